//! Says in words what became of the scans.

use glam::DMat4;

use super::placing::Outcome;
use crate::{Scan, ScanFit};

/// A sentence names at most this many scans.
const NAMED: usize = 8;

/// `number` counts from 0.
pub(super) fn name_of(scan: &Scan, number: usize) -> String {
    if scan.name.is_empty() { format!("scan {}", number + 1) } else { scan.name.clone() }
}

pub(super) fn listed(names: &[String]) -> String {
    match names {
        [] | [_] => names.concat(),
        [first @ .., last] if names.len() <= NAMED => format!("{} and {last}", first.join(", ")),
        _ => format!("{} and {} more", names[..NAMED - 1].join(", "), names.len() + 1 - NAMED),
    }
}

pub(super) fn fit_of(name: String, outcome: Outcome) -> ScanFit {
    match outcome {
        Outcome::Placed(place) => {
            let pose = DMat4::from(place.pose).to_cols_array().map(|entry| entry + 0.0);
            ScanFit { name, placed: true, overlap: place.overlap + 0.0, residual: place.residual + 0.0, pose }
        }
        _ => ScanFit { name, pose: DMat4::IDENTITY.to_cols_array(), ..ScanFit::default() },
    }
}

/// One for each scan that was left out, and one for all that are loose.
pub(super) fn warnings(scans: &[ScanFit], outcomes: &[Outcome]) -> Vec<String> {
    let left_out = |(scan, outcome): (&ScanFit, &Outcome)| {
        let cause = match outcome {
            Outcome::Placed(_) => return None,
            Outcome::Shapeless => "it has too few points, or is far smaller or larger than the other scans",
            Outcome::Unmatched => {
                "it fits no other scan. It may show something else, have another unit, or overlap too little"
            }
            Outcome::InDoubt => {
                "it fits in several places, or could slide. Three pairs of points would settle that. Where a shape repeats, look at the placed scans too"
            }
            Outcome::Apart => {
                "it fits other scans, but those have no sure place among the placed ones. Three pairs of points for one of them would settle that"
            }
            Outcome::Mispaired => {
                "it does not fit where its pairs of points put it. It takes three, far apart and not in one line"
            }
        };
        Some(format!("{} was not placed, and is left out: {cause}.", scan.name))
    };
    let is_loose = |it: &(&ScanFit, &Outcome)| matches!(it.1, Outcome::Placed(place) if place.is_loose);
    let loose = Vec::from_iter(scans.iter().zip(outcomes).filter(is_loose).map(|it| it.0.name.clone()));
    let loose = (!loose.is_empty()).then(|| {
        format!("Scans could slide along the others, so they were only settled where they lay, which may be wrong: {}. Three pairs of points move one.", listed(&loose))
    });
    scans.iter().zip(outcomes).filter_map(left_out).chain(loose).collect()
}
