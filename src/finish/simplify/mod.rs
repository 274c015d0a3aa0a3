//! Fewer triangles, by collapsing the edges that change the surface least.
//!
//! The topology stays, no triangle comes to cross another, and the result does not depend on the thread count.

mod collapse;
mod quadric;
mod refit;
mod round;
mod state;
mod witness;

use self::round::round;
use self::state::State;
use super::settle::set_normals_where;
use crate::Result;
use crate::mesh::{Draft, Vertex};
use crate::tools::groups::Groups;
use crate::tools::parallel::{pick, tabulate};
use crate::tools::sorting::{pair_key, sort_by_key};
use crate::vocabulary::progress::Progress;

/// A round takes at most this share of the edges, so that the costly ones wait for the cheap ones' neighbours.
const MOST_SHARE: f32 = 0.8;
/// And at least this, so that the last few triangles do not take many rounds.
const LEAST_SHARE: f32 = 0.06;
/// The rounds end when this many in turn, each with other cuts, remove under this share of what they might.
const STALLED: (u32, f32) = (2, 0.02);
/// The witnesses are held to this share of the distance, which leaves room for the surface between them.
const WITNESS_SHARE: f32 = 0.88;

#[derive(Clone, Copy)]
pub(crate) struct Goal {
    pub(crate) triangles: Option<usize>,
    pub(crate) distance: Option<f32>,
    /// Whether the colours' edges count.
    pub(crate) colored: bool,
    /// This many vertices at the start, which are on the rim, stay as they are and where they are.
    pub(crate) held: u32,
}

pub(crate) struct Simplified {
    pub(crate) small: Draft,
    /// The mean and the largest distance to it from the full mesh's vertices.
    pub(crate) error: [f32; 2],
    /// For each vertex, one of the full mesh's that it stands for.
    pub(crate) sources: Vec<u32>,
}

pub(crate) fn simplify(full: &Draft, goal: Goal, progress: Progress) -> Result<Simplified> {
    let fans = Groups::new(full.vertices.len(), full.triangles.as_flattened());
    let mut mesh = State::of(full, &fans, goal.colored);
    let mut rounds = Rounds { number: 0, held: goal.held, progress: progress.part(0.0, 0.75) };
    if let Some(distance) = goal.distance.map(|distance| WITNESS_SHARE * distance) {
        mesh.witnesses = witness::witnesses(full, &fans, distance);
        mesh = rounds.run(mesh, 0, Some(distance))?;
        mesh.witnesses = Vec::new();
    }
    drop(fans);
    // Refitting would void the witnesses' word, unless the budget has already.
    let budget = goal.triangles.filter(|&budget| budget < mesh.triangles.len());
    if let Some(budget) = budget {
        mesh = rounds.run(mesh, budget, None)?;
    }
    let State { nodes, triangles, .. } = mesh;
    let mut vertices: Vec<Vertex> = tabulate(nodes.len(), |at| full.vertices[nodes[at].source as usize]);
    vertices.iter_mut().zip(&nodes).for_each(|(vertex, node)| vertex.position = node.position);
    let mut small = Draft { vertices, triangles };
    if budget.is_some() || goal.colored {
        refit::refit(full, &mut small, budget.is_some(), progress.part(0.75, 0.9))?;
    }
    set_normals_where(&mut small, &|_| true);
    let error = refit::error(full, &small, progress.part(0.9, 1.0))?;
    let (mut sources, held): (Vec<u32>, _) = (nodes.iter().map(|node| node.source).collect(), ..goal.held as usize);
    if goal.held > 0 {
        let mut order = Vec::from_iter(0..sources.len() as u32);
        sort_by_key(&mut order, |&at| pair_key(sources[at as usize].min(goal.held), at));
        (small, sources) = (small.reordered(&order), pick(&sources, &order));
        small.vertices[held].copy_from_slice(&full.vertices[held]);
    }
    Ok(Simplified { small, error, sources })
}

struct Rounds<'a> {
    number: u32,
    held: u32,
    /// What is left of it.
    progress: Progress<'a>,
}

impl Rounds<'_> {
    fn run(&mut self, mut mesh: State, budget: usize, distance: Option<f32>) -> Result<State> {
        let (mut boost, mut stalled) = (1.0, 0);
        while mesh.triangles.len() > budget && stalled < STALLED.0 {
            let (count, excess) = (mesh.triangles.len(), mesh.triangles.len() - budget);
            let share = (MOST_SHARE * excess as f32 / count as f32).max(LEAST_SHARE) * boost;
            mesh = round(&mesh, self.number, self.held, (share, excess), distance, self.progress.part(0.0, 0.4))?;
            (self.number, self.progress) = (self.number + 1, self.progress.part(0.4, 1.0));
            let done = (count - mesh.triangles.len()) as f32 / (excess as f32).min(share.min(1.0) * count as f32);
            stalled = if share >= 1.0 && done < STALLED.1 { stalled + 1 } else { 0 };
            // Cheap edges that may not collapse take up the share.
            if done < 0.25 && share < 1.0 {
                boost *= 1.5;
            }
        }
        Ok(mesh)
    }
}
