//! The rule of scale: a place works at the narrowest ball in which its points form a sheet, wider than it is thick.
//! Points that lie much closer together than that ball resolves are averaged.
//!
//! | The points | The ball must | Measured in |
//! |---|---|---|
//! | are clean and even | hold about 27 of them | `sites` |
//! | crowd on lines or in spots | reach across the gaps | `gaps` |
//! | are noisy | be several σ wide | `probe` |
//! | are rounded | span several terraces, so the steps count as noise | `steps` |
//!
//! Each is measured at a sample of sites. One site is easily fooled, so a place takes the median of its region's.

pub(super) mod gaps;
mod local;
mod probe;
mod sites;
mod steps;
#[cfg(test)]
mod tests;
mod walls;
mod witness;

use glam::{Vec3, Vec4};
use serde::{Deserialize, Serialize};

pub(super) use self::local::Local;
use self::local::{consensus, widened};
use self::probe::{Finding, Prober};
use self::sites::SITES_PER_TASK;
pub(super) use self::sites::Sites;
use self::steps::Steps;
use super::pyramid::Pyramid;
use super::strays::foliage::{self, Foliage};
use super::{OFF, Points, ROUGH, SHEET, merge, no_surface};
use crate::Result;
use crate::index::{Ball, Nearest};
use crate::tools::statistics::{median, quantile};
use crate::vocabulary::progress::Progress;

/// Each ball that looks for a sheet is this much wider than the last.
const GROWTH: f32 = 1.5;
/// Noise above this share of a support is averaged out. Fine detail alone measures less.
pub(super) const NOISY: f32 = 0.03;
/// Points that fill a volume are evenly dense: all but one in fifty have a support under this many times the median.
/// Their skin, with half the neighbours, gives 1.26, and chance up to 1.4. Thick noise fades out, and gives 1.6 and more.
const EVEN: f32 = 1.5;

/// What holds for the cloud as a whole.
#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub(crate) struct Scatter {
    /// The median standard deviation about the surface.
    pub(crate) noise: f32,
    /// The share of the points whose noise is worth averaging.
    pub(crate) noisy: f32,
    /// The share whose coordinates are in steps.
    pub(crate) rounded: f32,
    /// The share that fill a volume. For one cloud or tile it is all or none.
    pub(crate) in_volumes: f32,
    /// The share on parts that are under about four times the noise thick.
    pub(crate) blurred: f32,
    /// The share whose nearest neighbours form a line, as on the rings of a lidar.
    pub(crate) in_lines: f32,
    /// The median sine of the angle between a given normal and the fitted one.
    pub(crate) normal_error: f32,
    /// The amplifier s that the noise calls for: the median radius of a fit over the support.
    pub(crate) amplifier: f32,
}

impl Scatter {
    pub(crate) fn is_noisy(self) -> bool {
        self.noisy > 0.5
    }
}

pub(super) struct Scales {
    sites: Sites,
    locals: Vec<Local>,
    pub(super) scatter: Scatter,
}

impl Scales {
    pub(super) fn of(points: &Points, pyramid: &Pyramid, sites: Sites, progress: Progress) -> Result<Self> {
        let (steps, all) = (Steps::of(points, &sites), Vec::from_iter(0..sites.len()));
        let middle = sites.balls.iter().map(|ball| ball.center()).sum::<Vec3>() / sites.len() as f32;
        let size = median(sites.balls.iter().map(|ball| ball.center().distance(middle)));
        let single_scan = points.viewpoints.len() == 1 || steps.are_of_depth();
        let findings = progress.part(0.05, 0.9).map(all.chunks(SITES_PER_TASK).collect(), |chosen| {
            let mut prober = Prober::new(points, &steps, single_scan, size);
            chosen
                .iter()
                .map(|&site| prober.examine(sites.points[site], sites.balls[site].radius()))
                .collect::<Vec<_>>()
        })?;
        let mut findings = findings.concat();
        if findings.iter().all(|finding| finding.stays_a_line) {
            return Err(no_surface("they lie along a line"));
        }
        walls::confirm(&mut findings, &sites, size);
        let share = |count: usize| count as f32 / sites.len() as f32;
        let of_findings = |test: fn(&Finding) -> bool| share(findings.iter().filter(|finding| test(finding)).count());
        let supports = &mut sites.balls.iter().map(|ball| ball.radius()).collect::<Vec<_>>();
        let is_volume = of_findings(|it| it.is_full) > 0.5 && quantile(supports, 0.98) < EVEN * quantile(supports, 0.5);
        let is_blurred = |site: usize| {
            findings[site].fullness > SHEET && !is_hollow(points, pyramid, sites.balls[site], findings[site].noise)
        };
        let blurred = sites.map(is_blurred);
        let mut locals = sites.map(|site| consensus(&sites, site, &findings, &blurred, is_volume));
        // Points that came with normals are no foliage, since the file states their sides.
        let rough = |site: usize| {
            let (Finding { fullness, normal, normal_error, .. }, local) = (findings[site], locals[site]);
            (fullness > ROUGH && !is_volume && !local.rounded && normal_error.is_none())
                .then_some((normal, local.support))
        };
        let foliage = foliage::find(points, pyramid, &sites, &rough);
        locals.iter_mut().zip(foliage).for_each(|(local, foliage)| local.foliage = foliage);
        progress.reached(1.0)?;

        let of_locals = |test: fn(&Local) -> bool| share(locals.iter().filter(|local| test(local)).count());
        let scatter = Scatter {
            noise: median(locals.iter().map(|local| local.noise)),
            noisy: of_locals(|local| local.is_noisy(local.support)),
            rounded: of_locals(|local| local.rounded && local.is_noisy(local.support)),
            in_volumes: f32::from(is_volume),
            blurred: of_locals(|local| {
                local.is_blurred && local.foliage == Foliage::None || local.gap > 0.0 && local.gap < OFF * local.noise
            }) * f32::from(!is_volume),
            in_lines: of_findings(|finding| finding.starts_as_line),
            normal_error: median(findings.iter().filter_map(|finding| finding.normal_error)),
            amplifier: median(locals.iter().map(|local| local.radius(local.support) / local.support)),
        };
        Ok(Self { sites, locals, scatter })
    }

    pub(super) fn near(&self, place: Vec3, nearest: &mut Nearest) -> Local {
        self.locals[self.sites.nearest(place, nearest)]
    }

    pub(super) fn has_foliage(&self) -> bool {
        self.locals.iter().any(|local| local.foliage != Foliage::None)
    }

    /// Averages thick noise in voxels, if a fifth of the cloud is that thick.
    pub(super) fn average_noise(&self, points: &mut Points, progress: Progress) -> Result<()> {
        if 5 * self.locals.iter().filter(|local| local.voxel() > 0.0).count() < self.locals.len() {
            return Ok(());
        }
        merge::merge(points, &|place, nearest| self.near(place, nearest).voxel(), progress)
    }
}

/// Whether the points around a site lie about an emptier core. The noise then has not hidden the part's own surface.
fn is_hollow(points: &Points, pyramid: &Pyramid, site: Vec4, noise: f32) -> bool {
    // However dense the points, a narrower ball would stay within the noise on one side of the core.
    let (place, support) = (site.center(), site.radius().max(2.0 * noise));
    let core = (0..3).fold(place, |center, _| center + pyramid.ball(points, center, 4.0 * support).plane().mean);
    1.5 * pyramid.ball(points, core, support).weight < pyramid.ball(points, place, support).weight
}
