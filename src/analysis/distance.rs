//! Distances between meshes and clouds, after Cignoni, Rocchini and Scopigno, "Metro: measuring error on simplified
//! surfaces" (1998): sample one shape, and find the nearest point of the other for each sample.

use std::borrow::Cow;

use glam::{DAffine3, DMat4, DVec3};
use rayon::prelude::*;
use serde::Serialize;

use super::sides::Sides;
use super::{area, check_mesh, corners, fitting, widen};
use crate::index::{Placed, TriangleTree, sort_spatially};
use crate::vocabulary::progress::check_cancelled;
use crate::{Cloud, CompareOptions, Error, ErrorCode, Mesh, Monitor, Result};

/// A mesh's surface gets at least this many samples, and each triangle at least one.
const SURFACE_SAMPLES: f64 = 200_000.0;
/// Points or triangles in one task. Sums are taken by task and then in order, so the thread count cannot change them.
const TASK: usize = 2048;
/// The steps of the R2 sequence, which fills the unit square evenly from any starting index.
const R2: [f64; 2] = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2];

/// One side of a comparison. `&Cloud` and `&Mesh` convert into it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Geometry<'a> {
    /// The points themselves. Those that are not finite take no part.
    Cloud(&'a Cloud),
    /// The surface of the triangles.
    Mesh(&'a Mesh),
}

impl<'a> From<&'a Cloud> for Geometry<'a> {
    fn from(cloud: &'a Cloud) -> Self {
        Self::Cloud(cloud)
    }
}

impl<'a> From<&'a Mesh> for Geometry<'a> {
    fn from(mesh: &'a Mesh) -> Self {
        Self::Mesh(mesh)
    }
}

/// How far one shape lies from another, in their own units. A mesh is averaged by area and a cloud by point.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Distances {
    /// The mean distance.
    pub mean: f64,
    /// The root of the mean squared distance.
    pub rms: f64,
    /// The largest distance at any sample or vertex.
    pub max: f64,
    /// The distance of each vertex or point, NaN for one that is not finite. It is left out when serialised.
    #[serde(skip)]
    pub each: Vec<f32>,
    /// For distances to a mesh: `each`, negative inside it or behind an open surface. It is left out when serialised.
    #[serde(skip)]
    pub signed: Option<Vec<f32>>,
}

/// The distances both ways between two shapes.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// From the first to the second.
    pub forward: Distances,
    /// From the second to the first.
    pub backward: Distances,
    /// With `align`: the 4 × 4 matrix, by columns, that moved the first shape's world coordinates.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pose: Option<[f64; 16]>,
    /// Why that fit may be wrong, one plain sentence each.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

/// The [`distances`] from `a` to `b` and from `b` to `a`.
pub fn compare<'a>(
    a: impl Into<Geometry<'a>>,
    b: impl Into<Geometry<'a>>,
    monitor: &dyn Monitor,
) -> Result<Comparison> {
    compare_with(a, b, &CompareOptions::default(), monitor)
}

/// [`compare`], after moving `a` onto `b` if `options` ask for that. The shapes themselves stay as they are.
pub fn compare_with<'a>(
    a: impl Into<Geometry<'a>>,
    b: impl Into<Geometry<'a>>,
    options: &CompareOptions,
    monitor: &dyn Monitor,
) -> Result<Comparison> {
    both_ways(a.into(), b.into(), options, monitor)
}

fn both_ways(a: Geometry, b: Geometry, options: &CompareOptions, monitor: &dyn Monitor) -> Result<Comparison> {
    a.check()?;
    b.check()?;
    a.check_area()?;
    b.check_area()?;
    let (pose, warnings) = if options.align { fitting::fit(a, b, monitor)? } else { (DAffine3::IDENTITY, Vec::new()) };
    Ok(Comparison {
        forward: one_way(a, pose, b, monitor)?,
        backward: one_way(b, pose.inverse(), a, monitor)?,
        pose: options.align.then(|| DMat4::from(pose).to_cols_array().map(|entry| entry + 0.0)),
        warnings,
    })
}

/// How far `from` lies from `to`, in world coordinates: their origins may differ. The result does not depend on the
/// thread count. `monitor` can cancel, and hears of no progress. An empty or malformed shape is an error.
pub fn distances<'a>(
    from: impl Into<Geometry<'a>>,
    to: impl Into<Geometry<'a>>,
    monitor: &dyn Monitor,
) -> Result<Distances> {
    let (from, to) = (from.into(), to.into());
    from.check()?;
    to.check()?;
    from.check_area()?;
    one_way(from, DAffine3::IDENTITY, to, monitor)
}

impl<'a> Geometry<'a> {
    fn parts(self) -> (DVec3, &'a [[f32; 3]]) {
        match self {
            Self::Cloud(cloud) => (cloud.origin.into(), &cloud.positions),
            Self::Mesh(mesh) => (mesh.origin.into(), &mesh.positions),
        }
    }

    fn check(self) -> Result<()> {
        let (origin, positions) = self.parts();
        match self {
            Self::Mesh(mesh) if mesh.triangles.is_empty() => {
                Err(Error::new(ErrorCode::Empty, "the mesh has no triangles"))
            }
            Self::Mesh(mesh) => check_mesh(mesh),
            Self::Cloud(_) if !origin.is_finite() => {
                Err(Error::new(ErrorCode::Malformed, "the cloud's origin is not finite"))
            }
            Self::Cloud(_) if finite(positions).next().is_none() => {
                Err(Error::new(ErrorCode::Empty, "the cloud has no points"))
            }
            Self::Cloud(_) => Ok(()),
        }
    }

