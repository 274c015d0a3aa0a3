//! Solids, and the caps of `closeHoles`.

use std::f64::consts::PI;

use glam::Vec3;
use hermesh::{CloseHoles, Cloud, Mesh, Options, Reconstruction, Up, measure};

use crate::judge::*;
use crate::shapes::*;
use crate::{assert_near, bounds};

/// Holds the result to what every solid must be, and returns it with its volume.
#[track_caller]
pub fn solid(cloud: Cloud, set: impl FnOnce(&mut Options)) -> (Reconstruction, f64) {
    let result = run(cloud, |options| {
        options.solid = true;
        set(options);
    });
    let found = measure(&result.mesh).unwrap();
    assert_eq!((topology(&result.mesh).boundary_loops, found.crossings), (0, 0));
    assert!(found.volume.unwrap() > 0.0);
    (result, found.volume.unwrap())
}

fn says(sentences: &[String], words: &str) -> bool {
    sentences.iter().any(|sentence| sentence.contains(words))
}

/// Of the area that faces against `up`, the share in the lowest plane across it.
fn flat_share(mesh: &Mesh, up: Vec3) -> f32 {
    let low = faces(mesh).map(|(at, _)| at.dot(up)).fold(f32::MAX, f32::min);
    let under = |normal: Vec3| (-normal.dot(up)).max(0.0);
    mean(mesh, |at, normal| f32::from(at.dot(up) < low + 1e-3) * under(normal)) / mean(mesh, |_, normal| under(normal))
}

fn hills(count: usize) -> impl Iterator<Item = Vec3> {
    square(count).map(|at| at.with_z(0.15 * (4.0 * at.x).sin() * (3.0 * at.y).cos()))
}

#[test]
fn a_closed_mesh_is_left_as_it_is() {
    let cloud = || Shape::Torus.sample(20_000);
    assert!(solid(cloud(), |_| ()).0.mesh == run(cloud(), |_| ()).mesh);
    let block = Shape::Block(Vec3::new(1.0, 0.7, 0.4));
    assert_is(&solid(block.sample(20_000), |_| ()).0.mesh, block, 1e-4);
}

#[test]
fn a_heap_keeps_its_volume_under_a_flat_cap() {
    let heap = || bare(square(40_000).filter(|at| at.length() < 1.0).map(|at| at.with_z(0.6 - 0.6 * at.length())));
    let closed = run(heap(), |options| options.close_holes = Some(CloseHoles::All)).mesh;
    assert_near(measure(&closed).unwrap().volume.unwrap(), 0.2 * PI, 0.03);
    assert_near(solid(heap(), |_| ()).1, 0.2 * PI, 0.03);
}

#[test]
fn terrain_gets_upright_sides_and_a_flat_base_just_under_it() {
    let (result, volume) = solid(bare(hills(20_000).filter(|at| at.truncate().length() > 0.2)), |_| ());
    let low = bounds(&result.mesh)[0].z;
    assert!((-0.2..-0.15).contains(&low) && flat_share(&result.mesh, Vec3::Z) > 0.99);
    assert_near(volume, -4.0 * f64::from(low), 0.03);
    assert!(says(&result.report.decisions, "flat base") && result.report.warnings.is_empty());
}

#[test]
fn a_roof_over_a_gap_in_the_ground_gets_walls() {
    let built = hills(30_000).map(|at| if at.truncate().abs().max_element() < 0.3 { at.with_z(0.5) } else { at });
    let (result, volume) = solid(bare(built), |options| options.up = Some(Up::Z));
    assert!(topology(&result.mesh).pieces == 1 && flat_share(&result.mesh, Vec3::Z) > 0.98);
    assert_near(volume, -4.0 * f64::from(bounds(&result.mesh)[0].z) + 0.36 * 0.5, 0.05);
}

#[test]
fn a_relief_on_a_wall_gets_its_base_behind_it() {
    let front = Vec3::new(0.6, 0.8, 0.0);
    let relief = hills(20_000).map(|at| (front.cross(Vec3::Z) * at.x + Vec3::Z * at.y + front * at.z, front));
    let mesh = solid(bare(relief.map(|point| point.0)), |options| {
        (options.up, options.viewpoint) = (Some(Up::Z), vec![(front * 9.0).as_dvec3().into()]);
    })
    .0
    .mesh;
    assert!(mean(&mesh, |_, normal| f32::from(normal.dot(front) < -0.99)) > 0.35);
}

#[test]
fn two_rims_across_a_gap_are_joined() {
    let halves = oriented(pairs(&Shape::Sphere.sample(30_000)).filter(|(at, _)| at.x.abs() > 0.12));
    let (result, volume) = solid(halves, |_| ());
    assert_eq!(topology(&result.mesh), Topology { pieces: 1, boundary_loops: 0, euler_number: 2 });
    assert_near(volume, 4.0 / 3.0 * PI, 0.02);
    assert!(mean(&result.mesh, |at, _| if at.x.abs() > 0.2 { (at.length() - 1.0).abs() } else { 0.0 }) < 1e-3);
}

#[test]
fn any_tattered_shape_becomes_a_sound_solid() {
    let mut random = fastrand::Rng::with_seed(3);
    for case in 0..9 {
        let shape = [Shape::Torus, Shape::Sphere, Shape::Block(Vec3::new(1.0, 0.6, 0.08))][case % 3];
        let bites: Vec<(Vec3, f32)> =
            (0..40).map(|_| (in_cube(&mut random), 0.05 * case as f32 * random.f32())).collect();
        let is_left = |at: Vec3| bites.iter().all(|bite| at.distance(bite.0) > bite.1 + 0.05);
        let cloud = oriented(pairs(&shape.sample(12_000)).filter(|point| is_left(point.0)));
        let cloud = noisy(cloud, 0.002 * (case % 2) as f32);
        let mesh = solid(cloud.clone(), |options| options.max_triangles = (case > 4).then_some(3000)).0.mesh;
        assert!(hermesh::distances(&cloud, &mesh, &()).unwrap().mean < 0.01, "case {case}");
    }
}

#[test]
fn scraps_and_pieces_inside_others_go_and_are_counted() {
    let ball = |count: usize, scale: f32, shift: f32| -> Vec<_> {
        pairs(&Shape::Sphere.sample(count)).map(|(at, normal)| (at * scale + Vec3::X * shift, normal)).collect()
    };
    let cloud = oriented([ball(20_000, 1.0, 0.0), ball(5000, 0.5, 0.0), ball(600, 0.07, 2.0)].concat());
    let (result, volume) = solid(cloud, |_| ());
    assert_eq!((topology(&result.mesh).pieces, result.report.scraps), (1, 2));
    assert_near(volume, 4.0 / 3.0 * PI, 0.01);
}

#[test]
fn a_room_gives_the_space_that_it_encloses_and_says_so() {
    let (result, volume) = solid(bare(room_scan(0.02, 0.02, 1.5)), |_| ());
    assert_near(volume, (ROOM[1] - ROOM[0]).element_product().into(), 0.02);
    assert!(says(&result.report.warnings, "faces inward"));
}

#[test]
fn a_scan_that_encloses_little_gets_a_warning() {
    let band = oriented(pairs(&Shape::Sphere.sample(30_000)).filter(|(at, _)| at.x.abs() < 0.15));
    let (result, _) = solid(band, |_| ());
    assert!(says(&result.report.warnings, "volume is a guess"), "{:?}", result.report.decisions);
}
