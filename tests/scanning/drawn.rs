//! Scans that are drawn at random: a shape, an instrument, a pose and a unit. The same number gives the same scan.

use std::collections::HashSet;
use std::f32::consts::{FRAC_PI_2, TAU};

use fastrand::Rng;
use glam::{Affine3A, Quat, Vec2, Vec3, Vec4};
use hermesh::{Cloud, Subject};

use crate::scanner::{Flaws, Return, Station, measure};
use crate::shapes::{bare, gaussian, in_cube};
use crate::solids::{ball, block, post, rod};

/// A signed distance, positive in the open.
type Shape = Box<dyn Fn(Vec3) -> f32>;
type Maker = fn(&mut Rng) -> Shape;

pub struct Drawn {
    pub name: String,
    pub solid: Shape,
    pub returns: Vec<Return>,
    pub noise: f32,
    /// From the solid's coordinates to the file's.
    pub pose: Affine3A,
}

impl Drawn {
    pub fn new(subject: Subject, number: u64) -> Self {
        let random = &mut Rng::with_seed(1000 * number + subject as u64);
        let mut drawn = match subject {
            Subject::Object => object(number, random),
            Subject::Room => room(number, random),
            _ => land(random),
        };
        drawn.pose = pose(subject, random);
        drawn.name = format!("{subject:?} {number}, {}, {} points", drawn.name, drawn.returns.len());
        drawn
    }

    pub fn cloud(&self) -> Cloud {
        bare(self.returns.iter().map(|point| self.pose.transform_point3(point.at)))
    }
}

/// Any unit and any place. Land keeps Y or Z up, and the others may be turned any way.
pub fn pose(subject: Subject, random: &mut Rng) -> Affine3A {
    let turn = match subject {
        Subject::Land => Quat::from_rotation_x(-FRAC_PI_2 * f32::from(random.bool())),
        _ => Quat::from_vec4(gaussian(random).extend(gaussian(random).x).normalize_or(Vec4::W)),
    };
    let unit = 10.0_f32.powf(between(random, -2.0, 3.0));
    Affine3A::from_scale_rotation_translation(Vec3::splat(unit), turn, 8.0 * unit * in_cube(random))
}

fn between(random: &mut Rng, low: f32, high: f32) -> f32 {
    low + (high - low) * random.f32()
}

fn least(distances: impl Iterator<Item = f32>) -> f32 {
    distances.fold(f32::MAX, f32::min)
}

/// Balls that melt into each other.
fn lump(random: &mut Rng) -> Shape {
    let balls: Vec<(Vec3, f32)> = (0..5).map(|_| (0.45 * in_cube(random), between(random, 0.2, 0.45))).collect();
    let blend =
        move |at: Vec3| balls.iter().map(|&(center, radius)| (-12.0 * ball(at, center.into(), radius)).exp()).sum();
    Box::new(move |at| if at.length() > 2.0 { at.length() - 1.5 } else { -f32::ln(blend(at)) / 12.0 })
}

/// Open at the top, and round or nearly square.
fn pot(random: &mut Rng) -> Shape {
    let [height, width, wall] = [(0.35, 0.8), (0.45, 0.7), (0.08, 0.15)].map(|(low, high)| between(random, low, high));
    let corner = width * between(random, 0.3, 1.5).min(1.0);
    Box::new(move |at| {
        let beyond = at.truncate().abs() - (width - corner);
        let side = beyond.max(Vec2::ZERO).length() + beyond.max_element().min(0.0) - corner;
        side.max(at.z.abs() - height).max(-(side + wall).max(wall - height - at.z))
    })
}

/// A round seat on three to five splayed legs.
fn stool(random: &mut Rng) -> Shape {
    let (legs, radius, splay) = (random.u8(3..=5), between(random, 0.05, 0.09), between(random, 0.45, 0.75));
    let way = move |leg: u8| Vec2::from_angle(TAU * f32::from(leg) / f32::from(legs));
    let ends: Vec<[Vec3; 2]> =
        (0..legs).map(|leg| [(0.4 * way(leg)).extend(0.6), (splay * way(leg)).extend(-0.7)]).collect();
    Box::new(move |at| {
        let seat = (at.truncate().length() - 0.62).max((at.z - 0.65).abs() - 0.08);
        least(ends.iter().map(|&[top, foot]| rod(at, top, foot, radius))).min(seat)
    })
}

/// A square block with a bore through it and a channel along it.
fn clamp(random: &mut Rng) -> Shape {
    let half = Vec3::new(0.85, between(random, 0.35, 0.6), between(random, 0.3, 0.55));
    let (bore, channel) = (between(random, 0.12, 0.22), between(random, 0.12, 0.2));
    Box::new(move |at| {
        let cut = block(at, [-2.0, -channel, 0.05], [2.0, channel, 2.0]).min(rod(
            at,
            Vec3::new(0.4, -2.0, 0.0),
            Vec3::new(0.4, 2.0, 0.0),
            bore,
        ));
        block(at, (-half).into(), half.into()).max(-cut)
    })
}

/// A girder with an H for its section.
fn girder(random: &mut Rng) -> Shape {
    let [wall, wide, high] = [(0.08, 0.13), (0.3, 0.5), (0.35, 0.55)].map(|(low, high)| between(random, low, high));
    Box::new(move |at| {
        let flanges = block(at.abs(), [-1.0, -1.0, high - wall], [0.85, wide, high]);
        flanges.min(block(at, [-0.85, -wall / 2.0, wall / 2.0 - high], [0.85, wall / 2.0, high - wall / 2.0]))
    })
}

