//! Where the paper puts each sheet's vertex: the field's roots on the cell's edges and its gradients there give
//! planes, and the vertex is the point of the cell that fits them best.

use glam::Vec3;

use super::cases::ENDS;
use super::cells::{Cell, Sheet};
use super::place::{CORNER, Corners, paint};
use super::qef::Qef;
use crate::field::{Field, Probe};
use crate::mesh::Vertex;
use crate::tools::bits::set_bits;
use crate::tools::sorting::{pair_key, sort_by_key};

/// Steps of false position. f/W is nearly linear along an edge, so these do what a dozen bisections would.
const ROOT_STEPS: usize = 3;
/// See [`Qef::solve`]. Planes less than about 20° apart count as one.
const DAMPING: f32 = 0.3;

/// A lattice edge, by its low corner and its axis, with a cell that has it and its number there.
type Edge = ((Cell, usize), (Cell, usize));

/// Two points of an edge with f/W of opposite signs.
struct Bracket([(Vec3, f32); 2]);

impl Bracket {
    fn root(&self) -> Vec3 {
        let [(a, at_a), (b, at_b)] = self.0;
        a.lerp(b, at_a.abs() / (at_a.abs() + at_b.abs() + f32::MIN_POSITIVE))
    }

    fn narrow(&mut self, at: Vec3, distance: f32) {
        let same_side = usize::from(distance.is_sign_negative() != self.0[0].1.is_sign_negative());
        self.0[same_side] = (at, distance);
    }
}

fn edges_of(sheet: Sheet) -> impl Iterator<Item = Edge> {
    set_bits(sheet.edges.into()).map(move |edge| {
        let [x, y, z] = sheet.cell.coordinates();
        let low = ENDS[edge][0];
        ((Cell::new([x + (low & 1), y + (low >> 1 & 1), z + (low >> 2)]), edge / 4), (sheet.cell, edge))
    })
}

pub(super) fn vertices(field: &Field, corners: &Corners, sheets: &[Sheet]) -> Vec<Vertex> {
    let mut edges: Vec<Edge> = sheets.iter().copied().flat_map(edges_of).collect();
    sort_by_key(&mut edges, |&((cell, axis), _)| pair_key(cell.number(), axis as u32));
    edges.dedup_by_key(|edge| edge.0);
    let bracket = |&(_, (cell, edge)): &Edge| {
        let distances = corners.distances(cell);
        Bracket(ENDS[edge].map(|end| (corners.position(cell, CORNER[end]), distances[end] * corners.lattice.cell)))
    };
    let mut brackets: Vec<Bracket> = edges.iter().map(bracket).collect();
    let mut samples = Vec::new();
    for _ in 0..ROOT_STEPS {
        let roots: Vec<Vec3> = brackets.iter().map(Bracket::root).collect();
        samples = field.sample(&roots);
        for ((bracket, root), sample) in brackets.iter_mut().zip(roots).zip(&samples) {
            bracket.narrow(root, sample.value / (sample.confidence + f32::MIN_POSITIVE));
        }
    }

    let place = |sheet: &Sheet| {
        let crossed = || edges_of(*sheet).map(|(key, _)| edges.partition_point(|edge| edge.0 < key));
        let mut qef = Qef::new(crossed().map(|at| brackets[at].root()).sum::<Vec3>() / sheet.edges.count_ones() as f32);
        let mut normals = Vec3::ZERO;
        for at in crossed() {
            let normal = samples[at].gradient.normalize_or_zero();
            qef.add(normal, brackets[at].root());
            normals += normal;
        }
        Vertex::new(qef.solve(corners.bounds(sheet.cell), DAMPING), normals.normalize_or(Vec3::Z), 0.0, 0.0, 0.0)
    };
    let mut vertices: Vec<Vertex> = sheets.iter().map(place).collect();
    let positions: Vec<Vec3> = vertices.iter().map(|vertex| vertex.position).collect();
    Probe::visit(field, &positions, 0.0, |probe, members| {
        for (&at, blend) in members.iter().zip(probe.blends()) {
            vertices[at] =
                Vertex::new(positions[at], vertices[at].normal, blend.confidence, blend.support, corners.lattice.cell);
        }
        paint(field, probe, members, &mut vertices);
    });
    vertices
}
