//! Measures of a mesh that share no code with the crate.

use std::collections::{HashMap, HashSet};

use glam::Vec3;
use hermesh::{Cloud, Mesh, Options, Reconstruction};

use crate::shapes::Shape;

/// Reconstructs, and holds the mesh to what every mesh must be.
pub fn run(cloud: Cloud, set: impl FnOnce(&mut Options)) -> Reconstruction {
    let result = hermesh::reconstruct(cloud, &options(set), &()).unwrap();
    assert!(result.mesh.normals.iter().all(|&normal| Vec3::from(normal).is_normalized()));
    assert!(result.mesh.positions.iter().all(|&at| Vec3::from(at).is_finite()));
    topology(&result.mesh);
    result
}

pub fn options(set: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    set(&mut options);
    options
}

#[derive(Debug, PartialEq)]
pub struct Topology {
    pub pieces: usize,
    pub boundary_loops: usize,
    pub euler_number: i64,
}

/// Panics unless each directed edge comes once and each vertex has exactly one fan.
pub fn topology(mesh: &Mesh) -> Topology {
    let mut fans: Vec<Vec<(u32, u32)>> = vec![Vec::new(); mesh.positions.len()];
    for &[a, b, c] in &mesh.triangles {
        for (vertex, from, to) in [(a, b, c), (b, c, a), (c, a, b)] {
            assert!(fans[vertex as usize].iter().all(|side| side.0 != from), "edge {vertex}-{from} comes twice");
            fans[vertex as usize].push((from, to));
        }
    }
    let mut boundary = HashMap::new();
    for (vertex, fan) in (0..).zip(&fans) {
        let open = fan.iter().find(|side| fan.iter().all(|other| other.1 != side.0));
        let first = open.or(fan.first()).expect("every vertex is used");
        let walk =
            std::iter::successors(Some(first), |side| fan.iter().find(|next| next.0 == side.1 && *next != first));
        assert_eq!(walk.count(), fan.len(), "vertex {vertex} is pinched");
        boundary.extend(open.map(|side| (vertex, side.0)));
    }
    let edges = (3 * mesh.triangles.len() + boundary.len()) / 2;
    Topology {
        pieces: components(0..fans.len() as u32, |at| {
            fans[at as usize].iter().flat_map(|side| [side.0, side.1]).collect()
        }),
        boundary_loops: components(boundary.keys().copied(), |at| vec![boundary[&at]]),
        euler_number: (fans.len() + mesh.triangles.len()) as i64 - edges as i64,
    }
}

fn components(vertices: impl Iterator<Item = u32>, next: impl Fn(u32) -> Vec<u32>) -> usize {
    let mut seen = HashSet::new();
    let flood = |&start: &u32| {
        let (fresh, mut stack) = (seen.insert(start), vec![start]);
        while let Some(at) = stack.pop().filter(|_| fresh) {
            stack.extend(next(at).into_iter().filter(|&other| seen.insert(other)));
        }
        fresh
    };
    vertices.filter(flood).count()
}

/// Each triangle's middle, and its area times its normal.
pub fn faces(mesh: &Mesh) -> impl Iterator<Item = (Vec3, Vec3)> {
    mesh.triangles.iter().map(|triangle| {
        let [a, b, c] = triangle.map(|at| Vec3::from(mesh.positions[at as usize]));
        ((a + b + c) / 3.0, (b - a).cross(c - a) / 2.0)
    })
}

/// The mean over the mesh's area of a function of position and normal.
pub fn mean(mesh: &Mesh, of: impl Fn(Vec3, Vec3) -> f32) -> f32 {
    let add = |sum: (f64, f64), (at, area): (Vec3, Vec3)| {
        (sum.0 + f64::from(of(at, area.normalize_or_zero()) * area.length()), sum.1 + f64::from(area.length()))
    };
    let (total, area) = faces(mesh).fold((0.0, 0.0), add);
    (total / area) as f32
}

pub fn area(mesh: &Mesh) -> f32 {
    faces(mesh).map(|(_, area)| f64::from(area.length())).sum::<f64>() as f32
}

pub fn error(mesh: &Mesh, shape: Shape) -> f32 {
    mean(mesh, |at, _| shape.distance(at).abs())
}

/// One closed piece of the shape's genus, wound outward, within `tolerance` of it on average.
#[track_caller]
pub fn assert_is(mesh: &Mesh, shape: Shape, tolerance: f32) {
    assert_eq!(topology(mesh), Topology { pieces: 1, boundary_loops: 0, euler_number: shape.euler_number() });
    let outward =
        mean(mesh, |at, normal| f32::from(shape.distance(at + 1e-3 * normal) > shape.distance(at - 1e-3 * normal)));
    assert!(outward > 0.995, "only {outward} faces outward");
    let error = error(mesh, shape);
    assert!(error < tolerance, "the mean error is {error}");
}
