//! What a caller may choose, and the range of each choice.

use serde::{Deserialize, Serialize, de};

use crate::{Error, ErrorCode, Result};

/// More threads than this is a mistake, and each one costs a stack.
const MAX_THREADS: usize = 256;

/// The settings of a reconstruction. Start from `Options::default()`. Lengths are in the cloud's own units.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
#[non_exhaustive]
pub struct Options {
    /// Which field to mesh.
    pub method: Method,
    /// One voxel width w for the whole mesh. When absent, cells follow the local spacing.
    pub cell_size: Option<f64>,
    /// Divides the chosen cell sizes, from 0.05 to 8: 2 gives four times the triangles. `cell_size` overrides it.
    pub detail: Option<f64>,
    /// The amplifier s, from 0.25 to 16: more is smoother. When absent, 1 for `Paper` and by the noise for `Auto`.
    pub support_scale: Option<f64>,
    /// One support size for every centre, in place of the tuned ones.
    pub support: Option<f64>,
    /// The regularisation η, for the cloud scaled into [-1, 1]³. When absent, by Lemma 2 for `Paper`, 0 for `Auto`
    /// and small for `Exact`.
    pub eta: Option<f64>,
    /// Which points become centres.
    pub centers: CenterChoice,
    /// Where the normals come from.
    pub normals: NormalChoice,
    /// Where the scanner stood, in world coordinates, for points whose file does not say. Surface faces the places
    /// that can see it.
    #[serde(deserialize_with = "viewpoint")]
    pub viewpoint: Vec<[f64; 3]>,
    /// The cloud's up axis, which is obeyed exactly. When absent, the true up is found, at any angle.
    pub up: Option<Up>,
    /// The floor, for `upright` and `isolate`: a place on a flat face, or three places, in world coordinates. It cannot go
    /// with `up`.
    #[serde(deserialize_with = "floor")]
    pub floor: Vec<[f64; 3]>,
    /// What was scanned, where the guess is wrong. It settles how the mesh is closed, and the side of surface whose file
    /// does not state it.
    pub subject: Option<Subject>,
    /// Brings the cloud's scans into one frame first, from wherever they lie, and leaves out those that find no sure place.
    /// Places in the other options are then in that frame.
    pub align: bool,
    /// Turns the result inside out.
    pub flip: bool,
    /// Which holes to close, beyond the gaps between samples.
    pub close_holes: Option<CloseHoles>,
    /// Meshes only the points in this box: the least X, Y and Z, then the greatest, in world coordinates.
    pub crop: Option<[f64; 6]>,
    /// Keeps the object that stands on a table or the floor, and drops that and the background.
    pub isolate: bool,
    /// Drops the pieces under this share of the largest one's area, from 0 to 1. A `solid` takes 0.01 when it is absent.
    pub min_piece: Option<f64>,
    /// Makes every piece closed and outward, with no crossing triangles. Land and a floor get a flat base.
    pub solid: bool,
    /// Makes a solid that is a wall of this thickness behind the surface. With `solid`, that is closed first, and hollow.
    pub thickness: Option<f64>,
    /// Simplifies to at most this many triangles, unless the mesh's holes and pieces need more.
    pub max_triangles: Option<usize>,
    /// Simplifies as far as this distance from the full mesh allows. `max_triangles` may take it further.
    pub max_error: Option<f64>,
    /// Bakes the cloud's colours and the full surface's normals into atlases this many pixels wide, from 64 to 8192.
    pub texture: Option<usize>,
    /// Stands the mesh level on zero, centred, with Z up and a room's walls square. GLB and OBJ are then written with Y up.
    pub upright: bool,
    /// Scales the mesh so that its longest side has this length. Other lengths stay in the cloud's units.
    pub size: Option<f64>,
    /// Multiplies the mesh's lengths, for a scan with no true scale. It cannot go with `size`.
    pub scale: Option<f64>,
    /// Worker threads; all cores when absent. The output does not depend on it.
    pub threads: Option<usize>,
}

/// The field that is meshed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum Method {
    /// The closed form with Hermesh's own tuning, offsets and creases.
    #[default]
    Auto,
    /// The published closed form and tuning.
    Paper,
    /// The regularised Hermite system, solved.
    Exact,
}

/// Which points become centres.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum CenterChoice {
    /// Whatever suits the method and the cloud.
    #[default]
    Auto,
    /// Every point.
    All,
    /// The paper's spherical cover.
    Select,
}

/// Where the normals come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum NormalChoice {
    /// The cloud's own where they are good; repaired or estimated otherwise.
    #[default]
    Auto,
    /// The cloud's own, as they are. Points without one are dropped.
    Given,
    /// Estimated, whatever the cloud has.
    Estimate,
}

/// What a cloud is a scan of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum Subject {
    /// A thing that was seen from outside.
    #[default]
    Object,
    /// A space that was seen from within, such as a room, a corridor or a cave.
    Room,
    /// Ground under the open sky, with whatever stands on it.
    Land,
}

/// The axis that points at the sky.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[non_exhaustive]
pub enum Up {
    /// As in most object scanners and phones.
    #[serde(rename = "y")]
    Y,
    /// As in surveys.
    #[default]
    #[serde(rename = "z")]
    Z,
    /// As in a camera's frame.
    #[serde(rename = "-y")]
    MinusY,
}

impl Up {
    pub(crate) fn vector(self) -> glam::Vec3 {
        match self {
            Self::Y => glam::Vec3::Y,
            Self::Z => glam::Vec3::Z,
            Self::MinusY => glam::Vec3::NEG_Y,
        }
    }
}

