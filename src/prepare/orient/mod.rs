//! Gives the normals consistent signs.
//!
//! Neighbouring points vote on whether their normals agree. Points with certain votes form small patches, in parallel.
//! Patches then merge along their summed votes, strongest first, so that no single bad link flips a region. What is
//! known of the outside (a scanner's place, the file's own normals) votes too, as one more patch.

mod patches;
mod sets;
mod sides;

use glam::Vec3;
use rayon::prelude::*;

use self::patches::Patches;
use self::sets::{Link, merge};
use super::Points;
use crate::Result;
use crate::pipeline::Progress;
use crate::util::TASK;

/// The cloud's own normals.
pub(super) struct Given {
    /// Zero where a point has none.
    pub(super) normals: Vec<Vec3>,
    /// Whether their signs agree with each other.
    pub(super) trusted: bool,
}

/// What settled which side is the outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Facing {
    AsGiven,
    /// The file says where the scanner stood.
    Scanner,
    /// The points thin out with distance from the world's zero, as they do from a scanner.
    ScannerAtZero,
    Up,
    Outward,
}

/// How much a point's view of the outside counts beside a certain vote between two neighbours.
const OUTSIDE_WEIGHT: f32 = 0.5;

pub(super) fn orient(
    points: &mut Points,
    noise: f32,
    given: Option<Given>,
    world_zero: Vec3,
    progress: Progress,
) -> Result<Facing> {
    let patches = Patches::grow(points, noise, progress.part(0.0, 0.8))?;
    let scanner = |at: usize| {
        let source = points.sources[at] as usize;
        let view = points.viewpoints.get(points.viewpoints.partition_point(|view| view.points.end <= source));
        view.filter(|view| view.points.contains(&source)).map(|view| Vec3::from(view.position))
    };
    let towards = |place: Vec3, at: usize| (place - points.position(at)).normalize_or_zero();
    let mut facing = if given.as_ref().is_some_and(|given| given.trusted) {
        Facing::AsGiven
    } else if !points.viewpoints.is_empty() {
        Facing::Scanner
    } else if sides::thins_out_from(points, world_zero) {
        Facing::ScannerAtZero
    } else {
        Facing::Outward
    };
    let outside = |at: usize| match (facing, &given) {
        (Facing::AsGiven, Some(given)) if given.normals[at] != Vec3::ZERO => given.normals[at],
        (Facing::ScannerAtZero, _) => towards(world_zero, at),
        _ => scanner(at).map_or(Vec3::ZERO, |place| towards(place, at)),
    };
    let mut links = patches.links.clone();
    if facing != Facing::Outward {
        let votes = patches
            .sum(points, progress.part(0.8, 0.85), |sum: &mut f32, at, normal| *sum += normal.dot(outside(at)))?;
        let world = patches.count as u32;
        links.extend((0..).zip(votes).map(|(patch, vote)| Link::new(patch, world, OUTSIDE_WEIGHT * vote)));
    }
    let pieces = merge(patches.count + 1, links, progress.part(0.85, 0.9))?;
    let (turned, chosen) = sides::choose(points, &patches, &pieces, given.as_ref(), progress.part(0.9, 1.0))?;
    if facing == Facing::Outward {
        facing = chosen;
    }

    let trusted = given.filter(|given| given.trusted).map(|given| given.normals);
    points.normals.par_iter_mut().zip(&patches.members).enumerate().with_min_len(TASK).for_each(
        |(at, (normal, member))| {
            // A normal that the file gave and that was not refitted stays as it is.
            let kept = trusted.as_ref().is_some_and(|given| given[at] == normal.truncate());
            if !kept && member.turned() != turned[member.set()] {
                *normal = (-normal.truncate()).extend(normal.w);
            }
        },
    );
    Ok(facing)
}
