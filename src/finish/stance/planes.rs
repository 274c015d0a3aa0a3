//! The large flat faces of a sketch.

use glam::{Mat2, Vec2, Vec3};

use super::sketch::{Facet, Sketch};
use crate::tools::geometry::Moments;
use crate::tools::sorting::sort_by_key;
use crate::tools::statistics::spread;

/// Facets from which planes are grown. One with a thirtieth of the facets is missed once in seventy.
const SEEDS: usize = 128;
/// Fewer facets do not show whether they are flat.
const LEAST: usize = 16;
/// A plane's facets face its way within this cosine, which is 26°.
pub(super) const ALONG: f32 = 0.9;
/// A single facet's normal may be off by this many radians.
const SEED_ERROR: f32 = 0.1;
/// Across a flat face, the normals turn by under this many radians, as a standard deviation. A strip of a cylinder that
/// is as thin as a plane may be gives twice that.
const BENT: f32 = 0.06;

#[derive(Clone, Copy)]
pub(crate) struct Plane {
    pub(crate) place: Vec3,
    pub(crate) normal: Vec3,
}

impl Plane {
    /// Through some places, facing as this one does. Too few leave it as it is.
    pub(super) fn refitted(self, places: impl Iterator<Item = Vec3>) -> Self {
        let moments = Moments::of(places.map(|place| place - self.place));
        let fitted = moments.plane();
        let normal = fitted.normal * fitted.normal.dot(self.normal).signum();
        if moments.weight < 3.0 { self } else { Self { place: self.place + fitted.mean, normal } }
    }

    pub(crate) fn height(self, place: Vec3) -> f32 {
        (place - self.place).dot(self.normal)
    }

    /// A place's coordinates within the plane.
    pub(crate) fn plan(self) -> impl Fn(Vec3) -> Vec2 {
        let (x, y) = self.normal.any_orthonormal_pair();
        move |place| Vec2::new((place - self.place).dot(x), (place - self.place).dot(y))
    }

    pub(super) fn holds(self, facet: &Facet) -> bool {
        facet.normal.dot(self.normal) > ALONG && self.height(facet.position).abs() < facet.slack
    }
}

pub(super) struct Face {
    pub(super) plane: Plane,
    pub(super) facets: Vec<Facet>,
    /// The shares of the whole area that lie on it, behind it and before it.
    pub(super) area: f32,
    pub(super) behind: f32,
    pub(super) before: f32,
}

impl Face {
    pub(super) fn on(sketch: &Sketch, plane: Plane) -> Self {
        let facets: Vec<Facet> = sketch.facets.iter().copied().filter(|it| plane.holds(it)).collect();
        let [behind, before] = [-1.0, 1.0].map(|side| sketch.share(|it| side * plane.height(it.position) > it.slack));
        Self { plane, area: facets.iter().map(|it| it.area).sum(), facets, behind, before }
    }

    /// The flat face through a place with about that normal, if there is one.
    pub(super) fn grown(sketch: &Sketch, seed: Plane) -> Option<Self> {
        let alike: Vec<&Facet> = sketch.facets.iter().filter(|it| it.normal.dot(seed.normal) > ALONG).collect();
        let near = |plane: Plane, error: f32, slack: f32| {
            let reach = move |it: &Facet| slack * it.slack + error * it.position.distance(seed.place);
            alike.iter().copied().filter(move |it| plane.height(it.position).abs() < reach(it))
        };
        // The normals set the direction, since a parallel face nearby would tilt a plane through the positions.
        let turned = |plane: Plane, error: f32| Plane {
            normal: near(plane, error, 1.0).map(|it| it.normal).sum::<Vec3>().normalize_or(seed.normal),
            ..plane
        };
        let plane = [SEED_ERROR, SEED_ERROR / 4.0].into_iter().fold(seed, turned);
        near(plane, 0.0, 1.0).nth(LEAST - 1)?;
        let refit = |plane: Plane, slack: f32| plane.refitted(near(plane, 0.0, slack).map(|it| it.position));
        let plane = [1.0, 1.0, 0.5, 0.25].into_iter().fold(plane, refit);
        let face = Self::on(sketch, plane);
        (face.facets.len() >= LEAST && bend(plane, &face.facets) < BENT).then_some(face)
    }
}

/// How far the normals turn with the place, as a standard deviation. It is the part of their scatter that a linear map of
/// the positions explains, so noise does not count.
fn bend(plane: Plane, facets: &[Facet]) -> f32 {
    let (plan, share) = (plane.plan(), 1.0 / facets.len() as f32);
    let middle = facets.iter().map(|it| plan(it.position)).sum::<Vec2>() * share;
    let (mut spread, mut joint) = (Mat2::ZERO, Mat2::ZERO);
    for facet in facets {
        let (offset, tilt) = (plan(facet.position) - middle, plan(plane.place + facet.normal));
        spread += Mat2::from_cols(offset * offset.x, offset * offset.y) * share;
        joint += Mat2::from_cols(tilt * offset.x, tilt * offset.y) * share;
    }
    let explained = joint * spread.inverse() * joint.transpose();
    (explained.x_axis.x + explained.y_axis.y).sqrt()
}

/// The largest first.
#[inline(never)]
pub(super) fn faces(sketch: &Sketch) -> Vec<Face> {
    let mut faces: Vec<Face> = Vec::new();
    for seed in spread(sketch.facets.len(), SEEDS).map(|at| &sketch.facets[at]) {
        if !faces.iter().any(|face| face.plane.holds(seed)) {
            faces.extend(Face::grown(sketch, Plane { place: seed.position, normal: seed.normal }));
        }
    }
    sort_by_key(&mut faces, |face| u64::from(!face.area.to_bits()));
    let mut distinct: Vec<Face> = Vec::new();
    for face in faces {
        let known = face.facets.iter().filter(|it| distinct.iter().any(|other| other.plane.holds(it))).count();
        distinct.extend((2 * known < face.facets.len()).then_some(face));
    }
    distinct
}
