//! Marching cubes that follows a surface from block to block. Its mesh is closed and manifold, and cannot cross itself.
//!
//! Each face's segments cut off its inside corners, so neighbours agree. A cube's segments close into loops whose
//! convex hulls are apart, and each loop is covered within its hull.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use glam::{IVec3, Vec3};

use crate::Result;
use crate::tools::sorting::sort_by_key;
use crate::vocabulary::progress::Progress;

/// Cells along a block.
pub(super) const SIDE: usize = 16;
pub(super) const CORNERS: usize = SIDE + 1;
pub(super) const STRIDES: [usize; 3] = [1, CORNERS, CORNERS * CORNERS];
/// A vertex keeps this share of its edge from the ends, so that no two triangles nearly touch.
const MARGIN: f32 = 0.04;

/// An edge of a cube, as its lower corner (x + 2y + 4z) and its axis.
type Edge = (usize, usize);

/// By the mask of inside corners: the loops of crossed edges, anticlockwise as seen from outside.
static LOOPS: LazyLock<Vec<Vec<Vec<Edge>>>> = LazyLock::new(|| (0..256).map(loops).collect());

fn loops(mask: usize) -> Vec<Vec<Edge>> {
    let mut segments: Vec<[Edge; 2]> = Vec::new();
    for (axis, side) in (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]) {
        let (u, v) = (1 << ((axis + 2 - side) % 3), 1 << ((axis + 1 + side) % 3));
        // Anticlockwise as seen from outside the cube.
        let corner = |at: usize| -> usize { side << axis | [0, u, u | v, v][at % 4] };
        let is_inside = |at: usize| mask >> corner(at) & 1 == 1;
        let edge = |at: usize| (corner(at) & corner(at + 1), (corner(at) ^ corner(at + 1)).trailing_zeros() as usize);
        for entry in (0..4).filter(|&at| !is_inside(at) && is_inside(at + 1)) {
            segments
                .extend((entry + 1..entry + 4).find(|&at| !is_inside(at + 1)).map(|exit| [edge(entry), edge(exit)]));
        }
    }
    let mut loops = Vec::new();
    while let Some([first, mut next]) = segments.pop() {
        let mut edges = vec![first];
        while let Some(at) = segments.iter().position(|segment| segment[0] == next) {
            edges.push(next);
            next = segments.swap_remove(at)[1];
        }
        loops.push(edges);
    }
    loops
}

#[derive(Default)]
struct BlockMesh {
    positions: Vec<Vec3>,
    /// The key of the lattice edge, for each vertex on one of the block's faces.
    shared: Vec<(u64, u32)>,
    triangles: Vec<[u32; 3]>,
    /// The blocks that the surface goes on into.
    onward: Vec<[i32; 3]>,
}

/// The surface where the values pass zero, as far as it is connected to the seed blocks. `values` gives those of a
/// block's corners, negative inside, and must give a corner the same value in each block. Coordinates are in cells,
/// from 0 to 2²⁰.
pub(super) fn march(
    seeds: BTreeSet<[i32; 3]>,
    values: &(dyn Fn(IVec3) -> Vec<f32> + Sync),
    progress: Progress,
) -> Result<(Vec<Vec3>, Vec<[u32; 3]>)> {
    let (mut positions, mut triangles, mut shared) = (Vec::new(), Vec::new(), Vec::new());
    let (mut wave, mut seen, mut share) = (Vec::from_iter(seeds.iter().copied()), seeds, progress.part(0.0, 0.8));
    while !wave.is_empty() {
        let meshes = share.map(std::mem::take(&mut wave), |block| mesh(block.into(), &values(block.into())))?;
        share = progress.part(0.8, 0.8);
        for mesh in meshes {
            let first = positions.len() as u32;
            positions.extend(mesh.positions);
            triangles.extend(mesh.triangles.iter().map(|triangle| triangle.map(|vertex| first + vertex)));
            shared.extend(mesh.shared.iter().map(|&(key, vertex)| (key, first + vertex)));
            wave.extend(mesh.onward.into_iter().filter(|&block| seen.insert(block)));
        }
    }
    sort_by_key(&mut shared, |vertex| vertex.0);
    let mut indices: Vec<u32> = (0..positions.len() as u32).collect();
    for same in shared.chunk_by(|a, b| a.0 == b.0) {
        same.iter().for_each(|vertex| indices[vertex.1 as usize] = same[0].1);
    }
    let mut kept = 0;
    for at in 0..indices.len() {
        if indices[at] as usize == at {
            (positions[kept], indices[at]) = (positions[at], kept as u32);
            kept += 1;
        } else {
            indices[at] = indices[indices[at] as usize];
        }
    }
    positions.truncate(kept);
    triangles.as_flattened_mut().iter_mut().for_each(|vertex| *vertex = indices[*vertex as usize]);
    Ok((positions, triangles))
}

