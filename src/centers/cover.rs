//! The paper's spherical cover (its section 4.3): few centres where the surface is flat, and many where it bends.
//!
//! A point's degree of coverage is g(x) = Σ φ(|x − cₖ| / rₖ). While some point has g < g_min, the least covered of a
//! few such points, drawn at random, becomes a centre c. Its radius is the largest r with √q ≤ q_err·L, where L is
//! the diagonal of the cloud's box and
//!
//! ```text
//! q = Σ δⱼ φⱼ (nⱼ·(c − pⱼ))² / Σ δⱼ φⱼ,    φⱼ = φ(|pⱼ − c| / r),    δⱼ = mean squared distance to pⱼ's neighbours.
//! ```
//!
//! The paper tests q itself, which is a squared length, against the length q_err·L.

use crate::Result;
use crate::index::{Nearest, Search};
use crate::prepare::Points;
use crate::tools::bits::{larger, mix};
use crate::tools::geometry::Bounds;
use crate::vocabulary::progress::Progress;

/// g_min.
const ENOUGH_COVERAGE: f32 = 1.5;
/// q_err.
const ERROR_PER_DIAGONAL: f32 = 5e-4;
/// Points drawn for each centre.
const CANDIDATES: usize = 15;
/// Neighbours in a density weight δ.
const DENSITY_NEIGHBORS: usize = 15;
/// The largest radius, as a share of L. A plane has no error at any radius, and would get only a handful of centres.
const WIDEST: f32 = 0.1;
/// The search for a radius widens by this factor until the error is too large, and then bisects.
const GROWTH: f32 = 1.5;
/// These leave the radius within 1% of the search's reach.
const BISECTIONS: usize = 7;

/// A chosen point, and the radius of its sphere.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Sphere {
    pub(super) center: u32,
    pub(super) radius: f32,
}

/// The spheres in ascending order of their centres. Every point is a centre or has a coverage of g_min.
pub(super) fn cover(points: &Points, progress: Progress) -> Result<Vec<Sphere>> {
    let densities = densities(points, progress.part(0.0, 0.4))?;
    let diagonal = points.tree.bounds().size().length();
    let mut fit = Fit { points, densities: &densities, diagonal, search: Search::default(), near: Vec::new() };
    let mut coverage = vec![0.0; points.len()];
    let mut open = Open { points: (0..points.len() as u32).collect(), draws: 0 };
    let (mut spheres, mut covered, mut unreported) = (Vec::new(), 0, 0);
    while let Some(center) = open.least_covered(&coverage) {
        let radius = fit.radius(center as usize);
        spheres.push(Sphere { center, radius });
        coverage[center as usize] = ENOUGH_COVERAGE;
        covered += 1;
        for near in &fit.near {
            let degree = &mut coverage[near.index as usize];
            if *degree < ENOUGH_COVERAGE {
                *degree += wendland(near.distance / radius);
                covered += usize::from(*degree >= ENOUGH_COVERAGE);
            }
        }
        unreported += fit.near.len() + CANDIDATES;
        if unreported > 1 << 16 {
            unreported = 0;
            progress.part(0.4, 1.0).reached(covered as f32 / points.len() as f32)?;
        }
    }
    crate::tools::sorting::sort_by_key(&mut spheres, |sphere| sphere.center.into());
    Ok(spheres)
}

#[inline]
fn wendland(ratio: f32) -> f32 {
    let t = larger(1.0 - ratio, 0.0);
    (t * t) * (t * t) * (5.0 - 4.0 * t)
}

fn densities(points: &Points, progress: Progress) -> Result<Vec<f32>> {
    points.tree.map_leaves(progress, |nearest: &mut Nearest, leaf, densities: &mut [f32]| {
        for (density, at) in densities.iter_mut().zip(leaf) {
            let found = nearest.find(&points.tree, &points.balls, points.position(at), DENSITY_NEIGHBORS + 1);
            *density = found.iter().map(|(distance, _)| distance * distance).sum::<f32>() / (found.len() - 1) as f32;
        }
    })
}

/// The points that were short of coverage when last drawn.
struct Open {
    points: Vec<u32>,
    /// Hashed, it is the random number. So every run draws the same points.
    draws: u32,
}

impl Open {
    fn least_covered(&mut self, coverage: &[f32]) -> Option<u32> {
        let (mut best, mut drawn) = ((ENOUGH_COVERAGE, None), 0);
        while drawn < CANDIDATES && !self.points.is_empty() {
            self.draws = self.draws.wrapping_add(1);
            let slot = ((u64::from(mix(mix(self.draws))) * self.points.len() as u64) >> 32) as usize;
            let degree = coverage[self.points[slot] as usize];
            if degree < ENOUGH_COVERAGE {
                drawn += 1;
                best = if degree < best.0 { (degree, Some(self.points[slot])) } else { best };
            } else {
                self.points.swap_remove(slot);
            }
        }
        best.1
    }
}

