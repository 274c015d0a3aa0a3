//! What a LAS file says about its points: classes, coordinate systems, counts and versions.

use std::io::Cursor;

use ::las::point::{Classification, Format};
use ::las::{Builder, Transform, Vector, Vlr, Writer};
use glam::DVec3;
use hermesh::io::{ReadOptions, merge, read_mesh};
use hermesh::{Cloud, ErrorCode, Options};

use crate::support::*;

const FOOT: f64 = 0.3048;

/// Version 1.4, with each point's class. `records` go before the points, or else after them.
pub fn file(points: &[(DVec3, u8)], format: u8, compressed: bool, records: &[(u16, Vec<u8>)], after: bool) -> Vec<u8> {
    let mut builder = Builder::from((1, 4));
    let format = Format { is_compressed: compressed, ..Format::new(format).unwrap() };
    builder.point_format = format;
    let fine = if points[0].0.x < 360.0 { 1e-9 } else { 1e-4 };
    let [x, y, z] = [0, 1, 2].map(|axis| Transform { scale: [fine, fine, 1e-4][axis], offset: points[0].0[axis] });
    builder.transforms = Vector { x, y, z };
    let record = |(record_id, data)| Vlr { user_id: "LASF_Projection".into(), record_id, data, ..Vlr::default() };
    (if after { &mut builder.evlrs } else { &mut builder.vlrs }).extend(records.iter().cloned().map(record));
    let mut writer = Writer::new(Cursor::new(Vec::new()), builder.into_header().unwrap()).unwrap();
    for &(DVec3 { x, y, z }, class) in points {
        let (classification, gps_time) = (Classification::new(class).unwrap(), format.has_gps_time.then_some(0.0));
        writer.write_point(::las::Point { x, y, z, classification, gps_time, ..Default::default() }).unwrap();
    }
    writer.into_inner().unwrap().into_inner()
}

pub fn keys(pairs: &[[u16; 2]]) -> (u16, Vec<u8>) {
    let entries = pairs.iter().flat_map(|&[key, value]| [key, 0, 1, value]);
    (34735, [1, 1, 0, pairs.len() as u16].into_iter().chain(entries).flat_map(u16::to_le_bytes).collect())
}

/// A ramp of 30 by 30 points, `size` across and up.
pub fn ramp(corner: DVec3, size: DVec3) -> Vec<(DVec3, u8)> {
    let share = |at: u32| DVec3::new((at % 30).into(), (at / 30).into(), (at % 30).into()) / 29.0;
    (0..900).map(|at| (corner + size * share(at), 2)).collect()
}

#[track_caller]
fn assert_spans(cloud: &Cloud, wanted: [f64; 3]) {
    let [first, last] = [0, cloud.positions.len() - 1].map(|at| world(cloud.origin, cloud.positions[at]));
    assert!((last - first).abs_diff_eq(wanted.into(), 0.02), "{}", last - first);
}

#[test]
fn noise_is_dropped_and_counted_and_classes_can_be_chosen() {
    let points: Vec<_> =
        sample(60, UTM).iter().zip([2, 2, 6, 7, 18, 9].iter().cycle()).map(|(p, &c)| (p.position, c)).collect();
    for (format, compressed) in [(0, false), (1, true), (6, false), (6, true)] {
        let bytes = file(&points, format, compressed, &[], false);
        let with = |classes: Option<&[u8]>| {
            let mut options = ReadOptions::default();
            options.classes = classes.map(Vec::from);
            read_with("a", &bytes, &options)
        };
        let tally =
            |classes| with(classes).map(|it| (it.cloud.positions.len(), it.dropped.noise, it.dropped.other_class));
        assert_eq!([None, Some(&[2, 9][..]), Some(&[7])].map(tally), [(40, 20, 0), (30, 20, 10), (10, 10, 40)].map(Ok));
        let listed: Vec<_> = with(Some(&[6])).unwrap().classes.iter().map(|it| (it.class, it.points)).collect();
        assert_eq!(listed, [(2, 20), (6, 10), (7, 10), (9, 10), (18, 10)]);
        assert!(with(Some(&[5])).unwrap_err().to_string().ends_with("its classes are 2, 6, 7, 9, 18"));
        assert_eq!(with(Some(&[])).unwrap_err().code(), ErrorCode::InvalidOption);
    }
}

