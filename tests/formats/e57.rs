use std::io::Cursor;

use ::e57::RecordValue::{Double, Integer};
use ::e57::{E57Writer, Extension, Quaternion, Record, RecordDataType, RecordName, Transform, Translation};
use glam::{DQuat, DVec3};
use hermesh::ErrorCode::{Malformed, Truncated};

use crate::support::*;

pub struct Scan<'a> {
    pub points: &'a [Point],
    pub rotation: DQuat,
    pub translation: DVec3,
    pub spherical: bool,
}

impl<'a> Scan<'a> {
    pub fn plain(points: &'a [Point]) -> Self {
        Self { points, rotation: DQuat::IDENTITY, translation: DVec3::ZERO, spherical: false }
    }
}

/// Written by the `e57` crate, with normals, 16-bit colours and one invalid point at the end of each scan.
pub fn file(scans: &[Scan]) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let mut writer = E57Writer::new(&mut bytes, "file").unwrap();
    writer.register_extension(Extension::new("nor", "http://www.libe57.org/E57_NOR_surface_normals.txt")).unwrap();
    for scan in scans {
        use RecordName::*;
        let position = match scan.spherical {
            true => [SphericalRange, SphericalAzimuth, SphericalElevation, SphericalInvalidState],
            false => [CartesianX, CartesianY, CartesianZ, CartesianInvalidState],
        };
        let normal =
            ["normalX", "normalY", "normalZ"].map(|name| Unknown { namespace: "nor".into(), name: name.into() });
        let names = position.into_iter().chain(normal).chain([ColorRed, ColorGreen, ColorBlue]);
        let record = |(index, name)| {
            let state = RecordDataType::Integer { min: 0, max: 2 };
            Record {
                name,
                data_type: if index == 3 {
                    state
                } else if index < 7 {
                    RecordDataType::F64
                } else {
                    RecordDataType::U16
                },
            }
        };
        let mut cloud = writer.add_pointcloud("scan", names.enumerate().map(record).collect()).unwrap();
        let ([x, y, z, w], at) = (scan.rotation.to_array(), scan.translation);
        let translation = Translation { x: at.x, y: at.y, z: at.z };
        cloud.set_transform(Some(Transform { rotation: Quaternion { w, x, y, z }, translation }));
        for (index, point) in scan.points.iter().chain(&scan.points[..1]).enumerate() {
            let mut local = scan.rotation.inverse() * (point.position - at);
            if scan.spherical {
                local = DVec3::new(local.length(), local.y.atan2(local.x), local.normalize().z.asin());
            }
            let mut values = Vec::from(local.to_array().map(Double));
            values.push(Integer(if index == scan.points.len() { 2 } else { 0 }));
            values.extend((scan.rotation.inverse() * point.normal).to_array().map(Double));
            values.extend(point.color.map(|level| Integer(i64::from(level) * 257)));
            cloud.add_point(values).unwrap();
        }
        cloud.finalize().unwrap();
    }
    writer.finalize().unwrap();
    drop(writer);
    bytes.into_inner()
}

#[test]
fn posed_scans_land_in_one_frame_and_ranges_say_where_the_scanner_stood() {
    let points = sample(3000, UTM);
    let stands = [UTM + DVec3::new(5.0, 1.0, 2.0), UTM - DVec3::new(4.0, 2.0, 0.0)];
    let bytes = file(&[
        Scan { rotation: DQuat::from_rotation_z(0.7), translation: stands[0], ..Scan::plain(&points[..1000]) },
        Scan {
            points: &points[1000..],
            rotation: DQuat::from_rotation_x(2.0),
            translation: stands[1],
            spherical: true,
        },
    ]);
    for bytes in [gzip(&bytes), bytes] {
        let loaded = assert_reads("two.e57", bytes, &points, "nc");
        assert_eq!(scanners(&loaded.cloud), [(1000..3000, stands[1])]);
        assert_eq!(loaded.dropped.invalid, 2);
    }
}

#[test]
fn only_a_scan_that_was_measured_in_its_frame_has_a_scanner() {
    let (near, far) = (sample(20, DVec3::X), sample(20, UTM));
    let of = |scan: Scan| scanners(&read("one.e57", file(&[scan])).cloud);
    assert_eq!(of(Scan::plain(&near)), []);
    assert_eq!(of(Scan { translation: UTM, ..Scan::plain(&far) }), []);
    assert_eq!(of(Scan { spherical: true, ..Scan::plain(&near) }), [(0..20, DVec3::ZERO)]);
}

#[test]
fn cut_and_damaged_files_are_refused() {
    let mut bytes = file(&[Scan::plain(&sample(500, UTM))]);
    assert_refused("cut", &bytes[..5000], Truncated, &format!("5000 of {} bytes", bytes.len()));
    bytes[3000] ^= 1;
    assert_refused("flipped", bytes, Malformed, "page at byte 2048");
}
