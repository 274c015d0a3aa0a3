//! A mesh's convex hull, roughly. Surface that is made up far within it closes a hollow, whose depth nothing shows.

use glam::{Vec2, Vec3};

use crate::mesh::{Draft, Parts};
use crate::tools::bits::{larger, smaller};
use crate::tools::parallel::{positions_where, tabulate_in_runs};
use crate::tools::statistics::spread;

/// Directions that stand for the hull.
const WAYS: usize = 128;
/// Triangles that stand for a mesh, and for what is made up of it.
const SAMPLES: usize = 4096;

/// Directions, each with how far the places reach along it.
pub(super) struct Hull(Vec<(Vec3, f32)>);

impl Hull {
    pub(super) fn of(places: &[Vec3]) -> Self {
        Self(tabulate_in_runs(WAYS, 16, |at| {
            let z = 1.0 - (2 * at + 1) as f32 / WAYS as f32;
            let way = (Vec2::from_angle(2.4 * at as f32) * (1.0 - z * z).sqrt()).extend(z);
            (way, places.iter().map(|&place| way.dot(place)).fold(f32::MIN, larger))
        }))
    }

    /// Negative outside.
    pub(super) fn depth(&self, place: Vec3) -> f32 {
        self.0.iter().map(|(way, most)| most - way.dot(place)).fold(f32::MAX, smaller)
    }
}

/// The space between a closed mesh's made-up surface and its hull, as a share of its volume. The hollows there may well
/// go on as far again.
pub(super) fn hollowness(draft: &Draft) -> f32 {
    let count = draft.triangles.len();
    let is_made_up = |at: usize| draft.triangles[at].iter().all(|&vertex| draft.vertices[vertex as usize].is_made_up());
    let made_up = positions_where(count, is_made_up);
    if made_up.is_empty() {
        return 0.0;
    }
    let hull = Hull::of(&Vec::from_iter(spread(count, SAMPLES).map(|at| draft.corners(at as u32)[0])));
    let prism = |at: usize| {
        let [a, b, c] = draft.corners(made_up[at]);
        (b - a).cross(c - a).length() / 2.0 * larger(hull.depth(a), 0.0)
    };
    let volume: f64 = Parts::of(draft).each.iter().map(|part| part.volume).sum();
    let each = made_up.len() as f32 / made_up.len().min(SAMPLES) as f32;
    each * spread(made_up.len(), SAMPLES).map(prism).sum::<f32>() / volume as f32
}
