//! `hermesh compare`.

mod deviation;

use std::path::{Path, PathBuf};

use hermesh::{Cloud, CompareOptions, Comparison, Distances, Geometry, Mesh};
use serde_json::json;

use self::deviation::Deviation;
use crate::failure::{self, Failure, Result};
use crate::files;
use crate::names::with_flags;
use crate::output::{Pending, check_distinct};
use crate::progress::Progress;

/// Measure the distances both ways between two meshes, or a cloud and a mesh
#[derive(clap::Args)]
pub struct Arguments {
    /// A mesh or a cloud: forward distances start here
    a: PathBuf,
    /// A mesh or a cloud: backward distances start here
    b: PathBuf,
    /// Move A onto B first, from wherever it lies
    #[arg(long)]
    align: bool,
    /// Write A as PLY, coloured by its distance: blue inside B, green within the tolerance, red outside
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The distance up to which A counts as on B [default: about a thousandth of B's diagonal]
    #[arg(long, value_name = "LENGTH", allow_negative_numbers = true)]
    tolerance: Option<f64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Add the distance of every vertex or point to the JSON, in the files' order, and to a mesh the signed one too
    #[arg(long, requires = "json")]
    each: bool,
}

impl Arguments {
    fn check(&self) -> Result<()> {
        if let Some(length) = self.tolerance.filter(|length| !(length.is_finite() && *length > 0.0)) {
            return Err(Failure::Usage(format!("--tolerance must be a length above zero, not {length}")));
        }
        let Some(output) = &self.output else { return Ok(()) };
        check_distinct(&[self.a.clone(), self.b.clone()], &[output])?;
        if !output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ply")) {
            return Err(Failure::Usage(format!("{}: the name must end in .ply", output.display())));
        }
        Pending::check(output)
    }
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
            (cloud.origin, cloud.coordinate_system) = (mesh.origin, mesh.coordinate_system);
            cloud.normals = Some(mesh.normals).filter(|all| all.iter().any(|&normal| normal != [0.0; 3]));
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

    fn lacks_area(&self) -> bool {
        matches!(self, Self::Mesh(mesh) if hermesh::measure(mesh).is_ok_and(|measures| measures.area == 0.0))
    }

    /// A cloud has no triangles.
    fn into_mesh(self) -> Mesh {
        match self {
            Self::Mesh(mesh) => mesh,
            Self::Cloud(cloud) => {
                let mut mesh = Mesh::default();
                (mesh.origin, mesh.coordinate_system) = (cloud.origin, cloud.coordinate_system);
                (mesh.positions, mesh.normals) = (cloud.positions, cloud.normals.unwrap_or_default());
                mesh
            }
        }
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    arguments.check()?;
    let (a, b) = (Input::read(&arguments.a)?, Input::read(&arguments.b)?);
    let mut options = CompareOptions::default();
    options.align = arguments.align;
    let progress = Progress::new().labelled("Comparing");
    let found = hermesh::compare_with(a.geometry(), b.geometry(), &options, &());
    drop(progress);
    // The reader has checked both, so only a mesh without area is left to fail, and the fit.
    let blamed = || if !a.lacks_area() && b.lacks_area() { &arguments.b } else { &arguments.a };
    let mut found = found.map_err(|error| Failure::in_file(blamed(), error))?;
    found.warnings.iter_mut().for_each(|warning| *warning = with_flags(warning));
    let sizes = format!("A has {} and B has {}", a.describe(), b.describe());

    let is_judged = arguments.output.is_some() || arguments.tolerance.is_some();
    if is_judged && found.forward.signed.is_none() {
        let name = arguments.b.display();
        found.warnings.push(format!("{name} has no triangles and so no inside. All distances count as outside."));
    }
    found.warnings.iter().for_each(|warning| failure::warn(warning));
    let reference = b.into_mesh();
    let deviation = is_judged.then(|| Deviation::new(&found, &reference, arguments.tolerance));
    if let Some((path, deviation)) = arguments.output.as_ref().zip(deviation.as_ref()) {
        deviation.write(a.into_mesh(), path)?;
    }
    if arguments.json {
        failure::print(format_args!("{:#}", as_json(&found, deviation, arguments.each)))
    } else {
        failure::print(table(sizes, &found, deviation))
    }
}

fn as_json(found: &Comparison, deviation: Option<Deviation>, with_each: bool) -> serde_json::Value {
    let mut all = json!(found);
    if found.pose.is_some() {
        all["warnings"] = json!(found.warnings);
    }
    if let Some(deviation) = deviation {
        let [inside, within, outside] = deviation.shares();
        all["deviation"] =
            json!({ "tolerance": deviation.tolerance, "inside": inside, "within": within, "outside": outside });
    }
    for (name, way) in [("forward", &found.forward), ("backward", &found.backward)].into_iter().filter(|_| with_each) {
        all[name]["each"] = json!(way.each);
        if let Some(signed) = &way.signed {
            all[name]["signed"] = json!(signed);
        }
    }
    all
}

fn table(sizes: String, found: &Comparison, deviation: Option<Deviation>) -> String {
    let row =
        |label: &str, way: &Distances| format!("{label:8}{:>12.4e}{:>12.4e}{:>12.4e}", way.mean, way.rms, way.max);
    let mut lines = vec![
        sizes + if found.pose.is_some() { ". A was moved onto B" } else { "" },
        format!("{:8}{:>12}{:>12}{:>12}", "", "mean", "RMS", "maximum"),
        row("A to B", &found.forward),
        row("B to A", &found.backward),
    ];
    lines.extend(deviation.map(|deviation| {
        let ([inside, within, outside], tolerance) = (deviation.shares().map(|it| 100.0 * it), deviation.tolerance);
        format!(
            "{within:.2}% of A is within the tolerance of {tolerance}, {inside:.2}% inside B, {outside:.2}% outside"
        )
    }));
    lines.join("\n")
}
