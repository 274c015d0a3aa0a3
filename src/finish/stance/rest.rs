//! The evidence for each way up in an object that was scanned without its table: what it could rest on.

use glam::{Vec2, Vec3};

use super::planes::{Face, Plane};
use super::sketch::Sketch;
use super::weigh::Way;
use crate::tools::statistics::spread;

/// This share of the area may lie under what an object rests on, as strays and reflections do.
const MOST_UNDER: f32 = 0.01;
/// Planes through the rims that are tried.
const TRIES: usize = 24;
/// An opening that is not flat shows in a mean normal of this length. One view of a lump gives more.
const LEANS: std::ops::Range<f32> = 0.04..0.55;
/// A surface whose mean normal is this long is a sheet, as land is.
const SHEET: f32 = 0.8;

/// The rim of a true cut has most of its places within this share of their slack. That of a mere shadow wanders.
const TRULY_FLAT: f32 = 0.35;
/// Feet lie this share of the radius from the middle, and at least the second share beyond it on every side.
const STANCE: [f32; 2] = [0.4, 0.15];
/// A base has about this share of the area. A larger flat face is likelier to be one.
const USUAL_BASE: f32 = 0.05;

// The odds of each kind of underside, as natural logarithms.
const OPENING: f32 = 6.0;
const FLAT_FACE: f32 = 3.0;
const FEET: f32 = 2.2;
const UNSEEN: f32 = 2.0;

/// `axes` are tried for feet.
pub(super) fn ways(sketch: &Sketch, faces: &[Face], axes: &[Vec3]) -> Vec<Way> {
    let middle: Vec3 = sketch.facets.iter().map(|it| it.position * it.area).sum();
    let mut ways = Vec::new();
    for (plane, share, places) in openings(sketch) {
        let weight = (2.0 * share).min(1.0) * if rests_on(plane, &places, middle, 0.0) { 1.0 } else { 0.5 };
        let level = places.iter().filter(|&&at| plane.height(at).abs() < TRULY_FLAT * sketch.slack(at)).count();
        // A bowl that was seen from within faces out through its mouth, which is its top.
        let is_mouth = sketch.lean.dot(plane.normal) < -LEANS.start;
        let (up, odds) = if is_mouth { (-plane.normal, FLAT_FACE) } else { (plane.normal, OPENING) };
        ways.push(Way { up, odds: odds * weight, is_exact: 2 * level > places.len() });
    }
    let outer = || faces.iter().filter(|face| face.before < MOST_UNDER);
    for face in outer() {
        let places = Vec::from_iter(face.facets.iter().map(|it| it.position));
        let odds = FLAT_FACE + 0.4 * (face.area / USUAL_BASE).ln();
        ways.extend(rests_on(face.plane, &places, middle, 0.0).then_some(Way {
            up: -face.plane.normal,
            odds,
            is_exact: true,
        }));
    }
    // A table's top is flat, and its feet are opposite.
    for up in axes.iter().copied().chain(outer().map(|face| face.plane.normal)) {
        ways.extend(has_feet(sketch, up, middle).then_some(Way { up, odds: FEET, is_exact: true }));
    }
    let (lean, length) = sketch.lean.normalize_and_length();
    let is_open = !sketch.rim.is_empty() && (LEANS.contains(&length) || length > SHEET);
    ways.extend(is_open.then_some(Way { up: lean, odds: UNSEEN, is_exact: false }));
    ways
}

/// The planes in which rims lie with the whole surface over them, each with its share of the rims and their places.
pub(super) fn openings(sketch: &Sketch) -> Vec<(Plane, f32, Vec<Vec3>)> {
    let rim = &sketch.rim;
    let on = |plane: Plane, slack: f32| {
        rim.iter().copied().filter(move |&at| plane.height(at).abs() < slack * sketch.slack(at))
    };
    let mut found: Vec<(Plane, f32, Vec<Vec3>)> = Vec::new();
    for (at, turn) in spread(rim.len(), TRIES).zip(0..) {
        // The places follow each other along the rims, so short steps stay on one rim and long ones join several.
        let step = rim.len() / [3, 7, 16][turn % 3];
        let [a, b, c] = [0, step, 2 * step].map(|ahead| rim[(at + ahead) % rim.len()]);
        let Some(normal) = (b - a).cross(c - a).try_normalize() else { continue };
        let start = Plane { place: a, normal: normal * normal.dot(sketch.middle - a).signum() };
        if found.iter().any(|it| [a, b, c].iter().all(|&at| it.0.height(at).abs() < sketch.slack(at))) {
            continue;
        }
        let plane = [4.0, 2.0, 2.0, 1.5].into_iter().fold(start, |plane, slack| plane.refitted(on(plane, slack)));
        let places: Vec<Vec3> = on(plane, 1.5).collect();
        let share = places.len() as f32 / rim.len() as f32;
        if share > 0.15 && sketch.share(|it| plane.height(it.position) < -1.5 * it.slack) < MOST_UNDER {
            found.push((plane, share, places));
        }
    }
    found
}

/// Whether the lowest places lie all around the middle.
fn has_feet(sketch: &Sketch, up: Vec3, middle: Vec3) -> bool {
    let lowest = sketch.facets.iter().map(|it| it.position.dot(up)).fold(f32::MAX, f32::min);
    let feet = sketch.facets.iter().filter(|it| it.position.dot(up) < lowest + 1.5 * it.slack);
    // A round bottom touches in one small spot.
    let is_apart = |at: &Vec3| (at - middle).reject_from_normalized(up).length() > STANCE[0] * sketch.radius;
    let feet: Vec<Vec3> = feet.map(|it| it.position).filter(is_apart).collect();
    rests_on(Plane { place: middle, normal: up }, &feet, middle, STANCE[1] * sketch.radius)
}

/// Whether some places in a plane lie beyond the `middle` by a `margin` in every direction, so that it would not topple.
fn rests_on(plane: Plane, places: &[Vec3], middle: Vec3, margin: f32) -> bool {
    let plan = plane.plan();
    (0..16)
        .map(|step| Vec2::from_angle(step as f32 * std::f32::consts::TAU / 16.0))
        .all(|direction| places.iter().any(|&place| (plan(place) - plan(middle)).dot(direction) > margin))
}
