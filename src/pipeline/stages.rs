//! The method from end to end, in three steps that a [`Model`](super::Model) can repeat one by one.

use std::borrow::Cow;

use super::budget::{self, Sampling};
use super::{Job, Reconstruction, explain};
use crate::centers::{self, Request, Tuning};
use crate::contour::Blocks;
use crate::field::{Field, Lattice};
use crate::mesh::{Cleaning, Draft};
use crate::parallel::tabulate;
use crate::prepare::{self, Facing, Frame, Noise, Points, Policy};
use crate::{CenterChoice, CloseHoles, Cloud, Mesh, Method, NormalSource, Options, Report, Result, Stage};

/// A cloud, sorted, measured and cleaned, with oriented normals.
pub(crate) struct Prepared {
    pub(crate) policy: Policy,
    pub(crate) origin: [f64; 3],
    pub(crate) frame: Frame,
    pub(crate) points: Points,
    pub(crate) noise: Noise,
    pub(crate) normals: NormalSource,
    pub(crate) facing: Facing,
}

impl Prepared {
    /// An owned cloud is freed once it is sorted.
    pub(crate) fn new(cloud: Cow<Cloud>, options: &Options, job: &mut Job) -> Result<Self> {
        budget::admit(cloud.positions.len())?;
        Self::in_frame(Frame::of(&cloud)?, cloud, Policy::of(options), job)
    }

    pub(super) fn in_frame(frame: Frame, cloud: Cow<Cloud>, policy: Policy, job: &mut Job) -> Result<Self> {
        let (origin, zero) = (cloud.origin, frame.world_zero(cloud.origin));
        let mut points = job.stage(Stage::Index, move |progress| prepare::sort(&cloud, frame, progress))?;
        let survey = job.stage(Stage::Survey, |progress| prepare::survey(&mut points, policy, zero, progress))?;
        let (normals, facing) =
            job.stage(Stage::Normals, |progress| prepare::settle_normals(&mut points, survey, policy, progress))?;
        Ok(Self { policy, origin, frame, points, noise: survey.scatter.noise, normals, facing })
    }
}

/// A field, and the blocks of its zero set.
pub(crate) struct Surface {
    pub(crate) field: Field,
    pub(crate) tuning: Tuning,
    pub(super) blocks: Blocks,
    pub(super) recipe: Recipe,
}

impl Surface {
    /// Builds the field and settles the cell size. There are no blocks until [`Self::contour`].
    pub(crate) fn plan(prepared: &Prepared, options: &Options, job: &mut Job) -> Result<Self> {
        let Prepared { frame, points, noise, .. } = prepared;
        budget::admit_support(points, options, *frame)?;
        let request = Request {
            method: options.method,
            select: options.centers == CenterChoice::Select,
            all: options.centers != CenterChoice::Auto,
            support_scale: options.support_scale.map(|scale| scale as f32),
            support: options.support.map(|support| frame.length_in(support)),
            eta: options.eta,
        };
        let (sampling, layer, tuning, cell) = job.stage(Stage::Centers, |progress| {
            let sampling = Sampling::of(points);
            let cell = sampling.cell(options, *frame);
            let (layer, tuning) = centers::build(points, request, *noise, cell, progress)?;
            let cell = sampling.settle(cell, &layer, options, *frame)?;
            Ok((sampling, layer, tuning, cell))
        })?;
        let report = explain::report(prepared, options, &sampling, &layer, &tuning, cell);
        let close_holes = match options.close_holes {
            None => 0.0,
            Some(CloseHoles::UpTo(diameter)) => frame.length_in(diameter),
            Some(CloseHoles::All) => f32::INFINITY,
        };
        let recipe = Recipe {
            origin: prepared.origin,
            frame: *frame,
            colored: layer.colors.is_some(),
            flip: options.flip,
            cleaning: Cleaning { tidy: options.method == Method::Auto, close_holes },
            report,
        };
        Ok(Self { field: Field::new(options.method, layer), tuning, blocks: Blocks::new(Lattice { cell }), recipe })
    }

    pub(super) fn contour(&mut self, job: &mut Job) -> Result<usize> {
        job.stage(Stage::Contour, |progress| self.blocks.update(&self.field, self.field.layers(), progress))
    }
}

/// What turns welded blocks into the caller's mesh.
pub(super) struct Recipe {
    pub(super) origin: [f64; 3],
    pub(super) frame: Frame,
    pub(super) flip: bool,
    colored: bool,
    cleaning: Cleaning,
    /// Complete but for the mesh's counts and the times.
    pub(super) report: Report,
}

impl Recipe {
    pub(super) fn finish(&self, mut draft: Draft, job: &mut Job) -> Result<Reconstruction> {
        let mesh = job.stage(Stage::Clean, |progress| {
            draft.clean(self.cleaning, progress.part(0.4, 1.0))?;
            let Draft { vertices, mut triangles, .. } = draft;
            if triangles.is_empty() {
                return Err(prepare::no_surface("none was found at this cell size and support"));
            }
            if self.flip {
                triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
            }
            Ok(Mesh {
                origin: self.origin,
                positions: tabulate(vertices.len(), |at| self.frame.point_out(vertices[at].position)),
                normals: tabulate(vertices.len(), |at| (vertices[at].normal * self.side()).to_array()),
                colors: self.colored.then(|| tabulate(vertices.len(), |at| vertices[at].color)),
                triangles,
            })
        })?;
        let (vertices, triangles, threads) = (mesh.positions.len(), mesh.triangles.len(), rayon::current_num_threads());
        let report = Report {
            vertices,
            triangles,
            threads,
            seconds: job.seconds(),
            serial_seconds: job.serial_seconds(),
            ..self.report.clone()
        };
        Ok(Reconstruction { mesh, report })
    }

    /// −1 if the result is turned inside out.
    pub(super) fn side(&self) -> f32 {
        if self.flip { -1.0 } else { 1.0 }
    }
}
