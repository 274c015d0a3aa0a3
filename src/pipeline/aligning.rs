//! Aligning by itself, and as the first step of a reconstruction.

use super::{Job, Reconstruction, budget, mesh_once};
use crate::align::{added_to, misalignment, together};
use crate::{AlignOptions, Alignment, Cloud, Error, ErrorCode, Monitor, Options, Report, Result, ScanFit, Stage, io};

/// The share of the first stage's progress that aligning takes, where the points are then sorted too.
const SHARE: f32 = 0.95;

/// Brings all the scans of `clouds` into one frame, from wherever they lie: that of the first scan of the largest group
/// that fits together. A scan that finds no sure place is left out, with a warning. `monitor` hears of it all as
/// [`Stage::Index`].
///
/// # Errors
///
/// If there are no points or over 500 scans, a pair names no scan, or it is cancelled.
pub fn align(clouds: &[Cloud], options: &AlignOptions, monitor: &dyn Monitor) -> Result<Alignment> {
    let threads = Options { threads: options.threads, ..Options::default() };
    Job::run(&threads, monitor, |job| job.stage(Stage::Index, |progress| together(clouds, &options.pairs, progress)))
}

/// Meshes several clouds as one. Under `align` they are merged only once they are in one frame, so that a scan which
/// lies far from the others keeps its digits.
pub fn reconstruct_scans(clouds: Vec<Cloud>, options: &Options, monitor: &dyn Monitor) -> Result<Reconstruction> {
    Job::run(options, monitor, |job| {
        let (cloud, account) = as_one(clouds, options, job)?;
        mesh_once(cloud, account, options, job)
    })
}

/// The clouds merged, and aligned if the options ask for it.
pub(crate) fn as_one(clouds: Vec<Cloud>, options: &Options, job: &mut Job) -> Result<(Cloud, Account)> {
    if options.align { aligned(&clouds, job) } else { Ok((io::merge(clouds), Account::default())) }
}

/// What a report says of the scans.
#[derive(Clone, Default)]
pub(crate) struct Account {
    pub(super) scans: Vec<ScanFit>,
    pub(super) warnings: Vec<String>,
}

impl Account {
    /// Its warnings come first, since the others may only follow from them.
    pub(super) fn tell(&self, report: &mut Report) {
        report.scans.extend_from_slice(&self.scans);
        report.warnings.splice(..0, self.warnings.iter().cloned());
    }
}

pub(super) fn aligned(clouds: &[Cloud], job: &mut Job) -> Result<(Cloud, Account)> {
    budget::admit(clouds.iter().map(|cloud| cloud.positions.len()).sum())?;
    let Alignment { cloud, scans, warnings } = job.before_index(SHARE, |progress| together(clouds, &[], progress))?;
    Ok((cloud, Account { scans, warnings }))
}

/// The warning about `clouds`, of which the last was just added. A small patch would take longer to check than to add,
/// so it waits for the next reconstruction.
pub(super) fn after_adding(clouds: &[&Cloud], job: &mut Job) -> Result<Option<String>> {
    let sizes = || clouds.iter().map(|cloud| cloud.positions.len());
    if 50 * sizes().next_back().unwrap_or(0) < sizes().sum() {
        return Ok(None);
    }
    job.before_index(0.0, |progress| misalignment(clouds, true, progress))
}

/// The scans of `added`, moved onto a cloud that stays. It is an error if none of them finds its place.
pub(super) fn aligned_to(fixed: &Cloud, added: &Cloud, job: &mut Job) -> Result<(Cloud, Account)> {
    let Alignment { cloud, scans, warnings } = job.before_index(SHARE, |progress| added_to(fixed, added, progress))?;
    if !scans.iter().any(|scan| scan.placed) {
        return Err(Error::new(ErrorCode::NoSurface, warnings.join(" ").trim_end_matches('.')));
    }
    Ok((cloud, Account { scans, warnings }))
}
