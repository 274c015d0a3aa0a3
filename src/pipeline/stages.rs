//! The method from end to end, in three steps that a [`Model`](super::Model) can repeat one by one.

use std::borrow::Cow;

use super::budget::{self, Sampling};
use super::recipe::Recipe;
use super::sizing::Sizing;
use super::{Job, doubts, explain};
use crate::centers::{self, Request, Supports, Tuning};
use crate::contour::Blocks;
use crate::field::{Field, Levels};
use crate::prepare::{self, Frame, Points, Policy, Scatter, Sides, Stance};
use crate::{Cloud, CoordinateSystem, Method, NormalSource, Options, Result, Stage, Up};

/// A cloud, sorted, measured and cleaned, with oriented normals.
pub(crate) struct Prepared {
    pub(crate) policy: Policy,
    pub(crate) origin: [f64; 3],
    system: Option<CoordinateSystem>,
    pub(crate) frame: Frame,
    pub(crate) points: Points,
    pub(crate) scatter: Scatter,
    pub(crate) up: Up,
    pub(crate) normals: NormalSource,
    pub(crate) sides: Sides,
    /// The distance between two groups of its points that cannot be of one scene.
    pub(super) apart: Option<f64>,
}

impl Prepared {
    /// An owned cloud is freed once it is sorted.
    pub(crate) fn new(cloud: Cow<Cloud>, options: &Options, job: &mut Job) -> Result<Self> {
        let (mut policy, count) = (Policy::of(options), cloud.positions.len());
        let cloud = match &options.crop {
            Some(crop) => {
                // The whole scan shows better which way is up, and moving the box should not change that.
                policy.up.get_or_insert_with(|| crate::guess_up(&cloud));
                Cow::Owned(cloud.cropped(crop)?)
            }
            None => cloud,
        };
        budget::admit(cloud.positions.len())?;
        let (apart, cropped) = (prepare::far_apart(&cloud), count - cloud.positions.len());
        let prepared = Self::in_frame(Frame::of(&cloud)?, cloud, policy, job);
        let mut prepared = prepared.map_err(|error| doubts::diagnosed(error, apart))?;
        prepared.points.dropped.cropped = cropped;
        Ok(Self { apart, policy: Policy::of(options), ..prepared })
    }

    pub(super) fn in_frame(frame: Frame, cloud: Cow<Cloud>, policy: Policy, job: &mut Job) -> Result<Self> {
        let (origin, stance) = (cloud.origin, Stance::of(&cloud, frame, &policy));
        let (up, system) = (stance.up, cloud.coordinate_system.clone());
        let mut points = job.stage(Stage::Index, move |progress| prepare::sort(&cloud, frame, progress))?;
        let survey = job.stage(Stage::Survey, |progress| prepare::survey(&mut points, &policy, stance, progress))?;
        let (normals, sides) =
            job.stage(Stage::Normals, |progress| prepare::settle_normals(&mut points, &survey, &policy, progress))?;
        Ok(Self { policy, origin, system, frame, points, scatter: survey.scatter(), up, normals, sides, apart: None })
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
        let Prepared { frame, points, scatter, policy, .. } = prepared;
        let natural = policy.amplifier(*scatter);
        budget::admit_support(points.tree.bounds(), options, *frame)?;
        let request = Request::new(options, *frame);
        let (sampling, layer, tuning, levels, sizing) = job.stage(Stage::Centers, |progress| {
            let sampling = Sampling::of(points);
            if options.method == Method::Auto && options.cell_size.is_none() {
                let supports = Supports::new(request, natural);
                let (levels, sizing) = sampling.levels(points, options, supports, progress.part(0.0, 0.1))?;
                let (layer, tuning) = centers::build(points, request, natural, &levels, progress.part(0.1, 1.0))?;
                return Ok((sampling, layer, tuning, levels, Some(sizing)));
            }
            let cell = sampling.cell(options, *frame);
            let (layer, tuning) = centers::build(points, request, natural, &Levels::uniform(cell), progress)?;
            let levels = Levels::uniform(sampling.settle(cell, &layer, options, *frame)?);
            Ok((sampling, layer, tuning, levels, None))
        })?;
        let mut report = explain::report(prepared, options, &sampling, &layer, &tuning, &levels);
        report.coordinate_system = prepared.system.clone();
        let widening = sampling.widening(&layer);
        let (colored, field) = (layer.colors.is_some(), Field::new(options.method, layer));
        let off = doubts::share_off(points, &|_| true, &field, scatter.noise);
        let signs = doubts::Signs { apart: prepared.apart, sides: prepared.sides, scatter: *scatter, off };
        report.warnings = doubts::of_field(signs, options, &report);
        let recipe = Recipe {
            origin: prepared.origin,
            frame: *frame,
            colored,
            apart: prepared.apart,
            remedy: doubts::remedy_for_tatters(*scatter, options),
            options: options.clone(),
            widening: Some(widening),
            room: f32::INFINITY,
            report,
        };
        Ok(Self { field, tuning, blocks: Blocks::new(levels), sizing, recipe })
    }

    pub(super) fn contour(&mut self, job: &mut Job) -> Result<usize> {
        let levels = self.blocks.levels().clone();
        job.stage(Stage::Contour, |progress| self.blocks.update(&self.field, self.field.layers(), levels, progress))
    }
}
