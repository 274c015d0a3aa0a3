//! Finds where a scanner stood, from the spacing alone.
//!
//! A scanner casts its rays at even angles. So at the range r, a point on a surface whose normal makes the angle θ with
//! its ray stands for an area that grows as r² / cos θ.

use glam::{Vec2, Vec3};

use crate::index::{Ball, LEAF};
use crate::prepare::Points;
use crate::prepare::discs::{Discs, direction_from};
use crate::prepare::pyramid::Pyramid;
use crate::prepare::scale::Sites;
use crate::tools::parallel::tabulate_in_runs;
use crate::tools::statistics::{by_weight, spread};

/// Places that the rule is held against, and that the search starts from.
const SPOTS: usize = 256;
const STARTS: usize = 64;
/// A surface that is more oblique than this cosine returns too few points for their spacing to follow the rule.
const GRAZING: f32 = 0.2;
/// The variance that chance gives the logarithm of a spot's area. No eye explains that much.
const CHANCE: f32 = 0.02;
/// An eye is likely if it explains more than this share of the spacing.
pub(super) const LIKELY: f32 = 0.5;

/// This share of the points may be hidden from it, as those of other stations and at grazing angles are.
pub(in crate::prepare) const MOST_HIDDEN: f32 = 0.3;
/// What lies within this many supports of a point is its own surface's roughness, and hides nothing.
const ROUGHNESS: f32 = 1.0;

/// A place on the surface.
#[derive(Clone, Copy)]
pub(crate) struct Spot {
    pub(crate) place: Vec3,
    pub(crate) normal: Vec3,
    /// The logarithm of the area that each point stands for there.
    pub(crate) log_area: f32,
}

/// A place from which the points may have been seen.
#[derive(Clone, Copy)]
pub(crate) struct Eye {
    pub(crate) place: Vec3,
    /// The share of the variance of the spots' `log_area` that their ranges from here explain.
    pub(in crate::prepare) explains: f32,
}

impl Eye {
    /// [`Self::explaining`] the spacing of some points.
    pub(in crate::prepare) fn find(points: &Points, pyramid: &Pyramid, sites: &Sites, zero: Vec3) -> Self {
        let (chosen, _) = by_weight(
            Vec::from_iter((0..sites.len()).map(|site| (site, sites.balls[site].radius().powi(2), 1.0))),
            SPOTS,
        );
        let spots = tabulate_in_runs(chosen.len(), 32, |at| {
            let (place, radius) = (sites.place(chosen[at]), 2.0 * sites.balls[chosen[at]].radius());
            let ball = pyramid.ball(points, place, radius);
            Spot { place, normal: ball.plane().normal, log_area: (radius * radius / ball.weight).ln() }
        });
        let best = Self::explaining(&spots, zero);
        // A surface that was sampled on a polar grid thins out from its pole, but no scanner stands on what it sees.
        let range = spots.iter().map(|spot| spot.place.distance(best.place)).fold(f32::MAX, f32::min);
        let near = pyramid.ball(points, best.place, range);
        let (plane, is_many) = (near.plane(), near.weight > LEAF as f32);
        if is_many && plane.mean.dot(plane.normal).abs().max(plane.spread[0]) < GRAZING * plane.spread[1] {
            return Self { explains: 0.0, ..best };
        }
        best
    }

