//! Scans find their places from any poses, or are left out. None is put in a wrong place.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use fastrand::Rng;
use glam::{DAffine3, DMat4, DQuat, DVec3, Vec3};
use hermesh::{
    AlignOptions, Alignment, Cloud, ErrorCode, Model, Monitor, Options, Pair, Stage, Viewpoint, align, io, reconstruct,
};

use crate::measures::{assert_below, assert_whole, mean_error};
use crate::scanner::{Flaws, Scan, Station};
use crate::scenes::{pebble, room};
use crate::shapes::gaussian;
use crate::solids::{Solid, ball, block, rod};

/// About the spacing of the figure's scans.
const SPACING: f64 = 0.025;

/// It has no symmetry.
fn figure(at: Vec3) -> f32 {
    let body = pebble(at * Vec3::new(1.3, 1.1, 1.5)) / 1.6;
    let limbs = rod(at, Vec3::X * 0.2, Vec3::new(0.9, 0.5, 0.5), 0.16).min(rod(
        at,
        Vec3::ZERO,
        Vec3::new(-0.5, 0.3, -0.85),
        0.2,
    ));
    body.min(limbs).min(ball(at, [-0.4, -0.6, 0.35], 0.33)).min(block(at, [0.1, -0.7, -0.7], [0.6, -0.2, -0.1]))
}

fn scans_of(solid: Solid, stations: impl IntoIterator<Item = Station>) -> Vec<Cloud> {
    stations.into_iter().map(|station| Scan::new(solid, [station], Flaws::noise(0.001)).cloud()).collect()
}

static FIGURE: LazyLock<Vec<Cloud>> = LazyLock::new(|| scans_of(figure, Station::all_round(9, 2.5, 100)));

fn from_above(solid: Solid, x: f32) -> Cloud {
    scans_of(solid, [Station::camera([x, -0.5, 6.0], [x, 0.0, 0.0], [2.5; 2], [100; 2])]).remove(0)
}

fn world(cloud: &Cloud, at: usize) -> DVec3 {
    DVec3::from(cloud.origin) + Vec3::from(cloud.positions[at]).as_dvec3()
}

/// Turned by about `turn` radians and shifted by about `shift`, and then put in another unit.
fn moved(cloud: &Cloud, [turn, shift, unit]: [f64; 3], random: &mut Rng) -> Cloud {
    let rotation = DQuat::from_scaled_axis(gaussian(random).as_dvec3() * turn);
    let place = |at: usize| (rotation * world(cloud, at) * unit).as_vec3().into();
    let mut moved = Cloud::new((0..cloud.positions.len()).map(place).collect());
    moved.origin = (gaussian(random).as_dvec3() * shift * unit).into();
    moved
}

fn all_moved(clouds: &[Cloud], how: [f64; 3], seed: u64) -> Vec<Cloud> {
    let random = &mut Rng::with_seed(seed);
    clouds.iter().map(|cloud| moved(cloud, how, random)).collect()
}

const ANYWHERE: [f64; 3] = [2.0, 3.0, 1.0];

fn aligned(clouds: &[Cloud]) -> Alignment {
    align(clouds, &AlignOptions::default(), &()).unwrap()
}

fn placed(found: &Alignment) -> Vec<bool> {
    found.scans.iter().map(|scan| scan.placed).collect()
}

/// The greatest change in a distance between a point of the first placed scan and one of another, from the `truth`.
fn worst_error(found: &Alignment, given: &[Cloud], truth: &[Cloud], unit: f64) -> f64 {
    let some = |scan: usize| {
        let pose = DAffine3::from_mat4(DMat4::from_cols_array(&found.scans[scan].pose));
        let both = move |at| [pose.transform_point3(world(&given[scan], at)) / unit, world(&truth[scan], at)];
        (0..truth[scan].positions.len()).step_by(211).map(both)
    };
    let scans = Vec::from_iter((0..truth.len()).filter(|&scan| found.scans[scan].placed));
    let errors = scans
        .iter()
        .flat_map(|&scan| some(scan))
        .flat_map(|a| some(scans[0]).map(move |b| (a[0].distance(b[0]) - a[1].distance(b[1])).abs()));
    errors.fold(0.0, f64::max)
}

