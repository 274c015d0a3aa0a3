//! Passes a file's points on in batches, for a cloud that does not fit in memory.
//!
//! What a file means often shows only at its end, so a batch holds its points as they came, and [`Spilled`] says what
//! is still to be done to them.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::colors::Depth;
use super::{Collector, ColorRange, Conversion, Goal, origin, single_normal, splats, thin};
use crate::cloud::GREY;
use crate::io::{ReadOptions, Skipped};
use crate::{Cloud, Error, ErrorCode, Result};

/// Points in a batch, which then stays in the cache while it is shuffled.
const BATCH: usize = 1 << 15;
/// Points that the file's units and scanners are judged from.
const SAMPLE: usize = 1 << 15;

/// One of the parts that a file is read in. A file that cannot be divided is all in the first.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct Share {
    pub index: u64,
    pub count: u64,
}

pub struct Batch {
    /// In random order, so that its first points are a fair sample.
    pub cloud: Cloud,
    /// An index into [`Spilled::scanners`].
    pub scan: usize,
    /// The number of its run of colours in the file, and the range that they were taken from. The widest in a run holds.
    pub colors: (usize, ColorRange),
}

/// What was learnt from a share.
#[derive(Default, Deserialize, Serialize)]
pub struct Spilled {
    /// Each scan's, in the converted world.
    pub scanners: Vec<Option<[f64; 3]>>,
    pub conversion: Option<Conversion>,
    /// As JSON.
    pub system: Option<String>,
    pub is_colored: bool,
    pub dropped: Skipped,
    pub warnings: Vec<String>,
    /// Why there are no points, if there are none.
    pub lack: Option<String>,
}

/// What all points of a batch have in common.
#[derive(Clone, Copy, Default, PartialEq)]
struct Kind {
    scan: usize,
    color_run: (usize, ColorRange),
    has_normals: bool,
    has_colors: bool,
}

pub struct Spill {
    share: Share,
    is_claimed: bool,
    sink: Box<dyn FnMut(Batch) -> Result<()>>,
    /// A reader may pass over an error, but not over the sink's.
    failure: Option<Error>,
    kind: Kind,
    color_run: (usize, ColorRange),
    positions: Vec<[f64; 3]>,
    normals: Vec<[f32; 3]>,
    colors: Vec<[u8; 3]>,
    splats: Vec<[f32; 2]>,
    depth: Depth,
    is_colored: bool,
    haze: u64,
    random: fastrand::Rng,
}

impl Spill {
    pub fn restart_colors(&mut self, range: ColorRange) {
        self.color_run = (self.color_run.0 + 1, range);
    }

    pub fn note_splat(&mut self, sizes: [f32; 2]) {
        self.splats.resize(self.positions.len(), sizes);
    }

    fn is_idle(&self) -> bool {
        self.share.index > 0 && !self.is_claimed
    }

    fn flush(&mut self) -> Result<()> {
        let Self { positions, normals, colors, kind, .. } = self;
        self.depth.settle(colors);
        if let Some(stays) = splats::clear_ones(&std::mem::take(&mut self.splats)) {
            self.haze += stays.iter().filter(|&&stays| !stays).count() as u64;
            thin::retain(positions, &stays);
            thin::retain(normals, &stays);
            thin::retain(colors, &stays);
        }
        for at in 1..positions.len() {
            let other = self.random.u32(..=at as u32) as usize;
            positions.swap(at, other);
            if kind.has_normals {
                normals.swap(at, other);
            }
            if kind.has_colors {
                colors.swap(at, other);
            }
        }
        // Floats are exact as they stand. Anything else keeps its digits about its own middle.
        let is_exact = positions.as_flattened().iter().all(|&value| f64::from(value as f32) == value);
        let origin = if is_exact { [0.0; 3] } else { origin::Bulk::of(&positions[..positions.len().min(64)]).median };
        let mut cloud = Cloud::new(positions.drain(..).map(|place| origin::relative(place, origin)).collect());
        cloud.origin = origin;
        cloud.normals = Some(std::mem::take(normals)).filter(|all| all.iter().any(|&normal| normal != [0.0; 3]));
        cloud.colors = kind.has_colors.then(|| std::mem::take(colors));
        if !cloud.positions.is_empty() && self.failure.is_none() {
            let batch = Batch { cloud, scan: kind.scan, colors: (kind.color_run.0, self.depth.range) };
            self.failure = (self.sink)(batch).err();
        }
        self.failure.clone().map_or(Ok(()), Err)
    }
}

impl Collector {
    pub fn spilling(options: &ReadOptions, share: Share, sink: Box<dyn FnMut(Batch) -> Result<()>>) -> Self {
        let spill = Spill {
            share,
            is_claimed: false,
            sink,
            failure: None,
            kind: Kind::default(),
            color_run: Default::default(),
            positions: Vec::new(),
            normals: Vec::new(),
            colors: Vec::new(),
            splats: Vec::new(),
            depth: Depth::default(),
            is_colored: false,
            haze: 0,
            random: fastrand::Rng::with_seed(share.index),
        };
        let sampled = ReadOptions { max_points: Some(SAMPLE), ..options.clone() };
        Self { spill: Some(Box::new(spill)), ..Self::new(Goal::Cloud, &sampled) }
    }

    #[inline]
    pub fn is_spilling(&self) -> bool {
        cfg!(not(target_arch = "wasm32")) && self.spill.is_some()
    }

    /// Whether other readers have the rest of the file.
    pub fn is_shared(&self) -> bool {
        self.is_spilling() && self.spill.as_ref().is_some_and(|spill| spill.share.count > 1)
    }

