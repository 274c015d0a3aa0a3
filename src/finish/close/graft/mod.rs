//! Closes a mesh with the surface of a [`Body`], and keeps its own triangles wherever the two agree.
//!
//! An edge of the lattice is *true* if the mesh's hits on it lead from the side of one end to the side of the other. A
//! cell is kept if its edges are true and it holds no rim. All other cells are remade: the mesh is clipped to the kept
//! cells, and each remade cell covers the loops on its faces. So the result is closed and manifold by construction. The
//! idea is Bischoff and Kobbelt's (2005).
//!
//! Where triangles cross, more cells are remade. Cells without any scan are those of marching cubes, which cannot cross.

mod clip;
mod cover;
mod paint;
mod tidy;

use glam::{IVec3, Vec3};
use rustc_hash::FxHashSet;

use super::around;
use super::lattice::{Body, Hits, Key, Lattice, cells_around, span};
use crate::finish::settle::set_normals_where;
use crate::mesh::Draft;
use crate::tools::parallel::positions_where;
use crate::vocabulary::progress::Progress;
use crate::{Error, ErrorCode, Result};

/// In each round, the cells within this many of a fault are remade. Real scans take one or two rounds.
const REACHES: [i32; 8] = [1, 1, 2, 2, 3, 4, 6, 8];

/// A mesh, in a lattice.
pub(super) struct Scan<'a> {
    pub(super) draft: &'a Draft,
    pub(super) lattice: Lattice,
    pub(super) places: Vec<Vec3>,
    pub(super) hits: Hits,
}

impl<'a> Scan<'a> {
    pub(super) fn new(draft: &'a Draft, lattice: Lattice) -> Self {
        let places = lattice.places(draft);
        Self { draft, lattice, hits: Hits::of(&draft.triangles, &places), places }
    }
}

#[derive(Default)]
struct Cells(FxHashSet<Key>);

impl Cells {
    fn extend(&mut self, cells: impl IntoIterator<Item = IVec3>) {
        self.0.extend(cells.into_iter().map(Key::of));
    }

    #[inline]
    fn has(&self, cell: IVec3) -> bool {
        self.0.contains(&Key::of(cell))
    }
}

/// The scan's own triangles must not cross. The result has unused vertices.
pub(super) fn graft(scan: &Scan, rims: &[Vec<u32>], body: &dyn Body, progress: Progress) -> Result<Draft> {
    let mut remade = Cells::default();
    let crossed = body.crossed_edges();
    let untrue = positions_where(crossed.len(), |at| scan.hits.on(crossed[at]).is_empty());
    untrue.iter().for_each(|&at| remade.extend(crossed[at as usize].cells()));
    let by_edge = Vec::from_iter(scan.hits.by_edge());
    let untrue = positions_where(by_edge.len(), |at| {
        let [from, to] = by_edge[at][0].edge.ends().map(|end| body.at(end) > 0.0);
        by_edge[at].iter().try_fold(from, |is_inside, hit| (hit.enters != is_inside).then_some(hit.enters)) != Some(to)
    });
    untrue.iter().for_each(|&at| remade.extend(by_edge[at as usize][0].edge.cells()));
    for side in rims.iter().flat_map(|ring| around(ring)) {
        let [low, high] = cells_around(side.map(|vertex| scan.places[vertex as usize]));
        remade.extend(span(low, high));
    }
    for (reach, round) in REACHES.into_iter().zip(0..) {
        let progress = progress.part(1.0 - 1.0 / (1 + round) as f32, 1.0 - 1.0 / (2 + round) as f32);
        progress.reached(0.0)?;
        let (mut draft, seam) = clip::clip(scan, &remade);
        let mut faults = cover::cover(&mut draft, scan, &seam, &remade, body);
        if faults.is_empty() {
            let crossing = tidy::tidy(&mut draft, scan, &seam, progress.part(0.3, 1.0))?;
            if crossing.is_empty() {
                set_normals_where(&mut draft, &|vertex| vertex >= seam.added.end);
                paint::paint(&mut draft, seam.added.end);
                return Ok(draft);
            }
            let middle = |&at: &u32| scan.lattice.point_in(draft.corners(at).iter().sum::<Vec3>() / 3.0);
            faults = crossing.iter().map(|at| middle(at).floor().as_ivec3()).collect();
        }
        faults.iter().for_each(|&cell| remade.extend(span(cell - reach, cell + reach)));
    }
    let cause = "the mesh cannot be closed without crossing itself; try a higher `supportScale`, or a `crop`";
    Err(Error::new(ErrorCode::NoSurface, cause))
}
