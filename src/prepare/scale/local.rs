//! What holds in one region, by the consensus of its sites, and the radii of the fits that follow from it.

use glam::Vec3;

use super::probe::Finding;
use super::{GROWTH, NOISY, Sites};
use crate::index::Ball;
use crate::prepare::merge;
use crate::prepare::spacing::radius_of;
use crate::prepare::strays::foliage::Foliage;
use crate::tools::bits::{larger, smaller};
use crate::tools::statistics::median;

/// The radius's square grows by this times σρ. Measured for the least error at σ from 0.4 to 1 spacing.
const WIDENING: f32 = 60.0;
/// A narrower ball than this many σ does not show which way a sheet lies.
const LEAST_RADIUS: f32 = 3.0;
/// Rounding errs alike all over a terrace, so it takes this much more averaging than noise of its size.
const TERRACES: f32 = 4.0;
/// Two sites face one way if the cosine between their normals exceeds this, which is 4°.
const ONE_WAY: f32 = 0.9975;

/// The radius that averages noise out on a flat surface, at a point whose support would be `clean` without it.
#[inline]
pub(super) fn widened(clean: f32, noise: f32) -> f32 {
    // Most of the noise that would not count is taken off, so that the widening sets in gently.
    (clean * clean + WIDENING * larger(noise - NOISY / GROWTH * clean, 0.0) * clean).sqrt()
}

/// What holds in one region.
#[derive(Clone, Copy, Default)]
pub(in crate::prepare) struct Local {
    /// The standard deviation of the points about their surface.
    pub(in crate::prepare) noise: f32,
    /// The support that its points would have without noise.
    pub(in crate::prepare) support: f32,
    /// Beyond this radius the shape is no quadric.
    limit: f32,
    /// A ball of this radius shows which way the surface lies.
    frame: f32,
    /// The thickness of a wall that was seen from both sides, or 0.
    pub(in crate::prepare) gap: f32,
    /// Whether a third of its sites face one way, as those on a floor or a façade do, and not those on a carving.
    pub(in crate::prepare) is_built: bool,
    /// Whether any of its sites saw a wall.
    has_walls: bool,
    /// Whether no ball shows a sheet, since the part is hardly thicker than the noise.
    pub(in crate::prepare) is_blurred: bool,
    /// Whether its noise is that of rounding.
    pub(super) rounded: bool,
    pub(in crate::prepare) foliage: Foliage,
}

impl Local {
    /// The width of the voxels that thick noise is averaged in, or 0 if they would hold one point each. Six span a
    /// fit's radius, but none is over 2.5 σ wide, so that a fit can still narrow at a crease.
    pub(in crate::prepare) fn voxel(self) -> f32 {
        let width = merge::on_grid((self.radius(self.support) / 6.0).min(2.5 * self.noise));
        if width > radius_of(self.support) && self.gap == 0.0 { width } else { 0.0 }
    }

    /// The variance that the noise leaves about a fit of this radius. The ball's weights hide some, and so do the
    /// voxels' means if the points were `averaged`.
    #[inline]
    pub(in crate::prepare) fn expected(self, radius: f32, averaged: bool) -> f32 {
        let (noise, voxel) = (self.noise, if averaged { self.voxel() } else { 0.0 });
        noise * noise / (1.0 + 6.0 * (noise / radius).powi(2) + (voxel / noise).powi(2) / 10.0)
    }

    /// Whether its points lie on single sheets, with some noise to judge a fit by.
    pub(in crate::prepare) fn may_be_plain(self) -> bool {
        self.noise > 0.0 && !self.has_walls && !self.is_blurred && self.foliage != Foliage::Within
    }

    /// Whether the noise is worth averaging at a point with this support.
    #[inline]
    pub(in crate::prepare) fn is_noisy(self, clean: f32) -> bool {
        self.noise > NOISY * clean
    }

    /// Whether it is a wall whose sides a fit would average into one, and that leaves no room for a fit of one side.
    pub(in crate::prepare) fn blurs_wall(self) -> bool {
        let room = larger(LEAST_RADIUS * self.noise, 1.8 * self.support);
        self.gap > 0.0 && self.gap < smaller(0.8 * self.radius(self.support), room) && self.is_noisy(self.support)
    }

    /// The radius of the first fit, whose plane the narrower ones stand on. Half of the sites needed more than `frame`.
    pub(in crate::prepare) fn widest(self, clean: f32) -> f32 {
        let frame = smaller(1.3 * self.frame, widened(clean, self.noise));
        if self.is_noisy(clean) { larger(self.radius(clean), frame) } else { clean }
    }

    /// The narrowest radius to fit over.
    #[inline]
    pub(in crate::prepare) fn narrowest(self, clean: f32) -> f32 {
        larger(clean, LEAST_RADIUS * self.noise)
    }

    /// The radius to fit over where the shape is as smooth as is usual in the region.
    #[inline]
    pub(in crate::prepare) fn radius(self, clean: f32) -> f32 {
        let wide = widened(clean, if self.rounded { TERRACES * self.noise } else { self.noise });
        if self.is_noisy(clean) { larger(smaller(wide, self.limit), self.narrowest(clean)) } else { clean }
    }
}

/// In a volume, a ball that is full says nothing of the noise.
pub(super) fn consensus(sites: &Sites, site: usize, findings: &[Finding], blurred: &[bool], is_volume: bool) -> Local {
    let all = sites.around(site, findings);
    let sheets = all.clone().filter(|finding| finding.normal != Vec3::ZERO && !(is_volume && finding.is_full));
    let walls = all.clone().filter_map(|finding| finding.wall);
    // Near a rim, or where one side is sparse, most probes miss a wall.
    let is_wall = 6 * walls.clone().count() > all.count();
    let noise = median(sheets.clone().map(|sheet| sheet.noise));
    let facing_as = |one: &Finding| sheets.clone().filter(|other| one.normal.dot(other.normal).abs() > ONE_WAY).count();
    Local {
        noise: if is_wall { noise.min(median(walls.clone().map(|wall| wall.noise))) } else { noise },
        support: median(sites.around(site, &sites.balls).map(|ball| ball.radius())),
        frame: median(sheets.clone().map(|sheet| sheet.frame)),
        limit: median(sheets.clone().map(|sheet| sheet.limit)),
        // Beside a crease, the nearest sites may lie on it.
        is_built: sheets.clone().take(4).any(|one| 3 * facing_as(one) > sites.regions[site].len()),
        has_walls: walls.clone().next().is_some(),
        gap: if is_wall { median(walls.map(|wall| wall.gap)) } else { 0.0 },
        is_blurred: !is_wall && 2 * sites.around(site, blurred).filter(|&&it| it).count() > sites.regions[site].len(),
        rounded: 2 * sheets.clone().filter(|sheet| sheet.rounded).count() > sheets.count(),
        foliage: Foliage::None,
    }
}
