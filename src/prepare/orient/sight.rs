//! The votes on each region's side: what the file states, which eyes see it, and what rays from it meet.
//!
//! Two sides that see each other face the same space, so a separate piece agrees with its surroundings. A ray that
//! meets nothing says what the [`Setting`] makes of it.

use glam::Vec3;

use super::patches::Patches;
use super::regions::Regions;
use super::sets::{Link, Member};
use super::setting::{Setting, is_storey};
use super::{Evidence, Facing, Sides, thickets};
use crate::Result;
use crate::prepare::Points;
use crate::prepare::discs::{DISC, Discs, direction_from};
use crate::prepare::fit::Kind;
use crate::tools::bits::mix;
use crate::tools::parallel::{positions_where, tabulate};
use crate::vocabulary::progress::Progress;

/// A region of n points is looked from at this times √n of them, unless that makes too many in all.
const SAMPLES_PER_ROOT: f32 = 4.0;
/// The most in all: one for so many points, within bounds for a small cloud and a large one.
const POINTS_PER_SAMPLE: f32 = 40.0;
const MOST_SAMPLES: [f32; 2] = [6_000.0, 30_000.0];
const SAMPLES_PER_TASK: usize = 128;
/// What one point's view counts beside a certain vote between two neighbours: by any rays, and of a stated eye.
const SIGHT: f32 = 0.2;
const EYE: f32 = 10.0;
/// Beside a ray's vote: the leaning that settles a side when nothing else does.
const LEANING: f32 = 0.1;
/// Beside it too: a place's level surface faces up if nothing lies under it, or too little room for it to be a ceiling.
const LOW: [f32; 2] = [2.0, 1.5];
/// A ray that ends within this many supports counts for less: it may have met its own surface's relief.
const CLEAR_VIEW: f32 = 12.0;
/// A region needs no rays if what the file states comes to this share of its points.
const STATED: f32 = 0.1;
/// A side is a guess if no more than this share of the rays favour it.
const THIN: f32 = 0.05;
/// What a tile's guide counts for each point: more than its rays, so that all tiles agree.
const GUIDE: f32 = 1.0;
/// It speaks only for regions that hold this many of its votes. It does not resolve smaller ones.
const RESOLVED: f32 = 8.0;
/// Stated eyes that one point is tried against, at most.
const EYES: usize = 16;

/// What a ray met. The guide's points face the right way already, so their region is the outside.
struct Hit {
    distance: f32,
    region: Member,
    points: f32,
    normal: Vec3,
    /// That of a guide's point, whose relief is coarser.
    support: f32,
}

/// What one point saw.
struct View {
    region: Member,
    links: Vec<Link>,
    /// The part of its vote with the outside that is more than a leaning.
    vote: f32,
    weight: f32,
    /// Whether it lies in a thicket.
    is_tangled: bool,
}

pub(super) struct Sight {
    pub(super) links: Vec<Link>,
    pub(super) sides: Sides,
    /// Whether each patch is in a thicket. Empty if none was looked at.
    pub(super) tangled: Vec<bool>,
}

