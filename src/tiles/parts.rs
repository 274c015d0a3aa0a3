//! The groups' parts of the mesh as the stitching has numbered them: one at a time, or gathered into one.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::room::OVERFULL;
use super::step::Step;
use super::stitch::{Link, Stitched};
use super::surface::{HOMES, KEYS, TRIANGLES, VERTICES};
use super::{Tiling, admit};
use crate::finish::{Goal, Known, Pool, Simplified, Stance, budget, keeps_colors, simplify};
use crate::mesh::{Draft, Edge, Rim, Vertex};
use crate::pipeline::standing;
use crate::vocabulary::progress::Progress;
use crate::{AddedError, Result, Subject};

/// A mesh that is being gathered is simplified to this share of the room, when it has outgrown the second.
const TIDES: [f64; 2] = [0.5, 0.85];

/// A group's part of the mesh, without the pieces that go. See [`Portion`](crate::io::Portion).
pub(super) struct Part {
    pub(super) draft: Draft,
    pub(super) own: usize,
    pub(super) indices: Vec<u32>,
    /// For its first vertices, those on the seam, the last group that has them.
    lasts: Vec<u32>,
}

pub(super) fn load(tiling: &Tiling, stitched: &Stitched, group: usize) -> Result<Part> {
    let (file, verdicts) = (tiling.folder.reader(Step::Surface, group)?, tiling.folder.reader(Step::Stitch, 0)?);
    let (stays, links): (Vec<u8>, Vec<Link>) = (verdicts.array(2 * group)?, verdicts.array(2 * group + 1)?);
    let (mut draft, homes) =
        (Draft { vertices: file.array(VERTICES)?, triangles: file.array(TRIANGLES)? }, file.array::<u32>(HOMES)?);
    let stays = |vertex: u32| stays[homes[vertex as usize] as usize] == 1;
    let lent =
        |vertex: u32| links.get(vertex as usize).filter(|link| (link.group as usize, link.vertex) != (group, vertex));
    let mut order: Vec<u32> =
        (0..homes.len() as u32).filter(|&vertex| stays(vertex) && lent(vertex).is_none()).collect();
    let (own, mut seams) = (order.len(), BTreeMap::<u32, Vec<Vertex>>::new());
    let mut indices = Vec::from_iter((stitched.firsts[group]..).take(own));
    for (vertex, link) in (0..links.len() as u32).filter(|&at| stays(at)).filter_map(|at| Some((at, lent(at)?))) {
        let seam = match seams.entry(link.group) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let other = tiling.folder.reader(Step::Surface, link.group as usize)?;
                new.insert(other.part(VERTICES, 0..other.count::<u64>(KEYS)?)?)
            }
        };
        draft.vertices[vertex as usize] = seam[link.vertex as usize];
        order.push(vertex);
        indices.push(link.index);
    }
    if order.len() < homes.len() {
        draft.triangles.retain(|triangle| stays(triangle[0]));
    }
    let lasts = order[..own].iter().map_while(|&vertex| Some(links.get(vertex as usize)?.last)).collect();
    Ok(Part { draft: draft.reordered(&order), own, indices, lasts })
}

/// How the whole mesh stands, from a sample of each part.
pub(super) fn stance(tiling: &Tiling, stitched: &Stitched, subject: Subject, progress: Progress) -> Result<Stance> {
    let (options, plan) = (&tiling.request.options, tiling.plan()?);
    let (floor, mut pool) = (&standing::floor_in(options, plan.frame, plan.origin), Pool::default());
    let known = Known::new(options, tiling.scale()?.findings.axis(plan.axis), subject, floor);
    // A survey is spared the pass over its parts.
    for group in (0..stitched.firsts.len()).filter(|_| !known.is_level_land()) {
        let Part { mut draft, own, lasts, .. } = load(tiling, stitched, group)?;
        if options.flip {
            draft.flip();
        }
        // The seams are no part of the whole mesh's boundary.
        let mut boundary = Rim::of(&mut draft).loops.concat();
        boundary.retain(|&vertex| (lasts.len()..own).contains(&(vertex as usize)));
        let share = draft.triangles.len() as f32 / stitched.triangles as f32;
        pool.add(&draft, &Edge::some_of(&draft, &boundary), share, floor);
        progress.reached(0.0)?;
    }
    Stance::of(&pool, known)
}

