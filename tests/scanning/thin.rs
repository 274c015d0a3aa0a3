//! Thin, small and sparse parts keep their shape.

use std::f32::consts::TAU;

use glam::{Vec2, Vec3};

use crate::judge::{area, mean, run, topology};
use crate::measures::*;
use crate::scanner::{Flaws, Scan, Station};
use crate::scenes::*;
use crate::shapes::{Shape, bare, oriented, pairs};
use crate::solids::{block, rod};

fn chair(at: Vec3) -> f32 {
    let leg = rod(at.abs().with_z(at.z), Vec3::new(0.4, 0.4, -0.9), Vec3::new(0.4, 0.4, -0.05), 0.04);
    let slot = block(at.with_z((at.z - 0.55).abs()), [-0.35, 0.0, 0.08], [0.35, 1.0, 0.2]);
    leg.min(block(at, [-0.5, -0.5, -0.05], [0.5, 0.5, 0.05]))
        .min(block(at, [-0.5, 0.4, 0.0], [0.5, 0.5, 0.9]).max(-slot))
}

#[test]
fn a_noisy_chair_has_round_legs_and_open_slots() {
    for noise in [0.003, 0.012] {
        let mesh = run(Scan::new(chair, Station::all_round(14, 2.2, 170), Flaws::noise(noise)).cloud(), |_| ()).mesh;
        let legs = part(&mesh, |at| (-0.8..-0.2).contains(&at.z));
        assert_below("the error of the legs' area", (area(&legs) / (4.0 * 0.6 * TAU * 0.04) - 1.0).abs(), 0.2);
        assert_below("the legs' tilt", tilt(&legs, chair), 15.0);
        // Closed, they would have an area of 0.14.
        let in_slot = |at: Vec3| at.x.abs() < 0.3 && ((at.z - 0.55).abs() - 0.14).abs() < 0.03;
        assert_below(&format!("with noise of {noise}, the area in the slots"), area(&part(&mesh, in_slot)), 0.01);
    }
}

#[test]
fn slots_four_times_as_wide_as_the_noise_are_not_bridged() {
    let mesh = run(Scan::new(chair, Station::all_round(20, 2.2, 200), Flaws::noise(0.028)).cloud(), |_| ()).mesh;
    let in_slot = |at: Vec3| at.x.abs() < 0.3 && ((at.z - 0.55).abs() - 0.14).abs() < 0.02;
    // Bridged on both sides, they would have an area of 0.1.
    assert_below("the area in the slots", area(&part(&mesh, in_slot)), 0.025);
}

#[test]
fn a_rod_in_thick_noise_has_no_surface_in_its_core() {
    let pole = |at| rod(at, -0.9 * Vec3::X, 0.9 * Vec3::X, 0.055);
    let mesh = run(Scan::new(pole, Station::all_round(30, 2.2, 220), Flaws::noise(0.028)).cloud(), |_| ()).mesh;
    assert_below("the share inside out", inside_out(&mesh, pole), 0.02);
    assert_below("the error of the area", (area(&mesh) / (1.9 * TAU * 0.055) - 1.0).abs(), 0.25);
}

#[test]
fn a_plate_and_a_rod_in_thick_noise_are_not_inflated_and_get_a_warning() {
    let paddle = |at| block(at, [-0.9, -0.5, -0.04], [0.1, 0.5, 0.04]).min(rod(at, Vec3::ZERO, 0.9 * Vec3::X, 0.06));
    let scan = Scan::new(paddle, Station::all_round(20, 2.2, 130), Flaws::noise(0.05));
    let result = run(scan.cloud(), |_| ());
    assert_below("the mean error", mean_error(&result.mesh, paddle), 0.025);
    assert_above("the share of the seen points that is meshed", covered(&result.mesh, &scan.truth(), 0.05), 0.93);
    assert!(result.report.warnings.iter().any(|it| it.contains("hardly thicker")), "{:?}", result.report.warnings);
}

#[test]
fn a_sparse_thin_wall_keeps_both_sides() {
    // It is 0.08 thick, and its points are 0.045 apart.
    let shape = Shape::Block(Vec3::new(1.0, 0.8, 0.04));
    let cloud = shape.sample(3500);
    for cloud in [oriented(pairs(&cloud)), bare(pairs(&cloud).map(|pair| pair.0))] {
        let mesh = run(cloud, |_| ()).mesh;
        assert_above("the area", area(&mesh), 0.9 * 2.0 * 2.0 * 1.6);
        assert_below("the mean error", mean(&mesh, |at, _| shape.distance(at).abs()), 0.004);
    }
}

#[test]
fn an_island_in_a_hole_stays() {
    let from_pole = |at: Vec3| if at.z > 0.0 { at.truncate().distance(Vec2::ZERO) } else { 1.0 };
    let scan = pebble_scan(Flaws::noise(0.001)).within(|at| !(0.12..0.25).contains(&from_pole(at)));
    let mesh = run(scan.cloud(), |_| ()).mesh;
    let island = part(&mesh, |at| from_pole(at) < 0.15);
    assert_eq!(topology(&mesh).pieces, 2);
    assert_above("the island's area", area(&island), 0.04);
    assert_below("its share inside out", inside_out(&island, pebble), 0.01);
}
