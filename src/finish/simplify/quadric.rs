//! What a vertex remembers of the surface that it stands for (Garland and Heckbert, 1997).
//!
//! ```text
//! error(x) = xᵀAx + 2b·x + c      the sum, by area, of the squared distances to that surface's planes
//! ```
//!
//! x is the offset from the vertex's own position, which is what lets floats hold the sums.

use glam::{Vec3, Vec3Swizzles, Vec4};

/// The best place is drawn to the edge's middle with this share of A's trace, for the directions that no plane fixes.
const DAMPING: f32 = 1e-4;

#[derive(Clone, Copy, Default)]
pub(super) struct Quadric {
    /// xx, yy and zz of A.
    squares: Vec3,
    /// xy, yz and zx.
    products: Vec3,
    b: Vec3,
    c: f32,
}

impl Quadric {
    /// Adds weight · (normal · x + offset)².
    #[inline]
    pub(super) fn add_plane(&mut self, normal: Vec3, offset: f32, weight: f32) {
        let weighted = normal * weight;
        self.squares += weighted * normal;
        self.products += weighted * normal.yzx();
        self.b += weighted * offset;
        self.c += weight * offset * offset;
    }

    #[inline]
    fn times(&self, x: Vec3) -> Vec3 {
        self.squares * x + self.products * x.yzx() + self.products.zxy() * x.zxy()
    }

    /// The same errors, as a function of the offset from `x`. Its `error` is that at `x`.
    #[inline]
    pub(super) fn about(&self, x: Vec3) -> Self {
        let b = self.b + self.times(x);
        Self { b, c: self.c + (self.b + b).dot(x), ..*self }
    }

    #[inline]
    pub(super) fn plus(&self, other: &Self) -> Self {
        let (squares, products) = (self.squares + other.squares, self.products + other.products);
        Self { squares, products, b: self.b + other.b, c: self.c + other.c }
    }

    /// At zero.
    #[inline]
    pub(super) fn error(&self) -> f32 {
        crate::tools::bits::larger(self.c, 0.0)
    }

    /// The offset of least error. A second step undoes most of the damping where the planes do fix the place.
    #[inline]
    pub(super) fn best(&self) -> Vec3 {
        let solve = self.solver(DAMPING);
        let first = -solve(self.b);
        first - solve(self.b + self.times(first))
    }

    /// Solves (A + damping · trace) x = y, by LDLᵀ.
    #[inline]
    pub(super) fn solver(&self, damping: f32) -> impl Fn(Vec3) -> Vec3 + use<> {
        let on = self.squares + (damping * self.squares.element_sum() + 1e-35);
        let (xy, yz, zx) = self.products.into();
        let first = 1.0 / on.x;
        let (l21, l31) = (xy * first, zx * first);
        let (second, rest) = (1.0 / (on.y - l21 * xy), yz - l21 * zx);
        let l32 = rest * second;
        let third = 1.0 / (on.z - l31 * zx - l32 * rest);
        move |given: Vec3| {
            let middle = given.y - l21 * given.x;
            let z = (given.z - l31 * given.x - l32 * middle) * third;
            let y = middle * second - l32 * z;
            Vec3::new(given.x * first - l21 * y - l31 * z, y, z)
        }
    }
}

/// For red, green and blue, the mean gradient and value of the surface that a vertex stands for, scaled to lengths.
/// Merging two adds their differences to the quadric as planes, so a colour's edge acts as a crease (Hoppe, 1999).
pub(super) type Tint = [Vec4; 3];

/// The same colours, as a function of the offset from `x`.
#[inline]
pub(super) fn tint_about(tint: &Tint, x: Vec3) -> Tint {
    let moved = |channel: Vec4| channel.with_w(channel.dot(x.extend(1.0)));
    [moved(tint[0]), moved(tint[1]), moved(tint[2])]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_planes_meet_at_the_best_place_and_errors_are_squared_distances() {
        let (corner, mut quadric) = (Vec3::new(0.3, -0.2, 0.5), Quadric::default());
        let normals = [Vec3::X, Vec3::new(0.6, 0.8, 0.0), Vec3::new(0.0, 0.6, 0.8)];
        normals.iter().for_each(|&normal| quadric.add_plane(normal, -normal.dot(corner), 2.0));
        assert!(quadric.best().abs_diff_eq(corner, 1e-4));
        let expected: f32 = normals.iter().map(|normal| 2.0 * normal.dot(Vec3::ONE - corner).powi(2)).sum();
        assert!((quadric.about(Vec3::X).about(Vec3::ONE - Vec3::X).error() - expected).abs() < 1e-5);
    }
}
