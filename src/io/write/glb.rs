//! Writes binary glTF 2.0: one node whose translation is the origin, with one mesh. It needs no extension.

use glam::Vec3;

use super::UNPAINTED;
use super::output::Output;
use super::portions::Portions;
use crate::io::fault::too_large;
use crate::mesh::{Wedge, wedges};
use crate::tools::geometry::Bounds;
use crate::tools::parallel::pick;
use crate::{Error, ErrorCode, Mesh, Result};

const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const VERTEX_BUFFER: u32 = 34962;
const INDEX_BUFFER: u32 = 34963;
/// Linear, with mipmaps, and clamped at the atlas's edges.
const SAMPLER: &str = r#"{"magFilter":9729,"minFilter":9987,"wrapS":33071,"wrapT":33071}"#;

/// The mesh as glTF holds it, where a seam of the texture splits vertices.
struct Primitive<'a, 'b> {
    portions: &'a Portions<'b>,
    /// Empty without a texture.
    wedges: &'a [Wedge],
    /// The normal map, and then the colours.
    images: Vec<&'a [u8]>,
}

pub fn write(portions: &Portions, output: &mut Output<'_>) -> Result<()> {
    if portions.triangles == 0 {
        return Err(Error::new(ErrorCode::Empty, "the mesh has no triangles, and GLB needs one"));
    }
    let mesh = portions.model;
    let Some(texture) = &mesh.texture else {
        return write_primitive(&Primitive { portions, wedges: &[], images: Vec::new() }, output);
    };
    let vertex = |at: u32| [mesh.positions[at as usize].into(), unit(mesh.normals[at as usize])];
    let (wedges, triangles) = wedges(mesh.positions.len(), &vertex, &mesh.triangles, &texture.uvs);
    let sources: Vec<u32> = wedges.iter().map(|wedge| wedge.vertex).collect();
    let split = Mesh {
        origin: mesh.origin,
        positions: pick(&mesh.positions, &sources),
        normals: pick(&mesh.normals, &sources),
        // Viewers would multiply the two kinds of colour.
        colors: mesh.colors.as_ref().filter(|_| texture.color.is_none()).map(|colors| pick(colors, &sources)),
        triangles,
        coordinate_system: mesh.coordinate_system.clone(),
        ..Mesh::default()
    };
    let images = [&texture.normal].into_iter().chain(&texture.color).map(Vec::as_slice).collect();
    write_primitive(&Primitive { portions: &Portions::whole(&split), wedges: &wedges, images }, output)
}

fn write_primitive(primitive: &Primitive, output: &mut Output<'_>) -> Result<()> {
    let (mut json, data_bytes) = primitive.describe(primitive.portions.bounds()?);
    json.extend(std::iter::repeat_n(' ', json.len().next_multiple_of(4) - json.len()));
    let total = u32::try_from(28 + json.len() as u64 + data_bytes)
        .map_err(|_| too_large("the mesh is over GLB's limit of 4 GiB; write it as PLY"))?;
    output.text("glTF");
    output.integers([2, total, json.len() as u32]);
    output.text("JSON");
    output.text(&json);
    output.integers([data_bytes as u32]);
    output.text("BIN\0");
    primitive.write_data(output)
}

fn unit(normal: [f32; 3]) -> Vec3 {
    Vec3::from(normal).normalize_or(Vec3::Z)
}

/// From sRGB.
fn linear(value: f64) -> f64 {
    if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
}

impl Primitive<'_, '_> {
    fn write_data(&self, output: &mut Output<'_>) -> Result<()> {
        self.portions.each(&mut |portion| {
            portion.triangles().try_for_each(|triangle| {
                output.integers(triangle);
                output.end_row()
            })
        })?;
        let mut attribute = |of: &dyn Fn(&Mesh, usize) -> Option<[f32; 3]>| {
            self.portions.each(&mut |portion| {
                (0..portion.own).map_while(|at| of(&portion.mesh, at)).try_for_each(|vector| {
                    output.floats(vector);
                    output.end_row()
                })
            })
        };
        attribute(&|mesh, at| Some(mesh.positions[at]))?;
        attribute(&|mesh, at| Some(unit(*mesh.normals.get(at)?).into()))?;
        // glTF's vertex colours are linear. In 8 bits they would band in the shadows, and MeshLab scrambles 16.
        let levels: Vec<f32> = (0..=255).map(|level| linear(f64::from(level) / 255.0) as f32).collect();
        attribute(&|mesh, at| Some(mesh.colors.as_ref()?[at].map(|level| levels[usize::from(level)])))?;
        let tangents = self.wedges.iter().flat_map(|wedge| wedge.tangent.extend(1.0).to_array());
        for value in self.wedges.iter().flat_map(|wedge| wedge.uv).chain(tangents) {
            output.bytes(&value.to_le_bytes());
            output.end_row()?;
        }
        for image in &self.images {
            output.bytes(image);
            output.bytes(&[0; 3][..image.len().next_multiple_of(4) - image.len()]);
        }
        Ok(())
    }

