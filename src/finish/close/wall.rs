//! A wall behind the scan: the places that lie behind their nearest surface, within a thickness of it and within its
//! rim. Lengths in the field are in cells.

use glam::{IVec3, Vec3};
use rustc_hash::FxHashMap;

use super::graft::{Scan, graft};
use super::lattice::{Body, Edge, Key, Lattice, span};
use crate::Result;
use crate::finish::samples::area;
use crate::mesh::{Draft, Rim};
use crate::tools::parallel::{concat, tabulate_in_runs};
use crate::tools::sorting::sort_by_key;
use crate::vocabulary::progress::Progress;

/// Nodes along a block.
const SIDE: i32 = 8;
/// A wall is at least this many cells thick, so that no cell holds both its sides, and at most this many, so that a
/// block's samples lie in the blocks next to it.
const THICKNESS: [f32; 2] = [2.0, 6.0];
/// Within that range, cells are this many of the mesh's own wide.
const CELL: f32 = 1.5;
/// The scan's area is at most this many cells' faces, of which each takes the memory of about this many triangles.
const MOST_FACES: f32 = 1e6;
const TRIANGLES_PER_FACE: f32 = 4.0;
/// A rim counts as this much nearer, so that no sample just within it reaches round it.
const RIM_LEAD: f32 = 0.4;
/// The field stays this far from zero at nodes that see only one side of the scan.
const DECIDED: f32 = 0.05;

/// The thinnest wall that fits in the `room` of that many triangles.
pub(super) fn thinnest(draft: &Draft, room: f32) -> f32 {
    let faces = MOST_FACES.max(draft.triangles.len() as f32 / 2.0).min(room / TRIANGLES_PER_FACE);
    THICKNESS[0] * (area(draft, &|_| true) / faces).sqrt()
}

/// The result has unused vertices.
pub(super) fn add_wall(draft: &mut Draft, thickness: f32, room: f32, progress: Progress) -> Result<()> {
    let mut none = Rim::of(draft);
    none.loops.clear();
    draft.patch_without_crossing(&none, progress.part(0.0, 0.15))?;
    let rim = Rim::of(draft);
    // A wall that is far thicker than the scan is wide would only make the cells too coarse to hold it.
    let thickness = thickness.min(Lattice::along(draft, None, 1.0).bounds(draft).size().max_element());
    let usual = (CELL * draft.typical_cell()).max(thinnest(draft, room) / THICKNESS[0]);
    let cell = usual.clamp(thickness / THICKNESS[1], thickness / THICKNESS[0]);
    let scan = Scan::new(draft, Lattice::along(draft, None, cell));
    let wall = Wall::new(&scan, samples(&scan, &rim.loops), thickness / cell, progress.part(0.2, 0.5))?;
    *draft = graft(&scan, &rim.loops, &wall, progress.part(0.5, 1.0))?;
    Ok(())
}

#[derive(Clone, Copy)]
struct Sample {
    place: Vec3,
    normal: Vec3,
    /// Away from the surface along it, on a rim.
    outward: Option<Vec3>,
}

/// The hits, which lie about a cell apart, and the rims.
fn samples(scan: &Scan, loops: &[Vec<u32>]) -> Vec<Sample> {
    let normal = |vertex: u32| scan.lattice.axes.transpose() * scan.draft.vertices[vertex as usize].normal;
    let facing = |[a, b, c]: [Vec3; 3]| (b - a).cross(c - a).normalize_or_zero();
    let mut samples = Vec::from_iter(scan.hits.0.iter().map(|hit| Sample {
        place: hit.edge.ends()[0].as_vec3() + Vec3::AXES[hit.edge.axis()] * hit.along,
        normal: facing(scan.draft.triangles[hit.source as usize].map(|vertex| scan.places[vertex as usize])),
        outward: None,
    }));
    for (ring, at) in loops.iter().flat_map(|ring| (0..ring.len()).map(move |at| (ring, at))) {
        let [before, from, to, after] = [0, 1, 2, 3].map(|step| scan.places[ring[(at + step) % ring.len()] as usize]);
        let (normal, steps) = (normal(ring[(at + 1) % ring.len()]), (2.0 * from.distance(to)).ceil());
        let outward = Some((after - before).cross(normal).normalize_or_zero());
        samples.extend((0..steps as u32).map(|step| Sample {
            place: from.lerp(to, step as f32 / steps),
            normal,
            outward,
        }));
    }
    samples
}

/// The blocks of nodes near the scan.
struct Wall {
    keys: Vec<Key>,
    values: FxHashMap<Key, Vec<f32>>,
}

fn block_of(node: IVec3) -> Key {
    Key::of(node.div_euclid(IVec3::splat(SIDE)))
}

