//! `hermesh align`.

use std::path::{Path, PathBuf};

use hermesh::io::{self, CloudFormat, Format};
use hermesh::tiles::{self, Request};
use hermesh::{AlignOptions, Alignment, Options, Pair, ScanFit};
use serde_json::json;

use crate::failure::{self, Failure, Result};
use crate::files::{Inputs, ReadFlags, name_of};
use crate::flags::numbers;
use crate::names::with_flags_around;
use crate::output::{self, Pending};
use crate::progress::Progress;
use crate::reconstruct::Made;
use crate::tiled;

/// Bring scans into one frame, from wherever they lie
#[derive(clap::Args)]
pub struct Arguments {
    /// Each file is a scan, and so is each scan of an E57 or a PTX
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The placed scans as one cloud: .ply or .laz
    #[arg(short, long)]
    output: Option<PathBuf>,
    /// Write each scan's pose and fit, as JSON
    #[arg(long, value_name = "FILE.json")]
    report: Option<PathBuf>,
    /// One spot as two scans have it, which count from 1; three of them place the first scan by hand
    #[arg(long, value_name = "SCAN:X,Y,Z=SCAN:X,Y,Z", value_parser = pair)]
    pair: Vec<Pair>,
    /// Keep the points on disk, and stay within this much memory, such as 400M or 8G [default: only if they need it]
    #[arg(long, value_name = "SIZE", value_parser = tiled::size)]
    memory: Option<u64>,
    /// Where they are kept until the job is done [default: beside the output, or else here]
    #[arg(long, value_name = "FOLDER")]
    scratch: Option<PathBuf>,
    /// Worker threads; the output does not depend on them [default: all cores]
    #[arg(long, value_name = "COUNT")]
    threads: Option<usize>,
    #[command(flatten)]
    reading: ReadFlags,
}

/// What aligning found, with the merged cloud written but not yet named.
struct Found {
    cloud: Option<Pending>,
    scans: Vec<ScanFit>,
    /// Those of reading, which have been shown, and the others.
    warnings: [Vec<String>; 2],
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (options, output) = (arguments.options()?, arguments.output()?);
    let outputs: Vec<&Path> = arguments.output.iter().chain(&arguments.report).map(PathBuf::as_path).collect();
    output::check_distinct(&arguments.inputs, &outputs)?;
    let reading = arguments.reading.options()?;
    let memory = arguments.memory.or_else(|| tiles::memory_to_align(&arguments.inputs, &reading));
    if memory.is_some() {
        tiles::own_the_heap();
    }
    outputs.iter().try_for_each(|path| Pending::check(path))?;
    let outcome = match memory {
        Some(memory) => on_disk(arguments, options, output, memory),
        None => in_memory(arguments, &options, output).and_then(|found| deliver(arguments, found)),
    };
    // The library counts scans from 0. Every other fault of a pair was found when it was parsed.
    outcome.map_err(|failure| match arguments.pair.iter().map(|pair| pair.scan.max(pair.onto)).max() {
        Some(last) if failure.message().starts_with("--pair ") => {
            Failure::Usage(format!("--pair names scan {}, but the inputs have fewer scans", last + 1))
        }
        _ => failure,
    })
}

fn on_disk(
    arguments: &Arguments,
    aligning: AlignOptions,
    output: Option<(&Path, CloudFormat)>,
    memory: u64,
) -> Result<()> {
    if output.is_some_and(|(_, format)| format != CloudFormat::Ply) {
        let advice = "end --output in .ply, leave it out to get only the poses";
        return Err(match arguments.memory {
            Some(_) => {
                Failure::Usage(format!("with --memory, the cloud is written only as PLY: {advice}, or drop --memory"))
            }
            None => Failure::Refused(format!(
                "{}: a cloud that does not fit in memory is written only as PLY: {advice}, or thin it with --max-points",
                name_of(&arguments.inputs)
            )),
        });
    }
    if arguments.memory.is_none() {
        tiled::announce(&arguments.inputs, "kept on disk", memory);
    }
    let mut options = Options::default();
    (options.align, options.threads) = (true, aligning.threads);
    let request = Request {
        inputs: arguments.inputs.clone(),
        // Without a cloud to write, the name only marks the job's folder.
        output: output.map_or(Path::new("poses"), |(path, _)| path).to_owned(),
        format: Format::Ply,
        memory,
        scratch: arguments.scratch.clone(),
        options,
        reading: arguments.reading.options()?,
        aligning: Some(aligning),
    };
    tiled::run(request, output.is_some(), |Made { mut files, report, warnings, .. }| {
        deliver(arguments, Found { cloud: files.pop(), scans: report.scans, warnings: [warnings, report.warnings] })
    })
}