    /// The place that explains the spacing best. A single scan often keeps its scanner at the world's `zero`, so that
    /// is taken if it does nearly as well.
    pub(crate) fn explaining(spots: &[Spot], zero: Vec3) -> Self {
        let middle = spots.iter().map(|spot| spot.place).sum::<Vec3>() / spots.len() as f32;
        let size = spots.iter().map(|spot| spot.place.distance(middle)).sum::<f32>() / spots.len() as f32;
        let starts = tabulate_in_runs(STARTS, 16, |at| {
            let (spot, side) = (spots[at * spots.len() / STARTS], [0.3, -0.3, 1.5, -1.5][at % 4]);
            Self::at(spot.place + direction_from(spot.normal, at) * side * size, spots)
        });
        let better = |best: Self, other: Self| if other.explains > best.explains { other } else { best };
        let at_zero = Self::at(zero, spots);
        let (mut best, mut step) = (starts.into_iter().fold(at_zero, better), size / 4.0);
        for _ in 0..STARTS / 2 {
            let from = best.place;
            let around = Vec3::AXES.into_iter().flat_map(|axis| [from + axis * step, from - axis * step]);
            best = around.map(|place| Self::at(place, spots)).fold(best, better);
            step *= if best.place == from { 0.5 } else { 1.2 };
            if step < size / 200.0 {
                break;
            }
        }
        let best = if at_zero.explains > 0.9 * best.explains { at_zero } else { best };
        // From afar, only the slant varies, and that is the same from the other side.
        let afar = Self::at(middle + (best.place - middle).normalize_or_zero() * 1e3 * size, spots);
        Self { explains: (best.explains - afar.explains) / (1.0 - afar.explains), ..best }
    }

    pub(crate) fn is_likely(self) -> bool {
        self.explains > LIKELY
    }

    /// The share of the points that cannot be seen from here. Views that converge on an object leave the spacing finest
    /// there, as if a scanner had stood in or beside it, but the object itself hides much from such a place.
    pub(in crate::prepare) fn hidden(self, points: &Points, discs: &Discs) -> f32 {
        let chosen = Vec::from_iter(spread(points.len(), SPOTS));
        let hidden = tabulate_in_runs(chosen.len(), 32, |at| {
            let (ray, range) = (self.place - points.position(chosen[at])).normalize_and_length();
            let clear = ROUGHNESS * points.support(chosen[at]);
            discs.cast(points.position(chosen[at]) + ray * clear, ray, range - clear).is_some()
        });
        hidden.iter().filter(|&&it| it).count() as f32 / chosen.len() as f32
    }

    fn at(place: Vec3, spots: &[Spot]) -> Self {
        let (mut sum, mut squares, mut product) = (Vec2::ZERO, Vec2::ZERO, 0.0);
        let expected = |spot: &Spot| {
            let (ray, range) = (spot.place - place).normalize_and_length();
            (range * range / ray.dot(spot.normal).abs().max(GRAZING)).clamp(1e-30, 1e30).ln()
        };
        let first = Vec2::new(expected(&spots[0]), spots[0].log_area);
        for spot in spots {
            let pair = Vec2::new(expected(spot), spot.log_area) - first;
            (sum, squares, product) = (sum + pair, squares + pair * pair, product + pair.x * pair.y);
        }
        let share = 1.0 / spots.len() as f32;
        let (mean, variances) = (sum * share, squares * share - sum * sum * share * share);
        let shared = product * share - mean.x * mean.y;
        // Other stations, or thinning, only ever flatten the rule.
        let slope = (shared / variances.x.max(1e-9)).clamp(0.0, 1.0);
        Self { place, explains: slope * (2.0 * shared - slope * variances.x) / (variances.y + CHANCE) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::prepare::testing::{progress, sheet, sorted};

    fn found(places: &[Vec3]) -> Eye {
        let points = sorted(places);
        Eye::find(&points, &Pyramid::of(&points), &Sites::of(&points, progress()).unwrap(), Vec3::splat(9.0))
    }

    #[test]
    fn a_scanner_in_a_box_is_found_and_an_even_sheet_has_none() {
        let (eye, mut random) = (Vec3::new(0.25, -0.2, 0.1), fastrand::Rng::with_seed(2));
        let rays = (0..40_000)
            .map(|_| Vec3::new(random.f32(), random.f32(), random.f32()) - 0.5)
            .filter(|ray| ray.length() < 0.5);
        let hits: Vec<Vec3> = rays.map(|ray| eye + ray * ((0.5 * ray.signum() - eye) / ray).min_element()).collect();
        let in_box = found(&hits);
        assert!(in_box.is_likely() && in_box.place.distance(eye) < 0.08, "{} by {}", in_box.place, in_box.explains);
        assert!(!found(&sheet(20_000, |x, y, _| x * y)).is_likely());
    }
}
