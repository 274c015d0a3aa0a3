//! Joins groups from wherever they lie.
//!
//! Matching two scans is costly, so each round matches only the likeliest pairs that are still in different groups.
//! The motions that they hint at are then tried on whole groups, the strongest first. A weak fit waits until all the
//! pairs are matched at one radius, since a better one may yet turn up.

use glam::Affine3A;
use rustc_hash::FxHashMap;

use super::describe::RADII;
use super::fit::is_same;
use super::groups::Groups;
use super::hints::{Hint, hints};
use super::matching::Features;
use super::trial::Trial;
use super::verdict::{Demand, Verdict};
use super::view::Views;
use crate::Result;
use crate::tools::sorting::{float_key, sort_by_key};
use crate::vocabulary::progress::Progress;

/// Pairs that each group gets in the first round. It doubles in each round after.
const FIRST_PAIRS: usize = 2;
/// A scan is matched with at most this many others, at each radius.
const MOST_PAIRS: usize = 20;
/// Motions that are tried for a pair of groups.
const MOTIONS: usize = 6;

#[derive(Default)]
pub(super) struct Search {
    /// One for each of the [`RADII`] that was needed so far.
    levels: Vec<Level>,
    /// The strongest first.
    hints: Vec<Hint>,
    /// The fits of the first group on the second, for as long as neither changes or gets a new hint.
    trials: FxHashMap<[usize; 2], Vec<Trial>>,
}

/// The scans as they are described at one radius.
struct Level {
    features: Vec<Features>,
    /// The pairs that are yet to be matched, the likeliest first.
    untried: Vec<[usize; 2]>,
    /// How many others each scan was matched with.
    matched: Vec<usize>,
}

impl Search {
    /// Joins all that it can, but for the scans that are `set_aside`.
    pub(super) fn run(&mut self, groups: &mut Groups, set_aside: &[usize], progress: Progress) -> Result<()> {
        // How long this takes is not known beforehand, so each step gets a share of what is left.
        let mut done = 0.0;
        let mut next_share = || {
            let start = done;
            done += 0.35 * (1.0 - done);
            progress.part(start, done)
        };
        self.trials.clear();
        for (level, radius) in RADII.into_iter().enumerate() {
            if groups.count() <= set_aside.len() + 1 {
                break;
            }
            if level == self.levels.len() {
                self.levels.push(Level::of(groups.views, radius, next_share())?);
            }
            let mut each = FIRST_PAIRS;
            while let pairs @ [_, ..] = &self.levels[level].next_pairs(groups, set_aside, each)[..] {
                let (share, features) = (next_share(), &self.levels[level].features);
                let found = share.map(pairs.to_vec(), |scans| hints(groups.views, features, scans))?;
                for hint in found.into_iter().flatten() {
                    self.trials.remove(&ordered(groups, &hint));
                    self.hints.push(hint);
                }
                sort_by_key(&mut self.hints, |hint| !float_key(hint.merit.into()));
                while self.join_one(groups, Demand::Strong, share.part(1.0, 1.0))? {}
                each *= 2;
            }
            self.join_rest(groups, false, next_share().part(1.0, 1.0))?;
        }
        self.join_rest(groups, true, progress.part(1.0, 1.0))
    }

    /// Joins what the hints so far allow, always by the highest demand that any pair of groups meets. A file's normals may
    /// all point the wrong way, so when it `is_last` they are not heeded.
    fn join_rest(&mut self, groups: &mut Groups, is_last: bool, progress: Progress) -> Result<()> {
        while self.join_one(groups, Demand::Strong, progress)?
            || self.join_one(groups, Demand::Firm, progress)?
            || (is_last || !groups.taken.is_empty())
                && self.join_one(groups, Demand::Usual(&groups.taken.clone()), progress)?
            || is_last && self.join_one(groups, Demand::AnySide, progress)?
        {}
        Ok(())
    }

    /// Whether a group fitted another in several places, or could slide on it.
    pub(super) fn is_in_doubt(&self, group: usize) -> bool {
        let is_doubt = |trials: &[Trial]| matches!(Verdict::of(trials, Demand::Firm), Verdict::InDoubt);
        self.trials.iter().any(|(both, trials)| both.contains(&group) && is_doubt(trials))
    }

