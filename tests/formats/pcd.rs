use glam::DVec3;
use hermesh::ErrorCode::{Malformed, Truncated};

use crate::support::*;

pub const ENCODINGS: [&str; 3] = ["ascii", "binary", "binary_compressed"];

/// With a field of three values and some padding among those that count.
pub fn file(points: &[Point], encoding: &str) -> Vec<u8> {
    let header = format!(
        "# .PCD v0.7\nVERSION 0.7\nFIELDS bins x y z _ normal_x normal_y normal_z rgb\nSIZE 2 8 8 8 1 4 4 4 4\n\
         TYPE U F F F U F F F F\nCOUNT 3 1 1 1 2 1 1 1 1\nWIDTH {0}\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS {0}\n\
         DATA {encoding}\n",
        points.len()
    );
    let fields = [("i1i", "short"), ("x", "double"), ("y", "double"), ("z", "double"), ("00", "char")];
    let fields = [&fields[..], &[("u", "float"), ("v", "float"), ("w", "float"), ("k", "int")]].concat();
    let bytes = |index: usize, &(letters, kind): &(&str, &str)| -> Vec<u8> {
        letters.chars().flat_map(|letter| encode(value(&points[index], index, letter), kind)).collect()
    };
    let body = match encoding {
        "ascii" => rows(points, "i1ixyzuvwk", " ").into_bytes(),
        "binary" => (0..points.len()).flat_map(|index| fields.iter().flat_map(move |it| bytes(index, it))).collect(),
        _ => {
            let plain: Vec<u8> = fields.iter().flat_map(|it| (0..points.len()).flat_map(|at| bytes(at, it))).collect();
            let packed = lzf::compress(&plain).unwrap();
            [encode(packed.len() as f64, "int"), encode(plain.len() as f64, "int"), packed].concat()
        }
    };
    [header.into_bytes(), body].concat()
}

#[test]
fn every_encoding_gives_the_same_cloud() {
    // Enough for several batches and several pieces of compressed input.
    let points = sample(40_000, UTM);
    for encoding in ENCODINGS {
        let padded = [file(&points, encoding), vec![0; 4096]].concat();
        let loaded = assert_reads(encoding, padded, &points, "nc");
        assert_eq!((loaded.format, loaded.warnings.len(), loaded.cloud.viewpoints.len()), ("pcd", 0, 0));
        assert_reads(encoding, gzip(&file(&points[..99], encoding)), &points[..99], "nc");
    }
}

#[test]
fn a_colour_printed_as_a_float_is_taken_by_its_bits() {
    let text =
        "FIELDS x y z rgb\nSIZE 4 4 4 4\nTYPE F F F F\nPOINTS 2\nDATA ascii\n0 0 0 4.2108e+06\n1 1 1 2.3418052e-38";
    assert_eq!(read("old.pcd", text).cloud.colors.unwrap(), [[0x80, 0x80, 0xe0], [255, 0, 0]]);
}

#[test]
fn the_viewpoint_counts_only_if_it_is_set_or_the_cloud_is_an_image() {
    let points = sample(12, DVec3::ZERO);
    let with = |old: &str, new: &str| {
        scanners(&assert_reads(new, replace(&file(&points, "ascii"), old, new), &points, "nc").cloud)
    };
    assert_eq!(with("0 0 0 1 0 0 0", "1 2 3 0 1 0 0"), [(0..12, DVec3::new(1.0, 2.0, 3.0))]);
    assert_eq!(with("WIDTH 12\nHEIGHT 1", "WIDTH 4\nHEIGHT 3"), [(0..12, DVec3::ZERO)]);
    assert_eq!(with("WIDTH 12\nHEIGHT 1", "WIDTH 1\nHEIGHT 12"), []);
}

#[test]
fn a_header_that_does_not_fit_its_data_is_refused() {
    let points = sample(100, DVec3::ZERO);
    let [ascii, binary, compressed] = ENCODINGS.map(|encoding| file(&points, encoding));
    assert_refused("text", &ascii[..ascii.len() - 100], Truncated, "98 of 100 points");
    assert_refused("binary", &binary[..binary.len() - 100], Truncated, "97 of 100 points");
    assert_refused("compressed", &compressed[..compressed.len() - 100], Truncated, "its 100 points");
    assert_refused("boast", replace(&compressed, "POINTS 100", "POINTS 4000000000"), Malformed, "4000000000 points");
    assert_refused("sizes", replace(&binary, "SIZE 2", "SIZE"), Malformed, "line 4");
    assert_refused("columns", replace(&ascii, "COUNT 3", "COUNT 6"), Malformed, "line 12");
    assert_refused("header", &binary[..100], Truncated, "without a DATA line");
}

#[test]
fn a_grid_that_disagrees_with_the_count_gets_a_warning() {
    let loaded = read("a", "FIELDS x y z\nWIDTH 2\nHEIGHT 2\nPOINTS 3\nDATA ascii\n1 0 0\n0 1 0\n0 0 1\n");
    assert!(loaded.warnings[0].contains("3 points, but its width and height make 4"));
}
