//! Heaps and pits.

use std::f64::consts::PI;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use glam::{DQuat, DVec2, DVec3};
use hermesh::{ErrorCode, Mesh, Monitor, measure, measure_with};

use crate::shapes::{cube, mesh, ramp};
use crate::sites::{CONE, assert_volumes, closed, cone, joined, land, moved, options};

fn sloping_cone() -> Mesh {
    land(|at| cone(at) + 0.1 * at.x)
}

fn warnings(mesh: &Mesh) -> String {
    measure_with(mesh, &options(&[], None), &()).unwrap().warnings.concat()
}

#[test]
fn a_bell_a_flat_top_and_a_pit_are_parted_from_rolling_ground() {
    let site = land(|at| {
        let bell = 3.0 * (-at.distance_squared(DVec2::new(-8.0, 8.0)) / 8.0).exp();
        let ground = 0.1 * at.y + 0.2 * (at.x / 7.0).sin() * (at.y / 9.0).cos();
        ground + bell + cone(at - 9.0).min(1.5) - cone(at - DVec2::new(0.0, -10.0))
    });
    let ground = assert_volumes(&site, &options(&[], None), [24.0 * PI + CONE * 7.0 / 8.0, CONE], &[]);
    assert!((ground.area - 1600.0).abs() < 2.0 && ground.basis.contains("sloping by 6°"), "{}", ground.basis);
}

#[test]
fn a_heap_that_fills_a_round_scan_is_measured_in_litres_or_in_millimetres_and_inside_out() {
    let site = land(|at| if at.length() < 20.0 { cone(at / 3.0) } else { f64::NAN });
    let tiny = moved(site.clone(), |at| at * 0.02);
    assert_volumes(&tiny, &options(&[], None), [9.0 * CONE * 8e-6, 0.0], &[]);
    let mut huge = moved(site, |at| at * 1e3);
    huge.triangles.iter_mut().for_each(|triangle| triangle.reverse());
    assert_volumes(&huge, &options(&[], None), [9.0 * CONE * 1e9, 0.0], &[]);
}

#[test]
fn an_outline_on_a_map_keeps_to_one_heap_and_its_vertices() {
    let mut site = land(|at| cone(at) + cone(at - DVec2::new(14.0, 0.0)) + 0.001 * at.length_squared());
    site.origin = [5e5, 4.1e6, 120.0];
    let outline = [[-8.0, -8.0], [7.0, -8.0], [7.0, 8.0], [-8.0, 8.0]].map(|[x, y]| [x + 5e5, y + 4.1e6]);
    let ground = assert_volumes(&site, &options(&outline, None), [CONE, 0.0], &[]);
    assert!((ground.area - 240.0).abs() < 1e-3);
    let middle = site.positions.len() / 2;
    assert!((ground.heights[middle] - 3.0).abs() < 0.05 && ground.heights[middle + 17].abs() < 0.05);
    assert!(ground.heights[middle + 18].is_nan() && ground.heights[0].is_nan());
}

#[test]
fn a_concave_outline_cuts_large_triangles_exactly_whichever_way_it_runs() {
    let mut outline = vec![[0.1, 0.1], [0.9, 0.1], [0.5, 0.5], [0.9, 0.9], [0.1, 0.9], [0.1, 0.1]];
    for _ in 0..2 {
        // The half to the left of x = 0.5 is a rectangle, and that to the right is two triangles.
        let (above, below) = (0.16 * 0.4 / 3.0 / 2.0, 0.32 * 0.2 / 2.0);
        let ground = assert_volumes(&ramp(0.5), &options(&outline, Some(0.25)), [above, below], &[]);
        assert!((ground.area - 0.48).abs() < 1e-6 && (ground.above - above).abs() < 1e-6, "{ground:?}");
        outline.reverse();
    }
    let half_off = [[-1.0, 0.0], [1.0, 0.0], [1.0, 1.0], [-1.0, 1.0]];
    assert_volumes(&ramp(0.0), &options(&half_off, Some(-1.0)), [1.0, 0.0], &["50% lies off the mesh"]);
}

#[test]
fn shadows_are_bridged_and_what_hangs_over_the_ground_adds_nothing() {
    let is_hidden = |at: DVec2| at.distance(DVec2::new(-3.0, 0.0)) < 1.5 || at.x > 3.0 && at.y.abs() < 0.5;
    let site = land(|at| if is_hidden(at) { f64::NAN } else { cone(at) });
    let bird = moved(ramp(0.0), |at| at + DVec3::new(-3.5, -0.5, 9.0));
    let roof = moved(ramp(0.0), |at| at * 12.0 + DVec3::new(-15.0, 3.0, 7.0));
    let site = joined(joined(site, &bird), &roof);
    let ground = assert_volumes(&site, &options(&[], None), [CONE, 0.0], &["bridged", "reaches the edge"]);
    assert!(ground.basis.contains("holes were bridged") && ground.basis.contains("stray piece"), "{}", ground.basis);
}

