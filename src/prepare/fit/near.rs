//! The weighted sums over the surroundings of a leaf's points, one point in each vector lane.

use glam::Vec3;

use super::clumps::{Clumps, Spread};
use crate::index::{Ball, Columns, LEAF, Search, columns, row};
use crate::prepare::Points;
use crate::prepare::quadric::{Quadric, Sample, Sums};
use crate::tools::bits::{larger, set_bits};
use crate::tools::geometry::{Bounds, Moments};
use crate::tools::simd::{Lanes, MAX_LANES, Triple, widest};

/// The leaves that one leaf's fits draw on, at most, and the points that they take from those. Neighbouring leaves take
/// others, and the field averages them all. With 400 points, thick noise leaves 5% more error.
const MAX_LEAVES: usize = 160;
const MAX_POINTS: usize = 600;
const MAX_CLUMPS: usize = 200;

/// What was gathered for other balls will do if it holds this share of each radius. The rest of a disc weighs 5%.
const COVERED: f32 = 0.8;

/// Three coordinates of a neighbour as a vector of points sees it, and its weights.
type Weighted = [[f32; MAX_LANES]; 4];

/// The gathered points, and their spreads if they are clumps.
type Gathered<'a> = (&'a [[f32; 4]], &'a [Spread]);

/// Up to [`LEAF`] balls, of which those with a bit in `lanes` count. A point in one weighs (1 − r²/R²)².
#[derive(Clone, Copy)]
pub(super) struct Balls {
    pub(super) centers: [Vec3; LEAF],
    pub(super) radii: [f32; LEAF],
    pub(super) lanes: u64,
}

/// The moments of each ball, in columns.
pub(super) struct LeafMoments {
    weights: [f32; LEAF],
    sums: [Columns; 3],
}

impl LeafMoments {
    #[inline]
    pub(super) fn of(&self, lane: usize) -> Moments {
        let [first, squares, products] = [0, 1, 2].map(|sum| row(&self.sums[sum], lane));
        Moments { weight: self.weights[lane], first, squares, products }
    }
}

/// The quadric of each ball.
pub(super) struct LeafQuadrics {
    pub(super) solved: Quadric<[f32; LEAF]>,
    /// The part of its variance that lies within the clumps.
    pub(super) within: [f32; LEAF],
}

/// Buffers that one thread reuses from leaf to leaf.
#[derive(Default)]
pub(super) struct Near {
    search: Search,
    /// An even choice of what a search found, if that was too much.
    fewer: Vec<u32>,
    /// The box and the margin that `points` cover.
    gathered: Option<(Bounds, f32)>,
    /// Positions, with the number of points that each stands for.
    points: Vec<[f32; 4]>,
    /// One for each of `points` if those are clumps, or else none.
    spreads: Vec<Spread>,
    weighted: Vec<Weighted>,
}

impl Near {
    /// Takes clumps in place of points, if it is given any.
    pub(super) fn gather(&mut self, points: &Points, clumps: Option<&Clumps>, balls: &Balls) {
        self.gather_up_to(if clumps.is_some() { MAX_CLUMPS } else { MAX_POINTS }, points, clumps, balls);
    }

    /// Takes all the sums of leaves, as a rule: the means of only some would scatter more than a plain's may.
    pub(super) fn gather_sums(&mut self, points: &Points, sums: &Clumps, balls: &Balls) {
        self.gather_up_to(MAX_POINTS, points, Some(sums), balls);
    }

    /// From more points: for a wall or a volume, whose points share one ball with those of another surface.
    pub(super) fn moments_of_all(&mut self, points: &Points, balls: &Balls) -> LeafMoments {
        self.gather_up_to(MAX_LEAVES * LEAF, points, None, balls);
        self.moments(balls)
    }

