//! The points in clumps of about four. A wide fit finds the same surface in their means, at a quarter of the cost.

use glam::{Vec3A, Vec3Swizzles, Vec4};

use crate::Result;
use crate::index::{Ball, Extent, Indexed, LEAF, Tree, starts_of};
use crate::prepare::Points;
use crate::tools::bits::set_bits;
use crate::tools::geometry::Bounds;
use crate::tools::parallel::{TASK, concat, tabulate, tabulate_in_runs};
use crate::vocabulary::progress::Progress;

/// Clumps in a leaf. They fill the narrowest vector.
pub(super) const CLUMPS: usize = 4;
/// A clump's support over its points' own. Clumps lie twice as far apart, but more evenly. A fit that is at least as
/// wide tells the points of a clump apart no better, so they share it, and one of them may stand for all.
pub(super) const WIDE: f32 = 1.4;

/// What a clump's mean hides.
#[derive(Clone, Copy)]
pub(super) struct Spread {
    /// How many of the cloud's points are in it.
    pub(super) count: f32,
    /// Their covariance: xx, yy and zz, and then xy, yz and zx.
    pub(super) squares: [f32; 3],
    pub(super) products: [f32; 3],
}

pub(super) struct Clumps {
    pub(super) tree: Tree,
    /// The means, with no radius.
    pub(super) balls: Vec<Vec4>,
    pub(super) spreads: Vec<Spread>,
}

/// Cuts some of a leaf's lanes across their longest side, and each half likewise. A quarter may be empty.
pub(super) fn quarters(balls: &[Vec4], lanes: u64) -> [u64; CLUMPS] {
    let halves = |lanes: u64| {
        let places = || set_bits(lanes).map(|lane| Vec3A::from_vec4(balls[lane]));
        let axis = Bounds::around(places()).size().max_position();
        let mean = places().sum::<Vec3A>()[axis] / lanes.count_ones() as f32;
        let lower: u64 = set_bits(lanes).map(|lane| u64::from(balls[lane].as_ref()[axis] < mean) << lane).sum();
        [lower, lanes ^ lower]
    };
    let [low, high] = halves(lanes);
    let ([a, b], [c, d]) = (halves(low), halves(high));
    [a, b, c, d]
}

/// The mean and the spread of the points at some lanes of the leaf that begins at `start`.
#[inline]
fn clump(points: &Points, start: usize, lanes: u64) -> (Vec4, Spread) {
    let first = Vec3A::from_vec4(points.balls[start + lanes.trailing_zeros() as usize]);
    let (mut count, [mut sum, mut squares, mut products]) = (0.0, [Vec3A::ZERO; 3]);
    for at in set_bits(lanes).map(|lane| start + lane) {
        let (offset, weight) = (Vec3A::from_vec4(points.balls[at]) - first, points.count(at) as f32);
        (count, sum) = (count + weight, sum + offset * weight);
        (squares, products) = (squares + offset * offset * weight, products + offset * offset.yzx() * weight);
    }
    let (share, mean) = (1.0 / count, sum * (1.0 / count));
    let [squares, products] = [squares * share - mean * mean, products * share - mean * mean.yzx()].map(Into::into);
    ((first + mean).extend(0.0), Spread { count, squares, products })
}

impl Clumps {
    /// A clump for each whole leaf, in an order of their own, and the leaf of each.
    pub(super) fn of_leaves(points: &Points, progress: Progress) -> Result<(Self, Vec<u32>)> {
        let whole = |leaf: std::ops::Range<usize>| clump(points, leaf.start, (1 << leaf.len()) - 1);
        let sums = tabulate_in_runs(points.tree.starts().len() - 1, TASK / LEAF, |leaf| whole(points.tree.leaf(leaf)));
        let Indexed { tree, balls, sources } = Indexed::new(sums.len(), &|at| sums[at].0, Extent::Centers, progress)?;
        Ok((Self { tree, balls, spreads: tabulate(sums.len(), |at| sums[sources[at] as usize].1) }, sources))
    }

    pub(super) fn of(points: &Points, progress: Progress) -> Result<Self> {
        let batches = progress.map(points.tree.tasks(), |task| {
            let (mut balls, mut spreads, mut lengths) = (Vec::new(), Vec::new(), Vec::<u8>::new());
            let mut run = Bounds::EMPTY;
            for leaf in task.leaves() {
                let (members, before) = (&points.balls[leaf.clone()], balls.len());
                for lanes in quarters(members, (1 << members.len()) - 1).into_iter().filter(|&lanes| lanes != 0) {
                    let (ball, spread) = clump(points, leaf.start, lanes);
                    balls.push(ball);
                    spreads.push(spread);
                }
                // The order of the points jumps here and there, and a leaf across a jump would have a vast box.
                let (bounds, added) = (Bounds::of_centers(members), (balls.len() - before) as u8);
                match lengths.last_mut().filter(|length| {
                    usize::from(**length + added) <= LEAF && run.meets(bounds.grown(members[0].radius()))
                }) {
                    Some(length) => (*length, run) = (*length + added, run.union(bounds)),
                    None => {
                        lengths.push(added);
                        run = bounds;
                    }
                }
            }
            (balls, spreads, lengths)
        })?;
        let starts = starts_of(batches.iter().flat_map(|batch| &batch.2));
        let balls = concat(&batches.iter().map(|batch| &batch.0).collect::<Vec<_>>());
        let spreads = concat(&batches.iter().map(|batch| &batch.1).collect::<Vec<_>>());
        Ok(Self { tree: Tree::new(starts, &balls, Extent::Centers), balls, spreads })
    }
}
