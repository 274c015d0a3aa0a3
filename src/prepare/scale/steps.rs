//! Finds the steps that a file's coordinates were rounded to, or that a depth camera measures in.
//!
//! Rounding makes terraces, which look like perfectly clean planes. They differ from a part's true faces in lying
//! on a staircase of levels, close together and evenly apart. The terraces show their own axis, so a cloud may have
//! been turned since it was rounded.

use glam::Vec3;

use super::Sites;
use crate::index::{Ball, LEAF};
use crate::prepare::faces::{EXACTLY_ON, exact_plane};
use crate::prepare::{FLAT, PARALLEL, Points};
use crate::tools::geometry::Moments;
use crate::tools::sorting::{float_key, sort_by_key};
use crate::tools::statistics::{median, quantile, spread};

/// A point is on a terrace if a third of its leaf is level with it to this share of its support. That allows for a
/// float's rounding after a turn, and for no scanner's noise.
const LEVEL_WITH: f32 = 3e-4;
/// Steps higher than this many supports are a shape's own, and those under [`FLAT`] of one do no harm.
const HIGHEST: f32 = 3.0;
/// Neighbouring steps differ by less than this factor. A depth camera's grow by more over its whole range.
const EVEN: f32 = 1.3;
/// A depth camera's steps are about as fine as it can measure, so it errs by this many, in blotches of several pixels.
const DEPTH_ERROR: f32 = 0.7;

/// The staircases of a cloud, along up to three axes.
pub(super) struct Steps(Vec<Staircase>);

struct Staircase {
    axis: Vec3,
    /// Ascending, each with the height of its step.
    levels: Vec<(f32, f32)>,
    /// Whether the steps grow along the axis, as a depth camera's do.
    is_of_depth: bool,
}

/// The points that follow a site's in their order, relative to it and in its supports.
type Run = [Vec3; LEAF];

impl Steps {
    pub(super) fn of(points: &Points, sites: &Sites) -> Self {
        let runs = sites.map(|site| {
            let first = sites.points[site].min(points.len().saturating_sub(LEAF));
            let offset = |at: usize| points.position((first + at) % points.len()) - sites.place(site);
            std::array::from_fn(|at| offset(at) / sites.balls[site].radius())
        });
        let mut normals: Vec<Vec3> = sites.map(|site| exact_plane(&mut { runs[site] })).into_iter().flatten().collect();
        let axes = std::iter::from_fn(|| take_commonest(&mut normals)).take(3);
        Self(axes.map(|axis| Staircase::along(axis, sites, &runs)).filter(|stairs| !stairs.levels.is_empty()).collect())
    }

    /// Whether the points are one frame of a depth camera.
    pub(super) fn are_of_depth(&self) -> bool {
        self.0.iter().any(|stairs| stairs.is_of_depth)
    }

    /// The standard deviation that rounding gives a surface with this normal.
    pub(super) fn noise(&self, place: Vec3, normal: Vec3) -> f32 {
        let noise = |Staircase { axis, levels, is_of_depth }: &Staircase| {
            let (height, facing) = (axis.dot(place), axis.dot(normal).abs());
            let mut near = levels[levels.partition_point(|level| level.0 < height).saturating_sub(1)..].iter().take(2);
            let step = near.find(|(level, step)| (level - height).abs() < 2.5 * step).map_or(0.0, |level| level.1);
            // A steep surface crosses a level at every point, so rounding shows there as any noise does.
            step * if *is_of_depth {
                DEPTH_ERROR * facing.max(0.5)
            } else {
                f32::from(facing > PARALLEL) / 12.0_f32.sqrt()
            }
        };
        self.0.iter().map(noise).fold(0.0, f32::max)
    }
}

