//! The chance u that a random walk from a place meets the back of the scan before it meets its front or escapes.
//!
//! ```text
//! Δu = 0      u = 1 on the back and in the cores, and 0 on the front, far away, and where the scanner looked through
//! ```
//!
//! The body is where u > ½. Such a field has no peak or pit of its own, so every part of the body rests on a core or on the back of
//! some scanned surface. Its surface leaves a rim along the scan, spans rims that face each other, and rounds off behind
//! what was seen from one side. A floor that was not seen is a mirror, which the surface meets upright.
//!
//! Each grid starts from a coarser one's solution, and only smooths it, by Chebyshev polynomials of the fourth kind
//! (Lottes, 2023). An edge that passes through the scan ties each end to the side that it sees, so thin parts count too.

use std::ops::Range;

use glam::{IVec3, Vec3, Vec4};

use super::lattice::{Body, Edge, Hits, span};
use crate::Result;
use crate::tools::geometry::Bounds;
use crate::tools::parallel::{concat, positions_where, tabulate_in_runs};
use crate::tools::sorting::sort_by_key;
use crate::tools::threads::for_each_task;
use crate::vocabulary::progress::Progress;

/// Sweeps over the finest grid. They carry a change about half as many cells, and the coarser grids do the rest.
const SWEEPS: usize = 14;
/// Each coarser grid has an eighth of the nodes, and takes this many times the sweeps.
const MORE_SWEEPS: usize = 2;
/// A grid with no more cells than this along any side is solved without a coarser one.
const COARSEST: i32 = 24;
/// The scan counts as at least this many cells from a node, which bounds the weights.
const NEAREST: f32 = 0.1;
/// The chance stays this far from ½ at nodes whose side is known: at the grid's border, and next to the scan.
const DECIDED: f32 = 0.05;
/// The share of a ball's radius that is held inside. A lone such core has a chance of a half at twice its radius, and a
/// row of them further out.
const CORE: f32 = 1.0 / 3.0;
/// A ball counts unless a node within this share of its radius is outside. The rest allows for noise where it touches.
const EMPTY: f32 = 0.9;
/// Nodes in one task of a sweep, about.
const TASK_NODES: usize = 1 << 15;

/// What the chance is held to. Places are in the grid's cells.
pub(super) struct Bounding<'a> {
    pub(super) hits: &'a Hits,
    /// Segments that lie outside the body.
    pub(super) clear: &'a [[Vec3; 2]],
    /// Places on the floor that do.
    pub(super) bare: &'a [Vec3],
    /// Balls that fit behind the scan, whose cores lie inside the body.
    pub(super) cores: &'a [Vec4],
    pub(super) has_floor: bool,
    /// The chance at the border.
    pub(super) beyond: &'a (dyn Fn(Vec3) -> f32 + Sync),
}

pub(super) struct Chance {
    low: IVec3,
    /// Nodes along each axis.
    size: IVec3,
    has_floor: bool,
    values: Vec<f32>,
}

/// A node whose mean is not that of its six neighbours.
#[derive(Clone, Copy)]
struct Tied {
    index: u32,
    /// A bit for each neighbour that the scan hides: 2 × axis, and one more for the higher.
    hidden: u8,
    /// The weights of the back and of the front.
    back: f32,
    front: f32,
}

impl Chance {
    /// On the nodes around `bounds`.
    pub(super) fn solve(bounds: Bounds, bounding: &Bounding, progress: Progress) -> Result<Self> {
        Self::cascade([bounds.low.floor().as_ivec3(), bounds.high.ceil().as_ivec3()], bounding, SWEEPS, progress)
    }

