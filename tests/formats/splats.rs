//! Gaussian splats in each of their formats.

use std::f64::consts::FRAC_1_SQRT_2;

use glam::{DQuat, DVec3};
use hermesh::ErrorCode::{Truncated, UnknownFormat};

use crate::support::*;

/// The logarithms of a disc's sizes, and of a ball of haze's.
const DISC: [f64; 3] = [-3.0, -7.0, -3.5];
const HAZE: [f64; 3] = [-0.5; 3];

struct Splat {
    point: Point,
    logs: [f64; 3],
    opacity: f64,
}

impl Splat {
    /// As x, y, z and w, with the largest part positive, and that part's index.
    fn rotation(&self) -> ([f64; 4], usize) {
        let parts = glam::DVec4::from(DQuat::from_rotation_arc(DVec3::Y, self.point.normal));
        let largest = parts.abs().max_position();
        ((parts * parts[largest].signum()).into(), largest)
    }

    fn harmonics(&self) -> [f64; 3] {
        self.point.color.map(|level| (f64::from(level) / 255.0 - 0.5) / 0.282_094_8)
    }
}

/// A disc on each point, then a faint disc and a ball of haze.
fn splats(points: &[Point]) -> Vec<Splat> {
    let others = [(points[0], DISC, 0.05), (points[1], HAZE, 0.9)];
    points
        .iter()
        .map(|&point| (point, DISC, 0.8))
        .chain(others)
        .map(|(point, logs, opacity)| Splat { point, logs, opacity })
        .collect()
}

fn floats(values: impl IntoIterator<Item = f64>) -> Vec<u8> {
    values.into_iter().flat_map(|value| encode(value, "float")).collect()
}

fn element(name: &str, count: usize, kind: &str, names: &str) -> String {
    format!(
        "element {name} {count}\n{}",
        names.split(' ').map(|it| format!("property {kind} {it}\n")).collect::<String>()
    )
}

fn ply(elements: String, body: impl Iterator<Item = u8>) -> Vec<u8> {
    format!("ply\nformat binary_little_endian 1.0\n{elements}end_header\n").bytes().chain(body).collect()
}

fn plain(splats: &[Splat]) -> Vec<u8> {
    let names = "x y z f_dc_0 f_dc_1 f_dc_2 scale_0 scale_1 scale_2 opacity rot_1 rot_2 rot_3 rot_0";
    let row = |it: &Splat| {
        let logit = (it.opacity / (1.0 - it.opacity)).ln();
        floats(
            [it.point.position.into(), it.harmonics(), it.logs]
                .concat()
                .into_iter()
                .chain([logit])
                .chain(it.rotation().0),
        )
    };
    ply(element("vertex", splats.len(), "float", names), splats.iter().flat_map(row))
}

fn compressed(splats: &[Splat]) -> Vec<u8> {
    let limits =
        "min_x min_y min_z max_x max_y max_z min_scale_x min_scale_y min_scale_z max_scale_x max_scale_y max_scale_z";
    let words = "packed_position packed_rotation packed_scale packed_color";
    let pack = |shares: &[f64], bits: &[u32]| {
        shares
            .iter()
            .zip(bits)
            .fold(0, |word, (share, bits)| word << bits | (share * f64::from((1 << bits) - 1)).round() as u32)
    };
    let row = |it: &Splat| {
        let (mut parts, largest) = it.rotation();
        parts.rotate_right(1);
        let largest = (largest + 1) % 4;
        let rest: Vec<f64> = (0..4).filter(|&at| at != largest).map(|at| parts[at] * FRAC_1_SQRT_2 + 0.5).collect();
        let color = DVec3::from(it.point.color.map(f64::from)) / 255.0;
        let words = [
            pack(&(it.point.position / 6.0 + 0.5).to_array(), &[11, 10, 11]),
            (largest as u32) << 30 | pack(&rest, &[10; 3]),
            pack(&it.logs.map(|log| log / 8.0 + 1.0), &[11, 10, 11]),
            pack(&color.extend(it.opacity).to_array(), &[8; 4]),
        ];
        words.map(u32::to_le_bytes).concat()
    };
    let (count, chunk) = (splats.len().div_ceil(256), floats([[-3.0; 3], [3.0; 3], [-8.0; 3], [0.0; 3]].concat()));
    let elements = element("chunk", count, "float", limits) + &element("vertex", splats.len(), "uint", words);
    ply(elements, chunk.repeat(count).into_iter().chain(splats.iter().flat_map(row)))
}

fn bare(splats: &[Splat]) -> Vec<u8> {
    let row = |it: &Splat| {
        let [x, y, z, w] = it.rotation().0.map(|part| (part * 128.0 + 128.5) as u8);
        let numbers = floats([it.point.position.into(), it.logs.map(f64::exp)].concat());
        [&numbers[..], &it.point.color, &[(it.opacity * 255.0) as u8, w, x, y, z]].concat()
    };
    splats.iter().flat_map(row).collect()
}

