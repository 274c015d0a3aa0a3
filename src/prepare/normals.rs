//! Decides what the cloud's normals are worth, and keeps, repairs, refits or replaces them.

use glam::Vec3;

use super::orient::{self, Facing, Given};
use super::{Points, Policy, Survey, fit};
use crate::parallel::{pick, positions_where, tabulate, update_both};
use crate::progress::Progress;
use crate::{Error, ErrorCode, NormalChoice, NormalSource, Result};

/// With a median error above this sine, the given normals are placeholders or belong to other points.
const MEANINGLESS: f32 = 0.6;
/// With one above this, they are rougher than fitted ones even on a clean cloud.
const ROUGH: f32 = 0.2;
/// With more than this share of points on scan lines, supports grow to reach the next line even if normals are given.
const LINED: f32 = 0.03;

/// Leaves every point with a unit normal.
pub(crate) fn settle_normals(
    points: &mut Points,
    survey: Survey,
    policy: Policy,
    progress: Progress,
) -> Result<(NormalSource, Facing)> {
    let has_normal = |points: &Points, at: usize| points.normal(at) != Vec3::ZERO;
    if policy.normals == NormalChoice::Given {
        points.dropped.no_normal += points.retain(has_normal);
        if points.len() == 0 {
            return Err(Error::new(ErrorCode::InvalidOption, "normals is \"given\", but the cloud has none"));
        }
    }
    let may_repair = policy.repair && policy.normals == NormalChoice::Auto;
    let (missing, error) =
        (positions_where(points.len(), |at| !has_normal(points, at)).len(), survey.scatter.normal_error);
    let noisy = survey.scatter.noise.matters();
    let source =
        if policy.normals == NormalChoice::Estimate || missing == points.len() || may_repair && error > MEANINGLESS {
            NormalSource::Estimated
        } else if may_repair && (error > ROUGH || noisy) {
            NormalSource::Refitted
        } else if missing > 0 || may_repair && survey.flipped {
            NormalSource::Repaired
        } else {
            NormalSource::Kept
        };

    let mut given = matches!(source, NormalSource::Repaired | NormalSource::Refitted).then(|| Given {
        normals: tabulate(points.len(), |at| points.normal(at)),
        trusted: !(may_repair && survey.flipped),
    });
    let resizes = policy.repair && (noisy || survey.scatter.in_lines > LINED);
    let replaces =
        |normal: Vec3| normal == Vec3::ZERO || matches!(source, NormalSource::Estimated | NormalSource::Refitted);
    if resizes || missing > 0 || replaces(Vec3::ONE) {
        let fits = fit::planes(points, survey, &|at| resizes || replaces(points.normal(at)), progress.part(0.0, 0.5))?;
        update_both(&mut points.balls, &mut points.normals, |at, ball, normal| {
            let fit = fits[at];
            // Where no plane fits, a given normal is better than none.
            if replaces(normal.truncate()) && (fit.normal != Vec3::ZERO || source == NormalSource::Estimated) {
                *normal = fit.normal.extend(normal.w);
            }
            if fit.normal != Vec3::ZERO {
                (ball.w, normal.w) = (fit.support, fit.area.unwrap_or(normal.w));
            }
        });
        drop(fits);
        if let Some(given) = &mut given {
            given.normals = pick(&given.normals, &positions_where(points.len(), |at| has_normal(points, at)));
        }
        points.dropped.stray += points.retain(has_normal);
    }
    points.require_enough()?;
    match source {
        NormalSource::Kept => Ok((source, Facing::AsGiven)),
        _ => Ok((source, orient::orient(points, survey, given, progress.part(0.5, 1.0))?)),
    }
}
