//! Fills gaps in a grid's values, which are NaN there.

use super::grid::Grid;
use crate::tools::parallel::tabulate;

/// Updates of cells that bending may take in all, and the most for each. A wider gap stays nearer to its membrane.
const BENDING: (usize, usize) = (10_000_000, 1500);
/// The over-relaxation of bending, which converges for any factor under 2.
const BENDING_FACTOR: f64 = 1.9;

/// Stretches a membrane over the NaN cells that pass the test, and returns those.
pub(super) fn stretch(grid: Grid, values: &mut [f64], is_free: &dyn Fn(usize) -> bool) -> Vec<usize> {
    let free = Vec::from_iter((0..grid.len()).filter(|&cell| values[cell].is_nan() && is_free(cell)));
    let sources = nearest(grid, values);
    free.iter().for_each(|&cell| values[cell] = values[sources[cell]]);
    relax(grid, values, &free, grid.len().isqrt());
    free
}

/// Gives each NaN cell the nearest value.
pub(super) fn extend(grid: Grid, values: &mut [f64]) {
    nearest(grid, values).into_iter().enumerate().for_each(|(cell, source)| values[cell] = values[source]);
}

fn nearest(grid: Grid, values: &[f64]) -> Vec<usize> {
    grid.distances(&|cell| !values[cell].is_nan()).1
}

/// Moves each free cell towards the mean of its neighbours, by over-relaxation. Cells that are NaN take no part.
pub(super) fn relax(grid: Grid, values: &mut [f64], free: &[usize], sweeps: usize) {
    // This factor is the best for gaps that are about half as wide as there are sweeps.
    let factor = 2.0 / (1.0 + std::f64::consts::TAU / sweeps as f64);
    // A cell stands in for its own missing neighbours, which then pull it nowhere.
    let stencil = |&cell: &usize| {
        let (mut around, known) = ([cell as u32; 4], grid.around(cell).filter(|&other| !values[other].is_nan()));
        around.iter_mut().zip(known).for_each(|(place, other)| *place = other as u32);
        around
    };
    let stencils = Vec::from_iter(free.iter().map(stencil));
    for _ in 0..sweeps {
        for (&cell, around) in free.iter().zip(&stencils) {
            let mean = around.iter().map(|&other| values[other as usize]).sum::<f64>() / 4.0;
            values[cell] += factor * (mean - values[cell]);
        }
    }
}

/// Turns a membrane into a thin plate, which carries on the slopes around it, by lowering the sum of the squared
/// Laplacians. A cell moves by at most `slope` times its distance from the fixed ones, or a cliff would throw it far.
pub(super) fn bend(grid: Grid, values: &mut [f64], free: &[usize], slope: f64) {
    let mut curvatures = tabulate(grid.len(), |cell| {
        let sum: f64 = grid.around(cell).map(|other| values[other] - values[cell]).sum();
        if grid.around(cell).count() == 4 { sum } else { f64::NAN }
    });
    let mut is_fixed = tabulate(grid.len(), |cell| !values[cell].is_nan());
    free.iter().for_each(|&cell| is_fixed[cell] = false);
    let (depths, mut moves) = (grid.distances(&|cell| is_fixed[cell]).0, vec![0.0; grid.len()]);
    let is_inner =
        |&cell: &usize| !(curvatures[cell] + grid.around(cell).map(|it| curvatures[it]).sum::<f64>()).is_nan();
    let inner = Vec::from_iter(free.iter().copied().filter(is_inner));
    for &cell in std::iter::repeat_n(&inner, (BENDING.0 / inner.len().max(1)).min(BENDING.1)).flatten() {
        let around = [cell - 1, cell + 1, cell - grid.columns, cell + grid.columns];
        let pull = 4.0 * curvatures[cell] - around.iter().map(|&other| curvatures[other]).sum::<f64>();
        // The stencil's squares add up to 20.
        let moved = (moves[cell] + BENDING_FACTOR * pull / 20.0).clamp(-slope * depths[cell], slope * depths[cell]);
        let step = moved - std::mem::replace(&mut moves[cell], moved);
        curvatures[cell] -= 4.0 * step;
        around.iter().for_each(|&other| curvatures[other] += step);
    }
    inner.iter().for_each(|&cell| values[cell] += moves[cell]);
}
