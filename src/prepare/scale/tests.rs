use glam::Vec3;

use super::Local;
use crate::index::Nearest;
use crate::prepare::testing::{noise, sheet, surveyed};

/// What holds in the middle of a cloud, and the share of its points that are left.
fn middle(places: &[Vec3]) -> (Local, f32) {
    let (points, survey) = surveyed(places);
    (survey.scales.near(Vec3::ZERO, &mut Nearest::default()), points.len() as f32 / places.len() as f32)
}

#[test]
fn noise_is_measured_whether_it_is_thin_or_many_spacings_thick() {
    for sigma in [0.001, 0.005, 0.02] {
        let (local, _) = middle(&sheet(40_000, |x, _, random| 0.2 * x * x + sigma * noise(random)));
        assert!((local.noise / sigma - 1.0).abs() < 0.25 && local.gap == 0.0, "{} for {sigma}", local.noise);
    }
}

#[test]
fn a_clean_ripple_is_no_noise() {
    let (local, left) = middle(&sheet(40_000, |x, _, _| 0.005 * (60.0 * x).sin()));
    assert!(!local.is_noisy(local.support) && left == 1.0, "{}", local.noise);
}

#[test]
fn thick_noise_is_averaged_before_any_search() {
    let (_, left) = middle(&sheet(100_000, |_, _, random| 0.01 * noise(random)));
    assert!(left < 0.5, "{left}");
}

#[test]
fn the_two_sides_of_a_noisy_plate_are_a_wall() {
    let (local, _) = middle(&sheet(30_000, |_, _, random| 0.02 * f32::from(random.bool()) + 0.003 * noise(random)));
    assert!(local.blurs_wall() && (local.gap - 0.02).abs() < 0.003 && local.noise < 0.004, "{}", local.gap);
}
