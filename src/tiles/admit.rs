//! Refuses, before any tile is made, a job that would outgrow its memory, its disk or its format.

use std::cell::Cell;
use std::io::Seek;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::options::needing_whole;
use super::room::{Room, size_text};
use super::{Quiet, Request, Tiling, aligning, folder};
use crate::finish::budget;
use crate::io::{Batch, Format, ReadOptions, Share, read_share};
use crate::pipeline::budget::{self as limits, TRIANGLES_PER_CELL};
use crate::pipeline::explain::rounded;
use crate::prepare::Frame;
use crate::tools::statistics::{quantile, spread};
use crate::{Cloud, Error, ErrorCode, Monitor, Options, Result};

/// A clean cloud gives this many triangles for each point. Noise gives fewer.
const TRIANGLES_PER_POINT: f64 = 2.0;
/// In the scratch folder at its fullest: for a point while it is both prepared and a centre, for a point while the
/// mesh is made, and for a triangle.
const SCRATCH_BYTES: [f64; 3] = [85.0, 40.0, 30.0];
/// For a point as it was read, with a normal and a colour.
const BATCH_BYTES: f64 = 27.0;
/// Scans that are aligned in memory are held twice, as they came and merged. A reader leaves some room unused.
const BYTES_PER_MERGED_POINT: f64 = 2.5 * BATCH_BYTES;
/// Points that the size of one in a file is judged from. They span several of the reader's buffers.
const FIRST_POINTS: usize = 1 << 19;
/// Files that it is judged from.
const FIRST_FILES: usize = 4;
/// Such a judgement may be this far short.
const SURE: f64 = 0.8;
/// Inputs of fewer bytes than this are read sooner than they are judged.
const SMALL: u64 = 256 << 20;

fn too_large(cause: String) -> Result<()> {
    Err(Error::new(ErrorCode::TooLarge, cause))
}

/// What shows without the inputs.
pub(super) fn request(Request { inputs, memory, options, reading, .. }: &Request) -> Result<Room> {
    options.validate()?;
    reading.validate()?;
    if inputs.is_empty() {
        return Err(Error::new(ErrorCode::InvalidOption, "inputs must name at least one file"));
    }
    super::options::admit(options)?;
    let room = Room::of(*memory)?;
    aligning::admit(if options.align { inputs.len() } else { 0 }, room, *memory)?;
    if let Some(pixels) = options.texture.filter(|_| room.triangles(options) == 0.0) {
        too_large(format!(
            "a `texture` of {pixels} pixels does not fit in {}: lower it, or raise `memory`",
            size_text(*memory as f64)
        ))?;
    }
    Ok(room)
}

/// About how many points some files will give, by the first points of a few.
fn estimate(inputs: &[PathBuf], reading: &ReadOptions, lengths: &[u64], scratch: Option<&Path>) -> f64 {
    let (mut points, mut bytes) = (0, 0);
    for path in spread(inputs.len(), FIRST_FILES).map(|at| &inputs[at]) {
        let (Ok(mut file), seen) = (folder::open(path), Rc::new(Cell::new(0))) else { continue };
        let counted = Rc::clone(&seen);
        let count = move |batch: Batch| {
            counted.set(counted.get() + batch.cloud.positions.len());
            if counted.get() < FIRST_POINTS { Ok(()) } else { Err(Error::new(ErrorCode::Cancelled, "enough")) }
        };
        // A file's faults are for its real reading to tell.
        let _ = read_share(&mut file, &path.to_string_lossy(), reading, Share::WHOLE, scratch, Box::new(count));
        (points, bytes) = (points + seen.get(), bytes + file.stream_position().unwrap_or(0));
    }
    let most = reading.max_points.map_or(f64::MAX, |most| most as f64);
    lengths.iter().map(|&length| (length as f64 * points as f64 / bytes.max(1) as f64).min(most)).sum()
}

fn lengths(inputs: &[PathBuf]) -> Vec<u64> {
    inputs.iter().map(|path| path.metadata().map_or(0, |metadata| metadata.len())).collect()
}

/// The memory to mesh some files in, if their points will not fit in this machine's all at once.
pub fn memory_if_needed(inputs: &[PathBuf], reading: &ReadOptions) -> Option<u64> {
    memory_beyond(limits::most_points(), inputs, reading)
}

/// The memory to align some files in, if they and their merged cloud will not fit in this machine's.
pub fn memory_to_align(inputs: &[PathBuf], reading: &ReadOptions) -> Option<u64> {
    memory_beyond((limits::memory() / BYTES_PER_MERGED_POINT) as usize, inputs, reading)
}

fn memory_beyond(most: usize, inputs: &[PathBuf], reading: &ReadOptions) -> Option<u64> {
    let lengths = lengths(inputs);
    // No real file has more points than bytes.
    let is_needed =
        lengths.iter().sum::<u64>() > most as u64 && estimate(inputs, reading, &lengths, None) > SURE * most as f64;
    is_needed.then(half_the_memory)
}

/// The memory to mesh a count of points in, if they will not fit in this machine's all at once.
pub fn memory_for(points: usize) -> Option<u64> {
    (points > limits::most_points()).then(half_the_memory)
}

fn half_the_memory() -> u64 {
    1 << ((limits::memory() / 2.0) as u64).max(1).ilog2()
}

/// What shows before the inputs are read.
pub(super) fn inputs(tiling: &Tiling) -> Result<()> {
    let Request { inputs, reading, options, aligning, .. } = &tiling.request;
    let lengths = lengths(inputs);
    if lengths.iter().sum::<u64>() < SMALL || options.crop.is_some() || reading.classes.is_some() {
        return Ok(());
    }
    let points = estimate(inputs, reading, &lengths, Some(tiling.folder()));
    free_space(tiling.folder(), points * if aligning.is_some() { BATCH_BYTES } else { SCRATCH_BYTES[0] }, "its tiles")
}

