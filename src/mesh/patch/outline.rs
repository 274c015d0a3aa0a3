//! A loop as seen along its area vector: where it crosses itself, and a Delaunay mesh of its inside.

use std::ops::Range;

use glam::{DMat3, DVec2, DVec3};
use rstar::primitives::{GeomWithData, Line};
use rstar::{RTree, RTreeObject};
use spade::{AngleLimit, ConstrainedDelaunayTriangulation, Point2, RefinementParameters, Triangulation};

use super::Sheet;

/// Corners snap to whole numbers up to this size, so that the products in a crossing test are exact.
const GRID: f64 = (1 << 24) as f64;
/// Each corner moves this share of the way to its neighbours' middle, which parts corners that coincide.
const NUDGE: f64 = 0.01;
/// Below this mean cosine between the rim's normals and the patch's, the loop is a surface's outer edge.
pub(crate) const OUTER_COSINE: f64 = -0.2;
/// Away from its rim, a large hole gets at least this many triangles.
const COARSE_TRIANGLES: f64 = 3000.0;
/// Loops up to this long test all pairs of edges rather than build a tree.
const ALL_PAIRS: usize = 64;

/// A loop in a frame whose z axis is its area vector, so that it runs anticlockwise in x and y.
pub(super) struct Outline {
    pub points: Vec<DVec3>,
    pub normals: Vec<DVec3>,
    /// The patch faces away from the surface around it: it is the back of that surface, not a gap in it.
    pub is_outer: bool,
    pub area: f64,
    frame: DMat3,
    origin: DVec3,
    corners: Vec<DVec2>,
    /// Units of `corners` in one edge length.
    scale: f64,
}

impl Outline {
    pub fn new(points: &[DVec3], normals: &[DVec3]) -> Self {
        let (count, origin) = (points.len(), points[0]);
        let swept: DVec3 = points.windows(2).map(|ends| (ends[0] - origin).cross(ends[1] - origin)).sum();
        let up = swept.normalize_or(DVec3::Z);
        let across = up.any_orthonormal_vector();
        let frame = DMat3::from_cols(across, up.cross(across), up);
        let points: Vec<DVec3> = points.iter().map(|&point| frame.transpose() * (point - origin)).collect();
        let normals: Vec<DVec3> = normals.iter().map(|&normal| frame.transpose() * normal).collect();
        let scale = GRID / points.iter().fold(1e-6, |reach, point| point.abs().max_element().max(reach));
        let corner = |i: usize| {
            let middle = points[(i + count - 1) % count].midpoint(points[(i + 1) % count]);
            (points[i].lerp(middle, NUDGE).truncate() * scale).round()
        };
        let corners =
            (0..count).map(corner).map(|corner| if corner.is_finite() { corner } else { DVec2::ZERO }).collect();
        let is_outer = normals.iter().map(|normal| normal.z).sum::<f64>() < OUTER_COSINE * count as f64;
        Self { points, normals, is_outer, frame, origin, corners, scale, area: swept.length() / 2.0 }
    }

    /// From this frame back to the loop's.
    pub fn to_space(&self, point: DVec3) -> DVec3 {
        self.origin + self.frame * point
    }

    fn edge(&self, index: usize) -> [DVec2; 2] {
        [index, index + 1].map(|corner| self.corners[corner % self.corners.len()])
    }

