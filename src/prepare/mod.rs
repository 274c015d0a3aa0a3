//! From a cloud as it came to points that a field can stand on: sorted, measured, cleaned, with oriented normals.
//! Nothing here depends on the cell size or the smoothness, so a change of those reuses it all.
//!
//! ```text
//! sort     one order, and a tree of boxes
//! survey   the pyramid → each place's scale → averaging what is finer → the plains → each point's spacing → outliers
//! normals  each point's fit → false sheets → sides that agree → the subject, which says which side is open
//! ```

mod discs;
mod faces;
mod fit;
mod frame;
mod layers;
mod merge;
mod normals;
mod orient;
mod points;
mod policy;
mod pyramid;
mod quadric;
mod scale;
mod sort;
mod spacing;
mod strays;
mod subject;
mod survey;
#[cfg(test)]
mod testing;

pub(crate) use discs::Discs;
pub(crate) use frame::{Frame, far_apart};
pub(crate) use normals::settle_normals;
pub(crate) use orient::{Facing, Gist, Guide, Sides};
pub(crate) use points::{Facet, Points};
pub(crate) use policy::Policy;
pub(crate) use scale::Scatter;
pub(crate) use sort::sort;
pub(crate) use spacing::measure_spacing;
pub use subject::up::guess_up;
pub(crate) use subject::up::{Axis, Basis, MAP_OFFSET};
pub(crate) use subject::{Doubt, Eye, Spot};
pub(crate) use survey::{Stance, Survey, survey};

use crate::{Error, ErrorCode};

// The shapes that every step tells apart. Thickness, width and length are the standard deviations along the principal
// axes of some points.

/// Two normals are of one face if their cosine is above this, which is 26°.
const PARALLEL: f32 = 0.9;
/// Points are flat if their thickness is under this share of their width, and a line if their width is under this
/// share of their ball's radius.
const FLAT: f32 = 0.1;
/// They are rough above this share. A clean crease gives about 0.35.
const ROUGH: f32 = 0.25;
/// They are a sheet below this share.
const SHEET: f32 = 0.5;
/// They fill their ball above this share. An infinite count would give 1.
const FULL: f32 = 0.72;
/// A point this many σ off a surface is not on it. Of Gaussian noise, one point in 16,000 is.
const OFF: f32 = 4.0;

pub(crate) fn no_surface(why: &str) -> Error {
    Error::new(ErrorCode::NoSurface, format!("the points span no surface: {why}"))
}
