use glam::{Vec3, Vec4};

use super::*;
use crate::Stage;

fn progress() -> Progress<'static> {
    Progress::new(&(), Stage::Index)
}

/// A sheet, a tight cluster and a far point, each given twice.
fn uneven() -> (Tree, Vec<Vec4>, usize) {
    let mut random = fastrand::Rng::with_seed(1);
    let mut unit = || Vec3::new(random.f32(), random.f32(), random.f32());
    let mut points: Vec<Vec3> = (0..3000).map(|_| unit() * Vec3::new(1.0, 1.0, 0.001)).collect();
    points.extend((0..1500).map(|_| 0.5 + unit() * 0.002));
    points.push(Vec3::splat(900.0));
    let bulk = Bounds::around([Vec3::ZERO, Vec3::ONE]);
    let arranged = arrange(2 * points.len(), |at| Some(points[at % points.len()]), bulk, progress()).unwrap();
    assert!(arranged.items.iter().all(|item| points[item.source as usize].to_array() == item.position));
    let balls: Vec<Vec4> =
        arranged.items.iter().map(|item| Vec3::from(item.position).extend(item.position[0] % 0.1)).collect();
    (Tree::new(arranged.starts, &balls, Extent::Centers), balls, arranged.repeated)
}

fn distances(balls: &[Vec4], place: Vec3) -> Vec<f32> {
    let mut all: Vec<f32> = balls.iter().map(|ball| ball.truncate().distance(place)).collect();
    all.sort_by(f32::total_cmp);
    all
}

#[test]
fn repeats_are_dropped_and_counted() {
    let (_, balls, repeated) = uneven();
    assert_eq!((balls.len(), repeated), (4501, 4501));
}

#[test]
fn gathering_agrees_with_testing_every_ball() {
    let (tree, balls, _) = uneven();
    let supports = tree.refitted(&balls, Extent::Balls);
    for members in balls.chunks(5).step_by(23) {
        let bounds = Bounds::of_centers(members);
        let gap = |ball: Vec4| ball.truncate().clamp(bounds.low.into(), bounds.high.into()).distance(ball.truncate());
        let within = |reach: &dyn Fn(Vec4) -> f32| -> Vec<u32> {
            (0..).zip(&balls).filter(|(_, ball)| gap(**ball) < reach(**ball)).map(|(at, _)| at).collect()
        };
        assert_eq!(Search::default().gather(&tree, &balls, bounds, 0.05), within(&|_| 0.05));
        assert_eq!(Search::default().gather(&supports, &balls, bounds, 0.001), within(&|ball| ball.w + 0.001));
    }
}

#[test]
fn the_nearest_points_are_exact() {
    let (tree, balls, _) = uneven();
    let mut nearest = Nearest::default();
    for place in balls.iter().step_by(61).map(|ball| ball.truncate() + 0.001) {
        let found: Vec<f32> = nearest.find(&tree, &balls, place, 40).iter().map(|found| found.0).collect();
        assert_eq!(found, distances(&balls, place)[..40]);
        for guess in [0.0, 0.5, 1.1, 3.0, 100.0].map(|share| share * found[20]) {
            assert!(nearest.find_about(&tree, &balls, place, 20, guess).iter().map(|it| &it.0).eq(&found[..20]));
        }
    }
}

#[test]
fn points_at_equal_distances_are_all_found() {
    let on_grid = |at: usize| Vec4::new((at % 20) as f32, (at / 20) as f32, 0.0, 0.0);
    let Indexed { tree, balls, .. } = Indexed::new(400, &on_grid, Extent::Centers, progress()).unwrap();
    let mut nearest = Nearest::default();
    let found = nearest.find_about(&tree, &balls, Vec3::new(9.0, 9.0, 0.0), 9, 2.1);
    assert_eq!(found.iter().map(|it| balls[it.1 as usize]).sum::<Vec4>(), 9.0 * on_grid(9 * 20 + 9));
}

#[test]
fn neighbour_radii_are_never_short_and_seldom_long() {
    let (tree, balls, _) = uneven();
    let radii = with_neighbors(&tree, &balls, &|_| true, progress(), |_, neighbors| neighbors.radius).unwrap();
    let ratios: Vec<f32> =
        (0..balls.len()).step_by(7).map(|at| radii[at] / distances(&balls, balls[at].truncate())[NEIGHBORS]).collect();
    assert!(ratios.iter().all(|ratio| (0.999..1.46).contains(ratio)));
    assert!(ratios.iter().filter(|ratio| **ratio > 1.001).count() < ratios.len() / 20);
}
