//! Averages points that lie much closer together than their supports are wide into one centre, so that the cost of
//! a field follows the size of the mesh and not the number of points. Points that face apart are not merged.

use glam::{Vec3, Vec4};

use super::adaptive::Supports;
use crate::Result;
use crate::field::Layer;
use crate::geometry::Bounds;
use crate::index::{Extent, Tree, arrange};
use crate::pipeline::Progress;
use crate::prepare::Points;
use crate::util::{concat, spread, tabulate};

/// Groups that a point is offered to: the latest ones, which the leaf order makes the nearest.
const WINDOW: usize = 16;
/// A support with this many points in it has enough to share. One on a clean cloud has 27.
const CROWDED: f32 = 70.0;
/// A support's radius over a group's. Larger groups begin to show in the error.
const GROUPS_PER_SUPPORT: f32 = 5.5;
/// The least cosine between the normals of a group's first point and the others, which is 18°.
const PARALLEL: f32 = 0.95;

fn is_crowded(support: f32, area: f32) -> bool {
    std::f32::consts::PI * support * support > CROWDED * area
}

/// Whether enough points would merge to pay for sorting the centres again.
pub(super) fn pays(points: &Points, supports: Supports) -> bool {
    let sampled = spread(points.len(), 1024);
    let crowded = sampled.clone().filter(|&at| is_crowded(supports.of(points.balls[at].w), points.normals[at].w));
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

pub(super) fn merged(points: &Points, supports: Supports, progress: Progress) -> Result<Layer> {
    let groups = progress.part(0.0, 0.6).map(points.tree.tasks(), |task| {
        let mut groups: Vec<Group> = Vec::new();
        let (mut seeds, mut directions) = ([[1e18_f32; WINDOW]; 3], [Vec3::ZERO; WINDOW]);
        for at in task.balls() {
            let (position, normal, area) = (points.position(at), points.normal(at), points.normals[at].w);
            let support = supports.of(points.balls[at].w);
            let reach = if is_crowded(support, area) { support / GROUPS_PER_SUPPORT } else { 0.0 };
            let near = within(&seeds, position, reach);
            let slot = crate::util::set_bits(near).find(|&slot| directions[slot].dot(normal) > PARALLEL);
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
        let center = |group: &Group| {
            let color = (group.color / group.area + 0.5).to_array().map(|channel| channel as u8);
            (group.ball().to_array(), (group.normal / group.area).normalize().to_array(), group.area, color)
        };
        groups.iter().map(center).collect::<Vec<_>>()
    })?;
    let centers = concat(&{ groups });
    let position = |at: usize| Vec4::from(centers[at].0).truncate();
    let bulk = Bounds::around(spread(centers.len(), 256).map(position));
    let arranged = arrange(centers.len(), |at| Some(position(at)), bulk, false, progress.part(0.6, 1.0))?;
    let center = |at: usize| &centers[arranged.items[at].source as usize];
    let balls = tabulate(centers.len(), |at| Vec4::from(center(at).0));
    Ok(Layer {
        planes: tabulate(balls.len(), |at| Vec3::from(center(at).1).extend(0.0)),
        weights: tabulate(balls.len(), |at| center(at).2),
        colors: points.colors.as_ref().map(|_| tabulate(balls.len(), |at| center(at).3)),
        tree: Tree::new(arranged.starts, &balls, Extent::Balls),
        balls,
    })
}

/// A bit for each seed within `reach` of the position.
#[inline]
fn within(seeds: &[[f32; WINDOW]; 3], position: Vec3, reach: f32) -> u64 {
    use crate::simd::{Lanes, Triple};
    let (position, limit) = (Triple::<wide::f32x4>::splat(position.as_ref()), wide::f32x4::splat(reach * reach));
    (0..WINDOW).step_by(4).fold(0, |near, at| {
        let offset = Triple::load(seeds, at).minus(position);
        near | u64::from(offset.dot(offset).less(limit).sign_bits()) << at
    })
}