    fn gather_up_to(&mut self, most: usize, points: &Points, clumps: Option<&Clumps>, balls: &Balls) {
        let bounds = Bounds::around(set_bits(balls.lanes).map(|lane| balls.centers[lane]));
        let margin = set_bits(balls.lanes).fold(0.0, |margin, lane| larger(margin, balls.radii[lane]));
        let is_covered = |(bounds, gathered): (Bounds, f32)| {
            let reach = |lane: usize| bounds.distance(balls.centers[lane]) + COVERED * balls.radii[lane];
            // Many points too many would cost more than a new search.
            margin > COVERED * COVERED * gathered && set_bits(balls.lanes).all(|lane| reach(lane) <= gathered)
        };
        if self.gathered.is_some_and(is_covered) && self.spreads.is_empty() == clumps.is_none() {
            return;
        }
        self.gathered = Some((bounds, margin));
        let (tree, places) = clumps.map_or((&points.tree, &points.balls), |clumps| (&clumps.tree, &clumps.balls));
        let near = self.search.sample(tree, places, bounds, margin, MAX_LEAVES);
        let stride = larger(near.len() as f32 / most as f32, 1.0);
        if near.len() > most {
            self.fewer.clear();
            self.fewer.extend((0..most).map(|step| near[(step as f32 * stride) as usize]));
        }
        let chosen = if near.len() > most { &self.fewer } else { near }.iter().map(|&at| at as usize);
        self.points.clear();
        self.spreads.clear();
        let counted = |at: usize, count: f32| places[at].center().extend(stride * count).to_array();
        match clumps {
            Some(clumps) => {
                self.points.extend(chosen.clone().map(|at| counted(at, clumps.spreads[at].count)));
                self.spreads.extend(chosen.map(|at| clumps.spreads[at]));
            }
            None => self.points.extend(chosen.map(|at| counted(at, points.count(at) as f32))),
        }
        self.weighted.resize(self.points.len().max(self.weighted.len()), [[0.0; MAX_LANES]; 4]);
    }

    /// Relative to each ball's centre.
    pub(super) fn moments(&mut self, balls: &Balls) -> LeafMoments {
        widest!(moments(balls, (&self.points, &self.spreads), &mut self.weighted))
    }

    /// Fits the heights along `normals`, over their `any_orthonormal_pair`. `chance` is that of [`Sums::solve`].
    pub(super) fn quadrics(&mut self, balls: &Balls, normals: &[Vec3; LEAF], chance: &[f32; LEAF]) -> LeafQuadrics {
        let mut axes = [Columns::default(); 3];
        for lane in set_bits(balls.lanes) {
            let (across, along) = normals[lane].any_orthonormal_pair();
            for (columns, axis) in axes.iter_mut().zip([across, along, normals[lane]]) {
                (columns[0][lane], columns[1][lane], columns[2][lane]) = axis.into();
            }
        }
        widest!(quadrics(balls, &axes, chance, (&self.points, &self.spreads), &mut self.weighted))
    }

    /// The gathered points within one ball, in its radii, with their weights.
    pub(super) fn within(&self, center: Vec3, radius: f32) -> impl Iterator<Item = Sample> {
        self.points.iter().filter_map(move |&[x, y, z, count]| {
            let offset = (Vec3::new(x, y, z) - center) * (1.0 / radius);
            let root = 1.0 - offset.length_squared();
            (root > 0.0).then_some(Sample { at: offset, weight: root * root * count })
        })
    }
}

#[inline(always)]
fn vectors<L: Lanes>(lanes: u64) -> impl Iterator<Item = usize> {
    (0..LEAF).step_by(L::COUNT).filter(move |lane| lanes >> lane & ((1 << L::COUNT) - 1) != 0)
}

/// The offsets and weights of the points that are in any of one vector's balls, and the weighted sums of their spreads.
#[inline(always)]
fn weigh<'a, L: Lanes>(
    balls: &Balls,
    lane: usize,
    (near, spreads): Gathered,
    weighted: &'a mut [Weighted],
) -> (&'a mut [Weighted], [Triple<L>; 2]) {
    let (center, radius) = (Triple::<L>::load(&columns(balls.centers), lane), L::load(&balls.radii[lane..]));
    // A lane that does not count has no radius, and so keeps no point.
    let idle: [f32; MAX_LANES] = std::array::from_fn(|at| if balls.lanes >> (lane + at) & 1 == 1 { 0.0 } else { 1e30 });
    let one = L::held(1.0);
    let (inverse, mut count) = (one / (radius * radius) + L::load(&idle), 0);
    let [mut squares, mut products] = [Triple([L::splat(0.0); 3]); 2];
    if spreads.is_empty() {
        for point in near {
            add(point, (center, inverse, one), weighted, &mut count);
        }
    }
    for (point, spread) in near.iter().zip(spreads) {
        let weight = add(point, (center, inverse, one), weighted, &mut count);
        squares = squares.plus_scaled(Triple::splat(&spread.squares), weight);
        products = products.plus_scaled(Triple::splat(&spread.products), weight);
    }
    (&mut weighted[..count], [squares, products])
}

