use hermesh::{ErrorCode, Mesh, measure};

use crate::shapes::{cube, mesh};

#[test]
fn a_cube_is_watertight_with_a_signed_volume() {
    let mut cube = cube(1.0);
    let found = measure(&cube).unwrap();
    assert_eq!((found.area, found.watertight, found.holes, found.pieces), (24.0, true, 0, 1));
    assert!((found.volume.unwrap() - 8.0).abs() < 1e-12);
    cube.triangles.iter_mut().for_each(|triangle| triangle.reverse());
    assert!((measure(&cube).unwrap().volume.unwrap() + 8.0).abs() < 1e-12);
}

#[test]
fn a_tube_has_two_holes_and_no_volume() {
    let mut tube = cube(1.0);
    tube.triangles.drain(..4);
    let found = measure(&tube).unwrap();
    assert_eq!((found.watertight, found.volume, found.holes, found.boundary_edges.len()), (false, None, 2, 8));
    assert!(found.boundary_edges.contains(&[0, 1]));
}

#[test]
fn one_flipped_triangle_is_not_watertight() {
    let mut cube = cube(1.0);
    cube.triangles[0].reverse();
    let found = measure(&cube).unwrap();
    assert_eq!((found.watertight, found.holes), (false, 0));
}

#[test]
fn loops_that_touch_count_apart_and_unused_vertices_do_not_count() {
    let found = measure(&mesh(vec![[0.0; 3]; 9], vec![[0, 1, 2], [2, 3, 4], [5, 6, 7]])).unwrap();
    assert_eq!((found.holes, found.pieces), (3, 2));
}

#[test]
fn an_empty_mesh_is_not_watertight_and_a_malformed_one_is_refused() {
    assert!(!measure(&Mesh::default()).unwrap().watertight);
    assert_eq!(measure(&mesh(vec![], vec![[0, 1, 2]])).unwrap_err().code(), ErrorCode::Malformed);
}
