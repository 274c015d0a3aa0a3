//! Even samples of triangles.

use glam::Vec3;

use crate::mesh::Draft;
use crate::tools::parallel::{concat, map_runs};

#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub(super) position: Vec3,
    /// Its triangle's.
    pub(super) normal: Vec3,
    pub(super) area: f32,
    /// The nearest corner.
    pub(super) vertex: u32,
}

/// Samples of the triangles that pass the test, at most `step` apart. They lie in rows across each triangle, so a
/// long thin one takes only as many as it is long.
pub(super) fn samples(draft: &Draft, step: f32, test: &(dyn Fn(&[u32; 3]) -> bool + Sync)) -> Vec<Sample> {
    concat(&map_runs(draft.triangles.len(), |run| {
        let mut samples = Vec::new();
        for mut triangle in draft.triangles[run].iter().copied().filter(test) {
            let length =
                |at: usize| draft.position(triangle[(at + 1) % 3]).distance(draft.position(triangle[(at + 2) % 3]));
            let lengths = Vec3::new(length(0), length(1), length(2));
            triangle.rotate_left(lengths.min_position());
            let [apex, left, right] = triangle.map(|vertex| draft.position(vertex));
            let vector = (left - apex).cross(right - apex) / 2.0;
            let Some(normal) = vector.try_normalize() else { continue };
            let rows = (lengths.max_element() / step).ceil();
            for row in 0..rows as u32 {
                // The middle of the row's area.
                let (low, high) = (row as f32 / rows, (row + 1) as f32 / rows);
                let down = 2.0 / 3.0 * (high * high + high * low + low * low) / (high + low);
                let columns = (down * lengths.min_element() / step).ceil().max(1.0);
                let area = vector.dot(normal) * (high * high - low * low) / columns;
                samples.extend((0..columns as u32).map(|column| {
                    let across = (column as f32 + 0.5) / columns;
                    let vertex = triangle[if down < 0.6 { 0 } else { 1 + usize::from(across > 0.5) }];
                    Sample { position: apex.lerp(left.lerp(right, across), down), normal, area, vertex }
                }));
            }
        }
        samples
    }))
}

/// The area of the triangles that pass the test.
pub(super) fn area(draft: &Draft, test: &(dyn Fn(&[u32; 3]) -> bool + Sync)) -> f32 {
    let sums = map_runs(draft.triangles.len(), |run| {
        let corners = run.filter(|&at| test(&draft.triangles[at])).map(|at| draft.corners(at as u32));
        corners.map(|[a, b, c]| f64::from((b - a).cross(c - a).length())).sum::<f64>()
    });
    sums.iter().sum::<f64>() as f32 / 2.0
}

/// Whether a triangle closes a gap or a hole.
pub(super) fn is_made_up(draft: &Draft, triangle: &[u32; 3]) -> bool {
    triangle.iter().any(|&vertex| !draft.vertices[vertex as usize].is_scanned())
}
