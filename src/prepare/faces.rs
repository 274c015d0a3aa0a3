//! Finds a point's own face where several share its neighbourhood, as at a crease or on a thin wall.
//!
//! It tries the planes through the point and two of its neighbours, and takes the best if the other neighbours are
//! either on it or well off it. Noise and curvature leave them in between.

use glam::Vec3;
use wide::f32x4;

use crate::tools::geometry::Moments;
use crate::tools::simd::Triple;
use crate::tools::sorting::pair_key;

/// The neighbours that judge a plane, at most.
const VOTERS: usize = 32;
/// The ranks of those that may define one. The far ones matter where the nearest all lie on one scan line.
const ANCHORS: [usize; 8] = [1, 2, 3, 4, 6, 9, 17, 26];
/// Heights over a plane, in radii of the neighbourhood: on it, and well off it.
const ON: f32 = 0.03;
const OFF: f32 = 0.1;
/// Neighbours this close count three times. That tells a point's own face from a denser one that it nearly touches.
const EXACTLY_ON: f32 = 0.003;
/// The fewest points of a face.
const LEAST_ON: usize = 7;
/// A plane whose normal has a smaller cosine than this with the scanner's ray is that of a scan line, not a surface.
pub(super) const EDGE_ON: f32 = 0.035;

/// The face's normal, of either sign. `offsets` are from the point, which is among them, in units of the
/// neighbourhood's radius. `ray` is the unit direction to the scanner, or zero.
pub(super) fn own_face(offsets: &mut [Vec3], ray: Vec3) -> Option<Vec3> {
    let offsets = voters(offsets);
    let mut columns = [[1e3; VOTERS]; 3];
    for (at, offset) in offsets.iter().enumerate() {
        (columns[0][at], columns[1][at], columns[2][at]) = (*offset).into();
    }
    let closeness = |normal: Vec3| {
        let normal = Triple::<f32x4>::splat(normal.as_ref());
        let vote = |at: usize| {
            let height = normal.dot(Triple::load(&columns, at));
            let near = |limit: f32| (f32x4::ONE - height * height * (1.0 / (limit * limit))).fast_max(f32x4::ZERO);
            near(ON) + near(EXACTLY_ON) * 2.0
        };
        let [a, b, c, d] = (0..offsets.len()).step_by(4).fold(f32x4::ZERO, |sum, at| sum + vote(at)).to_array();
        a + b + c + d
    };
    let anchors = &ANCHORS[..ANCHORS.partition_point(|&rank| rank < offsets.len())];
    let mut best = (0.0, None);
    for (at, &first) in anchors.iter().enumerate() {
        for &second in &anchors[..at] {
            let Some(normal) = offsets[first].cross(offsets[second]).try_normalize() else { continue };
            let score = closeness(normal);
            if score > best.0 && (ray == Vec3::ZERO || ray.dot(normal).abs() > EDGE_ON) {
                best = (score, Some(normal));
            }
        }
    }
    let normal = best.1?;
    let within = |limit: f32| offsets.iter().copied().filter(move |offset| offset.dot(normal).abs() < limit);
    let on = within(ON).count();
    if on < LEAST_ON || 3 * (within(OFF).count() - on) > on {
        return None;
    }
    // Points of another face may lie within `ON` too, and would tilt the fit.
    let exact = Moments::of(within(EXACTLY_ON)).plane();
    let is_exact = within(EXACTLY_ON).count() >= LEAST_ON && exact.spread[1] > 0.1;
    let face = if is_exact { exact } else { Moments::of(within(ON)).plane() };
    (face.spread[1] > 0.1).then_some(face.normal)
}

/// Of too many, the nearest half of [`VOTERS`] and an even choice of the rest. Nearest first.
fn voters(offsets: &mut [Vec3]) -> &[Vec3] {
    const HALF: usize = VOTERS / 2;
    let count = offsets.len();
    if count > VOTERS {
        offsets.select_nth_unstable_by_key(HALF, |offset| offset.length_squared().to_bits());
        (0..HALF).for_each(|at| offsets[HALF + at] = offsets[HALF + at * (count - HALF) / HALF]);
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
