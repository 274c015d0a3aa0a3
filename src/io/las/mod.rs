//! Reads ASPRS LAS 1.0 to 1.4 and its compressed form LAZ, with point formats 0 to 10, from front to back.

mod compressed;
mod point;

use ::las::raw::Header;

use super::collect::Collector;
use super::fault::{cut_after, cut_short, malformed};
use super::number::array;
use super::stream::Input;
use crate::Result;
use point::Decoder;

/// Bytes before the content of a variable-length record.
const RECORD_HEADER_BYTES: usize = 54;

/// The variable-length records that say how to read the points.
#[derive(Default)]
struct Descriptions {
    laszip: Option<Vec<u8>>,
    extra_bytes: Vec<u8>,
}

/// Returns `las` or `laz`.
pub fn read(input: &mut Input<'_>, points: &mut Collector) -> Result<&'static str> {
    // Here a fault of the source can still be told from one of the header, which takes at most 64 kB.
    input.peek(1 << 16)?;
    let header = Header::read_from(&mut *input);
    let header = header.map_err(|_| cut_short(format!("its header stops at {}", input.end_place())))?;
    let count = match header.large_file {
        Some(large) if header.number_of_point_records == 0 => large.number_of_point_records,
        _ => header.number_of_point_records.into(),
    };
    let descriptions = read_descriptions(input, &header)?;
    let mut decoder = Decoder::new(&header, &descriptions.extra_bytes, points)?;
    let size = usize::from(header.point_data_record_length);
    // LASzip sets one of the format's top two bits.
    let is_compressed = header.point_data_record_format >= 64;
    if is_compressed {
        let laszip = descriptions.laszip.ok_or_else(|| malformed("the points are compressed, but nothing says how"))?;
        compressed::read(input, &laszip, count, size, &mut decoder)?;
    } else {
        input.prepare_for(count, size, decoder.points)?;
        while decoder.done < count {
            match input.records(size, count - decoder.done)? {
                [] => return Err(cut_after(decoder.done, count, "points", &input.end_place())),
                records => records.chunks_exact(size).try_for_each(|record| decoder.push(record))?,
            }
        }
        if header.evlr.is_none() && header.start_of_waveform_data_packet_record.is_none() {
            input.check_leftover(count, false, decoder.points)?;
        }
    }
    decoder.finish();
    Ok(if is_compressed { "laz" } else { "las" })
}

/// Reads the variable-length records, and leaves `input` at the points.
fn read_descriptions(input: &mut Input<'_>, header: &Header) -> Result<Descriptions> {
    let start = u64::from(header.offset_to_point_data);
    let cut = || cut_short(format!("it ends before its points begin, at byte {start}"));
    let mut descriptions = Descriptions::default();
    for _ in 0..header.number_of_variable_length_records {
        if input.offset() + RECORD_HEADER_BYTES as u64 > start {
            break;
        }
        let head: [u8; RECORD_HEADER_BYTES] = array(input.take_bytes(RECORD_HEADER_BYTES)?.ok_or_else(cut)?);
        let [id, length] = [18, 20].map(|at| u16::from_le_bytes(array(&head[at..])));
        let length = u64::from(length).min(start - input.offset());
        let content = input.take_bytes(length as usize)?.ok_or_else(cut)?;
        match id {
            22204 if head[2..].starts_with(b"laszip encoded") => descriptions.laszip = Some(content.to_vec()),
            4 if head[2..].starts_with(b"LASF_Spec") => descriptions.extra_bytes = content.to_vec(),
            _ => {}
        }
    }
    let gap = start.checked_sub(input.offset());
    let gap = gap.ok_or_else(|| malformed(format!("the header puts the points at byte {start}, inside itself")))?;
    if input.skip(gap)? < gap { Err(cut()) } else { Ok(descriptions) }
}
