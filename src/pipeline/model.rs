//! A reconstruction that stays open: for other options, for more points, and for a look at the field.

use std::borrow::Cow;

use glam::{DVec3, Vec3};
use serde::Serialize;

use super::aligning::{Account, after_adding, aligned, aligned_to};
use super::{Job, Prepared, Reconstruction, Surface, budget, findings, stages};
use crate::index::{Ball, Search};
use crate::prepare::Policy;
use crate::tools::geometry::Bounds;
use crate::tools::parallel::positions_where;
use crate::tools::threads::for_each_task;
use crate::{Centers, Cloud, Error, ErrorCode, Method, Monitor, Options, Result, Stage, centers, io};

/// Points in one task of [`Model::field_at`].
const SAMPLES_PER_TASK: usize = 4096;

/// A cloud, with everything that was worked out from it. A call that fails or is cancelled leaves it usable.
pub struct Model {
    cloud: Cloud,
    /// Not yet part of `cloud` or `prepared`, but part of `surface`.
    added: Vec<Cloud>,
    /// Under `align`: the placed scans of `cloud`, with their account, and those of each of `added`.
    aligned: Option<(Cloud, Account)>,
    moved: Vec<Cloud>,
    prepared: Option<Prepared>,
    surface: Option<Surface>,
    /// The last result of `surface` before it was placed, if it was costly to finish.
    finished: Option<Reconstruction>,
}

/// What [`Model::add_points`] did.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Update {
    /// New points that were used.
    pub points: usize,
    /// How many of the `blocks` the added points reach.
    pub blocks_recomputed: usize,
    /// Blocks that hold surface, in the whole model.
    pub blocks: usize,
    /// Wall-clock time.
    pub seconds: f64,
}

impl Model {
    /// Takes the cloud, and does no work yet.
    pub fn new(cloud: Cloud) -> Self {
        Self {
            cloud,
            added: Vec::new(),
            aligned: None,
            moved: Vec::new(),
            prepared: None,
            surface: None,
            finished: None,
        }
    }

    /// Meshes all the points so far, like [`reconstruct`](crate::reconstruct). The index and the normals are reused
    /// unless points were added, or an option changed that they depend on: `align`, `normals`, `viewpoint`, `up`, `subject`,
    /// `crop`, `method` to or from `Auto`, and on a noisy cloud `centers` or a `support_scale` below the automatic one.
    /// The surface is reused too if only these changed: `floor`, `isolate`, `min_piece`, `solid`, `thickness`,
    /// `max_triangles`, `max_error`, `texture`, `upright`, `size` and `scale`.
    pub fn reconstruct(&mut self, options: &Options, monitor: &dyn Monitor) -> Result<Reconstruction> {
        Job::run(options, monitor, |job| {
            let is_current = |surface: &mut Surface| surface.recipe.options.unfinished() == options.unfinished();
            if let Some(mut surface) = self.surface.take().filter(|_| self.added.is_empty()).take_if(is_current) {
                self.finished.take_if(|_| surface.recipe.options.unplaced() != options.unplaced());
                surface.recipe.options = options.clone();
                self.surface = Some(surface);
                return self.finish(job);
            }
            self.finished = None;
            if !self.added.is_empty() || options.align != self.aligned.is_some() {
                let added = std::mem::take(&mut self.added);
                added.iter().for_each(|cloud| self.cloud.append_scans(cloud));
                (self.prepared, self.aligned, self.moved) = (None, None, Vec::new());
                self.aligned = options.align.then(|| aligned(std::slice::from_ref(&self.cloud), job)).transpose()?;
            }
            let prepared = match self
                .prepared
                .take()
                .filter(|prepared| prepared.policy.agrees_with(&Policy::of(options), prepared.findings.scatter))
            {
                Some(prepared) => prepared,
                None => {
                    let account = self.aligned.as_ref().map(|it| it.1.clone()).unwrap_or_default();
                    Prepared::new(Cow::Borrowed(self.clouds()[0]), account, options, job)?
                }
            };
            let mut surface = Surface::plan(self.prepared.insert(prepared), options, job)?;
            surface.contour(job)?;
            self.surface = Some(surface);
            self.finish(job)
        })
    }

    fn finish(&mut self, job: &mut Job) -> Result<Reconstruction> {
        let (unplaced, recipe) = (self.unplaced(job)?, &self.surface.as_ref().ok_or_else(not_built)?.recipe);
        if recipe.options.unplaced() != recipe.options.unfinished() {
            self.finished = Some(unplaced.clone());
        }
        Ok(recipe.place(unplaced, job))
    }

    fn unplaced(&self, job: &mut Job) -> Result<Reconstruction> {
        let Surface { blocks, recipe, .. } = self.surface.as_ref().ok_or_else(not_built)?;
        self.finished.clone().map_or_else(|| recipe.finish(recipe.weld(blocks, job)?, &self.clouds(), job), Ok)
    }

