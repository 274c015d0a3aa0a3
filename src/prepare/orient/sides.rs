//! Chooses the outside of each consistently oriented piece that nothing else has settled.

use glam::{DVec3, Vec3};

use super::patches::Patches;
use super::sets::Member;
use super::{Facing, Given};
use crate::Result;
use crate::prepare::Points;
use crate::progress::Progress;

/// A cloud is a height field along an axis if its normals' mean square along it exceeds this. A sphere gives 1/3.
const HEIGHT_FIELD: f64 = 0.45;
/// How much facing along that axis counts against being convex. A hemisphere still faces outward.
const UP_WEIGHT: f64 = 1.5;
/// A piece is terrain if its mean normal rises by this much. A dome's rises by a half.
const TERRAIN: f64 = 0.55;
/// The file's normals settle a piece if they agree on it by this margin, which is two in three.
const MAJORITY: f64 = 0.33;

/// Sums over a piece's points, weighted by area.
#[derive(Clone, Copy, Default)]
struct Shape {
    area: f64,
    position: DVec3,
    square: f64,
    normal_squares: DVec3,
    // The rest change sign with the piece.
    normal: DVec3,
    flux: f64,
    given: f64,
}

impl Shape {
    fn absorb(&mut self, other: &Self, turned: bool) {
        let sign = if turned { -1.0 } else { 1.0 };
        self.area += other.area;
        self.position += other.position;
        self.square += other.square;
        self.normal_squares += other.normal_squares;
        self.normal += sign * other.normal;
        self.flux += sign * other.flux;
        self.given += sign * other.given;
    }

    /// The flux of the offset from the centroid: 1 for a sphere that faces outward, 0 for a plane.
    fn convexity(&self) -> f64 {
        let centroid = self.position / self.area;
        let radius = (self.square / self.area - centroid.length_squared()).max(1e-30).sqrt();
        (self.flux - centroid.dot(self.normal)) / (self.area * radius)
    }
}

pub(super) struct Sides {
    /// Whether each patch must turn.
    pub(super) turned: Vec<bool>,
    /// What decided the largest piece.
    pub(super) facing: Facing,
    /// Which way is up, if the largest piece is terrain.
    pub(super) sky: Option<Vec3>,
}

/// The last of `pieces` is the known outside.
pub(super) fn choose(
    points: &Points,
    patches: &Patches,
    pieces: &[Member],
    given: Option<&Given>,
    progress: Progress,
) -> Result<Sides> {
    let of_patches = patches.sum(points, progress, |shape: &mut Shape, at, normal| {
        let agreement = given.map_or(0.0, |given| given.normals[at].dot(normal));
        let (area, position, normal) =
            (f64::from(points.normals[at].w), points.position(at).as_dvec3(), normal.as_dvec3());
        shape.area += area;
        shape.position += area * position;
        shape.square += area * position.length_squared();
        shape.normal_squares += area * normal * normal;
        shape.normal += area * normal;
        shape.flux += area * position.dot(normal);
        shape.given += area * f64::from(agreement);
    })?;
    let (mut shapes, mut whole) = (std::collections::BTreeMap::<usize, Shape>::new(), Shape::default());
    for (shape, piece) in of_patches.iter().zip(pieces) {
        shapes.entry(piece.set()).or_default().absorb(shape, piece.turned());
        whole.absorb(shape, false);
    }
    let shares = whole.normal_squares / whole.area;
    let up = if shares.max_element() > HEIGHT_FIELD { DVec3::AXES[shares.max_position()] } else { DVec3::Z * 0.1 };
    let side = |shape: &Shape| {
        let (given, upward) = (shape.given / shape.area, UP_WEIGHT * shape.normal.dot(up) / shape.area);
        if given.abs() > MAJORITY {
            (given < 0.0, Facing::AsGiven)
        } else {
            let convexity = shape.convexity();
            (upward + convexity < 0.0, if upward.abs() > convexity.abs() { Facing::Up } else { Facing::Outward })
        }
    };
    let outside = pieces[patches.count];
    let turned = |piece: &Member| {
        piece.turned() != if piece.set() == outside.set() { outside.turned() } else { side(&shapes[&piece.set()]).0 }
    };
    let largest = shapes.values().max_by(|a, b| a.area.total_cmp(&b.area));
    let facing = largest.map_or(Facing::Outward, |shape| side(shape).1);
    let is_terrain =
        facing == Facing::Up && largest.is_some_and(|shape| shape.normal.dot(up).abs() > TERRAIN * shape.area);
    Ok(Sides {
        turned: pieces[..patches.count].iter().map(turned).collect(),
        facing,
        sky: is_terrain.then(|| up.as_vec3()),
    })
}