type Places<Error> = std::result::Result<Vec<[f64; 3]>, Error>;

fn viewpoint<'de, D: de::Deserializer<'de>>(deserializer: D) -> Places<D::Error> {
    one_or_many("viewpoint", deserializer)
}

fn floor<'de, D: de::Deserializer<'de>>(deserializer: D) -> Places<D::Error> {
    one_or_many("floor", deserializer)
}

fn one_or_many<'de, D: de::Deserializer<'de>>(name: &str, deserializer: D) -> Places<D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged)]
    enum Written {
        One([f64; 3]),
        Many(Vec<[f64; 3]>),
    }
    match Written::deserialize(deserializer) {
        Ok(Written::One(place)) => Ok(vec![place]),
        Ok(Written::Many(places)) => Ok(places),
        Err(_) => Err(de::Error::custom(format!("{name} must be [x, y, z], or a list of those"))),
    }
}

/// Which holes to close with smooth patches.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum CloseHoles {
    /// Those up to this diameter.
    UpTo(f64),
    /// Every one, which makes the mesh watertight.
    All,
}

impl<'de> Deserialize<'de> for CloseHoles {
    fn deserialize<D: de::Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged)]
        enum Written {
            Diameter(f64),
            Word(String),
        }
        match Written::deserialize(deserializer) {
            Ok(Written::Diameter(diameter)) => Ok(Self::UpTo(diameter)),
            Ok(Written::Word(word)) if word == "all" => Ok(Self::All),
            _ => Err(de::Error::custom("closeHoles must be a diameter or \"all\"")),
        }
    }
}

impl Options {
    /// Refuses a value out of range, with a message that starts with the option's `camelCase` name.
    pub fn validate(&self) -> Result<()> {
        const LENGTH: (f64, f64, &str) = (f64::MIN_POSITIVE, f64::MAX, "a length above 0");
        let diameter = match self.close_holes {
            Some(CloseHoles::UpTo(diameter)) => Some(diameter),
            _ => None,
        };
        let ranges = [
            ("cellSize", self.cell_size, LENGTH),
            ("detail", self.detail, (0.05, 8.0, "from 0.05 to 8")),
            ("supportScale", self.support_scale, (0.25, 16.0, "from 0.25 to 16")),
            ("support", self.support, LENGTH),
            ("eta", self.eta, (0.0, 1e30, "from 0 to 1e30")),
            ("closeHoles", diameter, (0.0, f64::MAX, "a diameter of 0 or more, or \"all\"")),
            ("minPiece", self.min_piece, (0.0, 1.0, "from 0 to 1")),
            ("thickness", self.thickness, LENGTH),
            ("maxTriangles", self.max_triangles.map(|count| count as f64), (4.0, f64::MAX, "4 or more")),
            ("maxError", self.max_error, LENGTH),
            ("texture", self.texture.map(|pixels| pixels as f64), (64.0, 8192.0, "from 64 to 8192 pixels")),
            ("size", self.size, (1e-9, 1e9, "from 1e-9 to 1e9")),
            ("scale", self.scale, (1e-9, 1e9, "from 1e-9 to 1e9")),
            ("threads", self.threads.map(|count| count as f64), (1.0, MAX_THREADS as f64, "from 1 to 256")),
        ];
        for (name, value, (low, high, range)) in ranges {
            if let Some(value) = value.filter(|value| !(low..=high).contains(value)) {
                return Err(Error::new(ErrorCode::InvalidOption, format!("{name} must be {range}, not {value}")));
            }
        }
        if self.crop.is_some_and(|crop| !(0..3).all(|axis| crop[axis] <= crop[axis + 3])) {
            let cause = "crop must give the least X, Y and Z, and then the greatest";
            return Err(Error::new(ErrorCode::InvalidOption, cause));
        }
        for (name, places) in [("viewpoint", &self.viewpoint), ("floor", &self.floor)] {
            if let Some(value) = places.iter().flatten().find(|coordinate| !coordinate.is_finite()) {
                return Err(Error::new(ErrorCode::InvalidOption, format!("{name} must be finite, not {value}")));
            }
        }
        let spans_a_plane =
            |[a, b, c]: [glam::DVec3; 3]| (b - a).cross(c - a).length() > 1e-4 * a.distance(b) * a.distance(c);
        let cause = match self.floor[..] {
            _ if self.scale.is_some() && self.size.is_some() => {
                "scale cannot go with `size`, since each sets the mesh's size"
            }
            [_, ..] if self.up.is_some() => "floor cannot go with `up`, since each says which way is up",
            [a, b, c] if !spans_a_plane([a, b, c].map(Into::into)) => {
                "floor must have three places that are not in one line"
            }
            [] | [_] | [_, _, _] => return Ok(()),
            _ => "floor must be one place on a flat face, or three places",
        };
        Err(Error::new(ErrorCode::InvalidOption, cause))
    }

    /// Without those that only move the finished mesh.
    pub(crate) fn unplaced(&self) -> Self {
        Self { upright: false, size: None, scale: None, ..self.clone() }
    }

    /// Without those that work on the mesh and not on the field.
    pub(crate) fn unfinished(&self) -> Self {
        Self {
            floor: Vec::new(),
            isolate: false,
            min_piece: None,
            solid: false,
            thickness: None,
            max_triangles: None,
            max_error: None,
            texture: None,
            ..self.unplaced()
        }
    }
}
