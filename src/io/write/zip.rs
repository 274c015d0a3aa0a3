//! Writes a ZIP archive as a stream.

use std::io::{BufWriter, Write};

use flate2::Compression;
use flate2::write::DeflateEncoder;
use rawzip::time::UtcDateTime;
use rawzip::{CompressionMethod, ZipArchiveWriter};

use super::output::unwritable;
use crate::Result;

/// Every entry's date, so that each run gives the same bytes. It is after ZIP's first, 1980, in every time zone.
const DATE: UtcDateTime = UtcDateTime::from_components(2000, 1, 1, 12, 0, 0, 0).expect("the date exists");

pub struct Archive<'a>(ZipArchiveWriter<BufWriter<&'a mut dyn Write>>);

impl<'a> Archive<'a> {
    pub fn new(sink: &'a mut dyn Write) -> Self {
        Self(ZipArchiveWriter::new(BufWriter::with_capacity(1 << 20, sink)))
    }

    /// Adds a file with whatever `fill` writes.
    pub fn add_with(&mut self, name: &str, fill: &mut dyn FnMut(&mut dyn Write) -> Result<()>) -> Result<()> {
        let file = self.0.new_file(name).last_modified(DATE).compression_method(CompressionMethod::DEFLATE);
        let (mut entry, checker) = file.start().map_err(unwritable)?;
        let mut writer = checker.wrap(DeflateEncoder::new(&mut entry, Compression::fast()));
        fill(&mut writer)?;
        let (encoder, descriptor) = writer.finish().map_err(unwritable)?;
        encoder.finish().map_err(unwritable)?;
        entry.finish(descriptor).map(drop).map_err(unwritable)
    }

    pub fn add(&mut self, name: &str, content: &[u8]) -> Result<()> {
        self.add_with(name, &mut |file| file.write_all(content).map_err(unwritable))
    }

    pub fn finish(self) -> Result<()> {
        self.0.finish().map_err(unwritable)?.flush().map_err(unwritable)
    }
}
