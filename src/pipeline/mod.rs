//! Joins the stages: cloud → prepared points → centres → blocks of surface → mesh → finished mesh.

mod aligning;
pub(crate) mod budget;
mod closing;
pub(crate) mod doubts;
pub(crate) mod explain;
pub(crate) mod findings;
mod job;
#[cfg(all(test, target_arch = "x86_64"))]
mod lane_tests;
mod model;
pub(crate) mod recipe;
pub(crate) mod sizing;
pub(crate) mod stages;
pub(crate) mod standing;

use std::borrow::Cow;

pub use aligning::{align, reconstruct_scans};
pub use model::{Model, Update};

use self::aligning::Account;
pub(crate) use self::aligning::as_one;
pub(crate) use self::job::Job;
pub(crate) use self::stages::{Prepared, Surface};
use crate::{Cloud, Mesh, Monitor, Options, Report, Result};

/// A mesh, and the account of how it was made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reconstruction {
    /// Edge- and vertex-manifold, and wound outward.
    pub mesh: Mesh,
    /// What was found, chosen and taken.
    pub report: Report,
}

/// Meshes a cloud. Each stage's data is freed as soon as the next has what it needs; use a [`Model`] to keep it.
///
/// # Errors
///
/// If an option is out of range, the cloud spans no surface, the job would not fit in memory, or it is cancelled.
pub fn reconstruct(cloud: Cloud, options: &Options, monitor: &dyn Monitor) -> Result<Reconstruction> {
    reconstruct_scans(vec![cloud], options, monitor)
}

/// The stages after aligning, which has left its `account`.
fn mesh_once(cloud: Cloud, account: Account, options: &Options, job: &mut Job) -> Result<Reconstruction> {
    let (prepared, paint) = if options.texture.is_some() && cloud.colors.is_some() {
        (Prepared::new(Cow::Borrowed(&cloud), account, options, job)?, Some(Cloud { normals: None, ..cloud }))
    } else {
        (Prepared::new(Cow::Owned(cloud), account, options, job)?, None)
    };
    let mut surface = Surface::plan(&prepared, options, job)?;
    drop(prepared);
    surface.contour(job)?;
    let Surface { field, blocks, recipe, .. } = surface;
    drop(field);
    let draft = recipe.weld(&blocks, job)?;
    drop(blocks);
    Ok(recipe.place(recipe.finish(draft, paint.as_ref().as_slice(), job)?, job))
}
