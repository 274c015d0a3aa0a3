//! The centres of `auto`. Each support follows its own point's spacing and the noise, so one dense spot widens none.

use std::f32::consts::PI;

use glam::Vec4;

use super::{Request, Rule, Tuning, merge, offsets};
use crate::Result;
use crate::field::{Layer, Levels};
use crate::index::{Ball, Extent, LEAF};
use crate::prepare::Points;
use crate::tools::bits::larger;
use crate::tools::geometry::Bounds;
use crate::tools::parallel::{tabulate, update};
use crate::tools::statistics::{median, spread};
use crate::vocabulary::progress::Progress;

/// Corners of a crossed cell lie up to √3 cells from the surface, and must all be in some support.
const LEAST_CELLS: f32 = 1.85;

/// The support of a point, from the one that its spacing and the noise call for.
#[derive(Clone, Copy)]
pub(crate) struct Supports {
    /// The chosen amplifier over the natural one.
    gain: f32,
    uniform: Option<f32>,
}

impl Supports {
    /// `natural` is the amplifier that the points were prepared with.
    pub(crate) fn new(request: Request, natural: f32) -> Self {
        Self { gain: request.support_scale.unwrap_or(natural) / natural, uniform: request.support }
    }

    /// Before the cells have their say.
    #[inline]
    pub(crate) fn asked(self, natural: f32) -> f32 {
        self.uniform.unwrap_or(self.gain * natural)
    }

    /// For each point of a leaf, wide enough for every cell that it reaches.
    #[inline]
    pub(super) fn of(self, balls: &[Vec4], levels: &Levels) -> [f32; LEAF] {
        let reach = |ball: &Vec4| Bounds::of_ball(ball.with_radius(self.asked(ball.radius())));
        let [narrowest, widest] = levels.cells_in(|| balls.iter().map(reach).fold(Bounds::EMPTY, Bounds::union));
        let mut supports = [0.0; LEAF];
        for (support, ball) in supports.iter_mut().zip(balls) {
            let is_plain = narrowest == widest || self.asked(ball.radius()) >= LEAST_CELLS * widest;
            let cell = if is_plain { widest } else { levels.cells_in(|| reach(ball))[1] };
            *support = larger(self.asked(ball.radius()), LEAST_CELLS * cell);
        }
        supports
    }
}

pub(super) fn build(
    points: &Points,
    request: Request,
    natural: f32,
    levels: &Levels,
    progress: Progress,
) -> Result<(Layer, Tuning)> {
    let support_scale = request.support_scale.unwrap_or(natural);
    let supports = Supports::new(request, natural);
    let (eta, to_unit_box) = (request.eta.unwrap_or(0.0), super::to_unit_box(points));
    let tuning = Tuning { request, support_scale, m: 0, eta, to_unit_box, rule: Rule::Adaptive(supports) };
    let (layer, m) = layer(points, supports, &tuning, &[], levels, progress)?;
    Ok((layer, Tuning { m, ..tuning }))
}

/// The layer, and the most other supports over any of its centres.
pub(super) fn layer(
    points: &Points,
    supports: Supports,
    tuning: &Tuning,
    earlier: &[Layer],
    levels: &Levels,
    progress: Progress,
) -> Result<(Layer, usize)> {
    // Until its last step, a layer's weights hold areas.
    let mut layer = if !tuning.request.all && merge::pays(points, supports, levels) {
        merge::merged(points, supports, levels, progress.part(0.0, 0.3))?
    } else {
        let balls = points.tree.map_leaves(progress.part(0.0, 0.1), |(): &mut (), leaf, balls: &mut [Vec4]| {
            let members = points.balls[leaf.clone()].iter().zip(supports.of(&points.balls[leaf], levels));
            balls.iter_mut().zip(members).for_each(|(ball, (point, support))| *ball = point.with_radius(support));
        })?;
        Layer {
            tree: points.tree.refitted(&balls, Extent::Balls),
            balls,
            planes: tabulate(points.len(), |at| points.normal(at).extend(0.0)),
            weights: tabulate(points.len(), |at| points.area(at)),
            colors: points.colors.clone(),
        }
    };
    // t³ integrates to a tenth of its disc, so W is about 1/ρ² on the surface at any density. Where dense points meet
    // sparse ones, the dense then outweigh the wide supports that would blur them.
    let typical = tuning.coefficient(median(spread(layer.balls.len(), 256).map(|at| layer.balls[at].radius())));
    update(&mut layer.weights, |at, weight| {
        let ball = layer.balls[at];
        let regularised = if tuning.eta > 0.0 { (tuning.coefficient(ball.radius()) / typical) as f32 } else { 1.0 };
        *weight *= regularised * 10.0 / (PI * ball.radius() * ball.radius()) / (ball.radius() * ball.radius());
    });
    let m = offsets::correct(&mut layer, earlier, levels, progress.part(0.3, 1.0))?;
    Ok((layer, m))
}
