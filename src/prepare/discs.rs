//! Points as small discs that stop rays: enough of a surface to ask what can be seen from where.

use glam::{Vec3, Vec4};
use wide::f32x4;

use super::{Facet, Points};
use crate::index::{Extent, LEAF, Tree, whole_leaf};
use crate::tools::bits::mix;
use crate::tools::parallel::tabulate;
use crate::tools::simd::Triple;

/// A disc's radius over its point's support. About ten discs then cover each place.
pub(super) const DISC: f32 = 0.6;
/// A disc whose plane passes within this share of its radius of a ray's start is of the surface that the ray leaves.
const OWN_SURFACE: f32 = 0.2;

pub(crate) struct Discs<'a> {
    tree: Tree,
    /// Centres and radii.
    balls: Vec<Vec4>,
    facets: &'a [Facet],
}

impl<'a> Discs<'a> {
    /// The balls are in the order of `tree`. One of no radius stops nothing.
    pub(crate) fn new(tree: &Tree, balls: Vec<Vec4>, facets: &'a [Facet]) -> Self {
        Self { tree: tree.refitted(&balls, Extent::Balls), balls, facets }
    }

    pub(super) fn of(points: &'a Points) -> Self {
        let disc = |at: usize| points.position(at).extend(DISC * points.support(at));
        Self::new(&points.tree, tabulate(points.len(), disc), &points.facets)
    }

    /// The distance and index of the first disc within `reach` along a unit direction.
    pub(crate) fn cast(&self, origin: Vec3, direction: Vec3, reach: f32) -> Option<(f32, usize)> {
        let [from, along] = [origin, direction].map(|vector| Triple::<f32x4>::splat(vector.as_ref()));
        self.tree.cast(origin, direction, reach, &|leaf| {
            let (mut padded, mut distances) = ((None, None), [f32x4::ZERO; LEAF / 4]);
            let balls = whole_leaf(&self.balls, leaf.clone(), &mut padded.0).as_chunks::<4>().0;
            let normals = whole_leaf(bytemuck::cast_slice(self.facets), leaf, &mut padded.1).as_chunks::<4>().0;
            for ((found, balls), normals) in distances.iter_mut().zip(balls).zip(normals) {
                let ([x, y, z, radius], [u, v, w, _]) =
                    (f32x4::transpose(bytemuck::cast(*balls)), f32x4::transpose(bytemuck::cast(*normals)));
                let (offset, normal) = (Triple([x, y, z]).minus(from), Triple([u, v, w]));
                let height = offset.dot(normal);
                let distance = height / along.dot(normal);
                let aside = offset.plus_scaled(along, -distance);
                let is_met = aside.dot(aside).simd_lt(radius * radius)
                    & distance.simd_gt(f32x4::ZERO)
                    & height.abs().simd_gt(radius * OWN_SURFACE);
                *found = is_met.select(distance, f32x4::splat(f32::INFINITY));
            }
            bytemuck::cast(distances)
        })
    }

    /// The discs within `reach` along a unit direction, each at least `step` beyond the last.
    pub(super) fn pierce(&self, origin: Vec3, direction: Vec3, reach: f32, step: f32) -> impl Iterator<Item = usize> {
        let mut gone = 0.0;
        std::iter::from_fn(move || {
            let (distance, at) = self.cast(origin + direction * gone, direction, reach - gone)?;
            gone += distance + step;
            Some(at)
        })
    }

    /// The cosine between a normal and the way from its place to an eye, or 0 if something is in that way.
    pub(super) fn facing(&self, place: Vec3, normal: Vec3, eye: Vec3) -> f32 {
        let (ray, range) = (eye - place).normalize_and_length();
        f32::from(self.cast(place, ray, range).is_none()) * ray.dot(normal)
    }

    pub(super) fn escapes(&self, origin: Vec3, direction: Vec3) -> bool {
        self.cast(origin, direction, f32::MAX).is_none()
    }
}

/// A repeatable random direction on the side of `normal`, the likelier the nearer to it, as light leaves a matt surface.
pub(super) fn direction_from(normal: Vec3, seed: usize) -> Vec3 {
    let mut bits = seed as u32;
    loop {
        bits = mix(bits.wrapping_add(0x9E37_79B9));
        let [x, y] = [bits & 0xffff, bits >> 16].map(|half| half as f32 / 32_768.0 - 1.0);
        // Grazing rays only meet the roughness of their own surface.
        if x * x + y * y < 0.9 {
            let (across, along) = normal.any_orthonormal_pair();
            return across * x + along * y + normal * (1.0 - x * x - y * y).sqrt();
        }
    }
}
