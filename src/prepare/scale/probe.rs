//! Looks at one place through ever wider balls, until its points form a sheet, and on until a quadric stops fitting.
//!
//! Noise is what is left in a narrow column through the sheet: structure repeats from a point to its neighbours, and
//! noise does not.

use glam::{Vec3, Vec4};

use super::steps::Steps;
use super::{haze, widened, witness};
use crate::index::{Nearest, Search};
use crate::prepare::Points;
use crate::prepare::faces::own_face;
use crate::prepare::layers::Layers;
use crate::prepare::quadric::Quadric;
use crate::tools::geometry::{Bounds, Moments, Plane};

/// Each ball is this much wider than the last. The first is a point's own support, and holds about 27 points.
const GROWTH: f32 = 1.5;
const BALLS: usize = 11;
/// Points that one ball is judged by: at most, and at least.
pub(super) const SAMPLES: usize = 320;
const FEWEST: usize = 12;
/// A ball holds no more points than this, nor than this share of the cloud, or it would measure the shape.
const MOST_POINTS: usize = 30_000;
const MOST_SHARE: usize = 12;
/// Points in the column.
const COLUMN: usize = 28;
/// Points are a line when their width is below this share of their length.
const LINE: f32 = 0.3;
/// They are a sheet when their thickness about a quadric is below this share of their width. A full ball gives 1.
const SHEET: f32 = 0.5;
/// And when the noise is below this share of the radius, so that the ball does not cut it off.
const WHOLE: f32 = 0.16;
/// A quadric fits while its residual is within this factor of the noise.
const FITS: f32 = 1.2;
/// Points thicker than this share of their width fill their ball.
pub(crate) const FULL: f32 = 0.72;
/// Below this share of the radius, no wider look is needed.
pub(super) const CLEAN: f32 = 0.01;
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
/// A core is hollow if it holds less than this share of the points of a ball on the surface.
const HOLLOW: f32 = 0.67;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Form {
    /// Too few points, or all on one line.
    #[default]
    Unknown,
    Sheet,
    Volume,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Finding {
    pub(super) form: Form,
    /// Of the sheet, of either sign.
    pub(super) normal: Vec3,
    pub(super) noise: f32,
    /// The ball that shows best which way the sheet lies.
    pub(super) frame: f32,
    /// The widest ball in which a quadric fits, or infinity if all did.
    pub(super) limit: f32,
    /// The gap between two layers, and their own noise.
    pub(super) wall: Option<(f32, f32)>,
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
    /// About the quadric.
    thickness: f32,
    /// That over the width.
    fullness: f32,
    /// In the column.
    noise: f32,
}

/// Buffers that one thread reuses from place to place.
#[derive(Default)]
pub(super) struct Prober {
    search: Search,
    nearest: Nearest,
    offsets: Vec<Vec3>,
    samples: Vec<Vec4>,
    spare: Vec<Vec4>,
    looks: Vec<Look>,
}

impl Prober {
    /// `single_scan` says that the points were seen from one place, and so cannot show both sides of a wall.
    pub(super) fn examine(&mut self, points: &Points, steps: &Steps, at: usize, single_scan: bool) -> Finding {
        let (place, support) = (points.position(at), points.balls[at].w);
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
                let face = if thickness < CLEAN * radius { Some(plane.normal) } else { self.clean_face(points, at) };
                let face = face
                    .or_else(|| haze::has_clean_core(&self.samples, quadric, &mut self.spare).then_some(plane.normal));
                if let Some(normal) = face {
                    sheet = Some(Look { normal, noise: f32::from(thickness < CLEAN * radius) * thickness, ..look });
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
                    (apart, found.wall) = (layers.gap / noise, Some((layers.gap * radius, noise * radius)));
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
        let Some(look) = sheet.or(thinnest) else { return found };
        let frame = thinnest.unwrap_or(look).radius;
        (found.fullness, found.normal) = (thinnest.map_or(0.0, |it| it.fullness), look.normal);
        if sheet.is_none() && look.fullness > SHEET && found.wall.is_none() && !self.is_hollow(points, place) {
            return Finding { form: Form::Volume, ..found };
        }
        let given = points.normal(at);
        let residual = if sheet.is_some() { look.noise } else { look.noise.min(look.thickness) };
        let limits = witness::limits(points, at, residual, &mut self.nearest).filter(|_| !found.rounded);
        let tilt = given.cross(look.normal).length().min(limits.map_or(1.0, |limits| limits.tilt));
        Finding {
            form: Form::Sheet,
            noise: limits.map_or(residual, |limits| limits.noise.min(residual)),
            frame,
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

    /// The normal of the point's own face, if that is clean and the others are those of a crease or of a wall whose
    /// normals oppose. Further layers that say nothing of themselves may be a scanner's terraces.
    fn clean_face(&mut self, points: &Points, at: usize) -> Option<Vec3> {
        let normal = own_face(&mut self.offsets, Vec3::ZERO)?;
        let heights =
            || self.offsets.iter().map(|offset| offset.dot(normal)).filter(|height| height.abs() > 3.0 * CLEAN);
        let (count, sum, squares) =
            heights().fold((0.0, 0.0, 0.0), |all, at| (all.0 + 1.0, all.1 + at, all.2 + at * at));
        let is_one_sided = heights().all(|height| height * sum > 0.0);
        let is_layer = count >= 3.0 && sum * sum > 0.96 * count * squares;
        (is_one_sided && (!is_layer || points.normal(at) != Vec3::ZERO)).then_some(normal)
    }

    /// Whether points that fill their smallest ball lie around an emptier core, as on a slender part in thick noise.
    fn is_hollow(&mut self, points: &Points, place: Vec3) -> bool {
        let (first, mut center) = (self.looks[0], place);
        for _ in 0..3 {
            self.gather(points, center, 4.0 * first.radius);
            center += self.offsets.iter().sum::<Vec3>() * 4.0 * first.radius / self.offsets.len().max(1) as f32;
        }
        let [core, own] = [center, place].map(|at| self.gather(points, at, first.radius) * self.offsets.len());
        first.fullness > FULL && (core as f32) < HOLLOW * own as f32
    }

    /// Puts the points over their plane, with u = v = 0 at `about`, and fits them.
    fn chart(&mut self, plane: Plane, about: Vec3) -> Quadric<f32> {
        let (across, along) = plane.normal.any_orthonormal_pair();
        let sample = |offset: &Vec3| {
            let (step, height) = (*offset - about, plane.normal.dot(*offset - plane.mean));
            Vec4::new(across.dot(step), along.dot(step), height, 1.0)
        };
        self.samples.clear();
        self.samples.extend(self.offsets.iter().map(sample));
        Quadric::of(&self.samples, 0.0)
    }

    /// The noise among the points that are nearest to the line through `center` along the normal.
    fn column(&mut self, points: &Points, center: Vec3, look: Look, stride: usize) -> f32 {
        let reach = |sample: &Vec4| sample.x * sample.x + sample.y * sample.y;
        let nearest = |samples: &mut [Vec4], count: usize| {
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
            self.samples.extend(offsets.map(|at| Vec4::new(across.dot(at), along.dot(at), look.normal.dot(at), 1.0)));
            if self.samples.len() < FEWEST {
                return look.thickness;
            }
        }
        let width = nearest(&mut self.samples, COLUMN);
        self.samples.truncate(COLUMN);
        self.samples.iter_mut().for_each(|sample| *sample = (sample.truncate() / width).extend(1.0));
        Quadric::of(&self.samples, 0.0).deviation() * width * look.radius
    }
}
