//! The types that callers and every stage share: clouds, options, reports, progress and errors.

pub(crate) mod cloud;
pub(crate) mod coordinates;
pub(crate) mod error;
pub(crate) mod options;
pub(crate) mod progress;
pub(crate) mod report;
