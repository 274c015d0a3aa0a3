//! Brings scans into one frame, from wherever they lie. docs/aligning.md gives the reasons.
//!
//! ```text
//! sample, view   one voxel for all → each scan as discs (surfels), with the eye that saw it
//! given          scans that lie close are slid together (fit)
//! search         describe → matching → consensus, and planes → hints → trial (with sight) → verdict → groups
//! hand           pairs of points that a person picked
//! joint          all the poses, refined together
//! ```

mod account;
mod algebra;
mod check;
mod consensus;
mod describe;
mod equations;
mod eye;
mod fit;
mod given;
mod groups;
mod hand;
mod hints;
mod joint;
mod matching;
mod merging;
mod onto;
mod options;
mod placing;
mod planes;
mod sample;
mod search;
mod sight;
mod surfels;
mod trial;
mod verdict;
mod view;

pub(crate) use check::{CHECKED_POINTS, CHECKED_SCANS, misalignment};
pub(crate) use onto::fit_onto;
pub use options::{AlignOptions, Pair};

use self::placing::{Outcome, place};
use self::sample::{MOST_POINTS, Sample};
use crate::vocabulary::progress::Progress;
use crate::{Cloud, Error, ErrorCode, Result, Scan, ScanFit};

/// Each scan takes a megabyte or two.
const MOST_SCANS: usize = 500;
/// The points that are looked at in all the scans together.
const MOST_IN_ALL: usize = 10_000_000;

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

/// All the scans of `clouds`, in the frame of the first scan of the largest group that fits together.
pub(crate) fn together(clouds: &[Cloud], pairs: &[Pair], progress: Progress) -> Result<Alignment> {
    let scans = scans_of(clouds)?;
    options::check(pairs, scans.len())?;
    let samples = sampled(&scans, progress.part(0.0, 0.02))?;
    let mut outcomes = place(&samples, pairs, None, progress.part(0.02, 0.98))?;
    // With nothing to fit it to, the first scan that has points is in its place.
    let first = outcomes.iter().position(|it| matches!(it, Outcome::Placed(_)));
    let first = first.or(samples.iter().position(|it| !it.points.is_empty()));
    let first = first.ok_or_else(|| Error::new(ErrorCode::Empty, "the scans have no usable points"))?;
    if !matches!(outcomes[first], Outcome::Placed(_)) {
        outcomes[first] = Outcome::Placed(placing::Place::UNMOVED);
    }
    let mut alignment = concluded(&scans, &outcomes, scans[first].0)?;
    let is_coarse = |at: &usize| samples[*at].has_lost_digits(scans[*at].0);
    let coarse = Vec::from_iter((0..scans.len()).filter(is_coarse).map(|at| alignment.scans[at].name.clone()));
    alignment.warnings.extend((!coarse.is_empty()).then(|| {
        format!("Scans lay so far from the others that merging them into one cloud rounded their points: {}. Align them as separate clouds.", account::listed(&coarse))
    }));
    Ok(alignment)
}

/// The scans of `added` alone, in the frame of `fixed`. The cloud is empty if none was placed.
pub(crate) fn added_to(fixed: &Cloud, added: &Cloud, progress: Progress) -> Result<Alignment> {
    let whole = (fixed, Scan::new(0..fixed.positions.len(), ""));
    let scans = Vec::from_iter([whole].into_iter().chain(scans_of([added])?));
    let outcomes = place(&sampled(&scans, progress.part(0.0, 0.02))?, &[], Some(0), progress.part(0.02, 1.0))?;
    concluded(&scans[1..], &outcomes[1..], fixed)
}

fn scans_of<'a>(clouds: impl IntoIterator<Item = &'a Cloud>) -> Result<Vec<(&'a Cloud, Scan)>> {
    let mut scans = Vec::new();
    for cloud in clouds {
        cloud.check()?;
        scans.extend(cloud.each_scan().iter().map(|scan| (cloud, scan.clone())));
    }
    Ok(scans)
}

/// Refuses too many scans.
pub(crate) fn admit(scans: usize) -> Result<()> {
    let cause = || format!("align takes at most {MOST_SCANS} scans at once, not {scans}");
    if scans > MOST_SCANS { Err(Error::new(ErrorCode::InvalidOption, cause())) } else { Ok(()) }
}

fn sampled(scans: &[(&Cloud, Scan)], progress: Progress) -> Result<Vec<Sample>> {
    admit(scans.len())?;
    let most = MOST_POINTS.min(MOST_IN_ALL / scans.len().max(1));
    progress.map(scans.iter().collect(), |(cloud, scan)| Sample::of(cloud, scan.points.clone(), most))
}

fn concluded(scans: &[(&Cloud, Scan)], outcomes: &[Outcome], frame: &Cloud) -> Result<Alignment> {
    let fit = |at: usize| account::fit_of(account::name_of(&scans[at].1, at), outcomes[at]);
    let fits = Vec::from_iter((0..scans.len()).map(fit));
    let (cloud, warnings) = (merging::merged(scans, outcomes, &fits, frame)?, account::warnings(&fits, outcomes));
    Ok(Alignment { cloud, scans: fits, warnings })
}
