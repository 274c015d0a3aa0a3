//! A few thousand places on a mesh and on its rims, which show how it stands at a cost that does not grow with it.

use glam::Vec3;

use crate::mesh::{Draft, Edge, Vertex};
use crate::tools::statistics::{median, spread};

/// Places on the surface, and on its rims. A plane with a hundredth of the area still gets ten.
const FACETS: usize = 2048;
const RIM: usize = 512;
/// They are drawn from this many triangles.
const POOL: usize = 4 * FACETS;
/// A plane is flat within this share of the distance from the scan's middle. Phones bend a floor by about a hundredth.
const FLAT: f32 = 0.02;

#[derive(Clone, Copy)]
pub(super) struct Facet {
    pub(super) position: Vec3,
    pub(super) normal: Vec3,
    /// The shares of the area and of the triangles that it stands for. Triangles are smallest where the scanner came
    /// closest and found most detail, so their share is that of its attention.
    pub(super) area: f32,
    pub(super) attention: f32,
    /// How far from a plane it may lie.
    pub(super) slack: f32,
    /// One of its triangle's.
    pub(super) vertex: u32,
}

/// The triangles and rims that a sketch is drawn from. A mesh may come in parts.
#[derive(Default)]
pub(crate) struct Pool {
    facets: Vec<Facet>,
    rim: Vec<Edge>,
    /// The vertices around the place that names the floor.
    pub(super) near: Vec<Vertex>,
}

impl Pool {
    /// Adds a part that has this `share` of the mesh's triangles. `floor` has the option's places.
    #[inline(never)]
    pub(crate) fn add(&mut self, draft: &Draft, rim: &[Edge], share: f32, floor: &[Vec3]) {
        let count = (share * POOL as f32).ceil() as usize;
        let each = (draft.triangles.len() as f32 / count.max(1) as f32).max(1.0);
        self.facets.extend(spread(draft.triangles.len(), count).map(|at| {
            let ([a, b, c], corners) = (draft.corners(at as u32), draft.triangles[at]);
            Facet {
                position: (a + b + c) / 3.0,
                normal: corners.iter().map(|&at| draft.vertices[at as usize].normal).sum::<Vec3>().normalize_or_zero(),
                area: each * (b - a).cross(c - a).length() / 2.0,
                attention: each,
                slack: 0.0,
                vertex: corners[0],
            }
        }));
        let each = (rim.len() as f32 / count.max(1) as f32).max(1.0);
        self.rim.extend(spread(rim.len(), count).map(|at| Edge { length: each * rim[at].length, ..rim[at] }));
        self.near.extend(super::floor::around(draft, floor));
    }
}

pub(super) struct Sketch {
    pub(super) facets: Vec<Facet>,
    /// Places that stand for equal parts of the rims' length.
    pub(super) rim: Vec<Vec3>,
    pub(super) rim_length: f32,
    pub(super) area: f32,
    /// The median place, and the median distance from it.
    pub(super) middle: Vec3,
    pub(super) radius: f32,
    /// The mean normal. Its length is 0 if the surface is closed, and 1 for a plane.
    pub(super) lean: Vec3,
}

/// `count` indices at even steps through the weights, which sum to `total`.
fn drawn(weights: impl Iterator<Item = f32>, total: f32, count: usize) -> impl Iterator<Item = usize> {
    let mut sum = 0.5;
    weights.enumerate().flat_map(move |(at, weight)| {
        let before = sum as usize;
        sum += weight / total.max(f32::MIN_POSITIVE) * count as f32;
        std::iter::repeat_n(at, sum as usize - before)
    })
}

impl Sketch {
    /// Half of the places are drawn by area and half by attention, so that a wide floor and a small thing on it both show.
    #[inline(never)]
    pub(super) fn of(Pool { facets: pool, rim, .. }: &Pool) -> Self {
        let area = pool.iter().map(|it| it.area).sum::<f32>().max(f32::MIN_POSITIVE);
        let attention: f32 = pool.iter().map(|it| it.attention).sum();
        let chance = |it: &Facet| (it.area / area + it.attention / attention) / 2.0;
        let share = |it: Facet| {
            let draws = chance(&it) * FACETS as f32;
            Facet { area: it.area / area / draws, attention: it.attention / attention / draws, ..it }
        };
        let mut facets = Vec::from_iter(drawn(pool.iter().map(chance), 1.0, FACETS).map(|at| share(pool[at])));
        let middle = Vec3::from([0, 1, 2].map(|axis| median(facets.iter().map(|it| it.position[axis]))));
        let radius = median(facets.iter().map(|it| it.position.distance(middle)));
        facets.iter_mut().for_each(|it| it.slack = FLAT * it.position.distance(middle).max(radius));
        let rim_length = rim.iter().map(|it| it.length).sum();
        let rim = drawn(rim.iter().map(|it| it.length), rim_length, RIM).map(|at| rim[at].place).collect();
        let lean = pool.iter().map(|it| it.normal * it.area).sum::<Vec3>() / area;
        Self { facets, rim, rim_length, area, middle, radius, lean }
    }

    /// How far from a plane a place may lie.
    pub(super) fn slack(&self, place: Vec3) -> f32 {
        FLAT * place.distance(self.middle).max(self.radius)
    }

    /// The share of the area that passes a test.
    pub(super) fn share(&self, test: impl Fn(&Facet) -> bool) -> f32 {
        self.facets.iter().filter(|it| test(it)).map(|it| it.area).sum()
    }
}
