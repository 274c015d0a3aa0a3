//! One round of simplifying, on all threads: the mesh is cut into regions, each is collapsed by itself with its border
//! held, and they are joined again. The next round cuts elsewhere. Where triangles come out crossing, the vertices
//! that they came from are held too, and their regions are done again.

use glam::{Quat, Vec3};

use super::collapse::{Limits, collapse};
use super::state::{Node, State};
use super::witness::Witness;
use crate::Result;
use crate::index::Cuts;
use crate::mesh::{crossings, near};
use crate::tools::bits::mix;
use crate::tools::groups::Groups;
use crate::tools::parallel::{concat, positions_where, split, tabulate};
use crate::tools::statistics::{quantile, spread};
use crate::tools::threads::for_each_task;
use crate::vocabulary::progress::Progress;

/// A region has at most about this many vertices, so that it stays in the cache.
const REGION: usize = 8192;
/// A smaller mesh still gets up to eight regions of at least this many.
const LEAST_REGION: usize = 1000;
/// Edges of each region from which the costs are judged, on average.
const SAMPLES: usize = 256;
/// After this many tries, a region that still has crossings is left as it was.
const TRIES: usize = 8;

/// The mesh by regions. Triangles over several, and their witnesses, are in one more group at the end.
struct Regions {
    count: usize,
    of_vertex: Vec<u32>,
    of_triangle: Vec<u32>,
    vertices: Groups,
    triangles: Groups,
    witnesses: Groups,
    /// Each one's index within its group.
    vertex_places: Vec<u32>,
    triangle_places: Vec<u32>,
}

/// Collapses the cheapest `share` of the edges, but removes no more than about `excess` triangles. The vertices whose
/// sources are below `held` stay.
pub(super) fn round(
    mesh: &State,
    number: u32,
    held: u32,
    (share, excess): (f32, usize),
    distance: Option<f32>,
    progress: Progress,
) -> Result<State> {
    let regions = Regions::of(mesh, number);
    let limits = regions.limits(mesh, share, Limits { cost: f32::MAX, quota: excess, distance });
    let mut held = tabulate(mesh.nodes.len(), |at| mesh.nodes[at].source < held);
    let seams = regions.triangles.of(regions.count).iter().flat_map(|&at| mesh.triangles[at as usize]);
    seams.for_each(|vertex| held[vertex as usize] = true);

    let mut done: Vec<(State, Vec<u32>)> = (0..regions.count).map(|_| Default::default()).collect();
    let (mut pending, mut checked) = (Vec::from_iter(0..regions.count), Vec::new());
    for attempt in 0.. {
        let progress = if attempt == 0 { progress } else { progress.part(1.0, 1.0) };
        let results = progress.part(0.0, 0.8).map(pending.clone(), |region| {
            let own: Vec<bool> = regions.vertices.of(region).iter().map(|&vertex| held[vertex as usize]).collect();
            collapse(regions.extract(mesh, region), &own, limits[region])
        })?;
        pending.iter().zip(results).for_each(|(&region, result)| done[region] = result);
        let (joined, indices) = regions.join(mesh, &done);
        let position = |vertex: u32| joined.position(vertex);
        let suspects = if attempt == 0 {
            Vec::from_iter(0..joined.triangles.len() as u32)
        } else {
            near(&joined.triangles, &position, &changed(&joined, &indices, &checked))
        };
        let has_moved = |triangle: [u32; 3]| triangle.iter().any(|&vertex| joined.nodes[vertex as usize].has_moved);
        let crossing = crossings(&joined.triangles, position, &suspects, &has_moved, progress.part(0.8, 1.0))?;
        if crossing.is_empty() {
            return Ok(State { witnesses: regions.joined_witnesses(mesh, done), ..joined });
        }
        let mut is_wrong = vec![false; joined.nodes.len()];
        crossing.iter().flat_map(|&at| joined.triangles[at as usize]).for_each(|at| is_wrong[at as usize] = true);
        let sources = positions_where(indices.len(), |vertex| is_wrong[indices[vertex] as usize]);
        sources.iter().for_each(|&vertex| held[vertex as usize] = true);
        let moved = sources.iter().filter(|&&vertex| joined.nodes[indices[vertex as usize] as usize].has_moved);
        pending = moved.map(|&vertex| regions.of_vertex[vertex as usize] as usize).collect();
        pending.sort_unstable();
        pending.dedup();
        if attempt >= TRIES {
            pending.iter().flat_map(|&region| regions.vertices.of(region)).for_each(|&at| held[at as usize] = true);
        }
        checked = tabulate(indices.len(), |vertex| position(indices[vertex]));
    }
    unreachable!("each try holds more vertices, and with all held nothing moves")
}

