//! A lattice over a mesh, and the places where its edges pass through that mesh.

use glam::{DVec3, IVec3, Mat3, Vec3};

use crate::mesh::Draft;
use crate::tools::geometry::{Bounds, Moments};
use crate::tools::parallel::{concat, map_runs, tabulate};
use crate::tools::sorting::sort_by_key;
use crate::tools::statistics::spread;

/// A key holds three coordinates of this many bits, of either sign.
const BITS: u32 = 20;
const BIAS: i32 = 1 << (BITS - 1);

/// Places in a lattice are in cells. A cell is named by its least node.
#[derive(Clone, Copy)]
pub(super) struct Lattice {
    pub(super) axes: Mat3,
    pub(super) origin: Vec3,
    pub(super) cell: f32,
    /// Whether the body is cut off flat under z = 0.
    pub(super) has_floor: bool,
}

impl Lattice {
    /// With z along `normal`, or else across the mesh's thinnest direction, and x along its longest. That gives a
    /// tight box, however the scan lies.
    pub(super) fn along(draft: &Draft, normal: Option<Vec3>, cell: f32) -> Self {
        let sample = || spread(draft.vertices.len(), 4096).map(|at| draft.vertices[at].position);
        let plane = Moments::of(sample()).plane();
        let z = normal.unwrap_or(plane.normal);
        let (x, y) = z.any_orthonormal_pair();
        let turn = |offset: Vec3| glam::vec2(offset.dot(x), offset.dot(y));
        // Squared as complex numbers, opposite offsets add up.
        let doubled: glam::Vec2 = sample().map(|at| turn(at - plane.mean)).map(|it| it.rotate(it)).sum();
        let halved = (doubled.normalize_or(glam::Vec2::X) + glam::Vec2::X).normalize_or(glam::Vec2::Y);
        let x = x * halved.x + y * halved.y;
        Self { axes: Mat3::from_cols(x, z.cross(x), z), origin: plane.mean, cell, has_floor: false }
    }

    pub(super) fn point_in(&self, position: Vec3) -> Vec3 {
        self.axes.transpose() * (position - self.origin) / self.cell
    }

    pub(super) fn point_out(&self, place: Vec3) -> Vec3 {
        self.origin + self.axes * place * self.cell
    }

    /// The mesh's vertices. None lies in a plane of the lattice, so each is in just one cell.
    pub(super) fn places(&self, draft: &Draft) -> Vec<Vec3> {
        let off_plane = |at: f32| if at == at.round() { at + (at.abs() + 1.0) * f32::EPSILON } else { at };
        tabulate(draft.vertices.len(), |at| self.point_in(draft.vertices[at].position).map(off_plane))
    }

    pub(super) fn bounds(&self, draft: &Draft) -> Bounds {
        let each = map_runs(draft.vertices.len(), |run| {
            Bounds::around(draft.vertices[run].iter().map(|vertex| self.point_in(vertex.position)))
        });
        each.into_iter().fold(Bounds::EMPTY, Bounds::union)
    }
}

/// A node, or the cell that it names. Keys ascend with z, then y, then x.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Key(pub(super) u64);

impl Key {
    #[inline]
    pub(super) fn of(node: IVec3) -> Self {
        let [x, y, z] = (node + BIAS).to_array().map(|at| at as u64);
        Self(x | y << BITS | z << (2 * BITS))
    }

    #[inline]
    pub(super) fn node(self) -> IVec3 {
        IVec3::from([0, 1, 2].map(|axis| (self.0 >> (axis * BITS)) as i32 & ((1 << BITS) - 1))) - BIAS
    }
}

/// From a node to the next along an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Edge(pub(super) u64);

impl Edge {
    #[inline]
    pub(super) fn new(node: IVec3, axis: usize) -> Self {
        Self(Key::of(node).0 << 2 | axis as u64)
    }

    #[inline]
    pub(super) fn axis(self) -> usize {
        self.0 as usize & 3
    }

    #[inline]
    pub(super) fn ends(self) -> [IVec3; 2] {
        let node = Key(self.0 >> 2).node();
        [node, node + IVec3::AXES[self.axis()]]
    }

    /// The four cells around it.
    pub(super) fn cells(self) -> [IVec3; 4] {
        let [u, v] = [1, 2].map(|step| IVec3::AXES[(self.axis() + step) % 3]);
        [IVec3::ZERO, u, v, u + v].map(|back| self.ends()[0] - back)
    }
}

/// Where an edge passes through the mesh.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    pub(super) edge: Edge,
    /// The share of the way.
    pub(super) along: f32,
    /// Whether the edge goes from the front to the back here.
    pub(super) enters: bool,
    /// The index of the triangle, or of the vertex where there is one.
    pub(super) source: u32,
}

/// Sorted by edge, and along each.
pub(super) struct Hits(pub(super) Vec<Hit>);

impl Hits {
    pub(super) fn of(triangles: &[[u32; 3]], places: &[Vec3]) -> Self {
        Self::sorted(concat(&map_runs(triangles.len(), |run| {
            let mut hits = Vec::new();
            run.for_each(|at| pierce(triangles[at].map(|vertex| places[vertex as usize]), at as u32, &mut hits));
            hits
        })))
    }

