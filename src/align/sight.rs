//! Holds a fit against the space that the scanners saw through.

use glam::{Affine3A, Vec3A};

use super::fit::Fit;
use super::surfels::{Surfel, Surfels};
use crate::tools::statistics::spread;

/// Lines of sight that are tried from each surface.
const LINES: usize = 500;
/// A line at a lower cosine to its surface passes too close to that to show anything.
const STEEP: f32 = 0.3;
/// A line is tried against thin discs of the other surface, and excused by wide discs of its own. An edge that it only
/// brushes then does not count.
const THIN: f32 = 0.8;
const WIDE: f32 = 3.0;
/// Nor does a thing that its own surface has too, within this many voxels. The eye is then a little off.
const KNOWN: f32 = 2.0;

/// Where a scan's lines of sight lead.
#[derive(Clone, Copy)]
pub(super) enum Sight {
    To(Vec3A),
    /// To an eye far along this axis, at the end that the normals face.
    Along(Vec3A),
    Unknown,
}

impl Sight {
    pub(super) fn moved(self, motion: &Affine3A) -> Self {
        match self {
            Self::To(eye) => Self::To(motion.transform_point3a(eye)),
            Self::Along(axis) => Self::Along(motion.matrix3 * axis),
            Self::Unknown => Self::Unknown,
        }
    }

    /// `side` is -1 if the normals face away from the eye.
    fn eye_of(self, surfel: &Surfel, side: f32) -> Option<Vec3A> {
        let eye = match self {
            Self::To(eye) => eye,
            Self::Along(axis) => surfel.place + axis * 1e4_f32.copysign(side * surfel.normal.dot(axis)),
            Self::Unknown => return None,
        };
        let cosine = surfel.normal.dot((eye - surfel.place).normalize_or_zero());
        (surfel.is_flat && surfel.is_sided && cosine.abs() > STEEP).then_some(eye)
    }
}

/// How many discs of the two surfaces could not have been seen, since the other one would be in the way. `sights` has
/// each scan's, in the frame of the surface that it is part of. `side` is -1 if the normals of `onto` face inward.
pub(super) fn hidden(fit: Fit, [from, onto]: [&Surfels; 2], sights: &[Sight], side: f32) -> f32 {
    let count = |motion: Affine3A, own: &Surfels, other: &Surfels, side: f32| {
        let line = |at: usize| Some((&own.all[at], sights[usize::from(own.all[at].scan)].eye_of(&own.all[at], side)?));
        let mut lines = Vec::from_iter(spread(own.all.len(), LINES).filter_map(line));
        other.blocking(THIN, |blocks| {
            lines.retain(|(surfel, eye)| {
                let place = blocks(&surfel.moved(&motion, false), motion.transform_point3a(*eye));
                place.is_some_and(|place| own.closest(motion.inverse().transform_point3a(place), KNOWN).is_none())
            });
        });
        if !lines.is_empty() {
            own.blocking(WIDE, |blocks| lines.retain(|(surfel, eye)| blocks(surfel, *eye).is_none()));
        }
        lines.len() as f32 * (own.all.len() as f32 / LINES as f32).max(1.0)
    };
    let own_side = if fit.is_flipped { -side } else { side };
    count(fit.motion, from, onto, own_side) + count(fit.motion.inverse(), onto, from, side)
}
