//! Closes an object: simple rims with a patch each, and the rest with the body that [`Chance`] gives the whole shape.

use glam::{Vec3, Vec4};

use super::chance::{Bounding, Chance};
use super::floor::{self, Floor};
use super::graft::{Scan, graft};
use super::lattice::Lattice;
use super::scraps::Doubts;
use super::{Closed, Scene, cap, cores, handles, rims};
use crate::Result;
use crate::mesh::{Draft, Rim};
use crate::tools::geometry::Bounds;
use crate::vocabulary::progress::Progress;

/// The first, rough field has this many cells along the scan.
const ROUGH_CELLS: f32 = 16.0;
/// A walk has escaped when it is this share of the scan's size away from its box.
const ESCAPE: f32 = 0.75;
/// The fine field covers the places whose rough chance is above this, which leaves room for its errors.
const NEAR_BODY: f32 = 0.35;
/// Its cells are at least this many of the mesh's own wide, since made-up surface has no detail.
const LEAST_CELL: f32 = 1.5;
/// Its nodes for each triangle or point, whichever are more, so that it takes about as long as the meshing did, and their range.
const NODES_PER_TRIANGLE: f32 = 6.0;
const NODES: [f32; 2] = [5e5, 5e6];
/// Under a floor, the body is this share of the scan's size thick, and at least this many cells.
const SLAB: (f32, f32) = (0.01, 2.0);
/// The scan stays this many cells above a base.
const CLEAR: f32 = 0.1;
/// A small piece lies on the rough surface if the chance falls across it by this much, and comes this near to ½.
const ON_BODY: [f32; 2] = [0.15, 0.1];

/// The result has unused vertices.
pub(super) fn close(draft: &mut Draft, scene: &Scene, progress: Progress) -> Result<Closed> {
    let loops = Rim::of(draft).loops;
    let doubts = Doubts::of(draft, &loops);
    let mut rough = None;
    let mut closed = Closed::default();
    if doubts.are_any() {
        let rough = rough.insert(Rough::of(&doubts.sure_part(draft), scene, progress.part(0.0, 0.1))?);
        closed.scraps =
            doubts.settle(draft, &|position, normal| rough.holds(position, normal), progress.part(0.1, 0.1))?;
    }
    let mut rim = Rim::of(draft);
    let mut are_simple = rims::are_simple(draft, &rim.loops, scene.floor).into_iter();
    rim.loops.retain(|_| are_simple.next() == Some(true));
    draft.patch_without_crossing(&rim, progress.part(0.1, 0.3))?;
    match scene.floor {
        Some(floor) => draft.drop_triangles(&draft.triangles_with(|at| floor.height(draft.position(at)) < 0.0)),
        None => closed.base = cap::flatten(draft, &rim.loops, progress.part(0.3, 0.3))?,
    }
    if !Rim::of(draft).loops.is_empty() {
        let rough = rough.map_or_else(|| Rough::of(draft, scene, progress.part(0.3, 0.35)), Ok)?;
        closed.base = rough.floor.map(|floor| floor.normal).or(closed.base);
        add_body(draft, scene, &rough, progress.part(0.35, 0.9))?;
    }
    [closed.handles, closed.handles_left] = handles::remove_tiny(draft, progress.part(0.9, 1.0))?;
    Ok(closed)
}

