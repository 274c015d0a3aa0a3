//! The one nearest point within a reach, with no buffers. It suits queries that come in no order.

use glam::{Vec3A, Vec4};
use wide::{f32x4, f32x8};

use super::{FAN, LEAF, Tree, whole_leaf};
use crate::tools::bits::set_bits;
use crate::tools::simd::Triple;

struct Query<'a> {
    balls: &'a [Vec4],
    place: [f32; 3],
    /// The squared distance to beat.
    limit: f32,
    best: Option<usize>,
}

impl Tree {
    /// The index of the nearest centre, if one lies within `reach`.
    pub(crate) fn closest(&self, balls: &[Vec4], place: Vec3A, reach: f32) -> Option<usize> {
        let mut query = Query { balls, place: place.into(), limit: reach * reach, best: None };
        query.visit(self, self.levels.len() - 1, 0);
        query.best
    }
}

impl Query<'_> {
    fn visit(&mut self, tree: &Tree, level: usize, index: usize) {
        let node = &tree.levels[level][index];
        let gap = |axis: usize| {
            let at = f32x8::splat(self.place[axis]);
            let gap = (node.low[axis] - at).fast_max(at - node.high[axis]).fast_max(f32x8::ZERO);
            gap * gap
        };
        let gaps = gap(0) + gap(1) + gap(2);
        let within = |limit: f32| u64::from(gaps.simd_lt(f32x8::splat(limit)).to_bitmask());
        // Distances order as their bits do, and the lane rides in the lowest.
        let key = |lane: usize| gaps.as_array()[lane % FAN].to_bits() & !7 | lane as u32;
        let mut open = within(self.limit);
        while let Some(lane) = set_bits(open).map(key).min().map(|key| key as usize % FAN) {
            match level {
                0 => self.scan(tree.leaf(index * FAN + lane)),
                _ => self.visit(tree, level - 1, index * FAN + lane),
            }
            open &= !(1 << lane) & within(self.limit);
        }
    }

    #[inline]
    fn scan(&mut self, leaf: std::ops::Range<usize>) {
        let (mut squares, mut padded) = ([f32x4::ZERO; LEAF / 4], None);
        let fours = whole_leaf(self.balls, leaf.clone(), &mut padded).as_chunks::<4>().0;
        for (square, four) in squares.iter_mut().zip(fours) {
            let [x, y, z, _] = f32x4::transpose(bytemuck::cast(*four));
            let offset = Triple([x, y, z]).minus(Triple::splat(&self.place));
            *square = offset.dot(offset);
        }
        let squares: [u32; LEAF] = bytemuck::cast(squares);
        let keys = squares.iter().zip(0..).map(|(square, lane)| square & !15 | lane);
        let least = if leaf.len() == LEAF { keys.min() } else { keys.take(leaf.len()).min() };
        if let Some(key) = least.filter(|&key| f32::from_bits(key) < self.limit) {
            (self.limit, self.best) = (f32::from_bits(key), Some(leaf.start + key as usize % LEAF));
        }
    }
}
