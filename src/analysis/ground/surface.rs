//! Land as one height for each cell of a fine grid, with its holes bridged, and as means over a coarse one.

use glam::{DVec2, DVec3};

use super::grid::Grid;
use super::land::Land;
use super::outline::Outline;
use crate::tools::parallel::{TASK, tabulate};
use crate::vocabulary::progress::check_cancelled;
use crate::{Monitor, Result};

/// Cells of the fine grid. A heap that is a hundredth as wide as the site is still sampled a hundred times.
const CELLS: f64 = 1e6;
/// The most cells along one side, for a site that is a thin strip.
const LONGEST: f64 = 2e4;
/// A coarse cell is this many fine ones wide.
pub(super) const COARSE: usize = 5;
/// The grid reaches this share of an outline's size beyond it, so that a hole which the outline cuts is seen whole.
const SURROUNDINGS: f64 = 0.2;
/// Sweeps that join a bridge from the coarse grid to the fine rim of its hole.
const JOINING: usize = 3 * COARSE;

/// All lengths are in fine cells, heights too, so that nothing depends on the mesh's unit.
pub(super) struct Surface {
    /// The place of the grids' corner and of height zero, and a fine cell's width, in the mesh's units.
    pub(super) low: DVec3,
    pub(super) width: f64,
    pub(super) fine: Grid,
    pub(super) coarse: Grid,
    /// NaN beyond the outer edge.
    pub(super) heights: Vec<f64>,
    pub(super) is_scanned: Vec<bool>,
    /// The share of each fine cell that is within the outline.
    pub(super) cover: Vec<f32>,
    /// The mean of what was scanned in each coarse cell, or NaN.
    pub(super) means: Vec<DVec3>,
    /// Whether each coarse cell has a part that is measured.
    pub(super) is_within: Vec<bool>,
}

impl Surface {
    /// There is none if the land has no area in plan, or none within the outline.
    pub(super) fn of(land: &Land, outline: Option<&Outline>, monitor: &dyn Monitor) -> Result<Option<Self>> {
        let positions = land.triangles.as_flattened().iter().map(|&vertex| land.position(vertex));
        let (mut low, mut high) =
            positions.fold((DVec3::MAX, DVec3::MIN), |(low, high), at| (low.min(at), high.max(at)));
        if let Some([least, most]) = outline.map(Outline::bounds) {
            let margin = SURROUNDINGS * (most - least);
            (low, high) = (low.max((least - margin).extend(low.z)), high.min((most + margin).extend(high.z)));
        }
        let size = (high - low).truncate();
        if size.min_element() <= 0.0 {
            return Ok(None);
        }
        let width = (size.element_product() / CELLS).sqrt().max(size.max_element() / LONGEST);
        let [columns, rows] = size.to_array().map(|side| ((side / width / COARSE as f64).ceil() as usize).max(2));
        let (coarse, fine) = (Grid { columns, rows }, Grid { columns: COARSE * columns, rows: COARSE * rows });
        let heights = sample(land, fine, low, width, monitor)?;
        let cover = outline.map_or_else(|| vec![1.0; fine.len()], |it| it.cover(fine, low.truncate(), width));
        let is_scanned = tabulate(fine.len(), |cell| !heights[cell].is_nan());
        if !is_scanned.iter().zip(&cover).any(|(&is_scanned, &share)| is_scanned && share > 0.0) {
            return Ok(None);
        }
        let is_enclosed = fine.enclosed(&|cell| is_scanned[cell]);
        let parts = |cell: usize| {
            let first = COARSE * (cell / columns * fine.columns + cell % columns);
            (0..COARSE * COARSE).map(move |at| first + at / COARSE * fine.columns + at % COARSE)
        };
        let means = tabulate(coarse.len(), |cell| {
            let scanned = || parts(cell).filter(|&part| is_scanned[part]);
            scanned().map(|part| fine.center(part).extend(heights[part])).sum::<DVec3>() / scanned().count() as f64
        });
        let is_within = tabulate(coarse.len(), |cell| parts(cell).any(|part| is_enclosed[part] && cover[part] > 0.0));
        let mut surface = Self { low, width, fine, coarse, heights, is_scanned, cover, means, is_within };
        check_cancelled(monitor)?;
        surface.bridge(&is_enclosed);
        Ok(Some(surface))
    }

    /// The coarse cell that holds a fine one.
    pub(super) fn coarse_cell(&self, cell: usize) -> usize {
        self.coarse.cell_at(self.fine.center(cell) / COARSE as f64)
    }

    /// Interpolates values of the coarse cells.
    pub(super) fn sample(&self, values: &[f64], place: DVec2) -> f64 {
        self.coarse.sample(values, place / COARSE as f64)
    }

    fn bridge(&mut self, is_enclosed: &[bool]) {
        let holes = Vec::from_iter((0..self.fine.len()).filter(|&cell| is_enclosed[cell] && !self.is_scanned[cell]));
        let mut has_hole = vec![false; self.coarse.len()];
        holes.iter().for_each(|&cell| has_hole[self.coarse_cell(cell)] = true);
        let mut membrane = Vec::from_iter(self.means.iter().map(|mean| mean.z));
        self.coarse.bridge(&mut membrane, &|cell| has_hole[cell]);
        holes.iter().for_each(|&cell| self.heights[cell] = self.sample(&membrane, self.fine.center(cell)));
        self.fine.relax(&mut self.heights, &holes, JOINING);
    }
}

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
        (self.lowest + if is_body { self.highest - self.underside.max(self.lowest) } else { 0.0 }).into()
    }
}

/// The height at each cell's centre, or NaN.
fn sample(land: &Land, grid: Grid, low: DVec3, width: f64, monitor: &dyn Monitor) -> Result<Vec<f64>> {
    let mut layers = vec![Layers { lowest: f32::NAN, highest: f32::NAN, underside: f32::NAN }; grid.len()];
    let mut work = 0;
    for &triangle in &land.triangles {
        // The centres are at whole numbers here.
        let [a, b, c] = land.corners(triangle).map(|corner| (corner - low) / width - DVec3::new(0.5, 0.5, 0.0));
        let (normal, least, most) = ((b - a).cross(c - a), a.min(b).min(c), a.max(b).max(c));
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
    Ok(layers.into_iter().map(Layers::height).collect())
}