fn object(number: u64, random: &mut Rng) -> Drawn {
    let shapes: [(&str, Maker); 5] =
        [("lump", lump), ("pot", pot), ("stool", stool), ("clamp", clamp), ("girder", girder)];
    let (shape, make) = shapes[number as usize % shapes.len()];
    let (solid, pixels) = (make(random), random.usize(70..110));
    let (instrument, stations, noise) = match random.u8(..3) {
        0 => ("from all round", Station::all_round(12, 2.5, pixels), between(random, 0.0, 0.004)),
        1 => ("in thick noise", Station::all_round(12, 2.5, pixels), between(random, 0.008, 0.02)),
        _ => {
            let eye =
                |view: u8| (6.0 * Vec2::from_angle(0.63 * f32::from(view))).extend([1.0, 5.0][usize::from(view % 2)]);
            let views = (0..10).map(|view| Station::camera(eye(view).into(), [0.0; 3], [2.5; 2], [pixels; 2]));
            ("on a turntable", views.collect(), between(random, 0.0, 0.004))
        }
    };
    let flaws = Flaws { mixed: 0.2, misalignment: 0.001, ..Flaws::noise(noise) };
    let (returns, name) = (measure(&solid, stations, flaws, random), format!("a {shape} {instrument}"));
    Drawn { name, solid, returns, noise, pose: Affine3A::IDENTITY }
}

/// Its scanners stand near the middle, and its furniture along the walls.
fn room(number: u64, random: &mut Rng) -> Drawn {
    let half = Vec3::new(between(random, 2.0, 5.0), between(random, 1.8, 3.0), between(random, 1.15, 1.8));
    let space = move |at: Vec3| block(at - half.z * Vec3::Z, (-half).into(), half.into());
    let (shape, space): (&str, Shape) = match number % 4 {
        0 => ("plain", Box::new(space)),
        1 => (
            "with a wing",
            Box::new(move |at| space(at).min(block(at, [0.0; 3], [half.x, half.y + 2.5, 2.0 * half.z]))),
        ),
        2 => (
            "under a gable",
            Box::new(move |at| {
                let roof = 0.8 * (at.z - 2.2) + 0.6 * (at.y.abs() - half.y);
                space(at.with_z(at.z.min(1.0))).max(roof)
            }),
        ),
        _ => ("round", Box::new(move |at| (at.truncate().length() - half.y - 0.5).max((at.z - half.z).abs() - half.z))),
    };
    let reach = if shape == "round" { Vec2::splat(half.y) } else { half.truncate() - 0.3 };
    let piece = |_| {
        let size = Vec3::new(between(random, 0.25, 0.5), between(random, 0.25, 0.5), between(random, 0.4, 1.2));
        ((reach * Vec2::from_angle(TAU * random.f32())).extend(0.0), size, random.bool())
    };
    let furniture: Vec<(Vec3, Vec3, bool)> = (0..4).map(piece).collect();
    let solid: Shape = Box::new(move |at| {
        let to_piece = |&(foot, size, is_table): &(Vec3, Vec3, bool)| match is_table {
            true => block(at - foot, [-size.x, -size.y, 0.68], [size.x, size.y, 0.74]).min(post(
                at - foot,
                [0.0, 0.0, 0.62],
                0.08,
            )),
            false => block(at - foot, (-size).into(), size.into()),
        };
        least(furniture.iter().map(to_piece)).min(-space(at))
    });
    let (count, noise) = (random.usize(1..=3), between(random, 0.001, 0.008));
    let steps = [360, 160].map(|steps| (steps as f32 / (count as f32).sqrt()) as usize);
    let eye = |random: &mut Rng| (in_cube(random) * 0.4 * reach.extend(0.5) + 1.5 * Vec3::Z).into();
    let stations: Vec<Station> = (0..count).map(|_| Station::lidar(eye(random), [-65.0, 90.0], steps, 30.0)).collect();
    let mut returns = measure(&solid, stations, Flaws { mixed: 0.2, ..Flaws::noise(noise) }, random);
    let (is_thinned, mut voxels) = (number.is_multiple_of(3), HashSet::new());
    returns.retain(|point| !is_thinned || voxels.insert((point.at / 0.07).floor().as_ivec3()));
    let name = format!("{shape}, from {count} places{}", if is_thinned { " and thinned" } else { "" });
    Drawn { name, solid, returns, noise, pose: Affine3A::IDENTITY }
}

/// Rolling ground with a mound or a pit, and some sheds, from the air.
fn land(random: &mut Rng) -> Drawn {
    let waves: Vec<Vec3> = (0..3).map(|_| in_cube(random) * Vec3::new(0.15, 0.15, 2.0)).collect();
    let rise = between(random, -12.0, 12.0);
    let height = move |at: Vec2| {
        let wave = |wave: &Vec3| wave.z * (wave.truncate().dot(at) + 9.0 * wave.z).sin();
        waves.iter().map(wave).sum::<f32>() + rise / (1.0 + at.length_squared() / 250.0)
    };
    let feet = (0..random.usize(..5)).map(|_| 22.0 * in_cube(random).truncate());
    let sheds: Vec<Vec3> = feet.map(|foot| foot.extend(height(foot))).collect();
    let name = format!("with {} sheds", sheds.len());
    let solid: Shape = Box::new(move |at| {
        least(sheds.iter().map(|&foot| block(at - foot, [-4.0, -3.0, -6.0], [4.0, 3.0, 5.0])))
            .min(at.z - height(at.truncate()))
    });
    let (pixels, noise) = (random.usize(90..150), between(random, 0.01, 0.06));
    let passes =
        [-1.0, 1.0].map(|side| Station::camera([70.0 * side, 40.0 * side, 200.0], [0.0; 3], [62.0; 2], [pixels; 2]));
    let returns = measure(&solid, passes, Flaws::noise(noise), random);
    Drawn { name, solid, returns, noise, pose: Affine3A::IDENTITY }
}