fn free_space(folder: &Path, needed: f64, purpose: &str) -> Result<()> {
    match fs4::available_space(folder) {
        Ok(free) if (free as f64) < needed => {
            let [needed, free] = [needed, free as f64].map(size_text);
            let cause = format!("the job needs about {needed} of this disk for {purpose}, and {free} are free");
            Err(Error::new(ErrorCode::TooLarge, cause).in_file(&folder.display().to_string()))
        }
        _ => Ok(()),
    }
}

/// What shows from the sample of `points`, which have these `spacings` at its places.
pub(super) fn cloud(
    tiling: &Tiling,
    points: usize,
    frame: Frame,
    mut spacings: Vec<f32>,
    sample: &Cloud,
    monitor: &dyn Monitor,
) -> Result<()> {
    let (Request { options, format, output, scratch, memory, .. }, room) = (&tiling.request, tiling.room);
    // Strays stand for no area.
    let (widest, points) = (quantile(&mut spacings, 0.98), points as f64);
    let area =
        points * spacings.iter().map(|&it| f64::from(it.min(widest)).powi(2)).sum::<f64>() / spacings.len() as f64;
    let full = match options.cell_size {
        Some(cell) => TRIANGLES_PER_CELL * area / f64::from(frame.length_in(cell)).powi(2),
        None => TRIANGLES_PER_POINT * points * options.detail.unwrap_or(1.0).powi(2),
    };
    let is_simplified = options.max_error.is_some() || budget(options).is_some();
    let seams = room.seam_vertices(full / 2.0, is_simplified);
    if !room.stitches(seams) {
        let (full, memory) = (rounded(full), size_text(*memory as f64));
        too_large(format!(
            "the seams of about {full} triangles do not fit in {memory}: raise `memory`, or widen the cells"
        ))?;
    }
    let mut triangles = budget(options).map_or(full, |budget| full.min(budget as f64));
    let is_whole = needing_whole(options).is_some();
    if options.max_error.is_some()
        && (!is_whole || 2.0 * triangles <= room.triangles(options) || simplifies(tiling, sample, monitor))
    {
        triangles = 0.0;
    }
    // It is simplified again while its parts are gathered, which takes room for twice what is left.
    whole(tiling, full.min(2.0 * triangles))?;
    holds(*format, triangles / 2.0, triangles, sample.colors.is_some())?;

    let (stored, written) = (if is_simplified { triangles } else { full }, triangles * bytes_per_triangle(*format));
    let [prepared, centers, mesh] = [SCRATCH_BYTES[0] * points, SCRATCH_BYTES[1] * points, SCRATCH_BYTES[2] * stored];
    let beside = if scratch.is_none() { written } else { 0.0 };
    // The batches that were read are there already, and make way.
    free_space(tiling.folder(), prepared.max(mesh + centers.max(beside)) - 12.0 * points, "its tiles")?;
    free_space(folder::parent(output), written, "the mesh")
}

/// Whether `max_error` is far above what the largest mesh that fits resolves.
fn simplifies(tiling: &Tiling, sample: &Cloud, monitor: &dyn Monitor) -> bool {
    let Options { max_error, normals, .. } = tiling.request.options;
    let most = tiling.room.triangles(&tiling.request.options) / TRIANGLES_PER_POINT / 1.5;
    let coarse = sample.subset(&Vec::from_iter(spread(sample.positions.len(), most as usize).map(|at| at as u32)));
    let trial = crate::reconstruct(coarse, &Options { max_error, normals, ..Options::default() }, &Quiet(monitor));
    trial.ok().and_then(|it| Some(2 * it.report.triangles < it.report.added_error?.from_triangles)).unwrap_or(true)
}

/// Refuses to finish this many triangles at once, if an option needs that and they do not fit.
pub(super) fn whole(tiling: &Tiling, triangles: f64) -> Result<()> {
    let Request { options, memory, .. } = &tiling.request;
    let most = tiling.room.triangles(options);
    let Some(option) = needing_whole(options).filter(|_| triangles > most) else { return Ok(()) };
    let ([triangles, most], memory) = ([triangles, most].map(rounded), size_text(*memory as f64));
    too_large(format!(
        "`{option}` needs the whole mesh in memory, which takes room for about {triangles} triangles, and {memory} has it for {most}: raise `memory`, or simplify further with `maxTriangles` or `maxError`"
    ))
}

fn bytes_per_triangle(format: Format) -> f64 {
    match format {
        Format::Ply | Format::Glb | Format::ThreeMf | Format::ObjZip => 25.0,
        Format::Stl | Format::PlyAscii => 50.0,
        Format::Obj => 80.0,
    }
}

/// Refuses a mesh that its format cannot hold.
pub(super) fn holds(format: Format, vertices: f64, triangles: f64, colored: bool) -> Result<()> {
    let (signed, unsigned) = (f64::from(i32::MAX), f64::from(u32::MAX));
    let limit = match format {
        Format::Glb if 12.0 * triangles + vertices * if colored { 36.0 } else { 24.0 } > unsigned => "GLB's 4 GiB",
        Format::Stl if triangles > unsigned => "STL's 2³² triangles",
        Format::ThreeMf if triangles > signed => "3MF's 2³¹ triangles",
        _ if vertices > signed => "the 2³¹ vertices that a mesh file can number",
        _ => return Ok(()),
    };
    let advice = if vertices > signed { "widen the cells" } else { "write it as PLY" };
    too_large(format!("a mesh of about {} triangles is over {limit}: {advice}, or set `maxError`", rounded(triangles)))
}
