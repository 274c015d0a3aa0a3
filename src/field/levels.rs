//! The cell size of each part of space: an octree whose leaves are blocks, of which neighbours differ by one level
//! at most.

use glam::{IVec3, Vec3, Vec3A};

use super::{CORNERS, Lattice};
use crate::Result;
use crate::tools::bits::set_bits;
use crate::tools::geometry::Bounds;
use crate::tools::parallel::tabulate_in_runs;
use crate::tools::sorting::sort_by_key;
use crate::vocabulary::progress::Progress;

/// Cells along one side of a block. Its grid also holds a layer of its neighbours' cells all round.
pub(crate) const BLOCK: usize = CORNERS - 3;
/// A cube is split if its points call for this many times the cells that it has. The split gives four times as many.
const WORTH_SPLITTING: f32 = 2.5;
/// No cell is more times finer than this than a support over it calls for. That bounds the support's cost, and keeps
/// its own error within the narrow supports there, beyond which it would make a second sheet.
const MOST_FINER: f32 = 32.0;

/// A cube of [`BLOCK`]³ cells, which are 2^`level` times as wide as the first lattice's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cube {
    pub(crate) level: i32,
    /// In cubes of its size.
    pub(crate) place: IVec3,
}

impl Cube {
    /// Orders by level, z, y and x. [`Lattice::REACH`] keeps each coordinate within 19 bits.
    #[inline]
    pub(crate) fn key(self) -> u64 {
        let [x, y, z] = (self.place + (1 << 18)).to_array().map(|at| at as u64);
        ((self.level + 64) as u64) << 57 | z << 38 | y << 19 | x
    }

    pub(crate) fn from_key(key: u64) -> Self {
        let place = IVec3::from([0, 19, 38].map(|shift| (key >> shift) as i32 & 0x7ffff)) - (1 << 18);
        Self { level: (key >> 57) as i32 - 64, place }
    }

    #[inline]
    pub(crate) fn beside(self, step: IVec3) -> Self {
        Self { place: self.place + step, ..self }
    }

    #[inline]
    pub(crate) fn parent(self) -> Self {
        Self { level: self.level + 1, place: self.place >> 1 }
    }

    fn child(self, octant: usize) -> Self {
        Self { level: self.level - 1, place: 2 * self.place + corner(octant) }
    }

    /// A bit for each child on whose side of the middle a box reaches. The box is in the children's cells.
    #[inline]
    fn octants(self, cells: Bounds) -> u64 {
        const LOWER: [u64; 3] = [0x55, 0x33, 0x0f];
        let middle = ((2 * self.place + 1) * BLOCK as i32).as_vec3a();
        let [lower, upper] = [cells.low.cmplt(middle), cells.high.cmpge(middle)].map(|side| u64::from(side.bitmask()));
        let along = |axis: usize| (LOWER[axis] * (lower >> axis & 1)) | ((0xff ^ LOWER[axis]) * (upper >> axis & 1));
        along(0) & along(1) & along(2)
    }

    /// The steps out of its parent: across three faces, three edges and a corner.
    pub(crate) fn ways_out(self) -> impl Iterator<Item = IVec3> {
        (1..8).map(move |axes| corner(axes) * (2 * (self.place & 1) - 1))
    }
}

/// x + 2y + 4z, taken apart.
#[inline]
fn corner(bits: usize) -> IVec3 {
    IVec3::new(bits as i32, bits as i32 >> 1, bits as i32 >> 2) & 1
}

/// Some points that lie close together, and the cell size that suits them.
#[derive(Clone, Copy)]
pub(crate) struct Wish {
    /// Around their supports.
    pub(crate) bounds: Bounds,
    pub(crate) area: f32,
    pub(crate) cell: f32,
}

#[derive(Clone)]
pub(crate) struct Levels {
    /// The lattice of level 0.
    first: Lattice,
    /// The level of all space that is not split.
    top: i32,
    /// Ascending by key. It holds the parent of each of its cubes below `top`.
    split: Vec<Cube>,
    keys: Vec<u64>,
    /// For each of those, where its children are in `split`.
    children: Vec<[Option<u32>; 8]>,
}

