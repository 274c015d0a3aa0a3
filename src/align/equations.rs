//! The least squares for a small motion that brings points onto planes.
//!
//! A turn ω about zero and a shift t move the point p along the normal n by (p × n)·ω + n·t. The six unknowns are in
//! that order.

use glam::{DAffine3, DMat3, DQuat, DVec3, Mat3A, Vec3A};

use super::algebra::{Cholesky, Eigen, Matrix, dot, eigen, outer, transposed};

/// A motion costs this much for each point's whole way, beside its way along the normal. A direction that the surfaces
/// leave free then stays as it is.
const DAMPING: f64 = 1e-4;
#[derive(Clone, Copy)]
pub(super) struct Equations {
    /// The blocks for the turn, for both, and for the shift.
    blocks: [Mat3A; 3],
    gradient: [Vec3A; 2],
    /// The weighted sums of 1, of the points and of their products.
    weight: f32,
    first: Vec3A,
    second: Mat3A,
}

impl Equations {
    pub(super) const NONE: Self = Self {
        blocks: [Mat3A::ZERO; 3],
        gradient: [Vec3A::ZERO; 2],
        weight: 0.0,
        first: Vec3A::ZERO,
        second: Mat3A::ZERO,
    };

    /// A point that lies `height` over a plane.
    #[inline]
    pub(super) fn add(&mut self, place: Vec3A, normal: Vec3A, height: f32, weight: f32) {
        self.add_pair([place; 2], [normal; 2], height, weight);
    }

    /// [`Self::add`] for two measurements of one piece of surface. Their noise then does not pass for shape.
    #[inline]
    pub(super) fn add_pair(&mut self, [place, other]: [Vec3A; 2], normals: [Vec3A; 2], height: f32, weight: f32) {
        let (shift, turn) = (normals[0] * weight, place.cross(normals[0]) * weight);
        self.blocks[0] += outer(turn, other.cross(normals[1]));
        self.blocks[1] += (outer(turn, normals[1]) + outer(other.cross(normals[1]), shift)) * 0.5;
        self.blocks[2] += outer(shift, normals[1]);
        self.gradient = [self.gradient[0] + turn * height, self.gradient[1] + shift * height];
        self.weight += weight;
        self.first += place * weight;
        self.second += outer(place * weight, place);
    }

    /// How far a motion moves the points along their normals, squared.
    fn across(&self) -> Matrix<6> {
        joined(self.blocks.map(|block| block.as_dmat3()))
    }

    /// How far it moves them in all.
    fn whole_way(&self) -> Matrix<6> {
        let (first, second) = (self.first.as_dvec3(), self.second.as_dmat3());
        let trace = second.x_axis.x + second.y_axis.y + second.z_axis.z;
        // The points have a voxel's width, or a line of them would turn about itself for nothing.
        let inertia = DMat3::IDENTITY * (trace + f64::from(self.weight)) - second;
        let crossing = DMat3::from_cols(first.cross(DVec3::X), first.cross(DVec3::Y), first.cross(DVec3::Z));
        joined([inertia, crossing, DMat3::IDENTITY * f64::from(self.weight)])
    }

    /// The damped matrix, and the side that it is solved for. Nothing pulls in a direction whose [hold](Self::hold) is
    /// under `least`.
    pub(super) fn system(&self, least: f32) -> (Matrix<6>, [f64; 6]) {
        let (mut matrix, way) = (self.across(), self.whole_way());
        let damping = DAMPING.max(least.into());
        matrix.as_flattened_mut().iter_mut().zip(way.as_flattened()).for_each(|(entry, way)| *entry += damping * way);
        let mut side = std::array::from_fn(|at| -f64::from(self.gradient[at / 3][at % 3]));
        if let Some((way, directions)) = (least > 0.0).then(|| self.directions()).flatten() {
            let pull = way.forward(side);
            let held = || directions.iter().filter(|it| it.0 >= least.into());
            side = way.times(std::array::from_fn(|at| held().map(|(_, axis)| axis[at] * dot(axis, &pull)).sum()));
        }
        (matrix, side)
    }

    pub(super) fn solve(&self, least: f32) -> Option<[f64; 6]> {
        let (matrix, side) = self.system(least);
        Some(Cholesky::of(&matrix)?.solve(side))
    }

    /// How firmly the surfaces hold the loosest motion: the share of its squared way that goes along their normals. It
    /// is 0 for a plane, a ball or a tube, and at most a third.
    pub(super) fn hold(&self) -> f32 {
        self.directions().map_or(0.0, |(_, directions)| directions[5].0.max(0.0) as f32)
    }

    /// Six motions with their holds, in the coordinates in which a motion's length is its whole way.
    fn directions(&self) -> Option<(Cholesky, Eigen<6>)> {
        let way = Cholesky::of(&self.whole_way())?;
        let half = transposed(self.across().map(|row| way.forward(row)));
        let directions = eigen(half.map(|row| way.forward(row)));
        Some((way, directions))
    }
}

/// The symmetric part of the matrix with these three blocks.
fn joined([turn, both, shift]: [DMat3; 3]) -> Matrix<6> {
    let entry = |row: usize, column: usize| match (row < 3, column < 3) {
        (true, true) => turn.col(column)[row],
        (true, false) => both.col(column - 3)[row],
        (false, true) => both.col(row - 3)[column],
        (false, false) => shift.col(column - 3)[row - 3],
    };
    std::array::from_fn(|row| std::array::from_fn(|column| (entry(row, column) + entry(column, row)) / 2.0))
}

/// The rigid motion for a solution. It is exact to first order, and best near `center`.
pub(super) fn motion_of(solution: [f64; 6], center: DVec3) -> DAffine3 {
    let (turn, shift) = (DVec3::from_slice(&solution[..3]), DVec3::from_slice(&solution[3..]));
    // This needs no sine, whose last digit differs between platforms.
    let rotation = DQuat::from_vec4((turn / 2.0).extend(1.0).normalize());
    DAffine3::from_rotation_translation(rotation, center + shift + turn.cross(center) - rotation * center)
}
