//! Describes the shape around each disc by numbers that no motion changes.
//!
//! In the frame of a disc, a neighbour lies in the direction (z, e), where z is complex and in the disc's plane, and
//! has the normal (m, c). Its tilt T = c·m and its lean Q = m² do not depend on its side. In each of three shells, the
//! means of a few products of these are taken. A turn about the normal only changes their phases, so their sizes are
//! kept. Turning the normal round negates some, so it is turned to where the neighbours lie. Nothing depends on a guess
//! at the sides.

use glam::{Vec3A, Vec4};
use wide::f32x4;

use super::algebra::eigen;
use super::surfels::{Surfel, Surfels};
use crate::index::Search;
use crate::tools::geometry::Bounds;
use crate::tools::simd::Triple;
use crate::tools::sorting::{float_key, sort_by_key};
use crate::tools::statistics::spread;

/// The radii of a description, in voxels. The first finds more where scans overlap only at their rims, and the second
/// where they are noisy.
pub(super) const RADII: [f32; 2] = [5.0, 8.0];
const SHELLS: usize = 3;
/// The sums of a shell: its weight, six real products, and seven complex ones.
const SUMS: usize = 21;
const FIGURES: usize = 13 * SHELLS;
/// The figures depend on each other, so their principal components are kept.
pub(super) const KEPT: usize = 16;
/// A description's length is cut to this, so that a squared distance fits 30 bits.
const LONGEST: f32 = 16_000.0;
/// A scan keeps at least this many keypoints and at most that many, which are its least flat discs.
const KEYPOINTS: [usize; 2] = [2000, 8192];

type Figures = [f32; FIGURES];
pub(super) type Description = [i16; KEPT];

/// The discs of a surface that have most shape, with their figures.
pub(super) fn keypoints(surface: &Surfels, radius: f32) -> Vec<(Surfel, Figures)> {
    let (mut search, mut near, mut found) = (Search::default(), Vec::new(), Vec::new());
    for leaf in (1..surface.tree.starts().len()).map(|leaf| surface.tree.leaf(leaf - 1)) {
        let bounds = Bounds::of_centers(&surface.balls[leaf.clone()]);
        near.clear();
        near.extend(search.gather(&surface.tree, &surface.balls, bounds, radius).chunks(4).map(|four| {
            let lanes = |value: &dyn Fn(&Surfel) -> Vec3A, absent: f32| {
                let lane = |at: usize| four.get(at).map(|&at| value(&surface.all[at as usize]).extend(0.0));
                let [x, y, z, _] =
                    f32x4::transpose([0, 1, 2, 3].map(|at| lane(at).unwrap_or(Vec4::splat(absent)).to_array().into()));
                Triple([x, y, z])
            };
            [lanes(&|it| it.place, 1e9), lanes(&|it| it.normal, 0.0)]
        }));
        found.extend(surface.all[leaf].iter().filter_map(|surfel| Some((*surfel, figures(surfel, &near, radius)?))));
    }
    let mut order = Vec::from_iter(found.iter().map(|it| it.1.iter().map(|it| it * it).sum::<f32>()).enumerate());
    sort_by_key(&mut order, |it| !float_key(it.1.into()));
    order.truncate((found.len() / 2).clamp(KEYPOINTS[0], KEYPOINTS[1]));
    order.into_iter().map(|(at, _)| found[at]).collect()
}

