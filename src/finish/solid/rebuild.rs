//! Rebuilds any mesh as a solid, by contouring a field that is negative inside it.
//!
//! Near the mesh the field is the signed distance, so the scan keeps its shape. Elsewhere it is ½ minus the winding
//! number, which spans holes and joins rims that face each other. A sheet with no inside gets a thin body.

use std::collections::BTreeSet;

use glam::{IVec3, Vec3, Vec4};
use wide::f32x4;

use super::cubes::{CORNERS, SIDE, STRIDES, march};
use super::winding::Winding;
use crate::Result;
use crate::finish::samples::{Sample, area, samples};
use crate::finish::settle::{set_normals, settle};
use crate::geometry::Bounds;
use crate::groups::Groups;
use crate::index::{Extent, Indexed, Nearest, Search};
use crate::mesh::{Base, Draft, Rim, Vertex};
use crate::parallel::{pick, positions_where, tabulate};
use crate::progress::Progress;

/// The scan's area is at most this many cells' faces, and its length this many cells.
const MOST_FACES: f32 = 1e6;
const MOST_ACROSS: f32 = 8192.0;
// Lengths from here on are in cells.
/// Between samples: one for a triangle of the usual size.
const STEP: f32 = 1.45;
/// A sample's weight is (1 − r²/REACH²)¹⁶, which is narrow enough to keep detail and still reaches past `BODY`.
const REACH: f32 = 3.0;
/// The sum of the weights at about 2.3 cells from a surface.
const LEAST_WEIGHT: f32 = 1e-6;
/// The thickness that a sheet gets. One thinner than a cube's diagonal could fall apart.
const BODY: f32 = 1.75;
/// The winding number changes slowly, so it is taken at every fourth corner.
const COARSE: usize = 4;
/// A sample is inside the solid if the number is above this there. On the solid's surface it is ½, and inside 1½.
const BURIED: f32 = 1.1;
/// Passes of smoothing over what was made up, which take out the lattice's steps.
const SMOOTHING_PASSES: usize = 4;

/// Returns the cell size, and whether there is a base.
pub(super) fn rebuild(draft: &mut Draft, up: Vec3, min_piece: f64, progress: Progress) -> Result<(f32, bool)> {
    let size = Bounds::around(draft.vertices.iter().map(|vertex| vertex.position)).size().max_element();
    let cell = draft.typical_cell().max((area(draft, &|_| true) / MOST_FACES).sqrt()).max(size / MOST_ACROSS);
    let base = stand(draft, up, min_piece, cell, progress.part(0.0, 0.1))?;

    // The margin keeps all that winds around anything at positive coordinates.
    let low = Vec3::from(Bounds::around(draft.vertices.iter().map(|vertex| vertex.position)).low);
    let origin = low - size - SIDE as f32 * cell;
    let mut samples = samples(draft, STEP * cell, &|_| true);
    crate::parallel::update(&mut samples, |_, sample| {
        *sample = Sample { position: (sample.position - origin) / cell, area: sample.area / cell / cell, ..*sample };
    });
    let floor = base.map(|base| base.normal.extend((origin.dot(base.normal) - base.level) / cell));
    let field = Field::new(samples, floor, progress.part(0.1, 0.3))?;
    let block_of = |ball: &Vec4| (ball.truncate() / SIDE as f32).as_ivec3().to_array();
    let seeds: BTreeSet<[i32; 3]> = field.index.balls.iter().step_by(4).map(block_of).collect();
    let (positions, triangles) = march(seeds, &|block| field.values(block), progress.part(0.3, 0.8))?;

    let vertices = progress.part(0.8, 0.9).map(positions.chunks(4096).collect(), |positions| {
        let (mut nearest, mut guess) = (Nearest::default(), 1.0);
        let vertex = |&place: &Vec3| {
            let (distance, at) = nearest.find_about(&field.index.tree, &field.index.balls, place, 1, guess + 1.0)[0];
            guess = distance;
            let (sample, position) = (field.samples[at as usize], origin + place * cell);
            let source = draft.vertices[sample.vertex as usize];
            let is_scanned = distance < STEP && (place - sample.position).dot(sample.normal).abs() < BODY / 2.0;
            let mut vertex = Vertex::new(position, sample.normal, 0.0, source.support(), cell);
            (vertex.color, vertex.confidence) = (source.color, if is_scanned { source.confidence } else { 0 });
            (vertex, distance > STEP / 2.0 && !is_scanned)
        };
        positions.iter().map(vertex).collect::<Vec<_>>()
    })?;
    let (vertices, mut is_loose): (Vec<Vertex>, Vec<bool>) = vertices.into_iter().flatten().unzip();
    *draft = Draft { vertices, triangles };
    if let Some(base) = base {
        for (vertex, is_loose) in draft.vertices.iter().zip(&mut is_loose) {
            *is_loose &= vertex.position.dot(base.normal) > base.level + cell / 2.0;
        }
    }
    smooth(draft, &is_loose, progress.part(0.9, 1.0))?;
    set_normals(draft);
    Ok((cell, base.is_some()))
}

