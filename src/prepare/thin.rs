//! Averages points that lie far closer together than their noise lets a fit tell apart, so that thick noise is
//! averaged once, early, and no later search takes thousands of neighbours.

use glam::{IVec3, Vec3, Vec4};

use super::Points;
use super::scale::{Local, Scales};
use super::survey::radius_of;
use crate::Result;
use crate::index::{Extent, Nearest, Task, Tree, arrange};
use crate::tools::bits::mix;
use crate::tools::parallel::{concat, tabulate};
use crate::tools::sorting::pair_key;
use crate::tools::statistics::spread;
use crate::vocabulary::progress::Progress;

/// Voxels across a fit's radius.
const VOXELS_PER_RADIUS: f32 = 6.0;
/// A voxel is at most this many σ wide, so that a fit can still narrow at a feature.
const WIDEST: f32 = 2.5;
/// Thinning pays if it applies to one point in this many.
const WORTHWHILE: usize = 5;

#[derive(Clone, Copy)]
struct Mean {
    ball: Vec4,
    normal: Vec4,
    color: [u8; 3],
    source: u32,
    count: u32,
}

/// The width of the voxels that a region's points are averaged in, or 0 if they would hold one each.
pub(super) fn voxel(local: Local) -> f32 {
    let width = (local.radius(local.support) / VOXELS_PER_RADIUS).min(WIDEST * local.noise);
    // Eight widths an octave would do as well, but neighbouring regions should share their grid.
    let width = f32::from_bits(width.to_bits() & !0 << 21);
    if width > radius_of(local.support) && local.gap == 0.0 { width } else { 0.0 }
}

pub(super) fn thin(points: &mut Points, scales: &Scales, progress: Progress) -> Result<()> {
    let (sampled, mut nearest) = (spread(points.len(), 512), Nearest::default());
    let crowded = sampled.clone().filter(|&at| voxel(scales.near(points.position(at), &mut nearest)) > 0.0).count();
    if WORTHWHILE * crowded < sampled.count() {
        return Ok(());
    }
    let pieces = progress.part(0.0, 0.7).map(points.tree.tasks(), |task| means(points, scales, task))?;
    let before = points.used();
    // Freed first, since the means are held twice for a moment.
    (points.balls, points.normals, points.sources) = Default::default();
    let means = concat(&pieces);
    drop(pieces);
    let place = |at: usize| Some(means[at].ball.truncate());
    let arranged = arrange(means.len(), place, points.tree.bounds(), progress.part(0.7, 1.0))?;
    let (count, mean) = (arranged.items.len(), |at: usize| &means[arranged.items[at].source as usize]);
    points.balls = tabulate(count, |at| mean(at).ball);
    points.normals = tabulate(count, |at| mean(at).normal);
    points.colors = points.colors.is_some().then(|| tabulate(count, |at| mean(at).color));
    points.sources = tabulate(count, |at| mean(at).source);
    points.counts = Some(tabulate(count, |at| mean(at).count));
    points.tree = Tree::new(arranged.starts, &points.balls, Extent::Centers);
    points.dropped.repeated += before - points.used();
    Ok(())
}

fn means(points: &Points, scales: &Scales, task: Task) -> Vec<Mean> {
    let (mut nearest, mut keys, mut cells) = (Nearest::default(), Vec::new(), Vec::new());
    for leaf in task.leaves() {
        let width = voxel(scales.near(points.position(leaf.start), &mut nearest));
        for at in leaf {
            let cell =
                if width > 0.0 { (points.position(at) / width).floor().as_ivec3() } else { IVec3::splat(at as i32) };
            // Given normals that oppose each other stay apart.
            let cell = cell.extend(width.to_bits() as i32 | i32::from(points.normal(at).element_sum() < 0.0));
            keys.push(pair_key(cell.to_array().iter().fold(0, |hash, &at| mix(hash ^ at as u32)), cells.len() as u32));
            cells.push(cell);
        }
    }
    keys.sort_unstable();
    let mean = |keys: &[u64]| {
        let members = || keys.iter().map(|&key| task.balls().start + key as u32 as usize);
        let (first, share) = (task.balls().start + keys[0] as u32 as usize, 1.0 / keys.len() as f32);
        let normal: Vec4 = members().map(|at| points.normals[at]).sum();
        let color = |colors: &Vec<[u8; 3]>| members().map(|at| Vec3::from(colors[at].map(f32::from))).sum::<Vec3>();
        Mean {
            ball: points.balls[first]
                + members().map(|at| points.balls[at] - points.balls[first]).sum::<Vec4>() * share,
            normal: normal.truncate().normalize_or_zero().extend(normal.w),
            color: (points.colors.as_ref().map_or(Vec3::ZERO, color) * share + 0.5).to_array().map(|level| level as u8),
            source: points.sources[first],
            count: keys.len() as u32,
        }
    };
    keys.chunk_by(|&a, &b| cells[a as u32 as usize] == cells[b as u32 as usize]).map(mean).collect()
}
