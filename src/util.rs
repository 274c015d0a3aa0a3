//! Small tools for slices and threads. Work is cut at fixed places, so no result depends on the thread count.

use rayon::prelude::*;

/// Items in one task of a cheap pass over an array: enough to hide the scheduling.
pub(crate) const TASK: usize = 1 << 14;

/// Cuts `slice` into consecutive pieces of the given lengths.
pub(crate) fn split<T>(mut slice: &mut [T], lengths: impl IntoIterator<Item = usize>) -> Vec<&mut [T]> {
    lengths.into_iter().map(|length| slice.split_off_mut(..length).expect("the lengths fit the slice")).collect()
}

/// `make(0)`, `make(1)`, … computed on all threads.
pub(crate) fn tabulate<T: Send>(length: usize, make: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
    (0..length).into_par_iter().with_min_len(TASK).map(make).collect()
}

/// The pieces, joined on all threads.
pub(crate) fn concat<T: Copy + Default + Send + Sync>(pieces: &[impl AsRef<[T]> + Sync]) -> Vec<T> {
    let lengths = || pieces.iter().map(|piece| piece.as_ref().len());
    let mut joined = tabulate(lengths().sum(), |_| T::default());
    split(&mut joined, lengths()).into_par_iter().zip(pieces).for_each(|(to, from)| to.copy_from_slice(from.as_ref()));
    joined
}

/// The indices below `length` that pass the test, in order.
pub(crate) fn positions_where(length: usize, test: impl Fn(usize) -> bool + Sync) -> Vec<u32> {
    let pieces: Vec<Vec<u32>> = (0..length.div_ceil(TASK))
        .into_par_iter()
        .map(|task| {
            let mut found = Vec::new();
            (task * TASK..length.min((task + 1) * TASK)).filter(|&at| test(at)).for_each(|at| found.push(at as u32));
            found
        })
        .collect();
    concat(&pieces)
}

/// The items at the given indices.
pub(crate) fn pick<T: Copy + Send + Sync>(items: &[T], indices: &[u32]) -> Vec<T> {
    tabulate(indices.len(), |at| items[indices[at] as usize])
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