#[test]
fn scans_in_any_pose_order_and_unit_come_together_in_the_first_ones_frame() {
    for (seed, unit, shift) in [(1, 1.0, 3.0), (2, 1000.0, 3.0), (3, 0.001, 1e7)] {
        let mut truth = FIGURE.clone();
        Rng::with_seed(seed).shuffle(&mut truth);
        let given = all_moved(&truth, [2.0, shift, unit], seed);
        let found = aligned(&given);
        assert_eq!((placed(&found), &found.warnings), (vec![true; 9], &Vec::new()), "seed {seed}");
        assert!(worst_error(&found, &given, &truth, unit) < 0.2 * SPACING, "seed {seed}");
        assert_eq!(found.cloud.positions[..given[0].positions.len()], given[0].positions);
        assert_eq!(found.scans[0].pose, DMat4::IDENTITY.to_cols_array());
        for scan in &found.scans {
            assert!(scan.overlap > 0.7 && (1e-4..0.3 * SPACING).contains(&(scan.residual / unit)), "{scan:?}");
        }
    }
}

#[test]
fn normals_colours_and_eyes_go_with_their_scans() {
    let mut given = all_moved(&FIGURE[..3], ANYWHERE, 4);
    let count = given[1].positions.len();
    // The way from the first point to the second stands in for a normal, and the third point for an eye.
    let way = |cloud: &Cloud, first: usize| (world(cloud, first + 1) - world(cloud, first)).as_vec3();
    given[1].normals = Some([vec![way(&given[1], 0).into()], vec![[0.0; 3]; count - 1]].concat());
    given[1].colors = Some(vec![[9, 8, 7]; count]);
    given[1].viewpoints = vec![Viewpoint::new(0..5, given[1].positions[2])];
    let cloud = aligned(&given).cloud;
    let run = cloud.scans[1].points.clone();
    assert_eq!((run.len(), cloud.scans[1].name.as_str()), (count, "scan 2"));
    assert!(way(&cloud, run.start).abs_diff_eq(cloud.normals.as_ref().unwrap()[run.start].into(), 1e-5));
    assert_eq!(cloud.colors.unwrap().iter().filter(|&&color| color == [9, 8, 7]).count(), count);
    assert_eq!(cloud.viewpoints, [Viewpoint::new(run.start..run.start + 5, cloud.positions[run.start + 2])]);
}

#[test]
fn the_poses_are_the_same_on_any_thread_count() {
    let given = all_moved(&FIGURE[..5], ANYWHERE, 5);
    let [one, three] = [1, 3].map(|threads| {
        let mut options = AlignOptions::default();
        options.threads = Some(threads);
        align(&given, &options, &()).unwrap()
    });
    assert_eq!((placed(&one), &one.scans), (vec![true; 5], &three.scans));
}

#[test]
fn a_room_with_little_in_it_is_not_turned_round() {
    let eyes = [[12.2, 9.2, 1.5], [14.1, 7.6, 1.6], [10.9, 10.2, 1.4]];
    let truth = scans_of(room, eyes.map(|eye| Station::lidar(eye, [-65.0, 90.0], [220, 95], 20.0)));
    for seed in 0..2 {
        let mut given = all_moved(&truth, ANYWHERE, seed);
        given[0] = truth[0].clone();
        let found = aligned(&given);
        assert!(found.cloud.viewpoints.len() >= 2, "the scanners were not found");
        for view in &found.cloud.viewpoints {
            assert!(eyes.iter().any(|&eye| Vec3::from(eye).distance(view.position.into()) < 0.5), "{view:?}");
        }
        assert!(placed(&found) == [true; 3] && worst_error(&found, &given, &truth, 1.0) < 0.01, "{:?}", found.scans);
    }
}

