//! Compressed Gaussian splats: four words each, between limits that a run of 256 shares.

use std::f64::consts::SQRT_2;

use glam::{DQuat, DVec3};

use super::body::Body;
use super::header::Element;
use crate::Result;
use crate::io::collect::{Collector, Splat};
use crate::io::fault::malformed;

const SPLATS_PER_CHUNK: u64 = 256;
const WORDS: [&str; 4] = ["packed_position", "packed_rotation", "packed_scale", "packed_color"];
const AXES: [&str; 9] = ["x", "y", "z", "scale_x", "scale_y", "scale_z", "r", "g", "b"];

/// The least and the greatest position, logarithm of the size, and colour.
pub type Chunk = [[DVec3; 3]; 2];

pub fn holds_splats(element: &Element) -> bool {
    element.column(&[WORDS[0].as_bytes()]).is_some()
}

/// Early files have no limits for the colours, which then run from 0 to 1.
pub fn read_chunks(body: &mut Body<'_, '_>, element: &Element) -> Result<Vec<Chunk>> {
    let columns = ["min", "max"].map(|end| AXES.map(|axis| element.column(&[format!("{end}_{axis}").as_bytes()])));
    if columns.iter().any(|end| end[..6].contains(&None)) {
        return Err(malformed("the chunks of these compressed splats lack their limits"));
    }
    let mut values = vec![0.0; element.properties.len()];
    let chunk = |index| {
        body.row(element, index, |column, value| values[column] = value)?;
        let limit = |end: usize, axis: usize| columns[end][axis].map_or(end as f64, |column| values[column]);
        Ok([0, 1].map(|end| [0, 3, 6].map(|first| [0, 1, 2].map(|axis| limit(end, first + axis)).into())))
    };
    (0..element.count).map(chunk).collect()
}

pub fn read(body: &mut Body<'_, '_>, element: &Element, chunks: &[Chunk], points: &mut Collector) -> Result<()> {
    let [Some(position), Some(rotation), Some(size), Some(color)] = WORDS.map(|it| element.column(&[it.as_bytes()]))
    else {
        return Err(malformed("the header gives these compressed splats no rotation, size or colour"));
    };
    if element.count.div_ceil(SPLATS_PER_CHUNK) > chunks.len() as u64 {
        return Err(malformed(format!("{} chunks are too few for {} compressed splats", chunks.len(), element.count)));
    }
    points.expect_splats();
    if let Some(size) = body.fixed_size(element) {
        body.input.prepare_for(element.count, size, points)?;
    }
    let mut words = vec![0; element.properties.len()];
    for index in 0..element.count {
        body.row(element, index, |column, value| words[column] = value as i64 as u32)?;
        let [low, high] = chunks[(index / SPLATS_PER_CHUNK) as usize];
        let share = |column: usize, shift: u32, bits: u32| {
            f64::from(words[column] >> shift & ((1 << bits) - 1)) / f64::from((1 << bits) - 1)
        };
        let between = |part: usize, shares: DVec3| low[part] + (high[part] - low[part]) * shares;
        let vector = |column| DVec3::new(share(column, 21, 11), share(column, 11, 10), share(column, 0, 11));
        let smallest = [20, 10, 0, 0].map(|shift| (share(rotation, shift, 10) - 0.5) * SQRT_2);
        let [w, x, y, z] = Splat::with_largest(smallest, words[rotation] as usize >> 30);
        points.push_splat(Splat {
            position: between(0, vector(position)),
            normal: DVec3::ZERO,
            size: between(1, vector(size)).exp(),
            rotation: DQuat::from_xyzw(x, y, z, w),
            color: between(2, [24, 16, 8].map(|shift| share(color, shift, 8)).into()),
            opacity: share(color, 0, 8),
        })?;
    }
    Ok(())
}
