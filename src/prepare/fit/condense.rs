//! Lets one point stand for each clump that a wide fit has made smooth. Such points show nothing finer than that fit,
//! and every later stage then has a quarter of them to handle.

use glam::Vec3;

use super::clumps::{CLUMPS, WIDE, quarters};
use super::sheet::BLEND;
use super::{Fit, Kind};
use crate::Result;
use crate::index::Ball;
use crate::prepare::Points;
use crate::tools::bits::{larger, set_bits};
use crate::tools::parallel::{split, tabulate};
use crate::vocabulary::progress::Progress;

/// A clump's points lie within this share of its support from their mean, and their normals within 15° of theirs.
const COMPACT: f32 = 0.5;
const ALIKE: f32 = 0.966;

/// Marks the others as [`Kind::Condensed`], and gives their counts, areas and colours to the one that stays.
pub(in crate::prepare) fn condense(points: &mut Points, fits: &mut [Fit], progress: Progress) -> Result<()> {
    let mut counts = points.counts.take().unwrap_or_else(|| tabulate(points.len(), |_| 1));
    let Points { tree, balls, facets, colors, .. } = points;
    let tasks = tree.tasks();
    let lengths = || tasks.iter().map(|task| task.balls().len());
    let mut colors = colors.as_mut().map(|colors| split(colors, lengths()).into_iter());
    let arrays = split(fits, lengths()).into_iter().zip(split(&mut counts, lengths())).zip(split(facets, lengths()));
    let work = tasks.iter().zip(arrays).map(|task| (task, colors.as_mut().and_then(Iterator::next))).collect();
    let done = progress.map(work, |((task, ((fits, counts), facets)), mut colors)| {
        for leaf in task.leaves() {
            let (first, balls) = (leaf.start - task.balls().start, &balls[leaf]);
            let is_wide = |fit: &Fit, own: f32| fit.kind == Kind::Smooth && fit.support > BLEND * WIDE * own;
            let lanes: u64 =
                (0..balls.len()).map(|at| u64::from(is_wide(&fits[first + at], balls[at].radius())) << at).sum();
            if lanes.count_ones() as usize <= 2 * CLUMPS {
                continue;
            }
            for clump in quarters(balls, lanes).into_iter().filter(|clump| clump.count_ones() > 1) {
                let (members, share) = (|| set_bits(clump).map(|lane| first + lane), 1.0 / clump.count_ones() as f32);
                let own = set_bits(clump).map(|lane| balls[lane].radius()).sum::<f32>() * share;
                let lead = first + clump.trailing_zeros() as usize;
                let Some(fit) = mean(members().map(|at| fits[at]), fits[lead], WIDE * own) else { continue };
                if let Some(colors) = &mut colors {
                    let sum: Vec3 = members().map(|at| Vec3::from(colors[at].map(f32::from))).sum();
                    colors[lead] = (sum * share + 0.5).as_u8vec3().into();
                }
                for at in members().skip(1) {
                    counts[lead] += std::mem::take(&mut counts[at]);
                    (facets[lead].area, fits[at].kind) = (facets[lead].area + facets[at].area, Kind::Condensed);
                }
                fits[lead] = fit;
            }
        }
    });
    points.counts = Some(counts);
    done.map(drop)
}

/// One fit for some, with a support of at least `least`. `None` if they lie or face too far apart.
fn mean(fits: impl Iterator<Item = Fit>, first: Fit, least: f32) -> Option<Fit> {
    let (mut count, mut offset, mut normal, mut height, mut support, mut spread) =
        (0.0, Vec3::ZERO, Vec3::ZERO, 0.0, 0.0, 0.0);
    for fit in fits {
        let (step, own) = (fit.position - first.position, fit.normal * fit.normal.dot(first.normal).signum());
        (count, offset, normal) = (count + 1.0, offset + step, normal + own);
        (height, support, spread) = (height + own.dot(step), support + fit.support, spread + step.length_squared());
    }
    let (offset, normal, support) = (offset / count, normal / count, larger(support / count, least));
    // On a curved surface the mean of the points lies under it by half of what the mean of their planes lies over.
    let position = first.position + offset + normal * (height / count - normal.dot(offset)) / 2.0;
    let is_close = spread / count - offset.length_squared() < (COMPACT * support).powi(2) && normal.length() > ALIKE;
    is_close.then(|| Fit { position, normal: normal.normalize(), support, ..first })
}
