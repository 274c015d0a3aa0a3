//! Reads point clouds and meshes, and writes them.
//!
//! A file's format is told from its content first and its name second. Readers stream, size no allocation by a
//! header's word alone, and refuse what they cannot read with the file's name, the cause and the place.
//!
//! ```
//! use hermesh::io::{ReadOptions, read_cloud};
//!
//! let file = "ply\nformat ascii 1.0\nelement vertex 1\n\
//!             property float x\nproperty float y\nproperty float z\nend_header\n512345.25 5412345.5 300\n";
//! let cloud = read_cloud(std::io::Cursor::new(file), "survey.ply", &ReadOptions::default())?.cloud;
//! assert_eq!(cloud.origin[1] + f64::from(cloud.positions[0][1]), 5412345.5);
//! # Ok::<(), hermesh::Error>(())
//! ```

mod collect;
mod colmap;
mod detect;
mod e57;
mod fault;
mod fields;
mod foreign;
mod glb;
mod kitti;
mod las;
pub(crate) mod limits;
mod merge;
mod number;
mod numpy;
mod obj;
mod pcd;
mod ply;
mod ptx;
mod records;
mod splat;
mod stl;
mod stream;
mod table;
mod wkt;
mod write;
mod zip;

use std::fmt;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use serde::{Deserialize, Serialize};

pub use las::Class;
#[cfg(target_arch = "wasm32")]
pub(crate) use merge::Pile;
pub use merge::{clash_of_systems, merge};
pub use write::{CloudFormat, Format, write_centers, write_cloud, write_distances, write_mesh, write_obj};

use crate::{Cloud, Error, ErrorCode, Mesh, Result};
#[doc(hidden)]
pub use collect::origin::localized;
pub(crate) use collect::{Batch, ColorRange, Conversion, Member, Share, Spilled, Tally};
use collect::{Collector, Goal, Sink};
pub(crate) use detect::is_divisible;
pub(crate) use write::{Portion, Portions, stand_for, write_portions};
use zip::{Archive, is_archive};

/// How to read a cloud. Start from `ReadOptions::default()`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
#[non_exhaustive]
pub struct ReadOptions {
    /// Names the columns of a text table or a NumPy array from the left, with commas between, such as `"_,x,y,z,r,g,b,nx,ny,nz"`.
    /// `_` skips a column, and so are those past the last name. Other formats ignore it.
    pub columns: Option<String>,
    /// Keeps at most this many points, picked evenly at random while reading. The pick is repeatable.
    pub max_points: Option<usize>,
    /// The LAS classes to read. Without it, all but the noise classes 7 and 18.
    pub classes: Option<Vec<u8>>,
    /// Takes a mesh's vertices as they are, however large its faces.
    #[serde(skip)]
    pub vertices_only: bool,
}

impl ReadOptions {
    /// Refuses a value that cannot be used, with a message that starts with the option's `camelCase` name.
    pub fn validate(&self) -> Result<()> {
        if let Some(count) = self.max_points.filter(|count| !(1..=limits::POINTS).contains(count)) {
            let cause = format!("maxPoints must be from 1 to {}, not {count}", limits::POINTS);
            return Err(Error::new(ErrorCode::InvalidOption, cause));
        }
        if self.classes.as_ref().is_some_and(Vec::is_empty) {
            return Err(Error::new(ErrorCode::InvalidOption, "classes must name at least one"));
        }
        self.columns.as_deref().map_or(Ok(()), |names| fields::from_option(names).map(drop))
    }
}

/// A cloud, and the account of how it was read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// At least one point, and all of them finite.
    pub cloud: Cloud,
    /// `ply`, `text`, `obj`, `pcd`, `las`, `laz`, `e57`, `ptx`, `colmap`, `spz`, `splat`, `stl`, `glb`, `npy`, `npz`,
    /// `kitti` or `zip`.
    pub format: &'static str,
    /// The file's points that are not in the cloud.
    pub dropped: Skipped,
    /// The classes of a LAS file's points.
    pub classes: Vec<Class>,
    /// What was assumed or passed over, one plain sentence each. They do not name the file.
    pub warnings: Vec<String>,
}

