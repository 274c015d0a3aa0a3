//! The mesh's boundary: found, freed of pinched vertices, and smoothed.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use glam::Vec3;
use rayon::prelude::*;

use super::Draft;
use crate::util::{TASK, mix, positions_where, tabulate};

/// Passes of smoothing along the boundary. They take out the lattice's steps and leave the scan's own outline.
const SMOOTHING_PASSES: usize = 4;

/// Whether each vertex is on the boundary. Around an inner vertex, each neighbour comes once before it in a triangle
/// and once after, so their hashes cancel; this needs no table of edges.
pub(super) fn open_vertices(draft: &Draft) -> Vec<bool> {
    let sums = tabulate(draft.vertices.len(), |_| AtomicU32::new(0));
    draft.triangles.par_iter().with_min_len(TASK).for_each(|triangle| {
        let hashes = triangle.map(mix);
        for corner in 0..3 {
            let change = hashes[(corner + 1) % 3].wrapping_sub(hashes[(corner + 2) % 3]);
            sums[triangle[corner] as usize].fetch_add(change, Relaxed);
        }
    });
    tabulate(sums.len(), |vertex| sums[vertex].load(Relaxed) != 0)
}

/// A triangle, seen from a vertex on the boundary.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Corner {
    vertex: u32,
    triangle: u32,
    /// The vertex's place in the triangle.
    place: usize,
}

impl Corner {
    /// The vertices after and before this one.
    fn others(self, draft: &Draft) -> [u32; 2] {
        [1, 2].map(|step| draft.triangles[self.triangle as usize][(self.place + step) % 3])
    }
}

pub(super) struct Rim {
    /// Each runs the way of the mesh's own edges, and no vertex comes twice.
    pub(super) loops: Vec<Vec<u32>>,
    /// Sorted by vertex.
    corners: Vec<Corner>,
}

impl Rim {
    /// Gives each fan of triangles at a boundary vertex a vertex of its own, and follows the loops.
    pub(super) fn unpinch(draft: &mut Draft, open: &[bool]) -> Self {
        let touching =
            positions_where(draft.triangles.len(), |at| draft.triangles[at].iter().any(|&v| open[v as usize]));
        let mut corners: Vec<Corner> = touching
            .iter()
            .flat_map(|&triangle| (0..3).map(move |place| (triangle, place)))
            .map(|(triangle, place)| Corner { vertex: draft.triangles[triangle as usize][place], triangle, place })
            .filter(|corner| open[corner.vertex as usize])
            .collect();
        corners.par_sort_unstable();

        // The first corner of each fan, whose outgoing edge is on the boundary.
        let mut firsts: Vec<Corner> = Vec::new();
        let mut sides = Vec::new();
        for around in corners.chunk_by_mut(|a, b| a.vertex == b.vertex) {
            sides.clear();
            sides.extend(around.iter().map(|corner| corner.others(draft)));
            let shared = draft.vertices[around[0].vertex as usize];
            let starts = (0..sides.len()).filter(|&at| sides.iter().all(|other| other[1] != sides[at][0]));
            for (fan, start) in starts.enumerate() {
                if fan > 0 {
                    let next = |&at: &usize| sides.iter().position(|other| other[0] == sides[at][1]);
                    std::iter::successors(Some(start), next)
                        .for_each(|at| around[at].vertex = draft.vertices.len() as u32);
                    draft.vertices.push(shared);
                }
                firsts.push(around[start]);
            }
        }
        for corner in &corners {
            draft.triangles[corner.triangle as usize][corner.place] = corner.vertex;
        }
        corners.par_sort_unstable();
        firsts.par_sort_unstable();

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
        Self { loops, corners }
    }

    /// The other two vertices of each triangle at a boundary vertex.
    pub(super) fn fan<'a>(&'a self, draft: &'a Draft, vertex: u32) -> impl Iterator<Item = [u32; 2]> + Clone + 'a {
        let from = &self.corners[self.corners.partition_point(|corner| corner.vertex < vertex)..];
        from.iter().take_while(move |corner| corner.vertex == vertex).map(|corner| corner.others(draft))
    }

    /// Moves each boundary vertex along the surface towards the middle of its two neighbours, unless that would
    /// crush a triangle. Every other vertex moves at a time, so that neighbours cannot cross.
    pub(super) fn smooth(&self, draft: &mut Draft) {
        for pass in 0..2 * SMOOTHING_PASSES {
            let shared = &*draft;
            let moved = |vertices: &[u32], at: usize| {
                let position = |vertex: u32| shared.vertices[vertex as usize].position;
                let [before, after] =
                    [vertices.len() - 1, 1].map(|step| position(vertices[(at + step) % vertices.len()]));
                let vertex = shared.vertices[vertices[at] as usize];
                let to = vertex.position
                    + (before.midpoint(after) - vertex.position).reject_from_normalized(vertex.normal) / 2.0;
                let area = |apex: Vec3, [b, c]: [u32; 2]| (position(b) - apex).cross(position(c) - apex);
                let holds = |others: [u32; 2]| {
                    let was = area(vertex.position, others);
                    area(to, others).dot(was) >= 0.3 * was.length_squared()
                };
                self.fan(shared, vertices[at]).all(holds).then_some((vertices[at], to))
            };
            let of_loop = |vertices: &Vec<u32>| -> Vec<(u32, Vec3)> {
                (pass % 2..vertices.len()).step_by(2).filter_map(|at| moved(vertices, at)).collect()
            };
            let moves: Vec<_> = self.loops.par_iter().map(of_loop).collect();
            for (vertex, to) in moves.into_iter().flatten() {
                draft.vertices[vertex as usize].position = to;
            }
        }
    }
}
