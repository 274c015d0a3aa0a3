//! Covers the loops on the faces of the remade cells.
//!
//! On a face between two remade cells, segments cut off the stretches of its outline that are outside the body, so
//! thin bodies hang together. On a face to a kept cell the clipped mesh is the segments. Each loop gets a cone from a
//! place within the cell, which cannot cross itself.

use glam::{IVec3, Vec3};
use rustc_hash::FxHashMap;

use super::clip::Seam;
use super::{Cells, Scan};
use crate::finish::close::around;
use crate::finish::close::lattice::{Body, Edge, Key};
use crate::mesh::{Draft, Vertex};
use crate::tools::bits::mix;
use crate::tools::sorting::pair_key;

/// A vertex keeps this share of its edge from the ends, so that no two triangles nearly touch.
const MARGIN: f32 = 0.08;
/// What would lie in the cell's outline moves this share of the way to the middle.
const INSET: f32 = 0.1;

/// Returns the cells whose loops do not close, as when rounding put the scan on both sides of a node.
pub(super) fn cover(draft: &mut Draft, scan: &Scan, seam: &Seam, remade: &Cells, body: &dyn Body) -> Vec<IVec3> {
    let mut clipped = FxHashMap::default();
    for ends in seam.ends.by_edge() {
        clipped.insert(ends[0].edge, ends.iter().map(|end| (end.source, end.enters)).collect());
    }
    let (on_edges, bends) = (FxHashMap::default(), FxHashMap::default());
    let mut cover = Cover { draft, scan, remade, body, clipped, on_edges, bends, segments: Vec::new() };
    let mut cells: Vec<u64> = remade.0.iter().map(|key| key.0).collect();
    cells.sort_unstable();
    let (mut faults, mut sides) = (Vec::new(), seam.sides.iter().peekable());
    for key in cells.into_iter().map(Key) {
        cover.segments.clear();
        cover.segments.extend(std::iter::from_fn(|| sides.next_if(|side| side.0 == key)).map(|side| side.1));
        let has_scan = !cover.segments.is_empty();
        let closed = cover.add_segments(key.node()).and_then(|()| cover.add_loops(key.node(), has_scan, seam));
        faults.extend(closed.is_none().then_some(key.node()));
    }
    faults
}

struct Cover<'a> {
    draft: &'a mut Draft,
    scan: &'a Scan<'a>,
    remade: &'a Cells,
    body: &'a dyn Body,
    /// The clipped mesh's vertices on an edge, each with whether the edge enters the body there.
    clipped: FxHashMap<Edge, Vec<(u32, bool)>>,
    /// The one vertex of any other edge that is crossed.
    on_edges: FxHashMap<Edge, u32>,
    /// For a face and two vertices on one of its edges, the vertex that bends their segment into that face.
    bends: FxHashMap<(Edge, u64), u32>,
    segments: Vec<[u32; 2]>,
}

