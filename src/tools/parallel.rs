//! Passes over arrays, on all threads. Work is cut at fixed places, so no result depends on the thread count.

use std::mem::MaybeUninit;
use std::ops::Range;

use crate::tools::threads::for_each_task;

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
    tabulate_with(length, run, |(): &mut (), at| make(at))
}

/// [`tabulate_in_runs`] with a fresh `S` for each task.
pub(crate) fn tabulate_with<T: Send, S: Default>(
    length: usize,
    run: usize,
    make: impl Fn(&mut S, usize) -> T + Sync,
) -> Vec<T> {
    let mut items = Vec::with_capacity(length);
    for_each_task(items.spare_capacity_mut()[..length].chunks_mut(run).enumerate(), |(task, place)| {
        let mut scratch = S::default();
        place.iter_mut().zip(task * run..).for_each(|(item, at)| *item = MaybeUninit::new(make(&mut scratch, at)));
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
        // Each is written, and kept only if it passes, so that no branch depends on the test.
        let (mut found, mut places) = (Vec::new(), [0; 256]);
        for first in run.clone().step_by(places.len()) {
            let mut count = 0;
            for at in first..run.end.min(first + places.len()) {
                places[count % 256] = at as u32;
                count += usize::from(test(at));
            }
            found.extend_from_slice(&places[..count]);
        }
        found
    });
    concat(&pieces)
}

/// How many indices below `length` pass the test.
pub(crate) fn count_where(length: usize, test: impl Fn(usize) -> bool + Sync) -> usize {
    map_runs(length, |run| run.filter(|&at| test(at)).count()).into_iter().sum()
}

/// The items at the given indices.
pub(crate) fn pick<T: Copy + Send + Sync>(items: &[T], indices: &[u32]) -> Vec<T> {
    tabulate(indices.len(), |at| items[indices[at] as usize])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arrays_filled_on_all_threads_are_whole_and_in_order() {
        let all: Vec<usize> = (0..2 * TASK + 5).collect();
        let mut joined = all[..3].to_vec();
        append(&mut joined, &[&all[3..TASK], &[], &all[TASK..]]);
        assert_eq!([tabulate(all.len(), |at| at), joined], [all.clone(), all]);
    }
}
