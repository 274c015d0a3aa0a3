//! A mesh with large faces, read as a cloud.

use glam::{DVec3, Vec3};
use hermesh::io::{Format, ReadOptions};
use hermesh::{Mesh, Options};

use crate::support::*;

fn at_most(count: usize) -> ReadOptions {
    let mut options = ReadOptions::default();
    options.max_points = Some(count);
    options
}

#[test]
fn large_faces_are_covered_evenly_with_their_own_normals_and_blended_colours() {
    for format in FORMATS {
        let loaded = read("a", written(&octahedron(UTM, 2.0), format));
        let (cloud, mut octants) = (loaded.cloud, [0; 8]);
        assert!(loaded.warnings[0].contains("large faces"));
        for (at, &position) in cloud.positions.iter().enumerate() {
            let (place, normal) =
                (world(cloud.origin, position) - UTM, world([0.0; 3], cloud.normals.as_ref().unwrap()[at]));
            assert!(
                (place.abs().element_sum() - 2.0).abs() < 1e-5 && (normal.dot(place) - 2.0 / 3_f64.sqrt()).abs() < 1e-5
            );
            octants[normal.is_negative_bitmask() as usize] += 1;
            if let Some(colors) = cloud.colors.as_ref().filter(|_| place.min_element() > 0.0) {
                assert!((f64::from(colors[at][0]) - place.dot(DVec3::new(0.0, 25.5, 51.0))).abs() < 1.0);
            }
        }
        assert!(octants.iter().all(|count| (14_000..15_000).contains(count)), "{format:?}: {octants:?}");
    }
}

#[test]
fn a_box_of_twelve_triangles_reconstructs_whole_with_its_edges_and_the_result_is_read_as_its_vertices() {
    let (half, mut mesh) = (Vec3::new(3.0, 2.0, 1.0), Mesh::default());
    let corner = |at: u32| half * Vec3::from([1, 2, 4].map(|bit| if at & bit == 0 { -1.0 } else { 1.0 }));
    mesh.positions = (0..8).map(|at| corner(at).into()).collect();
    mesh.normals = mesh.positions.clone();
    let sides = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    mesh.triangles = sides.iter().flat_map(|&[a, b, c, d]| [[a, b, c], [a, c, d]]).collect();
    let cloud = read_with("a", written(&mesh, Format::Obj), &at_most(10_000)).unwrap().cloud;
    let made = hermesh::reconstruct(cloud, &Options::default(), &()).unwrap().mesh;
    let places: Vec<DVec3> = made.positions.iter().map(|&at| world(made.origin, at)).collect();
    let off = places.iter().map(|place| (place.abs() - half.as_dvec3()).max_element().abs()).fold(0.0, f64::max);
    let cone = |triangle: &[u32; 3]| {
        glam::DMat3::from_cols_array_2d(&triangle.map(|at| places[at as usize].into())).determinant()
    };
    let volume = made.triangles.iter().map(cone).sum::<f64>() / 6.0;
    // The samples are 0.094 apart.
    assert!(off < 0.047 && (volume - 48.0).abs() < 0.1, "{off} {volume}");
    assert_eq!(made.triangles.len(), 2 * places.len() - 4);
    let again = read("a", written(&made, Format::Ply));
    assert_eq!((again.cloud.positions.len(), again.warnings), (places.len(), vec![]));
}

#[test]
fn faces_without_area_are_left_to_their_vertices() {
    let text = "v 0 0 0\nv 1e9 0 0\nv 2e9 0 0\nv 1e9 1e-9 0\nf 1 2 3\nf 1 1 1\nf 1 3 4\n";
    assert_eq!(read("a.obj", text).cloud.positions.len(), 4);
}
