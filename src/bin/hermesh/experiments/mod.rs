//! `hermesh experiments`.

mod clouds;
mod lab;
mod picture;
mod protocols;
mod render;
mod shape;

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::builder::PossibleValuesParser;
use hermesh::Mesh;
use hermesh::io::Format;

use self::lab::Lab;
use self::protocols::PROTOCOLS;
use crate::failure::{self, Failure, Result};
use crate::files;
use crate::output::{self, Pending};

/// Repeat the paper's experiments, and print their tables as Markdown
#[derive(clap::Args)]
pub struct Arguments {
    /// The true surface [default: a generated knot]
    mesh: Option<PathBuf>,
    /// Points in the clean cloud, from 20000 to 5000000
    #[arg(long, default_value_t = 100_000, value_parser = clap::value_parser!(u32).range(20_000..=5_000_000))]
    points: u32,
    /// Run only these
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    #[arg(value_parser = PossibleValuesParser::new(PROTOCOLS.map(|protocol| protocol.name)))]
    only: Vec<String>,
    /// Write the true surface, and the mesh of each row as NAME-ROW.ply, into this folder
    #[arg(long, value_name = "FOLDER")]
    meshes: Option<PathBuf>,
    /// Write a picture of each experiment, paper-NAME.png, into this folder
    #[arg(long, value_name = "FOLDER")]
    pictures: Option<PathBuf>,
    /// Replace the table under each <!-- NAME --> line of this file
    #[arg(long, value_name = "FILE.md")]
    update: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let wanted = |name: &str| arguments.only.is_empty() || arguments.only.iter().any(|only| only == name);
    let protocols: Vec<_> = PROTOCOLS.iter().filter(|protocol| wanted(protocol.name)).collect();
    let names = protocols.iter().map(|protocol| protocol.name);
    let mut document = arguments.update.as_deref().map(|path| Document::read(path, names)).transpose()?;
    let truth = shape::into_unit_box(arguments.mesh.as_deref().map_or_else(|| Ok(shape::knot()), read_surface)?);
    for folder in [&arguments.meshes, &arguments.pictures].into_iter().flatten() {
        std::fs::create_dir_all(folder).map_err(|error| output::unwritable(folder, &error))?;
    }
    if let Some(folder) = &arguments.meshes {
        save_mesh(&folder.join("truth.ply"), &truth)?;
    }

    let clean = clouds::uniform(&truth, arguments.points as usize);
    let spacing = (hermesh::measure(&truth)?.area / f64::from(arguments.points)).sqrt();
    let lab = Lab { truth: &truth, clean: &clean, spacing, meshes: arguments.meshes.as_deref() };
    for protocol in protocols {
        let outcome = (protocol.run)(&lab, protocol.name)?;
        failure::print(format_args!("{}{}", marker(protocol.name), outcome.markdown()))?;
        if let Some(document) = &mut document {
            document.replace_table(protocol.name, &outcome.markdown());
        }
        if let Some(folder) = arguments.pictures.as_ref().filter(|_| !outcome.panels.is_empty()) {
            let path = folder.join(format!("paper-{}.png", protocol.name));
            let picture = picture::png(&outcome.panels, protocol.columns);
            save(&path, &picture.map_err(|error| Failure::in_file(&path, error))?)?;
        }
    }
    document.map_or(Ok(()), |document| save(document.path, document.text.as_bytes()))
}

fn read_surface(path: &Path) -> Result<Mesh> {
    let mesh = files::read_mesh(path)?;
    match hermesh::measure(&mesh).map_err(|error| Failure::in_file(path, error))?.area {
        0.0 => Err(Failure::in_file(path, "the experiments sample a surface, and this has no triangles with area")),
        _ => Ok(mesh),
    }
}

fn save(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut file = Pending::create(path)?;
    file.file().write_all(bytes).map_err(|error| output::unwritable(path, &error))?;
    Pending::commit(vec![file])
}

fn save_mesh(path: &Path, mesh: &Mesh) -> Result<()> {
    let mut bytes = Vec::new();
    hermesh::io::write_mesh(mesh, Format::Ply, &mut bytes)?;
    save(path, &bytes)
}

fn marker(name: &str) -> String {
    format!("<!-- {name} -->\n")
}

/// A Markdown file with a table under each experiment's marker.
struct Document<'a> {
    path: &'a Path,
    text: String,
}

impl<'a> Document<'a> {
    /// Refuses a file that lacks a marker now, rather than after the work.
    fn read(path: &'a Path, mut names: impl Iterator<Item = &'static str>) -> Result<Self> {
        let text = std::io::read_to_string(files::open(path)?).map_err(|error| Failure::in_file(path, error))?;
        let text = text.replace("\r\n", "\n");
        match names.find(|name| !text.contains(&marker(name))) {
            Some(name) => Err(Failure::in_file(path, format!("there is no line {}", marker(name).trim_end()))),
            None => Pending::check(path).map(|()| Self { path, text }),
        }
    }

    fn replace_table(&mut self, name: &str, table: &str) {
        if let Some(start) = self.text.find(&marker(name)).map(|at| at + marker(name).len()) {
            let old = self.text[start..].split_inclusive('\n').take_while(|line| line.starts_with('|'));
            self.text.replace_range(start..start + old.map(str::len).sum::<usize>(), table);
        }
    }
}
