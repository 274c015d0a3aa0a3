//! Weighs what the surface shows of up against what the coordinates and the format say.

use glam::Vec3;

use crate::prepare::Axis;

/// A direction that may be up, with the odds that the surface gives it, as a natural logarithm.
#[derive(Clone, Copy)]
pub(super) struct Way {
    pub(super) up: Vec3,
    pub(super) odds: f32,
    /// Whether it is known to about a degree, and not only roughly.
    pub(super) is_exact: bool,
}

/// A direction lies along an axis within this cosine, which is 2.5°, or if it is only roughly known within 25°.
const ON_AXIS: [f32; 2] = [0.999, 0.9];
/// Nearer than this cosine, which is a quarter of a degree, the axis is the better estimate.
const IS_AXIS: f32 = 0.999_99;
/// Directions further apart than this cosine, which is 15°, are rivals.
const RIVAL: f32 = 0.966;
/// The odds of a direction that nothing shows. Any way must beat them.
const UNKNOWN: f32 = 1.5;
/// The lead over its rivals that leaves no doubt: about three to one.
const CLEAR: f32 = 1.1;

/// The axes that programs use for up.
pub(super) const USUAL: [Vec3; 3] = [Vec3::Z, Vec3::Y, Vec3::NEG_Y];

/// The odds that the coordinates give a way.
fn prior(way: &Way, axis: Axis) -> f32 {
    let nearest = Vec3::AXES[way.up.abs().max_position()];
    let nearest = nearest * nearest.dot(way.up).signum();
    // A scan in a random pose lies along an axis once in two hundred, so one that does was most likely stored level.
    let level = match nearest {
        _ if nearest == axis.up.vector() => [4.0, 4.0, 4.0, 7.0][axis.basis as usize],
        Vec3::Z | Vec3::Y => 3.5,
        Vec3::NEG_Y => 2.5,
        _ => 1.5,
    };
    let level = level * f32::from(nearest.dot(way.up) > ON_AXIS[usize::from(!way.is_exact)]) * if way.is_exact { 1.0 } else { 0.6 };
    // A camera is held about upright.
    level + way.up.dot(axis.up.vector()) * [0.2, 3.0, 7.0, 1.5][axis.basis as usize]
}

/// The likeliest up, and whether it is in doubt.
pub(super) fn weigh(ways: &[Way], axis: Axis) -> (Vec3, bool) {
    let odds = |way: &Way| way.odds + prior(way, axis);
    if std::env::var("K9").is_ok() { ways.iter().for_each(|w| eprintln!("total {:.2} {:.1}", w.up, odds(w))); }
    // With no sign at all, a declared axis holds.
    let unknown = UNKNOWN + [0.0, 0.0, 0.0, 3.0][axis.basis as usize];
    let Some(best) = ways.iter().max_by(|a, b| odds(a).total_cmp(&odds(b))).filter(|best| odds(best) > unknown) else {
        return (axis.up.vector(), !axis.is_declared());
    };
    let rival = ways.iter().filter(|way| way.up.dot(best.up) < RIVAL).map(odds).fold(UNKNOWN, f32::max);
    let near = if best.is_exact { IS_AXIS } else { ON_AXIS[1] };
    let snapped = Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]).find(|axis| axis.dot(best.up) > near);
    (snapped.unwrap_or(best.up), odds(best) < rival + CLEAR || !best.is_exact && snapped.is_none())
}
