//! A mesh against the scene that was scanned. Shares are of the mesh's area unless they say otherwise.

use glam::Vec3;
use hermesh::{Cloud, Mesh};

use crate::judge::{area, faces, mean, topology};
use crate::scanner::Scan;
use crate::shapes::bare;
use crate::solids::{Solid, gap, normal};

#[track_caller]
pub fn assert_below(what: &str, value: f32, limit: f32) {
    assert!(value < limit, "{what} is {value}, and should be below {limit}");
}

#[track_caller]
pub fn assert_above(what: &str, value: f32, limit: f32) {
    assert!(value > limit, "{what} is {value}, and should be above {limit}");
}

/// The triangles whose middles pass `test`. The means of an empty part are NaN, which fails every assertion.
pub fn part(mesh: &Mesh, test: impl Fn(Vec3) -> bool) -> Mesh {
    let mut part = mesh.clone();
    part.triangles = mesh.triangles.iter().zip(faces(mesh)).filter(|(_, face)| test(face.0)).map(|it| *it.0).collect();
    part
}

pub fn mean_error(mesh: &Mesh, solid: Solid) -> f32 {
    mean(mesh, |at, _| gap(solid, at))
}

/// The mean angle between the mesh and the true surface, in degrees. Terraces and ripples raise it.
pub fn tilt(mesh: &Mesh, solid: Solid) -> f32 {
    mean(mesh, |at, facing| facing.dot(normal(solid, at)).clamp(-1.0, 1.0).acos().to_degrees())
}

pub fn inside_out(mesh: &Mesh, solid: Solid) -> f32 {
    mean(mesh, |at, facing| f32::from(facing.dot(normal(solid, at)) < 0.0))
}

/// The share that lies further than `reach` from all that the scanner saw of the solid.
pub fn invented(mesh: &Mesh, scan: &Scan, reach: f32) -> f32 {
    let gaps = hermesh::distances(&bare(faces(mesh).map(|face| face.0)), &scan.truth(), &()).unwrap().each;
    faces(mesh).zip(gaps).map(|(face, gap)| f32::from(gap > reach) * face.1.length()).sum::<f32>() / area(mesh)
}

/// The share of the points that have surface within `reach`.
pub fn covered(mesh: &Mesh, points: &Cloud, reach: f32) -> f32 {
    let gaps = hermesh::distances(points, mesh, &()).unwrap().each;
    gaps.iter().filter(|&&gap| gap < reach).count() as f32 / gaps.len() as f32
}

/// What was seen is meshed, to within `reach`, and faces the open.
#[track_caller]
pub fn assert_faces_the_open(mesh: &Mesh, scan: &Scan, reach: f32) {
    let on_solid = part(mesh, |at| gap(scan.solid, at) < reach);
    assert_below("the share inside out", inside_out(&on_solid, scan.solid), 0.02);
    assert_above("the share of the seen points that is meshed", covered(mesh, &scan.truth(), reach), 0.9);
}

/// One piece, with no more than a few flaws beyond the holes and handles that give the true `euler_number`.
#[track_caller]
pub fn assert_whole(mesh: &Mesh, euler_number: i64) {
    let found = topology(mesh);
    assert!(
        found.pieces == 1 && (found.euler_number - euler_number).abs() <= 4,
        "the mesh has {found:?}, and should be one piece with an Euler number near {euler_number}"
    );
}
