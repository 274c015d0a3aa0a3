//! The votes on each region's side: what the file states, which eyes see it, and what rays from it meet.
//!
//! Two sides that see each other face the same space, so a separate piece agrees with its surroundings. A ray that
//! meets nothing says what the [`Verdict`] makes of it.

use glam::Vec3;

use super::patches::Patches;
use super::regions::Regions;
use super::sets::{Link, Member};
use super::{Evidence, Facing, shreds};
use crate::index::{Ball, NEIGHBORS, Nearest};
use crate::prepare::Points;
use crate::prepare::discs::{Discs, direction_from};
use crate::prepare::subject::{LEVEL, Verdict};
use crate::tools::bits::mix;
use crate::tools::parallel::{positions_where, tabulate_in_runs};
use crate::tools::statistics::{quantile, spread};
use crate::vocabulary::progress::Progress;
use crate::{Result, Subject};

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
const LEANING: f32 = 0.02;
/// Beside a ray's vote: that for the side of a room's table or shelf that faces the middle height, where scanners are
/// held. Both of its sides are in the open, and the floor's rays meet its underside while a missing ceiling sends none.
/// So this is more than one ray, but less than two sides that see each other.
const INWARD: f32 = 1.5;
/// Beside a ray's vote: that of a point among the surroundings of the thing that was scanned, which face that.
const FOCUS: f32 = 4.0;
/// Beside a ray's vote: that of a point whose neighbours all lie straight behind it.
const CONVEX: f32 = 8.0;
/// A ray that ends within this many supports counts for less. The back of a ledge sees its wall, though no
/// scanner saw between them.
const CLEAR_VIEW: f32 = 5.0;
/// A region needs no rays if what the file states comes to this share of its points.
const STATED: f32 = 0.1;
/// What a tile's guide counts for each point: more than its rays, so that all tiles agree.
const GUIDE: f32 = 1.0;
/// It speaks only for regions that hold this many of its votes. It does not resolve smaller ones.
const RESOLVED: f32 = 8.0;
/// Stated eyes that one point is tried against, at most.
const EYES: usize = 16;

/// What a ray met. The guide's points face the right way already, so their region is the outside.
struct Hit {
    /// In supports: those of the point that it left, or the wider ones of a guide.
    distance: f32,
    region: Member,
    points: f32,
    normal: Vec3,
}

/// What one point saw.
struct View {
    region: Member,
    /// Its votes with other regions, and for the eyes that see it.
    links: Vec<Link>,
    /// The point's place in the vote, shared by its two rays.
    share: f32,
    place: Vec3,
    normal: Vec3,
    /// The direction of the ray from the side of `normal`. The other ray is its opposite.
    direction: Vec3,
    /// Whether each left the cloud.
    escapes: [bool; 2],
    /// 1 or −1 for the side that faces the cloud's middle height, if it is on a small level region, as a table's top is.
    inward: f32,
    /// Whether it lies among shreds.
    is_shred: bool,
}

pub(super) struct Sight<'a> {
    /// The votes that hold whatever was scanned.
    links: Vec<Link>,
    views: Vec<View>,
    outside: Member,
    up: Vec3,
    discs: &'a Discs<'a>,
    pub(super) facing: Facing,
    /// Whether each patch is a shred of foliage. Empty if none was looked at.
    pub(super) shreds: Vec<bool>,
}

impl Sight<'_> {
    /// All votes, with what the rays that left the cloud mean under this verdict.
    pub(super) fn links(&self, verdict: Verdict) -> Vec<Link> {
        let vote = |at: usize| {
            let View { region, share, place, normal, direction, escapes, inward, .. } = self.views[at];
            let [front, back] = escapes.map(f32::from);
            let openness = |side: f32| verdict.openness(side * direction, side == inward);
            let seen = front * openness(1.0) - back * openness(-1.0);
            let seen = verdict.focus.and_then(|focus| focus.faced(place, normal)).map_or(seen, |faced| FOCUS * faced);
            // A single range scan is mostly stored with its scanner far along an axis.
            let leaning = LEANING * normal.dot(self.up + Vec3::splat(0.5));
            let held = if verdict.subject == Subject::Room { INWARD * inward } else { 0.0 };
            let watched = verdict.eye.map_or(0.0, |eye| EYE * self.discs.facing(place, normal, eye));
            Link::between(region, self.outside, share * (seen + leaning + held + watched))
        };
        let votes = tabulate_in_runs(self.views.len(), 4 * SAMPLES_PER_TASK, vote);
        self.links.iter().copied().chain(votes.into_iter().flatten()).collect()
    }
}

/// The square of the mean slope down to a point's neighbours, with its sign.
fn bulge(points: &Points, at: usize, nearest: &mut Nearest) -> f32 {
    let near = points.nearest(at, 2 * NEIGHBORS, nearest);
    let drop = |&(length, other): &(f32, u32)| {
        (points.position(at) - points.position(other as usize)).dot(points.normal(at)) / length.max(1e-15)
    };
    let slope = near.iter().map(drop).sum::<f32>() / near.len() as f32;
    slope * slope.abs()
}

