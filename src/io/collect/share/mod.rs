//! Divides one file among several readers.
//!
//! Binary records and chunks are found by their numbers. A line of text or a scan may change what later ones mean, so
//! shares take only the plain ones. A file in which they meet anything else is read again by one reader, which then
//! warns or refuses as it does in memory.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Collector;
use crate::io::fault::malformed;
use crate::io::stream::Input;
use crate::{ErrorCode, Result};

/// One of the parts that a file is read in. A file that cannot be divided is all in the first.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct Share {
    pub index: u64,
    pub count: u64,
}

impl Share {
    pub const WHOLE: Self = Self { index: 0, count: 1 };
}

/// What shows whether a file's shares add up to it.
#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub struct Tally {
    pub(super) is_irregular: bool,
    /// The rows of text in this share, and those that the file says it has in all.
    rows: u64,
    announced: Option<u64>,
}

impl Tally {
    /// Whether the file of these shares must be read again as a whole.
    pub fn is_amiss(shares: &[Self]) -> bool {
        let rows: u64 = shares.iter().map(|share| share.rows).sum();
        shares.iter().any(|share| share.is_irregular || share.announced.is_some_and(|count| count != rows))
    }
}

/// One reader's share, as far as it has come.
pub struct Portion {
    share: Share,
    is_claimed: bool,
    /// Whether a fault is left for a whole reading to judge.
    is_on_trial: bool,
    tally: Tally,
}

impl Portion {
    pub fn of(share: Share) -> Self {
        Self { share, is_claimed: false, is_on_trial: false, tally: Tally::default() }
    }

    pub fn is_idle(&self) -> bool {
        self.share.index > 0 && !self.is_claimed
    }

    /// `outcome` is the reader's.
    pub fn tally(&self, outcome: Result<()>) -> Result<Tally> {
        match outcome {
            Err(error) if !self.is_on_trial || error.code() == ErrorCode::Io => Err(error),
            outcome => Ok(Tally { is_irregular: outcome.is_err(), ..self.tally }),
        }
    }
}

impl Collector {
    /// Whether other readers have the rest of the file.
    #[inline]
    pub fn is_shared(&self) -> bool {
        self.is_spilling() && self.spill.as_ref().is_some_and(|spill| spill.portion.share.count > 1)
    }

    /// Which of the file's `count` points or chunks to read. A reader that does not ask reads all, in the first share.
    pub fn claim(&mut self, count: u64) -> Range<u64> {
        let Some(spill) = &mut self.spill else { return 0..count };
        let Share { index, count: shares } = spill.portion.share;
        spill.portion.is_claimed = true;
        let mark = |index: u64| (u128::from(count) * u128::from(index) / u128::from(shares)) as u64;
        mark(index)..mark(index + 1)
    }

    /// [`Self::claim`], after which an error in a share has the file read again as a whole.
    pub fn claim_on_trial(&mut self, count: u64) -> Range<u64> {
        let is_shared = self.is_shared();
        self.spill.iter_mut().for_each(|spill| spill.portion.is_on_trial = is_shared);
        self.claim(count)
    }

    /// Claims the lines that start in a share of what is left of `input`, if that is divided.
    #[inline]
    pub fn claim_lines(&mut self, input: &mut Input<'_>) -> Result<Option<Lines>> {
        if !self.is_shared() {
            return Ok(None);
        }
        input.finish_line_end()?;
        let Some(bytes) = input.remaining() else { return Ok(None) };
        let (own, offset) = (self.claim_on_trial(bytes), input.offset());
        if own.start > 0 {
            input.skip(own.start - 1)?;
            input.line()?;
        }
        let is_first = self.spill.as_ref().is_some_and(|spill| spill.portion.share.index == 0);
        Ok(Some(Lines { end: offset + own.end, is_first }))
    }

    /// Notes that a share had so many of the rows, of which the file has `announced` if it says so.
    pub fn count_rows(&mut self, rows: u64, announced: Option<u64>) {
        self.spill.iter_mut().for_each(|spill| spill.portion.tally = Tally { is_irregular: false, rows, announced });
    }
}

/// A share of a text.
pub struct Lines {
    end: u64,
    pub is_first: bool,
}

impl Lines {
    /// Visits those that are not blank, and leaves `input` at its end.
    pub fn each(&self, input: &mut Input<'_>, mut visit: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        while input.finish_line_end().map(|_| input.offset() < self.end)? {
            match input.row()? {
                Some((line, 0)) if line.trim_ascii().is_empty() => {}
                Some((line, 0)) => visit(line)?,
                _ => return Err(irregular()),
            }
        }
        input.skip(input.remaining().unwrap_or(0)).map(drop)
    }
}

/// Ends a share that is on trial.
pub fn irregular() -> crate::Error {
    malformed("this part of the file cannot be read by itself")
}

#[cfg(all(test, not(target_arch = "wasm32")))]
mod tests;
