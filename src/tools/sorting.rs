//! The one stable sort, and keys for it.

use rayon::prelude::*;
use wide::i32x4;

/// A stable sort. All callers share one sorting routine, where each `slice::sort` adds 2 kB to the download.
pub(crate) fn sort_by_key<T>(items: &mut [T], key: impl Fn(&T) -> u64) {
    let sources = order(items.iter().zip(0..).map(|(item, at)| (key(item), at)).collect());
    let mut placed = vec![false; items.len()];
    for start in 0..items.len() {
        let mut at = start;
        while !std::mem::replace(&mut placed[at], true) && sources[at] as usize != start {
            items.swap(at, sources[at] as usize);
            at = sources[at] as usize;
        }
    }
}

#[inline(never)]
fn order(mut keyed: Vec<(u64, u32)>) -> Vec<u32> {
    keyed.par_sort_unstable_by_key(|&(key, at)| u128::from(key) << 32 | u128::from(at));
    keyed.into_iter().map(|(_, at)| at).collect()
}

/// The most keys that [`ranks`] takes.
pub(crate) const FEW: usize = 64;

/// For each of a few keys, how many are less. It compares all pairs, which beats a sort's unpredictable branches.
pub(crate) fn ranks(keys: &[i32; FEW], count: usize) -> [i32; FEW] {
    let mut ranks = [[i32x4::ZERO; 4]; FEW / 16];
    for (ranks, sixteen) in ranks.iter_mut().zip(keys.as_chunks::<16>().0).take(count.div_ceil(16)) {
        let (own, mut less): ([i32x4; 4], _) = (bytemuck::cast(*sixteen), [i32x4::ZERO; 4]);
        for other in keys[..count].iter().map(|&key| i32x4::splat(key)) {
            less = [0, 1, 2, 3].map(|at| less[at] - own[at].simd_gt(other));
        }
        *ranks = less;
    }
    bytemuck::cast(ranks)
}

/// A key that orders by `high`, then by `low`.
#[inline(always)]
pub(crate) fn pair_key(high: u32, low: u32) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}

/// A key that orders as `f64::total_cmp` does.
pub(crate) fn float_key(value: f64) -> u64 {
    if value.is_sign_negative() { !value.to_bits() } else { value.to_bits() | 1 << 63 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shared_sort_is_the_stable_sort() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in [0, 1, 2, 50, 9000] {
            let mut items: Vec<_> = (0..count).map(|at| (f64::from(random.i8(..)) / 8.0, at)).collect();
            let mut expected = items.clone();
            expected.sort_by(|a, b| a.0.total_cmp(&b.0));
            sort_by_key(&mut items, |item| float_key(item.0));
            assert_eq!(items, expected);
        }
    }
}
