//! Tells a table or a floor from an object's own flat face, and finds the walls around it.

use std::f32::consts::PI;

use super::planes::{Face, Plane};
use super::sketch::{Facet, Sketch};
use super::thing::{SECTORS, Thing};

/// A face with under this share of the area is no floor.
pub(super) const LEAST_FLOOR: f32 = 0.02;
/// Only so many of the largest faces are tried as a support.
const TRIED: usize = 6;
/// The scan was taken of a thing with this claim. A room's furniture has less.
const FEATURED: f32 = 0.25;
/// On a wide support it needs only this share of what the support leaves, if no other thing has the second share of that.
const ALONE: [f32; 2] = [0.15, 0.3];
/// A thing is a table with something on it if the table has the first share of its area, and a mere table at the second.
const TABLE: [f32; 2] = [0.25, 0.5];
/// A thing on a table is meant, and not the table with it, if it has this share of their joint claim.
const ON_TOP: f32 = 0.2;
/// A wall's normal is within this sine of level, which is 30°.
const UPRIGHT: f32 = 0.5;
/// A wall has under this share of the support behind it. An object's own side has a good part.
const BEHIND_WALL: f32 = 0.03;
/// A support whose edges were scanned is this many times a thing's footprint. A plinth is less.
const ROOMY: f32 = 3.0;

pub(super) struct Support {
    pub(super) plane: Plane,
    /// At least one, with the greatest claim first.
    pub(super) things: Vec<Thing>,
    /// The planes that bound the scene around it.
    pub(super) walls: Vec<Plane>,
    /// Its share of the area.
    area: f32,
    /// Whether it is much wider than the first thing.
    is_roomy: bool,
}

/// Whether the scan ends at this face, with no body behind it.
pub(super) fn is_bare(sketch: &Sketch, face: &Face) -> bool {
    let is_back = |it: &Facet| it.normal.dot(face.plane.normal) < -0.5 && face.plane.height(it.position) < it.slack;
    3.0 * sketch.share(is_back) < face.area
}

/// Whether a good part of the face's outline is the scan's own edge.
pub(super) fn is_open(sketch: &Sketch, face: &Face) -> bool {
    let on = sketch.rim.iter().filter(|&&place| face.plane.height(place).abs() < sketch.slack(place)).count();
    // A square's outline is four times the root of its area.
    on as f32 * sketch.rim_length > 2.0 * (face.area * sketch.area).sqrt() * sketch.rim.len() as f32
}

impl Support {
    /// Those among the largest faces. Of a table and the floor or the wall that it stands against, only the table counts.
    #[inline(never)]
    pub(super) fn all(sketch: &Sketch, faces: &[Face]) -> Vec<Self> {
        let large = faces.iter().take(TRIED).filter(|face| face.area > LEAST_FLOOR);
        let mut all: Vec<Self> = large.filter_map(|face| Self::find(sketch, faces, face)).collect();
        let mut bears = Vec::from_iter(all.iter().map(|one| all.iter().any(|other| one.bears(other)))).into_iter();
        all.retain(|_| bears.next() == Some(false));
        all
    }

    /// Whether the first thing is largely another support, whose own thing is the one that is meant.
    fn bears(&self, other: &Self) -> bool {
        let area = |test: &dyn Fn(&Facet) -> bool| {
            self.things[0].facets.iter().filter(|it| test(it)).map(|it| it.area).sum::<f32>()
        };
        let share = area(&|it| other.plane.holds(it)) / area(&|_| true);
        // No table stands on a wall, however little is on it.
        let is_across = other.plane.normal.dot(self.plane.normal).abs() < UPRIGHT;
        share > TABLE[0] && other.claim() > ON_TOP * self.claim() || share > TABLE[1] && is_across
    }

    pub(super) fn claim(&self) -> f32 {
        self.things[0].claim
    }

    /// Whether the scan was taken of the first thing.
    pub(super) fn is_featured(&self) -> bool {
        let is_alone = self.things.get(1).is_none_or(|second| second.claim < ALONE[1] * self.claim());
        self.things[0].stands_on(self.plane)
            && self.claim() > if self.is_roomy && is_alone { ALONE[0] * (1.0 - self.area) } else { FEATURED }
    }

    /// If the face is no part of an object, and something stands on it.
    fn find(sketch: &Sketch, faces: &[Face], face: &Face) -> Option<Self> {
        let support =
            (face.before > 0.0 && is_bare(sketch, face)).then(|| Self::on(sketch, faces, face, SECTORS / 2))??;
        (support.is_roomy || is_open(sketch, face)).then_some(support)
    }

    /// If anything stands on the face, with that around it in at least some `sectors`.
    pub(super) fn on(sketch: &Sketch, faces: &[Face], face: &Face, sectors: usize) -> Option<Self> {
        let plane = face.plane;
        let is_wall = |other: &&Face| {
            let behind = face.facets.iter().filter(|it| other.plane.height(it.position) < -2.0 * it.slack).count();
            let lean = other.plane.normal.dot(plane.normal);
            // A ceiling is about as wide as its floor, where the underside of a seat is not.
            (lean.abs() < UPRIGHT || lean < 0.0 && 3.0 * other.area > face.area)
                && (behind as f32) < BEHIND_WALL * face.facets.len() as f32
                && is_bare(sketch, other)
        };
        let walls: Vec<Plane> = faces.iter().filter(is_wall).map(|it| it.plane).collect();
        let is_free = |it: &&Facet| {
            plane.height(it.position) > it.slack && walls.iter().all(|wall| wall.height(it.position) > it.slack)
        };
        let free: Vec<Facet> = sketch.facets.iter().filter(is_free).copied().collect();
        let things = Thing::all(sketch, face, &free, sectors);
        let is_roomy = face.area * sketch.area > ROOMY * PI * things.first()?.radius.powi(2);
        Some(Self { plane, things, walls, area: face.area, is_roomy })
    }
}
