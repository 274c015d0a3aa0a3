//! The cell size that suits each place: about a vertex for each point, where noise and the budget allow.

use glam::Vec4;

use crate::Result;
use crate::centers::Supports;
use crate::field::{Levels, Wish};
use crate::index::{Ball, LONGEST_LEAF};
use crate::prepare::Points;
use crate::tools::geometry::Bounds;
use crate::tools::parallel::concat;
use crate::tools::statistics::spread;
use crate::vocabulary::progress::Progress;

/// A cell is this many point spacings wide.
const CELL_PER_SPACING: f32 = 1.2;
/// Where noise has widened the supports, smaller cells than this share of them would show nothing more.
/// Under 3, a support also takes the field's fast path.
const CELLS_PER_SUPPORT: f32 = 2.9;
/// A cell cuts a crease by about a tenth of its width, so one of up to this many σ does so within the noise.
const CELL_PER_NOISE: f32 = 10.0;

/// What scales the cells. It stays frozen for points that are added to a field.
#[derive(Clone, Copy)]
pub(crate) struct Sizing {
    /// On the cell that suits a place.
    pub(crate) factor: f32,
    /// No support, however wide it was asked to be, spans more cells than this, which bounds the work for a point.
    pub(crate) most_cells: f32,
    pub(crate) supports: Supports,
    /// The cloud's typical σ.
    pub(crate) noise: f32,
}

/// The cell for points of this spacing, whose noise calls for this support.
#[inline]
pub(crate) fn natural_cell(spacing: f32, support: f32) -> f32 {
    (CELL_PER_SPACING * spacing).max(support / CELLS_PER_SUPPORT)
}

/// The side of the square of surface that each of the cloud's points stands for, at a prepared point.
pub(crate) fn spacing_at(points: &Points, at: usize) -> f32 {
    (points.area(at) / points.count(at) as f32).sqrt()
}

impl Sizing {
    /// The cell of level 0, from a cloud's median spacing and support, and no less than `least`.
    pub(crate) fn first_cell(self, spacing: f32, support: f32, least: f32) -> f32 {
        self.cell(spacing, support).max(least)
    }

    fn cell(self, spacing: f32, support: f32) -> f32 {
        (self.factor * natural_cell(spacing, support)).max(self.supports.asked(support) / self.most_cells)
    }

    /// Whether a crease loses no more to this cell than to the noise. Colours always lose.
    fn is_harmless(self, points: &Points, cell: f32) -> bool {
        points.colors.is_none() && cell < self.factor * CELL_PER_NOISE * self.noise
    }

    /// About the most cells that the surface will cross. A plain may get those of a crease beside it.
    pub(crate) fn most_crossed(self, points: &Points) -> f64 {
        let crossed = |at: usize| {
            let (spacing, support) = (spacing_at(points, at), points.support(at));
            let narrowest = self.cell(spacing, support / (points.count(at) as f32).sqrt());
            let widest = self.cell(spacing, support);
            f64::from(points.area(at) / if self.is_harmless(points, widest) { widest } else { narrowest }.powi(2))
        };
        let sampled = spread(points.len(), 4096);
        sampled.clone().map(crossed).sum::<f64>() * points.len() as f64 / sampled.count() as f64
    }

    pub(crate) fn wishes(self, points: &Points, progress: Progress) -> Result<Vec<Wish>> {
        let wish = |members: std::ops::Range<usize>| {
            let (balls, count) =
                (&points.balls[members.clone()], members.clone().map(|at| points.count(at)).sum::<u32>() as f32);
            let area: f32 = points.facets[members].iter().map(|facet| facet.area).sum();
            let support = balls.iter().map(|ball| ball.radius()).sum::<f32>() / balls.len() as f32;
            let reach = |ball: &Vec4| Bounds::of_ball(ball.with_radius(self.supports.asked(ball.radius())));
            let bounds = balls.iter().map(reach).fold(Bounds::EMPTY, Bounds::union);
            let is_compact = Bounds::of_centers(balls).size().max_element() < LONGEST_LEAF * support;
            let cell = self.cell((area / count).sqrt(), support);
            // Plains would outvote the creases and rims between them, so each of their surfels counts as one point.
            let say = if self.is_harmless(points, cell) { 1.0 } else { balls.len() as f32 / count };
            (Wish { bounds, area: area * say, cell }, is_compact)
        };
        let pieces = progress.map(points.tree.tasks(), |task| {
            let mut wishes = Vec::new();
            for leaf in task.leaves() {
                match wish(leaf.clone()) {
                    (whole, true) => wishes.push(whole),
                    _ => wishes.extend(leaf.map(|at| wish(at..at + 1).0)),
                }
            }
            wishes
        })?;
        Ok(concat(&pieces))
    }
}

/// The levels that grant the wishes, with `cell` as level 0 and no cell under `least`.
pub(crate) fn levels(wishes: &[Wish], cell: f32, least: f32, progress: Progress) -> Result<Levels> {
    let mut levels = Levels::coarse(cell, wishes.iter().fold(0.0, |widest, wish| wish.cell.max(widest)));
    levels.refine(wishes, least, progress)?;
    Ok(levels)
}
