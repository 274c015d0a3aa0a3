//! The field at every lattice corner of one block.
//!
//! Each centre adds itself to the rows of corners in its support, so no corner searches for centres. Offsets are
//! taken from global integer coordinates, so two blocks get the same bits for a corner that they share.

use glam::{IVec3, Vec3A, Vec4};
use wide::f32x4;

use super::{FRINGE, Field, Lattice, Layer};
use crate::Method;
use crate::index::{Ball, Search};
use crate::tools::bits::{set_bits, whole};
use crate::tools::geometry::Bounds;
use crate::tools::simd::{Lanes, MAX_LANES, widest};

/// Corners along one side of a block's grid. A row of them fits a 64-bit word.
pub(crate) const CORNERS: usize = 35;
/// Spare corners on each side, so that a stamp needs no clipping.
const MARGIN: usize = 3;
const SIDE: usize = CORNERS + 2 * MARGIN;
/// Floats from one row to the next: a vector that starts at the last corner stays within its row.
const ROW: usize = (MARGIN + CORNERS + MAX_LANES - 1).next_multiple_of(8);
/// Under `auto`, a support of up to this many cells reaches only the corners within two cells on each axis. Beyond
/// those its weight is under 4%, and the vertices are placed on the whole field anyway.
const STAMPED: f32 = 3.0;
/// Room for every row of a block.
const CHORDS: usize = (CORNERS * CORNERS).next_power_of_two();
const STEPS: [f32; 8] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];

/// One row of corners along x: f (in cells), and W.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row {
    values: [f32; ROW],
    weights: [f32; ROW],
}

impl Row {
    /// By vectors, since a call to clear memory is slow in WebAssembly.
    #[inline(always)]
    fn clear(&mut self) {
        let zero = f32x4::held(0.0);
        for half in [&mut self.values, &mut self.weights] {
            half.as_chunks_mut::<4>().0.iter_mut().for_each(|four| zero.store(four));
        }
    }

    #[inline(always)]
    fn add<L: Lanes>(&mut self, x: usize, share: L, height: L) {
        (L::load(&self.values[x..]) + share * height).store(&mut self.values[x..]);
        (L::load(&self.weights[x..]) + share).store(&mut self.weights[x..]);
    }
}

/// A row that passes through a support, with what its y and z add to the squared distance and to the height.
#[derive(Clone, Copy, Default)]
struct Chord {
    row: u32,
    square: f32,
    height: f32,
}

/// Where a block lies.
#[derive(Clone, Copy)]
struct Placement {
    lattice: Lattice,
    /// Its lowest corner, in cells.
    first: Vec3A,
    /// Its highest, from there.
    size: Vec3A,
    /// The widest support that is stamped, in cells.
    stamped: f32,
    /// A wider one leaves out the rows that only pass through this much of its outside.
    fringe: f32,
}

/// The corners of one block. One thread reuses it from block to block.
pub(crate) struct Grid {
    /// By z, then y, with the margins.
    rows: Box<[[Row; SIDE]; SIDE]>,
    /// For each z, bit y says that the row is not all zeros.
    touched: [u64; SIDE],
    /// For each z and y, bit x says that the field is defined there.
    pub(crate) defined: [[u64; CORNERS]; CORNERS],
    /// For each z and y, bit x says that the field is negative there.
    pub(crate) inside: [[u64; CORNERS]; CORNERS],
    search: Search,
    chords: [Chord; CHORDS],
}

impl Grid {
    pub(crate) const WHOLE: IVec3 = IVec3::splat(CORNERS as i32 - 1);
    const BLANK: Row = Row { values: [0.0; ROW], weights: [0.0; ROW] };

    pub(crate) fn new() -> Self {
        let bits = [[0; CORNERS]; CORNERS];
        let rows = vec![[Self::BLANK; SIDE]; SIDE].try_into().unwrap_or_else(|_| unreachable!());
        let chords = [Chord::default(); CHORDS];
        Self { rows, touched: [0; SIDE], defined: bits, inside: bits, search: Search::default(), chords }
    }

