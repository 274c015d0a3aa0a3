//! What an atlas is baked from: oriented points with values, which are blended around each texel's nearest.

use glam::{Vec3, Vec4};

use crate::Result;
use crate::finish::samples::{area, is_made_up, samples};
use crate::index::{Columns, Extent, Indexed, LEAF, Search, columns};
use crate::mesh::Draft;
use crate::tools::geometry::Bounds;
use crate::tools::parallel::{pick, positions_where, tabulate};
use crate::tools::simd::{Lanes, MAX_LANES, Triple, widest};
use crate::vocabulary::progress::Progress;

/// A source reaches this many times the spacing of its kind: far enough that three or four reach any place.
const REACH: f32 = 1.8;
/// Random points lie more on one side of a texel than the other, which would shift their colours. Weights are tilted
/// by this much against that: 2 would give a linear fit to points that spread evenly in a plane.
const CENTERING: f32 = 2.0;
/// One that faces against a texel by more than this cosine is on the other side of a wall.
const AGAINST: f32 = -0.2;
/// A search looks at no more leaves than this, however far the surface is.
const MOST_LEAVES: usize = 256;
/// Surface that was made up gets at most about this many samples.
const MOST_SAMPLES: f32 = 200_000.0;

#[derive(Clone, Copy)]
struct Source {
    /// With its reach.
    ball: Vec4,
    normal: Vec3,
    color: [u8; 3],
    /// It stands in for points where nothing was scanned.
    is_made_up: bool,
}

pub(super) struct Sources {
    index: Indexed,
    normals: Vec<Vec3>,
    colors: Vec<[u8; 3]>,
    made_up: Vec<Source>,
}

/// One thread's buffers, and how far its last search had to go.
#[derive(Default)]
pub(super) struct Scratch {
    search: Search,
    margin: f32,
    buffers: Buffers,
}

#[derive(Default)]
struct Buffers {
    /// For each source that was found, its squared distances.
    squares: Vec<[f32; LEAF]>,
    /// The sources with any weight in one vector of places, with their reaches and weights.
    near: Vec<(usize, f32, [f32; MAX_LANES])>,
}

/// Up to [`LEAF`] places on a surface, with their normals.
pub(super) struct Query<'a> {
    pub(super) places: &'a [Vec3],
    pub(super) normals: &'a [Vec3],
    /// No source reaches less far, so that a large texel takes the mean of all that it covers.
    pub(super) least_reach: f32,
    /// How far the places may be from their own surface.
    pub(super) slack: f32,
}

impl Sources {
    fn new(sources: &[Source], progress: Progress) -> Result<Self> {
        let index = Indexed::new(sources.len(), &|at| sources[at].ball, Extent::Centers, progress)?;
        let source = |at: usize| &sources[index.sources[at] as usize];
        let (normals, colors) =
            (tabulate(sources.len(), |at| source(at).normal), tabulate(sources.len(), |at| source(at).color));
        let made_up = pick(sources, &positions_where(sources.len(), |at| sources[at].is_made_up));
        Ok(Self { index, normals, colors, made_up })
    }

    /// The full mesh's vertices, and samples of its large made-up triangles.
    pub(super) fn of_surface(full: &Draft, progress: Progress) -> Result<Self> {
        let made_up = |triangle: &[u32; 3]| is_made_up(full, triangle);
        let step = (2.0 * full.typical_cell()).max((area(full, &made_up) / MOST_SAMPLES).sqrt());
        let scanned = positions_where(full.vertices.len(), |at| full.vertices[at].is_scanned());
        let mut sources = tabulate(scanned.len(), |at| {
            let vertex = &full.vertices[scanned[at] as usize];
            // A surface has one and a half vertices for each cell's face.
            let ball = vertex.position.extend(REACH * 0.8 * vertex.cell());
            Source { ball, normal: vertex.normal, color: vertex.color, is_made_up: false }
        });
        sources.extend(samples(full, step, &made_up).iter().map(|sample| {
            let (ball, color) =
                (sample.position.extend(REACH * sample.area.sqrt()), full.vertices[sample.vertex as usize].color);
            Source { ball, normal: sample.normal, color, is_made_up: true }
        }));
        Self::new(&sources, progress)
    }

    /// The cloud's points that lie on this surface, each with the side that it is on. `point` gives a position, which
    /// need not be finite, and a colour.
    pub(super) fn of_cloud(
        &self,
        count: usize,
        point: &(dyn Fn(usize) -> (Vec3, [u8; 3]) + Sync),
        progress: Progress,
    ) -> Result<Self> {
        let around = self.index.tree.bounds().grown(self.index.tree.bounds().size().max_element() / 50.0);
        let points = tabulate(count, point);
        let point = |at: usize| points[at];
        let within = positions_where(count, |at| point(at).0.is_finite() && around.distance(point(at).0) == 0.0);
        let ball = |at: usize| point(within[at] as usize).0.extend(0.0);
        let cloud = Indexed::new(within.len(), &ball, Extent::Centers, progress.part(0.0, 0.3))?;
        let sided = cloud.tree.map_leaves(
            progress.part(0.3, 0.7),
            |scratch: &mut Scratch, leaf, sided: &mut [Option<Source>]| {
                let places: Vec<Vec3> = cloud.balls[leaf.clone()].iter().map(|ball| ball.truncate()).collect();
                let size = Bounds::around(places.iter().copied()).size();
                let spacing = size.length() / (2.0 * places.len() as f32).sqrt();
                let surface =
                    self.blend(&Query { places: &places, normals: &[], least_reach: 0.0, slack: 0.0 }, false, scratch);
                for (lane, (at, sided)) in leaf.zip(sided).enumerate() {
                    let Blend { value, distance, reach } = surface[lane];
                    let color = point(within[cloud.sources[at] as usize] as usize).1;
                    // Noise is flattened onto the surface, or the points nearest to it would outweigh the rest.
                    let normal = value.truncate().normalize_or_zero();
                    let ball = onto_surface(places[lane], value).extend((REACH * spacing).min(2.0 * reach));
                    *sided = (distance < 2.0 * reach).then_some(Source { ball, normal, color, is_made_up: false });
                }
            },
        )?;
        let sources: Vec<Source> = sided.into_iter().flatten().chain(self.made_up.iter().copied()).collect();
        Self::new(&sources, progress.part(0.7, 1.0))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.normals.is_empty()
    }