/// Writes a point to the next place, which it keeps if any ball holds it. Returns its weights.
#[inline(always)]
fn add<L: Lanes>(
    [position @ .., points]: &[f32; 4],
    (center, inverse, one): (Triple<L>, L, L),
    weighted: &mut [Weighted],
    count: &mut usize,
) -> L {
    let offset = Triple::splat(position).minus(center);
    let reach = offset.dot(offset) * inverse;
    let (root, [x, y, z, weights]) = (one - reach.min(one), &mut weighted[*count]);
    let weight = root * root * L::splat(*points);
    offset.0[0].store(x);
    offset.0[1].store(y);
    offset.0[2].store(z);
    weight.store(weights);
    *count += usize::from(reach.less(one).sign_bits() != 0);
    weight
}

#[inline(always)]
fn load<L: Lanes>([x, y, z, weight]: &Weighted) -> [L; 4] {
    [L::load(x), L::load(y), L::load(z), L::load(weight)]
}

#[inline(always)]
fn moments<L: Lanes>(balls: &Balls, near: Gathered, weighted: &mut [Weighted]) -> LeafMoments {
    let (mut weights, mut sums, zero) = ([0.0; LEAF], [Columns::default(); 3], L::splat(0.0));
    for lane in vectors::<L>(balls.lanes) {
        let (samples, [mut squares, mut products]) = weigh::<L>(balls, lane, near, weighted);
        let (mut total, mut first) = (zero, Triple([zero; 3]));
        for neighbor in &*samples {
            let [x, y, z, weight] = load::<L>(neighbor);
            let (wx, wy, wz) = (x * weight, y * weight, z * weight);
            total = total + weight;
            first = Triple([first.0[0] + wx, first.0[1] + wy, first.0[2] + wz]);
            squares = Triple([squares.0[0] + wx * x, squares.0[1] + wy * y, squares.0[2] + wz * z]);
            products = Triple([products.0[0] + wx * y, products.0[1] + wy * z, products.0[2] + wz * x]);
        }
        total.store(&mut weights[lane..]);
        first.store(&mut sums[0], lane);
        squares.store(&mut sums[1], lane);
        products.store(&mut sums[2], lane);
    }
    LeafMoments { weights, sums }
}

#[inline(always)]
fn quadrics<L: Lanes>(
    balls: &Balls,
    axes: &[Columns; 3],
    chance: &[f32; LEAF],
    near: Gathered,
    weighted: &mut [Weighted],
) -> LeafQuadrics {
    let (mut solved, mut within) = (Quadric::<[f32; LEAF]>::default(), [0.0; LEAF]);
    for lane in vectors::<L>(balls.lanes) {
        let (none, inverse) = (Triple([L::splat(0.0); 3]), L::splat(1.0) / L::load(&balls.radii[lane..]));
        let across = none.plus_scaled(Triple::load(&axes[0], lane), inverse);
        let along = none.plus_scaled(Triple::load(&axes[1], lane), inverse);
        let normal = none.plus_scaled(Triple::load(&axes[2], lane), inverse);
        let (samples, [squares, products]) = weigh::<L>(balls, lane, near, weighted);
        for [x, y, z, _] in &mut *samples {
            let offset = Triple([L::load(x), L::load(y), L::load(z)]);
            offset.dot(across).store(x);
            offset.dot(along).store(y);
            offset.dot(normal).store(z);
        }
        let quadric = Sums::of(samples, load::<L>).solve(L::load(&chance[lane..]));
        // The clumps hide their own thickness along the normal.
        let [x, y, z] = normal.0;
        let across = products.dot(Triple([x * y, y * z, z * x]));
        let hidden = (squares.dot(Triple([x * x, y * y, z * z])) + across + across) / quadric.weight;
        for (term, terms) in quadric.terms.into_iter().zip(&mut solved.terms) {
            term.store(&mut terms[lane..]);
        }
        let hidden = hidden.max(L::splat(0.0));
        hidden.store(&mut within[lane..]);
        (quadric.variance + hidden).store(&mut solved.variance[lane..]);
        quadric.weight.store(&mut solved.weight[lane..]);
    }
    LeafQuadrics { solved, within }
}
