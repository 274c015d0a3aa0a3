//! Turns colours of unknown depth into bytes, in one pass.
//!
//! Files hold 0–1, 0–255 and 0–65535 in any type that fits, so only the values tell. Reading starts with the
//! narrowest range. A value past it moves on to the next, and the bytes so far are scaled down, which loses nothing
//! that a byte of the wider range would have kept.

/// The value that stands for full brightness.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ColorRange {
    Unit,
    #[default]
    Byte,
    Word,
}

impl ColorRange {
    /// The factor to a byte, and the largest value that is taken for overshoot and not for a wider range.
    fn factor_and_ceiling(self) -> (f64, f64) {
        match self {
            Self::Unit => (255.0, 1.99),
            Self::Byte => (1.0, 256.0),
            Self::Word => (1.0 / 257.0, f64::INFINITY),
        }
    }

    /// Appends the finite `color` to `colors`, which are in this range so far.
    #[inline]
    pub fn push(&mut self, color: [f64; 3], colors: &mut Vec<[u8; 3]>) {
        while color.iter().any(|&channel| channel > self.factor_and_ceiling().1) {
            self.widen(colors);
        }
        let factor = self.factor_and_ceiling().0;
        colors.push(color.map(|channel| (channel * factor + 0.5) as u8));
    }

    #[cold]
    fn widen(&mut self, colors: &mut [[u8; 3]]) {
        let old_factor = self.factor_and_ceiling().0;
        *self = if *self == Self::Unit { Self::Byte } else { Self::Word };
        let factor = self.factor_and_ceiling().0 / old_factor;
        colors.as_flattened_mut().iter_mut().for_each(|byte| *byte = (f64::from(*byte) * factor + 0.5) as u8);
    }
}
