//! Tells a file's format, and hands it to its reader.

use std::io::SeekFrom;

use super::collect::Collector;
use super::fault::{too_large, unknown_format, unreadable};
use super::number::{self, words};
use super::stream::{Extent, Input, Shared, Source, Stash};
use super::{ReadOptions, colmap, e57, foreign, glb, kitti, las, limits, numpy, obj, pcd, ply, ptx, splat, stl, table};
use crate::{Error, ErrorCode, Result};

/// Bytes that the format is told from.
const HEAD_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Ply,
    Pcd,
    Las,
    E57,
    Glb,
    Obj,
    BinaryStl,
    TextStl,
    Ptx,
    Colmap,
    Spz,
    Splat,
    Npy,
    Kitti(kitti::Sweep),
    Table,
}

/// What is left to do once a file has been read from the front.
enum Next {
    Done(&'static str),
    E57,
    Glb,
    Npy,
    CompressedPcd(pcd::Compressed),
    Laz(Box<las::File>),
}

/// Reads `source` into `points`, and returns the format's name. A source that `is_deflated` seeks backward slowly.
pub fn read(
    source: &mut dyn Source,
    name: &str,
    is_deflated: bool,
    options: &ReadOptions,
    points: &mut Collector,
) -> Result<&'static str> {
    let name = name.to_ascii_lowercase();
    let extension = name.trim_end_matches(".gz").rsplit_once('.').map_or("", |(_, extension)| extension);
    let next = {
        let Opened { input, is_stl, .. } = open(source)?;
        let mut input = if is_stl { input } else { input.narrowed()? };
        let next = read_stream(&mut input, is_stl, extension, options, points);
        if !next.as_ref().is_err_and(|error| error.code() == ErrorCode::Truncated) {
            input.check_whole()?;
        }
        next?
    };
    let mut inflated = if matches!(next, Next::Done(_)) { None } else { inflated(source, is_deflated, points)? };
    let source = if let Some(stash) = &mut inflated { stash.source()? } else { source };
    match next {
        Next::Done(format) => Ok(format),
        Next::E57 => e57::read(source, points).map(|()| "e57"),
        Next::Glb => glb::read(source, points).map(|()| "glb"),
        Next::Npy => {
            let arrays = [("", Extent::whole(source.seek(SeekFrom::End(0)).map_err(unreadable)?))];
            let file = Shared::new(source);
            numpy::read(&file, &arrays, &|_| Ok(()), options.columns.as_deref(), points).map(|()| "npy")
        }
        Next::CompressedPcd(data) => data.read(source, points).map(|()| "pcd"),
        Next::Laz(mut file) => file.read_by_table(source, points).map(|_| "laz"),
    }
}

/// Whether the reader of a file that starts so may take it in shares.
pub fn is_divisible(head: &[u8]) -> bool {
    matches!(identify(head, ""), Ok(Kind::Ply | Kind::Pcd | Kind::Las | Kind::E57 | Kind::Npy | Kind::Table))
}

struct Opened<'a> {
    /// The file's content from its start.
    input: Input<'a>,
    is_zipped: bool,
    /// Binary STL starts with free text that may look like anything, so it is told first.
    is_stl: bool,
}

fn open(source: &mut dyn Source) -> Result<Opened<'_>> {
    let length = source.seek(SeekFrom::End(0)).map_err(unreadable)?;
    // Gzip ends with the length of its content.
    let (mut first, mut last) = ([0; 2], [0; 4]);
    if length >= 4 {
        source.rewind().and_then(|()| source.read_exact(&mut first)).map_err(unreadable)?;
    }
    if first == [0x1f, 0x8b] {
        source.seek(SeekFrom::End(-4)).and_then(|_| source.read_exact(&mut last)).map_err(unreadable)?;
    }
    source.rewind().map_err(unreadable)?;
    let mut input = Input::new(source, length);
    if stl::has_binary_length(input.peek(stl::HEADER_BYTES)?, length) {
        return Ok(Opened { input, is_zipped: false, is_stl: true });
    }
    let (mut input, is_zipped) = input.unzipped()?;
    let is_stl = is_zipped && stl::has_binary_length(input.peek(stl::HEADER_BYTES)?, u32::from_le_bytes(last).into());
    Ok(Opened { input, is_zipped, is_stl })
}

/// The content of a compressed file, for a reader that must seek.
fn inflated(source: &mut dyn Source, is_deflated: bool, points: &Collector) -> Result<Option<Stash>> {
    let Opened { mut input, is_zipped, .. } = open(source)?;
    if !is_zipped && !is_deflated {
        return Ok(None);
    }
    let mut content = Stash::new(points.scratch())?;
    if input.stash(&mut content, points.scratch().map_or(limits::HELD_BYTES + 1, |_| u64::MAX))? {
        return Err(too_large(
            "a gzipped or zipped file of this format may inflate to 256 MiB at most; unpack it first",
        ));
    }
    input.check_whole().map(|()| Some(content))
}

