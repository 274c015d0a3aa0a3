//! Joins the stages.

mod options;
mod progress;
mod report;

pub use options::{CenterChoice, CloseHoles, Method, NormalChoice, Options};
pub use progress::{Monitor, Stage};
pub use report::{Dropped, NormalSource, Report, Seconds};

use crate::Mesh;

/// A mesh, and the account of how it was made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reconstruction {
    /// Edge- and vertex-manifold, and wound outward.
    pub mesh: Mesh,
    /// What was found, chosen and taken.
    pub report: Report,
}
