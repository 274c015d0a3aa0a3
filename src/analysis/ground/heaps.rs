//! Marks out heaps and pits, with their toes, from heights over a supposed ground. Lengths are in coarse cells.

use super::grid::Grid;

/// A heap rises over this many deviations of the ground's own scatter.
const STANDS_OUT: f64 = 5.0;
/// Its body is what lies over this many deviations, and over this share of its typical height.
const BODY: (f64, f64) = (2.0, 0.08);
/// The toe's gentleness is the distance from the body's edge to this many times its height.
const FLANK: f64 = 4.0;
/// The toe reaches that distance times this, plus some cells. A bell curve has then fallen to a five-hundredth.
const TOE: (f64, f64) = (1.5, 1.5);

pub(super) struct Heaps {
    /// For each cell, 1 on a heap or its toe, -1 in a pit, and 0 on the ground.
    pub(super) signs: Vec<i8>,
    /// Whether each cell is part of a body, and not only of a toe.
    pub(super) is_body: Vec<bool>,
}

/// The height at which the volume typically lies: half of a cone's or a bell's, and all of a box's.
pub(super) fn typical(heights: impl Iterator<Item = f64>) -> f64 {
    let (squares, sum) = heights.fold((0.0, 0.0), |(squares, sum), it| (squares + it * it, sum + it.abs()));
    squares / f64::max(sum, f64::MIN_POSITIVE)
}

impl Heaps {
    /// `heights` are NaN where nothing is measured, and `scatter` is their deviation on the ground.
    pub(super) fn find(grid: Grid, heights: &[f64], scatter: f64) -> Self {
        let (mut beyond, mut is_body) = (vec![f64::INFINITY; grid.len()], vec![false; grid.len()]);
        let mut is_seen = vec![false; grid.len()];
        for start in (0..grid.len()).filter(|&cell| heights[cell].abs() > STANDS_OUT * scatter) {
            let height = |cell: usize| heights[cell] * heights[start].signum();
            let whole = grid.flood(&[start], &mut is_seen, &|cell| height(cell) > BODY.0 * scatter);
            let typical = typical(whole.iter().map(|&cell| height(cell)));
            let edge = (BODY.0 * scatter).max(BODY.1 * typical);
            let body = || whole.iter().copied().filter(|&cell| height(cell) > edge);
            let sides = body().flat_map(|cell| grid.around(cell)).filter(|&other| height(other) <= edge).count();
            // Steps along a grid are longer than the curve that they follow, by 4/π on average.
            let perimeter = (sides as f64 * std::f64::consts::FRAC_PI_4).max(1.0);
            let flank = body().filter(|&cell| height(cell) < (FLANK * edge).min(typical)).count() as f64 / perimeter;
            body().for_each(|cell| (beyond[cell], is_body[cell]) = (-TOE.0 * flank - TOE.1, true));
        }
        let sources = grid.spread(&mut beyond);
        let sign = |cell: usize| {
            let source = if is_body[cell] { cell } else { sources[cell] };
            if beyond[cell] <= 0.0 { heights[source].signum() as i8 } else { 0 }
        };
        Self { signs: (0..grid.len()).map(sign).collect(), is_body }
    }
}
