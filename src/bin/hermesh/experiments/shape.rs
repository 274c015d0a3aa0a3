//! The surface that the experiments sample and measure against.

use std::f32::consts::TAU;

use glam::{Vec3, Vec3A};
use hermesh::Mesh;

/// Rings along the knot, and vertices in each.
const RINGS: u32 = 900;
const AROUND: u32 = 90;

/// A closed tube along a trefoil knot, with a twisted relief that fades in and out: thick and thin parts, smooth
/// and fine ones, and narrow gaps where it passes itself.
pub fn knot() -> Mesh {
    let spine = |t: f32| {
        let (sin, cos) = (2.0 * t).sin_cos();
        Vec3::new(sin, cos, 0.0) * (2.0 + 0.95 * (3.0 * t).cos()) + Vec3::Z * 0.95 * (3.0 * t).sin()
    };
    let mut mesh = Mesh::default();
    for ring in 0..RINGS {
        let t = TAU * ring as f32 / RINGS as f32;
        let along = (spine(t + 0.01) - spine(t - 0.01)).normalize();
        let side = along.cross(Vec3::Z).normalize();
        for step in 0..AROUND {
            let angle = TAU * step as f32 / AROUND as f32;
            let relief = (5.0 * angle + 36.0 * t).sin() * (0.5 + 0.5 * (3.0 * t).cos());
            let radius = 0.52 + 0.08 * (3.0 * t).cos() + 0.045 * relief;
            let outward = side * angle.cos() + along.cross(side) * angle.sin();
            mesh.positions.push((spine(t) + outward * radius).into());
            mesh.normals.push(outward.into());
            let corner = |ahead: u32, round: u32| (ring + ahead) % RINGS * AROUND + (step + round) % AROUND;
            mesh.triangles.push([corner(0, 0), corner(0, 1), corner(1, 1)]);
            mesh.triangles.push([corner(0, 0), corner(1, 1), corner(1, 0)]);
        }
    }
    mesh
}

pub fn corners(mesh: &Mesh, triangle: [u32; 3]) -> [Vec3; 3] {
    triangle.map(|vertex| mesh.positions[vertex as usize].into())
}

/// The lowest and the highest corner of the box around some points.
pub fn bounds(points: impl IntoIterator<Item = Vec3>) -> (Vec3, Vec3) {
    let grow = |(low, high): (Vec3A, Vec3A), point: Vec3| (low.min(point.into()), high.max(point.into()));
    let (low, high) = points.into_iter().fold((Vec3A::MAX, Vec3A::MIN), grow);
    (low.into(), high.into())
}

/// Scales a mesh that has area into [-1, 1]³, as the paper does with all its models.
pub fn into_unit_box(mut mesh: Mesh) -> Mesh {
    let (low, high) = bounds(mesh.triangles.iter().flat_map(|&triangle| corners(&mesh, triangle)));
    for position in &mut mesh.positions {
        *position = ((Vec3::from(*position) - low.midpoint(high)) * 2.0 / (high - low).max_element()).into();
    }
    mesh.origin = [0.0; 3];
    mesh
}
