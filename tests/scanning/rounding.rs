//! Coordinates on a grid leave no steps in the surface.

use glam::Vec3;

use crate::judge::run;
use crate::measures::*;
use crate::scanner::{Flaws, Return, Scan, Station};
use crate::scenes::pebble;
use crate::shapes::bare;

/// One sheet that faces the open, and lies closer to the truth than its points, which are a quarter of a step off.
#[track_caller]
fn assert_smooth_sheet(scan: &Scan, step: f32) {
    let mesh = run(scan.cloud(), |_| ()).mesh;
    assert_whole(&mesh, 1);
    assert_faces_the_open(&mesh, scan, step);
    assert_below("the tilt", tilt(&mesh, scan.solid), 5.0);
    assert_below("the mean error in steps", mean_error(&mesh, scan.solid) / step, 0.17);
}

#[test]
fn ground_stored_in_centimetres_is_one_smooth_sheet() {
    let ground = |at: Vec3| at.z - 0.06 * at.x - 0.03 * at.y;
    let camera = Station::camera([0.3, -0.4, 3.0], [0.0; 3], [2.0; 2], [260; 2]);
    let scan = Scan::new(ground, [camera], Flaws::noise(0.003));
    assert_smooth_sheet(&scan.rounded(|at| (at * 100.0).round() / 100.0), 0.01);
}

#[test]
fn a_grid_of_whole_heights_has_no_terraces() {
    fn height(at: Vec3) -> f32 {
        0.22 * at.x + 4.0 * (at.x / 40.0).sin() * (at.y / 30.0).cos()
    }
    let node = |index: u16| {
        let place = Vec3::new(f32::from(index % 180), f32::from(index / 180), 0.0);
        let at = place.with_z(height(place));
        Return { at, eye: at + Vec3::Z, truth: Some(at) }
    };
    let scan = Scan { solid: |at| at.z - height(at), returns: (0..180 * 180).map(node).collect() };
    assert_smooth_sheet(&scan.rounded(Vec3::round), 1.0);
}

#[test]
fn a_depth_frame_in_whole_millimetres_has_no_steps() {
    // In the camera's own frame, where pixels are about 0.8 apart.
    let wall = |at: Vec3| 400.0 + 0.2 * at.x + 0.1 * at.y - at.z;
    let camera = Station::camera([0.0; 3], [0.0, 0.0, 400.0], [224.0, 168.0], [280, 210]);
    let scan = Scan::new(wall, [camera], Flaws::noise(0.1));
    assert_smooth_sheet(&scan.rounded(|at| at * (at.z.round() / at.z)), 1.0);
}

#[test]
fn filled_voxels_get_their_outer_skin() {
    let organ = |at: Vec3| 24.0 * pebble((at - 32.0) / 24.0);
    let grid = (0..1 << 18).map(|at: u32| Vec3::from([0, 6, 12].map(|shift| (at >> shift & 63) as f32)));
    let cloud = bare(grid.filter(|&at| organ(at) < 0.0));
    let voxels = cloud.positions.len() as f32;
    let result = run(cloud, |_| ());
    assert_above("the share dropped as interior", result.report.dropped.interior as f32 / voxels, 0.5);
    assert_whole(&result.mesh, 2);
    assert_below("the mean error", mean_error(&result.mesh, organ), 1.0);
    assert_below("the tilt", tilt(&result.mesh, organ), 15.0);
}
