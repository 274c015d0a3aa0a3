//! Writes meshes and clouds, in world coordinates wherever the format can hold them.

mod closure;
mod digits;
mod glb;
mod grid;
mod laz;
mod obj;
mod output;
mod ply;
mod portions;
mod precision;
mod stl;
mod three_mf;
mod zip;

use std::borrow::Cow;
use std::io::Write;

use serde::Deserialize;

use super::fault::malformed;
use crate::{Centers, Cloud, Mesh, Result};
use output::Output;
pub(crate) use portions::{Portion, Portions};

/// The linear grey of a mesh without colours. White would burn out under a viewer's lights, and hide the shape.
const UNPAINTED: f32 = 0.5;

/// A format for meshes. In JavaScript: `ply`, `ply-ascii`, `obj`, `obj-zip`, `stl`, `glb` and `3mf`.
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
    /// Binary glTF 2.0 with normals, and colours or a texture. The origin is the node's translation.
    Glb,
    /// A ZIP archive of `mesh.obj` and, for a textured mesh, its material and images.
    ObjZip,
    /// 3MF in millimetres, with colours. Its build item moves it into the positive octant.
    #[serde(rename = "3mf")]
    ThreeMf,
}

impl Format {
    /// The format that the extension of `file_name` stands for, in any letter case.
    pub fn from_file_name(file_name: &str) -> Option<Self> {
        match file_name.rsplit_once('.')?.1.to_ascii_lowercase().as_str() {
            "ply" => Some(Self::Ply),
            "obj" => Some(Self::Obj),
            "stl" => Some(Self::Stl),
            "glb" => Some(Self::Glb),
            "zip" => Some(Self::ObjZip),
            "3mf" => Some(Self::ThreeMf),
            _ => None,
        }
    }
}

/// A format for clouds. In JavaScript: `ply` and `laz`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CloudFormat {
    /// Binary PLY with normals, colours, scans, viewpoints and the coordinate system. Positions are doubles where
    /// floats would round them.
    #[default]
    Ply,
    /// Compressed LAS 1.2 with normals, colours and the coordinate system. A point's source ID is its scan's number.
    Laz,
}

/// Writes `cloud` to `sink` in world coordinates, and returns warnings, one plain sentence each.
///
/// A cloud whose arrays disagree is refused before anything is written.
pub fn write_cloud(cloud: &Cloud, format: CloudFormat, mut sink: impl Write) -> Result<Vec<String>> {
    cloud.check()?;
    let mut output = Output::new(&mut sink);
    let warnings = match format {
        CloudFormat::Ply => ply::write_cloud(cloud, &mut output)?,
        CloudFormat::Laz => laz::write(cloud, &mut output)?,
    };
    output.finish()?;
    Ok(warnings)
}

/// Writes `mesh` to `sink` in large writes, and returns warnings, one plain sentence each.
///
/// A mesh whose arrays disagree is refused before anything is written. `mesh.normals` may be empty.
pub fn write_mesh(mesh: &Mesh, format: Format, mut sink: impl Write) -> Result<Vec<String>> {
    write(mesh, format, &mut sink)
}

/// Writes `mesh` as an OBJ file that will be called `stem`.obj, and returns the names and contents of the files that
/// must lie beside it: a textured mesh's material and images, and none for any other.
pub fn write_obj(mesh: &Mesh, stem: &str, mut sink: impl Write) -> Result<Vec<(String, Vec<u8>)>> {
    check(mesh)?;
    obj::write_with_material(&Portions::whole(&standing(mesh, Format::Obj)), stem, &mut sink)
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

/// Writes a mesh, or without triangles a cloud, as binary PLY with the property `distance` for each vertex.
#[doc(hidden)]
pub fn write_distances(shape: &Mesh, distances: &[f32], mut sink: impl Write) -> Result<()> {
    check(shape)?;
    if distances.len() != shape.positions.len() {
        return Err(malformed("the vertices do not have one distance each"));
    }
    let mut output = Output::new(&mut sink);
    ply::write_distances(shape, distances, &mut output)?;
    output.finish()
}

fn write(mesh: &Mesh, format: Format, sink: &mut dyn Write) -> Result<Vec<String>> {
    check(mesh)?;
    write_portions(&Portions::whole(&standing(mesh, format)), format, sink)
}

/// The portions must [stand](stand_for) as the format has it.
pub(crate) fn write_portions(mesh: &Portions, format: Format, sink: &mut dyn Write) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    if mesh.model.texture.is_some() && !matches!(format, Format::Glb | Format::ObjZip) {
        let cause = if format == Format::Obj { "One OBJ file alone" } else { "This format" };
        warnings.push(format!(
            "{cause} cannot hold a texture, so it was left out. GLB can, and OBJ with its material and images."
        ));
    }
    let mut output = Output::new(sink);
    match format {
        Format::Ply | Format::PlyAscii => ply::write_mesh(mesh, format == Format::PlyAscii, &mut output)?,
        Format::Obj => obj::write(mesh, None, &mut output)?,
        Format::Stl => warnings.extend(stl::write(mesh, &mut output)?),
        Format::Glb => glb::write(mesh, &mut output)?,
        Format::ObjZip => obj::write_archive(mesh, output.sink())?,
        Format::ThreeMf => warnings.extend(three_mf::write(mesh, output.sink())?),
    }
    output.finish()?;
    Ok(warnings)
}

fn standing(mesh: &Mesh, format: Format) -> Cow<'_, Mesh> {
    let mut mesh = Cow::Borrowed(mesh);
    if mesh.upright {
        stand_for(format, mesh.to_mut());
    }
    // A caller who knows nothing of the marks may have cut the mesh down.
    if mesh.made_up.as_ref().is_some_and(|marks| marks.len() != mesh.positions.len()) {
        mesh.to_mut().made_up = None;
    }
    mesh
}

/// Turns an upright mesh if the format's up axis is Y.
pub(crate) fn stand_for(format: Format, mesh: &mut Mesh) {
    if mesh.upright && matches!(format, Format::Obj | Format::ObjZip | Format::Glb) {
        let Mesh { origin, positions, normals, .. } = mesh;
        positions.iter_mut().chain(normals).for_each(|it| *it = [it[0], it[2], 0.0 - it[1]]);
        *origin = [origin[0], origin[2], 0.0 - origin[1]];
    }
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
    if let Some(texture) = &mesh.texture {
        let is_jpeg = |file: &Vec<u8>| file.starts_with(&[0xff, 0xd8, 0xff]);
        let is_placed = texture.uvs.as_flattened().as_flattened().iter().all(|value| value.is_finite());
        if texture.uvs.len() != mesh.triangles.len() || !is_placed || mesh.normals.is_empty() {
            return Err(malformed("a textured mesh needs normals, and a finite u and v for each triangle's corners"));
        }
        if !texture.color.iter().chain([&texture.normal]).all(is_jpeg) {
            return Err(malformed("a texture's images must be JPEG files"));
        }
    }
    let mut values = mesh.positions.as_flattened().iter().chain(mesh.normals.as_flattened());
    if !values.all(|value| value.is_finite()) || !mesh.origin.iter().all(|value| value.is_finite()) {
        return Err(malformed("the mesh has a position or a normal that is not finite"));
    }
    Ok(())
}
