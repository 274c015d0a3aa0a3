//! Points that lie in lines or in spots make one surface, as even ones do.

use std::f32::consts::{PI, TAU};

use fastrand::Rng;
use glam::{Vec2, Vec3};

use crate::judge::{area, run, topology};
use crate::measures::*;
use crate::shapes::{bare, gaussian};

#[test]
fn a_line_scanner_s_profiles_join() {
    let (surface, mut random) = (|at: Vec2| 0.2 * (2.0 * at.x).sin() * at.y.cos(), Rng::with_seed(1));
    for apart in [12_u16, 60] {
        let place = |index: u16| Vec2::new(f32::from(index % 1200), f32::from(apart * (index / 1200))) / 600.0;
        let points = (0..1200 * 25).map(place).map(|at| at.extend(surface(at) + 1e-4 * gaussian(&mut random).x));
        let mesh = run(bare(points), |_| ()).mesh;
        assert_whole(&mesh, 1);
        assert_above("the area", area(&mesh), 0.95 * 2.0 * f32::from(24 * apart) / 600.0);
        assert_below("the mean error", crate::judge::mean(&mesh, |at, _| (at.z - surface(at.truncate())).abs()), 1e-3);
    }
}

#[test]
fn contour_lines_make_a_hill() {
    let ring = |level: u8| {
        let radius = 20.0 * f32::from(level);
        (0..(TAU * radius) as u16)
            .map(move |step| (radius * Vec2::from_angle(f32::from(step) / radius)).extend(-radius * radius / 600.0))
    };
    let mesh = run(bare((1..=8).flat_map(ring)), |_| ()).mesh;
    assert_eq!(topology(&mesh).pieces, 1);
    let in_plan: f32 = crate::judge::faces(&mesh).map(|face| face.1.z).sum();
    assert_below("the error of the area in plan", (in_plan / (PI * 160.0 * 160.0) - 1.0).abs(), 0.15);
}

#[test]
fn a_scanner_that_stood_still_gives_the_surface_once() {
    let mut random = Rng::with_seed(2);
    let rays: Vec<Vec3> = (0..2500).map(|_| gaussian(&mut random).normalize()).collect();
    // The places are 0.07 apart. The noise is in the ranges, or in all directions.
    for (sweeps, along, around) in [(12, 0.0, 1e-5), (40, 0.005, 0.0), (10, 0.02, 0.0), (3, 0.0, 1e-4)] {
        let measured = |&ray: &Vec3| ray * (1.0 + along * gaussian(&mut random).x) + around * gaussian(&mut random);
        let mesh = run(bare(rays.iter().cycle().take(sweeps * rays.len()).map(measured)), |_| ()).mesh;
        assert_below(
            &format!("with {sweeps} sweeps, the error of the area"),
            (area(&mesh) / (2.0 * TAU) - 1.0).abs(),
            0.03,
        );
        assert_below("the mean error", mean_error(&mesh, |at| at.length() - 1.0), 0.005);
    }
}

#[test]
fn the_ceiling_over_a_tripod_is_whole() {
    let overhead = crate::scanner::Station::lidar([5.0, 5.0, 1.5], [60.0, 89.9], [1400, 120], 9.0);
    let scan = crate::scanner::Scan::new(|at| 3.0 - at.z, [overhead], crate::scanner::Flaws::noise(0.0015));
    let result = run(scan.cloud(), |_| ());
    assert_above("the share of the seen points that is meshed", covered(&result.mesh, &scan.truth(), 0.01), 0.95);
}
