//! Settles the frame, the up axis and the tiles on a random sample of the whole cloud.

use serde::{Deserialize, Serialize};

use super::partition::{Partition, Tile};
use super::read::{Inputs, Slice, extend, shares_of};
use super::step::Step;
use super::store::{CLOUD, Writer};
use super::{Tiling, admit};
use crate::pipeline::{budget, doubts};
use crate::prepare::{self, Axis, Frame, Policy};
use crate::tools::parallel::{positions_where, tabulate};
use crate::vocabulary::progress::Progress;
use crate::{Cloud, Error, ErrorCode, Result};

/// The sample takes one point in this many, so that it adds little to the time.
const THINNING: usize = 32;
/// But as many as show a place's rooms and furniture, if that is under one in this many.
const ENOUGH: (usize, usize) = (200_000, 8);
/// A smaller cloud is taken whole.
const FEW: usize = 20_000;

/// The sections of the plan's file. The slices of each task that splits come last.
const INPUTS: usize = 0;
const PARTITION: usize = 1;
const TILES: usize = 2;
const SAMPLE: usize = 3;
const SLICES: usize = SAMPLE + CLOUD;

#[derive(Clone, Copy, Deserialize, Serialize)]
pub(super) struct Plan {
    pub(super) origin: [f64; 3],
    pub(super) frame: Frame,
    pub(super) axis: Axis,
    pub(super) apart: Option<f64>,
    pub(super) colored: bool,
    /// About how many are within the crop box.
    pub(super) points: usize,
    pub(super) tiles: usize,
    /// Tasks that split.
    pub(super) splits: usize,
}

impl Tiling {
    pub(super) fn plan(&self) -> Result<Plan> {
        self.folder.reader(Step::Plan, 0)?.head()
    }

    pub(super) fn inputs(&self) -> Result<Inputs> {
        self.folder.reader(Step::Plan, 0)?.value(INPUTS)
    }

    pub(super) fn partition(&self) -> Result<Partition> {
        self.folder.reader(Step::Plan, 0)?.value(PARTITION)
    }

    pub(super) fn tile(&self, tile: usize) -> Result<Tile> {
        Ok(self.folder.reader(Step::Plan, 0)?.value::<Vec<Tile>>(TILES)?[tile])
    }

    pub(super) fn sample(&self) -> Result<Cloud> {
        self.folder.reader(Step::Plan, 0)?.cloud(SAMPLE, usize::MAX, self.plan()?.origin)
    }

    pub(super) fn slices(&self, split: usize) -> Result<Vec<Slice>> {
        self.folder.reader(Step::Plan, 0)?.value(SLICES + split)
    }

    pub(super) fn policy(&self, plan: &Plan) -> Policy {
        Policy { guessed_up: Some(plan.axis), ..Policy::of(&self.request.options) }
    }

    /// The points that lie in the crop box.
    pub(super) fn cropped(&self, cloud: Cloud) -> Cloud {
        let Some(crop) = &self.request.options.crop else { return cloud };
        cloud.subset(&positions_where(cloud.positions.len(), |at| cloud.is_within(at, crop)))
    }
}

pub(super) fn plan(tiling: &Tiling, file: &mut Writer, progress: Progress) -> Result<()> {
    let (options, room) = (&tiling.request.options, tiling.room);
    let (inputs, slices) = Inputs::of(tiling)?;
    let (origin, total) = (inputs.origin(tiling, &slices)?, slices.iter().map(|slice| slice.count).sum::<usize>());
    let draw = |wanted: usize, keep: &dyn Fn(Cloud) -> Cloud| {
        let mut sample = Cloud { origin, ..Cloud::default() };
        for (slice, count) in slices.iter().zip(shares_of(&slices, wanted)).filter(|it| it.1 > 0) {
            extend(&mut sample, &keep(inputs.load(tiling, slice, count)?.0));
            progress.reached(0.0)?;
        }
        Ok::<_, Error>(sample)
    };
    // A texture is painted from the sample.
    let size = |points: usize| match options.texture {
        Some(_) if inputs.colored => room.sample(),
        _ => (points / THINNING).max(ENOUGH.0.min(points / ENOUGH.1)).max(FEW).min(room.sample()),
    };
    let mut drawn = size(total).min(total);
    let mut sample = draw(drawn, &|cloud| cloud)?;
    sample.up = inputs.up();
    let axis = Axis::of(&sample).overruled(options.up);
    sample = tiling.cropped(sample);
    let estimate =
        |sample: &Cloud, drawn: usize| (sample.positions.len() as f64 / drawn as f64 * total as f64) as usize;
    while drawn < total && 2 * sample.positions.len() < size(estimate(&sample, drawn)) {
        let lack = size(estimate(&sample, drawn)) as f64 / (sample.positions.len() + 16) as f64;
        drawn = ((drawn as f64 * lack.max(1.5)) as usize).min(total);
        sample = draw(drawn, &|cloud| tiling.cropped(cloud))?;
    }
    if sample.positions.is_empty() {
        return Err(Error::new(ErrorCode::NoSurface, "no point lies inside the crop box"));
    }

    let (frame, apart, weight) = (Frame::of(&sample)?, prepare::far_apart(&sample), total as f32 / drawn as f32);
    let mut points = prepare::sort(&sample, frame, progress.part(0.2, 0.4))?;
    points.require_enough().map_err(|error| doubts::diagnosed(error, apart))?;
    prepare::measure_spacing(&mut points, progress.part(0.4, 0.7))?;
    budget::admit_support(points.tree.bounds(), options, frame)?;
    let samples = tabulate(points.len(), |at| points.position(at).extend((points.area(at) / weight).sqrt()));
    let count = estimate(&sample, drawn);
    drop(points);
    let spacings = samples.iter().map(|sample| sample.w);
    admit::cloud(tiling, count, frame, spacings.collect(), &sample, progress.monitor())?;
    let partition = Partition::new(samples, weight, room.points);

    file.value(&inputs)?;
    file.value(&partition)?;
    file.value(&partition.tiles)?;
    file.cloud(&sample)?;
    let (mut held, mut splits) = (0, 0);
    let fits = |slice: &Slice, next: &Slice| {
        held += slice.count;
        let fits = held + next.count <= room.points;
        held *= usize::from(fits);
        fits
    };
    for run in slices.chunk_by(fits) {
        file.value(&run)?;
        splits += 1;
    }
    let (colored, tiles) = (inputs.colored, partition.tiles.len());
    file.value(&Plan { origin, frame, axis, apart, colored, points: count, tiles, splits })
}
