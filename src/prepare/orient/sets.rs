//! Sets whose members know whether they face with or against each other, and the votes between them.

use crate::tools::bits::mix;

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
        let latest = &mut self.latest[mix(link.ends.0.rotate_left(16) ^ link.ends.1) as usize >> 22];
        match self.links.get_mut(*latest as usize).filter(|known| known.ends == link.ends) {
            Some(known) => known.vote += link.vote,
            None => {
                *latest = self.links.len() as u32;
                self.links.push(link);
            }
        }
    }
}

/// Leaves one link for each pair among this many sets, with the sum of its votes, in linear time.
pub(super) fn added_up(links: &[Link], sets: usize) -> Vec<Link> {
    let mut starts = vec![0_u32; sets + 1];
    links.iter().for_each(|link| starts[link.ends.1 as usize + 1] += 1);
    (0..sets).for_each(|set| starts[set + 1] += starts[set]);
    let mut sorted = links.to_vec();
    for link in links {
        let next = &mut starts[link.ends.1 as usize];
        (sorted[*next as usize], *next) = (*link, *next + 1);
    }
    // Where each set's latest link is.
    let (mut latest, mut count) = (starts, 0);
    for at in 0..sorted.len() {
        let link = sorted[at];
        let latest = &mut latest[link.ends.0 as usize];
        match sorted[..count].get_mut(*latest as usize).filter(|known| known.ends == link.ends) {
            Some(known) => known.vote += link.vote,
            None => (sorted[count], *latest, count) = (link, count as u32, count + 1),
        }
    }
    sorted.truncate(count);
    sorted.retain(|link| link.vote != 0.0);
    sorted
}
