//! What the file or the caller says about the side comes before any guess.

use glam::Vec3;
use hermesh::{Cloud, Mesh, Model, NormalSource, Options, Up, Viewpoint};

use crate::judge::{assert_is, mean, options, run};
use crate::measures::*;
use crate::scanner::{Flaws, Return, Scan, Station};
use crate::scenes::*;
use crate::shapes::{Shape, bare, gaussian, oriented, pairs, turn};
use crate::solids::{block, normal};

fn facing(mesh: &Mesh, way: Vec3) -> f32 {
    mean(mesh, |_, normal| f32::from(normal.dot(way) > 0.0))
}

/// Gentle hills that stand along Y.
fn hills() -> Cloud {
    let camera = Station::camera([0.0, 50.0, 0.0], [0.0; 3], [10.0; 2], [130; 2]);
    Scan::new(|at| at.y - 0.3 * at.x.sin() * at.z.cos(), [camera], Flaws::noise(0.005)).cloud()
}

#[test]
fn normals_that_face_the_scanner_are_kept_among_foliage() {
    // The awning is seen only from below, so a guess would turn it up.
    let scan = forest_scan();
    let awning = |at| block(at, [16.0, 32.0, 2.5], [19.0, 36.0, 2.6]);
    let below = Station::lidar([17.8, 34.0, 1.0], [20.0, 85.0], [200, 50], 5.0);
    let under_awning = Scan::new(awning, [below], Flaws::noise(0.004));

    let mut random = fastrand::Rng::with_seed(5);
    let mut fitted = |solid, point: &Return| {
        let normal = point.truth.map_or(Vec3::ZERO, |truth| normal(solid, truth)) + 0.05 * gaussian(&mut random);
        (point.at, normal.normalize() * normal.dot(point.eye - point.at).signum())
    };
    let parts = [&scan, &under_awning].map(|scan| scan.returns.iter().map(|point| (scan.solid, point)));
    let mesh = run(oriented(parts.into_iter().flatten().map(|(solid, point)| fitted(solid, point))), |_| ()).mesh;
    assert_faces_the_open(&mesh, &scan, 0.05);
    assert_faces_the_open(&mesh, &under_awning, 0.04);
}

#[test]
fn a_lid_whose_normals_contradict_its_walls_is_mended() {
    let shape = Shape::Block(Vec3::new(1.0, 0.7, 0.5));
    let spoil = |(at, normal): (Vec3, Vec3)| (at, if normal.dot(turn() * Vec3::Z) > 0.9 { -normal } else { normal });
    let result = run(oriented(pairs(&shape.sample(30_000)).map(spoil)), |_| ());
    assert_is(&result.mesh, shape, 1e-3);
    assert_eq!(result.report.normals, NormalSource::Repaired);
}

#[test]
fn a_sheet_faces_its_viewpoint_which_is_in_world_coordinates() {
    let mut cloud = sheet_scan().cloud();
    cloud.origin = [5e5, 4e6, 100.0];
    for side in [-1.0, 1.0] {
        let place = [5e5 + 3.0 + 2.0 * f64::from(side), 4e6 + 5.0, 101.0];
        let mesh = run(cloud.clone(), |options| options.viewpoint = vec![place]).mesh;
        assert_above("the share that faces the viewpoint", facing(&mesh, side * Vec3::X), 0.99);
    }
}

#[test]
fn each_surface_faces_the_viewpoint_that_can_see_it() {
    // Two caves, which would pass for pebbles.
    let cave = pebble_scan(Flaws::noise(0.002)).returns;
    let cloud = bare([0.0, 4.0].iter().flat_map(|&x| cave.iter().step_by(2).map(move |point| point.at + x * Vec3::X)));
    let mesh = run(cloud, |options| options.viewpoint = vec![[0.1, 0.2, 0.0], [4.2, 0.0, -0.1]]).mesh;
    let rock = |at: Vec3| -pebble(at).min(pebble(at - 4.0 * Vec3::X));
    assert_below("the share inside out", inside_out(&mesh, rock), 0.01);
}

#[test]
fn a_viewpoint_in_the_file_comes_before_the_option() {
    let mut cloud = sheet_scan().cloud();
    cloud.viewpoints = vec![Viewpoint::new(0..cloud.positions.len(), [0.0, 5.0, 1.0])];
    let mesh = run(cloud, |options| options.viewpoint = vec![[5.0, 5.0, 1.0]]).mesh;
    assert_above("the share that faces the file's viewpoint", facing(&mesh, Vec3::NEG_X), 0.99);
}

#[test]
fn ground_faces_the_up_axis_given_or_guessed() {
    for (given, up, way) in [(None, Up::Y, Vec3::Y), (Some(Up::MinusY), Up::MinusY, Vec3::NEG_Y)] {
        let result = run(hills(), |options| options.up = given);
        assert_eq!(result.report.up, up);
        assert_above("the share that faces up", facing(&result.mesh, way), 0.99);
    }
}

#[test]
fn an_open_model_turns_with_viewpoint_and_up_and_gives_what_a_fresh_run_gives() {
    type Set = fn(&mut Options);
    let steps: [(Set, Vec3); 5] = [
        (|_| (), Vec3::Y),
        (|options| options.up = Some(Up::MinusY), Vec3::NEG_Y),
        (|options| options.viewpoint = vec![[0.0, 20.0, 0.0]], Vec3::Y),
        (|options| options.viewpoint = vec![[0.0, -20.0, 0.0]], Vec3::NEG_Y),
        (|_| (), Vec3::Y),
    ];
    let mut model = Model::new(hills());
    for (step, (set, way)) in steps.into_iter().enumerate() {
        let mesh = model.reconstruct(&options(set), &()).unwrap().mesh;
        assert_above(&format!("at step {step}, the share that faces {way}"), facing(&mesh, way), 0.99);
        assert!(mesh == run(hills(), set).mesh, "at step {step}, a fresh run differs");
    }
}
