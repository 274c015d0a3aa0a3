//! `hermesh compare`.

use std::path::{Path, PathBuf};

use hermesh::{Cloud, Distances, Geometry, Mesh};
use serde_json::json;

use crate::failure::{self, Failure, Result};
use crate::files;

/// Measure the distances both ways between two meshes, or a cloud and a mesh
#[derive(clap::Args)]
pub struct Arguments {
    /// A mesh or a cloud: forward distances start here
    a: PathBuf,
    /// A mesh or a cloud: backward distances start here
    b: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Add the distance of every vertex or point to the JSON, in the files' order
    #[arg(long, requires = "json")]
    each: bool,
}

enum Input {
    Cloud(Cloud),
    Mesh(Mesh),
}

impl Input {
    fn read(path: &Path) -> Result<Self> {
        let mesh = files::read_mesh(path)?;
        if mesh.triangles.is_empty() {
            let mut cloud = Cloud::new(mesh.positions);
            cloud.origin = mesh.origin;
            return Ok(Self::Cloud(cloud));
        }
        Ok(Self::Mesh(mesh))
    }

    fn geometry(&self) -> Geometry<'_> {
        match self {
            Self::Cloud(cloud) => cloud.into(),
            Self::Mesh(mesh) => mesh.into(),
        }
    }

    fn describe(&self) -> String {
        match self {
            Self::Cloud(cloud) => format!("{} points", cloud.positions.len()),
            Self::Mesh(mesh) => format!("{} triangles", mesh.triangles.len()),
        }
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (a, b) = (Input::read(&arguments.a)?, Input::read(&arguments.b)?);
    // The reader has checked both, so only a mesh without area is left to fail, on the way from it.
    let one_way = |from: &Input, to: &Input, path: &Path| {
        hermesh::distances(from.geometry(), to.geometry(), &()).map_err(|error| Failure::in_file(path, error))
    };
    let (forward, backward) = (one_way(&a, &b, &arguments.a)?, one_way(&b, &a, &arguments.b)?);
    if arguments.json {
        let mut both = json!({ "forward": forward, "backward": backward });
        if arguments.each {
            both["forward"]["each"] = json!(forward.each);
            both["backward"]["each"] = json!(backward.each);
        }
        return failure::print(format_args!("{both:#}"));
    }
    let row =
        |label: &str, way: &Distances| format!("{label:8}{:>12.4e}{:>12.4e}{:>12.4e}", way.mean, way.rms, way.max);
    let lines = [
        format!("A has {} and B has {}", a.describe(), b.describe()),
        format!("{:8}{:>12}{:>12}{:>12}", "", "mean", "RMS", "maximum"),
        row("A to B", &forward),
        row("B to A", &backward),
    ];
    failure::print(lines.join("\n"))
}
