//! Fits a simplified mesh's vertices and colours to the full mesh by least squares, and measures what is left.

use glam::{Mat3, Vec3};

use super::quadric::Quadric;
use super::state::rim_corners;
use crate::Result;
use crate::finish::settle::settle;
use crate::index::TriangleTree;
use crate::mesh::Draft;
use crate::tools::groups::Groups;
use crate::tools::parallel::tabulate;
use crate::tools::statistics::spread;
use crate::vocabulary::progress::Progress;

/// The full mesh's vertices that are fitted, for each triangle that is left.
const SAMPLES_PER_TRIANGLE: usize = 8;
/// Steps of Jacobi's method with lumped weights. Its eigenvalues lie from ¼ to 1, which this length of step suits.
const STEPS: usize = 6;
const STEP: f32 = 1.5;
/// Keeps a vertex from sliding along a smooth surface.
const DAMPING: f32 = 0.004;
/// Enough for a mean within a percent.
const ERROR_SAMPLES: usize = 30_000;
const TASK: usize = 2048;

/// Sums over a triangle's samples, which have the weights b on its corners.
#[derive(Clone, Copy)]
struct Sums {
    /// The sum of b bᵀ.
    products: Mat3,
    /// The sum of b times the height over the triangle.
    heights: Vec3,
    /// For each corner, of b times the colour.
    colors: [Vec3; 3],
}

/// For up to `count` of the full mesh's vertices: the vertex, its distance to the small mesh, and the nearest triangle.
/// Any triangle within `enough` will do.
fn nearest(full: &Draft, count: usize, small: &Draft, enough: f32, progress: Progress) -> Result<Vec<(u32, f32, u32)>> {
    let positions = tabulate(small.vertices.len(), |at| small.vertices[at].position.to_array());
    let tree = TriangleTree::new(&positions, &small.triangles, progress.monitor())?;
    let chosen = Vec::from_iter(spread(full.vertices.len(), count).map(|at| at as u32));
    let found = progress.map(chosen.chunks(TASK).collect(), |chosen| {
        let mut memory = 0;
        let find = |&vertex: &u32| {
            let (distance, triangle) = tree.nearest(full.position(vertex).as_dvec3(), enough.into(), &mut memory);
            (vertex, distance as f32, triangle)
        };
        chosen.iter().map(find).collect::<Vec<_>>()
    })?;
    Ok(found.concat())
}

/// The mean distance from a sample of the full mesh's vertices, and the largest from any.
pub(super) fn error(full: &Draft, small: &Draft, progress: Progress) -> Result<[f32; 2]> {
    let (mut sum, mut total, mut max) = (0.0, 0.0, 0.0_f32);
    for (vertex, distance, _) in nearest(full, ERROR_SAMPLES, small, 0.0, progress.part(0.0, 0.3))? {
        let area = f64::from(full.vertices[vertex as usize].cell()).powi(2);
        (sum, total, max) = (sum + area * f64::from(distance), total + area, max.max(distance));
    }
    let all = nearest(full, usize::MAX, small, max, progress.part(0.3, 1.0))?;
    Ok([(sum / total) as f32, all.iter().map(|found| found.1).fold(max, crate::tools::bits::larger)])
}

/// Without `moves`, it fits only the colours.
pub(super) fn refit(full: &Draft, small: &mut Draft, moves: bool, progress: Progress) -> Result<()> {
    let count = SAMPLES_PER_TRIANGLE * small.triangles.len();
    let (chosen, homes): (Vec<u32>, Vec<u32>) =
        nearest(full, count, small, 0.0, progress.part(0.0, 0.7))?.into_iter().map(|it| (it.0, it.2)).unzip();
    let (members, unit) = (Groups::new(small.triangles.len(), &homes), full.typical_cell());
    let normals = tabulate(small.triangles.len(), |at| {
        let [a, b, c] = small.corners(at as u32);
        (b - a).cross(c - a).normalize_or_zero()
    });
    let sums = crate::tools::parallel::tabulate_in_runs(small.triangles.len(), TASK, |at| {
        let ([a, b, c], normal) = (small.corners(at as u32), normals[at]);
        let mut sums = Sums { products: Mat3::ZERO, heights: Vec3::ZERO, colors: [Vec3::ZERO; 3] };
        let samples = members.of(at).iter().map(|&member| &full.vertices[chosen[member as usize] as usize]);
        // The nearest triangle may be on the other side of a thin wall.
        for sample in samples.filter(|sample| sample.normal.dot(normal) > 0.0) {
            let turn = |from: Vec3, to: Vec3| (to - from).cross(sample.position - from).dot(normal).max(0.0);
            let shares = Vec3::new(turn(b, c), turn(c, a), turn(a, b)) + 1e-30;
            let shares = shares / shares.element_sum();
            let weights = shares * (sample.cell() / unit).powi(2);
            sums.products += Mat3::from_cols(weights * shares.x, weights * shares.y, weights * shares.z);
            sums.heights += weights * (sample.position - a).dot(normal);
            (0..3).for_each(|corner| sums.colors[corner] += Vec3::from(sample.color.map(f32::from)) * weights[corner]);
        }
        sums
    });

    let (count, fans) = (small.vertices.len(), Groups::new(small.vertices.len(), small.triangles.as_flattened()));
    let mut fitted = tabulate(count, |at| (Vec3::ZERO, Vec3::from(small.vertices[at].color.map(f32::from))));
    for _ in 0..STEPS {
        fitted = crate::tools::parallel::tabulate_in_runs(count, TASK, |at| {
            let (mut stiffness, mut force, mut tinge, mut total) = (Quadric::default(), Vec3::ZERO, Vec3::ZERO, 0.0);
            for (triangle, corner) in fans.of(at).iter().map(|&corner| (corner as usize / 3, corner as usize % 3)) {
                let (sums, normal) = (&sums[triangle], normals[triangle]);
                let (weights, [a, b, c]) =
                    (sums.products.col(corner), small.triangles[triangle].map(|at| fitted[at as usize]));
                stiffness.add_plane(normal, 0.0, weights.element_sum());
                force += normal * (sums.heights[corner] - normal.dot(Mat3::from_cols(a.0, b.0, c.0) * weights));
                tinge += sums.colors[corner] - Mat3::from_cols(a.1, b.1, c.1) * weights;
                total += weights.element_sum();
            }
            // A vertex with little more than one sample's weight would follow its noise.
            let (step, (offset, color)) = (STEP * total / (total + 1.0), fitted[at]);
            let is_free = moves && total > 0.0 && rim_corners(&small.triangles, fans.of(at), 0).next().is_none();
            let offset = if is_free { offset + stiffness.solver(DAMPING)(force) * step } else { offset };
            (offset, (color + tinge * (STEP / (total + 1.0))).clamp(Vec3::ZERO, Vec3::splat(255.0)))
        });
    }
    small.vertices.iter_mut().zip(&fitted).for_each(|(vertex, it)| vertex.color = it.1.round().as_u8vec3().into());
    if moves {
        let positions = tabulate(count, |at| small.vertices[at].position + fitted[at].0);
        settle(small, positions, progress.part(0.7, 1.0))?;
    }
    Ok(())
}
