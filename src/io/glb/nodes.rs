//! Where a glTF scene puts its meshes: by nodes, instances and the joints of skins.

use glam::{DMat4, DQuat, DVec3};
use serde_json::Value;

use super::data::Data;
use super::{item, list};
use crate::Result;
use crate::io::fault::malformed;

pub const INSTANCING: &str = "EXT_mesh_gpu_instancing";

/// Each node of the scene by its index, in the order of the tree, with its matrix in the world.
pub fn placed(json: &Value) -> Result<Vec<(usize, DMat4)>> {
    let nodes = list(&json["nodes"]);
    let scene = item(&json["scenes"], &json["scene"]).unwrap_or(&json["scenes"][0]);
    let mut open: Vec<_> = list(&scene["nodes"]).iter().rev().map(|index| (index, DMat4::IDENTITY)).collect();
    let mut placed = Vec::new();
    while let Some((index, parent)) = open.pop() {
        let Some(node) = item(&json["nodes"], index).filter(|_| open.len() + placed.len() < nodes.len()) else {
            return Err(malformed("its nodes do not form a tree"));
        };
        let matrix = parent * local(node);
        placed.push((index.as_u64().unwrap_or(0) as usize, matrix));
        open.extend(list(&node["children"]).iter().rev().map(|child| (child, matrix)));
    }
    Ok(placed)
}

fn local(node: &Value) -> DMat4 {
    fn numbers<const N: usize>(value: &Value) -> Option<[f64; N]> {
        list(value).iter().filter_map(Value::as_f64).collect::<Vec<_>>().try_into().ok()
    }
    match numbers(&node["matrix"]) {
        Some(matrix) => DMat4::from_cols_array(&matrix),
        None => DMat4::from_scale_rotation_translation(
            numbers(&node["scale"]).map_or(DVec3::ONE, DVec3::from),
            numbers(&node["rotation"]).map_or(DQuat::IDENTITY, DQuat::from_array),
            numbers(&node["translation"]).map_or(DVec3::ZERO, DVec3::from),
        ),
    }
}

/// The matrix of each copy of a node's mesh.
pub fn instances(data: &mut Data, json: &Value, node: &Value, matrix: DMat4) -> Result<Vec<DMat4>> {
    let mut attribute = |name, size| data.accessor(json, &node["extensions"][INSTANCING]["attributes"][name], size);
    let parts = [attribute("SCALE", 3)?, attribute("ROTATION", 4)?, attribute("TRANSLATION", 3)?];
    let count = parts.iter().flatten().map(|part| part.count).min().unwrap_or(1);
    data.spend(count as u64 * size_of::<DMat4>() as u64)?;
    let [scale, rotation, translation] = parts.each_ref().map(Option::as_ref);
    let own = |at: usize| {
        DMat4::from_scale_rotation_translation(
            scale.map_or(DVec3::ONE, |it| it.vector(at)),
            rotation.map_or(DQuat::IDENTITY, |it| DQuat::from_array(it.array(at)).normalize()),
            translation.map_or(DVec3::ZERO, |it| it.vector(at)),
        )
    };
    Ok((0..count).map(|at| matrix * own(at)).collect())
}

/// What each joint of a node's skin does to a vertex. `matrices` has one for each node.
pub fn joints(data: &mut Data, json: &Value, node: &Value, matrices: &[DMat4]) -> Result<Vec<DMat4>> {
    let Some(skin) = item(&json["skins"], &node["skin"]) else { return Ok(Vec::new()) };
    let (joints, bindings) = (list(&skin["joints"]), data.accessor(json, &skin["inverseBindMatrices"], 16)?);
    data.spend(joints.len() as u64 * size_of::<DMat4>() as u64)?;
    let joint = |(at, index): (usize, &Value)| {
        let matrix = *matrices.get(usize::try_from(index.as_u64()?).ok()?)?;
        match &bindings {
            Some(bindings) => (at < bindings.count).then(|| matrix * DMat4::from_cols_array(&bindings.array(at))),
            None => Some(matrix),
        }
    };
    joints.iter().enumerate().map(joint).collect::<Option<_>>().ok_or_else(|| malformed("a skin lacks a joint"))
}
