//! Finds the sheets of false returns: mixed pixels at jumps in depth, and false matches between photographs.
//!
//! They are flat enough to pass for surface, but far sparser than the surface around them, and small. A true sparse
//! part either carries a denser surface on, or has many points: the sparser it is, the more surface each would invent.
//! Where the scanner's place is known, mixed pixels also show by lying along its rays.

use glam::Vec3;

use super::SPARSE;
use crate::Result;
use crate::index::{NEIGHBORS, Nearest, with_neighbors_at};
use crate::prepare::fit::{Fit, Kind};
use crate::prepare::{FLAT, PARALLEL, Points, ROUGH, Survey};
use crate::tools::parallel::{positions_where, tabulate, tabulate_in_runs};
use crate::tools::sets::Sets;
use crate::vocabulary::progress::Progress;

/// A point that is k times as sparse as its region needs a sheet of this times k² points. With less, a depth
/// camera's mixed pixels stay, and with more, the sparse walls in an aerial scan go.
const EVIDENCE: f32 = 3.5;
/// A scanner gets no returns from a surface that meets its rays at under this sine, which is 4°.
const EDGE_ON: f32 = 0.07;

/// Marks their points as [`Kind::FalseSheet`].
pub(in crate::prepare) fn mark(points: &Points, survey: &Survey, fits: &mut [Fit], progress: Progress) -> Result<()> {
    // A region may hold nothing but false points, so none counts as more than twice as sparse as the cloud.
    let sparsest = 2.0 * points.typical_support();
    let sparseness =
        points.tree.map_leaves(progress.part(0.0, 0.3), |nearest: &mut Nearest, leaf, sparseness: &mut [f32]| {
            if points.plain(leaf.start).is_some() && survey.towards_scanner(points, leaf.start) == Vec3::ZERO {
                return;
            }
            let usual = survey.scales.near(points.position(leaf.start), nearest).support.min(sparsest);
            sparseness.iter_mut().zip(leaf).for_each(|(sparseness, at)| *sparseness = points.support(at) / usual);
        })?;
    let is_surface = |at: usize| matches!(fits[at].kind, Kind::Smooth | Kind::Feature);
    let is_edge_on = |at: usize, normal: Vec3| {
        let ray = survey.towards_scanner(points, at);
        ray != Vec3::ZERO && ray.dot(normal).abs() < EDGE_ON
    };
    // A plain has points enough.
    let is_doubtful = |at: usize| points.plain(at).is_none() || is_edge_on(at, fits[at].normal);
    let suspects = positions_where(points.len(), |at| sparseness[at] > SPARSE && is_surface(at) && is_doubtful(at));
    let mates_of = |at: usize, near: &[u32; NEIGHBORS]| {
        near.map(|other| carries_on(&fits[at], &fits[other as usize]).then_some(other))
    };
    let (index, reach) = ((&points.tree, &*points.balls), |at: usize| points.reach(at, NEIGHBORS));
    let mates = with_neighbors_at(index, &suspects, &reach, progress.part(0.3, 1.0), mates_of)?;

    // For each suspect and then for each sheet: its points, and their links to denser points.
    let sheets = Sets::new(suspects.len());
    let is_feature: Vec<bool> = suspects.iter().map(|&at| fits[at as usize].kind == Kind::Feature).collect();
    let mut ranks = tabulate(points.len(), |_| u32::MAX);
    (0..).zip(&suspects).for_each(|(rank, &at)| ranks[at as usize] = rank);
    let anchors = tabulate_in_runs(suspects.len(), 1024, |suspect| {
        let mut anchors = 0.0;
        for &mate in mates[suspect].iter().flatten().filter(|_| !is_feature[suspect]) {
            match ranks[mate as usize] {
                u32::MAX => anchors += 1.0,
                other if sheets.parent(other) == sheets.parent(suspect as u32) => (),
                other => sheets.join(suspect as u32, other),
            }
        }
        anchors
    });
    let mut sums = vec![(0.0, 0.0); suspects.len()];
    for (suspect, anchors) in anchors.into_iter().enumerate() {
        let sum = &mut sums[sheets.root(suspect as u32) as usize];
        *sum = (sum.0 + 1.0, sum.1 + anchors);
    }
    for (suspect, &at) in suspects.iter().enumerate() {
        let (count, anchors) = sums[sheets.root(suspect as u32) as usize];
        let is_unproven = anchors < count && count + anchors < EVIDENCE * sparseness[at as usize].powi(2);
        if is_unproven || is_edge_on(at as usize, fits[at as usize].normal) {
            fits[at as usize].kind = Kind::FalseSheet;
        }
    }
    // A point at a crease has no sheet of its own, and stays if it carries on one that does.
    for ((&at, mates), _) in suspects.iter().zip(&mates).zip(is_feature).filter(|found| found.1) {
        let mut kept = mates.iter().flatten().map(|&mate| fits[mate as usize]).filter(|fit| fit.kind == Kind::Smooth);
        if let (Some(first), Some(_)) = (kept.next(), kept.next()) {
            (fits[at as usize].kind, fits[at as usize].normal) = (Kind::Feature, first.normal);
        }
    }
    Ok(())
}

/// Whether a point lies on the sheet of another. At a crease, its own normal says nothing.
#[inline]
fn carries_on(own: &Fit, other: &Fit) -> bool {
    let chord = other.position - own.position;
    let is_within = |fit: &Fit, sine: f32| chord.dot(fit.normal).powi(2) <= sine * sine * chord.length_squared();
    (other.kind == Kind::Smooth)
        & if own.kind == Kind::Feature {
            is_within(other, FLAT)
        } else {
            (own.normal.dot(other.normal).abs() > PARALLEL) & is_within(own, ROUGH) & is_within(other, ROUGH)
        }
}
