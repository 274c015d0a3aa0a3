//! Takes Gaussian splats as points, and tells those on a surface from the haze about it.

use glam::{DQuat, DVec3};

use super::faces::Faces;
use super::{Collector, ColorRange};
use crate::Result;
use crate::tools::statistics::{median, spread};

/// The zeroth spherical harmonic, 1 / (2√π), which turns a splat's `f_dc` into a colour about 0.5.
const HARMONIC_0: f64 = 0.282_094_791_773_878_14;

/// Fainter splats are haze at any size.
const FAINTEST: f64 = 0.1;

/// A splat shows which way its surface lies only if it is under this many times as thick as it is wide.
const FLAT: f64 = 0.7;

/// An opaque splat is haze if it is this many times as thick as the typical one is wide, which is about their spacing.
/// A fainter one is haze sooner, in step with its opacity.
const THICKEST: f32 = 4.0;

/// The sizes of a plain point among splats.
const NO_SPLAT: [f32; 2] = [f32::NAN; 2];

pub struct Splat {
    pub position: DVec3,
    /// Zero, unless the file has one of its own.
    pub normal: DVec3,
    /// The standard deviations along its own axes, or zero if they are unknown.
    pub size: DVec3,
    /// A quaternion of any length.
    pub rotation: DQuat,
    /// Both from 0 to 1.
    pub color: DVec3,
    pub opacity: f64,
}

impl Splat {
    pub fn color_of(harmonic: DVec3) -> DVec3 {
        0.5 + HARMONIC_0 * harmonic
    }

    /// A unit quaternion's parts, from the three smallest and the index of the fourth.
    pub fn with_largest(mut parts: [f64; 4], largest: usize) -> [f64; 4] {
        parts[3] = (1.0 - DVec3::from_slice(&parts).length_squared()).max(0.0).sqrt();
        parts[largest..].rotate_right(1);
        parts
    }
}

impl Collector {
    pub fn expect_splats(&mut self) {
        self.expect_attributes(true, Some(ColorRange::Byte));
    }

    pub fn push_splat(&mut self, Splat { position, normal, size, rotation, color, opacity }: Splat) -> Result<()> {
        if opacity < FAINTEST {
            self.skip().transparent += 1;
            return Ok(());
        }
        let (thickness, width) = (size.min_element(), size.element_sum() - size.min_element() - size.max_element());
        // The axis has no sign. Alternating it keeps a trainer's habit from passing for evidence of a side.
        let sign = if self.positions.len().is_multiple_of(2) { 1.0 } else { -1.0 };
        let is_flat = thickness < FLAT * width && rotation.length() > 0.0;
        let axis = if is_flat { rotation.normalize() * DVec3::AXES[size.min_position()] * sign } else { DVec3::ZERO };
        let normal = if normal == DVec3::ZERO { axis } else { normal };
        self.splats.resize(self.positions.len(), NO_SPLAT);
        self.spill.iter_mut().for_each(|spill| spill.note_splat(NO_SPLAT));
        self.push(position.into(), normal.into(), (color.max(DVec3::ZERO).min(DVec3::ONE) * 255.0).into())?;
        let sizes = [(thickness / opacity) as f32, width as f32];
        self.splats.resize(self.positions.len(), sizes);
        self.spill.iter_mut().for_each(|spill| spill.note_splat(sizes));
        Ok(())
    }

    pub(super) fn drop_haze(&mut self) {
        if let Some(stays) =
            clear_ones(&self.splats, self.positions.len()).filter(|_| self.faces.as_ref().is_none_or(Faces::is_empty))
        {
            self.dropped.transparent += self.retain(&stays);
        }
    }
}

/// Which of `count` points are not haze, by their thickness over their opacity and their width. Haze is the exception: where most
/// would go, the sizes mean something else.
pub(super) fn clear_ones(splats: &[[f32; 2]], count: usize) -> Option<Vec<bool>> {
    let width = median(spread(splats.len(), 4096).map(|at| splats[at][1]).filter(|width| !width.is_nan()));
    let mut stays: Vec<bool> = splats.iter().map(|splat| splat[0].is_nan() || splat[0] <= THICKEST * width).collect();
    (2 * stays.iter().filter(|&&stays| stays).count() > stays.len()).then(|| {
        stays.resize(count, true);
        stays
    })
}
