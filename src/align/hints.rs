//! The places where one scan might fit another.

use glam::Affine3A;

use super::consensus::{self, MATCHES};
use super::fit::{Fit, is_same};
use super::matching::Features;
use super::planes;
use super::trial::Trial;
use super::view::Views;

/// Motions that are tried from the matches, and from the planes.
const BY_MATCHES: usize = 5;
const BY_PLANES: usize = 4;
/// A motion with under this share of the best one's votes is not tried.
const FEW_VOTES: f32 = 0.125;

/// A motion from one scan to another, under which they agree fairly well.
pub(super) struct Hint {
    pub(super) scans: [usize; 2],
    pub(super) motion: Affine3A,
    /// See [`Trial::promise`]. The lines of sight are yet to be tried.
    pub(super) merit: f32,
}

pub(super) fn hints(views: &Views, features: &[Features], scans: [usize; 2]) -> Vec<Hint> {
    let (surfaces, [own, theirs]) = (scans.map(|scan| &views[scan].coarse), scans.map(|scan| &features[scan]));
    let voted = consensus::motions(&own.matches(theirs, MATCHES));
    let by_matches = voted.iter().filter(|it| it.1 as f32 >= FEW_VOTES * voted[0].1 as f32).map(|it| it.0).collect();
    let by_planes = planes::motions(surfaces, [&own.planes, &theirs.planes]);
    let (mut hints, mut tried) = (Vec::new(), Vec::new());
    for (motions, mut budget) in [(by_matches, BY_MATCHES), (by_planes, BY_PLANES)] {
        for motion in motions {
            let is_new = |motion: &Affine3A| !tried.iter().any(|other| is_same(surfaces[0], motion, other));
            if budget == 0 || !is_new(&motion) {
                continue;
            }
            budget -= 1;
            let fit = Fit::slid(surfaces[0], surfaces[1], motion).filter(|fit| is_new(&fit.motion));
            tried.push(motion);
            let Some(fit) = fit else { continue };
            tried.push(fit.motion);
            let trial = Trial::at_a_glance(fit, surfaces);
            hints.extend(trial.is_plausible().then(|| Hint { scans, motion: fit.motion, merit: trial.promise() }));
        }
    }
    hints
}
