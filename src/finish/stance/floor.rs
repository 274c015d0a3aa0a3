//! The plane that the caller names as the floor.

use glam::Vec3;

use super::planes::{ALONG, Face, Plane};
use super::rest;
use super::sketch::Sketch;
use super::support::is_bare;
use crate::mesh::{Draft, Vertex};
use crate::tools::parallel::positions_where;
use crate::{Error, ErrorCode, Result, Subject};

/// The surface within this many cells of a place shows which way it faces there.
const NEAR: f32 = 5.0;

/// Less than this share of the area may be strays.
const SOME: f32 = 0.01;

/// The vertices around the one place that names a floor.
pub(super) fn around(draft: &Draft, floor: &[Vec3]) -> Vec<Vertex> {
    let &[place] = floor else { return Vec::new() };
    let is_near = |at: usize| draft.vertices[at].position.distance(place) < NEAR * draft.vertices[at].cell();
    positions_where(draft.vertices.len(), is_near).into_iter().map(|at| draft.vertices[at as usize]).collect()
}

/// The plane, facing up, and whether it is in doubt. `near` is from [`around`], and `found` is the up
/// that the surface shows.
pub(super) fn named(
    sketch: &Sketch,
    faces: &[Face],
    floor: &[Vec3],
    near: &[Vertex],
    subject: Subject,
    found: Vec3,
) -> Result<(Plane, bool)> {
    let refusal = |cause: &str| Error::new(ErrorCode::InvalidOption, format!("floor {cause}"));
    let (plane, is_doubtful) = if let &[a, b, c] = floor {
        let normal = (b - a).cross(c - a).try_normalize();
        (
            Plane { place: a, normal: normal.ok_or_else(|| refusal("has places too close together for this scan"))? },
            false,
        )
    } else if let Some(normal) = near.iter().map(|vertex| vertex.normal).sum::<Vec3>().try_normalize() {
        let local = Plane { place: near[0].position, normal };
        let local = local.refitted(near.iter().filter(|it| it.normal.dot(normal) > ALONG).map(|it| it.position));
        Face::grown(sketch, local).map_or((local, true), |face| (face.plane, false))
    } else {
        // The underside that closing makes up lies in the plane of an opening, or of the table.
        let mut known = rest::openings(sketch).into_iter().map(|it| it.0).chain(faces.iter().map(|face| face.plane));
        let plane = known.find(|plane| plane.height(floor[0]).abs() < 2.0 * sketch.slack(floor[0]));
        (plane.ok_or_else(|| refusal("must be a place on the scanned surface, or three places"))?, false)
    };
    let [front, back] = [1.0, -1.0].map(|side| Face::on(sketch, Plane { normal: plane.normal * side, ..plane }));
    let scanned = if front.area >= back.area { front } else { back };
    // A floor faces up. An object's own underside faces down, and so has all of the object behind it. A
    // plane that cuts through the scan keeps the side that was up.
    let is_floor =
        scanned.area > SOME && (subject != Subject::Object || scanned.before > SOME && is_bare(sketch, &scanned));
    let side = match () {
        _ if is_floor => 1.0,
        _ if scanned.before.min(scanned.behind) > SOME && scanned.area < SOME => scanned.plane.normal.dot(found),
        _ => scanned.before - scanned.behind,
    };
    Ok((Plane { normal: scanned.plane.normal * side.signum(), ..plane }, is_doubtful))
}
