//! Finds a point's own face where several share its neighbourhood: at a crease, on a thin wall, or in a haze of false
//! points. This is the one robust fit.
//!
//! It tries the planes through the point and two of its neighbours, and bends the best to the points that lie near it.
//! That is a face if the other neighbours lie well off it. Noise leaves them in between.

use glam::{Mat3, Vec2, Vec3};
use wide::f32x4;

use super::FLAT;
use super::quadric::{Quadric, Sample, total};
use crate::tools::geometry::{Moments, Plane};
use crate::tools::simd::Triple;
use crate::tools::sorting::pair_key;

/// The neighbours that judge a face, at most.
const VOTERS: usize = 32;
/// The ranks of those that may define one. The far ones matter where the nearest all lie on one scan line.
const ANCHORS: [usize; 8] = [1, 2, 3, 4, 6, 9, 17, 26];
/// A point within this many radii of a face is on it, unless the noise is more. Beyond [`FLAT`] it is well off it.
const ON: f32 = 0.03;
/// Neighbours this close count three times. That tells a point's own face from a denser one that it nearly touches.
pub(super) const EXACTLY_ON: f32 = 0.003;
/// The fewest points of a flat face: four more than a plane needs. A bent one takes three more again.
const LEAST_ON: usize = 7;

/// Lengths are in radii of the neighbourhood.
#[derive(Clone, Copy)]
pub(super) struct Face {
    /// At the point, of either sign.
    pub(super) normal: Vec3,
    /// The standard deviation of its own points about it.
    pub(super) noise: f32,
    pub(super) others: Others,
}

/// The points that are not on a face.
#[derive(Clone, Copy)]
pub(super) struct Others {
    /// Their share of all the points, and their mean distance from the face.
    pub(super) share: f32,
    pub(super) distance: f32,
    /// Whether they all lie about that far off, as a second layer does.
    pub(super) are_layer: bool,
    pub(super) are_one_sided: bool,
}

/// `offsets` are from the point, which is among them, in units of the neighbourhood's radius. So is the `noise`, as far
/// as it is known.
pub(super) fn own_face(offsets: &mut [Vec3], noise: f32) -> Option<Face> {
    let (offsets, on) = (voters(offsets), ON.max(2.5 * noise));
    let normal = best_plane(offsets, on)?;
    flat(offsets, normal).or_else(|| bent(offsets, normal, on))
}

/// Like [`own_face`], for a face that is flat and clean. Few points fit such a face by chance.
pub(super) fn flat_face(offsets: &mut [Vec3]) -> Option<Face> {
    let offsets = voters(offsets);
    flat(offsets, best_plane(offsets, ON)?)
}

/// The normal of a plane that the point and enough of its neighbours lie on exactly, whatever the others do.
pub(super) fn exact_plane(offsets: &mut [Vec3]) -> Option<Vec3> {
    let offsets = voters(offsets);
    Some(plane_within(offsets, best_plane(offsets, ON)?, EXACTLY_ON)?.normal)
}

fn best_plane(offsets: &[Vec3], on: f32) -> Option<Vec3> {
    let mut columns = [[1e3; VOTERS]; 3];
    for (at, offset) in offsets.iter().enumerate() {
        (columns[0][at], columns[1][at], columns[2][at]) = (*offset).into();
    }
    let exactly = f32::from(on == ON) * 2.0;
    let closeness = |normal: Vec3| {
        let normal = Triple::<f32x4>::splat(normal.as_ref());
        let vote = |at: usize| {
            let height = normal.dot(Triple::load(&columns, at));
            let near = |limit: f32| (f32x4::ONE - height * height * (1.0 / (limit * limit))).fast_max(f32x4::ZERO);
            near(on) + near(EXACTLY_ON) * exactly
        };
        total((0..offsets.len()).step_by(4).fold(f32x4::ZERO, |sum, at| sum + vote(at)))
    };
    let anchors = &ANCHORS[..ANCHORS.partition_point(|&rank| rank < offsets.len())];
    let mut best = (0.0, None);
    for (at, &first) in anchors.iter().enumerate() {
        for &second in &anchors[..at] {
            let Some(normal) = offsets[first].cross(offsets[second]).try_normalize() else { continue };
            let score = closeness(normal);
            if score > best.0 {
                best = (score, Some(normal));
            }
        }
    }
    best.1
}

/// The plane of the points that lie on the one with this normal, if they are a face.
fn flat(offsets: &[Vec3], normal: Vec3) -> Option<Face> {
    let others = others(offsets.iter().map(|offset| offset.dot(normal)), ON, LEAST_ON)?;
    // Points of another face may lie within `ON` too, and would tilt the fit.
    let plane = [EXACTLY_ON, ON].into_iter().find_map(|limit| plane_within(offsets, normal, limit))?;
    Some(Face { normal: plane.normal, noise: plane.spread[0], others })
}

/// The plane of the points within `limit` of the one with this normal, if they are enough and no line.
fn plane_within(offsets: &[Vec3], normal: Vec3, limit: f32) -> Option<Plane> {
    let moments = Moments::of(offsets.iter().copied().filter(|offset| offset.dot(normal).abs() < limit));
    (moments.weight >= LEAST_ON as f32).then(|| moments.plane()).filter(|plane| plane.spread[1] > FLAT)
}