/// Points that were left out while reading, by reason.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Skipped {
    /// A coordinate was missing, infinite or not a number.
    pub not_finite: u64,
    /// The file marks the point as invalid or withheld.
    pub invalid: u64,
    /// A Gaussian splat that can hardly be seen, or is haze by its size.
    pub transparent: u64,
    /// Points of a LAS class for noise.
    pub noise: u64,
    /// Points of another LAS class that [`ReadOptions::classes`] leaves out.
    pub other_class: u64,
    /// Not picked under [`ReadOptions::max_points`].
    pub thinned: u64,
}

impl Skipped {
    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            not_finite: self.not_finite + other.not_finite,
            invalid: self.invalid + other.invalid,
            transparent: self.transparent + other.transparent,
            noise: self.noise + other.noise,
            other_class: self.other_class + other.other_class,
            thinned: self.thinned + other.thinned,
        }
    }
}

impl fmt::Display for Skipped {
    /// Such as `3 not finite, 12 noise`, or nothing.
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let reasons = [
            (self.not_finite, "not finite"),
            (self.invalid, "marked invalid"),
            (self.transparent, "transparent"),
            (self.noise, "noise"),
            (self.other_class, "of other classes"),
            (self.thinned, "thinned"),
        ];
        let found = reasons.iter().filter(|(count, _)| *count > 0).map(|(count, reason)| format!("{count} {reason}"));
        formatter.write_str(&found.collect::<Vec<_>>().join(", "))
    }
}

/// Reads the whole of `source` as a cloud. A mesh gives its vertices, with normals from its faces, and samples of
/// its large faces. Each cloud in a ZIP archive becomes a scan.
///
/// `name` goes into error messages, and its extension helps where the content leaves the format open. `source` is
/// read in large pieces, so it needs no buffer of its own.
pub fn read_cloud(mut source: impl Read + Seek, name: &str, options: &ReadOptions) -> Result<Loaded> {
    options.validate()?;
    cloud_of(&mut source, name, options).map_err(|error| error.in_file(name))
}

fn cloud_of(source: &mut dyn stream::Source, name: &str, options: &ReadOptions) -> Result<Loaded> {
    if is_archive(source)? {
        return Archive::open(source, name, options)?.cloud();
    }
    let mut points = Collector::new(Goal::Cloud, options);
    detect::read(source, name, false, options, &mut points).and_then(|format| points.into_cloud(format, name))
}

/// Hands one share of a cloud to `sink`, batch by batch, holding little of it. Faces count only if they are
/// sampled, and `max_points` is left to the caller. What must be inflated first goes into `scratch`, if there is one.
pub(crate) fn read_share(
    source: &mut (impl Read + Seek),
    name: &str,
    options: &ReadOptions,
    share: Share,
    scratch: Option<&Path>,
    sink: Sink,
) -> Result<Spilled> {
    let read = || -> Result<Spilled> {
        if is_archive(source)? {
            return Archive::open(source, name, options)?.spilled(scratch, sink);
        }
        let length = source.seek(SeekFrom::End(0)).map_err(fault::unreadable)?;
        let points = Collector::spilling(options, share, scratch, sink);
        collect::spill(&mut |points| detect::read(source, name, false, options, points), length, points)
    };
    read().map_err(|error| error.in_file(name))
}

/// Reads the triangles of a PLY, OBJ, STL or GLB file. Any cloud reads too, as a mesh without triangles.
///
/// A vertex's normal is the file's, else that of its faces, else zero.
pub fn read_mesh(mut source: impl Read + Seek, name: &str) -> Result<Mesh> {
    mesh_of(&mut source, name).map_err(|error| error.in_file(name))
}

fn mesh_of(source: &mut dyn stream::Source, name: &str) -> Result<Mesh> {
    let options = &ReadOptions::default();
    if is_archive(source)? {
        return Archive::open(source, name, options)?.mesh();
    }
    let mut points = Collector::new(Goal::Mesh, options);
    detect::read(source, name, false, options, &mut points).and_then(|_| points.into_mesh())
}