    /// Evaluates the corners from `first` to `first + size`, which is at most [`Self::WHOLE`].
    pub(crate) fn fill(&mut self, field: &Field, lattice: Lattice, first: IVec3, size: IVec3) {
        for (slice, touched) in self.rows.iter_mut().zip(&mut self.touched) {
            set_bits(std::mem::take(touched)).for_each(|y| slice[y].clear());
        }
        let (stamped, fringe) = if field.method == Method::Auto { (STAMPED, FRINGE) } else { (0.0, 0.0) };
        let block = Placement { lattice, first: first.as_vec3a(), size: size.as_vec3a(), stamped, fringe };
        let bounds = Bounds::around([first, first + size].map(|at| lattice.to_position(at.as_vec3())));
        let slack = lattice.slack(bounds);
        let mut search = std::mem::take(&mut self.search);
        for layer in field.layers_near(bounds.grown(slack)) {
            let near = search.gather(&layer.tree, &layer.balls, bounds, slack);
            match field.method {
                Method::Exact => widest!(scatter::<true>(self, layer, near, block)),
                _ => widest!(scatter::<false>(self, layer, near, block)),
            }
        }
        self.search = search;
        widest!(read_signs(self));
    }

    /// f/W at a corner, in cells, or NaN where the field is undefined.
    #[inline]
    pub(crate) fn distance(&self, corner: IVec3) -> f32 {
        let [x, y, z] = corner.to_array().map(|at| at as usize);
        let (values, weights) = self.pair(x, y, z);
        if weights[0] > 0.0 { values[0] / weights[0] } else { f32::NAN }
    }

    /// Replaces a corner's [`Self::distance`].
    #[inline]
    pub(crate) fn set(&mut self, corner: IVec3, distance: f32) {
        let [x, y, z] = corner.to_array().map(|at| at as usize);
        let mark = |row: &mut u64, bit: bool| *row = *row & !(1 << x) | u64::from(bit) << x;
        mark(&mut self.defined[z][y], !distance.is_nan());
        if !distance.is_nan() {
            mark(&mut self.inside[z][y], distance.is_sign_negative());
            let row = &mut self.rows[MARGIN + z][MARGIN + y];
            (row.values[MARGIN + x], row.weights[MARGIN + x]) = (distance, 1.0);
            self.touched[MARGIN + z] |= 1 << (MARGIN + y);
        }
    }

    /// f and W at the corners (x, y, z) and (x + 1, y, z).
    #[inline(always)]
    pub(crate) fn pair(&self, x: usize, y: usize, z: usize) -> ([f32; 2], [f32; 2]) {
        let (row, x) = (&self.rows[MARGIN + z][MARGIN + y], MARGIN + x);
        ([row.values[x], row.values[x + 1]], [row.weights[x], row.weights[x + 1]])
    }
}

/// A centre, in cells.
#[derive(Clone, Copy)]
struct Source {
    center: Vec3A,
    radius: f32,
    /// nⱼ, and dⱼ or aⱼ.
    plane: Vec4,
    weight: f32,
}

#[inline(always)]
fn scatter<L: Lanes, const SOLVED: bool>(grid: &mut Grid, layer: &Layer, near: &[u32], block: Placement) {
    let (per_cell, one, ones) = (1.0 / block.lattice.cell, L::held(1.0), f32x4::held(1.0));
    for &index in near {
        let (ball, plane): (Vec4, Vec4) = (layer.balls[index as usize], layer.planes[index as usize]);
        let source = Source {
            center: block.lattice.to_cells(Vec3A::from_vec4(ball)),
            radius: ball.radius() * per_cell,
            plane: plane * Vec4::new(1.0, 1.0, 1.0, per_cell),
            weight: layer.weights[index as usize],
        };
        if !SOLVED && source.radius <= block.stamped {
            stamp(grid, &source, block.first, ones);
        } else {
            sweep::<L, SOLVED>(grid, &source, block, one);
        }
    }
}

/// Adds a centre to the 4 × 4 × 4 corners around it. No branch depends on the data, so it is faster than [`sweep`].
#[inline(always)]
fn stamp(grid: &mut Grid, source: &Source, first: Vec3A, one: f32x4) {
    let lowest = source.center.floor() - 1.0;
    let within = lowest - first + MARGIN as f32;
    let [x, y, z] = whole(within);
    if within.cmplt(Vec3A::ZERO).any() || x > SIDE - 4 || y > SIDE - 4 || z > SIDE - 4 {
        return;
    }
    let (inverse, start) = (f32x4::splat(1.0 / source.radius), lowest - source.center);
    let along = |axis: usize| {
        let offsets = f32x4::splat(start[axis]) + f32x4::load(&STEPS);
        ((offsets * inverse) * (offsets * inverse), offsets * f32x4::splat(source.plane[axis]))
    };
    let ((x_squares, x_heights), (y_squares, y_heights), (z_squares, z_heights)) = (along(0), along(1), along(2));
    let (x_heights, weight) = (x_heights - f32x4::splat(source.plane.w), f32x4::splat(source.weight));
    let lane = |vector: f32x4, lane: usize| f32x4::splat(vector.as_array()[lane]);
    for k in 0..4 {
        grid.touched[z + k] |= 15 << y;
        let (squares, heights) = (x_squares + lane(z_squares, k), x_heights + lane(z_heights, k));
        for j in 0..4 {
            let t = one - Lanes::min((squares + lane(y_squares, j)).sqrt(), one);
            grid.rows[z + k][y + j].add(x, t * t * (t * weight), heights + lane(y_heights, j));
        }
    }
}

