//! Units, offsets and exact grids.

use glam::Vec3;
use hermesh::Method;

use crate::judge::*;
use crate::shapes::*;

#[test]
fn units_and_offsets_change_nothing() {
    let cloud = Shape::Torus.sample(10_000);
    let plain = error(&run(cloud.clone(), |_| ()).mesh, Shape::Torus);
    for (scale, shift) in [(1e-6, 0.0), (1e-20, 0.0), (1e3, 0.0), (1e20, 0.0), (1.0, 100.0)] {
        let mut moved = oriented(pairs(&cloud).map(|(at, normal)| (at * scale + shift, normal)));
        moved.origin = [512_345.0, 5_412_345.0, 300.0];
        let mut mesh = run(moved, |_| ()).mesh;
        assert_eq!(mesh.origin, [512_345.0, 5_412_345.0, 300.0]);
        mesh.positions.iter_mut().for_each(|at| *at = ((Vec3::from(*at) - shift) / scale).into());
        assert_is(&mesh, Shape::Torus, 1.1 * plain);
    }
}

#[test]
fn a_flat_exact_grid_gives_a_flat_sheet_facing_along_its_axis() {
    for (axis, method) in [(0, Method::Auto), (2, Method::Auto), (2, Method::Paper)] {
        let place =
            |at: i32| Vec3::AXES[(axis + 1) % 3] * (at % 60) as f32 + Vec3::AXES[(axis + 2) % 3] * (at / 60) as f32;
        let mesh =
            run(bare((0..3600).map(place)), |options| (options.method, options.cell_size) = (method, Some(1.0))).mesh;
        assert_eq!(topology(&mesh), Topology { pieces: 1, boundary_loops: 1, euler_number: 1 });
        assert!(
            mesh.positions.iter().all(|at| at[axis].abs() < 1e-4) && mean(&mesh, |_, normal| normal[axis]) > 0.9999
        );
    }
}

#[test]
fn a_cube_sampled_on_an_exact_grid_is_closed() {
    let corners =
        (0..41_i32.pow(3)).map(|at| Vec3::new((at % 41) as f32, (at / 41 % 41) as f32, (at / 41 / 41) as f32) - 20.0);
    let mesh = run(bare(corners.filter(|at| at.abs().max_element() == 20.0)), |_| ()).mesh;
    assert_eq!(topology(&mesh), Topology { pieces: 1, boundary_loops: 0, euler_number: 2 });
    let (error, facing) = (mean(&mesh, |at, _| (at.abs().max_element() - 20.0).abs()), mean(&mesh, Vec3::dot));
    assert!(error < 0.01 && facing > 19.0, "{error} {facing}");
}
