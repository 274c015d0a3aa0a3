//! Prepares the points: first the sample, which then guides each tile.

use std::borrow::Cow;

use bytemuck::Pod;
use glam::Vec4;
use serde::{Deserialize, Serialize};

use super::Tiling;
use super::partition::Tile;
use super::plan::Plan;
use super::read::extend;
use super::room::OVERFULL;
use super::step::Step;
use super::store::{CLOUD, Reader, Writer};
use crate::field::Wish;
use crate::pipeline::budget;
use crate::pipeline::findings::Findings;
use crate::pipeline::sizing::spacing_at;
use crate::pipeline::stages::{Settled, settle};
use crate::prepare::{Gist, Guide, Points};
use crate::tools::geometry::Bounds;
use crate::tools::parallel::{count_where, positions_where};
use crate::tools::statistics::spread;
use crate::vocabulary::cloud::GREY;
use crate::vocabulary::progress::Progress;
use crate::{Cloud, Dropped, ErrorCode, Result, Strays};

/// The section after a tile's points.
const WISHES: usize = 4;
/// Points of the whole cloud that its median spacing is taken from.
const SAMPLES: usize = 16_384;

/// What became of a tile's own points.
#[derive(Default, Deserialize, Serialize)]
pub(super) struct Summary {
    pub(super) used: usize,
    pub(super) dropped: Dropped,
    pub(super) strays: Strays,
    /// The points that were left out at random, since they lay too close together to be cut into tiles.
    pub(super) thinned: usize,
    /// Why it has no surface, if it has none, and whether that is for want of given normals.
    pub(super) lack: Option<(String, bool)>,
    pub(super) found: Option<Found>,
}

#[derive(Deserialize, Serialize)]
pub(super) struct Found {
    pub(super) findings: Findings,
    pub(super) bounds: Bounds,
    /// The spacing and the support at an even share of the points.
    pub(super) samples: Vec<[f32; 2]>,
    /// The volume of the cubes around the supports, which the work of contouring follows.
    pub(super) volume: f64,
    pub(super) widest_cell: f32,
}

fn write_points(points: &Points, file: &mut Writer) -> Result<()> {
    file.array(points.tree.starts())?;
    file.array(&points.balls)?;
    file.array(&points.facets)?;
    file.array(points.colors.as_deref().unwrap_or_default())
}

pub(super) fn read_points(file: &Reader) -> Result<Points> {
    let colors = Some(file.array(3)?).filter(|colors| !colors.is_empty());
    let balls = file.array(1)?;
    let sources = (0..balls.len() as u32).collect();
    Ok(Points::new(file.array(0)?, balls, file.array(2)?, colors, sources))
}

#[derive(Clone, Copy, Pod, bytemuck::Zeroable)]
#[repr(C)]
struct StoredWish([Vec4; 2]);

pub(super) fn read_wishes(file: &Reader) -> Result<Vec<Wish>> {
    let wish = |StoredWish([low, high])| Wish {
        bounds: Bounds::around([low.truncate(), high.truncate()]),
        area: low.w,
        cell: high.w,
    };
    Ok(file.array(WISHES)?.into_iter().map(wish).collect())
}

/// Whether a failure is only that some points, unlike the others, make no surface.
fn is_lack(code: ErrorCode) -> bool {
    matches!(code, ErrorCode::NoSurface | ErrorCode::InvalidOption)
}

pub(super) fn guide(tiling: &Tiling, file: &mut Writer, mut progress: Progress) -> Result<()> {
    let plan = tiling.plan()?;
    let sample = || Ok(Cow::Owned(Cloud { colors: None, ..tiling.sample()? }));
    match (plan.tiles > 1).then(|| settle(sample()?, plan.frame, &tiling.policy(&plan), None, &mut progress)) {
        Some(Ok(Settled { points, survey, findings, .. })) => {
            write_points(&points, file)?;
            file.value(&Some(Gist::of(&survey, findings.sides)))
        }
        Some(Err(error)) if !is_lack(error.code()) => Err(error),
        _ => file.value(&None::<Gist>),
    }
}

fn read_guide(tiling: &Tiling, tile: Tile) -> Result<Option<Guide>> {
    let file = tiling.folder.reader(Step::Split, 0)?;
    let Some(gist) = file.head()? else { return Ok(None) };
    let Points { tree, balls, facets, .. } = read_points(&file)?;
    Ok(Some(Guide { gist, tree, balls, facets, tile: tile.bounds }))
}

