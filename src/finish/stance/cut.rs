//! Takes a support and its walls out of a mesh, and leaves a level rim where something stood.

use glam::Vec3;
use rustc_hash::FxHashMap;

use super::planes::{ALONG, Plane};
use super::thing::Thing;
use crate::mesh::{Draft, Parts, Vertex};
use crate::tools::parallel::{pick, positions_where, tabulate};
use crate::tools::statistics::{median, spread};

/// The support is measured within this many of a thing's radii, since a floor may bend further out.
const NEARBY: f32 = 2.0;
/// Vertices that are looked at for that.
const PROBES: usize = 1 << 15;
/// There it leans by under this cosine, which is 6°, from its plane as a whole.
const BENT: f32 = 0.995;
/// Its surface lies within this many times its median distance from its plane, which is 4 σ, and a cell.
const ROUGH: f32 = 6.0;
/// Surface that rises gently from it is part of it up to this many times as high, as a bump is.
const BUMPS: f32 = 2.5;
/// A side ends this share of that depth over the plane, so that rounding cannot put it under.
const CLEAR: f32 = 0.02;
/// An edge is split no nearer to its end than this share, which keeps slivers out.
const END: f32 = 0.1;

/// A plane, and how far from it its surface strays.
#[derive(Clone, Copy)]
pub(super) struct Slab {
    pub(super) plane: Plane,
    depth: f32,
}

impl Slab {
    /// Fitted to the surface around a thing.
    pub(super) fn near(draft: &Draft, rough: Plane, thing: &Thing) -> Self {
        let (plan, slack) = (rough.plan(), median(thing.facets.iter().map(|it| it.slack)));
        let middle = plan(thing.middle());
        let on: Vec<Vec3> = spread(draft.vertices.len(), PROBES)
            .map(|at| &draft.vertices[at])
            .filter(|it| it.normal.dot(rough.normal) > ALONG && rough.height(it.position).abs() < 2.0 * slack)
            .map(|it| it.position)
            .filter(|&at| plan(at).distance(middle) < NEARBY * thing.radius)
            .collect();
        let off = |plane: Plane| median(on.iter().map(|&at| plane.height(at).abs()));
        let refit = |plane: Plane, _| {
            let most = ROUGH / 2.0 * off(plane);
            plane.refitted(on.iter().copied().filter(|&at| plane.height(at).abs() <= most))
        };
        let plane = Some((0..3).fold(rough, refit)).filter(|it| it.normal.dot(rough.normal) > BENT).unwrap_or(rough);
        let cell = median(thing.facets.iter().map(|it| draft.vertices[it.vertex as usize].cell()));
        Self { plane, depth: (ROUGH * off(plane)).min(2.0 * slack) + cell }
    }

    /// The scanned vertices of its surface.
    pub(super) fn seen_in(self, draft: &Draft) -> Vec<Vec3> {
        let is_level = |it: &&Vertex| it.is_scanned() && it.normal.dot(self.plane.normal) > ALONG;
        let places = draft.vertices.iter().filter(is_level).map(|it| it.position);
        places.filter(|&at| self.plane.height(at).abs() < self.depth).collect()
    }

    /// Drops all that is in it or behind it. The sides that rose from it are carried on down to its plane. The vertices
    /// keep their indices, and some are left unused.
    pub(super) fn cut(self, draft: &mut Draft) {
        self.drop_bumps(draft);
        let over = tabulate(draft.vertices.len(), |at| self.plane.height(draft.vertices[at].position) - self.depth);
        let touched = draft.triangles_with(|vertex| over[vertex as usize] <= 0.0);
        let (triangles, mut middles) = (pick(&draft.triangles, &touched), FxHashMap::default());
        draft.drop_triangles(&touched);
        let is_over = |vertex: u32| over[vertex as usize] > 0.0;
        for [a, b, c] in triangles.into_iter().filter(|triangle| triangle.iter().copied().any(is_over)) {
            let mut polygon = Vec::new();
            for (from, to) in [(a, b), (b, c), (c, a)] {
                polygon.extend(is_over(from).then_some(from));
                if is_over(from) != is_over(to) {
                    let [high, low] = if is_over(from) { [from, to] } else { [to, from] }.map(|at| at as usize);
                    polygon.push(*middles.entry((high, low)).or_insert_with(|| {
                        let share = (over[high] / (over[high] - over[low])).clamp(END, 1.0 - END);
                        draft.vertices.push(self.foot(draft.vertices[high], draft.vertices[low].position, share));
                        draft.vertices.len() as u32 - 1
                    }));
                }
            }
            draft.triangles.extend(polygon[1..].windows(2).map(|side| [polygon[0], side[0], side[1]]));
        }
    }

    /// On the plane, under the place that is a `share` of the way from a vertex to a `lower` one.
    fn foot(self, mut vertex: Vertex, lower: Vec3, share: f32) -> Vertex {
        let place = vertex.position.lerp(lower, share);
        vertex.position = place - self.plane.normal * (self.plane.height(place) - CLEAR * self.depth);
        vertex
    }

    /// A low, level face of the thing itself stays, since no gentle slope leads from the support to it.
    fn drop_bumps(self, draft: &mut Draft) {
        let height = |vertex: u32| self.plane.height(draft.position(vertex)) / self.depth;
        let is_gentle =
            |&at: &u32| height(at) < BUMPS && draft.vertices[at as usize].normal.dot(self.plane.normal) > ALONG;
        let gentle = positions_where(draft.triangles.len(), |at| draft.triangles[at].iter().all(is_gentle));
        let parts = Parts::new(draft.vertices.len(), &pick(&draft.triangles, &gentle), &|at| draft.position(at));
        let mut is_ground = vec![false; parts.each.len()];
        for (&part, vertex) in parts.of_vertex.iter().zip(0..).filter(|it| *it.0 != u32::MAX) {
            is_ground[part as usize] |= height(vertex) < 1.0;
        }
        let is_bump = |at: u32| is_ground.get(parts.of_vertex[at as usize] as usize) == Some(&true) && height(at) > 1.0;
        draft.drop_triangles(&draft.triangles_with(is_bump));
    }
}
