//! What is done to a mesh for its purpose, on generated shapes.
#![cfg(not(target_arch = "wasm32"))]

#[allow(dead_code)]
#[path = "../reconstruction/judge.rs"]
mod judge;
#[allow(dead_code)]
#[path = "../reconstruction/shapes.rs"]
mod shapes;

mod choosing;
mod land;
mod placing;
mod simplifying;
mod solids;
mod textures;
mod walls;

use glam::Vec3;
use hermesh::{Cloud, Mesh};

/// With a colour for each position.
fn painted(mut cloud: Cloud, color: impl Fn(Vec3) -> [u8; 3]) -> Cloud {
    cloud.colors = Some(cloud.positions.iter().map(|&at| color(at.into())).collect());
    cloud
}

/// The lowest and the highest corner.
fn bounds(mesh: &Mesh) -> [Vec3; 2] {
    let positions = || mesh.positions.iter().map(|&at| Vec3::from(at));
    [positions().fold(Vec3::MAX, Vec3::min), positions().fold(Vec3::MIN, Vec3::max)]
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found / expected - 1.0).abs() < share, "{found} is not within {share} of {expected}");
}
