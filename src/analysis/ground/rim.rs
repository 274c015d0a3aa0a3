//! The edge of what is measured, and the plane that most of it lies in.

use glam::{DMat3, DVec3};

use super::surface::Surface;
use crate::tools::statistics::{quantile, spread};

/// Planes through three cells that are tried. If a third of the rim is ground, about ten of them lie in it.
const TRIES: usize = 300;
/// The cells that judge each of them.
const JUDGES: usize = 256;
/// The plane is the one that this share of the rim is nearest to, so the rest may be on heaps or walls.
const GROUND_SHARE: f32 = 0.4;
/// That distance times this holds all of a normal scatter, to three deviations.
const WHOLE_SCATTER: f64 = 5.7;

pub(super) struct Rim {
    /// The coarse cells along the outline or the outer edge that were scanned.
    pub(super) cells: Vec<usize>,
    /// Its height at a place is the dot product with (x, y, 1).
    pub(super) plane: DVec3,
    /// How far the rim's ground lies from the plane, at most.
    pub(super) scatter: f64,
}

impl Rim {
    pub(super) fn of(surface: &Surface) -> Self {
        let Surface { coarse, means, is_within, .. } = surface;
        let scanned = || surface.scanned().filter(|&cell| is_within[cell]);
        let is_at_edge = |&cell: &usize| coarse.around(cell).filter(|&other| is_within[other]).count() < 4;
        let mut cells = Vec::from_iter(scanned().filter(is_at_edge));
        if cells.is_empty() {
            cells.extend(scanned());
        }
        let judges = Vec::from_iter(spread(cells.len(), JUDGES).map(|at| means[cells[at]]));
        let distance = |plane: DVec3| {
            let mut distances = Vec::from_iter(judges.iter().map(|&spot| over(plane, spot).abs() as f32));
            f64::from(quantile(&mut distances, GROUND_SHARE))
        };
        let (mut random, mut plane) = (fastrand::Rng::with_seed(0), DVec3::Z * judges[0].z);
        let mut least = distance(plane);
        for _ in 0..TRIES {
            let three = [(); 3].map(|()| judges[random.u32(..judges.len() as u32) as usize]);
            if let Some(tried) = plane_through(&three).filter(|&tried| distance(tried) < least) {
                (plane, least) = (tried, distance(tried));
            }
        }
        let near = judges.iter().copied().filter(|&spot| over(plane, spot).abs() <= WHOLE_SCATTER * least);
        let plane = plane_through(&Vec::from_iter(near)).unwrap_or(plane);
        Self { cells, plane, scatter: WHOLE_SCATTER * distance(plane) }
    }
}

/// How far a point lies over a plane.
pub(super) fn over(plane: DVec3, spot: DVec3) -> f64 {
    spot.z - plane.dot(spot.with_z(1.0))
}

/// The plane of least squares, unless the points lie on a line in plan.
pub(super) fn plane_through(spots: &[DVec3]) -> Option<DVec3> {
    let (mut products, mut sums) = (DMat3::ZERO, DVec3::ZERO);
    for spot in spots {
        let row = spot.with_z(1.0);
        (products, sums) = (products + DMat3::from_cols(row * row.x, row * row.y, row), sums + row * spot.z);
    }
    // Three neighbouring fine cells give a determinant of 1.
    (products.determinant() >= 1.0).then(|| products.inverse() * sums)
}
