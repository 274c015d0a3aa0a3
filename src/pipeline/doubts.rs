//! Says when a mesh is doubtful, with the likely cause and the setting that helps.
//!
//! An option's name stands in backticks, so that each door can call it by its own name for it.

use glam::Vec3;

use super::explain::rounded;
use crate::field::Field;
use crate::mesh::Condition;
use crate::prepare::{Doubt, Points, Scatter, Sides, no_surface};
use crate::tools::parallel::tabulate_in_runs;
use crate::tools::statistics::spread;
use crate::{Error, ErrorCode, Method, NormalSource, Options, Report, Subject};

/// Dropping more than this share of the points as strays deserves a warning.
const MANY_STRAYS: f64 = 0.1;
/// So does more than this share on parts that the noise hides. Corners alone give less.
const MANY_BLURRED: f32 = 0.1;
/// Below this many clean points the exact solve takes well under a second, and its error is several times smaller.
const FEW_POINTS: usize = 1500;
/// A mesh is in tatters if it is as ragged as strips three supports wide (2/3), and has or lost more pieces and holes than
/// a few narrow parts would give.
const RAGGED: f32 = 0.67;
const MANY_OPENINGS: usize = 30;
/// The fit is poor if this share of the points lies off the surface.
const MANY_OFF: f32 = 0.25;
const FIT_SAMPLES: usize = 256;

/// What is known before the mesh is, beside the report.
#[derive(Clone, Copy)]
pub(super) struct Signs {
    /// The distance between two groups of points that cannot be of one scene.
    pub(crate) apart: Option<f64>,
    pub(crate) sides: Sides,
    pub(crate) scatter: Scatter,
    /// See [`share_off`].
    pub(crate) off: f32,
}

pub(super) fn of_field(signs: Signs, options: &Options, report: &Report) -> Vec<String> {
    let mut warnings = Vec::from_iter(signs.apart.map(|distance| format!("The {}.", far_apart(distance))));
    let strays = report.dropped.stray as f64 / (report.points + report.dropped.stray) as f64;
    if strays > MANY_STRAYS {
        let percent = (100.0 * strays).round();
        warnings.push(format!("{percent}% of the points lie on no surface dense enough to mesh, as foliage and far, sparse parts do. Scanning those parts more closely would bring them in."));
    }
    warnings.extend(signs.sides.verdict.doubt.filter(|_| !options.flip).map(|doubt| of_side(doubt, report.subject)));
    if signs.scatter.blurred > MANY_BLURRED && report.method == Method::Auto {
        let percent = (100.0 * signs.scatter.blurred).round();
        warnings.push(format!("{percent}% of the points lie in parts that are hardly thicker than their noise, as thin parts and foliage are. Those may have swollen, or lost one of their two sides. A scan from nearer would show them."));
    }
    warnings.extend(poor_fit(signs, options));
    if report.method != Method::Auto && report.support_min < 3.0_f64.sqrt() * report.cell_size {
        warnings.push("Some supports are narrower than a cell's diagonal, so holes may open. Use a smaller cell size or more smoothing.".into());
    }
    let is_clean = report.normals == NormalSource::Kept && !signs.scatter.is_noisy();
    if report.method == Method::Auto && is_clean && report.points < FEW_POINTS {
        warnings
            .push("The cloud has few points and good normals, so the exact method may follow it more closely.".into());
    }
    warnings
}

fn of_side(doubt: Doubt, taken: Subject) -> String {
    let words = |subject: Subject| match subject {
        Subject::Object => ("an object", "object"),
        Subject::Room => ("a room", "room"),
        Subject::Land => ("land", "land"),
    };
    match doubt {
        Doubt::MayBe(other) => {
            let ((taken, _), (other, word)) = (words(taken), words(other));
            format!("It is unclear whether this is {taken} or {other}, and it was meshed as {taken}. If it is inside out, set `subject` to {word}.")
        }
        Doubt::NoSide => "The outer side is a guess, since nothing in the cloud shows where it was seen from. If the mesh is inside out, use `flip`, set `viewpoint` to where the scanner stood, or for level ground set `subject` to land.".into(),
    }
}

