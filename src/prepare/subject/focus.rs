//! Tells a scan of one thing with its surroundings, such as a table and a wall, which may have far more area than it.

use glam::Vec3;
use serde::{Deserialize, Serialize};

use super::signs::{Place, RAYS};
use crate::tools::statistics::spread;

/// The surroundings are bare sheets, from both sides of which most rays leave. They have at least this share of the area.
const SURROUNDINGS: f32 = 0.5;
/// The thing is a body, from one side of which few rays leave. It has at least this share of the points.
const LEAST_POINTS: f32 = 0.06;
/// Its points are this many times as dense as the whole scan's, since the scanner went round it.
const DENSER: f32 = 1.5;
/// They lie within this share of the root of the area from one of them, and are the second share of those on any body.
const COMPACT: [f32; 2] = [0.25, 0.55];
/// Within this many standard deviations of their middle, they have the second share of the area. Cars along a street are
/// bodies too, but lie far apart.
const FILLS: [f32; 2] = [1.5, 0.2];
/// Places that are tried as that one.
const TRIES: usize = 32;
/// The thing reaches this many standard deviations from its middle. Its thin parts, which are no body, may reach further.
const REACH: f32 = 2.0;

/// The ball that the thing lies in.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub(in crate::prepare) struct Focus {
    middle: Vec3,
    radius: f32,
    /// The side of the nearest surroundings that it is on, which is that of its table.
    pub(super) sky: Vec3,
}

impl Focus {
    /// `size` is the root of the area.
    pub(super) fn of(places: &[Place], size: f32) -> Option<Self> {
        let least_open = |place: &Place| place.outlooks[0].escaped.min(place.outlooks[1].escaped) / RAYS as f32;
        let sheets = places.iter().filter(|place| least_open(place) >= 0.5).count() as f32 / places.len() as f32;
        let shut = Vec::from_iter(places.iter().filter(|place| least_open(place) < 0.25 && sheets > SURROUNDINGS));
        let near = |middle: Vec3| shut.iter().filter(move |it| it.position.distance(middle) < COMPACT[0] * size);
        let tries = spread(shut.len(), TRIES).map(|at| shut[at].position);
        let tries = tries.map(|middle| (near(middle).map(|it| it.density).sum::<f32>(), middle));
        let (points, best) = tries.max_by(|a, b| a.0.total_cmp(&b.0))?;
        let (body, all) = (|| near(best), places.iter().map(|it| it.density).sum::<f32>());
        let is_alone = points > COMPACT[1] * shut.iter().map(|it| it.density).sum::<f32>();
        let middle = body().map(|it| it.position * it.density).sum::<Vec3>() / points;
        let deviation =
            (body().map(|it| it.position.distance_squared(middle) * it.density).sum::<f32>() / points).sqrt();
        let area = body().count() as f32 / places.len() as f32;
        let among = places.iter().filter(|place| place.position.distance(middle) < FILLS[0] * deviation).count();
        let is_whole = body().count() as f32 > FILLS[1] * among as f32;
        let pull = |place: &Place| {
            let (ray, range) = (middle - place.position).normalize_and_length();
            place.normal * place.normal.dot(ray) * place.density / range.max(deviation).powi(2)
        };
        let around = places.iter().filter(|place| place.position.distance(middle) > REACH * deviation);
        let sky = around.map(pull).sum::<Vec3>().try_normalize()?;
        (is_alone && is_whole && points > all * LEAST_POINTS.max(DENSER * area)).then_some(Self {
            middle,
            radius: (REACH * deviation).max(COMPACT[0] * size),
            sky,
        })
    }

    /// For a place among the surroundings, how plainly its normal faces the thing, from −1 to 1.
    pub(in crate::prepare) fn faced(self, place: Vec3, normal: Vec3) -> Option<f32> {
        let (ray, range) = (self.middle - place).normalize_and_length();
        // A table's far parts see the thing at a slant of one in five.
        (range > self.radius).then(|| (5.0 * ray.dot(normal)).clamp(-1.0, 1.0))
    }
}
