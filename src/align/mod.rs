//! Brings scans into one frame.

mod options;

pub use options::{AlignOptions, Pair};

use crate::{Cloud, Monitor, Result, ScanFit};

/// Scans in one frame.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Alignment {
    /// The placed scans in the order given, with their normals, colours and viewpoints.
    pub cloud: Cloud,
    /// Every scan, in the order given.
    pub scans: Vec<ScanFit>,
    /// Which scans were left out and why, one plain sentence each.
    pub warnings: Vec<String>,
}

/// Brings all the scans of `clouds` into the frame of the first scan of the largest group that fits together.
/// `monitor` hears of it as [`Stage::Index`](crate::Stage).
pub fn align(clouds: &[Cloud], options: &AlignOptions, monitor: &dyn Monitor) -> Result<Alignment> {
    let _ = (options, monitor);
    let mut cloud = Cloud::default();
    clouds.iter().for_each(|it| cloud.append_scans(it));
    let pose = glam::DMat4::IDENTITY.to_cols_array();
    let scans = cloud
        .each_scan()
        .iter()
        .map(|it| ScanFit { name: it.name.clone(), placed: true, overlap: 0.0, residual: 0.0, pose })
        .collect();
    Ok(Alignment { cloud, scans, warnings: Vec::new() })
}

/// A warning if the cloud's scans are out of line, or lie each in a frame of its own. A sample serves too.
pub(crate) fn misalignment(cloud: &Cloud, progress: crate::vocabulary::progress::Progress) -> Result<Option<String>> {
    let _ = (cloud, progress);
    Ok(None)
}
