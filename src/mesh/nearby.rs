//! Narrows down the triangles that may cross, with marks on the cubes that their boxes meet. Cubes share their marks by
//! hash, which only adds a few triangles.

use std::sync::atomic::{AtomicU16, Ordering::Relaxed};

use glam::{Vec3, Vec3A, Vec4};

use super::Draft;
use crate::tools::bits::{larger, whole};
use crate::tools::geometry::Bounds;
use crate::tools::parallel::{map_runs, positions_where, tabulate};
use crate::tools::statistics::{median, spread};

/// A triangle over more cubes than this along an axis counts as near anything. None that leaves marks is that wide.
const MOST_CUBES: usize = 16;
/// Cubes further out than this count as the last.
const REACH: f32 = (1 << 21) as f32;
/// A triangle faces one of 14 ways if their cosine is above this. Those within 36° of any direction share such a way.
const FACES: f32 = 0.3;
/// A mark with a bit for each way.
const EVERY_WAY: u16 = 0xf7f7;

struct Cubes {
    per_length: f32,
    marks: Vec<AtomicU16>,
}

impl Cubes {
    /// With the marks of `count` boxes, in a table of about `room` places for each.
    fn marked(count: usize, room: usize, each: impl Fn(usize) -> (Bounds, u16) + Sync) -> Self {
        let size = |at: usize| each(at).0.size().max_element();
        let largest = map_runs(count, |run| run.map(size).fold(0.0, larger)).into_iter().fold(1e-30, larger);
        let width = larger(2.0 * median(spread(count, 1024).map(size)), largest / 8.0);
        let marks = tabulate((room * count).next_power_of_two().clamp(1 << 12, 1 << 23), |_| AtomicU16::new(0));
        let cubes = Self { per_length: 1.0 / width, marks };
        map_runs(count, |run| {
            for (bounds, mark) in run.map(&each) {
                cubes.any(bounds, |cube| {
                    if cube.load(Relaxed) & mark != mark {
                        cube.fetch_or(mark, Relaxed);
                    }
                    false
                });
            }
        });
        cubes
    }

    /// Whether the mark of a cube that a box meets passes a test.
    #[inline(always)]
    fn any(&self, bounds: Bounds, test: impl Fn(&AtomicU16) -> bool) -> bool {
        let cube = |at: Vec3A| whole((at * self.per_length).max(Vec3A::splat(-REACH)).min(Vec3A::splat(REACH)) + REACH);
        let (low, high) = (cube(bounds.low), cube(bounds.high));
        if (0..3).any(|axis| high[axis] > low[axis] + MOST_CUBES) {
            return true;
        }
        for z in low[2]..high[2] + 1 {
            for y in low[1]..high[1] + 1 {
                let row = (y as u32).wrapping_mul(0x9E37_79B1).wrapping_add((z as u32).wrapping_mul(0x85EB_CA6B)) >> 8;
                if (low[0]..high[0] + 1).any(|x| test(&self.marks[(row as usize + x) & (self.marks.len() - 1)])) {
                    return true;
                }
            }
        }
        false
    }
}

/// Every triangle whose box meets that of one of `some`, and a few more.
pub(crate) fn near(triangles: &[[u32; 3]], position: &(dyn Fn(u32) -> Vec3 + Sync), some: &[u32]) -> Vec<u32> {
    let bounds = |at: usize| Bounds::around(triangles[at].map(position));
    let cubes = Cubes::marked(some.len(), 32, |at| (bounds(some[at] as usize), 1));
    positions_where(triangles.len(), |at| cubes.any(bounds(at), |cube| cube.load(Relaxed) != 0))
}

