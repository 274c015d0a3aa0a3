//! Upright sides and a flat base under a height field. Z is up.

use glam::Vec3;

use crate::Result;
use crate::mesh::{Draft, Opening, Rim};
use crate::tools::statistics::median;
use crate::vocabulary::progress::Progress;

/// The base lies under the lowest point by this share of the height, and by at least this many cells.
const CLEARANCE: (f32, f32) = (0.02, 1.5);
/// Under a heap that rises from a level rim it is only this many cells, so that the heap keeps its volume.
const UNDER_HEAP: f32 = 0.05;

/// Each loop of `rim` must be the outline of a piece.
pub(super) fn add_base(draft: &mut Draft, mut rim: Rim, progress: Progress) -> Result<()> {
    let heights = draft.triangles.as_flattened().iter().map(|&vertex| draft.position(vertex).z);
    let (low, high) = heights.fold((f32::MAX, f32::MIN), |(low, high), at| (low.min(at), high.max(at)));
    let (is_heap, cell) = (rim.loops.iter().all(|ring| Opening::of(draft, ring).takes_a_cap()), draft.typical_cell());
    let level = low - if is_heap { UNDER_HEAP * cell } else { (CLEARANCE.0 * (high - low)).max(CLEARANCE.1 * cell) };
    let first = draft.vertices.len();
    rim.loops = rim.loops.iter().map(|ring| add_sides(draft, ring, level)).collect();
    draft.patch(&rim, progress)?;
    draft.vertices[first..].iter_mut().for_each(|vertex| vertex.position.z = level);
    Ok(())
}

/// Hangs sides from a loop, and returns their lower edge, which is left open.
fn add_sides(draft: &mut Draft, ring: &[u32], level: f32) -> Vec<u32> {
    let (first, count) = (draft.vertices.len() as u32, ring.len() as u32);
    let channel = |at: usize| median(ring.iter().map(|&vertex| draft.vertices[vertex as usize].color[at].into()));
    let color = [0, 1, 2].map(|at| channel(at) as u8);
    for (&top, at) in ring.iter().zip(0..) {
        let (mut foot, next) = (draft.vertices[top as usize].made_up(), (at + 1) % count);
        (foot.position.z, foot.normal, foot.color) = (level, Vec3::NEG_Z, color);
        draft.vertices.push(foot);
        let after = ring[next as usize];
        draft.triangles.extend([[after, top, first + at], [after, first + at, first + next]]);
    }
    (first..first + count).collect()
}