pub(super) fn look(
    points: &Points,
    patches: &Patches,
    regions: &mut Regions,
    evidence: Evidence,
    progress: Progress,
) -> Result<Sight> {
    let (members, outside, survey) = (regions.members(), regions.outside(), evidence.survey);
    let firsts = || (0..members.len()).filter(|&patch| members[patch].set() == patch);
    let tallies = &regions.tallies;
    let stated = |region: usize| {
        Link::between(Member::new(region, false), outside, tallies[region].stated() + SIGHT * tallies[region].walled)
    };
    let mut links: Vec<Link> = firsts().filter_map(stated).collect();
    let is_open = |region: usize| tallies[region].stated().abs() < STATED * tallies[region].points;
    let sum = |term: &dyn Fn(usize) -> f32| firsts().map(term).sum::<f32>();
    let (all, open) = (sum(&|at| tallies[at].points), sum(&|at| tallies[at].points * f32::from(is_open(at))));
    let mut sides = Sides::AS_GIVEN;
    if all == 0.0 {
        sides.facing = Facing::Outward;
    } else if sum(&|at| tallies[at].seen.abs() / 2.0 - tallies[at].given.abs()) > 0.0 {
        sides.facing = if survey.scanner.is_some() { Facing::ScannerAtZero } else { Facing::Scanner };
    }
    if open == 0.0 {
        return Ok(Sight { links, sides, tangled: Vec::new() });
    }

    let is_skin = |at: usize| evidence.is(at, Kind::Skin);
    let disc = |at: usize| points.position(at).extend(if is_skin(at) { 0.0 } else { DISC * points.balls[at].w });
    let discs = Discs::new(&points.tree, tabulate(points.len(), disc), &points.normals);
    let guide = survey.stance.guide.as_ref();
    let setting = guide.map_or_else(|| Setting::of(points, &discs, &is_skin, &survey.stance), |it| it.gist.setting);
    let beyond = guide.map(|guide| (guide, guide.beyond()));

    let region = |at: usize| patches.members[at].within(members[patches.members[at].set()]);
    let cast = |place: Vec3, ray: Vec3, reach: f32| {
        let near = discs.cast(place, ray, reach);
        let far = beyond.as_ref().and_then(|(guide, discs)| {
            let (distance, at) = discs.cast(place, ray, near.map_or(reach, |near| near.0))?;
            let (normal, support) = (guide.normals[at].truncate(), guide.balls[at].w);
            Some(Hit { distance, region: outside, points: all, normal, support })
        });
        far.or(near.map(|(distance, at)| {
            let (region, normal) = (region(at), points.normal(at));
            Hit { distance, region, points: tallies[region.set()].points, normal, support: 0.0 }
        }))
    };
    for (at, agreement, weight) in guide.into_iter().flat_map(|guide| guide.votes(points, &discs)) {
        if is_open(region(at).set()) && tallies[region(at).set()].points > RESOLVED * weight {
            links.extend(Link::between(region(at), outside, GUIDE * weight * agreement));
        }
    }
    let most = (all / POINTS_PER_SAMPLE).clamp(MOST_SAMPLES[0], MOST_SAMPLES[1]);
    let per_root = SAMPLES_PER_ROOT.min(most / sum(&|at| tallies[at].points.sqrt() * f32::from(is_open(at))));
    // The points that a sample stands for.
    let weight = |region: Member| (tallies[region.set()].points.sqrt() / per_root).max(1.0);
    let is_sample =
        |at: usize| is_open(region(at).set()) && (mix(at as u32) as f32) * weight(region(at)) <= u32::MAX as f32;
    let small_region = |at: usize| Some(region(at).set()).filter(|&set| tallies[set].points < thickets::SMALL * all);
    let view = |at: usize| {
        let (place, normal, own) = (points.position(at), points.normal(at), region(at));
        let is_tangled = thickets::holds(points, &discs, survey, at, &small_region);
        let mut view = View { region: own, links: Vec::new(), vote: 0.0, weight: weight(own), is_tangled };
        if is_tangled {
            return view;
        }
        let (direction, share) = (direction_from(normal, at), SIGHT * view.weight / 2.0);
        view.links.extend(Link::between(own, outside, 2.0 * share * setting.lean.dot(direction) * LEANING));
        let up = survey.stance.up.vector();
        if setting.facing != Facing::Outward {
            let lowness = cast(place, -up, f32::MAX)
                .map_or(LOW[0], |hit| LOW[1] * f32::from(!is_storey(hit.distance, &survey.stance)));
            view.links.extend(Link::between(own, outside, lowness * share * normal.dot(up)));
        }
        for side in [1.0, -1.0] {
            let ray = direction * side;
            match cast(place, ray, f32::MAX) {
                Some(hit) => {
                    let room = (hit.distance / (CLEAR_VIEW * points.balls[at].w.max(hit.support))).min(1.0);
                    let vote = room * share.min(SIGHT * hit.points);
                    view.links.extend(Link::between(own, hit.region, -side * vote * ray.dot(hit.normal).signum()));
                }
                None => {
                    view.links.extend(Link::between(own, outside, side * share * setting.openness(ray)));
                    view.vote +=
                        side * view.weight * if setting.escape == 0.0 { setting.lean.dot(ray) } else { setting.escape };
                }
            }
        }
        let eyes = &survey.stance.eyes;
        for eye in (0..eyes.len().min(EYES)).map(|eye| eyes[(at + eye * eyes.len().div_ceil(EYES)) % eyes.len()]) {
            let (ray, distance) = (eye - place).normalize_and_length();
            if cast(place, ray, distance).is_none() {
                let vote = EYE * view.weight * ray.dot(normal);
                view.links.extend(Link::between(own, outside, vote));
                view.vote += vote;
            }
        }
        view
    };
    let samples = positions_where(points.len(), is_sample);
    let views = progress.map(samples.chunks(SAMPLES_PER_TASK).collect(), |samples| {
        samples.iter().map(|&at| view(at as usize)).collect::<Vec<_>>()
    })?;

    let (mut votes, mut tangles) = (vec![0.0; members.len()], vec![0.0; members.len()]);
    for view in views.into_iter().flatten() {
        votes[view.region.set()] += view.region.sign() * view.vote;
        tangles[view.region.set()] += f32::from(view.is_tangled) - thickets::SHARE;
        links.extend(view.links);
    }
    if 2.0 * open > all {
        let has_eyes = !survey.stance.eyes.is_empty();
        sides.subject = match setting.facing {
            Facing::Inward => crate::Subject::Room,
            Facing::Up => crate::Subject::Land,
            _ => crate::Subject::Object,
        };
        sides.facing = if has_eyes { Facing::Scanner } else { setting.facing };
        sides.guessed = sum(&|at| votes[at].abs()) < THIN * open || setting.doubtful && !has_eyes;
    }
    Ok(Sight { links, sides, tangled: members.iter().map(|member| tangles[member.set()] > 0.0).collect() })
}
