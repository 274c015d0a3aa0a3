//! Deals a run of batches out to the tiles. The file has a cloud for each tile.

use super::Tiling;
use super::read::extend;
use super::store::Writer;
use crate::tools::groups::Groups;
use crate::tools::parallel::{concat, map_runs, pick};
use crate::vocabulary::progress::Progress;
use crate::{Cloud, Dropped, Result};

pub(super) fn split(tiling: &Tiling, task: usize, file: &mut Writer, progress: Progress) -> Result<()> {
    let (plan, inputs, partition, slices) =
        (tiling.plan()?, tiling.inputs()?, tiling.partition()?, tiling.slices(task)?);
    let total = slices.iter().map(|slice| slice.count).sum();
    let mut cloud = Cloud { origin: plan.origin, positions: Vec::with_capacity(total), ..Cloud::default() };
    let mut dropped = Dropped::default();
    let load = |slice| inputs.load(tiling, slice, slice.count);
    for loaded in progress.part(0.0, 0.4).map(slices.iter().collect(), load)? {
        let (part, repeated) = loaded?;
        extend(&mut cloud, &part);
        dropped.repeated += repeated;
    }
    let cloud = tiling.cropped(cloud);
    dropped.cropped = total - dropped.repeated - cloud.positions.len();

    let (tiles, points): (Vec<Vec<u32>>, Vec<Vec<u32>>) = map_runs(cloud.positions.len(), |run| {
        let (mut tiles, mut points) = (Vec::with_capacity(run.len() * 9 / 8), Vec::with_capacity(run.len() * 9 / 8));
        for at in run {
            partition.route(plan.frame.point_in(cloud.positions[at]), &mut |tile| tiles.push(tile));
            points.resize(tiles.len(), at as u32);
        }
        (tiles, points)
    })
    .into_iter()
    .unzip();
    let (members, points) = (Groups::new(plan.tiles, &concat(&tiles)), concat(&points));
    progress.reached(0.8)?;
    (0..plan.tiles).try_for_each(|tile| file.cloud(&cloud.subset(&pick(&points, members.of(tile)))))?;
    file.value(&dropped)
}
