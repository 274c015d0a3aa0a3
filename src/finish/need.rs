//! The memory that finishing takes. Each step frees its own before the next, so the greatest need counts.
//!
//! The figures are peaks that were measured on meshes of 800,000 triangles, and include the full mesh.

use super::{Finishing, budget, is_watertight, keeps_colors};
use crate::Subject;
use crate::mesh::Draft;

/// For a triangle while it is simplified, and on top: for its colours, and if it outlasts the first rounds.
const SIMPLIFYING: [f64; 3] = [170.0, 40.0, 160.0];
/// For a triangle's witnesses: at its corners, and along its edges too if the error is under a third of a cell.
const WITNESSES: [f64; 2] = [50.0, 170.0];
/// For a triangle while an object is closed, while land is, and while it gets a wall.
const CLOSING: [f64; 3] = [150.0, 250.0, 250.0];
/// For a triangle of the full mesh and one of the textured one, for a texel, and for a point that lends its colour.
const TEXTURING: [f64; 4] = [100.0, 300.0, 16.0, 70.0];

/// The step that takes the most memory.
pub(crate) struct Need {
    pub(crate) bytes: f64,
    /// The option that asks for it, and what would make it take less.
    pub(crate) option: &'static str,
    pub(crate) remedy: &'static str,
}

impl Finishing<'_> {
    /// For a clean mesh, whose texture would take its colours from `painted` points.
    pub(crate) fn need(&self, draft: &Draft, painted: usize) -> Option<Need> {
        let (options, count) = (self.options, draft.triangles.len() as f64);
        let kept = budget(options).map_or(count, |budget| count.min(budget as f64));
        let remedy = if options.cell_size.is_some() { "raise `cellSize`" } else { "lower `detail`" };
        let step = |option, each: f64| Need { bytes: each * count, option, remedy };

        let closes = is_watertight(options) || self.gap.is_some();
        let closing = CLOSING[usize::from(self.scene.subject == Subject::Land)];
        let closing = closes.then(|| step(if options.solid { "solid" } else { "closeHoles" }, closing));
        let wall = self.thickness.map(|_| step("thickness", CLOSING[2]));

        let least = SIMPLIFYING[0] + if keeps_colors(options, self.colored) { SIMPLIFYING[1] } else { 0.0 };
        let simplifying = match self.max_error {
            Some(error) => {
                let witnesses = WITNESSES[usize::from(3.0 * error < draft.typical_cell())];
                Some(step("maxError", least + SIMPLIFYING[2] + witnesses))
            }
            None => {
                let option = if options.max_triangles.is_some() { "maxTriangles" } else { "texture" };
                (kept < count).then(|| step(option, least + SIMPLIFYING[2] * kept / count))
            }
        };
        let texturing = options.texture.map(|pixels| {
            let counts = [count, kept, (pixels * pixels) as f64, painted as f64];
            let parts: [f64; 4] = std::array::from_fn(|at| TEXTURING[at] * counts[at]);
            let remedy = if parts[2] > parts[0] + parts[1] { "give it fewer pixels" } else { remedy };
            Need { bytes: parts.iter().sum(), option: "texture", remedy }
        });
        [closing, wall, simplifying, texturing].into_iter().flatten().max_by(|a, b| a.bytes.total_cmp(&b.bytes))
    }
}
