//! Drops the points that lie on no surface. Only those much sparser than their surroundings are examined.
//!
//! Sparseness alone proves nothing, since the far wall of a room is sparse too. A stray either hovers over a denser
//! surface, or is part of a sparse fog that fills space.

use glam::{Vec3, Vec4};

use super::Points;
use super::faces::own_face;
use super::scale::Scales;
use super::survey::{radius_for_area, radius_of, support_for};
use crate::Result;
use crate::index::{NEIGHBORS, Nearest};
use crate::tools::geometry::{Moments, Plane};
use crate::tools::parallel::{pick, positions_where, update};
use crate::tools::statistics::median;
use crate::vocabulary::progress::Progress;

/// Neighbours that a suspect is judged by.
const JURY: usize = 20;
/// The fewest of them that define a surface.
const QUORUM: usize = 6;
/// A point whose support is this many times its neighbours' is alone, wherever it lies.
const ALONE: f32 = 10.0;
/// Removing strays leaves their neighbours sparser, so those are judged again, this often at most.
const ROUNDS: usize = 6;
/// More than one stray in this many points is many.
const MANY: usize = 100;
/// A suspect's support is this many times its leaf's: at first, and once many strays have been found.
const SUSPECT: [f32; 2] = [1.6, 1.2];
/// Or this many times the cloud's, since a leaf may hold nothing but strays.
const SPARSE: f32 = 1.7;
/// But not under this many σ: such a point is in the tail of the noise, and its fit moves it or drops it.
const WITHIN_NOISE: f32 = 2.0;
/// A neighbour whose support is this many times smaller is on a denser surface. The others are the suspect's peers.
const DENSER: f32 = 1.3;
/// Peers whose thickness is under this share of their width are a surface of their own.
const FLAT: f32 = 0.12;
/// A point this many times sparser than the cloud goes if its neighbours are thicker than `ROUGH` of their width.
const VERY_SPARSE: f32 = 8.0;
const ROUGH: f32 = 0.25;
/// A point this many times sparser than the cloud is foggy if its neighbours are thicker than `FOG` of their length.
const FOG_SPARSE: f32 = 2.0;
const FOG: f32 = 0.42;
/// A point this many σ off a surface is not on it.
const CLEAR: f32 = 3.5;
const SUSPECTS_PER_TASK: usize = 256;
/// The ball of a stray until it is dropped, which takes a pass over all points. No search finds it.
const GONE: Vec4 = Vec4::INFINITY;

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Surface,
    Stray,
    /// Sparse, with neighbours all round. So is a corner of a sparse surface, but its neighbours are not.
    Foggy,
}

struct Court<'a> {
    scales: &'a Scales,
    typical: f32,
    thorough: bool,
}

