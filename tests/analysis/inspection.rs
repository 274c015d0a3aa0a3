//! A scan against its drawing: the fit, the tolerance and the coloured file.

use std::fs::File;
use std::path::Path;

use glam::{DMat4, DQuat, DVec3, Vec3};
use hermesh::io::{CloudFormat, write_cloud};
use hermesh::{Cloud, Mesh};
use ply_rs_bw::parser::Parser;
use ply_rs_bw::ply::{DefaultElement, Property};
use serde_json::json;

use crate::commands::{hermesh, json_of, save};
use crate::shapes::{cube, mesh, pebble};

/// Each vertex's place, its strongest colour and its distance, as another program reads them, and the count of faces.
fn painted(path: &Path) -> (Vec<(DVec3, &'static str, f64)>, usize) {
    let file = Parser::<DefaultElement>::new().read_ply(&mut std::fs::read(path).unwrap().as_slice()).unwrap();
    let vertex = |row: &DefaultElement| {
        let value = |name: &str| match row[name] {
            Property::UChar(value) => value.into(),
            Property::Float(value) => value.into(),
            Property::Double(value) => value,
            _ => panic!("{name} has an odd type"),
        };
        let color = ["red", "green", "blue"].into_iter().max_by_key(|name| value(name) as u8).unwrap();
        (["x", "y", "z"].map(value).into(), color, value("distance"))
    };
    (file.payload["vertex"].iter().map(vertex).collect(), file.payload.get("face").map_or(0, Vec::len))
}

#[test]
fn the_file_is_coloured_by_the_tolerance_and_never_replaces_an_input() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    save(folder, "cube.ply", cube(64.0));
    save(folder, "scan.ply", mesh([60.0, 63.875, 64.5, 90.0].map(|x| [x, 1.0, 2.0]).into(), vec![]));
    let colors = || Vec::from_iter(painted(&folder.join("out.ply")).0.iter().map(|it| (it.1, it.2)));

    let table = String::from_utf8(hermesh(folder, "compare scan.ply cube.ply -o out.ply").stdout).unwrap();
    assert!(table.contains("25.00% of A is within the tolerance of 0.2,"), "{table}");
    assert_eq!(colors(), [("blue", -4.0), ("green", -0.125), ("red", 0.5), ("red", 26.0)]);
    let found = json_of(folder, "compare scan.ply cube.ply -o out.ply --tolerance 1 --json");
    assert_eq!(found["deviation"], json!({ "tolerance": 1.0, "inside": 0.25, "within": 0.5, "outside": 0.25 }));
    assert_eq!(colors()[2].0, "green");

    let unsigned = hermesh(folder, "compare cube.ply scan.ply -o out.ply");
    assert!(String::from_utf8_lossy(&unsigned.stderr).contains("warning: scan.ply has no triangles"));
    assert_eq!(painted(&folder.join("out.ply")).1, 12);

    let refusals = [
        ("-o ./cube.ply", 2, "an input"),
        ("-o new.stl", 2, "new.stl: the name must end in .ply"),
        ("-o new.ply --tolerance -1", 2, "--tolerance"),
        ("-o no/new.ply", 1, "no/new.ply: cannot be written"),
    ];
    for (flags, status, words) in refusals {
        let refused = hermesh(folder, &format!("compare scan.ply cube.ply {flags}"));
        assert!(refused.status.code() == Some(status) && String::from_utf8_lossy(&refused.stderr).contains(words));
    }
    assert_eq!(folder.read_dir().unwrap().count(), 3);
}

/// Points on a drawing, where they belong, and how deep each lies in a dent.
fn dented_scan(drawing: &Mesh) -> Vec<(DVec3, f64)> {
    let point = |triangle: &[u32; 3]| {
        let [a, b, c] = triangle.map(|vertex| Vec3::from(drawing.positions[vertex as usize]).as_dvec3());
        let middle = (a + b + c) / 3.0;
        let depth = 0.05 * (1.0 - (middle.normalize().distance(DVec3::X) / 0.4).powi(2)).max(0.0);
        (middle - depth * (b - a).cross(c - a).normalize(), depth)
    };
    drawing.triangles.iter().map(point).collect()
}

#[test]
fn a_scan_is_fitted_to_its_drawing_and_shows_its_dent() {
    let (folder, drawing) = (tempfile::tempdir().unwrap(), pebble());
    let (folder, scan) = (folder.path(), dented_scan(&drawing));
    let away = DMat4::from_rotation_translation(DQuat::from_scaled_axis([1.0, -2.0, 0.5].into()), DVec3::splat(7.0));
    save(folder, "drawing.ply", drawing);
    let mut moved = Cloud::new(scan.iter().map(|it| away.transform_point3(it.0).as_vec3().into()).collect());
    moved.origin = [5e5, 4e6, 0.0];
    write_cloud(&moved, CloudFormat::Ply, File::create(folder.join("scan.ply")).unwrap()).unwrap();

    let found = json_of(folder, "compare scan.ply drawing.ply --align --json --each -o out.ply --tolerance 0.01");
    assert_eq!(found["warnings"], json!([]));
    assert!(found["backward"]["mean"].as_f64().unwrap() < 0.03);
    let pose = DMat4::from_cols_array(&serde_json::from_value(found["pose"].clone()).unwrap());
    for (at, (&(truth, depth), (place, color, distance))) in
        scan.iter().zip(painted(&folder.join("out.ply")).0).enumerate()
    {
        let given = DVec3::from(moved.origin) + Vec3::from(moved.positions[at]).as_dvec3();
        assert!(pose.transform_point3(given).distance(place) < 1e-5 && place.distance(truth) < 0.003, "point {at}");
        assert!((distance + depth).abs() < 0.003 && found["forward"]["signed"][at] == json!(distance));
        assert_eq!(color, if distance < -0.01 { "blue" } else { "green" });
    }
}
