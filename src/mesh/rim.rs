//! The mesh's boundary: found, freed of pinched vertices, and smoothed.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use glam::Vec3;

use super::Draft;
use crate::tools::bits::mix;
use crate::tools::parallel::{TASK, tabulate, tabulate_in_runs};
use crate::tools::sorting::{pair_key, sort_by_key};
use crate::tools::statistics::spread;
use crate::tools::threads::for_each_task;

/// Passes of smoothing along the boundary. They take out the lattice's steps and leave the scan's own outline.
const SMOOTHING_PASSES: usize = 4;
const LOOPS_PER_TASK: usize = 16;
/// A pinched vertex moves by this share of its triangle, or of its cell.
const PARTING: f32 = 0.05;

/// Tells which vertices are on the boundary. Around an inner vertex, each neighbour comes once before it in a triangle
/// and once after, so their hashes cancel; this needs no table of edges.
pub(super) struct Openness(Vec<AtomicU32>);

impl Openness {
    pub(super) fn of(draft: &Draft) -> Self {
        let sums = Self(tabulate(draft.vertices.len(), |_| AtomicU32::new(0)));
        for_each_task(draft.triangles.chunks(TASK), |triangles| {
            // A run's vertices lie close together, so it sums them by itself, and shares only what does not cancel.
            let first = triangles[0][0].saturating_sub(TASK as u32 / 2);
            let mut own = vec![0_u32; 2 * TASK];
            for &triangle in triangles {
                for (vertex, change) in Self::changes(triangle) {
                    match own.get_mut(vertex.wrapping_sub(first) as usize) {
                        Some(sum) => *sum = sum.wrapping_add(change),
                        None => sums.add(vertex, change),
                    }
                }
            }
            (first..).zip(own).filter(|(_, sum)| *sum != 0).for_each(|(vertex, sum)| sums.add(vertex, sum));
        });
        sums
    }

    #[inline]
    pub(super) fn at(&self, vertex: u32) -> bool {
        self.0[vertex as usize].load(Relaxed) != 0
    }

    /// Takes a triangle out of the account.
    pub(super) fn remove(&self, [a, b, c]: [u32; 3]) {
        Self::changes([a, c, b]).into_iter().for_each(|(vertex, change)| self.add(vertex, change));
    }

    #[inline(always)]
    fn changes([a, b, c]: [u32; 3]) -> [(u32, u32); 3] {
        let (of_a, of_b, of_c) = (mix(a), mix(b), mix(c));
        [(a, of_b.wrapping_sub(of_c)), (b, of_c.wrapping_sub(of_a)), (c, of_a.wrapping_sub(of_b))]
    }

    #[inline]
    fn add(&self, vertex: u32, change: u32) {
        self.0[vertex as usize].fetch_add(change, Relaxed);
    }
}

/// A triangle, seen from a vertex on the boundary.
#[derive(Clone, Copy)]
struct Corner {
    vertex: u32,
    triangle: u32,
    /// The vertex's place in the triangle.
    place: usize,
}

impl Corner {
    fn key(&self) -> u64 {
        pair_key(self.vertex, self.triangle)
    }

    /// The vertices after and before this one.
    fn others(self, draft: &Draft) -> [u32; 2] {
        [1, 2].map(|step| draft.triangles[self.triangle as usize][(self.place + step) % 3])
    }
}

/// A place on the boundary, and the length of that which it stands for.
#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub(crate) place: Vec3,
    pub(crate) length: f32,
}

impl Edge {
    /// Enough to show the boundary's shape.
    const MOST: usize = 4096;

    /// Some of the vertices, which follow each other along the boundary.
    pub(crate) fn some_of(draft: &Draft, boundary: &[u32]) -> Vec<Self> {
        let each = (boundary.len() as f32 / Self::MOST as f32).max(1.0);
        let vertices = spread(boundary.len(), Self::MOST).map(|at| &draft.vertices[boundary[at] as usize]);
        vertices.map(|vertex| Self { place: vertex.position, length: each * vertex.cell() }).collect()
    }
}

pub(crate) struct Rim {
    /// Each runs the way of the mesh's own edges, and no vertex comes twice.
    pub(crate) loops: Vec<Vec<u32>>,
    /// For each vertex that was added to the mesh, the pinched one that it is a copy of.
    pub(super) copied: Vec<u32>,
    /// Sorted by vertex.
    corners: Vec<Corner>,
}

impl Rim {
    pub(crate) fn of(draft: &mut Draft) -> Self {
        Self::unpinch(draft, &Openness::of(draft))
    }

