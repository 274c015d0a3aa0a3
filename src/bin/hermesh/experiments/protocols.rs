//! The experiments. docs/paper.md says what each one shows, and how it differs from the paper's.

use hermesh::{CenterChoice, Method, Options};

use super::clouds::{self, Sample};
use super::lab::{Lab, Outcome};
use crate::failure::Result;

/// The paper's noise levels in per cent, with the amplifier s that it uses for each.
const NOISE_LEVELS: [(u32, f64); 3] = [(10, 1.9), (30, 2.7), (60, 3.5)];
/// The cell width in spacings of the clean cloud. Runs share it, so that they get about as many triangles.
const CELL: f64 = 1.2;

pub struct Protocol {
    pub name: &'static str,
    /// Panels in one row of the picture.
    pub columns: usize,
    pub run: fn(&Lab, &'static str) -> Result<Outcome>,
}

pub const PROTOCOLS: [Protocol; 7] = [
    Protocol { name: "noise", columns: 3, run: noise },
    Protocol { name: "amplifier", columns: 3, run: amplifier },
    Protocol { name: "regularisation", columns: 3, run: regularisation },
    Protocol { name: "uneven", columns: 3, run: uneven },
    Protocol { name: "scans", columns: 3, run: scans },
    Protocol { name: "sparse", columns: 4, run: sparse },
    Protocol { name: "coefficients", columns: 0, run: coefficients },
];

fn options(lab: &Lab, method: Method, support_scale: Option<f64>) -> Options {
    let mut options = Options::default();
    (options.method, options.support_scale, options.cell_size) = (method, support_scale, Some(CELL * lab.spacing));
    options
}

/// One in `factor` of the clean samples.
fn thinned<'a>(lab: &Lab<'a>, factor: usize) -> &'a [Sample] {
    &lab.clean[..lab.clean.len() / factor]
}

/// The published method at `scale`, and `auto` left to itself.
fn paper_and_auto(lab: &Lab, outcome: &mut Outcome, label: &str, samples: &[Sample], scale: f64) -> Result<()> {
    let mut model = outcome.input(samples);
    let published = format!("`paper`, s = {scale}");
    lab.run(outcome, &mut model, &[label, &published], &options(lab, Method::Paper, Some(scale)))?;
    lab.run(outcome, &mut model, &[label, "`auto`"], &options(lab, Method::Auto, None))
}

fn noise(lab: &Lab, name: &'static str) -> Result<Outcome> {
    let mut outcome = Outcome::of_meshes(name, &["Noise", "Method"]);
    paper_and_auto(lab, &mut outcome, "none", lab.clean, 1.0)?;
    for (percent, scale) in NOISE_LEVELS {
        paper_and_auto(lab, &mut outcome, &format!("{percent}%"), &clouds::noisy(lab.clean, percent), scale)?;
    }
    Ok(outcome)
}

fn amplifier(lab: &Lab, name: &'static str) -> Result<Outcome> {
    let mut outcome = Outcome::of_meshes(name, &["Method", "s"]);
    let mut model = hermesh::Model::new(clouds::cloud(&clouds::noisy(lab.clean, 10)));
    for (label, method) in [("`paper`", Method::Paper), ("`auto`", Method::Auto)] {
        for scale in [1.0, 1.9, 3.5] {
            lab.run(&mut outcome, &mut model, &[label, &scale.to_string()], &options(lab, method, Some(scale)))?;
        }
    }
    Ok(outcome)
}

