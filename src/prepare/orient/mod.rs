//! Gives the normals their signs.
//!
//! Neighbouring points vote on whether their normals agree, and those with certain votes form small patches. Patches
//! join into regions only along long, unanimous seams. Evidence about space then votes on each region, as one more
//! region that is the outside: what the file states, or failing that what rays from the region meet.

mod guide;
mod patches;
mod regions;
mod sets;
mod shreds;
mod sight;

use glam::Vec3;
use serde::{Deserialize, Serialize};

pub(crate) use self::guide::{Gist, Guide};
use self::patches::Patches;
use self::regions::{Regions, Tally};
use super::discs::Discs;
use super::fit::Kind;
use super::subject::{self, MOST_HIDDEN, Scene, Verdict};
use super::{Points, Survey};
use crate::index::{NEIGHBORS, with_neighbors};
use crate::tools::parallel::update;
use crate::vocabulary::progress::Progress;
use crate::{Result, Subject};

/// A seam joins two regions if its votes come to this times the root of the smaller one's points. One side of a flat
/// square gives 5, and a crease 0.75.
const SEAM: f32 = 2.2;

#[derive(Clone, Copy)]
pub(super) struct Evidence<'a> {
    /// The cloud's own normals: zero where a point has none.
    pub(super) given: Option<&'a [Vec3]>,
    /// One for each point, or none if nothing was fitted.
    pub(super) kinds: &'a [Kind],
    pub(super) survey: &'a Survey,
    /// Whether shreds of foliage may be left out.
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
    /// The cloud's own normals.
    AsGiven,
    /// The file or the caller says where the scanner stood.
    Scanner,
    /// The spacing shows where it stood, or the points fill a camera's view.
    FoundScanner,
    /// Only what was scanned.
    BySubject,
}

#[derive(Clone, Copy, Deserialize, Serialize)]
pub(crate) struct Sides {
    pub(crate) facing: Facing,
    pub(crate) verdict: Verdict,
    /// Whether the caller's subject turned the whole surface against what its points show.
    is_overruled: bool,
}

/// Each point's nearest neighbours, nearest first.
pub(super) type Graph = Vec<[u32; NEIGHBORS]>;

pub(super) fn neighbors(points: &Points, progress: Progress) -> Result<Graph> {
    with_neighbors(&points.tree, &points.balls, &|_| true, progress, |_, neighbors| neighbors.indices)
}

pub(super) fn orient(points: &mut Points, graph: Graph, evidence: Evidence, progress: Progress) -> Result<Sides> {
    let patches = Patches::grow(points, graph, evidence, progress.part(0.0, 0.6))?;
    let discs = Discs::of(points);
    let survey = evidence.survey;
    let is_guessed = survey.stance.guide.is_none() && !survey.stance.is_camera_frame && survey.eye.is_likely();
    let hidden = if is_guessed { survey.eye.hidden(points, &discs) } else { 0.0 };
    let trust = f32::from(hidden < MOST_HIDDEN || survey.scanner.is_none());
    let tallies = patches.sum(points, progress.part(0.6, 0.65), |tally: &mut Tally, at, normal| {
        tally.points += 1.0;
        tally.walled += if evidence.is(at, Kind::Wall) || evidence.is(at, Kind::Skin) {
            points.normal(at).dot(normal)
        } else {
            0.0
        };
        tally.given += evidence.given.map_or(0.0, |given| given[at].dot(normal));
        tally.seen += trust * survey.towards_scanner(points, at).dot(normal);
    })?;
    let mut regions = Regions::new(tallies, patches.links.clone());
    regions.join_along_seams(SEAM, progress.part(0.65, 0.75))?;
    let sight = sight::look(points, &discs, &patches, &mut regions, evidence, progress.part(0.75, 0.9))?;
    let settle = |verdict: Verdict| regions.clone().settle(sight.links(verdict), progress.part(0.9, 0.95));
    let is_turned = |turned: &[bool], at: usize| patches.members[at].turned() != turned[patches.members[at].set()];
    // The signs are those of a surface whose sides agree, so it is first settled as an object. A tile is told.
    let mut facing = sight.facing;
    let whole = survey.stance.guide.as_ref().map(|guide| guide.gist.sides);
    let first = whole.map_or(Verdict::sure(Subject::Object), |whole| whole.verdict);
    let mut turned = settle(first)?;
    let front = |at: usize| points.normal(at) * if is_turned(&turned, at) { -1.0 } else { 1.0 };
    let scene = Scene { points, discs: &discs, kinds: evidence.kinds, front: &front, hidden };
    let (verdict, is_inside_out) = match whole {
        Some(whole) => (whole.verdict, whole.is_overruled),
        None if survey.scatter().in_volumes > 0.0 => (Verdict::sure(survey.stance.subject.unwrap_or_default()), false),
        None if facing == Facing::BySubject => (subject::guess(&scene, survey), false),
        None => subject::name(&scene, survey),
    };
    if (Verdict { doubt: first.doubt, ..verdict }) != first {
        turned = settle(verdict)?;
    }
    let turns_all = is_inside_out && facing != Facing::Scanner;
    if turns_all {
        facing = Facing::BySubject;
    } else if verdict.eye.is_some() {
        facing = Facing::FoundScanner;
    }
    let shreds = sight.shreds;
    update(&mut points.facets, |at, facet| {
        if is_turned(&turned, at) != turns_all {
            facet.normal = -facet.normal;
        }
    });
    if evidence.may_drop && shreds.contains(&true) {
        points.drop_foliage(|at| shreds[patches.members[at].set()])?;
    }
    Ok(Sides { facing, verdict, is_overruled: turns_all })
}

/// Names the subject of points whose normals were kept. If it `may_turn` them, they give way to the caller's subject.
pub(super) fn as_given(points: &mut Points, survey: &Survey, may_turn: bool) -> Sides {
    let sides = survey.stance.guide.as_ref().map(|guide| guide.gist.sides).unwrap_or_else(|| {
        let scene =
            Scene { points, discs: &Discs::of(points), kinds: &[], front: &|at| points.normal(at), hidden: 0.0 };
        let (verdict, is_inside_out) = subject::name(&scene, survey);
        let is_overruled = is_inside_out && may_turn;
        Sides { facing: if is_overruled { Facing::BySubject } else { Facing::AsGiven }, verdict, is_overruled }
    });
    if sides.is_overruled {
        update(&mut points.facets, |_, facet| facet.normal = -facet.normal);
    }
    sides
}
