//! The Gaussian splats of a glTF primitive, by `KHR_gaussian_splatting` and its drafts.

use glam::{DMat3, DMat4, DQuat, DVec3};
use serde_json::Value;

use super::data::Data;
use super::primitive::{POINTS, WINDOW, srgb};
use crate::Result;
use crate::io::collect::{Collector, ColorRange, Splat};
use crate::io::fault::malformed;

pub const EXTENSION: &str = "KHR_gaussian_splatting";

pub fn are_in(primitive: &Value) -> bool {
    primitive["mode"] == POINTS && primitive["extensions"][EXTENSION].is_object()
}

/// Adds some splats from `first` on, once for each of `instances`. Returns the first that is still to be read.
pub fn read(
    data: &mut Data,
    json: &Value,
    own: &Value,
    first: usize,
    instances: &[DMat4],
    vertices: &mut u32,
    points: &mut Collector,
) -> Result<Option<usize>> {
    let (attributes, window) = (&own["attributes"], first as u64..first as u64 + WINDOW);
    let mut attribute = |name: &str, components| {
        // Drafts had an underscore for the prefix.
        let names = [format!("{EXTENSION}:{name}"), format!("_{name}"), name.to_owned()];
        let index = names.iter().find_map(|name| attributes.get(name)).unwrap_or(&Value::Null);
        data.window(json, index, components, window.clone())
    };
    let Some(positions) = attribute("POSITION", 3)? else { return Ok(None) };
    let [sizes, turns, opacities] = [attribute("SCALE", 3)?, attribute("ROTATION", 4)?, attribute("OPACITY", 1)?];
    let [harmonics, colors] = [attribute("SH_DEGREE_0_COEF_0", 3)?, attribute("COLOR_0", 3)?];
    let has_alpha = super::item(&json["accessors"], &attributes["COLOR_0"]).is_some_and(|it| it["type"] == "VEC4");
    let count = positions.count;
    if [&sizes, &turns, &opacities, &harmonics, &colors].into_iter().flatten().any(|it| it.count != count) {
        return Err(malformed(format!("a mesh has {count} splats, but not as many of each of their attributes")));
    }
    let held = first..window.end.min(count as u64) as usize;
    data.spend((12 * held.len() as u64).saturating_mul(instances.len() as u64))?;
    // Drafts held the logarithms of the sizes.
    let are_logarithms = sizes.as_ref().is_some_and(|it| held.clone().any(|at| it.vector(at).min_element() < 0.0));
    let is_linear = own["extensions"][EXTENSION]["colorSpace"] == "lin_rec709_display";
    points.expect_splats();
    points.restart_colors(ColorRange::Byte);
    for matrix in instances {
        let linear = DMat3::from_mat4(*matrix);
        for at in held.clone() {
            let size = sizes.as_ref().map_or(DVec3::ZERO, |it| it.vector(at));
            let turn = turns.as_ref().map(|it| DQuat::from_array(it.array(at))).filter(|turn| turn.length() > 0.0);
            let axes = linear * DMat3::from_quat(turn.map_or(DQuat::IDENTITY, DQuat::normalize));
            let size =
                if are_logarithms { size.exp() } else { size } * DVec3::from([0, 1, 2].map(|it| axes.col(it).length()));
            // Only the shortest axis is used, and under a stretch it is the normal of the other two.
            let shortest = size.min_position();
            let normal = axes.col((shortest + 1) % 3).cross(axes.col((shortest + 2) % 3)).try_normalize();
            let rotation = turn.and(normal).map(|normal| DQuat::from_rotation_arc(DVec3::AXES[shortest], normal));
            let color = harmonics.as_ref().map(|it| Splat::color_of(it.vector(at)));
            let color = color.or(colors.as_ref().map(|it| it.vector(at))).unwrap_or_default();
            let alpha = colors.as_ref().filter(|_| has_alpha).map(|it| it.get(at, 3));
            points.push_splat(Splat {
                position: matrix.transform_point3(positions.vector(at)),
                normal: DVec3::ZERO,
                size,
                rotation: rotation.unwrap_or(DQuat::from_array([0.0; 4])),
                color: if is_linear { color.map(srgb) } else { color },
                opacity: opacities.as_ref().map(|it| it.get(at, 0)).or(alpha).unwrap_or(1.0),
            })?;
        }
        *vertices = vertices.saturating_add(held.len() as u32);
    }
    points.restart_colors(ColorRange::Unit);
    Ok((held.end < count).then_some(held.end))
}
