//! The neighbour index that every stage shares.
//!
//! Points are put in an order in which each run of up to [`LEAF`] is compact, and a tree of boxes stands over the runs.
//! A pass takes one leaf at a time: it gathers the points near the leaf's box once, then tests every one of them
//! against the leaf's own points, one in each vector lane. Each point is a [`Ball`].

mod arrange;
mod closest;
mod cuts;
mod gather;
mod indexed;
mod leaves;
mod nearest;
mod neighbors;
mod ray;
mod triangles;

use std::mem::MaybeUninit;
use std::ops::Range;

use glam::{Vec3, Vec4};
use wide::f32x8;

pub(crate) use arrange::arrange;
pub(crate) use cuts::Cuts;
pub(crate) use gather::Search;
pub(crate) use indexed::Indexed;
pub(crate) use leaves::{Item, Runs, split_into_leaves, starts_of};
pub(crate) use nearest::Nearest;
pub(crate) use neighbors::{NEIGHBORS, Neighbors, with_neighbors, with_neighbors_at};
pub(crate) use triangles::{Placed, TriangleTree, sort_spatially};

use crate::Result;
use crate::tools::geometry::Bounds;
use crate::tools::parallel::{TASK, split, tabulate, tabulate_in_runs};
use crate::vocabulary::progress::Progress;

/// The most points in a leaf.
pub(crate) const LEAF: usize = 16;
/// A leaf that is more supports long than this has a gap in it, so its box says little of where its points are.
pub(crate) const LONGEST_LEAF: f32 = 12.0;
/// Leaves in one task of a pass.
const LEAVES_PER_TASK: usize = 128;
/// Children of a node.
const FAN: usize = 8;

/// A vector that holds a centre and a radius.
pub(crate) trait Ball: Copy {
    fn center(self) -> Vec3;
    fn radius(self) -> f32;
    fn with_radius(self, radius: f32) -> Self;
}

impl Ball for Vec4 {
    #[inline(always)]
    fn center(self) -> Vec3 {
        self.truncate()
    }

    #[inline(always)]
    fn radius(self) -> f32 {
        self.w
    }

    #[inline(always)]
    fn with_radius(self, radius: f32) -> Self {
        self.with_w(radius)
    }
}

/// What a tree's boxes hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extent {
    /// The balls' centres: for finding the points near a place.
    Centers,
    /// The whole balls: for finding the supports that reach a place.
    Balls,
}

/// The boxes of one node's children, one in each lane.
#[derive(Clone, Copy)]
struct Node {
    low: [f32x8; 3],
    high: [f32x8; 3],
}

/// A tree of boxes over arranged balls, which the caller keeps and passes to each query.
#[derive(Clone)]
pub(crate) struct Tree {
    /// Leaf k holds the balls from `starts[k]` to `starts[k + 1]`.
    starts: Vec<u32>,
    /// From the leaves' parents up to the root. Node k's children are those from `FAN * k` in the level below.
    levels: Vec<Vec<Node>>,
    extent: Extent,
    bounds: Bounds,
}

impl Tree {
    pub(crate) fn new(starts: Vec<u32>, balls: &[Vec4], extent: Extent) -> Self {
        let of_leaf = |ends: &[u32]| {
            let leaf = &balls[ends[0] as usize..ends[1] as usize];
            match extent {
                Extent::Centers => Bounds::of_centers(leaf),
                Extent::Balls => leaf.iter().fold(Bounds::EMPTY, |all, ball| all.union(Bounds::of_ball(*ball))),
            }
        };
        let mut boxes: Vec<Bounds> = tabulate_in_runs(starts.len() - 1, TASK / LEAF, |leaf| of_leaf(&starts[leaf..]));
        let mut levels = Vec::new();
        while levels.is_empty() || boxes.len() > 1 {
            let child = |node: usize, lane: usize| boxes.get(node * FAN + lane).unwrap_or(&Bounds::EMPTY);
            let count = boxes.len().div_ceil(FAN).max(1);
            levels.push(tabulate_in_runs(count, TASK / LEAF, |node| Node {
                low: [0, 1, 2].map(|axis| f32x8::from(std::array::from_fn(|lane| child(node, lane).low[axis]))),
                high: [0, 1, 2].map(|axis| f32x8::from(std::array::from_fn(|lane| child(node, lane).high[axis]))),
            }));
            boxes = tabulate_in_runs(count, TASK / LEAF, |node| {
                (0..FAN).fold(Bounds::EMPTY, |all, lane| all.union(*child(node, lane)))
            });
        }
        Self { starts, levels, extent, bounds: boxes[0] }
    }

    /// The same leaves with other boxes.
    pub(crate) fn refitted(&self, balls: &[Vec4], extent: Extent) -> Self {
        Self::new(self.starts.clone(), balls, extent)
    }

    /// The tree of `balls`, which are those of this tree at the ascending indices `kept`.
    pub(crate) fn thinned(&self, kept: &[u32], balls: &[Vec4]) -> Self {
        let mut starts = tabulate(self.starts.len(), |leaf| kept.partition_point(|&at| at < self.starts[leaf]) as u32);
        starts.dedup();
        Self::new(starts, balls, self.extent)
    }

