//! Closes a mesh as its subject calls for, and gives it a wall. What comes out is watertight, and no triangle crosses
//! another, unless only the gaps of some width are filled.
//!
//! | Subject | Module | Made-up surface |
//! |---|---|---|
//! | Object or room | `object` | Patches, and the surface of `chance`, joined to the scan by `graft` |
//! | Land | `land` | A height field, with sides and a base |
//! | Any, with a thickness | `wall` | The back of the wall, joined by `graft` |

mod cap;
mod chance;
mod cores;
mod floor;
mod graft;
mod handles;
mod hull;
mod land;
mod lattice;
mod object;
mod rims;
mod scraps;
mod wall;

use std::ops::Range;

use glam::{DVec2, DVec3, Vec3};

use self::land::Land;
use super::samples::area;
use super::stance::Plane;
use crate::mesh::{Draft, ENCLOSING, Vertex};
use crate::tools::parallel::map_runs;
use crate::vocabulary::progress::Progress;
use crate::{Error, ErrorCode, Result, Subject};

/// A surface faces inward if this much more of it faces its middle than away, as a share. A room that encloses less, as
/// one without its ceiling does, needs the second share. A corner with things in it has about 0.6.
const INWARD: [f32; 2] = [0.3, 0.8];
/// A piece of a wall under this share of the largest is a speck of its field, and none of the scan.
const SPECK: f64 = 1e-3;
/// A made-up triangle that stays within this many cells of its scanned corners is still among the points.
const HEM: f32 = 4.0;
/// Land that has over this share of its surface in large walls and overhangs is more than a height field.
pub(crate) const OVERHANGING: f32 = 0.2;

/// What the scan showed, in the mesh's frame.
#[derive(Clone, Copy)]
pub(crate) struct Scene<'a> {
    pub(crate) subject: Subject,
    pub(crate) up: Vec3,
    /// What the object was cut free of, and gets its flat underside from.
    pub(crate) floor: Option<Plane>,
    /// Places on that floor which were seen.
    pub(crate) bare: &'a [Vec3],
    /// Some points, each with the place that it was seen from.
    pub(crate) sights: &'a [[Vec3; 2]],
    pub(crate) is_subject_guessed: bool,
    pub(crate) is_side_guessed: bool,
    pub(crate) points: usize,
    /// The most triangles that the memory holds.
    pub(crate) room: f32,
    /// A length of 1, in the cloud's units.
    pub(crate) unit: f64,
}

/// What was done.
#[derive(Clone, Copy, Default)]
pub(crate) struct Closed {
    /// Pieces that were dropped: as too small, and as shreds or inside another.
    pub(crate) small: usize,
    pub(crate) scraps: usize,
    /// Tunnels and bridges of a few cells that were removed, and larger ones that were not.
    pub(crate) handles: usize,
    pub(crate) handles_left: usize,
    /// The normal into the body, if it has a flat underside.
    pub(crate) base: Option<Vec3>,
    /// It faced inward, so the solid is the space that it enclosed.
    pub(crate) turned: bool,
    /// The share of land's surface in large walls and overhangs, if it was closed as one.
    pub(crate) lost: Option<f32>,
    /// For an object, see [`hull::hollowness`].
    pub(crate) hollowness: f32,
}

/// Sums over a mesh's triangles.
struct Sides {
    area: f32,
    /// The area times the mean normal.
    span: Vec3,
    /// From −1 if all of it faces its middle, to 1 if all faces away.
    outward: f32,
}

impl Sides {
    fn of(draft: &Draft) -> Self {
        let each = |at: usize| {
            let [a, b, c] = draft.corners(at as u32);
            (DVec3::from((a + b + c) / 3.0), DVec3::from((b - a).cross(c - a) / 2.0))
        };
        let add =
            |sum: (f64, DVec3, DVec3), more: (f64, DVec3, DVec3)| (sum.0 + more.0, sum.1 + more.1, sum.2 + more.2);
        let terms = |(place, vector): (DVec3, DVec3)| (vector.length(), vector, place * vector.length());
        let sums = map_runs(draft.triangles.len(), |run| run.map(each).map(terms).fold(Default::default(), add));
        let (area, span, moment) = sums.into_iter().fold(Default::default(), add);
        let middle = moment / area;
        let flux = |(place, vector): (DVec3, DVec3)| (place - middle).dot(vector);
        let signed = |run: Range<usize>| run.map(each).map(flux).map(|it| DVec2::new(it, it.abs())).sum::<DVec2>();
        let flux: DVec2 = map_runs(draft.triangles.len(), signed).iter().sum();
        Self { area: area as f32, span: span.as_vec3(), outward: (flux.x / flux.y) as f32 }
    }
}