impl Levels {
    /// One cell size everywhere.
    pub(crate) fn uniform(cell: f32) -> Self {
        Self { first: Lattice::new(cell), top: 0, split: Vec::new(), keys: Vec::new(), children: Vec::new() }
    }

    /// Cells of about `widest` everywhere, which [`Self::refine`] may halve down to `cell` and beyond.
    pub(crate) fn coarse(cell: f32, widest: f32) -> Self {
        let top = (0..24).take_while(|&level| cell * (2 << level) as f32 <= WORTH_SPLITTING.sqrt() * widest).count();
        Self { top: top as i32, ..Self::uniform(cell) }
    }

    pub(crate) fn lattice(&self, level: i32) -> Lattice {
        self.first.raised(level)
    }

    pub(crate) fn widest_cell(&self) -> f32 {
        self.lattice(self.top).cell
    }

    fn find(&self, cube: Cube) -> Option<u32> {
        self.keys.binary_search(&cube.key()).ok().map(|index| index as u32)
    }

    pub(crate) fn is_split(&self, cube: Cube) -> bool {
        self.find(cube).is_some()
    }

    /// Whether the cube is part of a larger block.
    pub(crate) fn is_merged(&self, cube: Cube) -> bool {
        cube.level < self.top && !self.is_split(cube.parent())
    }

    /// The cubes that are split here and not in an `earlier` state.
    pub(crate) fn split_since<'a>(&'a self, earlier: &'a Self) -> impl Iterator<Item = Cube> + 'a {
        self.split.iter().copied().filter(|&cube| !earlier.is_split(cube))
    }

    pub(crate) fn bounds(&self, cube: Cube) -> Bounds {
        let corner = |place: IVec3| self.lattice(cube.level).to_position((place * BLOCK as i32).as_vec3()).into();
        Bounds { low: corner(cube.place), high: corner(cube.place + 1) }
    }

    /// A box in the cells of one level.
    #[inline]
    fn in_cells(&self, level: i32, bounds: Bounds) -> Bounds {
        let lattice = self.lattice(level);
        Bounds { low: lattice.to_cells(bounds.low), high: lattice.to_cells(bounds.high) }
    }

    /// Visits the cubes of the top level that meet a box in its cells.
    #[inline]
    fn roots(&self, cells: Bounds, mut visit: impl FnMut(Cube)) {
        let reach = Vec3A::splat(Lattice::REACH);
        let [low, high] = [cells.low, cells.high].map(|at| (at.clamp(-reach, reach) / BLOCK as f32).floor().as_ivec3());
        for z in low.z..high.z + 1 {
            for y in low.y..high.y + 1 {
                (low.x..high.x + 1).for_each(|x| visit(Cube { level: self.top, place: IVec3::new(x, y, z) }));
            }
        }
    }

    /// Visits the blocks that come within `margin` of their own cells of a box.
    pub(crate) fn blocks(&self, bounds: Bounds, margin: f32, visit: &mut dyn FnMut(Cube)) {
        let cells = self.in_cells(self.top, bounds);
        self.roots(cells.grown(margin), |root| self.descend(root, self.find(root), cells, margin, visit));
    }

    fn descend(&self, cube: Cube, index: Option<u32>, cells: Bounds, margin: f32, visit: &mut dyn FnMut(Cube)) {
        let Some(index) = index else { return visit(cube) };
        let cells = Bounds { low: 2.0 * cells.low, high: 2.0 * cells.high };
        for at in set_bits(cube.octants(cells.grown(margin))) {
            self.descend(cube.child(at), self.children[index as usize][at], cells, margin, visit);
        }
    }

    /// The narrowest and the widest cell in a box.
    #[inline]
    pub(crate) fn cells_in(&self, bounds: impl FnOnce() -> Bounds) -> [f32; 2] {
        let mut levels = [self.top; 2];
        if !self.split.is_empty() {
            levels[1] = i32::MIN;
            self.blocks(bounds(), 0.0, &mut |cube| levels = [levels[0].min(cube.level), levels[1].max(cube.level)]);
        }
        levels.map(|level| self.lattice(level).cell)
    }

