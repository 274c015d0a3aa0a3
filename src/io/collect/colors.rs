//! Turns colours of unknown depth into bytes, in one pass.
//!
//! Files hold 0–1, 0–255 and 0–65535 in any type that fits, so only the values tell. Reading starts with the
//! narrowest range. Once more than a few values are past it, the bytes so far are scaled down to the next, which loses
//! nothing that a byte of the wider range would have kept.

use serde::{Deserialize, Serialize};

use crate::vocabulary::cloud::GREY;

/// Colours past the range are slips or highlights while they are under one in this many.
const FEW: usize = 20;

/// This many colours past the range are enough to judge by, before the end.
const ENOUGH: usize = 4096;

/// A fraction up to this is a highlight among colours from 0 to 1, and no dark level of 255.
const BRIGHTEST_HIGHLIGHT: f64 = 16.0;

/// The value that stands for full brightness.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
pub enum ColorRange {
    Unit,
    #[default]
    Byte,
    Word,
}

impl ColorRange {
    #[inline]
    fn byte(self, value: f64) -> u8 {
        match self {
            Self::Unit => (value * 255.0 + 0.5) as u8,
            Self::Byte => (value + 0.5) as u8,
            // The high byte, since programs multiply by 256 as often as by 257.
            Self::Word => (value / 256.0) as u8,
        }
    }

    /// Turns bytes that were taken from this range into those of a wider one.
    pub fn widen(self, to: Self, colors: &mut [[u8; 3]]) {
        for step in self as u8..to as u8 {
            // What was taken for fractions was 0 or 1, so grey among it stands for a point without a colour.
            let is_real = |color: &&mut [u8; 3]| step != Self::Unit as u8 || **color != GREY;
            colors.iter_mut().filter(is_real).flatten().for_each(|byte| *byte /= 128);
        }
    }

    #[inline]
    fn holds(self, value: f64) -> bool {
        match self {
            Self::Unit => value < 2.0 || (value < BRIGHTEST_HIGHLIGHT && value.fract() != 0.0),
            Self::Byte => value <= 256.0,
            Self::Word => true,
        }
    }
}

/// The range of a run of colours, which starts at `start` and ends with the list.
#[derive(Default)]
pub struct Depth {
    pub range: ColorRange,
    start: usize,
    /// Colours within the range, other than black.
    within: usize,
    /// The others, with their indices.
    past: Vec<(usize, [f64; 3])>,
    /// Colours that were left at full brightness, in this run and those before.
    pub clipped: usize,
}

impl Depth {
    /// Appends a finite colour.
    #[inline]
    pub fn push(&mut self, color: [f64; 3], colors: &mut Vec<[u8; 3]>) {
        colors.push(color.map(|channel| self.range.byte(channel)));
        self.count(colors.len() - 1, color);
        if self.past.len() >= ENOUGH {
            self.widen_if_due(colors);
        }
    }

    #[inline]
    fn count(&mut self, index: usize, color: [f64; 3]) {
        if color.iter().all(|&channel| self.range.holds(channel)) {
            self.within += usize::from(color != [0.0; 3]);
        } else {
            self.past.push((index, color));
        }
    }

    #[cold]
    fn widen_if_due(&mut self, colors: &mut [[u8; 3]]) {
        while FEW * self.past.len() > self.within {
            let wider = if self.range == ColorRange::Unit { ColorRange::Byte } else { ColorRange::Word };
            std::mem::replace(&mut self.range, wider).widen(wider, &mut colors[self.start..]);
            for (index, color) in std::mem::take(&mut self.past) {
                colors[index] = color.map(|channel| self.range.byte(channel));
                self.count(index, color);
            }
        }
    }

    /// Judges by what has come, so that no colour waits under its index.
    pub fn settle(&mut self, colors: &mut [[u8; 3]]) {
        self.widen_if_due(colors);
        self.clipped += std::mem::take(&mut self.past).len();
    }

    /// Only the colours that `stays` marks are left.
    pub fn thinned(&mut self, stays: &[bool]) {
        self.start = stays[..self.start].iter().filter(|&&stays| stays).count();
    }

    /// Starts a run with a range of its own.
    pub fn restart(&mut self, range: ColorRange, colors: &mut [[u8; 3]]) {
        self.settle(colors);
        (self.range, self.start, self.within) = (range, colors.len(), 0);
    }
}
