//! The true up, at any angle: `upright`, `floor` and the report's `vertical`.

use std::io::Cursor;

use glam::{DMat4, Quat, Vec2, Vec3};
use hermesh::io::{Format, ReadOptions, read_cloud, write_mesh};
use hermesh::{Cloud, ErrorCode, Report, Subject, Up};
use rayon::prelude::*;

use crate::drawn::Drawn;
use crate::judge::{options, run};
use crate::measures::{assert_above, assert_below};
use crate::scanner::{Flaws, Scan, Station};
use crate::scenes::{room, room_scan};
use crate::shapes::{Shape, bare, pairs, square};
use crate::solids::block;

pub fn tilt() -> Quat {
    Quat::from_scaled_axis(Vec3::new(1.9, -0.8, 0.6))
}

pub fn turned(cloud: &Cloud, by: Quat) -> Cloud {
    bare(cloud.positions.iter().map(|&at| by * Vec3::from(at)))
}

/// Where the placement takes a direction.
fn placed(report: &Report, direction: Vec3) -> Vec3 {
    DMat4::from_cols_array(&report.placement.unwrap()).transform_vector3(direction.into()).normalize().as_vec3()
}

/// The degrees between Z and where `up` comes to point.
pub fn degrees_off(report: &Report, up: Vec3) -> f32 {
    assert!(placed(report, report.vertical.map(|part| part as f32).into()).abs_diff_eq(Vec3::Z, 1e-5));
    placed(report, up).angle_between(Vec3::Z).to_degrees()
}

fn doubts_up(report: &Report) -> bool {
    report.warnings.iter().any(|warning| warning.contains("`floor`"))
}

fn upright(cloud: Cloud) -> Report {
    run(cloud, |options| options.upright = true).report
}

/// An egg without the end that it stood on.
fn bust() -> Cloud {
    bare(pairs(&Shape::Sphere.sample(12_000)).map(|it| it.0 * Vec3::new(0.8, 0.6, 1.2)).filter(|at| at.z > -0.7))
}

/// A pit, or a heap, in ground that rises along X.
fn site(height: f32, slope: f32) -> Cloud {
    bare(square(12_000).map(|at| at.with_z(height * (1.0 - 2.5 * at.length()).max(0.0) + slope * at.x)))
}

#[test]
fn random_rooms_stand_on_their_floors_or_get_a_warning() {
    let outcome = |number| {
        let drawn = Drawn::new(Subject::Room, number);
        let report = upright(drawn.cloud());
        (degrees_off(&report, drawn.pose.transform_vector3(Vec3::Z)) < 1.0, doubts_up(&report))
    };
    let outcomes: Vec<(bool, bool)> = (0..16_u64).into_par_iter().map(outcome).collect();
    let count = |kind: (bool, bool)| outcomes.iter().filter(|&&it| it == kind).count() as f32;
    assert_above("the rooms that stand with no warning", count((true, false)), 10.0);
    assert_below("those that lie wrongly with none", count((false, false)), 1.5);
}

#[test]
fn a_tilted_room_is_levelled_and_its_walls_are_squared() {
    let cloud = turned(&room_scan(room).cloud(), tilt());
    let report = upright(cloud.clone());
    assert_below("degrees off", degrees_off(&report, tilt() * Vec3::Z), 0.2);
    assert_above("a wall's part along an axis", placed(&report, tilt() * Vec3::X).abs().max_element(), 0.9999);
    assert!(!doubts_up(&report) && !report.standing);
    let plain = run(cloud, |_| ()).report;
    assert!(plain.vertical == report.vertical && plain.placement.is_none());
}

#[test]
fn a_depth_frame_stands_on_its_floor_and_not_on_the_wall_that_it_faces() {
    let camera = Station::camera([0.0, 0.0, 1.5], [0.4, 2.4, 0.4], [2.8, 2.1], [160, 120]);
    let kitchen = |at: Vec3| at.z.min(3.0 - at.y).min(block(at, [-0.4, 2.5, -1.0], [1.2, 4.0, 0.9]));
    let forward = Vec3::new(0.4, 2.4, -1.1).normalize();
    let right = forward.cross(Vec3::Z).normalize();
    let into_frame = Quat::from_mat3(&glam::Mat3::from_cols(right, forward.cross(right), forward)).inverse();
    let returns = Scan::new(kitchen, [camera], Flaws::noise(0.003)).returns;
    let report = upright(bare(returns.iter().map(|it| into_frame * (it.at - it.eye))));
    assert_below("degrees off", degrees_off(&report, into_frame * Vec3::Z), 1.0);
}

#[test]
fn an_object_stands_on_its_unscanned_underside_or_on_a_flat_one() {
    let mut closed = bust();
    let base = square(3000).filter(|at| at.length() < 0.81).map(|at| [0.8 * at.x, 0.6 * at.y, -0.7]);
    closed.positions.extend(base);
    for cloud in [bust(), closed] {
        assert_below("degrees off", degrees_off(&upright(turned(&cloud, tilt())), tilt() * Vec3::Z), 1.0);
    }
    assert!(!doubts_up(&upright(turned(&bust(), tilt()))));
}