pub(super) fn look<'a>(
    points: &Points,
    discs: &'a Discs<'a>,
    patches: &Patches,
    regions: &mut Regions,
    evidence: Evidence,
    progress: Progress,
) -> Result<Sight<'a>> {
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
    let facing = if 2.0 * open > all || all == 0.0 {
        if survey.stance.eyes.is_empty() { Facing::BySubject } else { Facing::Scanner }
    } else if sum(&|at| tallies[at].seen.abs() / 2.0 - tallies[at].given.abs()) > 0.0 {
        if survey.scanner.is_some() { Facing::FoundScanner } else { Facing::Scanner }
    } else {
        Facing::AsGiven
    };
    let up = survey.stance.axis.up.vector();
    if open == 0.0 {
        return Ok(Sight { links, views: Vec::new(), outside, up, discs, facing, shreds: Vec::new() });
    }

    let guide = survey.stance.guide.as_ref();
    let beyond = guide.map(|guide| (guide, guide.beyond()));

    let region = |at: usize| patches.members[at].within(members[patches.members[at].set()]);
    let cast = |place: Vec3, support: f32, ray: Vec3, reach: f32| {
        let near = discs.cast(place, ray, reach);
        let far = beyond.as_ref().and_then(|(guide, discs)| {
            let (distance, at) = discs.cast(place, ray, near.map_or(reach, |near| near.0))?;
            Some(Hit {
                distance: distance / support.max(guide.balls[at].radius()),
                region: outside,
                points: all,
                normal: guide.facets[at].normal,
            })
        });
        far.or(near.map(|(distance, at)| {
            let (region, normal) = (region(at), points.normal(at));
            Hit { distance: distance / support, region, points: tallies[region.set()].points, normal }
        }))
    };
    for (at, agreement, weight) in guide.into_iter().flat_map(|guide| guide.votes(points, discs)) {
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
    let small_region = |at: usize| Some(region(at).set()).filter(|&set| tallies[set].points < shreds::SMALL * all);
    let is_small = |region: Member| 10.0 * tallies[region.set()].points < all;
    let heights = &mut Vec::from_iter(spread(points.len(), 1024).map(|at| up.dot(points.position(at))));
    let middle = quantile(heights, 0.02).midpoint(quantile(heights, 0.98));
    let view = |at: usize, nearest: &mut Nearest| {
        let (place, normal, own) = (points.position(at), points.normal(at), region(at));
        let is_shred = shreds::surround(points, discs, survey, (at, nearest), &small_region);
        let (direction, share) = (direction_from(normal, at), SIGHT * weight(own) / 2.0);
        // A tile's heights are not the room's.
        let is_shelf = guide.is_none() && is_small(own) && normal.dot(up).abs() > LEVEL;
        let inward = f32::from(is_shelf) * (normal.dot(up) * (middle - place.dot(up))).signum();
        let (links, escapes) = Default::default();
        let mut view = View { region: own, links, share, place, normal, direction, escapes, inward, is_shred };
        if is_shred {
            return View { share: 0.0, ..view };
        }
        for side in [1.0, -1.0] {
            let ray = direction * side;
            match cast(place, points.support(at), ray, f32::MAX) {
                Some(hit) => {
                    let vote = (hit.distance / CLEAR_VIEW).min(1.0) * share.min(SIGHT * hit.points);
                    view.links.extend(Link::between(own, hit.region, -side * vote * ray.dot(hit.normal).signum()));
                }
                None => view.escapes[usize::from(side < 0.0)] = true,
            }
        }
        // A tightly curved small part is a stem or a rod far more often than a bore, which would join its surroundings.
        if is_small(own) {
            view.links.extend(Link::between(own, outside, CONVEX * share * bulge(points, at, nearest)));
        }
        let eyes = &survey.stance.eyes;
        for eye in (0..eyes.len().min(EYES)).map(|eye| eyes[(at + eye * eyes.len().div_ceil(EYES)) % eyes.len()]) {
            let (ray, distance) = (eye - place).normalize_and_length();
            if cast(place, points.support(at), ray, distance).is_none() {
                view.links.extend(Link::between(own, outside, EYE * weight(own) * ray.dot(normal)));
            }
        }
        view
    };
    let samples = positions_where(points.len(), is_sample);
    let views = progress.map(samples.chunks(SAMPLES_PER_TASK).collect(), |samples| {
        let mut nearest = Nearest::default();
        samples.iter().map(|&at| view(at as usize, &mut nearest)).collect::<Vec<_>>()
    })?;

    let (mut views, mut votes) = (Vec::from_iter(views.into_iter().flatten()), vec![0.0; members.len()]);
    for view in &mut views {
        votes[view.region.set()] += f32::from(view.is_shred) - shreds::SHARE;
        links.append(&mut view.links);
    }
    let shreds = members.iter().map(|member| votes[member.set()] > 0.0).collect();
    Ok(Sight { links, views, outside, up, discs, facing, shreds })
}
