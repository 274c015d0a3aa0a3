//! Moves the vertices of triangles that cross, towards their neighbours, until they no longer do.
//!
//! Triangles cross where the surface folds: at a crease, a thin edge or a hole's patch. A fold has a triangle that
//! faces away from the normals at its corners, so only the surroundings of those, and the patches, are searched.

use glam::Vec3;

use super::Draft;
use crate::Result;
use crate::tools::parallel::{pick, positions_where};
use crate::tools::sorting::sort_by_key;
use crate::vocabulary::progress::Progress;

/// A triangle is askew if its normal's cosine with a corner's is below this. Those along a right angle have 0.7.
const ASKEW: f32 = 0.5;
/// So is one that is thinner than this share of its length, as when its corners all lie on a crease.
const SLIVER: f32 = 1e-4;
/// The share of the way that vertices move in each round. A nudge frees a sliver, and leaves its crease sharp.
const STEPS: [f32; 10] = [0.05, 0.3, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0];

/// The triangles from `patched` on close holes. Returns those that still cross.
pub(super) fn untangle(draft: &mut Draft, patched: usize, progress: Progress) -> Result<Vec<u32>> {
    let askew = positions_where(draft.triangles.len(), |at| at >= patched || is_askew(draft, at));
    let mut crossing = draft.crossings_among(&around(draft, &askew), progress.part(0.0, 0.6))?;
    if crossing.is_empty() {
        return Ok(crossing);
    }
    // Only the vertices of `inner` move, and `outer` has all their triangles.
    let inner = around(draft, &crossing);
    let (is_free, outer) = (marks(draft, &inner), around(draft, &inner));
    for (round, step) in STEPS.into_iter().enumerate() {
        let is_loose = marks(draft, &crossing);
        let moved = touching(draft, &outer, &is_loose);
        relax(draft, &moved, step, |vertex| is_loose[vertex as usize] && is_free[vertex as usize]);
        let suspects = touching(draft, &outer, &marks(draft, &moved));
        let done = 0.6 + 0.4 * round as f32 / STEPS.len() as f32;
        crossing = draft.crossings_among(&suspects, progress.part(done, done))?;
        if crossing.is_empty() {
            break;
        }
    }
    Ok(crossing)
}

#[inline]
fn is_askew(draft: &Draft, at: usize) -> bool {
    let [a, b, c] = draft.triangles[at].map(|vertex| &draft.vertices[vertex as usize]);
    let (first, second) = (b.position - a.position, c.position - a.position);
    let (facing, size) = (first.cross(second), first.length_squared() + second.length_squared());
    // The least of the three would cost a browser two branches that it cannot predict.
    let fails = |along: f32| (along * along <= ASKEW * ASKEW * facing.length_squared()) | (along <= SLIVER * size);
    fails(facing.dot(a.normal)) | fails(facing.dot(b.normal)) | fails(facing.dot(c.normal))
}

/// Whether each vertex is in one of some triangles.
fn marks(draft: &Draft, triangles: &[u32]) -> Vec<bool> {
    let mut marks = vec![false; draft.vertices.len()];
    triangles.iter().flat_map(|&at| draft.triangles[at as usize]).for_each(|vertex| marks[vertex as usize] = true);
    marks
}

/// The triangles that share a vertex with one of these.
fn around(draft: &Draft, triangles: &[u32]) -> Vec<u32> {
    if triangles.is_empty() {
        return Vec::new();
    }
    let marks = marks(draft, triangles);
    draft.triangles_with(|vertex| marks[vertex as usize])
}

/// The triangles, among some, that have a marked vertex.
fn touching(draft: &Draft, triangles: &[u32], marks: &[bool]) -> Vec<u32> {
    let touches = |at: usize| draft.triangles[triangles[at] as usize].iter().any(|&vertex| marks[vertex as usize]);
    pick(triangles, &positions_where(triangles.len(), touches))
}

/// Moves each vertex that `moves` a `step` of the way to the mean of its triangles' middles. `triangles` must hold them all.
fn relax(draft: &mut Draft, triangles: &[u32], step: f32, moves: impl Fn(u32) -> bool) {
    let corners = triangles.iter().flat_map(|&at| draft.triangles[at as usize].map(|vertex| (vertex, at)));
    let mut corners: Vec<(u32, u32)> = corners.filter(|corner| moves(corner.0)).collect();
    sort_by_key(&mut corners, |corner| corner.0.into());
    for fan in corners.chunk_by(|a, b| a.0 == b.0) {
        let sum: Vec3 = fan.iter().flat_map(|corner| draft.corners(corner.1)).sum();
        let position = &mut draft.vertices[fan[0].0 as usize].position;
        *position += (sum / (3 * fan.len()) as f32 - *position) * step;
    }
}
