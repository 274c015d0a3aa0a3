//! With bare positions and no options, the surface faces the open.

use glam::Vec3;

use crate::judge::{run, topology};
use crate::measures::*;
use crate::scanner::{Flaws, Scan, Station};
use crate::scenes::*;
use crate::shapes::{Shape, bare, pairs, turn};
use crate::solids::{ball, block, gap};

#[test]
fn ground_under_foliage_faces_up_and_stems_face_outward() {
    let scan = forest_scan();
    let mesh = run(scan.cloud(), |_| ()).mesh;
    assert_faces_the_open(&mesh, &scan, 0.05);
    let trunks = part(&mesh, |at| gap(stems, at) < 0.05 && (0.4..2.8).contains(&at.z));
    assert_below("the stems' share inside out", inside_out(&trunks, stems), 0.05);
}

#[test]
fn a_furnished_room_faces_inward_though_its_scanner_is_not_at_zero() {
    let scan = room_scan(room);
    assert_faces_the_open(&run(scan.cloud(), |_| ()).mesh, &scan, 0.03);
}

#[test]
fn a_corridor_with_open_ends_faces_inward() {
    let corridor = |at| {
        let doorway = |x: f32| block(at, [x, 3.85, 0.0], [x + 0.9, 5.0, 2.05]);
        -block(at, [-99.0, 4.0, 0.0], [99.0, 5.8, 2.5]).min(doorway(6.0)).min(doorway(10.5))
    };
    let step = |index: u8| {
        let (along, sway) = (4.0 + 0.75 * f32::from(index), (1.7 * f32::from(index)).sin());
        Station::lidar([along, 4.9 + 0.2 * sway, 1.4 + 0.1 * sway], [-88.0, 88.0], [110, 56], 3.0)
    };
    let scan = Scan::new(corridor, (0..14).map(step), Flaws::noise(0.005)).within(|at| (4.0..14.0).contains(&at.x));
    assert_faces_the_open(&run(scan.cloud(), |_| ()).mesh, &scan, 0.04);
}

#[test]
fn a_closed_and_evenly_sampled_crate_faces_outward() {
    // Like a room, it has a level floor and ceiling and upright walls.
    let half = Vec3::new(0.9, 0.6, 0.5);
    let cloud = bare(pairs(&Shape::Block(half).sample(30_000)).map(|(at, _)| turn().inverse() * at + half + Vec3::X));
    let mesh = run(cloud, |_| ()).mesh;
    assert_below("the share inside out", inside_out(&mesh, |at| block(at, [1.0, 0.0, 0.0], [2.8, 1.2, 1.0])), 0.01);
    assert_whole(&mesh, 2);
}

#[test]
fn a_facade_faces_the_street() {
    let street = |at: Vec3| {
        let bay = Vec3::new(at.x.rem_euclid(3.0), at.y, at.z.rem_euclid(3.0));
        let window = block(bay, [0.9, 25.0, 1.0], [2.1, 26.25, 2.4]);
        let ledge = block(at, [0.0, 25.75, 2.8], [99.0, 27.0, 3.05]);
        block(at, [0.0, 26.0, -1.0], [99.0, 40.0, 6.4]).max(-window).min(ledge).min(at.z)
    };
    let stations = [32.0, 36.0, 40.0].map(|x| Station::lidar([x, 21.5, 1.8], [-60.0, 55.0], [520, 150], 15.0));
    let scan =
        Scan::new(street, stations, Flaws::noise(0.004)).within(|at| (30.0..42.0).contains(&at.x) && at.y > 22.0);
    let mesh = run(scan.cloud(), |_| ()).mesh;
    assert_faces_the_open(&mesh, &scan, 0.05);
}

#[test]
fn a_separate_piece_agrees_with_its_surroundings() {
    // A round niche in a wall, whose dark frame returned nothing. Alone, it would pass for a dome seen from outside.
    const NICHE: [f32; 3] = [12.3, 11.0, 1.5];
    let off_axis = |at: Vec3| (at - Vec3::from(NICHE)).with_y(0.0).length();
    let scan = room_scan(|at| room(at).max(-ball(at, NICHE, 0.6)))
        .within(|at| !((10.9..11.15).contains(&at.y) && off_axis(at) < 0.85));
    let mesh = run(scan.cloud(), |_| ()).mesh;
    assert_above("the count of pieces", topology(&mesh).pieces as f32, 1.0);
    assert_below("the niche's share inside out", inside_out(&part(&mesh, |at| at.y > 11.15), scan.solid), 0.02);
    assert_faces_the_open(&mesh, &scan, 0.03);
}

#[test]
fn a_table_top_faces_up_in_a_room_whose_ceiling_was_mostly_missed() {
    // Its thin legs returned nothing, so both of its sides look into the room.
    fn top(at: Vec3) -> f32 {
        block(at, [11.6, 8.2, 0.72], [13.0, 9.0, 0.75])
    }
    let solid = |at| top(at).min(-block(at, [10.0, 7.0, 0.0], [15.0, 11.0, 2.6]));
    let step = |index: u8| {
        let (sin, cos) = (0.7 * f32::from(index)).sin_cos();
        Station::lidar([12.4 + 1.5 * cos, 8.8 + 1.2 * sin, 1.5], [-70.0, 30.0], [160, 50], 8.0)
    };
    let scan = Scan::new(solid, (0..9).map(step), Flaws::noise(0.003)).within(|at| at.z < 2.55);
    let mesh = run(scan.cloud(), |_| ()).mesh;
    assert_below("the top's share inside out", inside_out(&part(&mesh, |at| top(at) < 0.02), solid), 0.1);
    assert_faces_the_open(&mesh, &scan, 0.03);
}
