//! Boxes, and planes fitted to points.

use glam::{DMat3, DVec3, Vec3, Vec3A, Vec3Swizzles, Vec4};
use serde::{Deserialize, Serialize};

/// An axis-aligned box.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub(crate) struct Bounds {
    pub(crate) low: Vec3A,
    pub(crate) high: Vec3A,
}

impl Bounds {
    pub(crate) const EMPTY: Self = Self { low: Vec3A::INFINITY, high: Vec3A::NEG_INFINITY };

    #[inline]
    pub(crate) fn around(points: impl IntoIterator<Item = impl Into<Vec3A>>) -> Self {
        points.into_iter().map(Into::into).fold(Self::EMPTY, |all, point| all.union(Self { low: point, high: point }))
    }

    /// Around the balls' centres.
    #[inline]
    pub(crate) fn of_centers(balls: &[Vec4]) -> Self {
        Self::around(balls.iter().map(|ball| Vec3A::from_vec4(*ball)))
    }

    /// Around one ball, whose radius is its `w`.
    #[inline]
    pub(crate) fn of_ball(ball: Vec4) -> Self {
        Self::around([Vec3A::from_vec4(ball)]).grown(ball.w)
    }

    #[inline]
    pub(crate) fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    #[inline]
    pub(crate) fn meets(self, other: Self) -> bool {
        (self.low.cmple(other.high) & other.low.cmple(self.high)).all()
    }

    #[inline]
    pub(crate) fn distance(self, point: Vec3) -> f32 {
        Vec3A::from(point).clamp(self.low, self.high).distance(point.into())
    }

    #[inline]
    pub(crate) fn grown(self, margin: f32) -> Self {
        Self { low: self.low - margin, high: self.high + margin }
    }

    #[inline]
    pub(crate) fn size(self) -> Vec3A {
        self.high - self.low
    }

    /// The largest coordinate in the box, by size.
    pub(crate) fn reach(self) -> f32 {
        self.low.abs().max(self.high.abs()).max_element()
    }
}

/// Weighted sums of points and of their products, from which a plane follows.
/// Add offsets from a nearby point rather than positions, or the sums lose their digits.
#[derive(Clone, Copy, Default)]
pub(crate) struct Moments {
    pub(crate) weight: f32,
    pub(crate) first: Vec3,
    /// xx, yy, zz.
    pub(crate) squares: Vec3,
    /// xy, yz, zx.
    pub(crate) products: Vec3,
}

/// The principal axes of some points.
#[derive(Clone, Copy)]
pub(crate) struct Plane {
    pub(crate) mean: Vec3,
    /// The unit direction of least spread, of either sign.
    pub(crate) normal: Vec3,
    /// The standard deviations along the three axes, ascending: thickness, width, length.
    pub(crate) spread: [f32; 3],
}

impl Plane {
    /// Whether the points are over twice as long as they are wide, as those of a rod or a strip are.
    pub(crate) fn is_slender(&self) -> bool {
        2.0 * self.spread[1] < self.spread[2]
    }
}

impl Moments {
    pub(crate) fn of(offsets: impl IntoIterator<Item = impl Into<Vec3A>>) -> Self {
        let (mut weight, [mut first, mut squares, mut products]) = (0.0, [Vec3A::ZERO; 3]);
        for offset in offsets.into_iter().map(Into::<Vec3A>::into) {
            (weight, first) = (weight + 1.0, first + offset);
            (squares, products) = (squares + offset * offset, products + offset * offset.yzx());
        }
        Self { weight, first: first.into(), squares: squares.into(), products: products.into() }
    }

    pub(crate) fn plane(&self) -> Plane {
        let scale = 1.0 / f64::from(self.weight.max(f32::MIN_POSITIVE));
        let mean = self.first.as_dvec3() * scale;
        let squares = self.squares.as_dvec3() * scale - mean * mean;
        let products = self.products.as_dvec3() * scale - mean * DVec3::new(mean.y, mean.z, mean.x);
        let (variances, normal) = least_axis(squares, products);
        Plane { mean: mean.as_vec3(), normal, spread: variances.map(|variance| (variance as f32).abs().sqrt()) }
    }
}

