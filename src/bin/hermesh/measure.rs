//! `hermesh measure`.

use std::path::PathBuf;

use hermesh::{ErrorCode, MeasureOptions, Measures};

use crate::failure::{self, Failure, Result};
use crate::files;
use crate::names::with_flags;

/// The digits of a figure in the table, which are more than any scan is good for.
const DIGITS: f64 = 5.0;

/// Measure a mesh's area, volume and holes, or its heaps and pits
#[derive(clap::Args)]
pub struct Arguments {
    /// A mesh
    input: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    ground: GroundFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Heaps and pits")]
pub struct GroundFlags {
    /// Also measure the volumes above and below the surrounding ground
    #[arg(long)]
    ground: bool,
    /// Measure them within this polygon, in world coordinates with Z up
    #[arg(long, value_name = "X,Y,X,Y,X,Y", value_delimiter = ',', allow_hyphen_values = true)]
    #[arg(action = clap::ArgAction::Set)]
    outline: Option<Vec<f64>>,
    /// Measure them against this level, in place of the ground
    #[arg(long, value_name = "Z", allow_hyphen_values = true)]
    base: Option<f64>,
}

impl GroundFlags {
    fn options(&self) -> Result<MeasureOptions> {
        let mut options = MeasureOptions::default();
        (options.ground, options.base) = (self.ground, self.base);
        if let Some(numbers) = &self.outline {
            let (corners, []) = numbers.as_chunks() else {
                let cause = format!("must have an X and a Y for each corner, but has {} numbers", numbers.len());
                return Err(Failure::Usage(format!("--outline {cause}")));
            };
            options.outline = Some(corners.to_vec());
        }
        Ok(options)
    }
}

pub fn run(Arguments { input, json, ground }: &Arguments) -> Result<()> {
    let (options, mesh) = (ground.options()?, files::read_mesh(input)?);
    if mesh.triangles.is_empty() {
        return Err(Failure::in_file(input, "it has points but no triangles: mesh it first, with hermesh reconstruct"));
    }
    let mut measures = hermesh::measure_with(&mesh, &options, &()).map_err(|error| match error.code() {
        ErrorCode::InvalidOption => error.into(),
        _ => Failure::in_file(input, error),
    })?;
    measures.warnings.iter_mut().for_each(|warning| *warning = with_flags(warning));
    measures.warnings.iter().for_each(|warning| failure::warn(warning));
    let unit = mesh.coordinate_system.as_ref().and_then(|system| system.unit.as_deref());
    failure::print(if *json { format!("{:#}", serde_json::json!(measures)) } else { table(&measures, unit) })
}

fn table(measures: &Measures, unit: Option<&str>) -> String {
    let figure = |value: f64, power: char| {
        let decimals = if value == 0.0 { 0 } else { (DIGITS - value.abs().log10()).max(0.0) as usize };
        let unit = match unit {
            None => String::new(),
            Some("metre") => format!(" m{power}"),
            Some("foot") => format!(" ft{power}"),
            Some("US survey foot") => format!(" US survey ft{power}"),
            Some(length) => format!(" ({length}){power}"),
        };
        format!("{value:.decimals$}{unit}")
    };
    let no_volume = match (measures.watertight, measures.crossings) {
        (false, _) => "none: the mesh is not closed",
        (true, 0) => "none: its pieces disagree on what is inside",
        (true, _) => "none: the mesh crosses itself",
    };
    let mut rows = vec![
        ("area", figure(measures.area, '²')),
        ("volume", measures.volume.map_or(no_volume.to_owned(), |volume| figure(volume, '³'))),
        ("watertight", if measures.watertight { "yes" } else { "no" }.to_owned()),
        ("crossings", measures.crossings.to_string()),
        ("holes", measures.holes.to_string()),
        ("pieces", measures.pieces.to_string()),
        ("floating", measures.floating.to_string()),
        ("footprint", figure(measures.footprint, '²')),
    ];
    if let Some(ground) = &measures.ground {
        rows.extend([
            ("above ground", figure(ground.above, '³')),
            ("below ground", figure(ground.below, '³')),
            ("area in plan", figure(ground.area, '²')),
            ("ground", ground.basis.clone()),
        ]);
    }
    rows.iter().map(|(label, value)| format!("{label:13} {value}")).collect::<Vec<_>>().join("\n")
}
