//! Inflates LZF piece by piece. The libraries want the whole input and output in memory.
//!
//! A control byte below 32 is followed by that many literal bytes and one more. Any other has a length in its top
//! three bits (7: add the next byte), and its low five bits and the following byte give a distance; the run of
//! length + 2 bytes is copied from distance + 1 back.

use std::io::SeekFrom;
use std::ops::Range;

use crate::Result;
use crate::io::fault::{malformed, unreadable};
use crate::io::stream::Source;

/// The farthest that a copy reaches back.
const WINDOW_BYTES: usize = 8192;

/// The longest instruction: a control byte and 32 literals.
const INSTRUCTION_BYTES: usize = 33;

/// Bytes read from the file at a time.
const PIECE_BYTES: u64 = 1 << 18;

/// A place in the inflated data. A clone goes on from there on its own.
#[derive(Clone)]
pub struct Decoder {
    /// The compressed bytes of the file that are not in `input` yet.
    unread: Range<u64>,
    input: Vec<u8>,
    input_used: usize,
    output: Vec<u8>,
    output_used: usize,
}

impl Decoder {
    pub fn new(compressed: Range<u64>) -> Self {
        Self { unread: compressed, input: Vec::new(), input_used: 0, output: Vec::new(), output_used: 0 }
    }

    /// The next `count` inflated bytes.
    pub fn take(&mut self, source: &mut dyn Source, count: usize) -> Result<&[u8]> {
        let stale = self.output_used.saturating_sub(WINDOW_BYTES);
        self.output.drain(..stale);
        let start = self.output_used - stale;
        self.output_used = start + count;
        while self.output.len() < self.output_used {
            if self.input.len() - self.input_used < INSTRUCTION_BYTES && !self.unread.is_empty() {
                self.refill(source)?;
            }
            if self.step().is_none() {
                let offset = self.unread.start - (self.input.len() - self.input_used) as u64;
                return Err(malformed(format!("the compressed data are damaged at byte {offset}")));
            }
        }
        Ok(&self.output[start..self.output_used])
    }

    pub fn skip(&mut self, source: &mut dyn Source, mut count: u64) -> Result<()> {
        while count > 0 {
            count -= self.take(source, count.min(PIECE_BYTES) as usize)?.len() as u64;
        }
        Ok(())
    }

    fn refill(&mut self, source: &mut dyn Source) -> Result<()> {
        self.input.drain(..std::mem::take(&mut self.input_used));
        let (kept, count) = (self.input.len(), (self.unread.end - self.unread.start).min(PIECE_BYTES));
        self.input.resize(kept + count as usize, 0);
        source.seek(SeekFrom::Start(self.unread.start)).map_err(unreadable)?;
        self.unread.start += count;
        source.read_exact(&mut self.input[kept..]).map_err(unreadable)
    }

    /// Carries out one instruction, if there is a valid one.
    #[inline]
    fn step(&mut self) -> Option<()> {
        let (&control, rest) = self.input[self.input_used..].split_first()?;
        let control = usize::from(control);
        if control < 32 {
            self.output.extend_from_slice(rest.get(..=control)?);
            self.input_used += control + 2;
            return Some(());
        }
        let long = usize::from(control >> 5 == 7);
        let distance = ((control & 31) << 8 | usize::from(*rest.get(long)?)) + 1;
        let length = (control >> 5) + long * usize::from(rest[0]) + 2;
        let from = self.output.len().checked_sub(distance)?;
        let end = self.output.len() + length;
        // A run may overlap itself, and then repeats.
        while self.output.len() < end {
            self.output.extend_from_within(from..self.output.len().min(from + end - self.output.len()));
        }
        self.input_used += 2 + long;
        Some(())
    }
}
