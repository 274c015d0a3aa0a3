//! Land, closed as a height field.

use glam::Vec3;
use hermesh::{CloseHoles, Cloud, Subject, Up};

use crate::judge::*;
use crate::shapes::*;
use crate::solids::{flat_share, hills, says, solid};
use crate::{assert_near, bounds};

#[test]
fn terrain_gets_upright_sides_and_a_flat_base_just_under_it() {
    let (result, volume) = solid(bare(hills(20_000).filter(|at| at.truncate().length() > 0.2)), |_| ());
    let low = bounds(&result.mesh)[0].z;
    assert!((-0.2..-0.15).contains(&low) && flat_share(&result.mesh, Vec3::Z) > 0.99);
    assert_near(volume, -4.0 * f64::from(low), 0.03);
    assert!(says(&result.report.decisions, "flat base") && result.report.warnings.is_empty());
}

#[test]
fn a_roof_over_a_gap_in_the_ground_gets_walls() {
    let built = hills(30_000).map(|at| if at.truncate().abs().max_element() < 0.3 { at.with_z(0.5) } else { at });
    let (result, volume) = solid(bare(built), |options| options.up = Some(Up::Z));
    assert!(topology(&result.mesh).pieces == 1 && flat_share(&result.mesh, Vec3::Z) > 0.98);
    assert!(mean(&result.mesh, |_, normal| f32::from((0.1..0.6).contains(&normal.z))) < 0.01);
    assert_near(volume, -4.0 * f64::from(bounds(&result.mesh)[0].z) + 0.36 * 0.5, 0.05);
}

/// A river 0.2 wide parts it, and a lake is 0.6 across.
fn parted() -> Cloud {
    bare(hills(30_000).filter(|at| (at.x + 0.5).abs() > 0.1 && at.truncate().distance(glam::vec2(0.4, 0.0)) > 0.3))
}

#[test]
fn a_width_bridges_the_gaps_that_are_narrower_and_leaves_the_outer_edge_open() {
    let closed = |width: f64| run(parted(), |options| options.close_holes = Some(CloseHoles::UpTo(width)));
    let shapes = [0.1, 0.3, 1.0].map(|width| topology(&closed(width).mesh)).map(|it| (it.pieces, it.boundary_loops));
    assert_eq!(shapes, [(2, 3), (1, 2), (1, 1)]);
    let result = closed(1.0);
    let off = |at: Vec3| (at.z - 0.15 * (4.0 * at.x).sin() * (3.0 * at.y).cos()).abs();
    assert!(faces(&result.mesh).all(|(at, normal)| off(at) < 0.12 && normal.z > 0.0));
    assert!((result.report.made_up - 0.15).abs() < 0.03, "{}", result.report.made_up);
}

#[test]
fn land_in_pieces_is_one_block_and_its_trees_are_no_posts() {
    let mut random = fastrand::Rng::with_seed(5);
    let tufts: Vec<Vec3> = (0..30).map(|_| 0.2 * in_cube(&mut random) + Vec3::new(0.4, 0.6, 0.6)).collect();
    let mut cloud = parted();
    cloud.positions.extend(tufts.iter().flat_map(|&tuft| square(36).map(move |at| (tuft + 0.03 * at).to_array())));
    let mesh = solid(cloud, |options| (options.subject, options.up) = (Some(Subject::Land), Some(Up::Z))).0.mesh;
    assert_eq!(topology(&mesh), Topology { pieces: 1, boundary_loops: 0, euler_number: 2 });
    assert!(bounds(&mesh)[1].z < 0.2);
}

#[test]
fn scanned_walls_are_kept_by_a_width_and_their_loss_to_a_solid_is_told() {
    let street = || {
        let front = square(20_000).map(|at| (Vec3::new(1.0, at.x, 1.0 + at.y), Vec3::NEG_X));
        oriented(square(20_000).map(|at| (at, Vec3::Z)).chain(front))
    };
    let mesh = run(street(), |options| {
        (options.subject, options.close_holes) = (Some(Subject::Land), Some(CloseHoles::UpTo(0.5)))
    })
    .mesh;
    assert_near(area(&mesh).into(), 8.0, 0.05);
    let result = solid(street(), |options| (options.subject, options.up) = (Some(Subject::Land), Some(Up::Z))).0;
    assert!(says(&result.report.warnings, "upright or overhangs"), "{:?}", result.report.warnings);
}

#[test]
fn a_statue_on_a_map_keeps_what_lies_under_its_widest_part() {
    let mut cloud = bare(pairs(&Shape::Sphere.sample(5000)).map(|it| it.0).filter(|at| at.z > -0.5));
    cloud.origin = [5e5, 4e6, 0.0];
    assert_near(solid(cloud, |_| ()).1, 1.125 * std::f64::consts::PI, 0.04);
}

#[test]
fn any_ragged_land_becomes_a_sound_block() {
    let mut random = fastrand::Rng::with_seed(8);
    for case in 0..8 {
        let spots: Vec<(Vec3, f32)> =
            (0..30).map(|_| (in_cube(&mut random), 0.05 * case as f32 * random.f32())).collect();
        let spoiled = |at: Vec3| match spots.iter().find(|it| (at - it.0).truncate().abs().max_element() < it.1) {
            Some(spot) => (spot.0.z > 0.0).then(|| at.with_z(0.2 + 0.3 * spot.0.z)),
            None => Some(at),
        };
        let cloud = without_normals(noisy(oriented(hills(10_000).filter_map(spoiled).map(|at| (at, Vec3::Z))), 0.002));
        let shape = topology(
            &solid(cloud, |options| (options.subject, options.up) = (Some(Subject::Land), Some(Up::Z))).0.mesh,
        );
        assert_eq!(shape.euler_number, 2 * shape.pieces as i64, "case {case}");
    }
}
