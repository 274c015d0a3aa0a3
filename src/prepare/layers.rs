//! Splits the points of a neighbourhood into the two sides of a wall.

use glam::Vec4;

use super::quadric::Quadric;

const ROUNDS: usize = 3;

/// Two parallel sheets, in the units of the samples.
#[derive(Clone, Copy)]
pub(super) struct Layers {
    /// Halfway between them. Its variance is that of the points about their own sheet.
    pub(super) middle: Quadric<f32>,
    pub(super) gap: f32,
    /// The share of the weight on the lighter sheet.
    pub(super) minority: f32,
}

impl Layers {
    /// By two means, with a shape in common. The samples are of u, v, h and a weight, and `single` is their own fit.
    pub(super) fn of(samples: &[Vec4], single: Quadric<f32>, chance: f32, spare: &mut Vec<Vec4>) -> Self {
        let mut layers = Self { middle: single, gap: 0.0, minority: 0.0 };
        // Where one sheet is much the lighter, the heights lean its way, and the first cut goes that way too.
        let skew: f32 = samples.iter().map(|&sample| sample.w * single.residual(sample).powi(3)).sum();
        layers.middle.terms[0] += skew / (2.0 * single.weight * single.variance + f32::MIN_POSITIVE);
        for _ in 0..ROUNDS {
            let mut sides = [(1e-12, 0.0); 2];
            for &sample in samples {
                let height = layers.middle.residual(sample);
                let (weight, sum) = &mut sides[usize::from(height > 0.0)];
                (*weight, *sum) = (*weight + sample.w, *sum + sample.w * height);
            }
            let [low, high] = sides.map(|(weight, sum)| sum / weight);
            let half =
                |sample: Vec4| ((high - low) / 2.0).copysign(layers.middle.residual(sample) - low.midpoint(high));
            spare.clear();
            spare.extend(samples.iter().map(|&sample| sample - Vec4::Z * half(sample)));
            let minority = sides[0].0.min(sides[1].0) / (sides[0].0 + sides[1].0);
            layers = Self { middle: Quadric::of(spare, chance), gap: high - low, minority };
        }
        layers
    }
}
