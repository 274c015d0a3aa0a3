//! The polygons that join a block's sheets to those of its coarser neighbours: one around each crossed edge on their
//! border. It is a quad, or a triangle where two of the four cells are one coarse cell.

use glam::IVec3;

use super::Blocks;
use super::borders::first_corner;
use super::cases::{CASES, Case, ENDS};
use super::cells::{Cell, Slot};
use crate::field::{BLOCK, Cube};
use crate::tools::bits::set_bits;

impl Blocks {
    /// The joints of one block, anticlockwise from outside. A triangle has one corner twice.
    /// `firsts` holds each block's first vertex.
    pub(super) fn joints(&self, index: usize, firsts: &[u32]) -> Vec<[u32; 4]> {
        let ((cube, block), cases) = (&self.blocks[index], &*CASES);
        if !block.neighbors.has_coarser() {
            return Vec::new();
        }
        let is_coarse = |cell: IVec3| block.neighbors.is_coarser(block_of(cell) - cube.place);
        let joint = |own: IVec3, edge: usize, slot: Slot| {
            let (axis, [u, v]) = (edge / 4, across(edge / 4).map(|axis| IVec3::AXES[axis]));
            let start = own + u * (edge as i32 & 1) + v * (edge as i32 >> 1 & 1);
            // In the order of the edge's number in each.
            let cells = [start, start - u, start - v, start - u - v];
            let coarse = cells.map(is_coarse);
            if !coarse.contains(&true) || coarse.iter().position(|coarse| !coarse) != Some(edge % 4) {
                return None;
            }
            let (mut corners, mut twice_crossed) = ([0; 4], [false; 2]);
            for (at, (cell, coarse)) in cells.into_iter().zip(coarse).enumerate() {
                let (place, cell) = (cell, cell >> i32::from(coarse));
                let (index, slot) = self.seam_cell(cube.level + i32::from(coarse), cell)?;
                let edge = if coarse { coarse_edge(slot.case(cases), start - 2 * cell, axis)? } else { 4 * axis + at };
                corners[at] = firsts[index] + slot.vertex(edge, cases);
                twice_crossed[usize::from(coarse)] |= slot.case(cases).twice_crossed.is_some_and(|face| {
                    let beyond = place + IVec3::AXES[usize::from(face / 2)] * (2 * i32::from(face % 2) - 1);
                    cells.contains(&beyond) && is_coarse(beyond) != coarse
                });
            }
            // Two sheets that meet twice would have one edge twice. The gap is closed with the other small holes.
            let [a, b, d, c] = corners;
            (twice_crossed != [true; 2]).then_some(if slot.is_inside(ENDS[edge][0]) {
                [a, b, c, d]
            } else {
                [a, d, c, b]
            })
        };
        let mut joints = Vec::new();
        for &(cell, slot) in &block.seam {
            let own = first_corner(*cube) + IVec3::from(cell.coordinates().map(|at| at as i32));
            let way = block_of(own + 1) + block_of(own - 1) - 2 * cube.place;
            let part_of_way = |axes: i32| way * (IVec3::new(axes, axes >> 1, axes >> 2) & 1);
            if !(1..8).any(|axes| block.neighbors.is_coarser(part_of_way(axes))) {
                continue;
            }
            joints.extend(set_bits(slot.case(cases).crossed().into()).filter_map(|edge| joint(own, edge, slot)));
        }
        joints
    }

    /// The block and the slot of a cell on a block's side, if it is crossed.
    fn seam_cell(&self, level: i32, cell: IVec3) -> Option<(usize, Slot)> {
        let cube = Cube { level, place: block_of(cell) };
        let index = self.find(cube)?;
        let cell = Cell::new((cell - first_corner(cube)).to_array().map(|at| at as usize));
        Some((index, self.blocks[index].1.slot(cell)?))
    }
}

#[inline]
fn block_of(cell: IVec3) -> IVec3 {
    cell >> BLOCK.ilog2()
}

fn across(axis: usize) -> [usize; 2] {
    [(axis + 1) % 3, (axis + 2) % 3]
}

/// An edge of the coarse cell's sheet that crosses a fine edge, which runs along `axis` from `start`, in half cells.
fn coarse_edge(case: &Case, start: IVec3, axis: usize) -> Option<usize> {
    let edge = |axis: usize, at: IVec3| 4 * axis + (at[across(axis)[0]] / 2 + at[across(axis)[1]] / 2 * 2) as usize;
    let Some(halved) = across(axis).into_iter().find(|&other| start[other] == 1) else {
        return Some(edge(axis, start));
    };
    // It leads from a face's middle to one of the face's edges. Unless that is crossed, the face has only one curve.
    let moved = |axis: usize, to: i32| start + IVec3::AXES[axis] * (to - start[axis]);
    let edges =
        [edge(halved, moved(axis, 2 * start[axis])), edge(axis, moved(halved, 0)), edge(axis, moved(halved, 2))];
    edges.into_iter().find(|edge| case.crossed() >> edge & 1 == 1)
}
