use glam::Vec3;

use super::{Fit, Kind, fit};
use crate::prepare::testing::{noise, progress, sheet, surveyed};

/// The fits away from the rim.
fn fitted(places: &[Vec3]) -> Vec<Fit> {
    let (points, survey) = surveyed(places);
    let fits = fit(&points, &survey.scales, 1.0, &|_| true, progress()).unwrap();
    fits.into_iter().filter(|fit| fit.position.truncate().abs().max_element() < 0.4).collect()
}

fn share(fits: &[Fit], test: impl Fn(&Fit) -> bool) -> f32 {
    fits.iter().filter(|fit| test(fit)).count() as f32 / fits.len() as f32
}

#[test]
fn noisy_points_move_onto_their_surface() {
    let fits = fitted(&sheet(30_000, |x, _, random| x * x + 0.004 * noise(random)));
    assert!(share(&fits, |fit| (fit.position.z - fit.position.x.powi(2)).abs() < 0.002) > 0.95);
}

#[test]
fn clean_points_keep_a_crease_sharp() {
    let fits = fitted(&sheet(10_000, |x, _, _| 0.5 * x.abs()));
    let is_true =
        |fit: &Fit| fit.normal.dot(Vec3::new(-0.5 * fit.position.x.signum(), 0.0, 1.0).normalize()).abs() > 0.9999;
    assert!(share(&fits, is_true) > 0.98, "{}", share(&fits, is_true));
}

#[test]
fn the_points_of_a_noisy_wall_face_away_from_its_middle() {
    let fits = fitted(&sheet(30_000, |_, _, random| 0.02 * f32::from(random.bool()) - 0.01 + 0.003 * noise(random)));
    let is_sided = |fit: &Fit| fit.kind == Kind::Wall && (fit.position.z * fit.normal.z - 0.01).abs() < 0.003;
    assert!(share(&fits, is_sided) > 0.95, "{}", share(&fits, is_sided));
}

#[test]
fn a_filled_block_gets_a_skin_that_faces_outward() {
    let fits = fitted(&sheet(40_000, |_, _, random| 0.6 * random.f32() - 0.3));
    let skin: Vec<Fit> = fits.iter().copied().filter(|fit| fit.kind == Kind::Skin).collect();
    assert!(share(&fits, |fit| fit.kind == Kind::Interior) > 0.6);
    assert!(share(&skin, |fit| (fit.position.z * fit.normal.z - 0.3).abs() < 0.04) > 0.9);
}