#[test]
fn strangers_are_left_out_by_name_and_the_largest_group_stays() {
    let mut mirrored = FIGURE[1].clone();
    mirrored.positions.iter_mut().for_each(|at| at[0] = -at[0]);
    let strangers = [from_above(pebble, 0.0), mirrored, Cloud::new(vec![[1.0; 3]; 500]), Cloud::default()];
    let given = all_moved(&[&strangers, &FIGURE[..4]].concat(), ANYWHERE, 6);
    let found = aligned(&given);
    assert_eq!(placed(&found), [[false; 4], [true; 4]].concat());
    assert_eq!(found.scans[4].pose, DMat4::IDENTITY.to_cols_array());
    assert_eq!(found.cloud.positions.len(), given[4..].iter().map(|it| it.positions.len()).sum::<usize>());
    assert_eq!(found.warnings.len(), 4);
    for (warning, number) in found.warnings.iter().zip(1..) {
        assert!(warning.starts_with(&format!("scan {number} was not placed")), "{warning}");
    }
}

/// It fits itself at every step along it.
fn corrugated(at: Vec3) -> f32 {
    0.6 * (at.z - 0.12 * (7.0 * at.x).sin() - 0.05 * (at.y * at.y + 2.0 * at.y).cos())
}

#[test]
fn shapes_that_slide_or_repeat_are_not_placed_until_pairs_of_points_say_where() {
    let shapes: [Solid; 3] = [|at| at.z, |at| at.length() - 1.0, corrugated];
    for solid in shapes {
        let found = aligned(&all_moved(&[from_above(solid, 0.0), from_above(solid, 0.9)], ANYWHERE, 7));
        assert_eq!((placed(&found), found.warnings.len()), (vec![true, false], 1));
    }

    let truth = [from_above(corrugated, 0.0), from_above(corrugated, 0.9)];
    let given = all_moved(&truth, ANYWHERE, 7);
    let by_hand = |spots: [[f64; 2]; 3], onto: [[f64; 2]; 3]| {
        let pick = |scan: usize, [x, y]: [f64; 2]| {
            let away = |&at: &usize| world(&truth[scan], at).truncate().distance([x, y].into());
            let nearest = (0..truth[scan].positions.len()).min_by(|a, b| away(a).total_cmp(&away(b)));
            world(&given[scan], nearest.unwrap()).into()
        };
        let mut options = AlignOptions::default();
        // A hand misses by a few spacings.
        options.pairs =
            (0..3).map(|at| Pair::new(1, pick(1, spots[at].map(|it| it + 0.05)), 0, pick(0, onto[at]))).collect();
        align(&given, &options, &()).unwrap()
    };
    let spots = [[0.0, -0.8], [1.0, -0.5], [0.4, 0.9]];
    let found = by_hand(spots, spots);
    assert!(
        placed(&found) == [true; 2] && worst_error(&found, &given, &truth, 1.0) < 0.4 * SPACING,
        "{:?}",
        found.scans
    );
    for found in [by_hand(spots, [spots[0], spots[1], [0.4, -0.4]]), by_hand([spots[0]; 3], [spots[0]; 3])] {
        assert!(placed(&found) == [true, false] && found.warnings[0].contains("its pairs of points"));
    }
}

#[test]
fn close_scans_are_refined_and_scans_in_line_stay_even_on_a_thin_wall() {
    let given = all_moved(&FIGURE, [0.02, 0.02, 1.0], 8);
    assert!(worst_error(&aligned(&given), &given, &FIGURE, 1.0) < 0.2 * SPACING);

    let plate = scans_of(
        |at| block(at, [-1.0, -0.6, -0.02], [1.0, 0.6, 0.02]).min(ball(at, [0.7, 0.5, 0.0], 0.3)),
        Station::all_round(9, 2.5, 100),
    );
    // The scanner's place tells the plate's two sides apart.
    let seen = |(mut cloud, station): (Cloud, Station)| {
        cloud.viewpoints = vec![Viewpoint::new(0..cloud.positions.len(), station.eye.into())];
        cloud
    };
    let plate = Vec::from_iter(plate.into_iter().zip(Station::all_round(9, 2.5, 100)).map(seen));
    for truth in [&*FIGURE, &plate] {
        let found = aligned(truth);
        assert!(found.scans.iter().all(|scan| scan.pose == DMat4::IDENTITY.to_cols_array()), "{:?}", found.scans);
        // One view is of the plate's edge, which no other shows.
        assert!(found.scans.iter().filter(|scan| scan.placed).count() >= 8, "{:?}", found.warnings);
    }
}

