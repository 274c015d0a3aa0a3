//! Reads the points and triangles of binary glTF 2.0, each moved by its nodes. Textures are left out.

use std::io::SeekFrom;

use glam::{DAffine3, DMat4, DQuat, DVec3};
use serde_json::Value;

use super::collect::{Collector, ColorRange, NO_COLOR};
use super::fault::{cut_short, malformed, quote, too_large, unknown_format, unreadable};
use super::limits;
use super::number::{Scalar, array};
use super::stream::Source;
use crate::Result;

/// The file's header, and that of its JSON chunk.
const HEADER_BYTES: u64 = 20;

/// Bytes of JSON. Its tree takes some tens of times as much memory.
const MAX_JSON_BYTES: u64 = 16 << 20;

/// A primitive's modes.
const POINTS: u64 = 0;
const TRIANGLES: u64 = 4;
const STRIP: u64 = 5;
const FAN: u64 = 6;

struct Reader<'a> {
    source: &'a mut dyn Source,
    length: u64,
    /// Where the binary chunk's content starts.
    data: u64,
    /// Bytes that may still be read. Nodes can show one mesh any number of times.
    allowance: u64,
    /// Vertices so far.
    vertices: u32,
}

/// The elements of an accessor.
struct Elements {
    bytes: Vec<u8>,
    count: usize,
    stride: usize,
    scalar: Scalar,
    /// Takes normalised integers to 1.
    factor: f64,
}

impl Elements {
    fn get(&self, index: usize, component: usize) -> f64 {
        self.scalar.decode(&self.bytes[index * self.stride + component * self.scalar.size()..], false) * self.factor
    }

    fn vector(&self, index: usize) -> DVec3 {
        DVec3::from([0, 1, 2].map(|component| self.get(index, component)))
    }
}

pub fn read(source: &mut dyn Source, points: &mut Collector) -> Result<()> {
    let length = source.seek(SeekFrom::End(0)).map_err(unreadable)?;
    let allowance = limits::INFLATION_ALLOWANCE + limits::INFLATION * length;
    let mut reader = Reader { source, length, data: 0, allowance, vertices: 0 };
    let header = reader.bytes(0, HEADER_BYTES)?;
    let [version, announced, json_bytes] = [4, 8, 12].map(|at| u64::from(u32::from_le_bytes(array(&header[at..]))));
    if version != 2 {
        return Err(unknown_format(format!("this is glTF version {version}, and Hermesh reads version 2")));
    } else if length < announced {
        return Err(cut_short(format!("it has {length} of {announced} bytes")));
    } else if json_bytes > MAX_JSON_BYTES {
        return Err(too_large("its JSON is over the limit of 16 MiB"));
    }
    let json: Value = serde_json::from_slice(&reader.bytes(HEADER_BYTES, json_bytes)?)
        .map_err(|error| malformed(format!("its JSON is damaged: {error}")))?;
    let required = list(&json["extensionsRequired"]).iter().filter_map(Value::as_str);
    if let Some(name) = required.into_iter().find(|name| name.contains("compression")) {
        let name = quote(name.as_bytes());
        return Err(unknown_format(format!("this GLB is compressed with {name}; export it without compression")));
    }
    reader.data = HEADER_BYTES + json_bytes + 8;
    points.expect_faces();
    let scene = item(&json["scenes"], &json["scene"]).unwrap_or(&json["scenes"][0]);
    let mut open: Vec<_> = list(&scene["nodes"]).iter().rev().map(|index| (index, DAffine3::IDENTITY)).collect();
    let mut visits = list(&json["nodes"]).len();
    while let Some((index, parent)) = open.pop() {
        let Some(node) = item(&json["nodes"], index).filter(|_| open.len() < visits) else {
            return Err(malformed("its nodes do not form a tree"));
        };
        visits -= 1;
        let transform = parent * local_transform(node);
        for primitive in item(&json["meshes"], &node["mesh"]).map_or(&[][..], |mesh| list(&mesh["primitives"])) {
            reader.primitive(&json, primitive, transform, points)?;
        }
        open.extend(list(&node["children"]).iter().rev().map(|child| (child, transform)));
    }
    Ok(())
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn item<'a>(items: &'a Value, index: &Value) -> Option<&'a Value> {
    items.get(usize::try_from(index.as_u64()?).ok()?)
}

fn local_transform(node: &Value) -> DAffine3 {
    fn numbers<const N: usize>(value: &Value) -> Option<[f64; N]> {
        list(value).iter().filter_map(Value::as_f64).collect::<Vec<_>>().try_into().ok()
    }
    match numbers(&node["matrix"]) {
        Some(matrix) => DAffine3::from_mat4(DMat4::from_cols_array(&matrix)),
        None => DAffine3::from_scale_rotation_translation(
            numbers(&node["scale"]).map_or(DVec3::ONE, DVec3::from),
            numbers(&node["rotation"]).map_or(DQuat::IDENTITY, DQuat::from_array),
            numbers(&node["translation"]).map_or(DVec3::ZERO, DVec3::from),
        ),
    }
}

