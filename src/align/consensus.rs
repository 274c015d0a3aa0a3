//! Finds the motions that many matches agree on, when most matches are wrong.
//!
//! Two matches are compatible if a rigid motion could make both true. True ones are all compatible, so they share many
//! partners, where wrong ones share few (Chen, Sun, Yang and Tao, "SC²-PCR", 2022). Nothing is drawn at random.

use glam::{Affine3A, Vec3A};
use wide::f32x4;

use super::algebra::rigid_fit;
use super::surfels::Surfel;
use crate::tools::bits::set_bits;
use crate::tools::simd::Triple;
use crate::tools::sorting::sort_by_key;

/// The most matches that are weighed.
pub(super) const MATCHES: usize = 1024;
/// A true match is off by up to this many voxels, since the two scans' voxels lie differently.
const SLACK: f32 = 1.2;
/// Cosines between normals and lines differ by up to this.
const BEND: f32 = 0.25;
/// Matches within this many voxels of each other have much the same neighbours, so they agree whether true or not.
const APART: f32 = 6.0;
/// Matches that a motion is grown from.
const SEEDS: usize = 48;
const FEWEST: usize = 4;

type Set = [u64; MATCHES / 64];
pub(super) type Match<'a> = [&'a Surfel; 2];

/// Whether a motion makes a match true.
fn is_explained(motion: &Affine3A, [from, to]: &Match) -> bool {
    motion.transform_point3a(from.place).distance_squared(to.place) < (1.6 * SLACK).powi(2)
        && (motion.matrix3 * from.normal).dot(to.normal).abs() > 0.7
}

/// Motions with their votes, the most first.
pub(super) fn motions(matches: &[Match]) -> Vec<(Affine3A, usize)> {
    let partners = partners(matches);
    let shared = |a: &Set, b: &Set| a.iter().zip(b).map(|(a, b)| (a & b).count_ones()).sum::<u32>();
    let support = |own: &Set| {
        // A few partners show as much as all do.
        let count = shared(own, own) as usize;
        let some = members(own).step_by(count.div_ceil(16).max(1));
        let (sum, tried) = some.fold((0, 0), |(sum, tried), at| (sum + shared(own, &partners[at]), tried + 1));
        u64::from(sum) * count as u64 / tried.max(1)
    };
    let mut seeds = Vec::from_iter(partners.iter().map(support).enumerate());
    sort_by_key(&mut seeds, |seed| !seed.1);
    let (mut found, mut is_used, mut grown) = (Vec::new(), vec![false; matches.len()], 0);
    for (seed, _) in seeds {
        if is_used[seed] {
            continue;
        }
        grown += 1;
        if grown > SEEDS {
            break;
        }
        // Each next one is the partner of all so far that has most such partners itself.
        let (mut open, mut chosen) = (partners[seed], vec![seed]);
        while let Some(next) =
            members(&open).max_by_key(|&at| shared(&open, &partners[at])).filter(|_| chosen.len() < 12)
        {
            open.iter_mut().zip(&partners[next]).for_each(|(open, theirs)| *open &= theirs);
            chosen.push(next);
        }
        chosen.iter().for_each(|&at| is_used[at] = true);
        let mut motion = Affine3A::IDENTITY;
        for _ in 0..3 {
            if chosen.len() >= 3 {
                motion = rigid_fit(&Vec::from_iter(chosen.iter().map(|&at| matches[at].map(|it| it.place))));
                chosen = (0..matches.len()).filter(|&at| is_explained(&motion, &matches[at])).collect();
            }
        }
        let fresh = chosen.iter().filter(|&&at| !std::mem::replace(&mut is_used[at], true)).count();
        if chosen.len() >= FEWEST && (fresh + 12) * 2 > chosen.len() {
            found.push((motion, chosen.len()));
        }
    }
    sort_by_key(&mut found, |it| !(it.1 as u64));
    found
}

fn members(set: &Set) -> impl Iterator<Item = usize> {
    set.iter().enumerate().flat_map(|(word, &bits)| set_bits(bits).map(move |bit| 64 * word + bit))
}

/// The matches that each is compatible with.
fn partners(matches: &[Match]) -> Vec<Set> {
    let vectors = |[a, b]: &Match| [a.place, a.normal, b.place, b.normal];
    let fours = Vec::from_iter(matches.chunks(4).map(|four| {
        let lanes = [0, 1, 2, 3].map(|lane| four.get(lane).map_or([Vec3A::NAN; 4], vectors));
        [0, 1, 2, 3].map(|at| Triple([0, 1, 2].map(|axis| f32x4::from(lanes.map(|lane| lane[at][axis])))))
    }));
    let mut sets = vec![Set::default(); matches.len()];
    for (own, one) in matches.iter().enumerate() {
        let [from, from_normal, to, to_normal] = vectors(one).map(|it| Triple::<f32x4>::splat(&it.into()));
        for (quad, other) in fours[..own / 4 + 1].iter().enumerate() {
            let ways = [other[0].minus(from), other[2].minus(to)];
            let [here, there] = ways.map(|way| way.dot(way).sqrt());
            let is_near = |a: f32x4, b: f32x4, limit: f32x4| (a.abs() - b.abs()).abs().simd_lt(limit);
            let is_as_far = is_near(here, there, SLACK.into()) & here.simd_gt(f32x4::splat(APART));
            if is_as_far.to_bitmask() == 0 {
                continue;
            }
            let agree = is_as_far
                & is_near(from_normal.dot(other[1]), to_normal.dot(other[3]), BEND.into())
                & is_near(from_normal.dot(ways[0]), to_normal.dot(ways[1]), here * BEND)
                & is_near(other[1].dot(ways[0]), other[3].dot(ways[1]), here * BEND);
            for other in set_bits(agree.to_bitmask().into()).map(|lane| 4 * quad + lane) {
                sets[own][other / 64] |= 1 << (other % 64);
                sets[other][own / 64] |= 1 << (own % 64);
            }
        }
    }
    sets
}
