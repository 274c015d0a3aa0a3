//! Finds the plains: the leaves around which the surface is as smooth as its noise can show.
//!
//! One wide quadric, fitted to the sums of the leaves around, serves all of such a leaf's points. They need no search
//! and no fit of their own, and one surfel may stand for them. The rest keep their resolution: a crease or a bump
//! leaves a residual. Beside a rim or a hole, or where the spacing changes, the neighbours lie to one side. Such a plain
//! is not whole: it gives its points their fits, but each keeps its own spacing.
//!
//! ```text
//! ·:·.·:··.:·.··:·.·:··.·:·          o      o      o    ·····
//!                         :·    →                           ·
//!                         ·:                                ·
//! ```

use std::f32::consts::PI;
use std::ops::Range;

use glam::{Vec2, Vec3, Vec4};

use super::clumps::Clumps;
use super::near::{Balls, Near};
use super::sheet::{BLEND, Sheet};
use super::{Fit, Kind};
use crate::Result;
use crate::index::{Ball, LEAF, Nearest, whole_leaf};
use crate::prepare::quadric::Quadric;
use crate::prepare::scale::{Local, Scales};
use crate::prepare::{OFF, Points};
use crate::tools::bits::{larger, set_bits, smaller};
use crate::tools::geometry::Plane;
use crate::tools::parallel::{TASK, positions_where, tabulate, tabulate_in_runs};
use crate::tools::statistics::median;
use crate::vocabulary::progress::Progress;

/// A fit's least radius, in sides of a leaf. It then holds about 17 leaves, which is enough for a quadric.
const RADIUS: f32 = 2.3;
/// A surfel's support, likewise. Leaves lie more evenly than random points, which need 3.
const SUPPORT: f32 = 2.0;
/// Beside a rim, the neighbours' mean lies further aside than this many radii. On the rim itself it is 0.29.
const ASIDE: f32 = 0.11;
/// And their width is less than this. A whole disc gives 0.35.
const WIDTH: f32 = 0.29;
/// Half a disc has this width. Narrower neighbours leave the fit unsure.
const LEAST_WIDTH: f32 = 0.2;
/// Curvature counts once it explains more than this many σ² of weighted squares. Noise alone gives 1.5.
const CHANCE: f32 = 2.0;
/// What a plain may leave: of all the variance, in the region's σ², and between the leaves' means, as a share of that.
/// The first of each pair is what noise alone gives, 1 and about 1/20, with room for chance. The second is added on built
/// surface whose noise calls for a fit this wide anyway. A narrower one would only follow a patch of thicker noise there,
/// but on a carving it would show more.
const VARIANCE: [f32; 2] = [1.6, 5.0];
const BETWEEN: [f32; 2] = [0.08, 0.25];
/// A point's own fit is narrower, and keeps more of the noise: this share of it for each time that the plain holds its
/// points. So on built surface that much more may lie between the leaves, as it does where sweeps are a little apart.
const KEPT: f32 = 0.03;
/// The mean square height of the leaf's own points, over the fit's variance. Chance hardly ever exceeds it.
const OWN: f32 = 3.0;

/// The surface at one leaf.
#[derive(Clone, Copy)]
pub(in crate::prepare) struct Plain {
    sheet: Sheet,
    /// What each of its points stands for.
    pub(in crate::prepare) area: f32,
    /// The support that a fit at the region's own scale would give them.
    support: f32,
    is_whole: bool,
}

impl Plain {
    pub(super) fn fit(&self, balls: &[Vec4; LEAF], fits: &mut [Fit]) {
        self.sheet.fit_leaf(balls, self.support, fits);
    }

    /// One fit for all the leaf's points.
    pub(super) fn surfel(&self) -> Fit {
        let support = larger(self.support, SUPPORT * (self.area * LEAF as f32).sqrt());
        Fit { kind: Kind::Surfel, support, ..self.sheet.fit(self.sheet.center, Vec2::ZERO) }
    }
}

