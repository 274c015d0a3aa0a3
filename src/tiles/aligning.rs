//! Aligns the scans on a sample of each. Without `align`, it only looks whether they are in line.
//!
//! The poses are applied when the batches are loaded, so no point is stored twice.

use glam::{DAffine3, DMat4, DVec3, Vec3};
use serde::{Deserialize, Serialize};

use super::Tiling;
use super::read::{Inputs, Slice, shares_of};
use super::room::{Room, size_text};
use super::step::Step;
use super::store::Writer;
use crate::align::{CHECKED_POINTS, CHECKED_SCANS, misalignment, together};
use crate::io::{self, localized};
use crate::vocabulary::coordinates::clash;
use crate::vocabulary::progress::Progress;
use crate::{Alignment, Cloud, Error, ErrorCode, Result, Scan, ScanFit, Up, Viewpoint};

/// The head of the step's file.
#[derive(Default, Deserialize, Serialize)]
pub(super) struct Aligned {
    /// Only with `align`.
    pub(super) scans: Vec<ScanFit>,
    pub(super) warnings: Vec<String>,
    /// The [`Slice::scan_key`] of each of the scans. They ascend.
    keys: Vec<[usize; 2]>,
    /// The common frame's coordinate system as JSON, and its up axis.
    pub(super) system: Option<String>,
    pub(super) up: Option<Up>,
}

impl Aligned {
    /// What became of a batch's scan, if it was aligned.
    pub(super) fn fit_of(&self, slice: &Slice) -> Option<&ScanFit> {
        self.scans.get(self.keys.binary_search(&slice.scan_key()).ok()?)
    }
}

impl Tiling {
    pub(super) fn aligned(&self) -> Result<Aligned> {
        self.folder.reader(Step::Align, 0)?.head()
    }

    /// Adds the likely cause to a failure to find any surface.
    pub(super) fn explained(&self, error: Error) -> Error {
        error.explained_by(&self.aligned().unwrap_or_default().warnings)
    }
}

/// Refuses to align more scans than fit.
pub(super) fn admit(scans: usize, room: Room, memory: u64) -> Result<()> {
    let (most, memory) = (room.scans(), size_text(memory as f64));
    crate::align::admit(scans)?;
    let cause = format!("{scans} scans cannot be aligned in {memory}, which has room for {most}: raise `memory`");
    if scans > most { Err(Error::new(ErrorCode::TooLarge, cause)) } else { Ok(()) }
}

pub(super) fn align(tiling: &Tiling, file: &mut Writer, progress: Progress) -> Result<()> {
    let (request, (inputs, mut slices)) = (&tiling.request, Inputs::as_read(tiling)?);
    slices.sort_by_key(Slice::scan_key);
    let scans: Vec<&[Slice]> = slices.chunk_by(|a, b| a.scan_key() == b.scan_key()).collect();
    let mut aligned = match scans.len() {
        _ if request.options.align => poses(tiling, &inputs, &scans, progress)?,
        ..2 => Aligned::default(),
        _ => Aligned { warnings: Vec::from_iter(check(tiling, &inputs, &scans, progress)?), ..Aligned::default() },
    };
    let systems = Vec::from_iter(
        request.inputs.iter().enumerate().map(|(at, path)| (path.display().to_string(), inputs.system_of(at))),
    );
    aligned.warnings.splice(..0, clash(&systems, request.options.align));
    file.value(&aligned)
}

fn poses(tiling: &Tiling, inputs: &Inputs, scans: &[&[Slice]], progress: Progress) -> Result<Aligned> {
    admit(scans.len(), tiling.room, tiling.request.memory)?;
    let wanted = tiling.room.points_per_scan(scans.len());
    let draw = |scan: &&[Slice]| progress.reached(0.0).and_then(|()| sample(tiling, inputs, scan, wanted));
    let samples = scans.iter().map(draw).collect::<Result<Vec<Cloud>>>()?;
    let pairs = tiling.request.aligning.as_ref().map_or(&[][..], |aligning| &aligning.pairs);
    let keys = scans.iter().map(|scan| scan[0].scan_key()).collect();
    let Alignment { cloud, scans, warnings } = together(&samples, pairs, progress)?;
    Ok(Aligned { scans, warnings, keys, system: cloud.coordinate_system.map(|system| system.to_json()), up: cloud.up })
}

