//! Joins the blocks into one indexed mesh, and cuts its quads into triangles.

use super::cases::CASES;
use super::cells::{Cell, Foreign};
use super::{BLOCK, Blocks};
use crate::Result;
use crate::mesh::{Draft, Vertex};
use crate::parallel::{concat, split, tabulate};
use crate::progress::Progress;

impl Blocks {
    pub(crate) fn weld(&self, progress: Progress) -> Result<Draft> {
        let vertices = concat(&self.blocks.iter().map(|(_, block)| &block.vertices).collect::<Vec<_>>());
        let mut firsts = vec![0];
        self.blocks.iter().for_each(|(_, block)| firsts.push(firsts[firsts.len() - 1] + block.vertices.len() as u32));
        let counts = || self.blocks.iter().map(|(_, block)| 2 * block.quads.len());
        let mut triangles = tabulate(counts().sum(), |_| [0; 3]);
        progress.map(split(&mut triangles, counts()).into_iter().enumerate().collect(), |(index, triangles)| {
            let ((key, block), cases) = (&self.blocks[index], &*CASES);
            // By a bit for each axis along which the neighbour is one lower.
            let neighbors: [usize; 8] = std::array::from_fn(|lower| {
                let [x, y, z] = [0, 1, 2].map(|axis| (lower >> axis & 1) as i32);
                self.blocks.partition_point(|(other, _)| *other < [key[0] - z, key[1] - y, key[2] - x])
            });
            let global = |corner: u32| {
                let Some(Foreign(cell, edge)) = Foreign::decode(corner) else { return firsts[index] + corner };
                let at = cell.coordinates();
                let neighbor = neighbors[(0..3).map(|axis| usize::from(at[axis] == 0) << axis).sum::<usize>()];
                let seam = &self.blocks[neighbor].1.seam;
                let cell = Cell::new(at.map(|coordinate| if coordinate == 0 { BLOCK } else { coordinate }));
                let found = seam.binary_search_by_key(&cell, |entry| entry.0);
                firsts[neighbor]
                    + seam[found.expect("blocks agree on the corners that they share")].1.vertex(edge, cases)
            };
            for (quad, pair) in block.quads.iter().zip(triangles.as_chunks_mut::<2>().0) {
                *pair = halves([global(quad[0]), global(quad[1]), global(quad[2]), global(quad[3])], &vertices);
            }
        })?;
        Ok(Draft { vertices, triangles, cell: self.lattice.cell })
    }
}

/// Cuts along the diagonal that stays closer to the surface, which follows a crease, unless that folds the quad.
#[inline]
fn halves(quad: [u32; 4], vertices: &[Vertex]) -> [[u32; 3]; 2] {
    let [a, b, c, d] = [0, 1, 2, 3].map(|corner| &vertices[quad[corner] as usize]);
    let (first, second) = (c.position - a.position, d.position - b.position);
    // An arc sags by its chord times the turn of its normal. The second term prefers short diagonals on a plane.
    let sag = |chord: glam::Vec3, turn: glam::Vec3| chord.dot(turn).abs() + 0.002 * chord.length();
    let (facing, side) = (first.cross(second), b.position - a.position);
    // Each diagonal must separate the other's ends.
    let whole = facing.length_squared();
    let (along_second, along_first) = (side.cross(first).dot(facing), side.cross(second).dot(facing));
    let inside = |along: f32| along > 0.02 * whole && along < 0.98 * whole;
    let (first_fits, second_fits) = (inside(along_second), inside(along_first));
    let closer = sag(first, c.normal - a.normal) <= sag(second, d.normal - b.normal);
    let turn = usize::from(!(if first_fits == second_fits { closer } else { first_fits }));
    [[quad[turn], quad[turn + 1], quad[turn + 2]], [quad[turn], quad[turn + 2], quad[(turn + 3) % 4]]]
}
