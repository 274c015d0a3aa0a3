//! Cuts the thing that stands on a support free of that, and of the background.

use glam::{Vec3, Vec3A};

use super::Stance;
use super::planes::{ALONG, Plane};
use super::support::Thing;
use crate::mesh::{Draft, Parts, Rim, Vertex};
use crate::tools::geometry::Bounds;
use crate::tools::parallel::tabulate;
use crate::tools::statistics::{median, spread};

/// Another thing stays too if it has this share of the first one's claim, as the second of a pair of shoes does.
const RIVAL: f32 = 0.6;
/// The support is measured within this many of a thing's radii, since a floor may bend further out.
const NEARBY: f32 = 2.0;
/// Vertices that are looked at for that.
const PROBES: usize = 1 << 15;
/// The support's surface lies within this many times its median distance from its plane, which is 4 σ, and a cell.
const ROUGH: f32 = 6.0;
/// Surface that faces as the support does is part of it up to this many times as high, as a bump or a fillet is.
const BUMPS: f32 = 2.5;
/// Where only part of a rim was cut, a side runs on downward if its normal is within this sine of level, which is 45°.
const STEEP: f32 = 0.7;
/// It ends this share of the support's depth over that, so that rounding cannot put it under.
const CLEAR: f32 = 0.02;
/// A piece is a main part of a thing if it has this share of the facets that the largest has.
const MAIN: f32 = 0.25;
/// A loose piece is of the thing if it comes within this share of the thing's size.
const LOOSE: f32 = 0.05;

/// What was done.
#[derive(Clone, Copy)]
pub(crate) struct Isolated {
    /// Where it stood.
    pub(crate) floor: Plane,
    /// The things that stayed, and those with a good claim that went.
    pub(crate) kept: usize,
    pub(crate) others: usize,
}

/// A plane, and how far from it its surface strays.
#[derive(Clone, Copy)]
struct Slab {
    plane: Plane,
    depth: f32,
}

impl Slab {
    /// Fitted to the surface around a thing.
    fn near(draft: &Draft, rough: Plane, thing: &Thing) -> Self {
        let middle = thing.middle();
        let (plan, slack) = (rough.plan(), median(thing.facets.iter().map(|it| it.slack)));
        let on: Vec<_> = spread(draft.vertices.len(), PROBES)
            .map(|at| &draft.vertices[at])
            .filter(|it| it.normal.dot(rough.normal) > ALONG && rough.height(it.position).abs() < 2.0 * slack)
            .filter(|it| plan(it.position).distance(plan(middle)) < NEARBY * thing.radius)
            .collect();
        let off = |plane: Plane| median(on.iter().map(|it| plane.height(it.position).abs()));
        let refit = |plane: Plane, _| {
            let most = 3.0 * off(plane);
            plane.refitted(on.iter().map(|it| it.position).filter(|&at| plane.height(at).abs() <= most))
        };
        let plane = Some((0..3).fold(rough, refit)).filter(|it| it.normal.dot(rough.normal) > 0.995).unwrap_or(rough);
        let cell = median(thing.facets.iter().map(|it| draft.vertices[it.vertex as usize].cell()));
        Self { plane, depth: (ROUGH * off(plane)).min(2.0 * slack) + cell }
    }

    fn holds(self, position: Vec3, normal: Vec3) -> bool {
        self.plane.height(position) < self.depth * if normal.dot(self.plane.normal) > ALONG { BUMPS } else { 1.0 }
    }
}

