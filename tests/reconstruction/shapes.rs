//! Shapes with a known signed distance, and seeded samples of them.

use std::f32::consts::TAU;

use fastrand::Rng;
use glam::{Quat, Vec2, Vec3};
use hermesh::Cloud;

#[derive(Clone, Copy)]
pub enum Shape {
    /// Of radius 1.
    Sphere,
    /// Of radii 1 and 0.35.
    Torus,
    /// With these half sides, turned off the axes.
    Block(Vec3),
}

const TUBE: f32 = 0.35;

pub fn turn() -> Quat {
    Quat::from_scaled_axis(Vec3::new(0.3, 0.5, 0.2))
}

pub fn gaussian(random: &mut Rng) -> Vec3 {
    [(); 3].map(|()| (-2.0 * (1.0 - random.f32()).ln()).sqrt() * (TAU * random.f32()).cos()).into()
}

pub fn in_cube(random: &mut Rng) -> Vec3 {
    Vec3::new(random.f32(), random.f32(), random.f32()) * 2.0 - 1.0
}

impl Shape {
    pub fn distance(self, at: Vec3) -> f32 {
        match self {
            Self::Sphere => at.length() - 1.0,
            Self::Torus => Vec2::new(at.truncate().length() - 1.0, at.z).length() - TUBE,
            Self::Block(half) => {
                let beyond = (turn().inverse() * at).abs() - half;
                beyond.max(Vec3::ZERO).length() + beyond.max_element().min(0.0)
            }
        }
    }

    pub fn euler_number(self) -> i64 {
        if matches!(self, Self::Torus) { 0 } else { 2 }
    }

    fn point(self, random: &mut Rng) -> (Vec3, Vec3) {
        match self {
            Self::Sphere => [gaussian(random).normalize(); 2].into(),
            Self::Torus => loop {
                let (around, tube) = (Vec2::from_angle(TAU * random.f32()), Vec2::from_angle(TAU * random.f32()));
                if random.f32() * (1.0 + TUBE) < 1.0 + TUBE * tube.x {
                    let normal = (around * tube.x).extend(tube.y);
                    break (around.extend(0.0) + normal * TUBE, normal);
                }
            },
            Self::Block(half) => loop {
                let axis = random.usize(..3);
                if random.f32() * half[axis] < half.min_element() {
                    let (mut at, side) = (in_cube(random), if random.bool() { 1.0 } else { -1.0 });
                    at[axis] = side;
                    break (turn() * (at * half), turn() * Vec3::AXES[axis] * side);
                }
            },
        }
    }

    /// Uniform random points with true normals.
    pub fn sample(self, count: usize) -> Cloud {
        let mut random = Rng::with_seed(7);
        oriented((0..count).map(|_| self.point(&mut random)))
    }
}

pub fn oriented(points: impl IntoIterator<Item = (Vec3, Vec3)>) -> Cloud {
    let (positions, normals) = points.into_iter().map(|(at, normal)| (at.to_array(), normal.to_array())).unzip();
    let mut cloud = Cloud::new(positions);
    cloud.normals = Some(normals);
    cloud
}

pub fn bare(points: impl IntoIterator<Item = Vec3>) -> Cloud {
    Cloud::new(points.into_iter().map(Into::into).collect())
}

pub fn without_normals(cloud: Cloud) -> Cloud {
    Cloud::new(cloud.positions)
}

/// The positions and normals of a cloud that has both.
pub fn pairs(cloud: &Cloud) -> impl Iterator<Item = (Vec3, Vec3)> + Clone {
    cloud.positions.iter().zip(cloud.normals.as_ref().unwrap()).map(|(&at, &normal)| (at.into(), normal.into()))
}

/// Random points of the square from −1 to 1 in the plane z = 0.
pub fn square(count: usize) -> impl Iterator<Item = Vec3> {
    let mut random = Rng::with_seed(11);
    (0..count).map(move |_| in_cube(&mut random).with_z(0.0))
}

/// With Gaussian noise on the positions, and in proportion on the normals.
pub fn noisy(cloud: Cloud, sigma: f32) -> Cloud {
    let mut random = Rng::with_seed(9);
    let spoil = |(at, normal): (Vec3, Vec3)| {
        (at + sigma * gaussian(&mut random), normal + 15.0 * sigma * gaussian(&mut random))
    };
    oriented(pairs(&cloud).map(spoil))
}

/// What a scanner at zero sees of a room's inside, at these steps of azimuth and elevation up to `top`, in radians.
pub fn room_scan(azimuth_step: f32, elevation_step: f32, top: f32) -> Vec<Vec3> {
    let (around, rings) = ((TAU / azimuth_step) as i32, (top / elevation_step) as i32);
    let hit = |azimuth: i32, ring: i32| {
        let up = Vec2::from_angle((ring as f32 + 0.3) * elevation_step);
        let ray = (Vec2::from_angle(azimuth as f32 * azimuth_step) * up.x).extend(up.y);
        ray * (ROOM[0] / ray).max(ROOM[1] / ray).min_element()
    };
    (-rings..rings).flat_map(|ring| (0..around).map(move |azimuth| hit(azimuth, ring))).collect()
}

/// The room's lowest and highest corners.
pub const ROOM: [Vec3; 2] = [Vec3::new(-1.0, -1.5, -1.2), Vec3::new(5.0, 2.5, 1.4)];
