//! Dual contouring of the field where it is defined, in blocks of one global lattice.
//!
//! A block depends only on the centres whose supports reach it. So blocks run on any thread in any order with the
//! same result, and new centres leave the blocks that they do not reach as they are.

mod cases;
mod cells;
mod crease;
mod place;
mod published;
mod qef;
mod weld;

use std::sync::{Mutex, PoisonError};

use glam::{IVec3, Vec3, Vec4};

use self::cells::{Cells, Seam};
use crate::field::{CORNERS, Field, Grid, Lattice, Layer};
use crate::geometry::Bounds;
use crate::mesh::Vertex;
use crate::progress::Progress;
use crate::sorting::sort_by_key;
use crate::{Method, Result};

/// Cells along one side of a block. Its grid also holds a layer of its neighbours' cells all round.
pub(crate) const BLOCK: usize = CORNERS - 3;

/// A block's place, in blocks, as z, y, x, so that keys sort in the order of cells within a block.
type Key = [i32; 3];

/// Orders as the keys do. [`Lattice::REACH`] keeps each coordinate within 21 bits.
fn packed(key: &Key) -> u64 {
    key.iter().fold(0, |packed, &at| packed << 21 | (at + (1 << 20)) as u64)
}

/// One block's share of the surface.
struct Block {
    vertices: Vec<Vertex>,
    /// Anticlockwise from outside. A corner is an index into `vertices`, or a [`cells::Foreign`].
    quads: Vec<[u32; 4]>,
    /// The cells that other blocks' quads may name, in ascending order.
    seam: Vec<Seam>,
}

/// The surface, block by block.
pub(crate) struct Blocks {
    lattice: Lattice,
    /// Those with a vertex, in ascending order.
    blocks: Vec<(Key, Block)>,
}

impl Blocks {
    pub(crate) fn new(lattice: Lattice) -> Self {
        Self { lattice, blocks: Vec::new() }
    }

    pub(crate) fn lattice(&self) -> Lattice {
        self.lattice
    }

    pub(crate) fn len(&self) -> usize {
        self.blocks.len()
    }

    /// Recomputes the blocks that some of the field's layers reach, and returns how many there were.
    /// A failure changes nothing.
    pub(crate) fn update(&mut self, field: &Field, changed: &[Layer], progress: Progress) -> Result<usize> {
        let lattice = self.lattice;
        let keys = reached(changed, lattice, progress.part(0.0, 0.02))?;
        let spare = Mutex::new(Vec::new());
        let spare = || spare.lock().unwrap_or_else(PoisonError::into_inner);
        let made = progress.part(0.02, 1.0).map(keys.clone(), |key| {
            let reused = spare().pop();
            let (mut grid, mut cells) = reused.unwrap_or_else(|| (Box::new(Grid::new()), Cells::new()));
            let first = IVec3::new(key[2], key[1], key[0]) * BLOCK as i32 - 1;
            grid.fill(field, lattice, first);
            cells.find(&grid.defined, &grid.inside);
            let corners = place::Corners { grid: &grid, lattice, first };
            let vertices = match field.method {
                Method::Auto => place::vertices(field, &corners, &cells.sheets),
                _ => published::vertices(field, &corners, &cells.sheets),
            };
            let block = Block { vertices, quads: cells.quads.clone(), seam: cells.seam.clone() };
            spare().push((grid, cells));
            (key, block)
        })?;
        self.blocks.retain(|(key, _)| keys.binary_search(key).is_err());
        self.blocks.extend(made.into_iter().filter(|(_, block)| !block.vertices.is_empty()));
        sort_by_key(&mut self.blocks, |(key, _)| packed(key));
        Ok(keys.len())
    }
}

/// The blocks with a corner in one of the layers' supports, and a few more, in ascending order.
fn reached(layers: &[Layer], lattice: Lattice, progress: Progress) -> Result<Vec<Key>> {
    let range = |bounds: Bounds| {
        let bounds = bounds.grown(lattice.cell + lattice.slack(bounds));
        let block = |at: Vec3| {
            (lattice.to_cells(at).clamp(Vec3::splat(-Lattice::REACH), Vec3::splat(Lattice::REACH)) / BLOCK as f32)
                .floor()
        };
        (block(bounds.low.into()).as_ivec3(), block(bounds.high.into()).as_ivec3())
    };
    let tasks = layers.iter().flat_map(|layer| layer.tree.tasks().into_iter().map(move |task| (layer, task)));
    let found = progress.map(tasks.collect(), |(layer, task)| {
        let mut ranges = Vec::new();
        for balls in task.leaves().map(|leaf| &layer.balls[leaf]) {
            let of_ball = |ball: &Vec4| Bounds::of_ball(*ball);
            let (low, high) = range(balls.iter().map(of_ball).fold(Bounds::EMPTY, Bounds::union));
            if (high - low).max_element() <= 1 {
                ranges.push((low, high));
            } else {
                ranges.extend(balls.iter().map(of_ball).map(range));
            }
        }
        ranges.dedup();
        let mut keys = std::collections::BTreeSet::new();
        for (low, high) in ranges {
            for z in low.z..=high.z {
                (low.y..=high.y).for_each(|y| keys.extend((low.x..=high.x).map(|x| [z, y, x])));
            }
        }
        keys
    })?;
    let mut keys: Vec<Key> = found.into_iter().flatten().collect();
    sort_by_key(&mut keys, packed);
    keys.dedup();
    Ok(keys)
}

#[cfg(test)]
mod tests;