impl Cover<'_> {
    fn add_vertex(&mut self, position: Vec3) -> u32 {
        let cell = self.scan.lattice.cell;
        self.draft.vertices.push(Vertex::new(position, Vec3::Z, 0.0, cell, cell).made_up());
        self.draft.vertices.len() as u32 - 1
    }

    /// On the scan if that passes the edge the same way, and else where the body's field is zero.
    fn on_edge(&mut self, edge: Edge, [from, to]: [f32; 2]) -> u32 {
        if let Some(&vertex) = self.on_edges.get(&edge) {
            return vertex;
        }
        let (lattice, hit) = (self.scan.lattice, self.scan.hits.on(edge).iter().find(|hit| hit.enters == (to > 0.0)));
        let along = hit.map_or(from / (from - to), |hit| hit.along).clamp(MARGIN, 1.0 - MARGIN);
        let mut place = edge.ends()[0].as_vec3() + Vec3::AXES[edge.axis()] * along;
        // Pressing it up keeps a base flat to its very edge. Other programs take edges that lie in one line of a tilted
        // plane for crossing, so it is also moved off its line.
        if lattice.has_floor && place.z < 0.0 {
            let bits = mix(mix(edge.0 as u32) ^ (edge.0 >> 32) as u32);
            let aside = glam::vec2((bits >> 16) as f32, (bits & 0xffff) as f32) / 65536.0 - 0.5;
            place = (place.truncate() + aside * MARGIN / 2.0).extend(0.0);
        }
        let vertex = self.add_vertex(lattice.point_out(place));
        if let Some(hit) = hit {
            let like = self.draft.vertices[self.scan.draft.triangles[hit.source as usize][0] as usize];
            let new = &mut self.draft.vertices[vertex as usize];
            (new.color, new.confidence) = (like.color, like.confidence);
        }
        self.on_edges.insert(edge, vertex);
        vertex
    }

    fn add_segments(&mut self, cell: IVec3) -> Option<()> {
        let node = |corner: usize| cell + IVec3::new(corner as i32 & 1, corner as i32 >> 1 & 1, corner as i32 >> 2);
        let values: [f32; 8] = std::array::from_fn(|corner| self.body.at(node(corner)));
        let mut crossed: Vec<(u32, bool, Edge)> = Vec::new();
        for (axis, side) in (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]) {
            if !self.remade.has(cell + IVec3::AXES[axis] * (2 * side as i32 - 1)) {
                continue;
            }
            let (u, v) = (1 << ((axis + 2 - side) % 3), 1 << ((axis + 1 + side) % 3));
            // Anticlockwise as seen from outside the cell.
            let corners = [0, u, u | v, v, 0].map(|corner: usize| side << axis | corner);
            crossed.clear();
            for (&from, &to) in corners.iter().zip(&corners[1..]) {
                let edge = Edge::new(node(from & to), (from ^ to).trailing_zeros() as usize);
                match self.clipped.get(&edge) {
                    Some(ends) if from < to => crossed.extend(ends.iter().map(|end| (end.0, end.1, edge))),
                    Some(ends) => crossed.extend(ends.iter().rev().map(|end| (end.0, !end.1, edge))),
                    None if (values[from] > 0.0) == (values[to] > 0.0) => (),
                    None => crossed.push((
                        self.on_edge(edge, [values[from & to], values[from | to]]),
                        values[to] > 0.0,
                        edge,
                    )),
                }
            }
            for [(exit, was_entry, first), (entry, is_entry, second)] in around(&crossed) {
                (was_entry != is_entry).then_some(())?;
                if is_entry && first == second {
                    let bend = self.bend([entry, exit], Edge::new(node(corners[0]), axis));
                    self.segments.extend([[entry, bend], [bend, exit]]);
                } else if is_entry {
                    self.segments.push([entry, exit]);
                }
            }
        }
        Some(())
    }

    /// A `face` is named by the edge that stands on its least node.
    fn bend(&mut self, [a, b]: [u32; 2], face: Edge) -> u32 {
        let key = (face, pair_key(a.min(b), a.max(b)));
        if let Some(&vertex) = self.bends.get(&key) {
            return vertex;
        }
        let middle = self.scan.lattice.point_out(face.ends()[0].as_vec3() + (1.0 - Vec3::AXES[face.axis()]) / 2.0);
        let vertex = self.add_vertex(self.draft.position(a).midpoint(self.draft.position(b)).lerp(middle, INSET));
        self.bends.insert(key, vertex);
        vertex
    }

    fn add_loops(&mut self, cell: IVec3, has_scan: bool, seam: &Seam) -> Option<()> {
        let mut ring = Vec::new();
        while let Some([first, mut next]) = self.segments.pop() {
            ring.clear();
            ring.push(first);
            while next != first {
                ring.push(next);
                next = self.segments.swap_remove(self.segments.iter().position(|segment| segment[0] == next)?)[1];
            }
            let is_plain = !has_scan && ring.iter().all(|&vertex| vertex >= seam.added.end);
            let length = |a: u32, b: u32| self.draft.position(a).distance_squared(self.draft.position(b));
            match *ring {
                [a, b, c] if is_plain => self.draft.triangles.push([a, b, c]),
                [a, b, c, d] if is_plain && length(a, c) <= length(b, d) => {
                    self.draft.triangles.extend([[a, b, c], [a, c, d]])
                }
                [a, b, c, d] if is_plain => self.draft.triangles.extend([[a, b, d], [b, c, d]]),
                _ => self.add_cone(&ring, (!is_plain).then(|| self.scan.lattice.point_out(cell.as_vec3() + 0.5))),
            }
        }
        Some(())
    }

    /// Its tip is the loop's middle, by length, moved a little `toward` a place.
    fn add_cone(&mut self, ring: &[u32], toward: Option<Vec3>) {
        let start = self.draft.position(ring[0]);
        let offsets = around(ring).map(|side| side.map(|vertex| self.draft.position(vertex) - start));
        let sum: glam::Vec4 = offsets.map(|[from, to]| from.midpoint(to).extend(1.0) * from.distance(to)).sum();
        let middle = start + sum.truncate() / sum.w.max(f32::MIN_POSITIVE);
        let inset = INSET * (sum.w / self.scan.lattice.cell).min(1.0);
        let tip = self.add_vertex(toward.map_or(middle, |toward| middle.lerp(toward, inset)));
        // Amid the scan's own vertices it makes nothing up.
        let scanned = || ring.iter().map(|&at| self.draft.vertices[at as usize]).filter(|it| !it.is_made_up());
        if let Some(like) = scanned().next().filter(|_| 2 * scanned().count() > ring.len()) {
            let new = &mut self.draft.vertices[tip as usize];
            (new.color, new.confidence) = (like.color, like.confidence);
        }
        self.draft.triangles.extend(around(ring).map(|[from, to]| [from, to, tip]));
    }
}
