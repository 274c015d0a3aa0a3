//! A sample cloud, ways to save it, and ways to check what was read.

use std::io::{Cursor, Write};

use glam::{DVec3, Vec3};
use hermesh::io::{Format, Loaded, ReadOptions, read_cloud, write_mesh};
use hermesh::{Cloud, ErrorCode, Mesh};

pub const UTM: DVec3 = DVec3::new(512_345.0, 5_412_345.0, 300.0);

#[derive(Clone, Copy)]
pub struct Point {
    pub position: DVec3,
    pub normal: DVec3,
    pub color: [u8; 3],
}

/// Points on an ellipsoid a few units wide about `centre`.
pub fn sample(count: usize, centre: DVec3) -> Vec<Point> {
    let mut random = fastrand::Rng::with_seed(count as u64);
    let point = |_| {
        let normal = (DVec3::new(random.f64(), random.f64(), random.f64()) - 0.5).normalize();
        let color = [random.u8(..), random.u8(..), random.u8(..)];
        Point { position: centre + normal * DVec3::new(3.0, 2.0, 1.5), normal, color }
    };
    (0..count).map(point).collect()
}

/// The value of `point` that a letter stands for: `xyz`, the normal's `uvw`, `rgb`, 16-bit `RGB`, `pqs` for colours
/// from 0 to 1, `k` for the packed colour, `i` for an intensity and `#` for `index`.
pub fn value(point: &Point, index: usize, letter: char) -> f64 {
    let channel = |letters: &str| f64::from(point.color[letters.find(letter).unwrap()]);
    match letter {
        'x' | 'y' | 'z' => point.position["xyz".find(letter).unwrap()],
        'u' | 'v' | 'w' => point.normal["uvw".find(letter).unwrap()],
        'r' | 'g' | 'b' => channel("rgb"),
        'R' | 'G' | 'B' => channel("RGB") * 257.0,
        'p' | 'q' | 's' => channel("pqs") / 255.0,
        'k' => f64::from(u32::from_be_bytes([0, point.color[0], point.color[1], point.color[2]])),
        'i' => (index * 37 % 200) as f64,
        '#' => index as f64 + 1.0,
        digit => f64::from(digit.to_digit(10).unwrap()),
    }
}

/// A line for each point, with the values that `letters` stand for.
pub fn rows(points: &[Point], letters: &str, separator: &str) -> String {
    let cell = |value: f64| if value.fract() == 0.0 { value.to_string() } else { format!("{value:.7}") };
    let row = |(index, point)| letters.chars().map(|letter| cell(value(point, index, letter))).collect::<Vec<_>>();
    points.iter().enumerate().map(|point| row(point).join(separator) + "\n").collect()
}

