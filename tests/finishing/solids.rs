//! Objects and rooms, closed by `solid` and by `closeHoles`.

use std::collections::BTreeSet;
use std::f64::consts::PI;

use glam::Vec3;
use hermesh::{CloseHoles, Cloud, Mesh, Options, Reconstruction, Subject, Up, measure};

use crate::judge::*;
use crate::shapes::*;
use crate::{assert_near, painted};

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

pub fn says(sentences: &[String], words: &str) -> bool {
    sentences.iter().any(|sentence| sentence.contains(words))
}

/// Of the area that faces against `up`, the share in the lowest plane across it.
pub fn flat_share(mesh: &Mesh, up: Vec3) -> f32 {
    let low = faces(mesh).map(|(at, _)| at.dot(up)).fold(f32::MAX, f32::min);
    let under = |normal: Vec3| (-normal.dot(up)).max(0.0);
    mean(mesh, |at, normal| f32::from(at.dot(up) < low + 1e-3) * under(normal)) / mean(mesh, |_, normal| under(normal))
}

pub fn hills(count: usize) -> impl Iterator<Item = Vec3> {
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
fn a_relief_on_a_wall_is_land_on_its_side_and_gets_its_base_behind_it() {
    let front = Vec3::new(0.6, 0.8, 0.0);
    let relief = hills(20_000).map(|at| (front.cross(Vec3::Z) * at.x + Vec3::Z * at.y + front * at.z, front));
    let mesh = solid(bare(relief.map(|point| point.0)), |options| {
        (options.up, options.viewpoint) = (Some(Up::Z), vec![(front * 9.0).as_dvec3().into()]);
        options.subject = Some(Subject::Land);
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
fn a_ring_goes_on_across_a_ragged_gap_and_a_rod_ends_where_its_scan_does() {
    let is_left = |at: Vec3| at.x < 0.0 || (at.y - 0.2 * (2.0 * at.z.atan2(at.x - 1.0)).sin()).abs() > 0.4;
    let (result, volume) =
        solid(oriented(pairs(&Shape::Torus.sample(40_000)).filter(|point| is_left(point.0))), |_| ());
    assert_eq!(topology(&result.mesh), Topology { pieces: 1, boundary_loops: 0, euler_number: 0 });
    assert_near(volume, 2.0 * PI * PI * 0.35 * 0.35, 0.05);

    let is_left = |at: Vec3| at.x < 0.5 + 0.3 * (2.0 * at.y.atan2(at.z)).sin();
    let rod = Shape::Block(Vec3::new(1.5, 0.3, 0.3)).sample(30_000);
    let mesh = solid(oriented(pairs(&rod).filter(|point| is_left(point.0))), |_| ()).0.mesh;
    assert!(faces(&mesh).all(|(at, _)| at.x < 0.85));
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
fn a_cup_whose_depth_was_not_seen_gets_a_warning() {
    let cup = |seen_to: f32| {
        let (outer, inner) = (Shape::Sphere.sample(30_000), Shape::Sphere.sample(24_000));
        let outer = pairs(&outer).filter(|(at, _)| at.z < 0.3);
        let inner = pairs(&inner).map(|(at, normal)| (0.88 * at, -normal));
        let inner = inner.filter(|(at, _)| (seen_to + 0.4 * at.x..0.3).contains(&at.z));
        let lip = square(12_000).filter(|at| (0.83..0.95).contains(&at.length())).map(|at| (at.with_z(0.3), Vec3::Z));
        solid(oriented(outer.chain(inner).chain(lip)), |_| ()).0.report.warnings
    };
    assert!(says(&cup(-0.35), "closes a hollow"), "{:?}", cup(-0.35));
    assert_eq!(cup(-2.0), [""; 0]);
}

#[test]
fn a_small_ragged_part_that_was_scanned_closely_is_no_scrap() {
    let on_cage = |&(at, _): &(Vec3, Vec3)| (16.0 * at.y.atan2(at.x)).sin() > -0.3 || at.z.abs() > 0.9;
    let (ball, cage) = (Shape::Sphere.sample(20_000), Shape::Sphere.sample(15_000));
    let cage = pairs(&cage).filter(on_cage).map(|(at, normal)| (0.25 * at + 2.0 * Vec3::X, normal));
    let (result, _) = solid(oriented(pairs(&ball).chain(cage)), |_| ());
    assert_eq!((topology(&result.mesh).pieces, result.report.scraps), (2, 0));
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

/// A ball without its back. The rim is twisted, and an island lies within it.
fn bitten_ball() -> Cloud {
    let is_left = |at: Vec3| at.x < 0.3 + 0.5 * (3.0 * at.y.atan2(at.z)).sin() * (1.0 - at.x) || at.x > 0.97;
    oriented(pairs(&Shape::Sphere.sample(30_000)).filter(|point| is_left(point.0)))
}

#[test]
fn a_twisted_rim_and_its_island_are_closed_smoothly_and_the_scan_keeps_its_triangles() {
    let (open, (result, volume)) = (run(bitten_ball(), |_| ()).mesh, solid(bitten_ball(), |_| ()));
    assert_eq!(topology(&result.mesh), Topology { pieces: 1, boundary_loops: 0, euler_number: 2 });
    // The surface over so wide a gap is flatter than the ball was.
    assert_near(volume, 4.0 / 3.0 * PI, 0.2);
    assert!(faces(&result.mesh).all(|(at, _)| at.length() < 1.03));
    let corners = |mesh: &Mesh| -> BTreeSet<_> {
        mesh.triangles.iter().map(|it| it.map(|at| mesh.positions[at as usize].map(f32::to_bits))).collect()
    };
    let kept = corners(&open).intersection(&corners(&result.mesh)).count();
    assert!(kept as f32 > 0.93 * open.triangles.len() as f32, "{kept} of {}", open.triangles.len());
    assert!(run(bitten_ball(), |options| options.close_holes = Some(CloseHoles::All)).mesh == result.mesh);
}

#[test]
fn what_is_made_up_is_measured_marked_and_coloured_like_the_scan() {
    let cloud = || painted(bitten_ball(), |_| [200, 40, 10]);
    let (open, Reconstruction { mesh, report, .. }) = (run(cloud(), |_| ()), solid(cloud(), |_| ()).0);
    assert!(open.report.made_up == 0.0 && open.mesh.made_up.is_none());
    assert!((report.made_up - f64::from(1.0 - area(&open.mesh) / area(&mesh))).abs() < 0.04, "{}", report.made_up);
    let gaps = hermesh::distances(&mesh, &cloud(), &()).unwrap().each;
    let marks = mesh.made_up.unwrap();
    assert!(gaps.iter().zip(&marks).all(|(&gap, &is_made_up)| is_made_up || f64::from(gap) < 3.0 * report.spacing));
    assert!(mesh.colors.unwrap().iter().all(|color| color[0] > 195 && color[1] < 45));
}

#[test]
fn nothing_is_made_up_where_the_scanner_looked_through() {
    // A plate before a wall, both seen from afar. Its body would swell past its rim, and shade the wall.
    let dish = square(12_000).filter(|at| at.length() < 1.0).map(|at| (0.5 * at).with_z(1.0 + 0.02 * at.length()));
    let points: Vec<Vec3> = dish.chain(square(40_000).filter(|at| at.length() > 0.5)).collect();
    let shade = |set: fn(&mut Options)| {
        let mesh = solid(bare(points.iter().copied()), |options| {
            options.subject = Some(Subject::Object);
            set(options);
        });
        faces(&mesh.0.mesh).filter(|(at, _)| at.z > 0.2).map(|(at, _)| at.truncate().length()).fold(0.0, f32::max)
    };
    let (blind, seeing) = (shade(|_| ()), shade(|options| options.viewpoint = vec![[0.0, 0.0, 100.0]]));
    assert!(seeing < 0.53 && seeing < blind - 0.005, "{seeing} against {blind}");
}

#[test]
fn a_plate_that_was_seen_from_one_side_gets_a_body_without_tunnels() {
    let plate = square(20_000)
        .filter(|at| (9.0 * at.x).sin() * (8.0 * at.y).sin() < 0.95)
        .map(|at| at.with_z(0.3 * at.x * at.y));
    let (result, volume) = solid(bare(plate), |options| options.subject = Some(Subject::Object));
    assert_eq!(topology(&result.mesh), Topology { pieces: 1, boundary_loops: 0, euler_number: 2 });
    assert!(volume > 0.1 && says(&result.report.warnings, "volume is a guess"));
}

#[test]
fn an_object_on_some_of_its_floor_gets_a_flat_underside_at_any_tilt() {
    let ball = pairs(&Shape::Sphere.sample(12_000))
        .map(|(at, normal)| (0.5 * at + 0.35 * Vec3::Z, normal))
        .collect::<Vec<_>>();
    let floor = square(16_000).filter(|at| (0.357..0.8 + 0.1 * (9.0 * at.x).sin()).contains(&at.length()));
    let points = ball.into_iter().filter(|it| it.0.z > 0.0).chain(floor.map(|at| (at, Vec3::Z)));
    let cloud = oriented(points.map(|(at, normal)| (turn() * at, turn() * normal)));
    let (mesh, up) = (solid(cloud, |options| options.subject = Some(Subject::Object)).0.mesh, turn() * Vec3::Z);
    assert!(mean(&mesh, |at, normal| f32::from(normal.dot(up) < -0.999 && (-0.12..0.0).contains(&at.dot(up)))) > 0.25);
    assert!(faces(&mesh).all(|(at, _)| at.dot(up) > -0.12));
}

#[test]
fn a_ring_on_a_turntable_gets_a_flat_underside_and_keeps_its_hole() {
    let ring = |at: Vec3| {
        let (around, across) =
            (glam::Vec2::from_angle(at.x * PI as f32), glam::Vec2::from_angle((at.y + 1.0) * PI as f32 / 2.0));
        (around * (0.7 + 0.3 * across.x)).extend(0.3 * across.y)
    };
    let (result, volume) = solid(bare(square(40_000).map(ring)), |options| options.subject = Some(Subject::Object));
    assert_eq!(topology(&result.mesh), Topology { pieces: 1, boundary_loops: 0, euler_number: 0 });
    assert_near(volume, PI * PI * 0.7 * 0.09, 0.08);
    assert!(mean(&result.mesh, |_, normal| f32::from(normal.z < -0.9999)) > 0.35);
}

#[test]
fn a_scanned_cavity_stays() {
    let inner = pairs(&Shape::Sphere.sample(10_000)).map(|(at, normal)| (0.6 * at, -normal)).collect::<Vec<_>>();
    let cloud = oriented(pairs(&Shape::Sphere.sample(20_000)).chain(inner));
    for cloud in [cloud.clone(), without_normals(cloud)] {
        let (result, volume) = solid(cloud, |_| ());
        assert_near(volume, 4.0 / 3.0 * PI * (1.0 - 0.216), 0.01);
        assert_eq!((result.report.scraps, measure(&result.mesh).unwrap().floating), (0, 0));
    }
}

#[test]
fn a_solid_is_the_same_on_any_number_of_threads() {
    let on = |threads: usize| {
        solid(bitten_ball(), |options| (options.threads, options.thickness) = (Some(threads), Some(0.2)))
    };
    assert!(on(1).0.mesh == on(3).0.mesh);
}

#[test]
fn an_upright_solid_stands_on_the_whole_of_its_tilted_and_ragged_underside() {
    let tilt = glam::Quat::from_rotation_x(0.1);
    let dome = pairs(&Shape::Sphere.sample(20_000))
        .filter(|it| it.0.y > -0.5 + 0.015 * (20.0 * it.0.x).sin())
        .collect::<Vec<_>>();
    let cloud = oriented(dome.into_iter().map(|(at, normal)| (tilt * at, tilt * normal)));
    let footprint = |up: Option<Up>| {
        let mesh = solid(cloud.clone(), |options| (options.upright, options.up) = (true, up)).0.mesh;
        measure(&mesh).unwrap().footprint
    };
    assert_near(footprint(None), 0.75 * PI, 0.15);
    assert!(footprint(Some(Up::Y)) < 0.1);
}
