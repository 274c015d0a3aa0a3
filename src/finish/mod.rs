//! What is done to a clean mesh for its purpose: it is cut free, made solid, simplified, textured and placed.

mod close;
mod need;
mod place;
mod samples;
mod settle;
mod simplify;
mod stance;
mod texture;

pub(crate) use self::close::{Closed, OVERHANGING, Scene};
pub(crate) use self::need::Need;
pub(crate) use self::place::{Placement, place};
pub(crate) use self::simplify::{Goal, Simplified, simplify};
pub(crate) use self::stance::{Isolated, Known, Pool, Stance};
pub(crate) use self::texture::Paint;
use crate::mesh::{Condition, Draft, Parts};
use crate::tools::parallel::tabulate;
use crate::vocabulary::progress::Progress;
use crate::{CloseHoles, Options, Result, Subject, Texture};

/// In a solid, a piece under this share of the largest one's area is a scrap, unless the caller says otherwise.
const SCRAP: f64 = 0.01;
/// A triangle needs about this many texels, with its share of the seams, for a texture to show more than it does.
const TEXELS_PER_TRIANGLE: usize = 32;

#[derive(Clone, Copy)]
pub(crate) struct Finishing<'a> {
    pub(crate) options: &'a Options,
    pub(crate) scene: Scene<'a>,
    /// The options' lengths in the mesh's frame: the wall's, and the width of the gaps to fill in land.
    pub(crate) thickness: Option<f32>,
    pub(crate) gap: Option<f32>,
    /// What is left of the option, in the mesh's frame.
    pub(crate) max_error: Option<f32>,
    pub(crate) colored: bool,
    /// What cleaning found.
    pub(crate) condition: Condition,
}

#[derive(Default)]
pub(crate) struct Finished {
    pub(crate) closed: Closed,
    /// That of the scanned surface, once pieces have gone and holes are closed.
    pub(crate) condition: Condition,
    /// The share of the area.
    pub(crate) made_up: f32,
    /// The triangles before simplifying, and the mean and the largest distance that it added.
    pub(crate) simplified: Option<(usize, [f32; 2])>,
    pub(crate) texture: Option<Texture>,
}

/// The most triangles: the caller's, or else what the texture has room for.
pub(crate) fn budget(options: &Options) -> Option<usize> {
    let pixels = options.texture.filter(|_| options.max_error.is_none());
    options.max_triangles.or(pixels.map(|pixels| pixels * pixels / TEXELS_PER_TRIANGLE))
}

/// Whether simplifying keeps the colours' edges. A texture holds them, wherever the triangles' edges are.
pub(crate) fn keeps_colors(options: &Options, colored: bool) -> bool {
    colored && options.texture.is_none()
}

/// Whether the result is a solid.
pub(crate) fn is_solid(options: &Options) -> bool {
    options.solid || options.thickness.is_some()
}

/// Whether every opening of the scan is closed.
pub(crate) fn is_watertight(options: &Options) -> bool {
    options.solid || options.close_holes == Some(CloseHoles::All)
}

/// The share of the largest piece's area that a piece needs to stay, before any is closed. Where closing may join
/// pieces, they are chosen after it.
pub(crate) fn least_share(options: &Options) -> Option<f64> {
    options.min_piece.filter(|_| !options.solid && options.close_holes.is_none())
}

/// Whether a piece of this `area` has that `share` of the `largest`.
pub(crate) fn is_large(area: f64, largest: f64, share: f64) -> bool {
    area >= share * largest
}

/// Roughly how long each step takes, where cleaning takes 1.
fn weights(options: &Options, subject: Subject) -> [f32; 3] {
    let closes =
        is_solid(options) || is_watertight(options) || options.close_holes.is_some() && subject == Subject::Land;
    let simplifies = budget(options).is_some() || options.max_error.is_some();
    [closes, simplifies, options.texture.is_some()].map(|runs| if runs { 10.0 } else { 0.0 })
}