/// The share of the points that lie further from the surface than their spacing and noise explain, of those for which
/// `counts` holds.
pub(crate) fn share_off(points: &Points, counts: &dyn Fn(usize) -> bool, field: &Field, noise: f32) -> f32 {
    let chosen = || spread(points.len(), FIT_SAMPLES).filter(|&at| counts(at));
    // One by one, since a group would gather every centre between its points.
    let places: Vec<Vec3> = chosen().map(|at| points.position(at)).collect();
    let samples = tabulate_in_runs(places.len(), 32, |at| field.sample(&places[at..=at])[0]);
    // A support is about three spacings.
    let tolerance = |at: usize| points.support(at) / 3.0 + 2.0 * noise;
    let near = chosen().zip(&samples).filter(|(at, sample)| sample.value.abs() < tolerance(*at) * sample.confidence);
    (samples.len() - near.count()) as f32 / samples.len().max(1) as f32
}

fn poor_fit(Signs { scatter, off, .. }: Signs, options: &Options) -> Option<String> {
    let cause = if options.support.is_some() {
        "The supports are too wide for its detail: lower `support`"
    } else if options.cell_size.is_some() {
        "The cells are too wide for its detail: lower `cellSize`"
    } else if options.support_scale.is_some_and(|scale| scale as f32 > scatter.amplifier) {
        "The smoothing is too strong for its detail: lower `supportScale`"
    } else if options.normals == crate::NormalChoice::Given {
        "The cloud's own normals may be wrong: leave `normals` automatic"
    } else {
        "The points hold finer detail than the cells do: raise `detail`"
    };
    let percent = (100.0 * off).round();
    (off > MANY_OFF).then(|| format!("The mesh follows its points poorly, with {percent}% of them off it. {cause}."))
}

/// It has lost `small` pieces beside its scraps. `remedy` is that of [`remedy_for_tatters`].
pub(super) fn of_mesh(condition: Condition, small: usize, remedy: &str) -> Option<String> {
    let Condition { scraps, openings, rim, area, is_exact } = condition;
    let is_tattered = rim > RAGGED * area.max(1.0) && openings + scraps + small > MANY_OPENINGS;
    let count = if is_exact && openings > 1 { format!(", with {openings} openings") } else { String::new() };
    is_tattered.then(|| format!("The mesh is in tatters{count}. {remedy}."))
}

pub(crate) fn remedy_for_tatters(scatter: Scatter, options: &Options) -> &'static str {
    if options.support.is_some() {
        "The supports are too narrow for the noise or the gaps: raise `support`"
    } else if options.method != Method::Auto {
        "The published methods need clean, even points: leave `method` automatic, or raise `supportScale`"
    } else if options.normals == crate::NormalChoice::Given {
        "The cloud's own normals may be wrong: leave `normals` automatic"
    } else if scatter.in_lines > 0.25 {
        "The scan's lines lie too far apart to join: raise `supportScale`, or add scans from other places"
    } else if scatter.rounded > 0.5 {
        "The points lie in steps, as a depth camera's do, which blur small parts: scan from nearer, or drop those with `minPiece`"
    } else {
        "The points are likely too sparse or too noisy for the shape, as in foliage: raise `supportScale`, or lower `detail`"
    }
}

/// Puts the true cause into a failure of a cloud whose parts lie `apart`.
pub(crate) fn diagnosed(error: Error, apart: Option<f64>) -> Error {
    match apart {
        Some(distance) if error.code() == ErrorCode::NoSurface => {
            Error::new(ErrorCode::NoSurface, format!("the {}", far_apart(distance)))
        }
        _ => error,
    }
}

/// The failure of a mesh that has no triangle left.
pub(crate) fn nothing_found(apart: Option<f64>) -> Error {
    diagnosed(no_surface("none was found at this cell size and support"), apart)
}

fn far_apart(distance: f64) -> String {
    format!(
        "points lie in groups {} apart, so they seem to be scans in different coordinate systems: bring them into one, or mesh each alone",
        rounded(distance)
    )
}
