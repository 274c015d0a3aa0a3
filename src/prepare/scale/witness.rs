//! Lets a cloud's own normals bear witness that its relief is shape.
//!
//! A shape that is finer than the spacing leaves a residual, as noise does. But on any smooth surface the chord between
//! two close points is square to the sum of their normals, and noise moves the points off it.

use glam::Vec3;

use super::NOISY;
use crate::index::Nearest;
use crate::prepare::spacing::radius_of;
use crate::prepare::{FLAT, Points};

/// Chords from a point. Longer ones would span the shape's own bends.
const CHORDS: usize = 3;
/// Normals that were fitted to a handful of noisy points follow them, and hide up to this factor of their noise.
const HIDDEN: f32 = 1.5;

/// The most that can be wrong at a point.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub(super) noise: f32,
    /// The sine of its normal's error.
    pub(super) tilt: f32,
}

/// There are none unless the noise is too little to average out. `residual` is what a fit left.
pub(super) fn limits(points: &Points, at: usize, support: f32, residual: f32, nearest: &mut Nearest) -> Option<Limits> {
    let (place, normal) = (points.position(at), points.normal(at));
    // A larger residual may be two clean layers, which no short chord joins.
    if normal == Vec3::ZERO || residual > FLAT * support {
        return None;
    }
    let (mut heights, mut lengths) = (0.0, f32::MIN_POSITIVE);
    let near = nearest.find_about(&points.tree, &points.balls, place, CHORDS + 1, radius_of(support));
    for &(length, other) in &near[1..] {
        let theirs = points.normal(other as usize);
        let between = (normal + theirs * theirs.dot(normal).signum()).normalize();
        heights += (points.position(other as usize) - place).dot(between).powi(2);
        lengths += length * length;
    }
    // A chord has the noise of both its ends, and shows one of the two axes of their normals' mean error.
    let (noise, tilt) = (HIDDEN * (heights / (2 * CHORDS) as f32).sqrt(), 2.0 * (heights / lengths).sqrt());
    (noise < NOISY * support).then_some(Limits { noise, tilt })
}