    /// Gives each fan of triangles at a boundary vertex a vertex of its own, and follows the loops.
    pub(super) fn unpinch(draft: &mut Draft, open: &Openness) -> Self {
        let touching = draft.triangles_with(|vertex| open.at(vertex));
        let mut corners: Vec<Corner> = touching
            .iter()
            .flat_map(|&triangle| (0..3).map(move |place| (triangle, place)))
            .map(|(triangle, place)| Corner { vertex: draft.triangles[triangle as usize][place], triangle, place })
            .filter(|corner| open.at(corner.vertex))
            .collect();
        sort_by_key(&mut corners, Corner::key);

        // The first corner of each fan, whose outgoing edge is on the boundary.
        let mut firsts: Vec<Corner> = Vec::new();
        let (mut sides, mut copied) = (Vec::new(), Vec::new());
        for around in corners.chunk_by_mut(|a, b| a.vertex == b.vertex) {
            sides.clear();
            sides.extend(around.iter().map(|corner| corner.others(draft)));
            let shared = around[0].vertex;
            let starts = (0..sides.len()).filter(|&at| sides.iter().all(|other| other[1] != sides[at][0]));
            for (fan, start) in starts.enumerate() {
                if fan > 0 {
                    let next = |&at: &usize| sides.iter().position(|other| other[0] == sides[at][1]);
                    std::iter::successors(Some(start), next)
                        .for_each(|at| around[at].vertex = draft.vertices.len() as u32);
                    draft.vertices.push(draft.vertices[shared as usize]);
                    copied.push(shared);
                }
                firsts.push(around[start]);
            }
        }
        for corner in &corners {
            draft.triangles[corner.triangle as usize][corner.place] = corner.vertex;
        }
        // Only the corners of the copies are out of order.
        for corners in [&mut corners, &mut firsts] {
            let is_of_copy = |corner: &mut Corner| corner.vertex as usize + copied.len() >= draft.vertices.len();
            let mut last = Vec::from_iter(corners.extract_if(.., is_of_copy));
            sort_by_key(&mut last, Corner::key);
            corners.append(&mut last);
        }

        let mut visited = vec![false; firsts.len()];
        let mut loops = Vec::new();
        for start in 0..firsts.len() {
            let (mut vertices, mut at) = (Vec::new(), Ok(start));
            while let Some(here) = at.ok().filter(|&here| !std::mem::replace(&mut visited[here], true)) {
                vertices.push(firsts[here].vertex);
                at = firsts.binary_search_by_key(&firsts[here].others(draft)[0], |corner| corner.vertex);
            }
            loops.extend((vertices.len() >= 3).then_some(vertices));
        }
        Self { loops, copied, corners }
    }

    /// The other two vertices of each triangle at a boundary vertex.
    pub(super) fn fan<'a>(&'a self, draft: &'a Draft, vertex: u32) -> impl Iterator<Item = [u32; 2]> + Clone + 'a {
        let from = &self.corners[self.corners.partition_point(|corner| corner.vertex < vertex)..];
        from.iter().take_while(move |corner| corner.vertex == vertex).map(|corner| corner.others(draft))
    }

    /// Draws the vertices that were pinched together apart, each a little into its own triangles.
    pub(crate) fn part_pinches(&self, draft: &mut Draft) {
        let copies = draft.vertices.len() - self.copied.len()..draft.vertices.len();
        for vertex in copies.map(|at| at as u32).chain(self.copied.iter().copied()) {
            let from = draft.position(vertex);
            let middles = self.fan(draft, vertex).map(|[b, c]| draft.position(b).midpoint(draft.position(c)));
            let nearest = middles.min_by(|a, b| a.distance(from).total_cmp(&b.distance(from)));
            let reach = PARTING * draft.vertices[vertex as usize].cell();
            draft.vertices[vertex as usize].position +=
                (PARTING * (nearest.unwrap_or(from) - from)).clamp_length_max(reach);
        }
    }

    /// Moves each boundary vertex along the surface towards the middle of its two neighbours, unless that would
    /// crush a triangle. Every other vertex moves at a time, so that neighbours cannot cross.
    pub(crate) fn smooth(&self, draft: &mut Draft) {
        let moved = tabulate_in_runs(self.loops.len(), LOOPS_PER_TASK, |at| self.smoothed(draft, &self.loops[at]));
        for (&vertex, position) in self.loops.iter().flatten().zip(moved.into_iter().flatten()) {
            draft.vertices[vertex as usize].position = position;
        }
    }

    /// The new positions of a loop's vertices.
    fn smoothed(&self, draft: &Draft, ring: &[u32]) -> Vec<Vec3> {
        // The loop's vertices, and after them the others of its triangles.
        let mut places: Vec<Vec3> = ring.iter().map(|&vertex| draft.position(vertex)).collect();
        let mut order: Vec<u64> = ring.iter().zip(0..).map(|(&vertex, at)| pair_key(vertex, at)).collect();
        order.sort_unstable();
        let (mut fans, mut starts) = (Vec::new(), vec![0]);
        for &vertex in ring {
            let mut local = |other: u32| match order.binary_search_by_key(&other, |&key| (key >> 32) as u32) {
                Ok(found) => order[found] as u32 as usize,
                Err(_) => {
                    places.push(draft.position(other));
                    places.len() - 1
                }
            };
            fans.extend(self.fan(draft, vertex).map(|[b, c]| [local(b), local(c)]));
            starts.push(fans.len());
        }
        let count = ring.len();
        for at in (0..2 * SMOOTHING_PASSES).flat_map(|pass| (pass % 2..count).step_by(2)) {
            let (from, normal) = (places[at], draft.vertices[ring[at] as usize].normal);
            let middle = places[if at == 0 { count - 1 } else { at - 1 }]
                .midpoint(places[if at + 1 == count { 0 } else { at + 1 }]);
            let to = from + (middle - from).reject_from_normalized(normal) / 2.0;
            let holds = |&[b, c]: &[usize; 2]| {
                let was = (places[b] - from).cross(places[c] - from);
                (places[b] - to).cross(places[c] - to).dot(was) >= 0.3 * was.length_squared()
            };
            if fans[starts[at]..starts[at + 1]].iter().all(holds) {
                places[at] = to;
            }
        }
        places.truncate(count);
        places
    }
}
