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

#[test]
fn a_volume_is_given_only_where_the_pieces_agree_on_what_is_inside() {
    let pair = |half: f32, shift: f32, is_inward: bool| {
        let (mut both, other) = (cube(1.0), cube(half));
        both.positions.extend(other.positions.iter().map(|&[x, y, z]| [x + shift, y + 0.1, z + 0.2]));
        both.triangles.extend(
            other.triangles.iter().map(|&[a, b, c]| if is_inward { [a, c, b] } else { [a, b, c] }.map(|at| at + 8)),
        );
        let found = measure(&both).unwrap();
        (found.volume.map(f64::round), found.crossings > 0)
    };
    assert_eq!([pair(0.5, 3.0, false), pair(0.5, 0.0, true)], [(Some(9.0), false), (Some(7.0), false)]);
    assert_eq!(
        [pair(0.5, 0.0, false), pair(0.5, 3.0, true), pair(0.5, 1.0, false)],
        [(None, false), (None, false), (None, true)]
    );
}
