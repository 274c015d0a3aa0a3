//! The fits of points on one sheet: a plane, and a quadric where there is noise to average.

use glam::{Mat3A, Vec2, Vec3, Vec3A, Vec4};
use wide::f32x4;

use super::near::Balls;
use super::{Fit, Kind, Leaf, Scratch};
use crate::index::LEAF;
use crate::prepare::faces::own_face;
use crate::prepare::quadric::{Four, Quadric, Sample};
use crate::prepare::scale::NOISY;
use crate::prepare::{FULL, OFF, ROUGH};
use crate::tools::bits::{larger, set_bits, smaller};
use crate::tools::geometry::Plane;
use crate::tools::simd::Triple;

/// Noisy points that fill their ball, as at a knife edge, show no plane. A ball this many times as wide may.
const AROUND: f32 = 2.2;
/// A fit is repeated if it would narrow to this share. Only one at a feature is repeated twice.
const NARROWER: f32 = 0.88;
/// Curvature counts once it explains more than this many σ² of weighted squares.
const CHANCE: f32 = 0.6;
/// A fit is at a feature if its variance is this many times what the noise explains.
const FEATURE: f32 = 2.0;
/// A residual above this share of the radius shows no surface in the ball, as in the core of a noisy part. Points that
/// fill it evenly give 1/3, and a sheet in the narrowest ball 1/4.
const RIDGE: f32 = 0.27;
/// The mean square of the distance along a sheet, in squared radii, is 1/4 where the points are even, and up to this where
/// scans overlap. Chance adds more the fewer they are.
const EVEN_SPREAD: f32 = 0.27;
/// A point with this many times its region's support may have been strewn there. Chance alone varies a support by about a seventh.
const STREWN: f32 = 1.15;
/// The field blends the moved points over this share of the radius that they were fitted over.
pub(super) const BLEND: f32 = 0.5;

/// A quadric, and where it is.
#[derive(Clone, Copy)]
pub(super) struct Sheet {
    quadric: Quadric<f32>,
    pub(super) center: Vec3,
    /// Two along the surface, and its normal.
    axes: Mat3A,
    radius: f32,
    /// A point further from it than this is a stray.
    tolerance: f32,
    is_feature: bool,
}

impl Sheet {
    #[inline]
    pub(super) fn smooth(quadric: Quadric<f32>, center: Vec3, normal: Vec3, radius: f32, tolerance: f32) -> Self {
        let (across, along) = normal.any_orthonormal_pair();
        let axes = Mat3A::from_cols(across.into(), along.into(), normal.into());
        Self { quadric, center, axes, radius, tolerance, is_feature: false }
    }

    /// The place that a point lies over, in radii from the centre.
    #[inline]
    pub(super) fn chart(&self, point: Vec3) -> Vec2 {
        (self.axes.transpose() * ((Vec3A::from(point) - Vec3A::from(self.center)) * (1.0 / self.radius))).truncate()
    }

    /// The fit of a point that lies over `at`, in radii from the centre.
    #[inline]
    pub(super) fn fit(&self, point: Vec3, at: Vec2) -> Fit {
        let height = -self.quadric.residual(Sample::new(at.x, at.y, 0.0));
        let step = self.axes * Vec3A::new(at.x, at.y, height.clamp(-0.5, 0.5));
        let position = Vec3A::from(self.center) + step * self.radius;
        let kind = self.kind(position.distance_squared(point.into()));
        let normal = self.axes * Vec3A::from(self.quadric.normal(at));
        Fit { kind, position: position.into(), normal: normal.into(), support: BLEND * self.radius }
    }

    /// That of a point which moves by the root of `square`.
    #[inline]
    fn kind(&self, square: f32) -> Kind {
        match () {
            _ if self.quadric.variance > RIDGE * RIDGE => Kind::Interior,
            _ if square > self.tolerance * self.tolerance => Kind::Stray,
            _ if self.is_feature => Kind::Feature,
            _ => Kind::Smooth,
        }
    }

    /// Four points along the axes, in radii from the centre.
    #[inline(always)]
    fn chart_four(&self, balls: &[Vec4; 4]) -> Four {
        let [x, y, z, spare] = f32x4::transpose(bytemuck::cast(*balls));
        let offset = Triple([x, y, z]).minus(Triple::splat(self.center.as_ref()));
        let along = |axis: usize| offset.dot(Triple::splat(self.axes.col(axis).as_ref())) * (1.0 / self.radius);
        [along(0), along(1), along(2), spare]
    }

    /// Of a leaf's points over the quadric, in radii.
    pub(super) fn heights(&self, balls: &[Vec4; LEAF]) -> [f32; LEAF] {
        let fours = balls.as_chunks::<4>().0;
        bytemuck::cast([0, 1, 2, 3].map(|four| self.quadric.residuals(&self.chart_four(&fours[four]))))
    }