fn read_stream(
    input: &mut Input<'_>,
    is_stl: bool,
    extension: &str,
    options: &ReadOptions,
    points: &mut Collector,
) -> Result<Next> {
    let head = input.peek(HEAD_BYTES)?;
    let kind = if is_stl { Kind::BinaryStl } else { identify(&head[..head.len().min(HEAD_BYTES)], extension)? };
    let format = match kind {
        Kind::Ply => ply::read(input, points).map(|()| "ply"),
        Kind::Pcd => return Ok(pcd::read(input, points)?.map_or(Next::Done("pcd"), Next::CompressedPcd)),
        Kind::Las => match las::File::open(input, points)? {
            file if file.needs_table(points) => return Ok(Next::Laz(Box::new(file))),
            mut file => file.read(input, &[], points),
        },
        Kind::Ptx => ptx::read(input, points).map(|()| "ptx"),
        Kind::Colmap => colmap::read(input, points).map(|()| "colmap"),
        Kind::Spz => splat::spz::read(input, points).map(|()| "spz"),
        Kind::Splat => splat::read(input, points).map(|()| "splat"),
        Kind::Kitti(sweep) => kitti::read(input, sweep, points).map(|()| "kitti"),
        Kind::Npy => return Ok(Next::Npy),
        Kind::E57 => return Ok(Next::E57),
        Kind::Glb => return Ok(Next::Glb),
        Kind::Obj => obj::read(input, points).map(|()| "obj"),
        Kind::BinaryStl => stl::read_binary(input, points).map(|()| "stl"),
        Kind::TextStl => stl::read_text(input, points).map(|()| "stl"),
        Kind::Table => table::read(input, extension, options.columns.as_deref(), points)
            .map(|()| "text")
            .map_err(|error| input.blame_quote(error)),
    };
    format.map(Next::Done)
}

fn identify(head: &[u8], extension: &str) -> Result<Kind> {
    if head.len() < HEAD_BYTES && head.trim_ascii().is_empty() {
        return Err(Error::new(ErrorCode::Empty, "the file is empty"));
    }
    let lower = head.to_ascii_lowercase();
    let lines: Vec<&[u8]> = lower.split(|byte| b"\r\n".contains(byte)).map(<[u8]>::trim_ascii).collect();
    let first_line = lines.iter().copied().find(|line| !line.is_empty()).unwrap_or_default();
    let has_line = |keyword: &[u8]| lines.iter().any(|line| words(line).next() == Some(keyword));
    let is_vertex = |line: &&[u8]| {
        let mut words = words(line);
        matches!(words.next(), Some(b"v" | b"vn")) && words.next().and_then(number::parse).is_some()
    };
    let holds = |mark: &[u8]| memchr::memmem::find(head, mark).is_some();
    let is_text = foreign::is_text(head);
    if let Some(sweep) = (!is_text).then(|| kitti::identify(head, extension == "bin")).flatten() {
        return Ok(Kind::Kitti(sweep));
    }
    Ok(match head {
        [b'L', b'A', b'S', b'F', ..] => Kind::Las,
        [b'g', b'l', b'T', b'F', ..] => Kind::Glb,
        _ if head.starts_with(b"ASTM-E57") => Kind::E57,
        [b'N', b'G', b'S', b'P', ..] => Kind::Spz,
        _ if head.starts_with(numpy::SIGNATURE) => Kind::Npy,
        _ if first_line == b"ply" => Kind::Ply,
        _ if !is_text && colmap::is_model(head) => Kind::Colmap,
        _ if !is_text && splat::is_splat(head, extension == "splat") => Kind::Splat,
        _ if first_line.starts_with(b"{") && (extension == "gltf" || holds(b"\"accessors\"")) => Kind::Glb,
        _ if ptx::is_ptx(&lines) => Kind::Ptx,
        _ => match foreign::by_content(head, &lines) {
            Some(cause) => return Err(unknown_format(cause)),
            None if has_line(b"format") && has_line(b"element") && has_line(b"property") => Kind::Ply,
            None if has_line(b"data") && (has_line(b"fields") || has_line(b"columns")) && has_line(b"points") => {
                Kind::Pcd
            }
            None if first_line.starts_with(b"# .pcd") || (has_line(b"fields") && has_line(b"width")) => Kind::Pcd,
            None if !is_text && extension == "stl" => Kind::BinaryStl,
            None if !is_text => return Err(unknown_format(foreign::by_extension(extension, head))),
            None if first_line.starts_with(b"solid") && (has_line(b"facet") || extension == "stl") => Kind::TextStl,
            None if lines.iter().any(is_vertex) || (extension == "obj" && head.len() == HEAD_BYTES) => Kind::Obj,
            // What is left of a header could pass for a title, and the rows for a table.
            None if has_line(b"end_header") => Kind::Ply,
            None => Kind::Table,
        },
    })
}