/// The triangles with a vertex whose sources went elsewhere in the try before.
fn changed(mesh: &State, indices: &[u32], before: &[Vec3]) -> Vec<u32> {
    let mut is_new = vec![false; mesh.nodes.len()];
    let sources = positions_where(indices.len(), |vertex| mesh.position(indices[vertex]) != before[vertex]);
    sources.iter().for_each(|&vertex| is_new[indices[vertex as usize] as usize] = true);
    positions_where(mesh.triangles.len(), |at| mesh.triangles[at].iter().any(|&vertex| is_new[vertex as usize]))
}

impl Regions {
    fn of(mesh: &State, number: u32) -> Self {
        let size = mesh.nodes.len();
        let depth = size.div_ceil(REGION).next_power_of_two().ilog2().max((size / LEAST_REGION).max(1).ilog2().min(3));
        let count = 1 << depth;
        let random = |part: u32| mix(4 * number + part + 1) as f32 / u32::MAX as f32 - 0.5;
        let turn = Quat::from_array([0, 1, 2, 3].map(random)).normalize();
        let mut sample: Vec<Vec3> = spread(size, 64 * count).map(|at| turn * mesh.nodes[at].position).collect();
        let cuts = Cuts::new(&mut sample, depth);
        let of_vertex = tabulate(size, |at| cuts.cell(turn * mesh.nodes[at].position) as u32);
        let of_triangle = tabulate(mesh.triangles.len(), |at| {
            let [a, b, c] = mesh.triangles[at].map(|vertex| of_vertex[vertex as usize]);
            if a == b && b == c { a } else { count as u32 }
        });
        let of_witness = tabulate(mesh.witnesses.len(), |at| of_triangle[mesh.witnesses[at].triangle as usize]);
        let [vertices, triangles, witnesses] =
            [&of_vertex, &of_triangle, &of_witness].map(|keys| Groups::new(count + 1, keys));
        let places = |keys: &[u32]| {
            let mut sizes = vec![0; count + 1];
            let next = |&key: &u32| {
                sizes[key as usize] += 1;
                sizes[key as usize] - 1
            };
            keys.iter().map(next).collect()
        };
        let (vertex_places, triangle_places) = (places(&of_vertex), places(&of_triangle));
        Self { count, of_vertex, of_triangle, vertices, triangles, witnesses, vertex_places, triangle_places }
    }

    /// Sets the cost that `share` of the possible collapses lie under, and deals out the quota by where those are.
    fn limits(&self, mesh: &State, share: f32, whole: Limits) -> Vec<Limits> {
        let sampled: Vec<usize> = spread(mesh.triangles.len(), SAMPLES * self.count.max(16)).collect();
        let mut edges = crate::tools::parallel::tabulate_in_runs(sampled.len(), 1024, |at| {
            let (triangle, region) = (mesh.triangles[sampled[at]], self.of_triangle[sampled[at]] as usize);
            let (node, cost) = mesh.merged(triangle[at % 3], triangle[(at + 1) % 3]);
            (cost, if whole.allow(&node, cost) { region } else { self.count })
        });
        edges.retain(|edge| edge.1 < self.count);
        let mut costs: Vec<f32> = edges.iter().map(|edge| edge.0).collect();
        let cost = if share < 1.0 { quantile(&mut costs, share) } else { whole.cost };
        let mut cheap = vec![0.5; self.count];
        edges.iter().filter(|edge| edge.0 <= cost).for_each(|edge| cheap[edge.1] += 1.0);
        let (total, mut dealt) = (cheap.iter().sum::<f64>(), 0.0);
        let deal = |cheap: f64| {
            let before = dealt;
            dealt = before + whole.quota as f64 * cheap / total;
            Limits { cost, quota: (dealt.round() - f64::round(before)) as usize, ..whole }
        };
        cheap.into_iter().map(deal).collect()
    }