    /// The points of the surface, where they lie in it.
    fn clouds(&self) -> Vec<&Cloud> {
        match &self.aligned {
            Some((cloud, _)) => [cloud].into_iter().chain(&self.moved).collect(),
            None => [&self.cloud].into_iter().chain(&self.added).collect(),
        }
    }

    /// Adds a cloud, of any origin, to the last reconstruction, and recomputes only the blocks that it reaches.
    /// Cells may only get finer, and the tuning and the existing centres stay frozen until the next [`Self::reconstruct`].
    /// Under `align` the cloud is first moved onto the others, and it is an error if it finds no sure place.
    /// Call [`Self::mesh`] for the result.
    pub fn add_points(&mut self, cloud: Cloud, monitor: &dyn Monitor) -> Result<Update> {
        let surface = self.surface.as_mut().ok_or_else(not_built)?;
        let options = &surface.recipe.options.clone();
        if options.method == Method::Exact {
            return Err(Error::new(
                ErrorCode::InvalidOption,
                "method \"exact\" solves for all points at once, so it takes no more",
            ));
        }
        cloud.check()?;
        let cloud = match cloud.on_plane_of(self.cloud.coordinate_system.as_ref()) {
            Cow::Owned(moved) => moved,
            Cow::Borrowed(_) => cloud,
        };
        budget::admit(self.added.iter().chain([&self.cloud, &cloud]).map(|cloud| cloud.positions.len()).sum())?;
        let onto = |(fixed, _): &(Cloud, _)| {
            let fixed = if self.moved.is_empty() {
                Cow::Borrowed(fixed)
            } else {
                Cow::Owned(io::merge([fixed].into_iter().chain(&self.moved).cloned().collect()))
            };
            Job::run(options, monitor, |job| aligned_to(&fixed, &cloud, job))
        };
        let moved = self.aligned.as_ref().map(onto).transpose()?;
        let placed = moved.as_ref().map_or(&cloud, |it| &it.0);
        let within = options.crop.map(|crop| placed.cropped(&crop)).transpose()?;
        let within = within.as_ref().unwrap_or(placed);
        let (warning, update) = Job::run(options, monitor, |job| {
            let all = Vec::from_iter([&self.cloud].into_iter().chain(&self.added).chain([&cloud]));
            Ok((if options.align { None } else { after_adding(&all, job)? }, add_layer(surface, within, options, job)?))
        })?;
        if let Some(warning) = warning {
            // It speaks of all the scans, as any earlier one did.
            surface.recipe.report.warnings.retain(|earlier| !earlier.contains("`align`"));
            surface.recipe.report.warnings.insert(0, warning);
        }
        surface.recipe.report.dropped.cropped += placed.positions.len() - within.positions.len();
        surface.recipe.report.warnings.splice(..0, io::clash_of_systems([&self.cloud, &cloud], options.align));
        if let Some((moved, account)) = moved {
            account.tell(&mut surface.recipe.report);
            self.moved.push(moved);
        }
        self.finished = None;
        self.added.push(cloud);
        Ok(update)
    }

    /// Joins and cleans the current blocks, and finishes the mesh as the last [`Self::reconstruct`] did.
    pub fn mesh(&self, monitor: &dyn Monitor) -> Result<Reconstruction> {
        let recipe = &self.surface.as_ref().ok_or_else(not_built)?.recipe;
        Job::run(&recipe.options, monitor, |job| Ok(recipe.place(self.unplaced(job)?, job)))
    }

    /// The centres of the last reconstruction.
    pub fn centers(&self) -> Result<Centers> {
        let Surface { field, recipe, .. } = self.surface.as_ref().ok_or_else(not_built)?;
        let balls = || field.layers().iter().flat_map(|layer| &layer.balls);
        let planes = field.layers().iter().flat_map(|layer| &layer.planes);
        Ok(Centers {
            origin: recipe.origin,
            positions: balls().map(|ball| recipe.frame.point_out(ball.truncate())).collect(),
            normals: planes.map(|plane| (plane.truncate().normalize_or_zero() * recipe.side()).to_array()).collect(),
            radii: balls().map(|ball| recipe.frame.length_out(ball.radius()) as f32).collect(),
        })
    }

    /// The field over the sum of its weights at points relative to the cloud's origin. That is about the signed
    /// distance to the surface, positive outside. It is NaN beyond every support.
    pub fn field_at(&self, points: &[[f32; 3]]) -> Result<Vec<f32>> {
        let Surface { field, recipe, .. } = self.surface.as_ref().ok_or_else(not_built)?;
        let scale = recipe.frame.length_out(1.0) as f32 * recipe.side();
        let mut values = vec![f32::NAN; points.len()];
        for_each_task(values.chunks_mut(SAMPLES_PER_TASK).zip(points.chunks(SAMPLES_PER_TASK)), |(values, points)| {
            let placed = points.iter().map(|&point| recipe.frame.point_in(point)).enumerate();
            let (indices, placed): (Vec<usize>, Vec<Vec3>) =
                placed.filter(|(_, at)| at.length_squared().is_finite()).unzip();
            for (at, sample) in indices.into_iter().zip(field.sample(&placed)) {
                values[at] = scale * sample.value / sample.confidence;
            }
        });
        Ok(values)
    }
}

