//! The variable-length records that say how to read the points, and what they mean.

use ::las::raw::Header;

use super::geokeys;
use crate::Result;
use crate::io::collect::Declared;
use crate::io::fault::{cut_short, malformed};
use crate::io::number::array;
use crate::io::stream::Input;
use crate::io::{limits, wkt};

/// Bytes before the content of a record, and of an extended one.
const HEAD_BYTES: usize = 54;
const EXTENDED_HEAD_BYTES: usize = 60;

/// The bit of the global encoding that gives WKT the last word.
const PREFERS_WKT: u16 = 16;

#[derive(Default)]
pub struct Records {
    pub laszip: Option<Vec<u8>>,
    pub extra_bytes: Vec<u8>,
    geokeys: [Vec<u8>; 3],
    wkt: Vec<u8>,
}

impl Records {
    /// Reads those before the points, and leaves `input` at the points.
    pub fn read(input: &mut Input<'_>, header: &Header) -> Result<Self> {
        let start = u64::from(header.offset_to_point_data);
        let cut = || cut_short(format!("it ends before its points begin, at byte {start}"));
        let mut records = Self::default();
        for _ in 0..header.number_of_variable_length_records {
            if input.offset() + HEAD_BYTES as u64 > start {
                break;
            }
            let head: [u8; HEAD_BYTES] = array(input.take_bytes(HEAD_BYTES)?.ok_or_else(cut)?);
            let length = u64::from(u16::from_le_bytes(array(&head[20..]))).min(start - input.offset());
            records.keep(&head, input.take_bytes(length as usize)?.ok_or_else(cut)?);
        }
        let gap = start.checked_sub(input.offset());
        let gap = gap.ok_or_else(|| malformed(format!("the header puts the points at byte {start}, inside itself")))?;
        if input.skip(gap)? < gap { Err(cut()) } else { Ok(records) }
    }

    /// Reads those after the points, as far as they are there.
    pub fn read_extended(&mut self, input: &mut Input<'_>, header: &Header) -> Result<()> {
        let Some(extended) = header.evlr else { return Ok(()) };
        let Some(gap) = extended.start_of_first_evlr.checked_sub(input.offset()) else { return Ok(()) };
        input.skip(gap)?;
        for _ in 0..extended.number_of_evlrs {
            let Some(head) = input.take_bytes(EXTENDED_HEAD_BYTES)?.map(array::<EXTENDED_HEAD_BYTES>) else { break };
            let length = u64::from_le_bytes(array(&head[20..]));
            if length > limits::HEADER_BYTES {
                input.skip(length)?;
            } else if let Some(content) = input.take_bytes(length as usize)? {
                self.keep(&head, content);
            }
        }
        Ok(())
    }

    fn keep(&mut self, head: &[u8], content: &[u8]) {
        let (id, is_by) = (u16::from_le_bytes(array(&head[18..])), |user: &[u8]| head[2..].starts_with(user));
        let place = match id {
            22204 if is_by(b"laszip encoded") => self.laszip.insert(Vec::new()),
            4 if is_by(b"LASF_Spec") => &mut self.extra_bytes,
            2112 if is_by(b"LASF_Projection") || is_by(b"liblas") => &mut self.wkt,
            34735..=34737 if is_by(b"LASF_Projection") => &mut self.geokeys[usize::from(id - geokeys::RECORDS[0])],
            _ => return,
        };
        *place = content.to_vec();
    }

    /// Where a file has both kinds, the one that its header names leads, and the other fills the gaps.
    pub fn coordinate_system(&self, header: &Header) -> Option<Declared> {
        let mut both = [geokeys::read(&self.geokeys), wkt::read(&self.wkt)];
        if header.global_encoding & PREFERS_WKT != 0 {
            both.reverse();
        }
        both.into_iter().flatten().reduce(|first, second| Declared {
            name: first.name.or(second.name),
            epsg: first.epsg.or(second.epsg),
            in_degrees: first.in_degrees,
            horizontal: first.horizontal.or(second.horizontal),
            vertical: first.vertical.or(second.vertical),
        })
    }
}
