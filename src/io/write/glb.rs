//! Writes binary glTF 2.0: one node whose translation is the origin, with one mesh. Axes and units stay the cloud's.

use glam::Vec3;

use super::output::Output;
use crate::io::fault::too_large;
use crate::{Error, ErrorCode, Mesh, Result};

const FLOAT: u32 = 5126;
const UNSIGNED_SHORT: u32 = 5123;
const UNSIGNED_INT: u32 = 5125;
const VERTEX_BUFFER: u32 = 34962;
const INDEX_BUFFER: u32 = 34963;

/// Without a material of its own a mesh is shown as metal, and an open scan vanishes from behind.
const MATERIAL: &str = r#"{"pbrMetallicRoughness":{"metallicFactor":0,"roughnessFactor":0.8},"doubleSided":true}"#;

pub fn write(mesh: &Mesh, output: &mut Output<'_>) -> Result<()> {
    if mesh.triangles.is_empty() {
        return Err(Error::new(ErrorCode::Empty, "the mesh has no triangles, and GLB needs one"));
    }
    let (mut json, data_bytes) = describe(mesh);
    json.extend(std::iter::repeat_n(' ', json.len().next_multiple_of(4) - json.len()));
    let total = u32::try_from(28 + json.len() as u64 + data_bytes)
        .map_err(|_| too_large("the mesh is over GLB's limit of 4 GiB; write it as PLY"))?;
    output.text("glTF");
    output.integers([2, total, json.len() as u32]);
    output.text("JSON");
    output.text(&json);
    output.integers([data_bytes as u32]);
    output.text("BIN\0");
    for &triangle in &mesh.triangles {
        output.integers(triangle);
        output.end_row()?;
    }
    let unit_normals = mesh.normals.iter().map(|&normal| Vec3::from(normal).normalize_or(Vec3::Z).into());
    for vector in mesh.positions.iter().copied().chain(unit_normals) {
        output.floats(vector);
        output.end_row()?;
    }
    // glTF's vertex colours are linear, and 8 bits of that would band in the shadows.
    let levels: Vec<u16> = (0..=255).map(|level| (linear(f64::from(level) / 255.0) * 65535.0).round() as u16).collect();
    for color in mesh.colors.iter().flatten() {
        let [red, green, blue] = color.map(|level| levels[usize::from(level)]);
        output.bytes([red, green, blue, u16::MAX].map(u16::to_le_bytes).as_flattened());
        output.end_row()?;
    }
    Ok(())
}

/// From sRGB.
fn linear(value: f64) -> f64 {
    if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
}

/// The JSON chunk, and the length of the binary one.
fn describe(mesh: &Mesh) -> (String, u64) {
    let (mut views, mut accessors, mut offset) = (Vec::new(), Vec::new(), 0);
    let mut add = |count: usize, size: u64, target: u32, layout: &str| {
        let (index, length) = (views.len(), count as u64 * size);
        views.push(format!(r#"{{"buffer":0,"byteOffset":{offset},"byteLength":{length},"target":{target}}}"#));
        accessors.push(format!(r#"{{"bufferView":{index},"count":{count},{layout}}}"#));
        offset += length;
        index
    };
    let vertices = mesh.positions.len();
    let corners = mesh.positions.iter().map(|&position| Vec3::from(position));
    let bounds = [corners.clone().fold(Vec3::MAX, Vec3::min), corners.fold(Vec3::MIN, Vec3::max)];
    let [min, max] = bounds.map(|corner| list(corner.as_dvec3().into()));
    let vector = format!(r#""componentType":{FLOAT},"type":"VEC3""#);

    add(3 * mesh.triangles.len(), 4, INDEX_BUFFER, &format!(r#""componentType":{UNSIGNED_INT},"type":"SCALAR""#));
    let positions = add(vertices, 12, VERTEX_BUFFER, &format!(r#"{vector},"min":{min},"max":{max}"#));
    let mut attributes = format!(r#""POSITION":{positions}"#);
    if !mesh.normals.is_empty() {
        attributes += &format!(r#","NORMAL":{}"#, add(vertices, 12, VERTEX_BUFFER, &vector));
    }
    if mesh.colors.is_some() {
        let layout = format!(r#""componentType":{UNSIGNED_SHORT},"normalized":true,"type":"VEC4""#);
        attributes += &format!(r#","COLOR_0":{}"#, add(vertices, 8, VERTEX_BUFFER, &layout));
    }
    let members = [
        r#""asset":{"version":"2.0","generator":"Hermesh"},"scene":0,"scenes":[{"nodes":[0]}]"#.to_owned(),
        format!(r#""nodes":[{{"mesh":0,"translation":{}}}]"#, list(mesh.origin)),
        format!(r#""meshes":[{{"primitives":[{{"attributes":{{{attributes}}},"indices":0,"material":0}}]}}]"#),
        format!(r#""materials":[{MATERIAL}],"buffers":[{{"byteLength":{offset}}}]"#),
        format!(r#""bufferViews":[{}],"accessors":[{}]"#, views.join(","), accessors.join(",")),
    ];
    (format!("{{{}}}", members.join(",")), offset)
}

fn list([x, y, z]: [f64; 3]) -> String {
    format!("[{x},{y},{z}]")
}
