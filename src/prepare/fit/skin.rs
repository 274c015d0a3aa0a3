//! The outer skin of points that fill a volume: where the neighbours lie to one side.

use super::near::Balls;
use super::{Fit, Kind, Leaf};
use crate::tools::bits::set_bits;

/// A point whose own neighbours are thinner than this share of their width is on a surface among the volume.
const THIN: f32 = 0.3;
/// The skin's radius, in supports. It holds about 300 points, so that chance leaves their mean near the centre.
const RADIUS: f32 = 1.8;
/// The mean lies this many radii from a point on a flat boundary, and that falls by `FALL` for each radius of depth.
const AT_BOUNDARY: f32 = 0.273;
const FALL: f32 = 0.55;
/// The skin is this many radii deep.
const DEPTH: f32 = 0.2;

impl Leaf<'_> {
    /// Returns the lanes that it settled.
    pub(super) fn skin(&mut self, mut balls: Balls) -> u64 {
        if balls.lanes == 0 {
            return 0;
        }
        set_bits(balls.lanes).for_each(|lane| balls.radii[lane] = self.clean(lane));
        self.scratch.near.gather_all(self.points, &balls);
        let moments = self.scratch.near.moments(&balls);
        for lane in set_bits(balls.lanes) {
            let [thickness, width, _] = moments.of(lane).plane().spread;
            balls.lanes &= !(u64::from(thickness < THIN * width) << lane);
        }
        if balls.lanes == 0 {
            return 0;
        }
        let radius = RADIUS * self.local.support;
        balls.radii.fill(radius);
        self.scratch.near.gather_all(self.points, &balls);
        let moments = self.scratch.near.moments(&balls);
        for lane in set_bits(balls.lanes) {
            let (normal, offset) = (-moments.of(lane).first / moments.of(lane).weight.max(1e-9)).normalize_and_length();
            let depth = (AT_BOUNDARY - offset / radius) / FALL;
            let kind = if depth > DEPTH {
                Kind::Interior
            } else if depth < -2.0 * DEPTH {
                Kind::Stray
            } else {
                Kind::Skin
            };
            let position = self.position(lane) + normal * depth * radius;
            self.fits[lane] = Fit { kind, position, normal, support: radius, area: 0.0 };
        }
        balls.lanes
    }
}