/// There are none for a disc with few neighbours. `near` has places and normals, four at a time.
fn figures(surfel: &Surfel, near: &[[Triple<f32x4>; 2]], radius: f32) -> Option<Figures> {
    let (u, v) = surfel.normal.any_orthonormal_pair();
    let [place, u, v, w] = [surfel.place, u, v, surfel.normal].map(|vector| Triple::<f32x4>::splat(&vector.into()));
    let times = |a: [f32x4; 2], b: [f32x4; 2]| [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];
    let mut sums = [[f32x4::ZERO; SUMS]; SHELLS];
    for &[other, normal] in near {
        let offset = other.minus(place);
        let square = offset.dot(offset);
        let is_near = square.simd_lt(f32x4::splat(radius * radius)) & square.simd_gt(f32x4::splat(0.01));
        if is_near.to_bitmask() == 0 {
            continue;
        }
        let distance = square.fast_max(f32x4::splat(0.01)).sqrt();
        let inverse = f32x4::ONE / distance;
        let (z, e) = ([offset.dot(u) * inverse, offset.dot(v) * inverse], offset.dot(w) * inverse);
        let (m, c) = ([normal.dot(u), normal.dot(v)], normal.dot(w));
        let (tilt, lean, steep, z2) = ([m[0] * c, m[1] * c], times(m, m), m[0] * m[0] + m[1] * m[1], times(z, z));
        let (along, tilt_z) = (normal.dot(offset) * inverse, times(tilt, z));
        let tilt_z2 = times(tilt_z, z);
        #[rustfmt::skip]
        let products = [
            f32x4::ONE, e, tilt[0] * z[0] + tilt[1] * z[1], e * e, steep, along * along,
            tilt[0] * z[1] - tilt[1] * z[0],
            e * z[0], e * z[1], tilt[0], tilt[1], steep * z[0], steep * z[1],
            e * z2[0], e * z2[1], tilt_z[0], tilt_z[1], lean[0], lean[1], tilt_z2[0], tilt_z2[1],
        ];
        let level = distance * ((SHELLS + 1) as f32 / radius);
        for (shell, sums) in sums.iter_mut().enumerate() {
            let weight = (f32x4::ONE - (level - (shell + 1) as f32).abs()).fast_max(f32x4::ZERO) & is_near;
            sums.iter_mut().zip(products).for_each(|(sum, product)| *sum += weight * product);
        }
    }
    let sums = sums.map(|sums| sums.map(|sum| sum.to_array().iter().sum::<f32>()));
    if sums.iter().any(|sums| sums[0] < 1.0) || surfel.radius == 0.0 {
        return None;
    }
    let means = sums.map(|sums| sums.map(|sum| sum / sums[0]));
    let side = means.iter().map(|means| means[1]).sum::<f32>().signum();
    let shells = means.map(|means| {
        let size = |at: usize| (means[at] * means[at] + means[at + 1] * means[at + 1]).sqrt();
        // The roots make all of them angles.
        #[rustfmt::skip]
        let figures = [
            means[1] * side, means[2] * side, means[3].sqrt(), means[4].sqrt(), means[5].sqrt(), means[6] * side,
            size(7), size(9), size(11), size(13), size(15), size(17), size(19),
        ];
        figures
    });
    shells.as_flattened().try_into().ok()
}

/// The principal components of the figures of some scans.
pub(super) struct Components {
    mean: Figures,
    axes: [Figures; KEPT],
}

impl Components {
    pub(super) fn of(scans: &[Vec<(Surfel, Figures)>]) -> Self {
        let each = (2000 / scans.len().max(1)).max(20);
        let chosen = scans.iter().flat_map(|scan| spread(scan.len(), each).map(|at| &scan[at].1));
        let count = chosen.clone().count().max(1) as f32;
        let mean: Figures = std::array::from_fn(|at| chosen.clone().map(|it| it[at]).sum::<f32>() / count);
        let mut products = [[0.0; FIGURES]; FIGURES];
        for figures in chosen {
            let offset: Figures = std::array::from_fn(|at| figures[at] - mean[at]);
            for (row, own) in products.iter_mut().zip(offset) {
                row.iter_mut().zip(offset).for_each(|(sum, other)| *sum += own * other / count);
            }
        }
        let found = eigen(products.map(|row| row.map(f64::from)));
        // Halfway to equal variances: the weak components tell places apart too, but have more noise.
        let weight = |at: usize| 1.0 / found[at].0.max(1e-12).sqrt().sqrt();
        let length = (0..KEPT).map(|at| found[at].0 * weight(at).powi(2)).sum::<f64>().sqrt().max(1e-9);
        let axis = |at: usize| found[at].1.map(|part| (part * weight(at) / length) as f32 * LONGEST / 3.0);
        Self { mean, axes: std::array::from_fn(axis) }
    }

    pub(super) fn describe(&self, figures: &Figures) -> Description {
        let offset: Figures = std::array::from_fn(|at| figures[at] - self.mean[at]);
        let parts = self.axes.each_ref().map(|axis| axis.iter().zip(&offset).map(|(a, b)| a * b).sum::<f32>());
        let shrink = LONGEST / parts.iter().map(|part| part * part).sum::<f32>().sqrt().max(LONGEST);
        parts.map(|part| (part * shrink) as i16)
    }
}
