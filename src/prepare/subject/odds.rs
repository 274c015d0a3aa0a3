//! Weighs the [`Signs`] into odds for each subject. Odds above 0 favour it, and those within ±1 leave doubt.
//!
//! Each test gives odds by how far its figure lies beyond the limit, in units of how much that figure strays among scans
//! of one kind. Tests that must all pass take the least odds, and tests of which one will do take the greatest.

use super::eye::LIKELY;
use super::signs::Signs;

/// The mean height over a plane that shows something to stand on it.
const RAISED: f32 = 0.003;

fn above(figure: f32, limit: f32, strays_by: f32) -> f32 {
    (figure - limit) / strays_by
}

fn below(figure: f32, limit: f32, strays_by: f32) -> f32 {
    above(limit, figure, strays_by)
}

/// The odds of a test that has no figure.
fn certainly(holds: bool) -> f32 {
    if holds { f32::INFINITY } else { f32::NEG_INFINITY }
}

impl Signs {
    /// Whether the front is on the whole the underside, as it is in a hollow.
    pub(super) fn faces_down(&self) -> bool {
        self.lean.dot(self.up) < 0.0
    }

    /// That the scanner stood behind the front, within the surface. Sight alone cannot tell, since a room with a
    /// cupboard in it is also a block with a pocket in it.
    pub(super) fn room(&self) -> f32 {
        let ([outside, inside], [across_outside, across_inside]) = (self.escapes, self.lengths);
        // It goes round the scanner, and its floor sees little sky.
        let surrounds = below(self.lean.length(), 0.6, 0.05).min(below(self.open_ground, 0.3, 0.05));
        // There is more room within it than between its parts, as there is not in a cup or a chair. Or it is a mere shell.
        let roominess = across_inside / across_outside.max(1e-3);
        let roomy = above(roominess.ln(), 0.0, 0.15).max(below(self.enclosed, 0.4 * inside, 0.05));
        // What stops a ray outside it is a far wing, or furniture with an open back. A machined part's pocket is neither.
        let pockets = (1.0 - outside) * roominess.min(1.0) - 1.5 * self.exposed * (1.0 - self.lean.length());
        // The spacing grows away from a place that sees it all from within. An uneven scan of a lump can mimic that.
        let scanned_within = above(self.in_view[1], 0.75, 0.1).min(above(self.eye_explains, 0.87, 0.55));
        // A pipe is open at opposite ends too, so that never settles it.
        let passage = above(inside, 1.3 * self.lean.length() + 0.02, 0.02).min(0.5);
        // A box with nothing in it is always in doubt.
        let furnished = above(self.exposed, 0.003, 0.003).max(scanned_within + 0.4).max(passage).max(-0.5);
        let built = above(self.square, 0.75, 0.05).min(furnished);
        // The corner of a room is also the corner of a block, so an open shell stays in doubt.
        surrounds
            .max(-0.5)
            .min(roomy)
            .min(below(pockets, 0.045, 0.03))
            .min(built.max(scanned_within).max(passage - 1.0))
    }

    /// That it is one view of things before a background, which all face the place that they were seen from.
    pub(super) fn view(&self) -> f32 {
        let in_view = above(self.in_view[0] + self.in_view[1], 0.62, 0.05);
        // An object's own folds expose less.
        in_view.min(above(self.eye_explains, LIKELY, 0.1)).min(above(self.exposed, 0.08, 0.03)).min(below(
            self.enclosed,
            0.65,
            0.05,
        ))
    }

    /// That it is a floor or a wall with things on one side. The top of a table on thin legs is 0.6 of its area.
    pub(super) fn plane(&self) -> f32 {
        above(self.flat, 0.7, 0.05).min(above(self.height.abs(), RAISED, RAISED))
    }

    /// Positive if things rise from the flat part along its axis. From the air, only their tops may show.
    pub(super) fn raised(&self) -> f32 {
        if self.sides_height.abs() > RAISED { self.sides_height } else { self.height }
    }

    /// That it has a floor which an object's front would turn downward, as a street or a wood has.
    pub(super) fn has_floor(&self) -> f32 {
        above(self.floor, 0.14, 0.04)
    }

    /// That it is ground under the open sky. Only this and the last test have an axis: land is stored with Y or Z up. If it
    /// `is_placed`, by a map's coordinates, it may be a steep slope or a town.
    pub(super) fn land(&self, is_placed: bool) -> f32 {
        let level = self.lean.normalize_or_zero().dot(self.up).abs();
        if is_placed {
            return above(level, 0.5, 0.1).min(above(self.ground, 0.12, 0.04));
        }
        // One view of a lump is steeper than hills are, and has less open ground than a street.
        let is_ground = above(self.open_ground, 0.34, 0.05).max(above(self.lean.length(), 0.72, 0.05));
        // A steep pit is such a lump from below. But a lump is seldom that level, unless it faces a camera at zero.
        // It always stays in doubt.
        let is_hollow = certainly(self.faces_down() && !self.faces_zero).min(0.9);
        let is_pit = above(level, 0.97, 0.015).min(above(self.lean.length(), 0.58, 0.05)).min(is_hollow);
        // Whole bodies stand on the ground. Those under it are the legs of a table, or the scan is upside down. Under a
        // plane, even loose pieces show that.
        let bodies = below(self.enclosed, 0.12, 0.04).min(below(self.exposed, 0.02, 0.01).max(-self.plane()));
        let stands = certainly(self.height * self.axis.dot(self.up) >= 0.0).max(bodies);
        // A scanner that went round one thing on a floor has most of its points on that.
        let is_featured = self.plane().min(above(self.attention, 1.1, 0.1)).min(above(self.enclosed, 0.05, 0.02));
        above(level, 0.85, 0.07).min(is_ground.max(is_pit)).min(stands).max(self.has_floor()).min(-is_featured)
    }
}
