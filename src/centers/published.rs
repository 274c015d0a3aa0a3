//! The paper's tuning (its section 4.1), for `paper` and `exact`.
//!
//! d̄ is 3/4 of the mean diagonal of an octree's leaves. m is the most other centres within s·d̄ of any centre. Each
//! support then grows until it would hold more than m; for s > 1, all take the smallest of those. η follows Lemma 2.

use glam::{Vec3, Vec4};

use super::cover::cover;
use super::{Request, Rule, Tuning, solved};
use crate::field::Layer;
use crate::index::{Extent, Nearest, Search};
use crate::prepare::{Points, measure_spacing};
use crate::tools::geometry::Bounds;
use crate::tools::parallel::{pick, tabulate};
use crate::tools::sorting::sort_by_key;
use crate::tools::statistics::{median, spread};
use crate::vocabulary::progress::Progress;
use crate::{Error, ErrorCode, Method, Result};

/// The most points in a leaf of the octree. The paper leaves it open; its authors' program uses this.
const OCTREE_LEAF: usize = 8;
/// Deeper than this, floats no longer tell an octree's cells apart.
const OCTREE_DEPTH: u32 = 24;
/// The cost grows with m times the number of points, so one dense spot could stall the job for hours.
const MAX_M: usize = 4000;
/// How far η is set above Lemma 2's bound.
const ETA_MARGIN: f64 = 1e-5;

#[derive(Clone, Copy)]
pub(crate) struct Supports {
    uniform: Option<f32>,
    /// Scales every cⱼ, so that W is about 1 on the surface. It moves no zero of the field.
    weight_scale: f64,
}

/// Lemma 2's Ā, for the smallest support in the unit box.
pub(crate) fn row_sum_bound(m: usize, least_support: f64) -> f64 {
    m as f64 * (1.25 / least_support + 35.0 / (least_support * least_support))
}

/// The points of the spherical cover, with their spacing measured anew.
pub(super) fn selected(points: &Points, progress: Progress) -> Result<Points> {
    let centers: Vec<u32> = cover(points, progress.part(0.0, 0.95))?.iter().map(|sphere| sphere.center).collect();
    let mut selected = points.subset(&centers);
    selected.require_enough()?;
    measure_spacing(&mut selected, progress.part(0.95, 1.0))?;
    Ok(selected)
}

pub(super) fn build(points: &Points, request: Request, progress: Progress) -> Result<(Layer, Tuning)> {
    if request.method != Method::Exact {
        return tuned(points, request, progress);
    }
    let (mut layer, tuning) = tuned(points, solved::with_defaults(request, points), progress.part(0.0, 0.05))?;
    solved::solve(&mut layer, &tuning, progress.part(0.05, 1.0))?;
    Ok((layer, tuning))
}

/// The closed form.
fn tuned(points: &Points, request: Request, progress: Progress) -> Result<(Layer, Tuning)> {
    let support_scale = request.support_scale.unwrap_or(1.0);
    let trial = request.support.unwrap_or_else(|| support_scale * 0.75 * mean_leaf_diagonal(points));
    let m = most_within(points, trial, progress.part(0.0, 0.3))?;
    let mut radii = match request.support {
        Some(support) => vec![support; points.len()],
        None => radii_holding(points, m, progress.part(0.3, 1.0))?,
    };
    let least = radii.iter().copied().fold(f32::INFINITY, f32::min);
    let uniform = (request.support.is_some() || support_scale > 1.0).then_some(least);
    if uniform.is_some() {
        radii.fill(least);
    }
    let to_unit_box = super::to_unit_box(points);
    let eta =
        request.eta.unwrap_or_else(|| (row_sum_bound(m, f64::from(least * to_unit_box)) - 1.0).max(0.0) + ETA_MARGIN);
    let mut supports = Supports { uniform, weight_scale: 1.0 };
    let mut tuning = Tuning { request, support_scale, m, eta, to_unit_box, rule: Rule::Published(supports) };
    // t³ integrates to a tenth of its disc.
    let sum_at = |at: usize| {
        tuning.coefficient(radii[at]) as f32 * std::f32::consts::PI * radii[at].powi(2) / (10.0 * points.area(at))
    };
    supports.weight_scale = 1.0 / f64::from(median(spread(points.len(), 1024).map(sum_at)));
    tuning.rule = Rule::Published(supports);
    Ok((closed_form(points, &radii, supports, &tuning), tuning))
}

pub(super) fn extend(
    points: &Points,
    added: &[u32],
    supports: Supports,
    tuning: &Tuning,
    progress: Progress,
) -> Result<Layer> {
    let radii = match supports.uniform {
        Some(support) => vec![support; added.len()],
        None => pick(&radii_holding(points, tuning.m, progress)?, added),
    };
    Ok(closed_form(&points.subset(added), &radii, supports, tuning))
}

