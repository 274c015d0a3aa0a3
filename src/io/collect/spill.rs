//! Passes a file's points on in batches, for a cloud that does not fit in memory.
//!
//! What a file means often shows only at its end, so a batch holds its points as they came, and [`Spilled`] says what
//! is still to be done to them.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::colors::Depth;
use super::share::{Portion, Tally};
use super::{Collector, ColorRange, Conversion, Goal, Share, origin, single_normal, splats, thin};
use crate::io::{ReadOptions, Skipped};
use crate::vocabulary::cloud::GREY;
use crate::{Cloud, Error, ErrorCode, Result};

/// Points in a batch, which then stays in the cache while it is shuffled.
const BATCH: usize = 1 << 15;
/// Points that the file's units and scanners are judged from.
const SAMPLE: usize = 1 << 15;

/// Bytes of a mesh file up to which it is read whole, to see whether its faces need sampling, and the points that it
/// may then have. Such a file has under 400,000 faces, and its samples take some 30 MB.
const SMALL_MESH: (u64, usize) = (16 << 20, 1 << 19);

pub type Sink = Box<dyn FnMut(Batch) -> Result<()>>;

/// Reads a file from its start, and returns the name of its format.
pub type Reading<'a> = &'a mut dyn FnMut(&mut Collector) -> Result<&'static str>;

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
    pub up: Option<crate::Up>,
    pub is_colored: bool,
    pub dropped: Skipped,
    pub warnings: Vec<String>,
    /// Why there are no points, if there are none.
    pub lack: Option<String>,
    pub tally: Tally,
    /// For each scan, if the file is an archive.
    pub members: Vec<Member>,
}

/// A scan of a file in an archive, where each file has its own meaning.
#[derive(Clone, Deserialize, Serialize)]
pub struct Member {
    pub name: String,
    pub conversion: Option<Conversion>,
    pub is_colored: bool,
}

/// Reads a file of `length` bytes into a collector that is [spilling](Collector::spilling).
pub fn spill(reading: Reading, length: u64, mut points: Collector) -> Result<Spilled> {
    let sampled = (length <= SMALL_MESH.0 && !points.is_shared()).then(|| sampled(reading, &points)).flatten();
    let outcome = match sampled {
        Some((samples, format)) => points.take_over(samples).map(|()| format),
        None => reading(&mut points),
    };
    points.into_spilled(outcome)
}

/// The file as it is read in memory, if it is a mesh whose faces get sampled. Its faults are left to the next reading.
fn sampled(reading: Reading, like: &Collector) -> Option<(Collector, &'static str)> {
    let options =
        ReadOptions { max_points: Some(SMALL_MESH.1), vertices_only: like.vertices_only, ..ReadOptions::default() };
    let mut points = Collector { needs_faces: true, ..Collector::new(Goal::Cloud, &options).on_plane(like.plane) };
    let format = reading(&mut points).ok()?;
    points.finish().ok()?;
    points.is_sampled.then_some((points, format))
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
    pub(super) portion: Portion,
    scratch: Option<PathBuf>,
    sink: Sink,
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

    fn flush(&mut self) -> Result<()> {
        let Self { positions, normals, colors, kind, .. } = self;
        self.depth.settle(colors);
        if let Some(stays) = splats::clear_ones(&std::mem::take(&mut self.splats), positions.len()) {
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
    pub fn spilling(options: &ReadOptions, share: Share, scratch: Option<&Path>, sink: Sink) -> Self {
        let spill = Spill {
            portion: Portion::of(share),
            scratch: scratch.map(Path::to_owned),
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

    /// Where a reader may keep what it has inflated.
    pub fn scratch(&self) -> Option<&Path> {
        self.spill.as_ref().filter(|_| self.is_spilling())?.scratch.as_deref()
    }

    #[inline]
    pub(super) fn push_spilled(&mut self, position: [f64; 3], normal: [f64; 3], color: [f64; 3]) -> Result<()> {
        let Some(spill) = &mut self.spill else { return Ok(()) };
        if spill.portion.is_idle() {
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

    /// Passes on the points of a collector that has finished.
    fn take_over(&mut self, other: Self) -> Result<()> {
        self.expect_attributes(true, other.colors.is_some().then_some(ColorRange::Byte));
        for (at, &position) in other.positions.iter().enumerate() {
            let normal = other.normals.as_ref().map_or([0.0; 3], |normals| normals[at]).map(f64::from);
            let color = other.colors.as_ref().map_or(GREY, |colors| colors[at]).map(f64::from);
            self.push(origin::world(position, other.origin), normal, color)?;
        }
        (self.system, self.warnings, self.dropped) = (other.system, other.warnings, other.dropped);
        Ok(())
    }

    /// `outcome` is the reader's.
    fn into_spilled(mut self, outcome: Result<&str>) -> Result<Spilled> {
        let Some(mut spill) = self.spill.take().filter(|spill| !spill.portion.is_idle()) else {
            return Ok(Spilled::default());
        };
        spill.flush()?;
        let up = outcome.as_ref().ok().and_then(|format| self.up_of(format));
        let tally = spill.portion.tally(outcome.map(drop))?;
        if tally.is_irregular {
            return Ok(Spilled { tally, ..Spilled::default() });
        }
        let dropped = Skipped { thinned: 0, transparent: self.dropped.transparent + spill.haze, ..self.dropped };
        let lack = match self.finish() {
            Err(error) if error.code() == ErrorCode::Empty => Some(error.to_string()),
            outcome => outcome.map(|_| None)?,
        };
        let place = |view: crate::Viewpoint| origin::world(view.position, self.origin);
        let scanners = self.viewpoints().into_iter().map(|view| view.map(place)).collect();
        let (system, is_colored) = (self.system.map(|system| system.to_json()), spill.is_colored);
        Ok(Spilled {
            scanners,
            conversion: self.conversion,
            system,
            up,
            is_colored,
            dropped,
            warnings: self.warnings,
            lack,
            tally,
            members: Vec::new(),
        })
    }
}
