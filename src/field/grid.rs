//! The field at every lattice corner of one block.
//!
//! Each centre adds itself to the rows of corners in its support, so no corner searches for centres. Offsets are
//! taken from global integer coordinates, so two blocks get the same bits for a corner that they share.

use glam::{IVec3, Vec3, Vec3A, Vec4};

use super::{Field, Layer};
use crate::Method;
use crate::geometry::Bounds;
use crate::index::Search;
use crate::simd::{Lanes, MAX_LANES, widest};
use crate::util::set_bits;

/// Corners along one side of a block's grid. A row of them fits a 64-bit word.
pub(crate) const CORNERS: usize = 35;
/// Floats from one row to the next: a vector that starts at the last corner stays within its row.
const ROW: usize = (CORNERS + MAX_LANES - 1).next_multiple_of(4);
/// Where corner (0, 0, 0) lies, in cells. It keeps the corners off the round numbers that generated points lie on.
const PHASE: Vec3 = Vec3::new(0.381_966, 0.414_214, 0.442_25);

/// The one lattice that all blocks share.
#[derive(Clone, Copy)]
pub(crate) struct Lattice {
    /// The cell width w.
    pub(crate) cell: f32,
}

impl Lattice {
    /// Corners this far from zero, in cells, are the last that a float resolves.
    pub(crate) const REACH: f32 = (1 << 22) as f32;

    #[inline(always)]
    pub(crate) fn to_cells(self, position: Vec3) -> Vec3 {
        position * (1.0 / self.cell) - PHASE
    }

    #[inline(always)]
    pub(crate) fn to_position(self, cells: Vec3) -> Vec3 {
        (cells + PHASE) * self.cell
    }

    /// More than the rounding error of a coordinate in this box.
    pub(crate) fn slack(self, bounds: Bounds) -> f32 {
        0.01 * self.cell + 8.0 * f32::EPSILON * bounds.reach()
    }
}

/// One row of corners along x: f (in cells), and W.
#[derive(Clone, Copy)]
struct Row {
    values: [f32; ROW],
    weights: [f32; ROW],
}

/// The corners of one block. One thread reuses it from block to block.
pub(crate) struct Grid {
    /// By z, then y.
    rows: Vec<[Row; CORNERS]>,
    /// For each z, bit y says that the row is not all zeros.
    touched: [u64; CORNERS],
    /// For each z and y, bit x says that the field is defined there.
    pub(crate) defined: [[u64; CORNERS]; CORNERS],
    /// For each z and y, bit x says that the field is negative there.
    pub(crate) inside: [[u64; CORNERS]; CORNERS],
    search: Search,
}

impl Grid {
    const BLANK: Row = Row { values: [0.0; ROW], weights: [0.0; ROW] };

    pub(crate) fn new() -> Self {
        let bits = [[0; CORNERS]; CORNERS];
        let rows = vec![[Self::BLANK; CORNERS]; CORNERS];
        Self { rows, touched: [0; CORNERS], defined: bits, inside: bits, search: Search::default() }
    }

    /// Evaluates the corners from `first` on.
    pub(crate) fn fill(&mut self, field: &Field, lattice: Lattice, first: IVec3) {
        for z in 0..CORNERS {
            for y in set_bits(std::mem::take(&mut self.touched[z])) {
                (self.rows[z][y], self.defined[z][y], self.inside[z][y]) = (Self::BLANK, 0, 0);
            }
        }
        let bounds = Bounds::around([first, first + (CORNERS as i32 - 1)].map(|at| lattice.to_position(at.as_vec3())));
        let slack = lattice.slack(bounds);
        let mut search = std::mem::take(&mut self.search);
        for layer in field.layers_near(bounds.grown(slack)) {
            let near = search.gather(&layer.tree, &layer.balls, bounds, slack);
            match field.method {
                Method::Exact => widest!(scatter::<true>(self, layer, near, lattice, first)),
                _ => widest!(scatter::<false>(self, layer, near, lattice, first)),
            }
        }
        self.search = search;
        widest!(read_signs(self));
    }

