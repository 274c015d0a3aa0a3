//! Opens input files.

use std::fs::File;
use std::path::{Path, PathBuf};

use hermesh::io::{Loaded, ReadOptions, Skipped};
use hermesh::{Cloud, Mesh};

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

/// Several inputs as one cloud.
pub struct Merged {
    pub cloud: Cloud,
    /// The files, for messages.
    pub name: String,
    /// For each file.
    pub dropped: Vec<Skipped>,
    /// Each names its file.
    pub warnings: Vec<String>,
}

impl ReadFlags {
    pub fn read_all(&self, paths: &[PathBuf]) -> Result<Merged> {
        let names: Vec<String> = paths.iter().map(|path| path.display().to_string()).collect();
        let (mut clouds, mut dropped, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
        for (path, name) in paths.iter().zip(&names) {
            let loaded = self.read(path)?;
            clouds.push(loaded.cloud);
            dropped.push(loaded.dropped);
            warnings.extend(loaded.warnings.iter().map(|warning| format!("{name}: {warning}")));
        }
        Ok(Merged { cloud: hermesh::io::merge(clouds), name: name_of(paths), dropped, warnings })
    }

    pub fn options(&self) -> Result<ReadOptions> {
        let mut options = ReadOptions::default();
        (options.columns, options.max_points) = (self.columns.clone(), self.max_points);
        options.classes = self.classes.clone();
        options.validate()?;
        Ok(options)
    }

    /// Reads the cloud at `path`, with a progress bar, and prints its warnings, which name flags.
    pub fn read(&self, path: &Path) -> Result<Loaded> {
        let (options, name) = (self.options()?, path.display().to_string());
        let loaded = hermesh::io::read_cloud(Progress::new().reading(open(path)?), &name, &options);
        let mut loaded = loaded.map_err(|error| Failure::of_reading(&name, error))?;
        loaded.warnings.iter_mut().for_each(|warning| *warning = with_flags(warning));
        loaded.warnings.iter().for_each(|warning| failure::warn(&format!("{name}: {warning}")));
        Ok(loaded)
    }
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
    let name = path.display().to_string();
    hermesh::io::read_mesh(open(path)?, &name).map_err(|error| Failure::of_reading(&name, error))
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
