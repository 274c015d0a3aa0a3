//! Small tools for slices. Work is cut at fixed places, so no result depends on the thread count.

use std::mem::MaybeUninit;
use std::ops::Range;

use rayon::prelude::*;

use crate::threads::for_each_task;

/// Items in one task of a cheap pass over an array: enough to hide the scheduling.
pub(crate) const TASK: usize = 1 << 14;

/// Cuts `slice` into consecutive pieces of the given lengths.
pub(crate) fn split<T>(mut slice: &mut [T], lengths: impl IntoIterator<Item = usize>) -> Vec<&mut [T]> {
    lengths.into_iter().map(|length| slice.split_off_mut(..length).expect("the lengths fit the slice")).collect()
}

/// Changes each item, with its index, on all threads.
pub(crate) fn update<T: Send>(items: &mut [T], change: impl Fn(usize, &mut T) + Sync) {
    for_each_task(items.chunks_mut(TASK).enumerate(), |(task, items)| {
        items.iter_mut().zip(task * TASK..).for_each(|(item, at)| change(at, item));
    });
}

/// [`update`] for two arrays of one length.
pub(crate) fn update_both<A: Send, B: Send>(a: &mut [A], b: &mut [B], change: impl Fn(usize, &mut A, &mut B) + Sync) {
    for_each_task(a.chunks_mut(TASK).zip(b.chunks_mut(TASK)).enumerate(), |(task, (a, b))| {
        a.iter_mut().zip(b).zip(task * TASK..).for_each(|((a, b), at)| change(at, a, b));
    });
}

/// `make(0)`, `make(1)`, … computed on all threads.
pub(crate) fn tabulate<T: Send>(length: usize, make: impl Fn(usize) -> T + Sync) -> Vec<T> {
    tabulate_in_runs(length, TASK, make)
}

/// [`tabulate`] with `run` items in a task, for items that cost more.
pub(crate) fn tabulate_in_runs<T: Send>(length: usize, run: usize, make: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let mut items = Vec::with_capacity(length);
    for_each_task(items.spare_capacity_mut()[..length].chunks_mut(run).enumerate(), |(task, place)| {
        place.iter_mut().zip(task * run..).for_each(|(item, at)| *item = MaybeUninit::new(make(at)));
    });
    // SAFETY: the places cover the first `length` items, and every one was written.
    unsafe { items.set_len(length) };
    items
}

/// A value for each run of [`TASK`] indices below `length`, computed on all threads.
pub(crate) fn map_runs<T: Send>(length: usize, make: impl Fn(Range<usize>) -> T + Sync) -> Vec<T> {
    tabulate_in_runs(length.div_ceil(TASK), 1, |task| make(task * TASK..length.min((task + 1) * TASK)))
}

/// The pieces, joined on all threads.
pub(crate) fn concat<T: Copy + Send + Sync>(pieces: &[impl AsRef<[T]>]) -> Vec<T> {
    let mut joined = Vec::new();
    append(&mut joined, &pieces.iter().map(AsRef::as_ref).collect::<Vec<_>>());
    joined
}

/// Adds the pieces at the end, on all threads.
pub(crate) fn append<T: Copy + Send + Sync>(items: &mut Vec<T>, pieces: &[&[T]]) {
    let lengths = || pieces.iter().map(|piece| piece.len());
    let added = lengths().sum();
    items.reserve_exact(added);
    for_each_task(split(items.spare_capacity_mut(), lengths()).into_iter().zip(pieces), |(place, &piece)| {
        place.iter_mut().zip(piece).for_each(|(to, from)| *to = MaybeUninit::new(*from));
    });
    // SAFETY: the places cover the first `added` spare items, and each was filled from a piece of its own length.
    unsafe { items.set_len(items.len() + added) };
}

/// The indices below `length` that pass the test, in order.
pub(crate) fn positions_where(length: usize, test: impl Fn(usize) -> bool + Sync) -> Vec<u32> {
    let pieces = map_runs(length, |run| {
        let mut found = Vec::new();
        run.filter(|&at| test(at)).for_each(|at| found.push(at as u32));
        found
    });
    concat(&pieces)
}

/// The items at the given indices.
pub(crate) fn pick<T: Copy + Send + Sync>(items: &[T], indices: &[u32]) -> Vec<T> {
    tabulate(indices.len(), |at| items[indices[at] as usize])
}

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

/// A key that orders by `high`, then by `low`.
#[inline(always)]
pub(crate) fn pair_key(high: u32, low: u32) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}

/// A key that orders as `f64::total_cmp` does.
pub(crate) fn float_key(value: f64) -> u64 {
    if value.is_sign_negative() { !value.to_bits() } else { value.to_bits() | 1 << 63 }
}

/// Up to `count` indices below `length`, one from each of as many equal runs. The place within a run is hashed,
/// so that no period in the data lines up with them.
pub(crate) fn spread(length: usize, count: usize) -> impl Iterator<Item = usize> + Clone {
    let (length, count) = (length as u64, count.min(length) as u64);
    (0..count).map(move |run| {
        let (start, end) = (run * length / count, (run + 1) * length / count);
        (start + u64::from(mix(run as u32)) % (end - start)) as usize
    })
}

/// The value that `share` of the values lie below, or 0 if there are none. Reorders them.
pub(crate) fn quantile(values: &mut [f32], share: f32) -> f32 {
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by((last as f32 * share).round().min(last as f32) as usize, f32::total_cmp).1
}

/// The median, or 0 if there are no values.
pub(crate) fn median(values: impl IntoIterator<Item = f32>) -> f32 {
    quantile(&mut values.into_iter().collect::<Vec<_>>(), 0.5)
}

/// A one-to-one scramble of the bits.
#[inline]
pub(crate) fn mix(value: u32) -> u32 {
    let value = (value ^ (value >> 15)).wrapping_mul(0x9E37_79B1);
    (value ^ (value >> 13)).wrapping_mul(0x85EB_CA6B)
}

/// The positions of the set bits, from the lowest.
#[inline(always)]
pub(crate) fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

/// `f32::max` without its care for NaN, which costs a call in WebAssembly.
#[inline(always)]
pub(crate) fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// The nearest integers to numbers from 0 to 2²³. Adding 2²³ leaves them in the low bits, which is several times
/// cheaper than a conversion in WebAssembly.
#[inline(always)]
pub(crate) fn whole(numbers: glam::Vec3A) -> [usize; 3] {
    (numbers + 8_388_608.0).to_array().map(|value| (value.to_bits() & 0x7f_ffff) as usize)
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

    #[test]
    fn arrays_filled_on_all_threads_are_whole_and_in_order() {
        let all: Vec<usize> = (0..2 * TASK + 5).collect();
        let mut joined = all[..3].to_vec();
        append(&mut joined, &[&all[3..TASK], &[], &all[TASK..]]);
        assert_eq!([tabulate(all.len(), |at| at), joined], [all.clone(), all]);
    }
}
