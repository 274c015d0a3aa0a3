//! Measures noise at a few hundred places, as the residual of a quadric fitted to the nearest points.
//! A quadric, unlike a plane, does not take curvature for noise.

use glam::Vec3;

use super::faces::own_face;
use super::{Points, no_surface};
use crate::Result;
use crate::bits::larger;
use crate::geometry::{Moments, Plane};
use crate::index::Nearest;
use crate::progress::Progress;
use crate::sorting::sort_by_key;
use crate::statistics::{median, spread};

const PROBES: usize = 512;
const PROBES_PER_TASK: usize = 16;
/// A probe takes more neighbours until they look like a surface.
const SIZES: [usize; 4] = [24, 72, 216, 648];
/// They do when the residual is below this share of their radius. Points that fill the ball give about 0.35.
const SURFACE_LIKE: f32 = 0.18;
/// Noise of several spacings takes more neighbours still. So many are tried only where over a third of the probes need them,
/// since the trees in a scene do too, and only in a cloud that has `ROOM` times as many points.
const MORE_SIZES: [usize; 2] = [1944, 5832];
const ROOM: usize = 16;
/// No scanner measures with a residual below this share.
const PERFECT: f32 = 1e-3;
/// They are a line when their width is below this share of their length.
const LINE_LIKE: f32 = 0.3;
/// Noise above this share of the typical support is averaged out. Fine detail alone measures less.
const NOISY: f32 = 0.03;
/// This share of a support is taken off the noise first, so that the widening sets in gently.
const HARMLESS: f32 = 0.02;
/// The support's square grows by this times σρ. Measured for the least error at σ from 0.4 to 1 spacing.
const WIDENING: f32 = 70.0;

/// The standard deviation of the points about their surface.
#[derive(Clone, Copy)]
pub(crate) struct Noise {
    /// At the typical support.
    pub(crate) typical: f32,
    support: f32,
    /// Whether it grows in step with the spacing, as a depth camera's does with range.
    grows: bool,
}

impl Noise {
    /// At a point whose support would be `clean` without noise.
    #[inline]
    pub(crate) fn at(self, clean: f32) -> f32 {
        if self.grows { self.typical * clean / self.support } else { self.typical }
    }

    /// Whether it is worth widening the supports for.
    #[inline]
    pub(crate) fn matters(self) -> bool {
        self.typical > NOISY * self.support
    }

    /// The support that averages the noise out on a flat surface.
    #[inline]
    pub(crate) fn widen(self, clean: f32) -> f32 {
        let noise = larger(self.at(clean) - HARMLESS * clean, 0.0);
        let square = clean * clean + WIDENING * noise * clean;
        if self.matters() { square.sqrt() } else { clean }
    }

    /// The amplifier s that these points' supports have come to.
    pub(crate) fn amplifier(self, points: &Points) -> f32 {
        if self.matters() { points.typical_support() / self.support } else { 1.0 }
    }
}

/// What the probes found.
#[derive(Clone, Copy)]
pub(crate) struct Scatter {
    pub(crate) noise: Noise,
    /// The share of points whose nearest neighbours form a line, as on the rings of a lidar.
    pub(crate) in_lines: f32,
    /// The median sine of the angle between a given normal and the fitted one.
    pub(crate) normal_error: f32,
}

#[derive(Clone, Default)]
struct Finding {
    noise: Option<f32>,
    /// The radius of the smallest neighbourhood.
    radius: f32,
    starts_as_line: bool,
    stays_a_line: bool,
    /// The largest neighbourhood was as thick as it was wide.
    fills_space: bool,
    normal_error: Option<f32>,
}