    /// [`Self::fit`] for a leaf's points, four at a time, with another `support`.
    pub(super) fn fit_leaf(&self, balls: &[Vec4; LEAF], support: f32, fits: &mut [Fit]) {
        let [across, along, up] = [0, 1, 2].map(|axis| Triple::<f32x4>::splat(self.axes.col(axis).as_ref()));
        for (balls, fits) in balls.as_chunks::<4>().0.iter().zip(fits.chunks_mut(4)) {
            let four @ [_, _, height, _] = self.chart_four(balls);
            let surface = (height - self.quadric.residuals(&four)).fast_min(f32x4::HALF).fast_max(-f32x4::HALF);
            let (step, [by_u, by_v]) = ((surface - height) * self.radius, self.quadric.slopes(&four));
            let Triple([x, y, z]) = up.plus_scaled(across, -by_u).plus_scaled(along, -by_v);
            let inverse = f32x4::ONE / (by_u * by_u + by_v * by_v + 1.0).sqrt();
            let rows: [Vec4; 4] = bytemuck::cast(f32x4::transpose([x * inverse, y * inverse, z * inverse, step]));
            for ((fit, ball), row) in fits.iter_mut().zip(balls).zip(rows) {
                let position = (Vec3A::from_vec4(*ball) + self.axes.z_axis * row.w).into();
                *fit = Fit { kind: self.kind(row.w * row.w), position, normal: row.truncate(), support };
            }
        }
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
        self.gather(balls);
        let moments = self.scratch.near.moments(balls);
        let (lanes, mut around) = (std::mem::take(&mut balls.lanes), Balls { lanes: 0, ..*balls });
        for lane in set_bits(lanes) {
            let (plane, position, clean) = (moments.of(lane).plane(), self.position(lane), self.clean(lane));
            let [thickness, width, _] = plane.spread;
            self.fits[lane] = Fit { kind: Kind::Smooth, position, normal: plane.normal, support: 0.0 };
            // A lone line shows no side.
            if width < NOISY * clean || self.is_in_slot(lane, plane, moments.of(lane).weight, balls.radii[lane]) {
                self.fits[lane].kind = Kind::Stray;
            } else if self.local.is_noisy(clean) {
                balls.lanes |= 1 << lane;
                if thickness > FULL * width {
                    (around.lanes, around.radii[lane]) = (around.lanes | 1 << lane, AROUND * balls.radii[lane]);
                } else {
                    balls.centers[lane] =
                        position + plane.normal * plane.normal.dot(balls.centers[lane] + plane.mean - position);
                }
            } else if thickness > larger(NOISY * clean, 3.0 * self.local.noise) {
                let Scratch { near, offsets, .. } = &mut *self.scratch;
                offsets.clear();
                offsets.extend(near.within(position, clean).map(|sample| sample.at));
                match own_face(offsets, self.local.noise / clean) {
                    Some(face) => self.fits[lane].normal = face.normal,
                    None if thickness > ROUGH * width => self.fits[lane].kind = Kind::Feature,
                    None => (),
                }
            }
        }
        if around.lanes == 0 {
            return;
        }
        self.gather(&around);
        let moments = self.scratch.near.moments(&around);
        for lane in set_bits(around.lanes) {
            let plane = moments.of(lane).plane();
            let is_full = plane.spread[0] > FULL * plane.spread[1];
            self.fits[lane].normal = if is_full { plane.mean.normalize_or(plane.normal) } else { plane.normal };
        }
    }

    /// Whether noise has strewn a point into an opening of a wall. It is sparse, and its neighbours crowd the edge of its
    /// ball, so a fit would bridge the opening.
    fn is_in_slot(&self, lane: usize, plane: Plane, weight: f32, radius: f32) -> bool {
        let clean = self.clean(lane);
        if self.local.gap == 0.0 || clean <= STREWN * self.local.support || !self.local.is_noisy(clean) {
            return false;
        }
        let ([thickness, width, length], height) = (plane.spread, plane.mean.dot(plane.normal));
        let along = width * width + length * length + plane.mean.length_squared() - height * height;
        let disc = radius * radius - thickness * thickness - height * height;
        along > (EVEN_SPREAD + 0.22 / weight.sqrt()) * disc
    }

    /// Moves the points onto quadrics. Where one fits worse than the noise explains, there is a feature, which a
    /// narrower fit would blur less. It leaves those balls, narrowed, whose variance is `least_excess` times that.
    fn quadrics(&mut self, balls: &mut Balls, least_excess: f32) {
        let noise = self.local.noise;
        let normals =
            std::array::from_fn(|lane| if balls.lanes >> lane & 1 == 1 { self.fits[lane].normal } else { Vec3::Z });
        let chance = balls.radii.map(|radius| CHANCE * (noise / radius).powi(2));
        self.gather(balls);
        let quadrics = self.scratch.near.quadrics(balls, &normals, &chance);
        for lane in set_bits(balls.lanes) {
            let (quadric, radius) = (quadrics.solved.of_lane(lane), balls.radii[lane]);
            let expected = self.local.expected(radius, self.points.counts.is_some());
            let excess = larger(quadric.variance * radius * radius / expected, 1.0);
            let tolerance = OFF * noise * excess.sqrt();
            let (center, normal) = (balls.centers[lane], normals[lane]);
            let sheet =
                Sheet { is_feature: excess > FEATURE, ..Sheet::smooth(quadric, center, normal, radius, tolerance) };
            (self.fits[lane], self.sheets[lane]) = (sheet.fit(self.position(lane), Vec2::ZERO), Some(sheet));
            let position = self.fits[lane].position;

            let narrowest = larger(self.smoothing * self.local.narrowest(self.clean(lane)), self.clean(lane));
            let usual = self.smoothing * self.local.radius(self.clean(lane));
            let narrower = larger(smaller(usual, radius / smaller(excess.sqrt(), 2.0)), narrowest);
            if excess > least_excess && narrower < NARROWER * radius {
                (balls.centers[lane], balls.radii[lane]) = (position.midpoint(self.position(lane)), narrower);
            } else {
                balls.lanes &= !(1 << lane);
            }
        }
    }
}
