//! Shares the field's blocks out among groups whose surface fits in memory. A group also traces the ring of blocks
//! around it, so that it cleans its own border as its neighbours see it.

use bytemuck::{Pod, Zeroable};
use glam::Vec3A;
use serde::{Deserialize, Serialize};

use super::Tiling;
use super::centers::{LOADS, Load, SHEET};
use super::options::needing_whole;
use super::room::Room;
use super::step::Step;
use super::store::Writer;
use crate::field::{Cube, Levels};
use crate::finish::budget;
use crate::pipeline::budget::widening;
use crate::pipeline::findings::Figures;
use crate::tools::geometry::Bounds;
use crate::vocabulary::progress::Progress;
use crate::{Error, ErrorCode, Result};

/// A block touches those that come within this many of its cells. It is more than a float's rounding.
const TOUCHING: f32 = 1.5;
/// A block depends on centres whose supports come within this many of its cells.
const REACH: f32 = 4.0;
/// What rings will add to a set of blocks once it is cut up.
const RINGS: f64 = 1.25;
/// Sheets lie a support apart at least, so no more than this fit through a block.
const MOST_SHEETS: f32 = 10.0;
/// For a block while the groups are formed.
const BYTES_PER_BLOCK: f64 = 64.0;
/// The count of triangles may be short of the truth by this factor.
const SURE: f64 = 0.7;
/// Groups leave this many times a budget of triangles, so that the whole mesh can still choose where to spend it.
const SLACK: f64 = 4.0;
/// The share of `max_error` that groups take if the whole mesh follows. It needs the rest to thin out the seams.
const ERROR_SHARE: f64 = 0.6;

#[derive(Clone, Copy, Deserialize, Serialize)]
pub(super) struct Grouping {
    pub(super) groups: usize,
    /// The figures of all tiles' fields together.
    pub(super) figures: Figures,
    pub(super) widening: f32,
    /// How far the groups simplify: by a distance in the cloud's units, and to a share of their triangles.
    pub(super) max_error: Option<f64>,
    pub(super) share: Option<f64>,
}

impl Grouping {
    pub(super) fn simplifies(&self) -> bool {
        self.max_error.or(self.share).is_some()
    }
}

/// A block that a group traces.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Member {
    pub(super) key: u64,
    /// Among all blocks.
    pub(super) number: u32,
    role: u32,
}

impl Member {
    const INNER: u32 = 0;
    const BORDER: u32 = 1;
    const RING: u32 = 2;

    pub(super) fn is_own(&self) -> bool {
        self.role != Self::RING
    }

    /// Whether another group traces it too.
    pub(super) fn is_shared(&self) -> bool {
        self.role != Self::INNER
    }
}

pub(super) struct Group {
    /// Ascending by key.
    pub(super) members: Vec<Member>,
    /// The tiles whose centres reach a member, and the box that such centres meet.
    pub(super) tiles: Vec<u32>,
    pub(super) bounds: Bounds,
}

impl Tiling {
    pub(super) fn grouping(&self) -> Result<Grouping> {
        self.folder.reader(Step::Group, 0)?.head()
    }

    pub(super) fn group(&self, group: usize) -> Result<Group> {
        let file = self.folder.reader(Step::Group, 0)?;
        let (tiles, bounds) = file.value(2 * group + 1)?;
        Ok(Group { members: file.array(2 * group)?, tiles, bounds })
    }
}

struct Grouper<'a> {
    /// Ascending by key.
    blocks: Vec<Load>,
    /// A block's key and a tile that reaches it, ascending.
    reaches: Vec<(u64, u32)>,
    levels: Levels,
    room: Room,
    simplifies: bool,
    file: &'a mut Writer,
    groups: usize,
    progress: Progress<'a>,
}

fn too_large(what: &str) -> Error {
    Error::new(ErrorCode::TooLarge, format!("{what} do not fit in memory: raise `memory`"))
}

pub(super) fn group(tiling: &Tiling, file: &mut Writer, progress: Progress) -> Result<()> {
    let (options, room) = (&tiling.request.options, tiling.room);
    let (mut blocks, mut reaches, mut parts) = (Vec::<Load>::new(), Vec::new(), Vec::<Figures>::new());
    for tile in 0..tiling.plan()?.tiles {
        let centers = tiling.folder.reader(Step::Centers, tile)?;
        let Some(figures) = centers.head()? else { continue };
        parts.push(figures);
        blocks.extend(centers.array::<Load>(LOADS)?);
        reaches.extend(blocks[reaches.len()..].iter().map(|load| (load.key, tile as u32)));
        if BYTES_PER_BLOCK * blocks.len() as f64 > room.bytes {
            return Err(too_large("the blocks of a lattice this fine"));
        }
    }
    reaches.sort_unstable();
    blocks.sort_by_key(|load| load.key);
    blocks.dedup_by(|next, sum| {
        if next.key == sum.key {
            (sum.centers, sum.vertices) = (sum.centers + next.centers, sum.vertices + next.vertices);
        }
        next.key == sum.key
    });

    blocks.iter_mut().for_each(|load| load.vertices = load.vertices.min(MOST_SHEETS * SHEET));
    let triangles = 2.0 * blocks.iter().map(|load| f64::from(load.vertices)).sum::<f64>();
    let (is_whole, most) = (needing_whole(options).is_some(), SURE * room.triangles(options));
    let must_shrink = !is_whole || triangles > most;
    let max_error = options.max_error.filter(|_| must_shrink).map(|it| if is_whole { ERROR_SHARE * it } else { it });
    let left = |budget: usize| (SLACK * budget as f64).min(most).max(budget as f64);
    let share = budget(options).filter(|_| must_shrink).map(|budget| left(budget) / triangles).filter(|&it| it < 1.0);

    let (all, levels) = (Vec::from_iter(0..blocks.len() as u32), tiling.levels()?);
    let figures = Figures::together(&parts);
    let widening = widening(figures.supports[1], tiling.scale()?.spacing);
    let grouping = Grouping { groups: 0, figures, widening, max_error, share };
    let simplifies = grouping.simplifies();
    let mut grouper = Grouper { blocks, reaches, levels, room, simplifies, file, groups: 0, progress };
    grouper.divide(all)?;
    let groups = grouper.groups;
    file.value(&Grouping { groups, ..grouping })
}

