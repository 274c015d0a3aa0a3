//! The coarse cells as the trend sees them, and the first guess at which of them are ground.

use glam::{DVec2, DVec3};

use super::grid::Grid;
use super::heaps::typical;
use super::rim::{Rim, over};
use super::surface::{COARSE, Surface};
use super::trend::Trend;
use crate::tools::parallel::{tabulate, tabulate_in_runs};

/// Slopes are taken over this many coarse cells each way, which evens out noise.
const SLOPE_SPAN: f64 = 2.0;
/// What is less steep or less high than this share of what is typical of the heaps may be ground.
const GENTLE: f64 = 0.3;
/// A slope of 6° is steep enough for a heap, however steep the others are.
const STEEP: f64 = 0.1;
/// Ground is first followed at this many coarse cells from anything steep, so that it does not run up a narrow ramp.
const CLEARANCE: f64 = 4.0;
/// Ground surrounds the site unless this many neighbouring sectors of sixteen have none, which is 135°.
const OPEN_SECTORS: u32 = 6;
/// A trend is smooth enough to be computed for squares of this many coarse cells, and interpolated.
const NODE: usize = 3;

pub(super) struct Site<'a> {
    surface: &'a Surface,
    middle: DVec2,
    width: f64,
    /// Each cell's place, from the middle of what is measured and over its width, and its height over the rim's plane.
    /// The height is NaN beyond the outer edge.
    pub(super) spots: Vec<DVec3>,
    /// The least slope of a heap's flank.
    pub(super) steep: f64,
    /// The slopes against the rim's plane.
    slopes: Vec<f64>,
}

/// How steep some heights of the coarse cells are.
pub(super) fn slopes(grid: Grid, heights: &[f64]) -> Vec<f64> {
    tabulate(grid.len(), |cell| {
        let at = |offset: DVec2| heights[grid.cell_at(grid.center(cell) + offset * SLOPE_SPAN)];
        let rise = |way: DVec2| Some(at(way) - at(-way)).filter(|rise| !rise.is_nan()).unwrap_or(0.0);
        DVec2::new(rise(DVec2::X), rise(DVec2::Y)).length() / (2.0 * SLOPE_SPAN * COARSE as f64)
    })
}

impl<'a> Site<'a> {
    pub(super) fn of(surface: &'a Surface, rim: &Rim) -> Self {
        let Surface { coarse, fine, means, heights, .. } = surface;
        let center = |cell: usize| coarse.center(cell) * COARSE as f64;
        let count = surface.within().count() as f64;
        let (middle, width) = (surface.within().map(center).sum::<DVec2>() / count, count.sqrt() * COARSE as f64);
        let spots = tabulate(coarse.len(), |cell| {
            let bridged = || center(cell).extend(heights[fine.cell_at(center(cell))]);
            let spot = if means[cell].is_nan() { bridged() } else { means[cell] };
            ((spot.truncate() - middle) / width).extend(over(rim.plane, spot))
        });
        let slopes = slopes(*coarse, &Vec::from_iter(spots.iter().map(|spot| spot.z)));
        let steep = STEEP.min(GENTLE * typical(surface.within().map(|cell| slopes[cell] * slopes[cell])).sqrt());
        Self { surface, middle, width, spots, steep, slopes }
    }

    /// Where a place on the site lies among the fine cells.
    pub(super) fn fine_place(&self, place: DVec2) -> DVec2 {
        self.middle + place * self.width
    }

    /// A trend's height at each cell's centre.
    pub(super) fn levels(&self, trend: &Trend) -> Vec<f64> {
        let (grid, height) = (self.surface.coarse, trend.heights());
        let nodes = Grid { columns: grid.columns / NODE + 2, rows: grid.rows / NODE + 2 };
        let place = |node: usize| (nodes.center(node) * (NODE * COARSE) as f64 - self.middle) / self.width;
        let heights = tabulate_in_runs(nodes.len(), nodes.columns, |node| height(place(node)));
        tabulate(grid.len(), |cell| nodes.sample(&heights, grid.center(cell) / NODE as f64))
    }

    /// The rim where it lies in its plane, the gentle land that joins that, and what is both gentle and low.
    pub(super) fn first_ground(&self, rim: &Rim) -> Vec<usize> {
        let Surface { coarse, is_within, .. } = self.surface;
        let height = |cell: usize| self.spots[cell].z.abs();
        let starts = Vec::from_iter(rim.cells.iter().copied().filter(|&cell| height(cell) <= rim.scatter));
        let clearances = coarse.distances(&|cell| self.slopes[cell] > self.steep).0;
        let mut is_ground = vec![false; coarse.len()];
        coarse.flood(&starts, &mut is_ground, &|cell| clearances[cell] > CLEARANCE && !height(cell).is_nan());
        starts.iter().for_each(|&cell| is_ground[cell] = true);
        let low = GENTLE * typical(self.surface.within().map(height));
        let is_low = |cell: usize| is_within[cell] && clearances[cell] > 0.0 && height(cell) <= low;
        self.surface.scanned().filter(|&cell| is_ground[cell] || is_low(cell)).collect()
    }

    /// Whether some cells lie on all sides of the middle, so that a trend through them need not guess outward.
    pub(super) fn is_surrounded_by(&self, cells: &[usize]) -> bool {
        let sector = |&cell: &usize| {
            let place = self.spots[cell].truncate();
            1_u16 << ((8.0 + 8.0 * place.y.atan2(place.x) / std::f64::consts::PI) as u32).min(15)
        };
        let held = cells.iter().map(sector).fold(0, |all, sector| all | sector);
        (0..u16::BITS).all(|turn| held.rotate_left(turn).trailing_zeros() < OPEN_SECTORS)
    }

    /// The means of some cells over squares, which are as small as `most` of them allow.
    pub(super) fn samples(&self, cells: &[usize], most: usize) -> Vec<DVec3> {
        let grid = self.surface.coarse;
        let mut side = (cells.len() / most).isqrt().max(1);
        loop {
            let squares = Grid { columns: grid.columns.div_ceil(side), rows: grid.rows.div_ceil(side) };
            let mut sums = vec![(DVec3::ZERO, 0.0); squares.len()];
            for &cell in cells {
                let (sum, count) = &mut sums[squares.cell_at(grid.center(cell) / side as f64)];
                (*sum, *count) = (*sum + self.spots[cell], *count + 1.0);
            }
            let means = Vec::from_iter(sums.into_iter().filter(|it| it.1 > 0.0).map(|(sum, count)| sum / count));
            if means.len() <= most {
                return means;
            }
            side += 1;
        }
    }
}
