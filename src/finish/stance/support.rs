//! Tells a table or a floor from an object's own flat face, and finds the things that stand on it.

use std::f32::consts::{PI, TAU};

use glam::{IVec3, Vec2, Vec3};
use rustc_hash::FxHashMap;

use super::planes::{Face, Plane};
use super::sketch::{Facet, Sketch};
use crate::mesh::ENCLOSING;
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
/// The scan was taken of one with this claim. A room's furniture has less.
const FEATURED: f32 = 0.25;
/// On a wide support it needs only this share of what the support leaves, if no other thing has the second share of that.
const ALONE: [f32; 2] = [0.15, 0.3];
/// Thin legs may be missing from a scan. They are seldom over the first share of a thing's height, and never over the second.
const HOVERS: [f32; 2] = [0.45, 0.67];
/// A heap is steeper than this cosine, which is 53°, in under the second share of its surface.
const HEAPED: [f32; 2] = [0.6, 0.1];
/// A thing on a table is meant, and not the table with it, if it has this share of their joint claim.
const ON_TOP: f32 = 0.2;
/// Facets in cells this many times their spacing wide are of one thing if the cells touch.
const LINK: f32 = 1.2;
/// A wall's normal is within this sine of level, which is 30°.
const UPRIGHT: f32 = 0.5;
/// A wall has under this share of the support behind it. An object's own side has a good part.
const BEHIND_WALL: f32 = 0.03;
/// A support whose edges were scanned is this many times a thing's footprint. A plinth is less.
const ROOMY: f32 = 3.0;

/// Something that stands on a plane.
pub(super) struct Thing {
    pub(super) facets: Vec<Facet>,
    /// Its share of the attention, less for each side on which the plane does not show, and for a gap under it.
    pub(super) claim: f32,
    /// The share of its height that is empty under it.
    gap: f32,
    /// That of a disc that is spread as widely in plan.
    pub(super) radius: f32,
}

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
        share > 0.25 && other.claim() > ON_TOP * self.claim() || share > 0.5 && is_across
    }

    pub(super) fn claim(&self) -> f32 {
        self.things[0].claim
    }

    /// Whether the scan was taken of the first thing, and that is no mere heap and does not hover.
    pub(super) fn is_featured(&self) -> bool {
        let is_alone = self.things.get(1).is_none_or(|second| second.claim < ALONE[1] * self.claim());
        let facets = &self.things[0].facets;
        let steep = facets.iter().filter(|it| it.normal.dot(self.plane.normal) < HEAPED[0]).count();
        let is_heap = (steep as f32) < HEAPED[1] * facets.len() as f32;
        !is_heap
            && self.things[0].gap < HOVERS[0]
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
        let mut things: Vec<Thing> = stacks(plane, clusters(sketch, &free))
            .into_iter()
            .filter_map(|facets| Thing::on(face, facets, sectors))
            .collect();
        sort_by_key(&mut things, |thing| float_key((-thing.claim).into()));
        let is_roomy = face.area * sketch.area > ROOMY * PI * things.first()?.radius.powi(2);
        Some(Self { plane, things, walls, area: face.area, is_roomy })
    }
}

impl Thing {
    pub(super) fn middle(&self) -> Vec3 {
        self.facets.iter().map(|it| it.position).sum::<Vec3>() / self.facets.len() as f32
    }

    /// Whether it encloses a space, and twice as much of it faces its middle as faces away. A seat only faces its middle.
    pub(super) fn faces_inward(&self) -> bool {
        let middle = self.middle();
        let flux = || self.facets.iter().map(|it| it.area * it.normal.dot(it.position - middle));
        let (span, area) =
            self.facets.iter().fold((Vec3::ZERO, 0.0), |sum, it| (sum.0 + it.normal * it.area, sum.1 + it.area));
        span.length() < ENCLOSING * area && -3.0 * flux().sum::<f32>() > flux().map(f32::abs).sum()
    }

    fn on(face: &Face, facets: Vec<Facet>, sectors: usize) -> Option<Self> {
        let attention = Some(facets.iter().map(|it| it.attention).sum::<f32>()).filter(|&it| it > LEAST_THING)?;
        let (plan, height) = (face.plane.plan(), |it: &Facet| face.plane.height(it.position));
        let Column { middle, radius, low, high } = Column::of(face.plane, &facets);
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
        let gap = low / high;
        let claim = attention * ((1 + around) as f32 / (1 + SECTORS) as f32).powi(2) * (1.0 - gap);
        (around >= sectors && gap < HOVERS[1]).then_some(Self { facets, claim, gap, radius })
    }
}

/// The upright cylinder that some facets fill.
struct Column {
    middle: Vec2,
    radius: f32,
    low: f32,
    high: f32,
}

impl Column {
    fn of(plane: Plane, facets: &[Facet]) -> Self {
        let (plan, count) = (plane.plan(), facets.len() as f32);
        let heights = facets.iter().map(|it| plane.height(it.position));
        let (low, high) = heights.fold((f32::MAX, 0.0), |(low, high), at| (at.min(low), at.max(high)));
        let middle = facets.iter().map(|it| plan(it.position)).sum::<Vec2>() / count;
        let squares: f32 = facets.iter().map(|it| plan(it.position).distance_squared(middle)).sum();
        Self { middle, radius: (2.0 * squares / count).sqrt(), low, high }
    }

    /// Whether another lies over or under this one, and within its radius of it.
    fn holds(&self, other: &Self) -> bool {
        let gap = (other.low - self.high).max(self.low - other.high);
        gap < self.radius && other.middle.distance(self.middle) < 1.2 * self.radius
    }
}

/// Joins each group to a wider one that it lies over or under, as a chair's legs lie under its seat.
fn stacks(plane: Plane, groups: Vec<Vec<Facet>>) -> Vec<Vec<Facet>> {
    let mut groups = Vec::from_iter(groups.into_iter().map(|facets| (Column::of(plane, &facets), facets)));
    sort_by_key(&mut groups, |group| u64::from(!group.0.radius.to_bits()));
    let mut stacks: Vec<(Column, Vec<Facet>)> = Vec::new();
    for (column, facets) in groups {
        // A few scattered facets are wide, but gather nothing that is larger.
        match stacks.iter_mut().find(|stack| 4 * stack.1.len() > facets.len() && stack.0.holds(&column)) {
            Some(stack) => stack.1.extend(facets),
            None => stacks.push((column, facets)),
        }
    }
    stacks.into_iter().map(|stack| stack.1).collect()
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
    groups.retain(|group| !group.is_empty());
    groups
}
