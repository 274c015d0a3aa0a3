//! The scale of a cloud, place by place: its noise, how wide a fit its shape allows, and where it is a wall or a volume.
//!
//! Probes examine a sample of the points. One probe is easily fooled, so each place takes the median of its region's.

mod haze;
mod probe;
mod steps;
pub(super) mod tangles;
mod walls;
mod witness;

use glam::{Vec3, Vec4};
use serde::{Deserialize, Serialize};

pub(super) use self::probe::FULL;
use self::probe::{Finding, Form, Prober};
use self::steps::Steps;
use self::tangles::Tangle;
use super::{Points, no_surface};
use crate::Result;
use crate::index::{Extent, Nearest, Tree, arrange};
use crate::tools::bits::{larger, smaller};
use crate::tools::parallel::tabulate_in_runs;
use crate::tools::statistics::{median, spread};
use crate::vocabulary::progress::Progress;

/// Points for each probe: in a small cloud, and in one so large that it has `PROBES` of them anyway.
const POINTS_PER_PROBE: [usize; 2] = [24, 256];
const PROBES: usize = 2048;
const PROBES_PER_TASK: usize = 32;
/// Probes in a region.
const REGION: usize = 16;
/// Noise above this share of a support is averaged out. Fine detail alone measures less.
const NOISY: f32 = 0.03;
/// This share of a support is taken off the noise first, so that the widening sets in gently.
const HARMLESS: f32 = 0.02;
/// The radius's square grows by this times σρ. Measured for the least error at σ from 0.4 to 1 spacing.
const WIDENING: f32 = 60.0;
/// A narrower ball than this many σ does not show which way a sheet lies.
const LEAST_RADIUS: f32 = 3.0;
/// Rounding errs alike all over a terrace, so it takes this much more averaging than noise of its size.
const TERRACES: f32 = 4.0;
/// The first fit is this much wider than the region's frame, since half of its probes needed more.
const FRAME_MARGIN: f32 = 1.3;
/// A region is a volume if this many probes around it say so for each that found a sheet. Noisy corners fool some.
/// In a cloud that is mostly volume, a majority will do.
const MOSTLY: usize = 4;

/// The radius that averages noise out on a flat surface, at a point whose support would be `clean` without it.
#[inline]
fn widened(clean: f32, noise: f32) -> f32 {
    (clean * clean + WIDENING * larger(noise - HARMLESS * clean, 0.0) * clean).sqrt()
}

/// What holds in one region.
#[derive(Clone, Copy, Default)]
pub(super) struct Local {
    /// The standard deviation of the points about their surface.
    pub(super) noise: f32,
    /// The support that its points would have without noise.
    pub(super) support: f32,
    /// A ball of this radius shows which way its surface lies.
    frame: f32,
    /// Beyond this radius the shape is no quadric.
    limit: f32,
    /// The thickness of a wall that was seen from both sides, or 0.
    pub(super) gap: f32,
    /// Whether its points fill space.
    pub(super) volume: bool,
    rounded: bool,
    pub(super) tangle: Tangle,
}

impl Local {
    /// Whether the noise is worth averaging at a point with this support.
    #[inline]
    pub(super) fn is_noisy(self, clean: f32) -> bool {
        self.noise > NOISY * clean
    }

    /// The narrowest radius to fit over.
    #[inline]
    pub(super) fn narrowest(self, clean: f32) -> f32 {
        larger(clean, LEAST_RADIUS * self.noise)
    }

    /// The radius of the first fit, whose plane the narrower ones stand on.
    #[inline]
    pub(super) fn widest(self, clean: f32) -> f32 {
        let frame = smaller(FRAME_MARGIN * self.frame, widened(clean, self.noise));
        if self.is_noisy(clean) { larger(self.radius(clean), frame) } else { clean }
    }

    /// The radius to fit over where the shape is as smooth as is usual in the region.
    #[inline]
    pub(super) fn radius(self, clean: f32) -> f32 {
        let wide = widened(clean, if self.rounded { TERRACES * self.noise } else { self.noise });
        if self.is_noisy(clean) { larger(smaller(wide, self.limit), self.narrowest(clean)) } else { clean }
    }
}

/// What holds for the cloud as a whole.
#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub(crate) struct Scatter {
    /// The median.
    pub(crate) noise: f32,
    /// The share of the points whose noise is worth averaging.
    pub(crate) noisy: f32,
    /// The share whose coordinates are in steps.
    pub(crate) rounded: f32,
    /// The share that fill a volume.
    pub(crate) in_volumes: f32,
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
    tree: Tree,
    places: Vec<Vec4>,
    locals: Vec<Local>,
    pub(super) scatter: Scatter,
}