    pub(super) fn sorted(mut hits: Vec<Hit>) -> Self {
        sort_by_key(&mut hits, |hit| hit.edge.0);
        for same in hits.chunk_by_mut(|a, b| a.edge == b.edge).filter(|same| same.len() > 1) {
            sort_by_key(same, |hit| hit.along.to_bits().into());
        }
        Self(hits)
    }

    /// Those of the lattice that has every other node.
    pub(super) fn halved(&self) -> Self {
        let halved = |hit: &Hit| {
            let (node, axis) = (hit.edge.ends()[0], hit.edge.axis());
            let is_odd = node & 1;
            let along = (hit.along + is_odd[axis] as f32) / 2.0;
            (is_odd.element_sum() == is_odd[axis]).then(|| Hit { edge: Edge::new(node >> 1, axis), along, ..*hit })
        };
        Self::sorted(self.0.iter().filter_map(halved).collect())
    }

    pub(super) fn by_edge(&self) -> impl Iterator<Item = &[Hit]> {
        self.0.chunk_by(|a, b| a.edge == b.edge)
    }

    pub(super) fn on(&self, edge: Edge) -> &[Hit] {
        let from = &self.0[self.0.partition_point(|hit| hit.edge < edge)..];
        &from[..from.iter().take_while(|hit| hit.edge == edge).count()]
    }

    /// For both ends of each edge that is hit: the node, its distance from the nearest hit, and whether it is behind it.
    pub(super) fn ends(&self) -> impl Iterator<Item = (Edge, [(IVec3, f32, bool); 2])> {
        self.by_edge().map(|hits| {
            let (first, last) = (hits[0], hits[hits.len() - 1]);
            let [low, high] = first.edge.ends();
            (first.edge, [(low, first.along, !first.enters), (high, 1.0 - last.along, last.enters)])
        })
    }
}

/// Two triangles compute the same areas for their shared side, so no line slips between them.
fn pierce([a, b, c]: [Vec3; 3], source: u32, hits: &mut Vec<Hit>) {
    let Bounds { low, high } = Bounds::around([a, b, c]);
    // Most lie between the lattice's lines.
    if low.ceil().cmple(high).bitmask().count_ones() < 2 {
        return;
    }
    let (low, high) = (low.ceil().as_ivec3(), high.floor().as_ivec3());
    for axis in 0..3 {
        let (u, v) = ((axis + 1) % 3, (axis + 2) % 3);
        for at_u in low[u]..high[u] + 1 {
            for at_v in low[v]..high[v] + 1 {
                let flat =
                    |at: Vec3| glam::dvec2(f64::from(at[u]) - f64::from(at_u), f64::from(at[v]) - f64::from(at_v));
                let (p, q, r) = (flat(a), flat(b), flat(c));
                let areas = DVec3::new(q.perp_dot(r), r.perp_dot(p), p.perp_dot(q));
                if areas.min_element() > 0.0 || areas.max_element() < 0.0 {
                    let height = areas.dot(Vec3::new(a[axis], b[axis], c[axis]).as_dvec3()) / areas.element_sum();
                    let mut node = IVec3::splat(height.floor() as i32);
                    (node[u], node[v]) = (at_u, at_v);
                    let along = (height - height.floor()) as f32;
                    hits.push(Hit { edge: Edge::new(node, axis), along, enters: areas.x < 0.0, source });
                }
            }
        }
    }
}

/// What is inside a body, at a lattice's nodes.
pub(super) trait Body: Sync {
    /// Positive inside, and about linear where it passes zero.
    fn at(&self, node: IVec3) -> f32;

    /// Every edge that has just one end inside.
    fn crossed_edges(&self) -> Vec<Edge>;

    /// The edges from a node to those outside.
    fn edges_out_of(&self, node: IVec3) -> impl Iterator<Item = Edge>
    where
        Self: Sized,
    {
        let steps = (0..3).flat_map(|axis| [(axis, IVec3::AXES[axis]), (axis, -IVec3::AXES[axis])]);
        steps
            .filter(move |step| self.at(node + step.1) <= 0.0)
            .map(move |(axis, step)| Edge::new(node.min(node + step), axis))
    }
}

/// The nodes or cells from one to another, in the order of their keys.
pub(super) fn span(low: IVec3, high: IVec3) -> impl Iterator<Item = IVec3> {
    let rows = (low.z..high.z + 1).flat_map(move |z| (low.y..high.y + 1).map(move |y| (y, z)));
    rows.flat_map(move |(y, z)| (low.x..high.x + 1).map(move |x| IVec3::new(x, y, z)))
}

/// The cells that the box around some places meets.
pub(super) fn cells_around<const N: usize>(places: [Vec3; N]) -> [IVec3; 2] {
    let Bounds { low, high } = Bounds::around(places);
    [low, high].map(|corner| corner.floor().as_ivec3())
}
