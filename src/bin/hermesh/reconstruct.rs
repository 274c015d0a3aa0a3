//! `hermesh reconstruct`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use hermesh::io::{self, Format};
use hermesh::tiles::{self, Request};
use hermesh::{AlignOptions, Alignment, Centers, Cloud, Method, Model, Options, Reconstruction, Report};
use serde_json::{Value, json};

use crate::failure::{self, Failure, Result};
use crate::files::{Inputs, ReadFlags};
use crate::flags::{FinishFlags, MethodFlags};
use crate::names::{with_flags, with_flags_around};
use crate::output::{self, Pending, draft, whole};
use crate::progress::Progress;
use crate::tiled;

/// Turn point clouds into a mesh
#[derive(clap::Args)]
pub struct Arguments {
    /// PLY, PCD, LAS, LAZ, E57, PTX, splats, meshes or text tables; several merge into one cloud
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The mesh: .ply, .obj, .stl, .glb, .3mf, or .zip for an OBJ with its texture
    #[arg(short, long)]
    output: PathBuf,
    /// Write the mesh as ASCII PLY in place of binary
    #[arg(long)]
    ascii: bool,
    /// Write what was found, chosen and taken, as JSON
    #[arg(long, value_name = "FILE.json")]
    report: Option<PathBuf>,
    /// Write the centres of the field, with their normals and radii, as PLY
    #[arg(long, value_name = "FILE.ply")]
    export_centers: Option<PathBuf>,
    /// Mesh in tiles on disk, within this much memory, such as 400M or 8G [default: only if the cloud needs it]
    #[arg(long, value_name = "SIZE", value_parser = tiled::size, conflicts_with = "export_centers")]
    memory: Option<u64>,
    /// Where the tiles are kept until the job is done [default: beside the output]
    #[arg(long, value_name = "FOLDER")]
    scratch: Option<PathBuf>,
    #[command(flatten)]
    method: MethodFlags,
    #[command(flatten)]
    finish: FinishFlags,
    #[command(flatten)]
    reading: ReadFlags,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let start = Instant::now();
    let options = arguments.finish.added_to(arguments.method.added_to(Options::default())?)?;
    let format = arguments.format()?;
    let outputs = [Some(&arguments.output), arguments.report.as_ref(), arguments.export_centers.as_ref()];
    let outputs: Vec<&Path> = outputs.into_iter().flatten().map(PathBuf::as_path).collect();
    output::check_distinct(&arguments.inputs, &outputs)?;

    let (Arguments { inputs, output, scratch, .. }, reading) = (arguments, arguments.reading.options()?);
    let may_tile = options.method == Method::Auto && arguments.export_centers.is_none();
    let memory = arguments.memory.or_else(|| may_tile.then(|| tiles::memory_if_needed(inputs, &reading))?);
    if memory.is_some() {
        tiles::own_the_heap();
    }
    outputs.iter().try_for_each(|path| Pending::check(path))?;
    let memory = match memory {
        Some(memory) => memory,
        None => {
            // The job may yet go into tiles, whose heap must be set up before any thread starts.
            let read = arguments.reading.read_all(inputs, Some(1))?;
            let points = read.clouds.iter().map(|cloud| cloud.positions.len()).sum();
            // The first points of a few files may have promised too few.
            match tiles::memory_for(points).filter(|_| may_tile && options.crop.is_none()) {
                Some(memory) => {
                    tiles::own_the_heap();
                    memory
                }
                None => return deliver(arguments, in_memory(arguments, read, &options, format)?, &outputs, start),
            }
        }
    };
    if arguments.memory.is_none() {
        tiled::announce(inputs, "meshed in tiles", memory);
    }
    let (inputs, output, scratch) = (inputs.clone(), output.clone(), scratch.clone());
    let request = Request { inputs, output, format, memory, scratch, options, reading, aligning: None };
    tiled::run(request, true, |made| deliver(arguments, made, &outputs, start))
}

/// A mesh that is written but has no name yet.
pub struct Made {
    /// The mesh's first.
    pub files: Vec<Pending>,
    /// The names and contents of the files that go beside it.
    pub beside: Vec<(String, Vec<u8>)>,
    /// With the writer's warnings.
    pub report: Report,
    /// What reading dropped, and its warnings, which have been shown.
    pub dropped: Vec<io::Skipped>,
    pub warnings: Vec<String>,
}