impl Grouper<'_> {
    fn cube(&self, block: u32) -> Cube {
        Cube::from_key(self.blocks[block as usize].key)
    }

    /// The share of the memory that a group of these blocks takes.
    fn cost(&self, own: &[u32], ring: &[u32]) -> f64 {
        let sum = |blocks: &[u32], of: fn(&Load) -> f32| {
            blocks.iter().map(|&at| f64::from(of(&self.blocks[at as usize]))).sum::<f64>()
        };
        let all = |of: fn(&Load) -> f32| sum(own, of) + sum(ring, of);
        let simplifying = if self.simplifies { self.room.simplifying(sum(own, |it| it.vertices)) } else { 0.0 };
        self.room.tracing(all(|it| it.centers), all(|it| it.vertices)).max(simplifying)
    }

    /// The other blocks that touch some ascending ones, and whether each of those touches any.
    fn ring(&self, own: &[u32]) -> (Vec<u32>, Vec<bool>) {
        let mut ring = Vec::new();
        let touches = |&block: &u32| {
            let known = ring.len();
            self.levels.blocks(self.levels.bounds(self.cube(block)), TOUCHING, &mut |cube| {
                let other = self.blocks.binary_search_by_key(&cube.key(), |load| load.key).map(|at| at as u32);
                ring.extend(other.ok().filter(|other| own.binary_search(other).is_err()));
            });
            ring.len() > known
        };
        let is_border = own.iter().map(touches).collect();
        ring.sort_unstable();
        ring.dedup();
        (ring, is_border)
    }

    fn divide(&mut self, mut own: Vec<u32>) -> Result<()> {
        self.progress.reached(0.5)?;
        let cost = self.cost(&own, &[]);
        if cost <= 1.0 || own.len() == 1 {
            own.sort_unstable();
            let (ring, is_border) = self.ring(&own);
            // One block cannot be cut, and its vertices are bounded. Only its centres may be too many.
            let centers = || own.iter().chain(&ring).map(|&at| f64::from(self.blocks[at as usize].centers)).sum();
            if self.cost(&own, &ring) <= 1.0 || own.len() == 1 && self.room.tracing(centers(), 0.0) <= 1.0 {
                return self.add(&own, &ring, &is_border);
            } else if own.len() == 1 {
                return Err(too_large("the centres around one block of cells"));
            }
        }
        let middle = |block: u32| -> Vec3A {
            let bounds = self.levels.bounds(self.cube(block));
            bounds.low.midpoint(bounds.high)
        };
        let axis = Bounds::around(own.iter().map(|&block| middle(block))).size().max_position();
        own.sort_unstable_by(|&a, &b| middle(a)[axis].total_cmp(&middle(b)[axis]).then(a.cmp(&b)));
        let parts = (RINGS * cost).ceil().max(2.0);
        let (mut left, costs) = (0.0, own.iter().map(|&block| self.cost(&[block], &[])));
        let wanted = costs.clone().sum::<f64>() * (parts / 2.0).floor() / parts;
        let count = costs.take_while(|cost| {
            left += cost;
            left <= wanted
        });
        let high = own.split_off(count.count().clamp(1, own.len() - 1));
        self.divide(own)?;
        self.divide(high)
    }

    fn add(&mut self, own: &[u32], ring: &[u32], is_border: &[bool]) -> Result<()> {
        let member = |(&number, role): (&u32, u32)| Member { key: self.blocks[number as usize].key, number, role };
        let roles = is_border.iter().map(|&is_border| if is_border { Member::BORDER } else { Member::INNER });
        let mut members: Vec<Member> =
            own.iter().zip(roles).chain(ring.iter().map(|at| (at, Member::RING))).map(member).collect();
        members.sort_unstable_by_key(|member| member.key);
        let (mut tiles, mut bounds) = (Vec::new(), Bounds::EMPTY);
        for &Member { key, .. } in &members {
            let reaches = &self.reaches[self.reaches.partition_point(|reach| reach.0 < key)..];
            tiles.extend(reaches.iter().take_while(|reach| reach.0 == key).map(|reach| reach.1));
            let cube = Cube::from_key(key);
            bounds = bounds.union(self.levels.bounds(cube).grown(REACH * self.levels.lattice(cube.level).cell));
        }
        tiles.sort_unstable();
        tiles.dedup();
        self.groups += 1;
        self.file.array(&members)?;
        self.file.value(&(tiles, bounds))
    }
}
