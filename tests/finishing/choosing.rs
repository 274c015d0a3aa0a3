//! `crop` and `minPiece`, and finishing an open model.

use glam::Vec3;
use hermesh::{Cloud, ErrorCode, Model, Options};

use crate::judge::*;
use crate::shapes::*;
use crate::{bounds, painted};

/// Of radii 1, 0.5 and 0.2, at X = 0, 3 and 6 from the origin.
fn balls() -> Cloud {
    let ball = |(radius, x): (f32, f32)| {
        let sample = Shape::Sphere.sample((12_000.0 * radius * radius) as usize);
        pairs(&sample).map(|(at, normal)| (at * radius + Vec3::X * x, normal)).collect::<Vec<_>>()
    };
    let mut cloud = oriented([(1.0, 0.0), (0.5, 3.0), (0.2, 6.0)].into_iter().flat_map(ball));
    cloud.origin = [5e5, 0.0, 0.0];
    painted(cloud, |at| [(40.0 * at.x) as u8, 0, 0])
}

#[test]
fn pieces_go_by_their_share_of_the_largest() {
    let left = |share| {
        let result = run(balls(), |options| options.min_piece = Some(share));
        (topology(&result.mesh).pieces, result.report.scraps)
    };
    assert_eq!([0.0, 0.1, 1.0].map(left), [(3, 0), (2, 1), (1, 2)]);
}

#[test]
fn a_crop_box_is_in_world_coordinates_and_what_it_leaves_out_is_counted() {
    let crop = |low: f64| Some([5e5 + low, -9.0, -9.0, 5e5 + 4.0, 9.0, 9.0]);
    let result = run(balls(), |options| options.crop = crop(2.0));
    assert!(bounds(&result.mesh)[0].abs_diff_eq(Vec3::new(2.5, -0.5, -0.5), 0.01));
    assert_eq!((result.report.points, result.report.dropped.cropped), (3000, 12_480));
    let refusal =
        |low| hermesh::reconstruct(balls(), &options(|options| options.crop = crop(low)), &()).unwrap_err().code();
    assert_eq!([3.9, 5.0].map(refusal), [ErrorCode::NoSurface, ErrorCode::InvalidOption]);
}

#[test]
fn an_open_model_is_finished_anew_without_meshing_again() {
    let mut model = Model::new(balls());
    model.reconstruct(&Options::default(), &()).unwrap();
    let changes: [fn(&mut Options); 4] = [
        |options| (options.solid, options.max_triangles, options.texture) = (true, Some(900), Some(128)),
        |options| (options.upright, options.size) = (true, Some(50.0)),
        |options| options.max_triangles = Some(400),
        |options| *options = Options::default(),
    ];
    let mut options = Options::default();
    for change in changes {
        change(&mut options);
        let result = model.reconstruct(&options, &()).unwrap();
        assert_eq!(result.report.seconds.centers + result.report.seconds.contour, 0.0);
        assert!(result.mesh == hermesh::reconstruct(balls(), &options, &()).unwrap().mesh);
    }
}

#[test]
fn added_points_are_cropped_and_finished_like_the_first() {
    let half = |side: f32| oriented(pairs(&Shape::Sphere.sample(20_000)).filter(|(at, _)| at.x * side > 0.0));
    let set = |options: &mut Options| {
        (options.crop, options.max_triangles) = (Some([-2.0, -2.0, 0.0, 2.0, 2.0, 2.0]), Some(500))
    };
    let mut model = Model::new(half(1.0));
    model.reconstruct(&options(set), &()).unwrap();
    model.add_points(half(-1.0), &()).unwrap();
    let result = model.mesh(&()).unwrap();
    assert!(
        result.mesh.triangles.len() <= 500 && bounds(&result.mesh)[0].abs_diff_eq(Vec3::new(-1.0, -1.0, 0.0), 0.06)
    );
    assert!((9700..10_300).contains(&result.report.dropped.cropped));
}
