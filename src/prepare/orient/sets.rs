//! Sets whose members know whether they face with or against each other, and the votes between them.

use crate::tools::sorting::pair_key;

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
#[derive(Clone)]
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
    pub(super) vote: f32,
}

impl Link {
    pub(super) fn new(a: u32, b: u32, vote: f32) -> Self {
        Self { ends: (a.min(b), a.max(b)), vote }
    }

    #[inline]
    pub(super) fn ends(self) -> [usize; 2] {
        [self.ends.0 as usize, self.ends.1 as usize]
    }

    /// Its upper half is well mixed.
    #[inline]
    fn hash(self) -> u64 {
        pair_key(self.ends.0, self.ends.1).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    }

    /// The link between two members' sets, unless that is one set.
    #[inline]
    pub(super) fn between(a: Member, b: Member, vote: f32) -> Option<Self> {
        let vote = if a.turned() == b.turned() { vote } else { -vote };
        (a.set() != b.set()).then(|| Self::new(a.set() as u32, b.set() as u32, vote))
    }
}

/// Links, most of whose votes between one pair are added up as they come.
pub(super) struct Ballot {
    pub(super) links: Vec<Link>,
    /// By a hash of its ends, where the latest such link is.
    latest: [u32; 1024],
}

impl Default for Ballot {
    fn default() -> Self {
        Self { links: Vec::with_capacity(1024), latest: [0; 1024] }
    }
}

impl Ballot {
    #[inline]
    pub(super) fn add(&mut self, link: Option<Link>) {
        let Some(link) = link else { return };
        let latest = &mut self.latest[(link.hash() >> 54) as usize];
        match self.links.get_mut(*latest as usize).filter(|known| known.ends == link.ends) {
            Some(known) => known.vote += link.vote,
            None => {
                *latest = self.links.len() as u32;
                self.links.push(link);
            }
        }
    }
}

/// Leaves the first link of each pair, with the sum of its votes, in a time that does not grow with the sets.
pub(super) fn add_up(links: &mut Vec<Link>) {
    const FREE: u32 = u32::MAX;
    let (mut places, mut count) = (vec![FREE; (3 * links.len()).next_power_of_two()], 0);
    let last = places.len() - 1;
    for at in 0..links.len() {
        let link = links[at];
        let mut slot = (link.hash() >> 32) as usize & last;
        while places[slot] != FREE && links[places[slot] as usize].ends != link.ends {
            slot = (slot + 1) & last;
        }
        match places[slot] {
            FREE => (links[count], places[slot], count) = (link, count as u32, count + 1),
            known => links[known as usize].vote += link.vote,
        }
    }
    links.truncate(count);
    links.retain(|link| link.vote != 0.0);
}
