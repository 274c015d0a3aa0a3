//! Writes Wavefront OBJ. Colours follow each position, from 0 to 1, which is where MeshLab and Blender look.

use std::io::Write;

use glam::Vec3;

use super::UNPAINTED;
use super::output::Output;
use super::portions::{Portion, Portions};
use super::zip::Archive;
use crate::Result;
use crate::mesh::wedges;

/// File systems take names of 255 bytes, and the side files' endings need some of those.
const LONGEST_STEM: usize = 230;

/// Readers split names at blanks, and take some marks for comments or options. A stem that had to change gets a
/// checksum after a mark that no other keeps, so that two meshes do not share their side files.
fn plain_stem(stem: &str) -> String {
    let is_plain = |at: usize, letter: char| letter.is_alphanumeric() || letter == '.' || letter == '-' && at > 0;
    let letters = stem.char_indices().take_while(|&(at, _)| at < LONGEST_STEM);
    let plain: String = letters.map(|(at, letter)| if is_plain(at, letter) { letter } else { '_' }).collect();
    if plain == stem { plain } else { format!("{plain}~{:08x}", rawzip::crc32(stem.as_bytes())) }
}

/// Returns the files that a textured mesh needs beside it.
pub fn write_with_material(mesh: &Portions, stem: &str, sink: &mut dyn Write) -> Result<Vec<(String, Vec<u8>)>> {
    let stem = plain_stem(stem);
    let (mut output, library) = (Output::new(sink), format!("{stem}.mtl"));
    write(mesh, Some(&library), &mut output)?;
    output.finish()?;
    let Some(texture) = &mesh.model.texture else { return Ok(Vec::new()) };
    let grey = if texture.color.is_some() || mesh.model.colors.is_some() { 1.0 } else { UNPAINTED };
    let (mut material, mut files) = (format!("newmtl scan\nKd {grey} {grey} {grey}\nKs 0 0 0\nillum 1\n"), Vec::new());
    // Blender takes a normal map and its strength from `map_Bump`, and other readers take the map from `norm`.
    let maps: [(&[&str], _, _); 2] = [
        (&["map_Kd"], "color", texture.color.as_ref()),
        (&["map_Bump -bm 1", "norm"], "normal", Some(&texture.normal)),
    ];
    for (keys, kind, image) in maps {
        if let Some(image) = image {
            material.extend(keys.iter().map(|key| format!("{key} {stem}-{kind}.jpg\n")));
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
