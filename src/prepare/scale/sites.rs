//! A sample of the points at which something is measured. One site is easily fooled, so each place takes the verdict of
//! the sites around it, which are its region.

use glam::{Vec3, Vec3A, Vec4};

use crate::Result;
use crate::index::{Ball, Extent, NEIGHBORS, Nearest, Tree, arrange};
use crate::prepare::Points;
use crate::prepare::spacing::support_for;
use crate::tools::parallel::tabulate_with;
use crate::tools::sorting::pair_key;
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
        let balls = tabulate_with(chosen.len(), SITES_PER_TASK, |nearest: &mut Nearest, site| {
            let place = points.position(chosen[site]);
            let radius = nearest.find_next(&points.tree, &points.balls, place, NEIGHBORS + 1)[NEIGHBORS].0;
            place.extend(support_for(radius.max(1e-15)))
        });
        let tree = Tree::new(arranged.starts, &balls, Extent::Centers);
        let regions = tabulate_with(balls.len(), SITES_PER_TASK, |nearest: &mut Nearest, site| {
            nearest.find_next(&tree, &balls, balls[site].center(), REGION).iter().map(|found| found.1).collect()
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
        self.map_with(|(): &mut (), site| make(site))
    }

    /// [`Self::map`] with buffers that are reused from site to site.
    pub(in crate::prepare) fn map_with<T: Send, S: Default>(&self, make: impl Fn(&mut S, usize) -> T + Sync) -> Vec<T> {
        tabulate_with(self.len(), SITES_PER_TASK, make)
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
        // Places are mostly asked for in order, so the answer is mostly in the last one's region.
        let (mut guess, place) = (f32::INFINITY, Vec3A::from(place));
        if let Some(region) = nearest.last().and_then(|last| self.regions.get(last)) {
            let at = |site: u32| Vec3A::from_vec4(self.balls[site as usize]);
            let key = |&site: &u32| pair_key(at(site).distance_squared(place).to_bits(), site);
            let (middle, best) = (at(region[0]), region.iter().map(key).min().unwrap_or(0) as u32);
            let distance = at(best).distance(place);
            if middle.distance(place) + distance < middle.distance(at(region[region.len() - 1])) {
                nearest.remember(distance, best);
                return best as usize;
            }
            guess = 1.01 * distance;
        }
        nearest.find_about(&self.tree, &self.balls, place.into(), 1, guess)[0].1 as usize
    }
}
