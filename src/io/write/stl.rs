//! Writes binary STL.

use glam::Vec3;

use super::output::Output;
use super::portions::{Portion, Portions};
use super::precision::{floats_suffice, moved};
use crate::Result;
use crate::io::collect::origin::world;
use crate::io::fault::too_large;
use crate::io::stl::{OFFSET_TITLE, TITLE_BYTES};

/// Returns a warning if the mesh had to be moved.
pub fn write(portions: &Portions, output: &mut Output<'_>) -> Result<Option<String>> {
    let count = u32::try_from(portions.triangles).map_err(|_| too_large("the mesh has too many triangles for STL"))?;
    let (mesh, in_place) = (portions.model, floats_suffice(portions)?);
    let [x, y, z] = mesh.origin.map(|part| part + 0.0);
    let offset = Some(format!("{OFFSET_TITLE}{x} {y} {z}")).filter(|title| !in_place && title.len() <= TITLE_BYTES);
    let mut title = offset.unwrap_or_else(|| "Made by Hermesh".to_owned()).into_bytes();
    title.resize(TITLE_BYTES, b' ');
    output.bytes(&title);
    output.integers([count]);
    let origin = if in_place { mesh.origin } else { [0.0; 3] };
    portions.each(&mut |Portion { mesh, .. }| {
        mesh.triangles.iter().try_for_each(|triangle| {
            let corners = triangle.map(|index| mesh.positions[index as usize]);
            let [a, b, c] = corners.map(|corner| Vec3::from(corner).as_dvec3());
            output.floats((b - a).cross(c - a).normalize_or_zero().as_vec3().into());
            for corner in corners {
                output.floats(world(corner, origin).map(|value| value as f32));
            }
            output.bytes(&[0; 2]);
            output.end_row()
        })
    })?;
    Ok((!in_place).then(|| moved("STL", mesh.origin)))
}
