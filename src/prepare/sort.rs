//! Checks a cloud and puts it in leaf order, without its repeats.

use glam::Vec3;

use super::frame::bulk;
use super::{Facet, Frame, Points};
use crate::index::arrange;
use crate::tools::geometry::Bounds;
use crate::tools::parallel::{TASK, count_where, pick, tabulate};
use crate::vocabulary::progress::Progress;
use crate::{Cloud, Dropped, Result, Viewpoint};

/// A point this many times the cloud's size away is a stray, and its square would swamp every sum.
const HORIZON: f32 = 1e6;

pub(crate) fn sort(cloud: &Cloud, frame: Frame, progress: Progress) -> Result<Points> {
    cloud.check()?;
    let count = cloud.positions.len();
    let point = |at: usize| {
        let position = frame.point_in(cloud.positions[at]);
        position.abs().cmplt(Vec3::splat(HORIZON)).all().then_some(position)
    };
    let bulk = bulk(cloud);
    let bulk = Bounds::around([bulk.low, bulk.high].map(|corner| frame.point_in(corner.to_array())));
    let arranged = arrange(count, point, bulk.grown(0.03 * bulk.size().max_element()), progress.part(0.0, 0.8))?;

    let mut dropped = Dropped { repeated: arranged.repeated, ..Dropped::default() };
    let unusable = count - arranged.items.len() - arranged.repeated;
    if unusable > 0 {
        dropped.not_finite = count_where(count, |at| !Vec3::from(cloud.positions[at]).is_finite());
        dropped.stray = unusable - dropped.not_finite;
    }
    let items = arranged.items;
    let sources = tabulate(items.len(), |at| items[at].source);
    let balls = tabulate(items.len(), |at| Vec3::from(items[at].position).extend(0.0));
    drop(items);
    progress.reached(0.85)?;
    let facets = match &cloud.normals {
        Some(normals) => with_unit_normals(normals, &sources, progress.part(0.85, 0.95))?,
        None => tabulate(balls.len(), |_| Facet::default()),
    };
    progress.reached(0.95)?;
    let placed = |view: &Viewpoint| Viewpoint::new(view.points.clone(), frame.point_in(view.position).to_array());
    let viewpoints = cloud.viewpoints.iter().map(placed).filter(|view| Vec3::from(view.position).is_finite()).collect();
    let colors = cloud.colors.as_ref().map(|colors| pick(colors, &sources));
    Ok(Points { viewpoints, dropped, ..Points::new(arranged.starts, balls, facets, colors, sources) })
}

/// Fetches a run of normals before scaling any, so that their cache misses overlap.
fn with_unit_normals(given: &[[f32; 3]], sources: &[u32], progress: Progress) -> Result<Vec<Facet>> {
    let mut facets = tabulate(sources.len(), |_| Facet::default());
    progress.map(facets.chunks_mut(TASK).zip(sources.chunks(TASK)).collect(), |(facets, sources)| {
        facets.iter_mut().zip(sources).for_each(|(facet, &at)| facet.normal = given[at as usize].into());
        facets.iter_mut().for_each(|facet| facet.normal = facet.normal.normalize_or_zero());
    })?;
    Ok(facets)
}
