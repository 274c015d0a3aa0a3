//! A mesh's area, volume and boundary.

use rayon::prelude::*;
use serde::Serialize;

use super::{area, check_mesh, corners};
use crate::sorting::pair_key;
use crate::{Mesh, Result};

/// The size and the topology of a mesh, in its own units.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Measures {
    /// The area of all triangles.
    pub area: f64,
    /// The enclosed volume of a watertight mesh, negative when it faces inward. An open mesh has none.
    pub volume: Option<f64>,
    /// There are triangles, and each edge lies between two of them that are wound alike.
    pub watertight: bool,
    /// Loops of boundary edges. The outer edge of an open surface is one of them.
    pub holes: usize,
    /// Parts that share no vertex.
    pub pieces: usize,
    /// The edges of only one triangle, as pairs of vertices in that triangle's order. Left out when serialised.
    #[serde(skip)]
    pub boundary_edges: Vec<[u32; 2]>,
}

/// Measures a mesh. Triangles are joined where they share vertex indices, whatever the positions. A triangle that
/// names a missing or non-finite vertex is an error.
pub fn measure(mesh: &Mesh) -> Result<Measures> {
    check_mesh(mesh)?;
    let Some(&first) = mesh.triangles.first() else { return Ok(Measures::default()) };
    // Cones from a vertex of the mesh stay small, however far the origin is.
    let apex = corners(&mesh.positions, first)[0];
    let (mut total_area, mut volume) = (0.0, 0.0);
    for &triangle in &mesh.triangles {
        let [a, b, c] = corners(&mesh.positions, triangle).map(|corner| corner - apex);
        total_area += area([a, b, c]);
        volume += a.dot(b.cross(c)) / 6.0;
    }

    let (boundary_edges, watertight) = boundary(mesh);
    // An edge whose ends are already connected closes one loop.
    let mut rims = Components::new(mesh.positions.len());
    let holes = boundary_edges.iter().filter(|&&[from, to]| !rims.join(from, to)).count();
    Ok(Measures {
        area: total_area,
        volume: watertight.then_some(volume),
        watertight,
        holes,
        pieces: pieces(mesh),
        boundary_edges,
    })
}

/// The boundary edges, and whether all edges are paired with one that runs the other way.
fn boundary(mesh: &Mesh) -> (Vec<[u32; 2]>, bool) {
    let mut edges: Vec<[u32; 2]> = mesh.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
    let undirected = |&[from, to]: &[u32; 2]| pair_key(from.min(to), from.max(to));
    edges.par_sort_unstable_by_key(undirected);
    let (mut open, mut paired) = (Vec::new(), true);
    for uses in edges.chunk_by(|a, b| undirected(a) == undirected(b)) {
        paired &= matches!(uses, [one, other] if one != other);
        if let &[edge] = uses
            && edge[0] != edge[1]
        {
            open.push(edge);
        }
    }
    (open, paired)
}

fn pieces(mesh: &Mesh) -> usize {
    let mut components = Components::new(mesh.positions.len());
    let mut used = vec![false; mesh.positions.len()];
    let mut joins = 0;
    for &[a, b, c] in &mesh.triangles {
        joins += usize::from(components.join(a, b)) + usize::from(components.join(a, c));
        for vertex in [a, b, c] {
            used[vertex as usize] = true;
        }
    }
    used.iter().filter(|&&used| used).count() - joins
}

/// Disjoint sets of vertices.
struct Components(Vec<u32>);

impl Components {
    fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    fn root(&mut self, mut vertex: u32) -> u32 {
        while self.0[vertex as usize] != vertex {
            let grandparent = self.0[self.0[vertex as usize] as usize];
            self.0[vertex as usize] = grandparent;
            vertex = grandparent;
        }
        vertex
    }

    /// Whether the two were apart until now.
    fn join(&mut self, a: u32, b: u32) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b) as usize] = a.min(b);
        a != b
    }
}
