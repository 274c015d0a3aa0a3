//! Point clouds to triangle meshes with closed-form Hermite radial basis functions.

mod analysis;
mod cloud;
mod error;
pub mod io;
mod mesh;
mod pipeline;

pub use analysis::{Comparison, Distances, Geometry, Measures, compare, distances, measure};
pub use cloud::{Cloud, Viewpoint};
pub use error::{Error, ErrorCode, Result};
pub use mesh::Mesh;
pub use pipeline::{CenterChoice, CloseHoles, Dropped, Method, Monitor, NormalChoice, NormalSource};
pub use pipeline::{Options, Reconstruction, Report, Seconds, Stage};