fn closed_form(points: &Points, radii: &[f32], supports: Supports, tuning: &Tuning) -> Layer {
    let balls = tabulate(points.len(), |at| points.position(at).extend(radii[at]));
    Layer {
        tree: points.tree.refitted(&balls, Extent::Balls),
        balls,
        planes: tabulate(points.len(), |at| points.normal(at).extend(0.0)),
        weights: tabulate(points.len(), |at| (tuning.coefficient(radii[at]) * supports.weight_scale) as f32),
        colors: points.colors.clone(),
    }
}

/// Over the leaves that hold a point, of an octree on the points' bounding cube.
fn mean_leaf_diagonal(points: &Points) -> f32 {
    /// The sum of the leaves' sides, and their number.
    fn leaves(members: &mut [Vec3], middle: Vec3, side: f32, depth: u32) -> (f64, usize) {
        if members.len() <= OCTREE_LEAF || depth == OCTREE_DEPTH {
            return (f64::from(side), 1);
        }
        let octant = |at: &Vec3| at.cmpge(middle).bitmask();
        sort_by_key(members, |at| octant(at).into());
        members.chunk_by_mut(|a, b| octant(a) == octant(b)).fold((0.0, 0), |all, child| {
            let step = Vec3::select(child[0].cmpge(middle), Vec3::ONE, Vec3::NEG_ONE) * side / 4.0;
            let (sides, count) = leaves(child, middle + step, side / 2.0, depth + 1);
            (all.0 + sides, all.1 + count)
        })
    }
    let bounds = points.tree.bounds();
    let mut members = tabulate(points.len(), |at| points.position(at));
    let (sides, count) = leaves(&mut members, bounds.low.midpoint(bounds.high).into(), bounds.size().max_element(), 0);
    (3.0_f64.sqrt() * sides / count as f64) as f32
}

/// The most other points within `radius` of any point.
fn most_within(points: &Points, radius: f32, progress: Progress) -> Result<usize> {
    let too_many = std::sync::atomic::AtomicBool::new(false);
    let counts =
        points.tree.map_leaves(progress, |(search, near): &mut (Search, Vec<Vec3>), leaf, counts: &mut [u32]| {
            if too_many.load(std::sync::atomic::Ordering::Relaxed) {
                return;
            }
            let balls = &points.balls[leaf];
            gather(points, balls, radius, search, near);
            for (count, ball) in counts.iter_mut().zip(balls) {
                *count = near.iter().filter(|at| at.distance_squared(ball.truncate()) < radius * radius).count() as u32;
                too_many.fetch_or(*count as usize > MAX_M + 1, std::sync::atomic::Ordering::Relaxed);
            }
        })?;
    if too_many.into_inner() {
        let cause = format!(
            "one support would hold over {MAX_M} centres; use a smaller support, selected centers or the auto method"
        );
        return Err(Error::new(ErrorCode::TooLarge, cause));
    }
    Ok((counts.into_iter().max().unwrap_or(0) as usize).saturating_sub(1).max(1))
}

/// The largest radius about each point that holds no more than `m` others.
fn radii_holding(points: &Points, m: usize, progress: Progress) -> Result<Vec<f32>> {
    let rank = (m + 1).min(points.len() - 1);
    let visit =
        |scratch: &mut (Search, Nearest, Vec<Vec3>, Vec<u32>), leaf: std::ops::Range<usize>, radii: &mut [f32]| {
            let ((search, nearest, near, squares), balls) = (scratch, &points.balls[leaf]);
            let mut exact = |ball: &Vec4| nearest.find(&points.tree, &points.balls, ball.truncate(), rank + 1)[rank].0;
            // The first point's radius suits most of the leaf; the rest are found one by one.
            let margin = 1.2 * exact(&balls[0]);
            gather(points, balls, margin, search, near);
            for (radius, ball) in radii.iter_mut().zip(balls) {
                squares.clear();
                squares.extend(near.iter().map(|at| at.distance_squared(ball.truncate()).to_bits()));
                let found = (squares.len() > rank).then(|| f32::from_bits(*squares.select_nth_unstable(rank).1).sqrt());
                *radius = found.filter(|found| *found < margin).unwrap_or_else(|| exact(ball)).max(1e-15);
            }
        };
    points.tree.map_leaves(progress, visit)
}

fn gather(points: &Points, around: &[Vec4], margin: f32, search: &mut Search, near: &mut Vec<Vec3>) {
    let found = search.gather(&points.tree, &points.balls, Bounds::of_centers(around), margin);
    near.clear();
    near.extend(found.iter().map(|&at| points.position(at as usize)));
}