fn regularisation(lab: &Lab, name: &'static str) -> Result<Outcome> {
    const FACTOR: usize = 10;
    let mut outcome = Outcome::of_meshes(name, &["Method", "η"]);
    let mut model = hermesh::Model::new(clouds::cloud(&clouds::noisy(thinned(lab, FACTOR), 10)));
    let support = 4.0 * lab.spacing * (FACTOR as f64).sqrt();
    for (method, labels, eta) in [
        (Method::Exact, ["`exact`", "0.001"], 0.001),
        (Method::Exact, ["`exact`", "100/ρ²"], 100.0 / (support * support)),
        (Method::Paper, ["`paper`", "100/ρ²"], 100.0 / (support * support)),
    ] {
        let mut options = options(lab, method, None);
        (options.support, options.eta) = (Some(support), Some(eta));
        lab.run(&mut outcome, &mut model, &labels, &options)?;
    }
    Ok(outcome)
}

fn uneven(lab: &Lab, name: &'static str) -> Result<Outcome> {
    let mut outcome = Outcome::of_meshes(name, &["Method", "Centres from"]);
    let mut model = outcome.input(&clouds::uneven(lab.clean, 20));
    for (method, scale, centers, labels) in [
        (Method::Paper, Some(2.1), CenterChoice::All, ["`paper`, s = 2.1", "all points"]),
        (Method::Paper, Some(1.0), CenterChoice::Select, ["`paper`, s = 1", "the cover"]),
        (Method::Paper, Some(1.0), CenterChoice::All, ["`paper`, s = 1", "all points"]),
        (Method::Auto, None, CenterChoice::All, ["`auto`", "all points"]),
        (Method::Auto, None, CenterChoice::Select, ["`auto`", "the cover"]),
    ] {
        let mut options = options(lab, method, scale);
        options.centers = centers;
        lab.run(&mut outcome, &mut model, &labels, &options)?;
    }
    Ok(outcome)
}

fn scans(lab: &Lab, name: &'static str) -> Result<Outcome> {
    let mut outcome = Outcome::of_meshes(name, &["Scans", "Method"]);
    let pixel = lab.spacing as f32;
    for (label, misalignment) in [("aligned", 0.0), ("misaligned", 4.0 * pixel)] {
        paper_and_auto(lab, &mut outcome, label, &clouds::scans(lab.truth, pixel, misalignment), 3.0)?;
    }
    Ok(outcome)
}

fn sparse(lab: &Lab, name: &'static str) -> Result<Outcome> {
    let mut outcome = Outcome::of_meshes(name, &["Points", "Method"]);
    for samples in [thinned(lab, 50), thinned(lab, 10)] {
        let mut model = outcome.input(samples);
        for (label, method) in [("`paper`", Method::Paper), ("`auto`", Method::Auto), ("`exact`", Method::Exact)] {
            lab.run(&mut outcome, &mut model, &[&samples.len().to_string(), label], &options(lab, method, None))?;
        }
    }
    Ok(outcome)
}

fn coefficients(lab: &Lab, name: &'static str) -> Result<Outcome> {
    let columns = ["Cloud", "m", "η", "‖λ̃ − λ‖∞", "Relative", "Lemma 1's bound", "Lemma 2's bound"];
    let mut outcome = Outcome::with_columns(name, &columns);
    let noisy = clouds::noisy(thinned(lab, 5), 10);
    let inputs = [("clean", lab.clean, 1.0), ("clean", thinned(lab, 10), 1.0), ("10% noise", &noisy, 1.9)];
    for (kind, samples, scale) in inputs {
        let mut options = options(lab, Method::Paper, Some(scale));
        for which in ["the paper's η", "twice that"] {
            let found = hermesh::verify(clouds::cloud(samples), &options, &())?;
            let bound = |bound: Option<f64>| bound.map_or("none".to_owned(), |bound| format!("{bound:.1e}"));
            outcome.add_row(vec![
                format!("{} points, {kind}, {which}", samples.len()),
                found.m.to_string(),
                format!("{:.0}", found.eta),
                format!("{:.2e}", found.error),
                format!("{:.1}%", 100.0 * found.relative_error),
                bound(found.lemma1_bound),
                bound(found.lemma2_bound),
            ]);
            options.eta = Some(2.0 * found.eta);
        }
    }
    Ok(outcome)
}