    fn cascade([low, high]: [IVec3; 2], bounding: &Bounding, sweeps: usize, progress: Progress) -> Result<Self> {
        let low = if bounding.has_floor { low.with_z(0) } else { low };
        let mut chance = Self { low, size: high - low + 1, has_floor: bounding.has_floor, values: Vec::new() };
        let sweeps = if (high - low).max_element() > COARSEST {
            let (hits, beyond) = (&bounding.hits.halved(), &|place: Vec3| (bounding.beyond)(2.0 * place));
            let clear = &Vec::from_iter(bounding.clear.iter().step_by(2).map(|ends| ends.map(|end| end / 2.0)));
            let bare = &Vec::from_iter(bounding.bare.iter().map(|place| place / 2.0));
            let cores = &Vec::from_iter(bounding.cores.iter().map(|core| core / 2.0));
            let (halved, ends) =
                (Bounding { hits, clear, bare, cores, beyond, ..*bounding }, [low >> 1, (high + 1) >> 1]);
            chance.values =
                chance.refine(&Self::cascade(ends, &halved, MORE_SWEEPS * sweeps, progress.part(0.0, 0.3))?);
            sweeps
        } else {
            chance.values = span(low, high).map(|node| (bounding.beyond)(node.as_vec3())).collect();
            sweeps.max(3 * COARSEST as usize)
        };
        chance.smooth(&chance.tied(bounding), sweeps, progress.part(0.3, 1.0))?;
        Ok(chance)
    }

    fn strides(&self) -> [usize; 3] {
        [1, self.size.x as usize, (self.size.x * self.size.y) as usize]
    }

    fn index(&self, node: IVec3) -> usize {
        (node - self.low).dot(IVec3::new(1, self.size.x, self.size.x * self.size.y)) as usize
    }

    /// Whether a node is solved for. The border's are given, but for those of a floor.
    fn is_free(&self, node: IVec3) -> bool {
        let first = self.low + IVec3::new(1, 1, i32::from(!self.has_floor));
        (node.cmpge(first) & node.cmplt(self.low + self.size - 1)).all()
    }

    /// Interpolates the grid that has every other node.
    fn refine(&self, coarse: &Self) -> Vec<f32> {
        concat(&tabulate_in_runs(self.size.z as usize, 1, |layer| {
            let (mut values, z) = (Vec::with_capacity(self.strides()[2]), self.low.z + layer as i32);
            let mut mean = vec![0.0; coarse.strides()[1]];
            for y in self.low.y..self.low.y + self.size.y {
                let row = |up: [i32; 2]| {
                    &coarse.values[coarse.index(IVec3::new(coarse.low.x, (y + up[0]) >> 1, (z + up[1]) >> 1))..]
                };
                let rows = row([0, 0]).iter().zip(row([0, 1])).zip(row([1, 0]).iter().zip(row([1, 1])));
                mean.iter_mut().zip(rows).for_each(|(mean, ((a, b), (c, d)))| *mean = (a + b + c + d) / 8.0);
                let first = (self.low.x & 1) as usize;
                values.extend((first..first + self.strides()[1]).map(|x| mean[x / 2] + mean[x.div_ceil(2)]));
            }
            values
        }))
    }

    /// By index.
    fn tied(&self, bounding: &Bounding) -> Vec<Tied> {
        let mut ties = Vec::new();
        for (edge, ends) in bounding.hits.ends() {
            for ((node, distance, is_behind), end) in ends.into_iter().zip(0..).filter(|it| self.is_free(it.0.0)) {
                let weight = 1.0 / distance.max(NEAREST);
                let (back, front) = if is_behind { (weight, 0.0) } else { (0.0, weight) };
                ties.push(Tied { index: self.index(node) as u32, hidden: 2 >> end << (2 * edge.axis()), back, front });
            }
        }
        ties.extend(self.cleared(bounding, &ties));
        ties.extend(self.held(bounding.cores, &ties));
        sort_by_key(&mut ties, |tie| tie.index.into());
        let join = |a: Tied, b: Tied| Tied {
            hidden: a.hidden | b.hidden,
            back: a.back + b.back,
            front: a.front + b.front,
            ..a
        };
        ties.chunk_by(|a, b| a.index == b.index).filter_map(|same| same.iter().copied().reduce(join)).collect()
    }

