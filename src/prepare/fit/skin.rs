//! The outer skin of points that form no sheet: those that fill a volume, and those of a part that is hardly thicker
//! than its noise.
//!
//! Deep inside, a point's neighbours lie all round it. Further out, their mean lies ever further to one side. The skin
//! is where that offset reaches a set level, and it faces away from the mean.

use super::near::{Balls, LeafMoments};
use super::{Fit, Kind, Leaf};
use crate::prepare::ROUGH;
use crate::prepare::spacing::radius_of;
use crate::tools::bits::set_bits;

/// The offset falls by this for each radius of depth.
const FALL: f32 = 0.55;
/// The skin takes the points up to this many radii outside it.
const OUTSIDE: f32 = 0.4;
/// A ball this many times as wide reaches across any part that is too thin to show a sheet.
const WHOLE_PART: f32 = 2.4;

impl Leaf<'_> {
    /// Returns the lanes that it settled.
    pub(super) fn skin(&mut self, mut balls: Balls) -> u64 {
        // A point whose own neighbours are no rougher than a surface is on one.
        set_bits(balls.lanes).for_each(|lane| balls.radii[lane] = self.clean(lane));
        let moments = self.scratch.near.moments_of_all(self.points, &balls);
        for lane in set_bits(balls.lanes) {
            let [thickness, width, _] = moments.of(lane).plane().spread;
            balls.lanes &= !(u64::from(thickness < ROUGH * width) << lane);
        }
        if balls.lanes == 0 {
            return 0;
        }
        let (radius, level, support) = match self.is_volume {
            // The ball holds about 300 points, and the level is that of a flat boundary.
            true => (1.8 * self.local.support, 0.273, 1.8 * self.local.support),
            // The ball weighs its points as the noise spreads them, and the level puts a plate's faces 1.6 σ apart.
            false => (3.0 * self.local.noise, 0.13, 2.0 * self.local.noise),
        };
        let mut within = |radius: f32| {
            balls.radii.fill(radius);
            self.scratch.near.moments_of_all(self.points, &balls)
        };
        let (moments, whole) = (within(radius), (!self.is_volume).then(|| within(WHOLE_PART * radius)));
        for lane in set_bits(balls.lanes) {
            let (normal, offset) = (-moments.of(lane).first / moments.of(lane).weight.max(1e-9)).normalize_and_length();
            let depth = (level - offset / radius) / FALL;
            // A rod's hollow core has a skin too, which faces the middle of the whole part.
            let faces_core = |whole: &LeafMoments| whole.of(lane).first.normalize_or_zero().dot(normal) > -0.3;
            let kind = match () {
                _ if radius_of(self.clean(lane)) > radius || depth < -OUTSIDE => Kind::Stray,
                // Chance sets the direction of a small offset.
                _ if offset < 0.6 * level * radius || whole.as_ref().is_some_and(faces_core) => Kind::Interior,
                _ => Kind::Skin,
            };
            self.fits[lane] = Fit { kind, position: self.position(lane) + normal * depth * radius, normal, support };
        }
        balls.lanes
    }
}
