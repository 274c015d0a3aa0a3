use std::collections::{HashMap, HashSet};
use std::f32::consts::TAU;

use glam::Vec3;

use super::{Patch, patch};

/// Patches `rim`, asserts that the result is a manifold disc, and returns its triangles' corners.
fn disc(rim: &[Vec3], normals: &[Vec3], edge: f32, joined: &dyn Fn(usize, usize) -> bool) -> (Patch, Vec<[Vec3; 3]>) {
    let made = patch(rim, normals, edge, joined);
    let (count, points) = (rim.len() as u32, [rim, &made.positions].concat());
    assert!(points.iter().all(|point| point.length() < 1e9));
    assert!(made.normals.iter().all(|normal| normal.is_normalized()));
    assert_eq!(made.triangles.len(), rim.len() - 2 + 2 * made.positions.len());
    // With a cone over the rim the disc is a sphere, in which each vertex has one closed fan.
    let cone = (0..count).map(|i| [(i + 1) % count, i, u32::MAX]);
    let mut opposite = HashMap::new();
    for [a, b, c] in made.triangles.iter().copied().chain(cone) {
        for (from, to, third) in [(a, b, c), (b, c, a), (c, a, b)] {
            assert!(from != to && opposite.insert((from, to), third).is_none(), "edge {from} {to} twice");
            let is_diagonal = from < to && to < count && to - from > 1 && (from, to) != (0, count - 1);
            assert!(!(is_diagonal && joined(from as usize, to as usize)));
        }
    }
    let (mut seen, mut fans) = (HashSet::new(), 0);
    for &(hub, mut spoke) in opposite.keys() {
        fans += usize::from(!seen.contains(&(hub, spoke)));
        while seen.insert((hub, spoke)) {
            spoke = opposite[&(hub, spoke)];
        }
    }
    assert_eq!(fans, points.len() + 1);
    let corners = made.triangles.iter().map(|triangle| triangle.map(|corner| points[corner as usize])).collect();
    (made, corners)
}

fn face([a, b, c]: [Vec3; 3]) -> Vec3 {
    (b - a).cross(c - a) / 2.0
}

fn around(count: usize, mut place: impl FnMut(f32, Vec3) -> Vec3) -> Vec<Vec3> {
    let angles = (0..count).map(|i| TAU * i as f32 / count as f32);
    angles.map(|angle| place(angle, Vec3::new(angle.cos(), angle.sin(), 0.0))).collect()
}

#[test]
fn any_rim_gets_a_manifold_disc() {
    let mut random = fastrand::Rng::with_seed(4);
    for case in 0..3000 {
        let count = 3 + random.usize(..if case % 50 == 0 { 400 } else { 30 });
        let mut noise = || Vec3::new(random.f32(), random.f32(), random.f32()) - 0.5;
        let mut walker = Vec3::ZERO;
        let rim = around(count, |_, direction| match case % 7 {
            0 => noise() * 10.0,
            1 => (noise() * 3.0).round(),
            2 => (noise() * 6.0).round() * Vec3::new(1.0, 1.0, 0.0),
            3 => noise() * Vec3::X * (case % 2) as f32,
            4 => (direction * count as f32 / 6.0).round(),
            5 => direction * count as f32 / 6.0 + noise() * 2.5,
            _ => {
                walker += noise() * 2.0;
                walker
            }
        });
        let lean = Vec3::Z * (case % 3 - 1) as f32;
        let normals: Vec<Vec3> = rim.iter().map(|_| (lean + noise()).normalize_or_zero()).collect();
        let share = [0, 1, 4, 4, 0][case as usize % 5];
        disc(&rim, &normals, 1.0, &|a, b| (a * b + a + b) % 4 < share);
    }
}

