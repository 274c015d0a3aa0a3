//! Point clouds to triangle meshes with closed-form Hermite radial basis functions.

mod analysis;
mod centers;
mod cloud;
mod contour;
mod error;
mod field;
mod geometry;
mod index;
pub mod io;
mod mesh;
mod pipeline;
mod prepare;
mod simd;
mod util;
#[cfg(target_arch = "wasm32")]
#[doc(hidden)]
pub mod wasm;

pub use analysis::{Comparison, Distances, Geometry, Measures, Verification, compare, distances, measure, verify};
pub use cloud::{Cloud, Viewpoint};
pub use error::{Error, ErrorCode, Result};
pub use mesh::Mesh;
pub use pipeline::{CenterChoice, CloseHoles, Dropped, Method, Monitor, NormalChoice, NormalSource};
pub use pipeline::{Centers, Model, Options, Reconstruction, Report, Seconds, Stage, Update, reconstruct};
