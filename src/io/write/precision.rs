//! Whether world coordinates survive as floats.

use glam::Vec3;

use super::portions::Portions;
use crate::io::collect::origin::world;
use crate::tools::sorting::{float_key, sort_by_key};
use crate::{Mesh, Result};

/// Rounding that moves no vertex by more than this share of a typical edge loses no detail.
const HARMLESS_ROUNDING: f64 = 1e-4;

/// Triangles that are measured for the typical edge.
const EDGE_SAMPLE: usize = 1024;

/// Whether `mesh` keeps its detail when its world coordinates are rounded to floats.
pub fn floats_suffice(portions: &Portions) -> Result<bool> {
    for portion in portions.iter().take(if portions.model.origin == [0.0; 3] { 0 } else { usize::MAX }) {
        if !keeps_detail(&portion?.mesh) {
            return Ok(false);
        }
    }
    Ok(true)
}

fn keeps_detail(mesh: &Mesh) -> bool {
    let sample = mesh.triangles.iter().step_by(mesh.triangles.len().div_ceil(EDGE_SAMPLE).max(1));
    let corner = |index: u32| Vec3::from(mesh.positions[index as usize]).as_dvec3();
    let mut edges: Vec<f64> = sample.map(|&[a, b, _]| corner(a).distance(corner(b))).collect();
    sort_by_key(&mut edges, |&length| float_key(length));
    let tolerance = HARMLESS_ROUNDING * edges.get(edges.len() / 2).unwrap_or(&0.0);
    let mut coordinates = mesh.positions.iter().flat_map(|&position| world(position, mesh.origin));
    coordinates.all(|value| (f64::from(value as f32) - value).abs() <= tolerance)
}

/// The warning of a format that left the mesh's origin out.
pub fn moved(format: &str, offset: [f64; 3]) -> String {
    let [x, y, z] = offset.map(|part| part + 0.0);
    let cause = "cannot hold coordinates this large without losing detail, so the mesh was moved";
    format!("{format} {cause}. Add the offset ({x}, {y}, {z}) to put it back.")
}
