//! Settles one lattice for all tiles: its first cell from the whole cloud's spacing, and finer cells wherever any
//! tile calls for them.

use serde::{Deserialize, Serialize};

use super::Tiling;
use super::prepare::{Found, Summary, read_wishes};
use super::step::Step;
use super::store::Writer;
use crate::field::{Cube, Levels};
use crate::pipeline::findings::Findings;
use crate::pipeline::{budget, doubts};
use crate::tools::geometry::Bounds;
use crate::tools::statistics::median;
use crate::vocabulary::progress::Progress;
use crate::{Dropped, Error, ErrorCode, Result, Strays};

/// What the tiles found, together.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub(super) struct Scale {
    pub(super) used: usize,
    pub(super) dropped: Dropped,
    pub(super) strays: Strays,
    pub(super) thinned: usize,
    pub(super) findings: Findings,
    pub(super) bounds: Bounds,
    pub(super) spacing: f32,
    pub(super) cell: f32,
    widest_cell: f32,
}

impl Tiling {
    pub(super) fn scale(&self) -> Result<Scale> {
        self.folder.reader(Step::Scale, 0)?.head()
    }

    pub(super) fn levels(&self) -> Result<Levels> {
        let mut levels = self.scale()?.coarse();
        levels.set_split(self.folder.reader(Step::Lattice, 0)?.array(0)?.into_iter().map(Cube::from_key).collect());
        Ok(levels)
    }
}

impl Scale {
    fn coarse(&self) -> Levels {
        Levels::coarse(self.cell, self.widest_cell)
    }
}

pub(super) fn scale(tiling: &Tiling, file: &mut Writer) -> Result<()> {
    let (options, plan) = (&tiling.request.options, tiling.plan()?);
    let summaries = (0..plan.tiles).map(|tile| tiling.folder.reader(Step::Prepare, tile)?.head());
    let summaries: Vec<Summary> = summaries.collect::<Result<_>>()?;
    let found: Vec<(&Found, usize)> = summaries.iter().filter_map(|it| Some((it.found.as_ref()?, it.used))).collect();
    let used: usize = summaries.iter().map(|summary| summary.used).sum();
    let parts: Vec<(Findings, usize)> = found.iter().map(|it| (it.0.findings, it.1)).collect();
    let Some(findings) = Findings::together(&parts, used) else {
        let (cause, lacks_normals) = summaries.iter().find_map(|summary| summary.lack.clone()).unwrap_or_default();
        let code = if lacks_normals { ErrorCode::InvalidOption } else { ErrorCode::NoSurface };
        return Err(doubts::diagnosed(Error::new(code, cause), plan.apart));
    };
    let [spacing, support] =
        [0, 1].map(|at| median(found.iter().flat_map(|it| &it.0.samples).map(|sample| sample[at])));
    let bounds = found.iter().fold(Bounds::EMPTY, |all, it| all.union(it.0.bounds));
    let least = budget::resolved(bounds.reach());
    let bearable = budget::bearable_cell(found.iter().map(|it| it.0.volume).sum(), used as f64);
    let cell = match options.cell_size {
        Some(asked) => budget::admit_cell(asked, plan.frame, (least, "is finer than the coordinates"), bearable)?,
        None => budget::sizing_for(options, plan.frame, findings.scatter, f64::MAX).first_cell(spacing, support, least),
    };
    file.value(&Scale {
        used,
        dropped: summaries.iter().fold(Dropped::default(), |sum, summary| sum.plus(summary.dropped)),
        strays: summaries.iter().map(|summary| summary.strays).fold(Default::default(), Strays::plus),
        thinned: summaries.iter().map(|summary| summary.thinned).sum(),
        findings,
        bounds,
        spacing,
        cell,
        widest_cell: found.iter().fold(0.0, |widest, it| it.0.widest_cell.max(widest)),
    })
}

/// None does if there is one cell size.
pub(super) fn refining_tiles(tiling: &Tiling) -> Result<usize> {
    Ok(if budget::cells_vary(&tiling.request.options) { tiling.plan()?.tiles } else { 0 })
}

pub(super) fn refine(tiling: &Tiling, tile: usize, file: &mut Writer, progress: Progress) -> Result<()> {
    let (scale, prepared) = (tiling.scale()?, tiling.folder.reader(Step::Prepare, tile)?);
    let mut levels = scale.coarse();
    if prepared.head::<Summary>()?.found.is_some() {
        levels.refine(&read_wishes(&prepared)?, budget::resolved(scale.bounds.reach()), progress)?;
    }
    file.array(levels.keys())
}

pub(super) fn unite(tiling: &Tiling, file: &mut Writer) -> Result<()> {
    let mut keys: Vec<u64> = Vec::new();
    for tile in 0..refining_tiles(tiling)? {
        keys.extend(tiling.folder.reader(Step::Levels, tile)?.array::<u64>(0)?);
    }
    keys.sort_unstable();
    keys.dedup();
    file.array(&keys)
}
