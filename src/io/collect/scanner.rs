//! Holds a file's word on where the scanner stood against the points.
//!
//! A pose may be no more than a site's offset, and programs that move a scan often leave its scanner at zero. Taken
//! for the scanner, such a place turns the surface inside out.

use glam::{Vec2, Vec3};

use crate::tools::statistics::spread;

/// Points that are looked at, and the neighbour among them whose distance is their spacing.
const SAMPLE: usize = 512;
const NEIGHBOR: usize = 6;

/// Fewer points than this show nothing.
const FEWEST: usize = 64;

/// From further than this many times its width, nobody scans a thing.
const FARTHEST: f32 = 100.0;

/// The logarithm of the range or of the spacing varies by more than this, or else it shows nothing. Chance alone makes
/// the spacing's vary by 0.2.
const VARIES: Vec2 = Vec2::new(0.15, 0.45);

/// The two are correlated by more than this around a scanner. Chance gives 0.05, and the edges of a patch up to 0.3.
const CORRELATED: f32 = 0.4;

/// How firmly a file says where a scan was taken from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Claim {
    /// The place is given as the scanner's, or the points as ranges from it.
    Stated,
    /// The points were measured in a frame that starts there, unless they have been moved since.
    Likely,
    /// Their frame starts there.
    Possible,
}

/// Whether `positions` were seen from `place`. A scanner's points thin out with the distance from it.
pub fn is_borne_out(claim: Claim, place: [f32; 3], positions: &[[f32; 3]]) -> bool {
    if claim == Claim::Stated || positions.len() < FEWEST {
        return claim != Claim::Possible;
    }
    // A step that is not even keeps the sample off one row of a grid.
    let mut random = fastrand::Rng::with_seed(1);
    let step = (positions.len() / SAMPLE).max(1);
    let pick = |at: usize| Vec3::from(positions[(at + random.usize(..step)).min(positions.len() - 1)]);
    let sample: Vec<Vec3> = spread(positions.len(), SAMPLE).map(pick).collect();
    let logs = |&point: &Vec3| {
        let mut nearest = [f32::MAX; NEIGHBOR + 1];
        for other in &sample {
            let mut distance = point.distance(*other);
            for near in &mut nearest {
                (*near, distance) = (near.min(distance), near.max(distance));
            }
        }
        Vec2::new(point.distance(place.into()).ln(), nearest[NEIGHBOR].ln())
    };
    let logs: Vec<Vec2> = sample.iter().map(logs).filter(|logs| logs.is_finite()).collect();
    let count = logs.len() as f32;
    let mean = logs.iter().sum::<Vec2>() / count;
    let deviation = (logs.iter().map(|&at| (at - mean) * (at - mean)).sum::<Vec2>() / count).map(f32::sqrt);
    let shared = logs.iter().map(|&at| (at - mean).element_product()).sum::<f32>() / count;
    let thins_out = shared > CORRELATED * deviation.element_product() && shared > 0.5 * deviation.x * deviation.x;
    let width = sample.iter().map(|point| point.distance(sample[0])).fold(0.0, f32::max);
    match claim {
        _ if mean.x.exp() > FARTHEST * width => false,
        Claim::Likely => thins_out || deviation.cmplt(VARIES).all(),
        _ => thins_out && deviation.x > VARIES.x,
    }
}
