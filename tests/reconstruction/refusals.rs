//! Input that gives no mesh gives an error, never a panic.

use glam::Vec3;
use hermesh::{CloseHoles, Cloud, ErrorCode, Method, Options, Viewpoint, reconstruct};

use crate::judge::*;
use crate::shapes::*;

#[track_caller]
fn refused(cloud: Cloud, set: impl FnOnce(&mut Options), code: ErrorCode, words: &str) -> String {
    let error = reconstruct(cloud, &options(set), &()).unwrap_err();
    assert!(error.code() == code && error.to_string().contains(words), "{error:?}");
    error.to_string()
}

#[test]
fn clouds_that_span_no_surface_say_why() {
    refused(Cloud::default(), |_| (), ErrorCode::Empty, "no points");
    refused(bare([Vec3::X, Vec3::Y]), |_| (), ErrorCode::NoSurface, "2 distinct");
    refused(bare([Vec3::ONE; 500]), |_| (), ErrorCode::NoSurface, "one place");
    refused(bare([Vec3::NAN; 500]), |_| (), ErrorCode::NoSurface, "finite");
    refused(bare(square(2000).map(|at| Vec3::new(1.0, 2.0, 3.0) * at.x)), |_| (), ErrorCode::NoSurface, "line");
}

#[test]
fn arrays_that_disagree_are_refused() {
    let (mut short, mut overrun) = (Shape::Sphere.sample(100), Shape::Sphere.sample(100));
    short.colors = Some(vec![[0; 3]; 99]);
    overrun.viewpoints = vec![Viewpoint::new(50..101, [0.0; 3])];
    refused(short, |_| (), ErrorCode::Malformed, "99 colors");
    refused(overrun, |_| (), ErrorCode::Malformed, "viewpoints");
}

#[test]
fn an_option_out_of_range_is_named() {
    let cloud = || Shape::Sphere.sample(100);
    refused(cloud(), |options| options.cell_size = Some(f64::NAN), ErrorCode::InvalidOption, "cellSize");
    refused(cloud(), |options| options.support = Some(1e30), ErrorCode::InvalidOption, "support");
    refused(cloud(), |options| options.threads = Some(0), ErrorCode::InvalidOption, "threads");
    refused(
        cloud(),
        |options| options.close_holes = Some(CloseHoles::UpTo(-1.0)),
        ErrorCode::InvalidOption,
        "closeHoles",
    );
}

#[test]
fn a_cell_too_small_is_refused_with_the_smallest_that_fits() {
    let refuse = |size| {
        refused(Shape::Sphere.sample(5000), |options| options.cell_size = Some(size), ErrorCode::TooLarge, "smallest")
    };
    let smallest: f64 = refuse(1e-7).rsplit(' ').next().unwrap().parse().unwrap();
    assert!(smallest < 0.01);
    refuse(0.97 * smallest);
}

#[test]
fn any_small_cloud_gives_a_manifold_or_an_error() {
    let mut meshes = 0;
    for seed in 0..300 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (squash, steps) = (
            Vec3::from([(); 3].map(|()| [1.0, 1.0, 0.05, 0.0][random.usize(..4)])),
            [3.0, 20.0, 1e6][random.usize(..3)],
        );
        let points: Vec<_> = (0..random.usize(..150))
            .map(|_| ((gaussian(&mut random) * steps).round() / steps * squash, gaussian(&mut random)))
            .collect();
        let cloud = if random.bool() { oriented(points) } else { without_normals(oriented(points)) };
        let options = options(|options| {
            options.method = [Method::Auto, Method::Auto, Method::Paper][random.usize(..3)];
            options.close_holes = random.bool().then_some(CloseHoles::All);
            options.cell_size = [None, None, None, Some(0.5), Some(1e30)][random.usize(..5)];
            options.support = [None, None, None, Some(1e-30), Some(5.0)][random.usize(..5)];
        });
        match reconstruct(cloud, &options, &()) {
            Ok(result) => {
                assert!(
                    result.mesh.positions.iter().chain(&result.mesh.normals).all(|&at| Vec3::from(at).is_finite()),
                    "seed {seed}"
                );
                assert!(topology(&result.mesh).boundary_loops == 0 || options.close_holes.is_none());
                meshes += 1;
            }
            Err(error) => assert!(matches!(
                error.code(),
                ErrorCode::Empty | ErrorCode::NoSurface | ErrorCode::TooLarge | ErrorCode::InvalidOption
            )),
        }
    }
    assert!(meshes > 60, "{meshes}");
}
