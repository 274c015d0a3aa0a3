//! The crate's one error type.

use std::fmt;

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// The kind of a failure. Codes are stable; messages are for people and may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorCode {
    /// The file holds no bytes, or no points.
    Empty,
    /// The file is not in a format that Hermesh reads.
    UnknownFormat,
    /// The file ends before the data that it announces.
    Truncated,
    /// The file breaks its format's rules, or a cloud's or mesh's arrays disagree.
    Malformed,
    /// The input or the job exceeds a stated limit, or the memory at hand.
    TooLarge,
    /// The cloud has more points than can be loaded; thinning it while reading would help.
    TooManyPoints,
    /// The points span no surface.
    NoSurface,
    /// An option is unknown or out of range, or a call came out of order.
    InvalidOption,
    /// The iterative solve of the exact system did not converge.
    NotConverged,
    /// The system refused a read, a write or a thread.
    Io,
    /// The caller cancelled the job.
    Cancelled,
}

impl ErrorCode {
    /// The code as JavaScript sees it in `Error.code`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Empty => "empty",
            Self::UnknownFormat => "unknown-format",
            Self::Truncated => "truncated",
            Self::Malformed => "malformed",
            Self::TooLarge => "too-large",
            Self::TooManyPoints => "too-many-points",
            Self::NoSurface => "no-surface",
            Self::InvalidOption => "invalid-option",
            Self::NotConverged => "not-converged",
            Self::Io => "io",
            Self::Cancelled => "cancelled",
        }
    }
}

/// A failure: a stable code, the cause in plain words, and the file it concerns when that is known.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    code: ErrorCode,
    cause: String,
    file: Option<String>,
}

impl Error {
    pub(crate) fn new(code: ErrorCode, cause: impl Into<String>) -> Self {
        Self { code, cause: cause.into(), file: None }
    }

    /// The kind of failure.
    pub fn code(&self) -> ErrorCode {
        self.code
    }

    /// The file that the message starts with, so that a door can leave its name as it is.
    #[doc(hidden)]
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// Names the file in the message, unless the error names one already.
    #[must_use]
    pub fn in_file(mut self, name: &str) -> Self {
        self.file.get_or_insert_with(|| name.to_owned());
        self
    }

    /// If no surface was found, adds the first of `warnings` as the likely cause.
    pub(crate) fn explained_by(mut self, warnings: &[String]) -> Self {
        if let Some(warning) = warnings.first().filter(|_| self.code == ErrorCode::NoSurface) {
            self.cause = format!("{}. {}", self.cause, warning.trim_end_matches('.'));
        }
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.file {
            Some(file) => write!(formatter, "{file}: {}", self.cause),
            None => formatter.write_str(&self.cause),
        }
    }
}

impl std::error::Error for Error {}
