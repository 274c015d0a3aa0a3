//! Why a command failed: a message for stderr, and an exit status.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use hermesh::ErrorCode;

use crate::names::{with_flags, with_leading_flag};

pub type Result<T> = std::result::Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    /// The input was refused, or the output could not be written: status 1.
    Refused(String),
    /// The call was wrong: status 2.
    Usage(String),
}

impl Failure {
    /// A failure of the system on the file at `path`.
    pub fn in_file(path: &Path, cause: impl Display) -> Self {
        Self::Refused(format!("{}: {cause}", path.display()))
    }

    pub fn message(&self) -> &str {
        let (Self::Refused(message) | Self::Usage(message)) = self;
        message
    }

    pub fn report(self) -> ExitCode {
        tell(&format!("error: {}", self.message()));
        ExitCode::from(if matches!(self, Self::Usage(_)) { 2 } else { 1 })
    }
}

impl From<hermesh::Error> for Failure {
    fn from(error: hermesh::Error) -> Self {
        let message = with_flags(&error.to_string());
        match error.code() {
            ErrorCode::InvalidOption => Self::Usage(with_leading_flag(message)),
            _ => Self::Refused(message),
        }
    }
}

/// Writes a line to stderr. Control characters, which a file's name may hold, do not reach the terminal.
pub fn tell(line: &str) {
    // With stderr closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{}", line.replace(char::is_control, "\u{fffd}"));
}

pub fn warn(sentence: &str) {
    tell(&format!("warning: {}", with_flags(sentence)));
}

/// Writes a command's result to stdout. A reader that stops early, such as `head`, is no failure.
pub fn print(text: impl Display) -> Result<()> {
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure::Refused(format!("stdout: {error}"))),
        _ => Ok(()),
    }
}