impl Scales {
    /// `single_scan` says that the points were seen from one place.
    pub(super) fn of(points: &Points, single_scan: bool, is_depth_frame: bool, progress: Progress) -> Result<Self> {
        let [most, least] = POINTS_PER_PROBE.map(|share| points.len().div_ceil(share));
        let chosen: Vec<usize> = spread(points.len(), PROBES.clamp(least, most).max(4 * REGION)).collect();
        let place = |probe: usize| Some(points.position(chosen[probe]));
        let arranged = arrange(chosen.len(), place, points.tree.bounds(), progress.part(0.0, 0.05))?;
        let chosen: Vec<usize> = arranged.items.iter().map(|item| chosen[item.source as usize]).collect();
        let places: Vec<Vec4> = chosen.iter().map(|&at| points.balls[at]).collect();
        let tree = Tree::new(arranged.starts, &places, Extent::Centers);

        let steps = Steps::of(points, is_depth_frame);
        let findings = progress.part(0.05, 0.9).map(chosen.chunks(PROBES_PER_TASK).collect(), |chosen| {
            let mut prober = Prober::default();
            chosen.iter().map(|&at| prober.examine(points, &steps, at, single_scan)).collect::<Vec<_>>()
        })?;
        let mut findings = findings.concat();
        if findings.iter().all(|finding| finding.stays_a_line) {
            return Err(no_surface("they lie along a line"));
        }
        let regions: Vec<Vec<u32>> = tabulate_in_runs(places.len(), PROBES_PER_TASK, |probe| {
            let mut nearest = Nearest::default();
            nearest.find(&tree, &places, places[probe].truncate(), REGION).iter().map(|found| found.1).collect()
        });
        walls::confirm(&mut findings, &tree, &places, &regions);
        let is_solid = 2 * findings.iter().filter(|finding| finding.form == Form::Volume).count() > findings.len();
        let mostly = if is_solid { 1 } else { MOSTLY };
        let mut locals = tabulate_in_runs(places.len(), PROBES_PER_TASK, |probe| {
            consensus(&regions, probe, &findings, &places, mostly)
        });
        let tangles = tangles::find(points, &places, &findings, &locals, &regions);
        locals.iter_mut().zip(tangles).for_each(|(local, tangle)| local.tangle = tangle);
        progress.reached(1.0)?;

        let share = |count: usize| count as f32 / places.len() as f32;
        let of_locals = |test: &dyn Fn(&Local) -> bool| share(locals.iter().filter(|local| test(local)).count());
        let scatter = Scatter {
            noise: median(locals.iter().map(|local| local.noise)),
            noisy: of_locals(&|local| local.is_noisy(local.support)),
            rounded: of_locals(&|local| local.rounded && local.is_noisy(local.support)),
            in_volumes: of_locals(&|local| local.volume),
            in_lines: share(findings.iter().filter(|finding| finding.starts_as_line).count()),
            normal_error: median(findings.iter().filter_map(|finding| finding.normal_error)),
            amplifier: median(locals.iter().map(|local| local.radius(local.support) / local.support)),
        };
        Ok(Self { tree, places, locals, scatter })
    }

    pub(super) fn near(&self, place: Vec3, nearest: &mut Nearest) -> Local {
        // Places are mostly asked for in order, so the last answer is a close bound.
        let last = nearest.last().and_then(|last| self.places.get(last));
        let guess = last.map_or(f32::INFINITY, |last| 1.01 * last.truncate().distance(place));
        self.locals[nearest.find_about(&self.tree, &self.places, place, 1, guess)[0].1 as usize]
    }
}

fn consensus(regions: &[Vec<u32>], probe: usize, findings: &[Finding], places: &[Vec4], mostly: usize) -> Local {
    let region = &regions[probe];
    let around = |form: Form| {
        let around = region.iter().flat_map(|&near| &regions[near as usize]);
        around.filter(|&&far| findings[far as usize].form == form).count()
    };
    let all = || region.iter().map(|&probe| &findings[probe as usize]);
    let sheets = || all().filter(|finding| finding.form == Form::Sheet);
    let is_wall = walls::is_walled(findings, region);
    let walls = || all().filter_map(|finding| finding.wall);
    Local {
        noise: if is_wall { median(walls().map(|wall| wall.1)) } else { median(sheets().map(|sheet| sheet.noise)) },
        support: median(region.iter().map(|&probe| places[probe as usize].w)),
        frame: median(sheets().map(|sheet| sheet.frame)),
        limit: median(sheets().map(|sheet| sheet.limit)),
        gap: if is_wall { median(walls().map(|wall| wall.0)) } else { 0.0 },
        volume: all().any(|finding| finding.form == Form::Volume)
            && around(Form::Volume) > mostly * around(Form::Sheet),
        rounded: 2 * sheets().filter(|sheet| sheet.rounded).count() > sheets().count(),
        tangle: Tangle::Clear,
    }
}
