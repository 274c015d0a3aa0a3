//! Joins the groups' parts into one mesh, with only their seams in memory, and judges its pieces.
//!
//! Parts are glued along edges, not at vertices. Each vertex has one fan in its part, so fans that are glued edge to
//! edge make one fan again. The mesh is thus manifold even where two groups cleaned their border differently.

use std::collections::{BTreeMap, BTreeSet};

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

use super::Tiling;
use super::step::Step;
use super::store::{Reader, Writer};
use super::surface::{EDGES, HOMES, KEYS, Outline, PIECES, Tally};
use crate::Result;
use crate::finish::{is_large, least_share};
use crate::mesh::{Condition, Jury};
use crate::pipeline::doubts;
use crate::tools::sets::Sets;
use crate::vocabulary::progress::Progress;

/// For a group, the file has whether each of its pieces stays, and then a link for each vertex of its seam.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Link {
    /// In the whole mesh.
    pub(super) index: u32,
    /// The first group that has the vertex, and its index there.
    pub(super) group: u32,
    pub(super) vertex: u32,
    /// The last group that has it.
    pub(super) last: u32,
}

#[derive(Default, Deserialize, Serialize)]
pub(super) struct Stitched {
    /// The index of each group's first vertex.
    pub(super) firsts: Vec<u32>,
    pub(super) vertices: usize,
    pub(super) triangles: usize,
    pub(super) outline: Outline,
    /// Pieces that were dropped for `min_piece`.
    pub(super) small: usize,
}

/// The vertices that become one, of `keys.len()`.
fn glue(keys: &[u64], mut edges: Vec<[u32; 2]>) -> Sets {
    let ends = |edge: &[u32; 2]| edge.map(|vertex| keys[vertex as usize]);
    let line = |edge: &[u32; 2]| [ends(edge)[0].min(ends(edge)[1]), ends(edge)[0].max(ends(edge)[1])];
    edges.sort_unstable_by_key(|edge| (line(edge), *edge));
    let runs = || edges.chunk_by(|a, b| line(a) == line(b));
    let is_pair = |run: &[[u32; 2]]| matches!(run, [one, other] if ends(one)[0] == ends(other)[1]);
    // An edge that has too many triangles keeps them apart, by leaving one of its ends unglued.
    let torn: BTreeSet<u64> = runs().filter(|run| run.len() > 1 && !is_pair(run)).map(|run| line(&run[0])[0]).collect();
    let sets = Sets::new(keys.len());
    for run in runs().filter(|run| is_pair(run) && line(&run[0]).iter().all(|key| !torn.contains(key))) {
        sets.join(run[0][0], run[1][1]);
        sets.join(run[0][1], run[1][0]);
    }
    sets
}

/// The groups, with their seams' vertices numbered through.
struct Seams<'a> {
    tiling: &'a Tiling,
    /// Where each group's begin, and the last one's end.
    starts: Vec<u32>,
}

/// One group's pieces.
struct Part {
    tallies: Vec<Tally>,
    /// For each vertex of the seam, its piece.
    homes: Vec<u32>,
    /// For each piece, one of its vertices among all seams', if it has any.
    anchors: Vec<Option<u32>>,
}

impl Seams<'_> {
    fn groups(&self) -> std::ops::Range<usize> {
        0..self.starts.len() - 1
    }

    fn file(&self, group: usize) -> Result<Reader> {
        self.tiling.folder.reader(Step::Surface, group)
    }

    fn part(&self, group: usize) -> Result<Part> {
        let (file, start) = (self.file(group)?, self.starts[group]);
        let (tallies, homes): (Vec<Tally>, Vec<u32>) =
            (file.array(PIECES)?, file.part(HOMES, 0..(self.starts[group + 1] - start) as usize)?);
        let mut anchors = vec![None; tallies.len()];
        homes.iter().zip(start..).for_each(|(&home, vertex)| anchors[home as usize] = Some(vertex));
        Ok(Part { tallies, homes, anchors })
    }

    /// Visits each whole piece. Those that cross a seam come last, and are returned by their roots in `pieces`.
    fn whole_pieces(&self, pieces: &Sets, visit: &mut dyn FnMut(&Tally)) -> Result<BTreeMap<u32, Tally>> {
        let mut joined = BTreeMap::<u32, Tally>::new();
        for group in self.groups() {
            let Part { tallies, anchors, .. } = self.part(group)?;
            for (tally, anchor) in tallies.iter().zip(anchors) {
                match anchor.map(|anchor| joined.entry(pieces.root(anchor)).or_default()) {
                    Some(sum) => (sum.piece, sum.area) = (sum.piece.plus(tally.piece), sum.area + tally.area),
                    None => visit(tally),
                }
            }
        }
        joined.values().for_each(visit);
        Ok(joined)
    }
}

