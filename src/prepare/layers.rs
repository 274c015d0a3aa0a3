//! Splits the points of a neighbourhood into the two sides of a wall.

use wide::f32x4;

use super::quadric::{Four, Quadric, Sample, in_fours, total, transposed};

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
    pub(super) fn of(samples: &[Sample], single: Quadric<f32>, chance: f32, fours: &mut Vec<Four>) -> Self {
        into_fours(samples, fours);
        let mut layers = Self { middle: single, gap: 0.0, minority: 0.0 };
        // Where one sheet is much the lighter, the heights lean its way, and the first cut goes that way too.
        let cube = |four: &Four, height: f32x4| four[3] * height * height * height;
        let skew = total(fours.iter().fold(f32x4::ZERO, |sum, four| sum + cube(four, single.residuals(four))));
        layers.middle.terms[0] += skew / (2.0 * single.weight * single.variance + f32::MIN_POSITIVE);
        let count = fours.len();
        fours.extend_from_within(..);
        let (given, moved) = fours.split_at_mut(count);
        for _ in 0..3 {
            let mut sides = [[f32x4::splat(1e-12), f32x4::ZERO]; 2];
            for (four, moved) in given.iter().zip(&mut *moved) {
                moved[2] = layers.middle.residuals(four);
                let above = four[3] & moved[2].simd_gt(f32x4::ZERO);
                for ([weight, sum], share) in sides.iter_mut().zip([four[3] - above, above]) {
                    (*weight, *sum) = (*weight + share, *sum + share * moved[2]);
                }
            }
            let [(below, low), (above, high)] = sides.map(|[weight, sum]| (total(weight), total(sum) / total(weight)));
            let (half, cut) = (f32x4::splat((high - low) / 2.0), f32x4::splat(low.midpoint(high)));
            given.iter().zip(&mut *moved).for_each(|(four, moved)| moved[2] = four[2] - half.copysign(moved[2] - cut));
            let minority = below.min(above) / (below + above);
            layers = Self { middle: Quadric::of_fours(moved, chance), gap: high - low, minority };
        }
        layers
    }
}

fn into_fours(samples: &[Sample], fours: &mut Vec<Four>) {
    let (whole, last) = in_fours(samples);
    fours.clear();
    fours.extend(whole.iter().chain([&last]).map(transposed));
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
