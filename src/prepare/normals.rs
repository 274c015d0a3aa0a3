//! Decides what the cloud's normals are worth, and keeps, repairs, refits or replaces them.

use glam::Vec3;
use rayon::prelude::*;

use super::orient::{self, Facing, Given};
use super::{Points, Policy, Survey, fit, widened};
use crate::pipeline::Progress;
use crate::util::{TASK, median, positions_where, spread, tabulate, tune};
use crate::{Error, ErrorCode, NormalChoice, NormalSource, Result};

/// With a median error above this sine, the given normals are placeholders or belong to other points.
const MEANINGLESS: f32 = 0.6;
/// With one above this, they are rougher than fitted ones even on a clean cloud.
const ROUGH: f32 = 0.2;
/// With more than this share of points on scan lines, supports grow to reach the next line even if normals are given.
const LINED: f32 = 0.03;

/// Leaves every point with a unit normal. `world_zero` is where a scanner most likely stood if the file does not say.
pub(crate) fn settle_normals(
    points: &mut Points,
    survey: Survey,
    policy: Policy,
    world_zero: Vec3,
    progress: Progress,
) -> Result<(NormalSource, Facing)> {
    let scatter = survey.scatter;
    if policy.normals == NormalChoice::Given {
        points.dropped.no_normal += points.retain(|points, at| points.normal(at) != Vec3::ZERO);
        if points.len() == 0 {
            return Err(Error::new(ErrorCode::InvalidOption, "normals is \"given\", but the cloud has none"));
        }
    }
    let missing = positions_where(points.len(), |at| points.normal(at) == Vec3::ZERO).len();
    let may_repair = policy.repair && policy.normals == NormalChoice::Auto;
    let support = median(spread(points.len(), 1024).map(|at| points.balls[at].w));
    let noisy = widened(support, scatter.noise) > tune!("NOISY", 1.2) * support;
    let source = if policy.normals == NormalChoice::Estimate
        || missing == points.len()
        || may_repair && scatter.normal_error > MEANINGLESS
    {
        NormalSource::Estimated
    } else if may_repair && (scatter.normal_error > ROUGH || noisy && scatter.normal_error > tune!("REFIT", 0.0)) {
        NormalSource::Refitted
    } else if missing > 0 || may_repair && survey.flipped {
        NormalSource::Repaired
    } else {
        NormalSource::Kept
    };

    let given = (source != NormalSource::Estimated && source != NormalSource::Kept)
        .then(|| Given { normals: Vec::new(), trusted: !(may_repair && survey.flipped) });
    let refit = matches!(source, NormalSource::Estimated | NormalSource::Refitted);
    let lined = policy.repair && scatter.in_lines > LINED;
    let mut given = given;
    let before = given.is_some().then(|| tabulate(points.len(), |at| points.normal(at)));
    let mut before = before.unwrap_or_default();
    if refit || lined || missing > 0 {
        let lacks = |at: usize| refit || points.normal(at) == Vec3::ZERO;
        let fits = fit::planes(points, scatter.noise, &|at| lined || lacks(at), progress.part(0.0, 0.5))?;
        (points.balls.par_iter_mut().zip(&mut points.normals).zip(fits).with_min_len(TASK)).for_each(
            |((ball, normal), fit)| {
                if source == NormalSource::Estimated
                    || fit.normal != Vec3::ZERO && (refit || normal.truncate() == Vec3::ZERO)
                {
                    *normal = fit.normal.extend(normal.w);
                }
                (ball.w, normal.w) = fit.grown.unwrap_or((ball.w, normal.w));
            },
        );
        if !before.is_empty() {
            before = crate::util::pick(&before, &positions_where(points.len(), |at| points.normal(at) != Vec3::ZERO));
        }
        points.dropped.stray += points.retain(|points, at| points.normal(at) != Vec3::ZERO);
    }
    points.require_enough()?;
    if source == NormalSource::Kept {
        return Ok((source, Facing::AsGiven));
    }
    if let Some(given) = &mut given {
        given.normals = before;
    }
    Ok((source, orient::orient(points, scatter.noise, given, world_zero, progress.part(0.5, 1.0))?))
}
