//! Joins the blocks into one indexed mesh, and cuts its quads into triangles.

use glam::IVec3;

use super::Blocks;
use super::cases::CASES;
use super::cells::{Cell, Foreign};
use crate::Result;
use crate::field::BLOCK;
use crate::mesh::{Draft, Vertex};
use crate::tools::parallel::{concat, split, tabulate};
use crate::vocabulary::progress::Progress;

/// A corner in a block that was left out.
const MISSING: u32 = u32::MAX;

impl Blocks {
    pub(crate) fn weld(&self, progress: Progress) -> Result<Draft> {
        let vertices = concat(&self.blocks.iter().map(|(_, block)| &block.vertices).collect::<Vec<_>>());
        let mut firsts = vec![0];
        self.blocks.iter().for_each(|(_, block)| firsts.push(firsts[firsts.len() - 1] + block.vertices.len() as u32));
        let joints = progress.part(0.0, 0.2).map((0..self.blocks.len()).collect(), |index| {
            let cut = |joint: [u32; 4]| match (0..4).find(|&at| joint[at] == joint[(at + 1) % 4]) {
                Some(twice) => [Some([1, 2, 3].map(|step| joint[(twice + step) % 4])), None],
                None => halves(joint, &vertices).map(Some),
            };
            self.joints(index, &firsts).into_iter().flat_map(cut).flatten().collect::<Vec<_>>()
        })?;
        let counts =
            || self.blocks.iter().zip(&joints).map(|((_, block), joints)| 2 * block.quads.len() + joints.len());
        let mut triangles = tabulate(counts().sum(), |_| [0; 3]);
        progress.part(0.2, 1.0).map(
            split(&mut triangles, counts()).into_iter().enumerate().collect(),
            |(index, triangles)| {
                let ((cube, block), cases) = (&self.blocks[index], &*CASES);
                // By a bit for each axis along which the neighbour is one lower.
                let neighbors: [Option<usize>; 8] = std::array::from_fn(|lower| {
                    self.find(cube.beside(-IVec3::from([0, 1, 2].map(|axis| (lower >> axis & 1) as i32))))
                });
                let global = |corner: u32| {
                    let Some(Foreign(cell, edge)) = Foreign::decode(corner) else { return firsts[index] + corner };
                    let at = cell.coordinates();
                    let neighbor = neighbors[(0..3).map(|axis| usize::from(at[axis] == 0) << axis).sum::<usize>()];
                    let cell = Cell::new(at.map(|coordinate| if coordinate == 0 { BLOCK } else { coordinate }));
                    let vertex =
                        |index: usize| Some(firsts[index] + self.blocks[index].1.slot(cell)?.vertex(edge, cases));
                    let found = neighbor.and_then(vertex).or(self.is_partial.then_some(MISSING));
                    found.expect("blocks agree on the corners that they share")
                };
                triangles[2 * block.quads.len()..].copy_from_slice(&joints[index]);
                for (quad, pair) in block.quads.iter().zip(triangles.as_chunks_mut::<2>().0) {
                    let quad = [global(quad[0]), global(quad[1]), global(quad[2]), global(quad[3])];
                    let is_cut = self.is_partial && quad.contains(&MISSING);
                    *pair = if is_cut { [[MISSING; 3]; 2] } else { halves(quad, &vertices) };
                }
            },
        )?;
        if self.is_partial {
            triangles.retain(|triangle| triangle[0] != MISSING);
        }
        Ok(Draft { vertices, triangles })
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
