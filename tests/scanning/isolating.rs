//! `isolate`, on things that were scanned where they stood.

use glam::{Vec2, Vec3};
use hermesh::{Cloud, Mesh, Model, Reconstruction, measure};

use crate::judge::{mean, options, run};
use crate::measures::assert_below;
use crate::scanner::{Flaws, Scan, Station};
use crate::scenes::{pebble_scan, sheet_scan};
use crate::solids::{Solid, ball, block, gap, normal, post};
use crate::standing::{degrees_off, tilt, turned};

const TOP: f32 = -0.7;

/// A head on a neck, around zero.
fn statue(at: Vec3) -> f32 {
    ball(at, [0.0, 0.0, 0.2], 0.55).min(post(at, [0.0; 3], 0.35)).max(TOP - at.z)
}

fn table(at: Vec3) -> f32 {
    block(at, [-2.0, -2.0, TOP - 0.1], [2.0, 2.0, TOP])
}

fn before_a_wall(at: Vec3) -> f32 {
    statue(at).min(table(at)).min(block(at, [-6.0, 5.0, -3.0], [6.0, 5.2, 3.0]))
}

/// From a ring of cameras that all look at zero, in the pose of [`tilt`].
fn scanned(solid: Solid) -> Cloud {
    let camera = |at: u8| {
        let eye = (Vec2::from_angle(f32::from(at) * 0.7) * 4.0).extend(if at.is_multiple_of(3) { 3.5 } else { 0.4 });
        Station::camera(eye.into(), [0.0; 3], [2.6; 2], [100; 2])
    };
    turned(&Scan::new(solid, (0..9).map(camera), Flaws::noise(0.002)).cloud(), tilt())
}

fn isolated(cloud: Cloud) -> Reconstruction {
    run(cloud, |options| (options.isolate, options.solid) = (true, true))
}

fn error(mesh: &Mesh, solid: Solid) -> f32 {
    mean(mesh, |at, _| gap(solid, tilt().inverse() * at))
}

#[test]
fn an_object_is_freed_of_its_table_and_the_background_and_closed_flat_where_it_stood() {
    let scenes: [Solid; 3] = [
        before_a_wall,
        |at| statue(at).min(table(at)).min(block(at, [-6.0, -6.0, -2.6], [6.0, 6.0, -2.5])),
        |at| statue(at).min(table(at)).min(ball(at, [1.1, 0.2, TOP + 0.1], 0.15)),
    ];
    for scene in scenes {
        let Reconstruction { mesh, report, .. } = isolated(scanned(scene));
        let found = measure(&mesh).unwrap();
        assert!(found.pieces == 1 && found.volume > Some(0.0) && report.standing, "{found:?}");
        assert_below("the error", error(&mesh, statue), 0.005);
        let heights = mesh.positions.iter().map(|&at| (tilt().inverse() * Vec3::from(at)).z);
        assert_below("the base's distance from the table", (heights.fold(f32::MAX, f32::min) - TOP).abs(), 0.01);
    }
}

#[test]
fn what_is_made_up_under_a_stool_keeps_off_the_floor_that_was_seen_there() {
    fn stool(at: Vec3) -> f32 {
        let legs = block(Vec3::new(at.x.abs(), at.y.abs(), at.z), [0.5, 0.5, TOP], [0.7, 0.7, -0.2]);
        block(at, [-0.7, -0.7, -0.25], [0.7, 0.7, 0.1]).min(legs)
    }
    let camera = |at: u8| {
        let eye = (Vec2::from_angle(f32::from(at) * 0.7) * 4.0).extend(if at.is_multiple_of(3) { 3.5 } else { 1.2 });
        Station::camera(eye.into(), [0.0; 3], [2.6; 2], [140; 2])
    };
    let mesh = isolated(Scan::new(|at| stool(at).min(table(at)), (0..9).map(camera), Flaws::noise(0.002)).cloud()).mesh;
    let plinth = mean(&mesh, |at, _| f32::from(at.z < TOP + 0.1 && stool(at) > 0.1));
    assert_below("the share that lies low between the legs", plinth, 0.002);
}

#[test]
fn views_that_converge_on_an_object_do_not_turn_it_inside_out() {
    let result = run(scanned(before_a_wall), |_| ());
    let is_inward = |at: Vec3, face: Vec3| gap(statue, at) < 0.02 && face.dot(normal(statue, at)) < 0.0;
    let inward = mean(&result.mesh, |at, face| f32::from(is_inward(tilt().inverse() * at, tilt().inverse() * face)));
    assert!(inward < 0.001 && result.report.standing, "{inward}");
}

#[test]
fn it_stands_on_its_cut_at_any_scale_and_an_open_model_meshes_nothing_again() {
    let mut model = Model::new(scanned(before_a_wall));
    model.reconstruct(&options(|_| ()), &()).unwrap();
    let print = options(|it| (it.isolate, it.solid, it.upright, it.scale) = (true, true, true, Some(50.0)));
    let Reconstruction { mesh, report, .. } = model.reconstruct(&print, &()).unwrap();
    assert!(
        report.seconds.contour == 0.0
            && mesh == hermesh::reconstruct(scanned(before_a_wall), &print, &()).unwrap().mesh
    );
    assert_below("degrees off", degrees_off(&report, tilt() * Vec3::Z), 0.3);
    let (footprint, neck) = (measure(&mesh).unwrap().footprint as f32, std::f32::consts::PI * 17.5 * 17.5);
    assert_below("the footprint's error", (footprint / neck - 1.0).abs(), 0.15);
    assert_below("the height's", (mesh.positions.iter().map(|at| at[2]).fold(0.0, f32::max) - 72.5).abs(), 0.7);
}

#[test]
fn two_things_of_one_size_both_stay_with_a_warning() {
    let pair: Solid = |at| statue(at - Vec3::X * 0.85).min(statue(at + Vec3::X * 0.85));
    let result = isolated(scanned(|at| statue(at - Vec3::X * 0.85).min(statue(at + Vec3::X * 0.85)).min(table(at))));
    assert!(measure(&result.mesh).unwrap().pieces == 2 && error(&result.mesh, pair) < 0.01);
    assert!(result.report.warnings.iter().any(|warning| warning.starts_with("2 things")));
}

#[test]
fn a_named_floor_says_where_to_cut() {
    let floor =
        [[1.0, 0.0, -0.5], [0.0, 1.0, -0.5], [-1.0, 0.0, -0.5]].map(|at| (tilt() * Vec3::from(at)).as_dvec3().into());
    let cloud = scanned(|at| statue(at).min(table(at)));
    let mesh = run(cloud, |it| (it.isolate, it.solid, it.floor) = (true, true, floor.to_vec())).mesh;
    assert_below("the error", error(&mesh, |at| statue(at).max(-0.5 - at.z)), 0.005);
}

#[test]
fn where_nothing_stands_on_anything_all_stays_with_a_warning() {
    let part: Solid = |at| block(at, [-1.0, -0.8, -0.5], [1.0, 0.8, -0.2]).min(ball(at, [0.0; 3], 0.3));
    let closed = Scan::new(part, Station::all_round(10, 2.8, 80), Flaws::default());
    for cloud in [pebble_scan(Flaws::default()), sheet_scan(), closed].map(|scan| scan.cloud()) {
        let (plain, result) = (run(cloud.clone(), |_| ()), run(cloud, |options| options.isolate = true));
        assert!(result.mesh == plain.mesh && !result.report.standing);
        assert!(result.report.warnings.iter().any(|warning| warning.starts_with("Nothing stands")));
    }
}
