//! Finds the plane that an object stood on: one that reaches the scan's edge, with nothing behind it. It shows as some
//! of the floor, or as a flat opening, such as a turntable leaves.

use glam::Vec3;

use crate::mesh::{Draft, Opening};
use crate::tools::geometry::Moments;
use crate::tools::statistics::{by_weight, spread};

/// The plane is flat within this share of the scan's size. Phones bend a floor by about a hundredth.
const FLAT: f32 = 0.015;
/// A floor's normals are within this cosine of the plane's.
const LEVEL: f32 = 0.9;
/// A floor has at least these shares of the scan's area and of its rims' length.
const FLOOR: [f32; 2] = [0.03, 0.05];
/// An opening has at least this share of the rims' length.
const OPENING: f32 = 0.4;
/// This share of the area may lie behind the plane, as strays and reflections do.
const MOST_BEHIND: f32 = 0.01;
/// Places on the rims that are tried, and places that judge them.
const TRIES: usize = 64;
const JUDGES: usize = 1024;

#[derive(Clone, Copy)]
pub(super) struct Floor {
    pub(super) normal: Vec3,
    /// Along the normal, of the lowest surface that is no stray.
    pub(super) level: f32,
    /// Whether any of it was scanned.
    pub(super) is_seen: bool,
}

/// A position and a normal, of a vertex or of a plane.
type Facet = (Vec3, Vec3);

/// `size` is that of the scan.
pub(super) fn find(draft: &Draft, loops: &[Vec<u32>], size: f32) -> Option<Floor> {
    let facet = |at: usize| (draft.vertices[at].position, draft.vertices[at].normal);
    let weighted = |at: usize, power: i32| (at, draft.vertices[at].cell().powi(power), 1.0);
    let rims = loops.concat();
    let on_rims = spread(rims.len(), 4 * JUDGES).map(|at| weighted(rims[at] as usize, 1)).collect();
    let on_area = spread(draft.vertices.len(), 16 * JUDGES).map(|at| weighted(at, 2)).collect();
    let [rim, area] = [on_rims, on_area].map(|it| Vec::from_iter(by_weight(it, JUDGES).0.into_iter().map(facet)));
    let height = |plane: Facet, facet: Facet| (facet.0 - plane.0).dot(plane.1) / size;
    let share = |facets: &[Facet], test: &dyn Fn(Facet) -> bool| {
        facets.iter().filter(|&&facet| test(facet)).count() as f32 / facets.len() as f32
    };
    // A floor is fitted to the level surface, and an opening to any of the rims.
    let judge = |start: Facet, is_seen: bool| {
        let is_on = |plane: Facet, facet: Facet, within: f32| {
            height(plane, facet).abs() < within && (!is_seen || facet.1.dot(plane.1) > LEVEL)
        };
        let refit = |plane: Facet, within: f32| {
            let on = if is_seen { &area } else { &rim }.iter().filter(|&&facet| is_on(plane, facet, within));
            let fitted = Moments::of(on.map(|facet| facet.0 - plane.0)).plane();
            (plane.0 + fitted.mean, fitted.normal * fitted.normal.dot(plane.1).signum())
        };
        let plane = [4.0 * FLAT, 2.0 * FLAT, FLAT, FLAT / 2.0].into_iter().fold(start, refit);
        let [of_area, of_rim] = [&area, &rim].map(|facets| share(facets, &|facet| is_on(plane, facet, FLAT)));
        let holds = if is_seen { of_area > FLOOR[0] && of_rim > FLOOR[1] } else { of_rim > OPENING };
        let is_lowest = share(&area, &|facet| height(plane, facet) < -FLAT) < MOST_BEHIND;
        (holds && is_lowest).then_some((of_rim + of_area, plane, is_seen))
    };
    let floors = spread(rim.len(), TRIES).filter_map(|at| judge(rim[at], true));
    let longest = loops.iter().max_by_key(|ring| ring.len())?;
    let axis = Opening::of(draft, longest).span.try_normalize()?;
    let openings = spread(rim.len(), TRIES / 8).filter_map(|at| judge((rim[at].0, axis), false));
    let best = |a: &(f32, Facet, bool), b: &(f32, Facet, bool)| a.0.total_cmp(&b.0);
    let (_, plane, is_seen) = floors.max_by(best).or_else(|| openings.max_by(best))?;
    let lowest = (0..draft.vertices.len()).map(|at| height(plane, facet(at))).fold(0.0, f32::min).max(-2.0 * FLAT);
    Some(Floor { normal: plane.1, level: plane.0.dot(plane.1) + lowest * size, is_seen })
}
