//! The heights h of a flat sheet's inner points, by linear finite elements with stiffness K and lumped areas M.
//!
//! A hole gets a thin plate under tension, which leaves the rim at the slope of the surface there. It minimises
//! |Kh − b|² / M + hᵀKh / `REACH`², where b is the outward slope summed along the rim, and zero inside.
//!
//! The back of an open surface gets a membrane, Kh = 0, blown up into a cushion so that it clears that surface.
//! The flat rim of an object or a heap gets the membrane alone, so that it stands on it and keeps its volume.

use glam::DVec3;

use super::Sheet;
use super::outline::Outline;
use crate::tools::sorting::{pair_key, sort_by_key};

/// The rim's slope carries about this many edge lengths into a hole. Without a limit, a curled rim would raise a
/// dome over a large hole.
const REACH: f64 = 24.0;
/// Where the rim's normals lean further from the patch's than this cosine, the surface is a wall beside the hole
/// more than a slope into it, and the patch follows it less and less.
const STEEPEST_COSINE: f64 = 0.7;
/// A base has at least this area in squared edge lengths. A smaller opening is the missing tip of something.
const BASE_AREA: f64 = 150.0;
/// A base's rim strays from its plane by at most this share of the root of its area, as a standard deviation.
const BASE_FLATNESS: f64 = 0.03;
/// Normals that lean outward or inward by more than this sine, on average around the rim, belong to walls.
pub(crate) const WALL_SINE: f64 = 0.6;
/// A surface rises from its outer edge if they lean outward by more than this. Loose heaps have 0.4 to 0.7.
pub(crate) const RISING_SINE: f64 = 0.25;
/// The depth of the cushion behind a round surface, in radii.
const CUSHION: f64 = 0.4;
/// And up to this many edge lengths more, which clears a curled edge and gives narrow parts a body.
const HEM: f64 = 1.0;
/// Solves stop when the residual has shrunk by this factor.
const TOLERANCE: f64 = 1e-4;
/// Or after this many visits to an edge, which bounds the time for a huge hole. Each step lowers the energy.
const EDGE_VISITS: usize = 30_000_000;

/// Sets z for the points of `sheet` that are not on `outline`.
pub(super) fn lift(sheet: &mut Sheet, outline: &Outline) {
    let rim = outline.points.len();
    if sheet.points.len() == rim {
        return;
    }
    let elements = Elements::new(sheet, rim);
    let mut heights: Vec<f64> = sheet.points.iter().map(|point| point.z).collect();
    elements.membrane(&mut heights, 0.0);
    let lean = mean_lean(outline);
    let is_flat = outline.area > BASE_AREA && unevenness(outline) < BASE_FLATNESS * outline.area.sqrt();
    let is_base = is_flat && (lean.abs() > WALL_SINE || outline.is_outer && lean > RISING_SINE);
    if outline.is_outer && !is_base {
        // Under this pressure a disc of radius R rises by R² − r², whose root is a hemisphere.
        let mut swell = vec![0.0; heights.len()];
        elements.membrane(&mut swell, 4.0);
        // Behind a hollow, such as a room seen from inside, the usual side is where the surface is.
        let side = if lean < -WALL_SINE { -1.0 } else { 1.0 };
        for (height, dome) in heights.iter_mut().zip(swell.iter().map(|swell| swell.max(0.0).sqrt())) {
            *height += side * (CUSHION * dome + dome.min(HEM));
        }
    } else if !is_base {
        elements.plate(&mut heights, &rim_slopes(outline));
    }
    // A point amid triangles without area has no stiffness, and any height would solve its equation.
    let reach = outline.points.iter().fold(0.0, |reach, point| point.length().max(reach));
    for (point, height) in sheet.points.iter_mut().zip(heights).skip(rim) {
        point.z = height.min(reach).max(-reach);
    }
}

/// For each rim vertex, the outward direction times the length of rim that it stands for, and its normal.
fn outward(outline: &Outline) -> impl Iterator<Item = (DVec3, DVec3)> {
    let count = outline.points.len();
    (0..count).map(move |i| {
        let along = (outline.points[(i + 1) % count] - outline.points[(i + count - 1) % count]) / 2.0;
        (along.cross(DVec3::Z), outline.normals[i])
    })
}

fn rim_slopes(outline: &Outline) -> Vec<f64> {
    let secant = |cosine: f64| cosine.max(0.0) / cosine.max(STEEPEST_COSINE).powi(2);
    outward(outline).map(|(out, normal)| -out.dot(normal) * secant(normal.z)).collect()
}

/// The mean outward part of the rim's normals.
fn mean_lean(outline: &Outline) -> f64 {
    let length: f64 = outward(outline).map(|(out, _)| out.length()).sum();
    outward(outline).map(|(out, normal)| out.dot(normal)).sum::<f64>() / length
}

/// The standard deviation of the rim's heights.
fn unevenness(outline: &Outline) -> f64 {
    let count = outline.points.len() as f64;
    let mean = outline.points.iter().map(|point| point.z).sum::<f64>() / count;
    (outline.points.iter().map(|point| (point.z - mean).powi(2)).sum::<f64>() / count).sqrt()
}

