//! Marks out heaps and pits, with their toes, from heights over a supposed ground.

use super::grid::Grid;
use super::surface::COARSE;
use crate::tools::sorting::{float_key, sort_by_key};

/// A heap rises over this many deviations of the ground's own scatter.
const STANDS_OUT: f64 = 5.0;
/// Its body is what lies over this many deviations, and over this share of its peak.
const BODY: (f64, f64) = (2.0, 0.04);
/// Its top is what lies over this share of its peak.
const TOP: f64 = 0.36;
/// Below its top, a body's slope over the top's is at least this times its height over the peak's. That of a cone is
/// 2.8 times or more, and a swell of the ground that the heap stands on has less.
const FALLING: f64 = 1.5;
/// A bump is a part of the ground if it has under this share of the largest body's volume, unless it is plain to see.
const BUMP: f64 = 0.05;
/// It is if it rises over this many deviations, and over this share of that body's peak.
const PLAIN: (f64, f64) = (20.0, 0.05);
/// The gaps between contours shrink by at most this ratio. Those of a bell curve do, and its toe has no end.
const SLOWEST: f64 = 0.75;
/// A toe is at most this share of its flank's run. A bell curve's is, and a swell under a heap would make it longer.
const LONGEST: f64 = 0.6;
/// A toe is given this many times the length that its contours foretell, and this many cells more.
const TOE: (f64, f64) = (1.4, 2.0);

pub(super) struct Heaps {
    /// For each cell, 1 on a heap or its toe, -1 in a pit, and 0 on the ground.
    pub(super) signs: Vec<i8>,
    /// Whether each cell is part of a body, and not only of a toe.
    pub(super) is_body: Vec<bool>,
}

/// The size at which the sum of some values typically lies: half of a cone's or a bell's height, and all of a box's.
pub(super) fn typical(values: impl Iterator<Item = f64>) -> f64 {
    let known = values.filter(|value| !value.is_nan());
    let (squares, sum) = known.fold((0.0, 0.0), |(squares, sum), it| (squares + it * it, sum + it.abs()));
    squares / f64::max(sum, f64::MIN_POSITIVE)
}

pub(super) struct Relief<'a> {
    pub(super) grid: Grid,
    /// They are NaN beyond the outer edge.
    pub(super) heights: &'a [f64],
    pub(super) slopes: &'a [f64],
    /// The deviation of the heights on the ground.
    pub(super) scatter: f64,
    /// What is not this steep is a swell of the ground.
    pub(super) steep: f64,
}

struct Body {
    cells: Vec<usize>,
    peak: f64,
    /// In cells.
    toe: f64,
}

impl Relief<'_> {
    /// Bumps are judged against the largest body among the cells that are `is_within`.
    pub(super) fn heaps(&self, is_within: &[bool]) -> Heaps {
        let (grid, size) = (self.grid, |cell: usize| self.heights[cell].abs());
        let is_peak = |&cell: &usize| {
            size(cell) > STANDS_OUT * self.scatter && !grid.around(cell).any(|it| size(it) > size(cell))
        };
        let (mut peaks, mut is_seen) = (Vec::from_iter((0..grid.len()).filter(is_peak)), vec![false; grid.len()]);
        sort_by_key(&mut peaks, |&cell| float_key(-size(cell)));
        let bodies = Vec::from_iter(peaks.into_iter().filter_map(|peak| self.body(peak, &mut is_seen)));

        let within =
            |body: &Body| body.cells.iter().filter(|&&cell| is_within[cell]).map(|&cell| size(cell)).sum::<f64>();
        let sizes = bodies.iter().map(|body| (within(body), body.peak));
        let (volume, peak) = sizes.fold((0.0, 0.0), |largest, next| if next.0 > largest.0 { next } else { largest });
        let (mut beyond, mut is_body) = (vec![f64::INFINITY; grid.len()], vec![false; grid.len()]);
        for body in &bodies {
            let is_plain = body.peak > (PLAIN.0 * self.scatter).max(PLAIN.1 * peak);
            if is_plain || body.cells.iter().map(|&cell| size(cell)).sum::<f64>() >= BUMP * volume {
                body.cells.iter().for_each(|&cell| (beyond[cell], is_body[cell]) = (-TOE.0 * body.toe - TOE.1, true));
            }
        }
        let sources = grid.spread(&mut beyond);
        let sign = |cell: usize| {
            let source = if is_body[cell] { cell } else { sources[cell] };
            if beyond[cell] <= 0.0 { self.heights[source].signum() as i8 } else { 0 }
        };
        Heaps { signs: (0..grid.len()).map(sign).collect(), is_body }
    }

    /// The body around a peak, unless that is on a higher one's or is a swell. It marks the cells that it has seen.
    fn body(&self, summit: usize, is_seen: &mut [bool]) -> Option<Body> {
        let Self { grid, heights, slopes, .. } = *self;
        let (height, peak) = (|cell: usize| heights[cell] * heights[summit].signum(), heights[summit].abs());
        let edge = (BODY.0 * self.scatter).max(BODY.1 * peak);
        let top = (TOP * peak).max(2.0 * edge);
        let mut cells = grid.flood(&[summit], is_seen, &|cell| height(cell) > top);
        let slope = typical(cells.iter().map(|&cell| slopes[cell] * slopes[cell])).sqrt();
        if slope <= self.steep {
            return None;
        }
        let starts = Vec::from_iter(cells.iter().flat_map(|&cell| grid.around(cell)));
        let falls = |cell: usize| height(cell) > edge && slopes[cell] / slope > FALLING * height(cell) / peak;
        cells.extend(grid.flood(&starts, is_seen, &falls));

        // Where the height is a power of the distance from the toe's end, contours whose levels fall by a constant
        // factor have gaps that shrink by a constant ratio. Two gaps give it, and the toe is the rest of the series.
        let contours = [edge, (edge * top).sqrt(), top].map(|level| {
            let over = || cells.iter().copied().filter(|&cell| height(cell) > level);
            let is_beyond = |&cell: &usize| height(cell) <= level || !is_seen[cell] && !height(cell).is_nan();
            let sides = over().flat_map(|cell| grid.around(cell)).filter(is_beyond).count();
            // Steps along a grid are longer than the curve that they follow, by 4/π on average.
            (over().count() as f64, (sides as f64 * std::f64::consts::FRAC_PI_4).max(1.0))
        });
        let [outer, inner] = [0, 1].map(|at| {
            let [(area, length), (higher_area, higher_length)] = [contours[at], contours[at + 1]];
            2.0 * (area - higher_area) / (length + higher_length)
        });
        let ratio = (outer / inner).min(SLOWEST);
        Some(Body { cells, peak, toe: (outer * ratio / (1.0 - ratio)).min(LONGEST * peak / slope / COARSE as f64) })
    }
}
