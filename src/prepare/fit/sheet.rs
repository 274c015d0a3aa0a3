//! The fits of points on one sheet: a plane, and a quadric where there is noise to average.

use std::f32::consts::PI;

use glam::{Vec2, Vec3, Vec4};

use super::near::Balls;
use super::{Fit, Kind, Leaf, OFF, Scratch};
use crate::prepare::faces::{EDGE_ON, own_face};
use crate::prepare::quadric::Quadric;
use crate::prepare::scale::FULL;
use crate::prepare::thin;
use crate::tools::bits::{larger, set_bits, smaller};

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
/// A fit is repeated if it would narrow to this share, or its surface is this many radii off centre. Only one at a
/// feature is repeated twice.
const NARROWER: f32 = 0.88;
const OFF_CENTER: f32 = 0.1;
/// Curvature counts once it explains more than this many σ² of weighted squares.
const CHANCE: f32 = 0.6;
/// A fit is at a feature if its variance is this many times what the noise explains.
const FEATURE: f32 = 2.0;
/// A residual above this share of the radius shows no surface in the ball. Points that fill it evenly give 1/3.
const RIDGE: f32 = 0.29;
/// The field blends the moved points over this share of the radius that they were fitted over.
pub(super) const BLEND: f32 = 0.5;

/// A quadric, and where it is.
#[derive(Clone, Copy)]
pub(super) struct Sheet {
    quadric: Quadric<f32>,
    pub(super) center: Vec3,
    pub(super) normal: Vec3,
    pub(super) radius: f32,
    /// A point further from it than this is a stray.
    tolerance: f32,
    is_feature: bool,
}

impl Sheet {
    /// The fit of a point that lies over `at`, in radii from the centre.
    pub(super) fn fit(&self, point: Vec3, at: Vec2) -> Fit {
        let ((across, along), tilted) = (self.normal.any_orthonormal_pair(), self.quadric.normal(at));
        let height = -self.quadric.residual(Vec4::new(at.x, at.y, 0.0, 0.0));
        let position =
            self.center + (across * at.x + along * at.y + self.normal * height.clamp(-0.5, 0.5)) * self.radius;
        let kind = if position.distance(point) > self.tolerance {
            Kind::Stray
        } else if self.is_feature {
            Kind::Feature
        } else {
            Kind::Smooth
        };
        let normal = across * tilted.x + along * tilted.y + self.normal * tilted.z;
        Fit { kind, position, normal, support: BLEND * self.radius, area: 0.0 }
    }
}

impl Leaf<'_> {
    pub(super) fn sheet(&mut self, mut balls: Balls) {
        self.planes(&mut balls);
        for least_excess in [0.0, FEATURE, f32::INFINITY] {
            // Apart, or one narrow ball would make the wide ones take points in place of clumps.
            let wide = self.wide(&balls);
            for lanes in [wide, balls.lanes ^ wide].into_iter().filter(|&lanes| lanes != 0) {
                let others = std::mem::replace(&mut balls.lanes, lanes) ^ lanes;
                self.quadrics(&mut balls, least_excess);
                balls.lanes |= others;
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
            self.gather(balls);
            let moments = self.scratch.near.moments(balls);
            for lane in set_bits(balls.lanes) {
                let (plane, radius, position) = (moments.of(lane).plane(), balls.radii[lane], self.position(lane));
                let ray = self.survey.towards_scanner(self.points, self.sites.points[lane]);
                let edge_on = ray != Vec3::ZERO
                    && ray.dot(plane.normal).abs() < EDGE_ON
                    && plane.spread[0] < 0.1 * plane.spread[1];
                let unwidened = radius * self.clean(lane) / radii[lane];
                let least_width = smaller(LEAST_WIDTH * radius, larger(LEAST_WIDTH * unwidened, LINE_NOISE * noise));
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
                    let count = self.points.count(self.sites.points[lane]) as f32;
                    (fit.support, fit.area) =
                        (radius, GROWN_SHARE * PI * radius * radius * count / (3.0 * moments.of(lane).weight));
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
    /// narrower fit would blur less. It leaves those balls, narrowed, whose variance is `least_excess` times that.
    fn quadrics(&mut self, balls: &mut Balls, least_excess: f32) {
        let noise = self.local.noise;
        let voxel = if self.points.counts.is_some() { thin::voxel(self.local) } else { 0.0 };
        let normals =
            std::array::from_fn(|lane| if balls.lanes >> lane & 1 == 1 { self.fits[lane].normal } else { Vec3::Z });
        let chance = balls.radii.map(|radius| CHANCE * (noise / radius).powi(2));
        self.gather(balls);
        let quadrics = self.scratch.near.quadrics(balls, &normals, &chance);
        for lane in set_bits(balls.lanes) {
            let (quadric, radius) = (quadrics.of_lane(lane), balls.radii[lane]);
            // The ball's weights and the voxels' means both hide some of the noise.
            let expected = noise * noise / (1.0 + 6.0 * (noise / radius).powi(2) + (voxel / noise).powi(2) / 10.0);
            let excess = larger(quadric.variance * radius * radius / expected, 1.0);
            let tolerance = if quadric.variance.sqrt() > RIDGE { -1.0 } else { OFF * noise * excess.sqrt() };
            let (center, normal) = (balls.centers[lane], normals[lane]);
            let sheet = Sheet { quadric, center, normal, radius, tolerance, is_feature: excess > FEATURE };
            (self.fits[lane], self.sheets[lane]) = (sheet.fit(self.position(lane), Vec2::ZERO), Some(sheet));
            let position = self.fits[lane].position;

            let narrowest = larger(self.smoothing * self.local.narrowest(self.clean(lane)), self.clean(lane));
            let usual = self.smoothing * self.local.radius(self.clean(lane));
            let narrower = larger(smaller(usual, radius / smaller(excess.sqrt(), 2.0)), narrowest);
            let may_narrow = excess > least_excess;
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
