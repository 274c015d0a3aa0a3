//! Notices scans that need aligning, where nobody asked for it.

use glam::Affine3A;

use super::account::{listed, name_of};
use super::fit::{ALONG, Fit, REACH};
use super::given::meeting;
use super::groups::Groups;
use super::sample::Sample;
use super::scans_of;
use super::surfels::Surfel;
use super::view::Views;
use crate::tools::sets::Sets;
use crate::tools::statistics::{quantile, spread};
use crate::vocabulary::progress::Progress;
use crate::{Cloud, Result};

/// The last scans, which are looked at, and the points of each. This runs before every mesh of several scans.
pub(crate) const CHECKED_SCANS: usize = 32;
pub(crate) const CHECKED_POINTS: usize = 12_000;
const PROBES: usize = 400;
/// Pairs that are tried, for each scan.
const TRIES: usize = 3;
/// Scans are out of line if they lie this many spacings apart, and sliding brings them this much nearer.
const VISIBLE: f32 = 0.4;
const NEARER: f32 = 0.5;

/// How two scans lie as they were given.
#[derive(PartialEq)]
enum Lie {
    InLine,
    OutOfLine,
    /// Through each other.
    Crossed,
    /// They share too little to say.
    Beside,
}

/// A warning if the clouds' scans are out of line, or lie each in a frame of its own. Samples serve too. Unless these
/// `are_all` the scans, one that touches none of them may touch another.
pub(crate) fn misalignment(clouds: &[&Cloud], are_all: bool, progress: Progress) -> Result<Option<String>> {
    let all = scans_of(clouds.iter().copied())?;
    if all.len() < 2 {
        return Ok(None);
    }
    let (skipped, progress) = (all.len().saturating_sub(CHECKED_SCANS), progress.part(0.0, 0.0));
    let scans = &all[skipped..];
    let samples =
        progress.map(scans.iter().collect(), |(cloud, scan)| Sample::of(cloud, scan.points.clone(), CHECKED_POINTS))?;
    let views = Views::of(&samples, progress)?;
    let (usable, groups, in_line) = (views.usable(), Groups::new(&views), Sets::new(samples.len()));
    let are_in_line = |[a, b]: [usize; 2]| in_line.root(a as u32) == in_line.root(b as u32);
    let (mut tries, mut found) = (vec![0; samples.len()], Vec::new());
    for pair in meeting(&views, &usable, progress)? {
        if are_in_line(pair) || pair.iter().all(|&scan| tries[scan] >= TRIES) {
            continue;
        }
        progress.reached(0.0)?;
        match lie(&groups, pair) {
            Lie::InLine => in_line.join(pair[0] as u32, pair[1] as u32),
            other => {
                pair.into_iter().for_each(|scan| tries[scan] += 1);
                found.push((pair, other));
            }
        }
    }
    // The two sides of a thin wall look out of line, until scans of its edge tie them together.
    found.retain(|it| !are_in_line(it.0));
    let names = |test: &dyn Fn(usize) -> bool| {
        let names = usable.iter().filter(|&&scan| test(scan)).map(|&scan| name_of(&scans[scan].1, skipped + scan));
        Some(Vec::from_iter(names)).filter(|names| !names.is_empty()).map(|names| listed(&names))
    };
    let lying = |how: Lie| names(&|scan| found.iter().any(|(pair, lie)| pair.contains(&scan) && *lie == how));
    let is_mapped = clouds.iter().all(|it| it.coordinate_system.is_some()) || views.are_on_a_map();
    let is_alone = |scan: usize| usable.iter().all(|&other| other == scan || !touch(&views, [scan, other]));
    let apart = || names(&is_alone).filter(|_| !is_mapped && are_all && skipped == 0 && usable.len() > 1);
    Ok(match (lying(Lie::Crossed), lying(Lie::OutOfLine)) {
        (Some(names), _) if !is_mapped => Some(format!("Scans pass through each other, as they do when each has a frame of its own: {names}. `align` brings them into one.")),
        (_, Some(names)) => Some(format!("Scans overlap but are out of line, which doubles or blurs the surface: {names}. `align` fits them to each other.")),
        _ => apart().map(|names| format!("Scans touch no other, as happens when each has a frame of its own: {names}. If they show one thing, `align` brings them together.")),
    })
}

fn lie(groups: &Groups, pair: [usize; 2]) -> Lie {
    let (views, given) = (groups.views, groups.views.as_given(pair[0], pair[1]));
    let [from, onto] = pair.map(|scan| &views[scan]);
    let visible = VISIBLE * from.spacing.max(onto.spacing);
    // Most of a room slides along itself, so this is of the heights that are among the greatest.
    let apart = |motion: &Affine3A| {
        let probes = spread(from.fine.all.len(), PROBES).map(|at| from.fine.all[at].moved(motion, false));
        let contacts = probes.filter_map(|it| onto.fine.contact(&Surfel { is_sided: false, ..it }, REACH));
        let mut heights = Vec::from_iter(contacts.filter(|it| it.cosine > ALONG).map(|it| it.height.abs()));
        (heights.len() > PROBES / 20).then(|| quantile(&mut heights, 0.8))
    };
    let (before, slid) = (apart(&given), groups.try_at(pair, given));
    let is_nearer = |motion| before.zip(apart(motion)).is_some_and(|(old, new)| old > visible && new < NEARER * old);
    let as_given = groups.weigh(pair, Fit { motion: given, is_flipped: slid.is_some_and(|it| it.fit.is_flipped) });
    match &slid {
        Some(trial) if trial.is_inside_out && trial.is_fair() => Lie::Beside,
        Some(trial) if trial.is_fair() && is_nearer(&trial.fit.motion) => Lie::OutOfLine,
        _ if as_given.is_crossed() => Lie::Crossed,
        _ if before.is_some() => Lie::InLine,
        _ => Lie::Beside,
    }
}

fn touch(views: &Views, [a, b]: [usize; 2]) -> bool {
    [[a, b], [b, a]].into_iter().any(|[from, onto]| {
        let (motion, all) = (views.as_given(from, onto), &views[from].coarse.all);
        let is_near = |at: usize| views[onto].coarse.closest(motion.transform_point3a(all[at].place), REACH).is_some();
        spread(all.len(), PROBES).any(is_near)
    })
}
