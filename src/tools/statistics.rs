//! Repeatable samples, and their quantiles.

use crate::tools::bits::mix;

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
