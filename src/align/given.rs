//! Joins the scans that already lie close to each other.

use super::fit::{Fit, REACH, gap};
use super::groups::Groups;
use super::sight::Sight;
use super::surfels::Surfel;
use super::trial::Trial;
use super::view::Views;
use crate::Result;
use crate::tools::sorting::{float_key, sort_by_key};
use crate::tools::statistics::spread;
use crate::vocabulary::progress::Progress;

/// Discs that the cheap test of a pair looks at.
const PROBES: usize = 64;
/// A scan is slid onto at most this many others in vain.
const TRIES: usize = 6;
/// Scans are close if sliding moves them by less than this many voxels.
const CLOSE: f32 = 2.0 * REACH;
/// Being close is evidence too, so a fit needs only this [firmness](Trial::firmness).
const FIRM: f32 = 5.0;
/// Chance does not lay this share of one scan on another.
const MUCH: f32 = 0.15;
/// Where only the floors of two scans agree, under this share of the discs that meet are tight.
const MOSTLY: f32 = 0.62;
/// Two eyes are one within this share of a scan's size, or from afar above this cosine.
const ONE_EYE: f32 = 0.15;
const ONE_WAY: f32 = 0.9;

/// Which fits are taken.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Trust {
    Firm,
    /// Also those that could slide, if the scans were seen from different places. Raw scans all have their scanner in
    /// one place, so their floors or their turntables coincide.
    FromOtherEyes,
}

/// The pairs of `scans` that meet as they were given, those that agree best first.
pub(super) fn meeting(views: &Views, scans: &[usize], progress: Progress) -> Result<Vec<[usize; 2]>> {
    let closeness = |from: usize, onto: usize| {
        let (motion, all) = (views.as_given(from, onto), &views[from].coarse.all);
        let probes = spread(all.len(), PROBES).map(|at| Surfel { is_sided: false, ..all[at].moved(&motion, false) });
        let contacts = probes.filter_map(|it| views[onto].coarse.contact(&it, REACH));
        contacts.map(|it| 1.0 / (1.0 + (4.0 * it.height).powi(2))).sum::<f32>()
    };
    let found = progress.map(scans.to_vec(), |own| {
        let earlier = scans.iter().take_while(|&&other| other < own);
        let pairs = earlier.map(|&other| ([own, other], closeness(own, other).max(closeness(other, own))));
        Vec::from_iter(pairs.filter(|pair| pair.1 > 0.0))
    })?;
    let mut pairs = found.concat();
    sort_by_key(&mut pairs, |pair| !float_key(pair.1.into()));
    Ok(pairs.into_iter().map(|pair| pair.0).collect())
}

/// Slides groups onto each other from where the `pairs` of their scans were given, and joins those that come to rest
/// nearby. Returns the scans of each smaller group that the other did not hold.
pub(super) fn join_close(
    groups: &mut Groups,
    pairs: &[[usize; 2]],
    trust: Trust,
    progress: Progress,
) -> Result<Vec<Vec<usize>>> {
    let (views, mut failures, mut joined) = (groups.views, vec![0; groups.of.len()], Vec::new());
    for (done, &(mut scans)) in pairs.iter().enumerate() {
        if groups.surface(groups.of[scans[0]]).all.len() > groups.surface(groups.of[scans[1]]).all.len() {
            scans.reverse();
        }
        let both = scans.map(|scan| groups.of[scan]);
        let is_passed_over = trust == Trust::FromOtherEyes && have_one_eye(views, scans);
        if both[0] == both[1] || is_passed_over || scans.iter().any(|&scan| failures[scan] >= TRIES) {
            continue;
        }
        progress.reached(done as f32 / pairs.len() as f32)?;
        let (given, [own, other]) =
            (groups.lifted(scans, views.as_given(scans[0], scans[1])), both.map(|it| groups.surface(it)));
        let fit = if trust == Trust::Firm { Fit::slid(own, other, given) } else { Fit::settled(own, other, given) };
        let fit = fit.filter(|fit| gap(own.all.iter().step_by(16), &given, &fit.motion) < CLOSE);
        let trial = fit.map(|fit| groups.weigh(both, fit));
        let smaller = scans.map(|scan| views[scan].coarse.all.len()).into_iter().min().unwrap_or(0) as f32;
        let is_taken = |trial: &Trial| match trust {
            Trust::Firm => trial.firmness() > FIRM,
            Trust::FromOtherEyes => trial.agreement.tight > (2.0 * MUCH * smaller).max(MOSTLY * trial.agreement.met),
        };
        match trial.filter(|trial| !trial.is_inside_out && trial.is_clean() && is_taken(trial)) {
            Some(trial) => {
                joined.extend((trial.firmness() < FIRM).then(|| groups.members(both[0]).collect()));
                groups.take(both, trial);
            }
            None => scans.into_iter().for_each(|scan| failures[scan] += 1),
        }
    }
    Ok(joined)
}

/// Whether two scans, as they were given, may have been seen from one place.
fn have_one_eye(views: &Views, [a, b]: [usize; 2]) -> bool {
    let (motion, all) = (views.as_given(a, b), &views[b].coarse.all);
    let size = all.iter().map(|it| it.place.length()).sum::<f32>() / all.len() as f32;
    let sights = [views[a].sight.moved(&motion), views[b].sight];
    // Of an eye outside its scan, the direction is much surer than the range.
    let directions = sights.map(|sight| match sight {
        Sight::To(eye) => (eye.length() > 2.0 * size).then(|| eye.normalize()),
        Sight::Along(axis) => Some(axis),
        Sight::Unknown => None,
    });
    match (sights, directions) {
        _ if views.are_on_a_map() => false,
        (_, [Some(one), Some(other)]) if one.dot(other).abs() < ONE_WAY => false,
        ([Sight::To(one), Sight::To(other)], [None, None]) => one.distance(other) < ONE_EYE * size,
        _ => motion.translation.length() < size,
    }
}
