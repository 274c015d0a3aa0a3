//! The working coordinates, in which the bulk of the cloud is near zero and about one unit across.

use glam::{DVec3, Vec3};
use serde::{Deserialize, Serialize};

use super::no_surface;
use crate::tools::geometry::Bounds;
use crate::tools::sorting::{float_key, sort_by_key};
use crate::tools::statistics::{quantile, spread};
use crate::{Cloud, Error, ErrorCode, Result};

/// Points that the frame is judged from.
const SAMPLES: usize = 2048;
/// The share of points at each end of each axis that may be strays without moving the frame.
const TAIL: f32 = 0.01;
/// Groups of points that lie this many times their own size apart are not of one scene.
const APART: f64 = 200.0;

/// working = (position − shift) · scale. The scale is a power of two, so that it costs no digits.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Frame {
    shift: Vec3,
    scale: f32,
}

impl Frame {
    pub(crate) fn of(cloud: &Cloud) -> Result<Self> {
        if cloud.positions.is_empty() {
            return Err(Error::new(ErrorCode::Empty, "the cloud has no points"));
        }
        let mut bounds = bulk(cloud);
        if bounds.size().max_element() <= 0.0 {
            bounds = Bounds::around(cloud.positions.iter().map(|&at| Vec3::from(at)).filter(|at| at.is_finite()));
        }
        let (low, high) = (bounds.low.as_dvec3(), bounds.high.as_dvec3());
        let extent = (high - low).max_element();
        if extent <= 0.0 {
            return Err(no_surface(if extent == 0.0 { "they are all in one place" } else { "none is finite" }));
        }
        let unit = extent.log2().round().clamp(-120.0, 120.0).exp2();
        Ok(Self { shift: (((low + high) / (2.0 * unit)).trunc() * unit).as_vec3(), scale: (1.0 / unit) as f32 })
    }

    #[inline]
    pub(crate) fn point_in(self, position: [f32; 3]) -> Vec3 {
        (Vec3::from(position) - self.shift) * self.scale
    }

    #[inline]
    pub(crate) fn point_out(self, position: Vec3) -> [f32; 3] {
        (position / self.scale + self.shift).to_array()
    }

    /// Held within the range where the powers that weights take of it are still floats.
    pub(crate) fn length_in(self, length: f64) -> f32 {
        (length * f64::from(self.scale)).clamp(1e-15, 1e8) as f32
    }

    pub(crate) fn length_out(self, length: f32) -> f64 {
        f64::from(length) / f64::from(self.scale)
    }

    /// Where a place of the world is, for a cloud with this origin.
    pub(crate) fn world_in(self, place: [f64; 3], origin: [f64; 3]) -> Vec3 {
        self.point_in((DVec3::from(place) - DVec3::from(origin)).as_vec3().to_array())
    }
}

/// The gap between two groups of points that lie so far apart, for their size, that floats cannot hold both in detail.
pub(crate) fn far_apart(cloud: &Cloud) -> Option<f64> {
    let sampled = sample(cloud);
    let gap = |axis: usize| {
        let mut values: Vec<f64> = sampled.iter().map(|at| at[axis].into()).collect();
        sort_by_key(&mut values, |&value| float_key(value));
        let tail = (TAIL * values.len() as f32).ceil() as usize;
        let values = values.get(tail..values.len().checked_sub(tail)?)?;
        Some((values.windows(2).map(|pair| pair[1] - pair[0]).reduce(f64::max)?, values.last()? - values[0]))
    };
    let (gaps, extents) =
        (0..3).filter_map(gap).fold((0.0, 0.0), |all, (gap, extent)| (gap.hypot(all.0), (extent - gap).hypot(all.1)));
    (extents > 0.0 && gaps > APART * extents).then_some(gaps)
}

fn sample(cloud: &Cloud) -> Vec<Vec3> {
    let sampled = spread(cloud.positions.len(), SAMPLES).map(|at| Vec3::from(cloud.positions[at]));
    sampled.filter(|at| at.is_finite()).collect()
}

/// The box that holds all but the outermost finite points, in the cloud's own coordinates.
pub(super) fn bulk(cloud: &Cloud) -> Bounds {
    let sampled = sample(cloud);
    let corner =
        |share: f32| [0, 1, 2].map(|axis| quantile(&mut sampled.iter().map(|at| at[axis]).collect::<Vec<_>>(), share));
    Bounds { low: corner(TAIL).into(), high: corner(1.0 - TAIL).into() }
}
