//! Nothing shows where the tiles were.

use hermesh::measure;

use crate::folder::{Folder, points_in, tiles_in, torus};
use crate::judge::{assert_is, error, run, topology};
use crate::measures::{assert_below, inside_out, mean_error, part};
use crate::scanner::{Flaws, Scan, Station};
use crate::scenes::room;
use crate::shapes::Shape;

#[test]
fn a_closed_shape_is_closed_as_accurate_as_in_memory_and_the_same_on_any_threads() {
    let (folder, whole) = (Folder::of(&torus()), run(torus(), |_| ()).mesh);
    let report = folder.tile("scan.ply -o two.ply --threads 2");
    assert!(tiles_in(&report) >= 3 && points_in(&report) == 260_000, "{report}");
    let mesh = folder.mesh("two.ply");
    assert_is(&mesh, Shape::Torus, 1.03 * error(&whole, Shape::Torus));
    assert_eq!([&report["vertices"], &report["triangles"]], [mesh.positions.len(), mesh.triangles.len()]);
    folder.tile("scan.ply -o one.ply --threads 1");
    assert!(folder.bytes("one.ply") == folder.bytes("two.ply"));
    assert_eq!(folder.names(), ["one.ply", "scan.ply", "two.ply"]);
}

#[test]
fn a_mesh_that_is_far_larger_than_its_cloud_is_made_in_parts_too() {
    let folder = Folder::of(&Shape::Torus.sample(30_000));
    let report = folder.tile("scan.ply -o mesh.ply --detail 4");
    assert!(tiles_in(&report) == 1 && report["triangles"].as_u64() > Some(600_000), "{report}");
    assert_is(&folder.mesh("mesh.ply"), Shape::Torus, 2e-4);
}

#[test]
fn every_tile_of_an_unevenly_scanned_room_faces_inward() {
    let eyes = [[12.2, 9.2, 1.5], [13.9, 7.5, 1.3]];
    let stations = eyes.map(|eye| Station::lidar(eye, [-65.0, 90.0], [700, 300], 20.0));
    let cloud = Scan::new(room, stations, Flaws::noise(0.002)).cloud();
    let (folder, whole) = (Folder::of(&cloud), run(cloud, |_| ()));
    let (subject, whole) = (whole.report.subject, whole.mesh);
    let report = folder.tile("scan.ply -o mesh.ply");
    assert!(tiles_in(&report) >= 4);
    assert_eq!(report["subject"], serde_json::json!(subject));
    let mesh = folder.mesh("mesh.ply");
    assert_below("inside out", inside_out(&mesh, room), inside_out(&whole, room) + 0.003);
    // Tiles give fewer of the plains wide cells, and finer cells keep more of the noise.
    assert_below("error", mean_error(&mesh, room), 1.15 * mean_error(&whole, room));
    let rim = |mesh: &hermesh::Mesh| {
        let length = |edge: &[u32; 2]| {
            let [from, to] = edge.map(|at| glam::Vec3::from(mesh.positions[at as usize]));
            from.distance(to)
        };
        measure(mesh).unwrap().boundary_edges.iter().map(length).sum::<f32>()
    };
    assert_below("the open edges' length", rim(&mesh), 1.05 * rim(&whole));
    // Straight over a scanner, tiles leave a hole or scraps, as the manual says.
    let is_aside =
        |at: glam::Vec3| at.z < 2.5 || eyes.iter().all(|&eye| (at - glam::Vec3::from(eye)).truncate().length() > 0.1);
    let pieces = |mesh| measure(&part(mesh, is_aside)).unwrap().pieces;
    assert!(pieces(&mesh) <= pieces(&whole) + 1, "{} pieces, and {} in memory", pieces(&mesh), pieces(&whole));
    assert!(topology(&mesh).pieces < 12);
}

#[test]
fn a_given_subject_turns_the_normals_of_every_tile() {
    let folder = Folder::of(&Shape::Sphere.sample(260_000));
    assert!(tiles_in(&folder.tile("scan.ply -o mesh.ply --subject room")) >= 3);
    assert_below("inside out", inside_out(&folder.mesh("mesh.ply"), |at| 1.0 - at.length()), 0.001);
}
