//! Each tile's centres. A centre belongs to one tile, so all of them together are one field.

use std::collections::BTreeMap;
use std::f32::consts::PI;

use bytemuck::{Pod, Zeroable};
use glam::Vec4;

use super::Tiling;
use super::prepare::{Summary, read_points};
use super::step::Step;
use super::store::Writer;
use crate::centers::{self, Request};
use crate::contour::visit_reached;
use crate::field::{BLOCK, Cube, Field, Layer, Levels};
use crate::index::{Ball, Extent, Tree};
use crate::pipeline::budget::TRIANGLES_PER_CELL;
use crate::pipeline::doubts;
use crate::pipeline::findings::Figures;
use crate::tools::geometry::Bounds;
use crate::tools::parallel::{pick, positions_where};
use crate::vocabulary::progress::Progress;
use crate::{Method, Result};

/// The vertices of a sheet through a block.
pub(super) const SHEET: f32 = TRIANGLES_PER_CELL as f32 / 2.0 * (BLOCK * BLOCK) as f32;
/// The sections of a tile's file. One without centres has only its head.
const STARTS: usize = 0;
const BALLS: usize = 1;
const PLANES: usize = 2;
const WEIGHTS: usize = 3;
const COLORS: usize = 4;
/// For each run of leaves, how many it has and the box around its supports.
const RUNS: usize = 5;
pub(super) const LOADS: usize = 6;

/// About what a block will hold.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Load {
    pub(super) key: u64,
    pub(super) centers: f32,
    pub(super) vertices: f32,
}

pub(super) fn centers(tiling: &Tiling, index: usize, file: &mut Writer, progress: Progress) -> Result<()> {
    let (plan, tile, prepared) = (tiling.plan()?, tiling.tile(index)?, tiling.folder.reader(Step::Prepare, index)?);
    let Some(found) = prepared.head::<Summary>()?.found else { return file.value(&None::<Figures>) };
    let (points, levels) = (read_points(&prepared)?, tiling.levels()?);
    let mut request = Request::new(&tiling.request.options, plan.frame);
    // η is meant for the whole cloud's size.
    let share = found.bounds.size().max_element() / tiling.scale()?.bounds.size().max_element();
    request.eta = request.eta.map(|eta| eta * f64::from(share * share));
    let natural = tiling.policy(&plan).amplifier(found.findings.scatter);
    let (layer, tuning) = centers::build(&points, request, natural, &levels, progress.part(0.05, 0.8))?;
    let field = Field::new(Method::Auto, layer);
    let off = doubts::share_off(&points, &|at| tile.owns(points.position(at)), &field, found.findings.scatter.noise);
    drop(points);

    let all = &field.layers()[0];
    let own = positions_where(all.balls.len(), |at| tile.owns(all.balls[at].truncate()));
    if own.is_empty() {
        return file.value(&None::<Figures>);
    }
    let balls = pick(&all.balls, &own);
    let (tree, colors) = (all.tree.thinned(&own, &balls), all.colors.as_ref().map(|colors| pick(colors, &own)));
    let layer = Layer { tree, balls, planes: pick(&all.planes, &own), weights: pick(&all.weights, &own), colors };
    drop(field);
    file.array(layer.tree.starts())?;
    file.array(&layer.balls)?;
    file.array(&layer.planes)?;
    file.array(&layer.weights)?;
    file.array(layer.colors.as_deref().unwrap_or_default())?;
    let (runs, loads) = survey(&layer, &levels, progress.part(0.85, 1.0))?;
    file.value(&runs)?;
    file.array(&loads)?;
    file.value(&Some(Figures::of(&layer, &levels, &tuning, off)))
}

type Run = (usize, Bounds);

