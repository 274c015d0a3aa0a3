//! Reads SPZ, versions 2 to 4. It holds each attribute of all the splats in a column of its own.

use std::f64::consts::FRAC_1_SQRT_2;
use std::io::Read;

use glam::{DQuat, DVec3};
use ruzstd::decoding::StreamingDecoder;

use crate::Result;
use crate::io::collect::{Collector, Splat};
use crate::io::fault::{cut_short, malformed, too_large, unknown_format, unreadable};
use crate::io::limits::{INFLATION, INFLATION_ALLOWANCE};
use crate::io::number::array;
use crate::io::stream::{Input, Stash};

/// A colour's byte is its zeroth harmonic times this, about the middle.
const COLOR_SCALE: f64 = 0.15;

/// Splats that are decoded at a time.
const BATCH: u64 = 1 << 14;

/// Positions, opacities, colours, sizes and rotations. The higher harmonics follow, and are not read.
type Columns = [Vec<u8>; 5];

fn cut(input: &Input<'_>) -> crate::Error {
    cut_short(format!("its splats stop at {}", input.end_place()))
}

fn bytes(input: &mut Input<'_>, count: usize) -> Result<Vec<u8>> {
    input.take_bytes(count)?.map(<[u8]>::to_vec).ok_or_else(|| cut(input))
}

pub fn read(input: &mut Input<'_>, points: &mut Collector) -> Result<()> {
    let header = bytes(input, 16)?;
    let [version, count] = [4, 8].map(|at| u64::from(u32::from_le_bytes(array(&header[at..]))));
    if !(2..=4).contains(&version) {
        return Err(unknown_format(format!("this is SPZ version {version}, and Hermesh reads versions 2 to 4")));
    }
    let widths = [9, 1, 3, 3, if version == 2 { 3 } else { 4 }];
    let mut stashes = Vec::new();
    let packed = if version == 4 { packed_lengths(input, header[15])? } else { Vec::new() };
    for (at, width) in widths.into_iter().enumerate() {
        let mut stash = Stash::new(points.scratch())?;
        if version == 4 {
            unpack(input, packed[at], width * count, &mut stash)?;
        } else if !input.stash(&mut stash, width * count)? {
            return Err(cut(input));
        }
        stashes.push(stash);
    }
    points.expect_splats();
    points.check_count(count)?;
    points.reserve(count)?;
    let unit = 0.5_f64.powi(header[13].into());
    let (mut sources, mut columns) =
        (stashes.iter_mut().map(Stash::source).collect::<Result<Vec<_>>>()?, Columns::default());
    for batch in (0..count).step_by(BATCH as usize).map(|first| BATCH.min(count - first)) {
        for ((column, source), width) in columns.iter_mut().zip(&mut sources).zip(widths) {
            column.resize((width * batch) as usize, 0);
            source.read_exact(column).map_err(unreadable)?;
        }
        (0..batch as usize).try_for_each(|at| points.push_splat(decode(&columns, at, unit, version)))?;
    }
    Ok(())
}

/// Version 4 packs each column with Zstandard, after a table of their lengths.
fn packed_lengths(input: &mut Input<'_>, columns: u8) -> Result<Vec<u64>> {
    let table = u64::from(u32::from_le_bytes(array(&bytes(input, 16)?)));
    if table < input.offset() || columns < 5 {
        return Err(malformed("its table of columns, which bytes 15 to 19 describe, is damaged"));
    }
    input.skip(table - input.offset())?;
    Ok(bytes(input, 16 * usize::from(columns))?
        .chunks_exact(16)
        .map(|entry| u64::from_le_bytes(array(entry)))
        .collect())
}

fn check_inflation(length: u64, packed: u64) -> Result<()> {
    if length > INFLATION.saturating_mul(packed).saturating_add(INFLATION_ALLOWANCE) {
        return Err(too_large(format!("its splats inflate past the limit of {INFLATION} times their size")));
    }
    Ok(())
}

fn unpack(input: &mut Input<'_>, packed: u64, length: u64, column: &mut Stash) -> Result<()> {
    check_inflation(length, packed.min(input.remaining().unwrap_or(packed)))?;
    let (start, mut left, mut piece) = (input.offset(), length, vec![0; 1 << 16]);
    if let Ok(mut decoder) = StreamingDecoder::new(input.by_ref().take(packed)) {
        while let Ok(count @ 1..) = decoder.by_ref().take(left).read(&mut piece) {
            column.push(&piece[..count])?;
            left -= count as u64;
            // Inside gzip, `packed` is the table's word alone until those bytes have come.
            check_inflation(length - left, packed - decoder.get_ref().limit())?;
        }
    }
    let unread = packed - (input.offset() - start);
    if input.skip(unread)? < unread {
        return Err(cut(input));
    }
    if left > 0 { Err(malformed(format!("the compressed splats from byte {start} are damaged"))) } else { Ok(()) }
}

fn decode([positions, opacities, colors, sizes, rotations]: &Columns, at: usize, unit: f64, version: u64) -> Splat {
    let three = |column: &[u8]| DVec3::from(array::<3>(&column[3 * at..]).map(f64::from));
    let fixed = |start: usize| {
        let [low, middle, high] = array(&positions[9 * at + start..]);
        f64::from(i32::from_le_bytes([0, low, middle, high]) >> 8) * unit
    };
    let rotation = if version == 2 {
        Splat::with_largest((three(rotations) / 127.5 - 1.0).extend(0.0).into(), 3)
    } else {
        let bits = u32::from_le_bytes(array(&rotations[4 * at..]));
        let part = |shift: u32| {
            let size = f64::from(bits >> shift & 511) / 511.0 * FRAC_1_SQRT_2;
            if bits >> shift & 512 == 0 { size } else { -size }
        };
        Splat::with_largest([part(20), part(10), part(0), 0.0], bits as usize >> 30)
    };
    Splat {
        position: [0, 3, 6].map(fixed).into(),
        normal: DVec3::ZERO,
        size: (three(sizes) / 16.0 - 10.0).exp(),
        rotation: DQuat::from_array(rotation),
        color: Splat::color_of((three(colors) / 255.0 - 0.5) / COLOR_SCALE),
        opacity: f64::from(opacities[at]) / 255.0,
    }
}
