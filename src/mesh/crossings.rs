//! Finds the triangles that cross or touch another, other than at the vertices and edges that they share.

use glam::{Vec3, Vec3A};

use crate::Result;
use crate::index::{Extent, Indexed, Search};
use crate::tools::bits::{larger, smaller};
use crate::tools::geometry::Bounds;
use crate::vocabulary::progress::Progress;

/// Triangles touch if they come closer than this share of their size, which is ten times a float's rounding.
const TOUCHING: f32 = 1e-6;

#[derive(Clone, Copy)]
struct Triangle {
    vertices: [u32; 3],
    corners: [Vec3A; 3],
    bounds: Bounds,
}

impl Triangle {
    #[inline]
    fn new(vertices: [u32; 3], corners: [Vec3; 3]) -> Self {
        let corners = [corners[0].into(), corners[1].into(), corners[2].into()];
        Self { vertices, corners, bounds: Bounds::around(corners) }
    }

    /// A bit for each corner that is one of the other's too.
    #[inline]
    fn shared(&self, other: &Self) -> u32 {
        let [a, b, c] = other.vertices;
        let bit =
            |corner: usize| (self.vertices[corner] == a) | (self.vertices[corner] == b) | (self.vertices[corner] == c);
        u32::from(bit(0)) | u32::from(bit(1)) << 1 | u32::from(bit(2)) << 2
    }

    fn crosses(&self, other: &Self) -> bool {
        let shared = self.shared(other);
        if !matches!(shared, 0 | 1 | 2 | 4) {
            return shared == 7;
        }
        // In units of their size, so that products of four lengths stay within a float's range.
        let scale = 1.0 / larger(self.bounds.union(other.bounds).size().max_element(), f32::MIN_POSITIVE);
        let origin = self.corners[shared as usize / 2];
        let local = |triangle: &Self, corner: usize| (triangle.corners[corner % 3] - origin) * scale;
        if shared == 0 {
            let all = |triangle: &Self| [local(triangle, 0), local(triangle, 1), local(triangle, 2)];
            return !are_apart(all(self), all(other));
        }
        let wedge = |triangle: &Self, tip: usize| [local(triangle, tip + 1), local(triangle, tip + 2)];
        wedges_overlap(wedge(self, shared as usize / 2), wedge(other, other.shared(self).trailing_zeros() as usize))
    }
}

/// By the separating axis theorem. The axes within their planes come first, since those part neighbours.
fn are_apart(one: [Vec3A; 3], other: [Vec3A; 3]) -> bool {
    let parts = |axis: Vec3A| {
        let span = |[a, b, c]: [Vec3A; 3]| {
            let (a, b, c) = (a.dot(axis), b.dot(axis), c.dot(axis));
            (smaller(smaller(a, b), c), larger(larger(a, b), c))
        };
        let (one, other) = (span(one), span(other));
        let gap = larger(one.0 - other.1, other.0 - one.1);
        gap > 0.0 && gap * gap > TOUCHING * TOUCHING * axis.length_squared()
    };
    let edges = |[a, b, c]: [Vec3A; 3]| [b - a, c - b, a - c];
    let (own, others) = (edges(one), edges(other));
    let normals = [own[0].cross(own[1]), others[0].cross(others[1])];
    parts(other[0] + other[1] + other[2] - one[0] - one[1] - one[2])
        || normals
            .iter()
            .any(|&normal| own.iter().chain(&others).any(|edge| parts(normal.cross(*edge))) || parts(normal))
        || own.iter().any(|edge| others.iter().any(|other| parts(edge.cross(*other))))
}

/// Whether two triangles with a corner at zero have a direction from it in common.
fn wedges_overlap([a, b]: [Vec3A; 2], [c, d]: [Vec3A; 2]) -> bool {
    let normal = a.cross(b);
    let (over_c, over_d) = (c.dot(normal), d.dot(normal));
    let within =
        |[a, b]: [Vec3A; 2], ray: Vec3A| a.cross(ray).dot(a.cross(b)) > 0.0 && ray.cross(b).dot(a.cross(b)) > 0.0;
    if over_c == 0.0 && over_d == 0.0 {
        return [c, d, c + d].into_iter().any(|ray| within([a, b], ray))
            || normal != Vec3A::ZERO && within([c, d], a + b);
    }
    (over_c < 0.0) != (over_d < 0.0) && within([a, b], c.lerp(d, over_c / (over_c - over_d)))
}

