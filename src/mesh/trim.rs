//! Cuts away the surface past the scan's edge.

use super::Draft;
use super::rim::Openness;
use crate::tools::parallel::{TASK, positions_where, tabulate};
use crate::tools::sets::Sets;
use crate::tools::threads::for_each_task;

/// The confidence at a scan's straight edge, in hundredths.
const AT_EDGE: f32 = 50.0;
/// It falls by this much in a third of a spacing, where the cut is. Wider supports make it fall more slowly.
const FALL: f32 = 20.0;
/// A vertex takes its triangles with it, and so half a cell of the surface before it. The confidence falls by this
/// much in half a support.
const LOST_WITH_CELL: f32 = 60.0;

/// Removes each region of low confidence that reaches the boundary. A region that confident surface surrounds is a gap
/// between samples, and stays.
pub(super) fn trim(draft: &mut Draft, open: &Openness, widening: f32) {
    let (count, least) = (draft.vertices.len(), (AT_EDGE - FALL / widening.sqrt()) as u8);
    let is_weak = |at: usize| {
        let vertex = &draft.vertices[at];
        vertex.confidence < least
            && (AT_EDGE - f32::from(vertex.confidence)) * vertex.support() >= LOST_WITH_CELL * vertex.cell()
    };
    let seeds = positions_where(count, |vertex| open.at(vertex as u32) && is_weak(vertex));
    if seeds.is_empty() {
        return;
    }
    let (weak, sets) = (tabulate(count, is_weak), Sets::new(count));
    let mut doubtful = draft.triangles_with(|vertex| weak[vertex as usize]);
    for_each_task(doubtful.chunks(TASK), |run| {
        let triangles = run.iter().map(|&at| draft.triangles[at as usize]);
        for (from, to) in triangles.flat_map(|[a, b, c]| [(a, b), (b, c), (c, a)]) {
            if weak[from as usize] && weak[to as usize] {
                sets.join(from, to);
            }
        }
    });
    let mut outer = vec![false; count];
    seeds.iter().for_each(|&seed| outer[sets.root(seed) as usize] = true);
    doubtful.retain(|&at| draft.triangles[at as usize].iter().any(|&vertex| outer[sets.root(vertex) as usize]));
    doubtful.iter().for_each(|&at| open.remove(draft.triangles[at as usize]));
    draft.drop_triangles(&doubtful);
}
