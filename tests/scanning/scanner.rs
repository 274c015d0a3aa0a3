//! A simulated scanner: rays from stations, and the flaws of real range measurements.

use std::f32::consts::TAU;

use fastrand::Rng;
use glam::{Quat, Vec2, Vec3};
use hermesh::Cloud;

use crate::shapes::{bare, gaussian};
use crate::solids::{Solid, gap, normal, trace};

/// Neighbouring ranges that differ by this share lie across a depth jump.
const JUMP: f32 = 0.08;
/// The mean path of a ray through foliage, in metres.
const FREE_PATH: f32 = 1.2;

/// One place of the scanner, with its rays in rows.
pub struct Station {
    pub eye: Vec3,
    rays: Vec<Vec3>,
    columns: usize,
    reach: f32,
    /// Surface that is more oblique than this cosine returns nothing.
    least_cosine: f32,
}

impl Station {
    /// A pinhole camera whose picture is `size` wide and high at `target`.
    pub fn camera(eye: [f32; 3], target: [f32; 3], size: [f32; 2], pixels: [usize; 2]) -> Self {
        let sight = Vec3::from(target) - Vec3::from(eye);
        let right = sight.cross(Vec3::Z).try_normalize().unwrap_or(Vec3::X);
        let down = sight.normalize().cross(right);
        let ray = |share: Vec2| sight + (share.x - 0.5) * size[0] * right + (share.y - 0.5) * size[1] * down;
        Self::new(eye, pixels, ray, 4.0 * sight.length(), 0.25)
    }

    /// A scanner that turns about Z, with rings between two elevations in degrees.
    pub fn lidar(eye: [f32; 3], elevations: [f32; 2], steps: [usize; 2], reach: f32) -> Self {
        let ray = |share: Vec2| {
            let tilt = Vec2::from_angle((elevations[0] + share.y * (elevations[1] - elevations[0])).to_radians());
            (Vec2::from_angle(TAU * share.x) * tilt.x).extend(tilt.y)
        };
        Self::new(eye, steps, ray, reach, 0.05)
    }

    /// Cameras on all sides of zero, each with a square picture that is `width` wide there.
    pub fn all_round(count: usize, width: f32, pixels: usize) -> Vec<Self> {
        let camera = |index: usize| {
            let z = 1.0 - (2 * index + 1) as f32 / count as f32;
            let side = (Vec2::from_angle(2.399_963 * index as f32) * (1.0 - z * z).sqrt()).extend(z);
            Self::camera((3.0 * width * side).into(), [0.0; 3], [width; 2], [pixels; 2])
        };
        (0..count).map(camera).collect()
    }

    fn new(
        eye: [f32; 3],
        [columns, rows]: [usize; 2],
        ray: impl Fn(Vec2) -> Vec3,
        reach: f32,
        least_cosine: f32,
    ) -> Self {
        let size = Vec2::new(columns as f32, rows as f32);
        let share = |at: usize| (Vec2::new((at % columns) as f32, (at / columns) as f32) + 0.5) / size;
        let rays = (0..columns * rows).map(|at| ray(share(at)).normalize()).collect();
        Self { eye: eye.into(), rays, columns, reach, least_cosine }
    }
}

/// What spoils a scan. Lengths are in the scene's units.
#[derive(Clone, Copy, Default)]
pub struct Flaws {
    /// The standard deviation of each range.
    pub noise: f32,
    /// That of an error which all the ranges of one row share.
    pub line_bias: f32,
    /// The chance that a ray beside a depth jump returns a range between its two sides.
    pub mixed: f32,
    /// How far each station's points are shifted. They are also turned, by about half as much at their rim.
    pub misalignment: f32,
    /// Balls of foliage, by centre and radius, in which a ray may end anywhere.
    pub crowns: &'static [([f32; 3], f32)],
}

impl Flaws {
    pub fn noise(noise: f32) -> Self {
        Self { noise, ..Self::default() }
    }
}

/// One measured point.
#[derive(Clone, Copy)]
pub struct Return {
    pub at: Vec3,
    pub eye: Vec3,
    /// The point of the solid that was hit. Foliage and mixed pixels have none.
    pub truth: Option<Vec3>,
}

pub struct Scan {
    pub solid: Solid,
    pub returns: Vec<Return>,
}

impl Scan {
    pub fn new(solid: Solid, stations: impl IntoIterator<Item = Station>, flaws: Flaws) -> Self {
        Self { solid, returns: measure(&solid, stations, flaws, &mut Rng::with_seed(3)) }
    }

    /// Only the points whose measured places pass `test`.
    pub fn within(mut self, test: impl Fn(Vec3) -> bool) -> Self {
        self.returns.retain(|point| test(point.at));
        self
    }

