//! Parts the ground from the heaps and pits, and carries it on under them.

use glam::{DVec2, DVec3};

use super::grid::Grid;
use super::heaps::{Heaps, typical};
use super::rim::{Rim, over};
use super::surface::{COARSE, Surface};
use super::trend::{MOST_RELIEF, Stiffness, Trend};
use crate::tools::parallel::{tabulate, tabulate_in_runs};
use crate::tools::statistics::{median, spread};
use crate::vocabulary::progress::check_cancelled;
use crate::{Monitor, Result};

/// About this many samples carry the trend. Its cost grows with their cube.
const SAMPLES: usize = 300;
/// A normal scatter's deviation over its median size.
const DEVIATIONS: f64 = 1.4826;
/// On a mesh without noise, the scatter is taken for this share of the heaps' typical height, and this many cells.
const LEAST_SCATTER: (f64, f64) = (0.002, 1e-3);
/// At first, ground is what is less steep and less high than this share of what is typical of the heaps.
const GENTLE: f64 = 0.3;
/// Slopes are taken over this many coarse cells each way, which evens out noise.
const SLOPE_SPAN: f64 = 2.0;
/// If toes leave less than this share of the rim, all of it that lies in the ground is ground.
const LEAST_RIM: f64 = 0.4;

/// Lengths are in fine cells, and the arrays are over the coarse ones.
pub(super) struct Fit {
    /// The ground's height at each centre.
    pub(super) levels: Vec<f64>,
    pub(super) heaps: Heaps,
    pub(super) rim: Rim,
    /// The surface's height over the ground, or NaN.
    pub(super) heights: Vec<f64>,
    /// The deviation of the ground about its trend.
    pub(super) scatter: f64,
    /// The standard error that the trend leaves in the volumes.
    pub(super) error: f64,
}

/// The coarse cells as the trend sees them: about the site's middle, scaled by its width, and over the rim's plane.
struct Site<'a> {
    surface: &'a Surface,
    middle: DVec2,
    width: f64,
    /// NaN where nothing is measured. Holes have the height of their bridges.
    spots: Vec<DVec3>,
}

impl Fit {
    pub(super) fn of(surface: &Surface, monitor: &dyn Monitor) -> Result<Self> {
        let (grid, rim) = (surface.coarse, Rim::of(surface));
        let site = Site::of(surface, &rim);
        let (mut ground, mut stiffness, mut round) = (site.gentle_cells(&rim), Stiffness::START, 0);
        // The trend may bend a little more in each round, so that a heap is set aside before it could be followed.
        let (trend, mut heights, heaps, scatter) = loop {
            check_cancelled(monitor)?;
            let trend = Trend::fit(&site.samples(&ground), stiffness, (round + 1).min(MOST_RELIEF));
            let heights = tabulate_in_runs(grid.len(), grid.columns, |cell| {
                let spot = site.spots[cell];
                if spot.is_nan() { f64::NAN } else { spot.z - trend.at(spot.truncate()) }
            });
            let least = LEAST_SCATTER.0 * typical(heights.iter().copied().filter(|it| !it.is_nan())) + LEAST_SCATTER.1;
            let scatter = (DEVIATIONS * median_size(&heights, &ground)).max(least);
            let mut heaps = Heaps::find(grid, &heights, scatter);
            let free = rim.cells.iter().filter(|&&cell| heaps.signs[cell] == 0).count();
            if (free as f64) < LEAST_RIM * rim.cells.len() as f64 {
                rim.cells.iter().filter(|&&cell| !heaps.is_body[cell]).for_each(|&cell| heaps.signs[cell] = 0);
            }
            let next = Vec::from_iter(site.scanned().filter(|&cell| heaps.signs[cell] == 0));
            ground = if next.is_empty() { ground } else { next };
            (stiffness, round) = (trend.stiffness, round + 1);
            if round > MOST_RELIEF {
                break (trend, heights, heaps, scatter);
            }
        };

        let mut rest = vec![f64::NAN; grid.len()];
        ground.iter().for_each(|&cell| rest[cell] = heights[cell]);
        grid.bridge(&mut rest, &|cell| surface.is_within[cell]);
        heights.iter_mut().zip(&rest).for_each(|(height, rest)| *height -= rest);
        let levels = tabulate_in_runs(grid.len(), grid.columns, |cell| {
            let place = grid.center(cell) * COARSE as f64;
            rim.plane.dot(place.extend(1.0)) + trend.at((place - site.middle) / site.width) + rest[cell]
        });
        let under = Vec::from_iter((0..grid.len()).filter(|&cell| surface.is_within[cell] && heaps.signs[cell] != 0));
        let weight = (under.len() * COARSE * COARSE) as f64 / under.len().clamp(1, SAMPLES) as f64;
        let terms = spread(under.len(), SAMPLES).map(|at| site.spots[under[at]].with_z(weight));
        let error = trend.error_of_sum(&Vec::from_iter(terms));
        Ok(Self { levels, heaps, rim, heights, scatter, error })
    }
}

