//! Drops the points that lie on no surface. Only those much sparser than their surroundings are examined.
//!
//! Sparseness alone proves nothing, since the far wall of a room is sparse too. A stray either hovers over a denser
//! surface, or is part of a sparse fog that fills space.

use super::survey::{radius_of, support_and_area};
use super::{Noise, Points};
use crate::Result;
use crate::geometry::Moments;
use crate::index::{NEIGHBORS, Nearest};
use crate::pipeline::Progress;
use crate::util::{median, positions_where, tune};

/// Neighbours that a suspect is judged by.
const JURY: usize = 20;
/// A point whose support is this many times its neighbours' is alone, wherever it lies.
const ALONE: f32 = 10.0;
/// Removing strays leaves others alone, so the search repeats.
const ROUNDS: usize = 4;
const SUSPECTS_PER_TASK: usize = 256;

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Surface,
    Stray,
    /// Sparse, with neighbours all round. So is a corner of a sparse surface, but its neighbours are not.
    Foggy,
}

/// With `thorough` off, only points that are far from all others go.
pub(super) fn remove(points: &mut Points, noise: Noise, thorough: bool, progress: Progress) -> Result<()> {
    let typical = points.typical_support();
    for round in 0..ROUNDS {
        let progress = progress.part(round as f32 / ROUNDS as f32, (round + 1) as f32 / ROUNDS as f32);
        let suspects = suspects(points, typical, progress.part(0.0, 0.1))?;
        let judge = |at: usize, nearest: &mut Nearest| judge(points, at, nearest, noise, typical, thorough);
        let judged = for_each(&suspects, progress.part(0.1, 0.7), judge)?;
        if judged.iter().all(|(verdict, _)| *verdict == Verdict::Surface) {
            break;
        }
        let mut verdicts = vec![Verdict::Surface; points.len()];
        suspects.iter().zip(&judged).for_each(|(&at, judged)| verdicts[at as usize] = judged.0);
        let (mut strays, mut bereft) = (vec![false; points.len()], vec![false; points.len()]);
        for (&at, (verdict, neighbors)) in suspects.iter().zip(&judged) {
            let doubtful = neighbors.iter().filter(|&&other| verdicts[other as usize] != Verdict::Surface).count();
            let outvoted = doubtful > if *verdict == Verdict::Foggy { NEIGHBORS / 2 } else { NEIGHBORS - 2 };
            strays[at as usize] = *verdict == Verdict::Stray || outvoted;
        }
        for (&at, (_, neighbors)) in suspects.iter().zip(&judged) {
            bereft[at as usize] = neighbors.iter().any(|&other| strays[other as usize]);
        }
        // A mark that survives the removal: these need measuring again.
        let marked = positions_where(points.len(), |at| bereft[at] && !strays[at]);
        marked.iter().for_each(|&at| points.normals[at as usize].w = 0.0);
        let removed = points.retain(|_, at| !strays[at]);
        points.dropped.stray += removed;
        points.require_enough()?;
        if marked.is_empty() {
            break;
        }
        let marked = positions_where(points.len(), |at| points.normals[at].w == 0.0);
        let radii = for_each(&marked, progress.part(0.7, 1.0), |at, nearest| {
            nearest.find(&points.tree, &points.balls, points.position(at), NEIGHBORS + 1)[NEIGHBORS].0
        })?;
        for (at, radius) in marked.into_iter().zip(radii) {
            (points.balls[at as usize].w, points.normals[at as usize].w) = support_and_area(radius.max(1e-15));
        }
    }
    Ok(())
}

fn for_each<T: Send>(
    indices: &[u32],
    progress: Progress,
    run: impl Fn(usize, &mut Nearest) -> T + Sync,
) -> Result<Vec<T>> {
    let pieces = progress.map(indices.chunks(SUSPECTS_PER_TASK).collect(), |indices| {
        let mut nearest = Nearest::default();
        indices.iter().map(|&at| run(at as usize, &mut nearest)).collect::<Vec<_>>()
    })?;
    Ok(pieces.into_iter().flatten().collect())
}

fn suspects(points: &Points, typical: f32, progress: Progress) -> Result<Vec<u32>> {
    let pieces = progress.map(points.tree.tasks(), |task| {
        let mut suspects = Vec::new();
        for leaf in task.leaves() {
            // A harmonic mean, which the strays themselves hardly raise.
            let usual = leaf.len() as f32 / points.balls[leaf.clone()].iter().map(|ball| 1.0 / ball.w).sum::<f32>();
            let limit = (tune!("SUSPECT", 1.6) * usual).min(2.0 * typical);
            suspects.extend(leaf.filter(|&at| points.balls[at].w > limit).map(|at| at as u32));
        }
        suspects
    })?;
    Ok(pieces.concat())
}

fn judge(
    points: &Points,
    at: usize,
    nearest: &mut Nearest,
    noise: Noise,
    typical: f32,
    thorough: bool,
) -> (Verdict, [u32; NEIGHBORS]) {
    let (place, support) = (points.position(at), points.balls[at].w);
    let jury = &nearest.find(&points.tree, &points.balls, place, JURY + 1)[1..];
    let theirs = median(jury.iter().map(|found| points.balls[found.1 as usize].w));
    let plane = Moments::of(jury.iter().map(|found| points.position(found.1 as usize) - place)).plane();
    let height = plane.mean.dot(plane.normal).abs();
    let scatter = (3.5 * noise.at(theirs)).max(tune!("HOVER", 3.5) * plane.spread[0]);
    let hovers =
        support > 1.3 * theirs && height > (0.7 * radius_of(theirs)).max(scatter).max(0.4 * plane.mean.length());
    // Far from a rough surface, the nearest points are a clump with no plane to hover over.
    let apart = support > 3.0 * theirs && plane.spread[0] > 0.4 * plane.spread[2];
    let verdict = if support > ALONE * theirs || thorough && (hovers || apart) {
        Verdict::Stray
    } else if thorough
        && support > tune!("THINR", 8.0) * typical
        && plane.spread[0] > tune!("THIN", 0.2) * plane.spread[1]
    {
        Verdict::Stray
    } else if thorough
        && support > tune!("FOGR", 3.0) * typical
        && plane.spread[0] > tune!("FOG", 0.42) * plane.spread[2]
    {
        Verdict::Foggy
    } else {
        Verdict::Surface
    };
    (verdict, std::array::from_fn(|rank| jury[rank].1))
}
