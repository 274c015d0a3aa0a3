//! Finds where the cloud is a tangle, as in leaves, spray or steam: rough at every scale, and many layers deep.
//!
//! Neither sign is enough alone. A small part in thick noise is as rough, and a set of shelves is as deep.

use glam::{Vec3, Vec4};

use super::probe::{Finding, SAMPLES};
use super::{Local, PROBES_PER_TASK, Scales};
use crate::Result;
use crate::index::{Nearest, Search};
use crate::prepare::Points;
use crate::tools::geometry::Moments;
use crate::tools::parallel::{positions_where, tabulate, tabulate_in_runs};
use crate::tools::sorting::{float_key, sort_by_key};
use crate::vocabulary::progress::Progress;

/// A probe is rough if even its thinnest ball is thicker than this share of its width: half of what a sheet may be.
const ROUGH: f32 = 0.25;
/// A place is deep if its normal's line meets this many other layers within `REACH` supports. A set of shelves, or the
/// limbs of a statue, give fewer.
pub(crate) const OTHERS: usize = 5;
pub(crate) const REACH: f32 = 60.0;
/// The radius of that line, in supports. It then takes about 13 points from a sheet, and fewer than `FEWEST` are strays.
const TUBE: f32 = 0.7;
const FEWEST: usize = 3;
/// A tangle starts where most probes are rough and deep, and goes on while about one in a region is.
const SURE: f32 = 0.5;
const WITHIN: f32 = 0.05;
/// Pipes and stems that are hardly resolved are rough too, and a rack of them is deep. But they are twice as long as
/// wide in one of these balls, in supports.
const SLENDER_BALLS: [f32; 2] = [1.5, 3.0];
/// A leaf thinner than this share of its width may be part of a wall.
const FLAT: f32 = 0.1;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Tangle {
    #[default]
    Clear,
    /// Shreds lie among true surface here.
    Fringe,
    Within,
}

/// One for each probe. Points that came with normals show no tangle, since the file states their sides.
pub(super) fn find(
    points: &Points,
    places: &[Vec4],
    findings: &[Finding],
    locals: &[Local],
    regions: &[Vec<u32>],
) -> Vec<Tangle> {
    let mean = |values: &[f32]| {
        tabulate(places.len(), |probe| {
            regions[probe].iter().map(|&near| values[near as usize]).sum::<f32>() / regions[probe].len() as f32
        })
    };
    let signs = tabulate_in_runs(places.len(), PROBES_PER_TASK, |probe| {
        let (place, finding, local) = (places[probe].truncate(), &findings[probe], locals[probe]);
        let is_rough = finding.fullness > ROUGH && !local.volume && !local.rounded && finding.normal_error.is_none();
        let is_deep = || layers(points, place, finding.normal, local.support) > OTHERS;
        f32::from(is_rough && is_deep() && !is_slender(points, place, local.support))
    });
    let near = mean(&signs);
    let around = mean(&near);
    let mut within = tabulate(places.len(), |probe| f32::from(around[probe] > SURE));
    let mut front = positions_where(places.len(), |probe| within[probe] > 0.0);
    while let Some(probe) = front.pop() {
        for &next in &regions[probe as usize] {
            if within[next as usize] == 0.0 && near[next as usize].min(around[next as usize]) > WITHIN {
                within[next as usize] = 1.0;
                front.push(next);
            }
        }
    }
    let beside = mean(&mean(&within));
    tabulate(places.len(), |probe| match (within[probe] > 0.0, beside[probe] > 0.0) {
        (true, _) => Tangle::Within,
        (_, true) => Tangle::Fringe,
        _ => Tangle::Clear,
    })
}

/// How many runs of points, a support or more apart, lie along a line.
fn layers(points: &Points, place: Vec3, normal: Vec3, support: f32) -> usize {
    let mut search = Search::default();
    let met = search.along(&points.tree, &points.balls, place, normal * REACH * support, TUBE * support);
    let mut heights: Vec<f32> = met.map(|at| normal.dot(points.position(at) - place)).collect();
    sort_by_key(&mut heights, |&height| float_key(height.into()));
    heights.chunk_by(|low, high| high - low < support).filter(|layer| layer.len() >= FEWEST).count()
}

fn is_slender(points: &Points, place: Vec3, support: f32) -> bool {
    let mut search = Search::default();
    SLENDER_BALLS.into_iter().any(|radius| {
        let (near, _) = search.scatter(&points.tree, &points.balls, place, radius * support, SAMPLES);
        let [_, width, length] =
            Moments::of(near.iter().map(|&at| points.position(at as usize) - place)).plane().spread;
        2.0 * width < length
    })
}

/// Drops the leaves within tangles, before anything is fitted to them. Those that are flat, or have nothing under them,
/// may be a wall or the ground. They are judged with the fringe, once they have formed regions.
pub(crate) fn remove(points: &mut Points, scales: &Scales, up: Vec3, progress: Progress) -> Result<()> {
    if scales.locals.iter().all(|local| local.tangle == Tangle::Clear) {
        return Ok(());
    }
    let stays = points.tree.map_leaves(progress, |(nearest, search): &mut (Nearest, Search), leaf, stays| {
        let (places, first) = (leaf.clone().map(|at| points.position(at)), points.position(leaf.start));
        let lowest = places.clone().fold(first, |low, place| if (place - low).dot(up) < 0.0 { place } else { low });
        let Local { tangle, support, .. } = scales.near(lowest, nearest);
        let is_flat = || {
            let [thickness, width, _] = Moments::of(places.map(|place| place - first)).plane().spread;
            thickness < FLAT * width
        };
        // The ground under a tangle is sparse, so this line is wider. It starts low enough to pass a slope by.
        let (radius, half) = (2.0 * TUBE * support, up * REACH * support / 2.0);
        let middle = lowest - up * (2.0 * radius + support) - half;
        let mut is_lowest = || search.along(&points.tree, &points.balls, middle, half, radius).next().is_none();
        stays.fill(tangle != Tangle::Within || is_flat() || is_lowest());
    })?;
    points.dropped.stray += points.keep(&positions_where(points.len(), |at| stays[at]));
    points.require_enough()
}