    /// The nodes of the bare floor, and those along the segments that pass nowhere behind the scan. One that does is a
    /// stray's, or a reflection's.
    fn cleared(&self, &Bounding { clear: segments, bare, .. }: &Bounding, ties: &[Tied]) -> Vec<Tied> {
        if segments.is_empty() && bare.is_empty() {
            return Vec::new();
        }
        let (mut is_behind, mut is_clear) = (vec![false; self.values.len()], vec![false; self.values.len()]);
        ties.iter().for_each(|tie| is_behind[tie.index as usize] |= tie.back > 0.0);
        let nodes = bare.iter().map(|place| place.round().as_ivec3()).filter(|&node| self.is_free(node));
        nodes.map(|node| self.index(node)).for_each(|index| is_clear[index] = !is_behind[index]);
        let mut indices = Vec::new();
        for &[from, to] in segments {
            let (direction, length) = (to - from).normalize_and_length();
            let nodes = (2..length as u32).map(|step| (from + direction * step as f32).round().as_ivec3());
            indices.clear();
            indices.extend(nodes.take_while(|&node| self.is_free(node)).map(|node| self.index(node)));
            if !indices.iter().any(|&index| is_behind[index]) {
                indices.iter().for_each(|&index| is_clear[index] = true);
            }
        }
        let tie = |index| Tied { index, hidden: 0, back: 0.0, front: 1.0 / NEAREST };
        positions_where(is_clear.len(), |at| is_clear[at]).into_iter().map(tie).collect()
    }

    /// The outer nodes of the cores of the balls that hold no node which is known to be outside.
    fn held(&self, balls: &[Vec4], ties: &[Tied]) -> Vec<Tied> {
        if balls.is_empty() {
            return Vec::new();
        }
        let (mut is_outside, mut is_held) = (vec![false; self.values.len()], vec![false; self.values.len()]);
        ties.iter().for_each(|tie| is_outside[tie.index as usize] |= tie.front > 0.0);
        for &ball in balls {
            if !self.rows_in(ball.with_w(EMPTY * ball.w)).any(|row| is_outside[row].contains(&true)) {
                self.rows_in(ball.with_w(CORE * ball.w)).for_each(|row| is_held[row].fill(true));
            }
        }
        let is_outer = |at: usize| self.strides().iter().any(|step| !is_held[at - step] | !is_held[at + step]);
        let tie = |index| Tied { index, hidden: 0, back: 1.0 / NEAREST, front: 0.0 };
        positions_where(is_held.len(), |at| is_held[at] && is_outer(at)).into_iter().map(tie).collect()
    }

    /// The indices of the nodes in a ball, but for those of the border.
    fn rows_in(&self, ball: Vec4) -> impl Iterator<Item = Range<usize>> {
        let (center, first, last) = (ball.truncate(), self.low + 1, self.low + self.size - 2);
        let ends = move |half: f32| {
            [(center - half).ceil().as_ivec3().max(first), (center + half).floor().as_ivec3().min(last)]
        };
        let [low, high] = ends(ball.w);
        span(low.with_x(0), high.with_x(0)).filter_map(move |node| {
            let square = ball.w * ball.w - (node.as_vec3() - center).with_x(0.0).length_squared();
            let [from, to] = ends(square.max(0.0).sqrt()).map(|end| node.with_x(end.x));
            (square > 0.0 && from.x <= to.x).then(|| self.index(from)..self.index(to) + 1)
        })
    }

    fn smooth(&mut self, tied: &[Tied], sweeps: usize, progress: Progress) -> Result<()> {
        let layer = self.strides()[2];
        let (mut before, task) = (self.values.clone(), TASK_NODES.div_ceil(layer) * layer);
        for sweep in 0..sweeps {
            progress.reached(sweep as f32 / sweeps as f32)?;
            // A short second polynomial takes out the ripples that the long one leaves.
            let degree = sweep.checked_sub(sweeps - sweeps / 5).unwrap_or(sweep) as f32 + 1.0;
            let (momentum, step) =
                (((2.0 * degree - 3.0) / (2.0 * degree + 1.0)).max(0.0), (4.0 * degree - 2.0) / (2.0 * degree + 1.0));
            let next = move |now: f32, before: f32, mean: f32| now + momentum * (now - before) + step * (mean - now);
            for_each_task(before.chunks_mut(task).enumerate(), |(at, before)| {
                self.sweep(at * task, before, tied, next)
            });
            std::mem::swap(&mut self.values, &mut before);
        }
        // The side of a node that sees only one side of the scan is known.
        for tie in tied {
            let value = &mut self.values[tie.index as usize];
            *value = value.max(if tie.front == 0.0 { 0.5 + DECIDED } else { 0.0 });
            *value = value.min(if tie.back == 0.0 { 0.5 - DECIDED } else { 1.0 });
        }
        Ok(())
    }

