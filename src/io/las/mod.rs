//! Reads ASPRS LAS 1.0 to 1.5 and its compressed form LAZ, with point formats 0 to 10, from front to back.

mod classes;
mod compressed;
pub mod geokeys;
mod point;
mod records;

use std::io::SeekFrom;

use ::las::raw::Header;

pub use self::classes::Class;
use self::point::Decoder;
use self::records::Records;
use super::collect::Collector;
use super::fault::{cut_after, cut_short, malformed, unreadable};
use super::stream::{Input, Source};
use crate::Result;

/// Where the header has its minor version.
const MINOR_VERSION: usize = 25;

/// A file whose header has been read.
pub struct File {
    header: Header,
    records: Records,
    /// Where its points begin.
    start: u64,
    count: u64,
}

impl File {
    pub fn open(input: &mut Input<'_>, points: &mut Collector) -> Result<Self> {
        let head = input.peek(1 << 16)?;
        let mut head = head[..head.len().min(1 << 16)].to_vec();
        // Version 1.5 only adds to the end of the header, and the library knows the rest as 1.4.
        if let Some(minor) = head.get_mut(MINOR_VERSION) {
            *minor = (*minor).min(4);
        }
        let mut rest = &head[..];
        let header = Header::read_from(&mut rest);
        let header = header.map_err(|_| cut_short(format!("its header stops at {}", input.end_place())))?;
        input.skip((head.len() - rest.len()) as u64)?;
        let records = Records::read(input, &header)?;
        let mut file = Self { header, records, start: input.offset(), count: 0 };
        file.count = file.choose_count(input, points);
        Ok(file)
    }

    /// LASzip sets one of the format's top two bits.
    fn is_compressed(&self) -> bool {
        self.header.point_data_record_format >= 64
    }

    /// From version 1.4 on there are two counts. The old one may be zero, and has wrapped around in huge files.
    fn choose_count(&self, input: &Input<'_>, points: &mut Collector) -> u64 {
        let old = u64::from(self.header.number_of_point_records);
        let new = self.header.large_file.map_or(0, |large| large.number_of_point_records);
        if old == 0 || new == 0 || old == new {
            return old.max(new);
        }
        let size = u64::from(self.header.point_data_record_length).max(1);
        let end = self.header.evlr.map(|it| it.start_of_first_evlr.saturating_sub(self.start)).or(input.remaining());
        let count = match end.filter(|_| !self.is_compressed()) {
            Some(bytes) if old.max(new) <= bytes / size => old.max(new),
            Some(_) => old.min(new),
            None => new,
        };
        points.warn(format!("The header counts {old} points in one place and {new} in another. {count} were read."));
        count
    }

    fn has_varied_chunks(&self) -> bool {
        self.records.laszip.as_deref().is_some_and(compressed::needs_table)
    }

    /// Whether the table of chunks at its end comes first: its points cannot be read without, or only a share is wanted.
    pub fn needs_table(&self, points: &Collector) -> bool {
        self.is_compressed() && (self.has_varied_chunks() || points.is_shared())
    }

    /// For a file that [needs its table](Self::needs_table).
    pub fn read_by_table(&mut self, source: &mut dyn Source, points: &mut Collector) -> Result<&'static str> {
        let length = source.seek(SeekFrom::End(0)).map_err(unreadable)?;
        let laszip = self.records.laszip.as_deref().unwrap_or_default();
        let table = match compressed::read_table(source, laszip, self.start, length) {
            Err(_) if !self.has_varied_chunks() => Vec::new(),
            table => table?,
        };
        source.rewind().map_err(unreadable)?;
        let mut input = Input::new(source, length);
        input.skip(self.start)?;
        self.read(&mut input, &table, points)
    }

    /// Reads on from [`Self::open`], and returns `las` or `laz`.
    pub fn read(&mut self, input: &mut Input<'_>, table: &[[u64; 2]], points: &mut Collector) -> Result<&'static str> {
        let (count, size) = (self.count, usize::from(self.header.point_data_record_length));
        let mut decoder = Decoder::new(&self.header, &self.records.extra_bytes, points)?;
        if self.is_compressed() {
            let laszip = self.records.laszip.as_ref();
            let laszip = laszip.ok_or_else(|| malformed("the points are compressed, but nothing says how"))?;
            compressed::read(input, laszip, table, count, size, &mut decoder)?;
        } else {
            input.prepare_for(count, size, decoder.points)?;
            let own = decoder.points.claim(count);
            decoder.done = input.skip(own.start * size as u64)? / size as u64;
            while decoder.done < own.end {
                match input.records(size, own.end - decoder.done)? {
                    [] => return Err(cut_after(decoder.done, count, "points", &input.end_place())),
                    records => records.chunks_exact(size).try_for_each(|record| decoder.push(record))?,
                }
            }
            input.skip((count - own.end) * size as u64)?;
            let waveforms = self.header.start_of_waveform_data_packet_record.filter(|&start| start > 0);
            if self.header.evlr.is_none() && waveforms.is_none() {
                input.check_leftover(count, false, decoder.points)?;
            }
        }
        decoder.finish();
        self.records.read_extended(input, &self.header)?;
        if let Some(declared) = self.records.coordinate_system(&self.header) {
            points.declare(declared);
        }
        Ok(if self.is_compressed() { "laz" } else { "las" })
    }
}
