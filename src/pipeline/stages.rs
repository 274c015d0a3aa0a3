//! The method from end to end, in three steps that a [`Model`](super::Model) can repeat one by one.

use std::borrow::Cow;

use glam::Vec3;

use super::aligning::Account;
use super::budget::{self, Sampling};
use super::explain::{self, Facts};
use super::findings::{Figures, Findings};
use super::job::Runner;
use super::recipe::Recipe;
use super::sizing::Sizing;
use super::{Job, doubts};
use crate::align::misalignment;
use crate::centers::{self, Request, Tuning};
use crate::contour::Blocks;
use crate::field::{Field, Levels};
use crate::prepare::{self, Axis, Facing, Frame, Guide, Points, Policy, Stance, Survey};
use crate::tools::statistics::spread;
use crate::{Cloud, CoordinateSystem, Options, Result, Stage};

/// What [`settle`] makes of a cloud.
pub(crate) struct Settled {
    pub(crate) points: Points,
    pub(crate) survey: Survey,
    pub(crate) findings: Findings,
}

/// The stages that prepare points: those of a whole cloud, of a tile, or of an addition to a model. An owned cloud is
/// freed once it is sorted. A tile is `guided` by the whole cloud, and knows that one's typical spacing over its own.
pub(crate) fn settle(
    cloud: Cow<Cloud>,
    frame: Frame,
    policy: &Policy,
    guided: Option<(Guide, f32)>,
    runner: &mut impl Runner,
) -> Result<Settled> {
    let mut stance = Stance::of(&cloud, frame, policy);
    let mut points = runner.run_stage(Stage::Index, move |progress| prepare::sort(&cloud, frame, progress))?;
    if let Some((guide, whole_spacing)) = guided {
        (stance, points.whole_spacing) = (stance.guided(guide), whole_spacing);
    }
    let survey = runner.run_stage(Stage::Survey, |progress| prepare::survey(&mut points, policy, stance, progress))?;
    let (normals, sides) =
        runner.run_stage(Stage::Normals, |progress| prepare::settle_normals(&mut points, &survey, policy, progress))?;
    Ok(Settled { points, findings: Findings { scatter: survey.scatter(), normals, sides }, survey })
}

/// A cloud, sorted, measured and cleaned, with oriented normals.
pub(crate) struct Prepared {
    pub(crate) policy: Policy,
    pub(crate) origin: [f64; 3],
    system: Option<CoordinateSystem>,
    pub(crate) frame: Frame,
    pub(crate) points: Points,
    pub(crate) findings: Findings,
    axis: Axis,
    /// The distance between two groups of its points that cannot be of one scene.
    pub(super) apart: Option<f64>,
    /// Some points, each with the place that it was seen from, where that is known.
    sights: Vec<[Vec3; 2]>,
    account: Account,
}

/// Lines of sight that are kept, which is about one for each cell's face of a made-up surface.
const SIGHTS: usize = 1 << 15;

/// Of several viewpoints in the options, it is not known which saw a point.
fn sights(cloud: &Cloud, options: &Options, frame: Frame) -> Vec<[Vec3; 2]> {
    let given = (options.viewpoint.len() == 1).then(|| frame.world_in(options.viewpoint[0], cloud.origin));
    if given.is_none() && cloud.viewpoints.is_empty() {
        return Vec::new();
    }
    let sight = |at: usize| {
        let own = cloud.viewpoints.iter().find(|view| view.points.contains(&at));
        Some([frame.point_in(cloud.positions[at]), own.map(|view| frame.point_in(view.position)).or(given)?])
    };
    spread(cloud.positions.len(), SIGHTS).filter_map(sight).filter(|ends| (ends[0] - ends[1]).is_finite()).collect()
}

