//! Decides what the cloud's normals are worth, and keeps, repairs, refits or replaces them.

use glam::Vec3;

use super::fit::{self, Fit, Kind};
use super::orient::{self, Evidence, Graph, Sides};
use super::spacing::{area_for, support_for};
use super::strays::false_sheets;
use super::{Points, Policy, Survey};
use crate::index::{Ball, NEIGHBORS};
use crate::tools::bits::{larger, smaller};
use crate::tools::parallel::{count_where, pick, positions_where, tabulate, update, update_both};
use crate::vocabulary::progress::Progress;
use crate::{Error, ErrorCode, NormalChoice, NormalSource, Result};

/// With a median error above this sine, the given normals are placeholders or belong to other points.
const MEANINGLESS: f32 = 0.6;
/// With one above this, they are rougher than fitted ones even on a clean cloud.
const CRUDE: f32 = 0.2;
/// Noise in a smaller share of the regions than this are sharp features that fooled the probes.
pub(super) const NOTABLE: f32 = 0.03;

/// Leaves every point on its surface, with a unit normal.
pub(crate) fn settle_normals(
    points: &mut Points,
    survey: &Survey,
    policy: &Policy,
    progress: Progress,
) -> Result<(NormalSource, Sides)> {
    let has_normal = |points: &Points, at: usize| points.normal(at) != Vec3::ZERO;
    if policy.normals == NormalChoice::Given {
        points.dropped.no_normal += points.retain(has_normal);
        if points.len() == 0 {
            return Err(Error::new(ErrorCode::InvalidOption, "normals is \"given\", but the cloud has none"));
        }
    }
    let (scatter, may_repair) = (survey.scales.scatter, policy.repair && policy.normals == NormalChoice::Auto);
    let missing = count_where(points.len(), |at| !has_normal(points, at));
    let noisy = policy.repair && scatter.noisy.max(scatter.in_volumes) > NOTABLE;
    let worthless = missing == points.len() || may_repair && scatter.normal_error > MEANINGLESS;
    let source = if policy.normals == NormalChoice::Estimate || worthless {
        NormalSource::Estimated
    } else if may_repair && (scatter.normal_error > CRUDE || noisy) {
        NormalSource::Refitted
    } else if missing > 0 || may_repair && survey.flipped {
        NormalSource::Repaired
    } else {
        NormalSource::Kept
    };

    let refits = matches!(source, NormalSource::Estimated | NormalSource::Refitted);
    let mut given = matches!(source, NormalSource::Repaired | NormalSource::Refitted)
        .then(|| tabulate(points.len(), |at| points.normal(at)));
    let (mut kinds, mut graph) = (Vec::new(), None);
    if noisy || refits || missing > 0 {
        let smoothing = policy.support_scale.map_or(1.0, |scale| (scale / scatter.amplifier).min(1.0));
        let wanted = |at: usize| noisy || refits || !has_normal(points, at);
        let mut fits = fit::fit(points, &survey.scales, smoothing, &wanted, progress.part(0.1, 0.5))?;
        if policy.repair && refits {
            false_sheets::mark(points, survey, &mut fits, progress.part(0.5, 0.55))?;
        }
        if noisy && refits && policy.thin && scatter.noisy > NOTABLE {
            fit::condense(points, &mut fits, progress.part(0.55, 0.55))?;
        }
        points.plains = None;
        let kept;
        (kept, kinds) = apply(points, fits, refits, noisy && refits, &mut graph, progress.part(0.55, 0.7))?;
        given = given.map(|given| pick(&given, &kept));
    }
    points.require_enough()?;
    if source == NormalSource::Kept {
        return Ok((source, orient::as_given(points, survey, may_repair)));
    }
    let evidence = Evidence { given: given.as_deref(), kinds: &kinds, survey, may_drop: policy.repair };
    let graph = graph.map_or_else(|| orient::neighbors(points, progress.part(0.55, 0.7)), Ok)?;
    Ok((source, orient::orient(points, graph, evidence, progress.part(0.7, 1.0))?))
}

/// Gives the points their fits, and drops those on no surface. Returns the indices and kinds of the others.
/// Normals that the cloud has are replaced only if it `refits`, and points move only if it `moves`. Then it leaves
/// their `graph`.
fn apply(
    points: &mut Points,
    fits: Vec<Fit>,
    refits: bool,
    moves: bool,
    graph: &mut Option<Graph>,
    progress: Progress,
) -> Result<(Vec<u32>, Vec<Kind>)> {
    // The fits are too large for a cache, so the tests read a copy of their kinds.
    let kinds = tabulate(fits.len(), |at| fits[at].kind);
    let is_counted = |at: usize| {
        matches!(kinds[at], Kind::Stray | Kind::FalseSheet | Kind::Interior)
            && (refits || points.normal(at) == Vec3::ZERO)
    };
    let kept = positions_where(kinds.len(), |at| (kinds[at] != Kind::Condensed) & !is_counted(at));
    let counted = positions_where(kinds.len(), is_counted);
    let [interior, false_sheets] = [Kind::Interior, Kind::FalseSheet].map(|kind| {
        let found = counted.iter().map(|&at| at as usize).filter(|&at| kinds[at] == kind);
        found.map(|at| points.count(at) as usize).sum::<usize>()
    });
    points.strays.false_sheets += false_sheets;
    points.dropped.stray += points.keep(&kept) - interior;
    points.dropped.interior += interior;
    points.require_enough()?;
    let fit = |at: usize| &fits[kept[at] as usize];
    update_both(&mut points.balls, &mut points.facets, |at, ball, facet| {
        if refits || facet.normal == Vec3::ZERO {
            facet.normal = fit(at).normal;
        }
        if moves {
            *ball = fit(at).position.extend(if fit(at).kind == Kind::Surfel { fit(at).support } else { ball.radius() });
        }
    });
    let (kinds, least) = (pick(&kinds, &kept), tabulate(kept.len(), |at| fit(at).support));
    // The graph is as large, and both at once would be the job's peak.
    drop(fits);
    if moves {
        points.tree = points.tree.packed(&points.balls);
        let graph = graph.insert(orient::neighbors(points, progress)?);
        // Noise made the points seem further apart. But none may reach across those that were dropped.
        let radii = tabulate(points.len(), |at| {
            larger(points.position(at).distance(points.position(graph[at][NEIGHBORS - 1] as usize)), 1e-15)
        });
        update_both(&mut points.balls, &mut points.facets, |at, ball, facet| {
            if kinds[at] == Kind::Surfel {
                return;
            }
            *ball = ball.with_radius(smaller(ball.radius(), support_for(radii[at])));
            facet.area = smaller(facet.area, area_for(radii[at]));
        });
    }
    // Points that stay in their noise need the field to average it.
    let widening = if moves { 1.0 } else { 2.0 };
    update(&mut points.balls, |at, ball| *ball = ball.with_radius(larger(ball.radius(), widening * least[at])));
    Ok((kept, kinds))
}