#[test]
fn a_ball_gets_a_warning_only_if_it_is_to_stand_on_a_guess() {
    let ball = || Shape::Sphere.sample(4000);
    assert!(doubts_up(&upright(ball())));
    assert!(!doubts_up(&run(ball(), |_| ()).report));
    assert!(!doubts_up(&run(ball(), |options| (options.upright, options.up) = (true, Some(Up::Y))).report));
}

#[test]
fn a_given_up_is_obeyed_exactly() {
    let leaning = turned(&bust(), Quat::from_rotation_x(0.1));
    let report =
        run(leaning, |options| (options.upright, options.solid, options.up) = (true, true, Some(Up::Z))).report;
    assert_eq!((report.vertical, placed(&report, Vec3::Z)), ([0.0, 0.0, 1.0], Vec3::Z));
}

#[test]
fn land_is_never_tilted_if_its_format_or_its_coordinates_give_its_up() {
    let (mut on_map, mut declared) = (site(-0.2, 0.2), site(-0.2, 0.2));
    (on_map.origin, declared.up) = ([5e5, 4e6, 100.0], Some(Up::Z));
    for report in [on_map, declared].map(upright) {
        assert!(report.vertical == [0.0, 0.0, 1.0] && !doubts_up(&report));
    }
}

#[test]
fn other_land_keeps_a_gentle_slope_with_a_warning_and_loses_a_steep_one() {
    let gentle = upright(site(-0.2, 0.06));
    assert!(gentle.vertical == [0.0, 0.0, 1.0] && doubts_up(&gentle));
    assert_below("degrees off", degrees_off(&upright(site(-0.2, 0.3)), Vec3::new(-0.3, 0.0, 1.0)), 0.5);
}

#[test]
fn splats_have_y_down_and_gltf_has_y_up() {
    let mut file = format!("ply\nformat ascii 1.0\nelement vertex {}\n", site(0.3, 0.0).positions.len());
    "x y z f_dc_0 f_dc_1 f_dc_2 opacity".split(' ').for_each(|name| file += &format!("property float {name}\n"));
    file += "end_header\n";
    site(0.3, 0.0).positions.iter().for_each(|[x, y, z]| file += &format!("{x} {} {y} 0 0 0 5\n", -z));
    let read = |file: Vec<u8>, name: &str| read_cloud(Cursor::new(file), name, &ReadOptions::default()).unwrap().cloud;
    let result = run(read(file.into_bytes(), "splats.ply"), |options| options.upright = true);
    assert_below("degrees off", degrees_off(&result.report, Vec3::NEG_Y), 0.5);
    let mut glb = Vec::new();
    write_mesh(&result.mesh, Format::Glb, &mut glb).unwrap();
    assert_eq!(read(glb, "heap.glb").up, Some(Up::Y));
    let mut survey = site(0.3, 0.0);
    survey.up = Some(Up::Y);
    assert_eq!(upright(survey).vertical, [0.0, 0.0, 1.0], "a survey keeps its own axes in a GLB");
}

#[test]
fn a_flat_face_or_three_places_name_the_floor() {
    let world = |at: [f32; 3]| (tilt() * Vec3::from(at)).as_dvec3().into();
    let on_floor = |cloud: &Cloud, places: &[[f32; 3]]| {
        let floor = places.iter().copied().map(world).collect();
        run(turned(cloud, tilt()), |options| (options.upright, options.floor) = (true, floor)).report
    };
    let hall = room_scan(room).cloud();
    let wall = [[10.0, 7.5, 2.0], [10.0, 10.0, 2.2], [10.0, 8.0, 0.9]];
    for places in [&wall[..1], &wall, &[wall[2], wall[1], wall[0]]] {
        assert_below("degrees off the wall", degrees_off(&on_floor(&hall, places), tilt() * Vec3::X), 0.3);
    }
    // The made-up underside of a solid can be named too, and a round place gets a warning.
    assert_below("degrees off the base", degrees_off(&on_floor(&bust(), &[[0.0, 0.0, -0.7]]), tilt() * Vec3::Z), 1.0);
    let round = on_floor(&bust(), &[[0.8, 0.0, 0.0]]);
    assert!(degrees_off(&round, tilt() * Vec3::NEG_X) < 5.0 && doubts_up(&round));
}

#[test]
fn a_floor_that_names_no_plane_is_refused() {
    let corner = |at: usize| Vec2::from_angle(at as f32).extend(0.0).as_dvec3().to_array();
    let cases = [
        (vec![corner(0), corner(1)], None, "one place on a flat face, or three"),
        (vec![[0.0; 3], [1.0; 3], [2.0; 3]], None, "not in one line"),
        (vec![[f64::NAN; 3]], None, "finite"),
        (vec![[0.0, 0.0, 9.0]], None, "on the scanned surface"),
        (vec![[1e300; 3]], None, "on the scanned surface"),
        (vec![corner(0)], Some(Up::Z), "cannot go with `up`"),
    ];
    for (floor, up, words) in cases {
        let error = hermesh::reconstruct(bust(), &options(|it| (it.floor, it.up) = (floor, up)), &()).unwrap_err();
        assert!(error.code() == ErrorCode::InvalidOption && error.to_string().contains(words), "{error}");
    }
}
