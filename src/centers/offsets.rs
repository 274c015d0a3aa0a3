//! Takes the swelling out of the closed form, with no solve.
//!
//! Blended tangent planes pass outside a convex surface. So each centre's plane moves by dⱼ = f(pⱼ)/W(pⱼ), the amount
//! by which the blend misses that centre. Only centres that face its way count, which keeps a crease's faces flat.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use glam::Vec3A;

use crate::Result;
use crate::field::{FRINGE, Layer, Levels, Probe};
use crate::index::{Ball, Columns, LEAF, columns, row};
use crate::tools::bits::larger;
use crate::tools::parallel::update_both;
use crate::tools::simd::{Lanes, Triple, widest};
use crate::vocabulary::progress::Progress;

/// Two centres face the same way if the cosine between their normals exceeds this, which is about 50°.
const ALIKE: f32 = 0.65;
/// A centre's own plane passes through it, and hides about this factor of the swelling between the centres.
const GAIN: f32 = 1.15;
/// Flat triangles cut under a convex surface. This much swelling, by (cell/support)², is left in to centre them on it.
const CHORD: f32 = 1.2;
/// A centre under more supports than this can be outvoted.
const CROWD: u32 = 4;
/// It is if less than this share of its neighbours' weight faces its way.
const LEAST_AGREEMENT: f32 = 0.02;
/// Or if it lies further than this share of its support off their surface.
const MOST_HEIGHT: f32 = 0.25;

#[derive(Clone, Copy, Default)]
struct Correction {
    offset: f32,
    /// Its normal or its position must be wrong, so it gets no weight.
    outvoted: bool,
}

/// Sets the layer's offsets, and returns the most other supports over any of its centres.
pub(super) fn correct(layer: &mut Layer, earlier: &[Layer], levels: &Levels, progress: Progress) -> Result<usize> {
    let most = AtomicU32::new(0);
    let corrections = layer.tree.map_leaves(progress, |probe: &mut Probe, leaf, corrections: &mut [Correction]| {
        let balls = &layer.balls[leaf.clone()];
        let cell = levels.cell_at(balls[0].truncate());
        probe.place(earlier.iter().chain([&*layer]), balls.iter().map(|&ball| Vec3A::from_vec4(ball)), FRINGE * cell);
        let normals = columns(layer.planes[leaf.clone()].iter().map(|plane| plane.truncate()));
        let (sums, counts) = widest!(sums(probe, &normals));
        let over = counts[..balls.len()].iter().copied().max().unwrap_or(0);
        // Reading first keeps the threads from passing the counter back and forth.
        if over > most.load(Relaxed) {
            most.fetch_max(over, Relaxed);
        }
        for (lane, correction) in corrections.iter_mut().enumerate() {
            let ((value, alike, all), own) = (row(&sums, lane).into(), layer.weights[leaf.start + lane]);
            let share = larger(GAIN - CHORD * (cell / balls[lane].radius()).powi(2), 0.0);
            let (lonely, off) = (
                alike - own <= LEAST_AGREEMENT * (all - own),
                value.abs() > MOST_HEIGHT * balls[lane].radius() * (alike - own),
            );
            *correction = Correction {
                offset: share * value / larger(alike, 1e-30),
                outvoted: counts[lane] > CROWD && (lonely || off),
            };
        }
    })?;
    update_both(&mut layer.planes, &mut layer.weights, |at, plane, weight| {
        let correction = corrections[at];
        (plane.w, *weight) = (correction.offset, if correction.outvoted { 0.0 } else { *weight });
    });
    Ok(most.into_inner().saturating_sub(1) as usize)
}

/// For each centre: f and W of those that face its way, and W of all; and the number of supports over it.
#[inline(always)]
fn sums<L: Lanes>(probe: &Probe, normals: &Columns) -> (Columns, [u32; LEAF]) {
    let (mut sums, mut counts) = (Columns::default(), [0.0; LEAF]);
    let (zero, alike_above) = (L::splat(0.0), L::held(ALIKE));
    for lane in probe.vectors::<L>() {
        let (steps, normals) = (probe.steps::<L>(lane), Triple::<L>::load(normals, lane));
        let (mut value, mut alike, mut all, mut over) = (zero, zero, zero, zero);
        for term in probe.terms() {
            let (share, direction) = (L::load(&term.shares[lane..]), Triple::splat(&term.normal));
            let counted = share.and(alike_above.less(normals.dot(direction)));
            value = value + counted * (steps.dot(direction) + L::splat(term.height));
            (alike, all) = (alike + counted, all + share);
            over = over.tally(zero.less(share));
        }
        Triple([value, alike, all]).store(&mut sums, lane);
        over.store(&mut counts[lane..]);
    }
    (sums, counts.map(f32::to_bits))
}
