//! The options that preparation depends on.

use super::{Axis, Scatter};
use crate::{CenterChoice, Method, NormalChoice, Options, Subject, Up};

#[derive(Clone, PartialEq)]
pub(crate) struct Policy {
    pub(crate) normals: NormalChoice,
    /// Off for the published methods, which take the cloud's points and normals as they are and lose only far strays.
    pub(crate) repair: bool,
    /// Whether crowded points may be averaged.
    pub(crate) thin: bool,
    /// It counts only where it is less than the noise calls for. More smoothing is left to the field.
    pub(crate) support_scale: Option<f32>,
    pub(crate) viewpoint: Vec<[f64; 3]>,
    pub(crate) up: Option<Up>,
    /// The guess at the up axis, if it was made on more of the scan than these points.
    pub(crate) guessed_up: Option<Axis>,
    pub(crate) subject: Option<Subject>,
    pub(crate) crop: Option<[f64; 6]>,
}

impl Policy {
    pub(crate) fn of(options: &Options) -> Self {
        let repair = options.method == Method::Auto;
        Self {
            normals: options.normals,
            repair,
            thin: repair && options.centers != CenterChoice::All,
            support_scale: options.support_scale.filter(|_| repair).map(|scale| (scale as f32).max(1.0)),
            viewpoint: options.viewpoint.clone(),
            up: options.up,
            guessed_up: None,
            subject: options.subject,
            crop: options.crop,
        }
    }

    /// The amplifier that points of this scatter are prepared with.
    pub(crate) fn amplifier(&self, scatter: Scatter) -> f32 {
        self.support_scale.map_or(scatter.amplifier, |scale| scale.min(scatter.amplifier))
    }

    /// Whether points of this scatter may be averaged, since they will be fitted as widely as their noise calls for.
    pub(super) fn averages_noise(&self, scatter: Scatter) -> bool {
        let is_smoothed = self.support_scale.is_none_or(|scale| scale >= scatter.amplifier);
        self.thin && self.normals != NormalChoice::Given && is_smoothed
    }

    /// Whether both prepare a cloud of this scatter alike.
    pub(crate) fn agrees_with(&self, other: &Self, scatter: Scatter) -> bool {
        let in_effect = |policy: &Self| Self {
            thin: policy.thin && scatter.noisy > 0.0,
            support_scale: policy.support_scale.filter(|&scale| scale < scatter.amplifier),
            ..policy.clone()
        };
        in_effect(self) == in_effect(other)
    }
}
