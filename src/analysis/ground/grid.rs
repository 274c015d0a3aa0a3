//! Values on square cells, and the passes over them that know nothing of land.

use glam::DVec2;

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

    #[inline]
    pub(super) fn center(self, cell: usize) -> DVec2 {
        DVec2::new((cell % self.columns) as f64, (cell / self.columns) as f64) + 0.5
    }

    /// The cell that is nearest to a place.
    #[inline]
    pub(super) fn cell_at(self, place: DVec2) -> usize {
        (place.y as usize).min(self.rows - 1) * self.columns + (place.x as usize).min(self.columns - 1)
    }

    /// The cells that share a side with this one.
    #[inline]
    pub(super) fn around(self, cell: usize) -> impl Iterator<Item = usize> {
        let (column, step) = (cell % self.columns, self.columns);
        let is_there = [column > 0, column + 1 < step, cell >= step, cell + step < self.len()];
        let cells = [cell.wrapping_sub(1), cell + 1, cell.wrapping_sub(step), cell + step];
        (0..4).filter(move |&side| is_there[side]).map(move |side| cells[side])
    }

    /// Interpolates between the cells' centres, and carries the slope on beyond the outer ones.
    #[inline]
    pub(super) fn sample(self, values: &[f64], place: DVec2) -> f64 {
        let last = DVec2::new(self.columns as f64, self.rows as f64) - 2.0;
        let corner = (place - 0.5).min(last).as_uvec2().as_dvec2();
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
        let ends = (0..self.rows).flat_map(|row| [row * self.columns, (row + 1) * self.columns - 1]);
        let border = Vec::from_iter((0..self.columns).flat_map(|column| [column, self.len() - 1 - column]).chain(ends));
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

    /// How far each cell is from the set, and the set's nearest cell.
    pub(super) fn distances(self, is_in: &dyn Fn(usize) -> bool) -> (Vec<f64>, Vec<usize>) {
        let mut distances = Vec::from_iter((0..self.len()).map(|cell| if is_in(cell) { 0.0 } else { f64::INFINITY }));
        let sources = self.spread(&mut distances);
        (distances, sources)
    }

    /// How deep each cell lies in the set, once the bays that a disc of this radius cannot enter are added to it.
    pub(super) fn depths_with_bays(self, is_in: &dyn Fn(usize) -> bool, radius: f64) -> Vec<f64> {
        let margin = radius as usize + 2;
        let wider = Self { columns: self.columns + 2 * margin, rows: self.rows + 2 * margin };
        let placed = |cell: usize| wider.cell_at(self.center(cell) + margin as f64);
        let mut is_set = vec![false; wider.len()];
        (0..self.len()).for_each(|cell| is_set[placed(cell)] = is_in(cell));
        let away = wider.distances(&|cell| is_set[cell]).0;
        let is_near = wider.enclosed(&|cell| away[cell] <= radius);
        let back = wider.distances(&|cell| !is_near[cell]).0;
        (0..self.len()).map(|cell| back[placed(cell)] - radius).collect()
    }
}
