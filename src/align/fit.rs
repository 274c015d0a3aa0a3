//! Slides one surface onto another that is near, and weighs how well they then agree.

use glam::{Affine3A, DVec3, Vec3A};

use super::equations::{Equations, motion_of};
use super::surfels::{Contact, Surfel, Surfels};
use crate::tools::bits::whole;
use crate::tools::statistics::spread;

/// Surfaces within this many voxels of each other are taken to be meant as one.
pub(super) const REACH: f32 = 3.0;
/// Discs that a surface is slid by.
const SLID: usize = 300;
/// The robust scale of each step, in voxels. The last is repeated until the surface rests.
const SCALES: [f32; 4] = [2.0, 1.2, 0.7, 0.4];
const MOST_STEPS: usize = 12;
/// Two discs are of one face if their cosine is above this.
pub(super) const ALONG: f32 = 0.75;
/// Discs agree within this many voxels, beside their own blur.
const TIGHT: f32 = 0.2;
/// They disagree beyond this many times that. In between they say nothing.
const OFF: f32 = 2.5;
/// With this [hold](Equations::hold), a warp drags a scan by at most seven times its own height.
pub(super) const SURE: f32 = 0.02;
/// Every so many discs are weighed.
const STRIDE: usize = 4;

/// A motion from one surface's frame to another's.
#[derive(Clone, Copy)]
pub(super) struct Fit {
    pub(super) motion: Affine3A,
    /// Whether the first one's sides must be swapped.
    pub(super) is_flipped: bool,
}

impl Fit {
    /// The nearest rest from `motion`, unless the surfaces hardly meet there.
    pub(super) fn slid(from: &Surfels, onto: &Surfels, motion: Affine3A) -> Option<Self> {
        Self::moved(from, onto, motion, 0.0)
    }

    /// [`Self::slid`], but only in the directions that are surely held.
    pub(super) fn settled(from: &Surfels, onto: &Surfels, motion: Affine3A) -> Option<Self> {
        Self::moved(from, onto, motion, SURE)
    }

    fn moved(from: &Surfels, onto: &Surfels, motion: Affine3A, least_hold: f32) -> Option<Self> {
        let (near, is_flipped) = meeting(from, onto, &motion);
        let middle = near.iter().map(|it| it.place).sum::<Vec3A>() / near.len() as f32;
        let mut fit = Self { motion, is_flipped };
        for step in 0..MOST_STEPS {
            let (scale, center) = (SCALES[step.min(SCALES.len() - 1)], fit.motion.transform_point3a(middle));
            let (mut equations, mut count) = (Equations::NONE, 0);
            for surfel in near.iter().map(|it| it.moved(&fit.motion, fit.is_flipped)) {
                if let Some(contact) =
                    onto.contact(&surfel, REACH.min(1.0 + 2.0 * scale)).filter(|it| it.cosine > ALONG)
                {
                    let weight = 1.0 / (1.0 + (contact.height / scale).powi(2)).powi(2);
                    equations.add(surfel.place - center, contact.normal, contact.height, weight);
                    count += 1;
                }
            }
            let solution = equations.solve(least_hold).filter(|_| count >= 12)?;
            let about = Affine3A::from_translation(center.into());
            let before = fit.motion;
            fit.motion = about * motion_of(solution, DVec3::ZERO).as_affine3a() * about.inverse() * before;
            if step + 1 >= SCALES.len() && gap(near.iter().copied().step_by(16), &before, &fit.motion) < 0.03 {
                break;
            }
        }
        Some(fit)
    }

    pub(super) fn inverse(self) -> Self {
        Self { motion: self.motion.inverse(), ..self }
    }

    /// Some of the discs of `from` that lie on `onto`.
    pub(super) fn tight<'a>(self, from: &'a Surfels, onto: &Surfels) -> Vec<&'a Surfel> {
        let lies_on = |surfel: &&Surfel| {
            let moved = surfel.moved(&self.motion, self.is_flipped);
            onto.contact(&moved, REACH).is_some_and(|contact| is_tight(&moved, &contact))
        };
        spread(from.all.len(), 3 * SLID).map(|at| &from.all[at]).filter(lies_on).collect()
    }

    /// How the surfaces agree, from both sides.
    pub(super) fn agreement(self, from: &Surfels, onto: &Surfels) -> Agreement {
        let (mut agreement, mut equations, mut center) = (Agreement::default(), Equations::NONE, None);
        for (fit, own, other) in [(self, from, onto), (self.inverse(), onto, from)] {
            let tight_before = agreement.tight;
            for surfel in spread(own.all.len(), own.all.len().div_ceil(STRIDE)).map(|at| &own.all[at]) {
                let surfel = surfel.moved(&fit.motion, fit.is_flipped);
                let Some(contact) = other.contact(&surfel, REACH) else { continue };
                agreement.met += STRIDE as f32;
                let are_flat = surfel.is_flat && contact.other.is_flat && contact.other.is_inner;
                let is_off =
                    (surfel.place - contact.other.place).dot(contact.other.normal).abs().min(contact.height.abs())
                        > OFF * tolerance(&surfel, &contact);
                if !is_tight(&surfel, &contact) {
                    agreement.loose += f32::from(are_flat && is_off) * STRIDE as f32;
                    continue;
                }
                agreement.tight += STRIDE as f32;
                agreement.height += contact.height.abs() * STRIDE as f32;
                let in_onto = if std::ptr::eq(own, from) { Affine3A::IDENTITY } else { self.motion };
                let places = [surfel.place, contact.other.place].map(|place| in_onto.transform_point3a(place));
                let center = *center.get_or_insert(places[0]);
                let normals = [surfel.normal, contact.other_normal].map(|normal| in_onto.matrix3 * normal);
                equations.add_pair(places.map(|place| place - center), normals, 0.0, 1.0);
            }
            agreement.overlap = agreement.overlap.max((agreement.tight - tight_before) / own.all.len() as f32);
        }
        Agreement { hold: equations.hold(), height: agreement.height / agreement.tight.max(1.0), ..agreement }
    }
}