    /// The JSON chunk, and the length of the binary one.
    fn describe(&self, bounds: Bounds) -> (String, u64) {
        let (mut views, mut accessors, mut offset) = (Vec::new(), Vec::new(), 0);
        let mut add = |count: usize, size: u64, target: u32, layout: &str| {
            let (index, length) = (views.len(), count as u64 * size);
            views.push(format!(r#"{{"buffer":0,"byteOffset":{offset},"byteLength":{length},"target":{target}}}"#));
            accessors.push(format!(r#"{{"bufferView":{index},"count":{count},{layout}}}"#));
            offset += length;
            index
        };
        let Portions { model: mesh, vertices, triangles, has_normals, .. } = *self.portions;
        let [min, max] = [bounds.low, bounds.high].map(|corner| list(corner.as_dvec3().into()));
        let floats = |count: u8| format!(r#""componentType":{FLOAT},"type":"VEC{count}""#);

        add(3 * triangles, 4, INDEX_BUFFER, &format!(r#""componentType":{UNSIGNED_INT},"type":"SCALAR""#));
        let positions = add(vertices, 12, VERTEX_BUFFER, &format!(r#"{},"min":{min},"max":{max}"#, floats(3)));
        let mut attributes = format!(r#""POSITION":{positions}"#);
        let others = [
            ("NORMAL", has_normals, 12, floats(3)),
            ("COLOR_0", mesh.colors.is_some(), 12, floats(3)),
            ("TEXCOORD_0", !self.wedges.is_empty(), 8, floats(2)),
            ("TANGENT", !self.wedges.is_empty(), 16, floats(4)),
        ];
        for (name, _, size, layout) in others.iter().filter(|attribute| attribute.1) {
            attributes += &format!(r#","{name}":{}"#, add(vertices, *size, VERTEX_BUFFER, layout));
        }
        let (mut images, mut textures) = (Vec::new(), Vec::new());
        for image in &self.images {
            textures.push(format!(r#"{{"sampler":0,"source":{}}}"#, images.len()));
            images.push(format!(r#"{{"bufferView":{},"mimeType":"image/jpeg"}}"#, views.len()));
            views.push(format!(r#"{{"buffer":0,"byteOffset":{offset},"byteLength":{}}}"#, image.len()));
            offset += image.len().next_multiple_of(4) as u64;
        }
        let system = mesh.coordinate_system.as_ref();
        let extras =
            system.map(|it| format!(r#","extras":{{"coordinateSystem":{}}}"#, it.to_json())).unwrap_or_default();
        let mut members = vec![
            format!(
                r#""asset":{{"version":"2.0","generator":"Hermesh"{extras}}},"scene":0,"scenes":[{{"nodes":[0]}}]"#
            ),
            format!(r#""nodes":[{{"mesh":0,"translation":{}}}]"#, list(mesh.origin)),
            format!(r#""meshes":[{{"primitives":[{{"attributes":{{{attributes}}},"indices":0,"material":0}}]}}]"#),
            format!(
                r#""materials":[{}],"buffers":[{{"byteLength":{offset}}}]"#,
                material(images.len(), mesh.colors.is_some())
            ),
            format!(r#""bufferViews":[{}],"accessors":[{}]"#, views.join(","), accessors.join(",")),
        ];
        if !images.is_empty() {
            let (images, textures) = (images.join(","), textures.join(","));
            members.push(format!(r#""samplers":[{SAMPLER}],"images":[{images}],"textures":[{textures}]"#));
        }
        (format!("{{{}}}", members.join(",")), offset)
    }
}

/// Without a material of its own a mesh is shown as metal, and an open scan vanishes from behind.
fn material(images: usize, has_colors: bool) -> String {
    let normal = if images > 0 { r#","normalTexture":{"index":0}"# } else { "" };
    let color = match (images > 1, has_colors) {
        (true, _) => r#","baseColorTexture":{"index":1}"#.to_owned(),
        (false, true) => String::new(),
        (false, false) => format!(r#","baseColorFactor":[{UNPAINTED},{UNPAINTED},{UNPAINTED},1]"#),
    };
    format!(
        r#"{{"pbrMetallicRoughness":{{"metallicFactor":0,"roughnessFactor":0.8{color}}},"doubleSided":true{normal}}}"#
    )
}

fn list([x, y, z]: [f64; 3]) -> String {
    format!("[{x},{y},{z}]")
}
