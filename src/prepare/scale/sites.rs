//! A sample of the points at which something is measured. One site is easily fooled, so each place takes the verdict of
//! the sites around it, which are its region.

use glam::{Vec3, Vec4};

use crate::Result;
use crate::index::{Ball, Extent, NEIGHBORS, Nearest, Tree, arrange};
use crate::prepare::Points;
use crate::prepare::spacing::support_for;
use crate::tools::parallel::tabulate_in_runs;
use crate::tools::statistics::spread;
use crate::vocabulary::progress::Progress;

/// Points for each site: in a small cloud, and in one so large that it has `USUAL` sites anyway.
const POINTS_PER_SITE: [usize; 2] = [24, 256];
const USUAL: usize = 2048;
/// Sites in a region.
pub(super) const REGION: usize = 16;
pub(super) const SITES_PER_TASK: usize = 32;

pub(in crate::prepare) struct Sites {
    tree: Tree,
    /// The point at each site, and its position and support.
    pub(in crate::prepare) points: Vec<usize>,
    pub(in crate::prepare) balls: Vec<Vec4>,
    /// The nearest sites to each, from itself outward.
    pub(in crate::prepare) regions: Vec<Vec<u32>>,
}

impl Sites {
    pub(in crate::prepare) fn of(points: &Points, progress: Progress) -> Result<Self> {
        let [most, least] = POINTS_PER_SITE.map(|share| points.len().div_ceil(share));
        let chosen: Vec<usize> = spread(points.len(), USUAL.clamp(least, most).max(4 * REGION)).collect();
        let place = |site: usize| Some(points.position(chosen[site]));
        let arranged = arrange(chosen.len(), place, points.tree.bounds(), progress)?;
        let chosen: Vec<usize> = arranged.items.iter().map(|item| chosen[item.source as usize]).collect();
        let balls = tabulate_in_runs(chosen.len(), SITES_PER_TASK, |site| {
            let radius = points.nearest(chosen[site], NEIGHBORS, &mut Nearest::default())[NEIGHBORS - 1].0;
            points.position(chosen[site]).extend(support_for(radius.max(1e-15)))
        });
        let tree = Tree::new(arranged.starts, &balls, Extent::Centers);
        let regions = tabulate_in_runs(balls.len(), SITES_PER_TASK, |site| {
            let mut nearest = Nearest::default();
            nearest.find(&tree, &balls, balls[site].center(), REGION).iter().map(|found| found.1).collect()
        });
        Ok(Self { tree, points: chosen, balls, regions })
    }

    pub(in crate::prepare) fn len(&self) -> usize {
        self.points.len()
    }

    pub(in crate::prepare) fn place(&self, site: usize) -> Vec3 {
        self.balls[site].center()
    }

    /// A value for each site, on all threads.
    pub(in crate::prepare) fn map<T: Send>(&self, make: impl Fn(usize) -> T + Sync) -> Vec<T> {
        tabulate_in_runs(self.len(), SITES_PER_TASK, make)
    }

    /// The values of the sites in one's region.
    pub(in crate::prepare) fn around<'a, T>(
        &'a self,
        site: usize,
        values: &'a [T],
    ) -> impl Iterator<Item = &'a T> + Clone {
        self.regions[site].iter().map(|&near| &values[near as usize])
    }

    pub(in crate::prepare) fn nearest(&self, place: Vec3, nearest: &mut Nearest) -> usize {
        // Places are mostly asked for in order, so the last answer is a close bound.
        let last = nearest.last().and_then(|last| self.balls.get(last));
        let guess = last.map_or(f32::INFINITY, |last| 1.01 * last.center().distance(place));
        nearest.find_about(&self.tree, &self.balls, place, 1, guess)[0].1 as usize
    }
}
