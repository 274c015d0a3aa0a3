//! Chooses the holes to close, and sews their patches in.

use std::ops::Range;

use glam::Vec3;

use super::patch::{Patch, patch};
use super::rim::Rim;
use super::{Cleaning, Draft, Vertex};
use crate::Result;
use crate::tools::statistics::{median, quantile, spread};
use crate::vocabulary::progress::Progress;

/// A loop whose patch would face against the surface by more than this cosine is an outer edge, not a hole.
const OUTER_EDGE: f32 = -0.7;
/// A patch that faces against the surface at all would be a face of its own that nobody scanned.
const CARRIES_ON: f32 = 0.0;
/// So would one whose mean normal is shorter than this. A patch across a right angle has 0.7.
const UNFOLDED: f32 = 0.5;
/// A hole up to this many supports across is a gap between samples.
const GAP: f32 = 2.5;
/// So is a slit up to this many supports long and wide, as opens along a step in density.
const SLIT: [f32; 2] = [10.0, 1.25];
/// Rim vertices that a patch takes its colours from, at most.
const COLOR_SOURCES: usize = 48;

/// Where a patch is in the mesh.
pub(super) struct Sewn {
    pub(super) vertices: Range<usize>,
    pub(super) triangles: Range<usize>,
}

/// Returns the patch of each of the rim's loops that was closed.
pub(super) fn close(draft: &mut Draft, rim: &Rim, cleaning: Cleaning, progress: Progress) -> Result<Vec<Option<Sewn>>> {
    let patches = progress.map(rim.loops.iter().collect(), |ring| {
        // A patch's edges run against the mesh's.
        let ring: Vec<u32> = ring.iter().rev().copied().collect();
        let vertices: Vec<Vertex> = ring.iter().map(|&at| draft.vertices[at as usize]).collect();
        let least_evenness = least_evenness(&vertices, cleaning)?;
        let is_gap = cleaning.close_holes == 0.0
            || self::least_evenness(&vertices, Cleaning { close_holes: 0.0, ..cleaning }).is_some();
        let like = if is_gap { Vertex { confidence: 0, ..vertices[0] } } else { vertices[0].made_up() };
        let (positions, normals): (Vec<Vec3>, Vec<Vec3>) = vertices.iter().map(|at| (at.position, at.normal)).unzip();
        let joined = |a: usize, b: usize| rim.fan(draft, ring[a]).any(|others| others.contains(&ring[b]));
        let patch = patch(&positions, &normals, median(vertices.iter().map(Vertex::cell)), &joined);
        (evenness(&positions, &patch) >= least_evenness).then(|| {
            let inner = |(position, normal)| Vertex { position, normal, color: color_at(position, &vertices), ..like };
            (patch.positions.into_iter().zip(patch.normals).map(inner).collect::<Vec<_>>(), patch.triangles, ring)
        })
    })?;
    // Exactly, since doubling would briefly hold the largest arrays three times over.
    draft.vertices.reserve_exact(patches.iter().flatten().map(|patch| patch.0.len()).sum());
    draft.triangles.reserve_exact(patches.iter().flatten().map(|patch| patch.1.len()).sum());
    let mut sew = |(vertices, triangles, ring): (Vec<Vertex>, Vec<[u32; 3]>, Vec<u32>)| {
        let (first, start) = (draft.vertices.len(), draft.triangles.len());
        let global = |at: u32| ring.get(at as usize).copied().unwrap_or_else(|| first as u32 + at - ring.len() as u32);
        draft.triangles.extend(triangles.into_iter().map(|triangle| triangle.map(global)));
        draft.vertices.extend(vertices);
        Sewn { vertices: first..draft.vertices.len(), triangles: start..draft.triangles.len() }
    };
    Ok(patches.into_iter().map(|patch| patch.map(&mut sew)).collect())
}