pub(super) fn stitch(tiling: &Tiling, file: &mut Writer, progress: Progress) -> Result<()> {
    let (request, plan) = (&tiling.request, tiling.plan()?);
    let (mut seams, mut keys, mut edges) = (Seams { tiling, starts: vec![0] }, Vec::<u64>::new(), Vec::new());
    let mut stitched = Stitched::default();
    for group in 0..tiling.grouping()?.groups {
        let (part, start) = (seams.file(group)?, keys.len() as u32);
        keys.extend(part.array::<u64>(KEYS)?);
        edges.extend(part.array::<[u32; 2]>(EDGES)?.into_iter().map(|edge| edge.map(|vertex| start + vertex)));
        seams.starts.push(keys.len() as u32);
        stitched.outline = added(stitched.outline, part.head()?);
    }
    let (same, count) = (glue(&keys, edges), keys.len());
    drop(keys);
    let pieces = Sets::new(count);
    for group in seams.groups() {
        let Part { homes, anchors, .. } = seams.part(group)?;
        for (&home, vertex) in homes.iter().zip(seams.starts[group]..) {
            anchors[home as usize].into_iter().chain([same.root(vertex)]).for_each(|other| pieces.join(vertex, other));
        }
    }
    progress.reached(0.5)?;

    let (mut jury, mut largest) = (Jury::default(), 0.0_f32);
    seams.whole_pieces(&pieces, &mut |tally| jury = jury.hear(&tally.piece))?;
    let is_borne_out = |tally: &Tally| jury.keeps(&tally.piece, true);
    seams.whole_pieces(&pieces, &mut |tally| largest = largest.max(tally.area * f32::from(is_borne_out(tally))))?;
    let share = least_share(&request.options).unwrap_or(0.0);
    let is_small = |tally: &Tally| !is_large(tally.area.into(), largest.into(), share);
    let joined = seams.whole_pieces(&pieces, &mut |tally| {
        let condition = &mut stitched.outline.condition;
        condition.scraps += usize::from(!is_borne_out(tally));
        condition.area += tally.piece.evidence * f32::from(is_borne_out(tally));
        stitched.small += usize::from(is_borne_out(tally) && is_small(tally));
    })?;

    let (mut indices, mut lasts) = (vec![0; count], vec![0; count]);
    for (span, group) in seams.starts.windows(2).zip(0..) {
        (span[0]..span[1]).for_each(|vertex| lasts[same.root(vertex) as usize] = group);
    }
    for group in seams.groups() {
        let Part { tallies, homes, anchors } = seams.part(group)?;
        let wholes =
            tallies.iter().zip(anchors).map(|(own, anchor)| anchor.map_or(own, |it| &joined[&pieces.root(it)]));
        let stays: Vec<u8> = wholes.map(|whole| u8::from(is_borne_out(whole) && !is_small(whole))).collect();
        stitched.firsts.push(stitched.vertices as u32);
        let link = |(&home, vertex): (&u32, u32)| {
            let first = same.root(vertex);
            if first == vertex {
                indices[vertex as usize] = stitched.vertices as u32;
                stitched.vertices += usize::from(stays[home as usize]);
            }
            let group = seams.starts.partition_point(|&start| start <= first) - 1;
            let (index, last) = (indices[first as usize], lasts[first as usize]);
            Link { index, group: group as u32, vertex: first - seams.starts[group], last }
        };
        let links: Vec<Link> = homes.iter().zip(seams.starts[group]..).map(link).collect();
        for (tally, _) in tallies.iter().zip(&stays).filter(|it| *it.1 == 1) {
            stitched.vertices += tally.vertices as usize;
            stitched.triangles += tally.triangles as usize;
        }
        file.array(&stays)?;
        file.array(&links)?;
    }
    if stitched.triangles == 0 {
        return Err(doubts::nothing_found(plan.apart));
    }
    file.value(&stitched)
}

fn added(sum: Outline, part: Outline) -> Outline {
    let (Condition { openings, rim, .. }, full_triangles) = (sum.condition, sum.full_triangles + part.full_triangles);
    let share = part.full_triangles as f32 / full_triangles.max(1) as f32;
    Outline {
        condition: Condition {
            openings: openings + part.condition.openings,
            rim: rim + part.condition.rim,
            ..sum.condition
        },
        full_triangles,
        error: [sum.error[0] + share * (part.error[0] - sum.error[0]), sum.error[1].max(part.error[1])],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The vertices that are left of triangles over keys, each in a part of its own.
    fn glued(triangles: &[[u64; 3]]) -> usize {
        let corners = 0..3 * triangles.len() as u32;
        let sets = glue(triangles.as_flattened(), corners.clone().map(|at| [at, at / 3 * 3 + (at + 1) % 3]).collect());
        corners.filter(|&at| sets.root(at) == at).count()
    }

    #[test]
    fn parts_join_along_an_edge_but_not_at_a_point_or_where_an_edge_would_have_three_triangles() {
        assert_eq!(glued(&[[1, 2, 3], [2, 1, 4]]), 4);
        assert_eq!(glued(&[[1, 2, 3], [1, 4, 5]]), 6);
        assert_eq!(glued(&[[1, 2, 3], [1, 2, 4]]), 6);
        assert_eq!(glued(&[[1, 2, 3], [2, 1, 4], [2, 1, 5], [3, 2, 6]]), 10);
    }
}
