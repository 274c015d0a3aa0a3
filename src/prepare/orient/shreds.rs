//! Tells the regions that have no side: shreds among shreds, as a scanner's sweeps leave in leaves, spray or steam.
//!
//! Each is a sheet when seen from close by. But it ends within a few supports, and many more lie before and behind it,
//! or did until the foliage around it was dropped.

use crate::index::Nearest;
use crate::prepare::discs::{Discs, direction_from};
use crate::prepare::strays::foliage::{Foliage, LAYERS, REACH};
use crate::prepare::subject::LEVEL;
use crate::prepare::{FLAT, Points, Survey};

/// Only a region with less than this share of the cloud can be a shred.
pub(super) const SMALL: f32 = 0.02;
/// It is one if this share of its samples lie among shreds. Of a sheet ten supports wide, fewer are near its edge.
pub(super) const SHARE: f32 = 0.2;
/// A point is near its region's edge if that has ended this many supports away.
const NEAR_EDGE: f32 = 3.0;

/// Whether a point lies among shreds. `small_region` gives a point's region, if that is small.
pub(super) fn surround(
    points: &Points,
    discs: &Discs,
    survey: &Survey,
    (at, nearest): (usize, &mut Nearest),
    small_region: &dyn Fn(usize) -> Option<usize>,
) -> bool {
    let Some(own) = small_region(at) else { return false };
    let (place, normal, support) = (points.position(at), points.normal(at), points.support(at));
    let aside = direction_from(normal, at).reject_from_normalized(normal).normalize_or_zero() * NEAR_EDGE;
    let mut beside = discs.pierce(place + (aside + normal) * support, -normal, 2.0 * support, FLAT * support);
    if beside.any(|other| small_region(other) == Some(own)) {
        return false;
    }
    if survey.scales.near(place, nearest).foliage != Foliage::None {
        // The ground is in pieces here too.
        let up = survey.stance.axis.up.vector();
        return normal.dot(up).abs() < LEVEL || !discs.escapes(place, -up);
    }
    // Layers within a support of each other are one noisy sheet.
    let stack = [normal, -normal].into_iter().flat_map(|side| discs.pierce(place, side, REACH * support, support));
    let mut met = Vec::from_iter(stack.filter_map(small_region).chain([own]));
    met.sort_unstable();
    met.dedup();
    met.len() > LAYERS
}
