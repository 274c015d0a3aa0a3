//! Writes PLY.

use super::output::Output;
use super::portions::{Portion, Portions};
use super::precision::floats_suffice;
use crate::io::collect::origin::world;
use crate::io::ply::SYSTEM_COMMENT;
use crate::{Centers, Cloud, CoordinateSystem, Result};

const NORMALS: &str = "property float nx\nproperty float ny\nproperty float nz\n";
const COLORS: &str = "property uchar red\nproperty uchar green\nproperty uchar blue\n";

pub fn write_mesh(mesh: &Portions, ascii: bool, output: &mut Output<'_>) -> Result<()> {
    let doubles = !floats_suffice(mesh)?;
    begin_header(ascii, mesh.model.coordinate_system.as_ref(), mesh.vertices, doubles, output);
    output.text(if mesh.has_normals { NORMALS } else { "" });
    output.text(if mesh.model.colors.is_some() { COLORS } else { "" });
    output.text(if mesh.model.made_up.is_some() { "property uchar made_up\n" } else { "" });
    output.text(&format!("element face {}\nproperty list uchar int vertex_indices\nend_header\n", mesh.triangles));
    mesh.each(&mut |portion| {
        if ascii { text_vertices(portion, output) } else { binary_vertices(portion, doubles, output) }
    })?;
    mesh.each(&mut |portion| {
        portion.triangles().try_for_each(|triangle| {
            if ascii {
                output.text("3");
                return finish_row(triangle, output);
            }
            output.bytes(&[3]);
            output.integers(triangle);
            output.end_row()
        })
    })
}

/// Returns the warnings.
pub fn write_cloud(cloud: &Cloud, output: &mut Output<'_>) -> Result<Vec<String>> {
    let Cloud { origin, positions, normals, colors, viewpoints, .. } = cloud;
    // PCL's element `camera` holds one place, for all the points.
    let seen: usize = viewpoints.iter().map(|view| view.points.len()).sum();
    let camera = viewpoints.first().map(|view| view.position);
    let camera = camera.filter(|&place| seen == positions.len() && viewpoints.iter().all(|it| it.position == place));
    let mut coordinates = positions.iter().chain(&camera).flat_map(|&position| world(position, *origin));
    let doubles = coordinates.any(|value| value.is_finite() && f64::from(value as f32) != value);
    begin_header(false, cloud.coordinate_system.as_ref(), positions.len(), doubles, output);
    output.text(if normals.is_some() { NORMALS } else { "" });
    output.text(if colors.is_some() { COLORS } else { "" });
    if camera.is_some() {
        output.text("element camera 1\n");
        declare_position("view_p", doubles, output);
    }
    output.text("end_header\n");
    for (index, &position) in positions.iter().enumerate() {
        binary_position(world(position, *origin), doubles, output);
        normals.iter().for_each(|normals| output.floats(normals[index]));
        colors.iter().for_each(|colors| output.bytes(&colors[index]));
        output.end_row()?;
    }
    let camera = camera.map(|place| world(place, *origin));
    camera.iter().for_each(|&place| binary_position(place, doubles, output));
    // Readers take a camera at zero for one that was never set.
    let is_lost = !viewpoints.is_empty() && camera.is_none_or(|place| place == [0.0; 3]);
    let warning = "PLY cannot say where the scanner stood for these points, so that was lost. \
                   If the file meshes inside out, give `viewpoint`.";
    Ok(Vec::from_iter(is_lost.then(|| warning.to_owned())))
}

pub fn write_centers(centers: &Centers, output: &mut Output<'_>) -> Result<()> {
    let Centers { origin, positions, normals, radii } = centers;
    let doubles = *origin != [0.0; 3];
    begin_header(false, None, positions.len(), doubles, output);
    output.text(NORMALS);
    output.text("property float radius\nend_header\n");
    positions.iter().zip(normals).zip(radii).try_for_each(|((&position, &normal), radius)| {
        binary_position(world(position, *origin), doubles, output);
        output.floats(normal);
        output.bytes(&radius.to_le_bytes());
        output.end_row()
    })
}

/// The header as far as the positions.
fn begin_header(
    ascii: bool,
    system: Option<&CoordinateSystem>,
    vertices: usize,
    doubles: bool,
    output: &mut Output<'_>,
) {
    let format = if ascii { "ascii" } else { "binary_little_endian" };
    let system = system.map(|system| format!("{SYSTEM_COMMENT}{}\n", system.to_json())).unwrap_or_default();
    output.text(&format!("ply\nformat {format} 1.0\ncomment Made by Hermesh\n{system}element vertex {vertices}\n"));
    declare_position("", doubles, output);
}

fn declare_position(prefix: &str, doubles: bool, output: &mut Output<'_>) {
    for axis in ["x", "y", "z"] {
        output.text(&format!("property {} {prefix}{axis}\n", if doubles { "double" } else { "float" }));
    }
}

#[inline]
fn binary_position(world: [f64; 3], doubles: bool, output: &mut Output<'_>) {
    if doubles {
        output.bytes(world.map(f64::to_le_bytes).as_flattened());
    } else {
        output.floats(world.map(|value| value as f32));
    }
}

fn binary_vertices(Portion { mesh, own, .. }: &Portion, doubles: bool, output: &mut Output<'_>) -> Result<()> {
    for (index, &position) in mesh.positions[..*own].iter().enumerate() {
        binary_position(world(position, mesh.origin), doubles, output);
        if let Some(&normal) = mesh.normals.get(index) {
            output.floats(normal);
        }
        if let Some(colors) = &mesh.colors {
            output.bytes(&colors[index]);
        }
        if let Some(made_up) = &mesh.made_up {
            output.bytes(&[made_up[index].into()]);
        }
        output.end_row()?;
    }
    Ok(())
}

fn finish_row(integers: impl IntoIterator<Item = u32>, output: &mut Output<'_>) -> Result<()> {
    for integer in integers {
        output.text(" ");
        output.integer_text(integer.into());
    }
    output.text("\n");
    output.end_row()
}

fn text_vertices(Portion { mesh, own, .. }: &Portion, output: &mut Output<'_>) -> Result<()> {
    for (index, &position) in mesh.positions[..*own].iter().enumerate() {
        output.position_text(position, mesh.origin);
        if let Some(&normal) = mesh.normals.get(index) {
            output.text(" ");
            output.floats_text(normal);
        }
        let color = mesh.colors.iter().flat_map(|colors| colors[index]);
        finish_row(color.chain(mesh.made_up.iter().map(|marks| marks[index].into())).map(u32::from), output)?;
    }
    Ok(())
}
