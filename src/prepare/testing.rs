//! Small clouds for the steps' unit tests.

use fastrand::Rng;
use glam::Vec3;

use super::{Frame, Points, Policy, Stance, Survey, sort, survey};
use crate::vocabulary::progress::Progress;
use crate::{Cloud, Options, Stage};

pub(super) fn progress() -> Progress<'static> {
    Progress::new(&(), Stage::Survey)
}

/// Nearly Gaussian, with a standard deviation of 1.
pub(super) fn noise(random: &mut Rng) -> f32 {
    (0..12).map(|_| random.f32()).sum::<f32>() - 6.0
}

/// Random points over the square from −0.5 to 0.5, which is its own working frame. `height` gets x and y.
pub(super) fn sheet(count: usize, mut height: impl FnMut(f32, f32, &mut Rng) -> f32) -> Vec<Vec3> {
    let mut random = Rng::with_seed(count as u64);
    let point = |_| {
        let (x, y) = (random.f32() - 0.5, random.f32() - 0.5);
        Vec3::new(x, y, height(x, y, &mut random))
    };
    (0..count).map(point).collect()
}

fn cloud(places: &[Vec3]) -> Cloud {
    Cloud::new(places.iter().map(|&place| place.into()).collect())
}

pub(super) fn sorted(places: &[Vec3]) -> Points {
    let points = sort(&cloud(places), Frame::of(&cloud(places)).unwrap(), progress()).unwrap();
    assert_eq!(points.position(0), places[points.sources[0] as usize], "the places must be their own frame");
    points
}

pub(super) fn surveyed(places: &[Vec3]) -> (Points, Survey) {
    let (mut points, policy) = (sorted(places), Policy::of(&Options::default()));
    let stance = Stance::of(&cloud(places), Frame::of(&cloud(places)).unwrap(), &policy);
    let survey = survey(&mut points, &policy, stance, progress()).unwrap();
    (points, survey)
}
