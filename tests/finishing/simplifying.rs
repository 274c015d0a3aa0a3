//! `maxTriangles` and `maxError`.

use glam::Vec3;
use hermesh::{Mesh, compare, measure};

use crate::judge::*;
use crate::shapes::*;
use crate::{assert_near, painted};

fn sheet_with_holes() -> hermesh::Cloud {
    let is_hole = |at: &Vec3| ((at.truncate() * 2.0).fract_gl() - 0.5).length() < 0.2;
    bare(square(40_000).filter(|at| !is_hole(at)).map(|at| at.with_z(0.1 * (3.0 * at.x).sin())))
}

#[test]
fn a_budget_is_met_with_the_topology_kept_and_the_error_reported() {
    let full = run(Shape::Torus.sample(40_000), |_| ()).mesh;
    let small = run(Shape::Torus.sample(40_000), |options| options.max_triangles = Some(2000));
    assert!((1950..=2000).contains(&small.mesh.triangles.len()));
    // Vertices left on the surface would be off by about twice this.
    assert_is(&small.mesh, Shape::Torus, 1.4e-3);
    let (added, found) = (small.report.added_error.unwrap(), compare(&full, &small.mesh, &()).unwrap().forward);
    assert_near(added.mean, found.mean, 0.15);
    assert_near(added.max, found.max, 0.15);
    assert_eq!(added.from_triangles, full.triangles.len());
}

#[test]
fn creases_stay_sharp() {
    let shape = Shape::Block(Vec3::new(1.0, 0.7, 0.4));
    assert_is(&run(shape.sample(40_000), |options| options.max_triangles = Some(300)).mesh, shape, 2e-4);
}

#[test]
fn no_place_moves_further_than_the_largest_error_either_way() {
    let full = run(sheet_with_holes(), |_| ()).mesh;
    for limit in [0.002, 0.02] {
        let small = run(sheet_with_holes(), |options| options.max_error = Some(limit)).mesh;
        let found = compare(&full, &small, &()).unwrap();
        assert!(
            (0.5 * limit..=limit).contains(&found.forward.max.max(found.backward.max)),
            "{:?}",
            [found.forward.max, found.backward.max]
        );
        assert!(small.triangles.len() < full.triangles.len() / 10 && topology(&small) == topology(&full));
    }
}

#[test]
fn a_budget_that_the_holes_do_not_allow_or_that_breaks_the_error_gets_a_warning() {
    let result =
        run(sheet_with_holes(), |options| (options.max_triangles, options.max_error) = (Some(10), Some(0.001)));
    assert_eq!(topology(&result.mesh).boundary_loops, 17);
    let warnings = result.report.warnings.concat();
    assert!(warnings.contains("holes and pieces need") && warnings.contains("over `maxError`"), "{warnings}");
}

#[test]
fn close_layers_do_not_come_to_cross() {
    let ball = Shape::Sphere.sample(60_000);
    let shell = oriented(pairs(&ball).chain(pairs(&ball).map(|(at, normal)| (turn() * at * 0.96, turn() * -normal))));
    let mesh = run(shell, |options| options.max_triangles = Some(160)).mesh;
    assert!(mesh.triangles.len() < 1000);
    assert_eq!((measure(&mesh).unwrap().crossings, topology(&mesh).pieces), (0, 2));
}

#[test]
fn the_edges_of_colours_stay_where_the_shape_has_none() {
    let shade = |at: Vec3| if at.truncate().length() < 0.5 { 230 } else { 20 };
    let mesh =
        run(painted(bare(square(40_000)), |at| [shade(at); 3]), |options| options.max_triangles = Some(800)).mesh;
    let level = |triangle: &[u32; 3]| {
        triangle.iter().map(|&at| f32::from(mesh.colors.as_ref().unwrap()[at as usize][0])).sum::<f32>() / 3.0
    };
    let off = faces(&mesh)
        .zip(&mesh.triangles)
        .map(|((at, area), triangle)| (level(triangle) - f32::from(shade(at))).abs() * area.length());
    // Even triangles would blur the edge over a tenth of the square, and be off by about 6 levels.
    let off = off.sum::<f32>() / 4.0;
    assert!(off < 3.0, "{off}");
}

#[test]
fn the_finished_mesh_is_the_same_on_any_number_of_threads() {
    let finished = |threads: usize| -> Mesh {
        let cloud = oriented(pairs(&Shape::Torus.sample(30_000)).filter(|(at, _)| at.x.abs() > 0.08));
        let set = |options: &mut hermesh::Options| {
            (options.solid, options.max_error, options.max_triangles) = (true, Some(0.001), Some(3000));
            (options.texture, options.threads) = (Some(256), Some(threads));
        };
        run(painted(cloud, |at| (at * 90.0 + 128.0).as_u8vec3().into()), set).mesh
    };
    assert!(finished(1) == finished(3));
}
