//! The exact k nearest points to one place, for any k. Whole passes use the faster `neighbors`.

use glam::{Vec3, Vec4};
use wide::{f32x4, f32x8};

use super::{FAN, LEAF, Tree};
use crate::tools::bits::set_bits;
use crate::tools::simd::Triple;
use crate::tools::sorting::pair_key;

/// Buffers that one thread reuses from query to query.
#[derive(Default)]
pub(crate) struct Nearest {
    /// Squared distances, which order as their bits do, above their indices.
    keys: Vec<u64>,
    best: Vec<(f32, u32)>,
    count: usize,
    /// The squared distance to beat.
    limit: f32,
}

impl Nearest {
    /// The distances and indices of the `count` nearest centres, nearest first. One at `place` itself counts.
    pub(crate) fn find(&mut self, tree: &Tree, balls: &[Vec4], place: Vec3, count: usize) -> &[(f32, u32)] {
        self.find_about(tree, balls, place, count, f32::INFINITY)
    }

    /// [`Self::find`], which is much faster if they all lie within `guess`.
    pub(crate) fn find_about(
        &mut self,
        tree: &Tree,
        balls: &[Vec4],
        place: Vec3,
        count: usize,
        guess: f32,
    ) -> &[(f32, u32)] {
        for limit in [guess * guess, 4.0 * guess * guess, f32::INFINITY] {
            (self.count, self.limit) = (count, limit);
            self.keys.clear();
            self.keys.reserve(2 * count + LEAF);
            self.visit(tree, balls, place, tree.levels.len() - 1, 0);
            if self.keys.len() >= count {
                break;
            }
        }
        self.keys.sort_unstable();
        self.best.clear();
        self.best.extend(self.keys.iter().take(count).map(|&key| (square_of(key).sqrt(), key as u32)));
        &self.best
    }

    /// The nearest centre of the last query.
    pub(crate) fn last(&self) -> Option<usize> {
        self.best.first().map(|best| best.1 as usize)
    }

    fn visit(&mut self, tree: &Tree, balls: &[Vec4], place: Vec3, level: usize, index: usize) {
        let node = &tree.levels[level][index];
        let gap = |axis: usize| {
            let at = f32x8::splat(place[axis]);
            let gap = (node.low[axis] - at).fast_max(at - node.high[axis]).fast_max(f32x8::ZERO);
            gap * gap
        };
        let gaps = gap(0) + gap(1) + gap(2);
        let mut open = u64::from(gaps.simd_lt(f32x8::splat(self.limit)).to_bitmask());
        // Distances order as their bits do, and the lane rides below them.
        let key = |lane: usize| u64::from(gaps.as_array()[lane % FAN].to_bits()) << 3 | lane as u64;
        while let Some(lane) = set_bits(open).map(key).min().map(|key| key as usize % FAN) {
            match level {
                0 => self.scan(tree.leaf(index * FAN + lane), balls, place),
                _ => self.visit(tree, balls, place, level - 1, index * FAN + lane),
            }
            open &= !(1 << lane) & u64::from(gaps.simd_lt(f32x8::splat(self.limit)).to_bitmask());
        }
    }

    #[inline]
    fn scan(&mut self, leaf: std::ops::Range<usize>, balls: &[Vec4], place: Vec3) {
        let (mut squares, mut near, mut padded) = ([f32x4::ZERO; LEAF / 4], 0, None);
        for (quad, four) in super::whole_leaf(balls, leaf.clone(), &mut padded).as_chunks::<4>().0.iter().enumerate() {
            let [x, y, z, _] = f32x4::transpose(bytemuck::cast(*four));
            let offset = Triple([x, y, z]).minus(Triple::splat(place.as_ref()));
            squares[quad] = offset.dot(offset);
            near |= u64::from(squares[quad].simd_lt(f32x4::splat(self.limit)).to_bitmask()) << (4 * quad);
        }
        let squares: [f32; LEAF] = bytemuck::cast(squares);
        let key = |lane: usize| pair_key(squares[lane % LEAF].to_bits(), (leaf.start + lane) as u32);
        self.keys.extend(set_bits(near & ((1 << leaf.len()) - 1)).map(key));
        // Keeping them in order all the time would cost more than a few spare ones do.
        if self.keys.len() >= if self.limit.is_finite() { 2 * self.count } else { self.count } {
            self.limit = square_of(*self.keys.select_nth_unstable(self.count - 1).1);
            self.keys.truncate(self.count);
        }
    }
}

#[inline]
fn square_of(key: u64) -> f32 {
    f32::from_bits((key >> 32) as u32)
}
