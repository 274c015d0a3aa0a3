//! Which side of a mesh a point is on: positive outside.
//!
//! With q the nearest place to p, the side is the sign of (p − q) · N, where N is the angle-weighted pseudo-normal of
//! Bærentzen and Aanæs, "Signed distance computation using the angle weighted pseudonormal" (2005). Here N is the
//! vector area of the surface within a small ball about q. That weighs each triangle by its angle at q too, but needs
//! no shared vertices, and gives a sliver no say.

use glam::DVec3;

use super::{corners, span};
use crate::Mesh;
use crate::index::TriangleTree;
use crate::tools::geometry::Bounds;
use crate::tools::parallel::map_runs;

/// The ball's radius over the size of the coordinates there. It spans the cracks that rounding to floats leaves.
const BALL: f64 = 64.0 * f32::EPSILON as f64;
/// The radius is at most this share of the distance, so that the empty ball about p fills nearly half of it.
const OF_DISTANCE: f64 = 1.0 / 16.0;
/// A mesh is closed if, seen from afar, its fronts and backs differ by less than this share.
const LEAK: f64 = 1e-3;
/// Where it is seen from, in lengths of its box's diagonal. No axis or diagonal is among them.
const PROBES: [[f64; 3]; 4] = [[0.9, 0.3, 0.2], [-0.4, 0.8, -0.3], [-0.2, -0.5, 0.8], [-0.3, -0.6, -0.7]];

pub(super) struct Sides<'a> {
    mesh: &'a Mesh,
    tree: &'a TriangleTree<'a>,
    /// −1 for a closed mesh that is wound inward, and else 1.
    outward: f64,
}

impl<'a> Sides<'a> {
    /// `tree` is over the triangles of `mesh`.
    pub(super) fn new(mesh: &'a Mesh, tree: &'a TriangleTree<'a>) -> Self {
        Self { mesh, tree, outward: if is_inside_out(mesh) { -1.0 } else { 1.0 } }
    }

    /// The distance of `point` from the mesh, negative inside it or behind an open surface.
    pub(super) fn distance(&self, point: DVec3) -> f64 {
        let (distance, nearest) = self.tree.nearest(point, 0.0, &mut 0);
        let triangle @ [a, b, c] = corners(&self.mesh.positions, self.mesh.triangles[nearest as usize]);
        let radius = (BALL * a.abs().max(b.abs()).max(c.abs()).max_element()).min(OF_DISTANCE * distance);
        let (foot, normal) = match foot_on_rim(point, triangle, radius) {
            None => (a, span(triangle)),
            Some(foot) => {
                let mut sum = DVec3::ZERO;
                self.tree.each_near(foot, radius, &mut |near| sum += span_within(near.map(|it| it - foot), radius));
                (foot, sum)
            }
        };
        if distance > 0.0 && self.outward * normal.dot(point - foot) < 0.0 { -distance } else { distance }
    }
}

/// The place on the triangle's sides that is nearest to `point`, unless that lies over it by a margin.
fn foot_on_rim(point: DVec3, [a, b, c]: [DVec3; 3], margin: f64) -> Option<DVec3> {
    let (normal, sides) = ((b - a).cross(c - a), [(a, b - a), (b, c - b), (c, a - c)]);
    let least = margin * margin / 4.0 * normal.length_squared();
    let is_within = |&(from, side): &(DVec3, DVec3)| {
        let inward = side.cross(point - from).dot(normal);
        inward > 0.0 && inward * inward > least * side.length_squared()
    };
    if sides.iter().all(is_within) {
        return None;
    }
    let along = |from: DVec3, side: DVec3| (point - from).dot(side) / side.length_squared().max(f64::MIN_POSITIVE);
    let feet = sides.map(|(from, side)| from + side * along(from, side).clamp(0.0, 1.0));
    feet.into_iter().min_by(|one, other| one.distance_squared(point).total_cmp(&other.distance_squared(point)))
}

/// The normal times the area of that part of a triangle which is within `radius` of zero.
fn span_within(triangle @ [a, b, c]: [DVec3; 3], radius: f64) -> DVec3 {
    let Some(normal) = span(triangle).try_normalize() else { return DVec3::ZERO };
    let square = radius * radius - a.dot(normal).powi(2);
    // The ball cuts a disc from the plane. Each side adds the part of it that lies between that side and its centre.
    let part = |(from, to): (DVec3, DVec3)| {
        let way = (to - from).normalize();
        let height = from.cross(way).dot(normal);
        let chord = (square - height * height).max(0.0).sqrt();
        let sweep = |end: DVec3| {
            let along = end.dot(way);
            let inner = along.clamp(-chord, chord);
            height * inner + square * (height * (along - inner)).atan2(height * height + along * inner)
        };
        (sweep(to) - sweep(from)) / 2.0
    };
    if square > 0.0 { normal * [(a, b), (b, c), (c, a)].map(part).iter().sum::<f64>() } else { DVec3::ZERO }
}

/// Whether the mesh is closed and its volume negative. A closed surface, welded or not, has no solid angle from outside.
fn is_inside_out(mesh: &Mesh) -> bool {
    let used = mesh.triangles.as_flattened().iter().map(|&vertex| mesh.positions[vertex as usize]);
    let Bounds { low, high } = Bounds::around(used);
    let (middle, diagonal) = (low.as_dvec3().midpoint(high.as_dvec3()), low.as_dvec3().distance(high.as_dvec3()));
    // The sum of a term over the triangles as seen from a place, and the sum of its sizes.
    let sums = |place: DVec3, term: fn([DVec3; 3]) -> f64| {
        let plus = |sum: [f64; 2], next: [f64; 2]| [sum[0] + next[0], sum[1] + next[1]];
        let runs = map_runs(mesh.triangles.len(), |run| {
            let terms = mesh.triangles[run].iter().map(|&it| term(corners(&mesh.positions, it).map(|it| it - place)));
            terms.map(|term| [term, term.abs()]).fold([0.0; 2], plus)
        });
        runs.into_iter().fold([0.0; 2], plus)
    };
    let is_tight = |probe: &[f64; 3]| {
        let [net, gross] = sums(middle + DVec3::from(*probe) * diagonal, half_solid_angle);
        net.abs() < LEAK * gross
    };
    sums(middle, |[a, b, c]| a.dot(b.cross(c)))[0] < 0.0 && PROBES.iter().all(is_tight)
}

/// As seen from zero, by the formula of Van Oosterom and Strackee.
fn half_solid_angle(triangle: [DVec3; 3]) -> f64 {
    let [a, b, c] = triangle.map(DVec3::normalize);
    a.dot(b.cross(c)).atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a))
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn a_ball_holds_a_corner_by_its_angle_and_a_small_triangle_whole() {
        let triangle = [DVec3::ZERO, DVec3::X * 9.0, DVec3::Y * 9.0];
        let cases = [
            ([0.0, 0.0, 0.0], 1.0, PI / 4.0),
            ([9.0, 0.0, 0.0], 1.0, PI / 8.0),
            ([4.0, 0.0, 0.0], 1.0, PI / 2.0),
            ([2.0, 2.0, 0.6], 1.0, PI * 0.64),
            ([-2.0, 2.0, 0.0], 1.0, 0.0),
            ([-2.0, 2.0, 1.0], 20.0, 40.5),
        ];
        for (center, radius, area) in cases {
            let found = span_within(triangle.map(|it| it - DVec3::from(center)), radius);
            assert!(found.distance(DVec3::Z * area) < 1e-12, "{center:?}: {found}");
        }
    }
}
