//! Fits a plane at each point, by weighted principal components over the support that the field will use.

use std::f32::consts::PI;

use glam::{Vec3, Vec4};

use super::{Noise, Points, Survey};
use crate::Result;
use crate::geometry::{Bounds, Moments};
use crate::index::{Columns, LEAF, Search, columns, row};
use crate::pipeline::Progress;
use crate::simd::{Lanes, Triple, widest};
use crate::util::{larger, set_bits, tune};

/// Leaves that one fit draws on, at most. More would add cost and no accuracy.
const MAX_LEAVES: usize = 160;

#[derive(Clone, Copy, Default)]
pub(super) struct Fit {
    /// Of either sign. Zero if the point's neighbours are a line however far one looks.
    pub(super) normal: Vec3,
    /// The radius that it was fitted over, which becomes the point's support.
    pub(super) support: f32,
    /// The area that the point stands for, if the support had to grow to reach the next scan line.
    pub(super) area: Option<f32>,
}

#[derive(Default)]
struct Scratch {
    search: Search,
    near: Vec<[f32; 3]>,
    offsets: Vec<Vec3>,
}

/// A fit for each point that is `wanted`.
pub(super) fn planes(
    points: &Points,
    survey: Survey,
    wanted: &(dyn Fn(usize) -> bool + Sync),
    progress: Progress,
) -> Result<Vec<Fit>> {
    let noise = survey.scatter.noise;
    points.tree.map_leaves(progress, |scratch: &mut Scratch, leaf, fits: &mut [Fit]| {
        let balls = &points.balls[leaf.clone()];
        let mut pending: u64 = leaf.clone().enumerate().map(|(lane, at)| u64::from(wanted(at)) << lane).sum();
        let mut radii: [f32; LEAF] =
            std::array::from_fn(|lane| balls.get(lane).map_or(1.0, |ball| noise.widen(ball.w)));
        if noise.matters() && pending != 0 {
            let moments = scratch.moments(points, balls, &radii, pending);
            for lane in set_bits(pending) {
                radii[lane] = narrowed(balls[lane].w, radii[lane], moments[lane].plane().spread[0], noise);
            }
        }
        for growth in 0..=tune!("GROWTHS", 4.0) as usize {
            if pending == 0 {
                break;
            }
            let moments = scratch.moments(points, balls, &radii, pending);
            for lane in set_bits(pending) {
                let (plane, support) = (moments[lane].plane(), radii[lane]);
                let ray = survey.towards_scanner(points, leaf.start + lane);
                let edge_on = ray != Vec3::ZERO
                    && ray.dot(plane.normal).abs() < tune!("EDGEON", 0.035)
                    && plane.spread[0] < 0.1 * plane.spread[1];
                if edge_on || plane.spread[1] < tune!("WIDE", 0.14) * support {
                    radii[lane] *= tune!("GROWTH", 1.35);
                    continue;
                }
                pending &= !(1 << lane);
                let bent = plane.spread[0] > larger(0.03 * support, 3.0 * noise.at(balls[lane].w));
                let crisp = bent.then(|| scratch.crisp_plane(balls[lane].truncate(), support)).flatten();
                // The weights integrate to a third of the disc.
                let area =
                    (growth > 0).then(|| tune!("GROWNW", 0.75) * PI * support * support / (3.0 * moments[lane].weight));
                fits[lane] = Fit { normal: crisp.unwrap_or(plane.normal), support, area };
            }
        }
    })
}

/// The support that suits a point in noise. Where the points within `widest` lie in a thicker layer than the noise
/// explains, there is a feature, and a narrower support blurs it less.
fn narrowed(clean: f32, widest: f32, thickness: f32, noise: Noise) -> f32 {
    let excess = larger((thickness / noise.at(clean)).powi(2) - 1.0, 0.0);
    clean + (widest - clean) * (1.0 + excess / tune!("EXK", 1.0)).powf(-tune!("EXP", 1.1))
}

impl Scratch {
    fn moments(&mut self, points: &Points, balls: &[Vec4], radii: &[f32; LEAF], pending: u64) -> [Moments; LEAF] {
        let bounds = Bounds::around(set_bits(pending).map(|lane| balls[lane].truncate()));
        let margin = set_bits(pending).fold(0.0, |margin, lane| larger(margin, radii[lane]));
        let near = self.search.sample(&points.tree, &points.balls, bounds, margin, MAX_LEAVES);
        self.near.clear();
        self.near.extend(near.iter().map(|&at| points.position(at as usize).to_array()));
        let queries = columns(balls.iter().map(|ball| ball.truncate()));
        widest!(moments(&queries, radii, pending, &self.near))
    }

