//! The balls that fit between the two sides of a wall or a limb where its scan ends in a gap. The part goes on for at
//! least such a ball, where the scan alone would end it bluntly.
//!
//! ```text
//! ───────╴╮       ╭╶───────        ───────╴─────────╶───────
//!         │       │           →           o       o
//! ───────╴╯       ╰╶───────        ───────╴─────────╶───────
//! ```

use glam::{Vec3A, Vec4};

use super::hull::Hull;
use crate::mesh::{Draft, Vertex};
use crate::tools::parallel::tabulate_in_runs;
use crate::tools::statistics::spread;

/// Places on the rims that get a ball, and other vertices that it must keep clear of, at most.
const BALLS: usize = 512;
const OBSTACLES: usize = 4096;
/// A vertex under this many cells behind another is of the same side.
const SAME_SIDE: f32 = 2.0;
/// Two sides are those of one wall if the cosine between their normals is under minus this, which is 26° off.
const OPPOSED: f32 = 0.9;
/// They touch a ball within this cosine of its opposite ends, which is 45° and allows for a sparse sample.
const ACROSS: f32 = 0.7;
/// A ball is in a gap if its centre lies this many radii within the scan's convex hull. At the hull, the part may truly
/// end there, as a bust's neck does.
const WITHIN: f32 = 0.5;

/// Each ball's centre and radius. It keeps clear of a sample of the scan, so a thin part may still pass through it.
pub(super) fn cores(draft: &Draft, loops: &[Vec<u32>]) -> Vec<Vec4> {
    let rim = loops.concat();
    let on_rim = spread(rim.len(), BALLS).map(|at| rim[at]);
    let others = spread(draft.triangles.len(), OBSTACLES).map(|at| draft.triangles[at][0]);
    let vertices = Vec::from_iter(on_rim.chain(others).map(|at| draft.vertices[at as usize]));
    let hull = Hull::of(&Vec::from_iter(vertices.iter().map(|it| it.position)));
    let on_rim = &vertices[..rim.len().min(BALLS)];
    let cores = tabulate_in_runs(on_rim.len(), 32, |at| {
        let own = &on_rim[at];
        let (radius, touched) = widest_behind(own, &vertices)?;
        let center = own.position - own.normal * radius;
        let is_opposed = |other: &Vertex| own.normal.dot(other.normal) < -OPPOSED;
        // A ragged rim has vertices that face any way, so the other side must lie across the ball too.
        let is_across = (touched.position - center).dot(own.normal) < -ACROSS * radius;
        // Under a hole in one side alone, a ball would only make that side swell.
        let both_end =
            on_rim.iter().any(|other| is_opposed(other) && other.position.distance(touched.position) < radius);
        (is_opposed(touched) && is_across && both_end && hull.depth(center) > WITHIN * radius)
            .then(|| center.extend(radius))
    });
    cores.into_iter().flatten().collect()
}

/// The radius of the widest ball that touches a vertex from behind and holds no other, and the other that it touches.
fn widest_behind<'a>(own: &Vertex, others: &'a [Vertex]) -> Option<(f32, &'a Vertex)> {
    let (place, normal, least) = (Vec3A::from(own.position), Vec3A::from(own.normal), SAME_SIDE * own.cell());
    let (mut curvature, mut touched) = (0.0, None);
    for other in others {
        let chord = place - Vec3A::from(other.position);
        let depth = chord.dot(normal);
        if (depth > least) & (2.0 * depth > curvature * chord.length_squared()) {
            (curvature, touched) = (2.0 * depth / chord.length_squared(), Some(other));
        }
    }
    touched.map(|touched| (1.0 / curvature, touched))
}
