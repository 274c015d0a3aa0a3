//! Why a command failed: a message for stderr, and an exit status.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use hermesh::ErrorCode;

use crate::names::{with_flags, with_leading_flag};

/// Unicode's marks of direction, and its separators of lines.
const TURNS: &str =
    "\u{61c}\u{200e}\u{200f}\u{2028}\u{2029}\u{202a}\u{202b}\u{202c}\u{202d}\u{202e}\u{2066}\u{2067}\u{2068}\u{2069}";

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

    /// The library's refusal of the file `name`, which its message starts with.
    pub fn of_reading(name: &str, error: hermesh::Error) -> Self {
        match error.to_string().strip_prefix(name).filter(|_| error.code() != ErrorCode::InvalidOption) {
            Some(cause) => Self::Refused(format!("{name}{}", with_flags(cause))),
            None => error.into(),
        }
    }

    /// The library's refusal of a job on the files called `name`.
    pub fn of_job(name: &str, error: hermesh::Error) -> Self {
        match error.file().map(str::to_owned) {
            Some(file) => Self::of_reading(&file, error),
            None if error.code() == ErrorCode::InvalidOption => error.into(),
            None => Self::Refused(format!("{name}: {}", Self::from(error).message())),
        }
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

/// `line` without the control codes and turns of direction that a file's name may hold.
pub fn printable(line: &str) -> String {
    line.replace(|it: char| it.is_control() || TURNS.contains(it), "\u{fffd}")
}

/// Writes a line to stderr.
pub fn tell(line: &str) {
    // With stderr closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{}", printable(line));
}

/// The parser's complaint repeats arguments, so it is made again about harmless ones.
pub fn complain<Command: clap::Parser>(error: clap::Error) -> ! {
    let harmless = std::env::args_os().map(|argument| printable(&argument.to_string_lossy()));
    Command::try_parse_from(harmless).err().unwrap_or_else(|| clap::Error::new(error.kind())).exit()
}

pub fn warn(sentence: &str) {
    tell(&format!("warning: {sentence}"));
}

/// Writes a command's result to stdout. A reader that stops early, such as `head`, is no failure.
pub fn print(text: impl Display) -> Result<()> {
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure::Refused(format!("stdout: {error}"))),
        _ => Ok(()),
    }
}