/// The triangles, among those at some indices, that cross another of them. One may be listed several times.
/// A pair counts only if one of the two `matters`.
pub(crate) fn crossings(
    triangles: &[[u32; 3]],
    position: impl Fn(u32) -> Vec3 + Sync,
    indices: &[u32],
    matters: &(dyn Fn([u32; 3]) -> bool + Sync),
    progress: Progress,
) -> Result<Vec<u32>> {
    let triangle = |at: u32| {
        let [a, b, c] = triangles[at as usize];
        Triangle::new([a, b, c], [position(a), position(b), position(c)])
    };
    search(&triangle, indices, matters, progress)
}

fn search(
    triangle: &(dyn Fn(u32) -> Triangle + Sync),
    indices: &[u32],
    matters: &(dyn Fn([u32; 3]) -> bool + Sync),
    progress: Progress,
) -> Result<Vec<u32>> {
    if indices.is_empty() {
        return Ok(Vec::new());
    }
    let ball = |at: usize| {
        let bounds = triangle(indices[at]).bounds;
        bounds.low.midpoint(bounds.high).extend(bounds.size().length() * 0.501)
    };
    let Indexed { tree, balls, sources } = Indexed::new(indices.len(), &ball, Extent::Balls, progress.part(0.0, 0.3))?;
    let index = |at: usize| indices[sources[at] as usize];
    let found = progress.part(0.3, 1.0).map(tree.tasks(), |task| {
        let (mut found, mut search, mut own) = (Vec::new(), Search::default(), Vec::new());
        for leaf in task.leaves() {
            own.clear();
            own.extend(leaf.clone().map(|at| triangle(index(at))));
            let bounds = own.iter().fold(Bounds::EMPTY, |all, own| all.union(own.bounds));
            let mut crossed = 0;
            let near = search.gather(&tree, &balls, bounds, 0.0);
            for &at in &near[near.partition_point(|&at| at as usize <= leaf.start)..] {
                let (other, before) = (triangle(index(at as usize)), (at as usize - leaf.start).min(own.len()));
                let meeting =
                    (0..before).fold(0, |mask, lane| mask | u64::from(own[lane].bounds.meets(other.bounds)) << lane);
                let counts = |&lane: &usize| {
                    own[lane].crosses(&other) && (matters(own[lane].vertices) || matters(other.vertices))
                };
                let hit = crate::tools::bits::set_bits(meeting).filter(counts).fold(0, |mask, lane| mask | 1 << lane);
                found.extend((hit != 0).then(|| index(at as usize)));
                crossed |= hit;
            }
            found.extend(crate::tools::bits::set_bits(crossed).map(|lane| index(leaf.start + lane)));
        }
        found.sort_unstable();
        found.dedup();
        found
    })?;
    Ok(found.concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn triangles_cross_where_an_edge_passes_through_and_not_where_they_only_meet() {
        let floor = Triangle::new([0, 1, 2], [Vec3::ZERO, Vec3::X, Vec3::Y]);
        let upright =
            |vertex: u32, first: Vec3, at: Vec3| Triangle::new([vertex, 4, 5], [first, at - Vec3::Z, at + Vec3::Z]);
        let (within, beyond) = (Vec3::new(0.3, 0.3, 0.0), Vec3::new(0.6, 0.6, 0.0));
        assert!(floor.crosses(&upright(3, Vec3::ONE, within)));
        assert!(floor.crosses(&upright(0, Vec3::ZERO, within)));
        assert!(!floor.crosses(&upright(3, Vec3::ONE, beyond)));
        assert!(!floor.crosses(&upright(0, Vec3::ZERO, -within)));
        assert!(!floor.crosses(&Triangle::new([1, 0, 3], [Vec3::X, Vec3::ZERO, within + Vec3::Z])));
    }

    #[test]
    fn triangles_in_one_plane_cross_only_where_they_overlap() {
        let floor = Triangle::new([0, 1, 2], [Vec3::ZERO, Vec3::X, Vec3::Y]);
        let flat = |vertex: u32, corners: [[f32; 2]; 3]| {
            Triangle::new([vertex, 4, 5], corners.map(|[x, y]| Vec3::new(x, y, 0.0)))
        };
        assert!(floor.crosses(&flat(3, [[0.2, 0.2], [2.0, 1.0], [1.0, 2.0]])));
        assert!(floor.crosses(&flat(0, [[0.0, 0.0], [2.0, -1.0], [-1.0, 2.0]])));
        assert!(!floor.crosses(&flat(3, [[0.6, 0.6], [2.0, 1.0], [1.0, 2.0]])));
        assert!(!floor.crosses(&flat(0, [[0.0, 0.0], [-1.0, 0.0], [0.0, -1.0]])));
    }
}
