use glam::Vec3;
use hermesh::{CenterChoice, Cloud, ErrorCode, Method, Model, Options, measure, reconstruct, verify};

use crate::shapes::spiral;

/// The cloud of an ellipsoid's points in some directions, with its normals.
fn ellipsoid(directions: &[[f32; 3]], axes: Vec3) -> Cloud {
    let mut cloud = Cloud::new(directions.iter().map(|&unit| (Vec3::from(unit) * axes).into()).collect());
    cloud.normals = Some(directions.iter().map(|&unit| (Vec3::from(unit) / axes).normalize().into()).collect());
    cloud
}

fn options(method: Method) -> Options {
    let mut options = Options::default();
    options.method = method;
    options
}

#[test]
fn the_observed_error_stays_under_both_lemmas() {
    let mut random = fastrand::Rng::with_seed(12);
    for case in 0..40 {
        let count = random.usize(30..1500);
        let mut vector = || Vec3::new(random.f32(), random.f32(), random.f32());
        let lean = vector() * 0.4;
        let directions: Vec<[f32; 3]> = (0..count).map(|_| (vector() - 0.5 + lean).normalize().into()).collect();
        let cloud = ellipsoid(&directions, (vector() + 0.2) * 10.0_f32.powi(case % 5 - 2));
        let mut options = options(Method::Paper);
        options.support_scale = Some([1.0, 0.7, 1.9][case as usize % 3]);
        options.eta = Some(verify(cloud.clone(), &options, &()).unwrap().row_sum_bound * (2.0 + 20.0 * random.f64()));

        let found = verify(cloud, &options, &()).unwrap();
        let (first, second) = (found.lemma1_bound.unwrap(), found.lemma2_bound.unwrap());
        assert!(0.0 < found.error && found.error <= first && first <= second, "{found:?}");
        // Neither is empty: each is below the size of the coefficients, which is about 1/η.
        assert!(second < 1.0 / found.eta && found.relative_error < 0.1, "{found:?}");
    }
}

#[test]
fn lemma_2_is_empty_at_the_papers_eta_and_both_lapse_below_it() {
    let (cloud, mut options) = (ellipsoid(&spiral(2000), Vec3::ONE), options(Method::Paper));
    let found = verify(cloud.clone(), &options, &()).unwrap();
    assert!((found.eta - (found.row_sum_bound - 1.0)).abs() < 1e-4 && found.lemma2_bound.unwrap() > 1e4);
    options.eta = Some(10.0);
    let found = verify(cloud, &options, &()).unwrap();
    assert_eq!((found.lemma1_bound, found.lemma2_bound), (None, None));
}

#[test]
fn exact_passes_through_sparse_points_that_the_closed_form_misses() {
    let cloud = ellipsoid(&spiral(300), Vec3::new(30.0, 20.0, 12.0));
    let [paper, exact] = [Method::Paper, Method::Exact].map(|method| {
        let mut options = options(method);
        options.cell_size = Some(0.5);
        let mesh = reconstruct(cloud.clone(), &options, &()).unwrap().mesh;
        let measures = measure(&mesh).unwrap();
        assert!(measures.watertight && measures.pieces == 1 && measures.volume.unwrap() > 0.0, "{method:?}");
        hermesh::distances(&cloud, &mesh, &()).unwrap().mean
    });
    assert!(exact < 0.01 && exact < paper / 10.0, "{exact} against {paper}");
}

#[test]
fn exact_and_select_do_not_depend_on_the_thread_count() {
    let cloud = ellipsoid(&spiral(9000), Vec3::new(1.0, 0.8, 0.5));
    let [one, three] = [1, 3].map(|threads| {
        let mut options = options(Method::Exact);
        (options.threads, options.centers) = (Some(threads), CenterChoice::Select);
        reconstruct(cloud.clone(), &options, &()).unwrap().mesh
    });
    assert_eq!(one, three);
}

#[test]
fn selection_evens_out_a_step_in_density() {
    let directions: Vec<[f32; 3]> = spiral(40_000).into_iter().filter(|unit| unit[2] < 0.0).collect();
    let directions = [directions, spiral(4000).into_iter().filter(|unit| unit[2] >= 0.0).collect()].concat();
    for method in [Method::Paper, Method::Auto] {
        let (mut model, mut options) = (Model::new(ellipsoid(&directions, Vec3::ONE)), options(method));
        options.centers = CenterChoice::Select;
        let made = model.reconstruct(&options, &()).unwrap();
        let centers = model.centers().unwrap().positions;
        let dense = centers.iter().filter(|center| center[2] < 0.0).count();
        assert_eq!(centers.len(), made.report.centers);
        assert!(centers.len() < 5000 && 3 * dense < 2 * centers.len(), "{dense} of {}", centers.len());
        assert!(measure(&made.mesh).unwrap().watertight);
    }
}

#[test]
fn an_exact_system_beyond_the_limit_is_refused() {
    let mut options = options(Method::Exact);
    options.support = Some(0.37);
    let error = reconstruct(ellipsoid(&spiral(100_000), Vec3::ONE), &options, &()).unwrap_err();
    assert_eq!(error.code(), ErrorCode::TooLarge);
    assert!(error.to_string().contains("exact system"), "{error}");
}
