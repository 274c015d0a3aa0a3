//! Moves a mesh's vertices without letting triangles cross, and gives them their normals again.

use glam::Vec3;

use crate::Result;
use crate::mesh::{Draft, crossings, near};
use crate::tools::parallel::{pick, positions_where};
use crate::vocabulary::progress::Progress;

/// Takes the new positions, but for the vertices of the triangles that would turn over or cross another.
pub(super) fn settle(draft: &mut Draft, positions: Vec<Vec3>, progress: Progress) -> Result<()> {
    let all = (0..draft.triangles.len() as u32).collect();
    settle_among(draft, positions, all, &|_| false, progress).map(drop)
}

/// [`settle`], where only some triangles are `suspects`. Returns those that cross anyway, as far as that `matters`.
pub(super) fn settle_among(
    draft: &mut Draft,
    mut positions: Vec<Vec3>,
    mut suspects: Vec<u32>,
    matters: &(dyn Fn([u32; 3]) -> bool + Sync),
    progress: Progress,
) -> Result<Vec<u32>> {
    loop {
        let position = |vertex: u32| positions[vertex as usize];
        let has_moved = |triangle: [u32; 3]| triangle.iter().any(|&vertex| position(vertex) != draft.position(vertex));
        let normal = |[a, b, c]: [Vec3; 3]| (b - a).cross(c - a).normalize_or_zero();
        let turns = |at: u32| {
            let triangle = draft.triangles[at as usize];
            has_moved(triangle) && normal(triangle.map(position)).dot(normal(draft.corners(at))) < 0.0
        };
        let counts = |triangle: [u32; 3]| has_moved(triangle) || matters(triangle);
        let mut wrong = crossings(&draft.triangles, position, &suspects, &counts, progress.part(0.5, 0.5))?;
        wrong.extend(pick(&suspects, &positions_where(suspects.len(), |at| turns(suspects[at]))));
        if !wrong.iter().any(|&at| has_moved(draft.triangles[at as usize])) {
            draft.vertices.iter_mut().zip(positions).for_each(|(vertex, position)| vertex.position = position);
            return Ok(wrong);
        }
        let mut is_back = vec![false; positions.len()];
        for vertex in wrong.iter().flat_map(|&at| draft.triangles[at as usize]) {
            (positions[vertex as usize], is_back[vertex as usize]) = (draft.position(vertex), true);
        }
        let changed = draft.triangles_with(|vertex| is_back[vertex as usize]);
        suspects = near(&draft.triangles, &|vertex| positions[vertex as usize], &changed);
    }
}

/// Each is the mean of its triangles', by about the angles that they have there.
pub(super) fn set_normals_where(draft: &mut Draft, test: &(dyn Fn(u32) -> bool + Sync)) {
    let mut sums = vec![Vec3::ZERO; draft.vertices.len()];
    for at in draft.triangles_with(test) {
        let (triangle, [a, b, c]) = (draft.triangles[at as usize], draft.corners(at));
        let (normal, edges) =
            ((b - a).cross(c - a).normalize_or_zero(), [b - a, c - b, a - c].map(Vec3::normalize_or_zero));
        for corner in 0..3 {
            sums[triangle[corner] as usize] += normal * (edges[corner] + edges[(corner + 2) % 3]).length();
        }
    }
    for ((vertex, sum), _) in draft.vertices.iter_mut().zip(sums).zip(0..).filter(|it| test(it.1)) {
        vertex.normal = sum.normalize_or(vertex.normal);
    }
}
