//! Structure is kept and noise is averaged out, place by place.

use std::f32::consts::{PI, TAU};

use glam::Vec3;
use hermesh::{Mesh, NormalSource};

use crate::judge::{area, mean, run};
use crate::measures::*;
use crate::scanner::{Flaws, Scan, Station};
use crate::scenes::{pebble, pebble_scan};
use crate::shapes::{noisy, oriented, square, without_normals};
use crate::solids::block;

/// The share of a true relief's height that the mesh has, by least squares.
fn relief_kept(mesh: &Mesh, height: impl Fn(Vec3) -> f32, relief: impl Fn(Vec3) -> f32) -> f32 {
    mean(mesh, |at, _| height(at) * relief(at)) / mean(mesh, |at, _| relief(at).powi(2))
}

#[test]
fn a_screw_keeps_its_thread_under_noise() {
    // In millimetres. The pitch is seven spacings, and the thread is seven times the noise deep.
    fn thread(at: Vec3) -> f32 {
        0.135 * (TAU * at.z / 0.7 + at.y.atan2(at.x)).sin()
    }
    let screw = |at: Vec3| (at.truncate().length() - 3.0 - thread(at)).max(at.z.abs() - 6.0);
    let scan = Scan::new(screw, Station::all_round(12, 14.5, 96), Flaws::noise(0.04));
    let mesh = run(scan.cloud(), |_| ()).mesh;
    let shank = part(&mesh, |at| at.z.abs() < 5.0);
    assert_above("the share of the thread kept", relief_kept(&shank, |at| at.truncate().length() - 3.0, thread), 0.7);
    assert_below("the mean error", mean_error(&mesh, screw), 0.04);
    assert_faces_the_open(&mesh, &scan, 0.1);
}

#[test]
fn a_clean_half_keeps_its_ripples_while_a_noisy_half_is_smoothed() {
    // Points are 0.01 apart. The ripples are eight spacings long, and lower than the other half's noise.
    fn ripples(at: Vec3) -> f32 {
        0.006 * (TAU * at.x.min(0.0) / 0.08).sin()
    }
    let panel = |at: Vec3| at.z - ripples(at);
    let half = |x: f32, noise: f32| {
        Scan::new(panel, [Station::camera([x, 0.0, 6.0], [x, 0.0, 0.0], [1.5; 2], [150; 2])], Flaws::noise(noise))
    };
    let mut scan = half(-0.75, 0.0005);
    scan.returns.extend(half(0.75, 0.012).returns);
    let mesh = run(scan.cloud(), |_| ()).mesh;
    let (clean, noisy) = (part(&mesh, |at| at.x < -0.2), part(&mesh, |at| at.x > 0.2));
    assert_above("the share of the ripples kept", relief_kept(&clean, |at| at.z, ripples), 0.7);
    assert_below("the noisy half's mean error", mean_error(&noisy, panel), 0.004);
    assert_below("the noisy half's tilt", tilt(&noisy, panel), 10.0);
    assert_whole(&mesh, 1);
}

#[test]
fn relief_near_the_spacing_is_no_noise_if_the_normals_bear_it_out() {
    // Points are 0.01 apart, and the bumps five.
    let height = |at: Vec3| 0.003 * (125.0 * at.x).sin() * (125.0 * at.y).sin();
    let slope = |at: Vec3, along: Vec3| (height(at + 1e-4 * along) - height(at - 1e-4 * along)) / 2e-4;
    let normal = |at: Vec3| Vec3::new(-slope(at, Vec3::X), -slope(at, Vec3::Y), 1.0).normalize();
    let cloud = oriented(square(40_000).map(|at| (at.with_z(height(at)), normal(at))));
    let (clean, spoiled) = (run(cloud.clone(), |_| ()), run(noisy(cloud.clone(), 0.002), |_| ()));
    assert_eq!([clean.report.normals, spoiled.report.normals], [NormalSource::Kept, NormalSource::Refitted]);
    let [with, without] =
        [clean.mesh, run(without_normals(cloud), |_| ()).mesh].map(|mesh| relief_kept(&mesh, |at| at.z, height));
    assert_above("the share of the bumps kept", with, 1.5 * without);
}

#[test]
fn noise_several_spacings_thick_gives_one_smooth_surface() {
    // Points are 0.011 apart.
    let scan = Scan::new(pebble, Station::all_round(10, 2.5, 145), Flaws::noise(0.05));
    let result = run(scan.cloud(), |_| ());
    assert_whole(&result.mesh, 2);
    assert_below("the mean error", mean_error(&result.mesh, pebble), 0.012);
    assert_below("the tilt", tilt(&result.mesh, pebble), 10.0);
    assert_above("the reported noise", result.report.noise as f32, 0.018);
}

#[test]
fn a_thin_noisy_plate_keeps_both_sides_and_its_slot() {
    // In millimetres. The plate is between three and four spacings thick, and seven times the noise.
    let plate =
        |at| block(at, [-20.0, -12.0, -0.4], [20.0, 12.0, 0.4]).max(-block(at, [-12.0, -1.2, -2.0], [12.0, 1.2, 2.0]));
    let scan = Scan::new(plate, Station::all_round(14, 50.0, 140), Flaws::noise(0.115));
    let mesh = run(scan.cloud(), |_| ()).mesh;
    assert_below("the area in the slot", area(&part(&mesh, |at| at.x.abs() < 11.0 && at.y.abs() < 0.6)), 0.5);
    assert_above("the share of the seen points that is meshed", covered(&mesh, &scan.truth(), 0.2), 0.95);
    assert_below("the share inside out", inside_out(&mesh, plate), 0.02);
    assert_below("the mean error", mean_error(&mesh, plate), 0.08);
    assert_whole(&mesh, 0);
}

#[test]
fn slightly_misaligned_scans_become_one_surface() {
    let mesh = run(pebble_scan(Flaws { misalignment: 0.015, ..Flaws::noise(0.001) }).cloud(), |_| ()).mesh;
    assert_whole(&mesh, 2);
    assert_below("the area", area(&mesh), 1.1 * 4.0 * PI);
    assert_below("the mean error", mean_error(&mesh, pebble), 0.008);
    assert_below("the tilt", tilt(&mesh, pebble), 8.0);
}

#[test]
fn scan_lines_leave_no_gaps_or_ripples() {
    // Lines lie 0.04 apart, which is eight times the spacing along them, and each has an error of its own.
    let ground = |at: Vec3| at.z - 0.1 * (2.0 * at.x).sin() * (1.5 * at.y).cos();
    let profiler = Station::camera([0.0, 0.0, 5.0], [0.0; 3], [2.5; 2], [500, 62]);
    let scan = Scan::new(ground, [profiler], Flaws { line_bias: 0.002, ..Flaws::noise(0.003) });
    let mesh = run(scan.cloud(), |_| ()).mesh;
    assert_whole(&mesh, 1);
    assert_above("the area", area(&mesh), 0.93 * 2.5 * 2.5);
    assert_below("the tilt", tilt(&mesh, ground), 5.0);
}