fn in_memory(arguments: &Arguments, options: &AlignOptions, output: Option<(&Path, CloudFormat)>) -> Result<Found> {
    let mut inputs = arguments.reading.read_all(&arguments.inputs, options.threads)?;
    inputs.compare_systems(true);
    let Inputs { clouds, name, warnings: read, .. } = inputs;
    let Alignment { cloud, scans, mut warnings, .. } =
        hermesh::align(&clouds, options, &Progress::aligning()).map_err(|error| Failure::of_job(&name, error))?;
    drop(clouds);
    let (mut files, _progress) = (Vec::new(), Progress::new().labelled("Writing"));
    if let Some((path, format)) = output {
        warnings.extend(output::draft(path, &mut files, |file| io::write_cloud(&cloud, format, file))?);
    }
    Ok(Found { cloud: files.pop(), scans, warnings: [read, warnings] })
}

fn deliver(arguments: &Arguments, Found { cloud, scans, warnings: [mut warnings, unshown] }: Found) -> Result<()> {
    let names: Vec<&str> = scans.iter().map(|scan| scan.name.as_str()).collect();
    for warning in unshown.iter().map(|warning| with_flags_around(warning, &names)) {
        failure::warn(&warning);
        warnings.push(warning);
    }
    let mut files = Vec::from_iter(cloud);
    if let Some(path) = &arguments.report {
        files.push(output::whole(path, format!("{:#}\n", json!({"scans": scans, "warnings": warnings})).as_bytes())?);
    }
    // An output that is not a file may be stdout itself, which the table would spoil.
    let is_streamed = files.iter().any(Pending::is_stream);
    Pending::commit(files)?;
    if is_streamed { Ok(()) } else { failure::print(table(&scans)) }
}

fn table(scans: &[ScanFit]) -> String {
    let width = scans.iter().map(|scan| scan.name.chars().count()).fold("name".len(), usize::max);
    let row = |(scan, number): (&ScanFit, usize)| {
        let decimals = if scan.residual > 0.0 { (3.0 - scan.residual.log10()).clamp(0.0, 12.0) as usize } else { 0 };
        let fit = format!("{:6.0}%  {:.decimals$}", 100.0 * scan.overlap, scan.residual);
        format!(
            "\n{number:4}  {:width$}  {}",
            failure::printable(&scan.name),
            if scan.placed { &fit } else { "not placed" }
        )
    };
    format!("scan  {:width$}  overlap  residual{}", "name", scans.iter().zip(1..).map(row).collect::<String>())
}

impl Arguments {
    fn options(&self) -> Result<AlignOptions> {
        let mut threads = Options::default();
        threads.threads = self.threads;
        threads.validate()?;
        let mut options = AlignOptions::default();
        (options.pairs, options.threads) = (self.pair.clone(), self.threads);
        Ok(options)
    }

    fn output(&self) -> Result<Option<(&Path, CloudFormat)>> {
        let Some(path) = &self.output else { return Ok(None) };
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let wrong = |_| Failure::Usage(format!("--output must end in .ply or .laz, unlike {}", path.display()));
        Ok(Some((path, serde_json::from_value(extension.into()).map_err(wrong)?)))
    }
}

fn pair(text: &str) -> std::result::Result<Pair, &'static str> {
    let spot = |text: &str| {
        let (scan, place) = text.split_once(':')?;
        let place = numbers::<3>(place).ok().filter(|place| place.iter().all(|value| value.is_finite()))?;
        Some((scan.trim().parse::<usize>().ok()?.checked_sub(1)?, place))
    };
    match text.split_once('=').and_then(|(from, to)| spot(from).zip(spot(to))) {
        Some(((scan, from), (onto, to))) if scan != onto => Ok(Pair::new(scan, from, onto, to)),
        _ => Err("give a place in each of two scans, which count from 1, such as 3:0.1,0,2=1:-4,1.5,2"),
    }
}
