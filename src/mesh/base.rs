//! Upright sides and a flat base, under terrain, a relief or an object with a ragged underside.

use glam::Vec3;

use super::patch::{RISING_SINE, WALL_SINE};
use super::{Draft, Parts, Vertex};
use crate::tools::statistics::median;

/// A rim is an underside if it lies within 45° of level, and spans this share of what is seen from above.
const UNDERSIDE: f32 = 0.25;
/// It is the edge of a relief if it spans this share of what is seen along its own axis.
const RELIEF: f32 = 0.75;
/// A piece is ground if its rim spans this share of its whole area, as a hemisphere's does.
const GROUND: f32 = 0.5;
/// On ground, other pieces get sides too if their rims span this share, so that no roof or crown floats.
const STANDS: f32 = 0.1;
/// A flat rim strays from its plane by at most this share of the root of its area, as a standard deviation.
const FLAT: f32 = 0.01;
/// The base lies under the lowest point by this share of the height, and by at least this many cells.
const CLEARANCE: (f32, f32) = (0.02, 1.5);

#[derive(Clone, Copy)]
pub(crate) struct Base {
    /// Into the solid.
    pub(crate) normal: Vec3,
    /// Along the normal.
    pub(crate) level: f32,
}

/// The area times the mean normal of the surface that a loop is the outer edge of.
pub(crate) fn area_vector(draft: &Draft, ring: &[u32]) -> Vec3 {
    let offset = |at: u32| draft.position(at) - draft.position(ring[0]);
    ring.windows(2).map(|edge| offset(edge[0]).cross(offset(edge[1]))).sum::<Vec3>() / 2.0
}

impl Base {
    /// The base that the largest piece calls for, if any. The loops that stand on it are taken out of `loops`.
    pub(crate) fn under(draft: &Draft, loops: &mut Vec<Vec<u32>>, up: Vec3) -> Option<(Self, Vec<Vec<u32>>)> {
        let parts = Parts::of(draft);
        let (main, part_of) = (parts.largest() as u32, |ring: &[u32]| parts.of_vertex[ring[0] as usize]);
        let own = loops.iter().filter(|ring| part_of(ring) == main).map(|ring| (area_vector(draft, ring), ring));
        let (span, widest) = own.max_by(|a, b| a.0.length().total_cmp(&b.0.length()))?;
        let seen_from = |side: Vec3| {
            let own = draft.triangles.iter().filter(|triangle| parts.of_vertex[triangle[0] as usize] == main);
            let corners = own.map(|triangle| triangle.map(|vertex| draft.position(vertex)));
            corners.map(|[a, b, c]| f64::from((b - a).cross(c - a).dot(side).max(0.0))).sum::<f64>() as f32 / 2.0
        };
        let axis = span.try_normalize()?;
        let is_underside = axis.dot(up) > 0.7 && span.dot(up) > UNDERSIDE * seen_from(up);
        if !(is_underside || span.length() > RELIEF * seen_from(axis)) || takes_a_cap(draft, widest, span) {
            return None;
        }
        let normal = if is_underside { up } else { axis };
        let spans = |ring: &[u32], share: f32| {
            area_vector(draft, ring).dot(normal) > share * parts.each[part_of(ring) as usize].area as f32
        };
        let (first, is_ground) = (widest[0], spans(widest, GROUND));
        let standing = loops.extract_if(.., |ring| ring[0] == first || is_ground && spans(ring, STANDS)).collect();

        let heights = draft.vertices.iter().map(|vertex| vertex.position.dot(normal));
        let (low, high) = heights.fold((f32::MAX, f32::MIN), |(low, high), at| (low.min(at), high.max(at)));
        let clearance = (CLEARANCE.0 * (high - low)).max(CLEARANCE.1 * draft.typical_cell());
        Some((Self { normal, level: low - clearance }, standing))
    }

    /// Hangs sides from a loop, and returns their lower edge, which is left open.
    pub(crate) fn add_sides(self, draft: &mut Draft, ring: &[u32]) -> Vec<u32> {
        let (first, count) = (draft.vertices.len() as u32, ring.len() as u32);
        let channel = |at: usize| median(ring.iter().map(|&vertex| draft.vertices[vertex as usize].color[at].into()));
        let color = [0, 1, 2].map(|at| channel(at) as u8);
        for (&top, at) in ring.iter().zip(0..) {
            let (above, next) = (draft.vertices[top as usize], (at + 1) % count);
            let position = above.position.reject_from_normalized(self.normal) + self.normal * self.level;
            draft.vertices.push(Vertex { position, normal: -self.normal, color, confidence: 0, ..above });
            let after = ring[next as usize];
            draft.triangles.extend([[after, top, first + at], [after, first + at, first + next]]);
        }
        (first..first + count).collect()
    }
}

/// Whether a rim needs no sides: it is flat and the surface rises from it, as a heap does, or it tops a room's walls.
fn takes_a_cap(draft: &Draft, ring: &[u32], span: Vec3) -> bool {
    let (axis, count) = (span.normalize(), ring.len() as f32);
    let heights = || ring.iter().map(|&at| (draft.position(at) - draft.position(ring[0])).dot(axis));
    let mean = heights().sum::<f32>() / count;
    let variance = heights().map(|height| (height - mean).powi(2)).sum::<f32>() / count;
    let outward = |edge: &[u32]| (draft.position(edge[1]) - draft.position(edge[0])).cross(axis);
    let lean = ring.windows(2).map(|edge| outward(edge).dot(draft.vertices[edge[0] as usize].normal)).sum::<f32>()
        / ring.windows(2).map(|edge| outward(edge).length()).sum::<f32>();
    f64::from(lean) < -WALL_SINE || f64::from(lean) > RISING_SINE && variance < FLAT * FLAT * span.length()
}
