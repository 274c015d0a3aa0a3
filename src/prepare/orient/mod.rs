//! Gives the normals consistent signs.
//!
//! Neighbouring points vote on whether their normals agree. Points with certain votes form small patches, in parallel.
//! Patches then merge along their summed votes, strongest first, so that no single bad link flips a region. What is
//! known of the outside (a scanner's place, the file's own normals) votes too, as one more patch.

mod patches;
mod sets;
mod sides;

use glam::Vec3;

use self::patches::Patches;
use self::sets::{Link, merge};
use self::sides::Sides;
use super::{Points, Survey};
use crate::Result;
use crate::parallel::update;
use crate::progress::Progress;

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

pub(super) fn orient(points: &mut Points, survey: Survey, given: Option<Given>, progress: Progress) -> Result<Facing> {
    let patches = Patches::grow(points, survey.scatter.noise, progress.part(0.0, 0.8))?;
    let settle = |outside: Option<&(dyn Fn(usize) -> Vec3 + Sync)>, progress: Progress| {
        let mut links = patches.links.clone();
        if let Some(outside) = outside {
            let add = |sum: &mut f32, at: usize, normal: Vec3| *sum += OUTSIDE_WEIGHT * normal.dot(outside(at));
            let votes = patches.sum(points, progress.part(0.0, 0.2), add)?;
            links.extend((0..).zip(votes).map(|(patch, vote)| Link::new(patch, patches.count as u32, vote)));
        }
        let pieces = merge(patches.count + 1, links, progress.part(0.2, 0.7))?;
        sides::choose(points, &patches, &pieces, given.as_ref(), progress.part(0.7, 1.0))
    };
    let towards_scanner = |at: usize| survey.towards_scanner(points, at);
    let (first, second) = (progress.part(0.8, 0.9), progress.part(0.9, 1.0));
    let (turned, facing) = if let Some(Given { normals, trusted: true }) = &given {
        let outside = |at: usize| if normals[at] == Vec3::ZERO { towards_scanner(at) } else { normals[at] };
        (settle(Some(&outside), first)?.turned, Facing::AsGiven)
    } else if survey.scanner.is_some() || !points.viewpoints.is_empty() {
        let facing = if survey.scanner.is_some() { Facing::ScannerAtZero } else { Facing::Scanner };
        (settle(Some(&towards_scanner), first)?.turned, facing)
    } else {
        match settle(None, first)? {
            // Terrain was scanned from the sky, which also settles its trees and roofs.
            Sides { sky: Some(up), facing, .. } => (settle(Some(&|_| up), second)?.turned, facing),
            Sides { turned, facing, .. } => (turned, facing),
        }
    };

    let trusted = given.filter(|given| given.trusted).map(|given| given.normals);
    update(&mut points.normals, |at, normal| {
        let member = patches.members[at];
        // A normal that the file gave and that was not refitted stays as it is.
        let kept = trusted.as_ref().is_some_and(|given| given[at] == normal.truncate());
        if !kept && member.turned() != turned[member.set()] {
            *normal = (-normal.truncate()).extend(normal.w);
        }
    });
    Ok(facing)
}
