//! Aligning as the first step of a reconstruction.

use super::Reconstruction;
use crate::{Cloud, Monitor, Options, Result};

/// Meshes several clouds as one. Under `align` they are merged only once they are in one frame, so that a scan which
/// lies far from the others keeps its digits.
pub fn reconstruct_scans(clouds: Vec<Cloud>, options: &Options, monitor: &dyn Monitor) -> Result<Reconstruction> {
    super::reconstruct(crate::io::merge(clouds), options, monitor)
}