    /// Overwrites the values of the last sweep but one, for the layers from index `first` on.
    fn sweep(&self, first: usize, before: &mut [f32], tied: &[Tied], next: impl Fn(f32, f32, f32) -> f32) {
        let ([_, row, layer], now) = (self.strides(), &self.values[..]);
        let tied = &tied[tied.partition_point(|tie| (tie.index as usize) < first)..];
        let tied = &tied[..tied.partition_point(|tie| (tie.index as usize) < first + before.len())];
        // Under a floor lies its mirror image.
        let under = |at: usize| if at < layer { at + layer } else { at - layer };
        let tied_value = |tie: &Tied| {
            let at = tie.index as usize;
            let around = [at - 1, at + 1, at - row, at + row, under(at), at + layer];
            let sum: f32 = (0..6).map(|bit| now[around[bit]] * f32::from(!tie.hidden >> bit & 1)).sum();
            let weight = (6 - tie.hidden.count_ones()) as f32 + tie.back + tie.front;
            next(now[at], before[at - first], (sum + tie.back) / weight)
        };
        let tied_values: Vec<f32> = tied.iter().map(tied_value).collect();
        let is_free = |&start: &usize| (start >= layer || self.has_floor) && start + layer < now.len();
        for start in (first..first + before.len()).step_by(layer).filter(is_free) {
            for at in (start + row + 1..start + layer - row).step_by(row) {
                let run = |from: usize| &now[from..from + row - 2];
                let [own, a, b, c, d, e, f] = [at, at - 1, at + 1, at - row, at + row, under(at), at + layer].map(run);
                let before = &mut before[at - first..][..row - 2];
                for x in 0..row - 2 {
                    before[x] = next(own[x], before[x], (a[x] + b[x] + c[x] + d[x] + e[x] + f[x]) * (1.0 / 6.0));
                }
            }
        }
        tied.iter().zip(tied_values).for_each(|(tie, value)| before[tie.index as usize - first] = value);
    }

    /// Interpolated. Beyond the grid it is that of the border.
    pub(super) fn near(&self, place: Vec3) -> f32 {
        let place = place.clamp(self.low.as_vec3(), (self.low + self.size - 1).as_vec3());
        let low = place.floor().as_ivec3().min(self.low + self.size - 2);
        let weight = |node: IVec3| (1.0 - (place - node.as_vec3()).abs()).element_product();
        span(low, low + 1).map(|node| weight(node) * self.values[self.index(node)]).sum()
    }

    /// The box around the nodes with over this chance.
    pub(super) fn bounds(&self, least: f32) -> Bounds {
        let nodes = span(self.low, self.low + self.size - 1).zip(&self.values);
        Bounds::around(nodes.filter(|node| *node.1 > least).map(|node| node.0.as_vec3()))
    }
}

impl Body for Chance {
    fn at(&self, node: IVec3) -> f32 {
        if self.is_free(node) { self.values[self.index(node)] - 0.5 } else { -DECIDED }
    }

    fn crossed_edges(&self) -> Vec<Edge> {
        let [_, row, layer] = self.strides();
        concat(&tabulate_in_runs(self.size.z as usize, 1, |z| {
            let mut edges = Vec::new();
            for (y, values) in self.values[z * layer..][..layer].chunks(row).enumerate() {
                for x in (0..row).filter(|&x| values[x] > 0.5) {
                    let (node, at) = (self.low + IVec3::new(x as i32, y as i32, z as i32), x + y * row + z * layer);
                    let is_deep = self.is_free(node - 1) && self.is_free(node + 1);
                    let around = || [at - 1, at + 1, at - row, at + row, at - layer, at + layer];
                    if self.is_free(node) && !(is_deep && around().iter().all(|&at| self.values[at] > 0.5)) {
                        edges.extend(self.edges_out_of(node));
                    }
                }
            }
            edges
        }))
    }
}
