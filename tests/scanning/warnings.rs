//! A doubtful mesh says so, and a good one does not.

use hermesh::{CenterChoice, Model, Options, Report};

use crate::judge::{run, topology};
use crate::measures::*;
use crate::scanner::Flaws;
use crate::scenes::*;

const TATTERS: &str = "tatters";
const GUESSED_SIDE: &str = "`viewpoint`";
const BAD_FIT: &str = "follows its points poorly";

#[track_caller]
fn assert_warns(report: &Report, words: &str, wanted: bool) {
    let found = report.warnings.iter().any(|warning| warning.contains(words));
    assert_eq!(found, wanted, "looking for {words:?} in {:?}", report.warnings);
}

#[test]
fn a_good_scan_of_an_object_gets_no_warning() {
    let report = run(pebble_scan(Flaws::noise(0.003)).cloud(), |_| ()).report;
    assert!(report.warnings.is_empty(), "{:?}", report.warnings);
}

#[test]
fn a_mesh_in_tatters_gets_a_warning() {
    // Supports that are narrower than the noise is thick cannot join the points.
    let (mut model, mut options) = (Model::new(pebble_scan(Flaws::noise(0.03)).cloud()), Options::default());
    (options.support, options.cell_size, options.centers) = (Some(0.02), Some(0.01), CenterChoice::All);
    let [all, left] = [None, Some(0.2)].map(|min_piece| {
        options.min_piece = min_piece;
        let result = model.reconstruct(&options, &()).unwrap();
        let openings = topology(&result.mesh).boundary_loops;
        assert_warns(&result.report, &format!("{TATTERS}, with {openings} openings"), true);
        openings
    });
    assert_above("the count of openings", all as f32, 100.0);
    assert!(left < all);
}

#[test]
fn a_guessed_side_gets_a_warning_until_a_viewpoint_settles_it() {
    let cloud = sheet_scan().cloud();
    assert_warns(&run(cloud.clone(), |_| ()).report, GUESSED_SIDE, true);
    assert_warns(&run(cloud, |options| options.viewpoint = vec![[0.0, 5.0, 1.0]]).report, GUESSED_SIDE, false);
}

#[test]
fn a_mesh_far_from_its_points_gets_a_warning() {
    let scan = room_scan(room);
    let result = run(scan.cloud(), |options| options.cell_size = Some(0.9));
    assert_below("the share of the points near the mesh", covered(&result.mesh, &scan.truth(), 0.02), 0.8);
    assert_warns(&result.report, BAD_FIT, true);
}

#[test]
fn scans_in_different_coordinate_systems_get_that_diagnosis() {
    // Either may be the larger, whose origin the merged cloud takes.
    for moved in 0..2 {
        let mut clouds = vec![pebble_scan(Flaws::noise(0.002)).cloud(), sheet_scan().cloud()];
        clouds[moved].origin = [512_000.0, 5_403_000.0, 300.0];
        let said = match hermesh::reconstruct(hermesh::io::merge(clouds), &Options::default(), &()) {
            Ok(result) => result.report.warnings.join(" "),
            Err(error) => error.to_string(),
        };
        assert!(said.contains("coordinate system"), "with cloud {moved} on the map, it said {said:?}");
    }
}