impl Stance {
    /// Leaves the mesh whole if nothing stands on anything. It must be the one that was sketched. If its side was
    /// only guessed, it `may_turn` a thing that faces inward.
    pub(crate) fn isolate(&self, draft: &mut Draft, may_turn: bool) -> Option<Isolated> {
        let support = self.support.as_ref()?;
        let (first, rivals) = (&support.things[0], |share: f32| {
            support.things.iter().take_while(|it| it.claim >= share * support.things[0].claim).count()
        });
        let floor = Slab::near(draft, support.plane, first);
        let slabs = Vec::from_iter(support.walls.iter().map(|&wall| Slab::near(draft, wall, first)).chain([floor]));
        let is_cut = tabulate(draft.vertices.len(), |at| {
            slabs.iter().any(|slab| slab.holds(draft.vertices[at].position, draft.vertices[at].normal))
        });
        let mut free = draft.clone();
        free.drop_triangles(&free.triangles_with(|vertex| is_cut[vertex as usize]));
        let parts = Parts::of(&free);
        let mut stays = vec![false; parts.each.len()];
        let boxes = boxes(&free, &parts, floor.plane);
        support.things[..rivals(RIVAL)].iter().for_each(|thing| mark(thing, &parts, &boxes, &mut stays));
        stays.contains(&true).then_some(())?;
        free.keep_vertices(&tabulate(is_cut.len(), |at| stays.get(parts.of_vertex[at] as usize) == Some(&true)));
        level_cut(&mut free, floor);
        if may_turn && first.faces_inward() {
            free.flip();
        }
        *draft = free;
        Some(Isolated { floor: floor.plane, kept: rivals(RIVAL), others: rivals(RIVAL / 2.0) - rivals(RIVAL) })
    }
}

/// Around each part, with z as the height over the floor.
fn boxes(draft: &Draft, parts: &Parts, floor: Plane) -> Vec<Bounds> {
    let (plan, mut boxes) = (floor.plan(), vec![Bounds::EMPTY; parts.each.len()]);
    for (vertex, &part) in draft.vertices.iter().zip(&parts.of_vertex) {
        let place = plan(vertex.position).extend(floor.height(vertex.position));
        boxes.get_mut(part as usize).into_iter().for_each(|all| *all = all.union(Bounds::around([place])));
    }
    boxes
}

/// Marks the parts of a thing: the one with most of its facets, the other main ones, and the loose ones among them.
fn mark(thing: &Thing, parts: &Parts, boxes: &[Bounds], stays: &mut [bool]) {
    let mut votes = vec![0.0; boxes.len()];
    for facet in &thing.facets {
        votes.get_mut(parts.of_vertex[facet.vertex as usize] as usize).into_iter().for_each(|it| *it += facet.attention);
    }
    let most = votes.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
    let main = (0..boxes.len()).filter(|&part| votes[part] >= MAIN * most);
    let main = main.fold(Bounds::EMPTY, |all, part| all.union(boxes[part]));
    // Legs lie under it, down to the floor.
    let reach = Bounds { low: main.low.with_z(0.0), ..main }.grown(LOOSE * main.size().max_element());
    for (part, own) in boxes.iter().enumerate().filter(|_| main != Bounds::EMPTY) {
        let middle: Vec3A = own.low.midpoint(own.high);
        let is_within = reach.distance(middle.into()) == 0.0 && own.size().length() < 2.0 * reach.size().length();
        stays[part] |= is_within;
    }
}

/// Carries the sides that were cut on down to the floor, which also takes the steps out of their rims.
fn level_cut(draft: &mut Draft, Slab { plane, depth }: Slab) {
    let rim = Rim::of(draft);
    rim.part_pinches(draft);
    let is_under = |vertex: &Vertex, depths: f32| plane.height(vertex.position) < depths * depth + 2.0 * vertex.cell();
    for ring in &rim.loops {
        let is_all_cut = ring.iter().all(|&at| is_under(&draft.vertices[at as usize], BUMPS));
        for &at in ring {
            let vertex = &mut draft.vertices[at as usize];
            if is_all_cut || is_under(vertex, 1.0) && vertex.normal.dot(plane.normal).abs() < STEEP {
                vertex.position -= plane.normal * (plane.height(vertex.position) - CLEAR * depth);
            }
        }
    }
}
