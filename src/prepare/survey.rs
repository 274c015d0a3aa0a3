//! Measures the cloud: each point's spacing, the noise, and the state of the normals. Drops the strays.

use std::f32::consts::PI;

use glam::Vec3;
use rayon::prelude::*;

use super::noise::{self, Scatter};
use super::{Points, Policy, strays};
use crate::Result;
use crate::index::{NEIGHBORS, Neighbors, with_neighbors};
use crate::pipeline::Progress;
use crate::util::{TASK, spread, tune};

/// What was found about the cloud as a whole.
#[derive(Clone, Copy)]
pub(crate) struct Survey {
    pub(crate) scatter: Scatter,
    /// Whether some normals point against their neighbours' on a flat piece of surface.
    pub(crate) flipped: bool,
    /// Where the scanner stood, if the file does not say but the spacing shows it.
    pub(crate) scanner: Option<Vec3>,
}

/// Up to this share of points may contradict their neighbours before all normals are oriented anew.
/// The seam around a flipped region is five times that at ten million points; fewer are left out of the field.
const TOLERATED_FLIPS: f32 = 1e-4;

/// Single scans often keep the scanner's own coordinates, so `world_zero` is tested as its place.
pub(crate) fn survey(points: &mut Points, policy: Policy, world_zero: Vec3, progress: Progress) -> Result<Survey> {
    points.require_enough()?;
    let flips = measure_spacing(points, progress.part(0.0, 0.8))?;
    let scanner = (points.viewpoints.is_empty() && thins_out_from(points, world_zero)).then_some(world_zero);
    let single_scan = scanner.is_some() || points.viewpoints.len() == 1;
    let scatter = noise::probe(points, single_scan, progress.part(0.8, 0.85))?;
    strays::remove(points, scatter.noise, policy.repair, progress.part(0.85, 1.0))?;
    points.require_enough()?;
    Ok(Survey { scatter, scanner, flipped: flips > 1 + (TOLERATED_FLIPS * points.len() as f32) as usize })
}

/// Gives each point its support and its area, and returns how many points' normals contradict a neighbour's.
pub(crate) fn measure_spacing(points: &mut Points, progress: Progress) -> Result<usize> {
    let measure = |at: usize, neighbors: &Neighbors| (neighbors.radius, contradicts(points, at, neighbors));
    let measured = with_neighbors(&points.tree, &points.balls, progress, measure)?;
    let set = (points.balls.par_iter_mut().zip(&mut points.normals).zip(measured).with_min_len(TASK)).map(
        |((ball, normal), (radius, flipped))| {
            (ball.w, normal.w) = support_and_area(radius);
            usize::from(flipped)
        },
    );
    Ok(set.sum())
}

/// From the distance to a point's eighth neighbour. The support comes to three spacings on random samples.
pub(super) fn support_and_area(radius: f32) -> (f32, f32) {
    (tune!("SUPPORT", 1.85) * radius, PI * radius * radius / NEIGHBORS as f32)
}

/// The distance to the eighth neighbour that gave this support.
pub(super) fn radius_of(support: f32) -> f32 {
    support / tune!("SUPPORT", 1.85)
}

/// The two sides of a thin wall oppose each other too, but do not lie in one plane.
#[inline]
fn contradicts(points: &Points, at: usize, neighbors: &Neighbors) -> bool {
    const PARALLEL: f32 = 0.9;
    const FLAT: f32 = 0.2;
    let normal = points.normal(at);
    let agreement = |other: &u32| normal.dot(points.normal(*other as usize));
    let height = |other: &u32| normal.dot(points.position(*other as usize) - points.position(at)).abs();
    let in_plane = |other: &u32| agreement(other).abs() > PARALLEL && height(other) < FLAT * neighbors.radius;
    let known = |other: &&u32| agreement(other) != 0.0;
    neighbors.indices[..3].iter().any(|other| agreement(other) < -PARALLEL)
        && neighbors.indices.iter().filter(known).all(in_plane)
}

/// Whether the spacing grows in step with the distance from a place, as it does from a scanner.
fn thins_out_from(points: &Points, place: Vec3) -> bool {
    let logs = |at: usize| {
        glam::Vec2::new(points.position(at).distance(place).max(1e-9).ln(), points.normals[at].w.ln() / 2.0)
    };
    let logs: Vec<glam::Vec2> = spread(points.len(), 2048).map(logs).collect();
    let mean_of = |term: &dyn Fn(glam::Vec2) -> f32| logs.iter().map(|at| term(*at)).sum::<f32>() / logs.len() as f32;
    let (range, spacing) = (mean_of(&|at| at.x), mean_of(&|at| at.y));
    let (of_range, of_spacing) = (mean_of(&|at| (at.x - range).powi(2)), mean_of(&|at| (at.y - spacing).powi(2)));
    let shared = mean_of(&|at| (at.x - range) * (at.y - spacing));
    let (slope, correlation) = (shared / of_range, shared / (of_range * of_spacing).sqrt());
    if tune!("DEBUG", 0.0) > 0.0 {
        eprintln!("range sd {} slope {slope} corr {correlation}", of_range.sqrt());
    }
    of_range.sqrt() > 0.15 && (0.5..2.5).contains(&slope) && correlation > 0.6
}
