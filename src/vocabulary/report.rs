//! What a reconstruction found, chose and took.

use serde::{Deserialize, Serialize};

use crate::{CoordinateSystem, Method, Subject, Up};

/// The account of one reconstruction. Lengths are in the cloud's own units.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Report {
    /// The method that ran.
    pub method: Method,
    /// Points that were used.
    pub points: usize,
    /// Points that were not, by reason.
    pub dropped: Dropped,
    /// The points of `dropped.stray`, by what they were taken for.
    pub strays: Strays,
    /// Centres of the field.
    pub centers: usize,
    /// Vertices of the mesh.
    pub vertices: usize,
    /// Triangles of the mesh.
    pub triangles: usize,
    /// Pieces of surface that were dropped.
    pub scraps: usize,
    /// The share of the mesh's area that was made up to close it, from 0 to 1. Gaps between samples do not count.
    pub made_up: f64,
    /// What simplifying cost, if the mesh was simplified.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub added_error: Option<AddedError>,
    /// The matrix, by columns, from the cloud's world coordinates to the mesh's, if `upright`, `size` or `scale` moved it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub placement: Option<[f64; 16]>,
    /// With `align`, what became of each scan, in the order given.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub scans: Vec<ScanFit>,
    /// The cloud's, if it is known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coordinate_system: Option<CoordinateSystem>,
    /// The median distance between points: the side of the square of surface that each stands for.
    pub spacing: f64,
    /// The measured scatter of the points about their surface, as a standard deviation.
    pub noise: f64,
    /// What became of the normals.
    pub normals: NormalSource,
    /// The up axis, as given or guessed.
    pub up: Up,
    /// The true up, as a unit vector in the cloud's coordinates. `upright` turns it to Z.
    pub vertical: [f64; 3],
    /// Whether an object stands on a table or a floor, which `isolate` drops.
    pub standing: bool,
    /// What was scanned, as given or guessed.
    pub subject: Subject,
    /// The voxel width w. Where cells follow the local spacing, they are this times powers of two.
    pub cell_size: f64,
    /// The amplifier s.
    pub support_scale: f64,
    /// The smallest support.
    pub support_min: f64,
    /// The largest support.
    pub support_max: f64,
    /// The most other centres in any one support.
    pub m: usize,
    /// The regularisation η, for the cloud scaled into [-1, 1]³.
    pub eta: f64,
    /// Threads that did the work.
    pub threads: usize,
    /// The vector instructions in use: `avx2`, `sse2`, `neon`, `simd128` or `none`.
    pub simd: &'static str,
    /// Time by stage.
    pub seconds: Seconds,
    /// The part of each stage outside its parallel loops, which more threads would not shorten.
    pub serial_seconds: Seconds,
    /// What was decided, one plain sentence each.
    pub decisions: Vec<String>,
    /// What the user should know, one plain sentence each.
    pub warnings: Vec<String>,
}

/// What aligning made of one scan.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct ScanFit {
    /// Its file's name, or else `scan` and its number.
    pub name: String,
    /// Whether it found a sure place. If not, it is left out, and its pose moves nothing.
    pub placed: bool,
    /// The share of its surface that other placed scans cover too, from 0 to 1.
    pub overlap: f64,
    /// The root of its mean squared distance from them there.
    pub residual: f64,
    /// The 4 × 4 matrix, by columns, from its world coordinates as given to the common ones.
    pub pose: [f64; 16],
}

/// How far the full mesh's vertices lie from the simplified one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct AddedError {
    /// By area.
    pub mean: f64,
    /// At the farthest.
    pub max: f64,
    /// Triangles of the full mesh.
    pub from_triangles: usize,
}

/// Points that took no part, by reason.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Dropped {
    /// A coordinate was infinite or not a number.
    pub not_finite: usize,
    /// Another point is in the same place.
    pub repeated: usize,
    /// Off every surface. [`Report::strays`] says why.
    pub stray: usize,
    /// Inside a volume of points, of which only the skin is meshed.
    pub interior: usize,
    /// No usable normal, under `NormalChoice::Given`.
    pub no_normal: usize,
    /// Outside the box of the option `crop`.
    pub cropped: usize,
}

