//! The grid on which LAS keeps positions: offset + step × three 32-bit integers.

use std::ops::Range;

use glam::{DVec3, IVec3, Vec3};

use crate::Cloud;
use crate::io::collect::origin::{Bulk, SAMPLE};
use crate::tools::geometry::Bounds;
use crate::tools::statistics::spread;

/// The bulk of a cloud spans at least this many steps, which is about what its floats resolve.
const STEPS_IN_BULK: f64 = 4e6;
/// The whole cloud spans at most this many, which leaves room in 32 bits for an offset that is a round figure.
const MOST_STEPS: f64 = 4e9;
/// The offset is a multiple of this many.
const STEPS_IN_OFFSET: f64 = 1e6;
/// With fewer than this across the bulk, rounding may show.
const FEW_STEPS: f64 = 1e5;

#[derive(Clone, Copy)]
pub struct Grid {
    /// A power of ten.
    pub step: f64,
    pub offset: DVec3,
    /// The cloud's origin, from the offset.
    shift: DVec3,
    around: Bounds,
    is_coarse: bool,
}

impl Grid {
    /// For the points at `indices`, which are finite.
    pub fn over(cloud: &Cloud, indices: &[u32]) -> Self {
        let position = |at: &u32| Vec3::from(cloud.positions[*at as usize]);
        let around = Bounds::around(indices.iter().map(position).chain(indices.is_empty().then_some(Vec3::ZERO)));
        let (low, high, origin) = (around.low.as_dvec3(), around.high.as_dvec3(), DVec3::from(cloud.origin));
        let whole = (high - low).max_element();
        let (step, bulk) = if whole > 0.0 {
            let sample = spread(indices.len(), SAMPLE).map(|at| position(&indices[at]).as_dvec3().to_array());
            let bulk = DVec3::from(Bulk::of(&Vec::from_iter(sample)).extents).max_element();
            let bulk = if bulk > 0.0 { bulk } else { whole };
            let power = (bulk / STEPS_IN_BULK).log10().floor().max((whole / MOST_STEPS).log10().ceil());
            (power_of_ten(power as i32), bulk)
        } else {
            (1.0, f64::INFINITY)
        };
        let (middle, round) = (origin + low.midpoint(high), step * STEPS_IN_OFFSET);
        let offset = if whole > 0.0 { (middle / round).round() * round + 0.0 } else { middle };
        // Far from zero, doubles may have no round figure that near.
        let offset = if offset.distance(middle) <= round { offset } else { origin };
        Self { step, offset, shift: origin - offset, around, is_coarse: bulk < FEW_STEPS * step }
    }

    /// `position` is relative to the cloud's origin.
    pub fn steps(&self, position: impl Into<Vec3>) -> IVec3 {
        ((position.into().as_dvec3() + self.shift) / self.step).round().as_ivec3()
    }

    /// The least and the greatest world coordinates that a reader will find.
    pub fn bounds(&self) -> Range<DVec3> {
        let place = |corner| self.steps(corner).as_dvec3() * self.step + self.offset;
        place(self.around.low)..place(self.around.high)
    }

    pub fn warning(&self) -> Option<String> {
        let cause = "Some points lie so far from the others that LAZ rounds all positions to steps of";
        self.is_coarse.then(|| format!("{cause} {}. PLY keeps them as they are.", self.step))
    }
}

/// Divided, so that 0.001 is the double that other programs write.
fn power_of_ten(power: i32) -> f64 {
    if power < 0 { 1.0 / 10_f64.powi(-power) } else { 10_f64.powi(power) }
}
