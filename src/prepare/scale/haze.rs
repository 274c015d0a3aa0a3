//! Tells a clean surface in a haze of false points from a noisy one. Averaging the haze in would only blur it.

use glam::Vec4;

use super::probe::CLEAN;
use crate::prepare::quadric::Quadric;

/// Each fit is made over those points that the last one met within about this many radii.
const WIDTHS: [f32; 4] = [0.15, 0.07, 0.03, 0.015];
/// The core holds this share of the points. Noise that is worth averaging puts half as many there.
const CORE: f32 = 0.65;
/// The others are a layer if the square of their mean distance is over this share of their mean square. An even haze has 0.75.
const LAYER: f32 = 0.9;

/// Whether most of a ball's `samples` lie on one quadric, and the rest at all distances from it. `fitted` is that of all.
pub(super) fn has_clean_core(samples: &[Vec4], mut fitted: Quadric<f32>, spare: &mut Vec<Vec4>) -> bool {
    for width in WIDTHS {
        let weight = |sample: Vec4| (1.0 + (fitted.residual(sample) / width).powi(2)).powi(-2);
        spare.clear();
        spare.extend(samples.iter().map(|&sample| sample.with_w(weight(sample))));
        fitted = Quadric::of(spare, 0.0);
    }
    let off = samples.iter().map(|&sample| fitted.residual(sample).abs()).filter(|&height| height > CLEAN);
    let (count, sum, squares) = off.fold((0.0, 0.0, 0.0), |all, at| (all.0 + 1.0, all.1 + at, all.2 + at * at));
    count < (1.0 - CORE) * samples.len() as f32 && sum * sum < LAYER * count * squares
}
