//! The three kinds of points that lie on no surface. A report counts each.
//!
//! Being sparse is no kind, since the far wall of a room is sparse too. It only makes a point worth a closer look.

pub(super) mod false_sheets;
pub(super) mod foliage;
pub(super) mod outliers;

use crate::Result;
use crate::index::Nearest;
use crate::vocabulary::progress::Progress;

/// A point is sparse if its support is this many times that of the points around it. Under 1% of random samples are.
const SPARSE: f32 = 1.55;

/// What `examine` says of each point at some indices.
fn examine_each<T: Send>(
    indices: &[u32],
    progress: Progress,
    examine: impl Fn(usize, &mut Nearest) -> T + Sync,
) -> Result<Vec<T>> {
    let batches = progress.map(indices.chunks(256).collect(), |indices| {
        let mut nearest = Nearest::default();
        indices.iter().map(|&at| examine(at as usize, &mut nearest)).collect::<Vec<_>>()
    })?;
    Ok(batches.into_iter().flatten().collect())
}
