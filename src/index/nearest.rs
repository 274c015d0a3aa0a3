//! The exact k nearest points to one place, for any k. Whole passes use the faster `neighbors`.

use glam::{Vec3, Vec3A, Vec4};
use wide::{f32x4, f32x8};

use super::{FAN, LEAF, Search, Tree};
use crate::tools::bits::set_bits;
use crate::tools::simd::Triple;
use crate::tools::sorting::{FEW, pair_key, ranks};

/// A guess whose ball meets more leaves than this is too wide to test all their points.
const MOST_LEAVES: usize = 48;

/// Buffers that one thread reuses from query to query.
#[derive(Default)]
pub(crate) struct Nearest {
    /// Squared distances, which order as their bits do, above their indices.
    keys: Vec<u64>,
    best: Vec<(f32, u32)>,
    count: usize,
    /// The squared distance to beat.
    limit: f32,
    search: Search,
}

impl Nearest {
    /// The distances and indices of the `count` nearest centres, nearest first. One at `place` itself counts.
    pub(crate) fn find(&mut self, tree: &Tree, balls: &[Vec4], place: Vec3, count: usize) -> &[(f32, u32)] {
        self.find_about(tree, balls, place, count, f32::INFINITY)
    }

    /// [`Self::find`], which is faster if the last query's centres lay about as far apart.
    pub(crate) fn find_next(&mut self, tree: &Tree, balls: &[Vec4], place: Vec3, count: usize) -> &[(f32, u32)] {
        self.find_about(tree, balls, place, count, self.best.last().map_or(f32::INFINITY, |last| 1.25 * last.0))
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
        let square = |at: u32| Vec3A::from_vec4(balls[at as usize]).distance_squared(place.into());
        self.keys.reserve(2 * count.max(FEW));
        for radius in [guess, 1.4 * guess, 2.5 * guess, f32::INFINITY] {
            (self.count, self.limit) = (count, radius * radius);
            self.keys.clear();
            match radius.is_finite().then(|| self.search.few(tree, balls, place, radius, MOST_LEAVES)).flatten() {
                Some(near) => self.keys.extend(near.iter().map(|&at| pair_key(square(at).to_bits(), at))),
                None => self.visit(tree, balls, place, tree.levels.len() - 1, 0),
            }
            if self.keys.len() >= count {
                break;
            }
        }
        self.sorted()
    }

    fn sorted(&mut self) -> &[(f32, u32)] {
        let (found, of_key) = (self.keys.len(), |key: u64| (square_of(key).sqrt(), key as u32));
        self.best.clear();
        if found > FEW {
            if found > self.count {
                self.keys.select_nth_unstable(self.count);
                self.keys.truncate(self.count);
            }
            self.keys.sort_unstable();
            self.best.extend(self.keys.iter().map(|&key| of_key(key)));
            return &self.best;
        }
        let (mut squares, mut ordered, mut taken) = ([0; FEW], [0; FEW], 0_u64);
        squares.iter_mut().zip(&self.keys).for_each(|(square, key)| *square = (key >> 32) as i32);
        for (&key, rank) in self.keys.iter().zip(ranks(&squares, found)) {
            // Equal distances take the next free places.
            let place = (rank as u32 + (taken >> rank).trailing_ones()) as usize % FEW;
            (ordered[place], taken) = (key, taken | 1 << place);
        }
        self.best.extend(ordered[..found.min(self.count)].iter().map(|&key| of_key(key)));
        &self.best
    }

    /// The nearest centre of the last query.
    pub(crate) fn last(&self) -> Option<usize> {
        self.best.first().map(|best| best.1 as usize)
    }

    /// Makes a centre that was found in another way the [`Self::last`].
    pub(crate) fn remember(&mut self, distance: f32, index: u32) {
        self.best.clear();
        self.best.push((distance, index));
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
