//! A job's folder. Its name is a checksum of all that the tiles depend on, so no other job finds them.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::step::Step;
use super::store::{Reader, Writer, unwritable};
use super::{Request, Stamp};
use crate::io::{Share, is_divisible};
use crate::{Error, ErrorCode, Options, Result};

const PREFIX: &str = "hermesh-tiles-";
/// The version of the program, to the last change of its source.
const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), "+", env!("HERMESH_STAMP"));
/// Bytes of an input that one task reads, about.
const SHARE_BYTES: u64 = 32 << 20;
/// Beside its name, size and times, an input is known by this many pieces of its content, of this many bytes.
const PROBES: [u64; 2] = [16, 4096];

static CHECKSUM: crc::Crc<u64> = crc::Crc::<u64>::new(&crc::CRC_64_XZ);

/// The head of the file `job`. Its first section has the shares.
#[derive(Deserialize, Serialize)]
struct Label {
    version: String,
    /// A checksum of the output's path.
    output: u64,
}

/// The record of a step that is done.
#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub(super) struct Effort {
    /// The time of all its tasks together.
    pub(super) seconds: f64,
    pub(super) tasks: usize,
}

pub(super) struct Folder {
    path: PathBuf,
    /// Held by the process in charge. The system lets go of it when that is killed.
    lock: Option<File>,
    /// The inputs' when that process began.
    stamps: Vec<Stamp>,
    /// Whether it found files of an earlier run damaged or missing.
    pub(super) was_damaged: bool,
}

/// Opens an input, which must be a file that can be read in any order.
pub(super) fn open(path: &Path) -> Result<File> {
    let is_file =
        |it: fs::Metadata| if it.is_file() { File::open(path) } else { Err(io::Error::other("it is not a file")) };
    path.metadata().and_then(is_file).map_err(|error| unopened(path, &error))
}

fn unopened(path: &Path, error: &io::Error) -> Error {
    Error::new(ErrorCode::Io, format!("cannot be opened: {error}")).in_file(&path.display().to_string())
}

/// The folder that a file is in.
pub(super) fn parent(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Adds an input to a checksum, and returns the number of its shares.
fn identify(mut file: &File, path: &Path, digest: &mut crc::Digest<'_, u64>) -> io::Result<u64> {
    let (metadata, mut content) = (file.metadata()?, Vec::new());
    digest.update(format!("{:?} {:?}", path.canonicalize()?, Stamp::of(file)).as_bytes());
    for probe in 0..PROBES[0] {
        file.seek(SeekFrom::Start(metadata.len().saturating_sub(PROBES[1]) / (PROBES[0] - 1) * probe))?;
        file.take(PROBES[1]).read_to_end(&mut content)?;
    }
    digest.update(&content);
    content.truncate(PROBES[1] as usize);
    Ok(if is_divisible(&content) { metadata.len().div_ceil(SHARE_BYTES) } else { 1 })
}

/// `None` if another process has it.
fn lock(folder: &Path) -> io::Result<Option<File>> {
    let file = File::options().create(true).append(true).open(folder.join("lock"))?;
    // Some shared file systems have no locks.
    Ok((!matches!(file.try_lock(), Err(TryLockError::WouldBlock))).then_some(file))
}

fn entries(folder: &Path) -> impl Iterator<Item = (String, PathBuf)> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.map(|entry| (entry.file_name().to_string_lossy().into_owned(), entry.path()))
}

impl Folder {
    /// Makes the job's folder or takes it over, and removes those that other jobs for the same output have left.
    pub(super) fn claim(request: &Request) -> Result<Self> {
        let Request { inputs, output, memory, scratch, options, reading, aligning, .. } = request;
        let (mut digest, mut shares, mut stamps) = (CHECKSUM.digest(), Vec::new(), Vec::new());
        let options = Options { threads: None, ..options.clone() };
        let pairs = aligning.as_ref().map(|aligning| &aligning.pairs);
        digest.update(format!("{VERSION} {memory} {options:?} {reading:?} {pairs:?}").as_bytes());
        for (input, path) in inputs.iter().enumerate() {
            let file = open(path)?;
            stamps.push(Stamp::of(&file));
            let count = identify(&file, path, &mut digest).map_err(|error| unopened(path, &error))?;
            shares.extend((0..count).map(|index| (input, Share { index, count })));
        }
        let scratch = scratch.as_deref().unwrap_or(parent(output));
        let failure = |error| unwritable(scratch, error);
        let path = std::path::absolute(scratch).map_err(failure)?.join(format!("{PREFIX}{:016x}", digest.finalize()));
        let Some(held) = fs::create_dir_all(&path).and_then(|()| lock(&path)).map_err(failure)? else {
            let cause = "another process is running the same job in this scratch folder";
            return Err(Error::new(ErrorCode::Io, cause).in_file(&path.display().to_string()));
        };
        let output = CHECKSUM.checksum(std::path::absolute(output).map_err(failure)?.as_os_str().as_encoded_bytes());
        for (_, other) in entries(parent(&path)).filter(|(name, other)| name.starts_with(PREFIX) && *other != path) {
            let label = Reader::open(other.join("job")).and_then(|file| file.head::<Label>());
            if label.is_ok_and(|label| label.output == output) && lock(&other).is_ok_and(|held| held.is_some()) {
                let _ = fs::remove_dir_all(other);
            }
        }
        let mut folder = Self { path, lock: Some(held), stamps, was_damaged: false };
        folder.remove_where(|name| name.ends_with(".part"));
        folder.was_damaged = folder.weed();
        let labelled = Writer::create(&folder.path, "job").and_then(|mut file| {
            file.value(&shares)?;
            file.value(&Label { version: VERSION.into(), output })?;
            file.finish(0.0)
        });
        match labelled {
            Err(error) if !folder.is_begun() => folder.remove().and(Err(error)),
            labelled => labelled.map(|()| folder),
        }
    }

