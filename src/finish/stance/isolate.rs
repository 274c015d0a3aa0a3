//! Keeps the thing that stands on a support, and drops that and the background.

use glam::Vec3;

use super::Stance;
use super::cut::Slab;
use super::planes::Plane;
use super::thing::Thing;
use crate::mesh::{Draft, Parts, Rim};
use crate::tools::geometry::Bounds;
use crate::tools::parallel::tabulate;

/// Another thing stays too if it has this share of the first one's claim, as the second of a pair of shoes does.
const RIVAL: f32 = 0.6;
/// A piece is a main part of a thing if it has this share of the facets that the largest has.
const MAIN: f32 = 0.25;
/// A loose piece is of the thing if it comes within this share of the thing's size.
const LOOSE: f32 = 0.05;

/// What was done.
pub(crate) struct Isolated {
    /// Where it stood, and places on that floor which were seen, so that nothing stood there.
    pub(crate) floor: Plane,
    pub(crate) bare: Vec<Vec3>,
    /// The things that stayed, and those with a good claim that went.
    pub(crate) kept: usize,
    pub(crate) others: usize,
}

impl Stance {
    /// Leaves the mesh whole if nothing stands on anything. It must be the one that was sketched. If its side was
    /// only guessed, it `may_turn` a thing that faces inward.
    pub(crate) fn isolate(&mut self, draft: &mut Draft, may_turn: bool) -> Option<Isolated> {
        let support = self.support.as_ref()?;
        let first = &support.things[0];
        let rivals = |share: f32| support.things.iter().take_while(|it| it.claim >= share * first.claim).count();
        let floor = Slab::near(draft, support.plane, first);
        let mut free = draft.clone();
        support.walls.iter().for_each(|&wall| Slab::near(draft, wall, first).cut(&mut free));
        floor.cut(&mut free);
        let parts = Parts::of(&free);
        let mut stays = vec![false; parts.each.len()];
        let boxes = boxes(&free, &parts, floor.plane);
        support.things[..rivals(RIVAL)].iter().for_each(|thing| mark(thing, &parts, &boxes, &mut stays));
        stays.contains(&true).then_some(())?;
        free.keep_vertices(&tabulate(parts.of_vertex.len(), |at| {
            stays.get(parts.of_vertex[at] as usize) == Some(&true)
        }));
        Rim::of(&mut free).part_pinches(&mut free);
        if may_turn && first.faces_inward() {
            free.flip();
        }
        let bare = floor.seen_in(&std::mem::replace(draft, free));
        // It stands on its cut, even if that was a slope on a map.
        if !self.is_told {
            self.up = floor.plane.normal;
        }
        Some(Isolated { floor: floor.plane, bare, kept: rivals(RIVAL), others: rivals(RIVAL / 2.0) - rivals(RIVAL) })
    }
}

/// Around each part, with z as the height over the floor.
fn boxes(draft: &Draft, parts: &Parts, floor: Plane) -> Vec<Bounds> {
    let (plan, mut boxes) = (floor.plan(), vec![Bounds::EMPTY; parts.each.len()]);
    for (vertex, &part) in draft.vertices.iter().zip(&parts.of_vertex) {
        let place = plan(vertex.position).extend(floor.height(vertex.position));
        if let Some(own) = boxes.get_mut(part as usize) {
            *own = own.union(Bounds::around([place]));
        }
    }
    boxes
}

/// Marks the parts of a thing: the one with most of its facets, the other main ones, and the loose ones among them.
fn mark(thing: &Thing, parts: &Parts, boxes: &[Bounds], stays: &mut [bool]) {
    let mut votes = vec![0.0; boxes.len()];
    for facet in &thing.facets {
        if let Some(vote) = votes.get_mut(parts.of_vertex[facet.vertex as usize] as usize) {
            *vote += facet.attention;
        }
    }
    let most = votes.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
    let main = (0..boxes.len()).filter(|&part| votes[part] >= MAIN * most);
    let main = main.fold(Bounds::EMPTY, |all, part| all.union(boxes[part]));
    // Legs lie under it, down to the floor.
    let reach = Bounds { low: main.low.with_z(0.0), ..main }.grown(LOOSE * main.size().max_element());
    for (part, own) in boxes.iter().enumerate().filter(|_| main != Bounds::EMPTY) {
        let middle = own.low.midpoint(own.high);
        stays[part] |= reach.distance(middle.into()) == 0.0 && own.size().length() < 2.0 * reach.size().length();
    }
}
