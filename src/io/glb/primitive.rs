//! The vertices and triangles of one glTF primitive, morphed and skinned as the file shows it at rest.

use std::ops::Range;

use glam::{DMat3, DMat4, DVec3};
use serde_json::Value;

use super::data::{Data, Elements};
use super::list;
use crate::Result;
use crate::io::collect::{Collector, ColorRange, NO_COLOR};
use crate::io::fault::malformed;

/// A primitive's modes.
pub const POINTS: u64 = 0;
const TRIANGLES: u64 = 4;
const STRIP: u64 = 5;
const FAN: u64 = 6;

/// Vertices that are held at a time, if the points are passed on as they come.
pub const WINDOW: u64 = 1 << 16;

/// An attribute and what the morph targets add to it, each with its weight.
type Blend = Vec<(f64, Elements)>;

pub struct Primitive {
    mode: u64,
    count: usize,
    /// The vertices that were read.
    held: Range<usize>,
    positions: Blend,
    normals: Blend,
    colors: Blend,
    /// Sets of four joints, and their weights.
    skinning: Vec<[Elements; 2]>,
    indices: Option<Elements>,
}

/// From linear light, which is how glTF holds the colours of vertices.
pub fn srgb(linear: f64) -> f64 {
    if linear <= 0.003_130_8 { 12.92 * linear } else { 1.055 * linear.min(1.0).powf(1.0 / 2.4) - 0.055 }
}

fn blended(blend: &Blend, at: usize) -> DVec3 {
    blend.iter().map(|(weight, elements)| *weight * elements.vector(at)).sum()
}

impl Primitive {
    /// From the vertex `first` on, or nothing for lines. `weights` are those of its morph targets.
    pub fn read(
        data: &mut Data,
        json: &Value,
        own: &Value,
        weights: &[Value],
        first: usize,
        points: &mut Collector,
    ) -> Result<Option<Self>> {
        let mode = own["mode"].as_u64().unwrap_or(TRIANGLES);
        let window = first as u64..if points.is_spilling() { first as u64 + WINDOW } else { u64::MAX };
        let targets = weights.iter().map(|weight| weight.as_f64().unwrap_or(0.0)).zip(list(&own["targets"]));
        let mut blend = |name: &str| -> Result<Blend> {
            let mut blend = Vec::new();
            for (weight, attributes) in [(1.0, &own["attributes"])].into_iter().chain(targets.clone()) {
                if weight != 0.0 && !own["attributes"][name].is_null() {
                    blend.extend(
                        data.window(json, &attributes[name], 3, window.clone())?.map(|elements| (weight, elements)),
                    );
                }
            }
            Ok(blend)
        };
        let [positions, mut normals, mut colors] = [blend("POSITION")?, blend("NORMAL")?, blend("COLOR_0")?];
        let Some(count) = positions.first().map(|it| it.1.count).filter(|_| mode == POINTS || mode >= TRIANGLES) else {
            return Ok(None);
        };
        for (blend, things) in [(&mut normals, "normals"), (&mut colors, "colours")] {
            if let Some(found) = blend.iter().map(|it| it.1.count).find(|&found| found != count) {
                points.warn(format!("A mesh has {count} vertices but {found} {things}, which were left out."));
                blend.clear();
            }
        }
        let mut skinning = Vec::new();
        loop {
            let mut set =
                |name| data.window(json, &own["attributes"][format!("{name}_{}", skinning.len())], 4, window.clone());
            let Some(set) = set("JOINTS")?.zip(set("WEIGHTS")?) else { break };
            skinning.push(<[Elements; 2]>::from(set));
        }
        if positions.iter().map(|it| &it.1).chain(skinning.iter().flatten()).any(|it| it.count != count) {
            return Err(malformed(format!("a mesh has {count} vertices, but its morph targets or joints have not")));
        }
        points.expect_attributes(!normals.is_empty(), (!colors.is_empty()).then_some(ColorRange::Unit));
        let wanted = if mode != POINTS && points.wants_faces() { &own["indices"] } else { &Value::Null };
        let indices = data.accessor(json, wanted, 1).or_else(|error| points.give_up_faces(error).map(|()| None))?;
        let held = first..window.end.min(count as u64) as usize;
        Ok(Some(Self { mode, count, held, positions, normals, colors, skinning, indices }))
    }

    /// The first vertex that is still to be read.
    pub fn next(&self) -> Option<usize> {
        (self.held.end < self.count).then_some(self.held.end)
    }

    /// About the bytes that one copy reads.
    pub fn cost(&self) -> u64 {
        let arrays = self.positions.len() + self.normals.len() + self.colors.len() + self.skinning.len();
        12 * self.held.len() as u64 * arrays as u64
            + 4 * self.indices.as_ref().map_or(0, |indices| indices.count as u64)
    }

    /// The blend of the joints that move a vertex, if any do.
    fn skinned(&self, at: usize, joints: &[DMat4]) -> Option<DMat4> {
        let pairs =
            self.skinning.iter().flat_map(|[which, much]| which.array::<4>(at).into_iter().zip(much.array::<4>(at)));
        let parts = pairs.filter_map(|(joint, weight)| Some((*joints.get(joint as usize)? * weight, weight)));
        let (sum, weight) = parts.reduce(|sum, part| (sum.0 + part.0, sum.1 + part.1))?;
        (weight > 0.0).then(|| sum * weight.recip())
    }

    /// Adds one copy. `vertices` counts those of the file so far.
    pub fn push(&self, matrix: DMat4, joints: &[DMat4], vertices: &mut u32, points: &mut Collector) -> Result<()> {
        let with_normals = |matrix: DMat4| (matrix, DMat3::from_mat4(matrix).inverse().transpose());
        let rigid = with_normals(matrix);
        for at in self.held.clone() {
            let (moved, turned) = self.skinned(at, joints).map_or(rigid, with_normals);
            let color = if self.colors.is_empty() { NO_COLOR } else { blended(&self.colors, at).to_array().map(srgb) };
            let position = moved.transform_point3(blended(&self.positions, at));
            points.push(position.into(), (turned * blended(&self.normals, at)).into(), color)?;
        }
        let first = *vertices;
        *vertices = first.saturating_add(self.count as u32);
        if self.mode == POINTS || !points.wants_faces() {
            return Ok(());
        }
        let corner = |at: usize| self.indices.as_ref().map_or(at, |indices| indices.get(at, 0) as usize);
        let corners = self.indices.as_ref().map_or(self.count, |indices| indices.count);
        let mirrored = self.skinned(0, joints).unwrap_or(matrix).determinant() < 0.0;
        for at in (0..corners.saturating_sub(2)).step_by(if self.mode == TRIANGLES { 3 } else { 1 }) {
            let mut triangle = [if self.mode == FAN { 0 } else { at }, at + 1, at + 2].map(corner);
            if triangle.iter().any(|&corner| corner >= self.count) {
                return points
                    .give_up_faces(malformed(format!("a face uses a vertex beyond its mesh's {}", self.count)));
            }
            if mirrored != (self.mode == STRIP && at % 2 == 1) {
                triangle.reverse();
            }
            points.push_face(&triangle.map(|corner| first.saturating_add(corner as u32)))?;
        }
        Ok(())
    }
}
