//! The eight nearest neighbours of every point.
//!
//! Each lane keeps its best squared distances in registers, sorted by a chain of minima and maxima.
//! A candidate's number rides in the low bits of its distance, so no branch depends on the data.

use std::ops::Range;

use glam::Vec4;

use super::{Columns, LEAF, Nearest, Search, Tree, columns};
use crate::Result;
use crate::tools::bits::{larger, set_bits};
use crate::tools::geometry::Bounds;
use crate::tools::parallel::concat;
use crate::tools::simd::{Lanes, Triple, widest};
use crate::vocabulary::progress::Progress;

/// With the point itself and the query's coordinates, this many fill the 16 vector registers of x86.
pub(crate) const NEIGHBORS: usize = 8;
/// The low bits of a squared distance that hold the candidate's number.
const TAG: u32 = 1023;
/// Candidates are gathered this much beyond the radius that the last leaves needed on average.
const MARGIN_PER_RADIUS: f32 = 1.2;
/// A radius up to this much beyond the margin is accepted. It is then too large by a few per cent at times.
const TOLERATED: f32 = 1.45;
/// Searching for a whole leaf costs as much as for this many of its points alone.
const WORTH_A_LEAF: usize = 4;

/// A point's nearest neighbours.
#[derive(Clone, Copy, Default)]
pub(crate) struct Neighbors {
    /// Nearest first.
    pub(crate) indices: [u32; NEIGHBORS],
    /// The distance to the last.
    pub(crate) radius: f32,
}

#[derive(Default)]
struct Scratch {
    search: Search,
    nearest: Nearest,
    candidates: Vec<([f32; 3], f32)>,
    /// The mean radius in the last few leaves.
    radius: f32,
}

/// `finish(index, neighbors)` for the points of every leaf whose first point is `wanted`. There must be more than [`NEIGHBORS`] points.
pub(crate) fn with_neighbors<T: Clone + Default + Send>(
    tree: &Tree,
    balls: &[Vec4],
    wanted: &(dyn Fn(usize) -> bool + Sync),
    progress: Progress,
    finish: impl Fn(usize, &Neighbors) -> T + Sync,
) -> Result<Vec<T>> {
    tree.map_leaves(progress, |scratch: &mut Scratch, leaf, values| {
        if !wanted(leaf.start) {
            return;
        }
        let found = scratch.leaf(tree, balls, leaf.clone());
        for ((value, index), neighbors) in values.iter_mut().zip(leaf).zip(&found) {
            *value = finish(index, neighbors);
        }
    })
}

/// `finish(index, nearest)` for the points at some ascending indices. `guess` is how far each one's neighbours lie.
pub(crate) fn with_neighbors_at<T: Copy + Send + Sync>(
    (tree, balls): (&Tree, &[Vec4]),
    indices: &[u32],
    guess: &(dyn Fn(usize) -> f32 + Sync),
    progress: Progress,
    finish: impl Fn(usize, &[u32; NEIGHBORS]) -> T + Sync,
) -> Result<Vec<T>> {
    let batches = progress.map(tree.tasks(), |task| {
        let (mut scratch, mut values) = (Scratch::default(), Vec::new());
        let mut rest = &indices[indices.partition_point(|&at| (at as usize) < task.balls().start)..];
        for leaf in task.leaves() {
            let own;
            (own, rest) = rest.split_at(rest.iter().take_while(|&&at| (at as usize) < leaf.end).count());
            let whole = (own.len() >= WORTH_A_LEAF).then(|| scratch.leaf(tree, balls, leaf.clone()));
            values.extend(own.iter().map(|&at| at as usize).map(|at| match &whole {
                Some(whole) => finish(at, &whole[at - leaf.start].indices),
                None => finish(at, &scratch.alone(tree, balls, at, guess(at)).indices),
            }));
        }
        values
    })?;
    Ok(concat(&batches))
}

impl Scratch {
    fn alone(&mut self, tree: &Tree, balls: &[Vec4], at: usize, guess: f32) -> Neighbors {
        let exact = &self.nearest.find_about(tree, balls, balls[at].truncate(), NEIGHBORS + 1, guess)[1..];
        Neighbors { indices: std::array::from_fn(|rank| exact[rank].1), radius: exact[NEIGHBORS - 1].0 }
    }

    fn leaf(&mut self, tree: &Tree, balls: &[Vec4], leaf: Range<usize>) -> [Neighbors; LEAF] {
        let members = &balls[leaf.clone()];
        let (bounds, queries) = (Bounds::of_centers(members), columns(members.iter().map(|ball| ball.truncate())));
        let mut margin = MARGIN_PER_RADIUS * self.radius;
        if members.len() == LEAF {
            // The leaf's own size corrects the guess where the density changes.
            let diagonal = bounds.size().length();
            margin = if (0.15 * diagonal..0.6 * diagonal).contains(&margin) { margin } else { 0.35 * diagonal };
        }
        let indices = self.search.gather(tree, balls, bounds, margin);
        let usable = (NEIGHBORS + 1..=TAG as usize + 1).contains(&indices.len());
        let mut best = [[0.0; LEAF]; NEIGHBORS];
        if usable {
            let tagged = |(tag, &at): (u32, &u32)| (balls[at as usize].truncate().to_array(), f32::from_bits(tag));
            self.candidates.clear();
            self.candidates.extend((0..).zip(indices).map(tagged));
            widest!(select(&queries, members.len(), &self.candidates, &mut best));
        }
        let mut found = [Neighbors::default(); LEAF];
        let mut missed = 0;
        for (lane, neighbors) in found.iter_mut().enumerate().take(members.len()) {
            // Distinct points can be closer than a float's square resolves.
            neighbors.radius = larger(best[NEIGHBORS - 1][lane].sqrt(), 1e-15);
            if usable && neighbors.radius <= TOLERATED * margin {
                neighbors.indices = std::array::from_fn(|rank| indices[(best[rank][lane].to_bits() & TAG) as usize]);
            } else {
                missed |= 1 << lane;
            }
        }
        // Too many candidates mean that the neighbours are much nearer, and too few that they are further.
        let guess = if indices.len() > NEIGHBORS { margin / 4.0 } else { 2.0 * margin };
        for lane in set_bits(missed) {
            let guess = if usable { 1.01 * found[lane].radius } else { guess };
            found[lane] = self.alone(tree, balls, leaf.start + lane, guess);
            found[lane].radius = larger(found[lane].radius, 1e-15);
        }
        let mean = found.iter().map(|neighbors| neighbors.radius).sum::<f32>() / members.len() as f32;
        let steady = (0.7 * self.radius..1.4 * self.radius).contains(&mean);
        self.radius = if steady { 0.8 * self.radius + 0.2 * mean } else { mean };
        found
    }
}

#[inline(always)]
fn select<L: Lanes>(queries: &Columns, count: usize, from: &[([f32; 3], f32)], out: &mut [[f32; LEAF]; NEIGHBORS]) {
    let distance_bits = L::held(f32::from_bits(!TAG));
    for lane in (0..count).step_by(L::COUNT) {
        let query = Triple::<L>::load(queries, lane);
        let mut best = [L::splat(f32::MAX); NEIGHBORS + 1];
        for (position, tag) in from {
            let offset = query.minus(Triple::splat(position));
            let mut key = offset.dot(offset).and(distance_bits).or(L::splat(*tag));
            for slot in &mut best {
                (*slot, key) = (slot.min(key), key.max(*slot));
            }
        }
        for rank in 0..NEIGHBORS {
            best[rank + 1].store(&mut out[rank][lane..]);
        }
    }
}
