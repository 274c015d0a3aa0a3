//! Tells the two sides of a thin wall from two scans of one surface that are slightly out of line.
//!
//! Both are two layers with a gap. But a wall goes on, and a scanner could reach both its sides.

use glam::{Vec2, Vec4};

use super::probe::Finding;
use super::{PROBES_PER_TASK, REGION};
use crate::index::Tree;
use crate::prepare::discs::{Discs, direction_from};
use crate::tools::parallel::tabulate_in_runs;
use crate::tools::sets::Sets;
use crate::tools::statistics::median;

/// Rays from each side of a probe.
const RAYS: usize = 4;
/// A probe's disc reaches to this neighbour, which leaves under 1% of the surface open.
const DISC_RANK: usize = 6;
/// A scanner could not reach both sides if this many times as many rays escape from one, as from a closed object, or
/// meet other surfaces from one, as from a floor. No share counts as less than `RARE`.
const LOPSIDED: f32 = 8.0;
const RARE: f32 = 0.025;
/// A wall's gap stays within this share of its region's. That of two scans that cross each other does not.
const SAME_GAP: f32 = 0.25;
/// A wall goes on if this share of the probes that could have seen it did. Scans out of line part only in places.
const GOES_ON: f32 = 0.65;
/// Neighbouring probes are on one face if their normals' cosine is above this.
const PARALLEL: f32 = 0.9;

/// Whether a region is a wall. Near a rim, or where one side is sparse, most probes miss it.
pub(super) fn is_walled(findings: &[Finding], region: &[u32]) -> bool {
    3 * region.iter().filter(|&&near| findings[near as usize].wall.is_some()).count() > region.len()
}

/// Takes the wall from the findings that do not bear it out.
pub(super) fn confirm(findings: &mut [Finding], tree: &Tree, places: &[Vec4], regions: &[Vec<u32>]) {
    if findings.iter().all(|finding| finding.wall.is_none()) {
        return;
    }
    let place = |probe: usize| places[probe].truncate();
    let radius = |probe: usize| place(probe).distance(place(regions[probe][DISC_RANK] as usize));
    let normals: Vec<Vec4> = findings.iter().map(|finding| finding.normal.extend(0.0)).collect();
    let discs = Discs::new(tree, (0..places.len()).map(|probe| place(probe).extend(radius(probe))).collect(), &normals);
    let walled: Vec<bool> = regions.iter().map(|region| is_walled(findings, region)).collect();
    // Rays that escape, and rays that meet a plain surface: from the side with fewer, and from the other.
    let rays = tabulate_in_runs(places.len(), PROBES_PER_TASK, |probe| {
        let Finding { wall: Some((gap, _)), normal, .. } = findings[probe] else { return Vec4::ZERO };
        let [front, back] = [normal, -normal].map(|side| {
            let cast =
                |ray| discs.cast(place(probe) + side * 2.0 * gap, direction_from(side, RAYS * probe + ray), f32::MAX);
            let end = |hit: Option<(f32, usize)>| hit.map_or(Vec2::X, |hit| Vec2::Y * f32::from(!walled[hit.1]));
            (0..RAYS).map(cast).map(end).sum::<Vec2>() / RAYS as f32
        });
        Vec4::from((front.min(back), front.max(back)))
    });
    let gap = |probe: usize| findings[probe].wall.map(|wall| wall.0);
    let is_usual = |probe: usize| {
        let usual = || median(regions[probe].iter().filter_map(|&near| gap(near as usize)));
        gap(probe).is_some_and(|own| (own - usual()).abs() < SAME_GAP * own)
    };
    let faces = Sets::new(places.len());
    for (probe, region) in regions.iter().enumerate() {
        let is_parallel = |near: &&u32| findings[**near as usize].normal.dot(findings[probe].normal).abs() > PARALLEL;
        region.iter().filter(is_parallel).for_each(|&near| faces.join(probe as u32, near));
    }
    // For each smooth face: the probes that found its usual wall, their gaps and their rays.
    let mut sums = vec![(0.0, 0.0, Vec4::ZERO); places.len()];
    for probe in (0..places.len()).filter(|&probe| is_usual(probe)) {
        let sum = &mut sums[faces.name(probe as u32) as usize];
        *sum = (sum.0 + 1.0, sum.1 + gap(probe).unwrap_or(0.0), sum.2 + rays[probe]);
    }
    // Where the points are dense, each side is a sheet of its own, and a probe stops before it meets the other.
    let mut witnesses = vec![0.0_f32; places.len()];
    for (probe, finding) in findings.iter().enumerate() {
        let face = faces.name(probe as u32) as usize;
        witnesses[face] += f32::from(finding.wall.is_some() || finding.sees * sums[face].0 > sums[face].1);
    }
    for (probe, finding) in findings.iter_mut().enumerate() {
        let face = faces.name(probe as u32) as usize;
        let (probes, (walls, _, rays)) = (witnesses[face], sums[face]);
        let [few_escape, few_meet, many_escape, many_meet] = (rays / walls).to_array();
        let is_even = |few: f32, many: f32| many <= LOPSIDED * few.max(RARE);
        let goes_on = walls > GOES_ON * probes.max(REGION as f32);
        finding.wall.take_if(|_| !(goes_on && is_even(few_escape, many_escape) && is_even(few_meet, many_meet)));
    }
}
