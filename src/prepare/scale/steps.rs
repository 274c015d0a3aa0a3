//! Finds the steps that a file's coordinates were rounded to, or that a depth camera measures in.
//!
//! Rounding makes terraces, which look like perfectly clean planes. They differ from a part's true faces in lying
//! on a staircase of levels, close together and evenly apart.

use glam::Vec3;

use crate::prepare::Points;
use crate::tools::geometry::Moments;
use crate::tools::sorting::{float_key, sort_by_key};
use crate::tools::statistics::spread;

const SAMPLES: usize = 4096;
/// A point is on a terrace if so many of the `RUN` points that follow it share a coordinate with it exactly.
const LEVEL_MATES: usize = 5;
const RUN: usize = 15;
/// Steps higher than this many supports are a shape's own.
const HIGHEST: f32 = 3.0;
/// Neighbouring steps differ by less than this factor. A depth camera's grow slowly with range.
const EVEN: f32 = 1.3;
/// Rounding matters to a surface that faces along its axis by this cosine. Steeper ones cross a level at every point.
const FACING: f32 = 0.8;

/// A depth camera's steps are about as fine as it can measure, so it errs by this many, in blotches of several pixels.
const DEPTH_ERROR: f32 = 0.7;

/// For each axis, the ascending levels with the height of their step.
pub(super) struct Steps {
    levels: [Vec<(f32, f32)>; 3],
    is_depth_frame: bool,
}

impl Steps {
    pub(super) fn of(points: &Points, is_depth_frame: bool) -> Self {
        let levels = [0, 1, 2].map(|axis| {
            let value = |at: usize| points.balls[at][axis];
            let mates = |at: usize| (at + 1..points.len()).take(RUN).filter(|&other| value(other) == value(at)).count();
            let run = |at: usize| {
                (at..points.len()).take(RUN + 1).map(move |other| points.position(other) - points.position(at))
            };
            // The rows of a grid on a wall share their heights too.
            let is_terrace = |at: &usize| {
                mates(*at) >= LEVEL_MATES
                    && (is_depth_frame || Moments::of(run(*at)).plane().normal[axis].abs() > FACING)
            };
            let mut levels: Vec<usize> = spread(points.len(), SAMPLES).filter(is_terrace).collect();
            sort_by_key(&mut levels, |&at| float_key(value(at).into()));
            levels.dedup_by_key(|at| value(*at));
            let stairs = levels.windows(3).filter_map(|three| {
                let (below, above) = (value(three[1]) - value(three[0]), value(three[2]) - value(three[1]));
                let is_step = below.max(above) < (EVEN * below.min(above)).min(HIGHEST * points.balls[three[1]].w);
                is_step.then_some((value(three[1]), below.min(above)))
            });
            stairs.collect()
        });
        Self { levels, is_depth_frame }
    }

    /// The standard deviation that rounding gives a surface with this normal.
    pub(super) fn noise(&self, place: Vec3, normal: Vec3) -> f32 {
        let axis = if self.is_depth_frame { 2 } else { normal.abs().max_position() };
        let levels = &self.levels[axis];
        let next = levels.partition_point(|level| level.0 < place[axis]);
        let mut near = levels[next.saturating_sub(1)..].iter().take(2);
        let step = near.find(|(level, step)| (level - place[axis]).abs() < 2.5 * step).map_or(0.0, |level| level.1);
        match normal[axis].abs() {
            facing if self.is_depth_frame => DEPTH_ERROR * step * facing.max(0.5),
            FACING.. => step / 12.0_f32.sqrt(),
            _ => 0.0,
        }
    }
}
