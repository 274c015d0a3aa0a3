//! Samples land from above, at the centres of a grid's cells.

use glam::DVec3;

use super::grid::Grid;
use super::land::Land;
use crate::tools::parallel::TASK;
use crate::vocabulary::progress::check_cancelled;
use crate::{Monitor, Result};

/// A face whose normal rises by less than this sine is a wall. It is 75° steep, which no loose material is.
const WALL: f64 = 0.26;

/// The faces over one place.
#[derive(Clone, Copy)]
struct Layers {
    /// These two face up.
    lowest: f32,
    highest: f32,
    /// The highest that faces down.
    underside: f32,
}

impl Layers {
    /// The lowest surface, raised by the thickness of any body over it. A sheet that hangs over it adds nothing.
    fn height(self) -> f64 {
        let is_body = self.underside < self.highest;
        let height = self.lowest + if is_body { self.highest - self.underside.max(self.lowest) } else { 0.0 };
        if height.is_finite() { height.into() } else { f64::NAN }
    }
}

/// The height at each centre or NaN, and whether a wall lies there. Both the grid and the heights start at `low`, and
/// are in cells of this width.
pub(super) fn sample(
    land: &Land,
    grid: Grid,
    low: DVec3,
    width: f64,
    monitor: &dyn Monitor,
) -> Result<(Vec<f64>, Vec<bool>)> {
    let mut layers = vec![Layers { lowest: f32::NAN, highest: f32::NAN, underside: f32::NAN }; grid.len()];
    let (mut is_wall, mut work) = (vec![false; grid.len()], 0);
    for &triangle in &land.triangles {
        // The centres are at whole numbers here.
        let [a, b, c] = land.corners(triangle).map(|corner| (corner - low) / width - DVec3::new(0.5, 0.5, 0.0));
        let (normal, least, most) = ((b - a).cross(c - a), a.min(b).min(c), a.max(b).max(c));
        let is_steep = normal.z.abs() < WALL * normal.length();
        let between = |from: f64, to: f64, count: usize| from.ceil() as usize..((to + 1.0) as usize).min(count);
        for row in between(least.y, most.y, grid.rows).filter(|_| normal.z != 0.0) {
            let (y, mut left, mut right) = (row as f64, f64::MAX, f64::MIN);
            for (from, to) in [(a, b), (b, c), (c, a)] {
                // Both triangles of a side compute the same crossing, so that no centre falls between them.
                let (from, to) = if from.y < to.y { (from, to) } else { (to, from) };
                if from.y <= y && y < to.y {
                    let x = from.x + (to.x - from.x) * (y - from.y) / (to.y - from.y);
                    (left, right) = (left.min(x), right.max(x));
                }
            }
            for column in between(left, right, grid.columns) {
                let z = a.z - (normal.x * (column as f64 - a.x) + normal.y * (y - a.y)) / normal.z;
                let (z, layers) = (z.clamp(least.z, most.z) as f32, &mut layers[row * grid.columns + column]);
                if normal.z > 0.0 {
                    (layers.lowest, layers.highest) = (layers.lowest.min(z), layers.highest.max(z));
                } else {
                    layers.underside = layers.underside.max(z);
                }
                is_wall[row * grid.columns + column] |= is_steep;
                work += 1;
            }
            work += 1;
        }
        work += 1;
        if work > TASK {
            work = 0;
            check_cancelled(monitor)?;
        }
    }
    Ok((layers.into_iter().map(Layers::height).collect(), is_wall))
}
