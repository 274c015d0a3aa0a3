//! Groups what lies over a plane into things, and judges how plainly each stands on it.

use std::f32::consts::{PI, TAU};

use glam::{IVec3, Vec2, Vec3};
use rustc_hash::FxHashMap;

use super::planes::{Face, Plane};
use super::sketch::{Facet, Sketch};
use crate::mesh::ENCLOSING;
use crate::tools::sets::Sets;
use crate::tools::sorting::{float_key, sort_by_key};
use crate::tools::statistics::median;

/// Directions about a thing in which the support is looked for. It must show in half of them, which leaves room for a
/// wall, or for the shadow of one view.
pub(super) const SECTORS: usize = 12;
/// A thing has at least this share of the attention.
const LEAST_THING: f32 = 0.01;
/// Thin legs may be missing from a scan. They are seldom over the first share of a thing's height, and never over the second.
const HOVERS: [f32; 2] = [0.45, 0.67];
/// A heap is steeper than this cosine, which is 53°, in under the second share of its surface.
const HEAPED: [f32; 2] = [0.6, 0.1];
/// A square's corners lie this many times as far from its middle as the edge of a disc that is spread as widely.
const CORNER: f32 = 1.22;
/// Facets in cells this many times their spacing wide are of one thing if the cells touch.
const LINK: f32 = 1.2;

/// Something that stands on a plane.
pub(super) struct Thing {
    pub(super) facets: Vec<Facet>,
    /// Its share of the attention, less for each side on which the plane does not show, and for a gap under it.
    pub(super) claim: f32,
    /// The share of its height that is empty under it.
    gap: f32,
    /// The radius of a disc that is spread as widely in plan.
    pub(super) radius: f32,
}

impl Thing {
    /// Those among some facets that have the face around them in at least some `sectors`, with the greatest claim first.
    pub(super) fn all(sketch: &Sketch, face: &Face, facets: &[Facet], sectors: usize) -> Vec<Self> {
        let groups = stacks(face.plane, clusters(sketch, facets));
        let mut things = Vec::from_iter(groups.into_iter().filter_map(|facets| Self::on(face, facets, sectors)));
        sort_by_key(&mut things, |thing| float_key((-thing.claim).into()));
        things
    }

    /// Whether it is no mere heap on the plane, and does not hover over it.
    pub(super) fn stands_on(&self, plane: Plane) -> bool {
        let steep = self.facets.iter().filter(|it| it.normal.dot(plane.normal) < HEAPED[0]).count();
        steep as f32 > HEAPED[1] * self.facets.len() as f32 && self.gap < HOVERS[0]
    }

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
        gap < self.radius && other.middle.distance(self.middle) < CORNER * self.radius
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
