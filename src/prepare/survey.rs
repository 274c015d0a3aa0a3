//! Finds the scale that the scan resolves, place by place, averages what is finer, and drops what lies on no surface.

use glam::Vec3;

use super::fit::Plains;
use super::normals::NOTABLE;
use super::pyramid::Pyramid;
use super::scale::{Scales, Scatter, Sites, gaps};
use super::spacing::{allow_for_counts, measure_spacing};
use super::strays::{foliage, outliers};
use super::subject::Eye;
use super::subject::up::is_mapped;
use super::{Axis, Basis, Frame, Guide, Points, Policy};
use crate::vocabulary::progress::Progress;
use crate::{Cloud, Result, Subject};

/// Up to this share of points may contradict their neighbours before all normals are oriented anew.
/// The seam around a flipped region is five times that at ten million points; fewer are left out of the field.
const TOLERATED_FLIPS: f32 = 1e-4;

/// How the cloud stands in the world, in the working frame.
pub(crate) struct Stance {
    pub(crate) axis: Axis,
    pub(super) is_up_given: bool,
    /// The world's zero. Single scans often keep the scanner's own coordinates.
    pub(super) zero: Vec3,
    /// Whether it has a map's coordinates, as land mostly has.
    pub(super) is_mapped: bool,
    /// Whether the points fill a camera's view from there.
    pub(super) is_camera_frame: bool,
    /// Where the caller says that the scanner stood.
    pub(super) eyes: Vec<Vec3>,
    /// What the caller says was scanned.
    pub(super) subject: Option<Subject>,
    /// For a tile, what the whole cloud showed.
    pub(super) guide: Option<Guide>,
}

impl Stance {
    pub(crate) fn of(cloud: &Cloud, frame: Frame, policy: &Policy) -> Self {
        let (guess, eyes) = (Axis::of(cloud), policy.viewpoint.iter().map(|&eye| frame.world_in(eye, cloud.origin)));
        let axis = policy.guessed_up.unwrap_or(guess).overruled(policy.up);
        Self {
            axis,
            is_up_given: policy.up.is_some(),
            is_mapped: is_mapped(cloud),
            zero: frame.world_in([0.0; 3], cloud.origin),
            is_camera_frame: guess.basis == Basis::Camera && axis.up == guess.up,
            eyes: eyes.filter(|eye| eye.length_squared().is_finite()).collect(),
            subject: policy.subject,
            guide: None,
        }
    }

    pub(crate) fn guided(self, guide: Guide) -> Self {
        Self { is_camera_frame: guide.gist.is_camera_frame, guide: Some(guide), ..self }
    }
}

/// What was found about the cloud.
pub(crate) struct Survey {
    pub(super) scales: Scales,
    pub(super) stance: Stance,
    /// Whether some normals point against their neighbours' on a flat piece of surface.
    pub(crate) flipped: bool,
    /// Where the scanner stood, if the file does not say but the spacing shows it.
    pub(crate) scanner: Option<Vec3>,
    /// The place that explains the spacing best, however poorly.
    pub(super) eye: Eye,
}

impl Survey {
    pub(crate) fn axis(&self) -> Axis {
        self.stance.axis
    }

    pub(crate) fn scatter(&self) -> Scatter {
        self.scales.scatter
    }

    /// The unit direction from a point to its scanner, or zero if that is unknown.
    pub(super) fn towards_scanner(&self, points: &Points, at: usize) -> Vec3 {
        let source = points.sources[at] as usize;
        let view = points.viewpoints.get(points.viewpoints.partition_point(|view| view.points.end <= source));
        let place = view.filter(|view| view.points.contains(&source)).map(|view| Vec3::from(view.position));
        place.or(self.scanner).map_or(Vec3::ZERO, |place| (place - points.position(at)).normalize_or_zero())
    }
}

pub(crate) fn survey(points: &mut Points, policy: &Policy, stance: Stance, progress: Progress) -> Result<Survey> {
    let sum_up = |points: &Points, at: f32| {
        points.require_enough()?;
        Ok((Pyramid::of(points), Sites::of(points, progress.part(at, at))?))
    };
    let (mut pyramid, mut sites) = sum_up(points, 0.0)?;
    // Spots may lie on lines, and a voxel's border may cut a spot in two. So most of a cloud gets a second pass.
    for pass in [0.0, 0.03].into_iter().filter(|_| policy.repair) {
        let share = gaps::even_out(points, &pyramid, &sites, progress.part(pass, 0.03))?;
        let is_most = share >= 0.5;
        if is_most {
            // The leaves still follow the lines.
            points.rearrange(progress.part(0.03, 0.03))?;
        }
        if share > 0.0 {
            (pyramid, sites) = sum_up(points, 0.03)?;
        }
        if !is_most {
            break;
        }
    }
    let eye = Eye::find(points, &pyramid, &sites, stance.zero);
    let scanner = match &stance.guide {
        _ if !points.viewpoints.is_empty() || !stance.eyes.is_empty() => None,
        Some(guide) => guide.gist.scanner,
        // Splats and matched features lie where the texture is, so their spacing shows no scanner.
        None if stance.axis.basis == Basis::Habit => None,
        None => (stance.is_camera_frame || eye.is_likely() && eye.place == stance.zero).then_some(stance.zero),
    };
    let scales = Scales::of(points, &pyramid, sites, progress.part(0.05, 0.2))?;
    drop(pyramid);
    if policy.repair {
        foliage::remove(points, &scales, stance.axis.up.vector(), progress.part(0.2, 0.2))?;
    }
    if policy.averages_noise(scales.scatter) {
        scales.average_noise(points, progress.part(0.2, 0.25))?;
        if scales.scatter.noisy > NOTABLE && scales.scatter.in_volumes == 0.0 {
            points.plains = Some(Plains::find(points, &scales, progress.part(0.25, 0.4))?);
        }
    }
    let flips = measure_spacing(points, progress.part(0.4, 0.85))?;
    allow_for_counts(points);
    outliers::remove(points, &scales, policy.repair, progress.part(0.85, 1.0))?;
    Ok(Survey { scales, stance, scanner, eye, flipped: flips > 1 + (TOLERATED_FLIPS * points.len() as f32) as usize })
}
