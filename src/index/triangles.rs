//! The distance from a point to the nearest of many triangles, through a balanced tree of boxes.
//!
//! For a million points and two million triangles, rstar took over seven times as long, most of it to load its tree.

use glam::{DVec3, Vec3, Vec3A};
use rayon::prelude::*;

use crate::vocabulary::progress::check_cancelled;
use crate::{Monitor, Result};

/// The most triangles in a leaf.
const LEAF: usize = 6;
/// Subtrees over fewer items than this are built by one thread, without a look at the monitor.
const SERIAL: usize = 8192;

/// An item, and the place by which it is sorted.
#[derive(Clone, Copy)]
pub(crate) struct Placed {
    pub place: [f32; 3],
    pub index: u32,
}

/// Orders `items` so that both halves are compact in space, and their halves in turn, down to runs of `run`.
pub(crate) fn sort_spatially(items: &mut [Placed], run: usize, monitor: &dyn Monitor) {
    let count = items.len();
    if count <= run || (count > SERIAL && monitor.cancelled()) {
        return;
    }
    // A few dozen items tell the longest axis well enough.
    let sample = items.iter().step_by(count / 32 + 1).map(|item| Bounds::at(item.place));
    let bounds = sample.fold(Bounds::EMPTY, Bounds::union);
    let axis = (bounds.high - bounds.low).max_position();
    items.select_nth_unstable_by(count / 2, |a, b| a.place[axis].total_cmp(&b.place[axis]));
    let (left, right) = items.split_at_mut(count / 2);
    if count > SERIAL {
        rayon::join(|| sort_spatially(left, run, monitor), || sort_spatially(right, run, monitor));
    } else {
        sort_spatially(left, run, monitor);
        sort_spatially(right, run, monitor);
    }
}

#[derive(Clone, Copy)]
struct Bounds {
    low: Vec3A,
    high: Vec3A,
}

impl Bounds {
    const EMPTY: Self = Self { low: Vec3A::INFINITY, high: Vec3A::NEG_INFINITY };

    fn at(position: [f32; 3]) -> Self {
        Self { low: position.into(), high: position.into() }
    }

    fn around(positions: &[[f32; 3]], triangle: [u32; 3]) -> Self {
        let [a, b, c] = triangle.map(|vertex| Self::at(positions[vertex as usize]));
        a.union(b).union(c)
    }

    fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    fn meets(self, other: Self) -> bool {
        (self.low.cmple(other.high) & other.low.cmple(self.high)).all()
    }

    fn distance_squared(self, point: Vec3A) -> f32 {
        (self.low - point).max(point - self.high).max(Vec3A::ZERO).length_squared()
    }
}

struct Query {
    point: DVec3,
    rounded: Vec3A,
    /// Squared.
    enough: f64,
}

/// Triangles in spatial order under a complete binary tree: node k has the children 2k and 2k + 1, which hold the
/// halves of its run. A lone point is a triangle whose corners coincide.
pub(crate) struct TriangleTree<'a> {
    positions: &'a [[f32; 3]],
    triangles: Vec<[u32; 3]>,
    /// Each one's index as it was given.
    sources: Vec<u32>,
    nodes: Vec<Bounds>,
}

impl<'a> TriangleTree<'a> {
    /// `triangles` is not empty, and names only finite positions.
    pub fn new(positions: &'a [[f32; 3]], triangles: &[[u32; 3]], monitor: &dyn Monitor) -> Result<Self> {
        let place = |(index, &triangle): (usize, &[u32; 3])| {
            let bounds = Bounds::around(positions, triangle);
            Placed { place: Vec3::from(bounds.low.midpoint(bounds.high)).into(), index: index as u32 }
        };
        let mut order: Vec<Placed> = triangles.par_iter().enumerate().map(place).collect();
        sort_spatially(&mut order, LEAF, monitor);
        check_cancelled(monitor)?;
        let triangles = order.par_iter().map(|item| triangles[item.index as usize]).collect();
        let nodes = vec![Bounds::EMPTY; 2 * order.len().div_ceil(LEAF).next_power_of_two()];
        let mut tree = Self { positions, triangles, sources: order.iter().map(|item| item.index).collect(), nodes };
        tree.fit(1, 0, order.len());
        Ok(tree)
    }

    fn fit(&mut self, node: usize, start: usize, count: usize) -> Bounds {
        self.nodes[node] = if count <= LEAF {
            let run = self.triangles[start..start + count].iter();
            run.map(|&triangle| Bounds::around(self.positions, triangle)).fold(Bounds::EMPTY, Bounds::union)
        } else {
            let half = count / 2;
            self.fit(2 * node, start, half).union(self.fit(2 * node + 1, start + half, count - half))
        };
        self.nodes[node]
    }

    /// The distance from `point` to the nearest triangle.
    pub fn distance(&self, point: DVec3) -> f64 {
        self.nearest(point, 0.0, &mut 0).0
    }

