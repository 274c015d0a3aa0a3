//! Measures the cloud: each point's spacing, the noise, and the state of the normals. Drops the strays.

use std::f32::consts::PI;

use glam::Vec3;

use super::scale::{Scales, Scatter, tangles};
use super::{Frame, Guide, Points, Policy, strays};
use crate::index::{NEIGHBORS, Neighbors, with_neighbors};
use crate::tools::parallel::{positions_where, tabulate, update_both};
use crate::tools::statistics::spread;
use crate::vocabulary::progress::Progress;
use crate::{Cloud, Result, Up, guess_up};

/// How the cloud stands in the world, in the working frame.
pub(crate) struct Stance {
    pub(crate) up: Up,
    /// The world's zero. Single scans often keep the scanner's own coordinates.
    zero: Vec3,
    /// Whether the points fill a camera's view from there.
    pub(super) is_camera_frame: bool,
    /// Where the caller says that the scanner stood.
    pub(super) eyes: Vec<Vec3>,
    /// The length of the cloud's own unit.
    pub(super) unit: f32,
    /// For a tile, what the whole cloud showed.
    pub(super) guide: Option<Guide>,
}

impl Stance {
    pub(crate) fn of(cloud: &Cloud, frame: Frame, policy: &Policy) -> Self {
        let (guess, eyes) = (guess_up(cloud), policy.viewpoint.iter().map(|&eye| frame.world_in(eye, cloud.origin)));
        let up = policy.up.unwrap_or(guess);
        Self {
            up,
            zero: frame.world_in([0.0; 3], cloud.origin),
            is_camera_frame: guess == Up::MinusY && up == guess,
            eyes: eyes.filter(|eye| eye.length_squared().is_finite()).collect(),
            unit: frame.length_in(1.0),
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
}

impl Survey {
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

/// A support over the distance to the eighth neighbour. It comes to three spacings on random samples: narrower
/// supports open holes there, and wider ones add error.
const SUPPORT_PER_RADIUS: f32 = 1.85;
/// Up to this share of points may contradict their neighbours before all normals are oriented anew.
/// The seam around a flipped region is five times that at ten million points; fewer are left out of the field.
const TOLERATED_FLIPS: f32 = 1e-4;
/// Points nearer than this share of the eighth neighbour's distance are twins. Of random samples, 4% are.
const TWIN: f32 = 0.1;
/// If over one point in this many is a twin, the cloud was saved several times with rounding or jitter. Its points
/// would then seem denser than its gaps are, so twins count as repeats.
const MANY_TWINS: usize = 5;

pub(crate) fn survey(points: &mut Points, policy: &Policy, stance: Stance, progress: Progress) -> Result<Survey> {
    points.require_enough()?;
    let mut signs = measure_spacing(points, progress.part(0.0, 0.75))?;
    if policy.repair
        && spread(signs.len(), 4096).filter(|&at| signs[at].twin).count() > signs.len().min(4096) / MANY_TWINS
    {
        points.dropped.repeated += points.retain(|_, at| !signs[at].twin);
        points.require_enough()?;
        signs = measure_spacing(points, progress.part(0.75, 0.8))?;
    }
    let flips = positions_where(signs.len(), |at| signs[at].flipped).len();
    let unsaid = points.viewpoints.is_empty() && stance.eyes.is_empty();
    let is_at_zero = || match &stance.guide {
        Some(guide) => guide.gist.is_seen_from_zero,
        None => stance.is_camera_frame || thins_out_from(points, stance.zero),
    };
    let scanner = (unsaid && is_at_zero()).then_some(stance.zero);
    let single_scan = scanner.is_some() || points.viewpoints.len() == 1;
    let scales = Scales::of(points, single_scan, stance.is_camera_frame, progress.part(0.8, 0.85))?;
    if policy.repair {
        tangles::remove(points, &scales, stance.up.vector(), progress.part(0.85, 0.85))?;
    }
    strays::remove(points, &scales, policy.repair, progress.part(0.85, 1.0))?;
    points.require_enough()?;
    Ok(Survey { scales, stance, scanner, flipped: flips > 1 + (TOLERATED_FLIPS * points.len() as f32) as usize })
}

/// What a point's neighbours say of it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Signs {
    /// Its normal contradicts a neighbour's.
    flipped: bool,
    /// An earlier point is nearly in the same place.
    twin: bool,
}

/// Gives each point its support and its area.
pub(crate) fn measure_spacing(points: &mut Points, progress: Progress) -> Result<Vec<Signs>> {
    let measured = with_neighbors(&points.tree, &points.balls, progress, |at, neighbors| {
        let (place, close) = (points.position(at), (TWIN * neighbors.radius).powi(2));
        let is_close = |other: &&u32| points.position(**other as usize).distance_squared(place) < close;
        let twin = neighbors.indices.iter().take_while(is_close).any(|&other| (other as usize) < at);
        (neighbors.radius, Signs { flipped: contradicts(points, at, neighbors), twin })
    })?;
    update_both(&mut points.balls, &mut points.normals, |at, ball, normal| {
        (ball.w, normal.w) = (support_for(measured[at].0), area_for(measured[at].0));
    });
    Ok(tabulate(measured.len(), |at| measured[at].1))
}

/// From the distance to a point's eighth neighbour.
pub(super) fn support_for(radius: f32) -> f32 {
    SUPPORT_PER_RADIUS * radius
}

/// From the distance to a point's eighth neighbour.
pub(super) fn area_for(radius: f32) -> f32 {
    PI * radius * radius / NEIGHBORS as f32
}

/// The distance to the eighth neighbour that gave this area.
pub(super) fn radius_for_area(area: f32) -> f32 {
    (area * NEIGHBORS as f32 / PI).sqrt()
}

/// The distance to the eighth neighbour that gave this support.
pub(super) fn radius_of(support: f32) -> f32 {
    support / SUPPORT_PER_RADIUS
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
    // Across a crease, each point is below the other's plane, or each above.
    let is_twisted = |other: &u32| {
        let chord = (points.position(*other as usize) - points.position(at)).normalize_or_zero();
        agreement(other).abs() < PARALLEL && chord.dot(normal) * chord.dot(points.normal(*other as usize)) > FLAT
    };
    neighbors.indices[..3].iter().any(|other| agreement(other) < PARALLEL)
        && (neighbors.indices[..3].iter().any(is_twisted)
            || neighbors.indices[..3].iter().any(|other| agreement(other) < -PARALLEL)
                && neighbors.indices.iter().filter(known).all(in_plane))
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
    of_range.sqrt() > 0.15 && (0.5..2.5).contains(&slope) && correlation > 0.6
}
