//! Reads the Point Cloud Library's PCD: text, binary and compressed.

mod header;
mod lzf;

use std::io::SeekFrom;
use std::ops::Range;

use super::collect::{Collector, irregular};
use super::fault::{cut_after, cut_short, malformed, quote, unreadable};
use super::fields::{self, Layout, Role, Row};
use super::number::{self, array, words};
use super::records::{Records, Slot};
use super::stream::{Input, Source};
use crate::Result;
use header::{Encoding, Field, Header};

/// Points inflated at a time.
const BATCH: u64 = 1 << 14;

/// Reads the file, or returns its compressed data, which cannot be read from front to back.
pub fn read(input: &mut Input<'_>, points: &mut Collector) -> Result<Option<Compressed>> {
    let header = header::read(input)?;
    let roles: Vec<Role> = header.fields.iter().map(|field| field.role).collect();
    let red = header.fields.iter().find(|field| field.role == Role::Red).map(|field| field.scalar);
    let layout = Layout::new(&roles, red, points)?;
    if header.grid != header.points {
        let Header { points: count, grid, .. } = header;
        points.warn(format!(
            "The header counts {count} points, but its width and height make {grid}. The count was used."
        ));
    }
    points.begin_scan(header.scanner);
    match header.encoding {
        Encoding::Ascii => read_text(input, &header, &layout, points)?,
        Encoding::Binary => records(&header.fields).read(input, header.points, &layout, points)?,
        Encoding::Compressed => return Compressed::locate(input, header, layout).map(Some),
    }
    input.check_leftover(header.points, header.encoding == Encoding::Binary, points).map(|()| None)
}

fn records(fields: &[Field]) -> Records {
    Records::new(
        fields.iter().map(|field| (field.role, fields::stored_as(field.role, field.scalar), field.size())),
        false,
    )
}

fn read_text(input: &mut Input<'_>, header: &Header, layout: &Layout, points: &mut Collector) -> Result<()> {
    let columns = |with_padding: bool| -> Vec<&Field> {
        let fields = header.fields.iter().filter(|field| with_padding || !field.is_padding);
        fields.flat_map(|field| std::iter::repeat_n(field, field.count)).collect()
    };
    // PCL leaves padding out of text; other programs keep it.
    let choices = [columns(false), columns(true)];
    let mut choice = None;
    let mut columns_of =
        |line: &[u8]| *choice.get_or_insert_with(|| &choices[usize::from(words(line).count() > choices[0].len())]);
    input.prepare_for_text(header.points, choices[0].len(), points)?;
    let mut row = Row::default();
    let mut done = 0;
    if let Some(share) = points.claim_lines(input)? {
        share.each(input, |line| {
            done += 1;
            parse_row(line, columns_of(line), &mut row).ok_or_else(irregular).and_then(|()| layout.push(&row, points))
        })?;
        points.count_rows(done, Some(header.points));
        return Ok(());
    }
    while done < header.points {
        let at = input.line_number() + 1;
        let cut = || cut_after(done, header.points, "points", &format!("line {at}"));
        let line = input.line()?.ok_or_else(cut)?;
        if line.trim_ascii().first().is_none_or(|&first| first == b'#') {
            continue;
        }
        let columns = columns_of(line);
        if parse_row(line, columns, &mut row).is_none() {
            let cause = format!("line {at}, {}, is not the {} numbers of a point", quote(line), columns.len());
            return Err(if done + 1 < header.points && input.peek(1)?.is_empty() { cut() } else { malformed(cause) });
        }
        layout.push(&row, points)?;
        done += 1;
    }
    Ok(())
}

fn parse_row(line: &[u8], columns: &[&Field], row: &mut Row) -> Option<()> {
    let mut words = words(line);
    for field in columns {
        let word = words.next()?;
        row[field.role as usize] = match field.role {
            Role::Ignored => continue,
            Role::Packed if field.scalar.is_float() && word.iter().any(|byte| b".eE".contains(byte)) => {
                f64::from((number::parse(word)? as f32).to_bits())
            }
            Role::Packed => fields::packed_from_text(number::parse(word)?),
            _ => number::parse(word)?,
        };
    }
    words.next().is_none().then_some(())
}

/// One LZF stream that holds all of the first field, then all of the second, and so on.
pub struct Compressed {
    bytes: Range<u64>,
    /// Each slot's offset, times the count, is where its field starts.
    records: Records,
    count: u64,
    layout: Layout,
}

impl Compressed {
    fn locate(input: &mut Input<'_>, mut header: Header, layout: Layout) -> Result<Self> {
        let count = header.points;
        let Some(sizes) = input.take_bytes(8)? else { return Err(cut_after(0, count, "points", &input.end_place())) };
        let [compressed, inflated] = [0, 4].map(|at| u64::from(u32::from_le_bytes(array(&sizes[at..]))));
        let fits = |fields: &[Field]| count.checked_mul(records(fields).size as u64) == Some(inflated);
        if !fits(&header.fields) {
            header.fields.retain(|field| !field.is_padding);
        }
        let start = input.offset();
        if !fits(&header.fields) {
            let cause =
                format!("the header declares {count} points, but the data at byte {start} hold {inflated} bytes");
            return Err(malformed(cause));
        }
        Ok(Self { bytes: start..start + compressed, records: records(&header.fields), count, layout })
    }

    /// Runs a decoder for each wanted field, side by side, so that none of them is ever held whole.
    pub fn read(&self, source: &mut dyn Source, points: &mut Collector) -> Result<()> {
        let Self { bytes, records, count, layout } = self;
        let length = source.seek(SeekFrom::End(0)).map_err(unreadable)?;
        if length < bytes.end {
            return Err(cut_short(format!("it has {length} of the {} bytes that hold its {count} points", bytes.end)));
        }
        let mut scout = lzf::Decoder::new(bytes.clone());
        let (mut decoders, mut passed) = (Vec::new(), 0);
        for Slot { offset, .. } in &records.slots {
            scout.skip(source, (offset - passed) as u64 * count)?;
            decoders.push(scout.clone());
            passed = *offset;
        }
        // The scout has seen that many values, so the count is no longer the header's word alone.
        points.check_count(*count)?;
        points.reserve(*count)?;
        let mut row = Row::default();
        for first in (0..*count).step_by(BATCH as usize) {
            let batch = (count - first).min(BATCH) as usize;
            let take =
                decoders.iter_mut().zip(&records.slots).map(|(it, slot)| it.take(source, batch * slot.scalar.size()));
            let columns = take.collect::<Result<Vec<_>>>()?;
            for index in 0..batch {
                for (slot, column) in records.slots.iter().zip(&columns) {
                    row[slot.role as usize] = slot.scalar.decode(&column[index * slot.scalar.size()..], false);
                }
                layout.push(&row, points)?;
            }
        }
        Ok(())
    }
}