    /// The nearest triangle's distance and index. Any triangle within `enough` will do. Passing on `memory` makes the
    /// search from a nearby point faster.
    pub fn nearest(&self, point: DVec3, enough: f64, memory: &mut usize) -> (f64, u32) {
        let mut best = (distance_squared(point, corners(self.positions, self.triangles[*memory])), *memory);
        self.search(
            1,
            0,
            self.triangles.len(),
            &Query { point, rounded: point.as_vec3().into(), enough: enough * enough },
            &mut best,
        );
        *memory = best.1;
        (best.0.sqrt(), self.sources[best.1])
    }

    /// Visits the corners of every triangle within `radius` of `point`, and of some others nearby.
    pub fn each_near(&self, point: DVec3, radius: f64, visit: &mut dyn FnMut([DVec3; 3])) {
        // Rounding keeps order, so a box that the exact cube meets is met by the rounded one.
        let cube = Bounds { low: (point - radius).as_vec3().into(), high: (point + radius).as_vec3().into() };
        self.each_meeting(1, &self.triangles, cube, visit);
    }

    fn each_meeting(&self, node: usize, run: &[[u32; 3]], cube: Bounds, visit: &mut dyn FnMut([DVec3; 3])) {
        if run.len() <= LEAF {
            let near = run.iter().filter(|&&triangle| Bounds::around(self.positions, triangle).meets(cube));
            return near.for_each(|&triangle| visit(corners(self.positions, triangle)));
        }
        let (left, right) = run.split_at(run.len() / 2);
        for (child, run) in [(2 * node, left), (2 * node + 1, right)] {
            if self.nodes[child].meets(cube) {
                self.each_meeting(child, run, cube, visit);
            }
        }
    }

    fn search(&self, node: usize, start: usize, count: usize, query: &Query, best: &mut (f64, usize)) {
        if best.0 <= query.enough {
            return;
        }
        if count <= LEAF {
            for (&triangle, at) in self.triangles[start..start + count].iter().zip(start..) {
                if at != best.1
                    && Bounds::around(self.positions, triangle).distance_squared(query.rounded) <= best.0 as f32
                {
                    let square = distance_squared(query.point, corners(self.positions, triangle));
                    *best = if square < best.0 { (square, at) } else { *best };
                }
            }
            return;
        }
        let half = count / 2;
        let left = (self.nodes[2 * node].distance_squared(query.rounded), 2 * node, start, half);
        let right =
            (self.nodes[2 * node + 1].distance_squared(query.rounded), 2 * node + 1, start + half, count - half);
        for (gap, child, start, count) in if left.0 <= right.0 { [left, right] } else { [right, left] } {
            if gap <= best.0 as f32 {
                self.search(child, start, count, query, best);
            }
        }
    }
}

fn corners(positions: &[[f32; 3]], triangle: [u32; 3]) -> [DVec3; 3] {
    triangle.map(|vertex| Vec3::from(positions[vertex as usize]).as_dvec3())
}

/// To the triangle's plane where the point lies over it, and to the nearest side otherwise or where it has no area.
fn distance_squared(point: DVec3, [a, b, c]: [DVec3; 3]) -> f64 {
    let normal = (b - a).cross(c - a);
    let mut nearest_side = f64::INFINITY;
    for (from, to) in [(a, b), (b, c), (c, a)] {
        let (side, offset) = (to - from, point - from);
        if side.cross(offset).dot(normal) <= 0.0 {
            let along = (offset.dot(side) / side.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
            nearest_side = nearest_side.min((offset - side * along).length_squared());
        }
    }
    if nearest_side.is_finite() { nearest_side } else { (point - a).dot(normal).powi(2) / normal.length_squared() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tree_finds_what_a_full_scan_finds() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in [1, 6, 7, 13, 49, 700] {
            let mut point = || [random.f32(), random.f32(), random.f32()];
            let positions: Vec<[f32; 3]> = (0..count + 2).map(|_| point()).collect();
            let triangles: Vec<[u32; 3]> = (0..count).map(|i| [i, i + 1, i + i % 3]).collect();
            let tree = TriangleTree::new(&positions, &triangles, &()).unwrap();
            for _ in 0..200 {
                let query = Vec3::from(point()).as_dvec3() * 2.0 - 0.5;
                let all = triangles.iter().map(|&triangle| distance_squared(query, corners(&positions, triangle)));
                assert!((tree.distance(query) - all.fold(f64::INFINITY, f64::min).sqrt()).abs() < 1e-6);
            }
        }
    }

    #[test]
    fn faces_sides_and_corners_are_each_nearest_somewhere() {
        let triangle = [DVec3::ZERO, DVec3::X * 2.0, DVec3::Y * 2.0];
        for (point, expected) in [([0.5, 0.5, 3.0], 9.0), ([2.0, 2.0, 1.0], 3.0), ([-3.0, -4.0, 0.0], 25.0)] {
            assert!((distance_squared(point.into(), triangle) - expected).abs() < 1e-12);
        }
        assert_eq!(distance_squared(DVec3::ONE, [DVec3::ZERO, DVec3::X, DVec3::X * 2.0]), 2.0);
        assert_eq!(distance_squared(DVec3::ONE, [DVec3::ZERO; 3]), 3.0);
    }
}
