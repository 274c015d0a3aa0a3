//! Land as one height for each cell of a fine grid, with its holes bridged, and as means over a coarse one.

use glam::{DVec2, DVec3};

use super::grid::Grid;
use super::land::Land;
use super::outline::Outline;
use super::{bridge, raster};
use crate::tools::parallel::tabulate;
use crate::vocabulary::progress::check_cancelled;
use crate::{Monitor, Result};

/// Cells of the fine grid. A heap that is a hundredth as wide as the site is still sampled about a hundred times.
const CELLS: f64 = 1e6;
/// The most cells along one side, for a site that is a thin strip.
const LONGEST: f64 = 2e4;
/// A coarse cell is this many fine ones wide.
pub(super) const COARSE: usize = 5;
/// The grid reaches this share of an outline's size beyond it, where the ground shows how it curves.
const SURROUNDINGS: f64 = 0.3;
/// A bay in the outer edge may be a shadow if its radius is under this share of the root of the scan's area.
const BAY: f64 = 0.15;
/// A bay lies this many coarse cells deep, which the steps of a slanting edge do not.
const BAY_DEPTH: f64 = 2.0;
/// A bridge rises from its membrane no more steeply than loose material does.
const REPOSE: f64 = 0.7;
/// Sweeps that join a bridge from the coarse grid to the fine rim of its hole.
const JOINING: usize = 2 * COARSE;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Scanned,
    /// Scanned cells surround it.
    Hole,
    /// It is open to the outside, through a narrow mouth.
    Bay,
    Outside,
}

/// All lengths are in fine cells, heights too, so that nothing depends on the mesh's unit.
pub(super) struct Surface {
    /// The place of the grids' corner and of height zero, and a fine cell's width, in the mesh's units.
    pub(super) low: DVec3,
    pub(super) width: f64,
    pub(super) fine: Grid,
    pub(super) coarse: Grid,
    pub(super) kinds: Vec<Kind>,
    /// They are NaN outside.
    pub(super) heights: Vec<f64>,
    /// The share of each fine cell that is within the outline.
    pub(super) cover: Vec<f32>,
    /// The mean of what was scanned in each coarse cell, or NaN.
    pub(super) means: Vec<DVec3>,
    /// Whether each coarse cell has a part that is within both the outline and the outer edge.
    pub(super) is_within: Vec<bool>,
}

impl Surface {
    /// There is none if the land has no area in plan, or none within the outline.
    pub(super) fn of(land: &Land, outline: Option<&Outline>, monitor: &dyn Monitor) -> Result<Option<Self>> {
        let (mut low, mut high) = (DVec3::MAX, DVec3::MIN);
        for position in land.triangles.as_flattened().iter().map(|&vertex| land.position(vertex)) {
            (low, high) = (low.min(position), high.max(position));
        }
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
        let (heights, is_wall) = raster::sample(land, fine, low, width, monitor)?;
        let cover = outline.map_or_else(|| vec![1.0; fine.len()], |it| it.cover(fine, low.truncate(), width));
        let (kinds, means, is_within) = Default::default();
        let mut surface = Self { low, width, fine, coarse, kinds, heights, cover, means, is_within };
        surface.drop_outer_walls(&is_wall);
        if !surface.heights.iter().zip(&surface.cover).any(|(height, &share)| !height.is_nan() && share > 0.0) {
            return Ok(None);
        }
        surface.classify();
        check_cancelled(monitor)?;
        surface.bridge();
        Ok(Some(surface))
    }

    /// The coarse cells that are measured.
    pub(super) fn within(&self) -> impl Iterator<Item = usize> {
        (0..self.coarse.len()).filter(|&cell| self.is_within[cell])
    }

    /// The coarse cells that were scanned, within the outline or around it.
    pub(super) fn scanned(&self) -> impl Iterator<Item = usize> {
        (0..self.coarse.len()).filter(|&cell| !self.means[cell].is_nan())
    }