fn add_body(draft: &mut Draft, scene: &Scene, rough: &Rough, progress: Progress) -> Result<()> {
    let nodes = (NODES_PER_TRIANGLE * draft.triangles.len().max(scene.points) as f32).clamp(NODES[0], NODES[1]);
    let bounds = rough.chance.bounds(NEAR_BODY).union(rough.lattice.bounds(draft)).grown(1.0);
    let cell =
        rough.lattice.cell * (bounds.size().element_product() / nodes.min(NODES_PER_TRIANGLE * scene.room)).cbrt();
    let cell = cell.max(LEAST_CELL * draft.typical_cell()).min(rough.lattice.cell);
    let is_slab = rough.floor.is_some_and(|floor| floor.is_seen);
    let depth = if is_slab { (SLAB.0 * rough.size).max(SLAB.1 * cell) } else { 2.0 * CLEAR * cell };
    let lattice = under(Lattice { cell, ..rough.lattice }, rough.floor, depth);
    if lattice.has_floor {
        let is_sunk = |vertex: u32| lattice.point_in(draft.position(vertex)).z < CLEAR;
        draft.drop_triangles(&draft.triangles_with(is_sunk));
    }
    let rim = Rim::of(draft);
    let corners = [bounds.low, bounds.high].map(|corner| lattice.point_in(rough.lattice.point_out(corner.into())));
    let beyond = &|place: Vec3| rough.at(lattice.point_out(place));
    let (scan, clear, bare) = (Scan::new(draft, lattice), &sights(scene, &lattice), &bare(scene, &lattice));
    let in_cells = |core: Vec4| lattice.point_in(core.truncate()).extend(core.w / cell);
    let cores = &Vec::from_iter(cores::cores(draft, &rim.loops).into_iter().map(in_cells));
    let bounding = Bounding { hits: &scan.hits, clear, bare, cores, has_floor: lattice.has_floor, beyond };
    let chance = Chance::solve(Bounds::around(corners).grown(2.0), &bounding, progress.part(0.05, 0.3))?;
    *draft = graft(&scan, &rim.loops, &chance, progress.part(0.3, 1.0))?;
    Ok(())
}

/// With z = 0 at a `depth` under the floor, if there is one.
fn under(lattice: Lattice, floor: Option<Floor>, depth: f32) -> Lattice {
    let lowered =
        |Floor { normal, level, .. }| lattice.origin.reject_from_normalized(normal) + normal * (level - depth);
    Lattice { origin: floor.map_or(lattice.origin, lowered), has_floor: floor.is_some(), ..lattice }
}

fn sights(scene: &Scene, lattice: &Lattice) -> Vec<[Vec3; 2]> {
    scene.sights.iter().map(|ends| ends.map(|end| lattice.point_in(end))).collect()
}

fn bare(scene: &Scene, lattice: &Lattice) -> Vec<Vec3> {
    scene.bare.iter().map(|&place| lattice.point_in(place).with_z(0.0)).collect()
}

/// A coarse field of the large pieces, out to where walks escape.
struct Rough {
    size: f32,
    floor: Option<Floor>,
    lattice: Lattice,
    chance: Chance,
}

impl Rough {
    fn of(draft: &Draft, scene: &Scene, progress: Progress) -> Result<Self> {
        let size = Lattice::along(draft, None, 1.0).bounds(draft).size().max_element();
        let known = scene.floor.map(|it| Floor { normal: it.normal, level: it.place.dot(it.normal), is_seen: false });
        let floor = known.or_else(|| floor::find(draft, &Rim::of(&mut draft.clone()).loops, size));
        let cell = size / ROUGH_CELLS;
        let lattice = under(Lattice::along(draft, floor.map(|floor| floor.normal), cell), floor, cell / 2.0);
        let (scan, clear, bare) = (Scan::new(draft, lattice), &sights(scene, &lattice), &bare(scene, &lattice));
        let bounding =
            Bounding { hits: &scan.hits, clear, bare, cores: &[], has_floor: lattice.has_floor, beyond: &|_| 0.0 };
        let chance = Chance::solve(lattice.bounds(draft).grown(ESCAPE * size / cell), &bounding, progress)?;
        Ok(Self { size, floor, lattice, chance })
    }

    fn at(&self, position: Vec3) -> f32 {
        self.chance.near(self.lattice.point_in(position))
    }

    /// Whether a bit of surface lies along this field's, and faces the same way.
    fn holds(&self, position: Vec3, normal: Vec3) -> bool {
        let [behind, before] = [-1.0, 1.0].map(|side| self.at(position + normal * side * self.lattice.cell));
        behind > before + ON_BODY[0] && behind > 0.5 - ON_BODY[1] && before < 0.5 + ON_BODY[1]
    }
}
