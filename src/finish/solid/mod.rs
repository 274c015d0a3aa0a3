//! Makes a mesh a solid: closed, outward, and with no triangle that crosses another.
//!
//! Patches keep every scanned triangle, so they come first. Where they cross, the surface there is cut back and patched
//! again. A mesh that this does not mend, or whose rims belong together, is rebuilt from its winding number.

mod cubes;
mod field;
mod rebuild;
mod winding;

use glam::Vec3;

use super::keep_parts;
use super::samples::{area, is_made_up};
use crate::mesh::{Base, Draft, Parts, Rim};
use crate::vocabulary::progress::Progress;
use crate::{Error, ErrorCode, Result};

/// Tries with patches, each of which cuts back a little further, and how many of them may fail to halve the crossings.
const ROUNDS: usize = 8;
const SETBACKS: usize = 2;
/// If more than this share of the scan has to go, patches pass through the scan itself, and no cut will help.
const MOST_CUT: f32 = 0.03;
/// Cutting leaves crumbs, which are pieces under this share of the largest.
const CRUMB: f64 = 1e-3;

/// What was done.
#[derive(Clone, Copy, Default)]
pub(crate) struct Solid {
    pub(crate) scraps: usize,
    pub(crate) has_base: bool,
    /// It faced inward, so the solid is the space that it enclosed.
    pub(crate) turned: bool,
    /// The cell of the lattice, if it was rebuilt.
    pub(crate) rebuilt: Option<f32>,
    /// The share of its area that nobody scanned.
    pub(crate) made_up: f32,
}

/// Pieces under `min_piece` of the largest go.
pub(super) fn solidify(draft: &mut Draft, up: Vec3, min_piece: f64, room: f32, progress: Progress) -> Result<Solid> {
    let (mut solid, mut open) = (Solid::default(), draft.clone());
    solid.scraps = super::drop_small_parts(&mut open, min_piece);
    let least = (1.0 - MOST_CUT) * open.triangles.len() as f32;
    let (mut fewest, mut setbacks) = (usize::MAX, 0);
    for round in 0..ROUNDS {
        let progress = progress.part(0.3 * round as f32 / ROUNDS as f32, 0.3 * (round + 1) as f32 / ROUNDS as f32);
        let mut rim = Rim::of(&mut open);
        if round > 0 {
            rim.smooth(&mut open);
        }
        let base = Base::under(&open, &mut rim.loops, up);
        let are_joined = round == 0 && winding::belong_together(&open, &rim.loops);
        solid.has_base = base.is_some();
        let mut closed = open.clone();
        closed.seal(rim, base, progress.part(0.0, 0.5))?;
        let parts = Parts::of(&closed);
        solid.turned = parts.each[parts.largest()].volume < 0.0;
        if are_joined {
            break;
        }
        let all: Vec<u32> = (0..closed.triangles.len() as u32).collect();
        let crossing = closed.crossings_among(&all, progress.part(0.5, 1.0))?;
        if crossing.is_empty() {
            solid.scraps += face_outward(&mut closed, &parts);
            // A crumb that hung on by one vertex is a piece of its own by now.
            solid.scraps +=
                super::drop_small_parts(&mut closed, if round > 0 { min_piece.max(CRUMB) } else { min_piece });
            *draft = closed;
            return Ok(Solid { made_up: made_up(draft), ..solid });
        }
        (setbacks, fewest) = (setbacks + usize::from(crossing.len() > fewest / 2), fewest.min(crossing.len()));
        let has_cut = cut_back(&mut open, &closed, &crossing, round);
        super::drop_small_parts(&mut open, min_piece.max(CRUMB));
        if !has_cut || setbacks > SETBACKS || (open.triangles.len() as f32) < least {
            break;
        }
    }
    drop(open);
    if solid.turned {
        draft.flip();
    }
    let (cell, has_base) = rebuild::rebuild(draft, up, min_piece, room, progress.part(0.3, 1.0))?;
    if draft.triangles.is_empty() {
        let cause = "no solid can be made, since the surface encloses nothing; leave `solid` off, or try `flip`";
        return Err(Error::new(ErrorCode::NoSurface, cause));
    }
    let parts = Parts::of(draft);
    let windings = parts.windings(&draft.triangles, &|vertex| draft.position(vertex));
    keep_parts(draft, &parts, |part| parts.each[part].volume > 0.0 && windings[part] == 0);
    let scraps = super::drop_small_parts(draft, min_piece);
    Ok(Solid { scraps, has_base, rebuilt: Some(cell), made_up: made_up(draft), ..solid })
}

/// Removes the scanned triangles around those of `closed` that cross. False if there are none, or no others.
fn cut_back(open: &mut Draft, closed: &Draft, crossing: &[u32], round: usize) -> bool {
    let mut marked = vec![false; closed.vertices.len()];
    let mark = |marked: &mut Vec<bool>, triangles: &[u32]| {
        triangles
            .iter()
            .flat_map(|&at| closed.triangles[at as usize])
            .for_each(|vertex| marked[vertex as usize] = true);
    };
    mark(&mut marked, crossing);
    for _ in 0..round / 2 {
        let around = closed.triangles_with(|vertex| marked[vertex as usize]);
        mark(&mut marked, &around);
    }
    // A base's sides and a patch's inside have no scanned vertex, so those lead back to the rim.
    let made = (open.triangles.len()..closed.triangles.len()).map(|at| at as u32);
    let made_up = |at: &u32| {
        closed.triangles[*at as usize].iter().any(|&at| at as usize >= open.vertices.len() && marked[at as usize])
    };
    let leading: Vec<u32> = made.filter(made_up).collect();
    mark(&mut marked, &leading);
    let dropped = open.triangles_with(|vertex| marked[vertex as usize]);
    open.drop_triangles(&dropped);
    !dropped.is_empty() && !open.triangles.is_empty()
}

/// Turns the pieces that face inward, and drops those inside another. Returns how many it dropped.
fn face_outward(draft: &mut Draft, parts: &Parts) -> usize {
    let is_inward = |vertex: usize| parts.each[parts.of_vertex[vertex] as usize].volume < 0.0;
    draft.triangles.iter_mut().filter(|triangle| is_inward(triangle[0] as usize)).for_each(|it| it.swap(1, 2));
    draft.vertices.iter_mut().enumerate().filter(|it| is_inward(it.0)).for_each(|(_, it)| it.normal = -it.normal);
    let windings = parts.windings(&draft.triangles, &|vertex| draft.position(vertex));
    keep_parts(draft, parts, |part| windings[part] == 0)
}

fn made_up(draft: &Draft) -> f32 {
    area(draft, &|triangle| is_made_up(draft, triangle)) / area(draft, &|_| true)
}
