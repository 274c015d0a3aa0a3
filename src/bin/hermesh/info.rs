//! `hermesh info`.

use std::path::PathBuf;

use glam::{DVec3, Vec3};
use hermesh::CoordinateSystem;
use hermesh::io::{Class, Loaded, Skipped};
use serde::Serialize;

use crate::failure::{self, Result};
use crate::files::ReadFlags;

/// Describe a point cloud
#[derive(clap::Args)]
pub struct Arguments {
    /// A cloud or a mesh
    input: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: ReadFlags,
}

/// Positions are in world coordinates.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Summary {
    format: &'static str,
    points: usize,
    dropped: Skipped,
    has_normals: bool,
    has_colors: bool,
    min: [f64; 3],
    max: [f64; 3],
    centroid: [f64; 3],
    mean_color: Option<[f64; 3]>,
    viewpoints: Vec<[f64; 3]>,
    classes: Vec<Class>,
    coordinate_system: Option<CoordinateSystem>,
    warnings: Vec<String>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let summary = Summary::of(arguments.reading.read(&arguments.input)?);
    failure::print(if arguments.json { format!("{:#}", serde_json::json!(summary)) } else { summary.table() })
}

impl Summary {
    fn of(Loaded { cloud, format, dropped, classes, warnings, .. }: Loaded) -> Self {
        let count = cloud.positions.len() as f64;
        let world = |position: DVec3| (DVec3::from(cloud.origin) + position + 0.0).to_array();
        let (mut min, mut max, mut sum) = (Vec3::MAX, Vec3::MIN, DVec3::ZERO);
        for position in cloud.positions.iter().map(|&position| Vec3::from(position)) {
            (min, max, sum) = (min.min(position), max.max(position), sum + position.as_dvec3());
        }
        let total = |colors: &Vec<[u8; 3]>| colors.iter().map(|color| DVec3::from(color.map(f64::from))).sum::<DVec3>();
        Self {
            format,
            points: cloud.positions.len(),
            dropped,
            has_normals: cloud.normals.is_some(),
            has_colors: cloud.colors.is_some(),
            min: world(min.as_dvec3()),
            max: world(max.as_dvec3()),
            centroid: world(sum / count),
            mean_color: cloud.colors.as_ref().map(|colors| (total(colors) / count).to_array()),
            viewpoints: cloud.viewpoints.iter().map(|it| world(Vec3::from(it.position).as_dvec3())).collect(),
            classes,
            coordinate_system: cloud.coordinate_system,
            warnings,
        }
    }

    fn table(&self) -> String {
        let size = DVec3::from(self.max) - DVec3::from(self.min);
        // Six digits of the cloud's own size, whatever its units.
        let decimals = if size == DVec3::ZERO { 6 } else { (6.0 - size.max_element().log10()).max(0.0) as usize };
        let figure = |value: f64| {
            let text = format!("{value:.decimals$}");
            if text.parse() == Ok(0.0) { text.replace('-', "") } else { text }
        };
        let triple = |values: [f64; 3]| values.map(figure).join("  ");
        let dropped = self.dropped.to_string();
        let mut rows = vec![
            ("format", self.format.to_owned()),
            ("points", self.points.to_string()),
            ("dropped", if dropped.is_empty() { "none".to_owned() } else { dropped }),
            ("normals", if self.has_normals { "yes" } else { "no" }.to_owned()),
            ("colours", self.mean_color.map_or("no".to_owned(), |[r, g, b]| format!("yes, mean {r:.0} {g:.0} {b:.0}"))),
            ("min", triple(self.min)),
            ("max", triple(self.max)),
            ("size", triple(size.to_array())),
            ("centroid", triple(self.centroid)),
        ];
        if let Some(CoordinateSystem { name, epsg, unit, .. }) = &self.coordinate_system {
            let code = epsg.map(|code| format!("EPSG:{code}")).filter(|code| !name.contains(code));
            rows.push(("system", code.map_or_else(|| name.clone(), |code| format!("{name} ({code})"))));
            rows.extend(unit.clone().map(|unit| ("unit", unit)));
        }
        rows.extend(
            self.classes.iter().map(|it| ("class", format!("{}, {}: {} points", it.class, it.name, it.points))),
        );
        rows.extend(self.viewpoints.iter().map(|&viewpoint| ("scanner", triple(viewpoint))));
        rows.iter().map(|(label, value)| format!("{label:9} {value}")).collect::<Vec<_>>().join("\n")
    }
}
