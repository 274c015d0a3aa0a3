//! What a coarse sample of a whole cloud tells each of its tiles, so that none faces its own way.
//!
//! The sample's points stop the rays that leave a tile, and vote on the side of the surface that they lie on.

use glam::{Vec3, Vec4};
use serde::{Deserialize, Serialize};

use super::{Facing, Sides};
use crate::index::{Ball, Tree};
use crate::prepare::discs::{DISC, Discs};
use crate::prepare::{Facet, Points, Survey};
use crate::tools::geometry::Bounds;
use crate::tools::parallel::{positions_where, tabulate, tabulate_in_runs};
use crate::tools::statistics::spread;

/// The most votes in one tile.
const VOTES: usize = 8192;
/// A vote's ray starts this share of a coarse support outside, which clears the relief that the sample missed.
const CLEARANCE: f32 = 0.25;

/// What holds for the whole cloud.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub(crate) struct Gist {
    pub(crate) sides: Sides,
    pub(in crate::prepare) is_camera_frame: bool,
    pub(in crate::prepare) scanner: Option<Vec3>,
}

impl Gist {
    /// From what preparing the sample found.
    pub(crate) fn of(survey: &Survey, sides: Sides) -> Self {
        let scanner = survey.scanner.filter(|_| sides.facing != Facing::BySubject);
        Self { sides, is_camera_frame: survey.stance.is_camera_frame, scanner }
    }
}

/// The sample's prepared points, for one tile.
pub(crate) struct Guide {
    pub(crate) gist: Gist,
    pub(crate) tree: Tree,
    pub(crate) balls: Vec<Vec4>,
    pub(crate) facets: Vec<Facet>,
    /// The tile's own part of space.
    pub(crate) tile: Bounds,
}

impl Guide {
    fn is_inside(&self, at: usize) -> bool {
        self.tile.meets(Bounds::of_centers(&self.balls[at..=at]))
    }

    /// The rest of the cloud.
    pub(super) fn beyond(&self) -> Discs<'_> {
        let disc = |at: usize| {
            self.balls[at].with_radius(if self.is_inside(at) { 0.0 } else { DISC * self.balls[at].radius() })
        };
        Discs::new(&self.tree, tabulate(self.balls.len(), disc), &self.facets)
    }

    /// Some of the tile's points, how well each agrees with the sample, and how many points each stands for.
    /// Each is the first that is met from outside, so the far side of a thin wall gets no wrong vote.
    pub(super) fn votes(&self, points: &Points, discs: &Discs) -> impl Iterator<Item = (usize, f32, f32)> + use<> {
        let inside = positions_where(self.balls.len(), |at| self.is_inside(at));
        let chosen: Vec<usize> = spread(inside.len(), VOTES).map(|at| inside[at] as usize).collect();
        let weight = points.len() as f32 / chosen.len() as f32;
        let vote = |at: usize| {
            let (ball, normal) = (self.balls[chosen[at]], self.facets[chosen[at]].normal);
            let (_, met) = discs.cast(
                ball.center() + normal * CLEARANCE * ball.radius(),
                -normal,
                2.0 * CLEARANCE * ball.radius(),
            )?;
            let cosine = points.normal(met).dot(normal);
            Some((met, cosine * cosine * cosine, weight))
        };
        tabulate_in_runs(chosen.len(), 256, vote).into_iter().flatten()
    }
}