/// `value` as the PLY type `kind`, little-endian.
pub fn encode(value: f64, kind: &str) -> Vec<u8> {
    match kind {
        "char" | "uchar" | "uint8" => vec![value as u8],
        "short" | "ushort" | "uint16" => (value as u16).to_le_bytes().into(),
        "int" | "uint" => (value as u32).to_le_bytes().into(),
        "float" | "float32" => (value as f32).to_le_bytes().into(),
        _ => value.to_le_bytes().into(),
    }
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn utf16(text: &str, big_endian: bool) -> Vec<u8> {
    text.encode_utf16().flat_map(|unit| if big_endian { unit.to_be_bytes() } else { unit.to_le_bytes() }).collect()
}

/// `bytes` with the first `old` in them changed.
pub fn replace(bytes: &[u8], old: &str, new: impl AsRef<[u8]>) -> Vec<u8> {
    let at = memchr::memmem::find(bytes, old.as_bytes()).unwrap_or_else(|| panic!("no {old:?}"));
    [&bytes[..at], new.as_ref(), &bytes[at + old.len()..]].concat()
}

pub fn read_with(name: &str, bytes: impl AsRef<[u8]>, options: &ReadOptions) -> hermesh::Result<Loaded> {
    read_cloud(Cursor::new(bytes.as_ref()), name, options)
}

#[track_caller]
pub fn read(name: &str, bytes: impl AsRef<[u8]>) -> Loaded {
    read_with(name, bytes, &ReadOptions::default()).unwrap()
}

/// A mesh's vertices, without samples of its faces.
#[track_caller]
pub fn read_vertices(name: &str, bytes: impl AsRef<[u8]>) -> Loaded {
    let mut options = ReadOptions::default();
    options.vertices_only = true;
    read_with(name, bytes, &options).unwrap()
}

pub fn world(origin: [f64; 3], position: [f32; 3]) -> DVec3 {
    DVec3::from(origin) + Vec3::from(position).as_dvec3()
}

pub fn scanners(cloud: &Cloud) -> Vec<(std::ops::Range<usize>, DVec3)> {
    cloud.viewpoints.iter().map(|it| (it.points.clone(), world(cloud.origin, it.position))).collect()
}

/// `has` holds `n` if there must be normals, and `c` if there must be colours.
#[track_caller]
pub fn assert_cloud(cloud: &Cloud, points: &[Point], has: &str, case: &str) {
    assert_eq!(cloud.positions.len(), points.len(), "{case}");
    assert_eq!((cloud.normals.is_some(), cloud.colors.is_some()), (has.contains('n'), has.contains('c')), "{case}");
    for (index, point) in points.iter().enumerate() {
        let position = world(cloud.origin, cloud.positions[index]);
        assert!(position.distance(point.position) < 2e-5, "{case}: point {index} is at {position}");
        if let Some(normals) = &cloud.normals {
            assert!(world([0.0; 3], normals[index]).distance(point.normal) < 1e-5, "{case}: normal {index}");
        }
        if let Some(colors) = &cloud.colors {
            assert_eq!(colors[index], point.color, "{case}: colour {index}");
        }
    }
}

/// Reads the file, which must hold `points`.
#[track_caller]
pub fn assert_reads(name: &str, bytes: impl AsRef<[u8]>, points: &[Point], has: &str) -> Loaded {
    let loaded = read(name, bytes);
    assert_cloud(&loaded.cloud, points, has, name);
    loaded
}

/// The message must start with the file's name, and hold `words`.
#[track_caller]
pub fn assert_refused(name: &str, bytes: impl AsRef<[u8]>, code: ErrorCode, words: &str) {
    let Err(error) = read_with(name, bytes, &ReadOptions::default()) else { panic!("{name} was read") };
    let message = error.to_string();
    assert!(message.starts_with(&format!("{name}: ")) && message.contains(words), "{message}");
    assert_eq!(error.code(), code, "{message}");
}

/// An octahedron of `radius` about `origin`, with colours.
pub fn octahedron(origin: DVec3, radius: f32) -> Mesh {
    let corners = [Vec3::X, Vec3::Y, Vec3::Z, Vec3::NEG_X, Vec3::NEG_Y, Vec3::NEG_Z];
    let mut mesh = Mesh::default();
    mesh.origin = origin.into();
    mesh.positions = corners.map(|corner| (corner * radius).into()).into();
    mesh.normals = corners.map(Into::into).into();
    mesh.colors = Some((0..6).map(|index| [index * 51, 255 - index * 7, index]).collect());
    mesh.triangles = vec![[0, 1, 2], [1, 3, 2], [3, 4, 2], [4, 0, 2], [1, 0, 5], [3, 1, 5], [4, 3, 5], [0, 4, 5]];
    mesh
}

pub const FORMATS: [Format; 5] = [Format::Ply, Format::PlyAscii, Format::Obj, Format::Stl, Format::Glb];

pub fn written(mesh: &Mesh, format: Format) -> Vec<u8> {
    let mut bytes = Vec::new();
    write_mesh(mesh, format, &mut bytes).unwrap();
    bytes
}