/// With `thorough` off, only points that are far from all others go.
pub(super) fn remove(points: &mut Points, scales: &Scales, thorough: bool, progress: Progress) -> Result<()> {
    let court = Court { scales, typical: points.typical_support(), thorough };
    let mut suspects = court.suspects(points, SUSPECT[0], progress.part(0.0, 0.1))?;
    let (mut juries, mut remeasured) = (summon(points, &suspects, progress.part(0.1, 0.1))?, false);
    let mut gone = 0;
    for round in 1..=ROUNDS {
        let progress = progress.part(1.0 - 0.9 / round as f32, 1.0 - 0.9 / (round + 1) as f32);
        let judge =
            |case: usize, nearest: &mut Nearest| court.judge(points, suspects[case] as usize, &juries[case], nearest);
        let verdicts = for_each(suspects.len(), progress.part(0.0, 0.3), judge)?;
        let marked = |test: &dyn Fn(Verdict, &[u32]) -> bool| {
            let mut marks = vec![false; points.len()];
            for ((&at, &verdict), jury) in suspects.iter().zip(&verdicts).zip(&juries) {
                marks[at as usize] = test(verdict, &jury[..NEIGHBORS]);
            }
            marks
        };
        let count = |near: &[u32], marks: &[bool]| near.iter().filter(|&&other| marks[other as usize]).count();
        let doubtful = marked(&|verdict, _| verdict != Verdict::Surface);
        let strays = marked(&|verdict, near| match verdict {
            Verdict::Stray => true,
            Verdict::Foggy => count(near, &doubtful) >= NEIGHBORS / 2,
            Verdict::Surface => count(near, &doubtful) >= NEIGHBORS - 1,
        });
        let found: Vec<u32> = suspects.iter().copied().filter(|&at| strays[at as usize]).collect();
        if found.is_empty() {
            break;
        }
        let mut bereft = marked(&|_, near| count(near, &strays) > 0);
        for &at in &found {
            (points.balls[at as usize], bereft[at as usize]) = (GONE, false);
        }
        gone += found.len();
        let are_many = round <= 2 && found.len() > (points.len() - gone) / MANY;
        if are_many || points.len() - gone <= JURY {
            bereft = pick(&bereft, &close_ranks(points)?);
            gone = 0;
        }

        suspects = positions_where(points.len(), |at| bereft[at]);
        juries = summon(points, &suspects, progress.part(0.3, 1.0))?;
        for (&at, jury) in suspects.iter().zip(&juries) {
            let radius = points.position(at as usize).distance(points.position(jury[NEIGHBORS - 1] as usize));
            (points.balls[at as usize].w, remeasured) = (support_for(radius.max(1e-15)), true);
        }
        // Where there are many strays, some lie closer to the surface than the first search suspects.
        if are_many {
            let mut more = court.suspects(points, SUSPECT[1], progress.part(1.0, 1.0))?;
            more.retain(|&at| !bereft[at as usize]);
            juries.extend(summon(points, &more, progress.part(1.0, 1.0))?);
            suspects.extend(more);
        }
    }
    if gone > 0 {
        close_ranks(points)?;
    }
    if remeasured {
        // Survivors get their first supports back, lest they reach across what was dropped.
        update(&mut points.balls, |at, ball| ball.w = support_for(radius_for_area(points.normals[at].w)));
    }
    Ok(())
}

/// Drops the points that are [`GONE`], and returns the indices of the others.
fn close_ranks(points: &mut Points) -> Result<Vec<u32>> {
    let kept = positions_where(points.len(), |at| points.balls[at] != GONE);
    points.dropped.stray += points.keep(&kept);
    points.require_enough().map(|()| kept)
}

/// `run` for each case below `count`.
fn for_each<T: Send>(
    count: usize,
    progress: Progress,
    run: impl Fn(usize, &mut Nearest) -> T + Sync,
) -> Result<Vec<T>> {
    let pieces = progress.map((0..count).step_by(SUSPECTS_PER_TASK).collect(), |first| {
        let mut nearest = Nearest::default();
        (first..count.min(first + SUSPECTS_PER_TASK)).map(|case| run(case, &mut nearest)).collect::<Vec<_>>()
    })?;
    Ok(pieces.into_iter().flatten().collect())
}

/// Each suspect's nearest points, nearest first. In a cloud with too few, the last comes again.
fn summon(points: &Points, suspects: &[u32], progress: Progress) -> Result<Vec<[u32; JURY]>> {
    for_each(suspects.len(), progress, |case, nearest| {
        let found = points.nearest(suspects[case] as usize, JURY, nearest);
        std::array::from_fn(|rank| found[rank.min(found.len() - 1)].1)
    })
}

fn plane_of<'a>(offsets: impl IntoIterator<Item = &'a Vec4>) -> Plane {
    Moments::of(offsets.into_iter().map(|offset| offset.truncate())).plane()
}

