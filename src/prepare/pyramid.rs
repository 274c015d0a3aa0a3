//! The count, the mean and the covariance of the points, summed upward over their sorted order.
//!
//! The lowest level has a sum for each leaf, and each level above one for eight of those below. So the shape of the
//! points in a ball of any size costs a few dozen additions.

use glam::{Vec3, Vec3A, Vec3Swizzles, Vec4};
use wide::f32x4;

use super::Points;
use crate::index::{Ball, whole_leaf};
use crate::tools::bits::set_bits;
use crate::tools::geometry::Moments;
use crate::tools::parallel::tabulate_in_runs;
use crate::tools::simd::Triple;

/// Sums under one sum of the next level.
const FAN: usize = 8;
const SUMS_PER_TASK: usize = 1024;

/// Sums over some points, of their offsets from a place and of those offsets' products, laid out as vectors.
#[derive(Clone, Copy, Default)]
struct Sums {
    /// With the count as its `w`.
    first: Vec4,
    squares: Vec3A,
    products: Vec3A,
}

impl Sums {
    /// Adds points whose mean is at `offset`, and that have these sums about it.
    #[inline(always)]
    fn add(&mut self, offset: Vec3A, weight: f32, [squares, products]: [Vec3A; 2]) {
        let weighted = offset * weight;
        self.first += weighted.extend(weight);
        self.squares += weighted * offset + squares;
        self.products += weighted * offset.yzx() + products;
    }
}

/// Some points that lie together.
#[derive(Clone, Copy)]
struct Sum {
    /// Their mean, with a radius that holds them all.
    ball: Vec4,
    count: f32,
    /// The squares and the products about the mean.
    spread: [Vec3A; 2],
}

impl Sum {
    fn of_point(ball: Vec4) -> Self {
        Self { ball: ball.with_radius(0.0), count: 1.0, spread: [Vec3A::ZERO; 2] }
    }

    fn mean(&self) -> Vec3A {
        Vec3A::from_vec4(self.ball)
    }

    #[inline]
    fn of(parts: impl Iterator<Item = Self> + Clone) -> Self {
        let first = parts.clone().next().map_or(Vec3A::ZERO, |part| part.mean());
        let add = |(count, sum), part: Self| (count + part.count, sum + (part.mean() - first) * part.count);
        let (count, sum): (f32, Vec3A) = parts.clone().fold((0.0, Vec3A::ZERO), add);
        let (mean, mut sums, mut reach) = (first + sum / count, Sums::default(), 0);
        for part in parts {
            // Positive floats order as their bits do, which takes no branch.
            reach = (part.ball.radius() + part.mean().distance(mean)).to_bits().max(reach);
            sums.add(part.mean() - mean, part.count, part.spread);
        }
        Self { ball: mean.extend(f32::from_bits(reach)), count, spread: [sums.squares, sums.products] }
    }
}

/// It holds for as long as its points neither move nor go.
pub(super) struct Pyramid {
    /// From the leaves up to the one sum of all points.
    levels: Vec<Vec<Sum>>,
}

impl Pyramid {
    pub(super) fn of(points: &Points) -> Self {
        let leaf = |leaf: usize| Sum::of(points.balls[points.tree.leaf(leaf)].iter().copied().map(Sum::of_point));
        let mut levels = vec![tabulate_in_runs(points.tree.starts().len() - 1, SUMS_PER_TASK, leaf)];
        while let Some(below) = levels.last().filter(|level| level.len() > 1) {
            let parent = |at: usize| Sum::of(below[FAN * at..].iter().take(FAN).copied());
            levels.push(tabulate_in_runs(below.len().div_ceil(FAN), SUMS_PER_TASK, parent));
        }
        Self { levels }
    }

    /// The moments about `center` of the points within `radius` of it. A sum that reaches under a quarter of the
    /// radius is in or out as its mean is.
    pub(super) fn ball(&self, points: &Points, center: Vec3, radius: f32) -> Moments {
        let mut sums = Sums::default();
        self.visit(points, center.extend(radius), self.levels.len() - 1, 0, &mut sums);
        let Sums { first, squares, products } = sums;
        Moments { weight: first.w, first: first.truncate(), squares: squares.into(), products: products.into() }
    }

    fn visit(&self, points: &Points, ball: Vec4, level: usize, first: usize, sums: &mut Sums) {
        let (center, radius, all) = (Vec3A::from_vec4(ball), f32x4::splat(ball.radius()), &self.levels[level]);
        let (mut whole, mut cut) = (0, 0);
        for half in [0, FAN / 2] {
            let of = |at: usize| all.get(first + half + at).map_or(Vec4::INFINITY.with_radius(0.0), |sum| sum.ball);
            let (distance, reach) = distances([0, 1, 2, 3].map(of), ball);
            let is_whole = (4.0 * reach).simd_lt(radius) | (distance + reach).simd_lt(radius);
            whole |= (is_whole & distance.simd_lt(radius)).to_bitmask() << half;
            cut |= (!is_whole & distance.simd_le(radius + reach)).to_bitmask() << half;
        }
        for sum in set_bits(whole.into()).map(|lane| &all[first + lane]) {
            sums.add(sum.mean() - center, sum.count, sum.spread);
        }
        for at in set_bits(cut.into()).map(|lane| first + lane) {
            if level > 0 {
                self.visit(points, ball, level - 1, FAN * at, sums);
                continue;
            }
            let (leaf, mut padded, mut within) = (points.tree.leaf(at), None, 0);
            let members = whole_leaf(&points.balls, leaf.clone(), &mut padded);
            for (quad, &four) in members.as_chunks::<4>().0.iter().enumerate() {
                within |= u64::from(distances(four, ball).0.simd_lt(radius).to_bitmask()) << (4 * quad);
            }
            for lane in set_bits(within & ((1 << leaf.len()) - 1)) {
                sums.add(Vec3A::from_vec4(members[lane]) - center, 1.0, [Vec3A::ZERO; 2]);
            }
        }
    }
}

/// The distances of four balls' centres from another's, and their radii.
#[inline(always)]
fn distances(four: [Vec4; 4], from: Vec4) -> (f32x4, f32x4) {
    let [x, y, z, radii] = f32x4::transpose(bytemuck::cast(four));
    let offset = Triple([x, y, z]).minus(Triple::splat(from.center().as_ref()));
    (offset.dot(offset).sqrt(), radii)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::prepare::testing::{sheet, sorted};

    #[test]
    fn a_ball_of_any_size_has_nearly_the_moments_of_its_points() {
        let places = sheet(20_000, |x, y, _| x * y);
        let (points, center) = (sorted(&places), Vec3::new(0.1, -0.05, 0.0));
        let pyramid = Pyramid::of(&points);
        for radius in [0.02, 0.1, 0.3, 2.0] {
            let exact = Moments::of(places.iter().map(|&at| at - center).filter(|at| at.length() < radius));
            let summed = pyramid.ball(&points, center, radius);
            assert!((summed.weight / exact.weight - 1.0).abs() < 0.06, "{} points within {radius}", summed.weight);
            let gap = Vec3::from(summed.plane().spread) - Vec3::from(exact.plane().spread);
            assert!(gap.length() < 0.03 * radius.min(0.5), "the spreads within {radius} are off by {gap}");
        }
    }
}
