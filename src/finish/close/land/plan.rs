//! The Delaunay triangulation of land in plan, and the part of it that becomes surface.

use glam::{Vec2, Vec3};
use rustc_hash::FxHashSet;
use spade::handles::{DirectedEdgeHandle, FixedFaceHandle, FixedVertexHandle, InnerTag};
use spade::{CdtEdge, ConstrainedDelaunayTriangulation, HasPosition, Point2, PositionInTriangulation, Triangulation};

use crate::finish::close::around;
use crate::mesh::{Draft, Vertex};
use crate::tools::parallel::{positions_where, tabulate};

/// An edge longer than this many cells spans a gap.
pub(super) const GAP: f32 = 3.0;
/// A triangle on the outline whose inner corner is wider than this cosine would be a fin along the edge.
const FIN: f32 = -0.5;

/// A vertex, and whether it is on a rim of the scan or beyond.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub(super) vertex: Vertex,
    pub(super) is_open: bool,
    /// Its index in the scan, if it is of that.
    source: u32,
}

impl HasPosition for Spot {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        // Adding and taking away 1 turns what is too tiny for spade into zero.
        let [x, y] = self.vertex.position.truncate().to_array().map(|at| f64::from(at) + 1.0 - 1.0);
        Point2::new(x, y)
    }
}

type Side<'a> = DirectedEdgeHandle<'a, Spot, (), CdtEdge<()>, ()>;

pub(super) struct Plan {
    pub(super) mesh: ConstrainedDelaunayTriangulation<Spot>,
    /// For each vertex of the scan, its handle. Of those in one place, only one has any.
    pub(super) handles: Vec<Option<FixedVertexHandle>>,
    /// The edges that have the surface on their left, and none on their right.
    border: Vec<[FixedVertexHandle; 2]>,
}

impl Plan {
    /// It keeps the scan's rims and its long edges, as far as they do not cross in plan.
    pub(super) fn new(draft: Draft, loops: &[Vec<u32>]) -> Self {
        let mut spots =
            tabulate(draft.vertices.len(), |at| Spot { vertex: draft.vertices[at], is_open: false, source: at as u32 });
        loops.iter().flatten().for_each(|&vertex| spots[vertex as usize].is_open = true);
        let mut mesh = ConstrainedDelaunayTriangulation::<Spot>::bulk_load(spots).unwrap_or_default();
        let mut handles = vec![None; draft.vertices.len()];
        mesh.vertices().for_each(|vertex| handles[vertex.data().source as usize] = Some(vertex.fix()));
        let sides = |[a, b, c]: [u32; 3]| [[a, b], [b, c], [c, a]];
        let is_long = |side: &[u32; 2]| {
            let [from, to] = side.map(|vertex| &draft.vertices[vertex as usize]);
            from.position.distance(to.position) > 2.0 * from.cell().min(to.cell())
        };
        let long = positions_where(draft.triangles.len(), |at| sides(draft.triangles[at]).iter().any(is_long));
        let rims = loops.iter().flat_map(|ring| around(ring));
        for side in rims.chain(long.iter().flat_map(|&at| sides(draft.triangles[at as usize])).filter(is_long)) {
            if let [Some(from), Some(to)] = side.map(|vertex| handles[vertex as usize]) {
                mesh.try_add_constraint(from, to);
            }
        }
        Self { mesh, handles, border: Vec::new() }
    }

    /// Leaves out the bays that are wider than `width`, and with `holes` the inner gaps too.
    pub(super) fn outline(&mut self, width: f32, holes: bool) {
        let flat = |vertex: &Spot| vertex.vertex.position.truncate();
        let is_wide = |side: Side| {
            let [from, to] = side.vertices().map(|vertex| *vertex.data());
            let least = width.max(GAP * from.vertex.cell().max(to.vertex.cell()));
            from.is_open && to.is_open && !side.is_constraint_edge() && flat(&from).distance(flat(&to)) > least
        };
        let is_fin = |side: Side| {
            let [from, to, apex] = [side.from(), side.to(), side.next().to()].map(|vertex| flat(vertex.data()));
            let cosine = Vec2::dot((from - apex).normalize_or_zero(), (to - apex).normalize_or_zero());
            !side.is_constraint_edge() && side.next().to().data().is_open && cosine < FIN
        };
        let mut is_out = vec![false; self.mesh.num_all_faces()];
        is_out[self.mesh.outer_face().index()] = true;
        let mut next: Vec<Side> = self.mesh.convex_hull().map(|side| side.rev()).collect();
        let mut is_outer = vec![false; self.mesh.num_vertices()];
        next.iter().for_each(|side| is_outer[side.from().index()] = true);
        while let Some(side) = next.pop() {
            // Taking a fin whose corner is on the outline already would pinch the land.
            let apex = side.next().to().index();
            if !is_out[side.face().index()] && (is_wide(side) || is_fin(side) && !is_outer[apex]) {
                (is_out[side.face().index()], is_outer[apex]) = (true, true);
                next.extend([side.next().rev(), side.prev().rev()]);
            }
        }
        for side in self.mesh.directed_edges().filter(|&side| holes && is_wide(side)) {
            is_out[side.face().index()] = true;
        }
        let border =
            self.mesh.directed_edges().filter(|side| !is_out[side.face().index()] && is_out[side.rev().face().index()]);
        self.border = border.map(|side| side.vertices().map(|vertex| vertex.fix())).collect();
        for &[from, to] in &self.border {
            self.mesh.add_constraint(from, to);
        }
    }

    /// Whether each face is within the outline, by its index.
    pub(super) fn within(&self) -> Vec<bool> {
        let outer_side = |&[from, to]: &[FixedVertexHandle; 2]| self.mesh.get_edge_from_neighbors(to, from);
        let mut next: Vec<Side> = self.border.iter().filter_map(outer_side).collect();
        let border: FxHashSet<usize> = next.iter().map(|side| side.index()).collect();
        let mut is_within = vec![!next.is_empty(); self.mesh.num_all_faces()];
        is_within[self.mesh.outer_face().index()] = false;
        while let Some(side) = next.pop() {
            if std::mem::replace(&mut is_within[side.face().index()], false) {
                let onward = [side.next(), side.prev()].into_iter().filter(|it| !border.contains(&it.index()));
                next.extend(onward.map(|side| side.rev()));
            }
        }
        is_within
    }

    pub(super) fn corners(&self, face: FixedFaceHandle<InnerTag>) -> [FixedVertexHandle; 3] {
        self.mesh.face(face).vertices().map(|vertex| vertex.fix())
    }

    pub(super) fn position(&self, vertex: FixedVertexHandle) -> Vec3 {
        self.mesh.vertex(vertex).data().vertex.position
    }

    /// Adds a made-up vertex, unless it would lie on an edge or outside. `near` is a vertex close to it.
    pub(super) fn insert(&mut self, vertex: Vertex, near: FixedVertexHandle) -> Option<FixedVertexHandle> {
        let spot = Spot { vertex: vertex.made_up(), is_open: true, source: u32::MAX };
        matches!(self.mesh.locate_with_hint(spot.position(), near), PositionInTriangulation::OnFace(_)).then_some(())?;
        self.mesh.insert_with_hint(spot, near).ok()
    }

    /// It has unused vertices.
    pub(super) fn into_draft(self) -> Draft {
        let is_within = self.within();
        let faces = self.mesh.inner_faces().filter(|face| is_within[face.index()]);
        let triangles = faces.map(|face| face.vertices().map(|vertex| vertex.index() as u32)).collect();
        Draft { vertices: self.mesh.vertices().map(|vertex| vertex.data().vertex).collect(), triangles }
    }
}
