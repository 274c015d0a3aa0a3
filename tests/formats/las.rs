use std::io::Cursor;

use ::las::point::Format;
use ::las::{Builder, Color, Transform, Vector, Vlr, Writer};
use hermesh::ErrorCode::{Malformed, Truncated};

use crate::support::*;

/// Written by the `las` crate, with normals in the extra bytes and one withheld point at the end.
pub fn file(points: &[Point], format: u8, compressed: bool, color_factor: u16) -> Vec<u8> {
    let mut builder = Builder::from((1, if format < 4 { 2 } else { 4 }));
    let format = Format { is_compressed: compressed, extra_bytes: 12, ..Format::new(format).unwrap() };
    builder.point_format = format;
    let [x, y, z] = UTM.to_array().map(|offset| Transform { scale: 1e-6, offset });
    builder.transforms = Vector { x, y, z };
    let descriptor = |name: &str| [&[0, 0, 9, 0], name.as_bytes(), &[0; 181]].concat();
    let data = ["NormalX", "NormalY", "NormalZ"].map(descriptor).concat();
    builder.vlrs.push(Vlr { user_id: "LASF_Spec".into(), record_id: 4, description: String::new(), data });
    let mut writer = Writer::new(Cursor::new(Vec::new()), builder.into_header().unwrap()).unwrap();
    for (index, point) in points.iter().chain(&points[..1]).enumerate() {
        let [red, green, blue] = point.color.map(|level| u16::from(level) * color_factor);
        let record = ::las::Point {
            x: point.position.x,
            y: point.position.y,
            z: point.position.z,
            is_withheld: index == points.len(),
            gps_time: format.has_gps_time.then_some(index as f64),
            color: format.has_color.then_some(Color { red, green, blue }),
            nir: format.has_nir.then_some(7),
            waveform: format.has_waveform.then(Default::default),
            extra_bytes: point.normal.to_array().map(|value| encode(value, "float")).concat(),
            ..Default::default()
        };
        writer.write_point(record).unwrap();
    }
    writer.into_inner().unwrap().into_inner()
}

#[test]
fn every_point_format_reads_plain_and_compressed() {
    let points = sample(200, UTM);
    for format in 0..=10 {
        let has = if [2, 3, 5, 7, 8, 10].contains(&format) { "nc" } else { "n" };
        // The crate compresses no waveforms.
        for compressed in [false, ![4, 5, 9, 10].contains(&format)] {
            let loaded =
                assert_reads(&format!("{format} {compressed}"), file(&points, format, compressed, 257), &points, has);
            assert_eq!((loaded.dropped.invalid, loaded.warnings.len()), (1, 0));
            assert_eq!(loaded.format, if compressed { "laz" } else { "las" });
        }
    }
}

#[test]
fn laz_of_several_chunks_reads_whole() {
    let points = sample(50_100, UTM);
    for format in [3, 7] {
        assert_reads("long.laz", file(&points, format, true, 257), &points, "nc");
    }
}

#[test]
fn colours_of_8_bits_are_kept_and_unused_ones_are_none() {
    let points = sample(50, UTM);
    assert_reads("bytes.las", file(&points, 2, false, 1), &points, "nc");
    assert_reads("shifted.las", file(&points, 2, false, 256), &points, "nc");
    assert_reads("black.las", file(&points, 2, false, 0), &points, "n");
}

#[test]
fn cut_and_damaged_files_are_refused() {
    let points = sample(999, UTM);
    for (format, compressed) in [(3, false), (3, true), (7, true)] {
        let mut bytes = file(&points, format, compressed, 257);
        assert_refused("cut", &bytes[..bytes.len() / 2], Truncated, " of 1000 points");
        assert_refused("header", &bytes[..100], Truncated, "header stops at byte 100");
        bytes[if format < 6 { 107..111 } else { 247..251 }].fill(0xff);
        assert_refused("boast", &bytes, Truncated, " of 4294967295 points");
    }
    let mut bytes = file(&points, 3, true, 257);
    bytes[107..111].copy_from_slice(&900_u32.to_le_bytes());
    assert_refused("out of step", bytes, Malformed, "damaged before byte");
}
