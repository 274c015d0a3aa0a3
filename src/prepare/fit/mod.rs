//! Fits the surface at each point, at the scale of its region, and moves noisy points onto it.

mod clumps;
mod condense;
mod near;
mod share;
mod sheet;
mod skin;
mod wall;

use glam::{Vec3, Vec4};

use self::clumps::Clumps;
pub(super) use self::condense::condense;
use self::near::{Balls, Near};
use self::sheet::Sheet;
use super::scale::Local;
use super::{Points, Survey};
use crate::Result;
use crate::index::{LEAF, Nearest};
use crate::tools::bits::{larger, set_bits};
use crate::vocabulary::progress::Progress;

/// A point further than this many σ from its surface is not on it.
const OFF: f32 = 4.0;
/// Clumps pay if this share of the cloud is noisy.
pub(super) const WORTH_CLUMPS: f32 = 0.1;
/// A ball this many clean supports wide holds about 17 of them, which is enough for a quadric.
const CLUMPED: f32 = 1.6;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Kind {
    /// On no surface.
    #[default]
    Stray,
    Smooth,
    /// At a noisy edge or corner, where the normal turns smoothly whichever way the surface does.
    Feature,
    /// On one side of a thin wall. Its normal points away from the other.
    Wall,
    /// On the outside of a volume. Its normal points outward.
    Skin,
    Interior,
    /// Another point stands for it.
    Condensed,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Fit {
    pub(super) kind: Kind,
    pub(super) position: Vec3,
    /// Of either sign.
    pub(super) normal: Vec3,
    /// The least support and area that the point needs, beyond those that its spacing gives it.
    pub(super) support: f32,
    pub(super) area: f32,
}

#[derive(Default)]
struct Scratch {
    near: Near,
    nearest: Nearest,
    offsets: Vec<Vec3>,
    samples: [Vec<Vec4>; 2],
}

/// The places that a leaf is fitted at: its points, or the means of groups of them.
#[derive(Clone, Copy, Default)]
struct Sites {
    /// With the support that the spacing alone calls for.
    balls: [Vec4; LEAF],
    /// A point at each.
    points: [usize; LEAF],
}

/// One leaf's fits in the making.
struct Leaf<'a> {
    points: &'a Points,
    clumps: Option<&'a Clumps>,
    survey: &'a Survey,
    sites: Sites,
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
    survey: &Survey,
    smoothing: f32,
    wanted: &(dyn Fn(usize) -> bool + Sync),
    progress: Progress,
) -> Result<Vec<Fit>> {
    let clumps =
        (survey.scatter().noisy > WORTH_CLUMPS).then(|| Clumps::of(points, progress.part(0.0, 0.05))).transpose()?;
    let clumps = clumps.as_ref();
    points.tree.map_leaves(progress.part(0.05, 1.0), |scratch: &mut Scratch, range, fits: &mut [Fit]| {
        let lanes: u64 = range.clone().enumerate().map(|(lane, at)| u64::from(wanted(at)) << lane).sum();
        if lanes == 0 {
            return;
        }
        let middle = points.position(range.start.midpoint(range.end));
        let local = survey.scales.near(middle, &mut scratch.nearest);
        let mut balls = Balls { centers: [middle; LEAF], radii: [1.0; LEAF], lanes };
        let mut sites = Sites::default();
        for (lane, ball) in points.balls[range.clone()].iter().enumerate() {
            (sites.balls[lane], sites.points[lane]) = (*ball, range.start + lane);
            (balls.centers[lane], balls.radii[lane]) =
                (ball.truncate(), larger(smoothing * local.widest(ball.w), ball.w));
        }
        let mut leaf = Leaf { points, clumps, survey, sites, sheets: [None; LEAF], local, smoothing, fits, scratch };
        if local.volume {
            balls.lanes &= !leaf.skin(balls);
        } else if local.gap > 0.0 && local.is_noisy(local.support) {
            leaf.wall(&mut balls);
        }
        balls.lanes &= !leaf.shared(&balls);
        if balls.lanes != 0 {
            leaf.packed(&balls);
        }
    })
}

impl Leaf<'_> {
    fn position(&self, lane: usize) -> Vec3 {
        self.sites.balls[lane].truncate()
    }

    /// The support that a point's spacing alone calls for.
    fn clean(&self, lane: usize) -> f32 {
        self.sites.balls[lane].w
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
            (sites.balls[to], sites.points[to]) = (self.sites.balls[from], self.sites.points[from]);
            (packed.centers[to], packed.radii[to]) = (balls.centers[from], balls.radii[from]);
        }
        let fits = &mut [Fit::default(); LEAF];
        Leaf { sites, fits, scratch: self.scratch, ..*self }.sheet(packed);
        set_bits(balls.lanes).zip(fits).for_each(|(lane, fit)| self.fits[lane] = *fit);
    }
}
