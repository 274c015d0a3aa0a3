//! The report of a job in tiles.

use super::Tiling;
use super::room::size_text;
use super::step::Step;
use super::stitch::Stitched;
use crate::pipeline::doubts;
use crate::pipeline::explain::{self, Facts};
use crate::{AddedError, Report, Result, Seconds};

/// As far as it is known before the mesh is finished and placed.
pub(super) fn report(tiling: &Tiling, stitched: &Stitched) -> Result<Report> {
    let (options, plan, scale, grouping) =
        (&tiling.request.options, tiling.plan()?, tiling.scale()?, tiling.grouping()?);
    let (frame, findings, outline) = (plan.frame, scale.findings, stitched.outline);
    let facts = Facts {
        frame,
        system: tiling.inputs()?.system(),
        up: findings.axis(plan.axis).up,
        apart: plan.apart,
        used: scale.used,
        dropped: scale.dropped,
        strays: scale.strays,
        findings,
        figures: grouping.figures,
        spacing: scale.spacing,
        cell: scale.cell,
        support_scale: findings.scatter.amplifier,
        eta: options.eta.unwrap_or(0.0),
    };
    let [mean, max] = outline.error.map(|length| frame.length_out(length));
    let added_error = AddedError { mean, max, from_triangles: outline.full_triangles };
    let mut report = Report {
        vertices: stitched.vertices,
        triangles: stitched.triangles,
        added_error: grouping.simplifies().then_some(added_error),
        ..explain::report(facts, options)
    };
    let aligned = tiling.aligned()?;
    report.scans = aligned.scans;
    report.warnings.splice(..0, aligned.warnings);
    let (tiles, memory) = (plan.tiles, size_text(tiling.request.memory as f64));
    report.decisions.push(format!("The cloud was meshed in tiles, to stay within {memory} of memory: {tiles} in all."));
    let remedy = doubts::remedy_for_tatters(findings.scatter, options);
    explain::add_pieces(&mut report, outline.condition, stitched.small, options, remedy);
    if let thinned @ 1.. = scale.thinned {
        report.warnings.push(format!("About {thinned} points lie too close together to be cut into tiles, and were left out at random. More `memory` would keep them."));
    }
    Ok(report)
}

/// Sets the report's times to the sums over the tasks. Those of steps with one task are serial, as `writing` is.
pub(super) fn time(tiling: &Tiling, report: &mut Report, writing: f64) {
    let written = Seconds { clean: writing, total: writing, ..Seconds::default() };
    (report.seconds, report.serial_seconds, report.threads) = (written, written, rayon::current_num_threads());
    for (step, effort) in Step::ALL.into_iter().filter_map(|step| Some((step, tiling.folder.done(step)?))) {
        let serial = if effort.tasks == 1 { effort.seconds } else { 0.0 };
        for (seconds, added) in [(&mut report.seconds, effort.seconds), (&mut report.serial_seconds, serial)] {
            *match step {
                Step::Read | Step::Reread | Step::Align | Step::Split => &mut seconds.index,
                Step::Plan => &mut seconds.survey,
                Step::Prepare => &mut seconds.normals,
                Step::Scale | Step::Levels | Step::Lattice | Step::Centers => &mut seconds.centers,
                Step::Group | Step::Surface => &mut seconds.contour,
                Step::Stitch => &mut seconds.clean,
            } += added;
            seconds.total += added;
        }
    }
}
