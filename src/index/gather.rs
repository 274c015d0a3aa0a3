//! Finds the balls near a box.

use glam::{Vec3, Vec4};
use wide::{f32x4, f32x8, u32x4};

use super::{Extent, FAN, LEAF, Node, Tree, whole_leaf};
use crate::tools::geometry::Bounds;
use crate::tools::simd::Triple;

/// For each 8-bit mask, the positions of its set bits, packed to the front.
static PACKED: [[u32x4; 2]; 256] = {
    let mut table = [[u32x4::ZERO; 2]; 256];
    let mut mask = 0_usize;
    while mask < 256 {
        let (mut places, mut bit) = ([[0; 4]; 2], 0);
        while bit < 8 {
            let place = (mask & ((1 << bit) - 1)).count_ones() as usize;
            places[place / 4][place % 4] = bit;
            bit += 1;
        }
        table[mask] = [u32x4::new(places[0]), u32x4::new(places[1])];
        mask += 1;
    }
    table
};

/// Writes eight indices, and returns how many of them count: those from `first` on at the mask's bits. A loop over the
/// bits would end at a branch that cannot be predicted.
#[inline(always)]
fn pack(first: usize, mask: u8, to: &mut [u32]) -> usize {
    let ([low, high], first) = (PACKED[usize::from(mask)], u32x4::splat(first as u32));
    to[..8].copy_from_slice(&bytemuck::cast::<_, [u32; 8]>([low + first, high + first]));
    mask.count_ones() as usize
}

/// The buffer, grown to at least a length.
#[inline(always)]
fn room(buffer: &mut Vec<u32>, length: usize) -> &mut [u32] {
    if buffer.len() < length {
        buffer.resize(length.next_multiple_of(256), 0);
    }
    buffer
}

/// The test of which of a node's children meet a box.
#[inline(always)]
fn meets(bounds: Bounds) -> impl Fn(&Node) -> f32x8 {
    let (low, high) = (bounds.low.to_array().map(f32x8::splat), bounds.high.to_array().map(f32x8::splat));
    move |node| {
        let along = |axis: usize| node.low[axis].simd_lt(high[axis]) & low[axis].simd_lt(node.high[axis]);
        along(0) & along(1) & along(2)
    }
}

/// Buffers that one thread reuses from query to query.
#[derive(Default)]
pub(crate) struct Search {
    /// The first `count` are the leaves that were found. The rest is room, which would be slow to clear each time.
    nodes: Vec<u32>,
    count: usize,
    children: Vec<u32>,
    found: Vec<u32>,
}

impl Search {
    /// The ascending indices of the balls that come within `margin` of the box, as far as the tree's [`Extent`] goes.
    pub(crate) fn gather(&mut self, tree: &Tree, balls: &[Vec4], bounds: Bounds, margin: f32) -> &[u32] {
        self.find_leaves(tree, bounds.grown(margin));
        self.filter_leaves(tree, balls, bounds, margin)
    }

    /// Like [`Self::gather`], but from at most `leaves` evenly chosen leaves, so that a dense cluster costs no more.
    pub(crate) fn sample(&mut self, tree: &Tree, balls: &[Vec4], bounds: Bounds, margin: f32, leaves: usize) -> &[u32] {
        self.find_leaves(tree, bounds.grown(margin));
        if self.count > leaves {
            for (to, from) in crate::tools::statistics::spread(self.count, leaves).enumerate() {
                self.nodes[to] = self.nodes[from];
            }
            self.count = leaves;
        }
        self.filter_leaves(tree, balls, bounds, margin)
    }

    /// The ascending indices of the centres within a ball, unless over `leaves` leaves come near it.
    pub(super) fn few(
        &mut self,
        tree: &Tree,
        balls: &[Vec4],
        center: Vec3,
        radius: f32,
        leaves: usize,
    ) -> Option<&[u32]> {
        let bounds = Bounds::around([center]);
        self.descend(tree, leaves, meets(bounds.grown(radius)));
        (self.count <= leaves).then(|| self.filter_leaves(tree, balls, bounds, radius))
    }

    /// An even choice of the centres within a ball, from about `most` candidates, and how many each stands for.
    pub(crate) fn scatter(
        &mut self,
        tree: &Tree,
        balls: &[Vec4],
        center: Vec3,
        radius: f32,
        most: usize,
    ) -> (&[u32], usize) {
        let bounds = Bounds::around([center]);
        self.find_leaves(tree, bounds.grown(radius));
        // An odd stride takes a different place in each leaf.
        let stride = (self.count * LEAF / most) | 1;
        if stride == 1 {
            return (self.filter_leaves(tree, balls, bounds, radius), 1);
        }
        self.children.clear();
        for slot in (0..self.count * LEAF).step_by(stride) {
            let leaf = tree.leaf(self.nodes[slot / LEAF] as usize);
            let at = leaf.start + slot % LEAF;
            if at < leaf.end && balls[at].truncate().distance_squared(center) < radius * radius {
                self.children.push(at as u32);
            }
        }
        (&self.children, stride)
    }

