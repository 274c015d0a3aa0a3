//! E57 as the standard allows it, built byte by byte since the `e57` crate writes none of these.

use glam::DVec3;

use crate::support::*;

const XYZ: &str = r#"<cartesianX type="Float"/><cartesianY type="Float"/><cartesianZ type="Float"/>"#;

struct Scan {
    /// XML beside the points, and the fields of a point.
    about: String,
    prototype: String,
    count: usize,
    packets: Vec<u8>,
}

fn packet(kind: u8, body: &[u8]) -> Vec<u8> {
    let length = (4 + body.len()).next_multiple_of(4);
    [&[kind, 0], &(length as u16 - 1).to_le_bytes()[..], body, &vec![0; length - 4 - body.len()]].concat()
}

fn data(streams: &[Vec<u8>]) -> Vec<u8> {
    let lengths = [streams.len()].into_iter().chain(streams.iter().map(Vec::len));
    packet(1, &lengths.flat_map(|length| (length as u16).to_le_bytes()).chain(streams.concat()).collect::<Vec<_>>())
}

/// A stream for each of `letters`.
fn streams(points: &[Point], letters: &str, kind: &str) -> Vec<Vec<u8>> {
    letters.chars().map(|letter| points.iter().flat_map(|it| encode(value(it, 0, letter), kind)).collect()).collect()
}

fn scan(points: &[Point], about: &str, fields: &str, more: Vec<Vec<u8>>) -> Scan {
    let packets = data(&[streams(points, "xyz", "double"), more].concat());
    Scan { about: about.into(), prototype: format!("{XYZ}{fields}"), count: points.len(), packets }
}

fn file(scans: &[Scan]) -> Vec<u8> {
    file_in(scans, "")
}

