//! Splits the points of a neighbourhood into the two sides of a wall.

use glam::Vec3;

use super::quadric::{Quadric, Sample};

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
    /// By two means, with a shape in common. `single` is the fit of all the samples.
    pub(super) fn of(samples: &[Sample], single: Quadric<f32>, chance: f32, spare: &mut Vec<Sample>) -> Self {
        let mut layers = Self { middle: single, gap: 0.0, minority: 0.0 };
        // Where one sheet is much the lighter, the heights lean its way, and the first cut goes that way too.
        let skew: f32 = samples.iter().map(|&sample| sample.weight * single.residual(sample).powi(3)).sum();
        layers.middle.terms[0] += skew / (2.0 * single.weight * single.variance + f32::MIN_POSITIVE);
        for _ in 0..3 {
            let mut sides = [(1e-12, 0.0); 2];
            for &sample in samples {
                let height = layers.middle.residual(sample);
                let (weight, sum) = &mut sides[usize::from(height > 0.0)];
                (*weight, *sum) = (*weight + sample.weight, *sum + sample.weight * height);
            }
            let [low, high] = sides.map(|(weight, sum)| sum / weight);
            let half =
                |sample: Sample| ((high - low) / 2.0).copysign(layers.middle.residual(sample) - low.midpoint(high));
            spare.clear();
            spare.extend(samples.iter().map(|&sample| Sample { at: sample.at - Vec3::Z * half(sample), ..sample }));
            let minority = sides[0].0.min(sides[1].0) / (sides[0].0 + sides[1].0);
            layers = Self { middle: Quadric::of(spare, chance), gap: high - low, minority };
        }
        layers
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::prepare::testing::{noise, sheet};

    #[test]
    fn two_noisy_sides_give_their_gap_and_their_shares() {
        let places =
            sheet(400, |x, _, random| 0.3 * x * x + 0.2 * f32::from(random.u8(..4) == 0) + 0.02 * noise(random));
        let samples: Vec<Sample> = places.iter().map(|at| Sample::new(at.x, at.y, at.z)).collect();
        let layers = Layers::of(&samples, Quadric::of(&samples, 0.0), 0.0, &mut Vec::new());
        assert!((layers.gap - 0.2).abs() < 0.01 && (layers.minority - 0.25).abs() < 0.05, "{}", layers.gap);
        assert!((layers.middle.deviation() - 0.02).abs() < 0.003);
    }
}