/// `single_scan` says that the points were seen from one place, and so cannot show both sides of a thin wall.
pub(super) fn probe(points: &Points, single_scan: bool, progress: Progress) -> Result<Scatter> {
    let places: Vec<usize> = spread(points.len(), PROBES).collect();
    let look = |sizes: &[usize], progress: Progress| {
        let findings = progress.map(places.chunks(PROBES_PER_TASK).collect(), |places| {
            let mut nearest = Nearest::default();
            places.iter().map(|&at| examine(points, at, sizes, single_scan, &mut nearest)).collect::<Vec<_>>()
        });
        findings.map(|findings| findings.concat())
    };
    let mut findings = look(&SIZES, progress.part(0.0, 0.5))?;
    let more = &MORE_SIZES[..MORE_SIZES.partition_point(|size| ROOM * size <= points.len())];
    if !more.is_empty() && 3 * findings.iter().filter(|finding| finding.fills_space).count() > places.len() {
        findings = look(&[&SIZES[..], more].concat(), progress.part(0.5, 1.0))?;
    }
    let findings = || findings.iter();
    if findings().all(|finding| finding.stays_a_line) {
        return Err(no_surface("they lie along a line"));
    }
    let mut measured: Vec<(f32, f32)> =
        findings().filter_map(|finding| Some((finding.radius, finding.noise?))).collect();
    sort_by_key(&mut measured, |at| at.0.to_bits().into());
    let medians = |part: &[(f32, f32)]| (median(part.iter().map(|at| at.0)), median(part.iter().map(|at| at.1)));
    let (dense, sparse) = (medians(&measured[..measured.len() / 3]), medians(&measured[measured.len() * 2 / 3..]));
    let grows = single_scan && sparse.1 * dense.0.sqrt() > dense.1 * sparse.0.sqrt();
    Ok(Scatter {
        noise: Noise { typical: medians(&measured).1, support: points.typical_support(), grows },
        in_lines: findings().filter(|finding| finding.starts_as_line).count() as f32 / places.len() as f32,
        normal_error: median(findings().filter_map(|finding| finding.normal_error)),
    })
}

fn examine(points: &Points, at: usize, sizes: &[usize], single_scan: bool, nearest: &mut Nearest) -> Finding {
    let (place, mut finding) = (points.position(at), Finding::default());
    for &size in sizes {
        let near = nearest.find(&points.tree, &points.balls, place, size);
        let radius = near[near.len() - 1].0.max(1e-15);
        // The far side of a thin wall is not noise, and the cloud's own normals may tell it.
        let is_alike = |other: &usize| points.normal(*other).dot(points.normal(at)) >= 0.0;
        let near = near.iter().map(|found| found.1 as usize);
        let takes_all = near.clone().filter(is_alike).count() < SIZES[0];
        let near = near.filter(|other| takes_all || is_alike(other));
        let mut offsets: Vec<Vec3> = near.map(|other| (points.position(other) - place) / radius).collect();
        let plane = Moments::of(offsets.iter().copied()).plane();
        if size == SIZES[0] {
            (finding.radius, finding.starts_as_line) = (radius, plane.spread[1] < LINE_LIKE * plane.spread[2]);
        }
        finding.stays_a_line = plane.spread[1] < 0.02 * plane.spread[2];
        if plane.spread[1] < LINE_LIKE * plane.spread[2] {
            continue;
        }
        let residual = quadric_residual(&offsets, plane);
        // A crease or a thin wall fits no quadric either, but the point's own face is clean.
        let crisp =
            (!single_scan && size == SIZES[0] && residual > 0.03).then(|| own_face(&mut offsets, Vec3::ZERO)).flatten();
        finding.fills_space = crisp.is_none() && residual >= SURFACE_LIKE;
        if !finding.fills_space {
            let given = points.normal(at);
            finding.noise = Some(if crisp.is_some() { 0.0 } else { residual * radius });
            finding.normal_error = (given != Vec3::ZERO).then(|| given.cross(crisp.unwrap_or(plane.normal)).length());
            // A depth camera rounds its noise into terraces, and only a wider look shows the next one.
            if !(single_scan && residual < PERFECT) {
                break;
            }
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
