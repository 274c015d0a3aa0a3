//! The eight nearest neighbours of every point.
//!
//! Each lane keeps its best squared distances in registers, sorted by a chain of minima and maxima.
//! A candidate's number rides in the low bits of its distance, so no branch depends on the data.

use std::ops::Range;

use glam::Vec4;

use super::{Columns, LEAF, Nearest, Search, Tree, columns};
use crate::Result;
use crate::tools::bits::larger;
use crate::tools::geometry::Bounds;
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

/// `finish(index, neighbors)` for every point. There must be more than [`NEIGHBORS`] points.
pub(crate) fn with_neighbors<T: Clone + Default + Send>(
    tree: &Tree,
    balls: &[Vec4],
    progress: Progress,
    finish: impl Fn(usize, &Neighbors) -> T + Sync,
) -> Result<Vec<T>> {
    tree.map_leaves(progress, |scratch: &mut Scratch, leaf, values| {
        let found = scratch.leaf(tree, balls, leaf.clone());
        for ((value, index), neighbors) in values.iter_mut().zip(leaf).zip(&found) {
            *value = finish(index, neighbors);
        }
    })
}

impl Scratch {
    fn leaf(&mut self, tree: &Tree, balls: &[Vec4], leaf: Range<usize>) -> [Neighbors; LEAF] {
        let members = &balls[leaf];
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
        for (lane, (neighbors, ball)) in found.iter_mut().zip(members).enumerate() {
            neighbors.radius = best[NEIGHBORS - 1][lane].sqrt();
            if usable && neighbors.radius <= TOLERATED * margin {
                neighbors.indices = std::array::from_fn(|rank| indices[(best[rank][lane].to_bits() & TAG) as usize]);
            } else {
                let guess = if usable { 1.01 * neighbors.radius } else { f32::INFINITY };
                let exact = &self.nearest.find_about(tree, balls, ball.truncate(), NEIGHBORS + 1, guess)[1..];
                *neighbors =
                    Neighbors { indices: std::array::from_fn(|rank| exact[rank].1), radius: exact[NEIGHBORS - 1].0 };
            }
            // Distinct points can be closer than a float's square resolves.
            neighbors.radius = larger(neighbors.radius, 1e-15);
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
