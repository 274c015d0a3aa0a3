//! A lattice of cubic cells, and the nested lattices above and below it.

use glam::{Vec3, Vec3A};

use crate::tools::geometry::Bounds;

/// Where a first lattice's corner (0, 0, 0) lies, in cells. It keeps the corners off the round numbers that generated
/// points lie on.
const PHASE: Vec3A = Vec3A::new(0.381_966, 0.414_214, 0.442_25);

/// The corners that all blocks of one level share.
#[derive(Clone, Copy)]
pub(crate) struct Lattice {
    /// The cell width w.
    pub(crate) cell: f32,
    phase: Vec3A,
}

impl Lattice {
    /// Corners this far from zero, in cells, are the last that a float resolves.
    pub(crate) const REACH: f32 = (1 << 22) as f32;

    pub(crate) fn new(cell: f32) -> Self {
        Self { cell, phase: PHASE }
    }

    /// The lattice with cells 2^`level` times as wide, and the same corner (0, 0, 0).
    #[inline]
    pub(crate) fn raised(self, level: i32) -> Self {
        let power = |exponent: i32| f32::from_bits(((127 + exponent) as u32) << 23);
        Self { cell: self.cell * power(level), phase: self.phase * power(-level) }
    }

    #[inline(always)]
    pub(crate) fn to_cells(self, position: Vec3A) -> Vec3A {
        position * (1.0 / self.cell) - self.phase
    }

    #[inline(always)]
    pub(crate) fn to_position(self, cells: Vec3) -> Vec3 {
        (cells + Vec3::from(self.phase)) * self.cell
    }

    /// More than the rounding error of a coordinate in this box.
    pub(crate) fn slack(self, bounds: Bounds) -> f32 {
        0.01 * self.cell + 8.0 * f32::EPSILON * bounds.reach()
    }
}
