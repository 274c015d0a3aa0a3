//! Drops what the points do not bear out: surface past the scan's edge, and isolated fragments.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::rim::Openness;
use super::{Draft, Vertex};
use crate::parallel::{TASK, map_runs, positions_where, tabulate};
use crate::threads::for_each_task;

/// A surface has about this many vertices for each cell's face of its area.
const VERTICES_PER_CELL: f32 = 1.5;
/// In hundredths. At a scan's straight edge the confidence is a half, so this cuts just beyond the last points.
const LEAST_CONFIDENCE: u8 = 30;
/// A piece of less area than this, in squared supports, is a fragment.
const LEAST_EVIDENCE: f32 = 2.0;

/// Sets of vertices that threads join without locks. A set's name is its least member, whatever the order of joins.
struct Sets(Vec<AtomicU32>);

impl Sets {
    fn new(count: usize) -> Self {
        Self(tabulate(count, |vertex| AtomicU32::new(vertex as u32)))
    }

    #[inline(always)]
    fn parent(&self, vertex: u32) -> u32 {
        self.0[vertex as usize].load(Relaxed)
    }

    #[inline(always)]
    fn name(&self, mut vertex: u32) -> u32 {
        loop {
            let parent = self.parent(vertex);
            let grandparent = self.parent(parent);
            if parent == grandparent {
                return parent;
            }
            // Any ancestor is a valid parent, so a race here costs only time.
            self.0[vertex as usize].store(grandparent, Relaxed);
            vertex = grandparent;
        }
    }

    #[inline]
    fn join(&self, mut a: u32, mut b: u32) {
        loop {
            (a, b) = (self.name(a), self.name(b));
            if a == b || self.0[a.max(b) as usize].compare_exchange(a.max(b), a.min(b), Relaxed, Relaxed).is_ok() {
                return;
            }
        }
    }
}

/// Removes each region of low confidence that reaches the boundary. A region that confident surface surrounds is a gap
/// between samples, and stays.
pub(super) fn trim(draft: &mut Draft, open: &Openness) {
    let count = draft.vertices.len();
    let is_weak = |vertex: usize| draft.vertices[vertex].confidence < LEAST_CONFIDENCE;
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
    seeds.iter().for_each(|&seed| outer[sets.name(seed) as usize] = true);
    doubtful.retain(|&at| draft.triangles[at as usize].iter().any(|&vertex| outer[sets.name(vertex) as usize]));
    doubtful.iter().for_each(|&at| open.remove(draft.triangles[at as usize]));
    draft.drop_triangles(&doubtful);
}

/// Whether each vertex is in a piece that stands on enough points. The best piece always is.
pub(super) fn without_fragments(draft: &Draft) -> Vec<bool> {
    let count = draft.vertices.len();
    let sets = Sets::new(count);
    for_each_task(draft.triangles.chunks(TASK), |triangles| {
        for &[a, b, c] in triangles {
            if (sets.parent(a) != sets.parent(b)) | (sets.parent(b) != sets.parent(c)) {
                sets.join(b, c);
                sets.join(a, b);
            }
        }
    });
    let names = tabulate(count, |vertex| sets.name(vertex as u32));
    // A vertex's area in squared supports, of which each holds about nine points.
    let evidence = |vertex: &Vertex| {
        let share = draft.cell / (vertex.support + f32::MIN_POSITIVE);
        if vertex.confidence == 0 {
            0.0
        } else {
            share * share * f32::from(vertex.confidence.min(100)) / (100.0 * VERTICES_PER_CELL)
        }
    };
    let runs: Vec<Vec<(u32, f32, usize)>> = map_runs(count, |span| {
        let (names, mut vertices) = (&names[span.clone()], &draft.vertices[span]);
        let mut total = |run: &[u32]| vertices.split_off(..run.len()).into_iter().flatten().map(evidence).sum();
        names.chunk_by(u32::eq).map(|run| (run[0], total(run), run.len())).collect()
    });
    let mut pieces = std::collections::BTreeMap::<u32, (f32, usize)>::new();
    for (name, evidence, size) in runs.into_iter().flatten() {
        let piece = pieces.entry(name).or_default();
        *piece = (piece.0 + evidence, piece.1 + size);
    }
    pieces.retain(|_, (_, size)| *size >= 3);
    let best = pieces.values().fold(0.0, |best, piece| piece.0.max(best));
    let mut kept = vec![false; count];
    for (name, (evidence, _)) in pieces {
        kept[name as usize] = evidence >= best.min(LEAST_EVIDENCE);
    }
    tabulate(count, |vertex| kept[names[vertex] as usize])
}