    /// Joins the first pair of groups that has a sure fit to the `demand`, if there is one.
    fn join_one(&mut self, groups: &mut Groups, demand: Demand, progress: Progress) -> Result<bool> {
        self.hints.retain(|hint| groups.of[hint.scans[0]] != groups.of[hint.scans[1]]);
        for hint in self.hints.iter().take_while(|hint| hint.merit > demand.least_hint()) {
            let both = ordered(groups, hint);
            if !self.trials.contains_key(&both) {
                let trials = self.tried(groups, both, progress)?;
                self.trials.insert(both, trials);
            }
            if let Verdict::Sure(trial) = Verdict::of(&self.trials[&both], demand) {
                groups.take(both, trial);
                self.trials.retain(|other, _| !other.iter().any(|group| both.contains(group)));
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The different fits of one group on another that the hints lead to, the best first.
    fn tried(&self, groups: &Groups, both: [usize; 2], progress: Progress) -> Result<Vec<Trial>> {
        let mut starts: Vec<(Affine3A, f32)> = Vec::new();
        for hint in &self.hints {
            let motion = match hint.scans.map(|scan| groups.of[scan]) {
                own if own == both => groups.lifted(hint.scans, hint.motion),
                [onto, from] if [from, onto] == both => groups.lifted(hint.scans, hint.motion).inverse(),
                _ => continue,
            };
            match starts.iter_mut().find(|start| is_same(groups.surface(both[0]), &start.0, &motion)) {
                Some(start) => start.1 += hint.merit,
                None => starts.push((motion, hint.merit)),
            }
        }
        sort_by_key(&mut starts, |start| !float_key(start.1.into()));
        starts.truncate(MOTIONS);
        let mut found =
            Vec::from_iter(progress.map(starts, |start| groups.try_at(both, start.0))?.into_iter().flatten());
        sort_by_key(&mut found, |trial| !float_key(trial.merit().into()));
        let mut trials: Vec<Trial> = Vec::new();
        for trial in found {
            if !trials.iter().any(|other| is_same(groups.surface(both[0]), &other.fit.motion, &trial.fit.motion)) {
                trials.push(trial);
            }
        }
        Ok(trials)
    }
}

impl Level {
    fn of(views: &Views, radius: f32, progress: Progress) -> Result<Self> {
        let (features, scans) = (Features::of(views, radius, progress)?, views.usable());
        let pairs = scans.iter().flat_map(|&a| scans.iter().take_while(move |&&b| b < a).map(move |&b| [a, b]));
        let mut untried = Vec::from_iter(pairs);
        sort_by_key(&mut untried, |&[a, b]| !float_key(features[a].likeness(&features[b]).into()));
        Ok(Self { matched: vec![0; features.len()], features, untried })
    }

    /// Takes out the likeliest pairs, so that each group has `each` of them if it can.
    fn next_pairs(&mut self, groups: &Groups, set_aside: &[usize], each: usize) -> Vec<[usize; 2]> {
        let (mut taken, matched) = (vec![0; groups.of.len()], &mut self.matched);
        let is_next = |scans: &mut [usize; 2]| {
            let both = scans.map(|scan| groups.of[scan]);
            let is_wanted = both[0] != both[1]
                && scans.iter().all(|scan| !set_aside.contains(scan) && matched[*scan] < MOST_PAIRS)
                && both.iter().any(|&group| taken[group] < each);
            if is_wanted {
                both.into_iter().for_each(|group| taken[group] += 1);
                scans.iter().for_each(|&scan| matched[scan] += 1);
            }
            is_wanted
        };
        self.untried.extract_if(.., is_next).collect()
    }
}

/// A hint's groups, the smaller first.
fn ordered(groups: &Groups, hint: &Hint) -> [usize; 2] {
    let [a, b] = hint.scans.map(|scan| groups.of[scan]);
    let rank = |group: usize| (groups.surface(group).all.len(), group);
    if rank(a) < rank(b) { [a, b] } else { [b, a] }
}
