//! Opens input files.

use std::fs::File;
use std::path::{Path, PathBuf};

use hermesh::io::{Loaded, ReadOptions, Skipped, clash_of_systems};
use hermesh::tiles::Stamp;
use hermesh::{Cloud, Mesh};
use rayon::ThreadPoolBuilder;
use rayon::prelude::*;

use crate::failure::{self, Failure, Result};
use crate::names::with_flags;
use crate::progress::Progress;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading")]
pub struct ReadFlags {
    /// Name the columns of a text table, such as _,x,y,z,r,g,b,nx,ny,nz; _ skips one
    #[arg(long, value_name = "NAMES")]
    columns: Option<String>,
    /// Thin each input to at most this many points while reading it
    #[arg(long, value_name = "COUNT")]
    max_points: Option<usize>,
    /// The LAS classes to read, such as 2,9 [default: all but the noise classes 7 and 18]
    #[arg(long, value_name = "NUMBERS", value_delimiter = ',')]
    classes: Option<Vec<u8>>,
}

/// Several inputs, each as its own cloud.
pub struct Inputs {
    pub clouds: Vec<Cloud>,
    /// The files, for messages.
    pub name: String,
    /// For each file.
    pub dropped: Vec<Skipped>,
    /// Each names its file.
    pub warnings: Vec<String>,
}

impl Inputs {
    /// Warns if the files state coordinate systems that cannot be mixed.
    pub fn compare_systems(&mut self, aligned: bool) {
        self.warnings.extend(clash_of_systems(&self.clouds, aligned).inspect(|warning| failure::warn(warning)));
    }
}

impl ReadFlags {
    /// Reads on that many threads, or on all cores.
    pub fn read_all(&self, paths: &[PathBuf], threads: Option<usize>) -> Result<Inputs> {
        let (mut clouds, mut dropped, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
        for (path, loaded) in paths.iter().zip(read_each(paths, &self.options()?, threads)?) {
            clouds.push(loaded.cloud);
            dropped.push(loaded.dropped);
            warnings.extend(loaded.warnings.iter().map(|warning| format!("{}: {warning}", path.display())));
        }
        Ok(Inputs { clouds, name: name_of(paths), dropped, warnings })
    }

    pub fn options(&self) -> Result<ReadOptions> {
        let mut options = ReadOptions::default();
        (options.columns, options.max_points) = (self.columns.clone(), self.max_points);
        options.classes = self.classes.clone();
        options.validate()?;
        Ok(options)
    }

    /// The file's own points: a mesh's faces are not sampled.
    pub fn read(&self, path: &Path) -> Result<Loaded> {
        let mut options = self.options()?;
        options.vertices_only = true;
        Ok(read_each(&[path.to_owned()], &options, Some(1))?.remove(0))
    }
}

/// Reads clouds with a progress bar, and prints their warnings, which name flags. Of several failures, the first
/// file's is told.
fn read_each(paths: &[PathBuf], options: &ReadOptions, threads: Option<usize>) -> Result<Vec<Loaded>> {
    let progress = Progress::reading(paths.iter().filter_map(|path| Some(path.metadata().ok()?.len())).sum());
    let read =
        |path: &PathBuf| read_unchanged(path, |file, name| hermesh::io::read_cloud(progress.over(file), name, options));
    let pool = || ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build().ok();
    let all: Result<Vec<Loaded>> = match (paths.len() > 1 && threads != Some(1)).then(pool).flatten() {
        Some(pool) => pool.install(|| paths.par_iter().map(read).collect::<Vec<_>>()).into_iter().collect(),
        None => paths.iter().map(read).collect(),
    };
    drop(progress);
    let mut all = all?;
    for (path, loaded) in paths.iter().zip(&mut all) {
        loaded.warnings.iter_mut().for_each(|warning| *warning = with_flags(warning));
        loaded.warnings.iter().for_each(|warning| failure::warn(&format!("{}: {warning}", path.display())));
    }
    Ok(all)
}

/// Lets `read` have a file and its name.
fn read_unchanged<T>(path: &Path, read: impl FnOnce(&File, &str) -> hermesh::Result<T>) -> Result<T> {
    let (file, name) = (open(path)?, path.display().to_string());
    Stamp::unchanged(&file, &name, || read(&file, &name)).map_err(|error| Failure::of_reading(&name, error))
}

/// Some files, for messages.
pub fn name_of(paths: &[PathBuf]) -> String {
    let names: Vec<String> = paths.iter().map(|path| path.display().to_string()).collect();
    match &names[..] {
        [first, others @ ..] if others.len() > 2 => format!("{first} and {} more files", others.len()),
        few => few.join(", "),
    }
}

pub fn read_mesh(path: &Path) -> Result<Mesh> {
    read_unchanged(path, |file, name| hermesh::io::read_mesh(file, name))
}

/// Opens a file that can be read in any order.
pub fn open(path: &Path) -> Result<File> {
    let unopened = |error| Failure::in_file(path, format!("cannot be opened: {error}"));
    let metadata = path.metadata().map_err(unopened)?;
    if !metadata.is_file() {
        let kind = if metadata.is_dir() { "a folder" } else { "a pipe or a device" };
        return Err(Failure::in_file(path, format!("this is {kind}, not a file")));
    }
    File::open(path).map_err(unopened)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_is_written_to_while_it_is_read_is_refused() {
        let input = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&input, "1 2 3\n").unwrap();
        let read = |file: &File, name: &str| hermesh::io::read_cloud(file, name, &ReadOptions::default());
        assert!(read_unchanged(input.path(), read).is_ok());
        let disturbed = |file: &File, name: &str| {
            std::fs::write(&input, "4 5 6\n7 8 9\n").unwrap();
            read(file, name)
        };
        let refusal = read_unchanged(input.path(), disturbed).unwrap_err();
        assert!(refusal.message().starts_with(&format!("{}: the file changed", input.path().display())), "{refusal:?}");
    }
}