    /// A mesh without area cannot be sampled.
    fn check_area(self) -> Result<()> {
        match self {
            Self::Mesh(mesh) if mesh.triangles.iter().all(|&it| area(corners(&mesh.positions, it)) == 0.0) => {
                Err(Error::new(ErrorCode::NoSurface, "the mesh's triangles have no area"))
            }
            _ => Ok(()),
        }
    }

    fn triangles(self) -> Cow<'a, [[u32; 3]]> {
        match self {
            Self::Cloud(cloud) => finite(&cloud.positions).map(|point| [point.index; 3]).collect(),
            Self::Mesh(mesh) => Cow::Borrowed(&mesh.triangles),
        }
    }
}

fn finite(positions: &[[f32; 3]]) -> impl Iterator<Item = Placed> {
    let all = positions.iter().zip(0..).map(|(&place, index)| Placed { place, index });
    all.filter(|point| widen(point.place).is_finite())
}

#[derive(Clone, Copy, Default)]
struct Sums {
    weight: f64,
    distance: f64,
    squared: f64,
    max: f64,
}

impl Sums {
    fn of(distance: f64, weight: f64) -> Self {
        Self { weight, distance: weight * distance, squared: weight * distance * distance, max: distance }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            weight: self.weight + other.weight,
            distance: self.distance + other.distance,
            squared: self.squared + other.squared,
            max: self.max.max(other.max),
        }
    }
}

/// `pose` moves the world coordinates of `from`.
fn one_way(from: Geometry, pose: DAffine3, to: Geometry, monitor: &dyn Monitor) -> Result<Distances> {
    let ((from_origin, points), (to_origin, targets)) = (from.parts(), to.parts());
    let tree = TriangleTree::new(targets, &to.triangles(), monitor)?;
    let shift = pose.transform_point3(from_origin) - to_origin;
    let moved = |point: DVec3| pose.transform_vector3(point) + shift;
    let distance = |point: DVec3| tree.distance(moved(point));

    let (each, signed) = match to {
        Geometry::Cloud(_) => (at_points(points, &distance, monitor)?, None),
        Geometry::Mesh(mesh) => {
            let sides = Sides::new(mesh, &tree);
            let signed = at_points(points, &|point| sides.distance(moved(point)) + 0.0, monitor)?;
            (signed.iter().map(|distance| distance.abs()).collect(), Some(signed))
        }
    };
    let sums = match from {
        Geometry::Mesh(mesh) => over_surface(mesh, &each, &distance, monitor)?,
        Geometry::Cloud(_) => {
            let known = each.iter().filter(|distance| !distance.is_nan());
            known.map(|&distance| Sums::of(distance.into(), 1.0)).fold(Sums::default(), Sums::plus)
        }
    };
    let (mean, rms) = (sums.distance / sums.weight, (sums.squared / sums.weight).sqrt());
    Ok(Distances { mean, rms, max: sums.max, each, signed })
}

type Distance<'a> = &'a (dyn Fn(DVec3) -> f64 + Sync);

fn at_points(points: &[[f32; 3]], distance: Distance, monitor: &dyn Monitor) -> Result<Vec<f32>> {
    // Neighbours in turn find their part of the tree in the cache.
    let mut order: Vec<Placed> = finite(points).collect();
    sort_spatially(&mut order, 256, monitor);
    let mut found = vec![0.0; order.len()];
    found.par_chunks_mut(TASK).zip(order.par_chunks(TASK)).try_for_each(|(found, task)| {
        check_cancelled(monitor)?;
        found.iter_mut().zip(task).for_each(|(found, point)| *found = distance(widen(point.place)) as f32);
        Ok(())
    })?;
    let mut each = vec![f32::NAN; points.len()];
    order.iter().zip(found).for_each(|(point, found)| each[point.index as usize] = found);
    Ok(each)
}

/// A point of a sequence that fills a triangle evenly.
pub(super) fn within([a, b, c]: [DVec3; 3], step: usize) -> DVec3 {
    let [u, v] = R2.map(|stride| (0.5 + stride * step as f64).fract());
    let (u, v) = if u + v > 1.0 { (1.0 - u, 1.0 - v) } else { (u, v) };
    a + (b - a) * u + (c - a) * v
}

fn over_surface(mesh: &Mesh, at_vertices: &[f32], distance: Distance, monitor: &dyn Monitor) -> Result<Sums> {
    let total: f64 = mesh.triangles.iter().map(|&triangle| area(corners(&mesh.positions, triangle))).sum();
    let over_triangle = |index: usize, triangle: [u32; 3]| {
        let [a, b, c] = corners(&mesh.positions, triangle);
        let size = area([a, b, c]);
        let count = (size / total * SURFACE_SAMPLES).ceil();
        // Each triangle starts elsewhere in the sequence: one fixed place, such as the centroid, would bias the mean.
        let samples =
            (index..index + count as usize).map(|step| Sums::of(distance(within([a, b, c], step)), size / count));
        let vertices = triangle.map(|vertex| Sums::of(at_vertices[vertex as usize].into(), 0.0));
        samples.chain(vertices).fold(Sums::default(), Sums::plus)
    };
    // A coarse mesh has many samples in each triangle, so its tasks hold fewer triangles.
    let run = (mesh.triangles.len() / 128).clamp(1, TASK);
    let tasks = mesh.triangles.par_chunks(run).enumerate().map(|(task, triangles)| {
        check_cancelled(monitor)?;
        let each = triangles.iter().zip(task * run..).map(|(&triangle, index)| over_triangle(index, triangle));
        Ok(each.fold(Sums::default(), Sums::plus))
    });
    Ok(tasks.collect::<Result<Vec<Sums>>>()?.into_iter().fold(Sums::default(), Sums::plus))
}
