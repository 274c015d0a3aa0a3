//! Looks at one place through ever wider balls, until its points form a sheet, and on until a quadric stops fitting.
//!
//! Noise is what is left in a narrow column through the sheet: structure repeats from a point to its neighbours, and
//! noise does not.

use glam::Vec3;

use super::steps::Steps;
use super::{GROWTH, NOISY, widened, witness};
use crate::index::{Nearest, Search};
use crate::prepare::faces::{EXACTLY_ON, Face, own_face};
use crate::prepare::layers::Layers;
use crate::prepare::quadric::{Four, Quadric, Sample};
use crate::prepare::{FULL, OFF, Points, SHEET};
use crate::tools::geometry::{Bounds, Moments, Plane};

/// Balls at one place, at most. The first is a point's own support, and holds about 27 points.
const BALLS: usize = 11;
/// Points that one ball is judged by: at most, and at least.
const SAMPLES: usize = 320;
const FEWEST: usize = 12;
/// A ball holds no more points than this, nor than this share of the cloud, or it would measure the shape.
const MOST_POINTS: usize = 30_000;
const MOST_SHARE: usize = 12;
/// Points in the column.
const COLUMN: usize = 28;
/// Points are a line when their width is below this share of their length.
const LINE: f32 = 0.3;
/// A sheet is whole in a ball when its noise is below this share of the radius.
const WHOLE: f32 = 0.16;
/// A quadric fits while its residual is within this factor of the noise.
const FITS: f32 = 1.2;
/// With noise below this share of the radius, no wider look is needed.
const CLEAN: f32 = NOISY / 3.0;
/// Two layers are apart when their gap is this many times their noise. The halves of one noisy layer give 2.7.
const APART: f32 = 3.4;
/// The lighter layer has at least this share of at least so many points.
const MINORITY: f32 = 0.12;
const FEWEST_IN_LAYERS: usize = 50;
/// A ball is sure to show a gap up to this share of its radius. Beyond the next, it cuts the far layer off.
const SURE_GAP: f32 = 0.5;
const WIDEST_GAP: f32 = 0.65;
/// Layers nearer than this share of a support, about one spacing, could not be meshed apart.
const LEAST_GAP: f32 = 0.4;
/// Scans are often out of line by up to this share of the cloud's size.
const DRIFT: f32 = 0.03;

/// Two layers, as one probe saw them.
#[derive(Clone, Copy)]
pub(super) struct Wall {
    pub(super) gap: f32,
    /// The noise of each layer.
    pub(super) noise: f32,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Finding {
    /// Whether the points filled every ball.
    pub(super) is_full: bool,
    /// The sheet's normal, of either sign, or zero if there were too few points or all were on one line.
    pub(super) normal: Vec3,
    pub(super) noise: f32,
    /// The widest ball in which a quadric fits, or infinity if all did.
    pub(super) limit: f32,
    /// The radius of the ball that shows best which way the sheet lies.
    pub(super) frame: f32,
    pub(super) wall: Option<Wall>,
    /// The widest gap that it would not have missed.
    pub(super) sees: f32,
    /// The thickness of its thinnest ball over the width, or 0 on a clean face.
    pub(super) fullness: f32,
    pub(super) rounded: bool,
    pub(super) starts_as_line: bool,
    pub(super) stays_a_line: bool,
    /// The sine of the angle between the given normal and the fitted one.
    pub(super) normal_error: Option<f32>,
}

/// What one ball showed.
#[derive(Clone, Copy)]
struct Look {
    radius: f32,
    normal: Vec3,
    /// The standard deviation about the quadric.
    thickness: f32,
    /// The thickness over the width.
    fullness: f32,
    /// The standard deviation within the column.
    noise: f32,
}

/// What the probes look at, and the buffers that one thread reuses from place to place.
pub(super) struct Prober<'a> {
    points: &'a Points,
    steps: &'a Steps,
    /// Whether the points were seen from one place, and so cannot show both sides of a wall.
    single_scan: bool,
    /// The points' median distance from their middle.
    size: f32,
    search: Search,
    nearest: Nearest,
    offsets: Vec<Vec3>,
    samples: Vec<Sample>,
    spare: Vec<Four>,
    looks: Vec<Look>,
}

