//! NumPy's arrays, and the bare floats of KITTI and nuScenes.

use glam::DVec3;
use hermesh::ErrorCode::{Malformed, Truncated, UnknownFormat};
use hermesh::io::ReadOptions;

use crate::archives::zip;
use crate::support::*;

fn array(kind: &str, shape: &str, is_fortran: bool, data: &[u8]) -> Vec<u8> {
    let order = if is_fortran { "True" } else { "False" };
    let header = format!("{{'descr': {kind}, 'fortran_order': {order}, 'shape': {shape}, }}   \n");
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

fn values(points: &[Point], letters: &str, kind: &str, is_apart: bool) -> Vec<u8> {
    if is_apart {
        return letters.chars().flat_map(|letter| values(points, &letter.to_string(), kind, false)).collect();
    }
    let name =
        [("f4", "float"), ("f8", "double"), ("u1", "uchar"), ("i4", "int")].into_iter().find(|it| it.0 == &kind[1..]);
    let cell = |(at, point), letter| {
        let bytes = encode(value(point, at, letter), name.unwrap().1);
        if kind.starts_with('>') { bytes.into_iter().rev().collect() } else { bytes }
    };
    points.iter().enumerate().flat_map(|point| letters.chars().flat_map(move |letter| cell(point, letter))).collect()
}

pub fn npy(points: &[Point], letters: &str, kind: &str, is_fortran: bool) -> Vec<u8> {
    let shape = format!("({}, {})", points.len(), letters.len());
    array(&format!("'{kind}'"), &shape, is_fortran, &values(points, letters, kind, is_fortran))
}

pub fn floats(points: &[Point], letters: &str) -> Vec<u8> {
    values(points, letters, "<f4", false)
}

#[test]
fn an_array_reads_in_any_order_type_and_shape() {
    let points = sample(60, DVec3::ZERO);
    for (kind, is_fortran) in [("<f4", false), (">f8", true), ("<f8", false)] {
        for (letters, has, warnings) in [("xyz", "", 0), ("xyzuvw", "n", 0), ("xyzrgb", "c", 1), ("xyzpqsuvw", "nc", 1)]
        {
            let bytes = npy(&points, letters, kind, is_fortran);
            for bytes in [&bytes, &gzip(&bytes)] {
                let loaded = assert_reads("a", bytes, &points, has);
                assert_eq!((loaded.format, loaded.warnings.len()), ("npy", warnings));
            }
        }
    }
    let shapes = [
        ("(3, 60)", false, true),
        ("(3, 60)", true, false),
        ("(1, 60L, 3)", false, false),
        ("(5, 12, 3)", false, false),
    ];
    for (shape, is_fortran, is_apart) in shapes {
        assert_reads(shape, array("'<f4'", shape, is_fortran, &values(&points, "xyz", "<f4", is_apart)), &points, "");
    }
    let halves = [0x3c00_u16, 0xc100, 0x0001, 0x7c00, 0, 0].map(u16::to_le_bytes).concat();
    let loaded = read("a", array("'<f2'", "(2, 3)", false, &halves));
    let first = world(loaded.cloud.origin, loaded.cloud.positions[0]);
    assert!(first.distance(DVec3::new(1.0, -2.5, 0.5_f64.powi(24))) < 1e-12 && loaded.dropped.not_finite == 1);
    let mut options = ReadOptions::default();
    options.columns = Some("z,_,x,y".into());
    assert_cloud(&read_with("a", npy(&points, "zixy", "<f4", true), &options).unwrap().cloud, &points, "", "named");
}

#[test]
fn fields_and_the_arrays_of_an_npz_are_known_by_their_names() {
    let points = sample(60, UTM);
    let fields = "[('Z', '<f8'), ('', '|V8'), ('X', '<f8'), ('Y', '<f8'), ('normal', '<f8', (3,)), ('note', '<U2')]";
    assert_reads("a", array(fields, "(60,)", false, &values(&points, "z0xyuvw0", "<f8", false)), &points, "n");
    let (places, tints) = (npy(&points, "xyz", "<f8", true), npy(&points, "rgb", "|u1", false));
    let (normals, pickled) = (npy(&points, "uvw", ">f4", false), array("'|O'", "()", false, b"?"));
    let [x, y, z] =
        ["x", "y", "z"].map(|letter| array("'<f8'", "(60,)", false, &values(&points, letter, "<f8", false)));
    for packed in [false, true] {
        let all =
            [("colors.npy", &tints[..]), ("about.npy", &pickled), ("xyz.npy", &places), ("normals.npy", &normals)];
        assert_eq!(assert_reads("a", zip(&all, packed), &points, "nc").format, "npz");
        assert_reads("a", zip(&[("z.npy", &z), ("x.npy", &x), ("y.npy", &y)], packed), &points, "");
    }
    let nameless = zip(&[("arr_0.npy", &tints), ("arr_1.npy", &places)], true);
    assert!(assert_reads("a", nameless, &points, "").warnings[0].contains("\"arr_1\""));
    let uneven = zip(&[("points.npy", &places), ("colors.npy", &npy(&points[1..], "rgb", "|u1", false))], true);
    assert!(assert_reads("a", uneven, &points, "").warnings[0].contains("\"colors\""));
}

#[test]
fn an_array_that_holds_no_points_is_refused_for_what_it_is() {
    assert_refused("a", array("'|O'", "(1,)", false, b"?"), UnknownFormat, "pickled");
    assert_refused("a", array("'<f4'", "(48, 64)", false, &[0; 12288]), UnknownFormat, "[48, 64]");
    assert_refused("a", array("'<f4'", "(4, 2)", false, &[0; 32]), UnknownFormat, "(N, 3)");
    assert_refused("a", array("'<f4'", "(900000000000, 3)", false, &[0; 24]), Truncated, "2 of 900000000000");
    assert_refused("a", array("'<f4'", "(-1, 3)", false, &[0; 24]), Malformed, "header");
}

#[test]
fn a_sweep_has_four_or_five_floats_a_point_and_other_floats_are_refused() {
    let points = sample(240, DVec3::ZERO);
    for (name, letters) in [("000042.bin", "xyzp"), ("a", "xyzi"), ("a.pcd.bin", "xyzi7"), ("a.bin", "xyz0")] {
        let loaded = assert_reads(name, floats(&points, letters), &points, "");
        assert_eq!((loaded.format, loaded.warnings.len()), ("kitti", 0));
    }
    let mut bright = floats(&points, "xyzp");
    bright.chunks_mut(16).for_each(|point| point[12..].copy_from_slice(&65_535_f32.to_le_bytes()));
    assert_reads("a.bin", bright, &points, "");
    assert!(read("a.bin", floats(&points[..9], "xyzp")).warnings[0].contains("4 floats a point"));
    assert_refused("a.bin", &floats(&points, "xyzp")[..2003], Truncated, "inside a point");
    for letters in ["xyz", "xyzuvw"] {
        assert_refused("a.bin", floats(&points, letters), UnknownFormat, "KITTI");
    }
}