/// From linear light, which is how glTF holds the colours of vertices.
fn srgb(linear: f64) -> f64 {
    if linear <= 0.003_130_8 { 12.92 * linear } else { 1.055 * linear.min(1.0).powf(1.0 / 2.4) - 0.055 }
}

impl Reader<'_> {
    fn bytes(&mut self, start: u64, count: u64) -> Result<Vec<u8>> {
        let end = start.saturating_add(count);
        if end > self.length {
            return Err(cut_short(format!("it has {} of at least {end} bytes", self.length)));
        }
        let mut bytes = Vec::new();
        if count > self.allowance || bytes.try_reserve_exact(count as usize).is_err() {
            return Err(too_large("its meshes, as often as its nodes show them, are too large for memory"));
        }
        self.allowance -= count;
        bytes.resize(count as usize, 0);
        self.source
            .seek(SeekFrom::Start(start))
            .and_then(|_| self.source.read_exact(&mut bytes))
            .map_err(unreadable)?;
        Ok(bytes)
    }

    /// The first `components` of each element of the accessor `index`, unless that is absent.
    fn accessor(&mut self, json: &Value, index: &Value, components: usize) -> Result<Option<Elements>> {
        let Some(number) = index.as_u64() else { return Ok(None) };
        let bad = || malformed(format!("accessor {number} is not a plain array inside the file"));
        let accessor = item(&json["accessors"], index).filter(|it| it["sparse"].is_null()).ok_or_else(bad)?;
        let view = item(&json["bufferViews"], &accessor["bufferView"]).ok_or_else(bad)?;
        let (scalar, largest) = match accessor["componentType"].as_u64() {
            Some(5120) => (Scalar::I8, 127.0),
            Some(5121) => (Scalar::U8, 255.0),
            Some(5122) => (Scalar::I16, 32767.0),
            Some(5123) => (Scalar::U16, 65535.0),
            Some(5125) => (Scalar::U32, 1.0),
            Some(5126) => (Scalar::F32, 1.0),
            _ => return Err(bad()),
        };
        let whole = |value: &Value| value.as_u64().map(|number| number.min(u32::MAX.into()));
        let stored = if accessor["type"] == "VEC4" { 4 } else { components };
        let size = (stored * scalar.size()) as u64;
        let stride = whole(&view["byteStride"]).unwrap_or(size);
        let count = whole(&accessor["count"]).filter(|&count| count > 0).ok_or_else(bad)?;
        if stride < size || view["buffer"] != 0 || !json["buffers"][0]["uri"].is_null() {
            return Err(bad());
        }
        let start = self.data + whole(&view["byteOffset"]).unwrap_or(0) + whole(&accessor["byteOffset"]).unwrap_or(0);
        let bytes = self.bytes(start, (count - 1) * stride + size)?;
        let factor = if accessor["normalized"] == true { 1.0 / largest } else { 1.0 };
        Ok(Some(Elements { bytes, count: count as usize, stride: stride as usize, scalar, factor }))
    }

    fn primitive(
        &mut self,
        json: &Value,
        primitive: &Value,
        transform: DAffine3,
        points: &mut Collector,
    ) -> Result<()> {
        let mode = primitive["mode"].as_u64().unwrap_or(TRIANGLES);
        let mut attribute = |name: &str| self.accessor(json, &primitive["attributes"][name], 3);
        let Some(positions) = attribute("POSITION")?.filter(|_| mode == POINTS || mode >= TRIANGLES) else {
            return Ok(());
        };
        let normals = attribute("NORMAL")?.filter(|normals| normals.count == positions.count);
        let colors = attribute("COLOR_0")?.filter(|colors| colors.count == positions.count);
        points.expect_attributes(normals.is_some(), colors.as_ref().map(|_| ColorRange::Unit));
        let normal_matrix = transform.matrix3.inverse().transpose();
        for index in 0..positions.count {
            let normal = normals.as_ref().map_or(DVec3::ZERO, |normals| normal_matrix * normals.vector(index));
            let color = colors.as_ref().map_or(NO_COLOR, |colors| colors.vector(index).to_array().map(srgb));
            points.push(transform.transform_point3(positions.vector(index)).into(), normal.into(), color)?;
        }
        let first = self.vertices;
        self.vertices = first.saturating_add(positions.count as u32);
        if mode == POINTS || !points.wants_faces() {
            return Ok(());
        }
        let indices = self.accessor(json, &primitive["indices"], 1)?;
        let corner = |at: usize| first.saturating_add(indices.as_ref().map_or(at as u32, |it| it.get(at, 0) as u32));
        let corners = indices.as_ref().map_or(positions.count, |indices| indices.count);
        let mirrored = transform.matrix3.determinant() < 0.0;
        for at in (0..corners.saturating_sub(2)).step_by(if mode == TRIANGLES { 3 } else { 1 }) {
            let mut triangle = [if mode == FAN { 0 } else { at }, at + 1, at + 2].map(corner);
            if mirrored != (mode == STRIP && at % 2 == 1) {
                triangle.reverse();
            }
            points.push_face(&triangle)?;
        }
        Ok(())
    }
}
