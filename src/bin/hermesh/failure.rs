//! Why a command failed: a message for stderr, and an exit status.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use hermesh::ErrorCode;

pub type Result<T> = std::result::Result<T, Failure>;

/// Options whose names are plain words too. They stand for the flag only at the start of a message about an option.
const PLAIN_OPTIONS: [&str; 9] =
    ["method", "detail", "support", "eta", "centers", "normals", "flip", "threads", "columns"];

/// Names that stand for a flag wherever the library's messages use them.
const FLAGS: [(&str, &str); 5] = [
    ("cellSize", "--cell-size"),
    ("supportScale", "--support-scale"),
    ("closeHoles", "--close-holes"),
    ("maxPoints", "--max-points"),
    ("the columns option", "--columns"),
];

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
        if error.code() != ErrorCode::InvalidOption {
            return Self::Refused(message);
        }
        let names_option = message.split_once(' ').is_some_and(|(first, _)| PLAIN_OPTIONS.contains(&first));
        Self::Usage(if names_option { format!("--{message}") } else { message })
    }
}

/// A message of the library's, with options called by their flags.
pub fn with_flags(message: &str) -> String {
    FLAGS.iter().fold(message.to_owned(), |message, (option, flag)| message.replace(option, flag))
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
