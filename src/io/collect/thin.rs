//! Keeps an even random share of a stream of points whose length is not known.
//!
//! Each point is admitted with the current probability. Whenever a quarter too many are held, a random choice of
//! them is dropped and the probability falls in step, so every point so far has had the same chance.

use super::origin::SAMPLE;

pub struct Thinner {
    /// Points to end with.
    pub target: usize,
    probability: f64,
    random: fastrand::Rng,
}

impl Thinner {
    pub fn new(target: usize) -> Self {
        Self { target, probability: 1.0, random: fastrand::Rng::with_seed(1) }
    }

    /// Points to hold before some are dropped.
    pub fn capacity(&self) -> usize {
        self.target + self.target / 4 + 4 * SAMPLE
    }

    #[inline]
    pub fn admits(&mut self) -> bool {
        self.probability == 1.0 || self.random.f64() < self.probability
    }

    /// Which of the `held` points stay: exactly `target` (Knuth's selection sampling).
    pub fn choose(&mut self, held: usize) -> Vec<bool> {
        self.probability *= self.target as f64 / held as f64;
        let mut wanted = self.target as u64;
        let choice = (1..=held as u64).rev().map(|left| {
            let stays = self.random.u64(..left) < wanted;
            wanted -= u64::from(stays);
            stays
        });
        choice.collect()
    }
}

/// Keeps the `items` that `stays` marks. An empty list stays empty.
pub fn retain<T>(items: &mut Vec<T>, stays: &[bool]) {
    let mut marks = stays.iter();
    items.retain(|_| marks.next() == Some(&true));
}
