//! Uneven sampling, strays and repeats.

use glam::Vec3;
use hermesh::Mesh;

use crate::judge::*;
use crate::shapes::*;

#[test]
fn a_step_of_twenty_to_one_opens_no_hole_and_blurs_nothing() {
    for seed in 0..12 {
        let mut random = fastrand::Rng::with_seed(seed);
        let side = gaussian(&mut random);
        let cloud =
            oriented(pairs(&Shape::Torus.sample(60_000)).filter(|(at, _)| at.dot(side) < 0.0 || random.u8(..20) == 0));
        let mesh = run(if seed % 2 == 0 { cloud } else { without_normals(cloud) }, |_| ()).mesh;
        assert_is(&mesh, Shape::Torus, 8e-4);
        let in_dense_half =
            |at: Vec3, _| if at.dot(side.normalize()) < -0.1 { Shape::Torus.distance(at).abs() } else { 0.0 };
        assert!(mean(&mesh, in_dense_half) < 6e-5);
    }
}

fn off_the_walls(mesh: &Mesh) -> f32 {
    mean(mesh, |at, _| (at - ROOM[0]).abs().min((at - ROOM[1]).abs()).min_element())
}

#[test]
fn a_room_scanned_from_one_spot_is_whole_and_faces_in() {
    let mesh = run(bare(room_scan(0.02, 0.02, 1.56)), |_| ()).mesh;
    assert_eq!(topology(&mesh), Topology { pieces: 1, boundary_loops: 0, euler_number: 2 });
    // The rest is in the far creases, which come out stepped: the scan lines there are up to 40 cm apart.
    assert!(mean(&mesh, |at, normal| f32::from(at.dot(normal) < 0.0)) > 0.98);
    assert!(off_the_walls(&mesh) < 3e-3, "{}", off_the_walls(&mesh));
}

#[test]
fn lidar_rings_join_into_walls() {
    let mesh = run(bare(room_scan(0.004, 0.03, 0.24)), |_| ()).mesh;
    assert_eq!(topology(&mesh), Topology { pieces: 1, boundary_loops: 2, euler_number: 0 });
    assert!(off_the_walls(&mesh) < 3e-3);
}

#[test]
fn a_depth_cameras_terraces_make_one_sheet() {
    // A slanted wall, with its depths rounded to steps of two pixels' width.
    let pixel = |x: i32, y: i32| {
        let ray = Vec3::new(x as f32 / 200.0, y as f32 / 200.0, 1.0);
        ray * (2.0 / (1.0 - 0.5 * ray.x - 0.1 * ray.y) / 0.02).round() * 0.02
    };
    let mut cloud = bare((-80..80).flat_map(|y| (-100..100).map(move |x| pixel(x, y))));
    cloud.viewpoints = vec![hermesh::Viewpoint::new(0..cloud.positions.len(), [0.0; 3])];
    let mesh = run(cloud, |_| ()).mesh;
    assert_eq!(topology(&mesh), Topology { pieces: 1, boundary_loops: 1, euler_number: 1 });
    assert!(mean(&mesh, |_, normal| normal.dot(Vec3::new(0.5, 0.1, -1.0).normalize())) > 0.97);
}

#[test]
fn one_dense_cluster_widens_no_support_and_adds_few_centres() {
    let plain = run(Shape::Sphere.sample(20_000), |_| ()).report;
    let cluster = square(15_000).map(|at| [(at * 0.004 + Vec3::Z).normalize(); 2].into());
    let result = run(oriented(pairs(&Shape::Sphere.sample(20_000)).chain(cluster)), |_| ());
    assert_is(&result.mesh, Shape::Sphere, 2e-4);
    assert!(result.report.support_max <= 1.2 * plain.support_max && result.report.centers < 21_000);
}

#[test]
fn outliers_far_from_the_surface_make_no_blob() {
    let (shape, mut random) = (Shape::Block(Vec3::new(1.0, 0.3, 0.3)), fastrand::Rng::with_seed(2));
    for _ in 0..6 {
        let strays: Vec<_> = (0..1500).map(|_| (in_cube(&mut random) * 1.3, gaussian(&mut random))).collect();
        assert_is(&run(oriented(pairs(&shape.sample(60_000)).chain(strays)), |_| ()).mesh, shape, 1e-4);
    }
}

#[test]
fn outliers_change_nothing_that_matters() {
    for seed in 0..6 {
        let mut random = fastrand::Rng::with_seed(seed);
        let strays: Vec<_> =
            (0..800).map(|_| (in_cube(&mut random) * Vec3::new(1.35, 1.35, 0.35), gaussian(&mut random))).collect();
        let cloud = oriented(pairs(&Shape::Torus.sample(40_000)).chain(strays));
        let result = run(if seed % 2 == 0 { cloud } else { without_normals(cloud) }, |_| ());
        assert_is(&result.mesh, Shape::Torus, 1.5e-4);
        assert!((500..=800).contains(&result.report.dropped.stray), "{:?}", result.report.dropped);
    }
}

#[test]
fn a_haze_around_the_surface_does_not_roughen_it() {
    let mut random = fastrand::Rng::with_seed(2);
    let lift = |(at, normal): (Vec3, Vec3)| {
        at + normal * if random.u8(..10) < 3 { 0.1 * gaussian(&mut random).x } else { 0.0 }
    };
    assert_is(&run(bare(pairs(&Shape::Sphere.sample(40_000)).map(lift)), |_| ()).mesh, Shape::Sphere, 2e-3);
}

#[test]
fn far_repeated_and_unusable_points_are_dropped_and_counted() {
    let cloud = Shape::Sphere.sample(10_000);
    let odd = [Vec3::X * 1e5, Vec3::splat(3e38), Vec3::NAN, Vec3::INFINITY].map(|at| (at, Vec3::X));
    let result = run(oriented(odd.into_iter().chain(pairs(&cloud).cycle().take(30_000))), |_| ());
    let dropped = result.report.dropped;
    assert_eq!((result.report.points, dropped.repeated, dropped.stray, dropped.not_finite), (10_000, 20_000, 2, 2));
    assert_is(&result.mesh, Shape::Sphere, 1.1 * error(&run(cloud, |_| ()).mesh, Shape::Sphere));
}

#[test]
fn near_repeats_open_no_holes() {
    let cloud = oriented(pairs(&Shape::Sphere.sample(10_000)).cycle().take(30_000));
    assert_is(&run(noisy(cloud, 1e-5), |_| ()).mesh, Shape::Sphere, 3e-4);
}
