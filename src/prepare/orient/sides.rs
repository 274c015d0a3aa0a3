//! Chooses the outside of each consistently oriented piece that nothing else has settled.

use glam::{DVec3, Vec3};

use super::patches::Patches;
use super::sets::Member;
use super::{Facing, Given};
use crate::Result;
use crate::pipeline::Progress;
use crate::prepare::Points;
use crate::util::{spread, tune};

/// A cloud is a height field along an axis if its normals' mean square along it exceeds this. A sphere gives 1/3.
const HEIGHT_FIELD: f64 = 0.45;
/// How much facing along that axis counts against being convex. A hemisphere still faces outward.
const UP_WEIGHT: f64 = 1.5;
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

/// Whether each patch must turn, and what decided the largest piece. The last of `pieces` is the known outside.
pub(super) fn choose(
    points: &Points,
    patches: &Patches,
    pieces: &[Member],
    given: Option<&Given>,
    progress: Progress,
) -> Result<(Vec<bool>, Facing)> {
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
    Ok((pieces[..patches.count].iter().map(turned).collect(), largest.map_or(Facing::Outward, |shape| side(shape).1)))
}

/// Whether the spacing grows in step with the distance from a place, as it does from a scanner.
pub(super) fn thins_out_from(points: &Points, place: Vec3) -> bool {
    let logs = |at: usize| {
        glam::Vec2::new(points.position(at).distance(place).max(1e-9).ln(), points.normals[at].w.ln() / 2.0)
    };
    let logs: Vec<glam::Vec2> = spread(points.len(), 2048).map(logs).collect();
    let mean_of = |term: &dyn Fn(glam::Vec2) -> f32| logs.iter().map(|at| term(*at)).sum::<f32>() / logs.len() as f32;
    let (range, spacing) = (mean_of(&|at| at.x), mean_of(&|at| at.y));
    let (of_range, of_spacing) = (mean_of(&|at| (at.x - range).powi(2)), mean_of(&|at| (at.y - spacing).powi(2)));
    let shared = mean_of(&|at| (at.x - range) * (at.y - spacing));
    let (slope, correlation) = (shared / of_range, shared / (of_range * of_spacing).sqrt());
    if tune!("DEBUG", 0.0) > 0.0 {
        eprintln!("range sd {} slope {slope} corr {correlation}", of_range.sqrt());
    }
    of_range.sqrt() > 0.15 && (0.5..2.5).contains(&slope) && correlation > 0.6
}
