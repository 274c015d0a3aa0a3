//! The end of a job that only aligns: the poses, and the placed scans as one stream of points.

use std::borrow::Cow;
use std::io::Write;

use super::read::Inputs;
use super::{Outcome, Tiling, output};
use crate::io::{self, Format, Portion, Portions};
use crate::vocabulary::progress::Progress;
use crate::{Cloud, Mesh, Monitor, Report, Result, Stage};

const NO_SCANNERS: &str = "The merged cloud does not say where the scanners stood. If it meshes inside out, \
                           mesh the scans themselves with `align`.";

impl Tiling {
    /// In place of [`Self::write`], for a job that is [`aligning`](super::Request::aligning). It writes PLY to `sink`.
    /// The report has only `scans` and `warnings`.
    pub fn merge(&self, sink: Option<&mut dyn Write>, monitor: &dyn Monitor) -> Result<Outcome> {
        let (aligned, (inputs, slices)) = (self.aligned()?, Inputs::of(self)?);
        let mut report = Report { scans: aligned.scans, warnings: aligned.warnings, ..Report::default() };
        let Some(sink) = sink else { return Ok(output::outcome_of(inputs, report)) };
        let has_normals = slices.iter().try_fold(false, |any, slice| slice.has_normals(self).map(|has| any || has))?;
        // The writer looks whether floats hold the coordinates only if its model has an origin.
        let (colors, coordinate_system) = (inputs.colored.then(Vec::new), inputs.system());
        let model = Mesh { origin: [1.0; 3], colors, coordinate_system, ..Mesh::default() };
        let (count, progress) = (slices.len(), Progress::new(monitor, Stage::Clean));
        let load = Box::new(|at: usize| {
            progress.reached(at as f32 / count as f32)?;
            let part = inputs.load_with_repeats(self, &slices[at])?;
            // This fills in the normals and colours that only other scans have.
            let (normals, colors) = (has_normals.then(Vec::new), inputs.colored.then(Vec::new));
            let mut cloud = Cloud { origin: part.origin, normals, colors, ..Cloud::default() };
            cloud.append(&part);
            let Cloud { origin, positions, normals, colors, .. } = cloud;
            let mesh = Mesh { origin, positions, normals: normals.unwrap_or_default(), colors, ..Mesh::default() };
            Ok(Portion { own: mesh.positions.len(), mesh: Cow::Owned(mesh), indices: Vec::new() })
        });
        let vertices = slices.iter().map(|slice| slice.count).sum();
        let portions = Portions { model: &model, has_normals, vertices, triangles: 0, count, load };
        let name = self.request.output.display().to_string();
        report.warnings.extend(io::write_portions(&portions, Format::Ply, sink).map_err(|it| it.in_file(&name))?);
        drop(portions);
        report.warnings.extend(slices.iter().any(|slice| slice.scanner.is_some()).then(|| NO_SCANNERS.to_owned()));
        Ok(output::outcome_of(inputs, report))
    }
}