#[test]
fn heights_come_into_the_horizontal_unit_however_the_system_is_written() {
    let first = r#"COMPD_CS["both",PROJCS["Zone_10",GEOGCS["g",UNIT["degree",0.0174],AUTHORITY["EPSG","4269"]],
        UNIT["metre",1],AUTHORITY["EPSG","26910"]],VERT_CS["v",UNIT["foot",0.3048]]]"#;
    let second = r#"COMPOUNDCRS["both",PROJCRS["Zone 10",BASEGEOGCRS["g",ELLIPSOID["e",1,2,LENGTHUNIT["foot",0.3048]]],
        CS[Cartesian,2],AXIS["(E)",east,LENGTHUNIT["metre",1]],ID["EPSG",26910]],
        VERTCRS["v",AXIS["h",up,LENGTHUNIT["foot",0.3048]]]]"#;
    let cases = [
        (keys(&[[1024, 1], [3072, 26910], [3076, 9001], [4099, 9002]]), "EPSG:26910"),
        (keys(&[[3072, 26910], [4096, 8228]]), "EPSG:26910"),
        ((2112, first.into()), "Zone 10"),
        ((2112, second.into()), "Zone 10"),
    ];
    for ((record, name), after) in cases.into_iter().zip([false, false, true, false]) {
        let points = ramp(UTM, DVec3::new(30.0, 40.0, 6.0 / FOOT));
        let loaded = read("a", file(&points, 1, true, &[record], after));
        assert_spans(&loaded.cloud, [30.0, 40.0, 6.0]);
        let system = loaded.cloud.coordinate_system.unwrap();
        assert_eq!((&*system.name, system.epsg, system.unit.as_deref()), (name, Some(26910), Some("metre")));
        assert!(loaded.warnings[0].contains("foot"));
    }
    let feet = read("a", file(&ramp(UTM, DVec3::ONE), 0, false, &[keys(&[[3076, 9003], [4099, 9003]])], false));
    assert_spans(&feet.cloud, [1.0; 3]);
    assert_eq!((feet.cloud.coordinate_system.unwrap().unit.unwrap(), feet.warnings), ("US survey foot".into(), vec![]));
}

#[test]
fn a_code_gives_its_own_unit_and_a_third_axis_that_of_the_heights() {
    let axes = r#"PROJCRS["a",CS[Cartesian,3],AXIS["x",east,LENGTHUNIT["foot",0.3048]],
        AXIS["y",north,LENGTHUNIT["foot",0.3048]],AXIS["h",up,LENGTHUNIT["metre",1]]]"#;
    let esri = r#"PROJCS["a",UNIT["Foot",0.3048],LINUNIT["Meter",1.0]]"#;
    let cases = [
        (keys(&[[3072, 2263], [4096, 5703]]), "US survey foot", 1.0 / FOOT),
        (keys(&[[3072, 32664], [4099, 9001]]), "US survey foot", 1.0 / FOOT),
        (keys(&[[3072, 2222], [4096, 5703]]), "foot", 1.0 / FOOT),
        (keys(&[[3072, 27700], [4096, 6360]]), "metre", FOOT),
        (keys(&[[3072, 2314]]), "0.30479726 m", 1.0),
        ((2112, axes.into()), "foot", 1.0 / FOOT),
        ((2112, esri.into()), "foot", 1.0 / FOOT),
    ];
    for (record, unit, height) in cases {
        let cloud = read("a", file(&ramp(UTM, DVec3::ONE), 0, false, &[record], false)).cloud;
        assert_spans(&cloud, [1.0, 1.0, height]);
        assert_eq!(cloud.coordinate_system.unwrap().unit.unwrap(), unit);
    }
    let unknown = read("a", file(&ramp(UTM, DVec3::ONE), 0, false, &[keys(&[[3072, 1000], [4099, 9002]])], false));
    assert_eq!(unknown.cloud.coordinate_system.unwrap().unit, None);
    assert!(unknown.warnings[0].contains("EPSG:1000 is not known"), "{:?}", unknown.warnings);
}

