//! Takes the lattice's marks out of a graft: the slivers along the seam, and the steps in the new surface.

use glam::Vec3;

use super::Scan;
use super::clip::Seam;
use crate::Result;
use crate::finish::settle::settle_among;
use crate::mesh::{Draft, near};
use crate::tools::groups::Groups;
use crate::tools::parallel::{pick, tabulate, tabulate_in_runs};
use crate::vocabulary::progress::Progress;

/// Vertices of the clipping join a neighbour within these lengths in turn, in cells. Mostly none is left, and the scan
/// then has only whole triangles.
const JOINING: [f32; 3] = [0.02, 0.2, 0.8];
/// A join may turn a triangle by this cosine.
const TURN: f32 = 0.5;
/// Taubin's steps of smoothing, which do not shrink a shape, and how often they are taken.
const STEPS: [f32; 2] = [0.6, -0.63];
const PASSES: usize = 8;

/// Returns the triangles that cross.
pub(super) fn tidy(draft: &mut Draft, scan: &Scan, seam: &Seam, progress: Progress) -> Result<Vec<u32>> {
    let changed = join(draft, seam, scan.lattice.cell);
    let positions = smoothed(draft, scan, seam.added.end as usize);
    let suspects = near(&draft.triangles, &|vertex| positions[vertex as usize], &changed);
    settle_among(draft, positions, suspects, &|_| true, progress)
}

/// Returns the triangles that are not the scan's own.
fn join(draft: &mut Draft, seam: &Seam, cell: f32) -> Vec<u32> {
    let fans = Groups::new(draft.vertices.len(), draft.triangles.as_flattened());
    let joined = (0..draft.vertices.len() as u32).collect();
    let mut joins = Joins { draft, fans, joined };
    let (mut own, mut others, mut near) = (Vec::new(), Vec::new(), Vec::new());
    for (longest, vertex) in
        JOINING.into_iter().flat_map(|longest| seam.added.clone().map(move |at| (longest * cell, at)))
    {
        joins.fan(vertex, &mut own);
        let distance = |other: u32| joins.draft.position(other).distance(joins.draft.position(vertex));
        near.clear();
        near.extend(
            own.iter().map(|it| (distance(it.1[0]), it.1[0])).filter(|it| it.0 < longest && it.1 < seam.added.end),
        );
        while let Some(at) = (0..near.len()).min_by(|&a, &b| near[a].0.total_cmp(&near[b].0)) {
            let (length, other) = near.swap_remove(at);
            joins.fan(other, &mut others);
            let shared = own.iter().filter(|mine| others.iter().any(|theirs| theirs.1[0] == mine.1[0])).count();
            let normal = |tip: u32, [b, c]: [u32; 2]| {
                let [tip, b, c] = [tip, b, c].map(|vertex| joins.draft.position(vertex));
                (b - tip).cross(c - tip).normalize_or_zero()
            };
            let holds = |&(_, rest): &(u32, [u32; 2])| {
                rest.contains(&other) || normal(vertex, rest).dot(normal(other, rest)) > TURN
            };
            if shared == 2 && own.len() + others.len() > 6 && (length < JOINING[0] * cell || own.iter().all(holds)) {
                own.iter().for_each(|&(corner, _)| joins.draft.triangles.as_flattened_mut()[corner as usize] = other);
                joins.joined.swap(vertex as usize, other as usize);
                break;
            }
        }
    }
    draft.triangles.retain(|&[a, b, c]| a != b && b != c && c != a);
    (seam.first_triangle as u32..draft.triangles.len() as u32).collect()
}

struct Joins<'a> {
    draft: &'a mut Draft,
    /// Each vertex's corners at the start.
    fans: Groups,
    /// The vertices that became one form a cycle of these links.
    joined: Vec<u32>,
}

impl Joins<'_> {
    /// A vertex's corners, each with the other two vertices of its triangle.
    fn fan(&self, vertex: u32, fan: &mut Vec<(u32, [u32; 2])>) {
        fan.clear();
        let members =
            std::iter::successors(Some(vertex), |&at| Some(self.joined[at as usize]).filter(|&next| next != vertex));
        for &corner in members.flat_map(|member| self.fans.of(member as usize)) {
            let [a, b, c] =
                [0, 1, 2].map(|step| self.draft.triangles[corner as usize / 3][(corner as usize + step) % 3]);
            fan.extend((a == vertex && a != b && b != c && c != a).then_some((corner, [b, c])));
        }
    }
}

/// All the positions, with those from `first` on smoothed. A base stays as it is.
fn smoothed(draft: &Draft, scan: &Scan, first: usize) -> Vec<Vec3> {
    let new = pick(&draft.triangles, &draft.triangles_with(|vertex| vertex as usize >= first));
    let fans = Groups::new(draft.vertices.len(), new.as_flattened());
    let mut positions = tabulate(draft.vertices.len(), |at| draft.vertices[at].position);
    let is_held = tabulate(positions.len() - first, |at| {
        scan.lattice.has_floor && scan.lattice.point_in(positions[first + at]).z < 0.01
    });
    for step in STEPS.into_iter().cycle().take(2 * PASSES) {
        let moved = tabulate_in_runs(is_held.len(), 4096, |at| {
            let (own, fan) = (positions[first + at], fans.of(first + at));
            let next = |&corner: &u32| positions[new[corner as usize / 3][(corner as usize + 1) % 3] as usize] - own;
            if is_held[at] { own } else { own + fan.iter().map(next).sum::<Vec3>() * (step / fan.len() as f32) }
        });
        positions[first..].copy_from_slice(&moved);
    }
    positions
}
