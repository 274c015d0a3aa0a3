//! The regularised Hermite system (A + ηI) λ = y of the paper's section 2, applied without storing its entries.
//!
//! A centre's unknowns are λⱼ = (aⱼ, bⱼ), and f(x) = Σ aⱼ φⱼ − bⱼ·∇φⱼ. Row i is (f, ∇f) at pᵢ, and yᵢ = (0, nᵢ).
//! With Δ = pᵢ − pⱼ and t = 1 − |Δ|/ρⱼ, the block of a pair is
//!
//! ```text
//! ⎡ φ      gΔᵀ        ⎤     φ = t⁴(5 − 4t)
//! ⎣ −gΔ    gI − hΔΔᵀ  ⎦     g = 20 t³/ρⱼ²,  h = 60 t²/(ρⱼ³ |Δ|)
//! ```
//!
//! Lengths are those of the paper's box, [-1, 1]³. With one support size A is symmetric and positive definite.

mod krylov;
#[cfg(test)]
mod tests;

use glam::{DVec3, DVec4, Vec4, Vec4Swizzles};
use rayon::prelude::*;

use crate::centers::Tuning;
use crate::field::Layer;
use crate::index::{Search, Tree};
use crate::tools::geometry::Bounds;
use crate::vocabulary::progress::Progress;
use crate::{Error, ErrorCode, Result};

/// Rows in one task.
const TASK: usize = 512;
/// The most pairs of centres that one system may join. Each takes 4 bytes, and some nanoseconds in every iteration.
const MAX_PAIRS: usize = 250_000_000;

/// One value for each centre: bⱼ or a gradient in x, y and z, and aⱼ or a value in w.
pub(crate) type Vector = Vec<DVec4>;

/// The centres whose supports hold each point of one task, its own left out.
#[derive(Default)]
struct Rows {
    ends: Vec<u32>,
    columns: Vec<u32>,
}

pub(crate) struct System {
    /// pⱼ and 1/ρⱼ.
    centers: Vec<DVec4>,
    rows: Vec<Rows>,
    eta: f64,
}

/// The scalars of one pair's block.
struct Block {
    delta: DVec3,
    phi: f64,
    g: f64,
    h: f64,
}

impl System {
    /// `balls` are the centres with their supports, `tree` is over those whole supports, and `scale` turns their
    /// lengths into the paper's. No support holds more than about `m` centres.
    fn new(tree: &Tree, balls: &[Vec4], scale: f32, m: usize, eta: f64, progress: Progress) -> Result<Self> {
        if balls.len().saturating_mul(m) > MAX_PAIRS {
            let (count, most) = (balls.len(), MAX_PAIRS / m);
            let cause = format!(
                "the exact system takes up to {most} centres with {m} in a support, and there are {count}; \
                 use fewer points, selected centers or a smaller support"
            );
            return Err(Error::new(ErrorCode::TooLarge, cause));
        }
        let rows = progress.map((0..balls.len()).step_by(TASK).collect(), |first| {
            let (mut search, mut rows) = (Search::default(), Rows::default());
            for (row, ball) in (first as u32..).zip(&balls[first..]).take(TASK) {
                let over = search.gather(tree, balls, Bounds::around([ball.xyz()]), 0.0);
                rows.columns.extend(over.iter().filter(|&&column| column != row));
                rows.ends.push(rows.columns.len() as u32);
            }
            rows.columns.shrink_to_fit();
            rows
        })?;
        let scaled = balls.iter().map(|ball| ball.as_dvec4() * f64::from(scale));
        Ok(Self { centers: scaled.map(|ball| ball.with_w(1.0 / ball.w)).collect(), rows, eta })
    }

    /// The system of a closed-form layer, and its right-hand side.
    pub(crate) fn of(layer: &Layer, tuning: &Tuning, progress: Progress) -> Result<(Self, Vector)> {
        let system = Self::new(&layer.tree, &layer.balls, tuning.to_unit_box, tuning.m, tuning.eta, progress)?;
        Ok((system, layer.planes.iter().map(|plane| plane.with_w(0.0).as_dvec4()).collect()))
    }

    /// The paper's D: the diagonal of A + ηI.
    fn diagonal(&self, row: usize) -> DVec4 {
        DVec3::splat(20.0 * self.centers[row].w.powi(2)).extend(1.0) + self.eta
    }

    /// D⁻¹v. For v = y this is the paper's closed form.
    pub(crate) fn divide_by_diagonal(&self, vector: &[DVec4]) -> Vector {
        vector.iter().enumerate().map(|(row, &value)| value / self.diagonal(row)).collect()
    }

    #[inline]
    fn block(&self, row: usize, column: u32) -> Block {
        let center = self.centers[column as usize];
        let delta = self.centers[row].xyz() - center.xyz();
        let distance = delta.length();
        let t = 1.0 - distance * center.w;
        let t = if t > 0.0 { t } else { 0.0 };
        let common = 20.0 * center.w * center.w * t * t;
        Block {
            delta,
            phi: t * t * t * t * (5.0 - 4.0 * t),
            g: common * t,
            h: 3.0 * common * center.w / (distance + 1e-100),
        }
    }

    /// `row(index, columns)` for each row, on all threads.
    fn map_rows(&self, row: impl Fn(usize, &[u32]) -> DVec4 + Sync) -> Vector {
        let mut values = vec![DVec4::ZERO; self.centers.len()];
        values.par_chunks_mut(TASK).zip(&self.rows).enumerate().for_each(|(task, (values, rows))| {
            let mut start = 0;
            for ((index, value), &end) in (task * TASK..).zip(values).zip(&rows.ends) {
                *value = row(index, &rows.columns[start..end as usize]);
                start = end as usize;
            }
        });
        values
    }

    /// (A + ηI) v.
    fn apply(&self, vector: &[DVec4]) -> Vector {
        self.map_rows(|row, columns| {
            columns.iter().fold(self.diagonal(row) * vector[row], |sum, &column| {
                let Block { delta, phi, g, h } = self.block(row, column);
                let (a, b) = (vector[column as usize].w, vector[column as usize].xyz());
                let along = b.dot(delta);
                sum + (b * g - delta * (a * g + h * along)).extend(a * phi + g * along)
            })
        })
    }

    /// Lemma 1's ‖D⁻¹‖∞ ‖ΔA‖∞, where ΔA is all of A but its diagonal.
    pub(crate) fn coupling(&self) -> f64 {
        let sums = self.map_rows(|row, columns| {
            columns.iter().fold(DVec4::ZERO, |sum, &column| {
                let Block { delta, phi, g, h } = self.block(row, column);
                let size = delta.abs();
                let gradient = size * g + (g - delta * delta * h).abs() + size * (size.element_sum() - size) * h;
                sum + gradient.extend(phi + g * size.element_sum())
            })
        });
        let least = (0..sums.len()).map(|row| self.diagonal(row).min_element()).fold(f64::INFINITY, f64::min);
        largest(&sums) / least
    }

    fn is_symmetric(&self) -> bool {
        self.centers.iter().all(|center| center.w == self.centers[0].w)
    }
}

/// The maximum norm.
pub(crate) fn largest(vector: &[DVec4]) -> f64 {
    vector.iter().map(|value| value.abs().max_element()).fold(0.0, f64::max)
}
