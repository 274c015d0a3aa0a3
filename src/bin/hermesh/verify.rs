//! `hermesh verify`.

use std::path::PathBuf;

use hermesh::Verification;

use crate::failure::{self, Result};
use crate::files::ReadFlags;
use crate::flags::MethodFlags;
use crate::progress::Progress;

/// Compare the paper's closed form with the exact solution
///
/// The field is always tuned as by --method paper, and no mesh is made. Of the reconstruction's flags, only
/// --support-scale, --support, --eta, --centers, --normals, --viewpoint, --up and --threads matter.
#[derive(clap::Args)]
pub struct Arguments {
    /// A cloud or a mesh
    input: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    method: MethodFlags,
    #[command(flatten)]
    reading: ReadFlags,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let options = arguments.method.added_to(hermesh::Options::default())?;
    let cloud = arguments.reading.read(&arguments.input)?.cloud;
    let found = hermesh::verify(cloud, &options, &Progress::new());
    let found = found.map_err(|error| error.in_file(&arguments.input.display().to_string()))?;
    failure::print(if arguments.json { format!("{:#}", serde_json::json!(found)) } else { table(&found) })
}

fn table(found: &Verification) -> String {
    let bound = |bound: Option<f64>| bound.map_or("none at this η".to_owned(), |bound| format!("{bound:.3e}"));
    let mut lines = vec![
        format!("centres          {}", found.centers),
        format!("m                {}", found.m),
        format!("η                {:.6e}", found.eta),
        format!("‖λ̃ − λ‖∞         {:.3e}", found.error),
        format!("relative to ‖λ‖∞ {:.2}%", 100.0 * found.relative_error),
        format!("Lemma 1's bound  {}", bound(found.lemma1_bound)),
        format!("Lemma 2's bound  {}", bound(found.lemma2_bound)),
    ];
    if found.eta < 1.5 * found.row_sum_bound {
        let useful = 2.0 * found.row_sum_bound;
        lines.push(format!("Lemma 2 says little until η is well above Ā; --eta {useful:.2e} is twice Ā."));
    }
    lines.join("\n")
}
