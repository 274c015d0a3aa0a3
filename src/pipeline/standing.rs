//! The report's figures and words on how the mesh stands, and on what `isolate` kept.

use glam::Vec3;

use crate::finish::{Isolated, Stance};
use crate::mesh::Unsure;
use crate::prepare::Frame;
use crate::{Options, Report, Up};

/// Up is nearer to one axis than to any other within this cosine, which is 45°.
const NEAREST: f32 = 0.71;

/// The places of the option `floor`, in the working frame of a cloud with this origin.
pub(crate) fn floor_in(options: &Options, frame: Frame, origin: [f64; 3]) -> Vec<Vec3> {
    options.floor.iter().map(|&place| frame.world_in(place, origin)).collect()
}

/// Sets the figures, which do not depend on the placing.
pub(crate) fn record(report: &mut Report, stance: &Stance) {
    let axis = [Up::Z, Up::Y, Up::MinusY].into_iter().find(|axis| axis.vector().dot(stance.up) > NEAREST);
    report.up = axis.unwrap_or(report.up);
    // Adding zero turns −0 into 0.
    report.vertical = (stance.up.as_dvec3().normalize() + 0.0).into();
    report.standing = stance.is_standing();
}

/// What a mesh that is stood upright needs said.
pub(crate) fn explain_upright(report: &mut Report, unsure: Option<Unsure>, options: &Options) {
    if !options.upright {
        return;
    }
    let up = Vec3::from(report.vertical.map(|part| part as f32));
    let degrees = up.abs().max_element().min(1.0).acos().to_degrees();
    if degrees >= 0.05 {
        report.decisions.push(format!("Up lies {degrees:.1}° off the scan's nearest axis, and the mesh was levelled."));
    }
    report.warnings.extend(unsure.map(|unsure| match unsure {
        Unsure::Guess => "Which way is up is a guess, since no floor or underside stands out. If the mesh stands wrongly, set `floor` or `up`.".into(),
        Unsure::Slope(degrees) => format!("The ground slopes by {degrees:.0}°, and was left so. If it is the scan that is tilted, set `floor` to a place on it."),
        Unsure::NotFlat => "The place that names the floor is on no wide, flat face, so the mesh may lean. Give `floor` three places.".into(),
    }));
}

pub(super) fn explain_isolated(report: &mut Report, isolated: Option<&Isolated>) {
    let Some(&Isolated { kept, others, .. }) = isolated else {
        report.warnings.push("Nothing stands on a table or a floor, so `isolate` kept all. If something does, set `floor` to a place on that.".into());
        return;
    };
    report.decisions.push("The object was cut free of what it stood on, and of the background.".into());
    let advice = "Set `crop` around the one that is meant.";
    if kept > 1 {
        report.warnings.push(format!("{kept} things of about one size stand there, and all were kept. {advice}"));
    } else if others > 0 || !report.standing {
        report.warnings.push(format!("No one thing stands out, so the one that was kept is a guess. {advice}"));
    }
    report.standing = true;
}