fn median_size(values: &[f64], cells: &[usize]) -> f64 {
    median(cells.iter().map(|&cell| values[cell].abs() as f32)).into()
}

impl<'a> Site<'a> {
    fn of(surface: &'a Surface, rim: &Rim) -> Self {
        let Surface { coarse, fine, means, heights, is_within, .. } = surface;
        let places =
            || (0..coarse.len()).filter(|&cell| is_within[cell]).map(|cell| coarse.center(cell) * COARSE as f64);
        let count = places().count() as f64;
        let (middle, width) = (places().sum::<DVec2>() / count, count.sqrt() * COARSE as f64);
        let spots = tabulate(coarse.len(), |cell| {
            let place = coarse.center(cell) * COARSE as f64;
            let spot = if means[cell].is_nan() { place.extend(heights[fine.cell_at(place)]) } else { means[cell] };
            if is_within[cell] {
                ((spot.truncate() - middle) / width).extend(over(rim.plane, spot))
            } else {
                DVec3::NAN
            }
        });
        Self { surface, middle, width, spots }
    }

    fn scanned(&self) -> impl Iterator<Item = usize> {
        (0..self.spots.len()).filter(|&cell| self.surface.is_within[cell] && !self.surface.means[cell].is_nan())
    }

    /// The first guess at the ground: the rim where it lies in its plane, and what is low and far from steep.
    fn gentle_cells(&self, rim: &Rim) -> Vec<usize> {
        let (grid, height) = (self.surface.coarse, |cell: usize| self.spots[cell].z);
        let slopes = tabulate(grid.len(), |cell| {
            let at = |offset: DVec2| height(grid.cell_at(grid.center(cell) + offset * SLOPE_SPAN));
            let rise = |way: DVec2| if (at(way) - at(-way)).is_nan() { 0.0 } else { at(way) - at(-way) };
            DVec2::new(rise(DVec2::X), rise(DVec2::Y)).length()
        });
        let steepest = GENTLE * typical(self.scanned().map(|cell| slopes[cell] * slopes[cell])).sqrt();
        let highest = rim.scatter.max(GENTLE * typical(self.scanned().map(height)));
        let mut is_ground = tabulate(grid.len(), |cell| slopes[cell] <= steepest && height(cell).abs() <= highest);
        rim.cells.iter().for_each(|&cell| is_ground[cell] |= height(cell).abs() <= rim.scatter);
        self.scanned().filter(|&cell| is_ground[cell]).collect()
    }

    /// The means of some cells over squares, which are as small as the number of samples allows.
    fn samples(&self, cells: &[usize]) -> Vec<DVec3> {
        let grid = self.surface.coarse;
        let mut side = (cells.len() / SAMPLES).isqrt().max(1);
        loop {
            let squares = Grid { columns: grid.columns.div_ceil(side), rows: grid.rows.div_ceil(side) };
            let mut sums = vec![(DVec3::ZERO, 0.0); squares.len()];
            for &cell in cells {
                let (sum, count) = &mut sums[squares.cell_at(grid.center(cell) / side as f64)];
                (*sum, *count) = (*sum + self.spots[cell], *count + 1.0);
            }
            let means = Vec::from_iter(sums.into_iter().filter(|it| it.1 > 0.0).map(|(sum, count)| sum / count));
            if means.len() <= SAMPLES {
                return means;
            }
            side += 1;
        }
    }
}