impl Finishing<'_> {
    /// The share of the last stage that cleaning takes.
    pub(crate) fn start(options: &Options, subject: Subject) -> f32 {
        1.0 / (1.0 + weights(options, subject).iter().sum::<f32>())
    }

    #[inline(never)]
    pub(crate) fn run(&self, draft: &mut Draft, paint: Option<Paint>, progress: Progress) -> Result<Finished> {
        let [solid, simplify, texture] = weights(self.options, self.scene.subject);
        let marks = [solid, solid + simplify].map(|mark| mark / (solid + simplify + texture).max(1.0));
        let (closed, condition) = self.close(draft, progress.part(0.0, marks[0]))?;
        let mut finished = Finished { closed, condition, ..Finished::default() };
        if self.options.close_holes.is_some() || is_solid(self.options) {
            finished.made_up = close::made_up(draft);
        }
        let triangles = budget(self.options).filter(|&budget| budget < draft.triangles.len());
        let mut full = None;
        if triangles.is_some() || self.max_error.is_some() {
            let colored = keeps_colors(self.options, self.colored);
            let goal = Goal { triangles, distance: self.max_error, colored, held: 0 };
            let Simplified { small, error, .. } = simplify::simplify(draft, goal, progress.part(marks[0], marks[1]))?;
            finished.simplified = Some((draft.triangles.len(), error));
            full = Some(std::mem::replace(draft, small));
        }
        if let Some(pixels) = self.options.texture {
            let (full, error) = (full.as_ref().unwrap_or(draft), finished.simplified.map_or(0.0, |it| it.1[1]));
            finished.texture = Some(texture::texture(draft, full, error, paint, pixels, progress.part(marks[1], 1.0))?);
        }
        Ok(finished)
    }

    /// Closes what cleaning left open, adds the wall, and chooses the pieces.
    fn close(&self, draft: &mut Draft, progress: Progress) -> Result<(Closed, Condition)> {
        let Self { options, scene, mut condition, .. } = *self;
        let share = options.min_piece.unwrap_or(if is_solid(options) { SCRAP } else { 0.0 });
        let (first, second) = (progress.part(0.0, 0.3), progress.part(0.3, 1.0));
        let progress = if self.thickness.is_some() { first } else { progress };
        let mut closed = Closed::default();
        if is_watertight(options) {
            closed = scene.close(draft, share, options.solid && self.thickness.is_none(), progress)?;
        } else {
            if let Some(width) = self.gap {
                closed = scene.fill_gaps(draft, width, progress)?;
            }
            if share > 0.0 {
                closed.small = drop_small_parts(draft, share);
            }
            if condition.is_exact && (closed.small > 0 || options.close_holes.is_some()) {
                condition = draft.condition_since(condition);
            }
        }
        if let Some(thickness) = self.thickness {
            scene.add_wall(draft, thickness, second)?;
            condition.is_exact = false;
        }
        Ok((closed, condition))
    }
}

/// Drops the pieces under a share of the largest one's area, and the unused vertices. Returns how many pieces.
fn drop_small_parts(draft: &mut Draft, share: f64) -> usize {
    let parts = Parts::of(draft);
    if parts.each.is_empty() { 0 } else { keep_parts(draft, &parts, large_enough(&parts, share)) }
}

/// Tests a piece for that share of the largest one's area. With a share of 1, only the largest passes.
fn large_enough(parts: &Parts, share: f64) -> impl Fn(usize) -> bool {
    let main = parts.largest();
    move |part| part == main || share < 1.0 && is_large(parts.each[part].area, parts.each[main].area, share)
}

/// Returns how many pieces failed the test.
fn keep_parts(draft: &mut Draft, parts: &Parts, test: impl Fn(usize) -> bool) -> usize {
    let kept: Vec<bool> = (0..parts.each.len()).map(test).collect();
    draft.keep_vertices(&tabulate(draft.vertices.len(), |at| kept.get(parts.of_vertex[at] as usize) == Some(&true)));
    kept.iter().filter(|&&kept| !kept).count()
}
