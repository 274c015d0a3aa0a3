//! Small symmetric matrices, and the rigid motion between paired points.

use glam::{Affine3A, Mat3A, Quat, Vec3A};

pub(super) type Matrix<const N: usize> = [[f64; N]; N];

/// Eigenvalues, descending, each with its unit vector.
pub(super) type Eigen<const N: usize> = [(f64, [f64; N]); N];

/// Of a symmetric matrix, by Jacobi's rotations.
pub(super) fn eigen<const N: usize>(mut matrix: Matrix<N>) -> Eigen<N> {
    let mut vectors: Matrix<N> = std::array::from_fn(|row| std::array::from_fn(|column| f64::from(row == column)));
    let negligible = 1e-12 * matrix.as_flattened().iter().fold(0.0, |most, entry| entry.abs().max(most));
    for _sweep in 0..30 {
        let mut is_diagonal = true;
        for (p, q) in (0..N).flat_map(|q| (0..q).map(move |p| (p, q))) {
            if matrix[p][q].abs() <= negligible {
                continue;
            }
            is_diagonal = false;
            let ratio = (matrix[q][q] - matrix[p][p]) / (2.0 * matrix[p][q]);
            let tangent = ratio.signum() / (ratio.abs() + (ratio * ratio + 1.0).sqrt());
            let cosine = 1.0 / (tangent * tangent + 1.0).sqrt();
            let turned = |a: f64, b: f64| (cosine * (a - tangent * b), cosine * (tangent * a + b));
            for at in 0..N {
                (matrix[p][at], matrix[q][at]) = turned(matrix[p][at], matrix[q][at]);
                (vectors[p][at], vectors[q][at]) = turned(vectors[p][at], vectors[q][at]);
            }
            matrix.iter_mut().for_each(|row| (row[p], row[q]) = turned(row[p], row[q]));
        }
        if is_diagonal {
            break;
        }
    }
    let mut found: [_; N] = std::array::from_fn(|at| (matrix[at][at], vectors[at]));
    for place in 0..N {
        let greatest = (place..N).fold(place, |best, at| if found[at].0 > found[best].0 { at } else { best });
        found.swap(place, greatest);
    }
    found
}

pub(super) fn dot<const N: usize>(a: &[f64; N], b: &[f64; N]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// L, where L·Lᵀ is a positive definite matrix.
pub(super) struct Cholesky(Matrix<6>);

impl Cholesky {
    pub(super) fn of(matrix: &Matrix<6>) -> Option<Self> {
        let mut lower = [[0.0; 6]; 6];
        for row in 0..6 {
            for column in 0..=row {
                let rest = matrix[row][column] - dot(&lower[row], &lower[column]);
                lower[row][column] = match column < row {
                    true => rest / lower[column][column],
                    false => (rest > 0.0).then(|| rest.sqrt())?,
                };
            }
        }
        Some(Self(lower))
    }

    /// L·x.
    pub(super) fn times(&self, x: [f64; 6]) -> [f64; 6] {
        self.0.map(|row| dot(&row, &x))
    }

    /// L⁻¹·b.
    pub(super) fn forward(&self, b: [f64; 6]) -> [f64; 6] {
        let mut x = [0.0; 6];
        (0..6).for_each(|row| x[row] = (b[row] - dot(&self.0[row], &x)) / self.0[row][row]);
        x
    }

    /// (L·Lᵀ)⁻¹·b.
    pub(super) fn solve(&self, b: [f64; 6]) -> [f64; 6] {
        let mut x = self.forward(b);
        for row in (0..6).rev() {
            x[row] = (x[row] - (row + 1..6).map(|at| self.0[at][row] * x[at]).sum::<f64>()) / self.0[row][row];
        }
        x
    }
}

pub(super) fn transposed(matrix: Matrix<6>) -> Matrix<6> {
    std::array::from_fn(|row| matrix.map(|other| other[row]))
}

/// a·bᵀ.
#[inline(always)]
pub(super) fn outer(a: Vec3A, b: Vec3A) -> Mat3A {
    Mat3A::from_cols(a * b.x, a * b.y, a * b.z)
}

/// The motion that takes each pair's first point nearest to its second, by Horn's quaternion (1987).
pub(super) fn rigid_fit(pairs: &[[Vec3A; 2]]) -> Affine3A {
    let [from, to] = [0, 1].map(|side| pairs.iter().map(|pair| pair[side]).sum::<Vec3A>() / pairs.len() as f32);
    let sums = pairs.iter().fold(Mat3A::ZERO, |sums, pair| sums + outer(pair[1] - to, pair[0] - from));
    let [[xx, xy, xz], [yx, yy, yz], [zx, zy, zz]] = sums.as_dmat3().to_cols_array_2d();
    let [w, x, y, z] = eigen([
        [xx + yy + zz, yz - zy, zx - xz, xy - yx],
        [yz - zy, xx - yy - zz, xy + yx, zx + xz],
        [zx - xz, xy + yx, yy - xx - zz, yz + zy],
        [xy - yx, zx + xz, yz + zy, zz - xx - yy],
    ])[0]
        .1
        .map(|part| part as f32);
    let turn = Mat3A::from_quat(Quat::from_xyzw(x, y, z, w).normalize());
    Affine3A { matrix3: turn, translation: to - turn * from }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_pairs_give_back_their_motion() {
        let turn = Quat::from_scaled_axis([2.0, -1.0, 1.5].into());
        let motion = Affine3A::from_rotation_translation(turn, [3.0, 4.0, -5.0].into());
        let pairs = [Vec3A::X, Vec3A::Y * 2.0, Vec3A::ONE].map(|point| [point, motion.transform_point3a(point)]);
        assert!(rigid_fit(&pairs).abs_diff_eq(motion, 1e-4));
    }

    #[test]
    fn solving_for_an_eigenvector_divides_it_by_its_value() {
        let matrix: Matrix<6> =
            std::array::from_fn(|row| std::array::from_fn(|at| 1.0 / (1 + row.abs_diff(at)) as f64));
        let (factor, pairs) = (Cholesky::of(&matrix).unwrap(), eigen(matrix));
        assert!(pairs.is_sorted_by(|a, b| a.0 >= b.0));
        for (value, vector) in pairs {
            assert!((dot(&factor.solve(vector), &vector) * value - 1.0).abs() < 1e-9);
        }
    }
}
