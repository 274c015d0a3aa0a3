//! Merges patches into regions by their votes.

use super::sets::{Link, Member, Sets, add_up};
use crate::Result;
use crate::tools::bits::{larger, smaller};
use crate::tools::parallel::{positions_where, tabulate};
use crate::tools::sorting::pair_key;
use crate::vocabulary::progress::Progress;

/// Sums over a set's points.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub(super) points: f32,
    /// How far their normals agree with the cloud's own.
    pub(super) given: f32,
    /// How far they face their scanners.
    pub(super) seen: f32,
    /// How far those on a thin wall or a skin face away from its middle.
    pub(super) walled: f32,
}

impl Tally {
    /// The vote of what the file states. Its normals count as far as they agree with each other.
    pub(super) fn stated(&self) -> f32 {
        self.given * (self.given / self.points.max(1.0)).powi(2) + self.seen / 2.0
    }
}

/// Sets of patches, with the links between them. One more set, the last, is the outside.
#[derive(Clone)]
pub(super) struct Regions {
    sets: Sets,
    /// Valid for each set's first patch.
    pub(super) tallies: Vec<Tally>,
    links: Vec<Link>,
    /// Whether each set has joined another since its links were rerouted.
    is_joined: Vec<bool>,
    /// Within a round, the rank of each set's strongest link. Otherwise zeros.
    strongest: Vec<u64>,
}

impl Regions {
    pub(super) fn new(mut tallies: Vec<Tally>, links: Vec<Link>) -> Self {
        tallies.push(Tally::default());
        let count = tallies.len();
        Self { sets: Sets::new(count), is_joined: vec![false; count], strongest: vec![0; count], tallies, links }
    }

    pub(super) fn outside(&self) -> Member {
        Member::new(self.tallies.len() - 1, false)
    }

    /// Each patch's region.
    pub(super) fn members(&mut self) -> Vec<Member> {
        (0..self.tallies.len() - 1).map(|patch| self.sets.find(patch)).collect()
    }

    /// Joins the regions whose votes come to `least` times the root of the smaller one's points.
    pub(super) fn join_along_seams(&mut self, least: f32, progress: Progress) -> Result<()> {
        let strength = |vote: f32, a: &Tally, b: &Tally| {
            let opposed = |a: f32, b: f32| if vote * a * b < 0.0 { smaller(a.abs(), b.abs()) } else { 0.0 };
            // Scanners' places are never wrong about both. A file's normals may be, but it takes more to show it, and
            // less to bear them out.
            let needed = smaller(a.points, b.points).sqrt()
                - 0.4 * smaller(a.given.abs(), b.given.abs()).sqrt().copysign(vote * a.given * b.given)
                + 2.0 * opposed(a.walled, b.walled).sqrt()
                + opposed(a.seen, b.seen);
            vote.abs() / needed
        };
        // Only the links that a round has changed can have become strong.
        let mut resting = Vec::new();
        while self.round(least, &strength) >= least {
            progress.reached(0.0)?;
            self.rest(&mut resting);
        }
        self.links.append(&mut resting);
        Ok(())
    }

    /// Reroutes all links after a round, and lets those rest that cannot have met another or been changed.
    fn rest(&mut self, resting: &mut Vec<Link>) {
        resting.append(&mut self.links);
        let mut is_changed = std::mem::replace(&mut self.is_joined, vec![false; self.tallies.len()]);
        let joined = is_changed.clone();
        resting.retain_mut(|link| {
            let [a, b] = link.ends();
            if !(joined[a] | joined[b]) {
                return true;
            }
            let Some(rerouted) = self.rerouted(*link) else { return false };
            if rerouted.ends() != [a, b] {
                rerouted.ends().into_iter().for_each(|end| is_changed[end] = true);
            }
            *link = rerouted;
            true
        });
        self.links.extend(resting.extract_if(.., |link| link.ends().iter().all(|&end| is_changed[end])));
    }

    /// The link between the sets that a link's ends now belong to.
    #[inline]
    fn rerouted(&mut self, link: Link) -> Option<Link> {
        let [a, b] = link.ends();
        Link::between(self.sets.find(a), self.sets.find(b), link.vote)
    }

    /// Joins everything, by these links too, strongest first. Returns whether each patch faces against the outside.
    pub(super) fn settle(mut self, links: Vec<Link>, progress: Progress) -> Result<Vec<bool>> {
        self.links.extend(links);
        let (mut least, mut resting) = (f32::INFINITY, Vec::<Link>::new());
        while !(self.links.is_empty() && resting.is_empty()) {
            progress.reached(0.5)?;
            self.links.extend(resting.extract_if(.., |link| link.vote.abs() >= least));
            let greatest = resting.iter().fold(0.0, |greatest, link| larger(greatest, link.vote.abs()));
            least = least.min(larger(self.round(least, &|vote, _, _| vote.abs()), greatest) / 3.0);
            self.rest(&mut resting);
        }
        let outside = self.sets.find(self.outside().set());
        Ok(self.members().iter().map(|member| member.turned() != outside.turned()).collect())
    }

    /// One of Borůvka's rounds: each set joins the one that its strongest link leads to, if that is at least `least`.
    /// Returns the greatest strength. The links keep their old ends.
    fn round(&mut self, least: f32, strength: &(dyn Fn(f32, &Tally, &Tally) -> f32 + Sync)) -> f32 {
        let Self { sets, tallies, links, is_joined, strongest } = self;
        add_up(links);
        let strengths = tabulate(links.len(), |at| {
            let [a, b] = links[at].ends();
            strength(links[at].vote, &tallies[a], &tallies[b])
        });
        // Ties go by position. A doubtful point that took two equal links would join their sets by its own doubt.
        let rank = |at: usize| pair_key(strengths[at].to_bits(), at as u32);
        let strong = positions_where(links.len(), |at| strengths[at] >= least);
        let strong = || strong.iter().map(|&at| at as usize);
        for at in strong() {
            links[at].ends().into_iter().for_each(|end| strongest[end] = strongest[end].max(rank(at)));
        }
        for at in strong().filter(|&at| links[at].ends().iter().any(|&end| strongest[end] == rank(at))) {
            let [a, b] = links[at].ends();
            let (kept, gone) = (sets.find(a).set().min(sets.find(b).set()), sets.find(a).set().max(sets.find(b).set()));
            sets.join(a, b, links[at].vote < 0.0);
            if kept != gone {
                (is_joined[kept], is_joined[gone]) = (true, true);
                let (theirs, sign) = (tallies[gone], sets.find(gone).sign());
                let Tally { points, given, seen, walled } = &mut tallies[kept];
                *walled += sign * theirs.walled;
                (*points, *given, *seen) =
                    (*points + theirs.points, *given + sign * theirs.given, *seen + sign * theirs.seen);
            }
        }
        strong().flat_map(|at| links[at].ends()).for_each(|end| strongest[end] = 0);
        strengths.into_iter().fold(0.0, larger)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Stage;

    #[test]
    fn equal_weak_links_do_not_overrule_a_strong_one() {
        let links = vec![Link::new(0, 1, 0.15), Link::new(0, 2, -0.15), Link::new(1, 2, 40.0)];
        let regions = Regions::new(vec![Tally::default(); 3], links);
        let turned = regions.settle(Vec::new(), Progress::new(&(), Stage::Normals)).unwrap();
        assert_eq!(turned[1], turned[2]);
    }
}
