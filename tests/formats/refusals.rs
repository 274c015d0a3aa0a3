//! Foreign files, and the limits.

use std::io::{self, Read, Seek, SeekFrom};

use hermesh::ErrorCode::{Empty, Io, TooLarge, TooManyPoints, Truncated, UnknownFormat};
use hermesh::io::{ReadOptions, read_cloud};

use crate::support::*;

#[test]
fn a_foreign_file_is_called_what_it_is() {
    let cases: [(&str, &[u8], &str); 9] = [
        ("a.ply", b"\x89PNG\r\n\x1a\n\0\0", "image (PNG)"),
        ("a.las", b"\xff\xd8\xff\xe0\0\x10JFIF", "image (JPEG)"),
        ("a.ply", b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 12\n", "Git LFS pointer"),
        ("a.ply", b"\n<!DOCTYPE html>\n<p>1 2 3", "web page"),
        ("a.xyz", b"Rar!\x1a\x07\0", "RAR archive"),
        ("a.ksplat", &[1; 64], "compressed Gaussian splat"),
        ("a.off", b"OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n", "OFF file"),
        ("a.ply", &[0; 999], "nothing but zeros"),
        ("a.e57", &[2; 999], "does not start as E57 files do"),
    ];
    for (name, bytes, words) in cases {
        assert_refused(name, bytes, UnknownFormat, words);
    }
    for nothing in [&b""[..], b" \r\n", b"\xef\xbb\xbf", b"\xff\xfe", &gzip(b"")] {
        assert_refused("a.ply", nothing, Empty, "empty");
    }
    assert_refused("a.xyz", "nan nan nan\n", Empty, "1 not finite");
}

#[test]
fn text_from_a_file_reaches_a_message_short_and_harmless() {
    let file = format!("ply\nformat \x1b[2J{}\n", "x".repeat(5000));
    let message = read_with("a.ply", file, &ReadOptions::default()).unwrap_err().to_string();
    assert!(message.len() < 200 && !message.contains('\x1b'), "{message}");
}

#[test]
fn each_limit_is_stated_when_it_is_passed() {
    assert_refused("header", format!("ply\n{}", "comment and more\n".repeat(70_000)), TooLarge, "limit of 1 MiB");
    assert_refused("line", format!("1 2 3\n{}", "4".repeat(3 << 20)), TooLarge, "line 2 is longer than the limit");
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    io::copy(&mut io::repeat(0).take(1 << 20), &mut encoder).unwrap();
    let header = gzip(&crate::ply::file(&sample(9, UTM), crate::ply::LITTLE, crate::ply::XYZ));
    assert_refused("bomb", [header, encoder.finish().unwrap().repeat(200)].concat(), TooLarge, "200 times");
}

#[test]
fn a_table_in_gzip_that_is_cut_short_is_never_taken_for_whole() {
    let text = rows(&sample(3000, UTM), "xyz", " ");
    for bytes in [gzip(text.as_bytes()), gzip(&utf16(&text, false))] {
        for missing in (1..4000).step_by(97) {
            assert_refused("a.xyz.gz", &bytes[..bytes.len() - missing], Truncated, "cut short");
        }
    }
}

/// A file of `length` bytes, of which only the start can be read.
struct Failing {
    start: io::Cursor<Vec<u8>>,
    length: u64,
}

impl Read for Failing {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        self.start.read(into).and_then(|count| if count > 0 { Ok(count) } else { Err(io::Error::other("unplugged")) })
    }
}

impl Seek for Failing {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.start.seek(if to == SeekFrom::End(0) { SeekFrom::Start(self.length) } else { to })
    }
}

#[test]
fn too_many_points_are_refused_unread_and_a_failing_source_is_named() {
    let file = crate::ply::file(&sample(9000, UTM), crate::ply::LITTLE, crate::ply::XYZ);
    let source = || Failing { start: io::Cursor::new(replace(&file, "9000", "3000000000")), length: 1 << 40 };
    let mut options = ReadOptions::default();
    let error = read_cloud(source(), "huge.ply", &options).unwrap_err();
    assert!(error.code() == TooManyPoints && error.to_string().contains("maxPoints"), "{error}");
    options.max_points = Some(100);
    let error = read_cloud(source(), "huge.ply", &options).unwrap_err();
    assert_eq!((error.code(), error.to_string().as_str()), (Io, "huge.ply: cannot be read: unplugged"));
}
