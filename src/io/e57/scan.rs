//! What the values of one scan's points mean.

use glam::{DQuat, DVec3};
use roxmltree::Node;

use super::points::{Field, fields};
use super::xml::{attribute, find, number};
use crate::Result;
use crate::io::collect::{Claim, Collector, NO_COLOR};
use crate::io::fault::malformed;
use crate::io::fields::{NORMAL, roles};

/// A pose that tilts by more than this sine is an instrument's. A site's frame only turns about the vertical.
const TILTED: f64 = 1e-6;

/// A scan, and where each thing is among the values of its `fields`.
pub struct Scan {
    /// Where its points start in the file, and their count.
    pub section: (u64, u64),
    /// x, y and z; or range, azimuth and elevation.
    position: [usize; 3],
    spherical: bool,
    invalid: Option<usize>,
    pub normal: Option<[usize; 3]>,
    pub color: Option<[usize; 3]>,
    color_invalid: Option<usize>,
    /// Each channel's darkest and brightest value. Without them, the values tell.
    color_limits: Option<[(f64, f64); 3]>,
    rotation: DQuat,
    translation: DVec3,
    claim: Option<Claim>,
}

fn all<T>([x, y, z]: [Option<T>; 3]) -> Option<[T; 3]> {
    Some([x?, y?, z?])
}

impl Scan {
    /// Returns the fields that it needs too.
    pub fn new(node: Node) -> Result<(Self, Vec<Field>)> {
        let points = find(node, "points");
        let section = points.and_then(|it| attribute(it, "fileOffset").zip(attribute(it, "recordCount")));
        let section = section.ok_or_else(|| malformed("it does not say where its points are"))?;
        let stored = find(node, "points/prototype").map(fields).unwrap_or_default();
        let place = |name: &str| stored.iter().position(|field| field.0 == name);
        let cartesian = all(["cartesianX", "cartesianY", "cartesianZ"].map(place));
        let spherical = all(["sphericalRange", "sphericalAzimuth", "sphericalElevation"].map(place));
        let roles = roles(&stored.iter().map(|field| field.0.as_bytes()).collect::<Vec<_>>());
        let color = all(["colorRed", "colorGreen", "colorBlue"].map(place));
        let limits = |at: usize| {
            let limit = |end: &str| number(node, &format!("colorLimits/{}{end}", stored[at].0));
            let stated = limit("Minimum").zip(limit("Maximum"));
            stated.into_iter().chain(stored[at].1.limits).find(|&(min, max)| min < max && min >= 0.0 && max < 65536.0)
        };
        let pose = |path: &str| number(node, &format!("pose/{path}")).unwrap_or(0.0);
        let rotation = DQuat::from_array(["x", "y", "z", "w"].map(|part| pose(&format!("rotation/{part}"))));
        // Some writers leave a rotation that they do not use at all zeros.
        let rotation = if rotation.length() > 0.0 { rotation.normalize() } else { DQuat::IDENTITY };
        let translation = DVec3::from(["x", "y", "z"].map(|axis| pose(&format!("translation/{axis}"))));
        let is_gridded = place("rowIndex").and(place("columnIndex")).is_some();
        let claim = match spherical {
            Some(_) => Some(Claim::Stated),
            None if is_gridded || rotation.x.hypot(rotation.y) > TILTED => Some(Claim::Likely),
            None => (translation != DVec3::ZERO || rotation.z != 0.0).then_some(Claim::Possible),
        };
        let mut wanted = Vec::new();
        let mut want = |at: usize| {
            wanted.push(stored[at].1.clone());
            wanted.len() - 1
        };
        let scan = Self {
            section,
            position: cartesian.or(spherical).ok_or_else(|| malformed("it has no positions"))?.map(&mut want),
            spherical: cartesian.is_none(),
            invalid: place(if cartesian.is_some() { "cartesianInvalidState" } else { "sphericalInvalidState" })
                .map(&mut want),
            normal: all(NORMAL.map(|axis| roles.iter().position(|&role| role == axis))).map(|at| at.map(&mut want)),
            color: color.map(|at| at.map(&mut want)),
            color_invalid: place("isColorInvalid").map(&mut want),
            color_limits: color.and_then(|at| all(at.map(limits))),
            rotation,
            translation,
            claim,
        };
        Ok((scan, wanted))
    }

    pub fn scanner(&self) -> Option<([f64; 3], Claim)> {
        Some((self.translation.into(), self.claim?))
    }

    #[inline]
    pub fn push(&self, values: &[f64], points: &mut Collector) -> Result<()> {
        let three = |at: [usize; 3]| at.map(|at| values[at]);
        let is_set = |flag: Option<usize>| flag.is_some_and(|at| values[at] != 0.0);
        if is_set(self.invalid) {
            points.skip().invalid += 1;
            return Ok(());
        }
        let local = match three(self.position) {
            [range, azimuth, elevation] if self.spherical => {
                range * DVec3::new(elevation.cos() * azimuth.cos(), elevation.cos() * azimuth.sin(), elevation.sin())
            }
            cartesian => cartesian.into(),
        };
        let normal = self.normal.map_or(DVec3::ZERO, |at| self.rotation * DVec3::from(three(at)));
        let mut color = self.color.filter(|_| !is_set(self.color_invalid)).map_or(NO_COLOR, three);
        for (level, (darkest, brightest)) in color.iter_mut().zip(self.color_limits.into_iter().flatten()) {
            *level = ((*level - darkest) / (brightest - darkest)).clamp(0.0, 1.0);
        }
        points.push((self.rotation * local + self.translation).into(), normal.into(), color)
    }
}
