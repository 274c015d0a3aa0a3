use hermesh::{Cloud, ErrorCode, Mesh, Monitor, compare, distances};

use crate::shapes::{cube, mesh, ramp, spiral};

fn assert_near(actual: f64, expected: f64) {
    assert!((actual / expected - 1.0).abs() < 1e-3, "{actual} is not {expected}");
}

#[test]
fn a_ramp_has_the_mean_rms_and_maximum_of_its_height() {
    let found = compare(&ramp(0.5), &ramp(0.0), &()).unwrap();
    for (way, top) in [(&found.forward, 0.5), (&found.backward, 0.5 / 1.25_f64.sqrt())] {
        assert_near(way.mean, top / 2.0);
        assert_near(way.rms, top / 3.0_f64.sqrt());
        assert_near(way.max, top);
    }
    assert_eq!(found.forward.each, [0.0, 0.5, 0.5, 0.0]);
}

#[test]
fn nested_cubes_differ_by_direction_in_any_unit() {
    for unit in [1e-9, 1.0, 1e9] {
        let found = compare(&cube(unit), &cube(1.5 * unit), &()).unwrap();
        assert_near(found.forward.mean, 0.5 * f64::from(unit));
        assert_near(found.forward.max, 0.5 * f64::from(unit));
        assert_near(found.backward.max, 0.75_f64.sqrt() * f64::from(unit));
    }
}

#[test]
fn origins_count_and_a_stray_vertex_does_not() {
    let (mut a, mut b) = (ramp(0.0), ramp(0.0));
    a.origin = [512_345.0, 5_412_345.0, 300.001];
    b.origin = [512_343.0, 5_412_345.0, 300.0];
    b.positions.iter_mut().for_each(|position| position[0] += 2.0);
    a.positions.push([0.0, 0.0, 9.0]);
    let found = distances(&a, &b, &()).unwrap();
    assert_near(found.max, 0.001);
    assert_near(found.each[4].into(), 9.001);
}

#[test]
fn a_cloud_gets_a_distance_for_each_point() {
    let cloud = Cloud::new(vec![[0.0, 0.0, 3.0], [f32::NAN; 3], [0.0; 3], [1.0; 3]]);
    let found = compare(&cloud, &cube(1.0), &()).unwrap();
    assert_eq!([0, 2, 3].map(|point| found.forward.each[point]), [2.0, 1.0, 0.0]);
    assert!(found.forward.each[1].is_nan());
    assert_near(found.forward.mean, 1.0);
    assert_near(found.backward.max, 3.0_f64.sqrt());
}

#[test]
fn the_thread_count_changes_nothing() {
    let cloud = Cloud::new(spiral(20_000));
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| compare(&cloud, &cube(0.9), &()).unwrap())
    });
    assert_eq!(one, three);
}

#[test]
fn malformed_and_empty_shapes_are_refused() {
    let cases = [
        (Mesh::default(), ErrorCode::Empty),
        (mesh(vec![[0.0; 3]; 3], vec![[0, 1, 3]]), ErrorCode::Malformed),
        (mesh(vec![[f32::INFINITY; 3]; 3], vec![[0, 1, 2]]), ErrorCode::Malformed),
        (mesh(vec![[0.0; 3]; 3], vec![[0, 1, 2]]), ErrorCode::NoSurface),
    ];
    for (bad, code) in cases {
        assert_eq!(compare(&bad, &cube(1.0), &()).unwrap_err().code(), code);
        assert_eq!(compare(&cube(1.0), &bad, &()).unwrap_err().code(), code);
    }
    assert_eq!(distances(&cube(1.0), &Cloud::new(vec![[f32::NAN; 3]]), &()).unwrap_err().code(), ErrorCode::Empty);
}

#[test]
fn a_comparison_can_be_cancelled() {
    struct Cancelled;
    impl Monitor for Cancelled {
        fn cancelled(&self) -> bool {
            true
        }
    }
    assert_eq!(compare(&cube(1.0), &cube(2.0), &Cancelled).unwrap_err().code(), ErrorCode::Cancelled);
}
