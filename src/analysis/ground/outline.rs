//! The polygon that a measurement keeps within.

use glam::DVec2;

use super::grid::Grid;
use crate::{Error, ErrorCode, Result};

/// Every pair of sides is tested for a crossing, which takes a moment for this many.
const MAX_CORNERS: usize = 10_000;
/// Beyond this, a double no longer holds whole numbers, and products of coordinates lose all meaning.
pub(super) const MAX_COORDINATE: f64 = 1e15;

/// A simple polygon, wound either way.
pub(super) struct Outline(Vec<DVec2>);

pub(super) fn refusal(cause: &str) -> Error {
    Error::new(ErrorCode::InvalidOption, format!("outline {cause}"))
}

impl Outline {
    /// Checks world corners, and takes them relative to `origin`. A corner may be repeated, as the first often is.
    pub(super) fn new(corners: &[[f64; 2]], origin: DVec2) -> Result<Self> {
        if !corners.as_flattened().iter().all(|value| value.abs() < MAX_COORDINATE) {
            return Err(refusal("must have finite coordinates, under 1e15"));
        }
        let mut corners = Vec::from_iter(corners.iter().map(|&corner| DVec2::from(corner) - origin));
        corners.dedup();
        if corners.first() == corners.last() {
            corners.pop();
        }
        if !(3..=MAX_CORNERS).contains(&corners.len()) {
            return Err(refusal(&format!("must have from 3 to {MAX_CORNERS} corners, but has {}", corners.len())));
        }
        let outline = Self(corners);
        let sides = Vec::from_iter(outline.sides());
        for (at, &side) in sides.iter().enumerate() {
            let mut apart = sides[..sides.len() - usize::from(at == 0)].iter().skip(at + 2);
            if apart.any(|&other| meet(side, other)) {
                return Err(refusal("crosses or touches itself: give its corners in their order around it"));
            }
        }
        if outline.area() > 0.0 { Ok(outline) } else { Err(refusal("has no area: its corners lie on one line")) }
    }

    fn sides(&self) -> impl Iterator<Item = [DVec2; 2]> {
        (0..self.0.len()).map(|at| [self.0[at], self.0[(at + 1) % self.0.len()]])
    }

    pub(super) fn area(&self) -> f64 {
        self.sides().map(|[from, to]| (from - self.0[0]).perp_dot(to - self.0[0])).sum::<f64>().abs() / 2.0
    }

    /// The least and the greatest coordinates.
    pub(super) fn bounds(&self) -> [DVec2; 2] {
        self.0.iter().fold([DVec2::MAX, DVec2::MIN], |[low, high], &corner| [low.min(corner), high.max(corner)])
    }

    pub(super) fn contains(&self, place: DVec2) -> bool {
        let passes = |[from, to]: &[DVec2; 2]| {
            (from.y > place.y) != (to.y > place.y) && ((*to - *from).perp_dot(place - *from) > 0.0) == (to.y > from.y)
        };
        self.sides().filter(passes).count() % 2 == 1
    }

    /// The exact share of each cell that is inside. The grid starts at `low`, and its cells are `width` wide.
    ///
    /// Each piece of a side adds its signed height to all that lies to its right, and sums along the rows collect that.
    pub(super) fn cover(&self, grid: Grid, low: DVec2, width: f64) -> Vec<f32> {
        let mut steps = vec![0.0; grid.len()];
        for [from, to] in self.sides().map(|side| side.map(|corner| (corner - low) / width)) {
            let x_at = |y: f64| from.x + (to.x - from.x) * (y - from.y) / (to.y - from.y);
            let rows = from.y.min(to.y) as usize..(from.y.max(to.y).ceil() as usize).min(grid.rows);
            for row in rows.filter(|_| from.y != to.y) {
                let [start, end] = [from.y, to.y].map(|y| y.clamp(row as f64, row as f64 + 1.0));
                let (left, right) = (x_at(start).min(x_at(end)), x_at(start).max(x_at(end)));
                let mut before = 0.0;
                for column in left as usize..(right as usize).saturating_add(2).min(grid.columns) {
                    let share = share_to_the_right(left - column as f64, right - column as f64);
                    steps[row * grid.columns + column] += (end - start) * (share - before);
                    before = share;
                }
            }
        }
        let mut shares = Vec::with_capacity(grid.len());
        for row in steps.chunks(grid.columns) {
            let mut sum = 0.0;
            for step in row {
                sum += step;
                // Adding one rounds away what is left of sums that cancel.
                shares.push((1.0 + sum.abs() as f32) - 1.0);
            }
        }
        shares
    }
}

/// The mean share of the span from 0 to 1 that lies to the right of x, as x runs from `left` to `right`.
fn share_to_the_right(left: f64, right: f64) -> f64 {
    let integral = |x: f64| x.min(1.0) - x.clamp(0.0, 1.0).powi(2) / 2.0;
    if right - left < 1e-6 { 1.0 - left.clamp(0.0, 1.0) } else { (integral(right) - integral(left)) / (right - left) }
}

/// Whether two segments have a point in common.
fn meet([a, b]: [DVec2; 2], [c, d]: [DVec2; 2]) -> bool {
    let straddles = |from: DVec2, to: DVec2, [p, q]: [DVec2; 2]| {
        (to - from).perp_dot(p - from) * (to - from).perp_dot(q - from) <= 0.0
    };
    let boxes_meet = a.min(b).cmple(c.max(d)).all() && c.min(d).cmple(a.max(b)).all();
    boxes_meet && straddles(a, b, [c, d]) && straddles(c, d, [a, b])
}
