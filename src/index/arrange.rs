//! Puts points in leaf order: a counting sort into the cells of a coarse Morton grid, then leaves within each cell.

use glam::{Vec3, Vec3A};

use super::{Item, LEAF, split_into_leaves, starts_of};
use crate::Result;
use crate::tools::bits::{mix, whole};
use crate::tools::geometry::Bounds;
use crate::tools::parallel::{concat, split, tabulate};
use crate::vocabulary::progress::Progress;

/// Points in one task of the counting sort.
const SORT_TASK: usize = 1 << 16;
/// Points in one task of the splitting, at least.
const SPLIT_TASK: usize = 1 << 12;
/// The grid has at most 2⁵ cells a side, so that its counters stay in cache.
const MAX_GRID_BITS: u32 = 5;

/// Points in leaf order.
pub(crate) struct Arranged {
    pub(crate) items: Vec<Item>,
    /// Where each leaf starts, and where the last one ends.
    pub(crate) starts: Vec<u32>,
    /// Points left out because an earlier one is in the same place.
    pub(crate) repeated: usize,
}

/// Arranges the points that `point` gives for the indices below `count`, which must be finite.
/// `bulk` should hold most of them; it affects only the speed.
pub(crate) fn arrange(
    count: usize,
    point: impl Fn(usize) -> Option<Vec3> + Sync,
    bulk: Bounds,
    progress: Progress,
) -> Result<Arranged> {
    arrange_with(count, point, bulk, false, progress)
}

pub(super) fn arrange_with(
    count: usize,
    point: impl Fn(usize) -> Option<Vec3> + Sync,
    bulk: Bounds,
    repeats: bool,
    progress: Progress,
) -> Result<Arranged> {
    // A surface meets about 4·side² cells, so this leaves a few hundred points in each.
    let bits = ((count / 400).max(1).ilog2() / 2).min(MAX_GRID_BITS);
    let sorted = progress.part(0.0, 0.3).map((0..count).step_by(SORT_TASK).collect(), |first| {
        let items = (first..count.min(first + SORT_TASK))
            .filter_map(|at| Some(Item { position: point(at)?.to_array(), source: at as u32 }));
        SortedRun::new(items, bulk, bits)
    })?;
    let sizes = tabulate(1 << (3 * bits), |cell| sorted.iter().map(|run| run.cell(cell).len()).sum::<usize>());
    let given: usize = sizes.iter().sum();
    let mut tasks: Vec<(Vec<usize>, usize)> = Vec::new();
    for (cell, &size) in sizes.iter().enumerate().filter(|(_, size)| **size > 0) {
        match tasks.last_mut().filter(|task| task.1 < SPLIT_TASK) {
            Some((cells, total)) => {
                cells.push(cell);
                *total += size;
            }
            None => tasks.push((vec![cell], size)),
        }
    }

    let mut items = tabulate(given, |_| Item::default());
    let pieces = split(&mut items, tasks.iter().map(|task| task.1));
    let done = progress.part(0.3, 1.0).map(tasks.iter().zip(pieces).collect(), |((cells, _), piece)| {
        let (mut filled, mut leaves, mut table) = (0, Vec::new(), Vec::new());
        for &cell in cells {
            let start = filled;
            for part in sorted.iter().map(|run| run.cell(cell)) {
                piece[filled..filled + part.len()].copy_from_slice(part);
                filled += part.len();
            }
            if !repeats {
                filled = start + keep_first_of_each(&mut piece[start..filled], &mut table);
            }
            split_into_leaves(&mut piece[start..filled]);
            leaves.extend(piece[start..filled].chunks(LEAF).map(|leaf| leaf.len() as u8));
        }
        (&piece[..filled], leaves)
    })?;
    drop(sorted);

    let starts = starts_of(done.iter().flat_map(|(_, leaves)| leaves));
    let repeated = given - starts[starts.len() - 1] as usize;
    if repeated > 0 {
        items = concat(&done.into_iter().map(|(kept, _)| kept).collect::<Vec<_>>());
    }
    Ok(Arranged { items, starts, repeated })
}

/// One task's points, sorted by grid cell.
struct SortedRun {
    items: Vec<Item>,
    starts: Vec<u32>,
}

impl SortedRun {
    fn new(given: impl Iterator<Item = Item> + Clone, bulk: Bounds, bits: u32) -> Self {
        let side = 1_u32 << bits;
        let scale = side as f32 / bulk.size().max_element().max(1e-20);
        let spaced: [u16; 32] = std::array::from_fn(|at| (0..5).map(|bit| (at as u16 >> bit & 1) << (3 * bit)).sum());
        let cell_of = |item: &Item| {
            let place = ((Vec3A::from(item.position) - bulk.low) * scale - 0.5).max(Vec3A::ZERO);
            let [x, y, z] = whole(place.min(Vec3A::splat((side - 1) as f32))).map(|at| spaced[at % 32]);
            x | y << 1 | z << 2
        };
        let mut cells = Vec::with_capacity(SORT_TASK);
        cells.extend(given.clone().map(|item| cell_of(&item)));
        // Counted two places up, so that the scatter below leaves each cell's start in its own place.
        let mut starts = vec![0_u32; (1 << (3 * bits)) + 2];
        cells.iter().for_each(|&cell| starts[usize::from(cell) + 2] += 1);
        (1..starts.len()).for_each(|cell| starts[cell] += starts[cell - 1]);
        let mut items = vec![Item::default(); cells.len()];
        for (item, cell) in given.zip(cells) {
            let next = &mut starts[usize::from(cell) + 1];
            items[*next as usize] = item;
            *next += 1;
        }
        Self { items, starts }
    }

    fn cell(&self, cell: usize) -> &[Item] {
        &self.items[self.starts[cell] as usize..self.starts[cell + 1] as usize]
    }
}

/// Moves the first item at each position to the front, and returns how many there are.
fn keep_first_of_each(items: &mut [Item], table: &mut Vec<u32>) -> usize {
    const FREE: u32 = u32::MAX;
    let bits = (items.len() * 4).next_power_of_two().ilog2();
    table.clear();
    table.resize(1 << bits, FREE);
    let mut kept = 0;
    for at in 0..items.len() {
        let item = items[at];
        // Adding zero turns -0 into 0.
        let [x, y, z] = item.position.map(|value| (value + 0.0).to_bits());
        let mut slot = (mix(mix(mix(x) ^ y) ^ z) >> (32 - bits)) as usize;
        while table[slot] != FREE && items[table[slot] as usize].position != item.position {
            slot = (slot + 1) & (table.len() - 1);
        }
        if table[slot] == FREE {
            table[slot] = kept as u32;
            items[kept] = item;
            kept += 1;
        }
    }
    kept
}
