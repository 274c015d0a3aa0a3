//! Writes binary STL.

use glam::Vec3;

use super::output::Output;
use super::precision::floats_suffice;
use crate::io::collect::origin::world;
use crate::io::fault::too_large;
use crate::{Mesh, Result};

/// Bytes of free text before the count of triangles.
const TITLE_BYTES: usize = 80;

/// Returns a warning if the mesh had to be moved.
pub fn write(mesh: &Mesh, output: &mut Output<'_>) -> Result<Option<String>> {
    let count =
        u32::try_from(mesh.triangles.len()).map_err(|_| too_large("the mesh has too many triangles for STL"))?;
    let in_place = floats_suffice(mesh);
    let [x, y, z] = mesh.origin;
    let mut title =
        if in_place { "Made by Hermesh".into() } else { format!("Hermesh, offset {x} {y} {z}").into_bytes() };
    title.resize(TITLE_BYTES, b' ');
    output.bytes(&title);
    output.integers([count]);
    let origin = if in_place { mesh.origin } else { [0.0; 3] };
    for triangle in &mesh.triangles {
        let corners = triangle.map(|index| mesh.positions[index as usize]);
        let [a, b, c] = corners.map(|corner| Vec3::from(corner).as_dvec3());
        output.floats((b - a).cross(c - a).normalize_or_zero().as_vec3().into());
        for corner in corners {
            output.floats(world(corner, origin).map(|value| value as f32));
        }
        output.bytes(&[0; 2]);
        output.end_row()?;
    }
    let warning = "STL cannot hold coordinates this large without losing detail, so the mesh was moved";
    Ok((!in_place).then(|| format!("{warning}. Add the offset ({x}, {y}, {z}) to put it back.")))
}