impl<'a> Prober<'a> {
    pub(super) fn new(points: &'a Points, steps: &'a Steps, single_scan: bool, size: f32) -> Self {
        let (search, nearest, offsets, samples, spare, looks) = Default::default();
        Self { points, steps, single_scan, size, search, nearest, offsets, samples, spare, looks }
    }

    pub(super) fn examine(&mut self, at: usize, support: f32) -> Finding {
        let Self { points, steps, single_scan, .. } = *self;
        let place = points.position(at);
        let most = (points.len() / MOST_SHARE).clamp(10 * COLUMN, MOST_POINTS);
        let mut found = Finding { limit: f32::INFINITY, ..Finding::default() };
        let (mut center, mut radius, mut sheet, mut apart) = (place, support / GROWTH, None::<Look>, APART);
        self.looks.clear();
        for ball in 0..BALLS {
            radius *= GROWTH;
            let stride = self.gather(points, center, radius);
            if ball > 0 && self.offsets.len() * stride > most {
                break;
            }
            found.sees = SURE_GAP * radius;
            let plane = Moments::of(self.offsets.iter().copied()).plane();
            let is_line = plane.spread[1] < LINE * plane.spread[2];
            found.starts_as_line |= is_line && ball == 0;
            found.stays_a_line = plane.spread[1] < 0.02 * plane.spread[2];
            if is_line || self.offsets.len() < FEWEST {
                continue;
            }
            let rounding = steps.noise(place, plane.normal);
            found.rounded |= rounding > CLEAN * support;
            let may_be_two = !single_scan && !found.rounded;
            let quadric = self.chart(plane, (place - center) / radius);
            let (thickness, fullness) = (quadric.deviation() * radius, quadric.deviation() / plane.spread[1]);
            let mut look = Look { radius, normal: plane.normal, thickness, fullness, noise: thickness };
            if ball == 0 && may_be_two {
                let face = if thickness < CLEAN * radius { Some(look) } else { self.own_face(at, look) };
                if face.is_some() {
                    sheet = face;
                    break;
                }
            }
            center += plane.normal * plane.normal.dot(plane.mean) * radius;
            let layers = (may_be_two && self.samples.len() >= FEWEST_IN_LAYERS && fullness < FULL)
                .then(|| Layers::of(&self.samples, quadric, 0.0, &mut self.spare))
                .filter(|layers| layers.minority > MINORITY && layers.gap < WIDEST_GAP)
                .filter(|layers| layers.gap * radius > LEAST_GAP * support)
                .filter(|layers| layers.gap > apart * layers.middle.deviation());
            if ball > 0 && (sheet.is_none() || layers.is_some()) {
                look.noise = self.column(points, center, look, stride).max(rounding);
                let is_sheet = fullness < SHEET && look.noise < WHOLE * radius;
                sheet = sheet.or(is_sheet.then_some(look));
                // A step or a groove has two levels too, but no column passes through both.
                if let Some(layers) = layers.filter(|_| look.noise > 0.7 * thickness) {
                    let noise = layers.middle.deviation();
                    (apart, found.wall) =
                        (layers.gap / noise, Some(Wall { gap: layers.gap * radius, noise: noise * radius }));
                }
            }
            // A first misfit may be the edge of another layer.
            let was_thick = |noise: f32| self.looks.last().is_some_and(|last| last.thickness > FITS * FITS * noise);
            let is_done =
                sheet.is_some_and(|sheet| was_thick(sheet.noise) || radius * GROWTH > widened(support, sheet.noise));
            self.looks.push(look);
            if is_done {
                break;
            }
        }
        let thinnest = self.looks.iter().copied().min_by(|a, b| a.fullness.total_cmp(&b.fullness));
        // Where every ball is full, chance picks the thinnest, and the widest shows most of the noise.
        let thinnest = thinnest.filter(|look| look.fullness <= FULL).or(self.looks.last().copied());
        let Some(look) = sheet.or(thinnest) else { return found };
        (found.fullness, found.normal) = (thinnest.map_or(0.0, |it| it.fullness), look.normal);
        found.is_full = sheet.is_none() && look.fullness > SHEET && found.wall.is_none();
        found.frame = thinnest.unwrap_or(look).radius;
        let given = points.normal(at);
        let residual = if sheet.is_some() { look.noise } else { look.noise.min(look.thickness) };
        let limits = witness::limits(points, at, support, residual, &mut self.nearest).filter(|_| !found.rounded);
        let tilt = given.cross(look.normal).length().min(limits.map_or(1.0, |limits| limits.tilt));
        Finding {
            noise: limits.map_or(residual, |limits| limits.noise.min(residual)),
            limit: if sheet.is_some() { self.limit(look.noise) } else { look.radius },
            normal_error: (given != Vec3::ZERO).then_some(tilt),
            ..found
        }
    }

