//! Weighted least squares for a height h over (u, v), of the second degree. Unlike a plane, it takes no curvature for
//! noise. Lengths are in radii of the neighbourhood.

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3};
use wide::f32x4;

use crate::tools::simd::Lanes;

/// 1, u, v, u², uv and v².
const TERMS: usize = 6;
/// For each pair of terms, the place of their product among the powers of u and v up to the fourth degree.
const PRODUCT: [[usize; TERMS]; TERMS] = [
    [0, 1, 2, 3, 4, 5],
    [1, 3, 4, 6, 7, 8],
    [2, 4, 5, 7, 8, 9],
    [3, 6, 7, 10, 11, 12],
    [4, 7, 8, 11, 12, 13],
    [5, 8, 9, 12, 13, 14],
];
/// Added to each pivot, so that a term which the points leave open comes out as zero. A full disc has pivots of 0.01.
const RIDGE: f32 = 1e-5;

/// A weighted point. For a fit its coordinates are u, v and h. It has the layout of a vector.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(16))]
pub(super) struct Sample {
    pub(super) at: Vec3,
    pub(super) weight: f32,
}

impl Sample {
    #[inline]
    pub(super) fn new(u: f32, v: f32, height: f32) -> Self {
        Self { at: Vec3::new(u, v, height), weight: 1.0 }
    }
}

/// The u, v, h and weight of four samples.
pub(super) type Four = [f32x4; 4];

/// The samples in whole fours, and the rest with some of no weight.
#[inline(always)]
pub(super) fn in_fours(samples: &[Sample]) -> (&[[Sample; 4]], [Sample; 4]) {
    let (whole, rest) = samples.as_chunks::<4>();
    (whole, std::array::from_fn(|at| rest.get(at).copied().unwrap_or_default()))
}

#[inline(always)]
pub(super) fn transposed(four: &[Sample; 4]) -> Four {
    f32x4::transpose(bytemuck::cast(*four))
}

/// The sum of the lanes, in the same order on every machine.
#[inline(always)]
pub(super) fn total(lanes: f32x4) -> f32 {
    let [a, b, c, d] = lanes.to_array();
    a + b + c + d
}

/// One fit in each lane.
#[derive(Clone, Copy)]
pub(super) struct Sums<L> {
    powers: [L; 15],
    /// Each term times h, and h².
    heights: [L; TERMS + 1],
}

#[derive(Clone, Copy, Default)]
pub(super) struct Quadric<L> {
    pub(super) terms: [L; TERMS],
    /// The mean squared residual.
    pub(super) variance: L,
    pub(super) weight: L,
}

impl<L: Lanes> Sums<L> {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self { powers: [L::splat(0.0); 15], heights: [L::splat(0.0); TERMS + 1] }
    }

    /// `load` gives u, v, h and a weight. There are three loops, since one would need too many registers.
    #[inline(always)]
    pub(super) fn of<T>(samples: &[T], load: impl Fn(&T) -> [L; 4]) -> Self {
        #[inline(always)]
        fn add<L: Lanes, const N: usize>(sums: &mut [L; N], terms: [L; N]) {
            for at in 0..N {
                sums[at] = sums[at] + terms[at];
            }
        }
        let zero = L::splat(0.0);
        let (mut low, mut high, mut heights) = ([zero; 8], [zero; 7], [zero; TERMS + 1]);
        for sample in samples {
            let [u, v, _, w] = load(sample);
            let (wu, wv) = (w * u, w * v);
            add(&mut low, [w, wu, wv, wu * u, wu * v, wv * v, wu * u * u, wu * u * v]);
        }
        for sample in samples {
            let [u, v, _, w] = load(sample);
            let (wuu, wvv, uv) = (w * u * u, w * v * v, u * v);
            add(&mut high, [wvv * u, wvv * v, wuu * u * u, wuu * uv, wuu * v * v, wvv * uv, wvv * v * v]);
        }
        for sample in samples {
            let [u, v, h, w] = load(sample);
            let (wh, whu, whv) = (w * h, w * h * u, w * h * v);
            add(&mut heights, [wh, whu, whv, whu * u, whu * v, whv * v, wh * h]);
        }
        let mut sums = Self { heights, ..Self::new() };
        sums.powers[..8].copy_from_slice(&low);
        sums.powers[8..].copy_from_slice(&high);
        sums
    }

    /// By elimination. The curvature shrinks by the share of its gain, in weighted squares, that `chance` accounts for.
    #[inline(always)]
    pub(super) fn solve(&self, chance: L) -> Quadric<L> {
        let (zero, one) = (L::splat(0.0), L::splat(1.0));
        let weight = self.powers[0].max(L::splat(1e-12));
        let (scale, mut rows) = (one / weight, [[zero; TERMS + 1]; TERMS]);
        for row in 0..TERMS {
            for column in row..TERMS {
                rows[row][column] = self.powers[PRODUCT[row][column]] * scale;
            }
            rows[row][TERMS] = self.heights[row] * scale;
        }
        let (mut variance, mut gain) = (self.heights[TERMS] * scale, L::splat(1e-30));
        for pivot in 0..TERMS {
            let (row, inverse) = (rows[pivot], one / (rows[pivot][pivot].max(zero) + L::splat(RIDGE)));
            for below in pivot + 1..=TERMS {
                rows[pivot][below] = row[below] * inverse;
            }
            for below in pivot + 1..TERMS {
                let scaled = rows[pivot];
                for column in below..=TERMS {
                    rows[below][column] = rows[below][column] - row[below] * scaled[column];
                }
            }
            let explained = row[TERMS] * rows[pivot][TERMS];
            variance = variance - explained;
            gain = if pivot < 3 { gain } else { gain + explained };
        }
        let (kept, mut terms) = (one - (chance * scale / gain).min(one), [zero; TERMS]);
        for row in (0..TERMS).rev() {
            terms[row] = if row < 3 { rows[row][TERMS] } else { rows[row][TERMS] * kept };
            for column in row + 1..TERMS {
                terms[row] = terms[row] - rows[row][column] * terms[column];
            }
        }
        Quadric { terms, variance: variance.max(zero), weight }
    }
}

