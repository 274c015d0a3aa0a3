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

    /// This member, given where its set belongs.
    #[inline]
    fn within(self, outer: Self) -> Self {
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

/// Borůvka's rounds: each set joins the one that it has the strongest vote with, then the votes are summed anew.
pub(super) fn merge(count: usize, mut links: Vec<Link>, progress: Progress) -> Result<Vec<Member>> {
    let mut sets = Sets::new(count);
    let mut strongest = vec![0_u64; count];
    for round in 1.. {
        progress.reached(1.0 - 1.0 / round as f32)?;
        add_up(&mut links);
        if links.is_empty() {
            break;
        }
        let ends = |link: &Link| [link.ends.0 as usize, link.ends.1 as usize];
        // Ties go by position. A doubtful point that took two equal links would join their sets by its own doubt.
        let rank = |at: usize| pair_key(links[at].vote.abs().to_bits(), at as u32);
        links.iter().flat_map(ends).for_each(|end| strongest[end] = 0);
        for (at, link) in links.iter().enumerate() {
            ends(link).into_iter().for_each(|end| strongest[end] = strongest[end].max(rank(at)));
        }
        for (at, link) in links.iter().enumerate() {
            if ends(link).iter().any(|&end| strongest[end] == rank(at)) {
                sets.join(ends(link)[0], ends(link)[1], link.vote < 0.0);
            }
        }
        let renamed = |link: Link| Link::between(sets.find(ends(&link)[0]), sets.find(ends(&link)[1]), link.vote);
        links = links.into_iter().filter_map(renamed).collect();
    }
    Ok((0..count).map(|at| sets.find(at)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Stage;

    #[test]
    fn equal_weak_links_do_not_overrule_a_strong_one() {
        let links = vec![Link::new(0, 1, 0.15), Link::new(0, 2, -0.15), Link::new(1, 2, 40.0)];
        let members = merge(3, links, Progress::new(&(), Stage::Normals)).unwrap();
        assert_eq!(members[1].turned(), members[2].turned());
    }
}
