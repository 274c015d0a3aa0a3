//! Output files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::failure::{Failure, Result};
use crate::interrupt;

/// A draft's name has six random letters and digits between these.
const DRAFT: [&str; 2] = [".hermesh-", ".part"];

/// A file that is being written under another name. Dropping it leaves nothing behind.
pub struct Pending {
    /// As the user wrote it.
    path: PathBuf,
    destination: Destination,
}

enum Destination {
    /// A draft, and the file that it will replace.
    Draft(NamedTempFile, PathBuf),
    /// A pipe or a device, such as `/dev/stdout`, which must not be replaced.
    Stream(File),
}

impl Pending {
    pub fn create(path: &Path) -> Result<Self> {
        let destination = Destination::open(path).map_err(|error| unwritable(path, &error))?;
        Ok(Self { path: path.to_owned(), destination })
    }

    /// Finds out before a long job whether `path` can be written, and clears its folder of drafts that were left.
    pub fn check(path: &Path) -> Result<()> {
        if path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir()) {
            Ok(())
        } else {
            remove_abandoned(folder_of(&resolve(path)));
            Self::create(path).map(drop)
        }
    }

    pub fn file(&mut self) -> &mut File {
        match &mut self.destination {
            Destination::Draft(draft, _) => draft.as_file_mut(),
            Destination::Stream(file) => file,
        }
    }

    pub fn is_stream(&self) -> bool {
        matches!(self.destination, Destination::Stream(_))
    }

    /// Gives the files their names, once all are on the disk.
    pub fn commit(files: Vec<Self>) -> Result<()> {
        for file in &files {
            let Destination::Draft(draft, _) = &file.destination else { continue };
            // Some file systems cannot be flushed.
            let failure = draft.as_file().sync_all().err();
            let failure = failure.filter(|it| ![ErrorKind::Unsupported, ErrorKind::InvalidInput].contains(&it.kind()));
            failure.map_or(Ok(()), |error| Err(unwritable(&file.path, &error)))?;
        }
        let _uninterrupted = interrupt::drafts();
        for Self { path, destination } in files {
            let Destination::Draft(draft, target) = destination else { continue };
            draft.persist(&target).map_err(|failure| unwritable(&path, &failure.error))?;
            // The new name is in the folder, which not every system can open.
            let _ = target.parent().map(|folder| File::open(folder)?.sync_all());
        }
        Ok(())
    }
}

impl Destination {
    fn open(path: &Path) -> std::io::Result<Self> {
        let existing = path.metadata().ok();
        // Such a name leads to whatever the shell has opened, which may be a file.
        let is_descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|name| path.starts_with(name));
        if is_descriptor || existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            return File::options().append(true).open(path).map(Self::Stream);
        }
        let target = resolve(path);
        let mut drafts = interrupt::drafts();
        let draft =
            tempfile::Builder::new().prefix(DRAFT[0]).suffix(DRAFT[1]).make_in(folder_of(&target), create_held)?;
        drafts.push(draft.path().to_owned());
        if let Some(metadata) = existing {
            // Some file systems have no permissions to keep.
            let _ = draft.as_file().set_permissions(metadata.permissions());
        }
        Ok(Self::Draft(draft, target))
    }
}

fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A new draft, with a lock that shows it to be in use. The system lets go of that when the process is killed.
fn create_held(path: &Path) -> std::io::Result<File> {
    // The library's own way of opening would keep the file from the user's group.
    let file = File::create_new(path)?;
    // Another process may have taken it for abandoned just now. This error has another name tried.
    let is_taken = matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock)) || !path.exists();
    if is_taken { Err(ErrorKind::AlreadyExists.into()) } else { Ok(file) }
}

/// Removes the drafts of runs that were killed. Where the file system has no locks, they cannot be told, and stay.
fn remove_abandoned(folder: &Path) {
    let is_draft = |entry: &fs::DirEntry| {
        let name = entry.file_name();
        let random = name.to_str().and_then(|name| name.strip_prefix(DRAFT[0])?.strip_suffix(DRAFT[1]));
        random.is_some_and(|it| it.len() == 6 && it.bytes().all(|letter| letter.is_ascii_alphanumeric()))
            && entry.file_type().is_ok_and(|kind| kind.is_file())
    };
    for path in fs::read_dir(folder).into_iter().flatten().flatten().filter(is_draft).map(|entry| entry.path()) {
        // NFS locks only a file that is open for writing. A draft has the permissions of the file it replaces.
        let Ok(draft) = File::options().write(true).open(&path).or_else(|_| File::open(&path)) else { continue };
        if draft.try_lock().is_ok() {
            let _ = fs::remove_file(&path);
        }
    }
}

/// Writes a file and adds it to `files`, which appear together once all are whole.
pub fn draft<T>(
    path: &Path,
    files: &mut Vec<Pending>,
    write: impl FnOnce(&mut dyn Write) -> hermesh::Result<T>,
) -> Result<T> {
    let mut file = Pending::create(path)?;
    let outcome = write(file.file()).map_err(|error| Failure::in_file(path, error))?;
    files.push(file);
    Ok(outcome)
}

pub fn whole(path: &Path, content: &[u8]) -> Result<Pending> {
    let mut file = Pending::create(path)?;
    file.file().write_all(content).map_err(|error| unwritable(path, &error))?;
    Ok(file)
}

/// Where `path` leads, through links, whether or not the file is there yet.
fn resolve(path: &Path) -> PathBuf {
    let in_folder = || Some(std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}

/// Refuses outputs that would replace an input or each other.
pub fn check_distinct(inputs: &[PathBuf], outputs: &[&Path]) -> Result<()> {
    let mut taken: Vec<PathBuf> = inputs.iter().map(|path| resolve(path)).collect();
    for output in outputs {
        let target = resolve(output);
        if let Some(index) = taken.iter().position(|path| *path == target) {
            let other = if index < inputs.len() { "an input" } else { "another output" };
            return Err(Failure::Usage(format!("{} is {other} too, which would be lost", output.display())));
        }
        taken.push(target);
    }
    Ok(())
}

pub fn unwritable(path: &Path, error: &std::io::Error) -> Failure {
    Failure::in_file(path, format!("cannot be written: {error}"))
}
