//! Binary points of one fixed size, as PLY and PCD store them.

use super::collect::Collector;
use super::fault::cut_after;
use super::fields::{Layout, Role, Row};
use super::number::Scalar;
use super::stream::Input;
use crate::Result;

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
    pub fn read(&self, input: &mut Input<'_>, count: u64, layout: &Layout, points: &mut Collector) -> Result<()> {
        input.prepare_for(count, self.size, points)?;
        let mut row = Row::default();
        let mut done = 0;
        while done < count {
            let records = input.records(self.size, count - done)?;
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
        Ok(())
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
}
