//! Which way is up in a cloud, judged from a few thousand of its points.

use glam::{DVec3, Vec3};
use serde::{Deserialize, Serialize};

use crate::prepare::frame::bulk;
use crate::tools::sorting::{float_key, pair_key, sort_by_key};
use crate::tools::statistics::spread;
use crate::{Cloud, Up};

const SAMPLES: usize = 4096;
/// Map coordinates (UTM, state plane) are at least this far from zero, and have Z up.
pub(crate) const MAP_OFFSET: f64 = 50_000.0;
/// The share of the points in one thin level slab that makes it a floor or a base. Even points give 2%.
const FLOOR_SHARE: f64 = 0.06;
/// Ground is at most this share as high as it is wide.
const LOW: f64 = 0.35;
/// An object stands on the end whose lowest slab, of this share of its height, holds three times the points.
const FEET: f64 = 0.03;
/// Pixels across the view. A few hundred pairs of the samples then share one.
const PIXELS: f64 = 128.0;
/// The tangents of a lens's half angles.
const LENS: std::ops::Range<f64> = 0.1..1.2;

/// A cloud's up axis, and what that rests on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
pub(crate) struct Axis {
    pub(crate) up: Up,
    pub(crate) basis: Basis,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
pub(crate) enum Basis {
    /// How the points lie along the axes.
    #[default]
    Shape,
    /// What files of its kind mostly have.
    Habit,
    /// The points fill the view of a camera at zero, which looks along +Z.
    Camera,
    /// The format, or a map's coordinates.
    Declared,
}

/// A quick guess at the cloud's up axis. A report's [`vertical`](crate::Report::vertical) is surer, and has any angle.
pub fn guess_up(cloud: &Cloud) -> Up {
    Axis::of(cloud).up
}

impl Axis {
    pub(crate) fn of(cloud: &Cloud) -> Self {
        let sampled = spread(cloud.positions.len(), SAMPLES).map(|at| Vec3::from(cloud.positions[at]).as_dvec3());
        let points: Vec<DVec3> = sampled.map(|at| at + DVec3::from(cloud.origin)).filter(|at| at.is_finite()).collect();
        if points.is_empty() {
            return Self::default();
        }
        let [x, y, z] = [0, 1, 2].map(|axis| Values::of(points.iter().map(|at| at[axis])));
        let (y_floor, z_floor) = (y.floor_share(), z.floor_share());
        let (up, basis) = match cloud.up {
            _ if is_mapped(cloud) => (Up::Z, Basis::Declared),
            Some(up @ (Up::Y | Up::Z)) => (up, Basis::Declared),
            _ if is_camera_frame(&points, &x, &z) => (Up::MinusY, Basis::Camera),
            _ if z.size() < LOW * x.size().min(y.size()) || z_floor >= y_floor && z_floor > FLOOR_SHARE => {
                (Up::Z, Basis::Shape)
            }
            Some(up) => (up, Basis::Habit),
            None if y_floor > FLOOR_SHARE || y.size() < LOW * x.size().min(z.size()) => (Up::Y, Basis::Shape),
            // With nothing to stand on, a tall object stands on end. Object scanners mostly have Y up.
            None if z.feet() > (3.0 * y.feet()).max(FEET) || z.size() > 1.4 * x.size().max(y.size()) => {
                (Up::Z, Basis::Shape)
            }
            None => (Up::Y, Basis::Shape),
        };
        Self { up, basis }
    }

    pub(crate) fn is_declared(self) -> bool {
        self.basis == Basis::Declared
    }

    /// With another axis in its place, if there is one.
    pub(crate) fn overruled(self, up: Option<Up>) -> Self {
        up.filter(|&up| up != self.up).map_or(self, |up| Self { up, basis: Basis::Shape })
    }
}

/// Whether the points have a map's coordinates.
pub(in crate::prepare) fn is_mapped(cloud: &Cloud) -> bool {
    let bulk = bulk(cloud);
    // A site in millimetres has large coordinates too, but lies within a few of its own widths of zero.
    let least = MAP_OFFSET.max(10.0 * f64::from(bulk.size().max_element()));
    [0, 1].iter().all(|&axis| (f64::from(bulk.low[axis]) + cloud.origin[axis]).abs() > least)
}

/// A depth camera's points fill a lens's field of view. So does level ground above zero, but it neither lies in
/// columns of pixels nor varies as much in depth.
fn is_camera_frame(points: &[DVec3], x: &Values, z: &Values) -> bool {
    let [across, down] = [0, 1].map(|axis| Values::of(points.iter().map(|at| at[axis] / at.z)));
    let fills = |slopes: &Values| LENS.contains(&-slopes.0[0]) && LENS.contains(&slopes.0[slopes.0.len() - 1]);
    let is_in_view = z.0[0] > 0.0 && fills(&across) && fills(&down);
    let is_deep = z.size() > 0.5 * z.low() || 2 * across.distinct() < x.distinct();
    is_in_view && is_deep && is_one_layer(points, across.size().max(down.size()) / PIXELS)
}

/// A camera at zero sees one depth in each direction, where a whole object or room that lies before it has two. Then
/// every other pair of points in a pixel of this width lies well apart.
fn is_one_layer(points: &[DVec3], pixel: f64) -> bool {
    let cell = |at: &DVec3| (at.truncate() / (at.z * pixel)).floor().as_ivec2();
    let mut points = points.to_vec();
    sort_by_key(&mut points, |at| pair_key(cell(at).x as u32, cell(at).y as u32));
    let pairs = || points.windows(2).filter(|pair| cell(&pair[0]) == cell(&pair[1]));
    4 * pairs().filter(|pair| (pair[0].z - pair[1].z).abs() > 3.0 * pixel * pair[0].z).count() <= pairs().count()
}

/// One coordinate of the points, ascending.
struct Values(Vec<f64>);

impl Values {
    fn of(values: impl Iterator<Item = f64>) -> Self {
        let mut values: Vec<f64> = values.collect();
        sort_by_key(&mut values, |&value| float_key(value));
        Self(values)
    }

    /// Without the outermost hundredth, which may be strays.
    fn low(&self) -> f64 {
        self.0[self.0.len() / 100]
    }

    fn size(&self) -> f64 {
        self.0[self.0.len() - 1 - self.0.len() / 100] - self.low()
    }

    fn share_below(&self, level: f64) -> f64 {
        self.0.partition_point(|&value| value <= level) as f64 / self.0.len() as f64
    }

    /// The share of the points in the lowest slab, without those beneath it.
    fn feet(&self) -> f64 {
        self.share_below(self.low() + FEET * self.size()) - self.share_below(self.low().next_down())
    }

    /// The largest share of the points in a slab 2% of the height thick, in the lower third.
    fn floor_share(&self) -> f64 {
        let lower = self.0.iter().take_while(|&&value| value <= self.low() + self.size() / 3.0);
        let slab =
            |(at, value): (usize, &f64)| self.share_below(value + self.size() / 50.0) - at as f64 / self.0.len() as f64;
        lower.enumerate().map(slab).fold(0.0, f64::max)
    }

    /// How many differ by more than a float's rounding.
    fn distinct(&self) -> usize {
        self.0.windows(2).filter(|pair| pair[1] - pair[0] > 1e-6 * self.size()).count()
    }
}
