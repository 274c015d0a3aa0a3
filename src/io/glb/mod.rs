//! Reads the points, splats and triangles of glTF 2.0, binary or with its data embedded. Textures are left out.

mod data;
mod nodes;
mod primitive;
mod splats;

use glam::DMat4;
use serde_json::Value;

use self::data::Data;
use self::primitive::Primitive;
use super::collect::Collector;
use super::fault::{cut_short, malformed, quote, too_large, unknown_format};
use super::limits;
use super::number::array;
use super::stream::Source;
use crate::{CoordinateSystem, Result};

/// The file's header, and that of its JSON chunk.
const HEADER_BYTES: u64 = 20;

/// Values in the JSON. Each takes up to some hundreds of bytes in its tree.
const MAX_JSON_VALUES: usize = 2_000_000;

/// The extensions that are read, and the starts of those that change only how a surface looks.
const HARMLESS: [&str; 6] =
    [nodes::INSTANCING, "KHR_mesh_quantization", "KHR_materials_", "KHR_texture_", "EXT_texture_", "KHR_lights_"];

pub fn read(source: &mut dyn Source, points: &mut Collector) -> Result<()> {
    let mut data = Data::new(source)?;
    let json = &read_json(&mut data)?;
    let mut required = list(&json["extensionsRequired"]).iter().filter_map(Value::as_str);
    if let Some(name) =
        required.find(|name| *name != splats::EXTENSION && !HARMLESS.iter().any(|known| name.starts_with(known)))
    {
        let how = if name.contains("compression") { "is compressed with" } else { "needs" };
        let name = quote(name.as_bytes());
        return Err(unknown_format(format!("this glTF {how} {name}, which Hermesh does not read; export it without")));
    }
    points.expect_faces();
    points.set_system(CoordinateSystem::from_json(&json["asset"]["extras"]["coordinateSystem"]));
    let (placed, mut vertices) = (nodes::placed(json)?, 0);
    let mut matrices = vec![DMat4::IDENTITY; list(&json["nodes"]).len()];
    placed.iter().for_each(|&(index, matrix)| matrices[index] = matrix);
    for (index, matrix) in placed {
        let node = &json["nodes"][index];
        let Some(mesh) = item(&json["meshes"], &node["mesh"]) else { continue };
        let weights = list(if node["weights"].is_null() { &mesh["weights"] } else { &node["weights"] });
        let instances = nodes::instances(&mut data, json, node, matrix)?;
        let joints = nodes::joints(&mut data, json, node, &matrices)?;
        for own in list(&mesh["primitives"]) {
            data.spend(1 + weights.len() as u64)?;
            let mut next = Some(0);
            while let Some(first) = next.filter(|_| splats::are_in(own)) {
                next = splats::read(&mut data, json, own, first, &instances, &mut vertices, points)?;
            }
            while let Some(first) = next {
                let Some(primitive) = Primitive::read(&mut data, json, own, weights, first, points)? else { break };
                data.spend(primitive.cost().saturating_mul(instances.len() as u64 - 1))?;
                instances.iter().try_for_each(|&matrix| primitive.push(matrix, &joints, &mut vertices, points))?;
                next = primitive.next();
            }
        }
    }
    Ok(())
}

fn read_json(data: &mut Data) -> Result<Value> {
    let (mut start, mut count) = (0, data.length);
    if data.bytes(0, 4)? == b"glTF" {
        let header = data.bytes(0, HEADER_BYTES)?;
        let [version, announced, json] = [4, 8, 12].map(|at| u64::from(u32::from_le_bytes(array(&header[at..]))));
        if version != 2 {
            return Err(unknown_format(format!("this is glTF version {version}, and Hermesh reads version 2")));
        } else if data.length < announced {
            return Err(cut_short(format!("it has {} of {announced} bytes", data.length)));
        }
        (start, count, data.chunk) = (HEADER_BYTES, json, HEADER_BYTES + json + 8);
    }
    if count > limits::HELD_BYTES {
        return Err(too_large("its JSON is over the limit of 256 MiB"));
    }
    let text = data.bytes(start, count)?;
    if memchr::memchr3_iter(b',', b'[', b'{', &text).count() > MAX_JSON_VALUES {
        return Err(too_large("its JSON has over the limit of 2 million values"));
    }
    serde_json::from_slice(text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&text))
        .map_err(|error| malformed(format!("its JSON is damaged: {error}")))
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn item<'a>(items: &'a Value, index: &Value) -> Option<&'a Value> {
    items.get(usize::try_from(index.as_u64()?).ok()?)
}
