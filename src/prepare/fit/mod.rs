//! Fits the surface at each point, at the scale of its region, and moves noisy points onto it.

mod near;
mod skin;
mod wall;

use std::f32::consts::PI;
use std::ops::Range;

use glam::{Vec2, Vec3, Vec4};

use self::near::{Balls, Near};
use super::faces::{EDGE_ON, own_face};
use super::quadric::Quadric;
use super::scale::{FULL, Local};
use super::{Points, Survey, thin};
use crate::Result;
use crate::bits::{larger, set_bits};
use crate::index::{LEAF, Nearest};
use crate::progress::Progress;

/// Points narrower than this share of the radius are one scan line. A full disc gives 0.35.
const LEAST_WIDTH: f32 = 0.1;
/// In a ball that noise has widened, they must be narrower than this many σ too, or a slender part would be one.
const LINE_NOISE: f32 = 1.5;
/// A radius then grows by this factor, at most this many times, and to at most this many supports. Wider ones bridge
/// real gaps in a lidar's sweep.
const GROWTH: f32 = 1.35;
const GROWTHS: usize = 4;
const REACH: f32 = 6.0;
/// Noisy points that fill their ball, as at a knife edge, show no plane. A ball this many times as wide may.
const AROUND: f32 = 2.2;
/// Clean points thicker than this share of their width, with no face of their own, are at a feature.
const THICK: f32 = 0.25;
/// The share of its disc that a grown support stands for, since the surface between the lines was not seen.
const GROWN_SHARE: f32 = 0.75;
/// Points thicker than this share of the radius may hold several faces, unless the noise is as thick.
const BENT: f32 = 0.03;
/// A fit is repeated at most this often: if it would narrow to this share, or its surface is this many radii off centre.
const NARROWINGS: usize = 2;
const NARROWER: f32 = 0.88;
const OFF_CENTER: f32 = 0.1;
/// Curvature counts once it explains more than this many σ² of weighted squares.
const CHANCE: f32 = 0.6;
/// A fit is at a feature if its variance is this many times what the noise explains.
const FEATURE: f32 = 2.0;
/// A residual above this share of the radius shows no surface in the ball. Points that fill it evenly give 1/3.
const RIDGE: f32 = 0.29;
/// A point further than this many σ from its surface is not on it.
const OFF: f32 = 4.0;
/// The field blends the moved points over this share of the radius that they were fitted over.
const BLEND: f32 = 0.5;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Kind {
    /// On no surface.
    #[default]
    Stray,
    Smooth,
    /// At a noisy edge or corner, where the normal turns smoothly whichever way the surface does.
    Feature,
    /// On one side of a thin wall. Its normal points away from the other.
    Wall,
    /// On the outside of a volume. Its normal points outward.
    Skin,
    Interior,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Fit {
    pub(super) kind: Kind,
    pub(super) position: Vec3,
    /// Of either sign.
    pub(super) normal: Vec3,
    /// The least support and area that the point needs, beyond those that its spacing gives it.
    pub(super) support: f32,
    pub(super) area: f32,
}

#[derive(Default)]
struct Scratch {
    near: Near,
    nearest: Nearest,
    offsets: Vec<Vec3>,
    samples: [Vec<Vec4>; 2],
}

/// One leaf's fits in the making.
struct Leaf<'a> {
    points: &'a Points,
    survey: &'a Survey,
    range: Range<usize>,
    local: Local,
    smoothing: f32,
    fits: &'a mut [Fit],
    scratch: &'a mut Scratch,
}

/// A fit for each point that is `wanted`. `smoothing` scales the radii that the noise calls for.
pub(super) fn fit(
    points: &Points,
    survey: &Survey,
    smoothing: f32,
    wanted: &(dyn Fn(usize) -> bool + Sync),
    progress: Progress,
) -> Result<Vec<Fit>> {
    points.tree.map_leaves(progress, |scratch: &mut Scratch, range, fits: &mut [Fit]| {
        let lanes: u64 = range.clone().enumerate().map(|(lane, at)| u64::from(wanted(at)) << lane).sum();
        if lanes == 0 {
            return;
        }
        let middle = points.position(range.start.midpoint(range.end));
        let local = survey.scales.near(middle, &mut scratch.nearest);
        let mut balls = Balls { centers: [middle; LEAF], radii: [1.0; LEAF], lanes };
        for (lane, ball) in points.balls[range.clone()].iter().enumerate() {
            (balls.centers[lane], balls.radii[lane]) =
                (ball.truncate(), larger(smoothing * local.widest(ball.w), ball.w));
        }
        let mut leaf = Leaf { points, survey, range, local, smoothing, fits, scratch };
        if local.volume {
            balls.lanes &= !leaf.skin(balls);
        } else if local.gap > 0.0 && local.is_noisy(local.support) {
            leaf.wall(&mut balls);
        }
        leaf.sheet(balls);
    })
}

