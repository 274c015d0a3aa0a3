//! The points while they are prepared, and the account of those that went.

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec4};

use super::fit::{Plain, Plains};
use super::no_surface;
use super::spacing::radius_holding;
use crate::index::{Ball, Extent, Indexed, NEIGHBORS, Nearest, Tree};
use crate::tools::parallel::{pick, positions_where};
use crate::tools::statistics::{median, spread};
use crate::vocabulary::progress::Progress;
use crate::{Dropped, Result, Strays, Viewpoint};

/// The piece of surface that a point stands for. It has the layout of a vector.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(16))]
pub(crate) struct Facet {
    /// Of unit length, or zero.
    pub(crate) normal: Vec3,
    /// Zero until the spacing is measured.
    pub(crate) area: f32,
}

/// Points in leaf order, in the working [`Frame`](super::Frame).
#[derive(Clone)]
pub(crate) struct Points {
    /// Over the centres.
    pub(crate) tree: Tree,
    /// Each point's position and support. The support is zero until the spacing is measured, and a fit may widen it.
    pub(crate) balls: Vec<Vec4>,
    pub(crate) facets: Vec<Facet>,
    pub(crate) colors: Option<Vec<[u8; 3]>>,
    /// Each point's index in the cloud.
    pub(crate) sources: Vec<u32>,
    /// How many measurements of the surface each stands for, if any were averaged.
    pub(super) counts: Option<Vec<u32>>,
    /// From the survey until the points have their fits.
    pub(super) plains: Option<Plains>,
    /// The cloud's points that were averaged into these and are in none of the `counts`.
    pub(super) absorbed: usize,
    /// By index in the cloud, with positions in the frame.
    pub(crate) viewpoints: Vec<Viewpoint>,
    pub(crate) dropped: Dropped,
    /// The strays among those that are no mere outliers.
    pub(crate) strays: Strays,
    /// For a tile, the typical spacing of the whole cloud over its own.
    pub(crate) whole_spacing: f32,
}

impl Points {
    /// Points that are in order already. Their leaves begin at `starts`.
    pub(crate) fn new(
        starts: Vec<u32>,
        balls: Vec<Vec4>,
        facets: Vec<Facet>,
        colors: Option<Vec<[u8; 3]>>,
        sources: Vec<u32>,
    ) -> Self {
        let (tree, (viewpoints, dropped, strays)) = (Tree::new(starts, &balls, Extent::Centers), Default::default());
        Self {
            tree,
            balls,
            facets,
            colors,
            sources,
            counts: None,
            plains: None,
            absorbed: 0,
            viewpoints,
            dropped,
            strays,
            whole_spacing: 1.0,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.balls.len()
    }

    #[inline]
    pub(crate) fn position(&self, index: usize) -> Vec3 {
        self.balls[index].center()
    }

    #[inline]
    pub(crate) fn normal(&self, index: usize) -> Vec3 {
        self.facets[index].normal
    }

    /// The radius within which a point shapes the surface.
    #[inline]
    pub(crate) fn support(&self, index: usize) -> f32 {
        self.balls[index].radius()
    }

    #[inline]
    pub(crate) fn area(&self, index: usize) -> f32 {
        self.facets[index].area
    }

    #[inline]
    pub(crate) fn count(&self, index: usize) -> u32 {
        self.counts.as_ref().map_or(1, |counts| counts[index])
    }

    #[inline]
    pub(super) fn plain(&self, index: usize) -> Option<&Plain> {
        self.plains.as_ref()?.at(index)
    }

    #[inline]
    pub(super) fn is_on_whole_plain(&self, index: usize) -> bool {
        self.plains.as_ref().is_some_and(|plains| plains.is_whole(index))
    }

    /// Lets each averaged point count as one from here on.
    pub(super) fn forget_counts(&mut self) {
        (self.absorbed, self.counts) = (self.used() - self.len(), None);
    }

    /// The distances and indices of the `count` points nearest to one, nearest first.
    pub(super) fn nearest<'a>(&self, at: usize, count: usize, nearest: &'a mut Nearest) -> &'a [(f32, u32)] {
        &nearest.find_about(&self.tree, &self.balls, self.position(at), count + 1, self.reach(at, count))[1..]
    }

    /// A distance from a point that mostly holds `count` others.
    pub(super) fn reach(&self, at: usize, count: usize) -> f32 {
        1.15 * radius_holding(count, self.area(at))
    }

    /// How many of the cloud's points these stand for.
    pub(crate) fn used(&self) -> usize {
        self.absorbed
            + self.counts.as_ref().map_or(self.len(), |counts| counts.iter().map(|&count| count as usize).sum())
    }

    /// The whole cloud's median support.
    pub(crate) fn typical_support(&self) -> f32 {
        self.whole_spacing * median(spread(self.len(), 4096).map(|at| self.support(at)))
    }

    /// The points at some ascending indices.
    pub(crate) fn subset(&self, kept: &[u32]) -> Self {
        let balls = pick(&self.balls, kept);
        Self {
            tree: self.tree.thinned(kept, &balls),
            balls,
            facets: pick(&self.facets, kept),
            colors: self.colors.as_ref().map(|colors| pick(colors, kept)),
            sources: pick(&self.sources, kept),
            counts: self.counts.as_ref().map(|counts| pick(counts, kept)),
            plains: None,
            absorbed: 0,
            viewpoints: self.viewpoints.clone(),
            ..*self
        }
    }

    /// Drops the points that fail the test, and returns how many of the cloud's they stood for.
    pub(crate) fn retain(&mut self, test: impl Fn(&Self, usize) -> bool + Sync) -> usize {
        self.keep(&positions_where(self.len(), |at| test(self, at)))
    }

    /// Like [`Self::retain`], for the points at some ascending indices. One array at a time is held twice.
    pub(super) fn keep(&mut self, kept: &[u32]) -> usize {
        let before = self.used();
        if kept.len() < self.len() {
            self.pick(kept);
            self.tree = self.tree.thinned(kept, &self.balls);
        }
        before - self.used()
    }

    pub(super) fn rearrange(&mut self, progress: Progress) -> Result<()> {
        let Indexed { tree, sources, .. } = Indexed::new(self.len(), &|at| self.balls[at], Extent::Centers, progress)?;
        self.pick(&sources);
        self.tree = tree;
        Ok(())
    }

    /// All but the tree.
    fn pick(&mut self, kept: &[u32]) {
        self.counts = self.counts.as_ref().map(|counts| pick(counts, kept));
        self.plains.iter_mut().for_each(|plains| plains.leaves = pick(&plains.leaves, kept));
        self.balls = pick(&self.balls, kept);
        self.facets = pick(&self.facets, kept);
        self.colors = self.colors.as_ref().map(|colors| pick(colors, kept));
        self.sources = pick(&self.sources, kept);
    }

    pub(super) fn drop_foliage(&mut self, is_foliage: impl Fn(usize) -> bool + Sync) -> Result<()> {
        let count = self.retain(|_, at| !is_foliage(at));
        self.dropped.stray += count;
        self.strays.foliage += count;
        self.require_enough()
    }

    /// Refuses too few points to have neighbours.
    pub(crate) fn require_enough(&self) -> Result<()> {
        let (count, least) = (self.len(), NEIGHBORS + 1);
        if count >= least {
            return Ok(());
        }
        Err(no_surface(&format!("there are {count} distinct usable points, and a surface takes at least {least}")))
    }
}
