//! The subject is guessed from the shape alone, is doubted where that says little, and gives way to the caller.

use glam::{Quat, Vec3};
use hermesh::{Cloud, Mesh, NormalSource, Report, Subject};

use crate::judge::{mean, run};
use crate::measures::*;
use crate::scanner::{Flaws, Scan, Station};
use crate::scenes::*;
use crate::shapes::{Shape, bare, turn};
use crate::solids::block;

/// Meshes a scan that was turned, scaled and shifted, and brings the mesh back.
fn posed(scan: &Scan, turn: Quat, subject: Option<Subject>) -> (Mesh, Report) {
    let shift = Vec3::new(30.0, -70.0, 110.0);
    let mut result =
        run(bare(scan.returns.iter().map(|point| turn * point.at * 37.0 + shift)), |it| it.subject = subject);
    result.mesh.positions.iter_mut().for_each(|at| *at = (turn.inverse() * (Vec3::from(*at) - shift) / 37.0).into());
    (result.mesh, result.report)
}

fn names_subject(report: &Report) -> bool {
    report.warnings.iter().any(|warning| warning.contains("`subject`"))
}

fn outward(mesh: &Mesh) -> f32 {
    mean(mesh, |at, normal| f32::from(at.dot(normal) > 0.0))
}

#[test]
fn an_empty_box_gets_a_warning_that_the_option_settles() {
    let cloud = Cloud::new(Shape::Block(Vec3::new(1.0, 0.7, 0.5)).sample(15_000).positions);
    let guessed = run(cloud.clone(), |_| ()).report;
    assert!(guessed.subject == Subject::Object && names_subject(&guessed), "{:?}", guessed.warnings);
    for (subject, share) in [(Subject::Object, 1.0), (Subject::Room, 0.0)] {
        let result = run(cloud.clone(), |options| options.subject = Some(subject));
        assert!(result.report.subject == subject && result.report.warnings.is_empty(), "{:?}", result.report);
        assert_below("the error of the share that faces outward", (outward(&result.mesh) - share).abs(), 0.01);
    }
}

#[test]
fn a_given_subject_turns_normals_that_plainly_contradict_it() {
    let result = run(Shape::Block(Vec3::splat(0.7)).sample(15_000), |options| options.subject = Some(Subject::Room));
    assert!(result.report.normals == NormalSource::Kept && outward(&result.mesh) < 0.01);
}

#[test]
fn a_cave_is_a_room_or_is_doubted_and_then_mended() {
    let cave = |at: Vec3| -pebble(at / Vec3::new(3.0, 1.5, 1.0));
    let scan = Scan::new(cave, [Station::lidar([1.6, 0.3, -0.2], [-70.0, 90.0], [260, 120], 9.0)], Flaws::noise(0.002));
    let (mesh, report) = posed(&scan, turn(), None);
    assert!(inside_out(&mesh, cave) < 0.02 || names_subject(&report), "{:?}", report.decisions);
    assert_below("the share inside out", inside_out(&posed(&scan, turn(), Some(Subject::Room)).0, cave), 0.02);
}

#[test]
fn a_thing_on_a_table_is_an_object_even_upside_down() {
    let still_life = |at: Vec3| pebble(at - 0.9 * Vec3::Z).min(at.z);
    let eye = |view: u8| (6.0 * glam::Vec2::from_angle(0.9 * f32::from(view))).extend(3.0).into();
    let views = (0..7).map(|view| Station::camera(eye(view), [0.0, 0.0, 0.6], [4.0; 2], [110; 2]));
    let scan = Scan::new(still_life, views, Flaws::noise(0.002)).within(|at| at.truncate().length() < 3.8);
    for turn in [Quat::IDENTITY, Quat::from_rotation_x(3.1), turn()] {
        let (mesh, report) = posed(&scan, turn, None);
        assert_eq!(report.subject, Subject::Object);
        assert_below("the share inside out", inside_out(&mesh, still_life), 0.02);
    }
}

#[test]
fn a_depth_frame_is_meshed_alike_wherever_it_lies() {
    let desk = |at: Vec3| {
        let things = block(at, [-0.6, -0.1, 1.2], [-0.2, 0.5, 1.4]).min(block(at, [0.2, 0.1, 1.6], [0.7, 0.5, 1.8]));
        things.min(2.6 - at.z + 0.3 * at.x).min(0.5 - at.y)
    };
    let camera = Station::camera([0.0; 3], [0.0, 0.0, 2.0], [2.2, 1.65], [280, 210]);
    let in_steps = |at: Vec3| at * (300.0 / (300.0 / at.z).round() / at.z);
    let scan = Scan::new(desk, [camera], Flaws::default()).rounded(in_steps);
    let (home, away) = (run(scan.cloud(), |_| ()).mesh, posed(&scan, turn(), None).0);
    assert_below("the share inside out", inside_out(&home, desk).max(inside_out(&away, desk)), 0.03);
    assert_below("the change in the error", (mean_error(&home, desk) / mean_error(&away, desk)).ln().abs(), 0.3);
}