    /// f and W at the corners (x, y, z) and (x + 1, y, z).
    #[inline(always)]
    pub(crate) fn pair(&self, x: usize, y: usize, z: usize) -> ([f32; 2], [f32; 2]) {
        let row = &self.rows[z][y];
        ([row.values[x], row.values[x + 1]], [row.weights[x], row.weights[x + 1]])
    }
}

#[inline(always)]
fn scatter<L: Lanes, const SOLVED: bool>(grid: &mut Grid, layer: &Layer, near: &[u32], lattice: Lattice, first: IVec3) {
    const STEPS: [f32; MAX_LANES] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
    let (first, per_cell) = (Vec3A::from(first.as_vec3()), 1.0 / lattice.cell);
    let (zero, one) = (L::splat(0.0), L::splat(1.0));
    for &index in near {
        let (ball, plane): (Vec4, Vec4) = (layer.balls[index as usize], layer.planes[index as usize]);
        let center = Vec3A::from(lattice.to_cells(ball.truncate()));
        let (weight, inverse) = (L::splat(layer.weights[index as usize]), L::splat(lattice.cell / ball.w));
        // A little wide, so that every corner with t > 0 is in range whatever the rounding.
        let radius = ball.w * per_cell * 1.0001;
        let low = ((center - radius).ceil() - first).max(Vec3A::ZERO).as_ivec3();
        let high = ((center + radius).floor() - first).min(Vec3A::splat((CORNERS - 1) as f32)).as_ivec3();
        if low.cmpgt(high).any() {
            continue;
        }
        let (ys, zs) = (low.y as usize..high.y as usize + 1, low.z as usize..high.z as usize + 1);
        let rows_touched = (1 << ys.end) - (1 << ys.start);
        grid.touched[zs.clone()].iter_mut().for_each(|touched| *touched |= rows_touched);
        let constant = plane.w * per_cell;
        for x in (low.x as usize..high.x as usize + 1).step_by(L::COUNT) {
            let dx = L::splat(first.x + x as f32) + L::load(&STEPS) - L::splat(center.x);
            let (x_square, x_height) =
                (dx * dx, dx * L::splat(plane.x) - L::splat(if SOLVED { 0.0 } else { constant }));
            let mut z = first.z + low.z as f32;
            for slice in &mut grid.rows[zs.clone()] {
                let dz = L::splat(z - center.z);
                let (xz_square, xz_height) = (x_square + dz * dz, x_height + dz * L::splat(plane.z));
                let mut y = L::splat(first.y + low.y as f32);
                for row in &mut slice[ys.clone()] {
                    let dy = y - L::splat(center.y);
                    let t = (one - (xz_square + dy * dy).sqrt() * inverse).max(zero);
                    let mut height = xz_height + dy * L::splat(plane.y);
                    if SOLVED {
                        height = height + L::splat(constant) * t * (L::splat(5.0) - L::splat(4.0) * t);
                    }
                    let share = t * t * (t * weight);
                    (L::load(&row.values[x..]) + share * height).store(&mut row.values[x..]);
                    (L::load(&row.weights[x..]) + share).store(&mut row.weights[x..]);
                    y = y + one;
                }
                z += 1.0;
            }
        }
    }
}

#[inline(always)]
fn read_signs<L: Lanes>(grid: &mut Grid) {
    let zero = L::splat(0.0);
    for z in 0..CORNERS {
        for y in set_bits(grid.touched[z]) {
            let row = &grid.rows[z][y];
            let (mut defined, mut inside) = (0, 0);
            for x in (0..CORNERS).step_by(L::COUNT) {
                defined |= u64::from(zero.less(L::load(&row.weights[x..])).sign_bits()) << x;
                inside |= u64::from(L::load(&row.values[x..]).sign_bits()) << x;
            }
            (grid.defined[z][y], grid.inside[z][y]) = (defined & ((1 << CORNERS) - 1), inside);
        }
    }
}
