//! The points of each scan that are looked at, and the voxel that all lengths are then counted in.

use std::ops::Range;

use glam::{DVec3, Vec3, Vec3A};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Cloud;
use crate::tools::bits::whole;
use crate::tools::statistics::{median, quantile, spread};

/// More points than this would fill the same voxels.
pub(super) const MOST_POINTS: usize = 100_000;
/// The voxels that a typical scan fills: enough to show its shape, and few enough to match them all with all.
const VOXELS: f32 = 4000.0;
/// A voxel holds at least this many points on average.
const POINTS_PER_VOXEL: f32 = 2.5;
/// The voxels are counted on this many points.
const COUNTED: usize = 16_000;
/// No scan's voxel is over this many times the common one, which bounds the work on a scan much larger than the rest.
const LARGEST: f32 = 3.0;
/// At this many times its own voxel, a scan has too few to show a shape.
const ALIKE: f32 = 20.0;

pub(super) struct Sample {
    /// In the world.
    pub(super) center: DVec3,
    /// These three are about `center`. The normals are the file's, or there are none.
    pub(super) points: Vec<Vec3A>,
    pub(super) normals: Vec<Vec3A>,
    pub(super) eye: Option<Vec3A>,
    /// How many of the scan's points each stands for.
    pub(super) stride: f32,
}

impl Sample {
    /// Up to `most` finite points from a run of a cloud's.
    pub(super) fn of(cloud: &Cloud, run: Range<usize>, most: usize) -> Self {
        let place = |at: usize| Vec3A::from(cloud.positions[at]);
        let chosen = spread(run.len(), most).map(|at| run.start + at).filter(|&at| place(at).is_finite());
        let chosen = Vec::from_iter(chosen);
        let middle = |axis: usize| median(spread(chosen.len(), 255).map(|at| place(chosen[at])[axis]));
        let center = Vec3A::from([0, 1, 2].map(middle));
        let normal = |normal: [f32; 3]| Vec3A::from(normal).normalize_or_zero();
        let normals = cloud.normals.iter().flat_map(|normals| chosen.iter().map(|&at| normal(normals[at])));
        let view = cloud.viewpoints.iter().find(|view| view.points.start <= run.start && run.end <= view.points.end);
        Self {
            center: DVec3::from(cloud.origin) + center.as_dvec3(),
            points: chosen.iter().map(|&at| place(at) - center).collect(),
            normals: normals.collect(),
            eye: view.map(|view| Vec3A::from(view.position) - center).filter(|eye| eye.is_finite()),
            stride: run.len() as f32 / chosen.len().max(1) as f32,
        }
    }

    /// Whether it lies so far from its cloud's origin that floats there are about as coarse as its points.
    pub(super) fn has_lost_digits(&self, cloud: &Cloud) -> bool {
        let step = (self.center - DVec3::from(cloud.origin)).abs().max_element() as f32 * f32::EPSILON;
        self.size() > 0.0 && step * (self.points.len() as f32 * self.stride).sqrt() > self.size()
    }

    /// The typical distance from the centre.
    pub(super) fn size(&self) -> f32 {
        let lengths = spread(self.points.len(), 255).map(|at| self.points[at].as_dvec3().length() as f32);
        quantile(&mut Vec::from_iter(lengths), 0.7)
    }

    /// The width at which this scan fills [`VOXELS`], or fewer if it has few points. It is zero if it has no size.
    pub(super) fn voxel(&self) -> f32 {
        let points = Vec::from_iter(spread(self.points.len(), COUNTED).map(|at| self.points[at]));
        let wanted = VOXELS.min(points.len() as f32 / POINTS_PER_VOXEL);
        let (mut width, mut filled) = (2.0 * self.size() / wanted.sqrt().max(1.0), FxHashSet::default());
        filled.reserve(points.len());
        for _ in 0..6 {
            filled.clear();
            filled.extend(points.iter().filter_map(|&point| cell_of(point / width)));
            // A surface fills voxels by the square of their number along a side.
            let factor = (filled.len() as f32 / wanted.max(1.0)).sqrt();
            width *= factor * factor.sqrt();
            if (factor - 1.0).abs() < 0.04 {
                break;
            }
        }
        if width.is_normal() { width } else { 0.0 }
    }
}

/// One width for all the scans, from each one's own.
pub(super) fn common_voxel(own: &[f32]) -> f32 {
    // A stranger in another unit must not have a say.
    let alike = |width: f32| Vec::from_iter(own.iter().copied().filter(|&other| is_alike(width, other)));
    let mut most = own.iter().rev().map(|&width| alike(width)).max_by_key(Vec::len).unwrap_or_default();
    // Of two, the middle one is the smaller.
    quantile(&mut most, 0.49).max(quantile(&mut most, 1.0) / LARGEST)
}

/// Whether scans with these voxels could be matched.
pub(super) fn is_alike(a: f32, b: f32) -> bool {
    a < ALIKE * b && b < ALIKE * a
}

/// A key for the unit cube that a place is in, unless it is too far out to be anything but a stray.
#[inline]
pub(super) fn cell_of(place: Vec3A) -> Option<u64> {
    const HALF: f32 = (1 << 16) as f32;
    place.abs().cmplt(Vec3A::splat(HALF - 1.0)).all().then(|| {
        let [x, y, z] = whole(place + (HALF - 0.5)).map(|at| at as u64);
        x | y << 20 | z << 40
    })
}

/// The mean of the points in one cube.
#[derive(Clone, Copy, Default)]
pub(super) struct Cell {
    pub(super) place: Vec3A,
    /// Of the file's normals. It is short if they disagree.
    pub(super) normal: Vec3,
    pub(super) points: f32,
}

/// The cells of a grid with this width. `things` are points, or smaller cells.
pub(super) fn averaged(things: impl ExactSizeIterator<Item = Cell>, width: f32) -> Vec<Cell> {
    let (mut cells, mut numbers) = (Vec::<Cell>::new(), FxHashMap::default());
    numbers.reserve(things.len() / 3);
    for thing in things {
        let Some(key) = cell_of(thing.place / width) else { continue };
        let number = *numbers.entry(key).or_insert_with(|| {
            cells.push(Cell::default());
            cells.len() as u32 - 1
        });
        let cell = &mut cells[number as usize];
        cell.place += thing.place * thing.points;
        cell.normal += thing.normal * thing.points;
        cell.points += thing.points;
    }
    cells.iter_mut().for_each(|cell| (cell.place, cell.normal) = (cell.place / cell.points, cell.normal / cell.points));
    cells
}
