//! The report of a job in tiles.

use super::Tiling;
use super::room::size_text;
use super::step::Step;
use super::stitch::Stitched;
use crate::pipeline::{doubts, explain};
use crate::{AddedError, CloseHoles, Report, Result, Seconds};

/// As far as it is known before the mesh is finished and placed.
pub(super) fn report(tiling: &Tiling, stitched: &Stitched) -> Result<Report> {
    let (options, plan, scale, grouping) =
        (&tiling.request.options, tiling.plan()?, tiling.scale()?, tiling.grouping()?);
    let (account, outline, length) = (grouping.account, stitched.outline, |length: f32| plan.frame.length_out(length));
    let [mean, max] = outline.error.map(length);
    let added_error = AddedError { mean, max, from_triangles: outline.full_triangles };
    let mut report = Report {
        points: scale.used,
        dropped: scale.dropped,
        centers: account.centers,
        vertices: stitched.vertices,
        triangles: stitched.triangles,
        scraps: outline.condition.scraps + stitched.small,
        added_error: grouping.max_error.or(grouping.share).map(|_| added_error),
        coordinate_system: tiling.inputs()?.system(),
        spacing: length(scale.spacing),
        noise: length(scale.scatter.noise),
        normals: scale.normals,
        up: plan.up,
        subject: options.subject.unwrap_or(scale.sides.subject),
        cell_size: options.cell_size.unwrap_or(length(scale.cell)),
        support_scale: options.support_scale.unwrap_or(scale.scatter.amplifier.into()),
        support_min: length(account.supports[0]),
        support_max: length(account.supports[2]),
        m: account.m,
        eta: options.eta.unwrap_or(0.0),
        simd: crate::tools::simd::name(),
        ..Report::default()
    };
    let (tiles, memory) = (plan.tiles, size_text(tiling.request.memory as f64));
    report.decisions =
        explain::decisions(&report, options, scale.scatter, scale.sides.facing, account.cells.map(length));
    report.decisions.push(format!("The cloud was meshed in tiles, to stay within {memory} of memory: {tiles} in all."));
    report
        .decisions
        .extend(explain::scraps(outline.condition.scraps).into_iter().chain(explain::small_pieces(stitched.small)));
    let signs = doubts::Signs { apart: plan.apart, sides: scale.sides, scatter: scale.scatter, off: account.off };
    report.warnings = doubts::of_field(signs, options, &report);
    if !options.solid && options.close_holes != Some(CloseHoles::All) {
        report.warnings.extend(doubts::of_mesh(outline.condition, doubts::remedy_for_tatters(scale.scatter, options)));
    }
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
                Step::Read | Step::Reread | Step::Split => &mut seconds.index,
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