fn file_in(scans: &[Scan], system: &str) -> Vec<u8> {
    let physical = |logical: usize| (logical + logical / 1020 * 4) as u64;
    let (mut content, mut xml) = (vec![0; 48], String::from(r#"<e57Root xmlns:ext="urn:x"><data3D type="Vector">"#));
    for Scan { about, prototype, count, packets } in scans {
        let start = content.len();
        xml += &format!(
            r#"<vectorChild type="Structure">{about}<points fileOffset=" {} " recordCount=" {count} ">
            <prototype type="Structure">{prototype}</prototype></points></vectorChild>"#,
            physical(start)
        );
        content.extend([1, 32 + packets.len() as u64, physical(start + 32), 0].map(u64::to_le_bytes).concat());
        content.extend(packets);
    }
    xml += &format!("</data3D><coordinateMetadata>{system}</coordinateMetadata></e57Root>");
    let sizes =
        [(content.len() + xml.len()).div_ceil(1020) as u64 * 1024, physical(content.len()), xml.len() as u64, 1024];
    content[..48]
        .copy_from_slice(&[&b"ASTM-E57\x01\0\0\0\0\0\0\0"[..], &sizes.map(u64::to_le_bytes).concat()].concat());
    content.extend(xml.bytes());
    content.resize(content.len().next_multiple_of(1020), 0);
    let sum = |page: &[u8]| crc::Crc::<u32>::new(&crc::CRC_32_ISCSI).checksum(page).to_be_bytes();
    content.chunks(1020).flat_map(|page| [page, &sum(page)].concat()).collect()
}

fn channels(attributes: &str) -> String {
    ["Red", "Green", "Blue"].map(|name| format!("<color{name} {attributes}/>")).concat()
}

#[test]
fn other_packets_and_other_fields_are_passed_over() {
    let points = sample(60, UTM);
    let fields = r#"<ext:label type="String"/><ext:pair type="Structure"><ext:a type="Float"/><ext:b type="String"/></ext:pair>"#;
    let bytes = channels(r#"type="Integer" minimum=" 0" maximum="255 ""#);
    let all = [streams(&points, "xyz", "double"), vec![vec![7; 100]; 3], streams(&points, "rgb", "uchar")].concat();
    // Values may straddle packets.
    let part = |range: fn(&Vec<u8>) -> &[u8]| data(&all.iter().map(|it| range(it).to_vec()).collect::<Vec<_>>());
    let packets = [packet(2, &[0; 12]), part(|it| &it[..13]), packet(0, &[0; 28]), part(|it| &it[13..])].concat();
    assert_reads(
        "a",
        file(&[Scan { packets, ..scan(&points, "", &format!("{fields}{bytes}"), vec![]) }]),
        &points,
        "c",
    );
}

#[test]
fn a_scan_of_one_point_counts_and_an_odd_scan_loses_no_other() {
    let points = sample(40, DVec3::ZERO);
    let fixed = ["X", "Y", "Z"]
        .map(|axis| format!(r#"<cartesian{axis} type="ScaledInteger" minimum="6" maximum="6" scale="0.5"/>"#));
    let loaded = read(
        "a",
        file(&[
            Scan { prototype: r#"<intensity type="Float"/>"#.into(), ..scan(&points, "<name>dim</name>", "", vec![]) },
            Scan { packets: packet(9, &[]), ..scan(&points, "", "", vec![]) },
            scan(&points, "", "", vec![]),
            Scan { about: String::new(), prototype: fixed.concat(), count: 1, packets: vec![] },
        ]),
    );
    assert_eq!((loaded.cloud.positions.len(), loaded.cloud.positions[40]), (41, [3.0; 3]));
    assert!(loaded.warnings[0].starts_with("Scan \"dim\" cannot") && loaded.warnings[1].starts_with("Scan 2 cannot"));
}

#[test]
fn colours_take_each_channels_limits_or_else_their_own_range() {
    let points = sample(50, UTM);
    let floats = |letters| {
        scan(&points, "", &channels(r#"type="Float" precision="single""#), streams(&points, letters, "float"))
    };
    let limit =
        |name: &str, most: u32| format!("<color{name}Minimum/><color{name}Maximum>\n {most} </color{name}Maximum>");
    let about =
        format!("<colorLimits>{}{}{}</colorLimits>", limit("Red", 255), limit("Green", 65535), limit("Blue", 1));
    let bytes = file(&[floats("pqs"), floats("RGB"), floats("rgb"), Scan { about, ..floats("rGs") }]);
    assert_reads("a", bytes, &points.repeat(4), "c");
}

#[test]
fn a_pose_is_the_scanner_only_if_the_points_bear_it_out() {
    let at = |position: DVec3| Point { position, normal: DVec3::Z, color: [0; 3] };
    let cell = |index: u32| (f64::from(index % 40), f64::from(index / 40));
    let even: Vec<_> = (0..1600).map(cell).map(|(x, y)| at(DVec3::new(x, y, 3.0))).collect();
    let ray =
        |(turn, tilt): (f64, f64)| at(((0.2 + tilt / 32.0).tan() * glam::DVec2::from_angle(turn * 0.157)).extend(-1.5));
    let swept: Vec<_> = (0..1600).map(cell).map(ray).collect();
    let moved: Vec<_> = swept.iter().map(|point| at(point.position + DVec3::new(70.0, 40.0, 5.0))).collect();
    let pose = "<pose><translation><x>1000</x><y> 5000 </y><z/></translation></pose>";
    let grid =
        r#"<rowIndex type="Integer" minimum="0" maximum="0"/><columnIndex type="Integer" minimum="0" maximum="0"/>"#;
    let scanner =
        |points: &[Point], about, fields| scanners(&read("a", file(&[scan(points, about, fields, vec![])])).cloud);
    assert_eq!(scanner(&swept, pose, ""), [(0..1600, DVec3::new(1000.0, 5000.0, 0.0))]);
    assert_eq!(scanner(&swept, "", grid), [(0..1600, DVec3::ZERO)]);
    for (points, about, fields) in [(&even, pose, ""), (&even, pose, grid), (&moved, "", grid)] {
        assert_eq!(scanner(points, about, fields), []);
    }
}

#[test]
fn endless_nesting_is_refused() {
    let deep = "<a b='/>'>".repeat(20_000);
    assert_refused("a", file(&[scan(&[], &deep, "", vec![])]), hermesh::ErrorCode::TooLarge, "nests");
}

#[test]
fn lengths_are_metres_whatever_unit_the_system_has() {
    let points = sample(30, UTM);
    for system in [r#"PROJCS["a",UNIT["foot",0.3048]]"#, "EPSG:2263", "EPSG:2263+6360"] {
        let loaded = assert_reads("a", file_in(&[scan(&points, "", "", Vec::new())], system), &points, "");
        assert_eq!(loaded.cloud.coordinate_system.unwrap().unit.unwrap(), "metre");
        assert!(loaded.warnings[0].contains("always in metres"));
    }
}