    pub(crate) fn cell_at(&self, place: Vec3) -> f32 {
        self.cells_in(|| Bounds::around([place]))[0]
    }

    /// Splits the cubes whose wishes call for it, to cells of no less than `least`.
    pub(crate) fn refine(&mut self, wishes: &[Wish], least: f32, progress: Progress) -> Result<()> {
        let mut pairs = Vec::with_capacity(wishes.len());
        for (at, wish) in (0..).zip(wishes) {
            self.roots(self.in_cells(self.top, wish.bounds), |root| pairs.push((root, at)));
        }
        sort_by_key(&mut pairs, |pair| pair.0.key());
        let members = |run: &[(Cube, u32)]| (run[0].0, run.iter().map(|pair| pair.1).collect());
        let mut open: Vec<(Cube, Vec<u32>)> = pairs.chunk_by(|a, b| a.0 == b.0).map(members).collect();
        let mut by_level = Vec::new();
        while open.first().is_some_and(|(cube, _)| self.lattice(cube.level - 1).cell >= least) {
            let halved = progress.part(0.0, 0.0).map(open, |(cube, members)| {
                let wished = || members.iter().map(|&at| &wishes[at as usize]);
                (self.is_split(cube) || is_too_coarse(self.lattice(cube.level).cell, wished())).then(|| {
                    let mut children: [_; 8] = std::array::from_fn(|at| (cube.child(at), Vec::new()));
                    for (&member, wish) in members.iter().zip(wished()) {
                        set_bits(cube.octants(self.in_cells(cube.level - 1, wish.bounds)))
                            .for_each(|at| children[at].1.push(member));
                    }
                    (cube, children)
                })
            })?;
            by_level.push(halved.iter().flatten().map(|halved| halved.0).collect());
            open = halved.into_iter().flatten().flat_map(|halved| halved.1).filter(|at| !at.1.is_empty()).collect();
        }
        self.split_balanced(by_level);
        progress.reached(1.0)
    }

    /// Splits the cubes of each level from the top down, and those that would otherwise be two levels above a neighbour.
    pub(crate) fn split_balanced(&mut self, mut by_level: Vec<Vec<Cube>>) {
        let mut split = std::mem::take(&mut self.split);
        while let Some(mut cubes) = by_level.pop() {
            tidy(&mut cubes);
            if let Some(above) = by_level.last_mut() {
                for &cube in &cubes {
                    above.extend(cube.ways_out().chain([IVec3::ZERO]).map(|step| cube.beside(step).parent()));
                }
            }
            split.extend(cubes);
        }
        self.set_split(split);
    }

    /// The keys of the cubes that are split.
    pub(crate) fn keys(&self) -> &[u64] {
        &self.keys
    }

    /// The cubes must be balanced, as those of several states together are.
    pub(crate) fn set_split(&mut self, cubes: Vec<Cube>) {
        self.split = cubes;
        tidy(&mut self.split);
        self.keys = self.split.iter().map(|cube| cube.key()).collect();
        self.children = tabulate_in_runs(self.split.len(), 256, |at| {
            std::array::from_fn(|octant| self.find(self.split[at].child(octant)))
        });
    }
}

fn tidy(cubes: &mut Vec<Cube>) {
    sort_by_key(cubes, |cube| cube.key());
    cubes.dedup();
}

/// Whether a cube with these cells is worth splitting.
fn is_too_coarse<'a>(cell: f32, wishes: impl Iterator<Item = &'a Wish> + Clone) -> bool {
    let surplus = |wish: &Wish| {
        let within = (BLOCK as f32 * cell / wish.bounds.size().max_element()).min(1.0).powi(2);
        // A part that is several levels finer would be lost and not just blurred, so it counts beyond its size.
        let finer = cell / wish.cell;
        within * wish.area * (finer * finer * (finer / 2.0).max(1.0) - WORTH_SPLITTING)
    };
    wishes.clone().all(|wish| wish.cell <= MOST_FINER * cell / 2.0) && wishes.map(surplus).sum::<f32>() > 0.0
}
