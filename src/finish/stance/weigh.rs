//! Weighs what the surface shows of up against what the coordinates and the format say. All odds are natural logarithms.

use glam::Vec3;

use crate::prepare::{Axis, Basis};

/// A direction that may be up, with the odds that the surface gives it.
#[derive(Clone, Copy)]
pub(super) struct Way {
    pub(super) up: Vec3,
    pub(super) odds: f32,
    /// Whether it is known to about a degree, and not only roughly.
    pub(super) is_exact: bool,
}

/// A direction lies along an axis within this cosine, which is 2.5°, or within 20° if it is only roughly known.
const ON_AXIS: f32 = 0.999;
const ROUGHLY: f32 = 0.94;
/// Nearer than this cosine, which is a quarter of a degree, the axis is the better estimate.
const IS_AXIS: f32 = 0.999_99;
/// Directions further apart than this cosine, which is 15°, are rivals.
const RIVAL: f32 = 0.966;
/// The odds of a direction that nothing shows. Any way must beat them.
const UNKNOWN: f32 = 1.8;
/// The lead over its rivals that leaves no doubt: four to one.
const CLEAR: f32 = 1.4;
/// What a declared axis has over one that is merely usual: twenty to one.
const DECLARED: f32 = 3.0;

/// What a camera's own up has over any direction square to it, even where no surface shows that up. Hardly anybody holds
/// a camera on its side, and one view makes any wall that it faces look like a floor.
const CAMERA: f32 = 7.0;

/// The axes that programs use for up.
pub(super) const USUAL: [Vec3; 3] = [Vec3::Z, Vec3::Y, Vec3::NEG_Y];

fn nearest_axis(direction: Vec3) -> Vec3 {
    let axis = Vec3::AXES[direction.abs().max_position()];
    axis * axis.dot(direction).signum()
}

/// The odds that the coordinates give a way.
fn prior(way: &Way, axis: Axis) -> f32 {
    let nearest = nearest_axis(way.up);
    // A scan in a random pose seldom lies along an axis, so one that does was most likely stored level.
    let level = match nearest {
        _ if nearest == axis.up.vector() && axis.is_declared() => 3.5 + DECLARED,
        _ if nearest == axis.up.vector() => 3.7,
        Vec3::Z | Vec3::Y => 3.5,
        Vec3::NEG_Y => 2.0,
        _ => 1.0,
    };
    let level = match nearest.dot(way.up) {
        cosine if way.is_exact => level * f32::from(cosine > ON_AXIS),
        cosine => level / 2.0 * f32::from(cosine > ROUGHLY),
    };
    // The odds of the axis itself over those of any direction square to it.
    let pull = match axis.basis {
        Basis::Shape => 0.0,
        Basis::Declared => DECLARED / 2.0,
        Basis::Habit => DECLARED,
        Basis::Camera => CAMERA,
    };
    level + pull * way.up.dot(axis.up.vector())
}

/// The likeliest up, and whether it is in doubt.
pub(super) fn weigh(ways: &[Way], axis: Axis) -> (Vec3, bool) {
    let odds = |way: &Way| way.odds + prior(way, axis);
    let unknown = match axis.basis {
        Basis::Camera => CAMERA,
        _ => UNKNOWN + DECLARED * f32::from(axis.is_declared()),
    };
    let Some(best) = ways.iter().max_by(|a, b| odds(a).total_cmp(&odds(b))).filter(|best| odds(best) > unknown) else {
        return (axis.up.vector(), !axis.is_declared());
    };
    let rival = ways.iter().filter(|way| way.up.dot(best.up) < RIVAL).map(odds).fold(unknown, f32::max);
    let is_axis = nearest_axis(best.up).dot(best.up) > if best.is_exact { IS_AXIS } else { ROUGHLY };
    (if is_axis { nearest_axis(best.up) } else { best.up }, odds(best) < rival + CLEAR || !best.is_exact && !is_axis)
}