/// A point near a new centre.
struct Near {
    index: u32,
    distance: f32,
    /// δⱼ times the excess of (nⱼ·(c − pⱼ))² over (q_err·L)². The radius is too large when Σ φⱼ · excess > 0.
    excess: f32,
}

struct Fit<'a> {
    points: &'a Points,
    densities: &'a [f32],
    diagonal: f32,
    search: Search,
    /// At least the points within the last radius.
    near: Vec<Near>,
}

impl Fit<'_> {
    fn radius(&mut self, center: usize) -> f32 {
        let widest = WIDEST * self.diagonal;
        let (mut good, mut bad) = (0.0, larger(2.0 * self.densities[center].sqrt(), 1e-6 * widest).min(widest));
        while self.gather(center, bad).fits(bad) {
            if bad >= widest {
                return widest;
            }
            (good, bad) = (bad, (bad * GROWTH).min(widest));
        }
        for _ in 0..BISECTIONS {
            let middle = good.midpoint(bad);
            *(if self.fits(middle) { &mut good } else { &mut bad }) = middle;
        }
        if good > 0.0 { good } else { bad }
    }

    fn gather(&mut self, center: usize, radius: f32) -> &Self {
        let (points, place) = (self.points, self.points.position(center));
        let allowed = (ERROR_PER_DIAGONAL * self.diagonal).powi(2);
        let found = self.search.gather(&points.tree, &points.balls, Bounds::around([place]), radius);
        self.near.clear();
        self.near.extend(found.iter().map(|&index| {
            let offset = place - points.position(index as usize);
            let error = points.normal(index as usize).dot(offset).powi(2);
            Near { index, distance: offset.length(), excess: self.densities[index as usize] * (error - allowed) }
        }));
        self
    }

    fn fits(&self, radius: f32) -> bool {
        let inverse = 1.0 / radius;
        self.near.iter().map(|near| wendland(near.distance * inverse) * near.excess).sum::<f32>() <= 0.0
    }
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;
    use crate::prepare::{Frame, measure_spacing, sort};
    use crate::{Cloud, Stage};

    /// A square that is flat where x < 0 and rippled beyond.
    fn half_rippled() -> Points {
        let mut random = fastrand::Rng::with_seed(3);
        let (mut cloud, mut normals) = (Cloud::default(), Vec::new());
        for _ in 0..6000 {
            let (x, y) = (random.f32() * 2.0 - 1.0, random.f32() * 2.0 - 1.0);
            let phase = 12.0 * x.max(0.0);
            cloud.positions.push([x, y, 0.02 * phase.cos()]);
            normals.push([0.24 * phase.sin(), 0.0, 1.0]);
        }
        cloud.normals = Some(normals);
        let progress = Progress::new(&(), Stage::Index);
        let mut points = sort(&cloud, Frame::of(&cloud).unwrap(), progress).unwrap();
        measure_spacing(&mut points, progress).unwrap();
        points
    }

    #[test]
    fn every_point_is_covered_by_the_same_spheres_each_time_and_bends_get_more() {
        let points = half_rippled();
        let spheres = cover(&points, Progress::new(&(), Stage::Centers)).unwrap();
        assert_eq!(spheres, cover(&points, Progress::new(&(), Stage::Centers)).unwrap());
        let center = |sphere: &Sphere| points.position(sphere.center as usize);
        for at in 0..points.len() {
            let share = |sphere: &Sphere| wendland(center(sphere).distance(points.position(at)) / sphere.radius);
            let is_center = spheres.iter().any(|sphere| sphere.center as usize == at);
            assert!(is_center || spheres.iter().map(share).sum::<f32>() >= 1.4999);
        }
        let middle = points.tree.bounds().low.midpoint(points.tree.bounds().high);
        let flat = spheres.iter().filter(|sphere| center(sphere).x < middle.x).count();
        assert!(spheres.len() < points.len() / 4 && 4 * flat < spheres.len(), "{flat} of {}", spheres.len());
    }

    #[test]
    fn a_radius_is_where_the_root_of_the_quadric_error_meets_its_limit() {
        let points = half_rippled();
        let progress = Progress::new(&(), Stage::Centers);
        let (weights, diagonal) = (densities(&points, progress).unwrap(), points.tree.bounds().size().length());
        let error = |center: Vec3, radius: f32| {
            let weight = |at: usize| weights[at] * wendland(points.position(at).distance(center) / radius);
            let term = |at: usize| weight(at) * points.normal(at).dot(center - points.position(at)).powi(2);
            ((0..points.len()).map(term).sum::<f32>() / (0..points.len()).map(weight).sum::<f32>()).sqrt()
        };
        for Sphere { center, radius } in cover(&points, progress).unwrap().into_iter().step_by(7) {
            let center = points.position(center as usize);
            assert!(error(center, radius) <= 5.001e-4 * diagonal);
            assert!(radius == WIDEST * diagonal || error(center, 1.02 * radius) > 5e-4 * diagonal);
        }
    }
}
