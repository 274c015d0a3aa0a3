//! Fits a part to its reference, for inspection. Unlike a scan, a part always gets a place: the best one.

use glam::{DAffine3, DVec3};

use super::describe::RADII;
use super::equations::{Equations, motion_of};
use super::fit::is_same;
use super::groups::Groups;
use super::hints::hints;
use super::matching::Features;
use super::placing::refined;
use super::sample::{MOST_POINTS, Sample};
use super::trial::Trial;
use super::view::Views;
use crate::tools::sorting::{float_key, sort_by_key};
use crate::tools::statistics::{median, spread};
use crate::vocabulary::progress::Progress;
use crate::{Cloud, Result};

/// Fits whose scores are within this share are equally good.
const EQUAL: f32 = 0.01;
/// Under this share of the smaller shape on the other, the fit is poor.
const MOSTLY: f32 = 0.6;
/// A fit with less hold than this can slide.
const HELD: f32 = 0.001;
/// Points that the last steps are taken on, and the most steps.
const POINTS: usize = 8000;
const STEPS: usize = 12;
/// Points beyond this many times the median height are a flaw of the part, and have no say. Tukey's 4.7 σ is 7.
const FLAW: f32 = 7.0;

/// For a place in the world, the height over the reference's nearest face, and that face's unit normal.
pub(crate) type Faces<'a> = &'a (dyn Fn(DVec3) -> (f64, DVec3) + Sync);

/// The motion of the world that lays `part` on `reference`, and a warning if it may be wrong. If the reference has
/// `faces`, the last steps are onto those.
pub(crate) fn fit_onto(
    part: &Cloud,
    reference: &Cloud,
    faces: Option<Faces>,
    progress: Progress,
) -> Result<(DAffine3, Option<&'static str>)> {
    const UNMOVED: &str =
        "The first shape fits nowhere on the second, so it was not moved. They may differ in shape or in unit.";
    let samples = [reference, part].map(|cloud| Sample::of(cloud, 0..cloud.positions.len(), MOST_POINTS));
    let views = Views::of(&samples, progress)?;
    if views.usable().len() < 2 {
        return Ok((DAffine3::IDENTITY, Some(UNMOVED)));
    }
    let (mut groups, mut starts) = (Groups::new(&views), vec![views.as_given(1, 0)]);
    for radius in RADII {
        starts.extend(hints(&views, &Features::of(&views, radius, progress)?, [1, 0]).iter().map(|hint| hint.motion));
    }
    let mut trials = Vec::from_iter(
        progress
            .map(starts, |motion| groups.try_at([1, 0], motion))?
            .into_iter()
            .enumerate()
            .filter_map(|(at, trial)| Some((at == 0, trial?))),
    );
    let score = |trial: &Trial| trial.agreement.tight * (1.0 - trial.fault()).powi(2);
    // Among equals, the part stays where it is.
    sort_by_key(&mut trials, |(is_given, trial)| {
        !float_key((score(trial) * (1.0 + EQUAL * f32::from(*is_given))).into())
    });
    let Some(&(_, best)) = trials.first().filter(|it| it.1.is_plausible()) else {
        return Ok((DAffine3::IDENTITY, Some(UNMOVED)));
    };
    let is_rival = |(_, other): &(bool, Trial)| {
        score(other) > (1.0 - EQUAL) * score(&best) && !is_same(&views[1].coarse, &other.fit.motion, &best.fit.motion)
    };
    let warning = match () {
        () if best.agreement.overlap < MOSTLY => Some(
            "Much of the first shape lies off the second, so the fit may be wrong. They may differ in shape or in unit.",
        ),
        () if best.agreement.hold < HELD || trials.iter().any(is_rival) => {
            Some("The first shape fits the second in several places, so a flaw may show at another of them.")
        }
        () => None,
    };
    groups.take([1, 0], best);
    let pose = refined(&groups, groups.of[0], &[], true, progress)?[1].1.pose;
    let pose = faces.map_or(Ok(pose), |faces| onto_faces(&samples[1], pose, views.voxel, faces, progress))?;
    Ok((pose, warning))
}

fn onto_faces(part: &Sample, mut pose: DAffine3, voxel: f64, faces: Faces, progress: Progress) -> Result<DAffine3> {
    let points = Vec::from_iter(spread(part.points.len(), POINTS).map(|at| part.center + part.points[at].as_dvec3()));
    for _ in 0..STEPS {
        let center = pose.transform_point3(part.center);
        let contact = |point: &DVec3| {
            let (place, (height, normal)) = (pose.transform_point3(*point), faces(pose.transform_point3(*point)));
            (((place - center) / voxel).as_vec3a(), normal.as_vec3a(), (height / voxel) as f32)
        };
        let contacts =
            progress.map(points.chunks(500).collect(), |run| Vec::from_iter(run.iter().map(contact)))?.concat();
        let (limit, mut equations) = (FLAW * median(contacts.iter().map(|it| it.2.abs())).max(1e-5), Equations::NONE);
        for (place, normal, height) in contacts.into_iter().filter(|it| it.2.abs() < limit) {
            equations.add(place, normal, height, (1.0 - (height / limit).powi(2)).powi(2));
        }
        let Some(solution) = equations.solve(0.0) else { break };
        let step = motion_of(solution, DVec3::ZERO);
        pose = DAffine3 { translation: center + step.translation * voxel - step.matrix3 * center, ..step } * pose;
        if step.translation.length() + 30.0 * DVec3::from_slice(&solution).length() < 0.002 * f64::from(limit) {
            break;
        }
    }
    Ok(pose)
}
