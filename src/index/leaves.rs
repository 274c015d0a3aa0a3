//! Cuts a few hundred points into compact leaves: into slabs along their longest axis, and each slab likewise.

use glam::{Vec3, Vec3A, Vec4};

use super::LEAF;
use crate::tools::geometry::Bounds;

/// More points than this are halved at their median, on two threads.
const MANY: usize = 1 << 12;
/// Bins of the rough sort, at most.
const BINS: usize = 256;

/// A point, and where it came from.
#[derive(Clone, Copy, Default)]
#[repr(C, align(16))]
pub(crate) struct Item {
    pub(crate) position: [f32; 3],
    pub(crate) source: u32,
}

impl Item {
    /// The position, as a vector.
    #[inline(always)]
    pub(crate) fn place(&self) -> Vec3A {
        // The spare lane takes the source, so that this is one load. Nothing reads that lane.
        let [x, y, z] = self.position;
        Vec3A::from_vec4(Vec4::new(x, y, z, f32::from_bits(self.source)))
    }
}

/// Reorders the items so that each run of [`LEAF`] is compact.
pub(crate) fn split_into_leaves(items: &mut [Item]) {
    cut(items, &mut Vec::new());
}

/// Where the items that are made from a task's leaves, in their order, cease to hang together. That order jumps here
/// and there, and a leaf across a jump would have a vast box.
#[derive(Default)]
pub(crate) struct Runs {
    starts: Vec<usize>,
    latest: Option<Bounds>,
}

impl Runs {
    /// The items from `first` on come from a leaf with these bounds. It begins a run if it is over `gap` from the last.
    pub(crate) fn add(&mut self, first: usize, bounds: Bounds, gap: f32) {
        let run = self.latest.filter(|run| run.meets(bounds.grown(gap)));
        self.starts.extend(run.is_none().then_some(first));
        self.latest = Some(run.map_or(bounds, |run| run.union(bounds)));
    }

    /// The items at these places in leaf order, and the leaves' lengths.
    pub(crate) fn into_leaves(mut self, places: impl Iterator<Item = Vec3>) -> (Vec<Item>, Vec<u8>) {
        let mut items: Vec<Item> =
            places.zip(0..).map(|(place, source)| Item { position: place.into(), source }).collect();
        let mut leaves = Vec::new();
        self.starts.push(items.len());
        for ends in self.starts.windows(2) {
            let run = &mut items[ends[0]..ends[1]];
            split_into_leaves(run);
            leaves.extend(run.chunks(LEAF).map(|leaf| leaf.len() as u8));
        }
        (items, leaves)
    }
}

/// Where leaves of these lengths start, and where the last one ends.
pub(crate) fn starts_of<'a>(lengths: impl Iterator<Item = &'a u8>) -> Vec<u32> {
    let ends = lengths.scan(0, |end, &length| {
        *end += u32::from(length);
        Some(*end)
    });
    std::iter::once(0).chain(ends).collect()
}

fn cut(items: &mut [Item], spare: &mut Vec<Item>) {
    let (count, leaves) = (items.len(), items.len().div_ceil(LEAF));
    if leaves <= 1 {
        return;
    }
    let bounds = Bounds::around(items.iter().map(Item::place));
    let (size, axis) = (bounds.size(), bounds.size().max_position());
    let slabs = if count <= MANY && sort_roughly(items, axis, bounds, spare) {
        // As many as make square leaves on a sheet of this box's length and width.
        let width = size[(axis + 1) % 3].max(size[(axis + 2) % 3]);
        (((leaves as f32 * size[axis] / width).sqrt() + 0.6) as usize).clamp(2, leaves)
    } else {
        items.select_nth_unstable_by(leaves / 2 * LEAF, |a, b| a.position[axis].total_cmp(&b.position[axis]));
        2
    };
    let start = |slab: usize| count.min(slab * leaves / slabs * LEAF);
    if count > MANY {
        let (low, high) = items.split_at_mut(start(1));
        rayon::join(|| split_into_leaves(low), || split_into_leaves(high));
    } else {
        (0..slabs).for_each(|slab| cut(&mut items[start(slab)..start(slab + 1)], spare));
    }
}

/// A counting sort along an axis, which has no branch to mispredict. It gives up if the items crowd into one bin.
fn sort_roughly(items: &mut [Item], axis: usize, bounds: Bounds, spare: &mut Vec<Item>) -> bool {
    let bins = items.len().min(BINS);
    let (low, scale) = (bounds.low[axis], (bins - 1) as f32 / bounds.size()[axis]);
    // Adding 2²³ leaves the nearest integer in the low bits.
    let bin = |item: &Item| ((item.position[axis % 3] - low) * scale + 8_388_608.0).to_bits() as usize % BINS;
    let mut starts = [0_u16; BINS];
    items.iter().for_each(|item| starts[bin(item)] += 1);
    let (mut total, mut fullest) = (0, 0);
    for start in &mut starts[..bins] {
        (fullest, total, *start) = (fullest.max(*start), total + *start, total);
    }
    if usize::from(total) < items.len() || usize::from(fullest) > items.len() / 4 {
        return false;
    }
    spare.clear();
    spare.extend_from_slice(items);
    for item in &*spare {
        let next = &mut starts[bin(item)];
        items[usize::from(*next)] = *item;
        *next += 1;
    }
    true
}
