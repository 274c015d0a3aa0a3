//! Clouds that are written, and read back.

use hermesh::io::{CloudFormat, ReadOptions, write_cloud};
use hermesh::{Cloud, CoordinateSystem, ErrorCode, Scan, Viewpoint};
use ply_rs_bw::parser::Parser;
use ply_rs_bw::ply::{DefaultElement, Property};

use crate::support::{read, read_with, replace, scanners, world};

fn cloud(origin: [f64; 3]) -> Cloud {
    let mut cloud = Cloud::new((1..=99_u8).map(|at| [at, at % 7, at % 5].map(|it| f32::from(it) / 1024.0)).collect());
    (cloud.normals, cloud.colors) = (Some(vec![[0.0, 0.0, 1.0]; 99]), Some((0..99).map(|at| [at, 9, 200]).collect()));
    (cloud.origin, cloud.viewpoints) = (origin, vec![Viewpoint::new(0..99, [1.0, 2.0, 3.0])]);
    cloud.coordinate_system = CoordinateSystem::from_text(r#"{"name":"UTM 32N","epsg":32632,"unit":"metre"}"#);
    cloud
}

fn written(cloud: &Cloud) -> (Vec<u8>, Vec<String>) {
    let mut bytes = Vec::new();
    let warnings = write_cloud(cloud, CloudFormat::Ply, &mut bytes).unwrap();
    (bytes, warnings)
}

#[test]
fn a_cloud_reads_back_the_same_with_doubles_only_where_it_needs_them() {
    let places = |cloud: &Cloud| Vec::from_iter(cloud.positions.iter().map(|&at| world(cloud.origin, at)));
    for (origin, x) in
        [([0.0; 3], Property::Float(1.0 / 1024.0)), ([5e5, 4e6, 0.0], Property::Double(5e5 + 1.0 / 1024.0))]
    {
        let (cloud, (bytes, warnings)) = (cloud(origin), written(&cloud(origin)));
        let theirs = Parser::<DefaultElement>::new().read_ply(&mut bytes.as_slice()).unwrap();
        assert_eq!(theirs.payload["vertex"][0]["x"], x);

        let back = read("cloud.ply", bytes);
        assert!(warnings.is_empty() && back.warnings.is_empty());
        assert!(places(&back.cloud).iter().zip(places(&cloud)).all(|(found, given)| found.distance(given) < 1e-7));
        assert_eq!((&back.cloud.normals, &back.cloud.colors), (&cloud.normals, &cloud.colors));
        assert_eq!(back.cloud.coordinate_system, cloud.coordinate_system);
        let [(run, place)] = &scanners(&back.cloud)[..] else { panic!("the scanner was lost") };
        assert!(*run == (0..99) && place.distance(scanners(&cloud)[0].1) < 1e-6);
    }
}

#[test]
fn every_scan_keeps_its_points_and_its_scanner() {
    let mut cloud = cloud([0.0; 3]);
    cloud.scans = [0..20, 20..50, 50..70, 70..99].map(|run| Scan::new(run, "end_header\n")).into();
    cloud.viewpoints = vec![Viewpoint::new(0..20, [0.0; 3]), Viewpoint::new(50..99, [2.0, 1e-9, -3e9])];
    let (bytes, warnings) = written(&cloud);
    let theirs = Parser::<DefaultElement>::new().read_ply(&mut bytes.as_slice()).unwrap();
    assert_eq!(theirs.payload["vertex"].len(), 99);
    let back = read("cloud.ply", &bytes);
    assert!(warnings.is_empty() && back.warnings.is_empty());
    let runs = |cloud: &Cloud| Vec::from_iter(cloud.scans.iter().map(|scan| scan.points.clone()));
    assert_eq!((runs(&back.cloud), &back.cloud.positions), (runs(&cloud), &cloud.positions));
    let places = |cloud: &Cloud| Vec::from_iter(cloud.viewpoints.iter().map(|view| view.position));
    assert_eq!(places(&back.cloud), [0, 1, 1].map(|at| cloud.viewpoints[at].position));

    let mut options = ReadOptions::default();
    options.max_points = Some(40);
    let thin = read_with("cloud.ply", &bytes, &options).unwrap().cloud;
    let first = thin.colors.unwrap().iter().filter(|color| color[0] < 20).count();
    assert_eq!(thin.viewpoints[0], Viewpoint::new(0..first, [0.0; 3]));

    let edited = read("cloud.ply", replace(&bytes, "scanPoints 30", "scanPoints 31"));
    assert!(edited.cloud.viewpoints.is_empty() && edited.warnings[0].contains("100 points, not 99"));
}

#[test]
fn the_scans_outlast_a_change_to_text() {
    let header = "ply\nformat ascii 1.0\ncomment scanPoints 1\ncomment scanPoints 2 4 5 6\nelement vertex 3\n";
    let rest = "property float x\nproperty float y\nproperty float z\nend_header\n1 0 0\n0 1 0\n0 0 1\n";
    let cloud = read("cloud.ply", [header, rest].concat()).cloud;
    assert_eq!((cloud.scans.len(), cloud.viewpoints), (2, vec![Viewpoint::new(1..3, [4.0, 5.0, 6.0])]));
}

#[test]
fn a_scanner_for_each_point_is_lost_with_a_warning() {
    let mut cloud = Cloud::new(vec![[1.0; 3]; 5000]);
    cloud.viewpoints = (0..5000).map(|at| Viewpoint::new(at..at + 1, [at as f32; 3])).collect();
    let (bytes, warnings) = written(&cloud);
    assert!(warnings.concat().contains("`viewpoint`") && read("cloud.ply", bytes).cloud.viewpoints.is_empty());
}

#[test]
fn arrays_that_disagree_are_refused_before_anything_is_written() {
    let (mut cloud, mut bytes) = (cloud([0.0; 3]), Vec::new());
    cloud.colors = Some(vec![[0; 3]]);
    for format in [CloudFormat::Ply, CloudFormat::Laz] {
        assert_eq!(write_cloud(&cloud, format, &mut bytes).unwrap_err().code(), ErrorCode::Malformed);
    }
    assert!(bytes.is_empty());
}
