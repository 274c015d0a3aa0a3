//! Flat, noisy surface takes few centres and triangles, and what lies between such plains keeps its resolution.

use glam::Vec3;
use hermesh::{CenterChoice, Cloud, Reconstruction};

use crate::judge::{area, run};
use crate::measures::*;
use crate::shapes::{bare, gaussian, square};
use crate::solids::Solid;

/// Points are 0.005 apart.
const COUNT: usize = 160_000;

/// A scan of the ground under a solid, which is z less a height.
fn ground(solid: Solid, noise: f32) -> Cloud {
    let mut random = fastrand::Rng::with_seed(1);
    bare(square(COUNT).map(|at| at.with_z(-solid(at)) + noise * gaussian(&mut random)))
}

/// As usual, and with every point as a centre.
fn both_ways(cloud: Cloud) -> [Reconstruction; 2] {
    [CenterChoice::Auto, CenterChoice::All].map(|centers| run(cloud.clone(), |options| options.centers = centers))
}

#[test]
fn a_gentle_slope_takes_far_fewer_centres_and_triangles_for_less_error() {
    let slope = |at: Vec3| at.z - 0.1 * at.x * at.x - 0.2 * at.y;
    let [usual, full] = both_ways(ground(slope, 0.0008));
    assert_below("centres a point", usual.report.centers as f32 / COUNT as f32, 0.2);
    assert_below("triangles", usual.mesh.triangles.len() as f32, 0.5 * full.mesh.triangles.len() as f32);
    assert_below("the error", mean_error(&usual.mesh, slope), 0.8 * mean_error(&full.mesh, slope));
    assert_eq!(usual.report.points + usual.report.dropped.stray, COUNT);
}

#[test]
fn a_floor_whose_sweeps_lie_a_little_apart_is_still_plain() {
    let (floor, mut random) = (|at: Vec3| at.z, fastrand::Rng::with_seed(2));
    let biases: Vec<f32> = (0..240).map(|_| 0.0002 * gaussian(&mut random).z).collect();
    let mut cloud = ground(floor, 0.0005);
    cloud.positions.iter_mut().for_each(|[x, y, z]| *z += biases[(60.0 * (0.8 * *x + 0.6 * *y + 2.0)) as usize]);
    let [usual, full] = both_ways(cloud);
    assert_below("centres a point", usual.report.centers as f32 / COUNT as f32, 0.14);
    assert_below("the error", mean_error(&usual.mesh, floor), mean_error(&full.mesh, floor));
}

#[test]
fn a_crease_and_a_small_bump_among_plains_keep_their_resolution() {
    const BUMP: Vec3 = Vec3::new(0.5, 0.3, 0.0);
    let roof =
        |at: Vec3| at.z - 0.5 * (-at.x).max(0.0) - 0.008 * (-(at - BUMP).truncate().length_squared() / 3e-4).exp();
    let meshes = both_ways(ground(roof, 0.0006)).map(|made| made.mesh);
    let loss = |is_in: fn(Vec3) -> bool| {
        let [usual, full] = meshes.each_ref().map(|mesh| mean_error(&part(mesh, is_in), roof));
        usual / full
    };
    assert_below("the crease's error", loss(|at| at.x.abs() < 0.015), 1.15);
    assert_below("the bump's error", loss(|at| at.distance(BUMP) < 0.03), 1.15);
}

#[test]
fn a_plain_ends_at_its_rim_and_leaves_a_small_hole_open() {
    let mut cloud = ground(|at| at.z, 0.002);
    cloud.positions.retain(|at| at[0].hypot(at[1]) > 0.04);
    let mesh = run(cloud, |_| ()).mesh;
    assert_eq!(area(&part(&mesh, |at| at.length() < 0.025 || at.abs().max_element() > 1.012)), 0.0);
    assert_above("the area", area(&mesh), 3.97);
}

#[test]
fn fine_stripes_on_a_plain_keep_their_contrast() {
    let shade = |x: f32| 128.0 + 100.0 * (x * 150.0).sin();
    let mut cloud = ground(|at| at.z, 0.0008);
    cloud.colors = Some(cloud.positions.iter().map(|at| [shade(at[0]) as u8; 3]).collect());
    let mesh = run(cloud, |_| ()).mesh;
    let off = mesh.positions.iter().zip(mesh.colors.as_ref().unwrap());
    let off = off.map(|(at, color)| (f32::from(color[0]) - shade(at[0])).abs()).sum::<f32>();
    // A stripe is as wide as a leaf, so surfels would be off by about 50 levels.
    assert_below("the colours' error", off / mesh.positions.len() as f32, 25.0);
    assert_below("a triangle's area", area(&mesh) / mesh.triangles.len() as f32, 3e-5);
}