    /// For each place, the mean of the colours, or else of the planes, around its nearest source.
    pub(super) fn blend(&self, query: &Query, colors: bool, scratch: &mut Scratch) -> [Blend; LEAF] {
        let bounds = Bounds::around(query.places.iter().copied());
        let least = query.least_reach + bounds.size().max_element() / 100.0 + 1e-7;
        let mut margin = scratch.margin.max(least);
        loop {
            let found = scratch.search.sample(&self.index.tree, &self.index.balls, bounds, margin, MOST_LEAVES);
            if found.is_empty() {
                margin *= 2.0;
                continue;
            }
            let blends = widest!(weigh(self, found, query, colors, &mut scratch.buffers));
            let needed = blends[..query.places.len()].iter().map(|it| it.distance * it.distance + it.reach * it.reach);
            let needed = needed.fold(0.0, crate::tools::bits::larger).sqrt();
            // The weights are slight in the last fifth of the reach.
            if 0.8 * needed <= margin {
                scratch.margin = needed;
                return blends;
            }
            margin = needed.min(2.0 * margin);
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Blend {
    /// Red, green and blue; or a normal, and the height over the place of the plane across it.
    pub(super) value: Vec4,
    /// To the nearest source.
    distance: f32,
    /// The mean of the sources'.
    reach: f32,
}

/// The nearest point of a blended plane.
pub(super) fn onto_surface(place: Vec3, plane: Vec4) -> Vec3 {
    place + plane.truncate().normalize_or_zero() * plane.w
}

/// A source's weight is (1 − (d² − least d²) / reach²)³, so it goes by the offset along the surface however far that is.
#[inline(always)]
fn weigh<L: Lanes>(
    sources: &Sources,
    found: &[u32],
    query: &Query,
    colors: bool,
    Buffers { squares, near }: &mut Buffers,
) -> [Blend; LEAF] {
    let (places, normals): (Columns, Columns) =
        (columns(query.places.iter().copied()), columns(query.normals.iter().copied()));
    let (zero, one, against) = (L::held(0.0), L::held(1.0), L::held(AGAINST));
    let mut results = [[0.0; LEAF]; 6];
    squares.resize(squares.len().max(found.len()), [0.0; LEAF]);
    for lane in (0..query.places.len()).step_by(L::COUNT) {
        let (place, normal) = (Triple::<L>::load(&places, lane), Triple::<L>::load(&normals, lane));
        let mut least = L::splat(f32::MAX);
        for (&at, squares) in found.iter().zip(squares.iter_mut()) {
            let ball = sources.index.balls[at as usize];
            let offset = Triple::splat(ball.truncate().as_ref()).minus(place);
            let is_against = normal.dot(Triple::splat(sources.normals[at as usize].as_ref())).less(against);
            let penalty = 3.0 * (ball.w + query.least_reach) + query.slack;
            let square = offset.dot(offset) + is_against.and(L::splat(penalty * penalty));
            square.store(&mut squares[lane..]);
            least = least.min(square);
        }
        let (mut total, mut lean, mut spread) = (zero, Triple([zero; 3]), zero);
        near.clear();
        for (&at, squares) in found.iter().zip(squares.iter()) {
            let ball = sources.index.balls[at as usize];
            let reach = crate::tools::bits::larger(ball.w, query.least_reach) + 1e-9;
            let base = one - (L::load(&squares[lane..]) - least) * L::splat(1.0 / (reach * reach));
            if zero.less(base).sign_bits() != 0 {
                let (base, offset) = (base.max(zero), Triple::splat(ball.truncate().as_ref()).minus(place));
                let (weight, mut weights) = (base * base * base, [0.0; MAX_LANES]);
                (total, lean, spread) =
                    (total + weight, lean.plus_scaled(offset, weight), spread + weight * offset.dot(offset));
                weight.store(&mut weights);
                near.push((at as usize, reach, weights));
            }
        }
        let lean = Triple([zero; 3]).plus_scaled(lean, one / total);
        let slope = L::splat(if colors { CENTERING } else { 0.0 }) / (spread / total + L::splat(1e-20));
        let mut sums = [zero; 6];
        for &(at, reach, weights) in near.iter() {
            let offset = Triple::splat(sources.index.balls[at].truncate().as_ref()).minus(place);
            let weight = L::load(&weights) * (one - slope * lean.dot(offset.minus(lean))).max(zero);
            let value = if colors { sources.colors[at].map(f32::from) } else { sources.normals[at].into() };
            let value = Triple::<L>::splat(&value);
            for (sum, value) in
                sums.iter_mut().zip([value.0[0], value.0[1], value.0[2], offset.dot(value), L::splat(reach), one])
            {
                *sum = *sum + weight * value;
            }
        }
        (0..5).for_each(|part| (sums[part] / sums[5]).store(&mut results[part][lane..]));
        least.sqrt().store(&mut results[5][lane..]);
    }
    let [x, y, z, w, reach, distance] = results;
    std::array::from_fn(|at| Blend {
        value: Vec4::new(x[at], y[at], z[at], w[at]),
        distance: distance[at],
        reach: reach[at],
    })
}
