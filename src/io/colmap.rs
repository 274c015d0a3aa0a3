//! Reads `points3D.bin`, the points of a COLMAP model.

use super::collect::{Collector, ColorRange};
use super::fault::{cut_after, cut_short};
use super::number::{Scalar, array};
use super::stream::Input;
use crate::Result;

/// A number, a position, a colour, an error in pixels, and the count of its sightings.
const POINT_BYTES: usize = 51;
const SIGHTING_BYTES: u64 = 8;

fn whole(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(array(&bytes[at..]))
}

fn position(record: &[u8]) -> [f64; 3] {
    [8, 16, 24].map(|at| Scalar::F64.decode(&record[at..], false))
}

/// The format has no signature, but each point says where the next one starts, and most must be plausible.
/// A point that the solver lost may have any place and any error.
pub fn is_model(head: &[u8]) -> bool {
    let Some(count) = head.get(..8).map(|it| whole(it, 0)).filter(|count| (1..1 << 32).contains(count)) else {
        return false;
    };
    let (mut at, mut seen, mut odd) = (8, 0, 0);
    while let Some(record) = head.get(at..at + POINT_BYTES).filter(|_| seen < count) {
        let is_sized = |value: &f64| *value == 0.0 || (1e-30..1e12).contains(&value.abs());
        let (error, sightings) = (Scalar::F64.decode(&record[35..], false), whole(record, 43));
        odd += u64::from(!position(record).iter().all(is_sized) || error < -1.0 || error.is_subnormal());
        if sightings >= 1 << 20 {
            return false;
        }
        (at, seen) = (at + POINT_BYTES + (SIGHTING_BYTES * sightings) as usize, seen + 1);
    }
    4 * odd <= seen && (seen >= 4 || (seen == count && at == head.len())) && head[8..].iter().any(|&byte| byte != 0)
}

pub fn read(input: &mut Input<'_>, points: &mut Collector) -> Result<()> {
    let count = whole(input.take_bytes(8)?.ok_or_else(|| cut_short("it ends inside its count"))?, 0);
    points.expect_attributes(false, Some(ColorRange::Byte));
    for done in 0..count {
        let Some(record) = input.take_bytes(POINT_BYTES)? else {
            return Err(cut_after(done, count, "points", &input.end_place()));
        };
        points.push(position(record), [0.0; 3], array(&record[32..]).map(f64::from))?;
        let sightings = whole(record, 43).saturating_mul(SIGHTING_BYTES);
        if input.skip(sightings)? < sightings {
            return Err(cut_after(done, count, "points", &input.end_place()));
        }
    }
    input.check_leftover(count, false, points)
}
