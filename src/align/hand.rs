//! Places a scan from pairs of points that a person picked.

use glam::Vec3A;

use super::algebra::rigid_fit;
use super::fit::{Fit, REACH};
use super::groups::Groups;
use super::options::Pair;
use crate::tools::geometry::Moments;

/// A pick may miss by this share of the picks' spread.
const MISS: f32 = 0.25;
/// With more than this share at fault, the picks were of different spots.
const FAULTY: f32 = 0.3;

/// Joins the scan's group to the one that most of its pairs name, and says whether the pairs allowed that.
pub(super) fn join_by_hand(groups: &mut Groups, scan: usize, pairs: &[Pair]) -> bool {
    let views = groups.views;
    let is_own =
        |pair: &&Pair| pair.scan == scan && views.all[pair.onto].is_some() && groups.of[pair.onto] != groups.of[scan];
    let own = Vec::from_iter(pairs.iter().filter(is_own));
    let naming = |group: usize| Vec::from_iter(own.iter().filter(|pair| groups.of[pair.onto] == group));
    let Some(onto) = own.iter().map(|pair| groups.of[pair.onto]).max_by_key(|&group| naming(group).len()) else {
        return false;
    };
    let in_group =
        |scan: usize, place: [f64; 3]| groups.places[scan].motion.transform_point3a(views.place_in(scan, place.into()));
    let spots =
        Vec::from_iter(naming(onto).iter().map(|pair| [in_group(scan, pair.from), in_group(pair.onto, pair.to)]));
    let [_, width, length] = Moments::of(spots.iter().map(|pair| pair[0] - spots[0][0])).plane().spread;
    let misses = |motion: &glam::Affine3A, by: f32| {
        let is_near = |[from, to]: &[Vec3A; 2]| motion.transform_point3a(*from).distance(*to) < by;
        !spots.iter().all(is_near)
    };
    let (motion, both) = (rigid_fit(&spots), [groups.of[scan], onto]);
    // Spots in a line leave the turn about it open.
    if !(spots.len() >= 3 && width > 0.02 * length) || misses(&motion, REACH + MISS * length) {
        return false;
    }
    // Picks that are close together may leave the far parts out of reach, which a second slide then gets.
    let slide = |motion| Fit::slid(groups.surface(both[0]), groups.surface(onto), motion);
    let slid =
        slide(motion).and_then(|fit| slide(fit.motion)).filter(|fit| !misses(&fit.motion, 2.0 * REACH + MISS * length));
    let trial = groups.weigh(both, slid.unwrap_or(Fit { motion, is_flipped: false }));
    let fits = trial.fault() < FAULTY;
    if fits {
        groups.take(both, trial);
    }
    fits
}
