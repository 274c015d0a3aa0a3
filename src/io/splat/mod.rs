//! Reads Gaussian splats in their own formats: `.splat` here, and SPZ.

pub mod spz;

use glam::{DQuat, DVec3};

use super::collect::{Collector, Splat};
use super::fault::cut_short;
use super::number::{Scalar, is_plausible};
use super::stream::Input;
use crate::Result;

/// A position and a size as floats, then a colour with its opacity and a rotation as bytes.
const RECORD_BYTES: usize = 32;

fn decode(record: &[u8]) -> Splat {
    let floats = |start: usize| DVec3::from([0, 4, 8].map(|at| Scalar::F32.decode(&record[start + at..], false)));
    let [w, x, y, z] = [28, 29, 30, 31].map(|at| f64::from(record[at]) / 128.0 - 1.0);
    let [red, green, blue, opacity] = [24, 25, 26, 27].map(|at| f64::from(record[at]) / 255.0);
    let (rotation, color) = (DQuat::from_xyzw(x, y, z, w), DVec3::new(red, green, blue));
    Splat { position: floats(0), normal: DVec3::ZERO, size: floats(12), rotation, color, opacity }
}

/// The format has no header, but its sizes are positive, and the bytes after them are no floats. Without the name's word
/// for it, it takes several records to tell.
pub fn is_splat(head: &[u8], is_named_so: bool) -> bool {
    let (count, mut sound, mut telling) = (head.len() / RECORD_BYTES, 0, 0);
    for record in head.chunks_exact(RECORD_BYTES) {
        let Splat { position, size, rotation, .. } = decode(record);
        let is_sized = size.min_element() >= 0.0 && size.max_element() > 0.0 && is_plausible(size.max_element());
        let is_unit = (rotation.length() - 1.0).abs() < 0.05 && size.min_element() >= 0.0;
        let are_floats = [24, 28].iter().all(|&at| is_plausible(Scalar::F32.decode(&record[at..], false)));
        sound += usize::from(is_unit || (is_sized && position.to_array().into_iter().all(is_plausible)));
        telling += usize::from(is_unit || !are_floats);
    }
    if is_named_so { 2 * sound > count } else { count >= 8 && 10 * sound > 9 * count && 2 * telling > count }
}

pub fn read(input: &mut Input<'_>, points: &mut Collector) -> Result<()> {
    points.expect_splats();
    input.prepare_for(input.remaining().unwrap_or(0) / RECORD_BYTES as u64, RECORD_BYTES, points)?;
    while let records @ [_, ..] = input.records(RECORD_BYTES, u64::MAX)? {
        records.chunks_exact(RECORD_BYTES).try_for_each(|record| points.push_splat(decode(record)))?;
    }
    if input.leftover()? > 0 {
        return Err(cut_short(format!("it ends inside a splat, at {}", input.end_place())));
    }
    Ok(())
}
