//! Weighs what speaks for and against one fit.
//!
//! Overlap proves nothing: any floor lies on any other. What speaks for a fit is the surface that holds it in its
//! loosest direction. What speaks against it is surface that lies near the other but not on it, or that the other would
//! have hidden from its scanner. All three are counted in discs.

use super::fit::{Agreement, Fit};
use super::planes::Plainness;
use super::sight::{Sight, hidden};
use super::surfels::Surfels;

/// Chance leaves a true fit this many faults, and this share of its overlap.
const CHANCE: f32 = 30.0;
const CHANCE_SHARE: f32 = 0.002;
/// A clean fit has at most this share of its overlap at fault.
const CLEAN: f32 = 0.025;
/// It may have this much more for each voxel of its mean height, since a scanner that scatters also warps.
pub(super) const WARPED: f32 = 0.3;
/// Leaves, doors and people move between scans, so a true fit may have up to this share.
const FAIR: f32 = 0.12;
/// Twice that is not worth a closer look.
const PLAUSIBLE: f32 = 0.25;
/// In foliage and rubble nothing is flat enough to be at fault, and up to this share of the discs agree by chance.
const BY_CHANCE: f32 = 0.45;
/// A fit of less [firmness](Trial::firmness) than this is as good as free to slide.
pub(super) const SLIGHT: f32 = 2.5;
/// The hold that any overlap is credited with, while it is only a hint.
const PROMISE: f32 = 0.003;
/// The mean height of a good scanner's true fit in voxels, and the least that the discs can show.
const USUAL_HEIGHT: f32 = 0.05;
const LEAST_HEIGHT: f32 = 0.015;

/// A fit, and what speaks for and against it.
#[derive(Clone, Copy)]
pub(super) struct Trial {
    pub(super) fit: Fit,
    pub(super) agreement: Agreement,
    /// See [`hidden`].
    hidden: f32,
    /// Whether it lays the front of one surface on the back of the other, though both have known sides.
    pub(super) is_inside_out: bool,
    pub(super) plainness: Plainness,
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
        let hidden = match if trial.is_plausible() { count(1.0) } else { 0.0 } {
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
        self.fault() < PLAUSIBLE
    }

    /// Whether it could be true, in a scene that has changed or with a scanner that warps.
    pub(super) fn is_fair(&self) -> bool {
        self.fault() < FAIR
    }

    /// Whether the surfaces contradict each other beyond doubt.
    pub(super) fn is_crossed(&self) -> bool {
        !self.is_plausible() && self.against() > 2.0 * CHANCE
    }

    pub(super) fn is_clean(&self) -> bool {
        self.fault() < CLEAN + WARPED * self.agreement.height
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
        self.merit() * self.against().sqrt() * (USUAL_HEIGHT / self.agreement.height.max(LEAST_HEIGHT)).sqrt()
    }

    fn against(&self) -> f32 {
        self.agreement.loose + self.hidden + CHANCE + CHANCE_SHARE * self.agreement.tight
    }
}
