//! Cuts a mesh into charts: patches that lie flat, without overlap, when seen along one axis.

use std::collections::VecDeque;

use glam::{Vec2, Vec3};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use crate::Result;
use crate::mesh::Draft;
use crate::tools::groups::Groups;
use crate::tools::sorting::sort_by_key;
use crate::vocabulary::progress::Progress;

/// The least cosine between a chart's axis and its surface, which is also the least share of its texels that a slope gets.
const SURFACE_COSINE: f32 = 0.6;
/// A single triangle may be steeper, or each bump would be a chart of its own.
const TRIANGLE_COSINE: f32 = 0.3;
/// Turns that are tried for the smallest box, over a right angle.
const TURNS: usize = 8;

pub(super) struct Chart {
    pub(super) triangles: Vec<u32>,
    /// Each one's corners in the plane, from zero to `size`, in the mesh's units. As in an image, y runs down.
    pub(super) corners: Vec<[Vec2; 3]>,
    pub(super) size: Vec2,
}

/// No chart reaches further than `radius` from its first triangle. Parts of one that are at different depths stay `gap` apart.
pub(super) fn charts(draft: &Draft, radius: f32, gap: f32, progress: Progress) -> Result<Vec<Chart>> {
    let fans = Groups::new(draft.vertices.len(), draft.triangles.as_flattened());
    let vector = |at: u32| {
        let [a, b, c] = draft.corners(at);
        (b - a).cross(c - a)
    };
    let surface = |at: u32| {
        let normals = draft.triangles[at as usize].map(|vertex| draft.vertices[vertex as usize].normal);
        (normals.iter().sum::<Vec3>() + 2.0 * vector(at).normalize_or_zero()).normalize_or(Vec3::Z)
    };
    let mut seeds: Vec<u32> = (0..draft.triangles.len() as u32).collect();
    sort_by_key(&mut seeds, |&at| u64::from(!vector(at).length().to_bits()));
    // The chart that took each triangle, or last refused it.
    let (mut is_taken, mut tried) = (vec![false; seeds.len()], vec![u32::MAX; seeds.len()]);
    let (mut charts, mut done) = (Vec::new(), 0);
    for seed in seeds {
        if is_taken[seed as usize] {
            continue;
        }
        progress.reached(done as f32 / is_taken.len() as f32)?;
        let face = vector(seed).normalize_or(surface(seed));
        let axis = if face.dot(surface(seed)) > SURFACE_COSINE { surface(seed) } else { face };
        let (origin, right) = (draft.corners(seed)[0], axis.any_orthonormal_vector());
        let local = |at: u32| {
            draft
                .corners(at)
                .map(|at| at - origin)
                .map(|at| Vec3::new(at.dot(right), at.dot(right.cross(axis)), at.dot(axis)))
        };
        let (mut triangles, mut placed, mut queue) = (Vec::new(), Placed::default(), VecDeque::from([seed]));
        while let Some(at) = queue.pop_front() {
            let (corners, indices) = (local(at), draft.triangles[at as usize]);
            let fits = || {
                surface(at).dot(axis) > SURFACE_COSINE
                    && vector(at).normalize_or(axis).dot(axis) > TRIANGLE_COSINE
                    && corners.iter().any(|corner| corner.length() < radius)
                    && placed.has_room(&corners, gap)
            };
            if at != seed && !fits() {
                continue;
            }
            is_taken[at as usize] = true;
            triangles.push(at);
            placed.add(corners);
            for (from, to) in [(0, 1), (1, 2), (2, 0)].map(|(from, to)| (indices[from], indices[to])) {
                for next in fans.of(from as usize).iter().map(|&corner| corner as usize / 3) {
                    if !is_taken[next] && tried[next] != seed && draft.triangles[next].contains(&to) {
                        tried[next] = seed;
                        queue.push_back(next as u32);
                    }
                }
            }
        }
        done += triangles.len();
        charts.push(Chart::boxed(triangles, &placed.corners));
    }
    Ok(charts)
}

/// A chart's triangles so far, with their depths.
#[derive(Default)]
struct Placed {
    corners: Vec<[Vec3; 3]>,
    tree: RTree<GeomWithData<Rectangle<[f32; 2]>, u32>>,
}

fn span([a, b, c]: &[Vec3; 3]) -> (Vec3, Vec3) {
    (a.min(*b).min(*c), a.max(*b).max(*c))
}

impl Placed {
    fn add(&mut self, corners: [Vec3; 3]) {
        let (low, high) = span(&corners);
        let rectangle = Rectangle::from_corners(low.truncate().into(), high.truncate().into());
        self.tree.insert(GeomWithData::new(rectangle, self.corners.len() as u32));
        self.corners.push(corners);
    }

    fn has_room(&self, corners: &[Vec3; 3], gap: f32) -> bool {
        let (low, high) = span(corners);
        let around = rstar::AABB::from_corners((low.truncate() - gap).into(), (high.truncate() + gap).into());
        self.tree.locate_in_envelope_intersecting(around).all(|other| {
            let other = &self.corners[other.data as usize];
            let (other_low, other_high) = span(other);
            // Within `gap`, the steepest slope of a chart rises by about three times that.
            let is_other_layer = (low.z - other_high.z).max(other_low.z - high.z) > 4.0 * gap;
            let least = if is_other_layer { gap } else { -gap / 100.0 };
            clearance(corners, other) > least || clearance(other, corners) > least
        })
    }
}

/// How far one triangle lies beyond the farthest edge of another, in the plane. Both are clockwise.
fn clearance(own: &[Vec3; 3], other: &[Vec3; 3]) -> f32 {
    let beyond = |at: usize| {
        let outward = (own[(at + 1) % 3] - own[at]).truncate().perp().normalize_or_zero();
        other
            .iter()
            .map(|corner| (*corner - own[at]).truncate().dot(outward))
            .fold(f32::MAX, crate::tools::bits::smaller)
    };
    beyond(0).max(beyond(1)).max(beyond(2))
}

impl Chart {
    /// Turned to fit the smallest box, which is wider than it is high.
    fn boxed(triangles: Vec<u32>, corners: &[[Vec3; 3]]) -> Self {
        let bounds = |turn: Vec2| {
            let turned = corners.as_flattened().iter().map(|corner| turn.rotate(corner.truncate()));
            turned.fold((Vec2::MAX, Vec2::MIN), |(low, high), at| (low.min(at), high.max(at)))
        };
        let size = |turn: Vec2| bounds(turn).1 - bounds(turn).0;
        let turns = (0..TURNS).map(|step| Vec2::new((TURNS - step) as f32, step as f32).normalize());
        let best = turns.min_by_key(|&turn| size(turn).element_product().to_bits()).unwrap_or(Vec2::X);
        let turn = if size(best).y > size(best).x { best.perp() } else { best };
        let (low, high) = bounds(turn);
        let corners =
            corners.iter().map(|corners| corners.map(|corner| turn.rotate(corner.truncate()) - low)).collect();
        Self { triangles, corners, size: high - low }
    }
}
