//! The first thing that a ray meets.

use std::ops::Range;

use glam::Vec3;
use wide::f32x8;

use super::{FAN, LEAF, Tree};
use crate::tools::bits::set_bits;

/// A ray on its way through a tree.
struct Walk<'a> {
    origin: [f32x8; 3],
    inverse: [f32x8; 3],
    /// The distance to beat.
    reach: f32,
    first: Option<usize>,
    meets: &'a dyn Fn(Range<usize>) -> [f32; LEAF],
}

impl Tree {
    /// The distance and index of the first ball's contents that a ray meets within `reach`. The tree must be over whole
    /// balls. `meets` gives the distance to what each ball of a leaf holds, or infinity.
    pub(crate) fn cast(
        &self,
        origin: Vec3,
        direction: Vec3,
        reach: f32,
        meets: &dyn Fn(Range<usize>) -> [f32; LEAF],
    ) -> Option<(f32, usize)> {
        // A finite inverse keeps NaN out of the boxes' tests.
        let inverse = direction.to_array().map(|step| f32x8::splat(1.0 / step.abs().max(1e-12).copysign(step)));
        let mut walk = Walk { origin: origin.to_array().map(f32x8::splat), inverse, reach, first: None, meets };
        walk.visit(self, self.levels.len() - 1, 0);
        walk.first.map(|first| (walk.reach, first))
    }
}

impl Walk<'_> {
    fn visit(&mut self, tree: &Tree, level: usize, index: usize) {
        let node = &tree.levels[level][index];
        let (mut enters, mut leaves) = (f32x8::ZERO, f32x8::splat(self.reach));
        for axis in 0..3 {
            let [low, high] = [node.low, node.high].map(|side| (side[axis] - self.origin[axis]) * self.inverse[axis]);
            (enters, leaves) = (enters.fast_max(low.fast_min(high)), leaves.fast_min(low.fast_max(high)));
        }
        let mut met = u64::from((enters.simd_lt(leaves) & node.low[0].simd_lt(node.high[0])).to_bitmask());
        let enters = enters.to_array();
        while let Some(lane) = set_bits(met).reduce(|best, lane| if enters[lane] < enters[best] { lane } else { best })
        {
            if enters[lane] >= self.reach {
                return;
            }
            met &= !(1 << lane);
            if level > 0 {
                self.visit(tree, level - 1, index * FAN + lane);
                continue;
            }
            let leaf = tree.leaf(index * FAN + lane);
            let (distances, reach) = ((self.meets)(leaf.clone()), f32x8::splat(self.reach));
            let [low, high] = bytemuck::cast::<_, [f32x8; 2]>(distances).map(|it| it.simd_lt(reach).to_bitmask());
            for lane in set_bits(u64::from(low | high << 8) & ((1 << leaf.len()) - 1)) {
                if distances[lane] < self.reach {
                    (self.reach, self.first) = (distances[lane], Some(leaf.start + lane));
                }
            }
        }
    }
}
