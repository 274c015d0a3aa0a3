//! The two sides of a thin, noisy wall, and its rim.
//!
//! Both sides together give the wall's middle far better than either gives itself. A point belongs to the side that
//! it lies on, and to the rim where the neighbours all lie one way.

use glam::{Mat3, Vec3};

use super::near::Balls;
use super::{Fit, Kind, Leaf, Scratch};
use crate::index::LEAF;
use crate::prepare::OFF;
use crate::prepare::layers::Layers;
use crate::prepare::quadric::{Quadric, Sample};
use crate::prepare::scale::Local;
use crate::tools::bits::{larger, set_bits};

/// The radius that shows both sides, in gaps. Where it is more, it is in supports, to hold enough points of each.
const RADIUS: f32 = 2.2;
/// In a region that is known to be a wall, layers count from this many σ apart, with this share on the lighter.
const LEAST_GAP: f32 = 3.0;
const MINORITY: f32 = 0.03;
/// Curvature counts once it explains more than this many σ² of weighted squares. Noise alone gives 1.5.
const CHANCE: f32 = 3.0;
/// One fit serves the points within this many radii.
const SHARED: f32 = 0.2;
/// A point's support, in gaps. It averages the fits' scatter, and still leaves the other side alone.
const SUPPORT: f32 = 2.0 / 3.0;
/// The rim lies where the neighbours' mean is this many radii off: a little inside the last points, so that enough of
/// them round it.
const AT_RIM: f32 = 0.22;
/// That offset is taken to fall by this for each radius inward. The true fall is about 0.6, which rounds the rim so
/// abruptly that noise opens it.
const FALL: f32 = 0.9;

impl Leaf<'_> {
    /// Leaves the balls of the points that are on no wall after all.
    pub(super) fn wall(&mut self, balls: &mut Balls) {
        let Local { gap, noise, support, .. } = self.local;
        let (mut wide, mut planes) = (*balls, [None; LEAF]);
        let radius = RADIUS * larger(gap, support);
        wide.radii.fill(radius);
        for _ in 0..2 {
            let moments = self.scratch.near.moments_of_all(self.points, &wide);
            for lane in set_bits(wide.lanes) {
                let plane = moments.of(lane).plane();
                let height = plane.normal.dot(plane.mean);
                wide.centers[lane] += plane.normal * height;
                planes[lane] = Some((plane.normal, plane.mean - plane.normal * height));
            }
        }
        // Points close together share one fit.
        let mut shared: Option<Wall> = None;
        for lane in set_bits(wide.lanes) {
            let (Some((normal, mean)), center) = (planes[lane], wide.centers[lane]) else { continue };
            let wall = match shared.filter(|wall| wall.center.distance(center) < SHARED * radius) {
                Some(wall) => wall,
                None => *shared.insert(self.layers(center, normal, radius)),
            };
            if (LEAST_GAP * noise..2.0 * gap).contains(&(wall.layers.gap * radius)) && wall.layers.minority > MINORITY {
                self.fits[lane] = wall.fit(self.position(lane), mean / radius, noise);
                balls.lanes &= !(1 << lane);
            }
        }
    }

    fn layers(&mut self, center: Vec3, normal: Vec3, radius: f32) -> Wall {
        let (across, along) = normal.any_orthonormal_pair();
        let axes = Mat3::from_cols(across, along, normal);
        let Scratch { near, samples, fours, .. } = &mut *self.scratch;
        samples.clear();
        samples.extend(near.within(center, radius).map(|sample| Sample { at: axes.transpose() * sample.at, ..sample }));
        let [of_gap, of_noise] = [self.local.gap, self.local.noise].map(|spread| CHANCE * (spread / radius).powi(2));
        Wall { center, axes, radius, layers: Layers::of(samples, Quadric::of(samples, of_gap), 2.0 * of_noise, fours) }
    }
}

/// Layers, and where they are.
#[derive(Clone, Copy)]
struct Wall {
    center: Vec3,
    axes: Mat3,
    radius: f32,
    layers: Layers,
}

impl Wall {
    /// `mean` is that of the point's neighbours, along the wall and in radii.
    fn fit(&self, position: Vec3, mean: Vec3, noise: f32) -> Fit {
        let sample = self.axes.transpose() * (position - self.center) / self.radius;
        let (height, half) = (self.layers.middle.residual(Sample { at: sample, weight: 0.0 }), self.layers.gap / 2.0);
        let face = self.axes * self.layers.middle.normal(sample.truncate());
        // The rim is half a cylinder, about a line that lies half a gap inside it.
        let beyond = larger(half - (AT_RIM - mean.length()) / FALL, 0.0);
        let (normal, distance) = (face * height - mean.normalize_or_zero() * beyond).normalize_and_length();
        let kind = if distance - half > OFF * noise / self.radius + half { Kind::Stray } else { Kind::Wall };
        Fit {
            kind,
            position: position + normal * (half - distance) * self.radius,
            normal,
            support: SUPPORT * self.layers.gap * self.radius,
        }
    }
}