    fn crisp_plane(&mut self, place: Vec3, radius: f32) -> Option<Vec3> {
        self.offsets.clear();
        let offsets = self.near.iter().map(|&at| (Vec3::from(at) - place) / radius);
        self.offsets.extend(offsets.filter(|offset| offset.length_squared() < 1.0));
        self.offsets.sort_unstable_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
        crisp_plane(&self.offsets)
    }
}

/// With weights (1 − r²/R²)².
#[inline(always)]
fn moments<L: Lanes>(queries: &Columns, radii: &[f32; LEAF], pending: u64, near: &[[f32; 3]]) -> [Moments; LEAF] {
    let (mut weights, mut sums) = ([0.0; LEAF], [Columns::default(); 3]);
    let (zero, one) = (L::splat(0.0), L::splat(1.0));
    for lane in (0..LEAF).step_by(L::COUNT).filter(|lane| pending >> lane & ((1 << L::COUNT) - 1) != 0) {
        let (query, radius) = (Triple::<L>::load(queries, lane), L::load(&radii[lane..]));
        let inverse = one / (radius * radius);
        let (mut total, [mut first, mut squares, mut products]) = (zero, [Triple([zero; 3]); 3]);
        for position in near {
            let offset = Triple::splat(position).minus(query);
            let root = (one - offset.dot(offset) * inverse).max(zero);
            let (weight, [x, y, z]) = (root * root, offset.0);
            let (wx, wy, wz) = (x * weight, y * weight, z * weight);
            total = total + weight;
            first = Triple([first.0[0] + wx, first.0[1] + wy, first.0[2] + wz]);
            squares = Triple([squares.0[0] + wx * x, squares.0[1] + wy * y, squares.0[2] + wz * z]);
            products = Triple([products.0[0] + wx * y, products.0[1] + wy * z, products.0[2] + wz * x]);
        }
        total.store(&mut weights[lane..]);
        first.store(&mut sums[0], lane);
        squares.store(&mut sums[1], lane);
        products.store(&mut sums[2], lane);
    }
    std::array::from_fn(|lane| {
        let [first, squares, products] = [0, 1, 2].map(|sum| row(&sums[sum], lane));
        Moments { weight: weights[lane], first, squares, products }
    })
}

/// The normal of a point's own face where several faces share its neighbourhood, as at a crease or on a thin wall.
/// Tries the planes through the point and two of its nearest neighbours, and takes the best if the others are either
/// on it or well off it. `offsets` are in units of the neighbourhood's radius, nearest first, from the point itself.
pub(super) fn crisp_plane(offsets: &[Vec3]) -> Option<Vec3> {
    const ANCHORS: usize = 7;
    const VOTERS: usize = 32;
    const ON: f32 = 0.03;
    const OFF: f32 = 0.1;
    const LEAST_ON: usize = 7;
    let offsets = &offsets[..offsets.len().min(VOTERS)];
    let mut voters = [[1e3; VOTERS]; 3];
    for (at, offset) in offsets.iter().enumerate() {
        (voters[0][at], voters[1][at], voters[2][at]) = (*offset).into();
    }
    let closeness = |normal: Vec3| {
        let (normal, zero) = (Triple::<wide::f32x4>::splat(normal.as_ref()), wide::f32x4::ZERO);
        let vote = |at: usize| {
            let height = normal.dot(Triple::load(&voters, at));
            (wide::f32x4::splat(ON * ON) - height * height).fast_max(zero)
        };
        let [a, b, c, d] = (0..offsets.len()).step_by(4).fold(zero, |sum, at| sum + vote(at)).to_array();
        a + b + c + d
    };
    let anchors = offsets.get(1..offsets.len().min(ANCHORS + 1))?;
    let pairs = anchors.iter().enumerate().flat_map(|(at, a)| anchors[..at].iter().map(move |b| a.cross(*b)));
    let scored = pairs.filter_map(Vec3::try_normalize).map(|normal| (closeness(normal), normal));
    let (_, normal) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let within = |limit: f32| offsets.iter().copied().filter(move |offset| offset.dot(normal).abs() < limit);
    let (on, face) = (within(ON).count(), Moments::of(within(ON)).plane());
    (on >= LEAST_ON && 3 * (within(OFF).count() - on) <= on && face.spread[1] > 0.1).then_some(face.normal)
}
