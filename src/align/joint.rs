//! Refines the poses of a group's scans all together, so that no error piles up round a loop.
//!
//! Each scan has a fixed number of discs that are held against other scans, whatever the number of those. The work so
//! grows with the scans, and not with their pairs.

use glam::{DAffine3, DMat3, DVec3};

use super::algebra::{Cholesky, Matrix, dot, transposed};
use super::equations::{Equations, motion_of};
use super::fit::{REACH, SURE, is_tight};
use super::surfels::{Contact, Surfel};
use super::view::Views;
use crate::Result;
use crate::tools::bits::mix;
use crate::tools::statistics::{median, spread};
use crate::vocabulary::progress::Progress;

/// A scan gets this many contacts for each voxel of scatter, which they must average out, within these limits.
const CONTACTS: f32 = 70_000.0;
const CONTACT_LIMITS: [f32; 2] = [3000.0, 12_000.0];
/// The most contacts of one disc.
const PER_DISC: usize = 3;
/// Discs that show whether a scan meets another at all.
const PROBES: usize = 128;
/// The robust scale shrinks by this factor in each step, down to the scatter.
const SHRINKING: f32 = 0.5;
const MOST_STEPS: usize = 16;
/// Scans rest when no step moves one by this share of the scatter.
const RESTING: f64 = 0.1;
/// Discs err by more than they scatter, since they cut edges and bends. This is the factor of the variance.
const BLURRED: f32 = 4.0;
/// A contact beyond this many deviations has no say, under Tukey's weight.
const FAR: f32 = 4.0;
/// Scans are loose if their heights, taken as a warp, could drag them by this many voxels.
const DRAGGED: f32 = 0.7;
/// Discs are of one face if their cosine is above this.
const ALONG: f32 = 0.85;

/// A scan's place in its group's frame.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub(super) scan: usize,
    pub(super) pose: DAffine3,
    pub(super) is_flipped: bool,
}

/// The discs of one member that lie over another.
struct Link {
    members: [usize; 2],
    discs: Vec<u32>,
}

impl Link {
    /// Whether it goes from one of these scans to another.
    fn crosses(&self, members: &[Member], scans: &[usize]) -> bool {
        let [from, onto] = self.members.map(|at| scans.contains(&members[at].scan));
        from != onto
    }
}

pub(super) struct Joint<'a> {
    views: &'a Views,
    links: Vec<Link>,
    /// For each member, the share of its surface that lies over others.
    covered: Vec<f32>,
    scatter: f32,
}

impl<'a> Joint<'a> {
    /// Finds where the members lie over each other. `scatter` is their usual height over each other.
    pub(super) fn new(views: &'a Views, members: &[Member], scatter: f32, progress: Progress) -> Result<Self> {
        let wanted = (CONTACTS * scatter).clamp(CONTACT_LIMITS[0], CONTACT_LIMITS[1]) as usize;
        let found = progress.map((0..members.len()).collect(), |own| links_of(views, members, own, wanted))?;
        let covered = found.iter().map(|it| it.1).collect();
        Ok(Self { views, links: found.into_iter().flat_map(|it| it.0).collect(), covered, scatter })
    }

    /// Whether these scans together could slide along the other members.
    pub(super) fn is_loose(&self, members: &[Member], scans: &[usize]) -> bool {
        let (mut equations, mut center) = (Equations::NONE, None);
        let mut heights = Vec::new();
        for link in self.links.iter().filter(|link| link.crosses(members, scans)) {
            let pose = members[link.members[1]].pose.as_affine3a();
            self.for_each_contact(link, members, REACH, |surfel, contact| {
                let places = [surfel.place, contact.other.place].map(|place| pose.transform_point3a(place));
                let center = *center.get_or_insert(places[0]);
                let normals = [surfel.normal, contact.other_normal].map(|normal| pose.matrix3 * normal);
                equations.add_pair(places.map(|place| place - center), normals, 0.0, f32::from(contact.cosine > ALONG));
                heights.push(contact.height.abs());
            });
        }
        median(heights).max(0.02) >= DRAGGED * equations.hold().sqrt()
    }