#[derive(Clone)]
pub(in crate::prepare) struct Plains {
    /// Each point's index in `each`, which stays true when others are dropped.
    pub(in crate::prepare) leaves: Vec<u32>,
    /// The `whole` ones and then the others, each in the order of the points.
    each: Vec<Plain>,
    whole: usize,
}

impl Plains {
    pub(in crate::prepare) fn find(points: &Points, scales: &Scales, progress: Progress) -> Result<Self> {
        let (sums, sources) = Clumps::of_leaves(points, progress.part(0.0, 0.2))?;
        let finder = Finder { points, scales, sums: &sums, sources: &sources };
        let of_sum =
            sums.tree.map_leaves(progress.part(0.2, 1.0), |scratch, range, to| finder.fit(scratch, range, to))?;
        let mut sum_of = vec![0; sources.len()];
        sources.iter().enumerate().for_each(|(sum, &leaf)| sum_of[leaf as usize] = sum);
        let kinds = tabulate(of_sum.len(), |sum| of_sum[sum].map(|plain: Plain| plain.is_whole));
        let [whole, others] = [true, false].map(|it| positions_where(kinds.len(), |at| kinds[sum_of[at]] == Some(it)));
        let (order, mut leaves) = ([&whole[..], &others].concat(), tabulate(points.len(), |_| u32::MAX));
        (0..).zip(&order).for_each(|(at, &leaf)| leaves[points.tree.leaf(leaf as usize)].fill(at));
        let plain = |at: usize| of_sum[sum_of[order[at] as usize]].expect("it has a kind");
        Ok(Self { leaves, each: tabulate_in_runs(order.len(), TASK / LEAF, plain), whole: whole.len() })
    }

    #[inline]
    pub(in crate::prepare) fn at(&self, point: usize) -> Option<&Plain> {
        self.each.get(self.leaves[point] as usize)
    }

    #[inline]
    pub(in crate::prepare) fn is_whole(&self, point: usize) -> bool {
        (self.leaves[point] as usize) < self.whole
    }

    #[inline]
    pub(in crate::prepare) fn whole_at(&self, point: usize) -> Option<&Plain> {
        self.each[..self.whole].get(self.leaves[point] as usize)
    }
}

/// What a plain of this radius may leave: see [`VARIANCE`] and [`BETWEEN`].
fn limits(local: Local, radius: f32) -> [f32; 2] {
    if !local.is_built {
        return [VARIANCE[0], BETWEEN[0]];
    }
    let wider = (radius / local.radius(local.support)).powi(2);
    let [most, share] = [VARIANCE, BETWEEN].map(|[least, more]| least + more / (wider * wider));
    [most, share + smaller(KEPT * (wider - 1.0), BETWEEN[1])]
}

struct Finder<'a> {
    points: &'a Points,
    scales: &'a Scales,
    /// One for each leaf of the points, and that leaf.
    sums: &'a Clumps,
    sources: &'a [u32],
}

