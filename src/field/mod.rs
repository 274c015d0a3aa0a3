//! The implicit function: a sum of compactly supported terms, positive outside and undefined beyond every support.
//!
//! With Δ = x − pⱼ and t = 1 − |Δ|/ρⱼ, Wendland's kernel is φ = t⁴(5 − 4t), and −∇φ = (20/ρ²) t³ Δ. So
//!
//! ```text
//! closed form   f(x) = Σ cⱼ t³ (nⱼ·Δ − dⱼ)             dⱼ = 0 in the paper
//! solved        f(x) = Σ cⱼ t³ (nⱼ·Δ + aⱼ t (5 − 4t))   cⱼnⱼ = 20 bⱼ/ρⱼ²
//! ```
//!
//! W(x) = Σ cⱼ t³ is the confidence, and f/W is about a signed distance. Terms are always added in the order of the
//! centres, so a sum does not depend on the thread that makes it.

mod grid;
mod lattice;
mod levels;
mod probe;

use glam::{Vec3, Vec4};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

pub(crate) use grid::{CORNERS, Grid};
pub(crate) use lattice::Lattice;
pub(crate) use levels::{BLOCK, Cube, Levels, Wish};
pub(crate) use probe::{Probe, Sample, Term};

use crate::Method;
use crate::index::Tree;
use crate::tools::geometry::Bounds;

/// The outer shell of a support that `auto` may leave out of a sum, in cells. Its supports are at least 1.85 cells, so
/// the shell holds about 1% of the weight at most, and up to a third of the terms.
pub(crate) const FRINGE: f32 = 0.45;

/// The centres made from one cloud, in leaf order.
pub(crate) struct Layer {
    /// Over the whole supports.
    pub(crate) tree: Tree,
    /// pⱼ and ρⱼ.
    pub(crate) balls: Vec<Vec4>,
    /// nⱼ, and dⱼ or aⱼ.
    pub(crate) planes: Vec<Vec4>,
    /// cⱼ.
    pub(crate) weights: Vec<f32>,
    pub(crate) colors: Option<Vec<[u8; 3]>>,
}

/// The sum of one or more layers: the first cloud's, and one for each cloud added since.
pub(crate) struct Field {
    /// `Exact` has the solved form. `Auto` has creases.
    pub(crate) method: Method,
    layers: Vec<Layer>,
    reaches: RTree<GeomWithData<Rectangle<[f32; 3]>, u64>>,
}

impl Field {
    pub(crate) fn new(method: Method, first: Layer) -> Self {
        let mut field = Self { method, layers: Vec::new(), reaches: RTree::new() };
        field.push(first);
        field
    }

    pub(crate) fn push(&mut self, layer: Layer) {
        self.layers.push(layer);
        self.index_layers();
    }

    /// Takes back the last [`Self::push`].
    pub(crate) fn pop(&mut self) {
        self.layers.pop();
        self.index_layers();
    }

    fn index_layers(&mut self) {
        let reach = |(index, layer): (u64, &Layer)| {
            let bounds = layer.tree.bounds();
            GeomWithData::new(Rectangle::from_corners(bounds.low.into(), bounds.high.into()), index)
        };
        self.reaches = RTree::bulk_load((0..).zip(&self.layers).map(reach).collect());
    }

    pub(crate) fn layers(&self) -> &[Layer] {
        &self.layers
    }

    pub(crate) fn has_colors(&self) -> bool {
        self.layers[0].colors.is_some()
    }

    /// The layers that may reach into the box, oldest first.
    fn layers_near(&self, bounds: Bounds) -> Vec<&Layer> {
        let envelope = AABB::from_corners(bounds.low.into(), bounds.high.into());
        let mut near: Vec<u64> = self.reaches.locate_in_envelope_intersecting(envelope).map(|at| at.data).collect();
        near.sort_unstable();
        near.into_iter().map(|at| &self.layers[at as usize]).collect()
    }

    /// The field at each of some points.
    pub(crate) fn sample(&self, points: &[Vec3]) -> Vec<Sample> {
        let mut samples = vec![Sample::default(); points.len()];
        Probe::visit(self, points, 0.0, |probe, members| {
            members.iter().zip(probe.samples()).for_each(|(&at, sample)| samples[at] = sample);
        });
        samples
    }
}

#[cfg(test)]
mod tests;
