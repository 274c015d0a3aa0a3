//! Says whether one of the fits of two groups is surely the true one.

use super::planes::Plainness;
use super::trial::{SLIGHT, Trial, WARPED};
use crate::tools::statistics::quantile;

/// A fit of this [merit](Trial::merit) is taken at once.
const STRONG: f32 = 2.0;
/// One of this [firmness](Trial::firmness) is taken if there is no better.
const FIRM: f32 = 12.0;
/// So is a slighter one, if it has at most this many times the faults and the mean height of the set's other fits.
const AS_USUAL: f32 = 1.8;
/// A share at fault that says nothing.
const TRIFLING: f32 = 0.005;
/// A fit with this share of the best one's merit is its rival, unless it has that many times its share at fault.
const RIVAL: f32 = 0.5;
const FAR_WORSE: f32 = 3.0;
/// A hint of less promise is small or faulty, and leads to no fit.
const LEAST_HINT: f32 = 0.05;

pub(super) enum Verdict {
    Sure(Trial),
    /// There is a clean fit, but it has a rival or could slide.
    InDoubt,
    NoFit,
}

/// How good a fit must be.
#[derive(Clone, Copy)]
pub(super) enum Demand<'a> {
    Strong,
    Firm,
    /// Like these, which were taken before.
    Usual(&'a [Trial]),
    /// Strong, whichever way the sides face.
    AnySide,
}

impl Demand<'_> {
    /// Under a hint of less merit, whole groups would hardly meet it. They may hold each other where two scans do not.
    pub(super) fn least_hint(self) -> f32 {
        match self {
            Self::Strong | Self::AnySide => STRONG / 4.0,
            Self::Firm | Self::Usual(_) => LEAST_HINT,
        }
    }

    fn is_met_by(self, trial: &Trial) -> bool {
        match self {
            Self::Strong | Self::AnySide => trial.merit() > STRONG,
            Self::Firm => trial.firmness() > FIRM,
            Self::Usual(taken) => {
                let usual = |of: fn(&Trial) -> f32| quantile(&mut Vec::from_iter(taken.iter().map(of)), 0.75);
                let is_usual = match taken.iter().any(|it| it.firmness() > FIRM) {
                    true => {
                        let height = usual(|it| it.agreement.height);
                        let allowed = AS_USUAL * usual(Trial::fault) + (4.0 * TRIFLING).max(WARPED * height);
                        trial.fault() < allowed && trial.agreement.height < AS_USUAL * height
                    }
                    false => trial.fault() < 2.0 * TRIFLING && trial.plainness == Plainness::Shaped,
                };
                is_usual && trial.firmness() > SLIGHT
            }
        }
    }
}

impl Verdict {
    /// From the different fits of two surfaces, the best first.
    pub(super) fn of(trials: &[Trial], demand: Demand) -> Self {
        let trials = trials.iter().filter(|trial| matches!(demand, Demand::AnySide) || !trial.is_inside_out);
        let others = |own: *const Trial| trials.clone().filter(move |&other| !std::ptr::eq(own, other));
        let stands_out = |trial: &Trial| {
            let is_far_worse = |other: &Trial| other.firmness() < SLIGHT || other.fault() > FAR_WORSE * trial.fault();
            trial.firmness() > FIRM && trial.is_fair() && others(trial).all(is_far_worse)
        };
        let Some(best) = trials.clone().find(|it| it.is_clean() || stands_out(it)) else { return Self::NoFit };
        let has_rival = others(best)
            .any(|other| other.merit() > RIVAL * best.merit() && other.fault() < FAR_WORSE * (best.fault() + TRIFLING));
        if demand.is_met_by(best) && !has_rival && best.plainness < Plainness::Bare {
            Self::Sure(*best)
        } else {
            Self::InDoubt
        }
    }
}
