//! Measures of results: distances between shapes, a mesh's size and topology, its heaps and pits, and the closed
//! form's error against the exact solution.

mod block;
mod distance;
mod fitting;
mod ground;
mod measure;
mod options;
mod sides;
mod verify;

pub use distance::{Comparison, Distances, Geometry, compare, compare_with, distances};
pub use ground::Ground;
pub use measure::{Measures, measure, measure_watched, measure_with};
pub use options::{CompareOptions, MeasureOptions};
pub use verify::{Verification, verify};

use crate::{Error, ErrorCode, Mesh, Result};

/// Refuses a mesh whose triangles name a vertex that is missing or not finite.
fn check_mesh(mesh: &Mesh) -> Result<()> {
    let malformed = |cause: String| Err(Error::new(ErrorCode::Malformed, cause));
    if !mesh.origin.iter().all(|coordinate| coordinate.is_finite()) {
        return malformed("the mesh's origin is not finite".into());
    }
    let count = mesh.positions.len();
    for (triangle, corners) in mesh.triangles.iter().enumerate() {
        for &vertex in corners {
            match mesh.positions.get(vertex as usize) {
                Some(position) if position.iter().all(|coordinate| coordinate.is_finite()) => {}
                Some(_) => return malformed(format!("vertex {vertex} of the mesh is not finite")),
                None => return malformed(format!("triangle {triangle} names vertex {vertex}, of {count} vertices")),
            }
        }
    }
    Ok(())
}

fn corners(positions: &[[f32; 3]], triangle: [u32; 3]) -> [glam::DVec3; 3] {
    triangle.map(|vertex| widen(positions[vertex as usize]))
}

fn widen(position: [f32; 3]) -> glam::DVec3 {
    glam::Vec3::from(position).as_dvec3()
}

/// A triangle's area times its normal.
fn span([a, b, c]: [glam::DVec3; 3]) -> glam::DVec3 {
    (b - a).cross(c - a) / 2.0
}

fn area(corners: [glam::DVec3; 3]) -> f64 {
    span(corners).length()
}