fn index_of(node: IVec3) -> usize {
    (node & (SIDE - 1)).dot(IVec3::new(1, SIDE, SIDE * SIDE)) as usize
}

impl Wall {
    fn new(scan: &Scan, mut samples: Vec<Sample>, thickness: f32, progress: Progress) -> Result<Self> {
        let home = |sample: &Sample| block_of(sample.place.floor().as_ivec3());
        sort_by_key(&mut samples, |sample| home(sample).0);
        let homes = || samples.chunk_by(|a, b| home(a) == home(b)).map(|own| (home(&own[0]), own));
        let around = |key: Key| span(key.node() - 1, key.node() + 1).map(Key::of);
        let mut keys: Vec<Key> = homes().flat_map(|(key, _)| around(key)).collect();
        sort_by_key(&mut keys, |key| key.0);
        keys.dedup();
        let homes: FxHashMap<Key, &[Sample]> = homes().collect();
        let blocks = progress.map(keys.clone(), |key| {
            block(key.node() * SIDE, around(key).filter_map(|key| homes.get(&key).copied()).flatten(), thickness)
        })?;
        let mut values: FxHashMap<Key, Vec<f32>> = keys.into_iter().zip(blocks).filter(|it| !it.1.is_empty()).collect();
        // Where a node sees both sides, the nearest comes last.
        let mut ends: Vec<_> = scan.hits.ends().flat_map(|(_, ends)| ends).collect();
        sort_by_key(&mut ends, |end| u64::from(!end.1.to_bits()));
        for (node, _, is_behind) in ends {
            if let Some(value) = values.get_mut(&block_of(node)).map(|values| &mut values[index_of(node)]) {
                *value = if is_behind { value.max(DECIDED) } else { value.min(-DECIDED) };
            }
        }
        let mut keys: Vec<Key> = values.keys().copied().collect();
        sort_by_key(&mut keys, |key| key.0);
        Ok(Self { keys, values })
    }
}

/// What a node has heard from the samples.
#[derive(Clone, Copy)]
struct Heard<'a> {
    distance: f32,
    nearest: Option<&'a Sample>,
    /// The sums of their weights, and of those times the node's depth behind them. Beside a sharp crease, the nearest
    /// alone may tell the wrong side.
    weight: f32,
    depth: f32,
}

/// The values of the block from node `low` on, or none if no sample reaches it.
fn block<'a>(low: IVec3, samples: impl Iterator<Item = &'a Sample>, thickness: f32) -> Vec<f32> {
    let (reach, mut all) = (thickness + 1.0, Vec::new());
    for sample in samples {
        let (place, lead) = (sample.place - low.as_vec3(), sample.outward.map_or(0.0, |_| RIM_LEAD));
        let first = (place - reach).ceil().as_ivec3().max(IVec3::ZERO);
        let last = (place + reach).floor().as_ivec3().min(IVec3::splat(SIDE - 1));
        if first.cmple(last).all() {
            all.resize(SIDE.pow(3) as usize, Heard { distance: reach, nearest: None, weight: 0.0, depth: 0.0 });
            span(first, last).for_each(|node| {
                let (back, heard) = (place - node.as_vec3(), &mut all[index_of(node)]);
                let square = back.length_squared();
                let fourth = (square + 0.5) * (square + 0.5);
                let weight = 1.0 / (fourth * fourth);
                (heard.weight, heard.depth) = (heard.weight + weight, heard.depth + weight * back.dot(sample.normal));
                if square < (heard.distance + lead) * (heard.distance + lead) {
                    (heard.distance, heard.nearest) = (square.sqrt() - lead, Some(sample));
                }
            });
        }
    }
    let value = |(node, heard): (IVec3, Heard)| {
        let Some(sample) = heard.nearest else { return -1.0 };
        let back = sample.place - node.as_vec3();
        let within = sample.outward.map_or(f32::MAX, |outward| back.dot(outward));
        (thickness - back.length()).min(heard.depth / heard.weight).min(within)
    };
    span(low, low + SIDE - 1).zip(all).map(value).collect()
}

impl Body for Wall {
    fn at(&self, node: IVec3) -> f32 {
        self.values.get(&block_of(node)).map_or(-1.0, |values| values[index_of(node)])
    }

    fn crossed_edges(&self) -> Vec<Edge> {
        concat(&tabulate_in_runs(self.keys.len(), 16, |at| {
            let low = self.keys[at].node() * SIDE;
            let inside = span(low, low + SIDE - 1).zip(&self.values[&self.keys[at]]).filter(|it| *it.1 > 0.0);
            Vec::from_iter(inside.flat_map(|(node, _)| self.edges_out_of(node)))
        }))
    }
}