fn not_built() -> Error {
    Error::new(ErrorCode::InvalidOption, "the model has no surface yet: reconstruct it first")
}

/// Prepares the new points together with the centres around them, which lend them their spacing and their side.
fn add_layer(surface: &mut Surface, cloud: &Cloud, options: &Options, job: &mut Job) -> Result<Update> {
    let Surface { field, tuning, blocks, sizing, recipe } = surface;
    let frame = recipe.frame;
    let shift = DVec3::from(cloud.origin) - DVec3::from(recipe.origin);
    let placed = cloud.positions.iter().map(|&at| frame.point_in((Vec3::from(at).as_dvec3() + shift).as_vec3().into()));
    let bounds = Bounds::around(placed.filter(|at| at.is_finite()));
    if !bounds.size().is_finite() {
        return Err(Error::new(ErrorCode::Empty, "the cloud has no usable points"));
    }
    let mut joint = Cloud { origin: recipe.origin, normals: Some(Vec::new()), ..Cloud::default() };
    let mut search = Search::default();
    for layer in field.layers() {
        for &at in search.gather(&layer.tree, &layer.balls, bounds, 0.0) {
            joint.positions.push(frame.point_out(layer.balls[at as usize].truncate()));
            joint.normals.get_or_insert_default().push(layer.planes[at as usize].truncate().into());
        }
    }
    let known = joint.positions.len();
    joint.append(cloud);

    let policy = Policy { thin: false, guessed_up: Some(recipe.axis), subject: None, ..Policy::of(options) };
    let points = stages::settle(Cow::Owned(joint), frame, &policy, None, job)?.points;
    let added = positions_where(points.len(), |at| points.sources[at] as usize >= known);
    let mut blocks_recomputed = 0;
    if !added.is_empty() {
        let mut levels = blocks.levels().clone();
        let layer = job.stage(Stage::Centers, |progress| {
            let new = points.subset(&added);
            budget::admit_added(&new, &levels)?;
            if let Some(sizing) = sizing {
                let least = budget::resolved(new.tree.bounds().reach());
                levels.refine(&sizing.wishes(&new, progress.part(0.0, 0.05))?, least, progress.part(0.05, 0.1))?;
            }
            centers::extend(field, tuning, &points, &added, &levels, progress.part(0.1, 1.0))
        })?;
        let (count, (least, greatest)) = (layer.balls.len(), findings::support_range(&layer));
        field.push(layer);
        let last = field.layers().len() - 1;
        let updated =
            job.stage(Stage::Contour, |progress| blocks.update(field, &field.layers()[last..], levels, progress));
        blocks_recomputed = updated.inspect_err(|_| field.pop())?;
        recipe.report.centers += count;
        recipe.report.support_min = recipe.report.support_min.min(frame.length_out(least));
        recipe.report.support_max = recipe.report.support_max.max(frame.length_out(greatest));
    }
    let report = &mut recipe.report;
    report.points += added.len();
    let dropped = points.dropped.of_added(cloud.positions.len() - added.len());
    report.dropped = report.dropped.plus(dropped);
    report.strays = report.strays.plus(points.strays.share(dropped.stray, points.dropped.stray));
    Ok(Update { points: added.len(), blocks_recomputed, blocks: blocks.len(), seconds: job.seconds().total })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::contour::Blocks;

    /// Part of a wavy sheet.
    fn sheet(seed: u64, low: f32, high: f32, count: usize) -> Cloud {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut point = |_| {
            let [x, y] = [(); 2].map(|()| low + (high - low) * random.f32());
            [x, y, 0.05 * (9.0 * x).sin() * (7.0 * y).cos()]
        };
        Cloud::new((0..count).map(&mut point).collect())
    }

    #[test]
    fn updates_equal_a_full_rebuild_with_the_same_frozen_parameters() {
        for method in [Method::Auto, Method::Paper] {
            let mut model = Model::new(sheet(1, 0.0, 1.0, 30_000));
            let before = model.reconstruct(&Options { method, ..Options::default() }, &()).unwrap().mesh;
            for patch in [sheet(2, 0.2, 0.3, 500), sheet(3, 0.9, 1.1, 1200), sheet(4, 0.25, 0.35, 300)] {
                let update = model.add_points(patch, &()).unwrap();
                assert!((1..update.blocks / 2).contains(&update.blocks_recomputed));
            }
            let updated = model.mesh(&()).unwrap().mesh;

            let surface = model.surface.as_mut().unwrap();
            surface.blocks = Blocks::new(surface.blocks.levels().clone());
            Job::run(&Options::default(), &(), |job| surface.contour(job)).unwrap();
            assert!(updated != before && updated == model.mesh(&()).unwrap().mesh);
        }
    }
}
