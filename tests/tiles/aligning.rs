//! Scans in frames of their own, on disk and in memory.

use std::fs::{self, File};

use glam::{DAffine3, DMat4, DQuat, DVec3};
use hermesh::Cloud;
use serde_json::Value;

use crate::folder::Folder;

/// The place in a direction from zero on a lumpy stone with no symmetry, about 2 wide.
fn stone(direction: DVec3) -> DVec3 {
    let mut random = fastrand::Rng::with_seed(5);
    let mut lump = |_| {
        let middle = DVec3::from(std::array::from_fn(|_| random.f64() - 0.5)).normalize();
        (0.3 * random.f64() - 0.1) * (-direction.distance_squared(middle) * (8.0 + 40.0 * random.f64())).exp()
    };
    direction * (1.0 + (0..60).map(&mut lump).sum::<f64>())
}

/// The side of the stone that faces `eye`, moved by `pose`.
fn view(eye: DVec3, pose: DAffine3) -> Vec<DVec3> {
    let mut random = fastrand::Rng::with_seed(eye.element_sum().to_bits());
    let direction = || {
        let (z, (sin, cos)) = (2.0 * random.f64() - 1.0, (std::f64::consts::TAU * random.f64()).sin_cos());
        DVec3::new(cos, sin, 0.0) * (1.0 - z * z).sqrt() + DVec3::Z * z
    };
    let seen = std::iter::repeat_with(direction).filter(|direction| direction.dot(eye.normalize()) > 0.0);
    seen.take(12_000).map(|direction| pose.transform_point3(stone(direction))).collect()
}

const EYES: [DVec3; 3] = [DVec3::new(0.0, 0.0, 5.0), DVec3::new(4.0, 0.0, 2.0), DVec3::new(1.0, 4.0, 3.0)];

fn poses() -> [DAffine3; 3] {
    let pose = |turn: [f64; 3], place: [f64; 3]| {
        DAffine3::from_rotation_translation(DQuat::from_scaled_axis(turn.into()), place.into())
    };
    [DAffine3::IDENTITY, pose([1.0, 2.0, 0.3], [5e5, 4e6, 300.0]), pose([-2.0, 0.4, 1.0], [3.0, -7.0, 1.0])]
}

/// Three views: `scan.ply` in the stone's frame, and two more in `two.ptx` wherever `poses` put them.
fn scans(poses: [DAffine3; 3]) -> Folder {
    let folder = Folder::of(&Cloud::new(view(EYES[0], poses[0]).iter().map(|at| at.as_vec3().into()).collect()));
    let scan = |at: usize| {
        let points = view(EYES[at], DAffine3::from_translation(-EYES[at]));
        let DAffine3 { matrix3, translation } = poses[at] * DAffine3::from_translation(EYES[at]);
        let text = |it: DVec3| format!("{} {} {}", it.x, it.y, it.z);
        let ([x, y, z], eye) = ([0, 1, 2].map(|axis| text(matrix3.col(axis))), text(translation));
        let rows: String = points.iter().map(|&point| format!("{} 0.5\n", text(point))).collect();
        format!("{}\n1\n{eye}\n{x}\n{y}\n{z}\n{x} 0\n{y} 0\n{z} 0\n{eye} 1\n{rows}", points.len())
    };
    fs::write(folder.path("two.ptx"), scan(1) + &scan(2)).unwrap();
    folder
}

/// How far points lie from the stone, on average.
fn off_the_stone(origin: [f64; 3], positions: &[[f32; 3]]) -> f64 {
    let places = positions.iter().step_by(10).map(|at| DVec3::from(origin) + DVec3::from(at.map(f64::from)));
    places.map(|place| place.distance(stone(place.normalize()))).sum::<f64>() / (positions.len() / 10) as f64
}

#[track_caller]
fn assert_placed(report: &Value, poses: [DAffine3; 3]) {
    for (at, name) in ["scan.ply", "two.ptx (scan 1)", "two.ptx (scan 2)"].into_iter().enumerate() {
        let scan = &report["scans"][at];
        let found = DMat4::from_cols_array(&serde_json::from_value(scan["pose"].clone()).unwrap());
        let off = |place: DVec3| found.transform_point3(poses[at].transform_point3(place)).distance(place);
        assert!(
            scan["name"] == name && scan["placed"] == true && DVec3::AXES.map(off).iter().all(|&it| it < 2e-3),
            "{scan}"
        );
    }
}

