//! Lets one point stand for each clump that a wide fit has made smooth, or for a whole leaf of a plain. Such points show
//! nothing finer than that fit, and every later stage then has a quarter or a sixteenth of them to handle.

use glam::{Vec3, Vec4};

use super::clumps::{CLUMPS, WIDE, quarters};
use super::sheet::BLEND;
use super::{Fit, Kind};
use crate::Result;
use crate::index::Ball;
use crate::prepare::{Facet, Points};
use crate::tools::bits::{larger, set_bits};
use crate::tools::geometry::Moments;
use crate::tools::parallel::{split, tabulate};
use crate::vocabulary::progress::Progress;

/// A clump's points lie within this share of its support from their mean, and their normals within 15° of theirs.
const COMPACT: f32 = 0.5;
const ALIKE: f32 = 0.966;
/// A plain's colours are one if their standard deviation is under this many levels, as a camera's noise is.
const ONE_COLOR: f32 = 5.0;

/// One leaf's part of the arrays that change.
struct Members<'a> {
    fits: &'a mut [Fit],
    counts: &'a mut [u32],
    facets: &'a mut [Facet],
    colors: Option<&'a mut [[u8; 3]]>,
}

/// Marks the others as [`Kind::Condensed`], and gives their counts, areas and colours to the one that stays.
pub(in crate::prepare) fn condense(points: &mut Points, fits: &mut [Fit], progress: Progress) -> Result<()> {
    let mut counts = points.counts.take().unwrap_or_else(|| tabulate(points.len(), |_| 1));
    let Points { tree, balls, facets, colors, plains, .. } = points;
    let tasks = tree.tasks();
    let lengths = || tasks.iter().map(|task| task.balls().len());
    let mut colors = colors.as_mut().map(|colors| split(colors, lengths()).into_iter());
    let arrays = split(fits, lengths()).into_iter().zip(split(&mut counts, lengths())).zip(split(facets, lengths()));
    let work = tasks.iter().zip(arrays).map(|task| (task, colors.as_mut().and_then(Iterator::next))).collect();
    let done = progress.map(work, |((task, ((fits, counts), facets)), mut colors)| {
        for leaf in task.leaves() {
            let own = leaf.start - task.balls().start..leaf.end - task.balls().start;
            let (fits, counts, facets) = (&mut fits[own.clone()], &mut counts[own.clone()], &mut facets[own.clone()]);
            let mut members = Members { fits, counts, facets, colors: colors.as_mut().map(|all| &mut all[own]) };
            match plains.as_ref().and_then(|plains| plains.whole_at(leaf.start)).filter(|_| members.have_one_color()) {
                Some(plain) => members.join(members.smooth(|_, _| true), plain.surfel()),
                None => members.join_clumps(&balls[leaf]),
            }
        }
    });
    points.counts = Some(counts);
    done.map(drop)
}

impl Members<'_> {
    /// The lanes of the smooth fits that pass a test.
    fn smooth(&self, test: impl Fn(usize, &Fit) -> bool) -> u64 {
        self.fits.iter().enumerate().map(|(at, fit)| u64::from(fit.kind == Kind::Smooth && test(at, fit)) << at).sum()
    }

    fn have_one_color(&self) -> bool {
        self.colors.as_ref().is_none_or(|colors| {
            let Moments { weight, first, squares, .. } = Moments::of(colors.iter().map(|color| color.map(f32::from)));
            (squares - first * first / weight).max_element() < weight * ONE_COLOR * ONE_COLOR
        })
    }

    fn join_clumps(&mut self, balls: &[Vec4]) {
        let lanes = self.smooth(|at, fit| fit.support > BLEND * WIDE * balls[at].radius());
        if lanes.count_ones() as usize <= 2 * CLUMPS {
            return;
        }
        for clump in quarters(balls, lanes).into_iter().filter(|clump| clump.count_ones() > 1) {
            let own = set_bits(clump).map(|lane| balls[lane].radius()).sum::<f32>() / clump.count_ones() as f32;
            let first = self.fits[clump.trailing_zeros() as usize];
            if let Some(fit) = mean(set_bits(clump).map(|lane| self.fits[lane]), first, WIDE * own) {
                self.join(clump, fit);
            }
        }
    }

    /// The first of some lanes takes this fit, and stands for them all.
    fn join(&mut self, lanes: u64, fit: Fit) {
        let Some(lead) = set_bits(lanes).next() else { return };
        if let Some(colors) = &mut self.colors {
            let sum: Vec3 = set_bits(lanes).map(|lane| Vec3::from(colors[lane].map(f32::from))).sum();
            colors[lead] = (sum / lanes.count_ones() as f32 + 0.5).as_u8vec3().into();
        }
        for lane in set_bits(lanes).skip(1) {
            self.counts[lead] += std::mem::take(&mut self.counts[lane]);
            self.facets[lead].area += self.facets[lane].area;
            self.fits[lane].kind = Kind::Condensed;
        }
        self.fits[lead] = fit;
    }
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
