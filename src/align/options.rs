//! What a caller may add to the scans.

use serde::Deserialize;

use crate::{Error, ErrorCode, Result};

/// How to align. Start from `AlignOptions::default()`.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct AlignOptions {
    /// A scan with three pairs or more, not in one line, starts from where they put it, and is only refined.
    pub pairs: Vec<Pair>,
    /// Worker threads; all cores when absent. The result does not depend on it.
    pub threads: Option<usize>,
}

/// One spot, as two scans have it. Scans count from 0 through all the clouds, and places are in their world
/// coordinates as given.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Pair {
    /// The scan that is placed by hand.
    pub scan: usize,
    /// The spot in it.
    pub from: [f64; 3],
    /// Another scan.
    pub onto: usize,
    /// The spot in that.
    pub to: [f64; 3],
}

impl Pair {
    /// Says that `from` in `scan` is `to` in `onto`.
    pub fn new(scan: usize, from: [f64; 3], onto: usize, to: [f64; 3]) -> Self {
        Self { scan, from, onto, to }
    }
}

/// Refuses pairs that cannot be of these many scans.
pub(super) fn check(pairs: &[Pair], scans: usize) -> Result<()> {
    for Pair { scan, from, onto, to } in pairs {
        let cause = match () {
            () if *scan.max(onto) >= scans => {
                format!("pairs name scan {}, but the {scans} scans count from 0", scan.max(onto))
            }
            () if scan == onto => format!("pairs must each name two scans, not scan {scan} twice"),
            () if !from.iter().chain(to).all(|value| value.is_finite()) => "pairs must have finite places".into(),
            () => continue,
        };
        return Err(Error::new(ErrorCode::InvalidOption, cause));
    }
    Ok(())
}