/// The ascending eigenvalues of a symmetric 3 × 3 matrix, by the trigonometric solution of its cubic,
/// and the eigenvector of the least.
fn least_axis(diagonal: DVec3, off: DVec3) -> ([f64; 3], Vec3) {
    let shifted = |by: f64| {
        let on = diagonal - by;
        DMat3::from_cols_array(&[on.x, off.x, off.z, off.x, on.y, off.y, off.z, off.y, on.z])
    };
    let mean = diagonal.element_sum() / 3.0;
    let size = (((diagonal - mean).length_squared() + 2.0 * off.length_squared()) / 6.0).sqrt();
    if size < 1e-60 {
        return ([mean; 3], Vec3::Z);
    }
    let cosine = cosine_of_third((shifted(mean).determinant() / (2.0 * size * size * size)).clamp(-1.0, 1.0));
    let greatest = mean + 2.0 * size * cosine;
    let least = mean - size * (cosine + (3.0 - 3.0 * cosine * cosine).sqrt());
    let rows = shifted(least) * (1.0 / size);
    let longest = |vectors: [DVec3; 3]| {
        vectors.into_iter().fold(DVec3::ZERO, |a, b| if b.length_squared() > a.length_squared() { b } else { a })
    };
    let [x, y, z] = [rows.x_axis, rows.y_axis, rows.z_axis];
    let across = longest([x.cross(y), y.cross(z), z.cross(x)]);
    // Points on a line leave the rows parallel, and any direction across the line will do.
    let axis = if across.length_squared() > 1e-12 { across } else { longest([x, y, z]).any_orthogonal_vector() };
    ([least, 3.0 * mean - least - greatest, greatest], axis.normalize_or(DVec3::Z).as_vec3())
}

/// cos(θ/3) from cos θ, to 10⁻⁸, by a polynomial fitted in 1 − cos(θ/2). It is several times as fast as `acos` and
/// `cos`, and the same on every platform.
fn cosine_of_third(cosine: f64) -> f64 {
    const FIT: [f64; 8] = [
        0.000_490_613_6,
        -0.000_829_198_8,
        0.001_366_091_4,
        0.000_517_642_1,
        0.003_121_200_2,
        0.009_736_014,
        0.041_153_190_9,
        0.444_444_436_8,
    ];
    let drop = 1.0 - (0.5 + 0.5 * cosine).sqrt();
    1.0 - drop * FIT.iter().fold(0.0, |sum, coefficient| sum * drop + coefficient)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fitted_cosine_matches_the_true_one() {
        for angle in (0..=314).map(|step| f64::from(step) / 100.0) {
            assert!((cosine_of_third(angle.cos()) - (angle / 3.0).cos()).abs() < 2e-8);
        }
    }

    #[test]
    fn a_tilted_rectangle_gives_its_normal_and_spreads() {
        let normal = Vec3::new(1.0, -2.0, 3.0).normalize();
        let (u, v) = normal.any_orthonormal_pair();
        let corners = [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)];
        let plane = Moments::of(corners.map(|(a, b)| u * a * 3.0 + v * b * 2.0 + normal)).plane();
        assert!(plane.normal.dot(normal).abs() > 0.9999 && plane.mean.abs_diff_eq(normal, 1e-5));
        assert!(Vec3::from(plane.spread).abs_diff_eq(Vec3::new(0.0, 2.0, 3.0), 2e-3));
    }

    #[test]
    fn a_line_gives_a_unit_normal_across_it() {
        let plane = Moments::of([Vec3::X, Vec3::ZERO, -Vec3::X]).plane();
        assert!(plane.normal.is_normalized() && plane.normal.x.abs() < 1e-6);
    }
}
