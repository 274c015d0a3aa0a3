//! A mesh's connected parts: their sizes, and which lie inside which.

use glam::{DVec2, DVec3, Vec3, Vec3Swizzles};

use super::Draft;
use crate::tools::parallel::{TASK, map_runs, tabulate};
use crate::tools::sets::Sets;
use crate::tools::sorting::{float_key, sort_by_key};
use crate::tools::threads::for_each_task;

#[derive(Clone, Copy)]
pub(crate) struct Part {
    pub(crate) area: f64,
    /// Negative if it faces inward. Only a closed part's is true.
    pub(crate) volume: f64,
    /// A place within its first triangle.
    spot: DVec3,
}

impl Part {
    /// With the area times the mean normal.
    fn of(triangles: &[[u32; 3]], position: Positions) -> (Self, DVec3) {
        let corners = |triangle: &[u32; 3]| triangle.map(|vertex| position(vertex).as_dvec3());
        let [a, b, c] = corners(&triangles[0]);
        // Uneven weights keep it off the lines of a regular grid.
        let mut part = Self { area: 0.0, volume: 0.0, spot: a + (b - a) * 0.314_159_3 + (c - a) * 0.271_828_2 };
        let mut span = DVec3::ZERO;
        for [a, b, c] in triangles.iter().map(corners) {
            let vector = (b - a).cross(c - a) / 2.0;
            // Cones from a place on the part stay small, however far the origin is.
            part.volume += (a - part.spot).dot(vector) / 3.0;
            (part.area, span) = (part.area + vector.length(), span + vector);
        }
        (part, span)
    }
}

/// Triangles that share a vertex are of one part.
pub(crate) struct Parts {
    pub(crate) each: Vec<Part>,
    /// Each vertex's part, or `u32::MAX` for one in no triangle.
    pub(crate) of_vertex: Vec<u32>,
}

pub(crate) type Positions<'a> = &'a (dyn Fn(u32) -> Vec3 + Sync);

/// For each vertex, the least one that it is connected to.
pub(crate) fn connect(vertices: usize, triangles: &[[u32; 3]]) -> Vec<u32> {
    let sets = Sets::new(vertices);
    for_each_task(triangles.chunks(TASK), |triangles| {
        for &[a, b, c] in triangles {
            if (sets.parent(a) != sets.parent(b)) | (sets.parent(b) != sets.parent(c)) {
                sets.join(b, c);
                sets.join(a, b);
            }
        }
    });
    tabulate(vertices, |vertex| sets.root(vertex as u32))
}

impl Parts {
    pub(crate) fn of(draft: &Draft) -> Self {
        Self::new(draft.vertices.len(), &draft.triangles, &|vertex| draft.position(vertex))
    }

    pub(crate) fn new(vertices: usize, triangles: &[[u32; 3]], position: Positions) -> Self {
        let roots = connect(vertices, triangles);
        let root = |triangle: &[u32; 3]| roots[triangle[0] as usize];
        let stretches = map_runs(triangles.len(), |run| {
            let stretches = triangles[run].chunk_by(|a, b| root(a) == root(b));
            Vec::from_iter(stretches.map(|stretch| (root(&stretch[0]), Part::of(stretch, position))))
        });
        let (mut each, mut numbers) = (Vec::<Part>::new(), vec![u32::MAX; vertices]);
        for (root, (stretch, span)) in stretches.into_iter().flatten() {
            let number = &mut numbers[root as usize];
            if let Some(part) = each.get_mut(*number as usize) {
                part.area += stretch.area;
                part.volume += stretch.volume + (stretch.spot - part.spot).dot(span) / 3.0;
            } else {
                *number = each.len() as u32;
                each.push(stretch);
            }
        }
        Self { each, of_vertex: tabulate(vertices, |vertex| numbers[roots[vertex] as usize]) }
    }

    /// The number of the part with the most area.
    pub(crate) fn largest(&self) -> usize {
        (0..self.each.len()).max_by(|&a, &b| self.each[a].area.total_cmp(&self.each[b].area)).unwrap_or(0)
    }

    /// For each closed part, the others that it lies in: those that a ray along Z passes an odd number of times.
    pub(crate) fn within(&self, triangles: &[[u32; 3]], position: Positions) -> Vec<Vec<u32>> {
        let mut within = vec![Vec::new(); self.each.len()];
        if self.each.len() < 2 {
            return within;
        }
        let mut spots: Vec<(DVec3, u32)> = self.each.iter().map(|part| part.spot).zip(0..).collect();
        sort_by_key(&mut spots, |spot| float_key(spot.0.x));
        let passes = map_runs(triangles.len(), |run| {
            let mut passes = Vec::new();
            for triangle in &triangles[run] {
                let [a, b, c] = triangle.map(|vertex| position(vertex).as_dvec3());
                let (low, high, own) = (a.min(b).min(c), a.max(b).max(c), self.of_vertex[triangle[0] as usize]);
                let under = spots[spots.partition_point(|spot| spot.0.x < low.x)..].iter();
                for &(spot, part) in under.take_while(|spot| spot.0.x <= high.x).filter(|spot| spot.1 != own) {
                    let turn = |from: DVec3, to: DVec3| DVec2::perp_dot((from - spot).xy(), (to - spot).xy());
                    let weights = DVec3::new(turn(b, c), turn(c, a), turn(a, b));
                    let side = weights.x.signum();
                    if (weights * side).min_element() > 0.0
                        && side * weights.dot(DVec3::new(a.z, b.z, c.z) - spot.z) > 0.0
                    {
                        passes.push((part, own));
                    }
                }
            }
            passes
        });
        for (part, other) in passes.into_iter().flatten() {
            let others: &mut Vec<u32> = &mut within[part as usize];
            match others.iter().position(|&known| known == other) {
                Some(at) => drop(others.swap_remove(at)),
                None => others.push(other),
            }
        }
        within
    }
}
