//! Lets points that lie close together, for the width of their fits, share one. A wide fit takes many neighbours, and
//! fewer such fits keep the cost of a point from growing with the noise.

use glam::Vec4;

use super::clumps::{CLUMPS, WIDE, quarters};
use super::near::Balls;
use super::{Fit, Kind, Leaf};
use crate::index::{Ball, LEAF};
use crate::tools::bits::set_bits;

/// A fit serves the points within this many radii of its centre, along its surface. There a quadric is nearly as sure as at
/// the centre.
const SERVED: f32 = 0.4;

impl Leaf<'_> {
    /// Returns the lanes that it settled.
    pub(super) fn shared(&mut self, balls: &Balls) -> u64 {
        let sum = |term: &dyn Fn(usize) -> f32| set_bits(balls.lanes).map(term).sum::<f32>();
        let usual = |lane: usize| self.smoothing * self.local.radius(self.clean(lane));
        if balls.lanes.count_ones() as usize <= 2 * CLUMPS || sum(&usual) < WIDE * sum(&|lane| self.clean(lane)) {
            return 0;
        }
        let (groups, mut sites, mut means) =
            (quarters(&self.sites, balls.lanes), [Vec4::ZERO; LEAF], Balls { lanes: 0, ..*balls });
        for (site, group) in groups.into_iter().enumerate().filter(|(_, group)| *group != 0) {
            let count = group.count_ones() as f32;
            sites[site] = set_bits(group).map(|lane| self.sites[lane]).sum::<Vec4>() / count;
            means.centers[site] = sites[site].center();
            means.radii[site] = set_bits(group).map(|lane| balls.radii[lane]).sum::<f32>() / count;
            means.lanes |= 1 << site;
        }
        let fits = &mut [Fit::default(); CLUMPS];
        let mut few = Leaf { sites, sheets: [None; LEAF], fits, scratch: self.scratch, ..*self };
        few.sheet(means);

        let (sheets, mut settled) = (few.sheets, 0);
        for (site, group) in groups.into_iter().enumerate() {
            for lane in set_bits(group) {
                let (position, of_site) = (self.position(lane), fits[site]);
                let fit = match sheets[site] {
                    Some(sheet) => {
                        let at = sheet.chart(position);
                        (at.length() < SERVED).then(|| sheet.fit(position, at))
                    }
                    None => (of_site.kind == Kind::Stray).then_some(of_site),
                };
                if let Some(fit) = fit {
                    (self.fits[lane], settled) = (fit, settled | 1 << lane);
                }
            }
        }
        settled
    }
}
