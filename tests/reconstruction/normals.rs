//! Whatever state the normals are in, the surface is the right one and faces the right way.

use glam::Vec3;
use hermesh::{Cloud, NormalChoice, NormalSource, Viewpoint};

use crate::judge::*;
use crate::shapes::*;

fn spoiled(shape: Shape, spoil: impl Fn(Vec3, Vec3, f32) -> Vec3) -> Cloud {
    let mut random = fastrand::Rng::with_seed(5);
    oriented(pairs(&shape.sample(20_000)).map(|(at, normal)| (at, spoil(at, normal, random.f32()))))
}

#[test]
fn spoiled_normals_give_the_right_surface() {
    type Spoil = fn(Vec3, Vec3, f32) -> Vec3;
    let cases: [(Spoil, NormalSource); 8] = [
        (|_, normal, _| normal, NormalSource::Kept),
        (|_, normal, luck| normal * (0.01 + 50.0 * luck), NormalSource::Kept),
        (|_, _, _| Vec3::ZERO, NormalSource::Estimated),
        (|_, _, _| Vec3::X, NormalSource::Estimated),
        (|_, normal, luck| if luck < 0.4 { Vec3::ZERO } else { normal }, NormalSource::Repaired),
        (|at, normal, _| if at.x < 0.0 { Vec3::NAN } else { normal }, NormalSource::Repaired),
        (|_, normal, luck| if luck < 0.5 { -normal } else { normal }, NormalSource::Repaired),
        (|at, normal, _| if at.x > 0.9 { -normal } else { normal }, NormalSource::Repaired),
    ];
    for (spoil, source) in cases {
        let result = run(spoiled(Shape::Torus, spoil), |_| ());
        assert_eq!(result.report.normals, source);
        assert_is(&result.mesh, Shape::Torus, 3e-4);
    }
}

#[test]
fn good_normals_are_kept_even_if_they_face_inward() {
    let inward = || spoiled(Shape::Sphere, |_, normal, _| -normal);
    assert!(mean(&run(inward(), |_| ()).mesh, |at, normal| at.dot(normal)) < -0.99);
    assert_is(&run(inward(), |options| options.flip = true).mesh, Shape::Sphere, 2e-4);
    assert_is(&run(inward(), |options| options.normals = NormalChoice::Estimate).mesh, Shape::Sphere, 2e-4);
}

#[test]
fn given_drops_the_points_without_a_normal() {
    let cloud = spoiled(Shape::Sphere, |at, normal, _| if at.z < 0.0 { Vec3::ZERO } else { normal });
    let lower = cloud.positions.iter().filter(|at| at[2] < 0.0).count();
    let result = run(cloud, |options| options.normals = NormalChoice::Given);
    assert_eq!((result.report.dropped.no_normal, topology(&result.mesh).boundary_loops), (lower, 1));
}

#[test]
fn creases_stay_sharp_without_normals() {
    let shape = Shape::Block(Vec3::new(1.0, 0.7, 0.5));
    assert_is(&run(without_normals(shape.sample(30_000)), |_| ()).mesh, shape, 5e-5);
}

#[test]
fn a_thin_wall_keeps_both_sides() {
    // From four spacings thick to under two.
    for half in [0.03, 0.02, 0.013] {
        let shape = Shape::Block(Vec3::new(1.0, 1.0, half));
        assert_is(&run(shape.sample(40_000), |_| ()).mesh, shape, 3e-4);
        assert_is(&run(without_normals(shape.sample(40_000)), |_| ()).mesh, shape, 6e-4);
    }
}

#[test]
fn each_object_of_a_scene_faces_outward() {
    let places = [Vec3::ZERO, Vec3::X * 3.0, Vec3::new(1.0, -4.0, 2.0), Vec3::Z * -3.0];
    let sphere = Shape::Sphere.sample(4000);
    let mesh = run(bare(places.iter().flat_map(|&place| pairs(&sphere).map(move |(at, _)| at + place))), |_| ()).mesh;
    let outward = |at: Vec3, normal: Vec3| {
        places.iter().find(|place| place.distance(at) < 1.1).map_or(0.0, |&place| normal.dot(at - place))
    };
    assert!(topology(&mesh).pieces == 4 && mean(&mesh, outward) > 0.99);
}

#[test]
fn terrain_faces_up_in_every_piece_even_in_a_valley() {
    let valley = |at: Vec3| at.with_z(0.35 * at.length_squared() + 0.03 * (9.0 * at.x).sin());
    let mesh = run(bare(square(20_000).filter(|at| (at.y - 0.5).abs() > 0.1).map(valley)), |_| ()).mesh;
    assert!(topology(&mesh).pieces == 2 && mean(&mesh, |_, normal| f32::from(normal.z > 0.0)) > 0.999);
}

#[test]
fn a_scan_faces_its_scanner() {
    // The inside of a bowl, which would face the other way as an object.
    let mut cloud = bare(pairs(&Shape::Sphere.sample(20_000)).map(|(at, _)| at).filter(|at| at.x > 0.0));
    cloud.viewpoints = vec![Viewpoint::new(0..cloud.positions.len(), [-2.0, 0.0, 0.0])];
    assert!(mean(&run(cloud, |_| ()).mesh, |at, normal| at.dot(normal)) < -0.99);
}

#[test]
fn a_noisy_acute_edge_flips_neither_side() {
    // A cone whose side meets its base at 63°, and has √5 times its area.
    let disc = square(300_000).filter(|at| at.length() < 1.0).enumerate();
    let cone = disc.map(|(index, at)| (at.with_z(if index % 13 < 4 { 0.0 } else { 2.0 - 2.0 * at.length() }), at));
    let mesh = run(without_normals(noisy(oriented(cone), 0.0022)), |_| ()).mesh;
    assert_eq!((topology(&mesh).pieces, topology(&mesh).boundary_loops), (1, 0));
    assert!(mean(&mesh, |at, normal| f32::from(normal.dot(at - Vec3::Z * 0.6) > 0.0)) > 0.999);
}
