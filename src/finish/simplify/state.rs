//! A mesh while it is being simplified, and what merging two of its vertices would cost.

use glam::{Vec3, Vec4};

use super::quadric::{Quadric, Tint, tint_about};
use super::witness::Witness;
use crate::mesh::Draft;
use crate::tools::groups::Groups;
use crate::tools::parallel::tabulate;

/// A rim's edge holds its place as firmly as this many squares of surface on that edge would.
const RIM: f32 = 4.0;
/// The step from black to white counts as a distance of this many cells.
const COLOR_CELLS: f32 = 0.5;
/// This share of an edge's squared length is added to its error. It is about the error's rounding, so it decides only
/// on flat faces, where the short edges then go first and the triangles stay even.
const EVENNESS: f32 = 2e-8;

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub(super) position: Vec3,
    pub(super) area: f32,
    quadric: Quadric,
    /// One of the full mesh's vertices that it stands for.
    pub(super) source: u32,
    /// It was merged in this round.
    pub(super) has_moved: bool,
}

impl Node {
    pub(super) fn unmoved(self) -> Self {
        Self { has_moved: false, ..self }
    }

    pub(super) fn moved_to(self, position: Vec3) -> Self {
        Self { position, quadric: self.quadric.about(position - self.position), ..self }
    }
}

#[derive(Default)]
pub(super) struct State {
    pub(super) nodes: Vec<Node>,
    /// One for each node, or none.
    pub(super) tints: Vec<Tint>,
    pub(super) triangles: Vec<[u32; 3]>,
    pub(super) witnesses: Vec<Witness>,
}

/// The two vertices that follow a corner in its triangle.
#[inline]
pub(super) fn others(triangles: &[[u32; 3]], corner: u32) -> [u32; 2] {
    let [a, b, c] = triangles[corner as usize / 3];
    [[b, c], [c, a], [a, b]][corner as usize % 3]
}

/// The corners of a fan whose leaving edges, or with `end` 1 whose arriving edges, are on the rim.
pub(super) fn rim_corners<'a>(triangles: &'a [[u32; 3]], fan: &'a [u32], end: usize) -> impl Iterator<Item = u32> + 'a {
    // Around an inner vertex, each neighbour comes once after it and once before.
    let balance = fan.iter().map(|&corner| others(triangles, corner)).fold(0, |sum, [a, b]| sum ^ a ^ b);
    let is_open = move |&corner: &u32| {
        fan.iter().all(|&other| others(triangles, other)[1 - end] != others(triangles, corner)[end])
    };
    fan[..if balance == 0 { 0 } else { fan.len() }].iter().copied().filter(is_open)
}

impl State {
    pub(super) fn of(draft: &Draft, fans: &Groups, colored: bool) -> Self {
        let spokes = |at: usize, corner: u32| {
            let [a, b] = others(&draft.triangles, corner);
            [draft.position(a) - draft.vertices[at].position, draft.position(b) - draft.vertices[at].position]
        };
        let node = |at: usize| {
            let (mut quadric, mut area) = (Quadric::default(), 1e-30);
            for [a, b] in fans.of(at).iter().map(|&corner| spokes(at, corner)) {
                let (vector, length) = (a.cross(b), a.cross(b).length());
                quadric.add_plane(vector * (1.0 / (length + 1e-30)), 0.0, length / 6.0);
                area += length / 6.0;
            }
            for end in 0..2 {
                for spokes in rim_corners(&draft.triangles, fans.of(at), end).map(|corner| spokes(at, corner)) {
                    let across = spokes[0].cross(spokes[1]).normalize_or_zero().cross(spokes[end]);
                    quadric.add_plane(across, 0.0, RIM / 2.0);
                }
            }
            Node { position: draft.vertices[at].position, area, quadric, source: at as u32, has_moved: false }
        };
        let scale = COLOR_CELLS * draft.typical_cell() / 255.0;
        let tint = |at: usize| {
            let color = |vertex: u32| Vec3::from(draft.vertices[vertex as usize].color.map(f32::from)) * scale;
            let (own, mut sums, mut total) = (color(at as u32), [Vec3::ZERO; 3], 1e-30);
            for &corner in fans.of(at) {
                let ([a, b], [to_a, to_b]) = (spokes(at, corner), others(&draft.triangles, corner).map(color));
                let normal = a.cross(b).normalize_or_zero();
                (0..3)
                    .for_each(|at| sums[at] += b.cross(normal) * (to_a - own)[at] + normal.cross(a) * (to_b - own)[at]);
                total += a.cross(b).length();
            }
            [0, 1, 2].map(|channel| (sums[channel] / total).extend(own[channel]))
        };
        let count = draft.vertices.len();
        let tints = tabulate(if colored { count } else { 0 }, tint);
        Self { nodes: tabulate(count, node), tints, triangles: draft.triangles.clone(), witnesses: Vec::new() }
    }

    #[inline]
    pub(super) fn position(&self, vertex: u32) -> Vec3 {
        self.nodes[vertex as usize].position
    }

    /// The node that two would become, and the cost of that.
    #[inline]
    pub(super) fn merged(&self, a: u32, b: u32) -> (Node, f32) {
        let (one, other) = (&self.nodes[a as usize], &self.nodes[b as usize]);
        let (half, area) = ((other.position - one.position) * 0.5, one.area + other.area);
        let mut quadric = one.quadric.about(half).plus(&other.quadric.about(-half));
        if !self.tints.is_empty() {
            let tints = (tint_about(&self.tints[a as usize], half), tint_about(&self.tints[b as usize], -half));
            for difference in [0, 1, 2].map(|channel| tints.0[channel] - tints.1[channel]) {
                quadric.add_plane(difference.truncate(), difference.w, one.area * (other.area / area));
            }
        }
        let offset = quadric.best();
        // Planes that are nearly parallel may meet far away, where the surface never was.
        let offset = if offset.length_squared() <= 4.0 * half.length_squared() { offset } else { Vec3::ZERO };
        let (quadric, position) = (quadric.about(offset), one.position + (half + offset));
        let source = if offset.dot(half) > 0.0 { other.source } else { one.source };
        let cost = quadric.error() + 4.0 * EVENNESS * area * half.length_squared();
        (Node { position, area, quadric, source, has_moved: true }, cost)
    }

    /// Puts `node` in the place of `a`, to stand for `b` too.
    pub(super) fn merge(&mut self, a: u32, b: u32, node: Node) {
        if !self.tints.is_empty() {
            let [one, other] = [a, b].map(|at| tint_about(&self.tints[at as usize], node.position - self.position(at)));
            let share = self.nodes[b as usize].area / node.area;
            self.tints[a as usize] = [0, 1, 2].map(|channel| Vec4::lerp(one[channel], other[channel], share));
        }
        self.nodes[a as usize] = node;
    }
}
