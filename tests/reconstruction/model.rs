//! A reconstruction that stays open.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use glam::Vec3;
use hermesh::{Cloud, ErrorCode, Method, Model, Monitor, Options, Stage};

use crate::judge::*;
use crate::shapes::*;

fn torus_part(test: impl Fn(Vec3) -> bool) -> Cloud {
    oriented(pairs(&Shape::Torus.sample(40_000)).filter(|(at, _)| test(*at)))
}

#[test]
fn other_options_reuse_the_index_and_normals_and_give_what_a_fresh_run_gives() {
    let cloud = without_normals(Shape::Torus.sample(10_000));
    let mut model = Model::new(cloud.clone());
    assert!(model.reconstruct(&Options::default(), &()).unwrap().report.seconds.normals > 0.0);
    let change = |options: &mut Options| (options.detail, options.support_scale) = (Some(0.7), Some(1.5));
    let again = model.reconstruct(&options(change), &()).unwrap();
    let seconds = again.report.seconds;
    assert_eq!([seconds.index, seconds.survey, seconds.normals], [0.0; 3]);
    assert!(again.mesh == run(cloud, change).mesh);
}

#[test]
fn added_points_close_the_shape_from_any_origin_and_touch_only_their_blocks() {
    for (method, tolerance) in [(Method::Auto, 1.5e-4), (Method::Paper, 1e-3)] {
        let (mut model, options) =
            (Model::new(torus_part(|at| at.x < 1.2)), options(|options| options.method = method));
        assert_eq!(topology(&model.reconstruct(&options, &()).unwrap().mesh).boundary_loops, 1);
        let mut cap = bare(pairs(&torus_part(|at| at.x >= 1.2)).map(|(at, _)| at - 5.0));
        cap.origin = [5.0; 3];
        let update = model.add_points(cap, &()).unwrap();
        assert!(update.points > 1000 && 2 * update.blocks_recomputed < update.blocks, "{update:?}");
        let result = model.mesh(&()).unwrap();
        assert_is(&result.mesh, Shape::Torus, tolerance);
        assert_eq!(result.report.points, 40_000);
        assert_eq!(model.reconstruct(&options, &()).unwrap().report.points, 40_000);
    }
}

#[test]
fn a_handful_of_points_can_be_added() {
    let mut model = Model::new(Shape::Sphere.sample(5000));
    model.reconstruct(&Options::default(), &()).unwrap();
    assert_eq!(model.add_points(bare([Vec3::X, Vec3::new(1.0, 0.01, 0.0).normalize()]), &()).unwrap().points, 2);
    assert_is(&model.mesh(&()).unwrap().mesh, Shape::Sphere, 5e-4);
}

#[test]
fn the_field_is_a_signed_distance_near_the_surface_and_undefined_far_from_it() {
    let mut model = Model::new(Shape::Sphere.sample(5000));
    assert_eq!(model.field_at(&[]).unwrap_err().code(), ErrorCode::InvalidOption);
    let report = model.reconstruct(&Options::default(), &()).unwrap().report;
    let values = model.field_at(&[[1.03, 0.0, 0.0], [0.0, -0.97, 0.0], [0.0; 3], [f32::NAN; 3]]).unwrap();
    assert!(
        (values[0] - 0.03).abs() < 2e-3 && (values[1] + 0.03).abs() < 2e-3 && values[2].is_nan() && values[3].is_nan()
    );
    assert_eq!(model.centers().unwrap().radii.len(), report.centers);
}

struct CancelAt(Stage, AtomicBool);

impl Monitor for CancelAt {
    fn progress(&self, stage: Stage, fraction: f32) {
        assert!((0.0..=1.0001).contains(&fraction));
        self.1.fetch_or(stage == self.0 && fraction > 0.3, Relaxed);
    }

    fn cancelled(&self) -> bool {
        self.1.load(Relaxed)
    }
}

#[test]
fn a_cancel_at_any_stage_leaves_the_model_usable() {
    let cloud = without_normals(Shape::Torus.sample(10_000));
    let mut model = Model::new(cloud.clone());
    for stage in [Stage::Index, Stage::Survey, Stage::Normals, Stage::Centers, Stage::Contour, Stage::Clean] {
        let error = model.reconstruct(&Options::default(), &CancelAt(stage, false.into())).unwrap_err();
        assert_eq!(error.code(), ErrorCode::Cancelled);
    }
    let mesh = model.reconstruct(&Options::default(), &()).unwrap().mesh;
    assert!(mesh == run(cloud, |_| ()).mesh);
    assert!(model.add_points(torus_part(|at| at.x > 0.0), &CancelAt(Stage::Contour, false.into())).is_err());
    assert!(model.mesh(&()).unwrap().mesh == mesh);
}

#[test]
fn the_serial_time_is_a_part_of_each_stage() {
    let report = run(without_normals(Shape::Sphere.sample(40_000)), |_| ()).report;
    let (all, serial) = (report.seconds, report.serial_seconds);
    for (all, serial) in [(all.survey, serial.survey), (all.contour, serial.contour), (all.total, serial.total)] {
        assert!(0.0 < serial && serial < all, "{serial} of {all}");
    }
}
