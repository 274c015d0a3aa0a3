//! Clouds that are written as LAZ, and read back by the `las` crate and by us.

use std::io::Cursor;

use glam::DVec3;
use hermesh::io::{CloudFormat, write_cloud};
use hermesh::{Cloud, CoordinateSystem, Scan, Viewpoint};

use crate::support::{UTM, assert_cloud, read, sample, world};

fn written(cloud: &Cloud) -> (Vec<u8>, String) {
    let mut bytes = Vec::new();
    let warnings = write_cloud(cloud, CloudFormat::Laz, &mut bytes).unwrap();
    (bytes, warnings.concat())
}

fn theirs(bytes: &[u8]) -> (::las::Header, Vec<::las::Point>) {
    let mut reader = ::las::Reader::new(Cursor::new(bytes.to_vec())).unwrap();
    let points = reader.read_all().unwrap().points().map(Result::unwrap).collect();
    (reader.header().clone(), points)
}

fn bare(count: usize, unit: f64) -> Cloud {
    Cloud::new(sample(count, DVec3::ZERO).iter().map(|point| (point.position * unit).as_vec3().into()).collect())
}

#[test]
fn both_readers_find_the_points_colours_and_scans_of_several_chunks() {
    let (points, mut cloud) = (sample(50_100, UTM), bare(50_100, 1.0));
    cloud.origin = UTM.into();
    cloud.normals = Some(points.iter().map(|point| (3.0 * point.normal).as_vec3().into()).collect());
    cloud.colors = Some(points.iter().map(|point| point.color).collect());
    cloud.scans = vec![Scan::new(0..700, "a"), Scan::new(700..50_100, "b")];
    let (bytes, warnings) = written(&cloud);
    assert_eq!(warnings, "");
    let mut back = read("cloud.laz", &bytes);
    let normals = back.cloud.normals.take().unwrap();
    assert!(normals.iter().zip(&points).all(|(&found, given)| world([0.0; 3], found).distance(given.normal) < 3e-5));
    assert_cloud(&back.cloud, &points, "c", back.format);

    let (header, found) = theirs(&bytes);
    assert_eq!(found.len(), points.len());
    let ::las::Bounds { min, max } = header.bounds();
    for (at, (found, given)) in found.iter().zip(&points).enumerate() {
        let (place, color) = (DVec3::new(found.x, found.y, found.z), found.color.unwrap());
        assert!(place.distance(given.position) < 2e-6);
        assert_eq!(place, place.clamp([min.x, min.y, min.z].into(), [max.x, max.y, max.z].into()));
        assert_eq!([color.red, color.green, color.blue], given.color.map(|value| 257 * u16::from(value)));
        assert_eq!(found.point_source_id, if at < 700 { 1 } else { 2 });
    }
}

#[test]
fn the_step_suits_any_unit() {
    for unit in [1e-9, 1e-3, 1.0, 3e4, 1e12] {
        let cloud = bare(300, unit);
        let (bytes, warnings) = written(&cloud);
        let back = read("cloud.laz", bytes).cloud;
        assert!(warnings.is_empty() && back.normals.is_none() && back.colors.is_none());
        let mut both = back.positions.iter().zip(&cloud.positions);
        assert!(both.all(|(&found, &given)| world(back.origin, found).distance(world([0.0; 3], given)) < 2e-6 * unit));
    }
}

#[test]
fn no_points_and_one_point_make_valid_files() {
    assert!(theirs(&written(&Cloud::default()).0).1.is_empty());
    let (_, found) = theirs(&written(&Cloud::new(vec![[0.5, -2e-7, 3e9]])).0);
    assert_eq!([found[0].x, found[0].y, found[0].z].map(|value| value as f32), [0.5, -2e-7, 3e9]);
}

#[test]
fn a_coordinate_system_reads_back() {
    let systems = [
        r#"{"name":"UTM 32N","epsg":32632,"unit":"metre"}"#,
        r#"{"name":"Texas Central","epsg":2277,"unit":"US survey foot"}"#,
        r#"{"name":"Works","unit":"0.001 m"}"#,
        r#"{"name":"Inches","unit":"0.0254 m"}"#,
    ];
    for system in systems {
        let mut cloud = bare(50, 1.0);
        cloud.coordinate_system = CoordinateSystem::from_text(system);
        let (bytes, warnings) = written(&cloud);
        assert!(warnings.is_empty() && theirs(&bytes).0.vlrs().iter().any(|record| record.record_id == 34735));
        assert_eq!(read("cloud.laz", bytes).cloud.coordinate_system, cloud.coordinate_system);
    }
}

#[test]
fn each_loss_gets_a_warning() {
    let mut cloud = bare(300, 1.0);
    (cloud.positions[5], cloud.positions[6]) = ([f32::NAN; 3], [1e7, 0.0, 0.0]);
    cloud.viewpoints = vec![Viewpoint::new(0..300, [9.0; 3])];
    cloud.coordinate_system = CoordinateSystem::from_text(r#"{"name":"Plane","epsg":4326,"planeOrigin":[8,47]}"#);
    let (bytes, warnings) = written(&cloud);
    for words in ["1 were left out", "steps of 0.01", "`viewpoint`", "longitude 8, latitude 47"] {
        assert!(warnings.contains(words), "{warnings}");
    }
    let back = read("cloud.laz", bytes).cloud;
    assert!(back.positions.len() == 299 && (world(back.origin, back.positions[5]).x - 1e7).abs() < 1.0);
    assert!(back.coordinate_system.is_none_or(|system| system.epsg.is_none()));
}