    /// Takes a sample of a ball's points, in its radii, and returns how many each stands for.
    fn gather(&mut self, points: &Points, center: Vec3, radius: f32) -> usize {
        let (near, stride) = self.search.scatter(&points.tree, &points.balls, center, radius, SAMPLES);
        self.offsets.clear();
        self.offsets.extend(near.iter().map(|&other| (points.position(other as usize) - center) / radius));
        stride
    }

    /// The radius at which the quadrics stopped fitting for good.
    fn limit(&self, noise: f32) -> f32 {
        let most = FITS * noise;
        let fitting = self.looks.iter().rposition(|look| look.thickness <= most).unwrap_or(0);
        match self.looks[fitting..] {
            [last, next, ..] => {
                let share = (most - last.thickness) / (next.thickness - last.thickness);
                last.radius + (next.radius - last.radius) * if last.thickness < most { share } else { 0.0 }
            }
            _ => f32::INFINITY,
        }
    }

    /// The look at the point's own face, if the others in its ball are those of a crease, a haze or a wall.
    fn own_face(&mut self, at: usize, look: Look) -> Option<Look> {
        let Face { normal, noise, others, .. } = own_face(&mut self.offsets, 0.0)?;
        // Others that lie near and have no normals may be terraces, or further scans of the same face.
        let is_near = others.distance * look.radius < DRIFT * self.size && self.points.normal(at) == Vec3::ZERO;
        // A scan that is out of line may well hold a third of the points. But none is exactly flat, as a drawing's corner is.
        let most = if noise < EXACTLY_ON / 10.0 && others.are_one_sided {
            1.0
        } else if is_near {
            1.0 / 3.0
        } else {
            0.5
        };
        let prevails = others.share < most && !(is_near && others.are_layer);
        (prevails && OFF * noise * look.radius < look.thickness).then_some(Look {
            normal,
            noise: noise * look.radius,
            ..look
        })
    }

    /// Puts the points over their plane, with u = v = 0 at `about`, and fits them.
    fn chart(&mut self, plane: Plane, about: Vec3) -> Quadric<f32> {
        let (across, along) = plane.normal.any_orthonormal_pair();
        let sample = |offset: &Vec3| {
            let (step, height) = (*offset - about, plane.normal.dot(*offset - plane.mean));
            Sample::new(across.dot(step), along.dot(step), height)
        };
        self.samples.clear();
        self.samples.extend(self.offsets.iter().map(sample));
        Quadric::of(&self.samples, 0.0)
    }

    /// The noise among the points that are nearest to the line through `center` along the normal.
    fn column(&mut self, points: &Points, center: Vec3, look: Look, stride: usize) -> f32 {
        let reach = |sample: &Sample| sample.at.truncate().length_squared();
        let nearest = |samples: &mut [Sample], count: usize| {
            let last =
                samples.select_nth_unstable_by_key(count.min(samples.len()) - 1, |sample| reach(sample).to_bits());
            reach(last.1).sqrt().max(1e-6)
        };
        if stride > 1 {
            // Every point counts here, or the column would be too wide to leave fine structure out.
            let width = nearest(&mut self.samples, FEWEST) * (1.5 * COLUMN as f32 / (FEWEST * stride) as f32).sqrt();
            let end = look.normal * (3.5 * look.thickness).min(look.radius);
            let near = self.search.gather(
                &points.tree,
                &points.balls,
                Bounds::around([center - end, center + end]),
                width * look.radius,
            );
            let (across, along) = look.normal.any_orthonormal_pair();
            let offsets = near.iter().map(|&at| (points.position(at as usize) - center) / look.radius);
            self.samples.clear();
            self.samples.extend(offsets.map(|at| Sample::new(across.dot(at), along.dot(at), look.normal.dot(at))));
            if self.samples.len() < FEWEST {
                return look.thickness;
            }
        }
        let width = nearest(&mut self.samples, COLUMN);
        self.samples.truncate(COLUMN);
        self.samples.iter_mut().for_each(|sample| sample.at /= width);
        Quadric::of(&self.samples, 0.0).deviation() * width * look.radius
    }
}