fn mesh(block: IVec3, values: &[f32]) -> BlockMesh {
    let (mut mesh, mut indices) = (BlockMesh::default(), vec![u32::MAX; 3 * values.len()]);
    let offsets: [usize; 8] =
        std::array::from_fn(|corner| (0..3).map(|axis| (corner >> axis & 1) * STRIDES[axis]).sum());
    let (cases, mut ring) = (&*LOOPS, Vec::new());
    for cube in (0..SIDE.pow(3)).map(|at| at % SIDE + at / SIDE % SIDE * STRIDES[1] + at / SIDE / SIDE * STRIDES[2]) {
        let mask = (0..8).fold(0, |mask, corner| mask | usize::from(values[cube + offsets[corner]] < 0.0) << corner);
        for edges in &cases[mask] {
            ring.clear();
            for &(corner, axis) in edges {
                let index = &mut indices[3 * (cube + offsets[corner]) + axis];
                if *index == u32::MAX {
                    *index = mesh.add_vertex(block, values, cube + offsets[corner], axis);
                }
                ring.push(*index);
            }
            mesh.cover(&ring);
        }
    }
    mesh
}

impl BlockMesh {
    fn add_vertex(&mut self, block: IVec3, values: &[f32], corner: usize, axis: usize) -> u32 {
        let local = IVec3::from(STRIDES.map(|stride| (corner / stride % CORNERS) as i32));
        let (low, index) = (block * SIDE as i32 + local, self.positions.len() as u32);
        let along = values[corner] / (values[corner] - values[corner + STRIDES[axis]]);
        self.positions.push(low.as_vec3() + Vec3::AXES[axis] * along.clamp(MARGIN, 1.0 - MARGIN));
        for face in (0..3).filter(|&face| face != axis && local[face] % SIDE as i32 == 0) {
            let key = low.to_array().iter().fold(axis as u64, |key, &at| key << 20 | at as u64 & 0xf_ffff);
            self.shared.push((key, index));
            let next = (block + IVec3::AXES[face] * if local[face] == 0 { -1 } else { 1 }).to_array();
            if !self.onward.contains(&next) {
                self.onward.push(next);
            }
        }
        index
    }

    fn cover(&mut self, ring: &[u32]) {
        let position = |vertex: u32| self.positions[vertex as usize];
        match *ring {
            [a, b, c] => self.triangles.push([a, b, c]),
            [a, b, c, d] if position(a).distance_squared(position(c)) <= position(b).distance_squared(position(d)) => {
                self.triangles.extend([[a, b, c], [a, c, d]]);
            }
            [a, b, c, d] => self.triangles.extend([[a, b, d], [b, c, d]]),
            _ => {
                let (hub, count) = (self.positions.len() as u32, ring.len());
                self.positions.push(ring.iter().map(|&vertex| position(vertex)).sum::<Vec3>() / count as f32);
                self.triangles.extend((0..count).map(|at| [ring[at], ring[(at + 1) % count], hub]));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Stage;
    use crate::mesh::{Parts, crossings};
    use crate::tools::bits::mix;

    #[test]
    fn random_values_give_a_closed_outward_manifold_that_does_not_cross_itself() {
        let value = |at: IVec3| {
            let noise = mix(mix(mix(at.x as u32) ^ at.y as u32) ^ at.z as u32) as f32 / u32::MAX as f32 - 0.5;
            if at.min_element() > 4 && at.max_element() < 28 { noise } else { 1.0 }
        };
        let values = |block: IVec3| {
            let local = |corner: usize| IVec3::from(STRIDES.map(|stride| (corner / stride % CORNERS) as i32));
            (0..CORNERS.pow(3)).map(|corner| value(block * SIDE as i32 + local(corner))).collect()
        };
        let progress = Progress::new(&(), Stage::Clean);
        let (positions, triangles) = march([[0; 3]].into(), &values, progress).unwrap();
        let edges: BTreeSet<[u32; 2]> = triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
        assert!(triangles.len() > 30_000 && edges.len() == 3 * triangles.len());
        assert!(edges.iter().all(|&[from, to]| edges.contains(&[to, from])));
        let (position, all) = (|vertex: u32| positions[vertex as usize], Vec::from_iter(0..triangles.len() as u32));
        assert!(crossings(&triangles, position, &all, &|_| true, progress).unwrap().is_empty());
        assert!(
            Parts::new(positions.len(), &triangles, &position).each.iter().map(|part| part.volume).sum::<f64>() > 0.0
        );
    }
}
