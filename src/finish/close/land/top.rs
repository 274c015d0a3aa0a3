//! Keeps what is seen of land from above, without the shreds of trees. Z is up.

use glam::{IVec2, Vec3};
use rustc_hash::FxHashMap;

use crate::Result;
use crate::finish::keep_parts;
use crate::finish::samples::area;
use crate::index::{Extent, Indexed, Search};
use crate::mesh::{Draft, Parts};
use crate::tools::geometry::Bounds;
use crate::tools::parallel::{pick, positions_where, tabulate};
use crate::vocabulary::progress::Progress;

/// Surface whose normal rises by less than this sine is a wall. It is 80° steep.
const WALL: f32 = 0.17;
/// A wall that was scanned for its own sake has the area of a square of this many cells, or this share of all the
/// surface. Few that were seen from the air do.
const LARGE_WALL: (f32, f32) = (60.0, 0.05);
/// A piece of fewer triangles is a crumb.
const LEAST_TRIANGLES: f32 = 6.0;
/// A piece of under this many triangles would be a post if it is this many times higher over the ground than it is wide.
/// A tower's roof has more.
const POST: (f32, f32) = (300.0, 2.0);
/// That ground is the lowest surface in a square this many cells wide, which is wider than a tuft of leaves.
const SQUARE: f32 = 16.0;
/// A vertex covers what lies within this many of its cells in plan, and this many behind it.
const COVERS: [f32; 2] = [0.6, 1.0];

/// Returns the share of the surface that was in large walls and overhangs.
pub(super) fn keep_top(draft: &mut Draft, progress: Progress) -> Result<f32> {
    let is_wall = |at: usize| {
        let [a, b, c] = draft.corners(at as u32);
        (b - a).cross(c - a).normalize_or_zero().z < WALL
    };
    let walls = positions_where(draft.triangles.len(), is_wall);
    let lost = large_share(draft, &pick(&draft.triangles, &walls));
    let ground = Ground::of(draft);
    draft.drop_triangles(&walls);
    drop_shreds(draft, &ground);
    let is_covered = covered(draft, progress)?;
    draft.drop_triangles(&draft.triangles_with(|vertex| is_covered[vertex as usize]));
    drop_shreds(draft, &ground);
    Ok(lost)
}

fn large_share(draft: &Draft, walls: &[[u32; 3]]) -> f32 {
    let parts = Parts::new(draft.vertices.len(), walls, &|vertex| draft.position(vertex));
    let all = area(draft, &|_| true);
    let least = (LARGE_WALL.0 * draft.typical_cell()).powi(2).min(LARGE_WALL.1 * all);
    parts.each.iter().map(|part| part.area as f32).filter(|&area| area > least).sum::<f32>() / all
}

/// Drops the pieces that would be thin posts, as the tufts of a tree would. The largest stays in any case.
fn drop_shreds(draft: &mut Draft, ground: &Ground) {
    let parts = Parts::of(draft);
    let corner = |at: usize| draft.position(draft.triangles[at][0]);
    let heights = tabulate(draft.triangles.len(), |at| corner(at).z - ground.at(corner(at)));
    let mut sums = vec![(0.0, 0.0); parts.each.len()];
    for (triangle, height) in draft.triangles.iter().zip(heights) {
        let (triangles, total) = &mut sums[parts.of_vertex[triangle[0] as usize] as usize];
        (*triangles, *total) = (*triangles + 1.0, *total + height);
    }
    let is_shred = |part: usize| {
        let ((triangles, total), width) = (sums[part], parts.each[part].area.sqrt() as f32);
        triangles < LEAST_TRIANGLES || triangles < POST.0 && total / triangles > POST.1 * width
    };
    let main = parts.largest();
    keep_parts(draft, &parts, |part| part == main || !is_shred(part));
}

/// The lowest surface in each square of a grid.
struct Ground {
    width: f32,
    heights: FxHashMap<IVec2, f32>,
}

impl Ground {
    fn of(draft: &Draft) -> Self {
        let mut ground = Self { width: SQUARE * draft.typical_cell(), heights: FxHashMap::default() };
        for position in draft.vertices.iter().map(|vertex| vertex.position) {
            let lowest = ground.heights.entry(ground.square(position)).or_insert(position.z);
            *lowest = lowest.min(position.z);
        }
        ground
    }

    fn square(&self, position: Vec3) -> IVec2 {
        (position.truncate() / self.width).floor().as_ivec2()
    }

    fn at(&self, position: Vec3) -> f32 {
        self.heights.get(&self.square(position)).copied().unwrap_or(position.z)
    }
}

/// Whether each vertex lies under another. Its neighbours on a slope are beside it, and not behind.
fn covered(draft: &Draft, progress: Progress) -> Result<Vec<bool>> {
    if draft.vertices.is_empty() {
        return Ok(Vec::new());
    }
    let disc = |at: usize| draft.vertices[at].position.with_z(0.0).extend(COVERS[0] * draft.vertices[at].cell());
    let Indexed { tree, balls, sources } =
        Indexed::new(draft.vertices.len(), &disc, Extent::Balls, progress.part(0.0, 0.4))?;
    let vertices = pick(&draft.vertices, &sources);
    let found = tree.map_leaves(progress.part(0.4, 1.0), |search: &mut Search, leaf, is_covered: &mut [bool]| {
        let lowest = vertices[leaf.clone()].iter().fold(f32::MAX, |lowest, vertex| lowest.min(vertex.position.z));
        for &at in search.gather(&tree, &balls, Bounds::of_centers(&balls[leaf.clone()]), 0.0) {
            let (over, reach) = (&vertices[at as usize], balls[at as usize].w);
            let depth = COVERS[1] * over.cell();
            for (own, is_covered) in
                vertices[leaf.clone()].iter().zip(&mut *is_covered).filter(|_| over.position.z > lowest + depth)
            {
                let offset: Vec3 = over.position - own.position;
                let is_behind = offset.dot(over.normal).abs().max(offset.dot(own.normal).abs()) > depth;
                *is_covered |= offset.truncate().length_squared() < reach * reach && offset.z > depth && is_behind;
            }
        }
    })?;
    let mut is_covered = vec![false; found.len()];
    sources.iter().zip(found).for_each(|(&source, found)| is_covered[source as usize] = found);
    Ok(is_covered)
}
