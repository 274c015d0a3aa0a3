//! Small smooth patches whose normals agree beyond doubt, and the votes between them.
//!
//! Around a noisy knife edge, fitted normals turn smoothly the wrong way. So a point at such a feature stays alone.

use std::ops::Range;

use glam::Vec3;

use super::sets::{Ballot, Link, Member, Sets};
use super::{Evidence, Graph};
use crate::Result;
use crate::prepare::Points;
use crate::prepare::fit::Kind;
use crate::prepare::scale::NOISY;
use crate::tools::bits::{larger, set_bits};
use crate::tools::parallel::{split, tabulate};
use crate::vocabulary::progress::Progress;

/// Points in a patch, at most. It bounds the harm of a wrong link that looked certain.
const RUN: usize = 512;
/// Runs in one task.
const RUNS_PER_TASK: usize = 8;
/// How much the heights count in a vote. At 4 they overrule parallel normals once the chord is 30° off both planes.
const STEEP: f32 = 4.0;
/// What the least certain vote counts: at a feature, and between two well fitted faces.
const LEAST_CERTAINTY: [f32; 2] = [0.15, 0.4];
/// A stronger vote than this joins two points into one patch.
const CERTAIN: f32 = 0.9;

pub(super) struct Patches {
    /// Each point's patch.
    pub(super) members: Vec<Member>,
    pub(super) links: Vec<Link>,
    /// Each task's points and patches.
    tasks: Vec<(Range<usize>, Range<usize>)>,
}

/// From 1 if two neighbours' normals certainly agree to −1 if one is certainly flipped.
///
/// On a smooth surface or across a crease, each point is below the other's plane, or each above. So the heights' product
/// tells where the normals' own product cannot: at a right angle, and between the two sides of a thin wall.
#[inline(always)]
fn vote(points: &Points, evidence: Evidence, a: usize, b: usize) -> f32 {
    let (chord, first, second) = (points.position(b) - points.position(a), points.normal(a), points.normal(b));
    // The fit left about this much of the noise.
    let noise = NOISY * points.support(a);
    let beyond_noise = |height: f32| larger(height.abs() - noise, 0.0).copysign(height);
    let steep = beyond_noise(chord.dot(first)) * beyond_noise(chord.dot(second)) / (chord.length_squared() + 1e-30);
    let parallel = first.dot(second);
    // A skin lies a little outside a sheet that it meets. That step is no wall, but the sheet may be a part's core.
    if evidence.is(a, Kind::Skin) != evidence.is(b, Kind::Skin) {
        return parallel * LEAST_CERTAINTY[0];
    }
    let vote = (parallel - STEEP * steep).clamp(-1.0, 1.0);
    // Only a flat, parallel pair gets near 1.
    let certainty = parallel * parallel * larger(1.0 - 8.0 * steep.abs(), 0.0);
    let is_plain = !evidence.is(a, Kind::Feature) && !evidence.is(b, Kind::Feature);
    vote * larger(certainty, LEAST_CERTAINTY[usize::from(is_plain)])
}

impl Patches {
    pub(super) fn grow(points: &Points, graph: Graph, evidence: Evidence, progress: Progress) -> Result<Self> {
        let starts = (0..points.len()).step_by(RUN * RUNS_PER_TASK);
        let spans: Vec<_> = starts.map(|start| start..points.len().min(start + RUN * RUNS_PER_TASK)).collect();
        let mut members = tabulate(points.len(), |_| Member::default());
        let batches = split(&mut members, spans.iter().map(Range::len));
        let counts = progress.part(0.0, 0.5).map(spans.iter().zip(batches).collect(), |(span, members)| {
            let mut sets = Sets::new(span.len());
            let plain: Vec<bool> = span.clone().map(|at| !evidence.is(at, Kind::Feature)).collect();
            for at in span.clone().filter(|at| plain[at - span.start]) {
                for other in graph[at].iter().map(|&other| other as usize).filter(|other| other / RUN == at / RUN) {
                    let (here, there) = (at - span.start, other - span.start);
                    if plain[there] && !sets.are_joined(here, there) {
                        let vote = vote(points, evidence, at, other);
                        if vote.abs() > CERTAIN {
                            sets.join(here, there, vote < 0.0);
                        }
                    }
                }
            }
            // A set's root is its first point, so it is numbered before the rest.
            let mut count = 0;
            for at in 0..members.len() {
                let root = sets.find(at);
                members[at] =
                    Member::new(if root.set() == at { count } else { members[root.set()].set() }, root.turned());
                count += usize::from(root.set() == at);
            }
            count
        })?;

        let mut tasks: Vec<(Range<usize>, Range<usize>)> = Vec::new();
        for (span, count) in spans.into_iter().zip(counts) {
            let first = tasks.last().map_or(0, |task| task.1.end);
            tasks.push((span, first..first + count));
        }
        let members = tabulate(members.len(), |at| {
            Member::new(tasks[at / (RUN * RUNS_PER_TASK)].1.start + members[at].set(), members[at].turned())
        });
        let links = progress.part(0.5, 1.0).map(tasks.iter().collect(), |(span, _)| {
            let mut links = Ballot::default();
            for at in span.clone() {
                let differs = |(rank, &other): (usize, &u32)| {
                    u64::from(members[at].set() != members[other as usize].set()) << rank
                };
                for other in
                    set_bits(graph[at].iter().enumerate().map(differs).sum()).map(|rank| graph[at][rank] as usize)
                {
                    links.add(Link::between(members[at], members[other], vote(points, evidence, at, other)));
                }
            }
            links.links
        })?;
        Ok(Self { members, links: links.concat(), tasks })
    }

    /// A sum for each patch. `add` gets each point with its normal turned the patch's way.
    pub(super) fn sum<T: Clone + Default + Send>(
        &self,
        points: &Points,
        progress: Progress,
        add: impl Fn(&mut T, usize, Vec3) + Sync,
    ) -> Result<Vec<T>> {
        let batches = progress.map(self.tasks.iter().collect(), |(span, patches)| {
            let mut sums = vec![T::default(); patches.len()];
            for (at, member) in span.clone().zip(&self.members[span.clone()]) {
                let normal = if member.turned() { -points.normal(at) } else { points.normal(at) };
                add(&mut sums[member.set() - patches.start], at, normal);
            }
            sums
        })?;
        Ok(batches.concat())
    }
}
