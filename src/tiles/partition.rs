//! Cuts space into boxes that each hold a tile's worth of points, their halos included.
//!
//! A point is also lent to the tiles that lie within some spacings of it, so that their own points have all their
//! neighbours. Dense places thus get small tiles with narrow halos.

use glam::{Vec3, Vec3A, Vec4};
use serde::{Deserialize, Serialize};

use crate::index::Cuts;
use crate::tools::geometry::Bounds;
use crate::tools::groups::Groups;
use crate::tools::parallel::tabulate;
use crate::tools::statistics::{median, quantile, spread};

/// A halo's width over a square tile's, which adds 8% to its points. But a fit on noisy points reaches this many
/// spacings, whatever the tile.
const HALO: f32 = 0.02;
const LEAST_HALO: f32 = 12.0;
/// Samples that the spacing of a place is judged from, at least.
const SAMPLES_PER_CELL: usize = 16;
/// Samples that a cut is chosen by.
const JUDGES: usize = 4096;
/// The shares of the points by which a cut may stray from the even one, to keep clear of a wall or a floor.
const DETOURS: [f32; 7] = [0.0, -0.03, 0.03, -0.1, 0.1, -0.25, 0.25];
/// Straying by a point costs this share of what lending one does.
const UNEVEN: f32 = 0.25;
/// What halos will add to a box's points once it is cut up.
const LENT: f32 = 1.1;

#[derive(Deserialize, Serialize)]
enum Node {
    Tile(u32),
    /// The axis, the level, and the node above it. The node below comes next.
    Cut(u8, f32, u32),
}

#[derive(Clone, Copy, Deserialize, Serialize)]
pub(super) struct Tile {
    /// Its own part of space, without the low faces.
    pub(super) bounds: Bounds,
    /// The median spacing of the whole cloud over its own.
    pub(super) whole_spacing: f32,
}

impl Tile {
    const ALL: Bounds = Bounds { low: Vec3A::NEG_INFINITY, high: Vec3A::INFINITY };

    #[inline]
    pub(super) fn owns(&self, place: Vec3) -> bool {
        (self.bounds.low.cmplt(place.into()) & self.bounds.high.cmpge(place.into())).all()
    }
}

#[derive(Deserialize, Serialize)]
pub(super) struct Partition {
    cells: Cuts,
    /// For each of the cells.
    halos: Vec<f32>,
    nodes: Vec<Node>,
    pub(super) tiles: Vec<Tile>,
}

impl Partition {
    /// `samples` have the true spacing as their `w`, and each stands for `weight` points.
    pub(super) fn new(mut samples: Vec<Vec4>, weight: f32, capacity: usize) -> Self {
        let depth = (samples.len() / SAMPLES_PER_CELL).max(1).ilog2();
        let cells = Cuts::new(&mut tabulate(samples.len(), |at| samples[at].truncate()), depth);
        let homes = tabulate(samples.len(), |at| cells.cell(samples[at].truncate()) as u32);
        let (members, width) = (Groups::new(1 << depth, &homes), (HALO * (capacity as f32).sqrt()).max(LEAST_HALO));
        let halos =
            tabulate(1 << depth, |cell| width * median(members.of(cell).iter().map(|&at| samples[at as usize].w)));
        samples.iter_mut().zip(homes).for_each(|(sample, home)| sample.w = halos[home as usize]);
        let (mut partition, typical) = (Self { cells, halos, nodes: Vec::new(), tiles: Vec::new() }, typical(&samples));
        partition.divide(samples, Tile::ALL, capacity as f32 / weight, typical);
        partition
    }

