//! Tells a file's format, and hands it to its reader.

use std::io::SeekFrom;

use super::collect::Collector;
use super::fault::{unknown_format, unreadable};
use super::stream::{Input, Source};
use super::{ReadOptions, ply};
use crate::{Error, ErrorCode, Result};

/// Reads `source` into `points`, and returns the format's name.
pub fn read(source: &mut dyn Source, _: &str, _: &ReadOptions, points: &mut Collector) -> Result<&'static str> {
    let length = source.seek(SeekFrom::End(0)).map_err(unreadable)?;
    source.rewind().map_err(unreadable)?;
    let mut input = Input::new(Box::new(source), Some(length)).unzipped()?.0.narrowed()?;
    match input.peek(3)? {
        [] => Err(Error::new(ErrorCode::Empty, "the file is empty")),
        [b'p', b'l', b'y', ..] => ply::read(&mut input, points).map(|()| "ply"),
        _ => Err(unknown_format("this is not a PLY file")),
    }
}
