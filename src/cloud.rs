//! The input: points, with whatever else the scanner recorded about them.

use std::ops::Range;

/// A point cloud. A point's world position is `origin` plus its entry in `positions`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Cloud {
    /// Keeps large coordinates (UTM, say) out of the single-precision positions.
    pub origin: [f64; 3],
    /// Relative to `origin`.
    pub positions: Vec<[f32; 3]>,
    /// One for each position, of any length. A zero or non-finite normal counts as missing.
    pub normals: Option<Vec<[f32; 3]>>,
    /// RGB, one for each position.
    pub colors: Option<Vec<[u8; 3]>>,
    /// Where the scanner stood, for the points whose file says so.
    pub viewpoints: Vec<Viewpoint>,
}

impl Cloud {
    /// A cloud of bare positions, with its origin at zero.
    pub fn new(positions: Vec<[f32; 3]>) -> Self {
        Self { positions, ..Self::default() }
    }
}

/// The place from which a run of points was scanned.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Viewpoint {
    /// Indices into the cloud's positions. The runs of one cloud ascend and do not overlap.
    pub points: Range<usize>,
    /// Relative to the cloud's origin.
    pub position: [f32; 3],
}

impl Viewpoint {
    /// Says that `points` were seen from `position`.
    pub fn new(points: Range<usize>, position: [f32; 3]) -> Self {
        Self { points, position }
    }
}
