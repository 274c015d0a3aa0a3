//! The closed form's coefficients λ̃ against the exact ones λ, and the paper's two bounds on their difference.
//!
//! ```text
//! Lemma 1   ‖λ̃ − λ‖∞ ≤ κ / (1 − κ) · ‖λ̃‖∞                    where κ = ‖D⁻¹‖∞ ‖ΔA‖∞ < 1
//! Lemma 2   ‖λ̃ − λ‖∞ ≤ Ā ρ²max / ((1 + η − Ā)(20 + η ρ²max))   where Ā < 1 + η and ρmax < √20
//! ```

use std::borrow::Cow;

use serde::Serialize;

use crate::centers::Tuning;
use crate::centers::exact::{System, Vector, largest};
use crate::centers::published::row_sum_bound;
use crate::field::Layer;
use crate::index::Ball;
use crate::pipeline::{Job, Prepared, Surface, as_one};
use crate::vocabulary::progress::Progress;
use crate::{Cloud, Method, Monitor, Options, Result, Stage};

/// The solve's relative residual. It is far below any error worth printing.
const TOLERANCE: f64 = 1e-10;

/// How far the closed form is from the exact solution. All figures are for the cloud scaled into [-1, 1]³.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Verification {
    /// Centres of the field. The system has four unknowns for each.
    pub centers: usize,
    /// The most other centres in any one support.
    pub m: usize,
    /// The regularisation η.
    pub eta: f64,
    /// Lemma 2's Ā = m (5 / 4ρ + 35 / ρ²) at the smallest support. The paper sets η just above Ā − 1.
    pub row_sum_bound: f64,
    /// The observed ‖λ̃ − λ‖∞.
    pub error: f64,
    /// `error` over the largest exact coefficient, ‖λ‖∞.
    pub relative_error: f64,
    /// Lemma 1's bound on `error`, from this system's own norms. None where its condition fails.
    pub lemma1_bound: Option<f64>,
    /// Lemma 2's bound on `error`, from m and the supports alone. None where its condition fails.
    pub lemma2_bound: Option<f64>,
    /// Iterations of the solve.
    pub iterations: usize,
}

/// Tunes a field as [`Method::Paper`] does, whatever `options.method` says, and solves its system exactly.
///
/// # Errors
///
/// Those of [`reconstruct`](crate::reconstruct), and `NotConverged`, which a small η can cause.
pub fn verify(cloud: Cloud, options: &Options, monitor: &dyn Monitor) -> Result<Verification> {
    options.validate()?;
    let options = Options { method: Method::Paper, cell_size: None, ..options.clone() };
    Job::run(&options, monitor, |job| {
        let (cloud, account) = as_one(vec![cloud], &options, job)?;
        let prepared = Prepared::new(Cow::Owned(cloud), account, &options, job)?;
        let Surface { field, tuning, .. } = Surface::plan(&prepared, &options, job)?;
        drop(prepared);
        job.stage(Stage::Centers, |progress| against_exact(&field.layers()[0], &tuning, progress))
    })
}

fn against_exact(layer: &Layer, tuning: &Tuning, progress: Progress) -> Result<Verification> {
    let (system, right) = System::of(layer, tuning, progress.part(0.0, 0.2))?;
    let (closed, exact) =
        (system.divide_by_diagonal(&right), system.solve(&right, TOLERANCE, progress.part(0.2, 1.0))?);
    let error =
        largest(&closed.iter().zip(&exact.coefficients).map(|(&closed, &exact)| closed - exact).collect::<Vector>());

    let supports = layer.balls.iter().map(|ball| f64::from(ball.radius() * tuning.to_unit_box));
    let (least, greatest) = supports.fold((f64::MAX, 0.0), |(least, greatest), it| (it.min(least), it.max(greatest)));
    let (coupling, row_sum, eta, square) =
        (system.coupling(), row_sum_bound(tuning.m, least), tuning.eta, greatest * greatest);
    Ok(Verification {
        centers: right.len(),
        m: tuning.m,
        eta,
        row_sum_bound: row_sum,
        error,
        relative_error: error / largest(&exact.coefficients),
        lemma1_bound: (coupling < 1.0).then(|| coupling / (1.0 - coupling) * largest(&closed)),
        lemma2_bound: (row_sum < 1.0 + eta && square < 20.0)
            .then(|| row_sum * square / ((1.0 + eta - row_sum) * (20.0 + eta * square))),
        iterations: exact.iterations,
    })
}