/// A tile's points with its halo, and the share of them that was taken.
fn gather(tiling: &Tiling, plan: &Plan, tile: usize) -> Result<(Cloud, f64)> {
    let files = || (1..=plan.splits).map(|task| tiling.folder.reader(Step::Split, task));
    let total = files().map(|file| file?.count::<[f32; 3]>(CLOUD * tile)).sum::<Result<usize>>()?;
    let share = (OVERFULL * tiling.room.points as f64 / total as f64).min(1.0);
    let mut cloud = Cloud { origin: plan.origin, colors: plan.colored.then(Vec::new), ..Cloud::default() };
    cloud.positions.reserve_exact((share * total as f64) as usize);
    for file in files() {
        let mut part = file?.cloud(CLOUD * tile, usize::MAX, plan.origin)?;
        if share < 1.0 {
            let count = part.positions.len();
            part = part.subset(&Vec::from_iter(spread(count, (share * count as f64) as usize).map(|at| at as u32)));
        }
        extend(&mut cloud, &part);
    }
    cloud.colors.iter_mut().for_each(|colors| colors.resize(cloud.positions.len(), GREY));
    Ok((cloud, share))
}

pub(super) fn prepare(tiling: &Tiling, index: usize, file: &mut Writer, progress: Progress) -> Result<()> {
    let (options, plan, tile) = (&tiling.request.options, tiling.plan()?, tiling.tile(index)?);
    let (cloud, share) = gather(tiling, &plan, index)?;
    let given = count_where(cloud.positions.len(), |at| tile.owns(plan.frame.point_in(cloud.positions[at])));
    let mut summary = Summary { thinned: (given as f64 * (1.0 / share - 1.0)) as usize, ..Summary::default() };
    // The first tile passes on what the splitting left out.
    for task in (1..=plan.splits).filter(|_| index == 0) {
        summary.dropped = summary.dropped.plus(tiling.folder.reader(Step::Split, task)?.head()?);
    }
    let guide = read_guide(tiling, tile)?;
    let whole_sides = guide.as_ref().map(|guide| guide.gist.sides);
    let guided = guide.map(|guide| (guide, tile.whole_spacing));
    let policy = tiling.policy(&plan);
    let (points, findings) = match settle(Cow::Owned(cloud), plan.frame, &policy, guided, &mut progress.part(0.05, 0.9))
    {
        Ok(Settled { points, findings, .. }) => {
            (points, Findings { sides: whole_sides.unwrap_or(findings.sides), ..findings })
        }
        Err(error) if is_lack(error.code()) => {
            let lacks_normals = error.code() == ErrorCode::InvalidOption;
            *if lacks_normals { &mut summary.dropped.no_normal } else { &mut summary.dropped.stray } = given;
            return file.value(&Summary { lack: Some((error.to_string(), lacks_normals)), ..summary });
        }
        Err(error) => return Err(error),
    };
    let sizing = budget::sizing_for(options, plan.frame, findings.scatter, f64::MAX);
    let wishes =
        if budget::cells_vary(options) { sizing.wishes(&points, progress.part(0.9, 0.95))? } else { Vec::new() };
    write_points(&points, file)?;
    let stored = |wish: &Wish| StoredWish([wish.bounds.low.extend(wish.area), wish.bounds.high.extend(wish.cell)]);
    file.array(&wishes.iter().map(stored).collect::<Vec<_>>())?;

    let own = positions_where(points.len(), |at| tile.owns(points.position(at)));
    let sample = |at: usize| [spacing_at(&points, at), points.support(at)];
    let chosen = spread(own.len(), own.len().div_ceil(plan.points.div_ceil(SAMPLES).max(1)));
    let samples = chosen.map(|at| sample(own[at] as usize)).collect();
    let volume = budget::sum(own.len(), |at| (2.0 * sizing.supports.asked(points.support(own[at] as usize))).powi(3));
    let widest_cell = wishes.iter().fold(0.0, |widest, wish| wish.cell.max(widest));
    let kept: usize = own.iter().map(|&at| points.count(at as usize) as usize).sum();
    // The count is rough, since points move and merge across the tile's border.
    let dropped = points.dropped.of_tile(given.saturating_sub(kept));
    (summary.used, summary.dropped) = (given - dropped.total(), summary.dropped.plus(dropped));
    summary.strays = points.strays.share(dropped.stray, points.dropped.stray);
    let found = Found { findings, bounds: points.tree.bounds(), samples, volume, widest_cell };
    file.value(&Summary { found: (kept > 0).then_some(found), ..summary })
}