#[test]
fn a_jagged_flat_hole_is_covered_once_by_triangles_of_the_asked_size() {
    let mut random = fastrand::Rng::with_seed(5);
    for count in [4, 5, 6, 7, 12, 20, 150] {
        let radius = count as f32 / 9.0;
        let rim = around(count, |angle, out| out * (radius * (1.0 + 0.5 * (5.0 * angle).sin()) + 0.5 * random.f32()));
        let (_, triangles) = disc(&rim, &vec![Vec3::Z; count], 1.0, &|_, _| false);
        assert!(triangles.iter().all(|&triangle| face(triangle).z > 0.0 && triangle[0].z.abs() < 1e-4));
        let mean_area = triangles.iter().map(|&triangle| face(triangle).z).sum::<f32>() / triangles.len() as f32;
        assert!((0.2..1.0).contains(&mean_area), "{count} edges: {mean_area}");
    }
}

#[test]
fn a_hole_in_a_sphere_is_closed_along_the_sphere_in_any_unit() {
    for radius in [1e-6, 1.0, 1e6] {
        let normals = around(60, |_, out| out * 0.5 + Vec3::Z * 0.75_f32.sqrt());
        let rim: Vec<Vec3> = normals.iter().map(|&normal| normal * radius).collect();
        let (made, _) = disc(&rim, &normals, 0.05 * radius, &|_, _| false);
        assert!(made.positions.len() > 100);
        for (position, normal) in made.positions.iter().zip(&made.normals) {
            // A flat lid would be 0.134 off.
            assert!((position.length() / radius - 1.0).abs() < 0.015);
            assert!(normal.dot(*position / radius) > 0.98);
        }
    }
}

#[test]
fn a_crack_around_a_cylinder_is_closed_on_the_cylinder() {
    let side = |steps: &mut dyn Iterator<Item = u32>, z: f32| -> Vec<Vec3> {
        let place = |step: f32| Vec3::new((step / 40.0).cos() * 40.0, (step / 40.0).sin() * 40.0, z + 0.4 * step.sin());
        steps.map(|step| place(step as f32)).collect()
    };
    let rim = [side(&mut (0..230), 0.0), side(&mut (0..230).rev(), 3.0)].concat();
    let outward = |point: Vec3| point.with_z(0.0) / 40.0;
    let normals: Vec<Vec3> = rim.iter().map(|&point| outward(point)).collect();
    for triangle in disc(&rim, &normals, 1.0, &|_, _| false).1 {
        assert!((outward(triangle[0]).length() - 1.0).abs() < 0.01);
        assert!(face(triangle).dot(outward(triangle[0])) > 0.0);
    }
}

#[test]
fn the_back_of_a_terrain_stays_below_it_and_coarsens_inside() {
    let ground = |point: Vec3| 40.0 * (point.x / 200.0).sin() * (point.y / 150.0).cos();
    let mut random = fastrand::Rng::with_seed(6);
    let mut rim = around(6000, |angle, out| out * (800.0 + 150.0 * (3.0 * angle).sin() + random.f32()));
    rim.iter_mut().for_each(|point| point.z = ground(*point));
    rim.reverse();
    let (made, triangles) = disc(&rim, &vec![Vec3::Z; rim.len()], 1.0, &|_, _| false);
    assert!(made.positions.iter().all(|&point| point.z < ground(point)));
    assert!(triangles.len() < 8 * rim.len());
    assert_eq!(made, patch(&rim, &vec![Vec3::Z; rim.len()], 1.0, &|_, _| false));
}

#[test]
fn the_back_of_one_triangle_has_depth() {
    let (made, _) = disc(&[Vec3::ZERO, Vec3::Y, Vec3::X], &[Vec3::Z; 3], 1.0, &|_, _| false);
    assert!(made.positions[0].z < -0.05);
}

#[test]
fn the_open_base_of_an_object_is_closed_flat_whether_its_walls_flare_or_not() {
    for flare in [-0.5, 0.0, 0.4] {
        let normals = around(200, |_, out| (out + Vec3::Z * flare).normalize());
        let (made, _) = disc(&around(200, |_, out| out * 30.0), &normals, 1.0, &|_, _| false);
        assert!(made.positions.iter().filter(|point| point.length() < 29.0).all(|point| point.z.abs() < 1e-3));
    }
}