    /// The coarse cell that holds a fine one.
    #[inline]
    pub(super) fn coarse_cell(&self, cell: usize) -> usize {
        cell / self.fine.columns / COARSE * self.coarse.columns + cell % self.fine.columns / COARSE
    }

    /// The fine cells of a coarse one.
    fn parts(&self, cell: usize) -> impl Iterator<Item = usize> + use<> {
        let step = self.fine.columns;
        let first = COARSE * (cell / self.coarse.columns * step + cell % self.coarse.columns);
        (0..COARSE * COARSE).map(move |at| first + at / COARSE * step + at % COARSE)
    }

    /// Interpolates values of the coarse cells.
    #[inline]
    pub(super) fn sample(&self, values: &[f64], place: DVec2) -> f64 {
        self.coarse.sample(values, place / COARSE as f64)
    }

    /// A wall along the outer edge has no width to speak of, but its height would pass for that of a heap.
    fn drop_outer_walls(&mut self, is_wall: &[bool]) {
        let has_wall = tabulate(self.coarse.len(), |cell| self.parts(cell).any(|part| is_wall[part]));
        let is_land = |cell: usize| !has_wall[cell] && self.parts(cell).any(|part| !self.heights[part].is_nan());
        let is_kept = self.coarse.enclosed(&is_land);
        for cell in (0..self.coarse.len()).filter(|&cell| !is_kept[cell]) {
            self.parts(cell).for_each(|part| self.heights[part] = f64::NAN);
        }
    }

    fn classify(&mut self) {
        let is_scanned = |cell: usize| !self.heights[cell].is_nan();
        self.means = tabulate(self.coarse.len(), |cell| {
            let spots = || self.parts(cell).filter(|&part| is_scanned(part));
            spots().map(|part| self.fine.center(part).extend(self.heights[part])).sum::<DVec3>()
                / spots().count() as f64
        });
        let radius = BAY * (self.means.iter().filter(|mean| !mean.is_nan()).count() as f64).sqrt();
        let depths = self.coarse.depths_with_bays(&|cell| !self.means[cell].is_nan(), radius);
        let is_enclosed = self.fine.enclosed(&is_scanned);
        self.kinds = tabulate(self.fine.len(), |cell| match is_enclosed[cell] {
            true if is_scanned(cell) => Kind::Scanned,
            true => Kind::Hole,
            false if depths[self.coarse_cell(cell)] > BAY_DEPTH => Kind::Bay,
            false => Kind::Outside,
        });
        let is_within = |part: usize| is_enclosed[part] && self.cover[part] > 0.0;
        self.is_within = tabulate(self.coarse.len(), |cell| self.parts(cell).any(is_within));
    }

    fn bridge(&mut self) {
        let is_gap = |cell: usize| matches!(self.kinds[cell], Kind::Hole | Kind::Bay);
        let has_gap = tabulate(self.coarse.len(), |cell| self.parts(cell).any(is_gap));
        // On a slope, the mean of a part of a cell is not the height at its centre, and would bend the bridge.
        let is_centered = |cell: usize| self.means[cell].truncate() == self.coarse.center(cell) * COARSE as f64;
        let is_fixed = |cell: usize| !has_gap[cell] || is_centered(cell);
        let has_fixed = (0..self.coarse.len()).any(|cell| is_fixed(cell) && !self.means[cell].is_nan());
        let known = |cell: usize| if is_fixed(cell) || !has_fixed { self.means[cell].z } else { f64::NAN };
        let mut plate = Vec::from_iter((0..self.coarse.len()).map(known));
        let free = bridge::stretch(self.coarse, &mut plate, &|cell| has_gap[cell]);
        bridge::bend(self.coarse, &mut plate, &free, REPOSE * COARSE as f64);
        bridge::extend(self.coarse, &mut plate);
        let gaps = Vec::from_iter((0..self.fine.len()).filter(|&cell| is_gap(cell)));
        gaps.iter().for_each(|&cell| self.heights[cell] = self.sample(&plate, self.fine.center(cell)));
        bridge::relax(self.fine, &mut self.heights, &gaps, JOINING);
    }
}
