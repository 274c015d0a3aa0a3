//! Files of several scans in text, and COLMAP's points.

use glam::{DQuat, DVec3};
use hermesh::ErrorCode::{Malformed, Truncated};

use crate::support::*;

/// One scan from `scanner`, with a ray that did not return.
pub fn ptx(points: &[Point], scanner: DVec3, letters: &str) -> String {
    let turn = DQuat::from_rotation_z(0.8);
    let line = |at: DVec3, end: &str| format!("{} {} {}{end}\n", at.x, at.y, at.z);
    let axes = |end: &str| DVec3::AXES.map(|axis| line(turn * axis, end)).concat();
    let local: Vec<_> =
        points.iter().map(|it| Point { position: turn.inverse() * (it.position - scanner), ..*it }).collect();
    let header = [line(scanner, ""), axes(""), axes(" 0"), line(scanner, " 1")].concat();
    format!("1\n{}\n{header}0 0 0 0.5\n{}", points.len() + 1, rows(&local, letters, " "))
}

pub fn colmap(points: &[Point]) -> Vec<u8> {
    let record = |(index, point): (u64, &Point)| {
        let (position, sightings) = (point.position.to_array().map(f64::to_le_bytes).concat(), index % 4 + 2);
        let track = vec![1; 8 * sightings as usize];
        [&index.to_le_bytes()[..], &position, &point.color, &0.7_f64.to_le_bytes(), &sightings.to_le_bytes(), &track]
            .concat()
    };
    (points.len() as u64).to_le_bytes().into_iter().chain((1..).zip(points).flat_map(record)).collect()
}

#[test]
fn ptx_scans_land_by_their_poses_with_their_scanners() {
    let (points, stands) = (sample(80, UTM), [UTM + DVec3::X * 5.0, UTM - DVec3::Y * 4.0]);
    let text = ptx(&points[..30], stands[0], "xyzirgb") + &ptx(&points[30..], stands[1], "xyzirgb");
    let loaded = assert_reads("a", &text, &points, "c");
    assert_eq!((loaded.format, loaded.dropped.invalid), ("ptx", 2));
    assert_eq!(scanners(&loaded.cloud), [(0..30, stands[0]), (30..80, stands[1])]);
    assert_reads("a", ptx(&points, UTM, "xyzi"), &points, "");
    assert_refused("a", &text[..text.len() - 200], Truncated, "of 51 points in a scan");
    assert_refused("a", text.replacen("\n31\n", "\n32\n", 1), Malformed, "line 42 is no point");
}

#[test]
fn colmap_points_are_told_by_their_content() {
    let points = sample(50, DVec3::ZERO);
    let bytes = colmap(&points);
    assert_eq!(assert_reads("a", &bytes, &points, "c").format, "colmap");
    assert_refused("a", &bytes[..bytes.len() - 3], Truncated, "49 of 50 points");
}

#[test]
fn pts_may_mix_scans_with_and_without_colour() {
    let points = sample(1500, UTM);
    let block =
        |range: std::ops::Range<usize>, letters| format!("{}\n{}", range.len(), rows(&points[range], letters, " "));
    for seam in [100, 1200] {
        for (letters, plain) in [(["xyzirgb", "xyzi"], seam..1500), (["xyzi", "xyzirgb"], 0..seam)] {
            let mut wanted = points.clone();
            wanted[plain].iter_mut().for_each(|point| point.color = [180; 3]);
            assert_reads("a.pts", block(0..seam, letters[0]) + &block(seam..1500, letters[1]), &wanted, "c");
        }
    }
}

#[test]
fn a_colmap_point_may_have_any_error() {
    let points = sample(30, UTM);
    for error in [5e153, f64::INFINITY, f64::NAN] {
        let mut bytes = colmap(&points);
        bytes[43..51].copy_from_slice(&error.to_le_bytes());
        assert_reads("a", bytes, &points, "c");
    }
}

#[test]
fn black_in_a_ptx_is_no_colour() {
    let mut points = sample(30, UTM);
    [0, 7].into_iter().for_each(|at| points[at].color = [0; 3]);
    let text = ptx(&points, UTM, "xyzirgb");
    [0, 7].into_iter().for_each(|at| points[at].color = [180; 3]);
    assert_reads("a", text, &points, "c");
}
