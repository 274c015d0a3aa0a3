//! The count, the mean and the covariance of the points, summed upward over their sorted order.
//!
//! The lowest level has a sum for each leaf, and each level above one for eight of those below. So the shape of the
//! points in a ball of any size costs a few dozen additions.

use glam::{Vec3, Vec3Swizzles};

use super::Points;
use crate::tools::bits::larger;
use crate::tools::geometry::Moments;
use crate::tools::parallel::tabulate_in_runs;

/// Sums under one sum of the next level.
const FAN: usize = 8;
const SUMS_PER_TASK: usize = 1024;

/// Some points that lie together.
#[derive(Clone, Copy)]
struct Sum {
    mean: Vec3,
    /// No point lies further from the mean.
    reach: f32,
    /// About the mean.
    moments: Moments,
}

impl Sum {
    fn of_point(place: Vec3) -> Self {
        Self { mean: place, reach: 0.0, moments: Moments { weight: 1.0, ..Moments::default() } }
    }

    fn of(parts: impl Iterator<Item = Self> + Clone) -> Self {
        let first = parts.clone().next().map_or(Vec3::ZERO, |part| part.mean);
        let add =
            |(count, sum), part: Self| (count + part.moments.weight, sum + (part.mean - first) * part.moments.weight);
        let (count, sum): (f32, Vec3) = parts.clone().fold((0.0, Vec3::ZERO), add);
        let mut whole = Self { mean: first + sum / count, reach: 0.0, moments: Moments::default() };
        for part in parts {
            whole.reach = larger(whole.reach, part.reach + part.mean.distance(whole.mean));
            part.add_to(&mut whole.moments, whole.mean);
        }
        whole
    }

    #[inline]
    fn add_to(&self, moments: &mut Moments, center: Vec3) {
        let offset = self.mean - center;
        let weighted = offset * self.moments.weight;
        moments.weight += self.moments.weight;
        moments.first += weighted;
        moments.squares += weighted * offset + self.moments.squares;
        moments.products += weighted * offset.yzx() + self.moments.products;
    }
}

/// It holds for as long as its points neither move nor go.
pub(super) struct Pyramid {
    /// From the leaves up to the one sum of all points.
    levels: Vec<Vec<Sum>>,
}

impl Pyramid {
    pub(super) fn of(points: &Points) -> Self {
        let starts = points.tree.starts();
        let leaf = |leaf: usize| {
            Sum::of((starts[leaf]..starts[leaf + 1]).map(|at| Sum::of_point(points.position(at as usize))))
        };
        let mut levels = vec![tabulate_in_runs(starts.len() - 1, SUMS_PER_TASK, leaf)];
        while let Some(below) = levels.last().filter(|level| level.len() > 1) {
            let parent = |at: usize| Sum::of(below[FAN * at..].iter().take(FAN).copied());
            levels.push(tabulate_in_runs(below.len().div_ceil(FAN), SUMS_PER_TASK, parent));
        }
        Self { levels }
    }

    /// The moments about `center` of the points within `radius` of it. A sum that reaches under a quarter of the
    /// radius is in or out as its mean is.
    pub(super) fn ball(&self, points: &Points, center: Vec3, radius: f32) -> Moments {
        let mut moments = Moments::default();
        self.visit(points, (center, radius), self.levels.len() - 1, 0, &mut moments);
        moments
    }

    fn visit(
        &self,
        points: &Points,
        ball @ (center, radius): (Vec3, f32),
        level: usize,
        first: usize,
        moments: &mut Moments,
    ) {
        for (sum, at) in self.levels[level][first..].iter().take(FAN).zip(first..) {
            let distance = sum.mean.distance(center);
            if distance > radius + sum.reach {
                continue;
            }
            if 4.0 * sum.reach < radius || distance + sum.reach < radius {
                if distance < radius {
                    sum.add_to(moments, center);
                }
            } else if level > 0 {
                self.visit(points, ball, level - 1, FAN * at, moments);
            } else {
                let starts = points.tree.starts();
                let offsets = (starts[at]..starts[at + 1]).map(|point| points.position(point as usize) - center);
                offsets
                    .filter(|offset| offset.length_squared() < radius * radius)
                    .for_each(|offset| moments.add(offset, 1.0));
            }
        }
    }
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
