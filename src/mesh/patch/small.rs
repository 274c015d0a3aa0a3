//! The best of all triangulations of a short loop, by the dynamic programme of Barequet and Sharir (1995).

use glam::DVec3;

use super::SMALL_WHEN_CROSSED as MOST;

/// What a diagonal that exists elsewhere costs, in squared edge lengths: it will need a vertex in its middle.
const TAKEN: f64 = 1.0;
/// The weight of a diagonal's square against area. All sound triangulations of a flat loop have one area.
const STRETCH: f64 = 0.02;

/// Triangles over `points`, at most `MOST` of them, with little area and little of it turned from `normals`.
pub(super) fn triangulate(points: &[DVec3], normals: &[DVec3], taken: &dyn Fn(usize, usize) -> bool) -> Vec<[u32; 3]> {
    let last = points.len() - 1;
    // For the run of vertices from `a` to `c`, closed by a diagonal: its least cost, and its triangle's third corner.
    let mut cost = [[0.0; MOST]; MOST];
    let mut apex = [[0_u8; MOST]; MOST];
    for span in 2..=last {
        for (a, c) in (0..).zip(span..=last) {
            let through = |b: usize| {
                let (to_b, to_c) = (points[b] - points[a], points[c] - points[a]);
                let face = to_b.cross(to_c);
                let facing = face.dot(normals[a] + normals[b] + normals[c]) / 3.0;
                // A sliver has no area to pay with, and no direction to speak of.
                let longest = to_b.length_squared().max(to_c.length_squared()).max((to_c - to_b).length_squared());
                let sliver = (0.1 * longest - face.length()).max(0.0);
                (cost[a][b] + cost[b][c] + 2.0 * face.length() - facing + sliver, b)
            };
            let (least, b) = (a + 2..c).map(through).fold(through(a + 1), |x, y| if y.0 < x.0 { y } else { x });
            let penalty = if span < last && taken(a, c) { TAKEN } else { 0.0 };
            cost[a][c] = least + penalty + STRETCH * points[a].distance_squared(points[c]);
            apex[a][c] = b as u8;
        }
    }
    let triangle = |a: u32, c: u32| [a, apex[a as usize][c as usize].into(), c];
    let mut triangles = Vec::with_capacity(last - 1);
    triangles.push(triangle(0, last as u32));
    for next in 0..last - 1 {
        let [a, b, c] = triangles[next];
        triangles.extend([(a, b), (b, c)].into_iter().filter(|(a, c)| c - a > 1).map(|(a, c)| triangle(a, c)));
    }
    triangles
}
