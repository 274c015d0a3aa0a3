//! From a cloud as it came to points that a field can stand on: sorted, measured, cleaned, with oriented normals.
//! Nothing here depends on the cell size or the smoothness, so a change of those reuses it all.

mod discs;
mod faces;
mod fit;
mod frame;
mod layers;
mod normals;
mod orient;
mod quadric;
mod scale;
mod scraps;
mod sort;
mod strays;
mod survey;
mod thin;
mod up;

use glam::{Vec3, Vec4};

pub(crate) use frame::{Frame, far_apart};
pub(crate) use normals::settle_normals;
pub(crate) use orient::{Facing, Gist, Guide, Sides};
pub(crate) use scale::Scatter;
pub(crate) use sort::sort;
pub(crate) use survey::{Stance, Survey, measure_spacing, survey};
pub use up::guess_up;

use crate::index::{Extent, NEIGHBORS, Nearest, Tree};
use crate::tools::parallel::{pick, positions_where, tabulate};
use crate::tools::statistics::{median, spread};
use crate::{CenterChoice, Dropped, Error, ErrorCode, Method, NormalChoice, Options, Result, Subject, Up, Viewpoint};

/// Points in leaf order, in the working [`Frame`].
#[derive(Clone)]
pub(crate) struct Points {
    /// Over the centres.
    pub(crate) tree: Tree,
    /// The position; after the survey, with the support that suits the point. The normals' fit widens that for noise.
    pub(crate) balls: Vec<Vec4>,
    /// A unit normal, or zero; after the survey, with the area of surface that the point stands for.
    pub(crate) normals: Vec<Vec4>,
    pub(crate) colors: Option<Vec<[u8; 3]>>,
    /// Each point's index in the cloud.
    pub(crate) sources: Vec<u32>,
    /// How many of the cloud's points each stands for, if any were averaged.
    counts: Option<Vec<u32>>,
    /// By index in the cloud, with positions in the frame.
    pub(crate) viewpoints: Vec<Viewpoint>,
    pub(crate) dropped: Dropped,
    /// For a tile, the typical spacing of the whole cloud over its own.
    pub(crate) whole_spacing: f32,
}

impl Points {
    /// Points that were prepared earlier. Their leaves begin at `starts`.
    pub(crate) fn prepared(
        starts: Vec<u32>,
        balls: Vec<Vec4>,
        normals: Vec<Vec4>,
        colors: Option<Vec<[u8; 3]>>,
    ) -> Self {
        let (tree, sources) = (Tree::new(starts, &balls, Extent::Centers), tabulate(balls.len(), |at| at as u32));
        let (viewpoints, dropped) = Default::default();
        Self { tree, balls, normals, colors, sources, counts: None, viewpoints, dropped, whole_spacing: 1.0 }
    }

    pub(crate) fn len(&self) -> usize {
        self.balls.len()
    }

    #[inline]
    pub(crate) fn position(&self, index: usize) -> Vec3 {
        self.balls[index].truncate()
    }

    #[inline]
    pub(crate) fn normal(&self, index: usize) -> Vec3 {
        self.normals[index].truncate()
    }

    #[inline]
    pub(crate) fn count(&self, index: usize) -> u32 {
        self.counts.as_ref().map_or(1, |counts| counts[index])
    }

    /// The distances and indices of the `count` points nearest to one, nearest first.
    fn nearest<'a>(&self, at: usize, count: usize, nearest: &'a mut Nearest) -> &'a [(f32, u32)] {
        let guess = 1.15 * survey::radius_of(self.balls[at].w) * (count as f32 / NEIGHBORS as f32).sqrt();
        &nearest.find_about(&self.tree, &self.balls, self.position(at), count + 1, guess)[1..]
    }

    /// How many of the cloud's points these stand for.
    pub(crate) fn used(&self) -> usize {
        self.counts.as_ref().map_or(self.len(), |counts| counts.iter().map(|&count| count as usize).sum())
    }

    /// The whole cloud's median support.
    pub(crate) fn typical_support(&self) -> f32 {
        self.whole_spacing * median(spread(self.len(), 4096).map(|at| self.balls[at].w))
    }

    /// The points at some ascending indices.
    pub(crate) fn subset(&self, kept: &[u32]) -> Self {
        let balls = pick(&self.balls, kept);
        Self {
            tree: self.tree.thinned(kept, &balls),
            balls,
            normals: pick(&self.normals, kept),
            colors: self.colors.as_ref().map(|colors| pick(colors, kept)),
            sources: pick(&self.sources, kept),
            counts: self.counts.as_ref().map(|counts| pick(counts, kept)),
            viewpoints: self.viewpoints.clone(),
            dropped: self.dropped,
            whole_spacing: self.whole_spacing,
        }
    }

    /// Drops the points that fail the test, and returns how many.
    pub(crate) fn retain(&mut self, test: impl Fn(&Self, usize) -> bool + Sync) -> usize {
        self.keep(&positions_where(self.len(), |at| test(self, at)))
    }

    /// Drops all but the points at some ascending indices, and returns how many. One array at a time is held twice.
    fn keep(&mut self, kept: &[u32]) -> usize {
        let before = self.used();
        if kept.len() < self.len() {
            self.counts = self.counts.as_ref().map(|counts| pick(counts, kept));
            self.balls = pick(&self.balls, kept);
            self.normals = pick(&self.normals, kept);
            self.colors = self.colors.as_ref().map(|colors| pick(colors, kept));
            self.sources = pick(&self.sources, kept);
            self.tree = self.tree.thinned(kept, &self.balls);
        }
        before - self.used()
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

/// The options that preparation depends on.
#[derive(Clone, PartialEq)]
pub(crate) struct Policy {
    pub(crate) normals: NormalChoice,
    /// Off for the published methods, which take the cloud's points and normals as they are and lose only far strays.
    pub(crate) repair: bool,
    /// Whether crowded points may be averaged.
    pub(crate) thin: bool,
    /// It counts only where it is less than the noise calls for. More smoothing is left to the field.
    pub(crate) support_scale: Option<f32>,
    pub(crate) viewpoint: Vec<[f64; 3]>,
    pub(crate) up: Option<Up>,
    pub(crate) subject: Option<Subject>,
    pub(crate) crop: Option<[f64; 6]>,
}

impl Policy {
    pub(crate) fn of(options: &Options) -> Self {
        let repair = options.method == Method::Auto;
        Self {
            normals: options.normals,
            repair,
            thin: repair && options.centers != CenterChoice::All,
            support_scale: options.support_scale.filter(|_| repair).map(|scale| (scale as f32).max(1.0)),
            viewpoint: options.viewpoint.clone(),
            up: options.up,
            subject: options.subject,
            crop: options.crop,
        }
    }

    /// The amplifier that points of this scatter are prepared with.
    pub(crate) fn amplifier(&self, scatter: Scatter) -> f32 {
        self.support_scale.map_or(scatter.amplifier, |scale| scale.min(scatter.amplifier))
    }

    /// Whether both prepare a cloud of this scatter alike.
    pub(crate) fn agrees_with(&self, other: &Self, scatter: Scatter) -> bool {
        let in_effect = |policy: &Self| Self {
            thin: policy.thin && scatter.noisy > 0.0,
            support_scale: policy.support_scale.filter(|&scale| scale < scatter.amplifier),
            ..policy.clone()
        };
        in_effect(self) == in_effect(other)
    }
}

pub(crate) fn no_surface(why: &str) -> Error {
    Error::new(ErrorCode::NoSurface, format!("the points span no surface: {why}"))
}
