//! Chooses the pieces of an open mesh that shape its body, and those of a closed one that stay.

use glam::Vec3;

use crate::Result;
use crate::finish::{keep_parts, large_enough};
use crate::index::{Extent, Indexed, Nearest};
use crate::mesh::{Draft, Part, Parts};
use crate::tools::statistics::spread;
use crate::vocabulary::progress::Progress;

/// An open piece under this share of the largest may be a scrap.
const SMALL: f64 = 0.01;
/// So may one up to this share, if it is a shred: this share of its vertices lie on a rim. It must be as small by its
/// vertices too, since a part near the scanner has little area for the points that bear it out.
const SHRED: (f64, f32) = (0.1, 0.2);
/// A piece goes on from another if their rims come within this many cells.
const GOES_ON: f32 = 5.0;
/// Vertices of its rims that speak for a piece.
const VOTERS: usize = 16;

/// The pieces of an open mesh, and which of them may be scraps.
pub(super) struct Doubts {
    parts: Parts,
    /// For each piece that may be a scrap, the vertices of its rims.
    doubted: Vec<Option<Vec<u32>>>,
    /// The vertices of the other rims.
    sure: Vec<u32>,
}

impl Doubts {
    pub(super) fn of(draft: &Draft, loops: &[Vec<u32>]) -> Self {
        let parts = Parts::of(draft);
        let (mut rims, mut vertices) = (vec![Vec::new(); parts.each.len()], vec![0_u32; parts.each.len()]);
        loops.iter().for_each(|ring| rims[parts.of_vertex[ring[0] as usize] as usize].extend(ring));
        parts.of_vertex.iter().filter(|&&part| part != u32::MAX).for_each(|&part| vertices[part as usize] += 1);
        let (largest, mut sure) = (parts.each[parts.largest()].area, Vec::new());
        let few = SHRED.0 * f64::from(vertices[parts.largest()]);
        let doubt = |((part, rim), vertices): ((&Part, Vec<u32>), u32)| {
            let is_shred = rim.len() as f32 > SHRED.1 * vertices as f32 && f64::from(vertices) < few;
            if !rim.is_empty() && part.area < largest * if is_shred { SHRED.0 } else { SMALL } {
                return Some(rim);
            }
            sure.extend(rim);
            None
        };
        let doubted = parts.each.iter().zip(rims).zip(vertices).map(doubt).collect();
        Self { parts, doubted, sure }
    }

    pub(super) fn are_any(&self) -> bool {
        self.doubted.iter().any(Option::is_some)
    }

    /// The other pieces.
    pub(super) fn sure_part(&self, draft: &Draft) -> Draft {
        let mut sure = draft.clone();
        keep_parts(&mut sure, &self.parts, |part| self.doubted[part].is_none());
        sure
    }

    /// Keeps the doubted pieces that go on from a sure one, or that mostly lie `on_body`, as an island in a hole does.
    /// That takes a position and a normal. Returns how many went.
    pub(super) fn settle(
        self,
        draft: &mut Draft,
        on_body: &dyn Fn(Vec3, Vec3) -> bool,
        progress: Progress,
    ) -> Result<usize> {
        let place = |at: usize| draft.position(self.sure[at]).extend(0.0);
        let index = (!self.sure.is_empty())
            .then(|| Indexed::new(self.sure.len(), &place, Extent::Centers, progress))
            .transpose()?;
        let mut nearest = Nearest::default();
        let mut stays = |rim: &Vec<u32>| {
            let voters = || spread(rim.len(), VOTERS).map(|at| draft.vertices[rim[at] as usize]);
            let goes_on = |index: &Indexed| {
                voters().any(|it| nearest.find(&index.tree, &index.balls, it.position, 1)[0].0 < GOES_ON * it.cell())
            };
            4 * voters().filter(|it| on_body(it.position, it.normal)).count() >= 3 * voters().count()
                || index.as_ref().is_some_and(goes_on)
        };
        let stays: Vec<bool> = self.doubted.iter().map(|doubt| doubt.as_ref().is_none_or(&mut stays)).collect();
        Ok(keep_parts(draft, &self.parts, |part| stays[part]))
    }
}

/// Makes the closed pieces agree on what is inside. One that stands free faces out, and one inside another is a cavity
/// if it faces in, or if its side was only guessed. Pieces under `min_piece` go, and with `hollows` false so do the
/// cavities that were mostly made up. Returns how many were too small, and how many lay inside another.
pub(super) fn settle_pieces(draft: &mut Draft, min_piece: f64, is_side_guessed: bool, hollows: bool) -> [usize; 2] {
    let parts = Parts::of(draft);
    let mut made_up = vec![0_i32; parts.each.len()];
    for (vertex, &part) in draft.vertices.iter().zip(&parts.of_vertex).filter(|it| *it.1 != u32::MAX) {
        made_up[part as usize] += if vertex.is_made_up() { 1 } else { -1 };
    }
    let is_large = large_enough(&parts, min_piece);
    // A piece is smaller than what it lies in, so it is judged after that.
    let mut order: Vec<usize> = (0..parts.each.len()).collect();
    crate::tools::sorting::sort_by_key(&mut order, |&part| !parts.each[part].volume.abs().to_bits());
    let within = parts.within(&draft.triangles, &|vertex| draft.position(vertex));
    let (mut sides, mut dropped) = (vec![0.0; order.len()], [0; 2]);
    for part in order {
        let is_inside = within[part].iter().map(|&other| sides[other as usize]).sum::<f64>() > 0.5;
        let is_cavity = (parts.each[part].volume < 0.0 || is_side_guessed) && (hollows || made_up[part] < 0);
        match (is_inside, is_cavity, is_large(part)) {
            (true, false, _) => dropped[1] += 1,
            (_, _, false) => dropped[0] += 1,
            _ => sides[part] = if is_inside { -1.0 } else { 1.0 },
        }
    }
    let turns = |vertex: usize| {
        parts
            .each
            .get(parts.of_vertex[vertex] as usize)
            .is_some_and(|part| part.volume * sides[parts.of_vertex[vertex] as usize] < 0.0)
    };
    if (0..sides.len()).any(|part| parts.each[part].volume * sides[part] < 0.0) {
        draft.triangles.iter_mut().filter(|triangle| turns(triangle[0] as usize)).for_each(|it| it.swap(1, 2));
        draft.vertices.iter_mut().enumerate().filter(|it| turns(it.0)).for_each(|(_, it)| it.normal = -it.normal);
    }
    keep_parts(draft, &parts, |part| sides[part] != 0.0);
    dropped
}