    /// Spans of vertices that each start and end with two edges that cross or touch. They ascend, do not overlap,
    /// and may run on past the last vertex. There are none only if the outline is simple.
    pub fn crossed_loops(&self) -> Vec<Range<usize>> {
        let count = self.corners.len();
        let line = |index: usize| {
            let [from, to] = self.edge(index);
            GeomWithData::new(Line::new(from.to_array(), to.to_array()), index)
        };
        let tree = (count > ALL_PAIRS).then(|| RTree::bulk_load((0..count).map(line).collect()));
        let mut spans: Vec<Range<usize>> = Vec::new();
        let mut first = 0;
        while first < count {
            let limit = spans.first().map_or(usize::MAX, |span| span.start + count);
            let closes = |&ahead: &usize| {
                (2..=count / 2).contains(&ahead)
                    && first + ahead < limit
                    && touch(self.edge(first), self.edge(first + ahead))
            };
            let farthest = match &tree {
                Some(tree) => {
                    let near = tree.locate_in_envelope_intersecting(line(first).envelope());
                    near.map(|other| (other.data + count - first) % count).filter(closes).max()
                }
                None => (2..=count / 2).rev().find(closes),
            };
            spans.extend(farthest.map(|ahead| first..first + ahead + 1));
            first += farthest.unwrap_or(0) + 1;
        }
        spans
    }

    /// Meshes the inside of a simple outline, with the new points at height 0. `None` if it has no inside.
    pub fn triangulate(&self) -> Option<Sheet> {
        let count = self.corners.len();
        let corners = self.corners.iter().map(|corner| Point2::new(corner.x, corner.y)).collect();
        let edges = (0..count).map(|i| [i, (i + 1) % count]).collect();
        let mut mesh =
            ConstrainedDelaunayTriangulation::<Point2<f64>>::try_bulk_load_cdt(corners, edges, |_| ()).ok()?;
        if mesh.num_vertices() != count || mesh.num_constraints() != count || mesh.all_vertices_on_line() {
            return None;
        }
        let square = self.scale * self.scale;
        let refinement = RefinementParameters::new()
            .keep_constraint_edges()
            .exclude_outer_faces(true)
            .with_angle_limit(AngleLimit::from_deg(27.0))
            .with_min_required_area(0.4 * square)
            .with_max_allowed_area((self.area / COARSE_TRIANGLES).max(0.9) * square)
            .with_max_additional_vertices(4 * count + 4 * COARSE_TRIANGLES as usize);
        let outside = mesh.refine(refinement).excluded_faces;
        let mut inside = vec![true; mesh.num_all_faces()];
        outside.iter().for_each(|face| inside[face.index()] = false);

        let mut sheet = Sheet { points: self.points.clone(), triangles: Vec::new() };
        let mut numbers: Vec<Option<u32>> = (0..mesh.num_vertices()).map(|i| (i < count).then_some(i as u32)).collect();
        for face in mesh.inner_faces().filter(|face| inside[face.index()]) {
            sheet.triangles.push(face.vertices().map(|vertex| {
                *numbers[vertex.index()].get_or_insert_with(|| {
                    sheet.points.push(DVec3::new(vertex.position().x, vertex.position().y, 0.0) / self.scale);
                    sheet.points.len() as u32 - 1
                })
            }));
        }
        // Snapping can turn a sliver of an outline clockwise, and then its triangles run against the rim.
        let follows = sheet.triangles.iter().any(|&[a, b, c]| [[a, b], [b, c], [c, a]].contains(&[0, 1]));
        if sheet.points.len() == 3 && follows && self.is_outer {
            sheet.points.push(self.points.iter().sum::<DVec3>() / 3.0);
            sheet.triangles = vec![[0, 1, 3], [1, 2, 3], [2, 0, 3]];
        }
        (follows && sheet.triangles.len() + count + 2 == 2 * sheet.points.len()).then_some(sheet)
    }
}

/// Whether two segments share a point.
fn touch([a, b]: [DVec2; 2], [c, d]: [DVec2; 2]) -> bool {
    let straddles = |from: DVec2, to: DVec2, p: DVec2, q: DVec2| {
        (to - from).perp_dot(p - from) * (to - from).perp_dot(q - from) <= 0.0
    };
    let boxes_meet = a.min(b).cmple(c.max(d)).all() && c.min(d).cmple(a.max(b)).all();
    boxes_meet && straddles(a, b, c, d) && straddles(c, d, a, b)
}
