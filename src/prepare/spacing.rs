//! Each point's support and area, from the distance r to its eighth neighbour: 1.85 r, and π r² / 8.

use std::f32::consts::PI;

use glam::Vec3;

use super::{PARALLEL, Points, ROUGH};
use crate::Result;
use crate::index::{Ball, NEIGHBORS, Neighbors, with_neighbors};
use crate::tools::parallel::{count_where, update, update_both};
use crate::vocabulary::progress::Progress;

/// A support over the distance to the eighth neighbour. It comes to three spacings on random samples: narrower
/// supports open holes there, and wider ones add error.
const SUPPORT_PER_RADIUS: f32 = 1.85;

/// Gives each point its support and its area, which on a plain are known.
/// Returns how many have a normal that contradicts a neighbour's.
pub(crate) fn measure_spacing(points: &mut Points, progress: Progress) -> Result<usize> {
    let measure = |at: usize, neighbors: &Neighbors| (neighbors.radius, contradicts(points, at, neighbors));
    let measured = with_neighbors(&points.tree, &points.balls, &|at| !points.is_on_whole_plain(at), progress, measure)?;
    update_both(&mut points.balls, &mut points.facets, |at, ball, facet| {
        let plain = points.plains.as_ref().and_then(|plains| plains.whole_at(at));
        let radius = plain.map_or(measured[at].0, |plain| radius_holding(NEIGHBORS, plain.area));
        (*ball, facet.area) = (ball.with_radius(support_for(radius)), area_for(radius));
    });
    Ok(count_where(measured.len(), |at| measured[at].1))
}

/// Gives each mean the support that the points in it had. It keeps the area of them all.
pub(super) fn allow_for_counts(points: &mut Points) {
    if let Some(counts) = &points.counts {
        update(&mut points.balls, |at, ball| *ball = ball.with_radius(ball.radius() / (counts[at] as f32).sqrt()));
    }
}

/// The support of a point whose eighth neighbour is this far away.
pub(super) fn support_for(radius: f32) -> f32 {
    SUPPORT_PER_RADIUS * radius
}

/// The area of a point whose eighth neighbour is this far away.
pub(super) fn area_for(radius: f32) -> f32 {
    PI * radius * radius / NEIGHBORS as f32
}

/// The radius of the disc that holds `count` points of this area each.
pub(super) fn radius_holding(count: usize, area: f32) -> f32 {
    (count as f32 * area / PI).sqrt()
}

/// The distance to the eighth neighbour that gave this support.
pub(super) fn radius_of(support: f32) -> f32 {
    support / SUPPORT_PER_RADIUS
}

/// Whether a point's normal is flipped against a near neighbour's. The two sides of a thin wall oppose each other too,
/// but do not lie in one plane.
#[inline]
fn contradicts(points: &Points, at: usize, neighbors: &Neighbors) -> bool {
    let normal = points.normal(at);
    let agreement = |other: &u32| normal.dot(points.normal(*other as usize));
    let height = |other: &u32| normal.dot(points.position(*other as usize) - points.position(at)).abs();
    let in_plane = |other: &u32| agreement(other).abs() > PARALLEL && height(other) < ROUGH * neighbors.radius;
    let known = |other: &&u32| agreement(other) != 0.0;
    // Across a crease, each point is below the other's plane, or each above.
    let is_twisted = |other: &u32| {
        let chord = (points.position(*other as usize) - points.position(at)).normalize_or_zero();
        agreement(other).abs() < PARALLEL && chord.dot(normal) * chord.dot(points.normal(*other as usize)) > ROUGH
    };
    normal != Vec3::ZERO
        && neighbors.indices[..3].iter().any(|other| agreement(other) < PARALLEL)
        && (neighbors.indices[..3].iter().any(is_twisted)
            || neighbors.indices[..3].iter().any(|other| agreement(other) < -PARALLEL)
                && neighbors.indices.iter().filter(known).all(in_plane))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::prepare::testing::{progress, sheet, sorted};

    #[test]
    fn the_areas_add_up_to_the_surface() {
        let mut points = sorted(&sheet(10_000, |_, _, _| 0.0));
        measure_spacing(&mut points, progress()).unwrap();
        let area: f32 = points.facets.iter().map(|facet| facet.area).sum();
        assert!((0.97..1.08).contains(&area) && (points.typical_support() / 0.03 - 1.0).abs() < 0.1, "{area}");
    }

    #[test]
    fn a_flipped_half_contradicts_the_other_and_the_far_side_of_a_wall_does_not() {
        let flips = |places: &[Vec3], is_flipped: fn(Vec3) -> bool| {
            let mut points = sorted(places);
            for (ball, facet) in points.balls.iter().zip(&mut points.facets) {
                facet.normal.z = if is_flipped(ball.center()) { -1.0 } else { 1.0 };
            }
            measure_spacing(&mut points, progress()).unwrap()
        };
        assert!(flips(&sheet(4000, |_, _, _| 0.0), |at| at.x < 0.0) > 20);
        assert_eq!(flips(&sheet(4000, |_, _, random| 0.015 * f32::from(random.bool())), |at| at.z == 0.0), 0);
    }
}
