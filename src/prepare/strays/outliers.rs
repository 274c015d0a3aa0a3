//! Drops the sparse points that hover over a denser surface, or that are part of a fog which fills space.

use glam::{Vec3, Vec4};

use super::SPARSE;
use crate::Result;
use crate::index::{Ball, NEIGHBORS, Nearest};
use crate::prepare::faces::flat_face;
use crate::prepare::scale::Scales;
use crate::prepare::spacing::radius_of;
use crate::prepare::{FLAT, OFF, Points, ROUGH};
use crate::tools::geometry::Moments;
use crate::tools::statistics::median;
use crate::vocabulary::progress::Progress;

/// Neighbours that a sparse point is judged by.
const JUDGES: usize = 20;
/// A point whose support is this many times most of its neighbours' is alone, wherever it lies.
const ALONE: f32 = 10.0;
/// A neighbour whose support is this many times smaller is on a denser surface.
const DENSER: f32 = 1.3;
/// Outliers hide each other, so the neighbours of those that went are judged again, this often at most.
const ROUNDS: usize = 6;
/// The ball of an outlier until it is dropped, which takes a pass over all points. No search finds it.
const GONE: Vec4 = Vec4::INFINITY;

/// With `thorough` off, only points that are far from all others go.
pub(in crate::prepare) fn remove(
    points: &mut Points,
    scales: &Scales,
    thorough: bool,
    progress: Progress,
) -> Result<()> {
    let (before, typical) = (points.len(), points.typical_support());
    let [sparse, hardly_sparse] = suspects(points, scales, typical, progress.part(0.0, 0.1))?;
    let judge = Judge { scales, thorough, typical };
    let mut left = judge.sweep(points, sparse, before, progress.part(0.1, 0.7))?;
    // Where over one point in a hundred was an outlier, more lie closer to the surface and are hardly sparser than it.
    if thorough && 100 * (before - left) > before {
        left = judge.sweep(points, hardly_sparse, left, progress.part(0.7, 1.0))?;
    }
    if left < before {
        points.dropped.stray += points.retain(|points, at| points.balls[at] != GONE);
    }
    points.require_enough()
}

#[derive(Clone, Copy)]
struct Judge<'a> {
    scales: &'a Scales,
    thorough: bool,
    /// The cloud's usual support.
    typical: f32,
}

impl Judge<'_> {
    /// Marks the outliers among some suspects as [`GONE`], and returns how many points are `left` then.
    fn sweep(self, points: &mut Points, mut suspects: Vec<u32>, mut left: usize, progress: Progress) -> Result<usize> {
        let Self { scales, thorough, typical } = self;
        for round in 1..=ROUNDS {
            if suspects.is_empty() || left <= NEIGHBORS {
                break;
            }
            let progress = progress.part(1.0 - 0.9 / round as f32, 1.0 - 0.9 / (round + 1) as f32);
            let verdicts = examine_each(&suspects, progress, |at, nearest| {
                let (place, found) = (points.position(at), points.nearest(at, JUDGES.min(left - 1), nearest));
                // In a tiny cloud some judge twice.
                let near: [u32; JUDGES] = std::array::from_fn(|rank| found[rank * found.len() / JUDGES].1);
                let around = near.map(|other| points.balls[other as usize] - place.extend(0.0));
                let is_alone = points.support(at) > ALONE * median(around.map(Ball::radius));
                let noise = || scales.near(place, nearest).noise;
                (is_alone || thorough && is_outlier(points.support(at), &around, typical, noise), near)
            })?;
            for (&at, _) in suspects.iter().zip(&verdicts).filter(|(_, verdict)| verdict.0) {
                (points.balls[at as usize], left) = (GONE, left - 1);
            }
            let is_gone = |at: &u32| points.balls[*at as usize] == GONE;
            let bereft =
                suspects.iter().zip(&verdicts).filter(|(at, (_, near))| !is_gone(at) && near.iter().any(is_gone));
            suspects = bereft.map(|(&at, _)| at).collect();
        }
        Ok(left)
    }
}

/// What `examine` says of each point at some indices.
fn examine_each<T: Send>(
    indices: &[u32],
    progress: Progress,
    examine: impl Fn(usize, &mut Nearest) -> T + Sync,
) -> Result<Vec<T>> {
    let batches = progress.map(indices.chunks(64).collect(), |indices| {
        let mut nearest = Nearest::default();
        indices.iter().map(|&at| examine(at as usize, &mut nearest)).collect::<Vec<_>>()
    })?;
    Ok(batches.into_iter().flatten().collect())
}

