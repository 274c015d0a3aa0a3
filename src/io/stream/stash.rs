//! Inflated bytes that must be read again: in memory, or in a file that has no name.

use std::fs::File;
use std::io::{self, Cursor, Write};
use std::path::Path;

use super::{Input, Source};
use crate::io::fault::{too_large, unreadable};
use crate::{Error, ErrorCode, Result};

pub enum Stash {
    Memory(Cursor<Vec<u8>>),
    #[cfg(not(target_arch = "wasm32"))]
    Disk(File),
}

fn unwritable(error: io::Error) -> Error {
    Error::new(ErrorCode::Io, format!("it cannot be inflated into the scratch folder: {error}"))
}

impl Stash {
    /// On disk if there is a folder for it.
    pub fn new(folder: Option<&Path>) -> Result<Self> {
        match folder {
            #[cfg(not(target_arch = "wasm32"))]
            Some(folder) => tempfile::tempfile_in(folder).map(Self::Disk).map_err(unwritable),
            _ => Ok(Self::Memory(Cursor::default())),
        }
    }

    pub fn push(&mut self, bytes: &[u8]) -> Result<()> {
        match self {
            Self::Memory(held) => {
                let fits = held.get_mut().try_reserve(bytes.len());
                fits.map_err(|_| too_large("a part of the file does not fit in memory"))?;
                held.get_mut().extend_from_slice(bytes);
                Ok(())
            }
            #[cfg(not(target_arch = "wasm32"))]
            Self::Disk(file) => file.write_all(bytes).map_err(unwritable),
        }
    }

    /// All that was pushed, from its start.
    pub fn source(&mut self) -> Result<&mut dyn Source> {
        let source: &mut dyn Source = match self {
            Self::Memory(held) => held,
            #[cfg(not(target_arch = "wasm32"))]
            Self::Disk(file) => file,
        };
        source.rewind().map_err(unreadable)?;
        Ok(source)
    }
}

impl Input<'_> {
    /// Pushes the next `count` bytes. False if the stream ends sooner.
    pub fn stash(&mut self, stash: &mut Stash, mut count: u64) -> Result<bool> {
        while let piece @ [_, ..] = self.records(1, count)? {
            stash.push(piece)?;
            count -= piece.len() as u64;
        }
        Ok(count == 0)
    }
}