    pub(super) fn join(path: PathBuf) -> Result<Self> {
        let refusal = |cause: String| Error::new(ErrorCode::Io, cause).in_file(&path.display().to_string());
        let unseen =
            |_| refusal("a worker cannot see this scratch folder, which must be on a shared file system".into());
        let Label { version, .. } = Reader::open(path.join("job")).map_err(unseen)?.head()?;
        if version != VERSION {
            return Err(refusal(format!("the job was begun by Hermesh {version}, but a worker has {VERSION}")));
        }
        Ok(Self { path, lock: None, stamps: Vec::new(), was_damaged: false })
    }

    /// Removes the damaged files of an earlier run, and all its files if the job cannot go on without those. Returns
    /// whether anything was amiss.
    fn weed(&self) -> bool {
        let is_work = |name: &str| Step::ALL.iter().any(|step| name.starts_with(&format!("{step:?}")));
        let is_damaged = |(name, path): &(String, PathBuf)| {
            is_work(name) && !Reader::open(path.clone()).is_ok_and(|file| file.is_sound())
        };
        let damaged: Vec<String> = entries(&self.path).filter(is_damaged).map(|it| it.0).collect();
        self.remove_where(|name| damaged.iter().any(|it| it == name));

        let (done, open) = Step::ALL.split_at(Step::ALL.iter().take_while(|&&step| self.done(step).is_some()).count());
        let is_spent = |step: &Step| done.iter().any(|later| later.last_use_of().contains(step));
        let is_whole = |&step: &Step| self.done(step).is_some_and(|it| (0..it.tasks).all(|task| self.has(step, task)));
        let can_go_on = done.iter().all(|step| is_spent(step) || is_whole(step))
            && open.iter().all(|&step| self.done(step).is_none());
        if !can_go_on {
            self.remove_notes();
            self.remove_where(is_work);
        }
        !can_go_on || !damaged.is_empty()
    }

    /// Refuses inputs that are not what they were when this process took charge. Tasks may have read some of each.
    pub(super) fn check_inputs(&self, inputs: &[PathBuf]) -> Result<()> {
        let check = |(stamp, path): (&Stamp, &PathBuf)| stamp.check(&open(path)?, &path.display().to_string());
        self.stamps.iter().zip(inputs).try_for_each(check)
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// For each task of the first step, the number of its input and its share of that.
    pub(super) fn shares(&self) -> Result<Vec<(usize, Share)>> {
        Reader::open(self.path.join("job"))?.value(0)
    }

    pub(super) fn writer(&self, step: Step, task: usize) -> Result<Writer> {
        Writer::create(&self.path, &format!("{step:?}-{task}"))
    }

    pub(super) fn reader(&self, step: Step, task: usize) -> Result<Reader> {
        Reader::open(self.path.join(format!("{step:?}-{task}")))
    }

    /// Whether a task's file is there and whole.
    pub(super) fn has(&self, step: Step, task: usize) -> bool {
        self.reader(step, task).is_ok()
    }

    /// Whether any task is done.
    pub(super) fn is_begun(&self) -> bool {
        self.done(Step::Read).is_some() || self.has(Step::Read, 0)
    }

    pub(super) fn done(&self, step: Step) -> Option<Effort> {
        Reader::open(self.path.join(format!("{step:?}.done"))).and_then(|file| file.head()).ok()
    }

    /// Notes that all of a step's tasks are done.
    pub(super) fn close(&self, step: Step, tasks: usize) -> Result<()> {
        let seconds = (0..tasks).map(|task| Ok(self.reader(step, task)?.seconds)).sum::<Result<f64>>()?;
        let mut file = Writer::create(&self.path, &format!("{step:?}.done"))?;
        file.value(&Effort { seconds, tasks })?;
        file.finish(0.0)?;
        step.last_use_of().iter().for_each(|spent| self.remove_where(|name| name.starts_with(&format!("{spent:?}-"))));
        Ok(())
    }

    /// A file that stays costs only space.
    fn remove_where(&self, test: impl Fn(&str) -> bool) {
        entries(&self.path).filter(|(name, _)| test(name)).for_each(|(_, path)| drop(fs::remove_file(path)));
    }

    /// They go first and in reverse, so that a removal that is cut short leaves no step done without its files.
    fn remove_notes(&self) {
        Step::ALL.iter().rev().for_each(|step| self.remove_where(|name| name == format!("{step:?}.done")));
    }

    pub(super) fn remove(self) -> Result<()> {
        self.remove_notes();
        // Windows and NFS keep a file that is open.
        drop(self.lock);
        fs::remove_dir_all(&self.path).map_err(|error| unwritable(&self.path, error))
    }
}
