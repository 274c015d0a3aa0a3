//! Dual contouring of the field where it is defined, in blocks of nested lattices.
//!
//! A block depends only on the centres whose supports reach it. So blocks run on any thread in any order with the
//! same result, and new centres leave the blocks that they do not reach as they are.

mod borders;
mod cases;
mod cells;
mod crease;
mod joints;
mod place;
mod published;
mod qef;
mod weld;

use std::sync::{Mutex, PoisonError};

use glam::Vec4;

use self::borders::{Neighbors, first_corner};
use self::cells::{Cell, Cells, Seam, Slot};
use crate::field::{Cube, Field, Grid, Layer, Levels};
use crate::index::{Ball, LONGEST_LEAF};
use crate::mesh::Vertex;
use crate::tools::geometry::Bounds;
use crate::tools::sorting::sort_by_key;
use crate::vocabulary::progress::Progress;
use crate::{Method, Result};

/// A block depends on the field this many of its cells beyond it: on one layer, and on the coarser corners around that.
const HALO: f32 = 2.01;

/// One block's share of the surface.
struct Block {
    vertices: Vec<Vertex>,
    /// Anticlockwise from outside. A corner is an index into `vertices`, or a [`cells::Foreign`].
    quads: Vec<[u32; 4]>,
    /// The cells that other blocks' polygons may name, in ascending order.
    seam: Vec<Seam>,
    neighbors: Neighbors,
}

impl Block {
    fn slot(&self, cell: Cell) -> Option<Slot> {
        Some(self.seam[self.seam.binary_search_by_key(&cell, |entry| entry.0).ok()?].1)
    }
}

/// Buffers that one thread reuses from block to block.
struct Scratch {
    grid: Box<Grid>,
    /// For the coarser lattice.
    spare: Option<Box<Grid>>,
    cells: Cells,
}

impl Scratch {
    fn contour(&mut self, field: &Field, levels: &Levels, cube: Cube) -> Block {
        let Self { grid, spare, cells } = self;
        let (lattice, first, neighbors) = (levels.lattice(cube.level), first_corner(cube), Neighbors::of(cube, levels));
        grid.fill(field, lattice, first, Grid::WHOLE);
        if neighbors.has_coarser() {
            borders::conform(grid, spare.get_or_insert_with(|| Box::new(Grid::new())), field, levels, cube, neighbors);
        }
        cells.find(&grid.defined, &grid.inside, neighbors);
        let corners = place::Corners { grid, lattice, first };
        let vertices = match field.method {
            Method::Auto => place::vertices(field, &corners, &cells.sheets),
            _ => published::vertices(field, &corners, &cells.sheets),
        };
        Block { vertices, quads: cells.quads.clone(), seam: cells.seam.clone(), neighbors }
    }
}

/// The surface, block by block.
pub(crate) struct Blocks {
    levels: Levels,
    /// The blocks that have a vertex, ascending by key.
    blocks: Vec<(Cube, Block)>,
    /// Whether some that hold surface were left out.
    is_partial: bool,
}

impl Blocks {
    pub(crate) fn new(levels: Levels) -> Self {
        Self { levels, blocks: Vec::new(), is_partial: false }
    }

    /// Only these blocks, ascending by key. The field needs only the centres that reach them.
    pub(crate) fn some(field: &Field, levels: Levels, cubes: Vec<Cube>, progress: Progress) -> Result<Self> {
        Ok(Self { blocks: contour(field, &levels, cubes, progress)?, levels, is_partial: true })
    }

    /// Each block with its number of vertices, in the order of the welded mesh.
    pub(crate) fn sizes(&self) -> impl Iterator<Item = (Cube, usize)> {
        self.blocks.iter().map(|(cube, block)| (*cube, block.vertices.len()))
    }

    pub(crate) fn levels(&self) -> &Levels {
        &self.levels
    }

    pub(crate) fn len(&self) -> usize {
        self.blocks.len()
    }

    fn find(&self, cube: Cube) -> Option<usize> {
        self.blocks.binary_search_by_key(&cube.key(), |(other, _)| other.key()).ok()
    }

    /// Takes on `levels`, which may be finer than its own. Recomputes the blocks that this changes or that some of the
    /// field's layers reach, and returns how many of them hold surface. A failure changes nothing.
    pub(crate) fn update(
        &mut self,
        field: &Field,
        changed: &[Layer],
        levels: Levels,
        progress: Progress,
    ) -> Result<usize> {
        let mut cubes = reached(changed, &levels, progress.part(0.0, 0.02))?;
        for split in levels.split_since(&self.levels) {
            levels.blocks(levels.bounds(split), HALO, &mut |cube| cubes.push(cube));
        }
        sort_by_key(&mut cubes, |cube| cube.key());
        cubes.dedup();
        let made = contour(field, &levels, cubes.clone(), progress.part(0.02, 1.0))?;
        let is_remade = |cube: Cube| cubes.binary_search_by_key(&cube.key(), |other| other.key()).is_ok();
        self.blocks.retain(|&(cube, _)| !is_remade(cube) && !levels.is_split(cube));
        let untouched = self.blocks.len();
        self.blocks.extend(made);
        sort_by_key(&mut self.blocks, |(cube, _)| cube.key());
        self.levels = levels;
        Ok(self.blocks.len() - untouched)
    }
}

/// Contours some blocks, and returns those that have a vertex.
fn contour(field: &Field, levels: &Levels, cubes: Vec<Cube>, progress: Progress) -> Result<Vec<(Cube, Block)>> {
    let spare = Mutex::new(Vec::new());
    let spare = || spare.lock().unwrap_or_else(PoisonError::into_inner);
    let mut made = progress.map(cubes, |cube| {
        let reused = spare().pop();
        let mut scratch =
            reused.unwrap_or_else(|| Scratch { grid: Box::new(Grid::new()), spare: None, cells: Cells::new() });
        let block = scratch.contour(field, levels, cube);
        spare().push(scratch);
        (cube, block)
    })?;
    made.retain(|(_, block)| !block.vertices.is_empty());
    Ok(made)
}

/// Visits the blocks that depend on one of a leaf's supports, and a few more. One may come several times.
pub(crate) fn visit_reached(balls: &[Vec4], levels: &Levels, visit: &mut dyn FnMut(Cube)) {
    let mut add = |bounds: Bounds| levels.blocks(bounds.grown(8.0 * f32::EPSILON * bounds.reach()), HALO, visit);
    let of_ball = |ball: &Vec4| Bounds::of_ball(*ball);
    let bounds = balls.iter().map(of_ball).fold(Bounds::EMPTY, Bounds::union);
    if bounds.size().max_element() < LONGEST_LEAF * balls[0].radius() {
        add(bounds);
    } else {
        balls.iter().map(of_ball).for_each(add);
    }
}

/// The blocks that any of the layers' leaves reach.
fn reached(layers: &[Layer], levels: &Levels, progress: Progress) -> Result<Vec<Cube>> {
    let tasks = layers.iter().flat_map(|layer| layer.tree.tasks().into_iter().map(move |task| (layer, task)));
    let found = progress.map(tasks.collect(), |(layer, task)| {
        let mut cubes: Vec<Cube> = Vec::new();
        for leaf in task.leaves() {
            visit_reached(&layer.balls[leaf], levels, &mut |cube| {
                if !cubes.iter().rev().take(32).any(|&known| known == cube) {
                    cubes.push(cube);
                }
            });
        }
        cubes
    })?;
    Ok(found.concat())
}

#[cfg(test)]
mod tests;
