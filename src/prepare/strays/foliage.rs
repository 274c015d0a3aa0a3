//! Finds where the cloud is foliage, spray or steam: rough at every scale, and many layers deep.
//!
//! Neither sign is enough alone. A small part in thick noise is as rough, and a set of shelves is as deep.

use glam::Vec3;

use crate::Result;
use crate::index::{Nearest, Search};
use crate::prepare::pyramid::Pyramid;
use crate::prepare::scale::{Local, Scales, Sites};
use crate::prepare::{Points, ROUGH};
use crate::tools::parallel::{positions_where, tabulate};
use crate::tools::sorting::{float_key, sort_by_key};
use crate::vocabulary::progress::Progress;

/// A place is deep if its normal's line meets more than this many layers within `REACH` supports. A set of shelves, or
/// the limbs of a statue, give fewer.
pub(in crate::prepare) const LAYERS: usize = 5;
pub(in crate::prepare) const REACH: f32 = 60.0;
/// The radius of that line, in supports. It then takes about 13 points from a sheet, and one or two are outliers.
const TUBE: f32 = 0.7;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::prepare) enum Foliage {
    #[default]
    None,
    /// Its shreds lie among true surface here.
    Fringe,
    Within,
}

/// One for each site. `rough` gives the normal and the usual support at a site that is rough.
pub(in crate::prepare) fn find(
    points: &Points,
    pyramid: &Pyramid,
    sites: &Sites,
    rough: &(dyn Fn(usize) -> Option<(Vec3, f32)> + Sync),
) -> Vec<Foliage> {
    let mean =
        |values: &[f32]| sites.map(|site| sites.around(site, values).sum::<f32>() / sites.regions[site].len() as f32);
    let signs = sites.map(|site| {
        let (place, Some((normal, support))) = (sites.place(site), rough(site)) else { return 0.0 };
        // Pipes and stems that are hardly resolved are rough too, and a rack of them is deep.
        let shape = |radius: f32| pyramid.ball(points, place, radius * support).plane();
        let is_slender = || shape(1.5).is_slender() || shape(3.0).is_slender();
        // Over a tripod, noisy rings stand close on their edges, and only a wide ball shows their sheet.
        let is_sheet = || matches!(shape(REACH / 4.0).spread, [thickness, width, _] if thickness < ROUGH * width);
        f32::from(layers(points, place, normal, support) > LAYERS && !is_slender() && !is_sheet())
    });
    // It starts where most sites show both signs, and goes on while one in a region does.
    let near = mean(&signs);
    let around = mean(&near);
    let mut within = tabulate(sites.len(), |site| f32::from(around[site] > 0.5));
    let mut front = positions_where(sites.len(), |site| within[site] > 0.0);
    while let Some(site) = front.pop() {
        for &next in &sites.regions[site as usize] {
            if within[next as usize] == 0.0 && near[next as usize].min(around[next as usize]) > 0.05 {
                within[next as usize] = 1.0;
                front.push(next);
            }
        }
    }
    let beside = mean(&mean(&within));
    tabulate(sites.len(), |site| match (within[site] > 0.0, beside[site] > 0.0) {
        (true, _) => Foliage::Within,
        (_, true) => Foliage::Fringe,
        _ => Foliage::None,
    })
}

/// How many runs of points, a support or more apart, lie along a line.
fn layers(points: &Points, place: Vec3, normal: Vec3, support: f32) -> usize {
    let mut search = Search::default();
    let met = search.along(&points.tree, &points.balls, place, normal * REACH * support, TUBE * support);
    let mut heights: Vec<f32> = met.map(|at| normal.dot(points.position(at) - place)).collect();
    sort_by_key(&mut heights, |&height| float_key(height.into()));
    heights.chunk_by(|low, high| high - low < support).filter(|layer| layer.len() > 2).count()
}

/// Drops the points within foliage, before anything is fitted to them. Those with nothing under them may be the ground,
/// and are judged with the fringe, once they have formed regions.
pub(in crate::prepare) fn remove(points: &mut Points, scales: &Scales, up: Vec3, progress: Progress) -> Result<()> {
    if !scales.has_foliage() {
        return Ok(());
    }
    let goes = points.tree.map_leaves(progress, |(nearest, search): &mut (Nearest, Search), leaf, goes| {
        let (places, first) = (leaf.clone().map(|at| points.position(at)), points.position(leaf.start));
        let lowest = places.fold(first, |low, place| if (place - low).dot(up) < 0.0 { place } else { low });
        let Local { foliage, support, .. } = scales.near(lowest, nearest);
        // The ground under foliage is sparse, so this line is wider. It starts low enough to pass a slope by.
        let (radius, half) = (2.0 * TUBE * support, up * REACH * support / 2.0);
        let middle = lowest - up * (2.0 * radius + support) - half;
        goes.fill(
            foliage == Foliage::Within
                && search.along(&points.tree, &points.balls, middle, half, radius).next().is_some(),
        );
    })?;
    points.drop_foliage(|at| goes[at])
}
