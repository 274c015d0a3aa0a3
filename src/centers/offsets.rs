//! Takes the swelling out of the closed form, with no solve.
//!
//! Blended tangent planes pass outside a convex surface. So each centre's plane moves by dⱼ = f(pⱼ)/W(pⱼ), the amount
//! by which the blend misses that centre. Only centres that face its way count, which keeps a crease's faces flat.

use rayon::prelude::*;

use crate::Result;
use crate::field::{Layer, Term};
use crate::geometry::Bounds;
use crate::index::{Columns, Search, columns, row};
use crate::pipeline::Progress;
use crate::simd::{Lanes, Triple, widest};
use crate::util::{TASK, larger, tune};

#[derive(Clone, Copy, Default)]
struct Correction {
    offset: f32,
    /// Whether hardly any neighbour faces its way, so that its normal must be wrong.
    lonely: bool,
    supports_over: u16,
}

/// Sets the layer's offsets, and returns the most other supports over any of its centres.
pub(super) fn correct(layer: &mut Layer, earlier: &[Layer], cell: f32, progress: Progress) -> Result<usize> {
    let visit =
        |(search, terms): &mut (Search, Vec<Term>), leaf: std::ops::Range<usize>, corrections: &mut [Correction]| {
            let balls = &layer.balls[leaf.clone()];
            terms.clear();
            for layer in earlier.iter().chain([&*layer]) {
                let near = search.gather(&layer.tree, &layer.balls, Bounds::of_centers(balls), 0.0);
                terms.extend(near.iter().map(|&at| layer.term(at as usize)));
            }
            let positions = columns(balls.iter().map(|ball| ball.truncate()));
            let normals = columns(layer.planes[leaf.clone()].iter().map(|plane| plane.truncate()));
            let (sums, counts) = widest!(sums(&positions, &normals, balls.len(), terms));
            for (lane, correction) in corrections.iter_mut().enumerate() {
                let ((value, alike, all), own) = (row(&sums, lane).into(), layer.weights[leaf.start + lane]);
                // Flat triangles cut under a convex surface. Leaving a little of the swelling in centres them on it.
                let share = larger(tune!("GAIN", 1.15) - tune!("CHORD", 1.2) * (cell / balls[lane].w).powi(2), 0.0);
                *correction = Correction {
                    offset: share * value / larger(alike, 1e-30),
                    lonely: counts[lane] > tune!("CROWD", 4.0)
                        && (alike - own <= tune!("LONELY", 0.02) * (all - own)
                            || value.abs() > tune!("OFF", 0.25) * balls[lane].w * (alike - own)),
                    supports_over: counts[lane] as u16,
                };
            }
        };
    let corrections = layer.tree.map_leaves(progress, visit)?;
    let applied = layer.planes.par_iter_mut().zip(&mut layer.weights).zip(corrections).with_min_len(TASK);
    let counts = applied.map(|((plane, weight), correction)| {
        plane.w = correction.offset;
        *weight *= if correction.lonely { tune!("LONELYK", 0.0) } else { 1.0 };
        usize::from(correction.supports_over)
    });
    Ok(counts.max().unwrap_or(0).saturating_sub(1))
}

/// For each centre: f and W of those that face its way, and W of all; and the number of supports over it.
#[inline(always)]
fn sums<L: Lanes>(
    positions: &Columns,
    normals: &Columns,
    count: usize,
    terms: &[Term],
) -> (Columns, [f32; crate::index::LEAF]) {
    let (mut sums, mut counts) = (Columns::default(), [0.0; crate::index::LEAF]);
    let (zero, alike_above) = (L::splat(0.0), L::splat(tune!("ALIKE", 0.65)));
    for lane in (0..count).step_by(L::COUNT) {
        let (points, normals) = (Triple::<L>::load(positions, lane), Triple::<L>::load(normals, lane));
        let (mut value, mut alike, mut all, mut over) = (zero, zero, zero, zero);
        for term in terms {
            let ((offset, t), direction) = (term.reach(points), Triple::splat(&term.normal));
            let weight = t * t * (t * L::splat(term.weight));
            let counted = weight.and(alike_above.less(normals.dot(direction)));
            value = value + counted * offset.dot(direction);
            (alike, all) = (alike + counted, all + weight);
            over = over + L::splat(1.0).and(zero.less(t));
        }
        Triple([value, alike, all]).store(&mut sums, lane);
        over.store(&mut counts[lane..]);
    }
    (sums, counts)
}
