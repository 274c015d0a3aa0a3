//! The centres of `auto`. Each support follows its own point's spacing and the noise, so one dense spot widens none.

use std::f32::consts::PI;

use super::{Request, Rule, Tuning, merge, offsets};
use crate::Result;
use crate::bits::larger;
use crate::field::Layer;
use crate::index::Extent;
use crate::parallel::{tabulate, update};
use crate::prepare::Points;
use crate::progress::Progress;
use crate::statistics::{median, spread};

/// Corners of a crossed cell lie up to √3 cells from the surface, and must all be in some support.
const LEAST_CELLS: f32 = 1.85;

/// The support of a point, from the one that its spacing and the noise call for.
#[derive(Clone, Copy)]
pub(crate) struct Supports {
    /// The chosen amplifier over the natural one.
    gain: f32,
    uniform: Option<f32>,
    cell: f32,
}

impl Supports {
    #[inline]
    pub(super) fn of(self, natural: f32) -> f32 {
        larger(self.uniform.unwrap_or(self.gain * natural), LEAST_CELLS * self.cell)
    }
}

pub(super) fn build(
    points: &Points,
    request: Request,
    natural: f32,
    cell: f32,
    progress: Progress,
) -> Result<(Layer, Tuning)> {
    let support_scale = request.support_scale.unwrap_or(natural);
    let supports = Supports { gain: support_scale / natural, uniform: request.support, cell };
    let (eta, to_unit_box) = (request.eta.unwrap_or(0.0), super::to_unit_box(points));
    let tuning = Tuning { request, support_scale, m: 0, eta, to_unit_box, rule: Rule::Adaptive(supports) };
    let (layer, m) = layer(points, supports, &tuning, &[], progress)?;
    Ok((layer, Tuning { m, ..tuning }))
}

/// The layer, and the most other supports over any of its centres.
pub(super) fn layer(
    points: &Points,
    supports: Supports,
    tuning: &Tuning,
    earlier: &[Layer],
    progress: Progress,
) -> Result<(Layer, usize)> {
    // Until its last step, a layer's weights hold areas.
    let mut layer = if !tuning.request.all && merge::pays(points, supports) {
        merge::merged(points, supports, progress.part(0.0, 0.3))?
    } else {
        let balls = tabulate(points.len(), |at| points.position(at).extend(supports.of(points.balls[at].w)));
        Layer {
            tree: points.tree.refitted(&balls, Extent::Balls),
            balls,
            planes: tabulate(points.len(), |at| points.normal(at).extend(0.0)),
            weights: tabulate(points.len(), |at| points.normals[at].w),
            colors: points.colors.clone(),
        }
    };
    // t³ integrates to a tenth of its disc, so W is about 1/ρ² on the surface at any density. Where dense points meet
    // sparse ones, the dense then outweigh the wide supports that would blur them.
    let typical = tuning.coefficient(median(spread(layer.balls.len(), 256).map(|at| layer.balls[at].w)));
    update(&mut layer.weights, |at, weight| {
        let ball = layer.balls[at];
        let regularised = if tuning.eta > 0.0 { (tuning.coefficient(ball.w) / typical) as f32 } else { 1.0 };
        *weight *= regularised * 10.0 / (PI * ball.w * ball.w) / (ball.w * ball.w);
    });
    let m = offsets::correct(&mut layer, earlier, supports.cell, progress.part(0.3, 1.0))?;
    Ok((layer, m))
}