impl Prepared {
    /// An owned cloud is freed once it is sorted.
    pub(crate) fn new(cloud: Cow<Cloud>, mut account: Account, options: &Options, job: &mut Job) -> Result<Self> {
        if !options.align {
            account.warnings.extend(job.before_index(0.0, |progress| misalignment(&[&cloud], true, progress))?);
        }
        let (mut policy, count) = (Policy::of(options), cloud.positions.len());
        let cloud = match &options.crop {
            Some(crop) => {
                // The whole scan shows better which way is up, and moving the box should not change that.
                policy.guessed_up = Some(Axis::of(&cloud));
                Cow::Owned(cloud.cropped(crop)?)
            }
            None => cloud,
        };
        budget::admit(cloud.positions.len())?;
        let (apart, cropped) = (prepare::far_apart(&cloud), count - cloud.positions.len());
        let (origin, system, frame) = (cloud.origin, cloud.coordinate_system.clone(), Frame::of(&cloud)?);
        let mut sights = sights(&cloud, options, frame);
        let Settled { mut points, findings, survey } = settle(cloud, frame, &policy, None, job)
            .map_err(|error| doubts::diagnosed(error, apart).explained_by(&account.warnings))?;
        points.dropped.cropped = cropped;
        let axis = findings.axis(survey.axis());
        // A viewpoint that the surface does not bear out was passed over.
        sights.retain(|_| findings.sides.facing == Facing::Scanner);
        Ok(Self { policy: Policy::of(options), origin, system, frame, points, findings, axis, apart, sights, account })
    }
}

/// A field, and the blocks of its zero set.
pub(crate) struct Surface {
    pub(crate) field: Field,
    pub(crate) tuning: Tuning,
    pub(super) blocks: Blocks,
    /// Unless there is one cell size everywhere.
    pub(super) sizing: Option<Sizing>,
    pub(super) recipe: Recipe,
}

impl Surface {
    /// Builds the field and settles the cell size. There are no blocks until [`Self::contour`].
    pub(crate) fn plan(prepared: &Prepared, options: &Options, job: &mut Job) -> Result<Self> {
        let &Prepared { origin, frame, ref points, findings, axis, apart, .. } = prepared;
        let natural = prepared.policy.amplifier(findings.scatter);
        budget::admit_support(points.tree.bounds(), options, frame)?;
        let request = Request::new(options, frame);
        let (sampling, layer, tuning, levels, sizing) = job.stage(Stage::Centers, |progress| {
            let sampling = Sampling::of(points);
            if budget::cells_vary(options) {
                let sizing = budget::sizing_for(options, frame, findings.scatter, sampling.most_work());
                let (levels, sizing) = sampling.levels(points, options, sizing, progress.part(0.0, 0.1))?;
                let (layer, tuning) = centers::build(points, request, natural, &levels, progress.part(0.1, 1.0))?;
                return Ok((sampling, layer, tuning, levels, Some(sizing)));
            }
            let cell = sampling.cell(options, frame);
            let (layer, tuning) = centers::build(points, request, natural, &Levels::uniform(cell), progress)?;
            let levels = Levels::uniform(sampling.settle(cell, &layer, options, frame)?);
            Ok((sampling, layer, tuning, levels, None))
        })?;
        let (colored, field) = (layer.colors.is_some(), Field::new(options.method, layer));
        let off = doubts::share_off(points, &|_| true, &field, findings.scatter.noise);
        let figures = Figures::of(&field.layers()[0], &levels, &tuning, off);
        let facts = Facts {
            frame,
            system: prepared.system.clone(),
            up: axis.up,
            apart,
            used: points.used(),
            dropped: points.dropped,
            strays: points.strays,
            findings,
            figures,
            spacing: sampling.spacing,
            cell: levels.lattice(0).cell,
            support_scale: tuning.support_scale,
            eta: tuning.eta,
        };
        let mut recipe = Recipe {
            origin,
            frame,
            axis,
            colored,
            apart,
            remedy: doubts::remedy_for_tatters(findings.scatter, options),
            options: options.clone(),
            widening: Some(budget::widening(figures.supports[1], sampling.spacing)),
            room: f32::INFINITY,
            sights: prepared.sights.clone(),
            report: explain::report(facts, options),
        };
        prepared.account.tell(&mut recipe.report);
        Ok(Self { field, tuning, blocks: Blocks::new(levels), sizing, recipe })
    }

    pub(super) fn contour(&mut self, job: &mut Job) -> Result<usize> {
        let levels = self.blocks.levels().clone();
        job.stage(Stage::Contour, |progress| self.blocks.update(&self.field, self.field.layers(), levels, progress))
    }
}
