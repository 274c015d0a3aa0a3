//! Measures noise at a few hundred places, as the residual of a quadric fitted to the nearest points.
//! A quadric, unlike a plane, does not take curvature for noise.

use glam::Vec3;

use super::fit::crisp_plane;
use super::{Points, no_surface};
use crate::Result;
use crate::geometry::{Moments, Plane};
use crate::index::Nearest;
use crate::pipeline::Progress;
use crate::util::{median, spread, tune};

const PROBES: usize = 512;
const PROBES_PER_TASK: usize = 32;
/// A probe takes more neighbours until they look like a surface.
const SIZES: [usize; 4] = [24, 72, 216, 648];
/// They do when the residual is below this share of their radius. Points that fill the ball give about 0.35.
const SURFACE_LIKE: f32 = 0.18;
/// They are a line when their width is below this share of their length.
const LINE_LIKE: f32 = 0.3;

/// How the points scatter about their surface.
#[derive(Clone, Copy)]
pub(crate) struct Scatter {
    /// A standard deviation.
    pub(crate) noise: f32,
    /// The share of points whose nearest neighbours form a line, as on the rings of a lidar.
    pub(crate) in_lines: f32,
    /// The median sine of the angle between a given normal and the fitted one.
    pub(crate) normal_error: f32,
}

/// The support that averages the noise out, from the one that would suit without it. The first term of noise balances
/// variance against blur, and the second keeps the support wider than the layer of points is thick.
#[inline]
pub(crate) fn widened(support: f32, noise: f32) -> f32 {
    let noise = crate::util::larger(noise - tune!("DEAD", 0.01) * support, 0.0);
    (support * support + tune!("NA", 14.0) * noise * support + tune!("NB", 20.0) * noise * noise).sqrt()
}

#[derive(Default)]
struct Finding {
    noise: Option<f32>,
    starts_as_line: bool,
    stays_a_line: bool,
    normal_error: Option<f32>,
}

pub(super) fn probe(points: &Points, progress: Progress) -> Result<Scatter> {
    let places: Vec<usize> = spread(points.len(), PROBES).collect();
    let findings = progress.map(places.chunks(PROBES_PER_TASK).collect(), |places| {
        let mut nearest = Nearest::default();
        places.iter().map(|&at| examine(points, at, &mut nearest)).collect::<Vec<_>>()
    })?;
    let findings = || findings.iter().flatten();
    if findings().all(|finding| finding.stays_a_line) {
        return Err(no_surface("they lie along a line"));
    }
    Ok(Scatter {
        noise: median(findings().filter_map(|finding| finding.noise)),
        in_lines: findings().filter(|finding| finding.starts_as_line).count() as f32 / places.len() as f32,
        normal_error: median(findings().filter_map(|finding| finding.normal_error)),
    })
}

fn examine(points: &Points, at: usize, nearest: &mut Nearest) -> Finding {
    let (place, mut finding) = (points.position(at), Finding::default());
    for size in SIZES {
        let near = nearest.find(&points.tree, &points.balls, place, size);
        let radius = near[near.len() - 1].0.max(1e-15);
        let offsets: Vec<Vec3> =
            near.iter().map(|found| (points.position(found.1 as usize) - place) / radius).collect();
        let plane = Moments::of(offsets.iter().copied()).plane();
        finding.stays_a_line = plane.spread[1] < 0.02 * plane.spread[2];
        if plane.spread[1] < LINE_LIKE * plane.spread[2] {
            finding.starts_as_line = true;
            continue;
        }
        let residual = quadric_residual(&offsets, plane);
        // A crease or a thin wall fits no quadric either, but the point's own face is clean.
        let crisp = (size == SIZES[0] && residual > 0.03).then(|| crisp_plane(&offsets)).flatten();
        if crisp.is_some() || residual < SURFACE_LIKE {
            let given = points.normal(at);
            finding.noise = Some(if crisp.is_some() { 0.0 } else { residual * radius });
            finding.normal_error = (given != Vec3::ZERO).then(|| given.cross(crisp.unwrap_or(plane.normal)).length());
            break;
        }
    }
    finding
}

/// The standard deviation of the heights over the plane about their best quadric, by Gaussian elimination on the
/// normal equations: with the heights as a last column, the last pivot is the residual sum of squares.
fn quadric_residual(offsets: &[Vec3], plane: Plane) -> f32 {
    const TERMS: usize = 6;
    let (across, along) = plane.normal.any_orthonormal_pair();
    let mut sums = [[0.0; TERMS + 1]; TERMS + 1];
    for offset in offsets {
        let [u, v, height] = [across, along, plane.normal].map(|axis| f64::from(axis.dot(*offset - plane.mean)));
        let row = [1.0, u, v, u * u, u * v, v * v, height];
        for (sums, factor) in sums.iter_mut().zip(row) {
            sums.iter_mut().zip(row).for_each(|(sum, term)| *sum += factor * term);
        }
    }
    for pivot in 0..TERMS {
        let row = sums[pivot];
        for below in &mut sums[pivot + 1..] {
            let factor = below[pivot] / (row[pivot] + 1e-6);
            below.iter_mut().zip(row).for_each(|(sum, term)| *sum -= factor * term);
        }
    }
    (sums[TERMS][TERMS].max(0.0) / (offsets.len() - TERMS) as f64).sqrt() as f32
}
