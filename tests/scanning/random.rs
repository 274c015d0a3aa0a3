//! Rates over scans that are drawn at random. No one scan must come out right, so none can be tuned to.
//!
//! `HERMESH_SEED=5` draws others, and `--nocapture` lists those that are wrong or get a warning.

use fastrand::Rng;
use glam::Vec3;
use hermesh::{Mesh, Report, Subject};
use rayon::prelude::*;
use rstar::RTree;

use crate::drawn::{Drawn, pose};
use crate::judge::{faces, mean, options};
use crate::measures::{assert_above, assert_below};
use crate::shapes::bare;
use crate::solids::{gap, normal};

/// Places on the mesh and on the truth that are measured.
const SAMPLES: usize = 3000;
/// A scan is right if no more than this share is inside out, made up or missed.
const FAULTY: f32 = 0.04;

struct Outcome {
    /// The shares that are inside out, made up and missed.
    faults: [f32; 3],
    /// The mesh's mean distance from the truth.
    error: f32,
    report: Report,
}

impl Outcome {
    fn is_right(&self) -> bool {
        self.faults.iter().all(|&share| share < FAULTY)
    }
}

fn numbers(count: u64) -> impl ParallelIterator<Item = u64> {
    let seed: u64 = std::env::var("HERMESH_SEED").map_or(0, |seed| seed.parse().expect("a whole number"));
    (60 * seed..60 * seed + count).into_par_iter()
}

fn meshed(drawn: &Drawn, subject: Option<Subject>) -> Outcome {
    let result = hermesh::reconstruct(drawn.cloud(), &options(|options| options.subject = subject), &());
    let hermesh::Reconstruction { mut mesh, report, .. } =
        result.unwrap_or_else(|error| panic!("{}: {error}", drawn.name));
    let back = drawn.pose.inverse();
    mesh.positions.iter_mut().for_each(|at| *at = back.transform_point3((*at).into()).into());
    let (faults, error) = judged(drawn, &mesh);
    let outcome = Outcome { faults, error, report };
    if !outcome.is_right() || !outcome.report.warnings.is_empty() {
        println!("{}: {faults:.2?} as {:?} {:?}", drawn.name, outcome.report.subject, outcome.report.warnings);
    }
    outcome
}

/// Two places are near within twice the noise and the spacing there.
fn judged(drawn: &Drawn, mesh: &Mesh) -> ([f32; 3], f32) {
    let seen: Vec<[f32; 3]> = drawn.returns.iter().filter_map(|point| Some(point.truth?.into())).collect();
    let tree = RTree::bulk_load(seen.clone());
    let near = |at: Vec3| {
        let nearest = tree.nearest_neighbor(at.to_array()).unwrap();
        2.0 * drawn.noise + 0.6 * tree.nearest_neighbor_iter_with_distance_2(*nearest).nth(8).unwrap().1.sqrt()
    };
    let [mut area, mut turned, mut made_up] = [0.0; 3];
    for (at, face) in faces(mesh).step_by(mesh.triangles.len().div_ceil(SAMPLES)) {
        let (gap, share) = (gap(&drawn.solid, at), face.length());
        let is_near = gap < near(at);
        turned += share * f32::from(is_near && face.dot(normal(&drawn.solid, at)) < 0.0);
        (area, made_up) = (area + share, made_up + share * f32::from(!is_near));
    }
    let some = || seen.iter().step_by(seen.len().div_ceil(SAMPLES)).map(|&at| Vec3::from(at));
    let gaps = hermesh::distances(&bare(some()), mesh, &()).unwrap().each;
    let missed = some().zip(&gaps).filter(|&(at, &gap)| gap > near(at)).count();
    // A few large triangles hold much of the error, so a sample's mean would be off by up to a quarter.
    let error = mean(mesh, |at, _| gap(&drawn.solid, at));
    ([turned / area, made_up / area, missed as f32 / gaps.len() as f32], error)
}

fn assert_rates(subject: Subject, count: u64, right: f32) {
    let outcomes: Vec<Outcome> = numbers(count).map(|number| meshed(&Drawn::new(subject, number), None)).collect();
    let share = |test: &dyn Fn(&Outcome) -> bool| outcomes.iter().filter(|it| test(it)).count() as f32 / count as f32;
    let is_silent = |outcome: &Outcome| outcome.report.warnings.is_empty();
    assert_above("the share that is right", share(&Outcome::is_right), right);
    assert_above("the share whose subject is named rightly", share(&|it| it.report.subject == subject), right);
    assert_below("the share that is wrong with no warning", share(&|it| !it.is_right() && is_silent(it)), 0.06);
    assert_below("the share that is right with a warning", share(&|it| it.is_right() && !is_silent(it)), 0.21);
}

#[test]
fn random_objects_come_out_right() {
    assert_rates(Subject::Object, 40, 0.92);
}

#[test]
fn random_rooms_come_out_right() {
    assert_rates(Subject::Room, 24, 0.87);
}

#[test]
fn random_land_comes_out_right() {
    assert_rates(Subject::Land, 20, 0.91);
}

#[test]
fn turning_shifting_and_scaling_change_neither_the_side_nor_the_accuracy() {
    numbers(12).for_each(|number| {
        let subject = [Subject::Object, Subject::Object, Subject::Room][number as usize % 3];
        let mut drawn = Drawn::new(subject, number);
        let first = meshed(&drawn, None);
        drawn.pose = pose(subject, &mut Rng::with_seed(number));
        let (second, name) = (meshed(&drawn, None), drawn.name);
        assert_eq!(first.report.subject, second.report.subject, "{name}");
        assert_below(&format!("for {name}, the change inside out"), (first.faults[0] - second.faults[0]).abs(), 0.02);
        // A room's walls have so little error that most is at a few creases, and goes with how those lie on the lattice.
        let most = if subject == Subject::Room { 0.35 } else { 0.2 };
        assert_below(&format!("for {name}, the change in the error"), (first.error / second.error).ln().abs(), most);
    });
}