impl Finder<'_> {
    fn members(&self, sum: usize) -> Range<usize> {
        self.points.tree.leaf(self.sources[sum] as usize)
    }

    /// The plains at a run of the sums.
    fn fit(&self, (near, nearest): &mut (Near, Nearest), run: Range<usize>, plains: &mut [Option<Plain>]) {
        let (mut balls, locals) = self.balls(run.clone(), nearest);
        if balls.lanes == 0 {
            return;
        }
        near.gather_sums(self.points, self.sums, &balls);
        let (moments, mut normals, mut are_whole) = (near.moments(&balls), [Vec3::Z; LEAF], [false; LEAF]);
        for lane in set_bits(balls.lanes) {
            let Plane { mean, normal, spread: [_, width, _] } = moments.of(lane).plane();
            let (aside, radius) = (mean.reject_from_normalized(normal).length(), balls.radii[lane]);
            are_whole[lane] = aside <= ASIDE * radius && width >= WIDTH * radius;
            balls.lanes &= !(u64::from(width < LEAST_WIDTH * radius) << lane);
            (normals[lane], balls.centers[lane]) = (normal, balls.centers[lane] + normal * normal.dot(mean));
        }
        let chance = std::array::from_fn(|lane| CHANCE * (locals[lane].noise / balls.radii[lane]).powi(2));
        let quadrics = near.quadrics(&balls, &normals, &chance);
        for lane in set_bits(balls.lanes) {
            let (quadric, radius, local) = (quadrics.solved.of_lane(lane), balls.radii[lane], locals[lane]);
            let expected = local.expected(radius, self.points.counts.is_some()) / (radius * radius);
            let [most, share] = limits(local, radius);
            let (between, variance) = (quadric.variance - quadrics.within[lane], larger(quadric.variance, expected));
            if variance < most * expected && between < share * variance {
                let noise = local.noise * (variance / expected).sqrt();
                let (sum, ball) = (run.start + lane, (balls.centers[lane], normals[lane], radius));
                let plain = self.plain(sum, Quadric { variance, ..quadric }, ball, noise, local);
                plains[lane] = plain.map(|plain| Plain { is_whole: are_whole[lane], ..plain });
            }
        }
    }

    /// The balls of those that may be plains, and the region of each.
    fn balls(&self, run: Range<usize>, nearest: &mut Nearest) -> (Balls, [Local; LEAF]) {
        let mut balls = Balls { centers: [Vec3::ZERO; LEAF], radii: [1.0; LEAF], lanes: 0 };
        let mut locals = [Local::default(); LEAF];
        for (lane, sum) in run.enumerate() {
            let (center, spread) = (self.sums.balls[sum].center(), self.sums.spreads[sum]);
            let (local, members) = (self.scales.near(center, nearest), self.members(sum).len());
            // That of a whole leaf of such points, if it were a square.
            let side = (6.0 * spread.squares.iter().sum::<f32>() * LEAF as f32 / members as f32).sqrt();
            if local.may_be_plain() && 4 * members >= LEAF && side > 0.0 {
                balls.radii[lane] = larger(RADIUS * side, local.radius(local.support));
                (balls.centers[lane], locals[lane], balls.lanes) = (center, local, balls.lanes | 1 << lane);
            }
        }
        // A leaf across a gap would widen the search of all.
        let widest = 2.0 * median(set_bits(balls.lanes).map(|lane| balls.radii[lane]));
        balls.lanes = set_bits(balls.lanes).map(|lane| u64::from(balls.radii[lane] <= widest) << lane).sum();
        (balls, locals)
    }

    /// The plain of a good fit, if the leaf's own points lie on it.
    fn plain(
        &self,
        sum: usize,
        mut quadric: Quadric<f32>,
        (center, normal, radius): (Vec3, Vec3, f32),
        noise: f32,
        local: Local,
    ) -> Option<Plain> {
        // The weights add up to a third of the disc.
        let (members, count) = (self.members(sum), self.sums.spreads[sum].count);
        let area = PI / 3.0 * count / quadric.weight;
        // The leaves' means lie under a curved surface.
        quadric.terms[0] -= (quadric.terms[3] + quadric.terms[5]) * area / 12.0;
        let sheet = Sheet::smooth(quadric, center, normal, radius, OFF * noise);
        let (mut heights, mut squares) = (0.0, 0.0);
        let each = sheet.heights(whole_leaf(&self.points.balls, members.clone(), &mut None));
        for (point, height) in members.clone().zip(each) {
            let count = self.points.count(point) as f32;
            (heights, squares) = (heights + count * height, squares + count * height * height);
        }
        let is_on = squares < OWN * count * quadric.variance && (heights / count).powi(2) < quadric.variance;
        let (area, support) = (area * radius * radius / members.len() as f32, BLEND * local.radius(local.support));
        is_on.then_some(Plain { sheet, area, support, is_whole: true })
    }
}