/// The layer's runs, and the load that it puts on each block that it reaches.
fn survey(layer: &Layer, levels: &Levels, progress: Progress) -> Result<(Vec<Run>, Vec<Load>)> {
    let add = |loads: &mut BTreeMap<u64, Load>, load: Load| {
        let sum = loads.entry(load.key).or_insert(Load { key: load.key, ..Load::default() });
        (sum.centers, sum.vertices) = (sum.centers + load.centers, sum.vertices + load.vertices);
    };
    let parts = progress.map(layer.tree.tasks(), |task| {
        let (mut loads, mut cubes) = (BTreeMap::new(), Vec::new());
        for leaf in task.leaves() {
            cubes.clear();
            visit_reached(&layer.balls[leaf.clone()], levels, &mut |cube| cubes.push(cube));
            // The reverse of the weight that `auto` gives an area.
            let area: f32 =
                leaf.clone().map(|at| layer.weights[at] * PI * layer.balls[at].radius().powi(4) / 10.0).sum();
            for cube in &cubes {
                let vertices = TRIANGLES_PER_CELL as f32 / 2.0 * area / levels.lattice(cube.level).cell.powi(2);
                let [centers, vertices] = [leaf.len() as f32, vertices].map(|whole| whole / cubes.len() as f32);
                // A wide leaf reaches many small blocks, but lays no more than one sheet through each.
                add(&mut loads, Load { key: cube.key(), centers, vertices: vertices.min(SHEET) });
            }
        }
        let bounds =
            layer.balls[task.balls()].iter().fold(Bounds::EMPTY, |all, &ball| all.union(Bounds::of_ball(ball)));
        ((task.leaves().count(), bounds), loads)
    })?;
    let mut loads = BTreeMap::new();
    parts.iter().flat_map(|part| part.1.values()).for_each(|&load| add(&mut loads, load));
    Ok((parts.iter().map(|part| part.0).collect(), loads.into_values().collect()))
}

/// The leaves of some tiles that reach a block that `is_wanted`, in the order of the whole field. `bounds` holds those
/// blocks and their halos.
pub(super) fn gather(
    tiling: &Tiling,
    tiles: &[u32],
    bounds: Bounds,
    levels: &Levels,
    is_wanted: &(dyn Fn(Cube) -> bool + Sync),
    progress: Progress,
) -> Result<Layer> {
    let (mut starts, mut balls, mut planes, mut weights, mut colors) = (vec![0], vec![], vec![], vec![], vec![]);
    for &tile in tiles {
        let file = tiling.folder.reader(Step::Centers, tile as usize)?;
        let (all_starts, mut first): (Vec<u32>, _) = (file.array(STARTS)?, 0);
        for (leaves, reach) in file.value::<Vec<Run>>(RUNS)? {
            let ends = &all_starts[first..=first + leaves];
            first += leaves;
            if !reach.meets(bounds) {
                continue;
            }
            let span = ends[0] as usize..ends[leaves] as usize;
            let run: Vec<Vec4> = file.part(BALLS, span.clone())?;
            let mut kept = Vec::with_capacity(run.len());
            for leaf in ends.windows(2).map(|leaf| (leaf[0] - ends[0]) as usize..(leaf[1] - ends[0]) as usize) {
                let mut reaches = false;
                visit_reached(&run[leaf.clone()], levels, &mut |cube| reaches = reaches || is_wanted(cube));
                if reaches {
                    kept.extend(leaf);
                    starts.push((balls.len() + kept.len()) as u32);
                }
            }
            if !kept.is_empty() {
                take(&mut balls, run, &kept);
                take(&mut planes, file.part(PLANES, span.clone())?, &kept);
                take(&mut weights, file.part(WEIGHTS, span.clone())?, &kept);
                take(&mut colors, file.part(COLORS, span)?, &kept);
            }
        }
        progress.reached(0.5)?;
    }
    let (tree, colors) = (Tree::new(starts, &balls, Extent::Balls), Some(colors).filter(|colors| !colors.is_empty()));
    Ok(Layer { tree, balls, planes, weights, colors })
}

fn take<T: Copy>(all: &mut Vec<T>, run: Vec<T>, kept: &[usize]) {
    all.extend(kept.iter().filter_map(|&at| run.get(at)));
}
