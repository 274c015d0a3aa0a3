//! Averages points in voxels, where they lie far closer together than the scan resolves. No later search then takes
//! thousands of neighbours.

use glam::{IVec3, Vec3};

use super::{Facet, Points};
use crate::Result;
use crate::index::{Extent, Nearest, Task, Tree, arrange};
use crate::tools::bits::mix;
use crate::tools::parallel::{concat, tabulate};
use crate::tools::sorting::pair_key;
use crate::vocabulary::progress::Progress;

/// The width of the voxels at a place, or 0 to leave its points as they are.
type Widths<'a> = dyn Fn(Vec3, &mut Nearest) -> f32 + Sync + 'a;

#[derive(Clone, Copy)]
struct Mean {
    place: Vec3,
    normal: Vec3,
    color: [u8; 3],
    source: u32,
    count: u32,
}

/// Rounds a width down to one of four in each octave, so that neighbouring regions mostly share their grid.
pub(super) fn on_grid(width: f32) -> f32 {
    f32::from_bits(width.to_bits() & !0 << 21)
}

/// It leaves the spacing unmeasured. The points must not have been averaged before, or must have forgotten their counts.
pub(super) fn merge(points: &mut Points, widths: &Widths, progress: Progress) -> Result<()> {
    let batches = progress.part(0.0, 0.7).map(points.tree.tasks(), |task| means(points, widths, task))?;
    let before = points.used();
    // Freed first, since the means are held twice for a moment.
    (points.balls, points.facets, points.sources) = Default::default();
    let means = concat(&batches);
    drop(batches);
    let place = |at: usize| Some(means[at].place);
    let arranged = arrange(means.len(), place, points.tree.bounds(), progress.part(0.7, 1.0))?;
    let (count, mean) = (arranged.items.len(), |at: usize| &means[arranged.items[at].source as usize]);
    points.balls = tabulate(count, |at| mean(at).place.extend(0.0));
    points.facets = tabulate(count, |at| Facet { normal: mean(at).normal, area: 0.0 });
    points.colors = points.colors.is_some().then(|| tabulate(count, |at| mean(at).color));
    points.sources = tabulate(count, |at| mean(at).source);
    points.counts = Some(tabulate(count, |at| mean(at).count));
    points.tree = Tree::new(arranged.starts, &points.balls, Extent::Centers);
    points.dropped.repeated += before - points.used();
    points.require_enough()
}

fn means(points: &Points, widths: &Widths, task: Task) -> Vec<Mean> {
    let (mut nearest, mut keys, mut cells) = (Nearest::default(), Vec::new(), Vec::new());
    for leaf in task.leaves() {
        let width = widths(points.position(leaf.start), &mut nearest);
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
        let color = |colors: &Vec<[u8; 3]>| members().map(|at| Vec3::from(colors[at].map(f32::from))).sum::<Vec3>();
        Mean {
            place: points.position(first)
                + members().map(|at| points.position(at) - points.position(first)).sum::<Vec3>() * share,
            normal: members().map(|at| points.normal(at)).sum::<Vec3>().normalize_or_zero(),
            color: (points.colors.as_ref().map_or(Vec3::ZERO, color) * share + 0.5).to_array().map(|level| level as u8),
            source: points.sources[first],
            count: keys.len() as u32,
        }
    };
    keys.chunk_by(|&a, &b| cells[a as u32 as usize] == cells[b as u32 as usize]).map(mean).collect()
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