impl Scene<'_> {
    /// Fills the gaps in land up to a width. Land that overhangs much keeps its surface, and gets patches.
    pub(super) fn fill_gaps(&self, draft: &mut Draft, width: f32, progress: Progress) -> Result<Closed> {
        match Land::of(draft, &Sides::of(draft), self.up, progress.part(0.0, 0.4))?.filter(|it| it.lost <= OVERHANGING)
        {
            Some(land) => {
                let closed = Closed { lost: Some(land.lost), ..Closed::default() };
                *draft = land.close(Some(width), progress.part(0.4, 1.0))?;
                super::drop_small_parts(draft, 0.0);
                is_left(draft).map(|()| closed)
            }
            None => draft.close_holes(width, progress.part(0.4, 1.0)).map(|()| Closed::default()),
        }
    }

    /// Makes it watertight. Pieces under `min_piece` of the largest go. With `outward` a room is turned inside out.
    pub(super) fn close(&self, draft: &mut Draft, min_piece: f64, outward: bool, progress: Progress) -> Result<Closed> {
        let sides = Sides::of(draft);
        let encloses = sides.span.length() < ENCLOSING * sides.area;
        let turned = sides.outward < -if encloses { INWARD[0] } else { INWARD[1] }
            && (encloses || self.subject == Subject::Room);
        let land = (self.subject == Subject::Land).then(|| Land::of(draft, &sides, self.up, progress.part(0.0, 0.4)));
        let mut closed = Closed::default();
        // A statue on a map's coordinates is taken for land too, and would lose all that is under its widest parts.
        let suits = |land: &Land| land.lost <= OVERHANGING || !self.is_subject_guessed;
        if let Some(land) = land.transpose()?.flatten().filter(suits) {
            (closed.base, closed.lost) = (Some(land.up()), Some(land.lost));
            *draft = land.close(None, progress.part(0.4, 0.95))?;
        } else if turned {
            draft.flip();
            closed =
                Closed { turned, ..object::close(draft, &Self { sights: &[], ..*self }, progress.part(0.0, 0.95))? };
        } else {
            closed = object::close(draft, self, progress.part(0.0, 0.95))?;
        }
        is_left(draft)?;
        let [small, inner] = scraps::settle_pieces(draft, min_piece, self.is_side_guessed, false);
        if closed.lost.is_none() && !closed.turned {
            closed.hollowness = hull::hollowness(draft);
        }
        if closed.turned && !outward {
            draft.flip();
        }
        Ok(Closed { small, scraps: closed.scraps + inner, turned: closed.turned && outward, ..closed })
    }

    pub(super) fn add_wall(&self, draft: &mut Draft, thickness: f32, progress: Progress) -> Result<()> {
        let least = wall::thinnest(draft, self.room);
        if thickness < least {
            // Rounded up, so that the figure itself is taken.
            let least = format!("{:.1e}", 1.06 * f64::from(least) * self.unit).parse::<f64>().unwrap_or_default();
            let cause = format!("thickness must be at least {least} for a scan of this size, in the cloud's own units");
            return Err(Error::new(ErrorCode::InvalidOption, cause));
        }
        wall::add_wall(draft, thickness, self.room, progress)?;
        is_left(draft)?;
        scraps::settle_pieces(draft, SPECK, false, true);
        Ok(())
    }
}

/// The share of the area that lies away from the scan.
pub(super) fn made_up(draft: &Draft) -> f32 {
    let is_away = |triangle: &[u32; 3]| {
        let vertices = triangle.map(|at| &draft.vertices[at as usize]);
        let (made_up, scanned) =
            (|| vertices.iter().filter(|it| it.is_made_up()), vertices.iter().filter(|it| !it.is_made_up()));
        // Tiles simplify first, which widens the cells and leaves the supports.
        let hem = |from: &Vertex| HEM * from.cell().min(from.support() / 2.0);
        let is_far = |from: &&Vertex| made_up().any(|to| to.position.distance(from.position) > hem(from));
        made_up().count() == 3 || scanned.into_iter().any(is_far)
    };
    area(draft, &is_away) / area(draft, &|_| true)
}

/// Each item with the next, and the last with the first.
fn around<T: Copy>(ring: &[T]) -> impl Iterator<Item = [T; 2]> {
    ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
}

fn is_left(draft: &Draft) -> Result<()> {
    let cause = "the mesh cannot be closed, since it is too small or too tattered to hold a body";
    if draft.triangles.is_empty() { Err(Error::new(ErrorCode::NoSurface, cause)) } else { Ok(()) }
}