struct Elements {
    /// Each edge once, with its cotangent weight.
    edges: Vec<([u32; 2], f64)>,
    areas: Vec<f64>,
    rim: usize,
}

impl Elements {
    fn new(sheet: &Sheet, rim: usize) -> Self {
        let mut edges = Vec::with_capacity(3 * sheet.triangles.len());
        let mut areas = vec![0.0; sheet.points.len()];
        for &[i, j, k] in &sheet.triangles {
            let [a, b, c] = [i, j, k].map(|corner| sheet.points[corner as usize].truncate());
            // A sliver counts as a little wider than it is, which keeps its weights moderate.
            let least = 0.02 * (a.distance_squared(b) + b.distance_squared(c) + c.distance_squared(a));
            let twice_area = (b - a).perp_dot(c - a).max(least).max(1e-12);
            for (from, to, cosine) in
                [(i, j, (a - c).dot(b - c)), (j, k, (b - a).dot(c - a)), (k, i, (c - b).dot(a - b))]
            {
                edges.push(([from.min(to), from.max(to)], cosine / twice_area / 2.0));
                areas[from as usize] += twice_area / 6.0;
            }
        }
        sort_by_key(&mut edges, |&([low, high], _)| pair_key(low, high));
        let merge = |uses: &[([u32; 2], f64)]| (uses[0].0, uses.iter().map(|edge| edge.1).sum());
        Self { edges: edges.chunk_by(|a, b| a.0 == b.0).map(merge).collect(), areas, rim }
    }

    /// Writes Kh.
    fn stiffness(&self, heights: &[f64], forces: &mut [f64]) {
        forces.fill(0.0);
        for &([a, b], weight) in &self.edges {
            let pull = weight * (heights[a as usize] - heights[b as usize]);
            forces[a as usize] += pull;
            forces[b as usize] -= pull;
        }
    }

    fn stiffness_diagonal(&self) -> Vec<f64> {
        let mut diagonal = vec![0.0; self.areas.len()];
        for &(ends, weight) in &self.edges {
            ends.iter().for_each(|&end| diagonal[end as usize] += weight);
        }
        diagonal
    }

    fn membrane(&self, heights: &mut [f64], pressure: f64) {
        let load = self.areas.iter().map(|area| area * pressure).collect();
        self.solve(heights, load, &self.stiffness_diagonal(), &mut |from, to| self.stiffness(from, to));
    }

    fn plate(&self, heights: &mut [f64], slopes: &[f64]) {
        // The floor keeps a vertex between tiny triangles from outweighing all others.
        let weights: Vec<f64> = self.areas.iter().map(|area| 1.0 / area.max(0.1)).collect();
        let tension = REACH.powi(-2);
        let mut diagonal = self.stiffness_diagonal();
        diagonal.iter_mut().zip(&weights).for_each(|(entry, weight)| *entry *= *entry * weight + tension);
        for &([a, b], stiffness) in &self.edges {
            diagonal[a as usize] += stiffness * stiffness * weights[b as usize];
            diagonal[b as usize] += stiffness * stiffness * weights[a as usize];
        }
        let (mut bending, mut load) = (vec![0.0; heights.len()], vec![0.0; heights.len()]);
        (0..self.rim).for_each(|i| bending[i] = slopes[i] * weights[i]);
        self.stiffness(&bending, &mut load);
        self.solve(heights, load, &diagonal, &mut |from, to| {
            self.stiffness(from, &mut bending);
            (0..from.len()).for_each(|i| bending[i] = bending[i] * weights[i] + tension * from[i]);
            self.stiffness(&bending, to);
        });
    }

    /// Conjugate gradients on `apply(heights) = load` at the inner points, scaled by the matrix's `diagonal`.
    fn solve(&self, heights: &mut [f64], load: Vec<f64>, diagonal: &[f64], apply: &mut dyn FnMut(&[f64], &mut [f64])) {
        let inner = self.rim..heights.len();
        let (mut residual, mut direction, mut image) = (load, vec![0.0; heights.len()], vec![0.0; heights.len()]);
        apply(heights, &mut image);
        inner.clone().for_each(|i| residual[i] -= image[i]);
        let scales: Vec<f64> = diagonal.iter().map(|entry| 1.0 / entry.max(1e-3)).collect();
        let size = |residual: &[f64]| inner.clone().map(|i| residual[i] * residual[i] * scales[i]).sum::<f64>();
        let (mut now, mut kept) = (size(&residual), 0.0);
        let goal = now * TOLERANCE * TOLERANCE;
        for _ in 0..(EDGE_VISITS / self.edges.len()).clamp(50, 2000) {
            inner.clone().for_each(|i| direction[i] = residual[i] * scales[i] + kept * direction[i]);
            apply(&direction, &mut image);
            let step = now / inner.clone().map(|i| direction[i] * image[i]).sum::<f64>();
            if !(step.is_finite() && step > 0.0) {
                break;
            }
            for i in inner.clone() {
                heights[i] += step * direction[i];
                residual[i] -= step * image[i];
            }
            let next = size(&residual);
            if next <= goal {
                break;
            }
            (now, kept) = (next, next / now);
        }
    }
}
