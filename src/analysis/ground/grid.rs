//! Values on square cells, and the passes over them that know nothing of land.

use glam::DVec2;

use crate::tools::parallel::tabulate;

/// Columns and rows of cells, which are numbered row by row. Places are in cells, from the first one's outer corner.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub(super) columns: usize,
    pub(super) rows: usize,
}

impl Grid {
    pub(super) fn len(self) -> usize {
        self.columns * self.rows
    }

    pub(super) fn center(self, cell: usize) -> DVec2 {
        DVec2::new((cell % self.columns) as f64, (cell / self.columns) as f64) + 0.5
    }

    /// The cell that is nearest to a place.
    pub(super) fn cell_at(self, place: DVec2) -> usize {
        (place.y as usize).min(self.rows - 1) * self.columns + (place.x as usize).min(self.columns - 1)
    }

    /// The cells that share a side with this one.
    pub(super) fn around(self, cell: usize) -> impl Iterator<Item = usize> {
        let (column, step) = (cell % self.columns, self.columns);
        let is_there = [column > 0, column + 1 < step, cell >= step, cell + step < self.len()];
        let cells = [cell.wrapping_sub(1), cell + 1, cell.wrapping_sub(step), cell + step];
        (0..4).filter(move |&side| is_there[side]).map(move |side| cells[side])
    }

    /// Interpolates between the cells' centres, and carries the slope on beyond the outer ones.
    pub(super) fn sample(self, values: &[f64], place: DVec2) -> f64 {
        let last = DVec2::new(self.columns as f64, self.rows as f64) - 2.0;
        let corner = (place - 0.5).floor().clamp(DVec2::ZERO, last);
        let (share, first) = (place - 0.5 - corner, self.cell_at(corner));
        let along = |cell: usize| values[cell] + share.x * (values[cell + 1] - values[cell]);
        along(first) + share.y * (along(first + self.columns) - along(first))
    }

    /// The cells that `starts` reach through those that pass the test. It marks them, and enters no marked one.
    pub(super) fn flood(self, starts: &[usize], marks: &mut [bool], passes: &dyn Fn(usize) -> bool) -> Vec<usize> {
        let mut enter = |cell: &usize| !marks[*cell] && passes(*cell) && !std::mem::replace(&mut marks[*cell], true);
        let (mut reached, mut done) = (Vec::from_iter(starts.iter().copied().filter(&mut enter)), 0);
        while let Some(&cell) = reached.get(done) {
            reached.extend(self.around(cell).filter(&mut enter));
            done += 1;
        }
        reached
    }

    /// Whether each cell is in the set, or is cut off from the border by it.
    pub(super) fn enclosed(self, is_in: &dyn Fn(usize) -> bool) -> Vec<bool> {
        let border = Vec::from_iter((0..self.len()).filter(|&cell| self.around(cell).count() < 4));
        let mut is_outside = vec![false; self.len()];
        self.flood(&border, &mut is_outside, &|cell| !is_in(cell));
        is_outside.into_iter().map(|is_outside| !is_outside).collect()
    }

    /// Lowers each value to the least of any cell's value plus the distance to that cell, in steps along sides and
    /// diagonals. Returns the cell that each value came from.
    pub(super) fn spread(self, values: &mut [f64]) -> Vec<usize> {
        let mut sources = Vec::from_iter(0..self.len());
        let diagonal = std::f64::consts::SQRT_2;
        for way in [1, -1] {
            for step in 0..self.len() {
                let cell = if way == 1 { step } else { self.len() - 1 - step };
                for (across, along, length) in [(-1, 0, 1.0), (0, -1, 1.0), (-1, -1, diagonal), (1, -1, diagonal)] {
                    let column = (cell % self.columns).wrapping_add_signed(way * across);
                    let row = (cell / self.columns).wrapping_add_signed(way * along);
                    if column < self.columns && row < self.rows {
                        let other = row * self.columns + column;
                        if values[other] + length < values[cell] {
                            (values[cell], sources[cell]) = (values[other] + length, sources[other]);
                        }
                    }
                }
            }
        }
        sources
    }

    /// Moves each free cell towards the mean of its neighbours, by over-relaxation. Cells that are NaN take no part.
    pub(super) fn relax(self, values: &mut [f64], free: &[usize], sweeps: usize) {
        // This factor is the best for gaps that are about half as wide as there are sweeps.
        let factor = 2.0 / (1.0 + std::f64::consts::TAU / sweeps as f64);
        for &cell in std::iter::repeat_n(free, sweeps).flatten() {
            let known = self.around(cell).map(|other| values[other] - values[cell]).filter(|step| !step.is_nan());
            let (sum, count) = known.fold((0.0, 0.0), |(sum, count), step| (sum + step, count + 1.0));
            values[cell] += factor * sum / f64::max(count, 1.0);
        }
    }

    /// Stretches a membrane over the NaN cells that pass the test. Other NaN cells then take their nearest value.
    pub(super) fn bridge(self, values: &mut [f64], is_free: &dyn Fn(usize) -> bool) {
        let free = Vec::from_iter((0..self.len()).filter(|&cell| values[cell].is_nan() && is_free(cell)));
        let nearest = |values: &[f64]| {
            self.spread(&mut tabulate(self.len(), |cell| if values[cell].is_nan() { f64::INFINITY } else { 0.0 }))
        };
        let sources = nearest(values);
        free.iter().for_each(|&cell| values[cell] = values[sources[cell]]);
        self.relax(values, &free, self.len().isqrt());
        nearest(values).into_iter().enumerate().for_each(|(cell, source)| values[cell] = values[source]);
    }
}
