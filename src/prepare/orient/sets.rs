//! Sets whose members know whether they face with or against each other, and their merging by votes.

use crate::Result;
use crate::progress::Progress;
use crate::sorting::{pair_key, sort_by_key};

/// A set, and whether a member faces against it, in one word.
#[derive(Clone, Copy, Default)]
pub(super) struct Member(u32);

impl Member {
    #[inline]
    pub(super) fn new(set: usize, turned: bool) -> Self {
        Self((set as u32) << 1 | u32::from(turned))
    }

    #[inline]
    pub(super) fn set(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline]
    pub(super) fn turned(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub(super) fn sign(self) -> f32 {
        if self.turned() { -1.0 } else { 1.0 }
    }

    /// This member, given where its set belongs.
    #[inline]
    pub(super) fn within(self, outer: Self) -> Self {
        Self(outer.0 ^ (self.0 & 1))
    }
}

/// A union-find forest with parity.
pub(super) struct Sets(Vec<Member>);

impl Sets {
    pub(super) fn new(count: usize) -> Self {
        Self((0..count).map(|at| Member::new(at, false)).collect())
    }

    #[inline]
    pub(super) fn find(&mut self, item: usize) -> Member {
        let mut found = self.0[item];
        while self.0[found.set()].set() != found.set() {
            let parent = self.0[found.set()];
            let skipped = parent.within(self.0[parent.set()]);
            self.0[found.set()] = skipped;
            found = found.within(skipped);
        }
        self.0[item] = found;
        found
    }

    #[inline(always)]
    pub(super) fn are_joined(&mut self, a: usize, b: usize) -> bool {
        self.0[a].set() == self.0[b].set() || self.find(a).set() == self.find(b).set()
    }

    /// Does nothing if they are in one set already.
    #[inline]
    pub(super) fn join(&mut self, a: usize, b: usize, opposed: bool) {
        let (a, b) = (self.find(a), self.find(b));
        if a.set() != b.set() {
            self.0[a.set().max(b.set())] = Member::new(a.set().min(b.set()), a.turned() ^ b.turned() ^ opposed);
        }
    }
}

/// Votes between two sets: positive if they face the same way.
#[derive(Clone, Copy)]
pub(super) struct Link {
    ends: (u32, u32),
    vote: f32,
}

impl Link {
    pub(super) fn new(a: u32, b: u32, vote: f32) -> Self {
        Self { ends: (a.min(b), a.max(b)), vote }
    }

    /// The link between two members' sets, unless that is one set.
    #[inline]
    pub(super) fn between(a: Member, b: Member, vote: f32) -> Option<Self> {
        let vote = if a.turned() == b.turned() { vote } else { -vote };
        (a.set() != b.set()).then(|| Self::new(a.set() as u32, b.set() as u32, vote))
    }
}

/// Leaves one link for each pair, with the sum of its votes.
pub(super) fn add_up(links: &mut Vec<Link>) {
    sort_by_key(links, |link| pair_key(link.ends.0, link.ends.1));
    links.dedup_by(|link, first| {
        let same = link.ends == first.ends;
        first.vote += if same { link.vote } else { 0.0 };
        same
    });
    links.retain(|link| link.vote != 0.0);
}

/// Sums over a set's points.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub(super) points: f32,
    /// How far their normals agree with the cloud's own.
    pub(super) given: f32,
    /// How far they face their scanners.
    pub(super) seen: f32,
    /// How far those on thin walls face away from the wall.
    pub(super) walled: f32,
}

impl Tally {
    /// The vote of what the file states. Its normals count as far as they agree with each other.
    pub(super) fn stated(&self) -> f32 {
        self.given * (self.given / self.points.max(1.0)).powi(2) + self.seen / 2.0
    }
}

/// Sets of patches, with the links between them. One more set, the last, is the outside.
pub(super) struct Regions {
    sets: Sets,
    /// Valid for each set's first patch.
    pub(super) tallies: Vec<Tally>,
    links: Vec<Link>,
}

impl Regions {
    pub(super) fn new(mut tallies: Vec<Tally>, links: Vec<Link>) -> Self {
        tallies.push(Tally::default());
        Self { sets: Sets::new(tallies.len()), tallies, links }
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
            let opposed = |a: f32, b: f32| if vote * a * b < 0.0 { a.abs().min(b.abs()) } else { 0.0 };
            // Scanners' places are never wrong about both. A file's normals may be, but it takes more to show it.
            let needed = a.points.min(b.points).sqrt()
                + 0.4 * opposed(a.given, b.given).sqrt()
                + 2.0 * opposed(a.walled, b.walled).sqrt()
                + opposed(a.seen, b.seen);
            vote.abs() / needed
        };
        while self.round(least, &strength) >= least {
            progress.reached(0.0)?;
        }
        Ok(())
    }

    /// Joins everything, by these links too, strongest first. Returns whether each patch faces against the outside.
    pub(super) fn settle(mut self, links: Vec<Link>, progress: Progress) -> Result<Vec<bool>> {
        self.links.extend(links);
        let mut least = f32::INFINITY;
        while !self.links.is_empty() {
            progress.reached(0.5)?;
            least = least.min(self.round(least, &|vote, _, _| vote.abs()) / 3.0);
        }
        let outside = self.sets.find(self.outside().set());
        Ok(self.members().iter().map(|member| member.turned() != outside.turned()).collect())
    }

    /// One of Borůvka's rounds: each set joins the one that its strongest link leads to, if that is at least `least`.
    /// Returns the greatest strength.
    fn round(&mut self, least: f32, strength: &dyn Fn(f32, &Tally, &Tally) -> f32) -> f32 {
        let Self { sets, tallies, links } = self;
        add_up(links);
        let ends = |link: &Link| [link.ends.0 as usize, link.ends.1 as usize];
        let strengths: Vec<f32> =
            links.iter().map(|link| strength(link.vote, &tallies[ends(link)[0]], &tallies[ends(link)[1]])).collect();
        // Ties go by position. A doubtful point that took two equal links would join their sets by its own doubt.
        let rank = |at: usize| pair_key(strengths[at].to_bits(), at as u32);
        let strong = || (0..links.len()).filter(|&at| strengths[at] >= least);
        let mut strongest = vec![0_u64; tallies.len()];
        for at in strong() {
            ends(&links[at]).into_iter().for_each(|end| strongest[end] = strongest[end].max(rank(at)));
        }
        for at in strong().filter(|&at| ends(&links[at]).iter().any(|&end| strongest[end] == rank(at))) {
            let [a, b] = ends(&links[at]);
            let (kept, gone) = (sets.find(a).set().min(sets.find(b).set()), sets.find(a).set().max(sets.find(b).set()));
            sets.join(a, b, links[at].vote < 0.0);
            if kept != gone {
                let (theirs, sign) = (tallies[gone], sets.find(gone).sign());
                let Tally { points, given, seen, walled } = &mut tallies[kept];
                *walled += sign * theirs.walled;
                (*points, *given, *seen) =
                    (*points + theirs.points, *given + sign * theirs.given, *seen + sign * theirs.seen);
            }
        }
        let renamed = |link: &Link| Link::between(sets.find(ends(link)[0]), sets.find(ends(link)[1]), link.vote);
        *links = links.iter().filter_map(renamed).collect();
        strengths.into_iter().fold(0.0, f32::max)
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
