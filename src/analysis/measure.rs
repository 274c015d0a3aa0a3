//! A mesh's area, volume and boundary.

use rayon::prelude::*;
use serde::Serialize;

use super::check_mesh;
use crate::mesh::{Parts, crossings};
use crate::tools::sorting::pair_key;
use crate::vocabulary::progress::Progress;
use crate::{Mesh, Monitor, Result, Stage};

/// The size and the topology of a mesh, in its own units.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Measures {
    /// The area of all triangles.
    pub area: f64,
    /// The enclosed volume, negative when the mesh faces inward. There is none if the mesh is open, crosses itself,
    /// or has pieces that disagree on what is inside.
    pub volume: Option<f64>,
    /// There are triangles, and each edge lies between two of them that are wound alike.
    pub watertight: bool,
    /// Triangles that cross or touch another, other than at shared vertices and edges.
    pub crossings: usize,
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
    measure_watched(mesh, &())
}

/// `monitor` can cancel it.
#[doc(hidden)]
pub fn measure_watched(mesh: &Mesh, monitor: &dyn Monitor) -> Result<Measures> {
    check_mesh(mesh)?;
    if mesh.triangles.is_empty() {
        return Ok(Measures::default());
    }
    let position = |vertex: u32| glam::Vec3::from(mesh.positions[vertex as usize]);
    let all: Vec<u32> = (0..mesh.triangles.len() as u32).collect();
    let mut crossing = crossings(&mesh.triangles, position, &all, &|_| true, Progress::new(monitor, Stage::Clean))?;
    crossing.sort_unstable();
    crossing.dedup();
    let parts = Parts::new(mesh.positions.len(), &mesh.triangles, &position);
    let volume: f64 = parts.each.iter().map(|part| part.volume).sum();
    // A piece that faces the whole's way must stand free, and any other must be a cavity.
    let agree = || {
        let side = volume.signum();
        let mut pieces = parts.each.iter().zip(parts.windings(&mesh.triangles, &position));
        pieces.all(|(part, winding)| f64::from(winding) == if part.volume * side < 0.0 { side } else { 0.0 })
    };

    let (boundary_edges, watertight) = boundary(mesh);
    // An edge whose ends are already connected closes one loop.
    let mut rims = Components::new(mesh.positions.len());
    let holes = boundary_edges.iter().filter(|&&[from, to]| !rims.join(from, to)).count();
    Ok(Measures {
        area: parts.each.iter().map(|part| part.area).sum(),
        volume: (watertight && crossing.is_empty() && agree()).then_some(volume),
        watertight,
        crossings: crossing.len(),
        holes,
        pieces: parts.each.len(),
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