// All sums over the reasons are here. Each names them all, so that a new reason cannot be left out of one.
impl Dropped {
    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            not_finite: self.not_finite + other.not_finite,
            repeated: self.repeated + other.repeated,
            stray: self.stray + other.stray,
            interior: self.interior + other.interior,
            no_normal: self.no_normal + other.no_normal,
            cropped: self.cropped + other.cropped,
        }
    }

    /// The share of a tile with its halo that falls to the tile's own points, of which about `lost` are gone.
    /// Each reason takes its part of those. Points that are not finite or cropped never reach a tile.
    pub(crate) fn of_tile(self, lost: usize) -> Self {
        let total = Self { not_finite: 0, cropped: 0, ..self }.total();
        let share = |count: usize| count * lost.min(total) / total.max(1);
        Self {
            not_finite: 0,
            repeated: share(self.repeated),
            stray: share(self.stray),
            interior: share(self.interior),
            no_normal: share(self.no_normal),
            cropped: 0,
        }
    }

    /// The share of new points and a model's centres together that falls to the new points, of which `lost` are gone.
    /// A centre that fell out is still in the field, so it is not counted.
    pub(crate) fn of_added(self, lost: usize) -> Self {
        let usable = lost - self.not_finite - self.no_normal;
        let repeated = self.repeated.min(usable);
        let interior = self.interior.min(usable - repeated);
        Self {
            not_finite: self.not_finite,
            repeated,
            stray: usable - repeated - interior,
            interior,
            no_normal: self.no_normal,
            cropped: 0,
        }
    }

    pub(crate) fn total(self) -> usize {
        let Self { not_finite, repeated, stray, interior, no_normal, cropped } = self;
        not_finite + repeated + stray + interior + no_normal + cropped
    }
}

/// Points that lie on no surface, by what they were taken for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Strays {
    /// They hover over a surface, or lie scattered in space.
    pub outliers: usize,
    /// They form a sheet of false returns, as mixed pixels do at a jump in depth.
    pub false_sheets: usize,
    /// They lie many layers deep, as in leaves, spray or steam.
    pub foliage: usize,
}

impl Strays {
    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            outliers: self.outliers + other.outliers,
            false_sheets: self.false_sheets + other.false_sheets,
            foliage: self.foliage + other.foliage,
        }
    }

    /// Those of `part` of the `whole` count of strays. All that no other kind claims are outliers.
    pub(crate) fn share(self, part: usize, whole: usize) -> Self {
        let share = |count: usize| (count as u64 * part.min(whole) as u64 / whole.max(1) as u64) as usize;
        let (false_sheets, foliage) = (share(self.false_sheets), share(self.foliage));
        Self { outliers: part - false_sheets - foliage, false_sheets, foliage }
    }
}

/// What became of the normals.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum NormalSource {
    /// The cloud's own were used.
    #[default]
    Kept,
    /// The cloud's own were used, with the missing ones filled in and the flipped ones turned.
    Repaired,
    /// The cloud's own gave the side, and the directions were fitted again to suit the noise.
    Refitted,
    /// Estimated from the positions.
    Estimated,
}

/// Wall-clock time of each stage. A stage whose earlier result was reused takes none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Seconds {
    /// Sorting the points, and dropping repeats.
    pub index: f64,
    /// Measuring spacing and noise, and dropping strays.
    pub survey: f64,
    /// Estimating and orienting normals.
    pub normals: f64,
    /// Choosing centres, supports and coefficients.
    pub centers: f64,
    /// Evaluating the field and contouring it.
    pub contour: f64,
    /// Joining the blocks, cleaning the mesh, and finishing it as the options ask.
    pub clean: f64,
    /// All of them.
    pub total: f64,
}
