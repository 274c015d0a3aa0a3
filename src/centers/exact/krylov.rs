//! Iterative solves, preconditioned by the diagonal: conjugate gradients for a symmetric system, and van der Vorst's
//! BiCGSTAB for the rest. Sums run in one fixed order, so the thread count does not change the result.

use glam::DVec4;

use super::{System, Vector};
use crate::vocabulary::progress::Progress;
use crate::{Error, ErrorCode, Result};

/// A solve gives up after this many iterations in which its residual has not halved.
const PATIENCE: usize = 400;

pub(crate) struct Solution {
    pub(crate) coefficients: Vector,
    pub(crate) iterations: usize,
}

/// Judges the residuals of one solve, and reports its progress.
struct Watch<'a> {
    system: &'a System,
    progress: Progress<'a>,
    /// The size of the right-hand side.
    scale: f64,
    tolerance: f64,
    iterations: usize,
    /// The relative residual when it last halved, and the iteration.
    milestone: (f64, usize),
}

impl Watch<'_> {
    fn is_done(&mut self, residual: &[DVec4]) -> Result<bool> {
        let relative = self.system.size(residual) / self.scale;
        if relative <= self.tolerance {
            return Ok(true);
        }
        if relative < self.milestone.0 / 2.0 {
            self.milestone = (relative, self.iterations);
        }
        if !relative.is_finite() || self.iterations >= self.milestone.1 + PATIENCE {
            let cause = format!(
                "the exact system did not converge: after {} iterations its residual had fallen only to {:.1e}; \
                 use a larger eta or a smaller support",
                self.iterations, self.milestone.0
            );
            return Err(Error::new(ErrorCode::NotConverged, cause));
        }
        self.iterations += 1;
        self.progress.reached((self.milestone.0.ln() / self.tolerance.ln()).clamp(0.0, 1.0) as f32)?;
        Ok(false)
    }
}

impl System {
    /// Solves from the closed form onward, until the residual is `tolerance` times the right-hand side.
    pub(crate) fn solve(&self, right: &[DVec4], tolerance: f64, progress: Progress) -> Result<Solution> {
        let scale = self.size(right);
        let mut watch = Watch { system: self, progress, scale, tolerance, iterations: 0, milestone: (f64::MAX, 0) };
        let mut coefficients = self.divide_by_diagonal(right);
        loop {
            // The iterations' own residual drifts from the true one, so only this one ends the solve.
            let mut residual = right.to_vec();
            add(&mut residual, -1.0, &self.apply(&coefficients));
            if watch.is_done(&residual)? {
                return Ok(Solution { coefficients, iterations: watch.iterations });
            }
            let iterate = if self.is_symmetric() { Self::conjugate_gradients } else { Self::bicgstab };
            iterate(self, &mut coefficients, residual, &mut watch)?;
        }
    }

    /// The norm √(rᵀD⁻¹r), in which values and gradients weigh alike.
    fn size(&self, residual: &[DVec4]) -> f64 {
        dot(residual, &self.divide_by_diagonal(residual)).sqrt()
    }

    fn conjugate_gradients(&self, solution: &mut [DVec4], mut residual: Vector, watch: &mut Watch) -> Result<()> {
        let mut direction = self.divide_by_diagonal(&residual);
        let mut energy = dot(&residual, &direction);
        loop {
            let image = self.apply(&direction);
            let step = energy / dot(&direction, &image);
            add(solution, step, &direction);
            add(&mut residual, -step, &image);
            if watch.is_done(&residual)? {
                return Ok(());
            }
            let mut next = self.divide_by_diagonal(&residual);
            let next_energy = dot(&residual, &next);
            add(&mut next, next_energy / energy, &direction);
            (direction, energy) = (next, next_energy);
        }
    }

    fn bicgstab(&self, solution: &mut [DVec4], mut residual: Vector, watch: &mut Watch) -> Result<()> {
        let shadow = self.divide_by_diagonal(&residual);
        let mut direction = residual.clone();
        let mut overlap = dot(&shadow, &residual);
        loop {
            let scaled = self.divide_by_diagonal(&direction);
            let image = self.apply(&scaled);
            let step = overlap / dot(&shadow, &image);
            add(solution, step, &scaled);
            add(&mut residual, -step, &image);
            if watch.is_done(&residual)? {
                return Ok(());
            }
            let scaled = self.divide_by_diagonal(&residual);
            let second = self.apply(&scaled);
            let smoothing = dot(&second, &scaled) / self.size(&second).powi(2);
            add(solution, smoothing, &scaled);
            add(&mut residual, -smoothing, &second);
            if watch.is_done(&residual)? {
                return Ok(());
            }
            let (mut next, next_overlap) = (residual.clone(), dot(&shadow, &residual));
            add(&mut direction, -smoothing, &image);
            add(&mut next, next_overlap / overlap * step / smoothing, &direction);
            (direction, overlap) = (next, next_overlap);
        }
    }
}

fn dot(a: &[DVec4], b: &[DVec4]) -> f64 {
    a.iter().zip(b).map(|(&a, &b)| a * b).sum::<DVec4>().element_sum()
}

fn add(to: &mut [DVec4], factor: f64, from: &[DVec4]) {
    to.iter_mut().zip(from).for_each(|(to, &from)| *to += from * factor);
}
