//! Tells whether an input is still the file that it was.

use std::fs::File;
use std::time::SystemTime;

use crate::{Error, ErrorCode, Result};

/// What the system says of a file's last change. Compare only those that one machine took.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stamp {
    length: u64,
    modified: Option<SystemTime>,
    /// Unlike the time of modification, this one cannot be set back.
    changed: [i64; 2],
}

impl Stamp {
    /// As the file is now.
    pub(super) fn of(file: &File) -> Self {
        let Ok(metadata) = file.metadata() else { return Self::default() };
        #[cfg(unix)]
        let changed = {
            use std::os::unix::fs::MetadataExt;
            [metadata.ctime(), metadata.ctime_nsec()]
        };
        #[cfg(not(unix))]
        let changed = [0; 2];
        Self { length: metadata.len(), modified: metadata.modified().ok(), changed }
    }

    /// Does some reading of a file. One that is written to meanwhile would give a mixture, and is refused.
    pub fn unchanged<T>(file: &File, name: &str, read: impl FnOnce() -> Result<T>) -> Result<T> {
        let stamp = Self::of(file);
        let outcome = read();
        stamp.check(file, name).and(outcome)
    }

    /// Refuses the file called `name` if it has another stamp by now.
    pub(super) fn check(self, file: &File, name: &str) -> Result<()> {
        if Self::of(file) == self {
            return Ok(());
        }
        let cause = "the file changed while it was being read: run the job again once it is complete";
        Err(Error::new(ErrorCode::Malformed, cause).in_file(name))
    }
}