fn in_memory(arguments: &Arguments, mut read: Inputs, options: &Options, format: Format) -> Result<Made> {
    read.compare_systems(options.align);
    let Inputs { clouds, name, dropped, warnings } = read;
    let outcome = build(clouds, options, arguments.export_centers.is_some());
    let (Reconstruction { mesh, mut report, .. }, centers) =
        outcome.map_err(|error| Failure::Refused(format!("{name}: {}", Failure::from(error).message())))?;

    let (mut files, mut beside, _progress) = (Vec::new(), Vec::new(), Progress::new().labelled("Writing"));
    if format == Format::Obj {
        let stem = arguments.output.file_stem().unwrap_or_default().to_string_lossy();
        beside = draft(&arguments.output, &mut files, |file| io::write_obj(&mesh, &stem, file))?;
    } else {
        report.warnings.extend(draft(&arguments.output, &mut files, |file| io::write_mesh(&mesh, format, file))?);
    }
    if let Some((path, centers)) = arguments.export_centers.as_ref().zip(centers) {
        draft(path, &mut files, |file| io::write_centers(&centers, file))?;
    }
    Ok(Made { files, beside, report, dropped, warnings })
}

/// Writes the other outputs, and gives all their names.
fn deliver(arguments: &Arguments, made: Made, outputs: &[&Path], start: Instant) -> Result<()> {
    let Made { mut files, beside, report, dropped, mut warnings } = made;
    for (name, content) in beside {
        let path = arguments.output.with_file_name(name);
        output::check_distinct(&arguments.inputs, &[outputs, &[&path]].concat())?;
        files.push(whole(&path, &content)?);
    }
    let names: Vec<&str> = arguments.inputs.iter().filter_map(|path| path.to_str()).collect();
    for warning in report.warnings.iter().map(|warning| with_flags_around(warning, &names)) {
        failure::warn(&warning);
        warnings.push(warning);
    }
    if let Some(path) = &arguments.report {
        files.push(whole(path, format!("{:#}\n", full_report(&report, &dropped, &warnings)).as_bytes())?);
    }
    Pending::commit(files)?;
    let (path, seconds) = (arguments.output.display(), start.elapsed().as_secs_f64());
    let Report { triangles, points, scans, .. } = report;
    let placed = scans.iter().filter(|scan| scan.placed).count();
    let placed =
        if scans.is_empty() { String::new() } else { format!(", with {placed} of {} scans placed", scans.len()) };
    failure::tell(&format!("{path}: {triangles} triangles from {points} points in {seconds:.2} s{placed}"));
    Ok(())
}

impl Arguments {
    fn format(&self) -> Result<Format> {
        let format_of = |path: &Path| Format::from_file_name(&path.to_string_lossy());
        let wrong = |message: String| Err(Failure::Usage(message));
        if let Some(path) = self.export_centers.as_ref().filter(|path| format_of(path) != Some(Format::Ply)) {
            return wrong(format!("--export-centers must end in .ply, unlike {}", path.display()));
        }
        match format_of(&self.output) {
            None => wrong(format!(
                "--output must end in .ply, .obj, .stl, .glb, .3mf or .zip, unlike {}",
                self.output.display()
            )),
            Some(Format::Ply) if self.ascii => Ok(Format::PlyAscii),
            Some(format) if self.ascii && format != Format::Obj => {
                wrong("--ascii needs an output that ends in .ply".into())
            }
            Some(format) => Ok(format),
        }
    }
}

/// A model keeps its centres, and all else too. The plain call frees each stage's memory as it goes.
fn build(
    clouds: Vec<Cloud>,
    options: &Options,
    with_centers: bool,
) -> hermesh::Result<(Reconstruction, Option<Centers>)> {
    let progress = if options.align { Progress::aligning() } else { Progress::new() };
    if !with_centers {
        return Ok((hermesh::reconstruct_scans(clouds, options, &progress)?, None));
    }
    if !options.align {
        let mut model = Model::new(io::merge(clouds));
        return Ok((model.reconstruct(options, &progress)?, Some(model.centers()?)));
    }
    // A model takes one cloud, in which scans that lie far apart would lose digits.
    let (mut aligning, mut options) = (AlignOptions::default(), options.clone());
    (aligning.threads, options.align) = (options.threads, false);
    let Alignment { mut cloud, scans, warnings, .. } = hermesh::align(&clouds, &aligning, &progress)?;
    drop((clouds, progress));
    cloud.scans.clear();
    let (mut made, centers) = build(vec![cloud], &options, true)?;
    made.report.scans = scans;
    made.report.warnings.splice(..0, warnings);
    Ok((made, centers))
}

/// The reconstruction's report, with what reading dropped and the warnings of every step.
fn full_report(report: &Report, dropped_while_reading: &[io::Skipped], warnings: &[String]) -> Value {
    let mut full = json!(report);
    for dropped in dropped_while_reading {
        for (reason, count) in json!(dropped).as_object().into_iter().flatten() {
            let total = &mut full["dropped"][reason];
            *total = json!(total.as_u64().unwrap_or(0) + count.as_u64().unwrap_or(0));
        }
    }
    full["decisions"] = report.decisions.iter().map(|sentence| with_flags(sentence)).collect();
    full["warnings"] = warnings.into();
    full
}
