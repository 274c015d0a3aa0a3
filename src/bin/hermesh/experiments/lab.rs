//! Runs one reconstruction, measures it against the truth, and records it in a table and a picture.

use std::path::Path;

use hermesh::{Mesh, Model, Options};

use super::clouds::{Sample, cloud};
use super::picture::Panel;
use crate::failure::Result;

/// What every table of meshes reports, after the columns that say what was run.
const MEASURES: [&str; 7] =
    ["Centres", "Forward mean", "Forward max", "Backward mean", "Backward max", "Pieces", "Holes"];
/// Distances are printed in this unit of the box [-1, 1]³.
const UNIT: f64 = 1e-3;

/// What all experiments share.
pub struct Lab<'a> {
    pub truth: &'a Mesh,
    pub clean: &'a [Sample],
    /// The side of the square of surface that each clean sample stands for.
    pub spacing: f64,
    /// Where to write each mesh.
    pub meshes: Option<&'a Path>,
}

/// The outcome of one experiment.
pub struct Outcome {
    name: &'static str,
    rows: Vec<Vec<String>>,
    pub panels: Vec<Panel>,
}

impl Outcome {
    pub fn with_columns(name: &'static str, columns: &[&str]) -> Self {
        let header = columns.iter().map(|&title| title.to_owned()).collect();
        Self { name, rows: vec![header, vec!["---".to_owned(); columns.len()]], panels: Vec::new() }
    }

    /// For a table of meshes, whose rows start with these `labels`.
    pub fn of_meshes(name: &'static str, labels: &[&str]) -> Self {
        Self::with_columns(name, &[labels, &MEASURES].concat())
    }

    pub fn add_row(&mut self, mut cells: Vec<String>) {
        cells.resize(self.rows[0].len(), String::new());
        self.rows.push(cells);
    }

    pub fn markdown(&self) -> String {
        self.rows.iter().map(|cells| format!("| {} |\n", cells.join(" | "))).collect()
    }

    /// Puts the points in the picture, and opens them for runs.
    pub fn input(&mut self, samples: &[Sample]) -> Model {
        self.panels.push(Panel::of_points(samples));
        Model::new(cloud(samples))
    }
}

impl Lab<'_> {
    /// Adds one row and one panel. A run that fails is a result too, and its row holds the error's code.
    pub fn run(&self, outcome: &mut Outcome, model: &mut Model, labels: &[&str], options: &Options) -> Result<()> {
        let mut cells: Vec<String> = labels.iter().map(|&label| label.to_owned()).collect();
        let made = match model.reconstruct(options, &()) {
            Ok(made) => made,
            Err(error) => {
                cells.push(error.code().as_str().to_owned());
                outcome.add_row(cells);
                outcome.panels.push(Panel::of_mesh(&Mesh::default()));
                return Ok(());
            }
        };
        let (apart, measures) = (hermesh::compare(self.truth, &made.mesh, &())?, hermesh::measure(&made.mesh)?);
        cells.push(made.report.centers.to_string());
        for way in [apart.forward, apart.backward] {
            cells.extend([format!("{:.3}", way.mean / UNIT), format!("{:.1}", way.max / UNIT)]);
        }
        cells.extend([measures.pieces, measures.holes].map(|count| count.to_string()));
        outcome.add_row(cells);
        outcome.panels.push(Panel::of_mesh(&made.mesh));
        if let Some(folder) = self.meshes {
            super::save_mesh(&folder.join(format!("{}-{}.ply", outcome.name, outcome.rows.len() - 2)), &made.mesh)?;
        }
        Ok(())
    }
}