    /// Which of the file's `count` points or chunks to read. A reader that does not ask reads all, in the first share.
    pub fn claim(&mut self, count: u64) -> Range<u64> {
        let Some(spill) = &mut self.spill else { return 0..count };
        spill.is_claimed = true;
        let mark = |index: u64| (u128::from(count) * u128::from(index) / u128::from(spill.share.count)) as u64;
        mark(spill.share.index)..mark(spill.share.index + 1)
    }

    #[inline]
    pub(super) fn push_spilled(&mut self, position: [f64; 3], normal: [f64; 3], color: [f64; 3]) -> Result<()> {
        let Some(spill) = &mut self.spill else { return Ok(()) };
        if spill.is_idle() {
            return Err(Error::new(ErrorCode::Cancelled, "the first share has these points"));
        }
        let (has_normals, has_colors) = (self.normals.is_some(), self.colors.is_some());
        let kind = Kind { scan: self.scans.len().max(1) - 1, color_run: spill.color_run, has_normals, has_colors };
        if kind != spill.kind || spill.positions.len() == BATCH {
            spill.flush()?;
            if kind.color_run != spill.kind.color_run {
                spill.depth.restart(kind.color_run.1, &mut []);
            }
            spill.kind = kind;
        }
        spill.positions.push(position);
        if has_normals {
            spill.normals.push(single_normal(normal));
        }
        if has_colors {
            let sum = color[0] + color[1] + color[2];
            spill.is_colored |= sum > 0.0;
            if sum.is_finite() { spill.depth.push(color, &mut spill.colors) } else { spill.colors.push(GREY) }
        }
        Ok(())
    }

    /// `outcome` is the reader's.
    pub fn into_spilled(mut self, outcome: Result<()>, name: &str) -> Result<Spilled> {
        let Some(mut spill) = self.spill.take().filter(|spill| !spill.is_idle()) else { return Ok(Spilled::default()) };
        spill.flush()?;
        outcome?;
        let dropped = Skipped { thinned: 0, transparent: self.dropped.transparent + spill.haze, ..self.dropped };
        let lack = match self.finish() {
            Err(error) if error.code() == ErrorCode::Empty => Some(error.to_string()),
            outcome => outcome.map(|_| None).map_err(|error| error.in_file(name))?,
        };
        let place = |view: crate::Viewpoint| origin::world(view.position, self.origin);
        let scanners = self.viewpoints().into_iter().map(|view| view.map(place)).collect();
        let (system, is_colored) = (self.system.map(|system| system.to_json()), spill.is_colored);
        Ok(Spilled {
            scanners,
            conversion: self.conversion,
            system,
            is_colored,
            dropped,
            warnings: self.warnings,
            lack,
        })
    }
}

#[cfg(all(test, not(target_arch = "wasm32")))]
mod tests {
    use std::io::Cursor;
    use std::sync::mpsc;

    use super::*;

    const COUNT: u32 = 120_000;

    /// The X of each share's points.
    fn shares(file: &[u8]) -> Vec<Vec<u32>> {
        let share = |index: u64| {
            let (sender, receiver) = mpsc::channel();
            let sink =
                Box::new(move |batch: Batch| sender.send(batch.cloud).or(Err(Error::new(ErrorCode::Io, "gone"))));
            crate::io::read_share(
                &mut Cursor::new(file),
                "a",
                &ReadOptions::default(),
                Share { index, count: 3 },
                sink,
            )
            .unwrap();
            let places = |cloud: Cloud| cloud.positions.into_iter().map(move |at| origin::world(at, cloud.origin));
            receiver.try_iter().flat_map(places).map(|place| place[0].round() as u32).collect()
        };
        (0..3).map(share).collect()
    }

    fn las(format: u8, is_compressed: bool) -> Vec<u8> {
        let mut builder = ::las::Builder::from((1, 4));
        builder.point_format = ::las::point::Format { is_compressed, ..::las::point::Format::new(format).unwrap() };
        let mut writer = ::las::Writer::new(Cursor::new(Vec::new()), builder.into_header().unwrap()).unwrap();
        let point =
            |at: u32| ::las::Point { x: at.into(), y: f64::from(at % 300), gps_time: Some(0.0), ..Default::default() };
        (0..COUNT).for_each(|at| writer.write_point(point(at)).unwrap());
        writer.into_inner().unwrap().into_inner()
    }

    #[test]
    fn the_shares_of_a_file_hold_each_point_once() {
        let ply = |format: &str, body: Vec<u8>| {
            let properties = "property float x\nproperty float y\nproperty float z";
            [format!("ply\nformat {format} 1.0\nelement vertex {COUNT}\n{properties}\nend_header\n").into(), body]
                .concat()
        };
        let binary = (0..COUNT).flat_map(|at| [at, at % 300, 1]).flat_map(|value| (value as f32).to_le_bytes());
        let text = (0..COUNT).flat_map(|at| format!("{at} {} 1\n", at % 300).into_bytes());
        let files = [
            (ply("binary_little_endian", binary.collect()), [40_000; 3]),
            (las(1, false), [40_000; 3]),
            (las(1, true), [50_000, 50_000, 20_000]),
            (las(6, true), [50_000, 50_000, 20_000]),
            (ply("ascii", text.collect()), [120_000, 0, 0]),
        ];
        for (file, counts) in files {
            let shares = shares(&file);
            let mut all = shares.concat();
            all.sort_unstable();
            assert!(all.into_iter().eq(0..COUNT) && shares.iter().map(Vec::len).eq(counts), "{counts:?}");
        }
    }
}
