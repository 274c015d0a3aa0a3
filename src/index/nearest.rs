//! The exact k nearest points to one place, for any k. Whole passes use the faster `neighbors`.

use std::collections::BinaryHeap;

use glam::{Vec3, Vec4};
use wide::f32x8;

use super::{FAN, Tree};
use crate::sorting::pair_key;

/// Buffers that one thread reuses from query to query.
#[derive(Default)]
pub(crate) struct Nearest {
    /// A squared distance's bits above an index, which orders as the distance does.
    heap: BinaryHeap<u64>,
    sorted: Vec<(f32, u32)>,
    /// The squared distance to beat.
    limit: f32,
}

impl Nearest {
    /// The distances and indices of the `count` nearest centres, nearest first. One at `place` itself counts.
    pub(crate) fn find(&mut self, tree: &Tree, balls: &[Vec4], place: Vec3, count: usize) -> &[(f32, u32)] {
        self.limit = f32::INFINITY;
        self.visit(tree, balls, place, count, tree.levels.len() - 1, 0);
        let mut keys = std::mem::take(&mut self.heap).into_vec();
        keys.sort_unstable();
        self.sorted.clear();
        self.sorted.extend(keys.drain(..).map(|key| (f32::from_bits((key >> 32) as u32).sqrt(), key as u32)));
        self.heap = keys.into();
        &self.sorted
    }

    fn visit(&mut self, tree: &Tree, balls: &[Vec4], place: Vec3, count: usize, level: usize, index: usize) {
        let node = &tree.levels[level][index];
        let gap = |axis: usize| {
            let at = f32x8::splat(place[axis]);
            let gap = (node.low[axis] - at).fast_max(at - node.high[axis]).fast_max(f32x8::ZERO);
            gap * gap
        };
        let mut gaps = (gap(0) + gap(1) + gap(2)).to_array();
        loop {
            let lane = (1..FAN).fold(0, |best, lane| if gaps[lane] < gaps[best] { lane } else { best });
            if gaps[lane] >= self.limit {
                return;
            }
            gaps[lane] = f32::INFINITY;
            match level {
                0 => tree.leaf(index * FAN + lane).for_each(|at| self.offer(balls[at].truncate() - place, at, count)),
                _ => self.visit(tree, balls, place, count, level - 1, index * FAN + lane),
            }
        }
    }

    #[inline]
    fn offer(&mut self, offset: Vec3, index: usize, count: usize) {
        let squared = offset.length_squared();
        if squared >= self.limit {
            return;
        }
        let key = pair_key(squared.to_bits(), index as u32);
        if self.heap.len() < count {
            self.heap.push(key);
        } else if let Some(mut farthest) = self.heap.peek_mut() {
            *farthest = key;
        }
        if let Some(farthest) = self.heap.peek().filter(|_| self.heap.len() == count) {
            self.limit = f32::from_bits((farthest >> 32) as u32);
        }
    }
}
