//! Cells follow the local scale, and the mesh stays sound where they change.

use glam::Vec3;
use hermesh::{Mesh, Model, Options};

use crate::judge::{area, run, topology};
use crate::measures::*;
use crate::scanner::{Flaws, Scan, Station};
use crate::scenes::*;
use crate::shapes::{Shape, oriented, pairs};
use crate::solids::block;

/// A pebble 16 cm across, beside the scanner of a hall that is 20 m long.
fn hall(at: Vec3) -> f32 {
    (-block(at, [-2.0, -4.0, -1.5], [18.0, 4.0, 2.5])).min(0.08 * pebble((at - 0.3 * Vec3::X) / 0.08))
}

fn hall_scan() -> Scan {
    Scan::new(hall, [Station::lidar([0.0; 3], [-60.0, 60.0], [600, 200], 30.0)], Flaws::noise(1e-4))
}

fn is_near(at: Vec3) -> bool {
    at.length() < 0.5
}

#[test]
fn a_near_object_keeps_its_detail_and_a_far_wall_takes_few_triangles() {
    let scan = hall_scan();
    let mesh = run(scan.cloud(), |_| ()).mesh;
    let alone = run(hall_scan().within(is_near).cloud(), |_| ()).mesh;
    assert_below("the object's error", mean_error(&part(&mesh, is_near), hall), 1.3 * mean_error(&alone, hall));
    let triangle = |part: Mesh| area(&part) / part.triangles.len() as f32;
    assert_above("a far triangle's area", triangle(part(&mesh, |at| at.x > 17.0)), 200.0 * triangle(alone));
    assert_below("triangles a point", mesh.triangles.len() as f32 / scan.cloud().positions.len() as f32, 3.0);
}

#[test]
fn detail_scales_every_level_and_threads_change_none() {
    let cloud = hall_scan().cloud();
    let mesh = |detail, threads| {
        run(cloud.clone(), |options| (options.detail, options.threads) = (Some(detail), Some(threads))).mesh
    };
    let (finer, usual) = (mesh(2.0, 1), mesh(1.0, 1));
    for is_in_part in [is_near, |at: Vec3| !is_near(at)] {
        let [finer, usual] = [&finer, &usual].map(|mesh| part(mesh, is_in_part).triangles.len() as f32);
        assert!((2.0..8.0).contains(&(finer / usual)), "{finer} and {usual}");
    }
    assert!(usual == mesh(1.0, 3));
}

#[test]
fn a_closer_scan_that_is_added_gets_finer_cells_and_leaves_no_crack() {
    let mut model = Model::new(Shape::Sphere.sample(20_000));
    let before = model.reconstruct(&Options::default(), &()).unwrap().mesh;
    let closer = oriented(pairs(&Shape::Sphere.sample(600_000)).filter(|(at, _)| at.z > 0.9));
    model.add_points(closer, &()).unwrap();
    let after = model.mesh(&()).unwrap().mesh;
    let counts = |test: fn(Vec3) -> bool| [&before, &after].map(|mesh| part(mesh, test).triangles.len());
    let (scanned_again, opposite) = (counts(|at| at.z > 0.92), counts(|at| at.z < -0.5));
    assert!(scanned_again[1] > 8 * scanned_again[0] && opposite[1] == opposite[0], "{scanned_again:?} {opposite:?}");
    assert_eq!(topology(&after), topology(&before));
}

/// By brute force among the triangles that overlap along x.
fn crossings(mesh: &Mesh) -> usize {
    let corners = |triangle: [u32; 3]| triangle.map(|at| Vec3::from(mesh.positions[at as usize]).as_dvec3());
    let boxed = |&triangle: &[u32; 3]| {
        let [a, b, c] = corners(triangle);
        (triangle, a.min(b).min(c), a.max(b).max(c))
    };
    let pierces = |edges: [u32; 3], face: [u32; 3]| {
        let ([a, b, c], ends) = (corners(face), corners(edges));
        [(0, 1), (1, 2), (2, 0)].into_iter().any(|(from, to)| {
            let within = glam::DMat3::from_cols(b - a, c - a, ends[from] - ends[to]).inverse() * (ends[from] - a);
            let is_free = !face.contains(&edges[from]) && !face.contains(&edges[to]);
            is_free && within.cmpgt(glam::DVec3::ZERO).all() && within.x + within.y < 1.0 && within.z < 1.0
        })
    };
    let mut all: Vec<_> = mesh.triangles.iter().map(boxed).collect();
    all.sort_by(|a, b| a.1.x.total_cmp(&b.1.x));
    let pairs = all
        .iter()
        .enumerate()
        .flat_map(|(at, a)| all[at + 1..].iter().take_while(|b| b.1.x <= a.2.x).map(move |b| (a, b)));
    pairs.filter(|(a, b)| (a.1.cmple(b.2) & b.1.cmple(a.2)).all() && (pierces(a.0, b.0) || pierces(b.0, a.0))).count()
}

#[test]
fn hardly_any_triangles_cross_in_a_room_or_a_forest() {
    for scan in [room_scan(room), forest_scan()] {
        let mesh = run(scan.cloud(), |_| ()).mesh;
        assert_below("pairs that cross in 10,000", 1e4 * crossings(&mesh) as f32 / mesh.triangles.len() as f32, 1.0);
    }
}
