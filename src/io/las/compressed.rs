//! Walks the chunks of a LAZ file, and has `laz` decode each.
//!
//! `laz` can walk them itself, but it sizes its buffers by the file's word and needs to seek.

use std::io::{self, Cursor, Read, SeekFrom};

use laz::laszip::ChunkTable;
use laz::record::{LayeredPointRecordDecompressor, RecordDecompressor, SequentialPointRecordDecompressor};
use laz::{DecompressionSelection, LazItemType, LazVlr};

use super::point::Decoder;
use crate::io::fault::{cut_after, cut_short, malformed, too_large, unknown_format, unreadable};
use crate::io::number::array;
use crate::io::stream::{Input, Source};
use crate::{Error, Result};

/// The ways of compressing, as the first field of the LASzip record numbers them.
const UNCHUNKED: u8 = 1;
const LAYERED: u8 = 3;

/// Bytes in a point. The decoder keeps a model of several kB for each.
const MAX_POINT_BYTES: usize = 2048;

/// Chunks of varying size in one file. They hold some thousands of points each.
const MAX_CHUNKS: u64 = 1 << 22;

struct Chunks<'a, 'b, 'c> {
    input: &'a mut Input<'b>,
    decoder: &'a mut Decoder<'c>,
    vlr: LazVlr,
    count: u64,
    record: Vec<u8>,
}

/// Whether only the table at the file's end has the chunks' counts of points.
pub fn needs_table(laszip: &[u8]) -> bool {
    let varies = LazVlr::from_buffer(laszip).is_ok_and(|vlr| vlr.uses_variable_size_chunks());
    varies && ![UNCHUNKED, LAYERED].contains(&laszip[0])
}

/// The points and the bytes in each chunk of a file whose points begin at `start`.
pub fn read_table(source: &mut dyn Source, laszip: &[u8], start: u64, length: u64) -> Result<Vec<[u64; 2]>> {
    let vlr = LazVlr::from_buffer(laszip).map_err(unsupported)?;
    if laszip[0] == UNCHUNKED {
        return Ok(Vec::new());
    }
    let cut = || cut_short(format!("it ends at byte {length}, without the table of its chunks"));
    let mut bytes_at = |offset: u64, most: u64| {
        let mut bytes = Vec::new();
        source.seek(SeekFrom::Start(offset.min(length))).map_err(unreadable)?;
        (&mut *source).take(most).read_to_end(&mut bytes).map_err(unreadable)?;
        if bytes.len() < 8 { Err(cut()) } else { Ok(bytes) }
    };
    // A writer that could not seek leaves the offset in the last bytes.
    let offset = match u64::from_le_bytes(array(&bytes_at(start, 8)?)) {
        u64::MAX => u64::from_le_bytes(array(&bytes_at(length - 8, 8)?)),
        offset => offset,
    };
    let bytes = bytes_at(offset, 8 * MAX_CHUNKS)?;
    if u64::from(u32::from_le_bytes(array(&bytes[4..]))) > MAX_CHUNKS.min(length) {
        return Err(malformed(format!("the table of chunks at byte {offset} is damaged")));
    }
    let varies = vlr.uses_variable_size_chunks();
    let table = ChunkTable::read(&mut Cursor::new(bytes), varies).map_err(|_| cut())?;
    let points = |listed: u64| if varies { listed } else { vlr.chunk_size().into() };
    Ok(table.as_ref().iter().map(|entry| [points(entry.point_count), entry.byte_count]).collect())
}

