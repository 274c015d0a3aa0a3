//! Calls a file that Hermesh does not read what it is.

use super::number::words;

const EXPORT: &str = "export it as PLY, PCD, LAS, LAZ, E57 or a text table";
const SPLAT: &str = "a kind of compressed Gaussian splat file that Hermesh does not read; export it as PLY or SPZ";

/// How each kind of file starts.
const PICTURES: [(&[u8], &str); 6] = [
    (b"\x89PNG", "PNG"),
    (b"\xff\xd8\xff", "JPEG"),
    (b"GIF8", "GIF"),
    (b"II*\0", "TIFF"),
    (b"MM\0*", "TIFF"),
    (b"\x76\x2f\x31\x01", "OpenEXR"),
];
const ARCHIVES: [(&[u8], &str); 7] = [
    (b"PK\x03\x04", "a ZIP"),
    (b"7z\xbc\xaf", "a 7-Zip"),
    (b"Rar!", "a RAR"),
    (b"\x28\xb5\x2f\xfd", "a Zstandard"),
    (b"\xfd7zXZ", "an XZ"),
    (b"BZh", "a bzip2"),
    (b"\x1f\x8b", "a gzip"),
];
const OTHERS: [(&[u8], &str); 9] = [
    (b"%PDF", "a PDF document"),
    (b"DRACO", "a Draco file"),
    (b"Kaydara FBX", "an FBX file"),
    (b"BLENDER", "a Blender file"),
    (b"\x89HDF", "an HDF5 file"),
    (b"#ROSBAG", "a ROS bag"),
    (b"# vtk ", "a VTK file"),
    (b"#VRML", "a VRML file"),
    (b"\xd0\xcf\x11\xe0", "an Office document"),
];

/// Whether `head` is text in any 8-bit encoding, but for a stray byte. DOS's end-of-file mark and zeros may pad its end.
pub fn is_text(head: &[u8]) -> bool {
    let content = head.iter().rposition(|byte| !b"\0\x1a".contains(byte)).map_or(head, |last| &head[..=last]);
    content.iter().filter(|byte| matches!(byte, 0..=8 | 14..=25)).count() <= content.len() / 256
}

/// The refusal of a file that starts with `head`, whose trimmed lines in lower case are `lines`.
pub fn by_content(head: &[u8], lines: &[&[u8]]) -> Option<String> {
    let find = |kinds: &[(&[u8], &'static str)]| kinds.iter().find(|it| head.starts_with(it.0)).map(|it| it.1);
    let has_at = |offset: usize, mark: &[u8]| head.get(offset..).is_some_and(|rest| rest.starts_with(mark));
    let holds = |mark: &[u8]| memchr::memmem::find(head, mark).is_some();
    let first = lines.iter().copied().find(|line| !line.is_empty()).unwrap_or_default();
    let picture = find(&PICTURES)
        .or(has_at(8, b"WEBP").then_some("WebP"))
        .or(has_at(4, b"ftyphei").then_some("HEIC"))
        .or((has_at(0, b"BM") && has_at(6, &[0; 4])).then_some("BMP"));
    let archive = find(&ARCHIVES).or(has_at(257, b"ustar").then_some("a tar"));
    let keyword = words(first).next().unwrap_or_default();
    let what = if first.starts_with(b"version https://git-lfs") {
        "a Git LFS pointer, not the file itself; fetch that with `git lfs pull`".to_owned()
    } else if let Some(kind) = picture {
        format!("an image ({kind}), not a point cloud")
    } else if let Some(kind) = archive {
        format!("{kind} archive; unpack it first")
    } else if first.starts_with(b"<!doctype html") || first.starts_with(b"<html") {
        "a web page, not a point cloud; a download may have saved the page in place of the file".to_owned()
    } else {
        let kind = find(&OTHERS)
            .or(first.starts_with(b"<?xml").then_some("an XML document"))
            .or((first.starts_with(b"{") && holds(b"\":")).then_some("a JSON document"))
            .or(matches!(keyword, b"off" | b"coff" | b"noff" | b"cnoff").then_some("an OFF file"))
            .or((keyword == b"ncols").then_some("an Esri grid of heights"))?;
        format!("{kind}, which Hermesh does not read; {EXPORT}")
    };
    Some(format!("this is {what}"))
}

/// The refusal of a ZIP archive that is a format of its own, by the path of a file in it.
pub fn by_member(path: &str) -> Option<String> {
    let what = match path {
        "means_l.webp" => SPLAT.to_owned(),
        _ if path.ends_with(".model") && path.starts_with("3D/") => {
            format!("a 3MF file, which Hermesh does not read; {EXPORT}")
        }
        "xl/workbook.xml" | "word/document.xml" | "content.xml" => {
            "an Office document; save its table as CSV".to_owned()
        }
        _ => return None,
    };
    Some(format!("this is {what}"))
}

/// The refusal of binary data that start with nothing known.
pub fn by_extension(extension: &str, head: &[u8]) -> String {
    match extension {
        "ksplat" | "sog" => format!("this is {SPLAT}"),
        _ if head.iter().all(|&byte| byte == 0) => {
            "the file starts with nothing but zeros; a copy may have failed".into()
        }
        "ply" | "pcd" | "las" | "laz" | "e57" | "glb" | "spz" | "splat" | "npy" | "npz" | "zip" => {
            format!("the file does not start as {} files do, at byte 0", extension.to_ascii_uppercase())
        }
        "bin" => format!("these are neither COLMAP's points nor KITTI's four floats a point; {EXPORT}"),
        _ => format!("this is binary data in no format that Hermesh reads; {EXPORT}"),
    }
}
