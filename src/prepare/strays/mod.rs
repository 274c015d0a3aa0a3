//! The three kinds of points that lie on no surface. A report counts each.
//!
//! Being sparse is no kind, since the far wall of a room is sparse too. It only makes a point worth a closer look.

pub(super) mod false_sheets;
pub(super) mod foliage;
pub(super) mod outliers;

/// A point is sparse if its support is this many times that of the points around it. Under 1% of random samples are.
const SPARSE: f32 = 1.55;