    fn extract(&self, mesh: &State, region: usize) -> State {
        let vertices = || self.vertices.of(region).iter().map(|&vertex| vertex as usize);
        let local = |&at: &u32| mesh.triangles[at as usize].map(|vertex| self.vertex_places[vertex as usize]);
        State {
            nodes: vertices().map(|at| mesh.nodes[at]).map(Node::unmoved).collect(),
            tints: vertices().filter_map(|at| mesh.tints.get(at).copied()).collect(),
            triangles: self.triangles.of(region).iter().map(local).collect(),
            witnesses: self.witnesses_of(mesh, region),
        }
    }

    fn witnesses_of(&self, mesh: &State, region: usize) -> Vec<Witness> {
        let mut own: Vec<Witness> = self.witnesses.of(region).iter().map(|&at| mesh.witnesses[at as usize]).collect();
        own.iter_mut().for_each(|witness| witness.triangle = self.triangle_places[witness.triangle as usize]);
        own
    }

    /// Without the witnesses. Also returns where each of the old vertices went.
    fn join(&self, old: &State, done: &[(State, Vec<u32>)]) -> (State, Vec<u32>) {
        let first =
            |next: &mut u32, part: &(State, _)| Some(std::mem::replace(next, *next + part.0.nodes.len() as u32));
        let firsts: Vec<u32> = done.iter().scan(0, first).collect();
        let indices = tabulate(old.nodes.len(), |vertex| {
            let region = self.of_vertex[vertex] as usize;
            firsts[region] + done[region].1[self.vertex_places[vertex] as usize]
        });
        let renumbered = |&at: &u32| old.triangles[at as usize].map(|vertex| indices[vertex as usize]);
        let seam: Vec<[u32; 3]> = self.triangles.of(self.count).iter().map(renumbered).collect();
        let mut triangles = concat(&done.iter().map(|part| &part.0.triangles).chain([&seam]).collect::<Vec<_>>());
        let pieces = split(&mut triangles, done.iter().map(|part| part.0.triangles.len()));
        for_each_task(pieces.into_iter().zip(firsts), |(piece, first)| {
            piece.as_flattened_mut().iter_mut().for_each(|vertex| *vertex += first);
        });
        let nodes = concat(&done.iter().map(|part| &part.0.nodes).collect::<Vec<_>>());
        let tints = concat(&done.iter().map(|part| &part.0.tints).collect::<Vec<_>>());
        (State { nodes, tints, triangles, witnesses: Vec::new() }, indices)
    }

    /// Those of the joined mesh.
    fn joined_witnesses(&self, old: &State, done: Vec<(State, Vec<u32>)>) -> Vec<Witness> {
        let parts = done.into_iter().map(|(part, _)| (part.triangles.len(), part.witnesses));
        let (counts, parts): (Vec<usize>, Vec<_>) = parts.chain([(0, self.witnesses_of(old, self.count))]).unzip();
        let mut witnesses = concat(&parts);
        let firsts = counts.iter().scan(0, |next, count| Some(std::mem::replace(next, *next + count) as u32));
        for_each_task(split(&mut witnesses, parts.iter().map(Vec::len)).into_iter().zip(firsts), |(piece, first)| {
            piece.iter_mut().for_each(|witness| witness.triangle += first);
        });
        witnesses
    }
}
