//! Finds the sheets that are false returns: veils at depth jumps, and false matches.
//!
//! They are flat enough to pass for surface, but far sparser than the surface around them, and small. A true sparse
//! part either carries a denser surface on, or has many points: the sparser it is, the more surface each would invent.
//! Where the scanner's place is known, a veil also shows by lying along its rays.

use glam::Vec3;

use super::fit::{Fit, Kind};
use super::{Points, Survey};
use crate::Result;
use crate::index::{NEIGHBORS, Nearest};
use crate::tools::parallel::positions_where;
use crate::tools::sets::Sets;
use crate::vocabulary::progress::Progress;

/// A point is sparse if its support is this many times its region's. Under 1% of random samples are.
const SPARSE: f32 = 1.5;
/// Or this many times the cloud's, since a region may hold nothing but sparse points.
const FAR_SPARSER: f32 = 3.0;
/// A point that is k times as sparse as its region needs a sheet of this times k² points.
const EVIDENCE: f32 = 2.0;
/// Two points are on one sheet if their normals' cosine is above this, and each is within this slope of the other's plane.
const PARALLEL: f32 = 0.9;
const FLAT: f32 = 0.25;
/// A point at a crease carries a sheet on if it is within this slope of two of its points' planes.
const ON_FACE: f32 = 0.1;
/// A scanner gets no returns from a surface that meets its rays at under this sine, which is 4°.
const EDGE_ON: f32 = 0.07;
const SUSPECTS_PER_TASK: usize = 256;

/// Marks their points as strays.
pub(super) fn mark(points: &Points, survey: &Survey, fits: &mut [Fit], progress: Progress) -> Result<()> {
    let typical = points.typical_support();
    let sparseness =
        points.tree.map_leaves(progress.part(0.0, 0.3), |nearest: &mut Nearest, leaf, sparseness: &mut [f32]| {
            let usual =
                survey.scales.near(points.position(leaf.start), nearest).support.min(typical * FAR_SPARSER / SPARSE);
            sparseness.iter_mut().zip(leaf).for_each(|(sparseness, at)| *sparseness = points.balls[at].w / usual);
        })?;
    let is_surface = |at: usize| matches!(fits[at].kind, Kind::Smooth | Kind::Feature);
    let suspects = positions_where(points.len(), |at| sparseness[at] > SPARSE && is_surface(at));
    let continues = |a: usize, b: usize| {
        let (a, b) = (&fits[a], &fits[b]);
        let chord = (b.position - a.position).normalize_or_zero();
        if a.kind == Kind::Feature {
            return chord.dot(b.normal).abs() < ON_FACE;
        }
        a.normal.dot(b.normal).abs() > PARALLEL && chord.dot(a.normal).abs().max(chord.dot(b.normal).abs()) < FLAT
    };
    let mates = progress.part(0.3, 1.0).map(suspects.chunks(SUSPECTS_PER_TASK).collect(), |suspects| {
        let mut nearest = Nearest::default();
        let mates = |&at: &u32| -> [Option<u32>; NEIGHBORS] {
            let near = points.nearest(at as usize, NEIGHBORS, &mut nearest);
            let is_mate =
                |&other: &u32| fits[other as usize].kind == Kind::Smooth && continues(at as usize, other as usize);
            std::array::from_fn(|rank| Some(near[rank].1).filter(is_mate))
        };
        suspects.iter().map(mates).collect::<Vec<_>>()
    })?;

    // For each sheet: its points, and their links to denser points.
    let (sheets, mut anchors) = (Sets::new(suspects.len()), vec![0.0; suspects.len()]);
    for (suspect, mates) in mates.iter().flatten().enumerate() {
        for mate in mates.iter().flatten().filter(|_| fits[suspects[suspect] as usize].kind == Kind::Smooth) {
            match suspects.binary_search(mate) {
                Ok(other) => sheets.join(suspect as u32, other as u32),
                Err(_) => anchors[suspect] += 1.0,
            }
        }
    }
    let mut sums = vec![(0.0, 0.0); suspects.len()];
    for (suspect, anchors) in anchors.into_iter().enumerate() {
        let sum = &mut sums[sheets.name(suspect as u32) as usize];
        *sum = (sum.0 + 1.0, sum.1 + anchors);
    }
    let is_feature: Vec<bool> = suspects.iter().map(|&at| fits[at as usize].kind == Kind::Feature).collect();
    for (suspect, &at) in suspects.iter().enumerate() {
        let (count, anchors) = sums[sheets.name(suspect as u32) as usize];
        let ray = survey.towards_scanner(points, at as usize);
        let is_veil = ray != Vec3::ZERO && ray.dot(fits[at as usize].normal).abs() < EDGE_ON;
        if is_veil || anchors < count && count + anchors < EVIDENCE * sparseness[at as usize].powi(2) {
            fits[at as usize].kind = Kind::Stray;
        }
    }
    // A point at a crease has no sheet of its own, and stays if it carries on one that does.
    for ((&at, mates), _) in suspects.iter().zip(mates.iter().flatten()).zip(is_feature).filter(|found| found.1) {
        let mut kept = mates.iter().flatten().map(|&mate| fits[mate as usize]).filter(|fit| fit.kind == Kind::Smooth);
        if let (Some(first), Some(_)) = (kept.next(), kept.next()) {
            (fits[at as usize].kind, fits[at as usize].normal) = (Kind::Feature, first.normal);
        }
    }
    Ok(())
}