    /// Moves all the members but the first, from a robust `scale` in voxels. Each set of scans that is `loose` moves only
    /// in the directions that the others surely hold.
    pub(super) fn refine(
        &self,
        members: &mut [Member],
        mut scale: f32,
        loose: &[&[usize]],
        progress: Progress,
    ) -> Result<()> {
        for step in 0..MOST_STEPS {
            let share = progress.part(step as f32 / MOST_STEPS as f32, (step + 1) as f32 / MOST_STEPS as f32);
            let found = share.map(self.links.iter().collect(), |link| self.equations(link, members, scale))?;
            let scatter = 1.5 * median(found.iter().flat_map(|it| it.1.iter().copied()));
            let blocks = self.links.iter().zip(&found).map(|(link, found)| {
                let is_loose = loose.iter().any(|scans| link.crosses(members, scans));
                (
                    link.members,
                    in_frame(found.0.system(if is_loose { SURE } else { 0.0 }), members[link.members[1]].pose),
                )
            });
            let solution = solve(members.len(), &Vec::from_iter(blocks));
            let mut farthest = 0.0;
            for (member, solution) in members.iter_mut().zip(solution) {
                let (motion, bounds) =
                    (motion_of(solution, member.pose.translation), self.views[member.scan].coarse.tree.bounds());
                let ends = [bounds.low, bounds.high]
                    .map(|end| member.pose.transform_point3(end.clamp_length_max(50.0).as_dvec3()));
                farthest =
                    ends.iter().fold(farthest, |most, &end| motion.transform_point3(end).distance(end).max(most));
                member.pose = motion * member.pose;
            }
            if scale < 1.5 * scatter.max(1e-3) && farthest < RESTING * f64::from(scatter.max(1e-3)) {
                break;
            }
            // A scan that is still on its way must not be left behind.
            scale = (scale * SHRINKING).max(scatter).max(scale.min(farthest as f32)).max(1e-3);
        }
        Ok(())
    }

    fn for_each_contact(&self, link: &Link, members: &[Member], reach: f32, mut visit: impl FnMut(&Surfel, &Contact)) {
        let [from, onto] = link.members.map(|at| members[at]);
        let motion = (onto.pose.inverse() * from.pose).as_affine3a();
        for &disc in &link.discs {
            let surfel =
                self.views[from.scan].fine.all[disc as usize].moved(&motion, from.is_flipped != onto.is_flipped);
            if let Some(contact) = self.views[onto.scan].fine.contact(&surfel, reach) {
                visit(&surfel, &contact);
            }
        }
    }

    /// In the second member's view. Also returns some of the heights.
    fn equations(&self, link: &Link, members: &[Member], scale: f32) -> (Equations, Vec<f32>) {
        let (mut equations, mut heights, mut count) = (Equations::NONE, Vec::new(), 0);
        self.for_each_contact(link, members, REACH.min(1.5 + 3.0 * scale), |surfel, contact| {
            if contact.cosine > ALONG {
                let variance = scale * scale + BLURRED * (surfel.blur.powi(2) + contact.other.blur.powi(2));
                let weight = scale * scale / variance
                    * (1.0 - contact.height.powi(2) / (FAR.powi(2) * variance)).max(0.0).powi(2);
                equations.add(surfel.place, contact.normal, contact.height, weight);
                heights.extend((count % 16 == 0).then_some(contact.height.abs()));
                count += 1;
            }
        });
        (equations, heights)
    }

    /// How each member fits the others at these poses.
    pub(super) fn fits(&self, members: &[Member], progress: Progress) -> Result<Vec<MemberFit>> {
        let found = progress.map(self.links.iter().collect(), |link| {
            let (mut heights, mut tight) = (Vec::new(), Vec::new());
            self.for_each_contact(link, members, REACH, |surfel, contact| {
                heights.extend((contact.cosine > ALONG).then_some(contact.height.abs().min(FAR * self.scatter)));
                tight.extend(is_tight(surfel, contact).then_some(contact.height));
            });
            (heights, tight)
        })?;
        let fit = |own: usize| {
            let found = || self.links.iter().zip(&found).filter(|it| it.0.members[0] == own).map(|it| it.1);
            let heights = || found().flat_map(|it| &it.0);
            let tight = || found().flat_map(|it| &it.1);
            MemberFit {
                overlap: self.covered[own],
                residual: (tight().map(|height| height * height).sum::<f32>() / tight().count().max(1) as f32).sqrt(),
                typical: heights().sum::<f32>() / heights().count().max(1) as f32,
            }
        };
        Ok((0..members.len()).map(fit).collect())
    }
}

/// Lengths are in voxels.
#[derive(Clone, Copy)]
pub(super) struct MemberFit {
    pub(super) overlap: f32,
    /// The root of the mean squared height, where the surfaces agree.
    pub(super) residual: f32,
    /// The mean height wherever they meet, of which each counts up to a few times the scatter.
    pub(super) typical: f32,
}

