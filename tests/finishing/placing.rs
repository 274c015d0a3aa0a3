//! `upright`, `size` and `scale`.

use std::io::Cursor;

use glam::{DMat4, DVec3, Vec3};
use hermesh::io::{Format, read_mesh, write_mesh};
use hermesh::{Cloud, Up};

use crate::bounds;
use crate::judge::*;
use crate::shapes::*;

/// An egg on a map, twice as tall as it is wide, with its blunt end down.
fn egg(up: Vec3) -> Cloud {
    let stretched = |at: Vec3| at + up * at.dot(up).max(0.0) * 2.0;
    let mut cloud = bare(pairs(&Shape::Sphere.sample(10_000)).map(|point| stretched(point.0)));
    cloud.origin = [6e5, 4e6, 300.0];
    cloud
}

#[test]
fn any_up_axis_becomes_that_of_the_format() {
    for (up, vector) in [(Up::Y, Vec3::Y), (Up::Z, Vec3::Z), (Up::MinusY, Vec3::NEG_Y)] {
        let mesh =
            run(egg(vector), |options| (options.up, options.upright, options.size) = (Some(up), true, Some(80.0))).mesh;
        for (format, name, axis) in
            [(Format::Glb, "a.glb", 1), (Format::Obj, "a.obj", 1), (Format::Stl, "a.stl", 2), (Format::Ply, "a.ply", 2)]
        {
            let mut file = Vec::new();
            write_mesh(&mesh, format, &mut file).unwrap();
            let read = read_mesh(Cursor::new(file), name).unwrap();
            let ([low, high], axis) =
                (bounds(&read).map(|at| at + DVec3::from(read.origin).as_vec3()), Vec3::AXES[axis]);
            assert!((low + high).abs_diff_eq(axis * 80.0, 1e-3) && low.dot(axis).abs() < 1e-4, "{name}");
            assert!(mean(&read, |at, _| at.dot(axis)) < 38.0 && hermesh::measure(&read).unwrap().volume.unwrap() > 0.0);
        }
    }
}

#[test]
fn the_report_gives_the_way_from_the_cloud_to_the_mesh() {
    let plain = run(egg(Vec3::Y), |options| options.up = Some(Up::Y));
    assert_eq!(plain.report.placement, None);
    for (upright, size) in [(true, None), (true, Some(7.0)), (false, Some(7.0))] {
        let placed =
            run(egg(Vec3::Y), |options| (options.up, options.upright, options.size) = (Some(Up::Y), upright, size));
        let matrix = DMat4::from_cols_array(&placed.report.placement.unwrap());
        let world =
            |mesh: &hermesh::Mesh, at: usize| DVec3::from(mesh.origin) + Vec3::from(mesh.positions[at]).as_dvec3();
        for at in (0..plain.mesh.positions.len()).step_by(97) {
            assert!(matrix.transform_point3(world(&plain.mesh, at)).abs_diff_eq(world(&placed.mesh, at), 1e-5));
        }
    }
}

#[test]
fn a_scale_multiplies_world_coordinates_and_cannot_go_with_a_size() {
    let (plain, scaled) = (run(egg(Vec3::Z), |_| ()).mesh, run(egg(Vec3::Z), |options| options.scale = Some(4.0)).mesh);
    assert!(scaled.origin == plain.origin.map(|at| 4.0 * at) && bounds(&scaled) == bounds(&plain).map(|at| 4.0 * at));
    let both = options(|options| (options.scale, options.size) = (Some(4.0), Some(80.0)));
    assert!(
        hermesh::reconstruct(egg(Vec3::Z), &both, &()).unwrap_err().to_string().starts_with("scale cannot go with")
    );
}
