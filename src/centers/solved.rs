//! The centres of `exact`: one support size, a small η, and coefficients from the solved system.
//!
//! Supports that differ make the system unsymmetric, and at a small η it may then have no solution.

use glam::Vec4Swizzles;

use super::exact::System;
use super::{Request, Tuning};
use crate::Result;
use crate::field::Layer;
use crate::index::Ball;
use crate::prepare::Points;
use crate::tools::statistics::{quantile, spread};
use crate::vocabulary::progress::Progress;

/// The support suits the spacing of all but the sparsest 2% of the points.
const SPARSE_QUANTILE: f32 = 0.98;
/// Against the value's diagonal of 1. On sparse clouds 0.3 gave 1.4 to 1.5 times the error, in half the iterations.
const ETA: f64 = 0.01;
/// The solve's relative residual: about the error of the gradients at the points.
const TOLERANCE: f64 = 1e-4;

/// Fills in the support and η where the caller chose none.
pub(super) fn with_defaults(request: Request, points: &Points) -> Request {
    let mut supports: Vec<f32> = spread(points.len(), 4096).map(|at| points.support(at)).collect();
    let support = request.support_scale.unwrap_or(1.0) * quantile(&mut supports, SPARSE_QUANTILE);
    Request { support: request.support.or(Some(support)), eta: request.eta.or(Some(ETA)), ..request }
}

/// Replaces the closed form's coefficients in `layer` by the exact ones.
pub(super) fn solve(layer: &mut Layer, tuning: &Tuning, progress: Progress) -> Result<()> {
    let (system, right) = System::of(layer, tuning, progress.part(0.0, 0.05))?;
    let solution = system.solve(&right, TOLERANCE, progress.part(0.05, 1.0))?;
    // The solution is for the paper's box. Back in the working frame, a is a length and b an area.
    let scale = f64::from(tuning.to_unit_box);
    for (at, coefficient) in solution.coefficients.into_iter().enumerate() {
        let slope = coefficient.xyz() * 20.0 / (f64::from(layer.balls[at].radius()) * scale).powi(2);
        layer.planes[at] = (slope.extend(coefficient.w / scale) / f64::from(layer.weights[at])).as_vec4();
    }
    Ok(())
}
