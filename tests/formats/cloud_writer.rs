//! Clouds that are written, and read back.

use hermesh::io::{CloudFormat, write_cloud};
use hermesh::{Cloud, CoordinateSystem, ErrorCode, Viewpoint};
use ply_rs_bw::parser::Parser;
use ply_rs_bw::ply::{DefaultElement, Property};

use crate::support::{read, scanners, world};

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
fn several_scanners_are_lost_with_a_warning() {
    let mut cloud = cloud([0.0; 3]);
    cloud.viewpoints = vec![Viewpoint::new(0..50, [1.0; 3]), Viewpoint::new(50..99, [2.0; 3])];
    let (bytes, warnings) = written(&cloud);
    assert!(warnings.concat().contains("`viewpoint`") && read("cloud.ply", bytes).cloud.viewpoints.is_empty());
}

#[test]
fn arrays_that_disagree_are_refused_before_anything_is_written() {
    let (mut cloud, mut bytes) = (cloud([0.0; 3]), Vec::new());
    cloud.colors = Some(vec![[0; 3]]);
    assert_eq!(write_cloud(&cloud, CloudFormat::Ply, &mut bytes).unwrap_err().code(), ErrorCode::Malformed);
    assert!(bytes.is_empty());
}
