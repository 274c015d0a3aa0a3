//! A mesh's area, volume and boundary.

use rayon::prelude::*;
use serde::Serialize;

use super::block::Base;
use super::check_mesh;
use super::ground::Request;
use crate::mesh::{Parts, crossings};
use crate::tools::geometry::Bounds;
use crate::tools::sorting::pair_key;
use crate::vocabulary::progress::Progress;
use crate::{Ground, MeasureOptions, Mesh, Monitor, Result, Stage};

/// The first layer of a print, as a share of its longest side: 0.2 mm of 80.
const FIRST_LAYER: f32 = 0.0025;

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
    /// Pieces, other than cavities, that do not reach down to the lowest Z. A printer would start them in mid-air.
    pub floating: usize,
    /// The area in plan of the faces at the lowest Z, on which a print would stand.
    pub footprint: f64,
    /// The edges of only one triangle, as pairs of vertices in that triangle's order. Left out when serialised.
    #[serde(skip)]
    pub boundary_edges: Vec<[u32; 2]>,
    /// Heaps and pits, if the options ask for them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ground: Option<Ground>,
    /// Why a figure may mislead, a sentence each. An option that may help is named in backticks.
    pub warnings: Vec<String>,
}

/// Measures a mesh. Triangles are joined where they share vertex indices, whatever the positions. A triangle that
/// names a missing or non-finite vertex is an error.
pub fn measure(mesh: &Mesh) -> Result<Measures> {
    measure_watched(mesh, &())
}

/// `monitor` can cancel it.
#[doc(hidden)]
pub fn measure_watched(mesh: &Mesh, monitor: &dyn Monitor) -> Result<Measures> {
    measure_with(mesh, &MeasureOptions::default(), monitor)
}

/// [`measure`], and heaps and pits if `options` ask for them. `monitor` can cancel it.
pub fn measure_with(mesh: &Mesh, options: &MeasureOptions, monitor: &dyn Monitor) -> Result<Measures> {
    check_mesh(mesh)?;
    let request = Request::new(mesh, options)?;
    if mesh.triangles.is_empty() {
        return Ok(Measures::default());
    }
    let position = |vertex: u32| glam::Vec3::from(mesh.positions[vertex as usize]);
    let parts = Parts::new(mesh.positions.len(), &mesh.triangles, &position);
    let (ground, warnings) = request.map(|request| request.measure(mesh, &parts, monitor)).transpose()?.unzip();
    let all: Vec<u32> = (0..mesh.triangles.len() as u32).collect();
    let mut crossing = crossings(&mesh.triangles, position, &all, &|_| true, Progress::new(monitor, Stage::Clean))?;
    crossing.sort_unstable();
    crossing.dedup();
    let volume: f64 = parts.each.iter().map(|part| part.volume).sum();
    // A piece that faces the whole's way must stand free, and any other must be a cavity.
    let faces_out = |part: u32| parts.each[part as usize].volume * volume >= 0.0;
    let agree = || {
        let depth = |others: &Vec<u32>| others.iter().map(|&it| if faces_out(it) { 1 } else { -1 }).sum::<i32>();
        let within = parts.within(&mesh.triangles, &position);
        within.iter().zip(0..).all(|(others, part)| depth(others) == i32::from(!faces_out(part)))
    };

    let (boundary_edges, watertight) = boundary(mesh);
    let stance = stance(mesh, &parts);
    // An edge whose ends are already connected closes one loop.
    let mut rims = Components::new(mesh.positions.len());
    let holes = boundary_edges.iter().filter(|&&[from, to]| !rims.join(from, to)).count();
    let mut warnings = warnings.unwrap_or_default();
    if watertight && Base::of(mesh, &mesh.triangles, volume).is_some_and(|base| base.is_of_block) {
        let advice = if ground.is_some() { "are those above and below the ground" } else { "come with `ground`" };
        warnings.push(format!(
            "This is a block of land, so its volume includes the slab under it. The volumes of heaps and pits {advice}."
        ));
    }
    Ok(Measures {
        // A sum of nothing is −0, and adding zero turns that into 0.
        area: parts.each.iter().map(|part| part.area).sum::<f64>() + 0.0,
        volume: (watertight && crossing.is_empty() && agree()).then_some(volume + 0.0),
        watertight,
        crossings: crossing.len(),
        holes,
        pieces: parts.each.len(),
        floating: (0..parts.each.len())
            .filter(|&part| !stance.0[part] && (!watertight || faces_out(part as u32)))
            .count(),
        footprint: stance.1 + 0.0,
        boundary_edges,
        ground,
        warnings,
    })
}

/// Whether each piece reaches the first layer of a print, and the area of the undersides in that layer.
fn stance(mesh: &Mesh, parts: &Parts) -> (Vec<bool>, f64) {
    let used = || mesh.positions.iter().zip(&parts.of_vertex).filter(|it| *it.1 != u32::MAX);
    let bounds = Bounds::around(used().map(|it| *it.0));
    let (top, mut stands) = (bounds.low.z + FIRST_LAYER * bounds.size().max_element(), vec![false; parts.each.len()]);
    used().filter(|it| it.0[2] <= top).for_each(|(_, &part)| stands[part as usize] = true);
    let corners = mesh.triangles.iter().map(|it| it.map(|vertex| glam::Vec3::from(mesh.positions[vertex as usize])));
    let lowest = corners.filter(|corners| corners.iter().all(|corner| corner.z <= top));
    (stands, lowest.map(|[a, b, c]| f64::from((c - a).cross(b - a).z.max(0.0)) / 2.0).sum())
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
