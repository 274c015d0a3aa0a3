//! A smooth surface through samples of the ground, by kriging.
//!
//! The ground is taken for a plane, plus a random surface, plus noise of variance σ². The random surface has the
//! generalised covariance −σ² · relief · √(1 + r²/reach²), Hardy's multiquadric: it is smooth within its reach, and
//! wanders as terrain does beyond. The reach and the relief are those under which the samples are most likely, so flat
//! ground gets a plane and rolling ground is followed. Places are scaled so that the site is about 1 wide.

use glam::{DVec2, DVec3};

/// The reaches that are tried. The shortest is about the distance between samples.
const REACHES: [f64; 6] = [0.06, 0.12, 0.25, 0.5, 1.0, 2.0];
/// The relief is this to the power of a whole number.
const RELIEF_STEP: f64 = 8.0;
/// The greatest of those numbers.
const MOST_RELIEF: usize = 8;
/// The plane's variance over that of the rest, which leaves the plane as good as free.
const PLANE: f64 = 100.0;

/// The indices of a reach and of a relief.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Stiffness {
    reach: usize,
    relief: usize,
}

impl Stiffness {
    pub(super) const START: Self = Self { reach: 3, relief: 0 };

    /// The multiquadric of an offset.
    #[inline]
    fn cone(self, offset: DVec2) -> f64 {
        let scale = 1.0 / (REACHES[self.reach] * REACHES[self.reach]);
        (1.0 + offset.length_squared() * scale).sqrt()
    }

    fn relief(self) -> f64 {
        RELIEF_STEP.powi(self.relief as i32)
    }

    /// The covariances of one place with others, over σ². Pinning the surface at zero makes them proper ones.
    fn covariances(self, a: DVec2, others: &[DVec2]) -> Vec<f64> {
        let (relief, own) = (self.relief(), self.cone(a) - 1.0);
        others.iter().map(|&b| relief * (own + self.cone(b) - self.cone(a - b) + PLANE * (1.0 + a.dot(b)))).collect()
    }
}

pub(super) struct Trend {
    places: Vec<DVec2>,
    weights: Vec<f64>,
    pub(super) stiffness: Stiffness,
    /// The rows of the Cholesky factor of the samples' covariance, over σ².
    factor: Vec<Vec<f64>>,
    /// σ².
    variance: f64,
    /// Minus twice the log of the likelihood, but for a constant.
    cost: f64,
}

impl Trend {
    /// The likeliest trend that steps from `start` lead to, given that σ is at least `least_noise`.
    pub(super) fn fit(samples: &[DVec3], start: Stiffness, least_noise: f64) -> Self {
        let (mut best, mut tried) = (Self::with(samples, start, least_noise), vec![start]);
        loop {
            let from = best.stiffness;
            // A longer reach flattens the surface, so it is also tried with more relief.
            for (longer, higher) in [(0, 1), (1, 1), (-1, -1), (0, -1), (-1, 0), (1, 0), (1, 2)] {
                let (reach, relief) = (from.reach.wrapping_add_signed(longer), from.relief.wrapping_add_signed(higher));
                let next = Stiffness { reach, relief };
                if reach < REACHES.len() && relief <= MOST_RELIEF && !tried.contains(&next) {
                    tried.push(next);
                    let trend = Self::with(samples, next, least_noise);
                    if trend.cost < best.cost {
                        best = trend;
                        break;
                    }
                }
            }
            if best.stiffness == from {
                return best;
            }
        }
    }

    fn with(samples: &[DVec3], stiffness: Stiffness, least_noise: f64) -> Self {
        let places = Vec::from_iter(samples.iter().map(|sample| sample.truncate()));
        let mut factor: Vec<Vec<f64>> = Vec::new();
        for (at, &place) in places.iter().enumerate() {
            let covariances = stiffness.covariances(place, &places[..=at]);
            let mut row = forward(&factor, covariances.iter().copied());
            // The noise alone leaves 1, so any less is rounding.
            row.push((covariances[at] + 1.0 - dot(&row, &row)).max(1.0).sqrt());
            factor.push(row);
        }
        let mut weights = forward(&factor, samples.iter().map(|sample| sample.z));
        let freedom = (samples.len() as f64 - 3.0).max(1.0);
        let misfit = dot(&weights, &weights);
        let variance = (misfit / freedom).max(least_noise * least_noise);
        let mut cost = misfit / variance + freedom * variance.ln() - 3.0 * stiffness.relief as f64 * RELIEF_STEP.ln();
        for (at, row) in factor.iter().enumerate().rev() {
            let weight = weights[at] / row[at];
            weights.iter_mut().zip(row).for_each(|(other, entry)| *other -= weight * entry);
            (weights[at], cost) = (weight, cost + 2.0 * row[at].ln());
        }
        Self { places, weights, stiffness, factor, variance, cost }
    }

    /// The height at any place. It is the weighted sum of the covariances, with all but one term summed beforehand.
    pub(super) fn heights(&self) -> impl Fn(DVec2) -> f64 + Sync {
        let (stiffness, terms) = (self.stiffness, || self.places.iter().zip(&self.weights));
        let total: f64 = self.weights.iter().sum();
        let level: f64 = terms().map(|(&place, weight)| weight * (stiffness.cone(place) - 1.0 + PLANE)).sum();
        let slope: DVec2 = terms().map(|(&place, weight)| PLANE * weight * place).sum();
        move |at| {
            let cones: f64 = terms().map(|(&place, weight)| weight * stiffness.cone(at - place)).sum();
            stiffness.relief() * (level + slope.dot(at) + total * stiffness.cone(at) - cones)
        }
    }

    /// The standard error of a weighted sum of the trend's heights. The weights are in `z`.
    pub(super) fn error_of_sum(&self, terms: &[DVec3]) -> f64 {
        let (places, weights): (Vec<_>, Vec<_>) = terms.iter().map(|term| (term.truncate(), term.z)).unzip();
        let with = |place: DVec2| dot(&weights, &self.stiffness.covariances(place, &places));
        let explained = forward(&self.factor, self.places.iter().map(|&place| with(place)));
        let prior: f64 = terms.iter().map(|term| term.z * with(term.truncate())).sum();
        (self.variance * (prior - dot(&explained, &explained)).max(0.0)).sqrt()
    }
}

/// Solves a lower triangular system.
fn forward(rows: &[Vec<f64>], right: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut solution = Vec::with_capacity(rows.len() + 1);
    for (row, value) in rows.iter().zip(right) {
        solution.push((value - dot(&row[..solution.len()], &solution)) / row[solution.len()]);
    }
    solution
}

/// Four running sums let the processor overlap the additions.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((fours, rest), (other_fours, other_rest), mut sums) = (a.as_chunks::<4>(), b.as_chunks::<4>(), [0.0; 4]);
    for (a, b) in fours.iter().zip(other_fours) {
        sums = [sums[0] + a[0] * b[0], sums[1] + a[1] * b[1], sums[2] + a[2] * b[2], sums[3] + a[3] * b[3]];
    }
    sums.iter().sum::<f64>() + rest.iter().zip(other_rest).map(|(a, b)| a * b).sum::<f64>()
}