#[test]
fn a_heap_that_the_edge_or_the_outline_cuts_is_measured_with_a_doubt() {
    let against_wall = land(|at| cone(at - DVec2::new(20.0, 0.0)) + 0.05 * at.y + if at.x > 19.9 { 9.0 } else { 0.0 });
    // The wall takes the last 0.4 of the half cone, whose section is 18.
    assert_volumes(&against_wall, &options(&[], None), [CONE / 2.0 - 8.0, 0.0], &["`base`"]);
    let half = [[-9.0, -9.0], [0.0, -9.0], [0.0, 9.0], [-9.0, 9.0]];
    assert_volumes(&sloping_cone(), &options(&half, None), [CONE / 2.0, 0.0], &["reaches the outline"]);
}

#[test]
fn a_scan_without_ground_or_without_a_heap_is_doubtful() {
    let bowl = land(|at| if at.length() < 20.0 { at.length_squared() / 40.0 } else { f64::NAN });
    let found = measure_with(&bowl, &options(&[], None), &()).unwrap();
    // Its ragged rim lies at a radius of about 19.7.
    assert!((found.ground.unwrap().below / (PI * 19.7_f64.powi(4) / 80.0) - 1.0).abs() < 0.05);
    assert!(found.warnings.concat().contains("doubtful"));
    assert!(warnings(&ramp(0.1)).contains("no heap or pit"));
}

#[test]
fn a_mesh_that_does_not_face_z_is_measured_square_to_its_own_ground() {
    let turned = |site: Mesh| moved(site, |at| DQuat::from_rotation_x(-PI / 2.0) * at);
    let heap = turned(land(cone));
    let ground = assert_volumes(&heap, &options(&[], None), [CONE, 0.0], &[]);
    assert!(ground.basis.contains("along (0, 1, 0)"), "{}", ground.basis);
    assert_volumes(&turned(land(|at| -cone(at))), &options(&[], None), [0.0, CONE], &["swapped"]);
    let refusal = measure_with(&heap, &options(&[], Some(0.0)), &()).unwrap_err().to_string();
    assert!(refusal.starts_with("base needs Z up") && refusal.contains("`upright`"), "{refusal}");
}

#[test]
fn only_a_block_of_land_is_warned_of_and_only_its_top_is_measured() {
    let block = closed(sloping_cone(), -3.0);
    assert!(measure(&block).unwrap().warnings.concat().contains("`ground`"));
    let ground = assert_volumes(&block, &options(&[], None), [CONE, 0.0], &["block of land"]);
    assert!(ground.heights.last().unwrap().is_nan());

    let leaning = moved(block, |at| if at.z == -3.0 { at * DVec3::new(1.01, 1.01, 1.0) } else { at });
    assert!(measure(&leaning).unwrap().warnings.concat().contains("block of land"));

    let heap = closed(land(|at| 0.02 + 8.0 - 0.4 * at.abs().max_element()), 0.0);
    assert_volumes(&heap, &options(&[], None), [1600.0 * 8.0 / 3.0, 0.0], &[]);
    assert!(measure(&moved(cube(1.0), |at| at * DVec3::new(9.0, 9.0, 1.0))).unwrap().warnings.is_empty());
}

#[test]
fn a_closed_object_has_no_ground() {
    let ball =
        hermesh::reconstruct(hermesh::Cloud::new(crate::shapes::spiral(2000)), &Default::default(), &()).unwrap();
    assert!(measure(&ball.mesh).unwrap().warnings.is_empty());
    assert!(warnings(&ball.mesh).contains("rather than land"));
}

#[test]
fn bad_options_are_refused_by_name_and_a_mesh_without_area_as_such() {
    let outlines: [(&[[f64; 2]], &str); 6] = [
        (&[[0.0, 0.0], [1.0, 1.0], [0.0, 0.0]], "must have from 3"),
        (&[[0.0, 0.0], [1.0, f64::NAN], [0.0, 1.0]], "must have finite"),
        (&[[0.0, 0.0], [1.0, 1.0], [1.0, 0.0], [0.0, 1.0]], "crosses"),
        (&[[0.0, 0.0], [1.0, 1.0], [2.0, 2.0]], "has no area"),
        (&[[5.0, 5.0], [6.0, 5.0], [5.0, 6.0]], "lies off the mesh"),
        (&[[0.9, 3.0], [3.0, 0.9], [3.0, 3.0]], "lies off the mesh"),
    ];
    for (outline, words) in outlines {
        let error = measure_with(&ramp(0.1), &options(outline, None), &()).unwrap_err();
        assert_eq!(error.code(), ErrorCode::InvalidOption);
        assert!(error.to_string().starts_with(&format!("outline {words}")), "{error}");
    }
    for flat in [Mesh::default(), mesh(vec![[1.0; 3]; 3], vec![[0, 1, 2]])] {
        assert_eq!(measure_with(&flat, &options(&[], None), &()).unwrap_err().code(), ErrorCode::NoSurface);
    }
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads() {
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| measure_with(&sloping_cone(), &options(&[], None), &()).unwrap())
    });
    assert!(one == three);
}

#[test]
fn a_monitor_cancels_it() {
    struct Impatient(AtomicUsize);
    impl Monitor for Impatient {
        fn cancelled(&self) -> bool {
            self.0.fetch_add(1, Relaxed) >= 10
        }
    }
    let error = measure_with(&sloping_cone(), &options(&[], None), &Impatient(0.into())).unwrap_err();
    assert_eq!(error.code(), ErrorCode::Cancelled);
}