    /// The centres within `radius` of the segment from `middle - half` to `middle + half`.
    pub(crate) fn along<'a>(
        &'a mut self,
        tree: &'a Tree,
        balls: &'a [Vec4],
        middle: Vec3,
        half: Vec3,
        radius: f32,
    ) -> impl Iterator<Item = usize> + 'a {
        // A finite inverse keeps NaN out of the boxes' tests.
        let inverse = half.to_array().map(|step| 1.0 / step.abs().max(1e-20).copysign(step));
        self.descend(tree, usize::MAX, |node| {
            let (mut enters, mut leaves) = (-f32x8::ONE, f32x8::ONE);
            for axis in 0..3 {
                let sides = [node.low[axis] - radius, node.high[axis] + radius];
                let [low, high] = sides.map(|side| (side - middle[axis]) * inverse[axis]);
                (enters, leaves) = (enters.fast_max(low.fast_min(high)), leaves.fast_min(low.fast_max(high)));
            }
            enters.simd_lt(leaves) & node.low[0].simd_le(node.high[0])
        });
        let step = half / half.length_squared();
        self.nodes[..self.count].iter().flat_map(|&leaf| tree.leaf(leaf as usize)).filter(move |&at| {
            let offset = balls[at].truncate() - middle;
            offset.distance_squared(half * offset.dot(step).clamp(-1.0, 1.0)) < radius * radius
        })
    }

    fn find_leaves(&mut self, tree: &Tree, bounds: Bounds) {
        self.descend(tree, usize::MAX, meets(bounds));
    }

    /// Finds the leaves whose boxes, and those of their ancestors, pass a test. It gives up at over `most` boxes.
    #[inline(always)]
    fn descend(&mut self, tree: &Tree, most: usize, test: impl Fn(&Node) -> f32x8) {
        room(&mut self.nodes, 1)[0] = 0;
        self.count = 1;
        for level in tree.levels.iter().rev() {
            let (children, mut count) = (room(&mut self.children, FAN * self.count), 0);
            for &index in &self.nodes[..self.count] {
                let passed = test(&level[index as usize]).to_bitmask();
                count += pack(index as usize * FAN, passed as u8, &mut children[count..]);
            }
            std::mem::swap(&mut self.nodes, &mut self.children);
            self.count = count;
            if count > most {
                return;
            }
        }
    }

    fn filter_leaves(&mut self, tree: &Tree, balls: &[Vec4], bounds: Bounds, margin: f32) -> &[u32] {
        let (found, leaves) = (room(&mut self.found, self.count * LEAF + LEAF), &self.nodes[..self.count]);
        let (limit, margin) = (f32x4::splat(margin * margin), f32x4::splat(margin));
        let [low, high] = [bounds.low, bounds.high].map(|corner| corner.to_array().map(f32x4::splat));
        let gap = |at: f32x4, axis: usize| at.fast_max(low[axis]).fast_min(high[axis]) - at;
        let to_box = |[x, y, z, _]: [f32x4; 4]| Triple([gap(x, 0), gap(y, 1), gap(z, 2)]);
        let count = match tree.extent {
            Extent::Centers if bounds.low == bounds.high => {
                filter(tree, balls, leaves, found, |[x, y, z, _]| (Triple([x, y, z]).minus(Triple(low)), limit))
            }
            Extent::Centers => filter(tree, balls, leaves, found, |four| (to_box(four), limit)),
            Extent::Balls => {
                filter(tree, balls, leaves, found, |four| (to_box(four), (four[3] + margin) * (four[3] + margin)))
            }
        };
        &found[..count]
    }
}

/// Writes the indices of the leaves' balls that are near, and returns how many. For the columns of four balls, `measure`
/// gives an offset and the squared length that it must stay under.
#[inline(always)]
fn filter(
    tree: &Tree,
    balls: &[Vec4],
    leaves: &[u32],
    found: &mut [u32],
    measure: impl Fn([f32x4; 4]) -> (Triple<f32x4>, f32x4),
) -> usize {
    let (mut count, mut padded) = (0, None);
    for &leaf in leaves {
        let leaf = tree.leaf(leaf as usize);
        let members = whole_leaf(balls, leaf.clone(), &mut padded).as_chunks::<4>().0;
        // Written out, since a browser unrolls nothing, and checks for interrupts in every turn of a loop.
        macro_rules! near {
            ($quad:literal) => {{
                let (offset, limit) = measure(f32x4::transpose(bytemuck::cast(members[$quad])));
                offset.dot(offset).simd_lt(limit).to_bitmask() << (4 * $quad)
            }};
        }
        let near = (near!(0) | near!(1) | near!(2) | near!(3)) & ((1 << leaf.len()) - 1);
        let to = &mut found[count..][..2 * LEAF];
        let lower = pack(leaf.start, near as u8, to);
        count += lower + pack(leaf.start + 8, (near >> 8) as u8, &mut to[lower..]);
    }
    count
}