/// The warning about scans that are out of line. It is no reason to refuse a job, so it looks at those that fit.
fn check(tiling: &Tiling, inputs: &Inputs, scans: &[&[Slice]], progress: Progress) -> Result<Option<String>> {
    let seen = &scans[..scans.len().min(tiling.room.scans()).min(CHECKED_SCANS)];
    let wanted = tiling.room.points_per_scan(seen.len()).min(CHECKED_POINTS);
    let draw = |scan: &&[Slice]| progress.reached(0.0).and_then(|()| sample(tiling, inputs, scan, wanted));
    let cloud =
        Cloud { coordinate_system: inputs.system(), ..io::merge(seen.iter().map(draw).collect::<Result<_>>()?) };
    misalignment(&[&cloud], seen.len() == scans.len(), progress)
}

/// Some of a scan's points at random, about an origin of its own, with its name and its scanner.
fn sample(tiling: &Tiling, inputs: &Inputs, scan: &[Slice], wanted: usize) -> Result<Cloud> {
    let mut sample = Cloud { origin: inputs.origin(tiling, scan)?, ..Cloud::default() };
    for (slice, count) in scan.iter().zip(shares_of(scan, wanted)).filter(|it| it.1 > 0) {
        let part = Cloud { colors: None, ..inputs.load(tiling, slice, count)?.0 };
        sample.append(&part);
    }
    let (all, [input, _]) = (0..sample.positions.len(), scan[0].scan_key());
    sample.viewpoints.truncate(1);
    sample.viewpoints.iter_mut().for_each(|view| *view = Viewpoint::new(all.clone(), view.position));
    sample.scans = vec![Scan::new(all, &inputs.scan_name(tiling, &scan[0]))];
    if tiling.request.options.align {
        (sample.coordinate_system, sample.up) = (inputs.system_of(input), inputs.up_of(input));
    }
    Ok(sample)
}

/// Moves a batch's world coordinates in double precision, and gives it an origin at its new place.
pub(super) fn apply(pose: &[f64; 16], cloud: &mut Cloud) {
    let (pose, from) = (DAffine3::from_mat4(DMat4::from_cols_array(pose)), DVec3::from(cloud.origin));
    if pose == DAffine3::IDENTITY {
        return;
    }
    let moved = |position: [f32; 3]| pose.transform_point3(from + Vec3::from(position).as_dvec3());
    let places: Vec<[f64; 3]> = cloud.positions.iter().map(|&position| moved(position).into()).collect();
    (cloud.origin, cloud.positions) = localized(&places, [0.0; 3]);
    for view in &mut cloud.viewpoints {
        view.position = (moved(view.position) - DVec3::from(cloud.origin)).as_vec3().into();
    }
    for normal in cloud.normals.iter_mut().flatten() {
        *normal = pose.transform_vector3(Vec3::from(*normal).as_dvec3()).as_vec3().into();
    }
}

#[cfg(test)]
mod tests {
    use glam::DQuat;

    use super::*;

    #[test]
    fn a_pose_moves_points_normals_and_the_scanner_without_losing_digits_far_from_zero() {
        let mut cloud = Cloud::new(vec![[0.0; 3], [0.001, 0.0, 0.0], [0.0, 1.0, 0.0]]);
        (cloud.origin, cloud.normals) = ([7e6, 0.0, 0.0], Some(vec![[1.0, 0.0, 0.0]; 3]));
        cloud.viewpoints = vec![Viewpoint::new(0..3, [2.0, 0.0, 0.0])];
        let pose = DMat4::from_rotation_translation(DQuat::from_rotation_z(90_f64.to_radians()), DVec3::X * 5e5);
        apply(&pose.to_cols_array(), &mut cloud);
        let world = |position: [f32; 3]| DVec3::from(cloud.origin) + Vec3::from(position).as_dvec3();
        assert!(world(cloud.positions[1]).abs_diff_eq(DVec3::new(5e5, 7e6 + 0.001, 0.0), 1e-6));
        assert!(world(cloud.viewpoints[0].position).abs_diff_eq(DVec3::new(5e5, 7e6 + 2.0, 0.0), 1e-6));
        assert!(Vec3::from(cloud.normals.unwrap()[2]).abs_diff_eq(Vec3::Y, 1e-6));
    }
}
