//! From the stitched parts to the caller's mesh and report: as a stream, or whole if an option needs that.

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::io::Write;

use super::plan::Plan;
use super::step::Step;
use super::stitch::{Link, Stitched};
use super::surface::{HOMES, KEYS, TRIANGLES, VERTICES};
use super::{Tiling, account, admit};
use crate::clock::now;
use crate::finish::Placement;
use crate::geometry::Bounds;
use crate::io::{self, Format, Piece, Pieces, Skipped};
use crate::mesh::{Draft, Vertex};
use crate::parallel::tabulate;
use crate::pipeline::recipe::Recipe;
use crate::pipeline::{Job, explain};
use crate::progress::Progress;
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

/// A group's part of the mesh, without the pieces that go. See [`Piece`].
struct Part {
    draft: Draft,
    own: usize,
    names: Vec<u32>,
}

fn load(tiling: &Tiling, stitched: &Stitched, group: usize) -> Result<Part> {
    let (file, verdicts) = (tiling.folder.reader(Step::Surface, group)?, tiling.folder.reader(Step::Stitch, 0)?);
    let (stays, links): (Vec<u8>, Vec<Link>) = (verdicts.array(2 * group)?, verdicts.array(2 * group + 1)?);
    let (mut draft, homes) =
        (Draft { vertices: file.array(VERTICES)?, triangles: file.array(TRIANGLES)? }, file.array::<u32>(HOMES)?);
    let stays = |vertex: u32| stays[homes[vertex as usize] as usize] == 1;
    let lent =
        |vertex: u32| links.get(vertex as usize).filter(|link| (link.group as usize, link.vertex) != (group, vertex));
    let mut order: Vec<u32> =
        (0..homes.len() as u32).filter(|&vertex| stays(vertex) && lent(vertex).is_none()).collect();
    let (own, mut seams) = (order.len(), BTreeMap::<u32, Vec<Vertex>>::new());
    let mut names = Vec::from_iter((stitched.firsts[group]..).take(own));
    for (vertex, link) in (0..links.len() as u32).filter(|&at| stays(at)).filter_map(|at| Some((at, lent(at)?))) {
        let seam = match seams.entry(link.group) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let other = tiling.folder.reader(Step::Surface, link.group as usize)?;
                new.insert(other.part(VERTICES, 0..other.count::<u64>(KEYS)?)?)
            }
        };
        draft.vertices[vertex as usize] = seam[link.vertex as usize];
        order.push(vertex);
        names.push(link.name);
    }
    if order.len() < homes.len() {
        draft.triangles.retain(|triangle| stays(triangle[0]));
    }
    Ok(Part { draft: draft.reordered(&order), own, names })
}

fn outcome(tiling: &Tiling, report: Report) -> Result<Outcome> {
    let inputs = tiling.inputs()?;
    Ok(Outcome { report, dropped: inputs.dropped, warnings: inputs.warnings, beside: Vec::new() })
}

pub(super) fn whole(tiling: &Tiling, job: &mut Job) -> Result<(Mesh, Outcome)> {
    let (options, started) = (&tiling.request.options, now());
    let (plan, stitched): (Plan, Stitched) = (tiling.plan()?, tiling.folder.reader(Step::Stitch, 0)?.head()?);
    let mut draft =
        Draft { vertices: Vec::with_capacity(stitched.vertices), triangles: Vec::with_capacity(stitched.triangles) };
    for group in 0..stitched.firsts.len() {
        let Part { draft: part, own, names } = load(tiling, &stitched, group)?;
        draft.vertices.extend(&part.vertices[..own]);
        draft.triangles.extend(part.triangles.iter().map(|triangle| triangle.map(|at| names[at as usize])));
    }
    let report = account::report(tiling, &stitched)?;
    if report.added_error.is_some() {
        widen_cells(&mut draft);
    }
    let (Plan { origin, frame, colored, apart, .. }, options) = (plan, options.clone());
    let paint = options.texture.filter(|_| colored).map(|_| tiling.sample()).transpose()?;
    let recipe = Recipe { origin, frame, options, colored, widening: None, apart, remedy: "", report };
    let Reconstruction { mesh, mut report } = recipe.place(recipe.finish(draft, paint.as_ref().as_slice(), job)?, job);
    account::time(tiling, &mut report, now() - started);
    Ok((mesh, outcome(tiling, report)?))
}

/// Patches and solids take their fineness from the vertices' cells, which should be about as wide as an edge.
fn widen_cells(draft: &mut Draft) {
    let mut sums = vec![(0.0, 0.0); draft.vertices.len()];
    for [from, to] in draft.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]) {
        let (length, count) = &mut sums[from as usize];
        (*length, *count) = (*length + draft.position(from).distance(draft.position(to)), *count + 1.0);
    }
    draft.vertices.iter_mut().zip(sums).for_each(|(vertex, sum)| vertex.set_cell(vertex.cell().max(sum.0 / sum.1)));
}

pub(super) fn write(tiling: &Tiling, sink: &mut dyn Write, job: &mut Job, monitor: &dyn Monitor) -> Result<Outcome> {
    let (format, output) = (tiling.request.format, &tiling.request.output);
    let name = output.display().to_string();
    if admit::needing_whole(&tiling.request.options).is_none() {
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
    let (count, loads, system) = (stitched.firsts.len(), Cell::new(0), report.coordinate_system.clone());
    let as_mesh = |mut draft: Draft, placement: Option<&Placement>| {
        if options.flip {
            draft.flip();
        }
        let Draft { vertices, triangles } = draft;
        let mut mesh = Mesh {
            origin: plan.origin,
            positions: tabulate(vertices.len(), |at| plan.frame.point_out(vertices[at].position)),
            normals: tabulate(vertices.len(), |at| vertices[at].normal.to_array()),
            colors: plan.colored.then(|| tabulate(vertices.len(), |at| vertices[at].color)),
            triangles,
            coordinate_system: system.clone(),
            ..Mesh::default()
        };
        let matrix = placement.map(|placement| placement.apply(&mut mesh));
        io::stand_for(format, &mut mesh);
        (mesh, matrix)
    };
    let load = |group: usize, placement: Option<&Placement>| {
        // Most formats take one pass for the vertices and one for the triangles.
        progress.reached((loads.replace(loads.get() + 1) as f32 / (2 * count) as f32).min(1.0))?;
        let Part { draft, own, names } = load(tiling, &stitched, group)?;
        Ok(Piece { mesh: Cow::Owned(as_mesh(draft, placement).0), own, names })
    };
    let bounds = |all: Bounds, group| Ok(all.union(Bounds::around(load(group, None)?.mesh.positions.iter().copied())));
    let bounds = Placement::is_asked(options).then(|| (0..count).try_fold(Bounds::EMPTY, bounds)).transpose()?;
    let placement = bounds.map(|bounds| Placement::new(options, plan.up, bounds));
    let model;
    (model, report.placement) = as_mesh(Draft { vertices: Vec::new(), triangles: Vec::new() }, placement.as_ref());
    let load = Box::new(|group| load(group, placement.as_ref()));
    let pieces = Pieces { model: &model, has_normals: true, vertices, triangles, count, load };
    report.warnings.extend(io::write_pieces(&pieces, format, sink)?);
    account::time(tiling, &mut report, now() - started);
    outcome(tiling, report)
}