#[test]
fn flat_scans_that_lie_close_are_settled_with_a_warning_and_do_not_slide() {
    let truth = [0.0, 1.5].map(|x| from_above(|at| at.z, x));
    let mut given = truth.clone();
    given[1].origin[2] = 0.03;
    let found = aligned(&given);
    assert!(placed(&found) == [true; 2] && worst_error(&found, &given, &truth, 1.0) < 0.1 * SPACING);
    assert!(found.warnings[0].contains("could slide"), "{:?}", found.warnings);
}

#[test]
fn raw_scans_whose_floors_coincide_are_not_taken_to_be_in_line() {
    let eyes = [[12.2, 9.2, 1.5], [14.1, 7.6, 1.5]];
    let room = scans_of(room, eyes.map(|eye| Station::lidar(eye, [-65.0, 90.0], [220, 95], 20.0)));
    let mut given = room.clone();
    given.iter_mut().zip(eyes).for_each(|(cloud, eye)| cloud.origin = eye.map(|it| -f64::from(it)));
    let found = aligned(&given);
    assert!(placed(&found) == [true; 2] && worst_error(&found, &given, &room, 1.0) < 0.01, "{:?}", found.scans);

    // Two stretches of bare ground, each under its own scanner.
    assert_eq!(placed(&aligned(&[0.0, 0.01].map(|x| from_above(|at| at.z, x)))), [true, false]);
}

fn with_align() -> Options {
    let mut options = Options::default();
    options.align = true;
    options
}

#[test]
fn only_scans_that_need_aligning_get_the_warning() {
    let warnings = |clouds: Vec<Cloud>| {
        let all = reconstruct(io::merge(clouds), &Options::default(), &()).unwrap().report.warnings;
        Vec::from_iter(all.into_iter().filter(|warning| warning.contains("`align`")))
    };
    for (how, words) in
        [([0.02, 0.02, 1.0], "out of line"), ([2.0, 0.0, 1.0], "through"), ([0.0, 6.0, 1.0], "touch no")]
    {
        let found = warnings(all_moved(&FIGURE[..4], how, 9));
        assert!(found.len() == 1 && found[0].contains(words) && found[0].contains("scan 2"), "{found:?}");
    }
    let mut model = Model::new(FIGURE[0].clone());
    model.reconstruct(&Options::default(), &()).unwrap();
    for (added, count) in [(FIGURE[1].clone(), 0), (all_moved(&FIGURE[2..3], [0.03, 0.03, 1.0], 9).remove(0), 1)] {
        model.add_points(added, &()).unwrap();
        assert_eq!(model.mesh(&()).unwrap().report.warnings.iter().filter(|it| it.contains("`align`")).count(), count);
    }
    let tiles = [0.0, 2.5].map(|x| from_above(corrugated, x));
    assert_eq!([warnings(FIGURE.clone()), warnings(tiles.into())], [[""; 0]; 2]);
}

