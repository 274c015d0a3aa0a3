//! Moves one shape onto another, for inspection.

use std::borrow::Cow;

use glam::{DAffine3, DVec3};

use super::distance::within;
use super::{Geometry, area, corners, span};
use crate::align::fit_onto;
use crate::index::TriangleTree;
use crate::tools::threads::in_pool;
use crate::vocabulary::progress::Progress;
use crate::{Cloud, Mesh, Monitor, Result, Stage};

/// The points that stand for a mesh.
const SAMPLES: f64 = 80_000.0;

/// The motion of `from`'s world coordinates that fits it to `to`, and why that may be wrong. Both are checked shapes.
pub(super) fn fit(from: Geometry, to: Geometry, monitor: &dyn Monitor) -> Result<(DAffine3, Vec<String>)> {
    let silent = Silent(monitor);
    let ([part, reference], progress) = ([from, to].map(points_of), Progress::new(&silent, Stage::Index));
    let (pose, warning) = match to {
        Geometry::Cloud(_) => in_pool(|| fit_onto(&part, &reference, None, progress)).0?,
        Geometry::Mesh(mesh) => {
            let tree = TriangleTree::new(&mesh.positions, &mesh.triangles, monitor)?;
            let face = |place: DVec3| {
                let place = place - DVec3::from(mesh.origin);
                let (distance, triangle) = tree.nearest(place, 0.0, &mut 0);
                let corners = corners(&mesh.positions, mesh.triangles[triangle as usize]);
                let normal = span(corners).normalize_or_zero();
                (distance.copysign((place - corners[0]).dot(normal)), normal)
            };
            in_pool(|| fit_onto(&part, &reference, Some(&face), progress)).0?
        }
    };
    Ok((pose, warning.into_iter().map(String::from).collect()))
}

/// A comparison can be cancelled, but has no stages to report.
struct Silent<'a>(&'a dyn Monitor);

impl Monitor for Silent<'_> {
    fn cancelled(&self) -> bool {
        self.0.cancelled()
    }
}

fn points_of(shape: Geometry<'_>) -> Cow<'_, Cloud> {
    match shape {
        Geometry::Cloud(cloud) => Cow::Borrowed(cloud),
        Geometry::Mesh(mesh) => Cow::Owned(sampled(mesh)),
    }
}

/// Evenly by area, with the faces' normals.
fn sampled(mesh: &Mesh) -> Cloud {
    let faces = || mesh.triangles.iter().map(|&triangle| corners(&mesh.positions, triangle));
    let (total, mut passed) = (faces().map(area).sum::<f64>(), 0.0);
    let (mut positions, mut normals) = (Vec::new(), Vec::new());
    for corners in faces() {
        passed += area(corners) / total * SAMPLES;
        for step in positions.len()..passed as usize {
            positions.push(within(corners, step).as_vec3().into());
            normals.push(span(corners).normalize_or_zero().as_vec3().into());
        }
    }
    Cloud { origin: mesh.origin, normals: Some(normals), ..Cloud::new(positions) }
}
