//! Averages points that lie much closer together than their supports are wide into one centre, so that the cost of
//! a field follows the size of the mesh and not the number of points. Points that face apart are not merged.

use glam::{Vec3, Vec4};

use super::adaptive::Supports;
use crate::Result;
use crate::field::{Layer, Levels};
use crate::index::{Extent, Runs, Task, Tree, starts_of};
use crate::prepare::Points;
use crate::tools::bits::{larger, set_bits, smaller};
use crate::tools::geometry::Bounds;
use crate::tools::parallel::append;
use crate::tools::statistics::spread;
use crate::vocabulary::progress::Progress;

/// Groups that a point is offered to: the latest ones, which the leaf order makes the nearest.
const WINDOW: usize = 16;
/// A support with this many points in it has enough to share. One on a clean cloud has 27.
const CROWDED: f32 = 70.0;
/// A support's radius over a group's. Larger groups begin to show in the error.
const GROUPS_PER_SUPPORT: f32 = 5.5;
/// The same two for a support that a fit has widened. Its points show nothing finer than that fit, and so need no more
/// centres than a clean cloud has.
const WIDENED: f32 = 40.0;
const GROUPS_PER_FIT: f32 = 3.0;
/// The least cosine between the normals of a group's first point and the others, which is 18°.
const PARALLEL: f32 = 0.95;
/// Tasks whose centres are held apart from the layer at one time: about half a million points.
const TASKS_PER_BATCH: usize = 256;

/// How far from a group's first point this one may lie, given the support that it gets. It is 0 if it stays alone.
#[inline]
fn reach(points: &Points, at: usize, support: f32) -> f32 {
    let holds = |support: f32| std::f32::consts::PI * support * support / points.area(at);
    let (fitted, alone) = (
        smaller(points.support(at), support),
        if holds(support) > CROWDED { support / GROUPS_PER_SUPPORT } else { 0.0 },
    );
    if holds(fitted) > WIDENED { larger(alone, fitted / GROUPS_PER_FIT) } else { alone }
}

/// Whether enough points would merge to pay for the pass.
pub(super) fn pays(points: &Points, supports: Supports, levels: &Levels) -> bool {
    let sampled = spread(points.len(), 1024);
    let crowded = sampled.clone().filter(|&at| reach(points, at, supports.of(&points.balls[at..=at], levels)[0]) > 0.0);
    4 * crowded.count() > sampled.count()
}

/// Sums by area, relative to the first point.
#[derive(Clone, Copy, Default)]
struct Group {
    seed: Vec3,
    area: f32,
    offset: Vec3,
    support: f32,
    normal: Vec3,
    /// Σ n·offset.
    height: f32,
    color: Vec3,
}

impl Group {
    /// On a curved surface the mean of the points lies under it by half of what the mean of their planes lies over.
    fn ball(&self) -> Vec4 {
        let (mean, normal) = (self.offset / self.area, self.normal / self.area);
        let lift = (self.height / self.area - normal.dot(mean)) / 2.0;
        (self.seed + mean + normal * lift).extend(self.support / self.area)
    }
}

/// One task's centres, in leaf order.
struct Merged {
    balls: Vec<Vec4>,
    planes: Vec<Vec4>,
    areas: Vec<f32>,
    colors: Vec<[u8; 3]>,
    leaves: Vec<u8>,
}

