//! From the stitched parts to the caller's mesh and report: as a stream, or whole if an option needs that.

use std::borrow::Cow;
use std::cell::Cell;
use std::io::Write;

use super::options::needing_whole;
use super::parts::{self, Part, gather};
use super::plan::Plan;
use super::read::Inputs;
use super::step::Step;
use super::stitch::Stitched;
use super::{Tiling, account, admit};
use crate::finish::Placement;
use crate::io::{self, Format, Portion, Portions, Skipped};
use crate::mesh::Draft;
use crate::pipeline::recipe::{Recipe, mesh_of};
use crate::pipeline::{Job, explain, standing};
use crate::tools::clock::now;
use crate::tools::geometry::Bounds;
use crate::vocabulary::progress::Progress;
use crate::{Mesh, Monitor, Reconstruction, Report, Result, Stage};

/// All that a job gives beside the mesh.
pub struct Outcome {
    /// Its warnings include the writer's.
    pub report: Report,
    /// What reading left out.
    pub dropped: Skipped,
    /// What reading assumed, each with the number of its input.
    pub warnings: Vec<(usize, String)>,
    /// The names and contents of the files that must lie beside the mesh.
    pub beside: Vec<(String, Vec<u8>)>,
}

fn outcome(tiling: &Tiling, report: Report) -> Result<Outcome> {
    Ok(outcome_of(tiling.inputs()?, report))
}

pub(super) fn outcome_of(inputs: Inputs, report: Report) -> Outcome {
    Outcome { report, dropped: inputs.dropped, warnings: inputs.warnings, beside: Vec::new() }
}

pub(super) fn whole(tiling: &Tiling, job: &mut Job) -> Result<(Mesh, Outcome)> {
    let (options, started) = (&tiling.request.options, now());
    let (plan, stitched): (Plan, Stitched) = (tiling.plan()?, tiling.folder.reader(Step::Stitch, 0)?.head()?);
    let room = needing_whole(options).map_or(f64::INFINITY, |_| tiling.room.triangles(options));
    let mut report = account::report(tiling, &stitched)?;
    let draft =
        job.stage(Stage::Clean, |progress| gather(tiling, &stitched, room, &mut report.added_error, progress))?;
    let (Plan { origin, frame, colored, apart, .. }, options) = (plan, options.clone());
    let paint = options.texture.filter(|_| colored).map(|_| tiling.sample()).transpose()?;
    let recipe = Recipe {
        origin,
        frame,
        options,
        axis: tiling.scale()?.findings.axis(plan.axis),
        colored,
        widening: None,
        room: room as f32,
        apart,
        remedy: "",
        sights: Vec::new(),
        report,
    };
    let Reconstruction { mesh, mut report } = recipe.place(recipe.finish(draft, paint.as_ref().as_slice(), job)?, job);
    account::time(tiling, &mut report, now() - started);
    Ok((mesh, outcome(tiling, report)?))
}

pub(super) fn write(tiling: &Tiling, sink: &mut dyn Write, job: &mut Job, monitor: &dyn Monitor) -> Result<Outcome> {
    let (format, output) = (tiling.request.format, &tiling.request.output);
    let name = output.display().to_string();
    if needing_whole(&tiling.request.options).is_none() {
        return stream(tiling, sink, Progress::new(monitor, Stage::Clean)).map_err(|error| error.in_file(&name));
    }
    let (mesh, mut outcome) = whole(tiling, job)?;
    if format == Format::Obj {
        let stem = output.file_stem().unwrap_or_default().to_string_lossy();
        outcome.beside = io::write_obj(&mesh, &stem, sink).map_err(|error| error.in_file(&name))?;
    } else {
        outcome.report.warnings.extend(io::write_mesh(&mesh, format, sink).map_err(|error| error.in_file(&name))?);
    }
    Ok(outcome)
}

fn stream(tiling: &Tiling, sink: &mut dyn Write, progress: Progress) -> Result<Outcome> {
    let (options, format, started) = (&tiling.request.options, tiling.request.format, now());
    let (plan, stitched): (Plan, Stitched) = (tiling.plan()?, tiling.folder.reader(Step::Stitch, 0)?.head()?);
    let Stitched { vertices, triangles, .. } = stitched;
    admit::holds(format, vertices as f64, triangles as f64, plan.colored)?;
    let mut report = account::report(tiling, &stitched)?;
    report.decisions.extend(report.added_error.map(explain::simplified));
    let stance = parts::stance(tiling, &stitched, report.subject, progress.part(0.0, 0.0))?;
    standing::record(&mut report, &stance);
    standing::explain_upright(&mut report, stance.unsure, options);
    let (count, loads, system) = (stitched.firsts.len(), Cell::new(0), report.coordinate_system.clone());
    let as_mesh = |mut draft: Draft, placement: Option<&Placement>| {
        if options.flip {
            draft.flip();
        }
        let mut mesh =
            Mesh { origin: plan.origin, coordinate_system: system.clone(), ..mesh_of(draft, plan.frame, plan.colored) };
        let matrix = placement.map(|placement| placement.apply(&mut mesh));
        io::stand_for(format, &mut mesh);
        (mesh, matrix)
    };
    let load = |group: usize, placement: Option<&Placement>| {
        // Most formats take one pass for the vertices and one for the triangles.
        progress.reached((loads.replace(loads.get() + 1) as f32 / (2 * count) as f32).min(1.0))?;
        let Part { draft, own, indices, .. } = parts::load(tiling, &stitched, group)?;
        Ok(Portion { mesh: Cow::Owned(as_mesh(draft, placement).0), own, indices })
    };
    let turn = Placement::turn(options, report.vertical.into(), stance.wall);
    let bounds = |all: Bounds, group| Ok(all.union(Placement::bounds(&load(group, None)?.mesh, turn)));
    let bounds = Placement::is_asked(options).then(|| (0..count).try_fold(Bounds::EMPTY, bounds)).transpose()?;
    let placement = bounds.map(|bounds| Placement::new(options, turn, bounds));
    let model;
    (model, report.placement) = as_mesh(Draft { vertices: Vec::new(), triangles: Vec::new() }, placement.as_ref());
    let load = Box::new(|group| load(group, placement.as_ref()));
    let portions = Portions { model: &model, has_normals: true, vertices, triangles, count, load };
    report.warnings.extend(io::write_portions(&portions, format, sink)?);
    account::time(tiling, &mut report, now() - started);
    outcome(tiling, report)
}
