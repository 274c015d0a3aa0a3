//! The first shape's distances against a tolerance, and the file that shows them.

use std::path::Path;

use glam::{DMat4, DVec3, Vec3};
use hermesh::io::{localized, write_distances};
use hermesh::{Comparison, Mesh};

use crate::failure::{Failure, Result};
use crate::output::Pending;

/// The default tolerance over the diagonal of the reference: 0.2 mm for a part of 200, about a desk scanner's error.
const OF_DIAGONAL: f64 = 1e-3;
/// At this many tolerances a colour is at its darkest. A fixed scale lets the files of several parts be compared.
const DARKEST: f64 = 5.0;

const WITHIN: [u8; 3] = [40, 180, 70];
/// Each from just beyond the tolerance to the darkest.
const INSIDE: [Vec3; 2] = [Vec3::new(110.0, 160.0, 255.0), Vec3::new(10.0, 30.0, 190.0)];
const OUTSIDE: [Vec3; 2] = [Vec3::new(255.0, 130.0, 100.0), Vec3::new(190.0, 10.0, 10.0)];

pub struct Deviation<'a> {
    pub tolerance: f64,
    /// Signed, if the reference is a mesh.
    distances: &'a [f32],
    pose: Option<DMat4>,
    reference: &'a Mesh,
}

impl<'a> Deviation<'a> {
    pub fn new(found: &'a Comparison, reference: &'a Mesh, tolerance: Option<f64>) -> Self {
        Self {
            tolerance: tolerance.unwrap_or_else(|| default_tolerance(reference)),
            distances: found.forward.signed.as_ref().unwrap_or(&found.forward.each),
            pose: found.pose.as_ref().map(DMat4::from_cols_array),
            reference,
        }
    }

    /// The shares of the vertices or points that are inside, within the tolerance, and outside.
    pub fn shares(&self) -> [f64; 3] {
        let beyond = |side: f64| self.distances.iter().filter(|&&it| side * f64::from(it) > self.tolerance).count();
        let (inside, outside, all) = (beyond(-1.0), beyond(1.0), self.distances.len());
        [inside, all - inside - outside, outside].map(|count| count as f64 / all as f64)
    }

    /// Writes the first shape, moved and coloured.
    pub fn write(&self, mut shape: Mesh, path: &Path) -> Result<()> {
        if let Some(pose) = self.pose {
            let origin = DVec3::from(shape.origin);
            let moved = |&at: &[f32; 3]| pose.transform_point3(origin + Vec3::from(at).as_dvec3()).to_array();
            let places = Vec::from_iter(shape.positions.iter().map(moved));
            (shape.origin, shape.positions) = localized(&places, self.reference.origin);
            for normal in &mut shape.normals {
                *normal = pose.transform_vector3(Vec3::from(*normal).as_dvec3()).as_vec3().into();
            }
            shape.coordinate_system = self.reference.coordinate_system.clone();
        }
        shape.colors = Some(self.distances.iter().map(|&distance| self.color(distance.into())).collect());
        let mut file = Pending::create(path)?;
        write_distances(&shape, self.distances, file.file()).map_err(|error| Failure::in_file(path, error))?;
        Pending::commit(vec![file])
    }

    fn color(&self, distance: f64) -> [u8; 3] {
        if distance.abs() <= self.tolerance {
            return WITHIN;
        }
        let [light, dark] = if distance < 0.0 { INSIDE } else { OUTSIDE };
        let depth = (distance.abs() / self.tolerance - 1.0) / (DARKEST - 1.0);
        light.lerp(dark, depth.min(1.0) as f32).round().as_u8vec3().into()
    }
}

/// With one significant digit.
fn default_tolerance(reference: &Mesh) -> f64 {
    let places = || reference.positions.iter().map(|&at| Vec3::from(at).as_dvec3());
    let diagonal = places().fold(DVec3::MIN, DVec3::max).distance(places().fold(DVec3::MAX, DVec3::min));
    let length = OF_DIAGONAL * diagonal;
    format!("{length:.0e}").parse().unwrap_or(length)
}