#[test]
fn files_in_different_systems_are_named_and_their_merge_has_none() {
    let cloud = |name, record| read(name, file(&ramp(UTM, DVec3::ONE), 0, false, &[record], false)).cloud;
    let esri = |name: &str| (2112, format!(r#"PROJCS["{name}",UNIT["Meter",1.0]]"#).into());
    for (other, clashes) in [("British_National_Grid", false), ("IRENET95_Irish_Transverse_Mercator", true)] {
        let clouds = vec![cloud("a.las", keys(&[[3072, 27700]])), cloud("b.las", esri(other))];
        let warning = hermesh::io::clash_of_systems(&clouds, false).unwrap_or_default();
        assert_eq!(["a.las", "EPSG:27700", "b.las", "IRENET95"].map(|it| warning.contains(it)), [clashes; 4]);
        assert_eq!(merge(clouds).coordinate_system.is_none(), clashes);
    }
}

/// At 60° north, a degree is 55,800 m to the east and 111,412 m to the north.
const DEGREES: DVec3 = DVec3::new(30.0 / 55_800.0, 40.0 / 111_412.0, 1.0);

#[test]
fn degrees_become_metres_whether_declared_or_evident() {
    let [hill, level] = [6.0, 0.0].map(|height| ramp(DVec3::new(-123.0, 60.0, 20.0), DEGREES.with_z(height)));
    let table = |header: &str, points: &[(DVec3, u8)], order: [usize; 3]| -> Vec<u8> {
        let row = |(at, _): &(DVec3, u8)| order.map(|axis| at[axis].to_string()).join(",") + "\n";
        (header.to_owned() + &points.iter().map(row).collect::<String>()).into()
    };
    let wkt = br#"GEOGCS["WGS 84",UNIT["degree",0.01745],AUTHORITY["EPSG","4326"]]"#;
    let files = [
        (file(&level, 0, false, &[keys(&[[1024, 2], [2048, 4326]])], false), 0.0),
        (file(&level, 6, true, &[(2112, wkt.into())], false), 0.0),
        (table("Latitude,Longitude,Altitude\n", &level, [1, 0, 2]), 0.0),
        (file(&hill, 0, false, &[], false), 6.0),
        (table("x,y,z\n", &hill, [0, 1, 2]), 6.0),
        (table("", &hill, [1, 0, 2]), 6.0),
    ];
    for (bytes, height) in files {
        let loaded = read("a", bytes);
        assert_spans(&loaded.cloud, [30.0, 40.0, height]);
        assert_eq!(loaded.cloud.coordinate_system.unwrap().plane_origin, Some([-123.0, 60.0]));
        assert!(loaded.warnings[0].contains("longitude -123, latitude 60"), "{:?}", loaded.warnings);
    }
    let mast = read("a", table("", &ramp(DVec3::new(20.0, 30.0, 0.0), DVec3::new(0.3, 0.3, 25.0)), [0, 1, 2]));
    assert_eq!((mast.cloud.coordinate_system, mast.warnings), (None, vec![]));
    let mislabelled = read("a", file(&ramp(UTM, DVec3::ONE), 0, false, &[keys(&[[1024, 2]])], false));
    assert_spans(&mislabelled.cloud, [1.0; 3]);
    assert!(mislabelled.warnings[0].contains("cannot be"));
}

#[test]
fn tiles_in_degrees_meet_though_their_planes_differ() {
    let tile = |corner: DVec3| read("a", file(&ramp(corner, DEGREES), 0, false, &[], false)).cloud;
    let seam = DVec3::new(10.5, 60.2, 5.0);
    let tiles = vec![tile(seam - DEGREES), tile(seam)];
    assert_ne!(tiles[0].coordinate_system, tiles[1].coordinate_system);
    let both = merge(tiles);
    assert!(world([0.0; 3], both.positions[899]).distance(world([0.0; 3], both.positions[900])) < 1e-3);
}

#[test]
fn the_system_is_reported_and_kept_in_ply_and_glb_until_the_mesh_is_moved() {
    let wkt = "PROJCS[\"Site\n\u{202e}end_header\",UNIT[\"foot\",0.3048]]";
    let cloud = read("a", file(&ramp(UTM, DVec3::splat(30.0)), 6, false, &[(2112, wkt.into())], false)).cloud;
    let (system, mut options) = (cloud.coordinate_system.clone(), Options::default());
    assert_eq!(system.as_ref().unwrap().name, "Site end header");
    let result = hermesh::reconstruct(cloud.clone(), &options, &()).unwrap();
    assert_eq!(result.report.coordinate_system, system);
    for format in [FORMATS[0], FORMATS[1], FORMATS[4]] {
        assert_eq!(read_mesh(Cursor::new(written(&result.mesh, format)), "a").unwrap().coordinate_system, system);
    }
    options.upright = true;
    assert_eq!(hermesh::reconstruct(cloud, &options, &()).unwrap().mesh.coordinate_system, None);
}

#[test]
fn counts_that_disagree_get_a_warning_and_all_points_are_read() {
    for (old, compressed) in [(50_u32, false), (5000, false), (50, true)] {
        let mut bytes = file(&ramp(UTM, DVec3::ONE), 1, compressed, &[], false);
        bytes[107..111].copy_from_slice(&old.to_le_bytes());
        let loaded = read("a", bytes);
        assert_eq!(loaded.cloud.positions.len(), 900);
        assert!(loaded.warnings[0].contains(&format!("{old} points in one place and 900 in another")));
    }
}

#[test]
fn version_1_5_has_a_longer_header() {
    let mut bytes = file(&ramp(UTM, DVec3::ONE), 6, false, &[keys(&[[3072, 32632]])], false);
    bytes.splice(375..375, [0; 18]);
    (bytes[25], bytes[94], bytes[96]) = (5, bytes[94] + 18, bytes[96] + 18);
    let cloud = read("a", bytes).cloud;
    assert_eq!((cloud.positions.len(), cloud.coordinate_system.unwrap().epsg), (900, Some(32632)));
}

#[test]
fn chunks_may_vary_in_size_in_every_point_format() {
    let points = sample(300, UTM);
    for format in [0, 1, 2, 3, 6, 7, 8] {
        let plain = crate::las::file(&points, format, false, 257);
        let (start, size) = (usize::from(plain[96]) + 256 * usize::from(plain[97]), usize::from(plain[105]));
        let builder = laz::LazVlrBuilder::default().with_point_format(format, 12).unwrap();
        let (vlr, mut content) = (builder.with_variable_chunk_size().build(), Vec::new());
        vlr.write_to(&mut content).unwrap();
        let length = (content.len() as u16).to_le_bytes();
        let mut head = [&plain[..start], b"\0\0laszip encoded\0\0\xbc\x56", &length, &[0; 32], &content].concat();
        let offset = (head.len() as u32).to_le_bytes();
        head[96..100].copy_from_slice(&offset);
        (head[100], head[104]) = (head[100] + 1, format | 128);
        let mut sink = Cursor::new(head);
        sink.set_position(u32::from_le_bytes(offset).into());
        let mut compressor = laz::LasZipCompressor::new(&mut sink, vlr).unwrap();
        compressor
            .compress_chunks([0..1, 1..200, 200..301].map(|it| &plain[start..][it.start * size..it.end * size]))
            .unwrap();
        compressor.done().unwrap();
        drop(compressor);
        let bytes = sink.into_inner();
        for bytes in [&bytes, &gzip(&bytes)] {
            assert_eq!(read("a", bytes).cloud, read("a", &plain).cloud, "format {format}");
        }
        assert_refused("cut", &bytes[..bytes.len() / 2], ErrorCode::Truncated, "cut short");
    }
}