/// The points that are sparse for their leaf, or for the cloud, since a leaf may hold nothing but outliers. And
/// the others that are a little sparse for their leaf.
fn suspects(points: &Points, scales: &Scales, typical: f32, progress: Progress) -> Result<[Vec<u32>; 2]> {
    let batches = progress.map(points.tree.tasks(), |task| {
        let (mut suspects, mut nearest) = ([Vec::new(), Vec::new()], Nearest::default());
        for leaf in task.leaves().filter(|leaf| points.plain(leaf.start).is_none()) {
            let balls = &points.balls[leaf.clone()];
            // A harmonic mean, which the outliers themselves hardly raise.
            let own = balls.len() as f32 / balls.iter().map(|ball| 1.0 / ball.radius()).sum::<f32>();
            if balls.iter().all(|ball| ball.radius() <= (SPARSE.sqrt() * own).min(SPARSE * typical)) {
                continue;
            }
            let [thickness, width, _] = Moments::of(balls.iter().map(|ball| (ball - balls[0]).center())).plane().spread;
            if balls.len() > NEIGHBORS && thickness < FLAT * width {
                continue;
            }
            // In the tail of thick noise a point is sparse too, but its fit will move it or drop it.
            let local = scales.near(points.position(leaf.start), &mut nearest);
            let usual =
                if local.is_noisy(local.support) { typical.max(local.support).max(local.noise) } else { typical };
            let [high, low] =
                [SPARSE, SPARSE.sqrt()].map(|excess| (excess * own).min(SPARSE * usual).max(2.0 * local.noise));
            for at in leaf.filter(|&at| points.support(at) > low) {
                suspects[usize::from(points.support(at) <= high)].push(at as u32);
            }
        }
        suspects
    })?;
    Ok([0, 1].map(|kind| batches.iter().flat_map(|batch| &batch[kind]).copied().collect()))
}

/// Judges a point with this support by the balls `around` it, which are relative to it and nearest first.
fn is_outlier(support: f32, around: &[Vec4; JUDGES], typical: f32, noise: impl FnOnce() -> f32) -> bool {
    let [thickness, _, length] = Moments::of(around.map(Ball::center)).plane().spread;
    // The sparser a point, the more surface it would make, and the flatter its neighbours must be to bear that out.
    let is_in_fog = thickness > length * (1.5 * typical / support).max(ROUGH);
    let has_face = || {
        let (mut offsets, reach) = ([Vec3::ZERO; JUDGES + 1], around[JUDGES - 1].center().length().max(1e-15));
        offsets[1..].iter_mut().zip(around).for_each(|(offset, ball)| *offset = ball.center() / reach);
        flat_face(&mut offsets).is_some()
    };
    (is_in_fog || hovers(support, around, noise)) && !has_face()
}

/// Whether a point with this support lies off the surface of its denser neighbours.
fn hovers(support: f32, around: &[Vec4], noise: impl FnOnce() -> f32) -> bool {
    let denser = || around.iter().filter(|ball| DENSER * ball.radius() < support);
    if 4 * denser().count() <= around.len() {
        return false;
    }
    let (theirs, plane) =
        (median(denser().map(|ball| ball.radius())), Moments::of(denser().map(|ball| ball.center())).plane());
    // A point that carries a curved surface on lies off its plane too, by less than a spacing and at a low angle.
    let least = (0.7 * radius_of(theirs)).max(0.4 * plane.mean.length());
    let height = plane.mean.dot(plane.normal).abs();
    height > least.max(OFF * plane.spread[0]) && height > OFF * noise()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::prepare::testing::{sheet, surveyed};

    #[test]
    fn a_fog_over_a_sheet_goes_and_a_far_sparser_wall_stays() {
        let (floor, fog) = (sheet(20_000, |_, _, _| 0.0), sheet(200, |_, _, random| 0.03 + 0.2 * random.f32()));
        let wall: Vec<Vec3> = sheet(150, |_, _, _| 0.0).iter().map(|at| Vec3::new(at.x, 0.8, 0.5 * at.y)).collect();
        let (points, _) = surveyed(&[floor, fog, wall].concat());
        let left = |from: u32, to: u32| points.sources.iter().filter(|&&source| (from..to).contains(&source)).count();
        let left = [left(0, 20_000), left(20_000, 20_200), left(20_200, 20_350)];
        assert!(left[0] == 20_000 && left[1] < 10 && left[2] > 140, "{left:?}");
        assert_eq!(points.used() + points.dropped.stray, 20_350);
    }

    #[test]
    fn a_far_stray_goes_from_a_tiny_cloud_too() {
        let patch = sheet(16, |_, _, _| 0.0).into_iter().map(|at| 0.01 * at - 0.5);
        let (points, _) = surveyed(&patch.chain([Vec3::splat(0.5)]).collect::<Vec<_>>());
        assert_eq!((points.len(), points.dropped.stray), (16, 1));
    }
}
