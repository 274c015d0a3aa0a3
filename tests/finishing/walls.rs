//! The wall of `thickness`.

use std::f64::consts::PI;

use hermesh::{Cloud, ErrorCode, Mesh, measure};

use crate::assert_near;
use crate::judge::*;
use crate::shapes::*;
use crate::solids::solid;

fn walled(cloud: Cloud, thickness: f64) -> (Mesh, f64) {
    let mesh = run(cloud, |options| options.thickness = Some(thickness)).mesh;
    let volume = measure(&mesh).unwrap().volume.expect("it is closed, and does not cross itself");
    (mesh, volume)
}

fn dome() -> Cloud {
    oriented(pairs(&Shape::Sphere.sample(20_000)).filter(|(at, _)| at.z > 0.0))
}

fn shell(thickness: f64) -> f64 {
    4.0 / 3.0 * PI * (1.0 - (1.0 - thickness).powi(3))
}

#[test]
fn a_mask_gets_its_wall_behind_it_and_keeps_its_eye() {
    for thickness in [0.04, 0.2] {
        let mask = oriented(pairs(&dome()).filter(|(at, _)| at.z < 0.96));
        let (mesh, volume) = walled(mask, thickness);
        assert_eq!(topology(&mesh), Topology { pieces: 1, boundary_loops: 0, euler_number: 0 });
        assert_near(volume, 0.48 * shell(thickness), 0.06);
        assert!(faces(&mesh).all(|(at, _)| at.length() < 1.005));
    }
}

#[test]
fn a_closed_scan_is_hollow_and_so_is_a_solid() {
    assert_near(walled(Shape::Sphere.sample(20_000), 0.1).1, shell(0.1), 0.03);
    let (result, volume) = solid(dome(), |options| options.thickness = Some(0.1));
    assert_eq!(topology(&result.mesh).pieces, 2);
    assert_near(volume, PI * (2.0 / 3.0 - 0.64 * (0.9 - 0.8 / 3.0)), 0.06);
}

#[test]
fn a_room_gets_its_shell_outside_it() {
    let (mesh, volume) = walled(bare(room_scan(0.02, 0.02, 1.5)), 0.2);
    let size = ROOM[1] - ROOM[0];
    assert_near(volume, f64::from((size + 0.4).element_product() - size.element_product()), 0.05);
    assert!(faces(&mesh).all(|(at, _)| (ROOM[0] - at).max(at - ROOM[1]).max_element() > -0.1));
}

#[test]
fn a_wall_thicker_than_the_thing_fills_it_and_one_too_thin_is_refused_with_the_least() {
    assert_near(walled(Shape::Sphere.sample(5000), 1e9).1, shell(1.0), 0.02);
    let error = hermesh::reconstruct(dome(), &options(|options| options.thickness = Some(1e-4)), &()).unwrap_err();
    assert!(
        error.code() == ErrorCode::InvalidOption && error.to_string().starts_with("thickness must be at least 0.005"),
        "{error}"
    );
}