#[test]
fn a_model_meshes_raw_scans_and_takes_another_from_anywhere() {
    let mut given = all_moved(&FIGURE, ANYWHERE, 10);
    given[0] = FIGURE[0].clone();
    let last = given.pop().unwrap();
    let mut model = Model::new(io::merge(given));
    assert_eq!(model.reconstruct(&with_align(), &()).unwrap().report.scans.len(), 8);
    let refusal = model.add_points(from_above(corrugated, 0.0), &()).unwrap_err();
    assert!(refusal.to_string().contains("was not placed"), "{refusal}");
    model.add_points(last, &()).unwrap();
    for made in [model.mesh(&()).unwrap(), model.reconstruct(&with_align(), &()).unwrap()] {
        assert_eq!(made.report.scans.iter().filter(|scan| scan.placed).count(), 9);
        assert_below("the mean error", mean_error(&made.mesh, figure), 0.003);
    }
    assert!(model.reconstruct(&Options::default(), &()).unwrap().report.scans.is_empty());
}

#[test]
fn scans_that_were_each_rounded_in_their_own_frame_mesh_without_terraces() {
    fn ground(at: Vec3) -> f32 {
        let lump = |x: f32, y: f32, width: f32| 0.15 * (-at.truncate().distance_squared([x, y].into()) / width).exp();
        at.z - 0.03 * at.y
            - (0..22).map(|it| it as f32).map(|it| lump(0.23 * it - 0.8, (it * it).sin() * 0.85, 0.02)).sum::<f32>()
    }
    let scan = |number: usize| {
        let (x, tilt) = (1.1 * number as f32, glam::Quat::from_rotation_y(0.05 * number as f32 + 0.02));
        let camera = Station::camera([x, -0.4, 6.0], [x, 0.0, 0.0], [2.0; 2], [200; 2]);
        let rounded = |at: Vec3| (tilt * at * 80.0).round() / 80.0;
        Scan::new(ground, [camera], Flaws::noise(0.001)).rounded(rounded).cloud()
    };
    let made = reconstruct(io::merge((0..4).map(scan).collect()), &with_align(), &()).unwrap();
    assert!(made.report.scans.iter().all(|scan| scan.placed), "{:?}", made.report.warnings);
    assert_whole(&made.mesh, 1);
    let first_frame: Solid = |at| ground(glam::Quat::from_rotation_y(-0.02) * at);
    assert_below("the tilt", crate::measures::tilt(&made.mesh, first_frame), 5.0);
}

#[test]
fn a_cancel_is_heard_at_any_point_of_the_progress() {
    struct Watcher(AtomicU32, f32);
    impl Monitor for Watcher {
        fn progress(&self, _: Stage, fraction: f32) {
            self.0.fetch_max(fraction.to_bits(), Relaxed);
        }
        fn cancelled(&self) -> bool {
            f32::from_bits(self.0.load(Relaxed)) > self.1
        }
    }
    let given = all_moved(&FIGURE[..3], ANYWHERE, 11);
    for share in [0.05, 0.3, 0.9] {
        let outcome = align(&given, &AlignOptions::default(), &Watcher(AtomicU32::new(0), share));
        assert_eq!(outcome.unwrap_err().code(), ErrorCode::Cancelled, "at {share}");
    }
}

#[test]
fn bad_input_is_refused_or_left_out() {
    let mut options = AlignOptions::default();
    assert_eq!(align(&[], &options, &()).unwrap_err().code(), ErrorCode::Empty);
    assert!(align(&vec![Cloud::default(); 501], &options, &()).unwrap_err().to_string().contains("at most 500"));
    options.pairs = vec![Pair::new(2, [0.0; 3], 0, [0.0; 3])];
    assert!(align(&FIGURE[..2], &options, &()).unwrap_err().to_string().starts_with("pairs name scan 2"));

    let line = Cloud::new((0..3000_u16).map(|at| [at.into(), 0.0, 0.0]).collect());
    let mut spoiled = FIGURE[1].clone();
    spoiled.positions.extend([[f32::NAN; 3], [f32::MAX; 3], [-1e30, 0.0, f32::INFINITY], [1e12; 3]]);
    assert_eq!(placed(&aligned(&[FIGURE[0].clone(), line.clone(), spoiled])), [true, false, true]);
    assert_eq!(placed(&aligned(&[line.clone(), line])).len(), 2);
}
