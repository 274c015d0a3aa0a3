//! Space cut into cells that each hold as many of some places.

use glam::Vec3;
use serde::{Deserialize, Serialize};

use crate::tools::geometry::Bounds;

/// Each cut is an axis and a level. The halves of cut k are cut by 2k and 2k + 1.
#[derive(Deserialize, Serialize)]
pub(crate) struct Cuts(Vec<(u8, f32)>);

impl Cuts {
    /// Halves the places across their longest side, `depth` times over. There must be one for each cell at least.
    pub(crate) fn new(places: &mut [Vec3], depth: u32) -> Self {
        let mut cuts = Self(vec![(0, 0.0); 1 << depth]);
        cuts.halve(places, 1);
        cuts
    }

    fn halve(&mut self, places: &mut [Vec3], node: usize) {
        if node >= self.0.len() {
            return;
        }
        let (axis, middle) = (Bounds::around(places.iter().copied()).size().max_position(), places.len() / 2);
        self.0[node] = (axis as u8, places.select_nth_unstable_by(middle, |a, b| a[axis].total_cmp(&b[axis])).1[axis]);
        let (low, high) = places.split_at_mut(middle);
        self.halve(low, 2 * node);
        self.halve(high, 2 * node + 1);
    }

    /// The number of the cell that holds a place, below 2^`depth`.
    #[inline]
    pub(crate) fn cell(&self, place: Vec3) -> usize {
        let (place, mut node) = (place.to_array(), 1);
        while let Some(&(axis, level)) = self.0.get(node) {
            node = 2 * node + usize::from(place[usize::from(axis)] > level);
        }
        node - self.0.len()
    }
}
