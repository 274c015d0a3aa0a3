//! The steps from samples of scans to their poses.

use glam::{DAffine3, DQuat, DVec3};

use super::given::{Trust, join_close, meeting};
use super::groups::Groups;
use super::hand::join_by_hand;
use super::joint::{Joint, Member, MemberFit};
use super::options::Pair;
use super::sample::Sample;
use super::search::Search;
use super::view::Views;
use crate::Result;
use crate::tools::statistics::median;
use crate::vocabulary::progress::Progress;

/// Scans stay as they were given unless refining brings one of them this many spacings nearer to the others, on average.
const WORTH_MOVING: f32 = 0.008;

/// The robust scale, in voxels, that closes the gap which errors leave in a loop of scans.
const GAP: f32 = 0.6;

/// What became of a scan.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outcome {
    Placed(Place),
    /// It has too few points, or is far smaller or larger than the others.
    Shapeless,
    Unmatched,
    /// It fits in several places, or could slide.
    InDoubt,
    /// It fits other scans, but together they do not fit the largest group.
    Apart,
    /// It does not fit where its pairs of points put it.
    Mispaired,
}

/// In world coordinates.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Place {
    pub(super) pose: DAffine3,
    pub(super) overlap: f64,
    pub(super) residual: f64,
    /// Its shape would let it slide, so its place rests on where it was given.
    pub(super) is_loose: bool,
    /// Where its scanner stood as the scan was given, if that was found here.
    pub(super) eye: Option<DVec3>,
}

impl Place {
    pub(super) const UNMOVED: Self =
        Self { pose: DAffine3::IDENTITY, overlap: 0.0, residual: 0.0, is_loose: false, eye: None };
}

/// The group that is kept is that of the scan `anchor`, or else the largest.
pub(super) fn place(
    samples: &[Sample],
    pairs: &[Pair],
    anchor: Option<usize>,
    progress: Progress,
) -> Result<Vec<Outcome>> {
    let views = Views::of(samples, progress.part(0.0, 0.15))?;
    let (by_hand, free): (Vec<usize>, Vec<usize>) =
        views.usable().into_iter().partition(|&scan| pairs.iter().any(|pair| pair.scan == scan));
    let (mut groups, met) = (Groups::new(&views), meeting(&views, &free, progress.part(0.15, 0.16))?);
    join_close(&mut groups, &met, Trust::Firm, progress.part(0.16, 0.18))?;
    let loose = join_close(&mut groups, &met, Trust::FromOtherEyes, progress.part(0.18, 0.2))?;
    let given_joins = groups.taken.len();

    let (mut search, mut waiting, mut share) = (Search::default(), by_hand, progress.part(0.2, 0.8));
    loop {
        search.run(&mut groups, &waiting, share)?;
        share = share.part(1.0, 1.0);
        // A scan that was placed by hand may be the link that others lacked.
        let before = waiting.len();
        waiting.retain(|&scan| !join_by_hand(&mut groups, scan, pairs));
        if waiting.len() == before {
            break;
        }
    }
    let has_leapt = groups.taken.len() > given_joins;

    let outcome = |scan: usize| match () {
        () if views.all[scan].is_none() => Outcome::Shapeless,
        () if waiting.contains(&scan) => Outcome::Mispaired,
        () if groups.members(groups.of[scan]).count() > 1 => Outcome::Apart,
        () if search.is_in_doubt(groups.of[scan]) => Outcome::InDoubt,
        () => Outcome::Unmatched,
    };
    let mut outcomes = Vec::from_iter((0..samples.len()).map(outcome));
    let kept = match anchor {
        Some(scan) => views.all[scan].as_ref().map(|_| groups.of[scan]),
        None => groups.largest(&waiting),
    };
    if let Some(kept) = kept {
        for (scan, place) in refined(&groups, kept, &loose, has_leapt, progress.part(0.8, 1.0))? {
            outcomes[scan] = Outcome::Placed(place);
        }
    }
    Ok(outcomes)
}

/// The places of a group's scans, in the world of its first. Unless one `has_leapt` from afar, all may stay as given.
pub(super) fn refined(
    groups: &Groups,
    group: usize,
    loose: &[Vec<usize>],
    has_leapt: bool,
    progress: Progress,
) -> Result<Vec<(usize, Place)>> {
    let views = groups.views;
    let rigid = |scan: usize| {
        let motion = groups.places[scan].motion.as_daffine3();
        DAffine3::from_rotation_translation(DQuat::from_mat3(&motion.matrix3).normalize(), motion.translation)
    };
    let first = groups.members(group).next().unwrap_or(group);
    let member =
        |scan| Member { scan, pose: rigid(first).inverse() * rigid(scan), is_flipped: groups.places[scan].is_flipped };
    let mut members = Vec::from_iter(groups.members(group).map(member));
    let heights = median(groups.taken.iter().map(|trial| trial.agreement.height)).max(0.01);
    let joint = Joint::new(views, &members, heights, progress.part(0.0, 0.15))?;
    let loose =
        loose.iter().map(Vec::as_slice).filter(|scans| groups.of[scans[0]] == group && joint.is_loose(&members, scans));
    let loose = Vec::from_iter(loose);
    // Where the sides are guessed, a gap in a loop looks like a thin wall, which must not be closed.
    let has_sides = members.iter().all(|member| views[member.scan].has_sides);
    let scale = if has_sides { GAP } else { GAP.min(heights) };
    joint.refine(&mut members, scale, &loose, progress.part(0.15, 0.9))?;
    let fits = joint.fits(&members, progress.part(0.9, 0.95))?;

    let given = members.iter().map(|it| Member { pose: views.as_given(it.scan, first).as_daffine3(), ..*it });
    let before = (!has_leapt).then(|| joint.fits(&Vec::from_iter(given), progress.part(0.95, 1.0))).transpose()?;
    let before = before.filter(|before| !is_worth_moving(views, &members, before, &fits));
    let (moves, has_eyes) = (before.is_none(), eyes_agree(views, &members));
    let place = |(member, fit): (&Member, MemberFit)| {
        let Member { scan, pose, .. } = *member;
        let pose = if moves && scan != first { views.in_world(scan, first, pose) } else { DAffine3::IDENTITY };
        let (overlap, residual) = (fit.overlap.into(), f64::from(fit.residual) * views.voxel);
        let eye = views[scan].ranged.filter(|_| has_eyes).map(|eye| views.place_out(scan, eye));
        (scan, Place { pose, overlap, residual, eye, is_loose: loose.iter().any(|scans| scans.contains(&scan)) })
    };
    Ok(members.iter().zip(before.unwrap_or(fits)).map(place).collect())
}

fn is_worth_moving(views: &Views, members: &[Member], before: &[MemberFit], after: &[MemberFit]) -> bool {
    let total = |fits: &[MemberFit]| fits.iter().map(|fit| fit.typical).sum::<f32>();
    let gains = |at: usize| before[at].typical - after[at].typical > WORTH_MOVING * views[members[at].scan].spacing;
    total(after) < total(before) && (0..members.len()).any(gains)
}

/// One scan's spacing may point to a false eye. Most of a set's do not all point to the same false side.
fn eyes_agree(views: &Views, members: &[Member]) -> bool {
    let sides = Vec::from_iter(members.iter().filter(|it| views[it.scan].ranged.is_some()).map(|it| it.is_flipped));
    sides.len() > 1 && 3 * sides.len() >= 2 * members.len() && sides.iter().all(|&it| it == sides[0])
}
