//! Writes the report: the figures, and what was decided in plain words.

use super::Prepared;
use super::budget::Sampling;
use crate::centers::Tuning;
use crate::field::{Layer, Levels};
use crate::prepare::{Facing, Scatter};
use crate::tools::parallel::map_runs;
use crate::tools::statistics::spread;
use crate::{AddedError, Dropped, Method, NormalSource, Options, Report};

/// To three significant digits, with an exponent only if it is very small or large.
pub(crate) fn rounded(value: f64) -> String {
    let short = format!("{value:.2e}");
    match short.parse::<f64>() {
        Ok(value) if value == 0.0 || (1e-5..1e9).contains(&value) => value.to_string(),
        _ => short,
    }
}

/// The least and the greatest support.
pub(crate) fn support_range(layer: &Layer) -> (f32, f32) {
    // Positive floats order as their bits do.
    let widen = |a: (u32, u32), b: (u32, u32)| (a.0.min(b.0), a.1.max(b.1));
    let ranges = map_runs(layer.balls.len(), |run| {
        let supports = layer.balls[run].iter().map(|ball| ball.w.to_bits());
        supports.map(|support| (support, support)).fold((u32::MAX, 0), widen)
    });
    let (least, greatest) = ranges.into_iter().fold((u32::MAX, 0), widen);
    (f32::from_bits(least), f32::from_bits(greatest))
}

pub(super) fn report(
    prepared: &Prepared,
    options: &Options,
    sampling: &Sampling,
    layer: &Layer,
    tuning: &Tuning,
    levels: &Levels,
) -> Report {
    let (frame, supports) = (prepared.frame, support_range(layer));
    let mut report = Report {
        method: options.method,
        points: prepared.points.used(),
        dropped: prepared.points.dropped,
        centers: layer.balls.len(),
        spacing: frame.length_out(sampling.spacing),
        noise: frame.length_out(prepared.scatter.noise),
        up: prepared.up,
        subject: options.subject.unwrap_or(prepared.sides.subject),
        normals: prepared.normals,
        cell_size: options.cell_size.unwrap_or(frame.length_out(levels.lattice(0).cell)),
        support_scale: options.support_scale.unwrap_or(tuning.support_scale.into()),
        support_min: frame.length_out(supports.0),
        support_max: frame.length_out(supports.1),
        m: tuning.m,
        eta: tuning.eta,
        simd: crate::tools::simd::name(),
        ..Report::default()
    };
    let cells = cell_range(layer, levels).map(|cell| frame.length_out(cell));
    report.decisions = decisions(&report, options, prepared.scatter, prepared.sides.facing, cells);
    report
}

/// The narrowest and the widest cell at a sample of the centres.
pub(crate) fn cell_range(layer: &Layer, levels: &Levels) -> [f32; 2] {
    let cell = |at: usize| levels.cell_at(layer.balls[at].truncate());
    spread(layer.balls.len(), 1024).map(cell).fold([f32::MAX, 0.0], |[a, b], cell| [a.min(cell), b.max(cell)])
}

pub(crate) fn decisions(
    report: &Report,
    options: &Options,
    scatter: Scatter,
    facing: Facing,
    cells: [f64; 2],
) -> Vec<String> {
    let sizes = sizes(report, options, cells.map(|cell| options.cell_size.unwrap_or(cell)));
    [noise(report, scatter), normals(report.normals, facing), sizes]
        .into_iter()
        .chain(dropped(report.dropped))
        .collect()
}

pub(crate) fn small_pieces(count: usize) -> Option<String> {
    (count > 0).then(|| format!("Small pieces left out, which a lower `minPiece` would keep: {count}."))
}

pub(crate) fn simplified(AddedError { mean, max, from_triangles }: AddedError) -> String {
    let (mean, max) = (rounded(mean), rounded(max));
    format!("Simplifying from {from_triangles} triangles moved the surface by {mean} on average, and {max} at most.")
}

fn noise(report: &Report, scatter: Scatter) -> String {
    let (spacing, noise) = (rounded(report.spacing), rounded(report.noise));
    let found = if scatter.in_volumes > 0.5 {
        return format!("The points are about {spacing} apart and fill a volume.");
    } else if scatter.rounded > 0.5 {
        format!("noise of about {noise} from coordinates in steps")
    } else if scatter.is_noisy() {
        format!("noise of about {noise}")
    } else if scatter.noisy > 0.25 {
        "noise in places".into()
    } else {
        return format!("The points are about {spacing} apart, with little or no noise.");
    };
    let fate = if report.method == Method::Auto { ", which is averaged out" } else { "" };
    format!("The points are about {spacing} apart, with {found}{fate}.")
}

fn normals(source: NormalSource, facing: Facing) -> String {
    let side = match facing {
        Facing::AsGiven => "the way that the cloud's own normals do",
        Facing::Scanner => "the scanner",
        Facing::ScannerAtZero => "the point (0, 0, 0), where the scanner seems to have stood",
        Facing::Up => "up, or towards the side that it seems to be scanned from",
        Facing::Inward => "inward, since the cloud seems to be a room or a passage",
        Facing::Outward => "outward",
    };
    match source {
        NormalSource::Kept => "The cloud's own normals were kept.".into(),
        NormalSource::Repaired => format!("Missing or flipped normals were repaired; the surface faces {side}."),
        NormalSource::Refitted => format!("Normals were fitted again to suit the noise; the surface faces {side}."),
        NormalSource::Estimated => format!("Normals were estimated; the surface faces {side}."),
    }
}

fn sizes(report: &Report, options: &Options, cells: [f64; 2]) -> String {
    let [cells, reach] = [cells, [report.support_min, report.support_max]].map(|ends| {
        let [least, greatest] = ends.map(rounded);
        if least == greatest { least } else { format!("{least} to {greatest}") }
    });
    let why = if options.cell_size.is_some() { "as asked" } else { "to suit the spacing" };
    format!("Cells are {cells} wide, {why}, and each point shapes the surface within {reach} of it.")
}

fn dropped(dropped: Dropped) -> Option<String> {
    let reasons = [
        (dropped.cropped, "outside the crop box"),
        (dropped.repeated, "repeated"),
        (dropped.stray, "off every surface"),
        (dropped.interior, "inside a volume of points"),
        (dropped.not_finite, "not finite"),
        (dropped.no_normal, "without a normal"),
    ];
    let parts: Vec<String> =
        reasons.iter().filter(|reason| reason.0 > 0).map(|(count, why)| format!("{count} {why}")).collect();
    (!parts.is_empty()).then(|| format!("Points left out: {}.", parts.join(", ")))
}

pub(crate) fn scraps(count: usize) -> Option<String> {
    (count > 0).then(|| format!("Scraps of surface left out, with too few points to bear them out: {count}."))
}