    /// `samples` are those of the box and its halo, and `most` fit a tile.
    fn divide(&mut self, samples: Vec<Vec4>, bounds: Bounds, most: f32, typical_halo: f32) {
        let (tile, count) = (Tile { bounds, whole_spacing: 1.0 }, samples.len() as f32);
        let parts = (LENT * count / most).ceil();
        let cut = (count > most).then(|| best_cut(&samples, tile, (parts / 2.0).floor() / parts)).flatten();
        let Some((axis, level)) = cut else {
            self.nodes.push(Node::Tile(self.tiles.len() as u32));
            return self
                .tiles
                .push(Tile { bounds, whole_spacing: typical_halo / typical(&samples).max(f32::MIN_POSITIVE) });
        };
        let (node, mut halves) = (self.nodes.len(), [bounds; 2]);
        (halves[0].high[axis], halves[1].low[axis]) = (level, level);
        let [low, high] =
            [0, 1].map(|side| samples.iter().copied().filter(|&it| sides(it, axis, level)[side]).collect());
        drop(samples);
        self.nodes.push(Node::Tile(0));
        self.divide(low, halves[0], most, typical_halo);
        self.nodes[node] = Node::Cut(axis as u8, level, self.nodes.len() as u32);
        self.divide(high, halves[1], most, typical_halo);
    }

    /// Visits the tiles that get a point.
    #[inline]
    pub(super) fn route(&self, place: Vec3, visit: &mut impl FnMut(u32)) {
        self.descend(0, place.extend(self.halos[self.cells.cell(place)]), visit);
    }

    fn descend(&self, mut node: usize, point: Vec4, visit: &mut impl FnMut(u32)) {
        loop {
            let (axis, level, above) = match self.nodes[node] {
                Node::Tile(tile) => return visit(tile),
                Node::Cut(axis, level, above) => (usize::from(axis), level, above as usize),
            };
            let [low, high] = sides(point, axis, level);
            if low && high {
                self.descend(above, point, visit);
            }
            node = if low { node + 1 } else { above };
        }
    }
}

fn typical(samples: &[Vec4]) -> f32 {
    median(spread(samples.len(), JUDGES).map(|at| samples[at].w))
}

/// Whether a point with its halo reaches below a cut, and above.
#[inline]
fn sides(point: Vec4, axis: usize, level: f32) -> [bool; 2] {
    let values = point.to_array();
    [values[axis] - values[3] <= level, values[axis] + values[3] > level]
}

/// The cut with about `share` of the points below it that lends the fewest, unless none parts them.
fn best_cut(samples: &[Vec4], tile: Tile, share: f32) -> Option<(usize, f32)> {
    let judges: Vec<Vec4> = spread(samples.len(), JUDGES).map(|at| samples[at]).collect();
    let mut cuts = Vec::new();
    for axis in 0..3 {
        let mut levels: Vec<f32> = judges.iter().filter(|it| tile.owns(it.truncate())).map(|it| it[axis]).collect();
        for level in DETOURS.map(|detour| quantile(&mut levels, share + detour)) {
            let part = |side: usize| judges.iter().filter(|&&it| sides(it, axis, level)[side]).count() as f32;
            let [low, high] = [0, 1].map(|side| part(side) / judges.len() as f32);
            let cost = low + high + UNEVEN * (low / (low + high) - share).abs();
            cuts.extend((low.max(high) < 0.95 && !levels.is_empty()).then_some((cost, axis, level)));
        }
    }
    cuts.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, axis, level)| (axis, level))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_point_has_one_owner_and_no_tile_overflows_though_most_lie_on_one_floor() {
        let mut random = fastrand::Rng::with_seed(1);
        let point = |at: usize| {
            let [u, v] = [(); 2].map(|()| random.f32());
            // A floor that is crowded at one corner, and a wall across it.
            if at.is_multiple_of(4) {
                Vec4::new(0.3, u, v - 0.5, 0.004)
            } else {
                Vec4::new(u * u, v * v, 0.0, 0.005 * (u * v).sqrt())
            }
        };
        let points: Vec<Vec4> = (0..200_000).map(point).collect();
        let partition = Partition::new(points.iter().copied().step_by(7).collect(), 7.0, 50_000);
        let mut counts = vec![0; partition.tiles.len()];
        for place in points.iter().map(|point| point.truncate()) {
            let mut owners = 0;
            partition.route(place, &mut |tile| {
                counts[tile as usize] += 1;
                owners += usize::from(partition.tiles[tile as usize].owns(place));
            });
            assert_eq!(owners, 1);
        }
        assert!(counts.iter().all(|&count| count < 55_000) && counts.iter().sum::<usize>() < 320_000, "{counts:?}");
    }
}
