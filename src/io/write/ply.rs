//! Writes PLY.

use super::output::Output;
use super::portions::{Portion, Portions};
use super::precision::floats_suffice;
use crate::io::collect::origin::world;
use crate::io::ply::{SCAN_COMMENT, SYSTEM_COMMENT};
use crate::{Centers, Cloud, CoordinateSystem, Mesh, Result};

const NORMALS: &str = "property float nx\nproperty float ny\nproperty float nz\n";
const COLORS: &str = "property uchar red\nproperty uchar green\nproperty uchar blue\n";

/// The most runs of points that a header lists. Their lines must stay within what the reader takes of one.
const MAX_RUNS: usize = 4096;

pub fn write_mesh(mesh: &Portions, ascii: bool, output: &mut Output<'_>) -> Result<()> {
    let doubles = !floats_suffice(mesh)?;
    begin_header(ascii, &system_comment(&mesh.model.coordinate_system), mesh.vertices, doubles, output);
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
            binary_triangle(triangle, output)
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
    let scans = scan_comments(cloud);
    let comments = system_comment(&cloud.coordinate_system) + scans.as_deref().unwrap_or_default();
    begin_header(false, &comments, positions.len(), doubles, output);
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
    let warning = format!(
        "PLY keeps up to {MAX_RUNS} scans and places of the scanner, so these were lost. \
         If the file meshes inside out, give `viewpoint`."
    );
    Ok(Vec::from_iter(scans.is_none().then_some(warning)))
}

/// A line for each run of points that has one scan and one scanner, unless they are too many.
fn scan_comments(cloud: &Cloud) -> Option<String> {
    let (scans, count) = (cloud.each_scan(), cloud.positions.len());
    let mut runs: Vec<(usize, usize, Option<[f64; 3]>)> = Vec::new();
    let mut start = 0;
    while start < count && runs.len() <= MAX_RUNS {
        let scan = scans.partition_point(|scan| scan.points.end <= start);
        let (end, place) = match cloud.viewpoints.get(cloud.viewpoints.partition_point(|it| it.points.end <= start)) {
            Some(view) if view.points.start <= start => (view.points.end, Some(world(view.position, cloud.origin))),
            next => (next.map_or(count, |view| view.points.start), None),
        };
        let length = end.min(scans[scan].points.end) - start;
        match runs.last_mut() {
            Some(last) if (last.1, last.2) == (scan, place) => last.0 += length,
            _ => runs.push((length, scan, place)),
        }
        start += length;
    }
    // The element `camera` says all there is to say of one run, but readers take a camera at zero for one never set.
    if matches!(runs[..], [(_, _, place)] if place != Some([0.0; 3])) {
        runs.clear();
    }
    let line = |&(length, _, place): &(usize, usize, Option<[f64; 3]>)| {
        let place = place.iter().flatten().map(|&value| format!(" {}", ryu::Buffer::new().format(value)));
        format!("{SCAN_COMMENT}{length}{}\n", String::from_iter(place))
    };
    (runs.len() <= MAX_RUNS).then(|| runs.iter().map(line).collect())
}

/// A mesh, or without triangles a cloud, with a `distance` for each vertex.
pub fn write_distances(shape: &Mesh, distances: &[f32], output: &mut Output<'_>) -> Result<()> {
    let Mesh { origin, positions, normals, colors, triangles, .. } = shape;
    let doubles = !floats_suffice(&Portions::whole(shape))?;
    begin_header(false, &system_comment(&shape.coordinate_system), positions.len(), doubles, output);
    output.text(if normals.is_empty() { "" } else { NORMALS });
    output.text(if colors.is_some() { COLORS } else { "" });
    output.text("property float distance\n");
    if !triangles.is_empty() {
        output.text(&format!("element face {}\nproperty list uchar int vertex_indices\n", triangles.len()));
    }
    output.text("end_header\n");
    for (index, (&position, distance)) in positions.iter().zip(distances).enumerate() {
        binary_position(world(position, *origin), doubles, output);
        normals.get(index).into_iter().for_each(|&normal| output.floats(normal));
        colors.iter().for_each(|colors| output.bytes(&colors[index]));
        output.bytes(&distance.to_le_bytes());
        output.end_row()?;
    }
    triangles.iter().try_for_each(|&triangle| binary_triangle(triangle, output))
}

pub fn write_centers(centers: &Centers, output: &mut Output<'_>) -> Result<()> {
    let Centers { origin, positions, normals, radii } = centers;
    let doubles = *origin != [0.0; 3];
    begin_header(false, "", positions.len(), doubles, output);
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
fn begin_header(ascii: bool, comments: &str, vertices: usize, doubles: bool, output: &mut Output<'_>) {
    let format = if ascii { "ascii" } else { "binary_little_endian" };
    output.text(&format!("ply\nformat {format} 1.0\ncomment Made by Hermesh\n{comments}element vertex {vertices}\n"));
    declare_position("", doubles, output);
}

fn system_comment(system: &Option<CoordinateSystem>) -> String {
    system.as_ref().map(|system| format!("{SYSTEM_COMMENT}{}\n", system.to_json())).unwrap_or_default()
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

#[inline]
fn binary_triangle(triangle: [u32; 3], output: &mut Output<'_>) -> Result<()> {
    output.bytes(&[3]);
    output.integers(triangle);
    output.end_row()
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
