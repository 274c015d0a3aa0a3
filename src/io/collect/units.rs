//! Brings all three axes into one unit of length: heights into the horizontal unit, and degrees onto a plane.

use glam::{DVec2, DVec3, Vec3Swizzles};
use serde::{Deserialize, Serialize};

use super::Collector;
use super::origin::{self, Bulk};
use crate::CoordinateSystem;
use crate::vocabulary::coordinates::{PLANE_PREFIX, Plane, epsg};

/// Points that are this many times as tall as wide are degrees beside metres. A degree is 111 km, so that holds for
/// any ground with a slope of 0.2%, while a mast or a shaft is under 100 times as tall as it is wide.
const NEEDLE: f64 = 200.0;

/// No survey is wider than this many degrees.
const WIDEST: f64 = 1.0;

const UNITS: [(f64, &str); 3] = [(1.0, "metre"), (0.3048, "foot"), (1200.0 / 3937.0, "US survey foot")];

/// What a file says about its coordinates.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Declared {
    pub name: Option<String>,
    pub epsg: Option<u32>,
    /// X is the longitude and Y the latitude.
    pub in_degrees: bool,
    /// Metres in a unit of X and Y, and of Z.
    pub horizontal: Option<f64>,
    pub vertical: Option<f64>,
}

impl Declared {
    /// As stated, or else as its code has it.
    pub fn horizontal_unit(&self) -> Option<f64> {
        self.horizontal.or(self.epsg.and_then(epsg::horizontal_unit)).filter(|_| !self.in_degrees)
    }
}

/// From a file's coordinates to lengths in one unit.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct Conversion {
    /// For degrees: the origin of the plane, and whether the latitude comes first.
    plane: Option<([f64; 2], bool)>,
    /// On Z.
    factor: f64,
}

impl Conversion {
    fn mover(self) -> impl Fn(DVec3) -> DVec3 {
        let plane = self.plane.map(|(origin, is_swapped)| (Plane::at(origin), is_swapped));
        move |place| {
            let flat =
                |(plane, is_swapped): &(Plane, bool)| plane.place_of(if *is_swapped { place.yx() } else { place.xy() });
            plane.as_ref().map_or(place.xy(), flat).extend(place.z * self.factor)
        }
    }

    /// Moves positions, and returns their new origin. `middle` is among them, in the world.
    pub fn apply(self, positions: &mut [[f32; 3]], from: [f64; 3], middle: [f64; 3]) -> [f64; 3] {
        let moved = self.mover();
        let to = moved(middle.into()).round().to_array();
        for position in positions {
            *position = origin::relative(moved(origin::world(*position, from).into()).into(), to);
        }
        to
    }
}

fn unit_name(metres: f64) -> String {
    let known = UNITS.iter().find(|(size, _)| (metres / size - 1.0).abs() < 5e-7);
    known.map_or_else(|| format!("{} m", metres as f32), |(_, name)| (*name).to_owned())
}

/// Metres in the unit that [`unit_name`] calls so.
pub fn unit_size(name: &str) -> Option<f64> {
    let known = UNITS.iter().find(|(_, known)| *known == name).map(|(size, _)| *size);
    known.or_else(|| name.strip_suffix(" m")?.parse().ok())
}

impl Bulk {
    fn fits_the_globe(&self) -> bool {
        let [x, y, _] = self.median.map(f64::abs);
        x.max(y) <= 360.0 && x.min(y) <= 90.0 && self.width() < 10.0 * WIDEST
    }

    /// Whether X and Y could be degrees, and then need an origin of their own to keep their digits.
    pub(super) fn may_be_degrees(&self) -> bool {
        let from_zero = DVec3::from(self.median).xy().length();
        self.fits_the_globe() && self.width() < WIDEST && from_zero > origin::NEAR * self.width()
    }

    fn is_in_degrees(&self) -> bool {
        let [x, y, z] = self.extents;
        self.may_be_degrees() && z > NEEDLE * self.width() && NEEDLE * x.min(y) > self.width()
    }
}

impl Collector {
    /// Degrees go onto the plane with this origin, if there is one, in place of their own.
    pub fn on_plane(self, plane: Option<[f64; 2]>) -> Self {
        Self { plane, ..self }
    }

