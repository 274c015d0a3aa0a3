use glam::{DVec3, DVec4, Vec3, Vec4};

use super::{System, Vector, largest};
use crate::index::{Extent, LEAF, Tree};
use crate::vocabulary::progress::Progress;
use crate::{ErrorCode, Result, Stage};

/// Random points on the unit sphere with supports in the given range, and the right-hand side of their normals.
fn sphere(count: usize, [low, high]: [f32; 2]) -> (Vec<Vec4>, Vector) {
    let mut random = fastrand::Rng::with_seed(9);
    let mut ball = |_| {
        let direction = Vec3::new(random.f32(), random.f32(), random.f32()) - 0.5;
        direction.normalize().extend(low + (high - low) * random.f32())
    };
    let balls: Vec<Vec4> = (0..count).map(&mut ball).collect();
    let right = balls.iter().map(|ball| ball.with_w(0.0).as_dvec4()).collect();
    (balls, right)
}

fn system(balls: &[Vec4], eta: f64) -> System {
    let starts = (0..balls.len()).step_by(LEAF).chain([balls.len()]).map(|start| start as u32).collect();
    let tree = Tree::new(starts, balls, Extent::Balls);
    System::new(&tree, balls, 1.0, 1, eta, Progress::new(&(), Stage::Centers)).unwrap()
}

fn solve(balls: &[Vec4], right: &[DVec4], eta: f64) -> Result<Vector> {
    Ok(system(balls, eta).solve(right, 1e-10, Progress::new(&(), Stage::Centers))?.coefficients)
}

/// (∇f, f) of the paper's equation 1. The gradient is a central difference, so no Hessian is written here.
fn field(balls: &[Vec4], coefficients: &[DVec4], at: DVec3) -> DVec4 {
    let value = |at: DVec3| -> f64 {
        let term = |(ball, coefficient): (&Vec4, &DVec4)| {
            let (offset, support) = (at - ball.truncate().as_dvec3(), f64::from(ball.w));
            let ratio = (offset.length() / support).min(1.0);
            let slope = -20.0 / support.powi(2) * (1.0 - ratio).powi(3) * offset;
            coefficient.w * (1.0 - ratio).powi(4) * (4.0 * ratio + 1.0) - coefficient.truncate().dot(slope)
        };
        balls.iter().zip(coefficients).map(term).sum()
    };
    DVec3::from(DVec3::AXES.map(|axis| (value(at + axis * 1e-8) - value(at - axis * 1e-8)) / 2e-8)).extend(value(at))
}

/// The rows of A + ηI, built from `field` one unknown at a time.
fn dense(balls: &[Vec4], eta: f64) -> Vec<Vec<f64>> {
    let entry = |row: usize, column: usize| {
        let at = balls[row / 4].truncate().as_dvec3();
        field(&[balls[column / 4]], &[DVec4::AXES[column % 4]], at)[row % 4] + if row == column { eta } else { 0.0 }
    };
    (0..4 * balls.len()).map(|row| (0..4 * balls.len()).map(|column| entry(row, column)).collect()).collect()
}

/// Gauss–Jordan elimination with pivoting.
fn eliminate(mut rows: Vec<Vec<f64>>, right: &[DVec4]) -> Vec<f64> {
    let size = rows.len();
    rows.iter_mut().zip(right.iter().flat_map(DVec4::to_array)).for_each(|(row, value)| row.push(value));
    for step in 0..size {
        let best = (step..size).max_by(|&a, &b| rows[a][step].abs().total_cmp(&rows[b][step].abs())).unwrap();
        rows.swap(step, best);
        let pivot: Vec<f64> = rows[step].iter().map(|value| value / rows[step][step]).collect();
        for row in &mut rows {
            let factor = row[step];
            row.iter_mut().zip(&pivot).for_each(|(value, pivot)| *value -= factor * pivot);
        }
        rows[step] = pivot;
    }
    rows.iter().map(|row| row[size]).collect()
}

#[test]
fn a_dense_solve_agrees_with_one_support_and_with_many() {
    for (supports, eta) in [([0.9, 0.9], 0.01), ([0.7, 1.0], 0.5), ([0.5, 1.2], 3000.0)] {
        let (balls, right) = sphere(60, supports);
        let solved = solve(&balls, &right, eta).unwrap();
        for (ours, direct) in solved.iter().flat_map(DVec4::to_array).zip(eliminate(dense(&balls, eta), &right)) {
            assert!((ours - direct).abs() < 1e-4 * largest(&solved), "{supports:?}: {ours} is not {direct}");
        }
    }
}

#[test]
fn the_coupling_is_the_product_of_the_dense_norms() {
    let (balls, _) = sphere(60, [0.5, 1.2]);
    let rows = dense(&balls, 7.0);
    let off = |(at, row): (usize, &Vec<f64>)| row.iter().map(|value| value.abs()).sum::<f64>() - row[at];
    let expected = rows.iter().enumerate().map(off).fold(0.0, f64::max) / 8.0;
    assert!((system(&balls, 7.0).coupling() / expected - 1.0).abs() < 1e-5);
}

#[test]
fn as_eta_vanishes_the_field_takes_the_points_and_their_normals() {
    let (balls, right) = sphere(200, [0.5, 0.5]);
    let misfits = [1.0, 1e-2, 1e-4, 0.0].map(|eta| {
        let solved = solve(&balls, &right, eta).unwrap();
        let misfit = |(ball, wanted): (&Vec4, &DVec4)| field(&balls, &solved, ball.truncate().as_dvec3()) - *wanted;
        largest(&balls.iter().zip(&right).map(misfit).collect::<Vector>())
    });
    assert!(misfits.is_sorted_by(|a, b| a > b) && misfits[0] > 1e-3 && misfits[3] < 1e-6, "{misfits:?}");
}

#[test]
fn two_normals_at_one_point_do_not_converge_and_say_so() {
    let (mut balls, right) = sphere(40, [0.9, 0.9]);
    balls[1] = balls[0];
    let error = solve(&balls, &right, 0.0).unwrap_err();
    assert_eq!(error.code(), ErrorCode::NotConverged);
    assert!(error.to_string().contains("larger eta"));
}
