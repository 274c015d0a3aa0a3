//! Scans that are known to belong together, each group with one surface in one frame.

use std::borrow::Cow;

use glam::Affine3A;

use super::fit::Fit;
use super::sight::Sight;
use super::surfels::Surfels;
use super::trial::Trial;
use super::view::Views;

/// A disc adds nothing to a group's surface if that has one within this many voxels.
const COVERED: f32 = 0.8;

/// A group is named by one of its scans, whose frame it has.
pub(super) struct Groups<'a> {
    pub(super) views: &'a Views,
    /// Each scan's group, and its place there.
    pub(super) of: Vec<usize>,
    pub(super) places: Vec<Fit>,
    sights: Vec<Sight>,
    /// By group: its surface, and whether its sides are more than a guess.
    surfaces: Vec<Option<Cow<'a, Surfels>>>,
    has_sides: Vec<bool>,
    /// The fits that joined groups.
    pub(super) taken: Vec<Trial>,
}

impl<'a> Groups<'a> {
    /// Each scan by itself.
    pub(super) fn new(views: &'a Views) -> Self {
        let each = || views.all.iter().map(Option::as_ref);
        Self {
            views,
            taken: Vec::new(),
            of: (0..views.all.len()).collect(),
            places: vec![Fit { motion: Affine3A::IDENTITY, is_flipped: false }; views.all.len()],
            sights: each().map(|view| view.map_or(Sight::Unknown, |view| view.sight)).collect(),
            surfaces: each().map(|view| Some(Cow::Borrowed(&view?.coarse))).collect(),
            has_sides: each().map(|view| view.is_some_and(|view| view.has_sides)).collect(),
        }
    }

    pub(super) fn surface(&self, group: usize) -> &Surfels {
        self.surfaces[group].as_ref().expect("only groups of usable scans take part")
    }

    pub(super) fn members(&self, group: usize) -> impl Iterator<Item = usize> {
        (0..self.of.len()).filter(move |&scan| self.of[scan] == group)
    }

    /// How many groups have a surface.
    pub(super) fn count(&self) -> usize {
        self.surfaces.iter().flatten().count()
    }

    /// The first of those with most scans, other than the scans that are `set_aside`.
    pub(super) fn largest(&self, set_aside: &[usize]) -> Option<usize> {
        let scans = self.views.usable().into_iter().rev().filter(|scan| !set_aside.contains(scan));
        let groups = scans.map(|scan| self.of[scan]);
        groups.max_by_key(|&group| self.members(group).count())
    }

    /// A motion between two scans, as one between their groups.
    pub(super) fn lifted(&self, [from, onto]: [usize; 2], motion: Affine3A) -> Affine3A {
        self.places[onto].motion * motion * self.places[from].motion.inverse()
    }

    /// Slides one group onto another from `motion`, and weighs the result.
    pub(super) fn try_at(&self, [from, onto]: [usize; 2], motion: Affine3A) -> Option<Trial> {
        Some(self.weigh([from, onto], Fit::slid(self.surface(from), self.surface(onto), motion)?))
    }

    pub(super) fn weigh(&self, both: [usize; 2], fit: Fit) -> Trial {
        Trial::of(fit, both.map(|group| self.surface(group)), both.map(|group| self.has_sides[group]), &self.sights)
    }

    /// Joins two groups by a fit of the first on the second.
    pub(super) fn take(&mut self, both: [usize; 2], trial: Trial) {
        self.taken.push(trial);
        self.join(both, trial.fit);
    }

    /// Moves the smaller of two groups into the other.
    fn join(&mut self, [from, onto]: [usize; 2], fit: Fit) {
        let rank = |group: usize| (self.has_sides[group], self.surface(group).all.len());
        if rank(from) > rank(onto) {
            return self.join([onto, from], fit.inverse());
        }
        for scan in Vec::from_iter(self.members(from)) {
            let Fit { motion, is_flipped } = self.places[scan];
            self.places[scan] = Fit { motion: fit.motion * motion, is_flipped: is_flipped != fit.is_flipped };
            self.sights[scan] = self.sights[scan].moved(&fit.motion);
            self.of[scan] = onto;
        }
        let kept = self.surface(onto);
        let added = self.surface(from).all.iter().map(|it| it.moved(&fit.motion, fit.is_flipped)).filter(|surfel| {
            kept.closest(surfel.place, COVERED)
                .is_none_or(|other| other.is_sided && other.normal.dot(surfel.normal) < -0.3)
        });
        let both = Surfels::new(&Vec::from_iter(kept.all.iter().copied().chain(added)));
        (self.surfaces[from], self.surfaces[onto]) = (None, Some(Cow::Owned(both)));
    }
}
