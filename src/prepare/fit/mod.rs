//! Fits the surface at each point, at the scale of its region, and moves noisy points onto it.

mod clumps;
mod condense;
mod near;
mod plains;
mod share;
mod sheet;
mod skin;
#[cfg(test)]
mod tests;
mod wall;

use glam::{Vec3, Vec4};

use self::clumps::Clumps;
pub(super) use self::condense::condense;
use self::near::{Balls, Near};
pub(super) use self::plains::{Plain, Plains};
use self::sheet::Sheet;
use super::Points;
use super::quadric::{Four, Sample};
use super::scale::{Local, Scales};
use super::strays::foliage::Foliage;
use crate::Result;
use crate::index::{Ball, LEAF, Nearest, whole_leaf};
use crate::tools::bits::{larger, set_bits};
use crate::vocabulary::progress::Progress;

/// Clumps pay if this share of the cloud is noisy.
const WORTH_CLUMPS: f32 = 0.1;
/// A ball this many clean supports wide holds about 17 of them, which is enough for a quadric.
const CLUMPED: f32 = 1.6;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Kind {
    /// On no surface.
    #[default]
    Stray,
    /// On a sheet of false returns.
    FalseSheet,
    Smooth,
    /// It stands for a leaf of a plain.
    Surfel,
    /// At a noisy edge or corner, where the normal turns smoothly whichever way the surface does.
    Feature,
    /// On one side of a thin wall. Its normal points away from the other.
    Wall,
    /// On the outside of a volume, or of a part that is hardly thicker than the noise. Its normal points outward.
    Skin,
    Interior,
    /// Another point stands for it.
    Condensed,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Fit {
    pub(super) kind: Kind,
    pub(super) position: Vec3,
    /// Of either sign, unless the kind says otherwise.
    pub(super) normal: Vec3,
    /// The least support that the point needs, beyond the one that its spacing gives it.
    pub(super) support: f32,
}

#[derive(Default)]
struct Scratch {
    near: Near,
    nearest: Nearest,
    offsets: Vec<Vec3>,
    samples: Vec<Sample>,
    fours: Vec<Four>,
}

/// One leaf's fits in the making.
struct Leaf<'a> {
    points: &'a Points,
    clumps: Option<&'a Clumps>,
    /// Whether the cloud fills a volume.
    is_volume: bool,
    /// The places that it is fitted at, which are its points or the means of its clumps, each with the support that
    /// the spacing alone calls for.
    sites: [Vec4; LEAF],
    /// What each noisy site was moved onto.
    sheets: [Option<Sheet>; LEAF],
    local: Local,
    smoothing: f32,
    fits: &'a mut [Fit],
    scratch: &'a mut Scratch,
}

/// A fit for each point that is `wanted`. `smoothing` scales the radii that the noise calls for.
pub(super) fn fit(
    points: &Points,
    scales: &Scales,
    smoothing: f32,
    wanted: &(dyn Fn(usize) -> bool + Sync),
    progress: Progress,
) -> Result<Vec<Fit>> {
    let clumps =
        (scales.scatter.noisy > WORTH_CLUMPS).then(|| Clumps::of(points, progress.part(0.0, 0.05))).transpose()?;
    let clumps = clumps.as_ref();
    points.tree.map_leaves(progress.part(0.05, 1.0), |scratch: &mut Scratch, range, fits: &mut [Fit]| {
        if let Some(plain) = points.plain(range.start).filter(|_| range.clone().any(wanted)) {
            return plain.fit(whole_leaf(&points.balls, range, &mut None), fits);
        }
        let lanes: u64 = range.clone().enumerate().map(|(lane, at)| u64::from(wanted(at)) << lane).sum();
        if lanes == 0 {
            return;
        }
        let middle = points.position(range.start.midpoint(range.end));
        let local = scales.near(middle, &mut scratch.nearest);
        let mut balls = Balls { centers: [middle; LEAF], radii: [1.0; LEAF], lanes };
        let mut sites = [Vec4::ZERO; LEAF];
        for (lane, ball) in points.balls[range.clone()].iter().enumerate() {
            sites[lane] = *ball;
            (balls.centers[lane], balls.radii[lane]) =
                (ball.center(), larger(smoothing * local.widest(ball.radius()), ball.radius()));
        }
        let is_volume = scales.scatter.in_volumes > 0.0;
        let mut leaf = Leaf { points, clumps, is_volume, sites, sheets: [None; LEAF], local, smoothing, fits, scratch };
        if is_volume || local.is_blurred && local.foliage == Foliage::None {
            balls.lanes &= !leaf.skin(balls);
        } else if local.blurs_wall() {
            leaf.wall(&mut balls);
        }
        // A sheet's ball must leave the far side of a wall out.
        for lane in set_bits(balls.lanes).filter(|_| local.gap > 0.0) {
            balls.radii[lane] = balls.radii[lane].min(larger(local.gap + local.noise, leaf.clean(lane)));
        }
        balls.lanes &= !leaf.shared(&balls);
        if balls.lanes != 0 {
            leaf.packed(&balls);
        }
    })
}

impl Leaf<'_> {
    fn position(&self, lane: usize) -> Vec3 {
        self.sites[lane].center()
    }

    /// The support that a point's spacing alone calls for.
    fn clean(&self, lane: usize) -> f32 {
        self.sites[lane].radius()
    }

    /// The lanes whose balls may take clumps in place of points.
    fn wide(&self, balls: &Balls) -> u64 {
        let is_wide =
            |lane: usize| balls.radii[lane] > CLUMPED * self.clean(lane) && self.local.is_noisy(self.clean(lane));
        set_bits(balls.lanes).filter(|&lane| self.clumps.is_some() && is_wide(lane)).map(|lane| 1 << lane).sum()
    }

    /// Finds the neighbours of some balls on a sheet.
    fn gather(&mut self, balls: &Balls) {
        self.scratch.near.gather(self.points, self.clumps.filter(|_| self.wide(balls) == balls.lanes), balls);
    }

    /// Fits the points in the first lanes, so that no vector is spent on one or two of them.
    fn packed(&mut self, balls: &Balls) {
        let (mut sites, mut packed) = (self.sites, Balls { lanes: (1 << balls.lanes.count_ones()) - 1, ..*balls });
        for (to, from) in set_bits(balls.lanes).enumerate() {
            sites[to] = self.sites[from];
            (packed.centers[to], packed.radii[to]) = (balls.centers[from], balls.radii[from]);
        }
        let fits = &mut [Fit::default(); LEAF];
        Leaf { sites, fits, scratch: self.scratch, ..*self }.sheet(packed);
        set_bits(balls.lanes).zip(fits).for_each(|(lane, fit)| self.fits[lane] = *fit);
    }
}
