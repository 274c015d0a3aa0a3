//! The point of a box that best fits some planes.

use glam::{Mat3, Vec3};

use crate::tools::geometry::Bounds;

/// Σ (n·(x − q))², for planes with unit normal n through q.
pub(super) struct Qef {
    /// Positions are kept relative to this point, which also settles the directions that the planes leave free.
    start: Vec3,
    matrix: Mat3,
    right: Vec3,
}

impl Qef {
    pub(super) fn new(start: Vec3) -> Self {
        Self { start, matrix: Mat3::ZERO, right: Vec3::ZERO }
    }

    pub(super) fn add(&mut self, normal: Vec3, through: Vec3) {
        self.matrix += Mat3::from_cols(normal * normal.x, normal * normal.y, normal * normal.z);
        self.right += normal * normal.dot(through - self.start);
    }

    /// Alternates a step towards the planes with a step back into the box. `damping` holds each step back in
    /// directions where the planes pull less than that, as those of a gently curved surface do along it.
    pub(super) fn solve(&self, within: Bounds, damping: f32) -> Vec3 {
        let inverse = (self.matrix + Mat3::from_diagonal(Vec3::splat(damping))).inverse();
        let (low, high) = (Vec3::from(within.low) - self.start, Vec3::from(within.high) - self.start);
        let step = |at: Vec3, _| (inverse * (self.right + at * damping)).max(low).min(high);
        self.start + (0..4).fold(Vec3::ZERO, step)
    }
}
