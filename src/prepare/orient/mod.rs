//! Gives the normals their signs.
//!
//! Neighbouring points vote on whether their normals agree, and those with certain votes form small patches. Patches
//! join into regions only along long, unanimous seams. Evidence about space then votes on each region, as one more
//! region that is the outside: what the file states, or failing that what rays from the region meet.

mod guide;
mod patches;
mod regions;
mod sets;
mod setting;
mod sight;
mod thickets;

use glam::Vec3;
use serde::{Deserialize, Serialize};

pub(crate) use self::guide::{Gist, Guide};
use self::patches::Patches;
use self::regions::{Regions, Tally};
use super::fit::Kind;
use super::{Points, Survey};
use crate::index::{NEIGHBORS, with_neighbors};
use crate::tools::parallel::update;
use crate::vocabulary::progress::Progress;
use crate::{Result, Subject};

/// A seam joins two regions if its votes come to this times the root of the smaller one's points, first at the
/// higher figure. One side of a flat square gives 5, and a crease 0.75.
const SEAMS: [f32; 2] = [3.0, 2.2];

#[derive(Clone, Copy)]
pub(super) struct Evidence<'a> {
    /// The cloud's own normals: zero where a point has none.
    pub(super) given: Option<&'a [Vec3]>,
    /// One for each point, or none if nothing was fitted.
    pub(super) kinds: &'a [Kind],
    pub(super) survey: &'a Survey,
    /// Whether thickets may be left out.
    pub(super) may_drop: bool,
}

impl Evidence<'_> {
    #[inline]
    fn is(&self, at: usize, kind: Kind) -> bool {
        self.kinds.get(at) == Some(&kind)
    }
}

/// What settled which side is the outside, for most of the points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub(crate) enum Facing {
    AsGiven,
    /// The file or the caller says where the scanner stood.
    Scanner,
    /// The points thin out with distance from the world's zero, or fill a camera's view from there.
    ScannerAtZero,
    Up,
    Inward,
    Outward,
}

#[derive(Clone, Copy, Deserialize, Serialize)]
pub(crate) struct Sides {
    pub(crate) facing: Facing,
    /// Whether the side of most points rests on next to no evidence.
    pub(crate) guessed: bool,
    pub(crate) subject: Subject,
}

impl Sides {
    pub(super) const AS_GIVEN: Self = Self { facing: Facing::AsGiven, guessed: false, subject: Subject::Object };
}

/// Each point's nearest neighbours, nearest first.
pub(super) type Graph = Vec<[u32; NEIGHBORS]>;

pub(super) fn neighbors(points: &Points, progress: Progress) -> Result<Graph> {
    with_neighbors(&points.tree, &points.balls, progress, |_, neighbors| neighbors.indices)
}

pub(super) fn orient(points: &mut Points, graph: Graph, evidence: Evidence, progress: Progress) -> Result<Sides> {
    let patches = Patches::grow(points, graph, evidence, progress.part(0.0, 0.6))?;
    let tallies = patches.sum(points, progress.part(0.6, 0.65), |tally: &mut Tally, at, normal| {
        if !evidence.is(at, Kind::Skin) {
            tally.points += 1.0;
            tally.walled += if evidence.is(at, Kind::Wall) { points.normal(at).dot(normal) } else { 0.0 };
            tally.given += evidence.given.map_or(0.0, |given| given[at].dot(normal));
            tally.seen += evidence.survey.towards_scanner(points, at).dot(normal);
        }
    })?;
    let mut regions = Regions::new(tallies, patches.links.clone());
    for least in SEAMS {
        regions.join_along_seams(least, progress.part(0.65, 0.75))?;
    }
    let sight::Sight { links, sides, tangled } =
        sight::look(points, &patches, &mut regions, evidence, progress.part(0.75, 0.9))?;
    let turned = regions.settle(links, progress.part(0.9, 1.0))?;
    update(&mut points.normals, |at, normal| {
        let member = patches.members[at];
        if member.turned() != turned[member.set()] && !evidence.is(at, Kind::Skin) {
            *normal = (-normal.truncate()).extend(normal.w);
        }
    });
    if evidence.may_drop && tangled.contains(&true) {
        let strays = points.retain(|_, at| !tangled[patches.members[at].set()] || evidence.is(at, Kind::Skin));
        points.dropped.stray += strays;
        points.require_enough()?;
    }
    Ok(sides)
}