/// A member's links, and the share of its surface that lies on others.
fn links_of(views: &Views, members: &[Member], own: usize, wanted: usize) -> (Vec<Link>, f32) {
    let (from, view) = (members[own], &views[members[own].scan]);
    let partners = (0..members.len()).filter(|&other| other != own).filter_map(|other| {
        let (onto, coarse) = (members[other], &view.coarse.all);
        let (motion, is_flipped) =
            ((onto.pose.inverse() * from.pose).as_affine3a(), from.is_flipped != onto.is_flipped);
        let meets =
            |at: usize| views[onto.scan].coarse.contact(&coarse[at].moved(&motion, is_flipped), REACH).is_some();
        spread(coarse.len(), PROBES).any(meets).then_some((other, motion, is_flipped))
    });
    let partners = Vec::from_iter(partners);
    let mut links = Vec::from_iter(partners.iter().map(|it| Link { members: [own, it.0], discs: Vec::new() }));
    // A step of about the golden ratio covers the surface evenly, wherever it stops.
    let (count, mut contacts, mut looked, mut covered) = (view.fine.all.len(), 0, 0.0, 0.0);
    let step = (count * 618 / 1000..).find(|&step| is_coprime(step, count)).unwrap_or(1);
    for disc in (0..count as u64).map(|at| (at * step as u64 % count as u64) as usize) {
        let (surfel, first, mut found, mut is_covered) =
            (&view.fine.all[disc], mix(disc as u32) as usize >> 8, 0, false);
        for at in (0..partners.len()).map(|at| (first + at) % partners.len()) {
            let (other, motion, is_flipped) = &partners[at];
            let surfel = surfel.moved(motion, *is_flipped);
            if let Some(contact) = views[members[*other].scan].fine.contact(&surfel, REACH) {
                links[at].discs.push(disc as u32);
                (found, is_covered) = (found + 1, is_covered || contact.height.abs() < 1.0);
            }
            if found == PER_DISC {
                break;
            }
        }
        let area = surfel.radius * surfel.radius;
        (contacts, looked, covered) = (contacts + found, looked + area, covered + area * f32::from(is_covered));
        if contacts >= wanted {
            break;
        }
    }
    links.retain(|link| !link.discs.is_empty());
    // In their own order, the discs find their part of the other's tree in the cache.
    links.iter_mut().for_each(|link| link.discs.sort_unstable());
    (links, covered / f32::max(looked, f32::MIN_POSITIVE))
}

fn is_coprime(a: usize, b: usize) -> bool {
    if b == 0 { a == 1 } else { is_coprime(b, a % b) }
}

type Block = (Matrix<6>, [f64; 6]);

/// A system for a motion in a view, as one for a motion in the frame where the view has this pose.
fn in_frame((matrix, side): Block, pose: DAffine3) -> Block {
    let (turn, shift): (DMat3, DVec3) = (pose.matrix3, pose.translation);
    let carried = |row: [f64; 6]| {
        let normal = turn * DVec3::from_slice(&row[3..]);
        let lever = turn * DVec3::from_slice(&row[..3]) + shift.cross(normal);
        [lever.x, lever.y, lever.z, normal.x, normal.y, normal.z]
    };
    (transposed(matrix.map(carried)).map(carried), carried(side))
}

/// The members' motions, of which the first is none. Each block is for the difference of two. By conjugate gradients,
/// with each member's own block as the preconditioner.
fn solve(count: usize, blocks: &[([usize; 2], Block)]) -> Vec<[f64; 6]> {
    type Motions = Vec<[f64; 6]>;
    let add =
        |to: &mut [f64; 6], from: &[f64; 6], by: f64| to.iter_mut().zip(from).for_each(|(to, from)| *to += by * from);
    let inner = |a: &Motions, b: &Motions| a.iter().zip(b).map(|(a, b)| dot(a, b)).sum::<f64>();
    let (mut own, mut residual) = (vec![[[0.0; 6]; 6]; count], vec![[0.0; 6]; count]);
    for (members, (matrix, side)) in blocks {
        for (&member, sign) in members.iter().zip([1.0, -1.0]) {
            own[member].iter_mut().zip(matrix).for_each(|(to, from)| add(to, from, 1.0));
            add(&mut residual[member], side, sign);
        }
    }
    let factors = Vec::from_iter(own.iter().enumerate().map(|(at, own)| Cholesky::of(own).filter(|_| at > 0)));
    let eased = |residual: &Motions| -> Motions {
        factors
            .iter()
            .zip(residual)
            .map(|(factor, own)| factor.as_ref().map_or([0.0; 6], |it| it.solve(*own)))
            .collect()
    };
    let (mut solution, mut way) = (vec![[0.0; 6]; count], eased(&residual));
    let mut size = inner(&way, &residual);
    let enough = 1e-10 * size;
    for _ in 0..12 * count {
        let mut image = vec![[0.0; 6]; count];
        for &([a, b], (ref matrix, _)) in blocks {
            let difference = std::array::from_fn(|at| way[a][at] - way[b][at]);
            let force = matrix.each_ref().map(|row| dot(row, &difference));
            add(&mut image[a], &force, 1.0);
            add(&mut image[b], &force, -1.0);
        }
        let stiffness = inner(&way, &image);
        if !(size > enough && stiffness > 0.0) {
            break;
        }
        solution.iter_mut().zip(&way).for_each(|(to, from)| add(to, from, size / stiffness));
        residual.iter_mut().zip(&image).for_each(|(to, from)| add(to, from, -size / stiffness));
        let mut next = eased(&residual);
        let next_size = inner(&next, &residual);
        next.iter_mut().zip(&way).for_each(|(to, from)| add(to, from, next_size / size));
        (way, size) = (next, next_size);
    }
    solution
}