/// Reads `count` points of `size` bytes. `laszip` is the content of the record that describes the compression.
pub fn read(
    input: &mut Input<'_>,
    laszip: &[u8],
    table: &[[u64; 2]],
    count: u64,
    size: usize,
    decoder: &mut Decoder<'_>,
) -> Result<()> {
    let vlr = LazVlr::from_buffer(laszip).map_err(unsupported)?;
    if vlr.items().iter().map(|item| usize::from(item.size())).sum::<usize>() != size {
        return Err(malformed("the header and the LASzip record disagree on the size of a point"));
    }
    if size > MAX_POINT_BYTES {
        return Err(too_large(format!(
            "its points have {size} bytes each, over the limit of {MAX_POINT_BYTES} for LAZ"
        )));
    }
    // Real points take several bytes each. More than one for each byte must first be seen.
    if input.remaining().is_some_and(|remaining| count <= remaining) {
        decoder.points.check_count(count)?;
        decoder.points.reserve(count)?;
    }
    let chunk_points = if laszip[0] == UNCHUNKED { count } else { vlr.chunk_size().into() };
    let table_offset = if laszip[0] == UNCHUNKED { None } else { input.take_bytes(8)?.map(array) };
    let start = input.offset();
    let mut chunks = Chunks { input, decoder, vlr, count, record: vec![0; size] };
    let is_listed = needs_table(laszip) || !table.is_empty();
    let own = if is_listed { chunks.decoder.points.claim(table.len() as u64) } else { 0..u64::MAX };
    let mut index = 0;
    while chunks.decoder.done < count {
        let listed = table.get(index as usize).copied();
        let [points, bytes] = listed.or((!is_listed).then_some([chunk_points, 0])).ok_or_else(|| chunks.cut_short())?;
        if !own.contains(&index) {
            chunks.input.skip(bytes)?;
            chunks.decoder.done += points.min(count - chunks.decoder.done);
        } else if laszip[0] == LAYERED {
            chunks.layered()?;
        } else {
            chunks.pointwise(points)?;
        }
        index += 1;
    }
    // LAZ has no checksum, but a decoder that was led astray does not end where the table of chunks begins.
    match table_offset.and_then(|offset| u64::try_from(i64::from_le_bytes(offset)).ok()) {
        Some(offset) if offset >= start && laszip[0] != LAYERED && offset.abs_diff(chunks.input.offset()) > 4 => {
            Err(chunks.damaged())
        }
        _ => Ok(()),
    }
}

fn unsupported(what: impl std::fmt::Display) -> Error {
    unknown_format(format!("this kind of LAZ cannot be read ({what}); export it again as LAS or LAZ"))
}

impl Chunks<'_, '_, '_> {
    /// A chunk of point formats 0 to 5: one arithmetic code, which ends where its last point does.
    fn pointwise(&mut self, points: u64) -> Result<()> {
        let points = points.min(self.count - self.decoder.done);
        let outcome = {
            let mut chunk = SequentialPointRecordDecompressor::new(&mut *self.input);
            decode(&mut chunk, &self.vlr, points, &mut self.record, self.decoder)?
        };
        outcome.map_err(|error| error.downcast().unwrap_or_else(|_| self.cut_short()))
    }

    /// A chunk of formats 6 to 10: a raw point, the count of points, the size of each layer, and the layers.
    fn layered(&mut self) -> Result<()> {
        let layers = self.vlr.items().iter().map(|item| match item.item_type() {
            LazItemType::Point14 => 9,
            LazItemType::RGBNIR14 => 2,
            LazItemType::Byte14(bytes) => u64::from(bytes),
            _ => 1,
        });
        let mut bytes = Vec::new();
        if !self.input.append_to(&mut bytes, self.record.len() as u64 + 4 + 4 * layers.sum::<u64>())? {
            return Err(self.cut_short());
        }
        let mut words =
            bytes[self.record.len()..].chunks_exact(4).map(|word| u64::from(u32::from_le_bytes(array(word))));
        let (points, layer_bytes) = (words.next().unwrap_or(0), words.sum());
        if !self.input.append_to(&mut bytes, layer_bytes)? {
            return Err(self.cut_short());
        }
        if !(1..=self.count - self.decoder.done).contains(&points) {
            return Err(self.damaged());
        }
        let mut chunk = LayeredPointRecordDecompressor::new(Cursor::new(bytes));
        decode(&mut chunk, &self.vlr, points, &mut self.record, self.decoder)?.map_err(|_| self.damaged())
    }

    fn cut_short(&self) -> Error {
        cut_after(self.decoder.done, self.count, "points", &self.input.end_place())
    }

    fn damaged(&self) -> Error {
        malformed(format!("the compressed points are damaged before byte {}", self.input.offset()))
    }
}

/// The inner result is the decompressor's.
fn decode<R>(
    chunk: &mut dyn RecordDecompressor<R>,
    vlr: &LazVlr,
    points: u64,
    record: &mut [u8],
    decoder: &mut Decoder<'_>,
) -> Result<io::Result<()>> {
    chunk.set_fields_from(vlr.items()).map_err(unsupported)?;
    if chunk.record_size() != record.len() {
        return Err(malformed("the LASzip record gives a part of a point the wrong size"));
    }
    let wanted = DecompressionSelection::base().decompress_z().decompress_flags().decompress_rgb();
    chunk.set_selection(wanted.decompress_classification().decompress_extra_bytes());
    for _ in 0..points {
        if let Err(error) = chunk.decompress_next(record) {
            return Ok(Err(error));
        }
        decoder.push(record)?;
    }
    Ok(Ok(()))
}