/// Discs of `from` that lie near `onto`, and whether they face the other way than its own do.
fn meeting<'a>(from: &'a Surfels, onto: &Surfels, motion: &Affine3A) -> (Vec<&'a Surfel>, bool) {
    let mut stride = (from.all.len() / (4 * SLID)).max(1);
    loop {
        let (mut near, mut facing) = (Vec::new(), 0.0);
        for surfel in spread(from.all.len(), from.all.len() / stride).map(|at| &from.all[at]) {
            let moved = surfel.moved(motion, false);
            let Some(other) = onto.closest(moved.place, REACH) else { continue };
            let (offset, cosine) = (moved.place - other.place, moved.normal.dot(other.normal));
            // A little surface that coincides outweighs the whole of a thin wall's other side.
            if moved.is_sided && other.is_sided && cosine.abs() > ALONG && offset.length_squared() < 2.0 {
                facing += cosine / (1.0 + (2.0 * offset.dot(other.normal) / TIGHT).powi(2)).powi(2);
            }
            near.push(surfel);
        }
        if 3 * near.len() > SLID || stride == 1 {
            return (facing_all_ways(near), facing < 0.0);
        }
        stride = (stride / 4).max(1);
    }
}

/// About [`SLID`] of some discs, with as many for each direction as there are. A small face may be all that holds a
/// large one from sliding.
fn facing_all_ways(mut surfels: Vec<&Surfel>) -> Vec<&Surfel> {
    let direction = |surfel: &Surfel| {
        let [x, y, z] = whole(surfel.normal * 1.5 + 2.0);
        (25 * x + 5 * y + z).min(124)
    };
    let mut counts = [0; 125];
    surfels.iter().for_each(|it| counts[direction(it)] += 1);
    let taken = |most: usize| counts.iter().map(|&count| most.min(count)).sum::<usize>();
    let most = (1..SLID).find(|&most| taken(most) >= SLID).unwrap_or(SLID);
    let mut owed = [0; 125];
    surfels.retain(|surfel| {
        let (owed, count) = (&mut owed[direction(surfel)], counts[direction(surfel)]);
        *owed += most.min(count);
        let is_taken = *owed >= count;
        *owed %= count;
        is_taken
    });
    surfels
}

pub(super) fn is_tight(surfel: &Surfel, contact: &Contact) -> bool {
    contact.cosine > ALONG && contact.height.abs() < tolerance(surfel, contact)
}

fn tolerance(surfel: &Surfel, contact: &Contact) -> f32 {
    (TIGHT * TIGHT + surfel.blur.powi(2) + contact.other.blur.powi(2)).sqrt()
}

/// Whether two motions of a surface are one, as far as sliding could tell.
pub(super) fn is_same(surface: &Surfels, a: &Affine3A, b: &Affine3A) -> bool {
    gap(surface.all.iter().step_by(surface.all.len().div_ceil(24)), a, b) < REACH
}

/// How far apart two motions put some discs, on average.
pub(super) fn gap<'a>(surfels: impl Iterator<Item = &'a Surfel>, a: &Affine3A, b: &Affine3A) -> f32 {
    let gaps = surfels.map(|it| a.transform_point3a(it.place).distance(b.transform_point3a(it.place)));
    let (sum, count) = gaps.fold((0.0, 0.0), |(sum, count), gap| (sum + gap, count + 1.0));
    sum / f32::max(count, 1.0)
}

#[derive(Clone, Copy, Default)]
pub(super) struct Agreement {
    /// Discs of both surfaces that lie on the other.
    pub(super) tight: f32,
    /// Those that lie near the other but not on it, as where two surfaces cross or drift apart.
    pub(super) loose: f32,
    /// All that lie near the other, with those that say nothing.
    pub(super) met: f32,
    /// The share of the smaller surface that is tight.
    pub(super) overlap: f32,
    /// See [`Equations::hold`].
    pub(super) hold: f32,
    /// The mean height of the tight discs.
    pub(super) height: f32,
}
