//! The buffer that writers fill.

use std::io::Write;

use crate::{Error, ErrorCode, Result};

/// Bytes handed to the sink at a time.
const PIECE_BYTES: usize = 1 << 20;

pub struct Output<'a> {
    buffer: Vec<u8>,
    sink: &'a mut dyn Write,
}

impl<'a> Output<'a> {
    pub fn new(sink: &'a mut dyn Write) -> Self {
        Self { buffer: Vec::new(), sink }
    }

    #[inline]
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.buffer.extend_from_slice(bytes);
    }

    #[inline]
    pub fn text(&mut self, text: &str) {
        self.bytes(text.as_bytes());
    }

    /// Little-endian.
    #[inline]
    pub fn floats(&mut self, values: [f32; 3]) {
        self.bytes(values.map(f32::to_le_bytes).as_flattened());
    }

    /// Little-endian.
    #[inline]
    pub fn integers<const N: usize>(&mut self, values: [u32; N]) {
        self.bytes(values.map(u32::to_le_bytes).as_flattened());
    }

    /// Called after each row: passes the buffer on once it is full.
    #[inline]
    pub fn end_row(&mut self) -> Result<()> {
        if self.buffer.len() >= PIECE_BYTES { self.drain() } else { Ok(()) }
    }

    /// For a writer that does its own buffering. Nothing may have been written yet.
    pub fn sink(&mut self) -> &mut dyn Write {
        self.sink
    }

    pub fn finish(mut self) -> Result<()> {
        self.drain()?;
        self.sink.flush().map_err(unwritable)
    }

    fn drain(&mut self) -> Result<()> {
        self.sink.write_all(&self.buffer).map_err(unwritable)?;
        self.buffer.clear();
        Ok(())
    }
}

pub fn unwritable(error: impl std::fmt::Display) -> Error {
    Error::new(ErrorCode::Io, format!("cannot be written: {error}"))
}
