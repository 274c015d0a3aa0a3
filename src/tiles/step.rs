//! The steps of a job, in order. A step of one task settles what all tiles must agree on.

use serde::{Deserialize, Serialize};

use super::store::Writer;
use super::{Request, Tiling, aligning, centers, group, lattice, plan, prepare, read, split, stitch, surface};
use crate::Result;
use crate::vocabulary::progress::Progress;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub(super) enum Step {
    /// Each share of each input, into batches of points.
    Read,
    /// Each input whose shares do not add up, as a whole.
    Reread,
    /// The scans' poses, or whether they need any, from a sample of each.
    Align,
    /// The frame and the tiles, from a sample.
    Plan,
    /// Runs of batches, into tiles with their halos. One more task finds the sample's sides.
    Split,
    /// Each tile's strays, fits and normals.
    Prepare,
    /// The first cell size.
    Scale,
    /// The finer cells that each tile calls for.
    Levels,
    /// The cells of all tiles together.
    Lattice,
    /// Each tile's part of the field.
    Centers,
    /// The field's blocks, into groups that fit in memory.
    Group,
    /// Each group's part of the mesh.
    Surface,
    /// Which vertices the parts share, and which pieces stay.
    Stitch,
}

impl Step {
    pub(super) const ALL: [Self; 13] = [
        Self::Read,
        Self::Reread,
        Self::Align,
        Self::Plan,
        Self::Split,
        Self::Prepare,
        Self::Scale,
        Self::Levels,
        Self::Lattice,
        Self::Centers,
        Self::Group,
        Self::Surface,
        Self::Stitch,
    ];

    /// Beside the [shares](Self::share) of the steps.
    pub(super) const WRITING: f32 = 0.06;

    /// Those that a job takes.
    pub(super) fn of(request: &Request) -> &'static [Self] {
        if request.aligning.is_some() { &Self::ALL[..=Self::Align as usize] } else { &Self::ALL }
    }

    pub(super) fn label(self, request: &Request) -> &'static str {
        match self {
            Self::Align if request.options.align => "Aligning the scans",
            Self::Read | Self::Reread | Self::Align => "Reading",
            Self::Plan | Self::Split => "Cutting into tiles",
            Self::Prepare => "Finding normals",
            Self::Scale | Self::Levels | Self::Lattice | Self::Centers => "Choosing supports",
            Self::Group | Self::Surface => "Tracing the surface",
            Self::Stitch => "Joining the tiles",
        }
    }

    /// The step's share of the time for a scan without normals.
    pub(super) fn share(self) -> f32 {
        match self {
            Self::Read | Self::Split => 0.06,
            Self::Prepare => 0.46,
            Self::Centers => 0.1,
            Self::Surface => 0.22,
            _ => 0.005,
        }
    }

    pub(super) fn reads_inputs(self) -> bool {
        matches!(self, Self::Read | Self::Reread)
    }

    /// The steps whose files are of no use after this one.
    pub(super) fn last_use_of(self) -> &'static [Self] {
        match self {
            Self::Split => &[Self::Read, Self::Reread],
            Self::Prepare => &[Self::Split],
            Self::Centers => &[Self::Prepare, Self::Levels],
            Self::Surface => &[Self::Centers],
            _ => &[],
        }
    }

    pub(super) fn tasks(self, tiling: &Tiling) -> Result<usize> {
        Ok(match self {
            Self::Read => tiling.folder.shares()?.len(),
            Self::Reread => read::irregular_inputs(tiling)?.len(),
            Self::Split => tiling.plan()?.splits + 1,
            Self::Prepare | Self::Centers => tiling.plan()?.tiles,
            Self::Levels => lattice::refining_tiles(tiling)?,
            Self::Surface => tiling.grouping()?.groups,
            Self::Align | Self::Plan | Self::Scale | Self::Lattice | Self::Group | Self::Stitch => 1,
        })
    }

    /// Returns the task's file, which is still to be finished.
    pub(super) fn perform(self, tiling: &Tiling, task: usize, progress: Progress) -> Result<Writer> {
        let mut file = tiling.folder.writer(self, task)?;
        let out = &mut file;
        match self {
            Self::Read | Self::Reread => return read::read(tiling, self, task, file, progress),
            Self::Align => aligning::align(tiling, out, progress),
            Self::Plan => plan::plan(tiling, out, progress),
            Self::Split if task == 0 => prepare::guide(tiling, out, progress),
            Self::Split => split::split(tiling, task - 1, out, progress),
            Self::Prepare => prepare::prepare(tiling, task, out, progress),
            Self::Scale => lattice::scale(tiling, out),
            Self::Levels => lattice::refine(tiling, task, out, progress),
            Self::Lattice => lattice::unite(tiling, out),
            Self::Centers => centers::centers(tiling, task, out, progress),
            Self::Group => group::group(tiling, out, progress),
            Self::Surface => surface::surface(tiling, task, out, progress),
            Self::Stitch => stitch::stitch(tiling, out, progress),
        }
        .map(|()| file)
    }
}