#[test]
fn tiles_apply_the_poses_before_the_crop_and_leave_a_stranger_out() {
    let folder = scans(poses());
    let row = |at: u32| format!("{} {} 0\n", f64::from(at % 80) / 40.0, f64::from(at / 80) / 40.0);
    fs::write(folder.path("board.xyz"), (0..6400).map(row).collect::<String>()).unwrap();
    let report = folder.tile("scan.ply two.ptx board.xyz -o mesh.ply --align --crop -9,-9,-0.3,9,9,9");
    assert_placed(&report, poses());
    let told = report["told"].as_str().unwrap();
    assert!(told.contains("3 of 4 scans placed") && told.contains("board.xyz"), "{told}");
    let mesh = folder.mesh("mesh.ply");
    assert!(off_the_stone(mesh.origin, &mesh.positions) < 1e-3 && mesh.positions.iter().all(|at| at[2] > -0.36));
    assert!(report["dropped"]["cropped"].as_u64() > Some(1000) && report["points"].as_u64() > Some(30_000), "{report}");
}

#[test]
fn align_gives_the_poses_and_the_merged_cloud_on_disk_as_in_memory() {
    // In memory, the scans of one file share an origin.
    let near = [0, 2, 2].map(|at| poses()[at]);
    for (poses, place) in [(near, ""), (poses(), "--memory 32M")] {
        let folder = scans(poses);
        let (status, told) =
            folder.shell(&format!("hermesh align scan.ply two.ptx -o all.ply --report a.json {place}"));
        assert_eq!(status, 0, "{told}");
        assert_placed(&serde_json::from_slice(&folder.bytes("a.json")).unwrap(), poses);
        let file = File::open(folder.path("all.ply")).unwrap();
        let cloud = hermesh::io::read_cloud(file, "all.ply", &Default::default()).unwrap().cloud;
        assert!(cloud.positions.len() == 36_000 && off_the_stone(cloud.origin, &cloud.positions) < 1e-3);
        assert_eq!(folder.names(), ["a.json", "all.ply", "scan.ply", "two.ptx"]);
    }
}

#[test]
fn without_align_only_scans_that_are_out_of_line_get_a_warning() {
    let askew = DAffine3::from_rotation_x(0.05);
    for (pose, is_warned) in [(DAffine3::IDENTITY, false), (askew, true)] {
        let report =
            scans([DAffine3::IDENTITY, pose, DAffine3::IDENTITY]).tile("scan.ply two.ptx -o a.ply --detail 0.3");
        assert!(
            report["told"].as_str().unwrap().contains("--align") == is_warned && report["scans"].is_null(),
            "{report}"
        );
    }
}

#[test]
fn scans_that_are_joined_only_by_those_that_do_not_fit_in_memory_get_no_warning() {
    let folder = Folder::of(&Cloud::new(vec![[0.0; 3]]));
    let patch = |at: u32| {
        let row = |index: u32| format!("{} {} 0\n", 36 * at + index % 40, index / 40);
        fs::write(folder.path(&format!("{at}.xyz")), (0..1600).map(row).collect::<String>()).unwrap();
        format!("{at}.xyz ")
    };
    let report = folder.tile(&format!("{}-o a.ply", [0, 1, 2, 3, 4, 6, 5].map(patch).concat()));
    assert!(!report["told"].as_str().unwrap().contains("--align"), "{report}");
}

#[test]
fn pairs_place_a_scan_that_would_find_no_place_and_centres_can_be_exported() {
    let row = |at: u32, height: f64| format!("{} {} {height}\n", f64::from(at % 50) / 50.0, f64::from(at / 50) / 50.0);
    let folder = scans([0, 2, 2].map(|at| poses()[at]));
    for (name, height) in [("low.xyz", 0.0), ("high.xyz", 7.0)] {
        fs::write(folder.path(name), (0..2500).map(|at| row(at, height)).collect::<String>()).unwrap();
    }
    let report = |words: &str| {
        let (status, told) = folder.shell(&format!("hermesh {words} --report a.json"));
        assert_eq!(status, 0, "{told}");
        serde_json::from_slice::<Value>(&folder.bytes("a.json")).unwrap()
    };
    assert_eq!(report("align low.xyz high.xyz")["scans"][1]["placed"], false);
    let pairs = "--pair 2:0,0,7=1:0.3,0,0 --pair 2:0.5,0,7=1:0.8,0,0 --pair 2:0,0.5,7=1:0.3,0.5,0";
    for place in ["", "--memory 32M"] {
        let scan = report(&format!("align low.xyz high.xyz {pairs} {place}"))["scans"][1].take();
        let shift = DVec3::from([12, 13, 14].map(|at| scan["pose"][at].as_f64().unwrap()));
        assert!(scan["placed"] == true && shift.abs_diff_eq(DVec3::new(0.3, 0.0, -7.0), 0.02), "{scan}");
    }
    let meshed = report("reconstruct scan.ply two.ptx -o a.ply --align --detail 0.3 --export-centers centres.ply");
    assert_placed(&meshed, [0, 2, 2].map(|at| poses()[at]));
}
