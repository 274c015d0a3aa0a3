//! From welded blocks to a manifold mesh: trimmed to the scan, without scraps, and with its gaps closed.

use serde::{Deserialize, Serialize};

use super::holes::{self, Sewn};
use super::nearby::unruly;
use super::pieces::{self, Pieces};
use super::rim::Openness;
use super::{Draft, Edge, Rim, trim, untangle};
use crate::Result;
use crate::tools::parallel::positions_where;
use crate::vocabulary::progress::Progress;

/// What to do beyond making the mesh manifold and dropping fragments.
#[derive(Clone, Copy)]
pub(crate) struct Cleaning {
    /// Cut the surface back to the scan's edge, smooth that edge, and close the gaps between samples.
    pub(crate) tidy: bool,
    /// Close holes up to this diameter. Infinity takes any loop for a hole.
    pub(crate) close_holes: f32,
    /// How many times wider the supports are than the points' spacing alone would make them.
    pub(crate) widening: f32,
}

impl Cleaning {
    const EVERY_LOOP: Self = Self { tidy: false, close_holes: f32::INFINITY, widening: 1.0 };
}

/// What the cleaning found.
#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub(crate) struct Condition {
    /// Pieces that were dropped.
    pub(crate) scraps: usize,
    /// Boundary loops that are left.
    pub(crate) openings: usize,
    /// Their length and the mesh's area, both in supports.
    pub(crate) rim: f32,
    pub(crate) area: f32,
    /// The openings are those of the mesh that the caller gets. Tiles count some on pieces that go.
    #[serde(skip)]
    pub(crate) is_exact: bool,
}

/// One tile's share of a mesh that was cleaned with its surroundings.
pub(crate) struct Share {
    /// For each vertex, the welded one that it came from, or `u32::MAX` within a patch.
    pub(crate) sources: Vec<u32>,
    /// The vertices on the share's boundary.
    pub(crate) boundary: Vec<u32>,
    /// Without the pieces and their area, which only the whole mesh shows.
    pub(crate) condition: Condition,
}

struct Mended {
    rim: Rim,
    pieces: Pieces,
    /// One for each of the rim's loops that was closed.
    patches: Vec<Option<Sewn>>,
    /// Patches that are to go again, in order.
    withdrawn: Vec<Sewn>,
    /// The triangles before the patches.
    unpatched: usize,
}

impl Mended {
    fn open_loops(&self) -> impl Iterator<Item = &Vec<u32>> {
        self.rim.loops.iter().zip(&self.patches).filter(|it| it.1.is_none()).map(|it| it.0)
    }
}

impl Draft {
    /// Leaves an edge- and vertex-manifold mesh with no unused vertex. Also gives a sample of its open edges.
    pub(crate) fn clean(&mut self, cleaning: Cleaning, progress: Progress) -> Result<(Condition, Vec<Edge>)> {
        let mended = self.mend(cleaning, cleaning.tidy, progress)?;
        let condition = self.openings(&mended, &|_| true);
        let rim = Edge::some_of(self, &Vec::from_iter(mended.open_loops().flatten().copied()));
        let Pieces { mut kept, scraps, evidence } = mended.pieces;
        kept.resize(self.vertices.len(), true);
        mended.withdrawn.iter().for_each(|patch| kept[patch.vertices.clone()].fill(false));
        let withdrawn = mended.withdrawn.iter().flat_map(|patch| patch.triangles.clone());
        self.drop_triangles(&withdrawn.map(|at| at as u32).collect::<Vec<_>>());
        self.keep_vertices(&kept);
        progress.reached(1.0).map(|()| (Condition { scraps, area: evidence, is_exact: true, ..condition }, rim))
    }

    /// Cleans all, but leaves only the triangles and the patches whose least welded vertex `is_own`, as a manifold
    /// mesh with unused vertices. Tiles that see the same surroundings thus share out the same triangles.
    pub(crate) fn clean_share(
        &mut self,
        cleaning: Cleaning,
        is_own: &dyn Fn(u32) -> bool,
        progress: Progress,
    ) -> Result<Share> {
        let mut sources: Vec<u32> = (0..self.vertices.len() as u32).collect();
        let mended = self.mend(cleaning, false, progress)?;
        sources.reserve_exact(self.vertices.len() - sources.len());
        sources.extend(&mended.rim.copied);
        sources.resize(self.vertices.len(), u32::MAX);
        let owns = |vertices: &[u32]| vertices.iter().map(|&at| sources[at as usize]).min().is_some_and(is_own);
        let condition = self.openings(&mended, &owns);
        let mut stays: Vec<bool> = self.triangles[..mended.unpatched].iter().map(|triangle| owns(triangle)).collect();
        stays.resize(self.triangles.len(), false);
        for (ring, patch) in mended.rim.loops.iter().zip(&mended.patches) {
            patch.iter().for_each(|patch| stays[patch.triangles.clone()].fill(owns(ring)));
        }
        let mut stays = stays.into_iter();
        self.triangles.retain(|_| stays.next() == Some(true));
        let rim = Rim::of(self);
        rim.copied.iter().for_each(|&vertex| sources.push(sources[vertex as usize]));
        Ok(Share { sources, boundary: rim.loops.concat(), condition })
    }