pub(super) fn merged(points: &Points, supports: Supports, levels: &Levels, progress: Progress) -> Result<Layer> {
    // Room for the most that there can be, since growing would hold an array twice.
    let (mut balls, mut planes) = (Vec::with_capacity(points.len()), Vec::with_capacity(points.len()));
    let mut weights = Vec::with_capacity(points.len());
    let mut colors = points.colors.as_ref().map(|colors| Vec::with_capacity(colors.len()));
    let (tasks, mut leaves) = (points.tree.tasks(), Vec::new());
    let share = TASKS_PER_BATCH as f32 / tasks.len().next_multiple_of(TASKS_PER_BATCH) as f32;
    for (batch, tasks) in tasks.chunks(TASKS_PER_BATCH).enumerate() {
        let progress = progress.part(batch as f32 * share, (batch + 1) as f32 * share);
        let merged = progress.map(tasks.to_vec(), |task| merge_task(points, supports, levels, task))?;
        append(&mut balls, &merged.iter().map(|task| &*task.balls).collect::<Vec<_>>());
        append(&mut planes, &merged.iter().map(|task| &*task.planes).collect::<Vec<_>>());
        append(&mut weights, &merged.iter().map(|task| &*task.areas).collect::<Vec<_>>());
        if let Some(colors) = &mut colors {
            append(colors, &merged.iter().map(|task| &*task.colors).collect::<Vec<_>>());
        }
        leaves.extend(merged.iter().flat_map(|task| &task.leaves));
    }
    balls.shrink_to_fit();
    planes.shrink_to_fit();
    weights.shrink_to_fit();
    colors.iter_mut().for_each(Vec::shrink_to_fit);
    Ok(Layer { tree: Tree::new(starts_of(leaves.iter()), &balls, Extent::Balls), balls, planes, weights, colors })
}

fn merge_task(points: &Points, supports: Supports, levels: &Levels, task: Task) -> Merged {
    let (groups, runs) = group(points, supports, levels, task);
    let balls: Vec<Vec4> = groups.iter().map(Group::ball).collect();
    let (items, leaves) = runs.into_leaves(balls.iter().map(|ball| ball.truncate()));
    let ordered = || items.iter().map(|item| &groups[item.source as usize]);
    let color = |group: &Group| (group.color / group.area + 0.5).to_array().map(|channel| channel as u8);
    Merged {
        balls: items.iter().map(|item| balls[item.source as usize]).collect(),
        planes: ordered().map(|group| (group.normal / group.area).normalize().extend(0.0)).collect(),
        areas: ordered().map(|group| group.area).collect(),
        colors: if points.colors.is_some() { ordered().map(color).collect() } else { Vec::new() },
        leaves,
    }
}

fn group(points: &Points, supports: Supports, levels: &Levels, task: Task) -> (Vec<Group>, Runs) {
    let (mut groups, mut runs) = (Vec::<Group>::with_capacity(task.balls().len()), Runs::default());
    let (mut seeds, mut directions) = ([[1e18_f32; WINDOW]; 3], [Vec3::ZERO; WINDOW]);
    for leaf in task.leaves() {
        let bounds = Bounds::of_centers(&points.balls[leaf.clone()]);
        let supports = supports.of(&points.balls[leaf.clone()], levels);
        runs.add(groups.len(), bounds, supports[0]);
        for (at, support) in leaf.zip(supports) {
            let (position, normal, area) = (points.position(at), points.normal(at), points.area(at));
            let reach = reach(points, at, support);
            let slot = set_bits(within(&seeds, position, reach)).find(|&slot| directions[slot].dot(normal) > PARALLEL);
            let index = slot.map_or(groups.len(), |slot| groups.len() - 1 - (groups.len() - 1 - slot) % WINDOW);
            if slot.is_none() {
                (seeds[0][index % WINDOW], seeds[1][index % WINDOW], seeds[2][index % WINDOW]) = position.into();
                directions[index % WINDOW] = normal;
                groups.push(Group { seed: position, ..Group::default() });
            }
            let group = &mut groups[index];
            let offset = (position - group.seed) * area;
            group.area += area;
            group.offset += offset;
            group.support += support * area;
            group.normal += normal * area;
            group.height += normal.dot(offset);
            if let Some(colors) = &points.colors {
                group.color += Vec3::from(colors[at].map(f32::from)) * area;
            }
        }
    }
    (groups, runs)
}

/// A bit for each seed within `reach` of the position.
#[inline]
fn within(seeds: &[[f32; WINDOW]; 3], position: Vec3, reach: f32) -> u64 {
    use crate::tools::simd::{Lanes, Triple};
    let (position, limit) = (Triple::<wide::f32x4>::splat(position.as_ref()), wide::f32x4::splat(reach * reach));
    (0..WINDOW).step_by(4).fold(0, |near, at| {
        let offset = Triple::load(seeds, at).minus(position);
        near | u64::from(offset.dot(offset).less(limit).sign_bits()) << at
    })
}
