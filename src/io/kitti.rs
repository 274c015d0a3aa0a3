//! Reads the bare floats of a vehicle's lidar: KITTI's x, y, z and reflectance, and nuScenes's, which add the ring.

use super::collect::{Claim, Collector};
use super::fault::cut_short;
use super::number::{Scalar, is_plausible};
use super::stream::Input;
use crate::Result;

/// Without the name's word for it, it takes this many points to tell.
const FEWEST: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Sweep {
    /// Floats in a point.
    width: usize,
    /// Coordinates take both signs and reflectances do not, so no other width would fit.
    is_sure: bool,
}

fn value(record: &[u8], at: usize) -> f64 {
    Scalar::F32.decode(&record[4 * at..], false)
}

/// The format has no header. Read at a wrong width, coordinates would turn up as reflectances.
pub fn identify(head: &[u8], is_named_so: bool) -> Option<Sweep> {
    [(5, 255.0), (4, 65_535.0)].into_iter().find_map(|(width, brightest)| {
        let records = || head.chunks_exact(4 * width);
        let places = || records().flat_map(|record| [0, 1, 2].map(|axis| value(record, axis)));
        let is_ring = |ring: f64| (0.0..256.0).contains(&ring) && ring.fract() == 0.0;
        let is_sound = |record: &[u8]| {
            let reflectance = value(record, 3);
            is_plausible(reflectance)
                && (0.0..=brightest).contains(&reflectance)
                && (width == 4 || is_ring(value(record, 4)))
        };
        let fits = records().all(is_sound)
            && places().all(|place| is_plausible(place) || place.is_nan())
            && places().any(|place| place.abs() > 0.0);
        let is_sure = records().len() >= FEWEST && places().any(|place| place < 0.0);
        (fits && (is_sure || is_named_so)).then_some(Sweep { width, is_sure })
    })
}

pub fn read(input: &mut Input<'_>, Sweep { width, is_sure }: Sweep, points: &mut Collector) -> Result<()> {
    let size = 4 * width;
    if !is_sure {
        points.warn(format!(
            "The file has no header. It was read as {width} floats a point, which start with x, y and z."
        ));
    }
    points.begin_scan(Some(([0.0; 3], Claim::Possible)));
    input.prepare_for(input.remaining().unwrap_or(0) / size as u64, size, points)?;
    while let records @ [_, ..] = input.records(size, u64::MAX)? {
        for record in records.chunks_exact(size) {
            points.push([0, 1, 2].map(|axis| value(record, axis)), [0.0; 3], [0.0; 3])?;
        }
    }
    if input.peek(1)?.is_empty() {
        Ok(())
    } else {
        Err(cut_short(format!("it ends inside a point, at {}", input.end_place())))
    }
}
