//! The report's words on how the mesh was closed.

use super::explain::rounded;
use crate::finish::{Closed, OVERHANGING, is_watertight};
use crate::{CloseHoles, Options, Report, Subject};

/// A closed object with more than this share of made-up surface deserves a warning.
const MOSTLY_MADE_UP: f32 = 1.0 / 3.0;

/// Above this hollowness, the volumes of simulated cups and tables were mostly off by a fifth to a half.
const HOLLOW: f32 = 1.0 / 3.0;

/// `made_up` is a share of the area, and `subject` is what it was closed as.
pub(super) fn explain(report: &mut Report, closed: Closed, made_up: f32, subject: Subject, options: &Options) {
    (report.made_up, report.scraps) = (f64::from(made_up.abs()), report.scraps + closed.scraps);
    let Report { decisions, warnings, .. } = report;
    let percent = (100.0 * made_up.abs()).round();
    let how = match (closed.lost.is_some(), closed.base.is_some()) {
        (true, true) => " as land, with upright walls and sides and a flat base",
        (false, true) => ", with a flat underside",
        _ => "",
    };
    let done = if is_watertight(options) {
        Some(format!("The mesh was closed{}{how}", if options.solid { " into a solid" } else { "" }))
    } else if closed.lost.is_some() {
        Some("Gaps in the land were filled from their surroundings".into())
    } else {
        (made_up > 0.0 && options.close_holes.is_some()).then(|| "Holes were patched".into())
    };
    let wall = options.thickness.map(|length| format!("got a wall {} thick behind it", rounded(length)));
    let done = match (done, wall) {
        (Some(done), Some(wall)) => Some(format!("{done}, and the surface {wall}")),
        (done, wall) => done.or(wall.map(|wall| format!("The surface {wall}"))),
    };
    decisions.extend(done.map(|done| format!("{done}; {percent}% of its surface is made up.")));
    if closed.lost.is_some() && closed.base.is_some() {
        decisions.push("The volume of this block includes the ground under the land. For a heap's, measure it against its surroundings.".into());
    }
    if closed.handles > 0 {
        decisions
            .push(format!("Tunnels and bridges taken out, as too small for the points to show: {}.", closed.handles));
    }
    if closed.scraps > 0 {
        decisions.push(format!("Shreds and enclosed pieces left out of the closed mesh: {}.", closed.scraps));
    }

    if let Some(lost) = closed.lost.filter(|&lost| lost > OVERHANGING) {
        let lost = (100.0 * lost).round();
        warnings.push(format!("Land is closed as it is seen from above, which left out the {lost}% of its surface that is upright or overhangs. To keep that, set `subject` to object, or give a `thickness` alone."));
    } else if subject == Subject::Land && closed.lost.is_none() && is_watertight(options) {
        warnings.push("Much of this land is upright or overhangs, so it was closed as an object is, which keeps that. For one block as it is seen from above, set `subject` to land.".into());
    } else if subject == Subject::Land
        && closed.lost.is_none()
        && matches!(options.close_holes, Some(CloseHoles::UpTo(width)) if width > 0.0)
    {
        decisions.push("Much of this land is upright or overhangs, so holes were patched, but no gaps bridged.".into());
    }
    // Noise that makes tiny tunnels makes some larger ones too.
    if closed.handles > 0 && closed.handles_left > 0 {
        warnings.push(format!("Tunnels through the closed mesh, which noise may have made: {}. If the thing has fewer, raise `supportScale`.", closed.handles_left));
    }
    if closed.turned {
        warnings.push("The surface faces inward, as a room's does, so the solid is the space that it encloses. For its walls, give a `thickness`.".into());
    } else if is_watertight(options) && options.thickness.is_none() && closed.lost.is_none() && made_up > MOSTLY_MADE_UP
    {
        warnings.push(format!("The scan encloses little, so {percent}% of the closed surface is made up and its volume is a guess. Scans from other sides would help, or a `thickness` for a shell."));
    } else if closed.hollowness > HOLLOW {
        // What a thing stood on cannot have been seen, and is said to be made up already.
        let sentences = if closed.base.is_some() { decisions } else { warnings };
        sentences.push("Made-up surface closes a hollow whose depth the scan does not show, so the volume may be far off. Scan into it, or leave it open and give a `thickness`.".into());
    }
}
