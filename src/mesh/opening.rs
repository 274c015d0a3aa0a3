//! The shape of a boundary loop, and how the surface meets it.

use glam::Vec3;

use super::Draft;
use super::patch::{OUTER_COSINE, RISING_SINE, WALL_SINE};

/// A flat rim strays from its plane by at most this share of the root of its area, as a standard deviation.
const FLAT: f32 = 0.02;

pub(crate) struct Opening {
    /// The area times the mean normal of the surface that the loop is the outer edge of.
    pub(crate) span: Vec3,
    /// How far it strays from its plane, as a standard deviation over the root of its area.
    pub(crate) unevenness: f32,
    /// The mean parts of the normals along the rim: away from its middle, and along `span`.
    lean: f32,
    facing: f32,
}

impl Opening {
    pub(crate) fn of(draft: &Draft, ring: &[u32]) -> Self {
        let offset = |at: u32| draft.position(at) - draft.position(ring[0]);
        let span = ring.windows(2).map(|edge| offset(edge[0]).cross(offset(edge[1]))).sum::<Vec3>() / 2.0;
        let (axis, count) = (span.normalize_or_zero(), ring.len() as f32);
        let heights = || ring.iter().map(|&at| offset(at).dot(axis));
        let mean = heights().sum::<f32>() / count;
        let variance = heights().map(|height| (height - mean).powi(2)).sum::<f32>() / count;
        let normal = |at: u32| draft.vertices[at as usize].normal;
        let outward = |edge: &[u32]| (offset(edge[1]) - offset(edge[0])).cross(axis);
        let lean = ring.windows(2).map(|edge| outward(edge).dot(normal(edge[0]))).sum::<f32>()
            / ring.windows(2).map(|edge| outward(edge).length()).sum::<f32>();
        let facing = ring.iter().map(|&at| normal(at).dot(axis)).sum::<f32>() / count;
        Self { span, unevenness: (variance / span.length()).sqrt(), lean, facing }
    }

    /// Whether it is the outer edge of a surface, and not a gap in it.
    pub(crate) fn is_outer(&self) -> bool {
        f64::from(self.facing) > -OUTER_COSINE
    }

    /// Whether it is flat, and the surface rises from it as a heap's or an object's does.
    pub(crate) fn takes_a_cap(&self) -> bool {
        self.unevenness < FLAT && f64::from(self.lean) > if self.is_outer() { RISING_SINE } else { WALL_SINE }
    }
}
