//! ZIP archives of clouds.

use std::io::{Cursor, Write};

use glam::DVec3;
use hermesh::ErrorCode::{Malformed, TooLarge, Truncated, UnknownFormat};
use hermesh::io::{Format, ReadOptions, read_mesh};
use rawzip::{CompressionMethod, ZipArchiveWriter};

use crate::las_meaning::{self, keys, ramp};
use crate::support::*;
use crate::{e57, las, ply};

pub fn zip(files: &[(&str, &[u8])], packed: bool) -> Vec<u8> {
    let mut archive = ZipArchiveWriter::new(Vec::new());
    for &(name, content) in files {
        let method = if packed { CompressionMethod::DEFLATE } else { CompressionMethod::STORE };
        let (mut entry, checker) = archive.new_file(name).compression_method(method).start().unwrap();
        let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::new(2));
        let mut writer = checker.wrap(&mut encoder);
        writer.write_all(content).unwrap();
        let descriptor = writer.finish().unwrap().1;
        let deflated = encoder.finish().unwrap();
        entry.write_all(if packed { &deflated } else { content }).unwrap();
        entry.finish(descriptor).unwrap();
    }
    archive.finish().unwrap()
}

fn binary(points: &[Point]) -> Vec<u8> {
    ply::file(points, ply::LITTLE, "double x x, double y y, double z z")
}

#[test]
fn each_cloud_is_a_scan_and_what_else_an_app_exports_is_passed_over() {
    let points = sample(300, UTM);
    let (mesh, poses) = (written(&octahedron(UTM, 1.0), Format::Obj), rows(&points, "uvw", ","));
    let scans = e57::file(&[e57::Scan::plain(&points[100..150]), e57::Scan::plain(&points[150..200])]);
    let files: [(&str, &[u8]); 8] = [
        ("__MACOSX/out/._a.ply", &[0; 99]),
        ("out/readme.txt", b"Exported on 3 May 2024 at 10 15"),
        ("out/a.xyz", poses.as_bytes()),
        ("out/a.PLY.gz", &gzip(&binary(&points[..100]))),
        ("out/b.e57", &scans),
        ("out/mesh.obj", &mesh),
        ("out/odometry.csv", poses.as_bytes()),
        ("out/c\x1b.laz", &las::file(&points[200..], 1, true, 1)),
    ];
    for packed in [false, true] {
        let bytes = zip(&files, packed);
        let loaded = read("x.zip", &bytes);
        let names: Vec<_> = loaded.cloud.scans.iter().map(|scan| &scan.name["x.zip/out/".len()..]).collect();
        assert_eq!((loaded.format, names), ("zip", vec!["a.PLY.gz", "b.e57 (scan 1)", "b.e57 (scan 2)", "c .laz"]));
        let places = loaded.cloud.positions.iter().map(|&at| world(loaded.cloud.origin, at));
        assert_eq!(places.zip(&points).filter(|(place, point)| place.distance(point.position) < 1e-3).count(), 300);
        assert!(loaded.warnings[0].contains("out/a.xyz"), "{:?}", loaded.warnings);
        assert_eq!(read_mesh(Cursor::new(&bytes), "x.zip").unwrap().triangles.len(), 8);
        let mut options = ReadOptions::default();
        options.max_points = Some(30);
        let thinned = read_with("x.zip", &bytes, &options).unwrap();
        assert_eq!((thinned.cloud.scans[0].points.len(), thinned.cloud.positions.len()), (10, 30));
        assert_eq!(thinned.dropped.thinned, 270);
    }
    let tables = zip(&[files[1], ("a.txt", rows(&points, "xyz", " ").as_bytes())], true);
    assert!(assert_reads("x", tables, &points, "").warnings.is_empty());
}

#[test]
fn clouds_in_different_systems_get_a_warning_and_their_classes_add_up() {
    let [a, b] =
        [32632, 32633].map(|code| las_meaning::file(&ramp(UTM, DVec3::ONE), 0, false, &[keys(&[[3072, code]])], false));
    let loaded = read("x", zip(&[("a.las", &a), ("empty.ply", b""), ("b.las", &b)], true));
    assert!(["a.las", "32632", "b.las", "32633"].iter().all(|word| loaded.warnings[0].contains(word)));
    assert!(loaded.warnings[1].contains("empty.ply"));
    assert_eq!((loaded.cloud.coordinate_system, loaded.classes[0].points), (None, 1800));
}

#[test]
fn a_fault_names_the_file_inside() {
    let cloud = binary(&sample(50, UTM));
    let whole = zip(&[("a.ply", &cloud)], false);
    assert_refused("x", zip(&[("a.ply", &cloud[..500])], true), Truncated, "in \"a.ply\", the file is cut short");
    assert_refused("x", replace(&whole, "vertex 50", "vertex 40"), Malformed, "checksum");
    assert_refused("x", &whole[..500], Truncated, "ZIP archive");
    assert_refused("x", zip(&[("a.jpg", b"?")], true), UnknownFormat, "a.jpg");
    assert_refused("x", zip(&[("a.ply", &whole)], true), UnknownFormat, "unpack it first");
    assert_refused("x", zip(&[("xl/workbook.xml", b"?")], true), UnknownFormat, "Office document");
    let directory = memchr::memmem::find(&whole, b"PK\x01\x02").unwrap();
    for (at, byte, words) in [(8, 1, "encrypted"), (10, 14, "LZMA")] {
        let mut bytes = whole.clone();
        bytes[directory + at] |= byte;
        assert_refused("x", bytes, UnknownFormat, words);
    }
}

#[test]
fn a_bomb_is_refused_by_its_claim_or_by_the_gzip_inside() {
    let mut claimed = zip(&[("a.ply", &[0; 1000])], true);
    let directory = memchr::memmem::find(&claimed, b"PK\x01\x02").unwrap();
    claimed[directory + 27] = 0x7f;
    assert_refused("x", claimed, TooLarge, "200 times");
    assert_refused("x", zip(&[("a.ply.gz", &gzip(&vec![0; 1 << 20]).repeat(99))], true), TooLarge, "archive inflates");
}
