//! Point clouds to triangle meshes with closed-form Hermite radial basis functions.
//!
//! [`reconstruct`] does the whole job. A [`Model`] stays open for other options and more points, [`io`] reads and
//! writes files, and [`compare`], [`measure`] and [`verify`] judge the result.
//!
//! ```
//! use hermesh::{Cloud, Options};
//!
//! // Bare points on the unit sphere.
//! let point = |at: u16| {
//!     let (z, turn) = (1.0 - (f32::from(at) + 0.5) / 2500.0, f32::from(at) * 2.399_963);
//!     let ring = (1.0 - z * z).sqrt();
//!     [ring * turn.cos(), ring * turn.sin(), z]
//! };
//! let cloud = Cloud::new((0..5000).map(point).collect());
//! let mesh = hermesh::reconstruct(cloud, &Options::default(), &())?.mesh;
//!
//! // Closed, with no handles: V − E + F = 2.
//! assert_eq!(mesh.positions.len() - mesh.triangles.len() / 2, 2);
//! assert!(mesh.positions.iter().all(|[x, y, z]| (x.hypot(*y).hypot(*z) - 1.0).abs() < 0.002));
//! # Ok::<(), hermesh::Error>(())
//! ```
//!
//! # Guarantees
//!
//! - A mesh is edge- and vertex-manifold, wound outward, and open where the scan is open.
//! - It is the same, byte for byte, for any number of threads.
//! - Bad input gives an [`Error`] with a stable [`ErrorCode`]. A job that would not fit in memory is refused first.
//!
//! # Limits
//!
//! - The cloud and its mesh must fit in memory together. The command line and the Python package go beyond that.
//! - Positions are floats relative to a double origin, so one cloud resolves about a millionth of its own size.
//! - A few triangles may cross each other where two sheets pass within a cell, unless [`Options::solid`] is set.

// What only `tiles` uses is left out of the WebAssembly.
#![cfg_attr(target_arch = "wasm32", allow(dead_code, unused_imports))]

mod align;
mod analysis;
mod centers;
mod contour;
mod field;
mod finish;
mod index;
pub mod io;
mod mesh;
mod pipeline;
mod prepare;
#[cfg(not(target_arch = "wasm32"))]
#[doc(hidden)]
pub mod tiles;
mod tools;
mod vocabulary;
#[cfg(target_arch = "wasm32")]
#[doc(hidden)]
pub mod wasm;

pub use align::{AlignOptions, Alignment, Pair};
pub use analysis::{
    CompareOptions, Comparison, Distances, Geometry, Ground, MeasureOptions, Measures, Verification, compare,
    compare_with, distances, measure, measure_watched, measure_with, verify,
};
pub use centers::Centers;
pub use mesh::{Mesh, Texture};
#[doc(hidden)]
pub use pipeline::reconstruct_scans;
pub use pipeline::{Model, Reconstruction, Update, align, reconstruct};
pub use prepare::guess_up;
pub use vocabulary::cloud::{Cloud, Scan, Viewpoint};
pub use vocabulary::coordinates::CoordinateSystem;
pub use vocabulary::error::{Error, ErrorCode, Result};
pub use vocabulary::options::{CenterChoice, CloseHoles, Method, NormalChoice, Options, Subject, Up};
pub use vocabulary::progress::{Monitor, Stage};
pub use vocabulary::report::{AddedError, Dropped, NormalSource, Report, ScanFit, Seconds, Strays};
