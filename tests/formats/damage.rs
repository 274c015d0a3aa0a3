//! Files of every format, cut and corrupted at random.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use hermesh::io::{ReadOptions, read_cloud, read_mesh};

use crate::support::*;
use crate::{archives, arrays, e57, gltf, las, pcd, ply, scans, splats};

/// Each file, and whether it says how many points it holds.
fn files() -> Vec<(Vec<u8>, bool)> {
    let points = sample(40, UTM);
    let mut counted = Vec::from(pcd::ENCODINGS.map(|encoding| pcd::file(&points, encoding)));
    counted.extend(["ascii", ply::LITTLE].map(|encoding| ply::file(&points, encoding, ply::XYZ)));
    counted.extend([(1, false), (3, true), (8, true)].map(|(format, packed)| las::file(&points, format, packed, 257)));
    counted.push(e57::file(&[e57::Scan::plain(&points)]));
    counted.push(gzip(rows(&points, "xyz", " ").as_bytes()));
    let [bare, with_counts @ ..] = splats::files(&sample(40, glam::DVec3::ZERO));
    counted.extend(with_counts.into_iter().chain([scans::colmap(&points)]));
    let table = rows(&points, "xyz", " ");
    counted.extend([false, true].map(|is_fortran| arrays::npy(&points, "xyzrgb", "<f8", is_fortran)));
    counted
        .extend([false, true].map(|packed| archives::zip(&[("a/b.xyz", table.as_bytes()), ("c.txt", b"Hi")], packed)));
    let [places, tints] = ["xyz", "rgb"].map(|letters| arrays::npy(&points, letters, "<f4", false));
    counted.push(archives::zip(&[("points.npy", &places), ("colors.npy", &tints)], true));
    let mut others = Vec::from(FORMATS.map(|format| written(&octahedron(UTM, 1.0), format)));
    others.push(arrays::floats(&sample(70, glam::DVec3::ZERO), "xyzp"));
    others.extend([bare, gltf::file(|_| {}), scans::ptx(&points, UTM, "xyzirgb").into()]);
    others.push(format!("Wall\nid;x;y;z;r;g;b\n{}", rows(&points, "#xyzrgb", ";")).into());
    others.push(format!("40\n{}{}", rows(&points, "xyz", " "), rows(&points, "uvw", " ")).into());
    others.push(utf16(&rows(&points, "xyzuvw", "\t"), false));
    counted.into_iter().map(|file| (file, true)).chain(others.into_iter().map(|file| (file, false))).collect()
}

/// The file gives a sound cloud and a sound mesh, or errors that name it. Returns the count of points.
fn survive(bytes: &[u8]) -> Option<usize> {
    if let Ok(mesh) = read_mesh(Cursor::new(bytes), "a") {
        assert!(mesh.triangles.as_flattened().iter().all(|&index| (index as usize) < mesh.positions.len()));
    }
    // This keeps the samples of faces few.
    let mut options = ReadOptions::default();
    options.max_points = Some(500);
    let outcome = read_with("a", bytes, &options);
    let cloud = outcome.inspect_err(|error| assert!(error.to_string().starts_with("a: "))).ok()?.cloud;
    let count = cloud.positions.len();
    assert!(count > 0 && cloud.positions.as_flattened().iter().all(|value| value.is_finite()));
    assert!(cloud.normals.is_none_or(|it| it.len() == count) && cloud.colors.is_none_or(|it| it.len() == count));
    Some(count)
}

#[test]
fn a_cut_never_passes_for_a_smaller_cloud_where_the_file_has_a_count() {
    for (index, (file, counted)) in files().iter().enumerate() {
        for length in (0..file.len()).step_by(7) {
            let points = survive(&file[..length]);
            assert!(!counted || points.is_none_or(|points| points == 40), "file {index}, cut to {length}");
        }
    }
}

#[test]
fn corruption_gives_a_sound_cloud_or_an_error() {
    let pieces: [&[u8]; 9] =
        [b"\n", b"\r", b"-", b"\0", b"\xff\xff\xff\xff", b"99999999999999999999", b"1e300", b"\"", b" 0"];
    let mut random = fastrand::Rng::with_seed(3);
    for (file, _) in files() {
        for _ in 0..300 {
            let mut bytes = file.clone();
            for _ in 0..random.usize(1..4) {
                // Headers deserve more than their share.
                let reach = if random.bool() { bytes.len() } else { bytes.len().min(400) };
                let (at, piece) = (random.usize(..reach), random.choice(pieces).unwrap());
                match random.u8(..3) {
                    0 => bytes[at] = random.u8(..),
                    1 => bytes[at..].iter_mut().zip(piece).for_each(|(byte, new)| *byte = *new),
                    _ => drop(bytes.splice(at..=at, piece.iter().copied())),
                }
            }
            survive(&bytes);
        }
    }
}

/// Gives a few bytes at a time, so that every line end and number meets the end of the buffer.
struct Trickle(Cursor<Vec<u8>>, fastrand::Rng);

impl Read for Trickle {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = into.len().min(self.1.usize(1..9));
        self.0.read(&mut into[..count])
    }
}

impl Seek for Trickle {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn the_size_of_reads_changes_nothing() {
    let points = sample(6000, UTM);
    let crlf = String::from_utf8(ply::file(&points, "ascii", ply::XYZ)).unwrap().replace('\n', "\r\n");
    let table = rows(&points, "xyzrgb", ",").replace('\n', "\r\n");
    let binary = ply::file(&points, ply::LITTLE, ply::XYZ);
    for file in [crlf.into(), utf16(&table, true), table.into(), binary, las::file(&points, 3, true, 1)] {
        let source = Trickle(Cursor::new(file.clone()), fastrand::Rng::with_seed(4));
        assert_eq!(read_cloud(source, "a", &ReadOptions::default()).unwrap().cloud, read("a", file).cloud);
    }
}
