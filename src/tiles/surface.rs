//! One group's part of the mesh: traced, cleaned and perhaps simplified. The vertices that it may share with other
//! groups come first, each with a key that is the same in all of them: its block, and its number there.

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

use super::group::{Group, Grouping, Member};
use super::store::Writer;
use super::{Tiling, centers};
use crate::contour::Blocks;
use crate::field::{Cube, Field};
use crate::finish::{Goal, Simplified, keeps_colors, simplify};
use crate::mesh::{Cleaning, Condition, Draft, Piece, Share, find_islands, pieces};
use crate::tools::parallel::{pick, positions_where, tabulate};
use crate::tools::sorting::pair_key;
use crate::vocabulary::progress::Progress;
use crate::{Method, Result};

/// The sections of a group's file.
pub(super) const VERTICES: usize = 0;
pub(super) const TRIANGLES: usize = 1;
/// For each vertex, the number of its piece.
pub(super) const HOMES: usize = 2;
pub(super) const PIECES: usize = 3;
/// The section that holds the keys of the seam's vertices.
pub(super) const KEYS: usize = 4;
/// The triangles' edges that have both ends on the seam.
pub(super) const EDGES: usize = 5;

/// A connected piece, as far as it lies in the group.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Tally {
    pub(super) piece: Piece,
    pub(super) area: f32,
    /// Without those on the seam.
    pub(super) vertices: u32,
    pub(super) triangles: u32,
}

#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub(super) struct Outline {
    pub(super) condition: Condition,
    /// Before simplifying, and the mean and the largest distance that it added.
    pub(super) full_triangles: usize,
    pub(super) error: [f32; 2],
}

pub(super) fn surface(tiling: &Tiling, index: usize, file: &mut Writer, progress: Progress) -> Result<()> {
    let (plan, grouping @ Grouping { widening, max_error, share, .. }) = (tiling.plan()?, tiling.grouping()?);
    let traced = if grouping.simplifies() { 0.3 } else { 1.0 };
    let (mut draft, keys, condition) = trace(tiling, &tiling.group(index)?, widening, progress.part(0.0, traced))?;
    let (roots, mut found) = pieces(&draft);
    find_islands(&draft, &roots, &mut found, progress.part(traced, traced))?;
    let order: Vec<u32> = found.keys().copied().collect();
    let mut homes = tabulate(roots.len(), |at| order.partition_point(|&root| root < roots[at]) as u32);
    drop(roots);

    let (seam, mut outline) =
        (keys.len() as u32, Outline { condition, full_triangles: draft.triangles.len(), error: [0.0; 2] });
    if grouping.simplifies() && !draft.triangles.is_empty() {
        // Each vertex of the seam holds about one triangle.
        let triangles = share.map(|share| (share * draft.triangles.len() as f64) as usize + keys.len());
        let distance = max_error.map(|length| plan.frame.length_in(length));
        let colored = keeps_colors(&tiling.request.options, plan.colored);
        let goal = Goal { triangles, distance, colored, held: seam };
        let Simplified { small, error, sources } = simplify(&draft, goal, progress.part(traced, 1.0))?;
        (draft, homes, outline.error) = (small, pick(&homes, &sources), error);
    }

    let mut tallies: Vec<Tally> = found.into_values().map(|piece| Tally { piece, ..Tally::default() }).collect();
    homes[keys.len()..].iter().for_each(|&home| tallies[home as usize].vertices += 1);
    let (mut edges, mut areas) = (Vec::new(), vec![0.0; tallies.len()]);
    for (&[a, b, c], at) in draft.triangles.iter().zip(0..) {
        let (home, [first, second, third]) = (homes[a as usize] as usize, draft.corners(at));
        areas[home] += f64::from((second - first).cross(third - first).length() / 2.0);
        tallies[home].triangles += 1;
        if a.min(b).min(c) < seam {
            edges.extend([[a, b], [b, c], [c, a]].into_iter().filter(|edge| edge[0].max(edge[1]) < seam));
        }
    }
    tallies.iter_mut().zip(areas).for_each(|(tally, area)| tally.area = area as f32);
    file.array(&draft.vertices)?;
    file.array(&draft.triangles)?;
    file.array(&homes)?;
    file.array(&tallies)?;
    file.array(&keys)?;
    file.array(&edges)?;
    file.value(&outline)
}

/// The group's own triangles, and the keys of its first vertices.
fn trace(tiling: &Tiling, group: &Group, widening: f32, progress: Progress) -> Result<(Draft, Vec<u64>, Condition)> {
    let (Group { members, tiles, bounds }, levels) = (group, tiling.levels()?);
    let find = |cube: Cube| members.binary_search_by_key(&cube.key(), |member| member.key).ok();
    let layer =
        centers::gather(tiling, tiles, *bounds, &levels, &|cube| find(cube).is_some(), progress.part(0.0, 0.1))?;
    let (field, cubes) = (Field::new(Method::Auto, layer), members.iter().map(|member| Cube::from_key(member.key)));
    let blocks = Blocks::some(&field, levels, cubes.collect(), progress.part(0.1, 0.7))?;
    drop(field);
    // Each block's first vertex.
    let (mut firsts, mut count) = (Vec::<(u32, Member)>::new(), 0);
    for (cube, vertices) in blocks.sizes() {
        firsts.extend(find(cube).map(|at| (count, members[at])));
        count += vertices as u32;
    }
    let mut draft = blocks.weld(progress.part(0.7, 0.8))?;
    drop(blocks);
    let block_of = |vertex: u32| firsts[firsts.partition_point(|first| first.0 <= vertex) - 1];
    let mut is_own = vec![false; count as usize];
    for (at, (first, member)) in firsts.iter().enumerate() {
        is_own[*first as usize..firsts.get(at + 1).map_or(count, |next| next.0) as usize].fill(member.is_own());
    }
    let cleaning = Cleaning { tidy: true, close_holes: 0.0, widening };
    let Share { sources, boundary, condition } =
        draft.clean_share(cleaning, &|vertex| is_own[vertex as usize], progress.part(0.8, 1.0))?;

    let is_shared =
        |&vertex: &u32| sources[vertex as usize] < count && block_of(sources[vertex as usize]).1.is_shared();
    let mut order: Vec<u32> = boundary.into_iter().filter(is_shared).collect();
    let key = |&vertex: &u32| {
        let (first, member) = block_of(sources[vertex as usize]);
        pair_key(member.number, sources[vertex as usize] - first)
    };
    let keys = order.iter().map(key).collect();
    let mut is_inner = vec![false; draft.vertices.len()];
    draft.triangles.as_flattened().iter().for_each(|&vertex| is_inner[vertex as usize] = true);
    order.iter().for_each(|&vertex| is_inner[vertex as usize] = false);
    order.extend(positions_where(is_inner.len(), |at| is_inner[at]));
    Ok((draft.reordered(&order), keys, condition))
}
