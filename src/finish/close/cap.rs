//! Makes the cap that an object stands on truly flat. As a patch it follows its rim, whose lowest dips would be all that
//! touches a printer's bed.

use glam::Vec3;

use crate::Result;
use crate::finish::settle::settle_among;
use crate::mesh::{Draft, Opening, near};
use crate::tools::parallel::tabulate;
use crate::vocabulary::progress::Progress;

/// A cap sinks by at most this share of the root of its area. If anything is lower, the object does not stand on it.
const MOST_SUNK: f32 = 0.02;
/// Its vertices face down within this cosine.
const DOWN: f32 = 0.9;

/// Sinks the widest cap among the patched `loops` to the lowest point. Returns its normal into the body, if it did.
pub(super) fn flatten(draft: &mut Draft, loops: &[Vec<u32>], progress: Progress) -> Result<Option<Vec3>> {
    let caps = loops.iter().map(|ring| (ring, Opening::of(draft, ring))).filter(|it| it.1.takes_a_cap());
    let Some((ring, opening)) = caps.max_by(|a, b| a.1.span.length().total_cmp(&b.1.span.length())) else {
        return Ok(None);
    };
    let (up, area) = opening.span.normalize_and_length();
    let height = |vertex: &u32| draft.position(*vertex).dot(up);
    let (level, most) = (ring.iter().map(height).sum::<f32>() / ring.len() as f32, MOST_SUNK * area.sqrt());
    let lowest = draft.triangles.as_flattened().iter().map(height).fold(level, f32::min);
    let sinks = |vertex: u32| {
        let own = &draft.vertices[vertex as usize];
        own.is_made_up() && own.normal.dot(up) < -DOWN && height(&vertex) < level + most
    };
    let changed = draft.triangles_with(sinks);
    if lowest < level - most || changed.is_empty() {
        return Ok(None);
    }
    let sunk = |vertex: u32| draft.position(vertex) + up * if sinks(vertex) { lowest - height(&vertex) } else { 0.0 };
    let positions = tabulate(draft.vertices.len(), |at| sunk(at as u32));
    let suspects = near(&draft.triangles, &|vertex| positions[vertex as usize], &changed);
    settle_among(draft, positions, suspects, &|_| false, progress)?;
    Ok(Some(up))
}