    pub fn declare(&mut self, declared: Declared) {
        self.declared = Some(declared);
    }

    /// The file is one of ours, and its coordinates need no change.
    pub fn set_system(&mut self, system: Option<CoordinateSystem>) {
        self.system = system;
    }

    pub(super) fn settle_units(&mut self) {
        let Some(bulk) = self.bulk().filter(|_| self.system.is_none()) else { return };
        let is_declared = self.declared.is_some();
        let declared = self.declared.take().unwrap_or_default();
        let horizontal = declared.horizontal_unit();
        let Declared { name, epsg, in_degrees, vertical, .. } = declared;
        let vertical = vertical.or(epsg.and_then(epsg::vertical_unit));
        let [horizontal, vertical] = [horizontal, vertical].map(|unit| unit.filter(|it| (1e-6..1e6).contains(it)));
        let mut system = CoordinateSystem {
            name: name.or(epsg.map(|code| format!("EPSG:{code}"))).unwrap_or_default(),
            epsg,
            unit: horizontal.map(unit_name),
            plane_origin: None,
        };
        if (in_degrees && bulk.fits_the_globe()) || bulk.is_in_degrees() {
            let is_named = in_degrees && !system.name.is_empty();
            let source = if is_named { &system.name } else { "longitude and latitude" };
            system = CoordinateSystem {
                name: format!("{PLANE_PREFIX}{source}"),
                epsg: epsg.filter(|_| in_degrees),
                unit: Some(unit_name(1.0)),
                plane_origin: Some(self.leave_degrees(&bulk, in_degrees, vertical.unwrap_or(1.0))),
            };
        } else if in_degrees {
            return self.warn("X and Y are said to be degrees, but cannot be. They were read as lengths.".into());
        } else if let Some((to, from)) = horizontal.zip(vertical).filter(|&(to, from)| unit_name(to) != unit_name(from))
        {
            self.convert(bulk.median, Conversion { plane: None, factor: from / to });
            let [from, to] = [from, to].map(unit_name);
            self.warn(format!("Heights were converted from the unit {from} to that of X and Y, {to}."));
        } else if horizontal.is_none() && (epsg.is_some() || vertical.is_some()) {
            let code = epsg.map_or(String::new(), |code| format!(" in EPSG:{code}"));
            let heights = vertical.map_or(String::new(), |unit| format!(", though theirs is the {}", unit_name(unit)));
            self.warn(format!("The unit of X and Y{code} is not known. Heights were left as they are{heights}."));
        }
        if system.name.is_empty() {
            system.name = "Unnamed system".into();
        }
        let says_something = system.unit.is_some() || epsg.is_some();
        self.system = (says_something && (is_declared || system.plane_origin.is_some())).then(|| system.plain());
    }

    /// Returns the plane's origin. That is at whole degrees, so that neighbouring tiles get the same one, and costs at
    /// most 0.008% in scale.
    fn leave_degrees(&mut self, bulk: &Bulk, is_declared: bool, height_unit: f64) -> [f64; 2] {
        let is_swapped = bulk.median[1].abs() > 90.0;
        let middle = DVec3::from(bulk.median);
        let own = if is_swapped { middle.yx() } else { middle.xy() }.round() + DVec2::ZERO;
        let [longitude, latitude] = self.plane.unwrap_or(own.to_array());
        self.convert(bulk.median, Conversion { plane: Some(([longitude, latitude], is_swapped)), factor: height_unit });
        let axes = if is_swapped { "Y and X" } else { "X and Y" };
        self.warn(format!(
            "{axes} {} longitude and latitude. They became metres east and north of longitude {longitude}, \
             latitude {latitude}, and heights are in metres.",
            if is_declared { "are" } else { "look like" }
        ));
        [longitude, latitude]
    }

    /// Moves every point and scanner. `middle` is among the points.
    fn convert(&mut self, middle: [f64; 3], conversion: Conversion) {
        self.origin = conversion.apply(&mut self.positions, self.origin, middle);
        for (place, _) in self.scans.iter_mut().filter_map(|(_, scanner)| scanner.as_mut()) {
            *place = conversion.mover()((*place).into()).into();
        }
        self.conversion = Some(conversion);
    }
}
