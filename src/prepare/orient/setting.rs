//! Tells what kind of place was scanned, and so what it means when a ray leaves the cloud.
//!
//! Sight alone does not tell a room from a box. A room needs signs of its own: a level floor with headroom over it, and
//! something that only a scanner inside could have seen.

use std::ops::Range;

use glam::Vec3;
use serde::{Deserialize, Serialize};

use super::Facing;
use crate::prepare::discs::{Discs, direction_from};
use crate::prepare::{Points, Stance};
use crate::tools::parallel::tabulate_in_runs;
use crate::tools::statistics::{median, quantile, spread};

/// Points that the setting is judged from.
const SAMPLES: usize = 768;
/// Ground under the open sky is at least this share of a place, by area and levelness. A bowl's bottom gives 0.11.
const GROUND: f32 = 0.15;
/// A floor under a ceiling is at least this share of a room.
const FLOOR: f32 = 0.07;
/// A ceiling is level to within this cosine.
const CEILING: f32 = 0.7;
/// The heights of a storey: in metres or feet, in centimetres and in millimetres.
const STOREYS: [Range<f32>; 3] = [2.05..20.0, 205.0..600.0, 2050.0..8000.0];
/// Rays from each side of a sample.
const RAYS: usize = 6;
/// This share of a room's surface, at least, is of things that cannot be seen from outside.
const CONTENTS: f32 = 0.04;
/// Or this share of the rays from its floor leave by its ends and doors.
const OPEN: f32 = 0.015;
/// Or its spacing varies by this factor, as it does from a scanner nearby. Overlapping views of an object give 2.
const UNEVEN: f32 = 3.0;
/// A cloud is a height field along an axis if its normals' mean square along it exceeds this. A sphere gives 1/3.
const HEIGHT_FIELD: f32 = 0.45;

/// Outdoors, a ray that rises by one in this many is certain to see the sky.
const SKY: f32 = 3.0;

/// A ray that escapes in direction d says that it set out into open space by `escape + lean·d`.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub(super) struct Setting {
    pub(super) facing: Facing,
    pub(super) escape: f32,
    pub(super) lean: Vec3,
    /// It has the shape and the size of a room, but no other sign of one.
    pub(super) doubtful: bool,
}

/// Whether a ceiling could lie this high over a floor.
pub(super) fn is_storey(height: f32, stance: &Stance) -> bool {
    STOREYS.iter().any(|storey| storey.contains(&(height / stance.unit)))
}

impl Setting {
    /// How surely a ray that escapes in this direction set out into open space.
    pub(super) fn openness(&self, ray: Vec3) -> f32 {
        let lean = self.lean.dot(ray);
        if self.facing == Facing::Up { (SKY * lean).clamp(-1.0, 1.0) } else { self.escape + lean }
    }

    /// The skin of a volume has no say.
    pub(super) fn of(points: &Points, discs: &Discs, is_skin: &dyn Fn(usize) -> bool, stance: &Stance) -> Self {
        let samples: Vec<usize> = spread(points.len(), SAMPLES).filter(|&at| !is_skin(at)).collect();
        let up = stance.up.vector();
        let mut areas: Vec<f32> = samples.iter().map(|&at| points.normals[at].w).collect();
        // A few sparse points must not stand for most of the place.
        let most = quantile(&mut areas, 0.9);
        let area = |at: usize| points.normals[at].w.min(most);
        let mean = |term: &dyn Fn(usize, usize) -> f32| {
            let terms = samples.iter().enumerate().map(|(sample, &at)| area(at) * term(sample, at));
            terms.sum::<f32>() / samples.iter().map(|&at| area(at)).sum::<f32>()
        };
        // How level each sample is, if nothing lies under it, and the room over it.
        let floors: Vec<(f32, Option<f32>)> = tabulate_in_runs(samples.len(), 64, |sample| {
            let (place, level) = (points.position(samples[sample]), points.normal(samples[sample]).dot(up).powi(8));
            if level < 0.01 || !discs.escapes(place, -up) {
                return (0.0, None);
            }
            let Some((height, over)) = discs.cast(place, up, f32::MAX) else { return (level, None) };
            if points.normal(over).dot(up).abs() > CEILING {
                return (level, Some(height));
            }
            // Ground under a tree sees some sky. The base of a closed object sees none.
            let sees_sky = (0..RAYS).any(|ray| discs.escapes(place, direction_from(up, RAYS * sample + ray)));
            (level * f32::from(sees_sky), None)
        });
        let [ground, floor] = [false, true]
            .map(|roofed| mean(&|sample, _| floors[sample].0 * f32::from(floors[sample].1.is_some() == roofed)));
        let is_roofed = |sample: usize| floors[sample].0 > 0.92 && floors[sample].1.is_some();
        let headroom =
            median((0..samples.len()).filter(|&sample| is_roofed(sample)).filter_map(|sample| floors[sample].1));
        let is_storey = is_storey(headroom, stance);
        let has_floor = mean(&|sample, _| f32::from(is_roofed(sample))) > FLOOR && 2.0 * floor > ground;
        if has_floor {
            let escapes: Vec<[usize; 2]> = tabulate_in_runs(samples.len(), 16, |sample| {
                let (place, normal) = (points.position(samples[sample]), points.normal(samples[sample]));
                let upper = if normal.dot(up) < 0.0 { -normal } else { normal };
                // From a support away, or the discs of a groove or an edge would hide their own surface.
                let support = points.balls[samples[sample]].w;
                let escape = |side: Vec3, ray: usize| {
                    discs.escapes(place + side * support, direction_from(side, RAYS * sample + ray))
                };
                [upper, -upper].map(|side| (0..RAYS).filter(|&ray| escape(side, ray)).count())
            });
            let contents = mean(&|sample, _| f32::from(escapes[sample] == [0; 2]));
            let open =
                mean(&|sample, _| f32::from(is_roofed(sample)) * (escapes[sample][0] as f32 / RAYS as f32 - OPEN));
            let mut spacings: Vec<f32> =
                samples.iter().map(|&at| (points.normals[at].w / points.count(at) as f32).sqrt()).collect();
            let uneven = quantile(&mut spacings, 0.95) / quantile(&mut spacings, 0.05);
            if contents > CONTENTS || is_storey && (open > 0.0 || uneven > UNEVEN) {
                return Self { facing: Facing::Inward, escape: -1.0, lean: up / 4.0, doubtful: false };
            }
        }
        if ground > GROUND {
            return Self { facing: Facing::Up, escape: 0.0, lean: up, doubtful: false };
        }
        // A single range scan is mostly stored with its scanner far along an axis.
        let shares = Vec3::from([0, 1, 2].map(|axis| mean(&|_, at| points.normal(at)[axis].powi(2))));
        let axis = Vec3::AXES[shares.max_position()];
        let lean = if shares.max_element() < HEIGHT_FIELD {
            up / 20.0
        } else if axis.dot(up) == 0.0 {
            axis / 2.0
        } else {
            up / 2.0
        };
        Self { facing: Facing::Outward, escape: 1.0, lean, doubtful: has_floor && is_storey }
    }
}
