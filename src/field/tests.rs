use glam::{DVec3, IVec3, Vec3, Vec4};

use super::*;
use crate::index::{Extent, LEAF};

/// Random centres in the unit cube, with random coefficients.
fn random_field(method: Method) -> Field {
    let mut random = fastrand::Rng::with_seed(3);
    let mut four = || Vec4::new(random.f32(), random.f32(), random.f32(), random.f32());
    let count = 5 * LEAF + 3;
    let balls: Vec<Vec4> = (0..count).map(|_| four() * Vec4::new(1.0, 1.0, 1.0, 0.3) + 0.05 * Vec4::W).collect();
    let starts = (0..count).step_by(LEAF).chain([count]).map(|start| start as u32).collect();
    let planes = (0..count).map(|_| (four() - 0.5) * Vec4::new(2.0, 2.0, 2.0, 0.1)).collect();
    let weights = (0..count).map(|_| 0.5 + four().x).collect();
    Field::new(method, Layer { tree: Tree::new(starts, &balls, Extent::Balls), balls, planes, weights, colors: None })
}

fn wendland(offset: DVec3, support: f64) -> f64 {
    let reach = (offset.length() / support).min(1.0);
    (1.0 - reach).powi(4) * (4.0 * reach + 1.0)
}

fn differences(function: impl Fn(DVec3) -> f64, at: DVec3, step: f64) -> DVec3 {
    DVec3::AXES.map(|axis| (function(at + axis * step) - function(at - axis * step)) / (2.0 * step)).into()
}

/// f and W in doubles, from the definition f = Σ aφ − b·∇φ with ∇φ by finite differences.
fn plain(field: &Field, at: DVec3) -> (f64, f64) {
    let layer = &field.layers()[0];
    (0..layer.balls.len()).fold((0.0, 0.0), |(value, confidence), index| {
        let (ball, plane) = (layer.balls[index].as_dvec4(), layer.planes[index].as_dvec4());
        let (offset, weight) = (at - ball.truncate(), f64::from(layer.weights[index]));
        let cube = (1.0 - offset.length() / ball.w).max(0.0).powi(3);
        let slope = differences(|offset| wendland(offset, ball.w), offset, 1e-6);
        let constant = if field.method == Method::Exact { wendland(offset, ball.w) } else { -cube };
        let term = plane.w * constant - plane.truncate().dot(slope) * ball.w * ball.w / 20.0;
        (value + weight * term, confidence + weight * cube)
    })
}

fn places() -> Vec<Vec3> {
    let mut random = fastrand::Rng::with_seed(4);
    (0..301).map(|_| Vec3::new(random.f32(), random.f32(), random.f32()) * 1.4 - 0.2).collect()
}

#[test]
fn values_and_gradients_match_the_definition_and_finite_differences() {
    for field in [Method::Paper, Method::Exact].map(random_field) {
        let samples = field.sample(&places());
        for (place, sample) in places().iter().map(|at| at.as_dvec3()).zip(&samples) {
            let (value, confidence) = plain(&field, place);
            assert!((f64::from(sample.value) - value).abs() < 1e-6);
            assert!((f64::from(sample.confidence) - confidence).abs() < 1e-5);
            assert!(sample.gradient.as_dvec3().abs_diff_eq(differences(|at| plain(&field, at).0, place, 1e-4), 1e-4));
        }
        let undefined = samples.iter().filter(|sample| sample.confidence == 0.0).count();
        assert!((20..200).contains(&undefined), "the places must lie both in and beyond the supports");
    }
}

#[test]
fn blends_match_samples() {
    let field = random_field(Method::Auto);
    let samples = field.sample(&places());
    Probe::visit(&field, &places(), 0.0, |probe, members| {
        for (&at, blend) in members.iter().zip(probe.blends()) {
            assert!((blend.value - samples[at].value).abs() < 1e-6);
            assert!((blend.confidence - samples[at].confidence).abs() < 1e-5);
        }
    });
}

#[test]
fn a_grid_matches_a_plain_sum_in_doubles() {
    let (lattice, first, mut grid) = (Lattice::new(0.031), IVec3::new(-3, 2, 5), Grid::new());
    for field in [Method::Paper, Method::Exact].map(random_field) {
        grid.fill(&field, lattice, first, Grid::WHOLE);
        for index in (0..CORNERS.pow(3)).step_by(17) {
            let [x, y, z] = [1, CORNERS, CORNERS * CORNERS].map(|stride| index / stride % CORNERS);
            let place = lattice.to_position((first + IVec3::new(x as i32, y as i32, z as i32)).as_vec3());
            let ((value, confidence), (values, weights)) = (plain(&field, place.as_dvec3()), grid.pair(x, y, z));
            assert!((f64::from(values[0] * lattice.cell) - value).abs() < 1e-6);
            assert!((f64::from(weights[0]) - confidence).abs() < 1e-5);
            assert_eq!(grid.defined[z][y] >> x & 1 == 1, weights[0] > 0.0);
            assert_eq!(grid.inside[z][y] >> x & 1 == 1, values[0] < 0.0);
        }
    }
}

#[test]
fn narrow_and_wide_supports_lose_only_their_fringe_under_auto() {
    [0.11, 0.05].map(Lattice::new).into_iter().for_each(loses_only_the_fringe);
}

fn loses_only_the_fringe(lattice: Lattice) {
    let (mut whole, mut stamped) = (Grid::new(), Grid::new());
    whole.fill(&random_field(Method::Paper), lattice, IVec3::ONE, Grid::WHOLE);
    stamped.fill(&random_field(Method::Auto), lattice, IVec3::ONE, Grid::WHOLE);
    let (mut lost, mut total) = (0.0, 0.0);
    for [x, y, z] in (0..12 * 12 * 12).map(|index| [1, 12, 144].map(|stride| index / stride % 12)) {
        let ((value, weight), (kept_value, kept_weight)) = (whole.pair(x, y, z), stamped.pair(x, y, z));
        // No term's height exceeds 6 cells.
        assert!((value[0] - kept_value[0]).abs() <= 6.0 * (weight[0] - kept_weight[0]) + 1e-4);
        (lost, total) = (lost + weight[0] - kept_weight[0], total + weight[0]);
    }
    assert!(lost > 0.0 && lost < 0.02 * total, "{lost} of {total}");
}

#[test]
fn two_blocks_get_the_same_bits_for_the_corners_that_they_share() {
    // At the coarser cell, some supports are stamped.
    [0.017, 0.037].into_iter().for_each(assert_shared_corners_agree);
}

fn assert_shared_corners_agree(cell: f32) {
    let (field, lattice, step) = (random_field(Method::Auto), Lattice::new(cell), 13);
    let (mut low, mut high) = (Grid::new(), Grid::new());
    low.fill(&field, lattice, IVec3::ZERO, Grid::WHOLE);
    high.fill(&field, lattice, IVec3::splat(step as i32), Grid::WHOLE);
    let shared = CORNERS - 1 - step;
    for index in 0..shared.pow(3) {
        let [x, y, z] = [1, shared, shared * shared].map(|stride| index / stride % shared);
        assert_eq!(low.pair(x + step, y + step, z + step), high.pair(x, y, z));
    }
}