    /// Every step that only adds or moves. With `drops_flakes`, their holes stay open as the fragments' do.
    fn mend(&mut self, cleaning: Cleaning, drops_flakes: bool, progress: Progress) -> Result<Mended> {
        let open = Openness::of(self);
        progress.reached(0.2)?;
        if cleaning.tidy {
            trim::trim(self, &open, cleaning.widening);
        }
        progress.reached(0.4)?;
        let mut rim = Rim::unpinch(self, &open);
        drop(open);
        progress.reached(0.6)?;
        let pieces = pieces::choose(self, drops_flakes, progress.part(0.6, 0.8))?;
        rim.loops.retain(|vertices| pieces.kept[vertices[0] as usize]);
        progress.reached(0.8)?;
        if cleaning.tidy {
            rim.smooth(self);
        }
        let unpatched = self.triangles.len();
        let (mut patches, mut withdrawn) = (holes::close(self, &rim, cleaning, progress.part(0.8, 0.85))?, Vec::new());
        if cleaning.tidy {
            let mut crossing = untangle::untangle(self, unpatched, progress.part(0.85, 0.95))?;
            // A patch that nobody asked for and that cannot be freed of other surface did not span a gap.
            crossing.retain(|&at| at as usize >= unpatched && cleaning.close_holes == 0.0);
            let crosses = |patch: &mut Sewn| crossing.iter().any(|&at| patch.triangles.contains(&(at as usize)));
            withdrawn.extend(patches.iter_mut().filter_map(|patch| patch.take_if(crosses)));
        }
        Ok(Mended { rim, pieces, patches, withdrawn, unpatched })
    }

    /// The count and the length of the open loops, as far as they and their vertices pass a test.
    fn openings(&self, mended: &Mended, counts: &dyn Fn(&[u32]) -> bool) -> Condition {
        let rings = || mended.open_loops();
        let rim = self.length_along(rings().flatten().filter(|&&at| counts(&[at])));
        Condition { openings: rings().filter(|ring| counts(ring)).count(), rim, ..Condition::default() }
    }

    /// In supports.
    fn length_along<'a>(&self, boundary: impl Iterator<Item = &'a u32>) -> f32 {
        let vertices = boundary.map(|&at| &self.vertices[at as usize]);
        vertices.map(|vertex| vertex.cell() / vertex.support().max(vertex.cell())).sum()
    }

    /// That of a clean mesh which has lost pieces or holes since it was in the condition `before`.
    pub(crate) fn condition_since(&mut self, before: Condition) -> Condition {
        let loops = Rim::of(self).loops;
        let area = pieces::pieces(self).1.values().map(|piece| piece.evidence).sum();
        Condition { openings: loops.len(), rim: self.length_along(loops.iter().flatten()), area, ..before }
    }

    /// Closes a clean mesh's holes up to a diameter.
    pub(crate) fn close_holes(&mut self, diameter: f32, progress: Progress) -> Result<()> {
        if diameter == 0.0 {
            return Ok(());
        }
        let (rim, unpatched) = (Rim::of(self), self.triangles.len());
        holes::close(self, &rim, Cleaning { close_holes: diameter, ..Cleaning::EVERY_LOOP }, progress.part(0.0, 0.6))?;
        untangle::untangle(self, unpatched, progress.part(0.6, 1.0)).map(drop)
    }

    /// Patches every loop of `rim`.
    pub(crate) fn patch(&mut self, rim: &Rim, progress: Progress) -> Result<()> {
        holes::close(self, rim, Cleaning::EVERY_LOOP, progress).map(drop)
    }

    /// Patches the loops of `rim`, but for those whose patch would cross anything. Where the mesh crosses itself, those
    /// triangles go too. It leaves unused vertices.
    pub(crate) fn patch_without_crossing(&mut self, rim: &Rim, progress: Progress) -> Result<()> {
        let unpatched = self.triangles.len() as u32;
        let patches = holes::close(self, rim, Cleaning::EVERY_LOOP, progress.part(0.0, 0.4))?;
        let mut is_dropped = vec![false; self.triangles.len()];
        let mut crossing = self.crossings_among(&unruly(self, unpatched as usize), progress.part(0.4, 0.9))?;
        crossing.sort_unstable();
        crossing.dedup();
        for at in crossing.split_off(crossing.partition_point(|&at| at < unpatched)) {
            is_dropped[at as usize] = true;
        }
        for Sewn { triangles, .. } in patches.into_iter().flatten() {
            let crosses = is_dropped[triangles.clone()].contains(&true);
            is_dropped[triangles].fill(crosses);
        }
        self.crossings_among(&crossing, progress.part(0.9, 1.0))?.iter().for_each(|&at| is_dropped[at as usize] = true);
        self.drop_triangles(&positions_where(is_dropped.len(), |at| is_dropped[at]));
        Ok(())
    }
}