/// Closes a mesh that calls for a base, with that base sunk so far that its edge leaves no mark on the true one.
fn stand(draft: &mut Draft, up: Vec3, min_piece: f64, cell: f32, progress: Progress) -> Result<Option<Base>> {
    let mut large = draft.clone();
    crate::finish::drop_small_parts(&mut large, min_piece / 100.0);
    let mut rim = Rim::of(&mut large);
    let Some((base, standing)) = Base::under(&large, &mut rim.loops, up) else { return Ok(None) };
    *draft = large;
    draft.seal(rim, Some((Base { level: base.level - 2.0 * COARSE as f32 * cell, ..base }, standing)), progress)?;
    Ok(Some(base))
}

fn smooth(draft: &mut Draft, is_loose: &[bool], progress: Progress) -> Result<()> {
    let fans = Groups::new(draft.vertices.len(), draft.triangles.as_flattened());
    let mut positions = tabulate(is_loose.len(), |at| draft.vertices[at].position);
    for _ in 0..SMOOTHING_PASSES {
        positions = tabulate(positions.len(), |at| {
            if !is_loose[at] {
                return positions[at];
            }
            let corners = fans.of(at).iter().flat_map(|&corner| draft.triangles[corner as usize / 3]);
            let sum: Vec3 = corners.map(|vertex| positions[vertex as usize] - positions[at]).sum();
            positions[at] + sum / (3 * fans.of(at).len()) as f32
        });
    }
    settle(draft, positions, progress)
}

/// In cells.
struct Field {
    /// In the index's order, without the buried ones.
    samples: Vec<Sample>,
    index: Indexed,
    winding: Winding,
    /// The solid is cut off where this plane is negative.
    floor: Option<Vec4>,
}

impl Field {
    fn new(samples: Vec<Sample>, floor: Option<Vec4>, progress: Progress) -> Result<Self> {
        let winding = Winding::new(&samples, COARSE as f32 / 2.0);
        let ball = |at: usize| samples[at].position.extend(0.0);
        let mut index = Indexed::new(samples.len(), &ball, Extent::Centers, progress.part(0.0, 0.2))?;
        let samples = pick(&samples, &index.sources);
        let is_buried =
            index.tree.map_leaves(progress.part(0.2, 1.0), |_: &mut (), leaf, is_buried: &mut [bool]| {
                // Most leaves lie on the solid's surface, well short of the limit, and one look settles them.
                if winding.at(samples[leaf.start].position) > 0.7 {
                    leaf.zip(is_buried)
                        .for_each(|(at, is_buried)| *is_buried = winding.at(samples[at].position) > BURIED);
                }
            })?;
        let kept = positions_where(samples.len(), |at| !is_buried[at]);
        index.balls = pick(&index.balls, &kept);
        index.tree = index.tree.thinned(&kept, &index.balls);
        Ok(Self { samples: pick(&samples, &kept), index, winding, floor })
    }

    fn values(&self, block: IVec3) -> Vec<f32> {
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
            let value = match (weight > LEAST_WEIGHT, far > 0.0) {
                (false, _) => far,
                (true, true) => distance.max(far.min(-distance - BODY)),
                (true, false) => distance.min(far.max(BODY - distance)),
            };
            let place = || low + Vec3::from(STRIDES.map(|stride| (corner / stride % CORNERS) as f32));
            // Near the floor its distance alone counts within the solid, which keeps the base flat.
            self.floor
                .map(|floor| -floor.dot(place().extend(1.0)))
                .map_or(value, |under| if value < 0.0 && under > -1.0 { under } else { value.max(under) })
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
