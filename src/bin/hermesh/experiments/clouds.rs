//! The inputs of the experiments. Each has its own fixed seed.

use fastrand::Rng;
use glam::{Mat3, Vec3};
use hermesh::{Cloud, Mesh};
use rayon::prelude::*;
use rstar::RTree;

use super::render::{Raster, View};
use super::shape::{bounds, corners};

/// The paper fits each normal of a noisy cloud to this many neighbours.
const PCA_NEIGHBORS: usize = 6;

/// A position and a unit normal.
pub type Sample = (Vec3, Vec3);

pub fn cloud(samples: &[Sample]) -> Cloud {
    let mut cloud = Cloud::new(samples.iter().map(|sample| sample.0.into()).collect());
    cloud.normals = Some(samples.iter().map(|sample| sample.1.into()).collect());
    cloud
}

/// Uniform random samples with their faces' normals. They are in random order, so any prefix is uniform too.
pub fn uniform(mesh: &Mesh, count: usize) -> Vec<Sample> {
    let mut total = 0.0;
    let running_area = |&triangle: &[u32; 3]| {
        let [a, b, c] = corners(mesh, triangle);
        total += f64::from((b - a).cross(c - a).length());
        total
    };
    let ends: Vec<f64> = mesh.triangles.iter().map(running_area).collect();
    let mut random = Rng::with_seed(1);
    let sample = |_| {
        let share = random.f64() * total;
        let [a, b, c] = corners(mesh, mesh.triangles[ends.partition_point(|&end| end < share)]);
        (a.lerp(b.lerp(c, random.f32()), random.f32().sqrt()), (b - a).cross(c - a).normalize_or(Vec3::Z))
    };
    (0..count).map(sample).collect()
}

fn gaussian(random: &mut Rng) -> f32 {
    (-2.0 * (1.0 - random.f32()).ln()).sqrt() * (std::f32::consts::TAU * random.f32()).cos()
}

/// The paper's noise of level δ = `percent`: that share of the points moves along its normals by up to δ·d/1000,
/// where d is the box's diagonal, and all normals are fitted again. The moves are Gaussian, cut at 3σ.
pub fn noisy(samples: &[Sample], percent: u32) -> Vec<Sample> {
    let (low, high) = bounds(samples.iter().map(|sample| sample.0));
    let limit = percent as f32 * low.distance(high) / 1000.0;
    let (mut moved, mut random) = (samples.to_vec(), Rng::with_seed(2));
    for (position, normal) in &mut moved[..(samples.len() * percent as usize).div_ceil(100)] {
        *position += *normal * limit * (gaussian(&mut random) / 3.0).clamp(-1.0, 1.0);
    }
    with_fitted_normals(&moved)
}

/// Normals by principal components, each on the side of the normal that it replaces.
fn with_fitted_normals(samples: &[Sample]) -> Vec<Sample> {
    let tree = RTree::bulk_load(samples.iter().map(|sample| sample.0.to_array()).collect());
    let fit = |&(position, old): &Sample| {
        let near = tree.nearest_neighbor_iter(position.to_array()).take(PCA_NEIGHBORS + 1);
        let near: Vec<Vec3> = near.map(|&point| Vec3::from(point) - position).collect();
        let mean = near.iter().sum::<Vec3>() / near.len() as f32;
        let outer = |v: Vec3| Mat3::from_cols(v * v.x, v * v.y, v * v.z);
        let spread: Mat3 = near.iter().map(|&point| outer(point - mean)).sum();
        // The direction of least spread is the greatest of trace − spread, and repeated squaring leaves only that.
        let trace = |matrix: Mat3| matrix.x_axis.x + matrix.y_axis.y + matrix.z_axis.z;
        let square = |matrix: Mat3, _| (matrix / trace(matrix)) * (matrix / trace(matrix));
        let projection = (0..12).fold(Mat3::IDENTITY * trace(spread) - spread, square);
        (position, (projection * old).normalize_or(old))
    };
    samples.par_iter().map(fit).collect()
}

/// The half with x > 0 keeps one point in `factor`.
pub fn uneven(samples: &[Sample], factor: usize) -> Vec<Sample> {
    samples.iter().enumerate().filter(|(at, sample)| sample.0.x <= 0.0 || at % factor == 0).map(|it| *it.1).collect()
}

/// Four range scans from the front, whose pixels are 1, 2, 3 and 4 times `pixel` wide. Each has depth noise of a
/// fifth of its pixel, and every second one lies `misalignment` nearer than it should.
pub fn scans(mesh: &Mesh, pixel: f32, misalignment: f32) -> Vec<Sample> {
    let mut random = Rng::with_seed(3);
    let mut all = Vec::new();
    for (scan, (x, y)) in [(0.5, 0.3), (-0.5, 0.3), (0.3, -0.5), (-0.3, -0.5)].into_iter().enumerate() {
        let (toward, pixel) = (Vec3::new(x, y, 1.0).normalize(), pixel * (scan + 1) as f32);
        let view = View::new(toward, 1.75, (3.5 / pixel) as usize);
        let shift = toward * misalignment * (scan % 2) as f32;
        // A scanner gets no return at a grazing angle.
        let hits = Raster::of_mesh(mesh, view).hits().into_iter().filter(|hit| hit.1.dot(toward) > 0.2);
        let mut measure = |hit: Sample| (hit.0 + shift + toward * gaussian(&mut random) * pixel / 5.0, hit.1);
        all.extend(with_fitted_normals(&hits.map(&mut measure).collect::<Vec<_>>()));
    }
    all
}
