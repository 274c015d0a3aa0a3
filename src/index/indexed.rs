//! Any balls, put in leaf order under a tree.

use glam::Vec4;

use super::arrange::arrange_with;
use super::{Extent, Tree};
use crate::Result;
use crate::tools::geometry::Bounds;
use crate::tools::parallel::tabulate;
use crate::tools::statistics::spread;
use crate::vocabulary::progress::Progress;

pub(crate) struct Indexed {
    pub(crate) tree: Tree,
    pub(crate) balls: Vec<Vec4>,
    /// Each ball's index as it was given.
    pub(crate) sources: Vec<u32>,
}

impl Indexed {
    /// Keeps every ball, in one place or not. They must be finite.
    pub(crate) fn new(
        count: usize,
        ball: &(dyn Fn(usize) -> Vec4 + Sync),
        extent: Extent,
        progress: Progress,
    ) -> Result<Self> {
        let bulk = Bounds::around(spread(count, 1024).map(|at| ball(at).truncate()));
        let arranged = arrange_with(count, |at| Some(ball(at).truncate()), bulk, true, progress)?;
        let sources = tabulate(count, |at| arranged.items[at].source);
        let balls = tabulate(count, |at| ball(sources[at] as usize));
        Ok(Self { tree: Tree::new(arranged.starts, &balls, extent), balls, sources })
    }
}
