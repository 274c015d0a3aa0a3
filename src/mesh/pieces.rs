//! Drops the pieces that the points do not bear out: fragments, and the flakes around a well-seen object.

use std::collections::BTreeMap;
use std::f32::consts::FRAC_1_SQRT_2;

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use super::parts::connect;
use super::{Draft, Vertex};
use crate::Result;
use crate::index::{Extent, Indexed, Nearest};
use crate::tools::parallel::{map_runs, tabulate};
use crate::tools::statistics::spread;
use crate::vocabulary::progress::Progress;

/// A surface has about this many vertices for each cell's face of its area.
const VERTICES_PER_CELL: f32 = 1.5;
/// A piece of less area than this, in squared supports, is a fragment.
const LEAST_EVIDENCE: f32 = 1.5;
/// A piece encloses something if its mean normal is shorter than this. A hemisphere gives 0.5, and a ball 0.
pub(crate) const ENCLOSING: f32 = 0.3;
/// An object that was seen from all round hides nothing, so an open piece that hovers over it, with under this share
/// of its area, is a false return. An island in one of its holes is not.
const FLAKE: f32 = 0.01;
/// The most vertices that are searched for what a small piece lies over.
const SEARCHED: usize = 1 << 17;

/// Sums over a piece's vertices.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Piece {
    vertices: f32,
    /// The area in squared supports, of which each holds about nine points.
    pub(crate) evidence: f32,
    normal: Vec3,
    position: Vec3,
    /// The sum of position · normal.
    flux: f32,
    /// Its vertices, if it lies beside the nearest large piece and not over it.
    beside: f32,
}

impl Piece {
    #[inline]
    fn of(vertex: &Vertex) -> Self {
        let Vertex { position, normal, confidence, .. } = *vertex;
        let share = vertex.cell() / (vertex.support() + f32::MIN_POSITIVE);
        let area = if confidence == 0 { 0.0 } else { share * share / VERTICES_PER_CELL };
        let evidence = area * f32::from(confidence.min(100)) / 100.0;
        Self { vertices: 1.0, evidence, normal, position, flux: position.dot(normal), beside: 0.0 }
    }

    #[inline]
    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            vertices: self.vertices + other.vertices,
            evidence: self.evidence + other.evidence,
            normal: self.normal + other.normal,
            position: self.position + other.position,
            flux: self.flux + other.flux,
            beside: self.beside + other.beside,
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

    fn is_one_object(&self) -> bool {
        self.best.is_object() && self.best.evidence > 0.9 * self.evidence
    }

    fn is_small(&self, piece: &Piece) -> bool {
        piece.evidence < FLAKE * self.best.evidence
    }

    /// Without `tidy`, only fragments go.
    pub(crate) fn keeps(&self, piece: &Piece, tidy: bool) -> bool {
        let hovers = !piece.is_object() && 2.0 * piece.beside < piece.vertices;
        let is_flake = tidy && self.is_one_object() && self.is_small(piece) && hovers;
        piece.evidence >= self.best.evidence.min(LEAST_EVIDENCE) && !is_flake
    }
}

/// Marks the small pieces that lie beside the large ones. The way from a surface's nearest point to a flake is along
/// its normal, and to an island it leads on from its rim. `homes` has the key of each vertex's piece.
pub(crate) fn find_islands(
    draft: &Draft,
    homes: &[u32],
    pieces: &mut BTreeMap<u32, Piece>,
    progress: Progress,
) -> Result<()> {
    let jury = pieces.values().fold(Jury::default(), Jury::hear);
    let is_in_doubt = |piece: &Piece| jury.is_small(piece) && piece.evidence >= LEAST_EVIDENCE;
    if !pieces.values().any(is_in_doubt) {
        return Ok(());
    }
    let is_large = |&at: &usize| pieces.get(&homes[at]).is_some_and(|piece| !jury.is_small(piece));
    let large: Vec<&Vertex> = spread(homes.len(), SEARCHED).filter(is_large).map(|at| &draft.vertices[at]).collect();
    let index = Indexed::new(large.len(), &|at| large[at].position.extend(0.0), Extent::Centers, progress)?;
    let mut nearest = Nearest::default();
    for piece in pieces.values_mut().filter(|piece| is_in_doubt(piece)) {
        let middle = piece.position / piece.vertices;
        let Some(&(distance, at)) = nearest.find(&index.tree, &index.balls, middle, 1).first() else { continue };
        let under = large[index.sources[at as usize] as usize];
        let is_over = (middle - under.position).dot(under.normal).abs() > FRAC_1_SQRT_2 * distance;
        piece.beside = if is_over { 0.0 } else { piece.vertices };
    }
    Ok(())
}

/// The root of each vertex's piece, and the pieces with a triangle by their roots.
pub(crate) fn pieces(draft: &Draft) -> (Vec<u32>, BTreeMap<u32, Piece>) {
    let count = draft.vertices.len();
    let roots = connect(count, &draft.triangles);
    let runs: Vec<Vec<(u32, Piece)>> = map_runs(count, |span| {
        let (roots, mut vertices) = (&roots[span.clone()], &draft.vertices[span]);
        let mut total = |run: &[u32]| {
            let members = vertices.split_off(..run.len()).into_iter().flatten();
            members.fold(Piece::default(), |sum, vertex| sum.plus(Piece::of(vertex)))
        };
        roots.chunk_by(u32::eq).map(|run| (run[0], total(run))).collect()
    });
    let (mut pieces, mut places) = (Vec::<(u32, Piece)>::new(), tabulate(count, |_| u32::MAX));
    for (root, part) in runs.into_iter().flatten() {
        match pieces.get_mut(places[root as usize] as usize) {
            Some((_, piece)) => *piece = piece.plus(part),
            None => {
                places[root as usize] = pieces.len() as u32;
                pieces.push((root, part));
            }
        }
    }
    let mut by_root = BTreeMap::new();
    by_root.extend(pieces.into_iter().filter(|(_, piece)| piece.vertices >= 3.0));
    (roots, by_root)
}

pub(super) fn choose(draft: &Draft, tidy: bool, progress: Progress) -> Result<Pieces> {
    let (roots, mut pieces) = pieces(draft);
    let (count, all, jury) = (roots.len(), pieces.len(), pieces.values().fold(Jury::default(), Jury::hear));
    if tidy && jury.is_one_object() {
        find_islands(draft, &roots, &mut pieces, progress)?;
    }
    pieces.retain(|_, piece| jury.keeps(piece, tidy));
    let mut kept = vec![false; count];
    pieces.keys().for_each(|&root| kept[root as usize] = true);
    let kept = tabulate(count, |vertex| kept[roots[vertex] as usize]);
    Ok(Pieces { kept, scraps: all - pieces.len(), evidence: pieces.values().map(|piece| piece.evidence).sum() })
}