impl Leaf<'_> {
    fn position(&self, lane: usize) -> Vec3 {
        self.points.position(self.range.start + lane)
    }

    /// The support that a point's spacing alone calls for.
    fn clean(&self, lane: usize) -> f32 {
        self.points.balls[self.range.start + lane].w
    }

    fn sheet(&mut self, mut balls: Balls) {
        self.planes(&mut balls);
        for narrowing in 0..=NARROWINGS {
            if balls.lanes != 0 {
                self.quadrics(&mut balls, narrowing < NARROWINGS);
            }
        }
    }

    /// Fits planes by principal components. It leaves the balls of the noisy points, centred on their planes.
    fn planes(&mut self, balls: &mut Balls) {
        let (mut noisy, mut round, noise, radii) = (0, 0_u64, self.local.noise, balls.radii);
        for growth in 0..=GROWTHS {
            if balls.lanes == 0 {
                break;
            }
            self.scratch.near.gather(self.points, balls);
            let moments = self.scratch.near.moments(balls);
            for lane in set_bits(balls.lanes) {
                let (plane, radius, position) = (moments[lane].plane(), balls.radii[lane], self.position(lane));
                let ray = self.survey.towards_scanner(self.points, self.range.start + lane);
                let edge_on = ray != Vec3::ZERO
                    && ray.dot(plane.normal).abs() < EDGE_ON
                    && plane.spread[0] < 0.1 * plane.spread[1];
                let unwidened = radius * self.clean(lane) / radii[lane];
                let least_width = (LEAST_WIDTH * radius).min(larger(LEAST_WIDTH * unwidened, LINE_NOISE * noise));
                if edge_on || plane.spread[1] < least_width {
                    balls.radii[lane] *= GROWTH;
                    balls.lanes &= !(u64::from(balls.radii[lane] > REACH * self.clean(lane)) << lane);
                    continue;
                }
                let was_round = round >> lane & 1 == 1;
                let is_noisy = growth == usize::from(was_round) && self.local.is_noisy(self.clean(lane));
                let is_round = is_noisy && plane.spread[0] > FULL * plane.spread[1];
                if is_round && !was_round {
                    (round, balls.radii[lane]) = (round | 1 << lane, AROUND * radius);
                    continue;
                }
                balls.lanes &= !(1 << lane);
                let mut fit = Fit { kind: Kind::Smooth, position, normal: plane.normal, ..Fit::default() };
                if growth > 0 && !is_noisy {
                    // The weights integrate to a third of the disc.
                    let count = self.points.count(self.range.start + lane) as f32;
                    (fit.support, fit.area) =
                        (radius, GROWN_SHARE * PI * radius * radius * count / (3.0 * moments[lane].weight));
                }
                if is_noisy && was_round {
                    (noisy, balls.radii[lane]) = (noisy | 1 << lane, radii[lane]);
                    if is_round {
                        fit.normal = plane.mean.normalize_or(plane.normal);
                    }
                } else if is_noisy {
                    noisy |= 1 << lane;
                    let height = plane.normal.dot(balls.centers[lane] + plane.mean - position);
                    balls.centers[lane] = position + plane.normal * height;
                } else if noise < BENT * radius && plane.spread[0] > larger(BENT * radius, 3.0 * noise) {
                    let Scratch { near, offsets, .. } = &mut *self.scratch;
                    offsets.clear();
                    offsets.extend(near.within(position, radius).map(Vec4::truncate));
                    match own_face(offsets, ray) {
                        Some(normal) => fit.normal = normal,
                        None if plane.spread[0] > THICK * plane.spread[1] => fit.kind = Kind::Feature,
                        None => (),
                    }
                }
                self.fits[lane] = fit;
            }
        }
        balls.lanes = noisy;
    }

    /// Moves the points onto quadrics. Where one fits worse than the noise explains, there is a feature, which a
    /// narrower fit would blur less. It leaves those balls, narrowed.
    fn quadrics(&mut self, balls: &mut Balls, may_narrow: bool) {
        let noise = self.local.noise;
        let voxel = if self.points.counts.is_some() { thin::voxel(self.local) } else { 0.0 };
        let normals =
            std::array::from_fn(|lane| if balls.lanes >> lane & 1 == 1 { self.fits[lane].normal } else { Vec3::Z });
        let chance = balls.radii.map(|radius| CHANCE * (noise / radius).powi(2));
        self.scratch.near.gather(self.points, balls);
        let quadrics = self.scratch.near.quadrics(balls, &normals, &chance);
        for lane in set_bits(balls.lanes) {
            let (quadric, radius) = (quadrics[lane], balls.radii[lane]);
            let (position, normal) = on_quadric(&quadric, balls.centers[lane], normals[lane], radius);
            // The ball's weights and the voxels' means both hide some of the noise.
            let expected = noise * noise / (1.0 + 6.0 * (noise / radius).powi(2) + (voxel / noise).powi(2) / 10.0);
            let excess = larger(quadric.variance * radius * radius / expected, 1.0);
            let off =
                position.distance(self.position(lane)) > OFF * noise * excess.sqrt() || quadric.variance.sqrt() > RIDGE;
            let kind = if off {
                Kind::Stray
            } else if excess > FEATURE {
                Kind::Feature
            } else {
                Kind::Smooth
            };
            self.fits[lane] = Fit { kind, position, normal, support: BLEND * radius, area: 0.0 };

            let narrowest = larger(self.smoothing * self.local.narrowest(self.clean(lane)), self.clean(lane));
            let usual = self.smoothing * self.local.radius(self.clean(lane));
            let narrower = larger(usual.min(radius / excess.sqrt().min(2.0)), narrowest);
            if may_narrow && quadric.terms[0].abs() > OFF_CENTER && narrower >= NARROWER * radius {
                (balls.centers[lane], self.fits[lane].normal) = (position, normals[lane]);
            } else if may_narrow && narrower < NARROWER * radius {
                (balls.centers[lane], balls.radii[lane]) = (position.midpoint(self.position(lane)), narrower);
            } else {
                balls.lanes &= !(1 << lane);
            }
        }
    }
}

/// The point of a quadric over its ball's centre, and its normal there.
fn on_quadric(quadric: &Quadric<f32>, center: Vec3, normal: Vec3, radius: f32) -> (Vec3, Vec3) {
    let ((across, along), tilted) = (normal.any_orthonormal_pair(), quadric.normal(Vec2::ZERO));
    (
        center + normal * quadric.terms[0].clamp(-0.5, 0.5) * radius,
        across * tilted.x + along * tilted.y + normal * tilted.z,
    )
}