/// The whole mesh, in no more than `room` triangles. Where the parts come to more, the seams that are closed so far
/// are simplified on the way, which adds to the error.
pub(super) fn gather(
    tiling: &Tiling,
    stitched: &Stitched,
    room: f64,
    added: &mut Option<AddedError>,
    progress: Progress,
) -> Result<Draft> {
    let (options, plan, groups) = (&tiling.request.options, tiling.plan()?, stitched.firsts.len());
    let mut whole = Draft { vertices: Vec::new(), triangles: Vec::new() };
    // By their indices in the whole mesh, the vertices that later groups have too: their index here, and the last of those groups.
    let mut open = BTreeMap::<u32, (u32, u32)>::new();
    let mut left = stitched.triangles;
    for group in 0..groups {
        let (Part { draft, own, indices, lasts }, first) =
            (load(tiling, stitched, group)?, whole.vertices.len() as u32);
        open.extend(indices.iter().zip(first..).zip(lasts).map(|((&global, index), last)| (global, (index, last))));
        let index = |at: u32| if (at as usize) < own { first + at } else { open[&indices[at as usize]].0 };
        whole.vertices.extend(&draft.vertices[..own]);
        whole.triangles.extend(draft.triangles.iter().map(|triangle| triangle.map(index)));
        open.retain(|_, &mut (_, last)| last as usize > group);
        left -= draft.triangles.len();
        drop(draft);

        let (held, progress) = (whole.triangles.len() as f64, progress.part(0.0, 0.0));
        if let Some(error) = added.as_mut().filter(|_| held > TIDES[1] * room && held + left as f64 > room && left > 0)
        {
            let mut order: Vec<u32> = open.values().map(|it| it.0).collect();
            let mut is_open = vec![false; whole.vertices.len()];
            order.iter().for_each(|&vertex| is_open[vertex as usize] = true);
            order.extend((0..is_open.len() as u32).filter(|&vertex| !is_open[vertex as usize]));
            open.values_mut().zip(0..).for_each(|(place, index)| place.0 = index);
            whole = whole.reordered(&order);
            // This pass, those to come and the finishing share what is left of the error.
            let passes = 2.0 + left as f64 / ((TIDES[1] - TIDES[0]) * room);
            let distance = options.max_error.map(|limit| plan.frame.length_in((limit - error.max) / passes));
            let triangles = budget(options).map(|_| (TIDES[0] * room) as usize);
            let colored = keeps_colors(options, plan.colored);
            let goal = Goal { triangles, distance, colored, held: open.len() as u32 };
            let Simplified { small, error: [mean, max], .. } = simplify(&whole, goal, progress)?;
            (error.mean, error.max) =
                (error.mean + plan.frame.length_out(mean), error.max + plan.frame.length_out(max));
            whole = small;
        }
        admit::whole(tiling, whole.triangles.len() as f64 / OVERFULL)?;
        progress.reached(0.0)?;
    }
    if added.is_some() {
        widen_cells(&mut whole);
    }
    Ok(whole)
}

/// Patches and solids take their fineness from the vertices' cells, which should be about as wide as an edge.
fn widen_cells(draft: &mut Draft) {
    let mut sums = vec![(0.0, 0.0); draft.vertices.len()];
    for [from, to] in draft.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]) {
        let (length, count) = &mut sums[from as usize];
        (*length, *count) = (*length + draft.position(from).distance(draft.position(to)), *count + 1.0);
    }
    draft.vertices.iter_mut().zip(sums).for_each(|(vertex, sum)| vertex.set_cell(vertex.cell().max(sum.0 / sum.1)));
}