fn spz(splats: &[Splat], version: u32) -> Vec<u8> {
    let column = |bytes: &dyn Fn(&Splat) -> Vec<u8>| splats.iter().flat_map(bytes).collect::<Vec<u8>>();
    let fixed = |value: f64| ((value * 4096.0).round() as i32).to_le_bytes()[..3].to_vec();
    let rotation = |it: &Splat| {
        let (parts, largest) = it.rotation();
        let signed = |part: f64| u32::from(part < 0.0) << 9 | (part.abs() / FRAC_1_SQRT_2 * 511.0).round() as u32;
        let word = (0..4).filter(|&at| at != largest).fold(largest as u32, |word, at| word << 10 | signed(parts[at]));
        let bytes = parts[..3].iter().map(|part| (part * parts[3].signum() * 127.5 + 128.0) as u8);
        if version == 2 { bytes.collect() } else { word.to_le_bytes().into() }
    };
    let columns = [
        column(&|it| it.point.position.to_array().map(fixed).concat()),
        column(&|it| vec![(it.opacity * 255.0) as u8]),
        column(&|it| it.harmonics().map(|value| (value * 0.15 * 255.0 + 128.0) as u8).into()),
        column(&|it| it.logs.map(|log| ((log + 10.0) * 16.0) as u8).into()),
        column(&rotation),
    ];
    let header = [*b"NGSP", version.to_le_bytes(), (splats.len() as u32).to_le_bytes(), [0, 12, 0, 5]].concat();
    if version != 4 {
        return gzip(&[header, columns.concat()].concat());
    }
    let pack =
        |column: &Vec<u8>| ruzstd::encoding::compress_to_vec(&column[..], ruzstd::encoding::CompressionLevel::Fastest);
    let table = columns.iter().flat_map(|column| [pack(column).len() as u64, column.len() as u64]);
    let table: Vec<u8> = [32, 0].into_iter().chain(table).flat_map(u64::to_le_bytes).collect();
    [header, table, columns.iter().flat_map(pack).collect()].concat()
}

/// The first has no count.
pub fn files(points: &[Point]) -> [Vec<u8>; 6] {
    let splats = splats(points);
    [bare(&splats), plain(&splats), compressed(&splats), spz(&splats, 2), spz(&splats, 3), spz(&splats, 4)]
}

#[test]
fn each_format_gives_the_centres_their_colours_and_their_shortest_axes_without_the_haze() {
    // Version 2 of SPZ loses half turns.
    let points: Vec<Point> = sample(400, DVec3::ZERO).into_iter().filter(|point| point.normal.y > -0.8).collect();
    for (bytes, format) in files(&points).into_iter().zip(["splat", "ply", "ply", "spz", "spz", "spz"]) {
        let loaded = read("a", bytes);
        assert_eq!(
            (loaded.format, loaded.cloud.positions.len(), loaded.dropped.transparent),
            (format, points.len(), 2)
        );
        let (normals, colors) = (loaded.cloud.normals.unwrap(), loaded.cloud.colors.unwrap());
        for (at, point) in points.iter().enumerate() {
            assert!(world(loaded.cloud.origin, loaded.cloud.positions[at]).distance(point.position) < 5e-3, "{format}");
            assert!(world([0.0; 3], normals[at]).dot(point.normal).abs() > 0.995, "{format}: normal {at}");
            assert!((0..3).all(|channel| colors[at][channel].abs_diff(point.color[channel]) <= 2), "{format}");
        }
    }
}

#[test]
fn cut_files_and_other_versions_are_refused() {
    let points = sample(300, DVec3::ZERO);
    for bytes in files(&points) {
        assert_refused("a", &bytes[..bytes.len() - 100], Truncated, "cut short");
    }
    assert_refused("a", spz(&splats(&points), 9), UnknownFormat, "version 9");
}

#[test]
fn the_rotations_of_a_splat_file_may_have_any_length() {
    let [unit, ..] = files(&sample(200, DVec3::ZERO));
    let mut short = unit.clone();
    short.chunks_mut(32).flat_map(|record| &mut record[28..]).for_each(|byte| *byte = *byte / 2 + 64);
    let wanted = read("a", unit).cloud;
    for name in ["a.splat", "a"] {
        let found = read(name, &short).cloud;
        assert_eq!(found.positions, wanted.positions);
        let pairs = found.normals.iter().flatten().zip(wanted.normals.iter().flatten());
        assert_eq!(
            pairs.filter(|(a, b)| world([0.0; 3], **a).distance(world([0.0; 3], **b)) < 0.1).count(),
            found.positions.len()
        );
    }
}
