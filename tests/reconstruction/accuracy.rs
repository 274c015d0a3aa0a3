use glam::Vec3;
use hermesh::Method;

use crate::judge::*;
use crate::shapes::*;

#[test]
fn a_sphere_and_a_torus_come_out_closed_and_close() {
    for shape in [Shape::Sphere, Shape::Torus] {
        for (method, tolerance) in [(Method::Auto, 1.5e-4), (Method::Paper, 1e-3)] {
            assert_is(&run(shape.sample(30_000), |options| options.method = method).mesh, shape, tolerance);
        }
    }
}

#[test]
fn creases_and_corners_come_out_sharp() {
    let shape = Shape::Block(Vec3::new(1.0, 0.7, 0.5));
    let result = run(shape.sample(30_000), |_| ());
    assert_is(&result.mesh, shape, 2e-5);
    let worst = faces(&result.mesh).map(|(at, _)| shape.distance(at).abs()).fold(0.0, f32::max);
    assert!(f64::from(worst) < 0.25 * result.report.cell_size, "{worst}");
}
