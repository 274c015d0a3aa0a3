//! A part of a file as a source of its own, inflated on the way if it is deflated. Several can be read side by side.

use std::cell::RefCell;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;

use flate2::bufread::DeflateDecoder;
use rawzip::{RangeReader, ReaderAt};

use super::Source;

/// Bytes of deflated data that are fetched at a time.
const BUFFER_BYTES: u64 = 1 << 18;

/// A file that several parts read from.
pub struct Shared<'a>(RefCell<&'a mut dyn Source>);

impl<'a> Shared<'a> {
    pub fn new(source: &'a mut dyn Source) -> Self {
        Self(RefCell::new(source))
    }
}

impl ReaderAt for Shared<'_> {
    fn read_at(&self, into: &mut [u8], offset: u64) -> io::Result<usize> {
        let mut source = self.0.borrow_mut();
        // A system refuses to seek to a place that is negative as a signed number.
        if offset >= 1 << 62 {
            return Ok(0);
        }
        source.seek(SeekFrom::Start(offset)).and_then(|_| source.read(into))
    }
}

/// Where a part is.
#[derive(Clone)]
pub struct Extent {
    pub bytes: Range<u64>,
    pub is_deflated: bool,
    /// Of its content.
    pub length: u64,
}

impl Extent {
    pub fn whole(length: u64) -> Self {
        Self { bytes: 0..length, is_deflated: false, length }
    }
}

pub struct Part<'a> {
    file: &'a dyn ReaderAt,
    extent: Extent,
    position: u64,
    /// A seek backward starts it again.
    decoder: Option<DeflateDecoder<BufReader<RangeReader<&'a dyn ReaderAt>>>>,
}

impl<'a> Part<'a> {
    pub fn new(file: &'a dyn ReaderAt, extent: &Extent) -> Self {
        Self { file, extent: extent.clone(), position: 0, decoder: None }
    }
}

impl Read for Part<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let Self { file, extent: Extent { bytes, is_deflated, length }, position, decoder } = self;
        let wanted = length.saturating_sub(*position).min(into.len() as u64) as usize;
        let count = if wanted == 0 {
            0
        } else if *is_deflated {
            decoder.take_if(|decoder| decoder.total_out() > *position);
            let decoder = decoder.get_or_insert_with(|| {
                let size = (bytes.end - bytes.start).clamp(1, BUFFER_BYTES) as usize;
                DeflateDecoder::new(BufReader::with_capacity(size, RangeReader::new(*file, bytes.clone())))
            });
            let gap = *position - decoder.total_out();
            io::copy(&mut decoder.take(gap), &mut io::sink())?;
            decoder.read(&mut into[..wanted])?
        } else {
            file.read_at(&mut into[..wanted], bytes.start.saturating_add(*position))?
        };
        *position += count as u64;
        Ok(count)
    }
}

impl Seek for Part<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.extent.length.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
