//! Fits a plane at each point, by weighted principal components over the support that the field will use.

use std::f32::consts::PI;

use glam::{Vec3, Vec4};

use super::faces::{EDGE_ON, own_face};
use super::survey::{radius_for_area, support_for};
use super::{Noise, Points, Survey};
use crate::Result;
use crate::bits::{larger, set_bits};
use crate::geometry::{Bounds, Moments};
use crate::index::{Columns, LEAF, Search, columns, row};
use crate::progress::Progress;
use crate::simd::{Lanes, MAX_LANES, Triple, widest};

/// Leaves that one fit draws on, at most. More would add cost and no accuracy.
const MAX_LEAVES: usize = 160;
/// Points narrower than this share of the support are one scan line. A full disc gives 0.35.
const LEAST_WIDTH: f32 = 0.14;
/// A support then grows by this factor, at most this many times. Wider ones bridge real gaps in a lidar's sweep.
const GROWTH: f32 = 1.35;
const GROWTHS: usize = 4;
/// The share of its disc that a grown support stands for, since the surface between the lines was not seen.
const GROWN_SHARE: f32 = 0.75;
/// Points thicker than this share of the support may hold several faces, unless the noise is as thick.
const BENT: f32 = 0.03;
/// A support that keeps less than this share of its widening is on points 1.5 times as thick as the noise.
const FEATURE: f32 = 0.4;

#[derive(Clone, Copy, Default)]
pub(super) struct Fit {
    /// Of either sign. Zero if the point's neighbours are a line however far one looks.
    pub(super) normal: Vec3,
    /// The radius that it was fitted over, which becomes the point's support.
    pub(super) support: f32,
    /// The area that the point stands for, if the support had to grow to reach the next scan line.
    pub(super) area: Option<f32>,
}

/// A neighbour's x, y and z offsets from a vector of points, and the roots of its weights.
type Weighted = [[f32; MAX_LANES]; 4];

#[derive(Default)]
struct Scratch {
    search: Search,
    near: Vec<[f32; 3]>,
    weighted: Vec<Weighted>,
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
        for growth in 0..=GROWTHS {
            if pending == 0 {
                break;
            }
            let moments = scratch.moments(points, balls, &radii, pending);
            for lane in set_bits(pending) {
                let (plane, support) = (moments[lane].plane(), radii[lane]);
                let ray = survey.towards_scanner(points, leaf.start + lane);
                let edge_on = ray != Vec3::ZERO
                    && ray.dot(plane.normal).abs() < EDGE_ON
                    && plane.spread[0] < 0.1 * plane.spread[1];
                if edge_on || plane.spread[1] < LEAST_WIDTH * support {
                    radii[lane] *= GROWTH;
                    continue;
                }
                pending &= !(1 << lane);
                let (least, noise) = (BENT * support, noise.at(balls[lane].w));
                let bent = noise < least && plane.spread[0] > larger(least, 3.0 * noise);
                let crisp = bent.then(|| scratch.own_face(balls[lane].truncate(), support, ray)).flatten();
                // The weights integrate to a third of the disc.
                let area = (growth > 0).then(|| GROWN_SHARE * PI * support * support / (3.0 * moments[lane].weight));
                fits[lane] = Fit { normal: crisp.unwrap_or(plane.normal), support, area };
            }
        }
    })
}

/// The support that suits a point in noise. Where the points within `widest` lie in a thicker layer than the noise
/// explains, there is a feature, and a narrower support blurs it less.
fn narrowed(clean: f32, widest: f32, thickness: f32, noise: Noise) -> f32 {
    let excess = larger((thickness / noise.at(clean)).powi(2) - 1.0, 0.0);
    clean + (widest - clean) * (1.0 + excess).powf(-1.1)
}

/// Whether [`narrowed`] took back most of the widening of a point's support.
#[inline]
pub(super) fn found_feature(points: &Points, at: usize, noise: Noise) -> bool {
    noise.matters() && {
        let clean = support_for(radius_for_area(points.normals[at].w));
        points.balls[at].w < clean + FEATURE * (noise.widen(clean) - clean)
    }
}

impl Scratch {
    fn moments(&mut self, points: &Points, balls: &[Vec4], radii: &[f32; LEAF], pending: u64) -> [Moments; LEAF] {
        let bounds = Bounds::around(set_bits(pending).map(|lane| balls[lane].truncate()));
        let margin = set_bits(pending).fold(0.0, |margin, lane| larger(margin, radii[lane]));
        let near = self.search.sample(&points.tree, &points.balls, bounds, margin, MAX_LEAVES);
        self.near.clear();
        self.near.extend(near.iter().map(|&at| points.position(at as usize).to_array()));
        let queries = columns(balls.iter().map(|ball| ball.truncate()));
        self.weighted.resize(self.near.len().max(self.weighted.len()), [[0.0; MAX_LANES]; 4]);
        widest!(moments(&queries, radii, pending, &self.near, &mut self.weighted))
    }

    fn own_face(&mut self, place: Vec3, radius: f32, ray: Vec3) -> Option<Vec3> {
        self.offsets.clear();
        let offsets = self.near.iter().map(|&at| (Vec3::from(at) - place) * (1.0 / radius));
        self.offsets.extend(offsets.filter(|offset| offset.length_squared() < 1.0));
        own_face(&mut self.offsets, ray)
    }
}

/// With weights (1 − r²/R²)². The weights and the sums are two loops, since one would need too many registers.
#[inline(always)]
fn moments<L: Lanes>(
    queries: &Columns,
    radii: &[f32; LEAF],
    pending: u64,
    near: &[[f32; 3]],
    weighted: &mut [Weighted],
) -> [Moments; LEAF] {
    let (mut weights, mut sums) = ([0.0; LEAF], [Columns::default(); 3]);
    let (zero, one) = (L::splat(0.0), L::held(1.0));
    for lane in (0..LEAF).step_by(L::COUNT).filter(|lane| pending >> lane & ((1 << L::COUNT) - 1) != 0) {
        let (query, radius) = (Triple::<L>::load(queries, lane), L::load(&radii[lane..]));
        let inverse = one / (radius * radius);
        let mut count = 0;
        for position in near {
            let offset = Triple::splat(position).minus(query);
            let reach = offset.dot(offset) * inverse;
            let [x, y, z, root] = &mut weighted[count];
            offset.0[0].store(x);
            offset.0[1].store(y);
            offset.0[2].store(z);
            (one - reach.min(one)).store(root);
            count += usize::from(reach.less(one).sign_bits() != 0);
        }
        let (mut total, [mut first, mut squares, mut products]) = (zero, [Triple([zero; 3]); 3]);
        for [x, y, z, root] in &weighted[..count] {
            let (x, y, z, weight) = (L::load(x), L::load(y), L::load(z), L::load(root) * L::load(root));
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