/// The length of the triangles' mean normal: 1 on a plane, and near 0 where they fold back over each other.
fn evenness(ring: &[Vec3], patch: &Patch) -> f32 {
    let position = |at: u32| ring.get(at as usize).unwrap_or_else(|| &patch.positions[at as usize - ring.len()]);
    let areas = patch.triangles.iter().map(|triangle| triangle.map(position)).map(|[a, b, c]| (b - a).cross(c - a));
    areas.clone().sum::<Vec3>().length() / areas.map(Vec3::length).sum::<f32>().max(f32::MIN_POSITIVE)
}

/// What a patch over this loop must reach, unless the loop stays open anyway.
fn least_evenness(ring: &[Vertex], cleaning: Cleaning) -> Option<f32> {
    if cleaning.close_holes == f32::INFINITY {
        return Some(0.0);
    }
    let start = ring[0].position;
    let farthest = |from: Vec3| {
        let positions = ring.iter().map(|vertex| vertex.position);
        positions.fold(from, |best, at| if at.distance_squared(from) > best.distance_squared(from) { at } else { best })
    };
    let end = farthest(start);
    // Where sparse points meet dense ones, the gaps are those of the sparse side.
    let support = quantile(&mut ring.iter().map(Vertex::support).collect::<Vec<_>>(), 0.75);
    let area: Vec3 = ring.windows(2).map(|edge| (edge[0].position - start).cross(edge[1].position - start)).sum();
    let normal = ring.iter().map(|vertex| vertex.normal).sum::<Vec3>() / ring.len() as f32;
    let diameter = end.distance(farthest(end));
    // A loop within one support has no inside to be the outer edge of: its piece would have been a fragment.
    let faces_along = |cosine: f32| diameter < support || area.normalize_or_zero().dot(normal) > cosine;
    let perimeter: f32 = ring.windows(2).map(|edge| edge[0].position.distance(edge[1].position)).sum();
    // Four times the area over the perimeter: a disc's diameter, and twice a long strip's width.
    let width = 2.0 * area.length() / perimeter;
    // Widened supports bridge the gaps between samples by themselves, so most of what they leave open is a true opening.
    let scale = support / cleaning.widening.sqrt();
    let is_gap = diameter <= GAP * scale || diameter <= SLIT[0] * scale && width <= SLIT[1] * scale;
    if diameter <= cleaning.close_holes && faces_along(OUTER_EDGE) {
        return Some(0.0);
    }
    (cleaning.tidy && is_gap && faces_along(CARRIES_ON)).then_some(if diameter < support { 0.0 } else { UNFOLDED })
}

/// Blends the rim's colours by inverse distance to the fourth power.
fn color_at(position: Vec3, ring: &[Vertex]) -> [u8; 3] {
    let (mut sum, mut total) = (glam::DVec3::ZERO, 0.0);
    for vertex in spread(ring.len(), COLOR_SOURCES).map(|at| ring[at]) {
        let weight = (f64::from(vertex.position.distance_squared(position)) + 1e-30).powi(-2);
        sum += glam::DVec3::from(vertex.color.map(f64::from)) * weight;
        total += weight;
    }
    (sum / total).to_array().map(|channel| channel.round() as u8)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether an elliptic hole with these axes, in supports, counts as a gap between samples.
    fn is_gap(length: f32, width: f32) -> bool {
        let vertex = |step: u8| {
            let (sin, cos) = (f32::from(step) * std::f32::consts::TAU / 40.0).sin_cos();
            Vertex::new(Vec3::new(length * cos, width * sin, 0.0) / 2.0, Vec3::Z, 1.0, 1.0, 0.4)
        };
        let cleaning = Cleaning { tidy: true, close_holes: 0.0, widening: 1.0 };
        least_evenness(&(0..40).map(vertex).collect::<Vec<_>>(), cleaning).is_some()
    }

    #[test]
    fn small_holes_and_short_slits_are_gaps_but_openings_and_long_cuts_are_not() {
        assert_eq!(
            [is_gap(2.0, 2.0), is_gap(8.0, 0.6), is_gap(4.0, 3.0), is_gap(20.0, 0.6)],
            [true, true, false, false]
        );
    }
}
