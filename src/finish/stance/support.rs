//! Tells a table or a floor from an object's own flat face, and finds the things that stand on it.

use std::f32::consts::{PI, TAU};

use glam::{IVec3, Vec2, Vec3};
use rustc_hash::FxHashMap;

use super::planes::{ALONG, Face, Plane};
use super::sketch::{Facet, Sketch};
use crate::tools::sets::Sets;
use crate::tools::sorting::{float_key, sort_by_key};
use crate::tools::statistics::median;

/// A face with under this share of the area is no floor.
pub(super) const LEAST_FLOOR: f32 = 0.02;
/// Only so many of the largest faces are tried as a support.
const TRIED: usize = 6;
/// Directions about a thing in which the support is looked for. It must show in half of them, which leaves room for a
/// wall, or for the shadow of one view.
const SECTORS: usize = 12;
/// A thing has at least this share of the attention.
const LEAST_THING: f32 = 0.01;
/// The scan was taken of one with the first claim, or with the second if it stands alone on a wide support: then no other
/// has over the third share of that. A room's furniture has less, or has company.
const FEATURED: [f32; 3] = [0.25, 0.04, 0.3];
/// A thing on a table is meant, and not the table with it, if it has this share of their joint claim.
const ON_TOP: f32 = 0.2;
/// Facets in cells this many times their spacing wide are of one thing if the cells touch.
const LINK: f32 = 1.2;
/// A wall has under this share of the support behind it. An object's own side has a good part.
const BEHIND_WALL: f32 = 0.03;
/// A support whose edges were scanned is this many times a thing's footprint. A plinth is less.
const ROOMY: f32 = 3.0;

/// Something that stands on a plane.
pub(super) struct Thing {
    pub(super) facets: Vec<Facet>,
    /// Its share of the attention, less for each side on which the plane does not show.
    pub(super) claim: f32,
    /// That of a disc that is spread as widely in plan.
    pub(super) radius: f32,
}

pub(super) struct Support {
    pub(super) plane: Plane,
    /// At least one, with the greatest claim first.
    pub(super) things: Vec<Thing>,
    /// The planes that bound the scene around it.
    pub(super) walls: Vec<Plane>,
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
    pub(super) fn all(sketch: &Sketch, faces: &[Face]) -> Vec<Self> {
        let large = faces.iter().take(TRIED).filter(|face| face.area > LEAST_FLOOR);
        let mut all: Vec<Self> = large.filter_map(|face| Self::find(sketch, faces, face)).collect();
        let mut bears = Vec::from_iter(all.iter().map(|one| all.iter().any(|other| one.bears(other)))).into_iter();
        all.retain(|_| bears.next() == Some(false));
        all
    }

    /// Whether the first thing is largely another support, whose own thing is the one that is meant.
    fn bears(&self, other: &Self) -> bool {
        let area = |test: &dyn Fn(&Facet) -> bool| self.things[0].facets.iter().filter(|it| test(it)).map(|it| it.area).sum::<f32>();
        other.is_roomy && other.claim() > ON_TOP * self.claim() && 4.0 * area(&|it| other.plane.holds(it)) > area(&|_| true)
    }

    pub(super) fn claim(&self) -> f32 {
        self.things[0].claim
    }

    /// Whether the scan was taken of the first thing.
    pub(super) fn is_featured(&self) -> bool {
        let is_alone = self.things.get(1).is_none_or(|second| second.claim < FEATURED[2] * self.claim());
        self.claim() > FEATURED[usize::from(self.is_roomy && is_alone)]
    }

    /// If the face is no part of an object, and something stands on it.
    fn find(sketch: &Sketch, faces: &[Face], face: &Face) -> Option<Self> {
        let support = (face.before > 0.0 && is_bare(sketch, face)).then(|| Self::on(sketch, faces, face, SECTORS / 2))??;
        (support.is_roomy || is_open(sketch, face)).then_some(support)
    }

