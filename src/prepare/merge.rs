//! Averages points in voxels, where they lie far closer together than the scan resolves. No later search then takes
//! thousands of neighbours.

use glam::{UVec3, UVec4, Vec3, Vec3A, Vec4};

use super::{Facet, Points};
use crate::Result;
use crate::index::{Extent, Nearest, Runs, Task, Tree, starts_of};
use crate::tools::bits::mix;
use crate::tools::geometry::Bounds;
use crate::tools::parallel::concat;
use crate::vocabulary::progress::Progress;

/// The width of the voxels at a place, or 0 to leave its points as they are.
type Widths<'a> = dyn Fn(Vec3, &mut Nearest) -> f32 + Sync + 'a;

/// Sums over the points of one voxel.
#[derive(Clone, Copy, Default)]
struct Voxel {
    cell: UVec4,
    first: usize,
    count: u32,
    /// From the first point.
    offset: Vec3A,
    normal: Vec3A,
    color: Vec3A,
}

/// One task's means, in leaf order.
struct Means {
    balls: Vec<Vec4>,
    facets: Vec<Facet>,
    colors: Vec<[u8; 3]>,
    sources: Vec<u32>,
    counts: Vec<u32>,
    leaves: Vec<u8>,
}

/// Rounds a width down to one of four in each octave, so that neighbouring regions mostly share their grid.
pub(super) fn on_grid(width: f32) -> f32 {
    f32::from_bits(width.to_bits() & !0 << 21)
}

/// Each task keeps its own means, so nothing is sorted anew. It leaves the spacing unmeasured.
/// The points must not have been averaged before, or must have forgotten their counts.
pub(super) fn merge(points: &mut Points, widths: &Widths, progress: Progress) -> Result<()> {
    let batches = progress.map(points.tree.tasks(), |task| means(points, widths, task))?;
    // Freed first, since the means are held twice for a moment.
    (points.balls, points.facets, points.sources) = Default::default();
    points.balls = joined(&batches, |batch| &batch.balls);
    points.facets = joined(&batches, |batch| &batch.facets);
    points.colors = points.colors.is_some().then(|| joined(&batches, |batch| &batch.colors));
    points.sources = joined(&batches, |batch| &batch.sources);
    points.counts = Some(joined(&batches, |batch| &batch.counts));
    points.tree = Tree::new(starts_of(batches.iter().flat_map(|batch| &batch.leaves)), &points.balls, Extent::Centers);
    points.require_enough()
}

fn joined<T: Copy + Send + Sync>(batches: &[Means], array: fn(&Means) -> &[T]) -> Vec<T> {
    concat(&batches.iter().map(array).collect::<Vec<_>>())
}

fn means(points: &Points, widths: &Widths, task: Task) -> Means {
    let (mut nearest, all) = (Nearest::default(), task.balls());
    let widths: Vec<f32> = task.leaves().map(|leaf| widths(points.position(leaf.start), &mut nearest)).collect();
    if widths.iter().all(|&width| width == 0.0) {
        return Means {
            balls: points.balls[all.clone()].to_vec(),
            facets: points.facets[all.clone()].to_vec(),
            colors: points.colors.as_ref().map_or_else(Vec::new, |colors| colors[all.clone()].to_vec()),
            sources: points.sources[all.clone()].to_vec(),
            counts: vec![1; all.len()],
            leaves: task.leaves().map(|leaf| leaf.len() as u8).collect(),
        };
    }
    let (voxels, runs) = voxels(points, &widths, task);
    let place = |voxel: &Voxel| points.position(voxel.first) + Vec3::from(voxel.offset) / voxel.count as f32;
    let (items, leaves) = runs.into_leaves(voxels.iter().map(place));
    let ordered = || items.iter().map(|item| &voxels[item.source as usize]);
    let color = |voxel: &Voxel| (voxel.color / voxel.count as f32 + 0.5).to_array().map(|level| level as u8);
    Means {
        balls: items.iter().map(|item| Vec3::from(item.position).extend(0.0)).collect(),
        facets: ordered().map(|voxel| Facet { normal: voxel.normal.normalize_or_zero().into(), area: 0.0 }).collect(),
        colors: if points.colors.is_some() { ordered().map(color).collect() } else { Vec::new() },
        sources: ordered().map(|voxel| points.sources[voxel.first]).collect(),
        counts: ordered().map(|voxel| voxel.count).collect(),
        leaves,
    }
}

/// Sums a task's points in voxels, with a width for each leaf.
fn voxels(points: &Points, widths: &[f32], task: Task) -> (Vec<Voxel>, Runs) {
    const FREE: u16 = u16::MAX;
    let (mut voxels, mut runs) = (Vec::<Voxel>::with_capacity(task.balls().len()), Runs::default());
    let mut table = vec![FREE; (4 * task.balls().len()).next_power_of_two()];
    for (leaf, &width) in task.leaves().zip(widths) {
        let bounds = Bounds::of_centers(&points.balls[leaf.clone()]);
        runs.add(voxels.len(), bounds, width.max(bounds.size().max_element() / 2.0));
        for at in leaf {
            let (place, normal) = (Vec3A::from_vec4(points.balls[at]), Vec3A::from(points.normal(at)));
            let cell = if width > 0.0 { (place / width).floor().to_array().map(f32::to_bits) } else { [at as u32; 3] };
            // Given normals that oppose each other stay apart.
            let cell = UVec3::from(cell).extend(width.to_bits() | u32::from(normal.element_sum() < 0.0));
            let mut slot = mix(mix(mix(cell.x) ^ cell.y) ^ cell.z ^ cell.w) as usize >> 16 & (table.len() - 1);
            while table[slot] != FREE && voxels[usize::from(table[slot])].cell != cell {
                slot = (slot + 1) & (table.len() - 1);
            }
            if table[slot] == FREE {
                table[slot] = voxels.len() as u16;
                voxels.push(Voxel { cell, first: at, ..Voxel::default() });
            }
            let voxel = &mut voxels[usize::from(table[slot])];
            voxel.count += 1;
            voxel.offset += place - Vec3A::from_vec4(points.balls[voxel.first]);
            voxel.normal += normal;
            if let Some(colors) = &points.colors {
                voxel.color += Vec3A::from(colors[at].map(f32::from));
            }
        }
    }
    (voxels, runs)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::prepare::testing::{progress, sheet, sorted};

    #[test]
    fn every_point_is_counted_and_the_sides_of_a_wall_stay_apart() {
        let mut points = sorted(&sheet(2000, |_, _, random| 0.01 + 0.01 * f32::from(random.bool())));
        for (ball, facet) in points.balls.iter().zip(&mut points.facets) {
            facet.normal.z = (ball.z - 0.015).signum();
        }
        merge(&mut points, &|_, _| 0.25, progress()).unwrap();
        assert!(points.used() == 2000 && (32..100).contains(&points.len()), "{} means", points.len());
        assert!((0..points.len()).all(|at| (points.position(at).z - 0.015 - 0.005 * points.normal(at).z).abs() < 1e-6));
    }
}