impl Court<'_> {
    /// The points that are sparse for their leaf or for the cloud. In a flat leaf, they must be very sparse for it.
    fn suspects(&self, points: &Points, excess: f32, progress: Progress) -> Result<Vec<u32>> {
        let sparse = SPARSE * self.typical;
        let pieces = progress.map(points.tree.tasks(), |task| {
            let (mut suspects, mut nearest) = (Vec::new(), Nearest::default());
            for leaf in task.leaves() {
                let balls = &points.balls[leaf.clone()];
                // A harmonic mean, which the strays themselves hardly raise.
                let mut limit = excess * balls.len() as f32 / balls.iter().map(|ball| 1.0 / ball.w).sum::<f32>();
                let least = limit.min(sparse);
                if balls.iter().any(|ball| ball.w > least) {
                    let spread = Moments::of(balls.iter().map(|ball| (ball - balls[0]).truncate())).plane().spread;
                    let is_flat = balls.len() > NEIGHBORS && spread[0] < 0.1 * spread[1];
                    let local = self.scales.near(points.position(leaf.start), &mut nearest);
                    // On a noisy surface, a point's neighbours lie as far off as the noise, or its region's spacing, puts them.
                    let usual =
                        if local.is_noisy(local.support) && !local.volume { DENSER * local.support } else { 0.0 };
                    limit = if is_flat { 2.0 * limit } else { limit.min(sparse.max(usual)) }
                        .max(WITHIN_NOISE * local.noise);
                }
                suspects.extend(leaf.filter(|&at| points.balls[at].w > limit).map(|at| at as u32));
            }
            suspects
        })?;
        Ok(pieces.concat())
    }

    fn judge(&self, points: &Points, at: usize, jury: &[u32; JURY], nearest: &mut Nearest) -> Verdict {
        let ball = points.balls[at];
        let jury = jury.map(|juror| points.balls[juror as usize] - ball.with_w(0.0));
        self.verdict(ball.w, &jury[..JURY.min(points.len() - 1)], || self.scales.near(ball.truncate(), nearest).noise)
    }

    /// The jury's balls are relative to the suspect, nearest first.
    fn verdict(&self, support: f32, jury: &[Vec4], noise: impl FnOnce() -> f32) -> Verdict {
        if 2 * jury.iter().filter(|juror| support > ALONE * juror.w).count() > jury.len() {
            return Verdict::Stray;
        }
        if !self.thorough {
            return Verdict::Surface;
        }
        let is_denser = |juror: &&Vec4| DENSER * juror.w < support;
        let (denser, peers) = (jury.iter().filter(is_denser), jury.iter().filter(|juror| !is_denser(juror)));
        let charge = if hovers(support, denser, noise) { Verdict::Stray } else { self.by_shape(support, jury) };
        let is_flat = |plane: Plane| plane.spread[0] < FLAT * plane.spread[1];
        let has_face = || {
            let (mut offsets, reach) = ([Vec3::ZERO; JURY + 1], jury[jury.len() - 1].truncate().length().max(1e-15));
            offsets[1..].iter_mut().zip(jury).for_each(|(offset, juror)| *offset = juror.truncate() / reach);
            own_face(&mut offsets[..=jury.len()], Vec3::ZERO).is_some()
        };
        let is_cleared = charge == Verdict::Surface
            || peers.clone().count() >= QUORUM && is_flat(plane_of(peers.chain([&Vec4::ZERO])))
            || has_face();
        if is_cleared { Verdict::Surface } else { charge }
    }

    fn by_shape(&self, support: f32, jury: &[Vec4]) -> Verdict {
        let sparseness = support / self.typical;
        if sparseness <= FOG_SPARSE {
            return Verdict::Surface;
        }
        let [thickness, width, length] = plane_of(jury).spread;
        if sparseness > VERY_SPARSE && thickness > ROUGH * width {
            // A support this wide would spread any doubt far.
            Verdict::Stray
        } else if thickness > FOG * length {
            Verdict::Foggy
        } else {
            Verdict::Surface
        }
    }
}

/// Whether a suspect with this support lies off the surface of its denser neighbours.
fn hovers<'a>(support: f32, denser: impl Iterator<Item = &'a Vec4> + Clone, noise: impl FnOnce() -> f32) -> bool {
    if denser.clone().count() < QUORUM {
        return false;
    }
    let (theirs, plane) = (median(denser.clone().map(|juror| juror.w)), plane_of(denser));
    let (height, least) =
        (plane.mean.dot(plane.normal).abs(), (0.7 * radius_of(theirs)).max(0.4 * plane.mean.length()));
    // Far from a rough surface, the nearest points are a clump with no plane to hover over.
    let apart = support > 3.0 * theirs && plane.spread[0] > 0.2 * plane.spread[2];
    apart || height > least.max(CLEAR * plane.spread[0]) && height > CLEAR * noise()
}
