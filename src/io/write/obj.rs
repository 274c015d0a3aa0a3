//! Writes Wavefront OBJ. Colours follow each position, from 0 to 1, which is where MeshLab and Blender look.

use std::io::Write;

use glam::Vec3;

use super::output::Output;
use super::portions::{Portion, Portions};
use super::zip::Archive;
use crate::Result;
use crate::mesh::wedges;

/// Returns the files that a textured mesh needs beside it.
pub fn write_with_material(mesh: &Portions, stem: &str, sink: &mut dyn Write) -> Result<Vec<(String, Vec<u8>)>> {
    // Readers split names at blanks, and take some marks for comments or options.
    let stem = stem.replace(|letter: char| !letter.is_alphanumeric() && !"-.".contains(letter), "_");
    let stem = if stem.starts_with('-') { format!("_{stem}") } else { stem };
    let (mut output, library) = (Output::new(sink), format!("{stem}.mtl"));
    write(mesh, Some(&library), &mut output)?;
    output.finish()?;
    let Some(texture) = &mesh.model.texture else { return Ok(Vec::new()) };
    let (mut material, mut files) = ("newmtl scan\nKd 1 1 1\nKs 0 0 0\nillum 1\n".to_owned(), Vec::new());
    for (key, kind, image) in [("map_Kd", "color", texture.color.as_ref()), ("norm", "normal", Some(&texture.normal))] {
        if let Some(image) = image {
            material += &format!("{key} {stem}-{kind}.jpg\n");
            files.push((format!("{stem}-{kind}.jpg"), image.clone()));
        }
    }
    files.push((library, material.into_bytes()));
    Ok(files)
}

pub fn write_archive(mesh: &Portions, sink: &mut dyn Write) -> Result<()> {
    let (mut archive, mut others) = (Archive::new(sink), Vec::new());
    archive.add_with("mesh.obj", &mut |file| write_with_material(mesh, "mesh", file).map(|files| others = files))?;
    others.iter().try_for_each(|(name, content)| archive.add(name, content))?;
    archive.finish()
}

/// A texture is left out unless there is a `library` of materials to name.
pub fn write(portions: &Portions, library: Option<&str>, output: &mut Output<'_>) -> Result<()> {
    let mesh = portions.model;
    output.text("# Made by Hermesh");
    let texture = mesh.texture.as_ref().filter(|_| library.is_some());
    if let Some(library) = library.filter(|_| texture.is_some()) {
        output.text(&format!("\nmtllib {library}\nusemtl scan"));
    }
    // Viewers would multiply the two kinds of colour.
    let is_tinted = texture.is_none_or(|texture| texture.color.is_none());
    // Rounded up, so that readers which truncate get the same byte as those which round.
    let levels: Vec<f32> = (0..=255_u32).map(|level| (level * 10_000).div_ceil(255) as f32 / 10_000.0).collect();
    portions.each(&mut |Portion { mesh, own, .. }| {
        mesh.positions[..*own].iter().enumerate().try_for_each(|(index, &position)| {
            output.text("\nv ");
            output.position_text(position, mesh.origin);
            if let Some(colors) = mesh.colors.as_ref().filter(|_| is_tinted) {
                output.text(" ");
                output.floats_text(colors[index].map(|level| levels[usize::from(level)]));
            }
            output.end_row()
        })
    })?;
    portions.each(&mut |Portion { mesh, own, .. }| {
        mesh.normals.iter().take(*own).try_for_each(|&normal| {
            output.text("\nvn ");
            output.floats_text(normal);
            output.end_row()
        })
    })?;
    let split = |uvs| wedges(mesh.positions.len(), &|_| [Vec3::ZERO, Vec3::Z], &mesh.triangles, uvs);
    let (wedges, corners) = texture.map(|texture| split(&texture.uvs)).unwrap_or_default();
    for wedge in &wedges {
        output.text("\nvt ");
        output.floats_text([wedge.uv[0], 1.0 - wedge.uv[1]]);
        output.end_row()?;
    }
    portions.each(&mut |portion| {
        portion.triangles().enumerate().try_for_each(|(at, triangle)| {
            output.text("\nf");
            for (corner, &index) in triangle.iter().enumerate() {
                output.text(" ");
                output.integer_text(u64::from(index) + 1);
                if portions.has_normals {
                    output.text("/");
                    corners.get(at).into_iter().for_each(|wedges| output.integer_text(u64::from(wedges[corner]) + 1));
                    output.text("/");
                    output.integer_text(u64::from(index) + 1);
                }
            }
            output.end_row()
        })
    })?;
    output.text("\n");
    Ok(())
}
