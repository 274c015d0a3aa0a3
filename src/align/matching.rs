//! Pairs keypoints whose descriptions are each other's nearest, and guesses cheaply which scans are worth that.

use wide::{f32x4, i16x8, i32x4};

use super::describe::{Components, Description, KEPT, keypoints};
use super::planes::{Plane, planes};
use super::surfels::Surfel;
use super::view::Views;
use crate::Result;
use crate::tools::sorting::sort_by_key;
use crate::tools::statistics::spread;
use crate::vocabulary::progress::Progress;

/// The low bits of a squared distance, which hold a keypoint's number.
const TAG: i32 = 8191;
/// The descriptions that a scan's content is counted by.
const WORDS: usize = 1024;

/// What one scan is recognised by.
#[derive(Default)]
pub(super) struct Features {
    pub(super) surfels: Vec<Surfel>,
    descriptions: Vec<Description>,
    pub(super) planes: Vec<Plane>,
    /// How much it has of each word, as a unit vector.
    content: Vec<f32>,
}

impl Features {
    pub(super) fn of(views: &Views, radius: f32, progress: Progress) -> Result<Vec<Self>> {
        let scans = views.all.iter().collect();
        let found = progress
            .part(0.0, 0.8)
            .map(scans, |view| view.iter().flat_map(|it| keypoints(&it.coarse, radius)).collect())?;
        let components = Components::of(&found);
        let mut all = progress.part(0.8, 0.9).map(
            found.into_iter().zip(&views.all).collect(),
            |(keypoints, view): (Vec<_>, _)| Self {
                planes: view.iter().flat_map(|it| planes(&it.coarse)).collect(),
                surfels: keypoints.iter().map(|it| it.0).collect(),
                descriptions: keypoints.iter().map(|it| components.describe(&it.1)).collect(),
                content: vec![0.0; WORDS],
            },
        )?;
        let pooled = Vec::from_iter(all.iter().flat_map(|it| it.descriptions.iter().copied()));
        let words = Vec::from_iter(spread(pooled.len(), WORDS).map(|at| pooled[at]));
        progress.part(0.9, 1.0).map(all.iter_mut().collect(), |scan| {
            nearest(&scan.descriptions, &words).0.into_iter().for_each(|key| scan.content[(key & TAG) as usize] += 1.0);
            scan.content.iter_mut().for_each(|count| *count = count.sqrt());
        })?;
        // What all the scans have says nothing.
        let usual =
            Vec::from_iter((0..WORDS).map(|at| all.iter().map(|it| it.content[at]).sum::<f32>() / all.len() as f32));
        for Self { content, .. } in &mut all {
            content.iter_mut().zip(&usual).for_each(|(own, usual)| *own -= usual);
            let length = content.iter().map(|part| part * part).sum::<f32>().sqrt().max(1e-9);
            content.iter_mut().for_each(|part| *part /= length);
        }
        Ok(all)
    }

    /// From -1 to 1. Scans that overlap mostly have a higher one than those that do not.
    pub(super) fn likeness(&self, other: &Self) -> f32 {
        self.content.iter().zip(&other.content).map(|(a, b)| a * b).sum()
    }

    /// Up to `most` keypoints of this scan with their likes in the other. Those that choose each other come first.
    pub(super) fn matches<'a>(&'a self, other: &'a Self, most: usize) -> Vec<[&'a Surfel; 2]> {
        if self.surfels.is_empty() || other.surfels.is_empty() {
            return Vec::new();
        }
        let (forth, back) = nearest(&self.descriptions, &other.descriptions);
        let is_mutual =
            |own: usize, theirs: usize| [forth[own], back[theirs]].map(|key| (key & TAG) as usize) == [theirs, own];
        let forth = forth.iter().enumerate().map(|(own, key)| (own, (key & TAG) as usize, *key));
        let back = back.iter().enumerate().map(|(theirs, key)| ((key & TAG) as usize, theirs, *key));
        let mut found = Vec::from_iter(forth.chain(back.filter(|it| !is_mutual(it.0, it.1))));
        sort_by_key(&mut found, |it| u64::from(!is_mutual(it.0, it.1)) << 32 | it.2 as u64);
        found.iter().take(most).map(|it| [&self.surfels[it.0], &other.surfels[it.1]]).collect()
    }
}

/// For each of `a` its nearest in `b`, and the reverse: a squared distance with the number in its [`TAG`].
fn nearest(a: &[Description], b: &[Description]) -> (Vec<i32>, Vec<i32>) {
    // Positive integers order as the floats with their bits do, and every processor has the minimum of those. The
    // added bit keeps them clear of the subnormal ones.
    let least = |a: i32x4, b: i32x4| bytemuck::cast(bytemuck::cast::<_, f32x4>(a).fast_min(bytemuck::cast(b)));
    let square = |it: &Description| it.iter().map(|&part| i32::from(part).pow(2)).sum::<i32>() + (1 << 23);
    const FAR: i32 = 0x7f00_0000;
    // Four descriptions side by side, two parts at a time. The last one fills the spare lanes.
    let mut fours = Vec::from_iter((0..b.len()).step_by(4).map(|first| {
        let numbers = [0, 1, 2, 3].map(|lane| (first + lane).min(b.len() - 1));
        let parts = |pair: usize| i16x8::from(std::array::from_fn(|at| b[numbers[at / 2]][2 * pair + at % 2]));
        let parts: [i16x8; KEPT / 2] = std::array::from_fn(parts);
        (
            parts,
            i32x4::from(numbers.map(|at| square(&b[at]))),
            i32x4::from(numbers.map(|at| at as i32)),
            i32x4::splat(FAR),
        )
    }));
    let forth = a.iter().zip(0..).map(|(own, number)| {
        let parts: [i16x8; KEPT / 2] =
            std::array::from_fn(|pair| i16x8::from(std::array::from_fn(|at| -2 * own[2 * pair + at % 2])));
        let (own_square, number, mut best) = (i32x4::splat(square(own)), i32x4::splat(number), i32x4::splat(FAR));
        for (theirs, squares, numbers, back) in &mut fours {
            let distance = parts.iter().zip(&*theirs).fold(own_square + *squares, |sum, (a, b)| sum + a.dot(*b));
            let distance = distance & i32x4::splat(!TAG);
            (best, *back) = (least(best, distance | *numbers), least(*back, distance | number));
        }
        best.to_array().into_iter().fold(FAR, i32::min)
    });
    (forth.collect(), fours.iter().flat_map(|four| four.3.to_array()).take(b.len()).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nearest_descriptions_are_those_of_a_plain_search() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut list = |count: usize| Vec::from_iter((0..count).map(|_| [(); KEPT].map(|()| random.i16(-4000..4000))));
        let (a, b) = (list(37), list(50));
        let plain = |own: &Description, others: &[Description]| {
            let square = |other: &Description| own.iter().zip(other).map(|(a, b)| i32::from(a - b).pow(2)).sum::<i32>();
            (0..others.len()).min_by_key(|&at| square(&others[at])).unwrap()
        };
        let (forth, back) = nearest(&a, &b);
        assert!(forth.iter().map(|key| (key & TAG) as usize).eq(a.iter().map(|own| plain(own, &b))));
        assert!(back.iter().map(|key| (key & TAG) as usize).eq(b.iter().map(|own| plain(own, &a))));
    }
}
