//! From prepared points to the centres of a field: which points, how wide their supports, and their coefficients.

mod adaptive;
mod cover;
pub(crate) mod exact;
mod merge;
mod offsets;
pub(crate) mod published;
mod solved;

pub(crate) use adaptive::Supports;

use crate::field::{Field, Layer, Levels};
use crate::prepare::{Frame, Points};
use crate::vocabulary::progress::Progress;
use crate::{CenterChoice, Method, Options, Result};

/// The centres of a field.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Centers {
    /// The origin of the cloud.
    pub origin: [f64; 3],
    /// Relative to `origin`.
    pub positions: Vec<[f32; 3]>,
    /// Unit length, or zero.
    pub normals: Vec<[f32; 3]>,
    /// The supports.
    pub radii: Vec<f32>,
}

/// What the caller asked for, with lengths in the working frame.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    pub(crate) method: Method,
    /// Use the spherical cover.
    pub(crate) select: bool,
    /// Keep points apart that `auto` would merge.
    pub(crate) all: bool,
    pub(crate) support_scale: Option<f32>,
    pub(crate) support: Option<f32>,
    pub(crate) eta: Option<f64>,
}

impl Request {
    pub(crate) fn new(options: &Options, frame: Frame) -> Self {
        Self {
            method: options.method,
            select: options.centers == CenterChoice::Select,
            all: options.centers != CenterChoice::Auto,
            support_scale: options.support_scale.map(|scale| scale as f32),
            support: options.support.map(|support| frame.length_in(support)),
            eta: options.eta,
        }
    }
}

/// The parameters that a field was built with. They stay frozen for points added to it.
#[derive(Clone, Copy)]
pub(crate) struct Tuning {
    pub(crate) request: Request,
    /// The amplifier s.
    pub(crate) support_scale: f32,
    pub(crate) m: usize,
    pub(crate) eta: f64,
    /// Turns a length into one in the paper's box, [-1, 1]³.
    pub(crate) to_unit_box: f32,
    pub(crate) rule: Rule,
}

/// How a centre gets its support and its weight.
#[derive(Clone, Copy)]
pub(crate) enum Rule {
    Adaptive(adaptive::Supports),
    Published(published::Supports),
}

impl Tuning {
    /// The paper's cⱼ = 20 / (20 + η ρⱼ²).
    #[inline]
    fn coefficient(&self, support: f32) -> f64 {
        20.0 / (20.0 + self.eta * f64::from(support * self.to_unit_box).powi(2))
    }
}

/// The first layer of a field. `levels` are those that it will be contoured on, and `natural` the amplifier that
/// the points were prepared with.
pub(crate) fn build(
    points: &Points,
    request: Request,
    natural: f32,
    levels: &Levels,
    progress: Progress,
) -> Result<(Layer, Tuning)> {
    let selected = request.select.then(|| published::selected(points, progress.part(0.0, 0.5))).transpose()?;
    let (points, progress) =
        selected.as_ref().map_or((points, progress), |selected| (selected, progress.part(0.5, 1.0)));
    match request.method {
        Method::Auto => adaptive::build(points, request, natural, levels, progress),
        Method::Paper | Method::Exact => published::build(points, request, progress),
    }
}

/// A further layer, from the points at the ascending indices `added`. The other points are the field's own nearby.
pub(crate) fn extend(
    field: &Field,
    tuning: &Tuning,
    points: &Points,
    added: &[u32],
    levels: &Levels,
    progress: Progress,
) -> Result<Layer> {
    match tuning.rule {
        Rule::Adaptive(supports) => {
            Ok(adaptive::layer(&points.subset(added), supports, tuning, field.layers(), levels, progress)?.0)
        }
        Rule::Published(supports) => published::extend(points, added, supports, tuning, progress),
    }
}

fn to_unit_box(points: &Points) -> f32 {
    2.0 / points.tree.bounds().size().max_element()
}