/// Takes out the normals that equal the commonest one, and returns that.
fn take_commonest(normals: &mut Vec<Vec3>) -> Option<Vec3> {
    let is_along = |normal: Vec3, axis: Vec3| normal.cross(axis).length_squared() < EXACTLY_ON * EXACTLY_ON;
    let votes = |axis: &Vec3| normals.iter().filter(|&&normal| is_along(normal, *axis)).count();
    let rough = spread(normals.len(), 64).map(|at| normals[at]).max_by_key(votes)?;
    let alike: Vec<Vec3> =
        normals.extract_if(.., |normal| is_along(*normal, rough)).map(|it| it * it.dot(rough).signum()).collect();
    (alike.len() > 2)
        .then(|| Vec3::from([0, 1, 2].map(|axis| median(alike.iter().map(|normal| normal[axis])))).normalize())
}

impl Staircase {
    fn along(axis: Vec3, sites: &Sites, runs: &[Run]) -> Self {
        let is_level =
            |&site: &usize| runs[site].iter().filter(|at| at.dot(axis).abs() < LEVEL_WITH).count() > LEAF / 3;
        let (height, support) = (|site: usize| sites.place(site).dot(axis), |site: usize| sites.balls[site].radius());
        let mut level: Vec<usize> = (0..sites.len()).filter(is_level).collect();
        sort_by_key(&mut level, |&site| float_key(height(site).into()));
        let stairs = |mut level: Vec<usize>| -> Vec<(f32, f32)> {
            level.dedup_by(|next, site| height(*next) - height(*site) < super::NOISY * support(*site));
            let step = |three: &[usize]| {
                let (below, above) = (height(three[1]) - height(three[0]), height(three[2]) - height(three[1]));
                let matters = (FLAT..HIGHEST).contains(&(below / support(three[1])));
                (matters && below.max(above) < EVEN * below.min(above)).then_some((height(three[1]), below.min(above)))
            };
            level.windows(3).filter_map(step).collect()
        };
        let all = stairs(level.clone());
        // Where sites are few, a step may skip levels. So the lower steps of each half are compared.
        let [first, second] = <[_; 2]>::from(all.split_at(all.len() / 2))
            .map(|half| quantile(&mut half.iter().map(|it| it.1).collect::<Vec<_>>(), 0.25));
        let is_of_depth =
            4 * level.len() > sites.len() && all.len() > LEAF && first.max(second) > EVEN * first.min(second);
        // The rows of a grid on a wall share their heights too.
        level.retain(|&site| Moments::of(runs[site]).plane().normal.dot(axis).abs() > PARALLEL);
        // So do the flanks of a ripple, but only here and there.
        if 20 * level.len() < sites.len() {
            level.clear();
        }
        Self { axis, levels: if is_of_depth { all } else { stairs(level) }, is_of_depth }
    }
}

#[cfg(test)]
mod tests {
    use glam::Quat;

    use super::*;
    use crate::prepare::testing::{noise, progress, sheet, sorted};

    fn found(places: Vec<Vec3>, turn: Quat) -> f32 {
        let points = sorted(&places.into_iter().map(|at| turn * at).collect::<Vec<_>>());
        Steps::of(&points, &Sites::of(&points, progress()).unwrap()).noise(Vec3::ZERO, turn * Vec3::Z)
    }

    #[test]
    fn rounded_heights_count_as_noise_however_they_are_turned() {
        for turn in [Quat::IDENTITY, Quat::from_scaled_axis(Vec3::new(0.3, -0.2, 0.1))] {
            let noise = found(sheet(20_000, |x, _, _| (10.0 * x).round() / 100.0), turn);
            assert!((noise * 12.0_f32.sqrt() - 0.01).abs() < 1e-4, "{noise}");
        }
    }

    #[test]
    fn neither_slight_noise_nor_one_step_is_rounding() {
        assert_eq!(found(sheet(20_000, |_, _, random| 1e-4 * noise(random)), Quat::IDENTITY), 0.0);
        assert_eq!(found(sheet(20_000, |x, _, _| 0.01 * f32::from(x > 0.0)), Quat::IDENTITY), 0.0);
    }
}
