//! Writes meshes, in world coordinates wherever the format can hold them.

mod digits;
mod glb;
mod obj;
mod output;
mod ply;
mod precision;
mod stl;

use std::io::Write;

use serde::Deserialize;

use super::fault::malformed;
use crate::{Centers, Mesh, Result};
use output::Output;

/// A format for meshes. In JavaScript: `ply`, `ply-ascii`, `obj`, `stl` and `glb`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Format {
    /// Binary PLY with normals and colours. Positions are doubles where floats would lose detail.
    Ply,
    /// The same as text.
    PlyAscii,
    /// Wavefront OBJ with normals, and colours after each position.
    Obj,
    /// Binary STL. It has no colours, and only floats for positions.
    Stl,
    /// Binary glTF 2.0 with normals and colours. The origin is the node's translation.
    Glb,
}

impl Format {
    /// The format that the extension of `file_name` stands for, in any letter case.
    pub fn from_file_name(file_name: &str) -> Option<Self> {
        match file_name.rsplit_once('.')?.1.to_ascii_lowercase().as_str() {
            "ply" => Some(Self::Ply),
            "obj" => Some(Self::Obj),
            "stl" => Some(Self::Stl),
            "glb" => Some(Self::Glb),
            _ => None,
        }
    }
}

/// Writes `mesh` to `sink` in large pieces, and returns warnings, one plain sentence each.
///
/// A mesh whose arrays disagree is refused before anything is written. `mesh.normals` may be empty.
pub fn write_mesh(mesh: &Mesh, format: Format, mut sink: impl Write) -> Result<Vec<String>> {
    write(mesh, format, &mut sink)
}

/// Writes `centers` as binary PLY: a cloud with normals, and each support in the property `radius`.
pub fn write_centers(centers: &Centers, mut sink: impl Write) -> Result<()> {
    if [centers.normals.len(), centers.radii.len()] != [centers.positions.len(); 2] {
        return Err(malformed("the centres do not have one normal and one radius each"));
    }
    let mut output = Output::new(&mut sink);
    ply::write_centers(centers, &mut output)?;
    output.finish()
}

fn write(mesh: &Mesh, format: Format, sink: &mut dyn Write) -> Result<Vec<String>> {
    check(mesh)?;
    let mut output = Output::new(sink);
    let mut warnings = Vec::new();
    match format {
        Format::Ply | Format::PlyAscii => ply::write_mesh(mesh, format == Format::PlyAscii, &mut output)?,
        Format::Obj => obj::write(mesh, &mut output)?,
        Format::Stl => warnings.extend(stl::write(mesh, &mut output)?),
        Format::Glb => glb::write(mesh, &mut output)?,
    }
    output.finish()?;
    Ok(warnings)
}

fn check(mesh: &Mesh) -> Result<()> {
    let count = mesh.positions.len();
    let normals = (!mesh.normals.is_empty()).then_some(mesh.normals.len());
    for (length, things) in [(normals, "normals"), (mesh.colors.as_ref().map(Vec::len), "colours")] {
        if let Some(length) = length.filter(|&length| length != count) {
            return Err(malformed(format!("the mesh has {count} vertices but {length} {things}")));
        }
    }
    if let Some(index) = mesh.triangles.as_flattened().iter().find(|&&index| index as usize >= count) {
        return Err(malformed(format!("a triangle has the index {index}, but the mesh has {count} vertices")));
    }
    let mut values = mesh.positions.as_flattened().iter().chain(mesh.normals.as_flattened());
    if !values.all(|value| value.is_finite()) || !mesh.origin.iter().all(|value| value.is_finite()) {
        return Err(malformed("the mesh has a position or a normal that is not finite"));
    }
    Ok(())
}
