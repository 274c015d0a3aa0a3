//! There is surface only where the scanner saw some.

use glam::Vec3;
use hermesh::Report;

use crate::judge::{area, run};
use crate::measures::*;
use crate::scanner::{Flaws, Return, Scan, Station};
use crate::scenes::*;
use crate::shapes::{bare, gaussian, in_cube};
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

/// The false points give no surface, and the true ones keep theirs. Returns the report and the count of false points.
#[track_caller]
fn assert_cleared(scan: &Scan, clearance: f32) -> (Report, f32) {
    let result = run(scan.cloud(), |_| ());
    let astray = area(&part(&result.mesh, |at| gap(scan.solid, at) > clearance)) / area(&result.mesh);
    assert_below("the share off the true surface", astray, 0.002);
    let false_points = scan.returns.iter().filter(|point| gap(scan.solid, point.at) > clearance).count();
    assert_above("the count of false points", false_points as f32, 300.0);
    assert_above("the share of the seen points that is meshed", covered(&result.mesh, &scan.truth(), clearance), 0.97);
    (result.report, false_points as f32)
}

#[test]
fn mixed_pixels_at_depth_jumps_go_and_are_counted() {
    let desk = |at: Vec3| {
        let things = block(at, [-0.6, -0.3, 1.5], [-0.1, 0.35, 1.6]).min(ball(at, [0.35, 0.0, 1.65], 0.22));
        things.min(2.0 - at.z)
    };
    let camera = Station::camera([0.0; 3], [0.0, 0.0, 2.0], [2.2, 1.65], [280, 210]);
    let scan = Scan::new(desk, [camera], Flaws { mixed: 0.9, ..Flaws::noise(0.002) });
    let (report, false_points) = assert_cleared(&scan, 0.03);
    assert_above("the count of strays", report.dropped.stray as f32, 0.5 * false_points);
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
    let (report, _) = assert_cleared(&scan, 0.05);
    let counted = report.decisions.iter().find(|decision| decision.starts_with("Scraps")).expect("a count of scraps");
    let count = counted.trim_end_matches('.').rsplit(' ').next().unwrap();
    assert_above("the count of scraps", count.parse().unwrap(), 7.5);
}

#[test]
fn shreds_among_shreds_go_and_a_set_of_shelves_stays() {
    let shelves = |at: Vec3| {
        let board =
            |level: u8| block(at, [2.0, 0.0, 0.4 * f32::from(level) - 0.02], [2.4, 0.8, 0.4 * f32::from(level)]);
        (1..=4).map(board).fold(at.z, f32::min)
    };
    let mut random = fastrand::Rng::with_seed(4);
    let mut square = |corner: Vec3, [across, along]: [Vec3; 2]| -> Vec<Vec3> {
        let count = (2500.0 * across.cross(along).length()) as usize;
        (0..count)
            .map(|_| corner + random.f32() * across + random.f32() * along + 0.001 * gaussian(&mut random))
            .collect()
    };
    let floor = square(Vec3::new(-2.0, -2.0, 0.0), [5.0 * Vec3::X, 4.0 * Vec3::Y]);
    let board = |level: u8| square(Vec3::new(2.0, 0.0, 0.4 * f32::from(level)), [0.4 * Vec3::X, 0.8 * Vec3::Y]);
    let boards: Vec<Vec3> = (1..=4).flat_map(board).collect();
    // Spray: each of 16 sweeps cuts a slice through it, in patches.
    let patch = |index: u8| {
        let [slice, column, row] = [index % 16, index / 16 % 3, index / 48].map(f32::from);
        let corner = Vec3::new(0.13 * slice - 1.5, 0.45 * column + 0.02 * (slice % 3.0), 0.5 + 0.45 * row);
        square(corner, [0.3 * Vec3::Y, 0.3 * Vec3::Z])
    };
    let spray: Vec<Vec3> = (0..96).flat_map(patch).collect();

    let result = run(bare([floor, boards.clone(), spray.clone()].concat()), |_| ());
    assert_below("the area of the spray", area(&part(&result.mesh, |at| gap(shelves, at) > 0.1)), 0.5);
    assert_above("the count of strays", result.report.dropped.stray as f32, 0.9 * spray.len() as f32);
    assert_above("the share of the shelves that is meshed", covered(&result.mesh, &bare(boards), 0.01), 0.95);
}

#[test]
fn steam_goes_and_the_ground_under_it_stays() {
    let mut random = fastrand::Rng::with_seed(5);
    let ground: Vec<Vec3> = (0..40_000)
        .map(|_| Vec3::new(4.0 * random.f32() - 2.0, 4.0 * random.f32() - 2.0, 0.0) + 0.001 * gaussian(&mut random))
        .collect();
    // Each of 12 sweeps cuts a whole slice through the steam, about a spacing thick.
    let sweep = |index: u32| {
        let place = Vec3::new(0.2 * (index % 12) as f32 - 1.2, 1.4 * random.f32() - 0.7, 0.3 + 1.4 * random.f32());
        let ripple = 0.03 * (40.0 * place.y + (index % 12) as f32).sin() * (40.0 * place.z).sin();
        place + ripple * Vec3::X + 0.015 * gaussian(&mut random)
    };
    let steam: Vec<Vec3> = (0..60_000).map(sweep).collect();

    let result = run(bare([ground.clone(), steam.clone()].concat()), |_| ());
    assert_below("the area of the steam", area(&part(&result.mesh, |at| at.z > 0.1)), 1.0);
    assert_above("the count of strays", result.report.dropped.stray as f32, 0.9 * steam.len() as f32);
    assert_above("the share of the ground that is meshed", covered(&result.mesh, &bare(ground), 0.01), 0.98);
}

#[test]
fn a_rack_of_thin_pipes_is_no_foliage() {
    let mut random = fastrand::Rng::with_seed(6);
    let on_pipe = |index: u32| {
        let (sine, cosine) = (std::f32::consts::TAU * random.f32()).sin_cos();
        let axis = Vec3::new(0.2 * (index % 7) as f32, random.f32(), 0.2 * (index / 7 % 7) as f32);
        axis + 0.03 * Vec3::new(cosine, 0.0, sine) + 0.003 * gaussian(&mut random)
    };
    let pipes = bare((0..90_000).map(on_pipe));
    let mesh = run(pipes.clone(), |_| ()).mesh;
    assert_above("the share of the pipes that is meshed", covered(&mesh, &pipes, 0.012), 0.97);
}
