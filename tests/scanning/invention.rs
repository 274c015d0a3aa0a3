//! There is surface only where the scanner saw some.

use glam::Vec3;

use crate::judge::{area, run};
use crate::measures::*;
use crate::scanner::{Flaws, Return, Scan, Station};
use crate::scenes::*;
use crate::shapes::{gaussian, in_cube};
use crate::solids::{ball, block, gap};

#[test]
fn a_noisy_sheet_ends_at_its_rim_and_its_hole_however_wide_the_support() {
    // Points are 0.01 apart.
    let camera = Station::camera([0.0, 0.0, 8.0], [0.0; 3], [2.0; 2], [200; 2]);
    let scan = Scan::new(|at| at.z, [camera], Flaws::noise(0.01)).within(|at| at.truncate().length() > 0.35);
    for scale in [None, Some(8.0)] {
        let mesh = run(scan.cloud(), |options| options.support_scale = scale).mesh;
        assert_below(&format!("at the scale {scale:?}, the share invented"), invented(&mesh, &scan, 0.03), 0.005);
        assert_above("the share of the seen points that is meshed", covered(&mesh, &scan.truth(), 0.02), 0.95);
    }
}

#[test]
fn the_sparse_far_parts_of_a_sweep_grow_no_sheets() {
    // Through the door, a few rays reach a yard and its wall.
    let house = |at| {
        let door = block(at, [14.0, 8.5, 0.0], [16.0, 9.3, 2.0]);
        room(at).max(-door).max(-block(at, [15.2, -20.0, 0.0], [27.0, 40.0, 30.0]))
    };
    let scan = room_scan(house);
    let mesh = run(scan.cloud(), |_| ()).mesh;
    assert_below("the share off the true surface", area(&part(&mesh, |at| gap(house, at) > 0.1)) / area(&mesh), 0.015);
    let indoors = part(&mesh, |at| at.x < 15.1);
    assert_below("the share invented indoors", invented(&indoors, &scan, 0.15), 0.01);
}

/// The false points give no surface, most are counted, and the true ones keep theirs.
#[track_caller]
fn assert_cleared(scan: &Scan, clearance: f32) {
    let result = run(scan.cloud(), |_| ());
    let astray = area(&part(&result.mesh, |at| gap(scan.solid, at) > clearance)) / area(&result.mesh);
    assert_below("the share off the true surface", astray, 0.002);
    let false_points = scan.returns.iter().filter(|point| gap(scan.solid, point.at) > clearance).count();
    assert_above("the count of false points", false_points as f32, 300.0);
    assert_above("the count of strays", result.report.dropped.stray as f32, 0.5 * false_points as f32);
    assert_above("the share of the seen points that is meshed", covered(&result.mesh, &scan.truth(), clearance), 0.97);
}

#[test]
fn veils_at_depth_jumps_go_and_are_counted() {
    let desk = |at: Vec3| {
        let things = block(at, [-0.6, -0.3, 1.5], [-0.1, 0.35, 1.6]).min(ball(at, [0.35, 0.0, 1.65], 0.22));
        things.min(2.0 - at.z)
    };
    let camera = Station::camera([0.0; 3], [0.0, 0.0, 2.0], [2.2, 1.65], [280, 210]);
    assert_cleared(&Scan::new(desk, [camera], Flaws { mixed: 0.9, ..Flaws::noise(0.002) }), 0.03);
}

#[test]
fn scraps_around_a_well_seen_object_go_and_are_counted() {
    // False matches: flakes of 60 points, as dense as the object, that hover 6 to 12 spacings above it.
    let mut scan = pebble_scan(Flaws::noise(0.002));
    let mut random = fastrand::Rng::with_seed(8);
    for _ in 0..15 {
        let beneath = scan.returns[random.usize(..40_000)];
        let middle = beneath.at * (1.12 + 0.1 * random.f32());
        let (across, along) = (middle + 0.3 * gaussian(&mut random)).normalize().any_orthonormal_pair();
        let flake = (0..60).map(|_| in_cube(&mut random)).map(|at| middle + 0.07 * (at.x * across + at.y * along));
        scan.returns.extend(flake.map(|at| Return { at, truth: None, ..beneath }));
    }
    assert_cleared(&scan, 0.05);
}