    /// With each point stored as `round` says.
    pub fn rounded(mut self, round: impl Fn(Vec3) -> Vec3) -> Self {
        self.returns.iter_mut().for_each(|point| point.at = round(point.at));
        self
    }

    /// Positions, and nothing else.
    pub fn cloud(&self) -> Cloud {
        bare(self.returns.iter().map(|point| point.at))
    }

    /// The points of the solid that were seen.
    pub fn truth(&self) -> Cloud {
        bare(self.returns.iter().filter_map(|point| point.truth))
    }
}

/// What the stations see of a solid, merged.
pub fn measure(
    solid: &dyn Fn(Vec3) -> f32,
    stations: impl IntoIterator<Item = Station>,
    flaws: Flaws,
    random: &mut Rng,
) -> Vec<Return> {
    let mut returns = Vec::new();
    for station in stations {
        let mut seen = sweep(solid, &station, flaws, random);
        misalign(&mut seen, flaws.misalignment, random);
        returns.append(&mut seen);
    }
    returns
}

fn sweep(solid: &dyn Fn(Vec3) -> f32, station: &Station, flaws: Flaws, random: &mut Rng) -> Vec<Return> {
    let &Station { eye, ref rays, columns, reach, least_cosine } = station;
    let ranges: Vec<Option<f32>> = rays.iter().map(|&ray| trace(solid, eye, ray, reach)).collect();
    let biases: Vec<f32> = (0..rays.len() / columns).map(|_| flaws.line_bias * gaussian(random).x).collect();
    let measure = |(index, &ray): (usize, &Vec3)| {
        let error = biases[index / columns] + flaws.noise * gaussian(random).x;
        let point = |range: f32, truth| Return { at: eye + (range + error) * ray, eye, truth };
        let leaves = flaws.crowns.iter().filter_map(|&crown| leaf(crown, eye, ray, random));
        if let Some(range) = leaves.reduce(f32::min).filter(|&range| range < ranges[index].unwrap_or(reach)) {
            return Some(point(range, None));
        }
        let range = ranges[index]?;
        let beside = [index.wrapping_sub(1), index + 1, index.wrapping_sub(columns), index + columns];
        let across =
            beside.iter().filter_map(|&at| *ranges.get(at)?).find(|other| (other - range).abs() > JUMP * range);
        if let Some(other) = across.filter(|_| random.f32() < flaws.mixed) {
            return Some(point(range + random.f32() * (other - range), None));
        }
        let hit = eye + range * ray;
        (-ray.dot(normal(solid, hit)) > least_cosine).then(|| point(range, Some(hit)))
    };
    rays.iter().enumerate().filter_map(measure).collect()
}

/// The range at which a ray ends in a crown, if it does.
fn leaf((center, radius): ([f32; 3], f32), eye: Vec3, ray: Vec3, random: &mut Rng) -> Option<f32> {
    let toward = Vec3::from(center) - eye;
    let half_chord = (radius * radius - toward.reject_from_normalized(ray).length_squared()).sqrt();
    let path = -FREE_PATH * (1.0 - random.f32()).ln();
    (toward.dot(ray) > 0.0 && path < 2.0 * half_chord).then(|| toward.dot(ray) - half_chord + path)
}

fn misalign(returns: &mut [Return], amount: f32, random: &mut Rng) {
    let middle = returns.iter().map(|point| point.at).sum::<Vec3>() / returns.len() as f32;
    let rim = returns.iter().map(|point| point.at.distance(middle)).fold(0.0, f32::max);
    let [shift, axis] = [(); 2].map(|()| gaussian(random).normalize());
    let turn = Quat::from_axis_angle(axis, 0.5 * amount / rim);
    for point in returns {
        point.at += turn * (point.at - middle) - (point.at - middle) + amount * shift;
    }
}

#[test]
fn the_scanner_hits_the_near_side_of_a_ball_with_the_stated_noise() {
    let camera = Station::camera([0.0, -5.0, 0.0], [0.0; 3], [2.4; 2], [100; 2]);
    let scan = Scan::new(|at| at.length() - 1.0, [camera], Flaws::noise(0.01));
    let mut squares = 0.0;
    for point in &scan.returns {
        let truth = point.truth.unwrap();
        assert!(gap(scan.solid, truth) < 1e-5 && truth.dot(point.eye - truth) > 0.0, "a ray ends at {truth}");
        squares += point.at.distance_squared(truth);
    }
    let (count, noise) = (scan.returns.len(), (squares / scan.returns.len() as f32).sqrt());
    assert!((5200..5400).contains(&count) && (noise - 0.01).abs() < 5e-4, "{count} points with noise of {noise}");
}