    /// The tree of moved `balls`, with each run of short leaves that lie within a ball's radius of each other as one.
    pub(crate) fn packed(&self, balls: &[Vec4]) -> Self {
        let tasks = self.tasks();
        let starts = tabulate_in_runs(tasks.len(), 1, |task| {
            let (mut starts, mut run) = (Vec::<u32>::new(), Bounds::EMPTY);
            for leaf in tasks[task].leaves() {
                let bounds = Bounds::of_centers(&balls[leaf.clone()]);
                // The order of the points jumps here and there, and a leaf across a jump would have a vast box.
                let fits = starts.last().is_some_and(|&start| leaf.end - start as usize <= LEAF);
                if !(fits && run.meets(bounds.grown(balls[leaf.start].radius()))) {
                    starts.push(leaf.start as u32);
                    run = Bounds::EMPTY;
                }
                run = run.union(bounds);
            }
            starts
        });
        Self::new(starts.into_iter().flatten().chain([balls.len() as u32]).collect(), balls, self.extent)
    }

    pub(crate) fn bounds(&self) -> Bounds {
        self.bounds
    }

    pub(crate) fn starts(&self) -> &[u32] {
        &self.starts
    }

    pub(crate) fn leaf(&self, leaf: usize) -> Range<usize> {
        self.starts[leaf] as usize..self.starts[leaf + 1] as usize
    }

    /// Consecutive runs of leaves, each a task's worth.
    pub(crate) fn tasks(&self) -> Vec<Task<'_>> {
        let leaves = self.starts.len() - 1;
        let task = |first: usize| Task { starts: &self.starts[first..=leaves.min(first + LEAVES_PER_TASK)] };
        (0..leaves).step_by(LEAVES_PER_TASK).map(task).collect()
    }

    /// One value for each ball. `visit` fills in a leaf's values, and has a fresh `S` for each task.
    pub(crate) fn map_leaves<T: Clone + Default + Send, S: Default>(
        &self,
        progress: Progress,
        visit: impl Fn(&mut S, Range<usize>, &mut [T]) + Sync,
    ) -> Result<Vec<T>> {
        let (tasks, length) = (self.tasks(), self.starts.last().map_or(0, |&end| end as usize));
        let mut values = Vec::with_capacity(length);
        let pieces = split(values.spare_capacity_mut(), tasks.iter().map(|task| task.balls().len()));
        progress.map(tasks.into_iter().zip(pieces).collect(), |(task, values)| {
            // Each task clears its own, which are then in its cache.
            values.iter_mut().for_each(|value| *value = MaybeUninit::new(T::default()));
            // SAFETY: all were just written.
            let values = unsafe { &mut *(std::ptr::from_mut(values) as *mut [T]) };
            let (mut scratch, first) = (S::default(), task.balls().start);
            for leaf in task.leaves() {
                visit(&mut scratch, leaf.clone(), &mut values[leaf.start - first..leaf.end - first]);
            }
        })?;
        // SAFETY: the tasks cover every ball, and each has run.
        unsafe { values.set_len(length) };
        Ok(values)
    }
}

/// A leaf's balls. A short leaf borrows its neighbour's or, at the very end, zeros.
#[inline(always)]
pub(crate) fn whole_leaf<'a>(
    balls: &'a [Vec4],
    leaf: Range<usize>,
    padded: &'a mut Option<[Vec4; LEAF]>,
) -> &'a [Vec4; LEAF] {
    balls[leaf.start..].first_chunk().unwrap_or_else(|| {
        let padded = padded.insert([Vec4::ZERO; LEAF]);
        padded[..leaf.len()].copy_from_slice(&balls[leaf]);
        padded
    })
}

/// A run of leaves.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    starts: &'a [u32],
}

impl Task<'_> {
    pub(crate) fn balls(self) -> Range<usize> {
        self.starts[0] as usize..self.starts[self.starts.len() - 1] as usize
    }

    pub(crate) fn leaves(self) -> impl Iterator<Item = Range<usize>> {
        self.starts.windows(2).map(|ends| ends[0] as usize..ends[1] as usize)
    }
}

/// Up to [`LEAF`] vectors as three columns, ready to load into lanes.
pub(crate) type Columns = [[f32; LEAF]; 3];

/// The vectors as columns. Spare lanes hold zeros.
#[inline(always)]
pub(crate) fn columns(vectors: impl IntoIterator<Item = Vec3>) -> Columns {
    let mut columns = [[0.0; LEAF]; 3];
    for (lane, vector) in (0..LEAF).zip(vectors) {
        (columns[0][lane], columns[1][lane], columns[2][lane]) = vector.into();
    }
    columns
}

/// The vector in one lane of some columns.
#[inline(always)]
pub(crate) fn row(columns: &Columns, lane: usize) -> Vec3 {
    Vec3::new(columns[0][lane], columns[1][lane], columns[2][lane])
}

#[cfg(test)]
mod tests;