/// The quadric that the points near the plane with this normal settle on, if they are a face.
fn bent(offsets: &[Vec3], normal: Vec3, least_on: f32) -> Option<Face> {
    let (across, along) = normal.any_orthonormal_pair();
    let (axes, mut samples) = (Mat3::from_cols(across, along, normal), [Sample::default(); VOTERS]);
    samples.iter_mut().zip(offsets).for_each(|(sample, &offset)| sample.at = axes.transpose() * offset);
    let (samples, mut quadric, mut on) = (&mut samples[..offsets.len()], Quadric::default(), least_on + FLAT);
    for round in 0..4 {
        for sample in &mut *samples {
            // Tukey's weight, which gives a point beyond the limit none.
            sample.weight = (1.0 - (quadric.residual(*sample) / (1.5 * on)).powi(2)).max(0.0).powi(2);
        }
        quadric = Quadric::of(samples, 0.5 * least_on * least_on);
        on = (2.5 * quadric.deviation()).clamp(least_on, if round < 1 { on } else { least_on.max(FLAT) });
    }
    let others = others(samples.iter().map(|&sample| quadric.residual(sample)), on, LEAST_ON + 3)?;
    let (normal, height) = (axes * quadric.normal(Vec2::ZERO), quadric.terms[0]);
    let width =
        Moments::of(samples.iter().filter(|sample| sample.weight > 0.0).map(|sample| sample.at)).plane().spread[1];
    (height.abs() < on && width > FLAT).then_some(Face { normal, noise: quadric.deviation(), others })
}

/// `None` unless `least` of the heights are within `on`, and few are just beyond.
fn others(heights: impl Iterator<Item = f32> + Clone, on: f32, least: usize) -> Option<Others> {
    /// The square of a layer's mean distance is over this share of its mean square. A crease or a haze gives 0.75.
    const LAYER: f32 = 0.93;
    let within = |limit: f32| heights.clone().filter(|height| height.abs() < limit).count();
    let (count, band) = (within(on), within(on + (FLAT - ON).max(on)) - within(on));
    let off = heights.clone().map(f32::abs).filter(|&height| height > on);
    let (others, sum, squares) = off.fold((0.0, 0.0, 0.0), |all, at| (all.0 + 1.0, all.1 + at, all.2 + at * at));
    let are_layer = others >= 3.0 && sum * sum > LAYER * others * squares;
    let are_one_sided = heights.clone().all(|height| height <= on) || heights.clone().all(|height| height >= -on);
    let others = Others {
        share: others / (others + count as f32),
        distance: sum / f32::max(others, 1.0),
        are_layer,
        are_one_sided,
    };
    (count >= least && 3 * band <= count).then_some(others)
}

/// Keeps, of too many, the nearest half of [`VOTERS`] and an even choice of the rest. Nearest first.
fn voters(offsets: &mut [Vec3]) -> &[Vec3] {
    let (count, half) = (offsets.len(), VOTERS / 2);
    if count > VOTERS {
        offsets.select_nth_unstable_by_key(half, |offset| offset.length_squared().to_bits());
        (0..half).for_each(|at| offsets[half + at] = offsets[half + at * (count - half) / half]);
    }
    let voters = &mut offsets[..count.min(VOTERS)];
    let (mut keys, mut unsorted) = ([0; VOTERS], [Vec3::ZERO; VOTERS]);
    for (at, &voter) in voters.iter().enumerate() {
        (keys[at], unsorted[at]) = (pair_key(voter.length_squared().to_bits(), at as u32), voter);
    }
    keys[..voters.len()].sort_unstable();
    voters.iter_mut().zip(keys).for_each(|(voter, key)| *voter = unsorted[key as usize % VOTERS]);
    voters
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::prepare::testing::{noise, sheet};

    /// The point at zero and its neighbours within one unit.
    fn around(mut height: impl FnMut(f32, f32, &mut fastrand::Rng) -> f32) -> Vec<Vec3> {
        let places = sheet(28, |x, y, random| height(1.5 * x, 1.5 * y, random));
        places.into_iter().map(|at| at * Vec3::new(1.5, 1.5, 1.0)).chain([Vec3::ZERO]).collect()
    }

    #[test]
    fn a_point_beside_a_crease_gets_its_own_plane() {
        let face = own_face(&mut around(|x, _, _| 2.0 * (x - 0.2).max(0.0)), 0.0).unwrap();
        assert!(face.normal.z.abs() > 0.9999 && !face.others.are_layer, "{}", face.normal);
    }

    #[test]
    fn the_far_side_of_a_curved_wall_is_a_layer() {
        let face =
            own_face(&mut around(|x, _, random| 0.25 * x * x - 0.4 * f32::from(random.u8(..3) == 0)), 0.0).unwrap();
        assert!(face.normal.z.abs() > 0.99 && face.others.are_layer && (face.others.distance - 0.4).abs() < 0.06);
    }

    #[test]
    fn noise_has_no_flat_face() {
        assert!(flat_face(&mut around(|_, _, random| 0.08 * noise(random))).is_none());
    }
}
