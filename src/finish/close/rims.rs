//! Tells the simple rims, which take a patch each, from those that only a field of the whole shape closes well.

use std::f32::consts::PI;

use glam::Vec3;

use super::around;
use crate::finish::stance::Plane;
use crate::mesh::{Draft, Opening};
use crate::tools::sorting::sort_by_key;
use crate::tools::statistics::spread;

/// Two rims belong together if each fills this share of all directions from the other's middle. Equal round rims do
/// when they are under 0.75 radii apart.
const FACING: f32 = 0.2;
/// Or if one fills this share, as a hole does around an island.
const AROUND: f32 = 0.4;
/// A rim of fewer edges is as small as the sampling, and says nothing of the shape.
const LEAST_RIM: usize = 24;
/// Edges that stand for a rim, and rims that are compared, at most.
const RIM_EDGES: usize = 32;
const RIMS: usize = 400;
/// A rim is twisted if it strays from its plane by over this share of the root of its area, as a standard deviation.
const TWISTED: f32 = 0.15;
/// A rim lies on a known floor within the first number of cells, and is where the object stood within the second.
const AT_FLOOR: [f32; 2] = [0.5, 4.0];

/// Whether each loop is simple. The object may have been cut free of a `floor`.
pub(super) fn are_simple(draft: &Draft, loops: &[Vec<u32>], floor: Option<Plane>) -> Vec<bool> {
    let openings: Vec<Opening> = loops.iter().map(|ring| Opening::of(draft, ring)).collect();
    let is_simple = |(ring, opening): (&Vec<u32>, &Opening)| {
        opening.takes_a_cap() || !opening.is_outer() && (ring.len() < LEAST_RIM || opening.unevenness < TWISTED)
    };
    let mut are_simple: Vec<bool> = loops.iter().zip(&openings).map(is_simple).collect();

    let within = |cells: f32| {
        move |&at: &u32| {
            floor.is_some_and(|it| it.height(draft.position(at)) < cells * draft.vertices[at as usize].cell())
        }
    };
    let cut = Vec::from_iter((0..loops.len()).filter(|&at| loops[at].iter().any(within(AT_FLOOR[1]))));
    let is_clean = |&at: &usize| openings[at].takes_a_cap() && loops[at].iter().all(within(AT_FLOOR[0]));

    let outline = |at: usize| {
        let corners: Vec<Vec3> =
            spread(loops[at].len(), RIM_EDGES).map(|step| draft.position(loops[at][step])).collect();
        (at, corners.iter().sum::<Vec3>() / corners.len() as f32, corners)
    };
    let mut large: Vec<usize> =
        (0..loops.len()).filter(|&at| loops[at].len() >= LEAST_RIM || openings[at].is_outer()).collect();
    sort_by_key(&mut large, |&at| u64::from(!openings[at].span.length().to_bits()));
    let rims: Vec<_> = large.into_iter().take(RIMS).map(outline).collect();
    let seen = |from: Vec3, (at, middle, corners): &(usize, Vec3, Vec<Vec3>)| -> f32 {
        // From afar no rim fills more than its area over the squared distance.
        if 4.0 * PI * FACING * from.distance_squared(*middle) > 4.0 * openings[*at].span.length() {
            return 0.0;
        }
        around(corners)
            .map(|[a, b]| share_of_directions([a, b, *middle].map(|at| (at - from).normalize_or_zero())))
            .sum()
    };
    for (one, other) in (0..rims.len()).flat_map(|one| (0..one).map(move |other| (one, other))) {
        let [there, back] = [(one, other), (other, one)].map(|(from, to)| seen(rims[from].1, &rims[to]).abs());
        // The floor hides a clean cut from all but another one.
        let are_alike = is_clean(&rims[one].0) == is_clean(&rims[other].0);
        if are_alike && (there.min(back) > FACING || there.max(back) > AROUND) {
            (are_simple[rims[one].0], are_simple[rims[other].0]) = (false, false);
        }
    }
    // Caps close a clean cut best. But if the field must close anything, it makes all of the base, which is then one plane.
    if are_simple.contains(&false) || !cut.iter().all(is_clean) {
        cut.into_iter().for_each(|at| are_simple[at] = false);
    }
    are_simple
}

/// The share of all directions that a triangle of unit directions fills, with its sign.
fn share_of_directions([a, b, c]: [Vec3; 3]) -> f32 {
    a.dot(b.cross(c)).atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a)) / (2.0 * PI)
}
