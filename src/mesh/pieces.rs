//! Drops the pieces that the points do not bear out: fragments, and the flakes around a well-seen object.

use std::collections::BTreeMap;

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use super::parts::connect;
use super::{Draft, Vertex};
use crate::tools::parallel::{map_runs, tabulate};

/// A surface has about this many vertices for each cell's face of its area.
const VERTICES_PER_CELL: f32 = 1.5;
/// A piece of less area than this, in squared supports, is a fragment.
const LEAST_EVIDENCE: f32 = 1.5;
/// A piece encloses something if its mean normal is shorter than this. A hemisphere gives 0.5, and a ball 0.
const ENCLOSING: f32 = 0.3;
/// An object that was seen from all round hides nothing, so an open piece under this share of it is a false return.
const FLAKE: f32 = 0.01;

/// Sums over a piece's vertices.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Piece {
    vertices: f32,
    /// The area in squared supports, of which each holds about nine points.
    pub(crate) evidence: f32,
    normal: Vec3,
    position: Vec3,
    /// Of position · normal.
    flux: f32,
}

impl Piece {
    #[inline]
    fn of(vertex: &Vertex) -> Self {
        let Vertex { position, normal, confidence, .. } = *vertex;
        let share = vertex.cell() / (vertex.support() + f32::MIN_POSITIVE);
        let area = if confidence == 0 { 0.0 } else { share * share / VERTICES_PER_CELL };
        let evidence = area * f32::from(confidence.min(100)) / 100.0;
        Self { vertices: 1.0, evidence, normal, position, flux: position.dot(normal) }
    }

    #[inline]
    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            vertices: self.vertices + other.vertices,
            evidence: self.evidence + other.evidence,
            normal: self.normal + other.normal,
            position: self.position + other.position,
            flux: self.flux + other.flux,
        }
    }

    /// Whether it goes round something and faces away from it, as a room does not.
    fn is_object(&self) -> bool {
        self.normal.length() < ENCLOSING * self.vertices && self.flux > self.normal.dot(self.position / self.vertices)
    }
}

pub(super) struct Pieces {
    /// Whether each vertex is in a piece that stays. The best piece always does.
    pub(super) kept: Vec<bool>,
    /// How many go.
    pub(super) scraps: usize,
    /// The area of those that stay, in squared supports.
    pub(super) evidence: f32,
}

/// Judges each piece beside all the others.
#[derive(Clone, Copy, Default)]
pub(crate) struct Jury {
    best: Piece,
    evidence: f32,
}

impl Jury {
    pub(crate) fn hear(self, piece: &Piece) -> Self {
        let best = if piece.evidence >= self.best.evidence { *piece } else { self.best };
        Self { best, evidence: self.evidence + piece.evidence }
    }

    /// Without `tidy`, only fragments go.
    pub(crate) fn keeps(&self, piece: &Piece, tidy: bool) -> bool {
        let best = &self.best;
        let is_one_object = tidy && best.is_object() && best.evidence > 0.9 * self.evidence;
        let is_flake = is_one_object && piece.evidence < FLAKE * best.evidence && !piece.is_object();
        piece.evidence >= best.evidence.min(LEAST_EVIDENCE) && !is_flake
    }
}

/// The name of each vertex's piece, and the pieces with a triangle by their names.
pub(crate) fn pieces(draft: &Draft) -> (Vec<u32>, BTreeMap<u32, Piece>) {
    let count = draft.vertices.len();
    let names = connect(count, &draft.triangles);
    let runs: Vec<Vec<(u32, Piece)>> = map_runs(count, |span| {
        let (names, mut vertices) = (&names[span.clone()], &draft.vertices[span]);
        let mut total = |run: &[u32]| {
            let members = vertices.split_off(..run.len()).into_iter().flatten();
            members.fold(Piece::default(), |sum, vertex| sum.plus(Piece::of(vertex)))
        };
        names.chunk_by(u32::eq).map(|run| (run[0], total(run))).collect()
    });
    let mut pieces = BTreeMap::<u32, Piece>::new();
    for (name, part) in runs.into_iter().flatten() {
        pieces.entry(name).and_modify(|piece| *piece = piece.plus(part)).or_insert(part);
    }
    pieces.retain(|_, piece| piece.vertices >= 3.0);
    (names, pieces)
}

pub(super) fn choose(draft: &Draft, tidy: bool) -> Pieces {
    let (names, mut pieces) = pieces(draft);
    let (count, all, jury) = (names.len(), pieces.len(), pieces.values().fold(Jury::default(), Jury::hear));
    pieces.retain(|_, piece| jury.keeps(piece, tidy));
    let mut kept = vec![false; count];
    pieces.keys().for_each(|&name| kept[name as usize] = true);
    let kept = tabulate(count, |vertex| kept[names[vertex] as usize]);
    Pieces { kept, scraps: all - pieces.len(), evidence: pieces.values().map(|piece| piece.evidence).sum() }
}
