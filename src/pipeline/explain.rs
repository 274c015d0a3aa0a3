//! Writes the report: the figures, and what was decided in plain words.

use super::doubts;
use super::findings::{Figures, Findings};
use crate::finish::is_watertight;
use crate::mesh::Condition;
use crate::prepare::{Facing, Frame, Scatter};
use crate::{AddedError, CoordinateSystem, Dropped, Method, NormalSource, Options, Report, Strays, Subject, Up};

/// To three significant digits, with an exponent only if it is very small or large.
pub(crate) fn rounded(value: f64) -> String {
    let short = format!("{value:.2e}");
    match short.parse::<f64>() {
        Ok(0.0) => "0".into(),
        Ok(value) if (1e-5..1e9).contains(&value) => value.to_string(),
        _ => short,
    }
}

/// What is known once there is a field, whether it was made in memory or in tiles. Lengths are in the `frame`.
pub(crate) struct Facts {
    pub(crate) frame: Frame,
    pub(crate) system: Option<CoordinateSystem>,
    pub(crate) up: Up,
    /// The distance between two groups of points that cannot be of one scene.
    pub(crate) apart: Option<f64>,
    pub(crate) used: usize,
    pub(crate) dropped: Dropped,
    pub(crate) strays: Strays,
    pub(crate) findings: Findings,
    pub(crate) figures: Figures,
    /// The median.
    pub(crate) spacing: f32,
    /// The cell of level 0.
    pub(crate) cell: f32,
    pub(crate) support_scale: f32,
    pub(crate) eta: f64,
}

/// The report, with its decisions and warnings, as far as it is known before the mesh is.
pub(crate) fn report(facts: Facts, options: &Options) -> Report {
    let Facts { frame, findings: Findings { scatter, sides, .. }, figures, apart, .. } = facts;
    let mut report = Report {
        method: options.method,
        points: facts.used,
        dropped: facts.dropped,
        strays: facts.strays.share(facts.dropped.stray, facts.dropped.stray),
        centers: figures.centers,
        coordinate_system: facts.system,
        spacing: frame.length_out(facts.spacing),
        noise: frame.length_out(scatter.noise),
        up: facts.up,
        subject: sides.verdict.subject,
        normals: facts.findings.normals,
        cell_size: options.cell_size.unwrap_or(frame.length_out(facts.cell)),
        support_scale: options.support_scale.unwrap_or(facts.support_scale.into()),
        support_min: frame.length_out(figures.supports[0]),
        support_max: frame.length_out(figures.supports[2]),
        m: figures.m,
        eta: facts.eta,
        simd: crate::tools::simd::name(),
        ..Report::default()
    };
    let cells = figures.cells.map(|cell| options.cell_size.unwrap_or(frame.length_out(cell)));
    let always = [noise(&report, scatter), normals(&report, sides.facing), sizes(&report, options, cells)];
    report.decisions = always.into_iter().chain(dropped(report.dropped, report.strays)).collect();
    report.warnings = doubts::of_field(doubts::Signs { apart, sides, scatter, off: figures.off }, options, &report);
    report
}

/// Adds what cleaning found, and the count of `small` pieces that were left out. `remedy` is that for tatters.
pub(crate) fn add_pieces(report: &mut Report, condition: Condition, small: usize, options: &Options, remedy: &str) {
    report.scraps += condition.scraps + small;
    report.decisions.extend(scraps(condition.scraps).into_iter().chain(small_pieces(small)));
    let is_closed = is_watertight(options);
    report.warnings.extend(doubts::of_mesh(condition, small, remedy).filter(|_| !is_closed));
}

fn small_pieces(count: usize) -> Option<String> {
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

fn normals(report: &Report, facing: Facing) -> String {
    let source = report.normals;
    let side = match facing {
        Facing::AsGiven => "the way that the cloud's own normals do",
        Facing::Scanner => "the scanner",
        Facing::FoundScanner => "the place where the scanner seems to have stood",
        Facing::BySubject => match report.subject {
            Subject::Object => "outward, as an object's does",
            Subject::Room => "inward, as a room's does",
            Subject::Land => "up, as land does",
        },
    };
    match source {
        NormalSource::Kept if facing == Facing::BySubject => {
            format!("The cloud's own normals were turned to face {side}.")
        }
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

fn dropped(dropped: Dropped, strays: Strays) -> Option<String> {
    let reasons = [
        (dropped.cropped, "outside the crop box"),
        (dropped.repeated, "repeated"),
        (strays.outliers, "off every surface"),
        (strays.false_sheets, "in sheets of false returns"),
        (strays.foliage, "in foliage or spray"),
        (dropped.interior, "inside a volume of points"),
        (dropped.not_finite, "not finite"),
        (dropped.no_normal, "without a normal"),
    ];
    let parts: Vec<String> =
        reasons.iter().filter(|reason| reason.0 > 0).map(|(count, why)| format!("{count} {why}")).collect();
    (!parts.is_empty()).then(|| format!("Points left out: {}.", parts.join(", ")))
}

fn scraps(count: usize) -> Option<String> {
    (count > 0).then(|| format!("Scraps of surface left out, with too few points to bear them out: {count}."))
}
