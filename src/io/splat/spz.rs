//! Reads SPZ, versions 2 to 4. It holds each attribute of all the splats in a column of its own.

use std::f64::consts::FRAC_1_SQRT_2;
use std::io::Read;

use glam::{DQuat, DVec3};
use ruzstd::decoding::StreamingDecoder;

use crate::Result;
use crate::io::collect::{Collector, Splat};
use crate::io::fault::{cut_short, malformed, too_large, unknown_format};
use crate::io::limits::{INFLATION, INFLATION_ALLOWANCE};
use crate::io::number::array;
use crate::io::stream::Input;

/// A colour's byte is its zeroth harmonic times this, about the middle.
const COLOR_SCALE: f64 = 0.15;

/// Positions, opacities, colours, sizes and rotations. The higher harmonics follow, and are not read.
type Columns = [Vec<u8>; 5];

fn cut(input: &Input<'_>) -> crate::Error {
    cut_short(format!("its splats stop at {}", input.end_place()))
}

fn bytes(input: &mut Input<'_>, count: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if input.append_to(&mut bytes, count)? { Ok(bytes) } else { Err(cut(input)) }
}

pub fn read(input: &mut Input<'_>, points: &mut Collector) -> Result<()> {
    let header = bytes(input, 16)?;
    let [version, count] = [4, 8].map(|at| u64::from(u32::from_le_bytes(array(&header[at..]))));
    if !(2..=4).contains(&version) {
        return Err(unknown_format(format!("this is SPZ version {version}, and Hermesh reads versions 2 to 4")));
    }
    let widths = [9, 1, 3, 3, if version == 2 { 3 } else { 4 }];
    let mut columns = Columns::default();
    let packed = if version == 4 { packed_lengths(input, header[15])? } else { Vec::new() };
    for (at, column) in columns.iter_mut().enumerate() {
        let length = widths[at] * count;
        *column = if version == 4 { unpack(input, packed[at], length)? } else { bytes(input, length)? };
    }
    points.expect_splats();
    points.check_count(count)?;
    points.reserve(count)?;
    let unit = 0.5_f64.powi(header[13].into());
    (0..count as usize).try_for_each(|at| points.push_splat(decode(&columns, at, unit, version)))
}

/// Version 4 packs each column with Zstandard, after a table of their lengths.
fn packed_lengths(input: &mut Input<'_>, columns: u8) -> Result<Vec<u64>> {
    let table = u64::from(u32::from_le_bytes(array(&bytes(input, 16)?)));
    if table < input.offset() || columns < 5 {
        return Err(malformed("its table of columns, which bytes 15 to 19 describe, is damaged"));
    }
    input.skip(table - input.offset())?;
    Ok(bytes(input, 16 * u64::from(columns))?.chunks_exact(16).map(|entry| u64::from_le_bytes(array(entry))).collect())
}

fn unpack(input: &mut Input<'_>, packed: u64, length: u64) -> Result<Vec<u8>> {
    let (start, packed) = (input.offset(), bytes(input, packed)?);
    let mut column = Vec::new();
    let is_modest = length <= INFLATION_ALLOWANCE + INFLATION * packed.len() as u64;
    if !is_modest || column.try_reserve_exact(length.try_into().unwrap_or(usize::MAX)).is_err() {
        return Err(too_large(format!(
            "its splats inflate past the memory, or the limit of {INFLATION} times their size"
        )));
    }
    let outcome = StreamingDecoder::new(&packed[..]).ok().and_then(|it| it.take(length).read_to_end(&mut column).ok());
    if outcome.is_none_or(|count| count as u64 != length) {
        return Err(malformed(format!("the compressed splats from byte {start} are damaged")));
    }
    Ok(column)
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
