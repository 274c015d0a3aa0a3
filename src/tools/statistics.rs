//! Repeatable samples, and their quantiles.

use crate::tools::bits::mix;
use crate::tools::sorting::{FEW, ranks};

/// Up to `count` indices below `length`, one from each of as many equal runs. The place within a run is hashed,
/// so that no period in the data lines up with them.
pub(crate) fn spread(length: usize, count: usize) -> impl Iterator<Item = usize> + Clone {
    let (length, count) = (length as u64, count.min(length) as u64);
    (0..count).map(move |run| {
        let (start, end) = (run * length / count, (run + 1) * length / count);
        (start + u64::from(mix(run as u32)) % (end - start)) as usize
    })
}

/// The value that `share` of the values lie below, or 0 if there are none. It may reorder them.
pub(crate) fn quantile(values: &mut [f32], share: f32) -> f32 {
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    let rank = (last as f32 * share).round().min(last as f32) as usize;
    if last >= FEW {
        return *values.select_nth_unstable_by(rank, f32::total_cmp).1;
    }
    // These order as `total_cmp` does, and the same change turns them back.
    let (mut keys, ordered) = ([0; FEW], |bits: i32| bits ^ ((bits >> 31) as u32 >> 1) as i32);
    keys.iter_mut().zip(&*values).for_each(|(key, value)| *key = ordered(value.to_bits() as i32));
    let below = ranks(&keys, values.len()).into_iter().zip(&keys[..values.len()]);
    let key = below.fold(i32::MIN, |most, (less, &key)| most.max(if less as usize <= rank { key } else { i32::MIN }));
    f32::from_bits(ordered(key) as u32)
}

/// The median, or 0 if there are no values.
pub(crate) fn median(values: impl IntoIterator<Item = f32>) -> f32 {
    // WebAssembly's threads share one allocator, and would wait for each other.
    let (mut values, mut few) = (values.into_iter(), [0.0; FEW]);
    let count = few.iter_mut().zip(&mut values).map(|(to, value)| *to = value).count();
    if count < FEW {
        quantile(&mut few[..count], 0.5)
    } else {
        quantile(&mut Vec::from_iter(few.into_iter().chain(values)), 0.5)
    }
}

/// About `count` of some indices, each as often as its weight says, and the sum of the weights. Each also comes with the
/// number of things that it stands for. A few heavy things must not make up most of that sum, so none weighs more than
/// 95% of them do.
pub(crate) fn by_weight(weighted: Vec<(usize, f32, f32)>, count: usize) -> (Vec<usize>, f32) {
    let most = quantile(&mut weighted.iter().map(|item| item.1 / item.2).collect::<Vec<_>>(), 0.95);
    let (total, mut sum) = (weighted.iter().map(|item| item.1.min(most * item.2)).sum::<f32>(), 0.5);
    let next = |(index, weight, things): (usize, f32, f32)| {
        let before = sum as usize;
        sum += weight.min(most * things) / total.max(f32::MIN_POSITIVE) * count as f32;
        std::iter::repeat_n(index, sum as usize - before)
    };
    (weighted.into_iter().flat_map(next).collect(), total)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_of_few_values_and_of_many_are_those_of_a_sort() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in 1..2 * FEW {
            let values: Vec<f32> = (0..count).map(|_| 1.0 / f32::from(random.i8(-9..9))).collect();
            let mut sorted = values.clone();
            sorted.sort_by(f32::total_cmp);
            assert_eq!(median(values.iter().copied()), sorted[count / 2]);
            assert_eq!([0.0, 1.0].map(|share| quantile(&mut values.clone(), share)), [sorted[0], sorted[count - 1]]);
        }
    }
}