impl<const N: usize> Quadric<[f32; N]> {
    #[inline]
    pub(super) fn of_lane(&self, lane: usize) -> Quadric<f32> {
        let terms = self.terms.each_ref().map(|term| term[lane]);
        Quadric { terms, variance: self.variance[lane], weight: self.weight[lane] }
    }
}

impl Quadric<f32> {
    /// One fit.
    pub(super) fn of(samples: &[Sample], chance: f32) -> Self {
        let (whole, last) = in_fours(samples);
        let [mut sums, more] = [whole, &[last]].map(|fours| Sums::of(fours, transposed));
        let all = sums.powers.iter_mut().chain(&mut sums.heights);
        all.zip(more.powers.iter().chain(&more.heights)).for_each(|(sum, more)| *sum += *more);
        Self::of_sums(sums, chance)
    }

    pub(super) fn of_fours(fours: &[Four], chance: f32) -> Self {
        Self::of_sums(Sums::of(fours, |&four| four), chance)
    }

    fn of_sums(mut sums: Sums<f32x4>, chance: f32) -> Self {
        sums.powers.iter_mut().chain(&mut sums.heights).for_each(|sum| *sum = f32x4::splat(total(*sum)));
        let (solved, first) = (sums.solve(f32x4::splat(chance)), |lanes: f32x4| lanes.to_array()[0]);
        Self { terms: solved.terms.map(first), variance: first(solved.variance), weight: first(solved.weight) }
    }

    /// The noise, if the samples had unit weights.
    pub(super) fn deviation(&self) -> f32 {
        (self.variance * self.weight / (self.weight - TERMS as f32).max(1.0)).sqrt()
    }

    /// A sample's height over the quadric.
    #[inline]
    pub(super) fn residual(&self, sample: Sample) -> f32 {
        let ([constant, u, v, uu, uv, vv], [x, y, h]) = (self.terms, sample.at.to_array());
        h - (constant + x * (u + x * uu + y * uv) + y * (v + y * vv))
    }

    #[inline(always)]
    pub(super) fn residuals(&self, &[x, y, h, _]: &Four) -> f32x4 {
        let [constant, u, v, uu, uv, vv] = self.terms.map(f32x4::splat);
        h - (constant + x * (u + x * uu + y * uv) + y * (v + y * vv))
    }

    /// Along u and along v.
    #[inline(always)]
    pub(super) fn slopes(&self, &[x, y, ..]: &Four) -> [f32x4; 2] {
        let [_, u, v, uu, uv, vv] = self.terms.map(f32x4::splat);
        [u + 2.0 * uu * x + uv * y, v + uv * x + 2.0 * vv * y]
    }

    /// Of unit length, in u, v and h.
    pub(super) fn normal(&self, at: Vec2) -> Vec3 {
        let [_, u, v, uu, uv, vv] = self.terms;
        Vec3::new(-u - 2.0 * uu * at.x - uv * at.y, -v - uv * at.x - 2.0 * vv * at.y, 1.0).normalize_or(Vec3::Z)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_saddle_is_recovered_unless_chance_accounts_for_it() {
        let mut random = fastrand::Rng::with_seed(1);
        let sample = |_| {
            let (u, v) = (2.0 * random.f32() - 1.0, 2.0 * random.f32() - 1.0);
            Sample::new(u, v, 0.1 + 0.2 * u - 0.3 * v + 0.4 * u * u - 0.5 * u * v - 0.6 * v * v)
        };
        let samples: Vec<Sample> = (0..203).map(sample).collect();
        let fitted = Quadric::of(&samples, 0.0);
        assert!(samples.iter().all(|&sample| fitted.residual(sample).abs() < 1e-3) && fitted.deviation() < 5e-3);
        assert_eq!(Quadric::of(&samples, 1e3).terms[3..], [0.0; 3]);
    }
}
