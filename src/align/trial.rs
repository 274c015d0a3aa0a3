//! The rules that say whether a fit is the true one.
//!
//! Overlap proves nothing: any floor lies on any other. What speaks for a fit is the surface that holds it in its
//! loosest direction. What speaks against it is surface that lies near the other but not on it, or that the other would
//! have hidden from its scanner. All three are counted in discs.

use super::fit::{Agreement, Fit};
use super::planes::Plainness;
use super::sight::{Sight, hidden};
use super::surfels::Surfels;
use crate::tools::statistics::quantile;

/// A fit of this [merit](Trial::merit) is taken at once.
const STRONG: f32 = 2.0;
/// One of this [firmness](Trial::firmness) is taken if there is no better. So is one of that, if it has at most so many
/// times the faults and the mean height of the set's other fits.
const FIRM: f32 = 12.0;
const SLIGHT: f32 = 2.5;
const AS_USUAL: f32 = 1.8;
/// Chance leaves a true fit this many faults, and this share of its overlap.
const CHANCE: f32 = 30.0;
const CHANCE_SHARE: f32 = 0.002;
/// A fit with this share of the best one's merit is its rival.
const RIVAL: f32 = 0.5;
/// The share of the overlap that may be at fault: this much, and that much for each voxel of the mean height, since a
/// scanner that scatters also warps.
const FAULTY: [f32; 2] = [0.025, 0.3];

/// Leaves, doors and people move between scans. So a firm fit may have this share at fault, if any other fit has that
/// many times as much.
const CHANGED: [f32; 2] = [0.12, 3.0];
/// The hold that any overlap is credited with, while it is only a hint.
const PROMISE: f32 = 0.003;
/// The mean height of a good scanner's true fit in voxels, and that under which the discs themselves are too coarse.
const FINE: [f32; 2] = [0.05, 0.015];
/// In foliage and rubble nothing is flat enough to be at fault, and up to this share of the discs agree by chance.
const BY_CHANCE: f32 = 0.45;
/// The share at fault that says nothing.
const USUAL_FAULT: f32 = 0.005;

/// A fit, and what speaks for and against it.
#[derive(Clone, Copy)]
pub(super) struct Trial {
    pub(super) fit: Fit,
    pub(super) agreement: Agreement,
    /// See [`hidden`].
    hidden: f32,
    /// Whether it lays the front of one surface on the back of the other, though both have known sides.
    pub(super) is_inside_out: bool,
    plainness: Plainness,
}

impl Trial {
    /// Without the lines of sight, which cost more than the rest.
    pub(super) fn at_a_glance(fit: Fit, [from, onto]: [&Surfels; 2]) -> Self {
        Self {
            fit,
            agreement: fit.agreement(from, onto),
            hidden: 0.0,
            is_inside_out: false,
            plainness: Plainness::Shaped,
        }
    }

    pub(super) fn of(fit: Fit, surfaces: [&Surfels; 2], has_sides: [bool; 2], sights: &[Sight]) -> Self {
        let (trial, count) = (Self::at_a_glance(fit, surfaces), |side: f32| hidden(fit, surfaces, sights, side));
        // Seen from afar, a scan's front may as well be its back.
        let hidden = match trial.is_plausible().then(|| count(1.0)).unwrap_or(0.0) {
            outward if outward > CHANCE && sights.iter().any(|it| matches!(it, Sight::Along(_))) => {
                outward.min(count(-1.0))
            }
            outward => outward,
        };
        let trial = Self { hidden, is_inside_out: fit.is_flipped && has_sides == [true; 2], ..trial };
        match trial.is_plausible() && trial.firmness() > SLIGHT {
            true => Self { plainness: Plainness::of(fit.tight(surfaces[0], surfaces[1])), ..trial },
            false => trial,
        }
    }

    /// The share that is at fault, where the surfaces meet.
    pub(super) fn fault(&self) -> f32 {
        let (Agreement { tight, met, .. }, faults) = (self.agreement, self.agreement.loose + self.hidden);
        if tight > BY_CHANCE * met { faults / (tight + faults) } else { 1.0 }
    }

    /// Whether it is worth a closer look.
    pub(super) fn is_plausible(&self) -> bool {
        self.fault() < 0.25
    }

    /// Whether it could be true, in a scene that has changed or with a scanner that warps.
    pub(super) fn is_fair(&self) -> bool {
        self.fault() < CHANGED[0]
    }

    /// Whether the surfaces contradict each other beyond doubt.
    pub(super) fn is_crossed(&self) -> bool {
        !self.is_plausible() && self.against() > 2.0 * CHANCE
    }

    pub(super) fn is_clean(&self) -> bool {
        self.fault() < FAULTY[0] + FAULTY[1] * self.agreement.height
    }

    /// The discs that hold it, for each one against it.
    pub(super) fn merit(&self) -> f32 {
        self.agreement.hold * self.agreement.tight / self.against()
    }

    /// The merit that it might have if more scans were to hold it.
    pub(super) fn promise(&self) -> f32 {
        self.merit() + PROMISE * self.agreement.tight / self.against()
    }

    /// The discs that hold it, over the deviation that chance gives a count of those against it. Chance also
    /// gives a close fit more seldom than a rough one.
    pub(super) fn firmness(&self) -> f32 {
        self.merit() * self.against().sqrt() * (FINE[0] / self.agreement.height.max(FINE[1])).sqrt()
    }

    fn against(&self) -> f32 {
        self.agreement.loose + self.hidden + CHANCE + CHANCE_SHARE * self.agreement.tight
    }
}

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
            Self::Firm | Self::Usual(_) => SLIGHT / 50.0,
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
                        let allowed = AS_USUAL * usual(Trial::fault) + (4.0 * USUAL_FAULT).max(FAULTY[1] * height);
                        trial.fault() < allowed && trial.agreement.height < AS_USUAL * height
                    }
                    false => trial.fault() < 2.0 * USUAL_FAULT && trial.plainness == Plainness::Shaped,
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
            let is_far_worse = |other: &Trial| other.firmness() < SLIGHT || other.fault() > CHANGED[1] * trial.fault();
            trial.firmness() > FIRM && trial.is_fair() && others(trial).all(is_far_worse)
        };
        let Some(best) = trials.clone().find(|it| it.is_clean() || stands_out(it)) else { return Self::NoFit };
        let has_rival = others(best).any(|other| {
            other.merit() > RIVAL * best.merit() && other.fault() < CHANGED[1] * (best.fault() + USUAL_FAULT)
        });
        if demand.is_met_by(best) && !has_rival && best.plainness < Plainness::Bare {
            Self::Sure(*best)
        } else {
            Self::InDoubt
        }
    }
}
