//! Says what was taken for the ground, and why the volumes may mislead.

use super::fit::Fit;
use super::heaps::typical;
use super::land::{Form, Land};
use super::surface::Surface;
use super::volumes::{Reference, Volumes};
use crate::MeasureOptions;

/// The share of a volume by which it may be off without a warning.
const TOLERANCE: f64 = 0.02;
/// A bridge is right to about a fifth of what lies under it, so this share of the volume may be bridged.
const BRIDGED: f64 = 0.1;
/// A heap is cut where the rim is over this share of the typical height, if that holds for this share of the rim.
const CUT: (f64, f64) = (0.1, 0.01);

pub(super) struct Account<'a> {
    pub(super) options: &'a MeasureOptions,
    pub(super) land: &'a Land<'a>,
    pub(super) surface: &'a Surface,
    pub(super) reference: &'a Reference,
    pub(super) volumes: &'a Volumes,
    /// The outline's area.
    pub(super) outlined: Option<f64>,
}

fn percent(share: f64) -> String {
    if share < 0.01 { "under 1%".into() } else { format!("{}%", (100.0 * share).round() as u64) }
}

impl Account<'_> {
    pub(super) fn basis(&self) -> String {
        let Self { options, land, volumes, .. } = self;
        let mut basis = match self.reference {
            Reference::Level(_) => format!("The level Z = {}", options.base.unwrap_or_default() + 0.0),
            Reference::Ground(fit) => {
                let from = if options.outline.is_some() { "the outline" } else { "the outer edge" };
                let degrees = fit.slope.atan().to_degrees().round() as u32;
                let lie = if degrees == 0 { "level".into() } else { format!("sloping by {degrees}°") };
                format!("The ground from {from} inward, {lie} overall, carried on smoothly across each heap and pit")
            }
        };
        if let Some(up) = land.tilt.filter(|_| options.outline.is_none() && options.base.is_none()) {
            let [x, y, z] = up.to_array().map(|part| (100.0 * part).round() / 100.0 + 0.0);
            basis += &format!("; Z is not up, so heights are square to the mesh's own ground, along ({x}, {y}, {z})");
        }
        if land.form == Form::Standing {
            basis += "; only the top of the solid was measured";
        }
        if volumes.bridged_area > 0.0 {
            basis += &format!("; holes were bridged over {} of the area", percent(volumes.bridged_area / volumes.area));
        }
        match land.strays {
            0 => basis + ".",
            1 => basis + "; a small stray piece was left out.",
            count => format!("{basis}; {count} small stray pieces were left out."),
        }
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        let Self { options, land, surface, volumes, .. } = self;
        if land.form == Form::Object {
            let warning = "This mesh is an object or a room rather than land, so it has no ground to measure from. \
                           The figures are only those of its top, as seen from above.";
            return vec![warning.into()];
        }
        let mut warnings = Vec::new();
        if land.tilt.is_some() && (options.outline.is_some() || options.base.is_some()) {
            let warning = "The mesh's ground is not level in Z, which `outline` and `base` take for up. \
                           If the scan is tilted, mesh it again with `upright`.";
            warnings.push(warning.into());
        }
        let is_side_a_guess = land.form == Form::Sheet && (land.tilt.is_some() || land.is_inverted);
        if is_side_a_guess && options.base.is_none() && volumes.below > volumes.above {
            let warning = "The mesh does not face up along Z, so its upper side is a guess. \
                           If its pits are really heaps, the volumes above and below are swapped.";
            warnings.push(warning.into());
        }
        let missed = self.outlined.map_or(0.0, |area| 1.0 - volumes.area * surface.width.powi(2) / area);
        if missed > TOLERANCE {
            warnings.push(format!("Of the `outline`, {} lies off the mesh and was not measured.", percent(missed)));
        }
        if volumes.bridged > BRIDGED * volumes.both() {
            let share = percent(volumes.bridged / volumes.both());
            warnings.push(format!("Of the volume, {share} lies at holes in the mesh, which were bridged by guess."));
        }
        if let Reference::Ground(fit) = self.reference {
            warnings.extend(self.doubt(fit));
        }
        warnings
    }

    fn doubt(&self, fit: &Fit) -> Option<String> {
        let edge = if self.outlined.is_some() { "the outline" } else { "the edge of the mesh" };
        let height = typical(self.surface.within().map(|cell| fit.heights[cell]));
        let cut = fit.rim.cells.iter().filter(|&&cell| fit.heights[cell].abs() > CUT.0 * height).count();
        // Two standard errors hold the truth nineteen times in twenty.
        let error = 2.0 * fit.error / self.volumes.both();
        let cause = if self.volumes.both() == 0.0 {
            "no heap or pit stands out from it".into()
        } else if cut as f64 > CUT.1 * fit.rim.cells.len() as f64 {
            format!("a heap, a pit or a wall reaches {edge}")
        } else if !fit.is_seen && self.land.form == Form::Sheet {
            format!("the slopes run right up to {edge}, so none of it was seen")
        } else if fit.is_seen && error > TOLERANCE {
            format!("it is so uneven that the volumes may be off by {}", percent(error))
        } else {
            return None;
        };
        let advice = "Draw an `outline` on the ground around one heap, or give a level as `base`.";
        Some(format!("The ground is doubtful: {cause}. {advice}"))
    }
}
