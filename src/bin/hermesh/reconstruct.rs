//! `hermesh reconstruct`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use hermesh::io::{self, Format};
use hermesh::tiles::{self, Request};
use hermesh::{Centers, Cloud, Method, Model, Options, Reconstruction, Report};
use serde_json::{Value, json};

use crate::failure::{self, Failure, Result};
use crate::files::{Merged, ReadFlags};
use crate::flags::{FinishFlags, MethodFlags};
use crate::names::with_flags;
use crate::output::{self, Pending};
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
            let merged = arguments.reading.read_all(inputs)?;
            // The first points of a few files may have promised too few.
            match tiles::memory_for(merged.cloud.positions.len()).filter(|_| may_tile && options.crop.is_none()) {
                Some(memory) => {
                    tiles::own_the_heap();
                    memory
                }
                None => return deliver(arguments, in_memory(arguments, merged, &options, format)?, &outputs, start),
            }
        }
    };
    if arguments.memory.is_none() {
        tiled::announce(inputs, memory);
    }
    let (inputs, output, scratch) = (inputs.clone(), output.clone(), scratch.clone());
    let request = Request { inputs, output, format, memory, scratch, options, reading };
    tiled::run(request, |made| deliver(arguments, made, &outputs, start))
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

fn in_memory(arguments: &Arguments, merged: Merged, options: &Options, format: Format) -> Result<Made> {
    let Merged { cloud, name, dropped, warnings } = merged;
    let outcome = build(cloud, options, arguments.export_centers.is_some());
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
    for warning in report.warnings.iter().map(|warning| with_flags(warning)) {
        failure::warn(&warning);
        warnings.push(warning);
    }
    if let Some(path) = &arguments.report {
        files.push(whole(path, format!("{:#}\n", full_report(&report, &dropped, &warnings)).as_bytes())?);
    }
    Pending::commit(files)?;
    let (path, seconds) = (arguments.output.display(), start.elapsed().as_secs_f64());
    failure::tell(&format!("{path}: {} triangles from {} points in {seconds:.2} s", report.triangles, report.points));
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
fn build(cloud: Cloud, options: &Options, with_centers: bool) -> hermesh::Result<(Reconstruction, Option<Centers>)> {
    let progress = Progress::new();
    if !with_centers {
        return Ok((hermesh::reconstruct(cloud, options, &progress)?, None));
    }
    let mut model = Model::new(cloud);
    Ok((model.reconstruct(options, &progress)?, Some(model.centers()?)))
}

/// Writes a file and adds it to `files`, which appear together once all are whole.
fn draft<T>(
    path: &Path,
    files: &mut Vec<Pending>,
    write: impl FnOnce(&mut dyn Write) -> hermesh::Result<T>,
) -> Result<T> {
    let mut file = Pending::create(path)?;
    let outcome = write(file.file()).map_err(|error| Failure::in_file(path, error))?;
    files.push(file);
    Ok(outcome)
}

fn whole(path: &Path, content: &[u8]) -> Result<Pending> {
    let mut file = Pending::create(path)?;
    file.file().write_all(content).map_err(|error| output::unwritable(path, &error))?;
    Ok(file)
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
