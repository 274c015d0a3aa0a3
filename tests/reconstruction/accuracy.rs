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

#[test]
fn the_papers_vertices_lie_on_its_closed_form() {
    let (cloud, support, cell) = (Shape::Torus.sample(3000), 0.25, 0.04);
    let result = run(cloud.clone(), |options| {
        (options.method, options.support, options.cell_size) = (Method::Paper, Some(support.into()), Some(cell.into()));
    });
    for vertex in result.mesh.positions.iter().step_by(53).map(|&at| Vec3::from(at)) {
        let (value, weights) = pairs(&cloud).fold((0.0, 0.0), |(value, weights), (at, normal)| {
            let weight = (1.0 - vertex.distance(at) / support).max(0.0).powi(3);
            (value + weight * normal.dot(vertex - at), weights + weight)
        });
        assert!((value / weights).abs() < 0.04 * cell);
    }
}

#[test]
fn noise_is_measured_and_averaged_out() {
    for (sigma, with_normals) in [(0.006, true), (0.02, false)] {
        let cloud = noisy(Shape::Torus.sample(30_000), sigma);
        let result = run(if with_normals { cloud } else { without_normals(cloud) }, |_| ());
        assert!((0.75..1.2).contains(&(result.report.noise as f32 / sigma)), "{}", result.report.noise);
        assert_is(&result.mesh, Shape::Torus, 0.25 * sigma);
    }
}

#[test]
fn noise_of_several_spacings_is_still_one_surface() {
    let result = run(without_normals(noisy(Shape::Sphere.sample(100_000), 0.04)), |_| ());
    assert!((0.035..0.045).contains(&result.report.noise), "{}", result.report.noise);
    assert_is(&result.mesh, Shape::Sphere, 0.01);
}

#[test]
fn the_far_side_of_a_noisy_wall_is_not_noise() {
    let shape = Shape::Block(Vec3::new(0.5, 0.5, 0.02));
    let result = run(noisy(shape.sample(80_000), 0.005), |_| ());
    assert!(result.report.noise < 0.006, "{}", result.report.noise);
    // One sheet between the two sides would be 0.02 off, and have half the area.
    assert!(error(&result.mesh, shape) < 0.0025 && area(&result.mesh) > 2.0);
}

#[test]
fn a_fine_lattice_finds_no_creases_between_sparse_points() {
    let mesh = run(Shape::Torus.sample(2500), |options| options.detail = Some(4.0)).mesh;
    let true_normal = |at: Vec3| (at - at.with_z(0.0).normalize()).normalize();
    let tilted = mean(&mesh, |at, normal| f32::from(normal.dot(true_normal(at)) < 0.9));
    assert!(tilted < 0.002, "{tilted}");
}

#[test]
fn curvature_and_creases_are_not_taken_for_noise() {
    for shape in [Shape::Torus, Shape::Block(Vec3::new(1.0, 0.2, 0.1))] {
        let report = run(shape.sample(4000), |_| ()).report;
        assert!(report.noise < 0.03 * report.spacing && report.support_scale == 1.0);
    }
}

#[test]
fn a_coarse_cell_widens_the_supports_and_merges_the_centres() {
    let result = run(Shape::Torus.sample(60_000), |options| options.cell_size = Some(0.08));
    assert!(result.report.support_min > 3.0_f64.sqrt() * 0.08 && result.report.centers < 30_000);
    assert_is(&result.mesh, Shape::Torus, 1.5e-3);
}

#[test]
fn a_fine_cell_keeps_creases_smooth_and_closed() {
    let shape = Shape::Block(Vec3::new(1.0, 0.7, 0.5));
    assert_is(&run(shape.sample(3000), |options| options.detail = Some(4.0)).mesh, shape, 5e-4);
}

#[test]
fn the_output_is_the_same_on_any_number_of_threads() {
    let mut cloud = without_normals(noisy(Shape::Torus.sample(70_000), 0.002));
    cloud.positions.retain(|at| at[0] < 1.0);
    cloud.colors = Some(cloud.positions.iter().map(|at| at.map(|value| (value * 90.0 + 128.0) as u8)).collect());
    for method in [Method::Auto, Method::Paper] {
        let mesh =
            |threads| run(cloud.clone(), |options| (options.method, options.threads) = (method, Some(threads))).mesh;
        assert!(mesh(1) == mesh(5));
    }
}

#[test]
fn colours_keep_their_edges_and_their_side_of_a_thin_wall() {
    let mut cloud = Shape::Block(Vec3::new(1.0, 1.0, 0.012)).sample(40_000);
    let up = turn() * Vec3::Z;
    let color = |at: Vec3, normal: Vec3| [normal.dot(up) > 0.5, at.x > 0.0, false].map(|on| 255 * u8::from(on));
    cloud.colors = Some(pairs(&cloud).map(|(at, normal)| color(at, normal)).collect());
    let result = run(cloud, |_| ());
    let (mesh, blur) = (&result.mesh, 2.0 * result.report.spacing as f32);
    let mut checked = 0;
    for (index, found) in mesh.colors.as_ref().unwrap().iter().enumerate() {
        let (at, normal) = (Vec3::from(mesh.positions[index]), Vec3::from(mesh.normals[index]));
        if at.length() < 0.9 && at.x.abs() > blur {
            assert!(
                found.iter().zip(color(at, normal)).all(|(found, wanted)| found.abs_diff(wanted) < 10),
                "{found:?} at {at}"
            );
            checked += 1;
        }
    }
    assert!(checked > 10_000);
}
