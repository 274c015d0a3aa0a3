//! Reconstruction in tiles on disk, for clouds that do not fit in memory. It serves the command line and the Python
//! package, and is no stable interface.
//!
//! A job is a fixed series of [steps](step), each of independent tasks. A task reads files of earlier steps and
//! writes one of its own, whole or not at all. So tasks may run anywhere, in any order and more than once, and a job
//! goes on from wherever it was stopped. The mesh depends on the inputs, the options and the memory alone.

mod account;
mod admit;
mod aligning;
mod centers;
mod folder;
mod group;
mod heap;
mod lattice;
mod merged;
mod options;
mod output;
mod partition;
mod parts;
mod plan;
mod prepare;
mod read;
mod room;
mod split;
mod stamp;
mod step;
mod stitch;
mod store;
mod surface;

use std::io::Write;
use std::path::{Path, PathBuf};

use serde::Deserialize;

pub use self::admit::{memory_for, memory_if_needed, memory_to_align};
use self::folder::Folder;
pub use self::heap::own_the_heap;
pub use self::output::Outcome;
use self::room::Room;
pub use self::room::{parse_size, size_text};
pub use self::stamp::Stamp;
use self::step::Step;
use crate::io::{Format, ReadOptions};
use crate::pipeline::Job;
use crate::tools::clock::now;
use crate::vocabulary::progress::Progress;
use crate::{AlignOptions, Error, ErrorCode, Mesh, Monitor, Options, Result, Stage};

/// All that a job depends on.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Request {
    /// Files that merge into one cloud.
    pub inputs: Vec<PathBuf>,
    /// Where the caller will put the mesh.
    pub output: PathBuf,
    /// The format that the mesh is written in.
    pub format: Format,
    /// The most resident memory, in bytes.
    pub memory: u64,
    /// Where the job makes its folder. When absent, beside the output.
    pub scratch: Option<PathBuf>,
    /// How to mesh.
    pub options: Options,
    /// How to read.
    pub reading: ReadOptions,
    /// With this and `options.align`, the job makes no mesh, and ends in [`Tiling::merge`].
    #[serde(skip)]
    pub aligning: Option<AlignOptions>,
}

/// The tasks that can run now.
pub struct Round {
    /// Their step's number.
    pub step: usize,
    /// What they do, for people.
    pub label: &'static str,
    /// Their numbers in the step.
    pub tasks: Vec<usize>,
    /// Roughly the share of the job that is done before them, and after. Writing takes what the last round leaves.
    pub span: [f32; 2],
}

/// A job, as one process sees it.
pub struct Tiling {
    request: Request,
    room: Room,
    folder: Folder,
}

impl Tiling {
    /// Takes charge of a job. It refuses what is bound to fail, and keeps what an earlier run of the job has done.
    pub fn begin(request: Request) -> Result<Self> {
        let room = admit::request(&request)?;
        let tiling = Self { folder: Folder::claim(&request)?, room, request };
        match if tiling.is_resumed() { Ok(()) } else { admit::inputs(&tiling) } {
            Ok(()) => Ok(tiling),
            Err(error) => tiling.folder.remove().and(Err(error)),
        }
    }

    /// Helps with the job that another process has begun in `folder`.
    pub fn join(request: Request, folder: PathBuf) -> Result<Self> {
        Ok(Self { room: admit::request(&request)?, folder: Folder::join(folder)?, request })
    }

    /// The job's own, within the scratch folder.
    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// Whether any task is done.
    pub fn is_resumed(&self) -> bool {
        self.folder.is_begun()
    }

    /// Whether an earlier run's files were found damaged, so that their work is done again.
    pub fn was_damaged(&self) -> bool {
        self.folder.was_damaged
    }

    /// What is to be done next, if anything is before the writing. It removes the files that have served.
    pub fn next_round(&self) -> Result<Option<Round>> {
        let steps = Step::of(&self.request);
        let (mut before, all) = (0.0, steps.iter().map(|step| step.share()).sum::<f32>() + Step::WRITING);
        for (number, &step) in steps.iter().enumerate() {
            if self.folder.done(step).is_none() {
                let count = step.tasks(self)?;
                let tasks: Vec<usize> = (0..count).filter(|&task| !self.folder.has(step, task)).collect();
                if !tasks.is_empty() {
                    let (after, left) = (before + step.share(), tasks.len() as f32 / count as f32);
                    let span = [after - left * step.share(), after].map(|share| share / all);
                    return Ok(Some(Round { step: number, label: step.label(&self.request), tasks, span }));
                }
                if step.reads_inputs() {
                    self.folder.check_inputs(&self.request.inputs)?;
                }
                self.folder.close(step, count)?;
            }
            before += step.share();
        }
        Ok(None)
    }

    /// Runs some of a round's tasks. The monitor's fraction is of them all.
    pub fn run(&self, step: usize, tasks: &[usize], monitor: &dyn Monitor) -> Result<()> {
        let step = *Step::ALL.get(step).ok_or_else(|| Error::new(ErrorCode::InvalidOption, "there is no such step"))?;
        let perform = |task: usize, progress: Progress| {
            if self.folder.done(step).is_some() || self.folder.has(step, task) {
                return Ok(());
            }
            let started = now();
            step.perform(self, task, progress)?.finish(now() - started)
        };
        let work = |progress: Progress| {
            if step.reads_inputs() && tasks.len() > 1 {
                // A reader has one thread, and needs little memory.
                let quiet = Quiet(monitor);
                let each = |task: usize| perform(task, Progress::new(&quiet, Stage::Index));
                return progress.map(tasks.to_vec(), each)?.into_iter().collect();
            }
            let mark = |at: usize| at as f32 / tasks.len() as f32;
            tasks.iter().enumerate().try_for_each(|(at, &task)| perform(task, progress.part(mark(at), mark(at + 1))))
        };
        self.on_threads(monitor, |job| job.stage(Stage::Index, work)).or_else(|error| {
            // An input that was replaced is likely to seem malformed.
            self.folder.check_inputs(if step.reads_inputs() { &self.request.inputs } else { &[] })?;
            Err(self.explained(error))
        })
    }

    /// Writes the mesh, once no round is left.
    pub fn write(&self, sink: &mut (dyn Write + Send), monitor: &dyn Monitor) -> Result<Outcome> {
        self.on_threads(monitor, |job| output::write(self, sink, job, monitor))
    }

    /// The whole mesh in place of [`Self::write`], whatever memory that takes.
    pub fn mesh(&self, monitor: &dyn Monitor) -> Result<(Mesh, Outcome)> {
        self.on_threads(monitor, |job| output::whole(self, job))
    }

    /// Removes the job's folder, unless it ended in a `failure` that another run may get past. Returns whether it stays.
    pub fn end(self, failure: Option<ErrorCode>) -> bool {
        let may_resume = matches!(failure, Some(ErrorCode::Io | ErrorCode::Cancelled)) && self.is_resumed();
        may_resume || self.folder.remove().is_err()
    }

    fn on_threads<T: Send>(&self, monitor: &dyn Monitor, work: impl FnOnce(&mut Job) -> Result<T> + Send) -> Result<T> {
        heap::tidy();
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let threads = self.request.options.threads.unwrap_or(cores).min(self.room.threads);
        Job::run(&Options { threads: Some(threads), ..Options::default() }, monitor, work)
    }
}

/// Passes on only whether to stop.
struct Quiet<'a>(&'a dyn Monitor);

impl Monitor for Quiet<'_> {
    fn cancelled(&self) -> bool {
        self.0.cancelled()
    }
}