    /// If anything stands on the face, with that around it in at least some `sectors`.
    pub(super) fn on(sketch: &Sketch, faces: &[Face], face: &Face, sectors: usize) -> Option<Self> {
        let plane = face.plane;
        let is_wall = |other: &&Face| {
            let behind = face.facets.iter().filter(|it| other.plane.height(it.position) < -2.0 * it.slack).count();
            other.plane.normal.dot(plane.normal) < ALONG
                && (behind as f32) < BEHIND_WALL * face.facets.len() as f32
                && is_bare(sketch, other)
        };
        let walls: Vec<Plane> = faces.iter().filter(is_wall).map(|it| it.plane).collect();
        let is_free = |it: &&Facet| {
            plane.height(it.position) > it.slack && walls.iter().all(|wall| wall.height(it.position) > it.slack)
        };
        let free: Vec<Facet> = sketch.facets.iter().filter(is_free).copied().collect();
        let mut things: Vec<Thing> =
            clusters(sketch, &free).into_iter().filter_map(|facets| Thing::on(face, facets, sectors)).collect();
        sort_by_key(&mut things, |thing| float_key((-thing.claim).into()));
        let is_roomy = face.area * sketch.area > ROOMY * PI * things.first()?.radius.powi(2);
        Some(Self { plane, things, walls, is_roomy })
    }
}

impl Thing {
    fn on(face: &Face, facets: Vec<Facet>, sectors: usize) -> Option<Self> {
        let attention = Some(facets.iter().map(|it| it.attention).sum::<f32>()).filter(|&it| it > LEAST_THING)?;
        let (plan, height) = (face.plane.plan(), |it: &Facet| face.plane.height(it.position));
        let (low, high) = facets.iter().map(height).fold((f32::MAX, 0.0), |(low, high), at| (at.min(low), at.max(high)));
        let middle = facets.iter().map(|it| plan(it.position)).sum::<Vec2>() / facets.len() as f32;
        let radius = (2.0 * facets.iter().map(|it| plan(it.position).distance_squared(middle)).sum::<f32>()
            / facets.len() as f32)
            .sqrt();
        let polar = |it: &Facet| {
            let offset = plan(it.position) - middle;
            (((offset.to_angle() + PI) / TAU * SECTORS as f32) as usize % SECTORS, offset.length())
        };
        let (mut reach, mut shows) = ([0.0; SECTORS], [false; SECTORS]);
        for (sector, distance) in facets.iter().filter(|it| height(it) < (2.0 * low + high) / 3.0).map(polar) {
            reach[sector] = distance.max(reach[sector]);
        }
        for (sector, distance) in face.facets.iter().map(polar) {
            shows[sector] |= distance > reach[sector] && distance < reach[sector] + 2.0 * radius.max(high);
        }
        let around = shows.iter().filter(|&&shows| shows).count();
        let claim = attention * ((1 + around) as f32 / (1 + SECTORS) as f32).powi(2);
        // Thin legs may be missing, but they are seldom over two thirds of the height.
        (around >= sectors && 1.5 * low < high).then_some(Self { facets, claim, radius })
    }
}

/// The groups of facets that lie close together.
fn clusters(sketch: &Sketch, facets: &[Facet]) -> Vec<Vec<Facet>> {
    let cell = LINK * (median(facets.iter().map(|it| it.area)) * sketch.area).sqrt();
    let key = |place: Vec3| ((place - sketch.middle) / cell).clamp_length_max(1e6).floor().as_ivec3();
    let (sets, mut cells) = (Sets::new(facets.len()), FxHashMap::<IVec3, u32>::default());
    for (facet, at) in facets.iter().zip(0..) {
        sets.join(at, *cells.entry(key(facet.position)).or_insert(at));
    }
    for (&own, &at) in &cells {
        let beside = (0..13).filter_map(|step| cells.get(&(own + IVec3::new(step % 3, step / 3 % 3, step / 9) - 1)));
        beside.for_each(|&other| sets.join(at, other));
    }
    let mut groups = vec![Vec::new(); facets.len()];
    facets.iter().zip(0..).for_each(|(&facet, at)| groups[sets.root(at) as usize].push(facet));
    groups
}
