//! Scans as aligning sees them: each about its own centre, with lengths in voxels.

use glam::{Affine3A, DAffine3, DVec3, Vec3A};

use super::eye::Seen;
use super::sample::{Cell, Sample, averaged, common_voxel, is_alike};
use super::sight::Sight;
use super::surfels::Surfels;
use crate::Result;
use crate::prepare::MAP_OFFSET;
use crate::tools::statistics::median;
use crate::vocabulary::progress::Progress;

/// A scan that fills fewer voxels than this has no shape to go by.
const FEWEST: usize = 40;

pub(super) struct View {
    /// A disc for each voxel, to find a place by.
    pub(super) coarse: Surfels,
    /// Discs half as wide, to refine it by.
    pub(super) fine: Surfels,
    pub(super) sight: Sight,
    /// The eye that its spacing shows, if its file has neither an eye nor normals.
    pub(super) ranged: Option<Vec3A>,
    /// Whether its sides are more than a guess.
    pub(super) has_sides: bool,
    /// The typical distance between the scan's own points.
    pub(super) spacing: f32,
}

pub(super) struct Views {
    /// In the world's units.
    pub(super) voxel: f64,
    centers: Vec<DVec3>,
    /// A scan with too few points, or of quite another size, has none.
    pub(super) all: Vec<Option<View>>,
}

impl Views {
    pub(super) fn of(samples: &[Sample], progress: Progress) -> Result<Self> {
        let own = progress.part(0.0, 0.1).map(samples.iter().collect(), Sample::voxel)?;
        let voxel = common_voxel(&own);
        let numbered = samples.iter().zip(0..).collect();
        let all = progress.part(0.1, 1.0).map(numbered, |(sample, scan): (_, u16)| {
            if is_alike(own[usize::from(scan)], voxel) { View::of(sample, scan, voxel) } else { Ok(None) }
        })?;
        let centers = samples.iter().map(|sample| sample.center).collect();
        Ok(Self { voxel: voxel.into(), centers, all: all.into_iter().collect::<Result<_>>()? })
    }

    /// The numbers of the scans that have a view.
    pub(super) fn usable(&self) -> Vec<usize> {
        (0..self.all.len()).filter(|&scan| self.all[scan].is_some()).collect()
    }

    /// Whether the scans have a map's coordinates, which no scanner gives them by itself.
    pub(super) fn are_on_a_map(&self) -> bool {
        self.centers.iter().all(|center| center.length() > MAP_OFFSET)
    }

    /// A place of the world in a scan's view.
    pub(super) fn place_in(&self, scan: usize, place: DVec3) -> Vec3A {
        ((place - self.centers[scan]) / self.voxel).as_vec3a()
    }

    /// The reverse.
    pub(super) fn place_out(&self, scan: usize, place: Vec3A) -> DVec3 {
        self.centers[scan] + place.as_dvec3() * self.voxel
    }

    /// The motion from one view to another, if the scans lie as they were given.
    pub(super) fn as_given(&self, from: usize, to: usize) -> Affine3A {
        // Any distance beyond this is as good as another.
        let shift = self.place_in(to, self.centers[from]).clamp(Vec3A::splat(-1e7), Vec3A::splat(1e7));
        Affine3A::from_translation(shift.into())
    }

    /// A motion between two views, as one between their scans' world coordinates.
    pub(super) fn in_world(&self, from: usize, to: usize, motion: DAffine3) -> DAffine3 {
        let translation = self.centers[to] + motion.translation * self.voxel - motion.matrix3 * self.centers[from];
        DAffine3 { translation, ..motion }
    }
}

impl std::ops::Index<usize> for Views {
    type Output = View;

    fn index(&self, scan: usize) -> &View {
        self.all[scan].as_ref().expect("only usable scans take part")
    }
}

impl View {
    fn of(sample: &Sample, scan: u16, voxel: f32) -> Result<Option<Self>> {
        let normal = |at: usize| sample.normals.get(at).copied().unwrap_or_default().into();
        let point = |at: usize| Cell { place: sample.points[at] / voxel, normal: normal(at), points: 1.0 };
        let halves = averaged((0..sample.points.len()).map(point), 0.5);
        let cells = averaged(halves.iter().copied(), 1.0);
        if cells.len() < FEWEST {
            return Ok(None);
        }
        let mut coarse = Surfels::fitted(&cells, scan, None)?;
        let mut fine = Surfels::fitted(&halves, scan, Some(&coarse))?;
        let stated = sample.eye.map(|eye| Seen::From(eye / voxel));
        let seen = stated.unwrap_or_else(|| Seen::guess(&coarse));
        let sight = match seen {
            Seen::Ranged(eye) | Seen::From(eye) => Sight::To(eye),
            Seen::Facing(eye) => Sight::Along(eye.normalize()),
            Seen::AllRound => Sight::Unknown,
        };
        let has_normals = has_sided_normals(&coarse);
        if !has_normals {
            [&mut coarse, &mut fine].into_iter().for_each(|surface| seen.orient(surface));
        }
        let ranged = if let (Seen::Ranged(eye), false) = (seen, has_normals) { Some(eye) } else { None };
        // A disc of radius r stands for about 1.2 r² of surface.
        let areas = coarse.all.iter().map(|it| 1.2 * it.radius * it.radius / (it.points * sample.stride));
        let spacing = median(areas).sqrt();
        Ok(Some(Self { coarse, fine, sight, ranged, has_sides: has_normals || matches!(sight, Sight::To(_)), spacing }))
    }
}

/// Whether the file's normals gave most discs a side, and neighbours the same one.
fn has_sided_normals(surface: &Surfels) -> bool {
    let pairs = || surface.all.windows(2).filter(|pair| pair[0].is_sided && pair[1].is_sided);
    let opposed = pairs().filter(|pair| pair[0].normal.dot(pair[1].normal) < -0.9).count();
    2 * pairs().count() > surface.all.len() && 5 * opposed < pairs().count()
}
