//! Binary points of one fixed size, and the checks of a header's count against the data.

use std::ops::Range;

use super::collect::Collector;
use super::fault::{cut_after, malformed};
use super::fields::{Layout, Role, Row};
use super::number::Scalar;
use super::stream::Input;
use crate::Result;

/// What programs leave behind the data: line ends, padding and DOS's end-of-file mark.
const PADDING: &[u8] = b"\0\t\n\r\x1a ";

/// Where a value lies in a record.
pub struct Slot {
    pub role: Role,
    pub scalar: Scalar,
    pub offset: usize,
}

pub struct Records {
    /// The values that have a role.
    pub slots: Vec<Slot>,
    /// Bytes in a record: above zero, and no slot reaches past it.
    pub size: usize,
    pub big_endian: bool,
}

impl Records {
    /// From each field's role, type and size in bytes.
    pub fn new(fields: impl Iterator<Item = (Role, Scalar, usize)>, big_endian: bool) -> Self {
        let mut records = Self { slots: Vec::new(), size: 0, big_endian };
        for (role, scalar, size) in fields {
            if role != Role::Ignored {
                records.slots.push(Slot { role, scalar, offset: records.size });
            }
            records.size += size;
        }
        records
    }

    pub fn read(&self, input: &mut Input<'_>, count: u64, layout: &Layout, points: &mut Collector) -> Result<()> {
        self.read_in_runs(input, count, layout, &mut |_, _| count, points)
    }

    /// `reach` hears of the next record's index, and gives a later one of which it must hear too.
    pub fn read_in_runs(
        &self,
        input: &mut Input<'_>,
        count: u64,
        layout: &Layout,
        reach: &mut dyn FnMut(u64, &mut Collector) -> u64,
        points: &mut Collector,
    ) -> Result<()> {
        input.prepare_for(count, self.size, points)?;
        let mut row = Row::default();
        let Range { start: mut done, end } = points.claim(count);
        input.skip(done * self.size as u64)?;
        while done < end {
            let records = input.records(self.size, reach(done, points).min(end) - done)?;
            if records.is_empty() {
                return Err(cut_after(done, count, "points", &input.end_place()));
            }
            done += (records.len() / self.size) as u64;
            for record in records.chunks_exact(self.size) {
                for slot in &self.slots {
                    row[slot.role as usize] = slot.scalar.decode(&record[slot.offset..], self.big_endian);
                }
                layout.push(&row, points)?;
            }
        }
        input.skip((count - end) * self.size as u64).map(drop)
    }
}

impl Input<'_> {
    /// Holds a header's `count` of records of `size` bytes against the file's length, and makes room for them.
    pub fn prepare_for(&self, count: u64, size: usize, points: &mut Collector) -> Result<()> {
        let Some(remaining) = self.remaining() else { return Ok(()) };
        if remaining / (size as u64) < count {
            return Err(cut_after(
                remaining / size as u64,
                count,
                "points",
                &format!("byte {}", self.offset() + remaining),
            ));
        }
        points.check_count(count)?;
        points.reserve(count)
    }

    /// Makes room for a header's `count` of rows of text, if the file is long enough for that many of `values` each.
    pub fn prepare_for_text(&self, count: u64, values: usize, points: &mut Collector) -> Result<()> {
        if self.remaining().is_some_and(|remaining| count <= (remaining + 1) / (2 * values as u64)) {
            points.check_count(count)?;
            points.reserve(count)?;
        }
        Ok(())
    }

    /// Reads to the end, and says how many bytes that were, or 0 if they were only padding.
    pub fn leftover(&mut self) -> Result<u64> {
        let (start, mut blank) = (self.offset(), true);
        while let piece @ [_, ..] = self.records(1, u64::MAX)? {
            blank = blank && piece.iter().all(|byte| PADDING.contains(byte));
        }
        Ok(if blank { 0 } else { self.offset() - start })
    }

    /// Warns of data behind the header's `count` of points. Binary data with the same excess for every point are
    /// refused: the header is then wrong about the rows, and what was read is noise.
    pub fn check_leftover(&mut self, count: u64, binary: bool, points: &mut Collector) -> Result<()> {
        let end = self.offset();
        match self.leftover()? {
            0 => {}
            bytes if binary && bytes.is_multiple_of(count) => {
                return Err(malformed(format!(
                    "the header accounts for the data up to byte {end}, but {bytes} more follow"
                )));
            }
            bytes => points.warn(format!("The header declares {count} points. The last {bytes} bytes were not read.")),
        }
        Ok(())
    }
}