/// Adds a centre to every corner in its support. It lists the rows first, since short loops of changing lengths would
/// each end at a branch that cannot be predicted.
#[inline(always)]
fn sweep<L: Lanes, const SOLVED: bool>(grid: &mut Grid, source: &Source, block: Placement, one: L) {
    let (Source { center, plane, .. }, Placement { first, size, .. }) = (*source, block);
    // A little wide, so that every corner with t > 0 is in range whatever the rounding.
    let (radius, reach) = (source.radius * 1.0001, source.radius - block.fringe);
    let radii = Vec3A::new(radius, radius - block.fringe, radius - block.fringe);
    let low = ((center - radii - 0.01).ceil() - first).max(Vec3A::ZERO);
    let high = ((center + radii + 0.01).floor() - first).min(size);
    if low.cmpgt(high).any() {
        return;
    }
    let (start, low, end) = (first + low, whole(low + MARGIN as f32), whole(high + (MARGIN + 1) as f32));
    let (mut z, mut count, rows_touched) = (start.z, 0, (1 << end[1]) - (1 << low[1]));
    for (touched, slice) in grid.touched[low[2]..end[2]].iter_mut().zip(low[2]..) {
        *touched |= rows_touched;
        let (dz, mut y) = (z - center.z, start.y);
        for row in slice * SIDE + low[1]..slice * SIDE + end[1] {
            let dy = y - center.y;
            let (square, height) = (dy * dy + dz * dz, dy * plane.y + dz * plane.z);
            grid.chords[count % CHORDS] = Chord { row: row as u32, square, height };
            (count, y) = (count + usize::from(square < reach * reach), y + 1.0);
        }
        z += 1.0;
    }
    let (weight, inverse) = (L::splat(source.weight), L::splat(1.0 / source.radius));
    let (rows, mut xs) = (grid.rows.as_flattened_mut(), L::splat(start.x) + L::load(&STEPS));
    for x in (low[0]..end[0].min(MARGIN + CORNERS)).step_by(L::COUNT) {
        let dx = xs - L::splat(center.x);
        let (x_square, x_height) = (dx * dx, dx * L::splat(plane.x) - L::splat(if SOLVED { 0.0 } else { plane.w }));
        for chord in &grid.chords[..count] {
            let t = one - ((x_square + L::splat(chord.square)).sqrt() * inverse).min(one);
            let mut height = x_height + L::splat(chord.height);
            if SOLVED {
                height = height + L::splat(plane.w) * t * (L::splat(5.0) - L::splat(4.0) * t);
            }
            rows[chord.row as usize].add(x.min(MARGIN + CORNERS - 1), t * t * (t * weight), height);
        }
        xs = xs + L::splat(L::COUNT as f32);
    }
}

#[inline(always)]
fn read_signs<L: Lanes>(grid: &mut Grid) {
    const ALL: u64 = (1 << CORNERS) - 1;
    let zero = L::splat(0.0);
    for z in 0..CORNERS {
        (grid.defined[z], grid.inside[z]) = ([0; CORNERS], [0; CORNERS]);
        for y in set_bits(grid.touched[MARGIN + z] >> MARGIN & ALL) {
            let row = &grid.rows[MARGIN + z][MARGIN + y];
            let (mut defined, mut inside) = (0, 0);
            for x in (0..CORNERS.div_ceil(L::COUNT)).map(|vector| vector * L::COUNT) {
                defined |= u64::from(zero.less(L::load(&row.weights[MARGIN + x..])).sign_bits()) << x;
                inside |= u64::from(L::load(&row.values[MARGIN + x..]).sign_bits()) << x;
            }
            (grid.defined[z][y], grid.inside[z][y]) = (defined & ALL, inside);
        }
    }
}
