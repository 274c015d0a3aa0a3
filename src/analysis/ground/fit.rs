//! Parts the ground from the heaps and pits, and carries it on under them.

use glam::DVec3;

use super::bridge;
use super::heaps::{Heaps, Relief, typical};
use super::rim::{Rim, plane_through};
use super::site::{Site, slopes};
use super::surface::{COARSE, Surface};
use super::trend::{Stiffness, Trend};
use crate::tools::parallel::tabulate;
use crate::tools::statistics::{median, spread};
use crate::vocabulary::progress::check_cancelled;
use crate::{Monitor, Result};

/// At most this many samples carry the trend. Its cost grows with their cube.
const SAMPLES: usize = 300;
/// A normal scatter's deviation over its median size.
const DEVIATIONS: f64 = 1.4826;
/// On a mesh without noise, the scatter is taken for this share of the heaps' typical height.
const LEAST_SCATTER: f64 = 0.002;
/// Heights under this many fine cells, a millionth of the site's width, are the rounding of floats.
const ROUNDING: f64 = 1e-3;
/// In each round, the trend passes over what is lower than this share of the heaps' typical height. It starts slack, so
/// that toes are set aside before it could follow them.
const SLACK: [f64; 6] = [0.1, 0.05, 0.02, 0.01, 0.005, 0.005];
/// Ground was seen only if it would make a border of this many coarse cells along the rim.
const BORDER: usize = 2;

/// Lengths are in fine cells, and the arrays are over the coarse ones.
pub(super) struct Fit {
    /// The ground's height at each centre.
    pub(super) levels: Vec<f64>,
    /// The surface's height over the ground, or NaN.
    pub(super) heights: Vec<f64>,
    pub(super) heaps: Heaps,
    pub(super) rim: Rim,
    /// Whether there is ground beyond the rim itself.
    pub(super) is_seen: bool,
    /// The ground's overall slope, as a tangent.
    pub(super) slope: f64,
    /// The deviation of the ground about its trend.
    pub(super) scatter: f64,
    /// The standard error that the trend leaves in the volumes.
    pub(super) error: f64,
}

impl Fit {
    pub(super) fn of(surface: &Surface, monitor: &dyn Monitor) -> Result<Self> {
        let (grid, rim) = (surface.coarse, Rim::of(surface));
        let site = Site::of(surface, &rim);
        let (mut ground, mut stiffness, mut round) = (site.first_ground(&rim), Stiffness::START, 0);
        let mut height = typical(surface.within().map(|cell| site.spots[cell].z));
        let border = BORDER * rim.cells.len();
        let is_seen = |ground: &[usize]| ground.len() >= border;
        let (trend, levels, mut heights, heaps, scatter) = loop {
            check_cancelled(monitor)?;
            // A rim alone may lie on a flank, and a trend that followed it would go on up the heap.
            let slack = SLACK[if is_seen(&ground) { round } else { 0 }];
            let trend = Trend::fit(&site.samples(&ground, SAMPLES), stiffness, slack * height + ROUNDING);
            let levels = site.levels(&trend);
            let over = |spot: DVec3| spot.z - surface.sample(&levels, site.fine_place(spot.truncate()));
            let heights = tabulate(grid.len(), |cell| over(site.spots[cell]));
            height = typical(surface.within().map(|cell| heights[cell]));
            let scatter = DEVIATIONS * f64::from(median(ground.iter().map(|&cell| heights[cell].abs() as f32)));
            let scatter = scatter.max(LEAST_SCATTER * height + ROUNDING);
            let relief =
                Relief { grid, heights: &heights, slopes: &slopes(grid, &heights), scatter, steep: site.steep };
            let mut heaps = relief.heaps(&surface.is_within);
            let bare = |heaps: &Heaps| Vec::from_iter(surface.scanned().filter(|&cell| heaps.signs[cell] == 0));
            // Where toes would leave too little ground, they must end at the rim.
            if !site.is_surrounded_by(&bare(&heaps)) {
                rim.cells.iter().filter(|&&cell| !heaps.is_body[cell]).for_each(|&cell| heaps.signs[cell] = 0);
            }
            ground = Some(bare(&heaps)).filter(|cells| !cells.is_empty()).unwrap_or(ground);
            (stiffness, round) = (trend.stiffness, round + 1);
            if round == SLACK.len() {
                break (trend, levels, heights, heaps, scatter);
            }
        };

        // What the trend leaves of the ground is carried under the heaps by a membrane.
        let mut rest = vec![f64::NAN; grid.len()];
        ground.iter().for_each(|&cell| rest[cell] = heights[cell]);
        bridge::stretch(grid, &mut rest, &|cell| !heights[cell].is_nan());
        bridge::extend(grid, &mut rest);
        heights.iter_mut().zip(&rest).for_each(|(height, rest)| *height -= rest);
        let levels = tabulate(grid.len(), |cell| {
            rim.plane.dot((grid.center(cell) * COARSE as f64).extend(1.0)) + levels[cell] + rest[cell]
        });

        let under = Vec::from_iter(surface.within().filter(|&cell| heaps.signs[cell] != 0));
        let weight = (under.len() * COARSE * COARSE) as f64 / under.len().clamp(1, SAMPLES) as f64;
        let terms = spread(under.len(), SAMPLES).map(|at| site.spots[under[at]].with_z(weight));
        let error = trend.error_of_sum(&Vec::from_iter(terms));
        let plane = plane_through(&Vec::from_iter(ground.iter().map(|&cell| surface.means[cell])));
        let slope = plane.unwrap_or(rim.plane).truncate().length();
        Ok(Self { levels, heights, heaps, is_seen: is_seen(&ground), rim, slope, scatter, error })
    }
}
