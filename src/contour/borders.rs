//! Where a block meets blocks of another level.
//!
//! The finer block takes the corners on the border from the coarser lattice, by interpolation. Both then see the same
//! curves on the border, so the sheets of their cells can be joined one to one.

use glam::IVec3;

use crate::field::{BLOCK, CORNERS, Cube, Field, Grid, Levels};

/// A bit for each of the 27 cubes around a block, itself included, that is a block of its level or of the next above.
#[derive(Clone, Copy)]
pub(super) struct Neighbors {
    level: u32,
    coarser: u32,
}

impl Neighbors {
    pub(super) fn of(cube: Cube, levels: &Levels) -> Self {
        let steps = || (0..27).map(|at| cube.beside(IVec3::new(at % 3, at / 3 % 3, at / 9) - 1));
        let those = |test: &dyn Fn(Cube) -> bool| steps().zip(0..).map(|(at, bit)| u32::from(test(at)) << bit).sum();
        let (finer, coarser): (u32, u32) = (those(&|at| levels.is_split(at)), those(&|at| levels.is_merged(at)));
        Self { level: !(finer | coarser), coarser }
    }

    pub(super) fn has_coarser(self) -> bool {
        self.coarser != 0
    }

    #[inline]
    pub(super) fn is_coarser(self, step: IVec3) -> bool {
        self.coarser >> (step + 1).dot(IVec3::new(1, 3, 9)) & 1 == 1
    }

    /// A bit for each cell in a row of the block's grid that is of the block's level.
    #[inline]
    pub(super) fn level_cells(self, y: usize, z: usize) -> u64 {
        let zone = |at: usize| at.div_ceil(BLOCK);
        let three = u64::from(self.level >> (3 * zone(y) + 9 * zone(z)));
        three & 1 | (((1 << BLOCK) - 1) * (three >> 1 & 1)) << 1 | (three >> 2 & 1) << (BLOCK + 1)
    }
}

/// The lowest and the highest of a block's corners that touch each coarser neighbour.
pub(super) fn shared_corners(cube: Cube, neighbors: Neighbors) -> impl Iterator<Item = [IVec3; 2]> {
    cube.ways_out().filter(move |&step| neighbors.is_coarser(step)).map(move |step| {
        // Beside an edge or a corner, the outer layer of cells is of the block's level, and touches the neighbour too.
        let (depth, last) = (i32::from(step.abs().element_sum() > 1), CORNERS as i32 - 1);
        let along = |axis: usize| match step[axis] {
            -1 => [1 - depth, 1],
            1 => [last - 1, last - 1 + depth],
            _ if cube.place[axis] & 1 == 0 => [1, last],
            _ => [0, last - 1],
        };
        [0, 1].map(|end| first_corner(cube) + IVec3::from([0, 1, 2].map(|axis| along(axis)[end])))
    })
}

/// The first corner of a block's grid, on its level's lattice.
pub(super) fn first_corner(cube: Cube) -> IVec3 {
    cube.place * BLOCK as i32 - 1
}

/// Gives a block's grid the coarser lattice's values where it touches that. `spare` is overwritten.
pub(super) fn conform(
    grid: &mut Grid,
    spare: &mut Grid,
    field: &Field,
    levels: &Levels,
    cube: Cube,
    neighbors: Neighbors,
) {
    for [low, high] in shared_corners(cube, neighbors) {
        let first = low >> 1;
        spare.fill(field, levels.lattice(cube.level + 1), first, ((high + 1) >> 1) - first);
        for at in corners_in([low, high]) {
            grid.set(at - first_corner(cube), interpolated(at, |coarse| spare.distance(coarse - first)));
        }
    }
}

pub(super) fn corners_in([low, high]: [IVec3; 2]) -> impl Iterator<Item = IVec3> {
    let rows = (low.z..high.z + 1).flat_map(move |z| (low.y..high.y + 1).map(move |y| (y, z)));
    rows.flat_map(move |(y, z)| (low.x..high.x + 1).map(move |x| IVec3::new(x, y, z)))
}

/// The distance at a corner, in cells, from those at the coarser lattice's corners. NaN stands for undefined.
#[inline]
pub(super) fn interpolated(at: IVec3, coarse: impl Fn(IVec3) -> f32) -> f32 {
    let (low, odd): (IVec3, IVec3) = (at >> 1, at & 1);
    let along = IVec3::new(odd.x, odd.y & !odd.x, odd.z & !odd.x & !odd.y);
    let a = coarse(low);
    if a.is_nan() {
        return a;
    }
    let [b, c, d] = [along, odd - along, odd].map(|step| coarse(low + step));
    let [in_a, in_b, in_c, in_d] = [a, b, c, d].map(f32::is_sign_negative);
    let distance = ((a + b) + (c + d)) / 2.0;
    // On a face with four crossed edges, the coarser cell cuts off the inside corners.
    if in_a == in_d && in_b == in_c && in_a != in_b { distance.abs() } else { distance }
}
