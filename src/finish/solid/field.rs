//! A field that is negative inside any mesh, open or not. Lengths are in cells.
//!
//! Near the mesh it is the signed distance, so the scan keeps its shape. Elsewhere it is ½ minus the winding number,
//! which spans holes and joins rims that face each other. A sheet with no inside gets a thin body.

use glam::{IVec3, Vec3};
use wide::f32x4;

use super::cubes::{CORNERS, SIDE, STRIDES};
use super::winding::Winding;
use crate::Result;
use crate::finish::samples::Sample;
use crate::index::{Extent, Indexed, Search};
use crate::tools::geometry::Bounds;
use crate::tools::parallel::{pick, positions_where};
use crate::vocabulary::progress::Progress;

/// A sample's weight is (1 − r²/REACH²)¹⁶, which is narrow enough to keep detail and still reaches past `BODY`.
const REACH: f32 = 3.0;
/// The sum of the weights at about 2.3 cells from a surface.
const LEAST_WEIGHT: f32 = 1e-6;
/// The thickness that a sheet gets. One thinner than a cube's diagonal could fall apart.
pub(super) const BODY: f32 = 1.75;
/// The winding number changes slowly, so it is taken at every fourth corner.
const COARSE: usize = 4;
/// A sample is inside the solid if the number is above this there. On the solid's surface it is ½, or ¾ in a crease.
const BURIED: f32 = 0.88;

pub(super) struct Field {
    /// In the index's order, without the buried ones.
    pub(super) samples: Vec<Sample>,
    pub(super) index: Indexed,
    winding: Winding,
    /// The solid is cut off under this Z.
    floor: f32,
}

impl Field {
    pub(super) fn new(samples: Vec<Sample>, floor: f32, progress: Progress) -> Result<Self> {
        let winding = Winding::new(&samples, COARSE as f32 / 2.0);
        let ball = |at: usize| samples[at].position.extend(0.0);
        let mut index = Indexed::new(samples.len(), &ball, Extent::Centers, progress.part(0.0, 0.2))?;
        let samples = pick(&samples, &index.sources);
        let is_buried =
            index.tree.map_leaves(progress.part(0.2, 1.0), |_: &mut (), leaf, is_buried: &mut [bool]| {
                // Most leaves lie on the solid's surface, well short of the limit, and one look settles them.
                if winding.at(samples[leaf.start].position) > BURIED - 0.25 {
                    leaf.zip(is_buried)
                        .for_each(|(at, is_buried)| *is_buried = winding.at(samples[at].position) > BURIED);
                }
            })?;
        let kept = positions_where(samples.len(), |at| !is_buried[at]);
        index.balls = pick(&index.balls, &kept);
        index.tree = index.tree.thinned(&kept, &index.balls);
        Ok(Self { samples: pick(&samples, &kept), index, winding, floor })
    }

    pub(super) fn values(&self, block: IVec3) -> Vec<f32> {
        let low = (block * SIDE as i32).as_vec3();
        let (weights, sums) = self.splat(low);
        const NODES: usize = SIDE / COARSE + 1;
        let node = |at: usize| Vec3::new((at % NODES) as f32, (at / NODES % NODES) as f32, (at / NODES / NODES) as f32);
        // The factor makes it about a distance near the scan, where the number changes fastest.
        let far = |at: usize| 2.0 * COARSE as f32 * (0.5 - self.winding.at(low + node(at) * COARSE as f32));
        let mut far: Vec<f32> = (0..NODES.pow(3)).map(far).collect();
        for stride in STRIDES {
            far = refined(&far, stride, NODES);
        }
        let value = |corner: usize| {
            let (far, weight) = (far[corner].clamp(-2.0, 2.0), weights[corner]);
            let distance = sums[corner] / weight;
            match (weight > LEAST_WEIGHT, far > 0.0) {
                _ if low.z + ((corner / STRIDES[2]) as f32) < self.floor => 1.0,
                (false, _) => far,
                (true, true) => distance.max(far.min(-distance - BODY)),
                (true, false) => distance.min(far.max(BODY - distance)),
            }
        };
        (0..CORNERS.pow(3)).map(value).collect()
    }

    /// At each corner of a block, the sum of the samples' weights, and of those times the distances to their planes.
    fn splat(&self, low: Vec3) -> (Vec<f32>, Vec<f32>) {
        let [mut weights, mut sums] = [(); 2].map(|()| vec![0.0; CORNERS.pow(3) + 8]);
        let bounds = Bounds::around([low, low + SIDE as f32]);
        let lanes = f32x4::from([0.0, 1.0, 2.0, 3.0]);
        for &at in Search::default().gather(&self.index.tree, &self.index.balls, bounds, REACH + 0.01) {
            let Sample { position, normal, area, .. } = self.samples[at as usize];
            let range = |axis: usize| {
                let within = position[axis] - low[axis];
                (within - REACH + 1.0).max(0.0) as usize..((within + REACH + 1.0) as usize).min(CORNERS)
            };
            let offset = |axis: usize, step: usize| low[axis] + step as f32 - position[axis];
            for (y, z) in range(2).flat_map(|z| range(1).map(move |y| (y, z))) {
                let (along_y, along_z) = (offset(1, y), offset(2, z));
                let (square, height) = (along_y * along_y + along_z * along_z, along_y * normal.y + along_z * normal.z);
                for x in range(0).step_by(4).filter(|_| square < REACH * REACH) {
                    let along = lanes + f32x4::splat(low.x + x as f32) - f32x4::splat(position.x);
                    let base =
                        f32x4::ONE - (along * along + f32x4::splat(square)) * f32x4::splat(1.0 / (REACH * REACH));
                    // Smaller bases would give subnormal weights, and lanes past the block's side belong to the next row.
                    let counts = f32x4::splat(0.1).simd_lt(base) & lanes.simd_lt(f32x4::splat((CORNERS - x) as f32));
                    let weight = (0..4).fold(base & counts, |power, _| power * power) * f32x4::splat(area);
                    let distance = along * f32x4::splat(normal.x) + f32x4::splat(height);
                    let corner = x + y * STRIDES[1] + z * STRIDES[2];
                    for (totals, added) in [(&mut weights, weight), (&mut sums, weight * distance)] {
                        let totals: &mut [f32; 4] = totals[corner..].first_chunk_mut().expect("there is spare room");
                        *totals = (f32x4::from(*totals) + added).to_array();
                    }
                }
            }
        }
        (weights, sums)
    }
}

/// Interpolates along the axis that has this stride and this many nodes, to one value for each corner.
fn refined(values: &[f32], stride: usize, nodes: usize) -> Vec<f32> {
    let mut refined = Vec::with_capacity(values.len() / nodes * CORNERS);
    for slab in values.chunks(stride * nodes) {
        for corner in 0..CORNERS {
            let (before, after) = (corner / COARSE * stride, corner.div_ceil(COARSE) * stride);
            let share = (corner % COARSE) as f32 / COARSE as f32;
            refined.extend((0..stride).map(|at| slab[before + at] + (slab[after + at] - slab[before + at]) * share));
        }
    }
    refined
}
