//! What a cloud's coordinates mean on the Earth, and the plane that stands in for longitude and latitude.

mod clash;
pub(crate) mod epsg;

use glam::{DVec2, DVec3};
use serde::Serialize;

pub(crate) use self::clash::clash;

/// How the name of a local plane starts. That of the degrees which it was made from follows.
pub(crate) const PLANE_PREFIX: &str = "Local plane from ";

/// The semi-axes of WGS 84, in metres. Other datums' differ by under a ten-thousandth.
const AXES: DVec3 = DVec3::new(6_378_137.0, 6_378_137.0, 6_356_752.314_245);

/// The most characters of a name that are kept. Some readers of PLY refuse a line of over 1,024.
const NAME_CHARACTERS: usize = 120;

/// The coordinate system that a file declares, or that its values show.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct CoordinateSystem {
    /// For people.
    pub name: String,
    /// The EPSG code of the file's horizontal system.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub epsg: Option<u32>,
    /// The unit of all three axes: `metre`, `foot`, `US survey foot`, or a length in metres such as `0.001 m`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
    /// If the file held degrees: the longitude and latitude at which X (east) and Y (north) are zero. The projection
    /// is orthographic, on WGS 84.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plane_origin: Option<[f64; 2]>,
}

impl CoordinateSystem {
    /// With only such text as is safe in a terminal and in any file's header.
    pub(crate) fn plain(self) -> Self {
        let plain = |text: &str| {
            let words = text.split(|it: char| !it.is_ascii_alphanumeric() && !"./()+-,:".contains(it));
            let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
            words.join(" ").chars().take(NAME_CHARACTERS).collect()
        };
        Self { name: plain(&self.name), unit: self.unit.as_deref().map(plain), ..self }
    }

    /// One line, for the header of a mesh.
    pub(crate) fn to_json(&self) -> String {
        serde_json::to_string(&self.clone().plain()).unwrap_or_default()
    }

    pub(crate) fn from_json(value: &serde_json::Value) -> Option<Self> {
        let text = |key: &str| value[key].as_str().map(str::to_owned);
        let [longitude, latitude] = [0, 1].map(|at| value["planeOrigin"][at].as_f64());
        let epsg = value["epsg"].as_u64().map(|code| code as u32);
        let plane_origin = longitude.zip(latitude).map(Into::into);
        Some(Self { name: text("name")?, epsg, unit: text("unit"), plane_origin }.plain())
    }

    /// From the JSON that it serialises to.
    #[doc(hidden)]
    pub fn from_text(text: &str) -> Option<Self> {
        Self::from_json(&serde_json::from_str(text).ok()?)
    }
}

/// The plane that touches the ellipsoid at one place. Heights are kept apart from it, so level ground stays level.
pub(crate) struct Plane {
    touching: DVec3,
    east: DVec3,
    north: DVec3,
}

/// The place on the ellipsoid at a longitude and latitude in degrees, and the vertical there.
fn foot(degrees: DVec2) -> (DVec3, DVec3) {
    let [(sin_east, cos_east), (sin_north, cos_north)] = degrees.to_array().map(|angle| angle.to_radians().sin_cos());
    let up = DVec3::new(cos_north * cos_east, cos_north * sin_east, sin_north);
    (AXES * (AXES * up).normalize(), up)
}

impl Plane {
    pub(crate) fn at(degrees: [f64; 2]) -> Self {
        let ((touching, up), (sin, cos)) = (foot(degrees.into()), degrees[0].to_radians().sin_cos());
        let east = DVec3::new(-sin, cos, 0.0);
        Self { touching, east, north: up.cross(east) }
    }

    fn project(&self, foot: DVec3) -> DVec2 {
        DVec2::new(self.east.dot(foot - self.touching), self.north.dot(foot - self.touching))
    }

    pub(crate) fn place_of(&self, degrees: DVec2) -> DVec2 {
        self.project(foot(degrees).0)
    }

    /// Where a place on `other` lies on this plane.
    pub(crate) fn place_from(&self, other: &Self, place: DVec2) -> DVec2 {
        // With the ellipsoid scaled to the unit ball, the plumb line meets it at a quadratic's root.
        let above = (other.touching + other.east * place.x + other.north * place.y) / AXES;
        let up = other.east.cross(other.north) / AXES;
        let (along, outside) = (above.dot(up), above.length_squared() - 1.0);
        let drop = outside / (along + (along * along - up.length_squared() * outside).max(0.0).sqrt());
        self.project((above - drop * up) * AXES)
    }
}
