//! Tells the two sides of a thin wall from two scans of one surface that are slightly out of line.
//!
//! Both are two layers with a gap. But a wall keeps its gap over a whole face, and scans part only in places.

use super::probe::Finding;
use super::sites::{REGION, Sites};
use crate::prepare::PARALLEL;
use crate::tools::sets::Sets;
use crate::tools::statistics::median;

/// A wall's gap stays within this share of its region's. That of two scans that cross each other does not.
const SAME_GAP: f32 = 0.25;
/// A wall goes on if this share of the probes that could have seen it did.
const GOES_ON: f32 = 0.65;
/// No scans are out of line by this share of the cloud's size, so such layers need no more proof.
const WIDEST_DRIFT: f32 = 0.08;

/// Takes the wall from the findings that do not bear it out. `size` is the points' median distance from their middle.
pub(super) fn confirm(findings: &mut [Finding], sites: &Sites, size: f32) {
    if findings.iter().all(|finding| finding.wall.is_none()) {
        return;
    }
    let faces = Sets::new(sites.len());
    for (site, region) in sites.regions.iter().enumerate() {
        let is_parallel = |near: &&u32| findings[**near as usize].normal.dot(findings[site].normal).abs() > PARALLEL;
        region.iter().filter(is_parallel).for_each(|&near| faces.join(site as u32, near));
    }
    let face = |site: usize| faces.root(site as u32) as usize;
    // For each smooth face, the probes that found its usual wall, and the sum of their gaps.
    let (mut walls, mut gaps) = (vec![0.0; sites.len()], vec![0.0; sites.len()]);
    for (site, finding) in findings.iter().enumerate() {
        let usual = || median(sites.around(site, findings).filter_map(|near| Some(near.wall?.gap)));
        if let Some(wall) = finding.wall.filter(|wall| (wall.gap - usual()).abs() < SAME_GAP * wall.gap) {
            (walls[face(site)], gaps[face(site)]) = (walls[face(site)] + 1.0, gaps[face(site)] + wall.gap);
        }
    }
    // Where the points are dense, each side is a sheet of its own, and a probe stops before it meets the other.
    let mut witnesses = vec![0.0_f32; sites.len()];
    for (site, finding) in findings.iter().enumerate() {
        witnesses[face(site)] +=
            f32::from(finding.wall.is_some() || finding.sees * walls[face(site)] > gaps[face(site)]);
    }
    for (site, finding) in findings.iter_mut().enumerate() {
        finding.wall.take_if(|wall| {
            wall.gap < WIDEST_DRIFT * size && walls[face(site)] <= GOES_ON * witnesses[face(site)].max(REGION as f32)
        });
    }
}