/// The triangles that may cross another, in a contoured mesh whose patches begin at `patched`.
///
/// Between two contoured layers that face one way lies one that faces the other. So where all triangles in a cube face
/// one way, and none is a patch's, they are of one layer, which has no fold there.
pub(super) fn unruly(draft: &Draft, patched: usize) -> Vec<u32> {
    let each = |at: usize| {
        let [a, b, c] = draft.triangles[at].map(|vertex| &draft.vertices[vertex as usize]);
        let is_contoured = (at < patched) & a.is_scanned() & b.is_scanned() & c.is_scanned();
        let [a, b, c] = [a, b, c].map(|vertex| Vec3A::from(vertex.position));
        (Bounds::around([a, b, c]), if is_contoured { not_faced((b - a).cross(c - a)) } else { EVERY_WAY })
    };
    let cubes = Cubes::marked(draft.triangles.len(), 4, each);
    positions_where(draft.triangles.len(), |at| cubes.any(each(at).0, |cube| cube.load(Relaxed) == EVERY_WAY))
}

/// A bit for each way that a normal of any length does not face: along the axes, and along a cube's diagonals.
#[inline(always)]
fn not_faced(normal: Vec3A) -> u16 {
    let diagonals =
        Vec4::splat(normal.x) + Vec4::new(1.0, 1.0, -1.0, -1.0) * normal.y + Vec4::new(1.0, -1.0, 1.0, -1.0) * normal.z;
    let least = FACES * normal.length();
    let faced = |sign: f32| {
        (normal * sign).cmpgt(Vec3A::splat(least)).bitmask()
            | (diagonals * sign).cmpgt(Vec4::splat(3.0_f32.sqrt() * least)).bitmask() << 4
    };
    EVERY_WAY & !(faced(1.0) | faced(-1.0) << 8) as u16
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Stage;
    use crate::mesh::Vertex;
    use crate::vocabulary::progress::Progress;

    /// The two sides of a wavy wall, which pass through each other where it is thin.
    fn wall() -> Draft {
        const SIDE: u32 = 80;
        let vertex = |at: u32| {
            let (x, y, up) = ((at % SIDE) as f32, (at / SIDE % SIDE) as f32, if at < SIDE * SIDE { 1.0 } else { -1.0 });
            let height = 3.0 * (0.2 * y).sin() + up * (0.3 * x - 2.1);
            Vertex::new(Vec3::new(x + 0.2 * up, y, height), Vec3::Z * up, 1.0, 2.0, 1.0)
        };
        let corners = (0..SIDE * (SIDE - 1)).filter(|at| at % SIDE < SIDE - 1);
        let top = corners.flat_map(|at| [[at, at + 1, at + SIDE + 1], [at, at + SIDE + 1, at + SIDE]]);
        let triangles = top.flat_map(|[a, b, c]| [[a, b, c], [a, c, b].map(|at| at + SIDE * SIDE)]).collect();
        Draft { vertices: (0..2 * SIDE * SIDE).map(vertex).collect(), triangles }
    }

    #[test]
    fn all_that_cross_are_unruly_and_most_others_are_not() {
        let draft = wall();
        let (count, suspects) = (draft.triangles.len(), unruly(&draft, usize::MAX));
        let all = draft.crossings_among(&Vec::from_iter(0..count as u32), Progress::new(&(), Stage::Clean)).unwrap();
        assert!(all.len() > 100 && all.iter().all(|at| suspects.binary_search(at).is_ok()));
        assert!(2 * suspects.len() < count, "{} of {count}", suspects.len());
        assert_eq!(unruly(&draft, 0).len(), count);
    }

    #[test]
    fn all_whose_boxes_meet_are_near() {
        let (draft, some) = (wall(), [5, 777, 20_000]);
        let bounds = |at: u32| Bounds::around(draft.corners(at));
        let found = near(&draft.triangles, &|vertex| draft.position(vertex), &some);
        let meets = |&at: &u32| some.iter().any(|&other| bounds(at).meets(bounds(other)));
        assert!((0..draft.triangles.len() as u32).filter(meets).all(|at| found.contains(&at)));
        assert!(found.len() < 2000, "{}", found.len());
    }
}
