//! Finds the triangles that pass through another.

use glam::Vec3;

use super::Draft;
use crate::Result;
use crate::geometry::Bounds;
use crate::index::{Extent, Search, Tree, arrange};
use crate::parallel::tabulate;
use crate::progress::Progress;

#[derive(Clone, Copy)]
struct Triangle {
    names: [u32; 3],
    corners: [Vec3; 3],
    bounds: Bounds,
}

impl Triangle {
    fn new(names: [u32; 3], corners: [Vec3; 3]) -> Self {
        Self { names, corners, bounds: Bounds::around(corners) }
    }

    #[inline]
    fn crosses(&self, other: &Self) -> bool {
        self.bounds.meets(other.bounds) && (self.is_pierced_by(other) || other.is_pierced_by(self))
    }

    /// By one of the other's edges that does not end at a shared vertex.
    fn is_pierced_by(&self, other: &Self) -> bool {
        let ([a, b, c], is_free) = (self.corners, other.names.map(|name| !self.names.contains(&name)));
        let normal = (b - a).cross(c - a);
        let is_above = other.corners.map(|corner| (corner - a).dot(normal) > 0.0);
        [(0, 1), (1, 2), (2, 0)].into_iter().any(|(from, to)| {
            is_free[from] && is_free[to] && is_above[from] != is_above[to] && {
                let (start, along) = (other.corners[from], other.corners[to] - other.corners[from]);
                let passes = |a: Vec3, b: Vec3| (a - start).cross(b - start).dot(along) > 0.0;
                passes(a, b) == passes(b, c) && passes(b, c) == passes(c, a)
            }
        })
    }
}

/// Of the triangles at some indices, those that cross another of them.
pub(super) fn among(draft: &Draft, indices: &[u32], progress: Progress) -> Result<Vec<u32>> {
    if indices.is_empty() {
        return Ok(Vec::new());
    }
    let triangle = |at: u32| Triangle::new(draft.triangles[at as usize], draft.corners(at));
    let middle = |at: usize| draft.corners(indices[at]).iter().sum::<Vec3>() / 3.0;
    let bulk = Bounds::around((0..indices.len()).step_by(16).map(middle));
    let arranged = arrange(indices.len(), |at| Some(middle(at)), bulk, progress.part(0.0, 0.3))?;
    let index = |at: usize| indices[arranged.items[at].source as usize];
    let triangles = tabulate(arranged.items.len(), |at| triangle(index(at)));
    let balls = tabulate(triangles.len(), |at| {
        let bounds = triangles[at].bounds;
        bounds.low.midpoint(bounds.high).extend(bounds.size().length() / 2.0)
    });
    let tree = Tree::new(arranged.starts.clone(), &balls, Extent::Balls);
    let found = progress.part(0.3, 1.0).map(tree.tasks(), |task| {
        let (mut found, mut search) = (Vec::new(), Search::default());
        for leaf in task.leaves() {
            let bounds = triangles[leaf.clone()].iter().fold(Bounds::EMPTY, |all, own| all.union(own.bounds));
            for other in search.gather(&tree, &balls, bounds, 0.0).iter().map(|&other| other as usize) {
                for at in (leaf.start..leaf.end.min(other)).filter(|&at| triangles[at].crosses(&triangles[other])) {
                    found.extend([index(at), index(other)]);
                }
            }
        }
        found
    })?;
    Ok(found.concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn triangles_cross_where_an_edge_passes_through_and_not_where_they_only_meet() {
        let floor = Triangle::new([0, 1, 2], [Vec3::ZERO, Vec3::X, Vec3::Y]);
        let upright =
            |name: u32, first: Vec3, at: Vec3| Triangle::new([name, 4, 5], [first, at - Vec3::Z, at + Vec3::Z]);
        let (within, beyond) = (Vec3::new(0.3, 0.3, 0.0), Vec3::new(0.6, 0.6, 0.0));
        assert!(floor.crosses(&upright(3, Vec3::ONE, within)));
        assert!(floor.crosses(&upright(0, Vec3::ZERO, within)));
        assert!(!floor.crosses(&upright(3, Vec3::ONE, beyond)));
        assert!(!floor.crosses(&upright(0, Vec3::ZERO, -within)));
        assert!(!floor.crosses(&Triangle::new([1, 0, 3], [Vec3::X, Vec3::ZERO, within + Vec3::Z])));
    }
}
