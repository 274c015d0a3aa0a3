//! The field at arbitrary points, a leaf's worth at a time.
//!
//! One pass finds each term's share cⱼ t³ at every point, and each sum is a pass of its own over those. One loop for
//! both runs out of registers, and stalls on the square root.

use glam::{Vec3, Vec3A};

use super::{Field, Layer};
use crate::Method;
use crate::index::{Ball, Columns, Item, LEAF, Search, row, split_into_leaves};
use crate::tools::geometry::Bounds;
use crate::tools::simd::{Lanes, Triple, widest};
use crate::vocabulary::cloud::GREY;

/// One centre, as a probe's points see it.
#[derive(Clone, Copy, Default)]
#[repr(C, align(16))]
pub(crate) struct Term {
    /// cⱼ t³ at each point, which is 0 outside the support.
    pub(crate) shares: [f32; LEAF],
    pub(crate) position: [f32; 3],
    pub(crate) inverse_support: f32,
    pub(crate) normal: [f32; 3],
    /// dⱼ or aⱼ.
    pub(crate) constant: f32,
    pub(crate) weight: f32,
    /// nⱼ·Δ at the probe's first point.
    pub(crate) height: f32,
    /// That, less the constant.
    corrected_height: f32,
}

/// The field and its analytic gradient at a point.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sample {
    pub(crate) value: f32,
    pub(crate) gradient: Vec3,
    /// W, which is 0 where the field is undefined.
    pub(crate) confidence: f32,
}

/// The closed form's sums at a point. They are cheaper than a [`Sample`], and the normal is smoother.
#[derive(Clone, Copy)]
pub(crate) struct Blend {
    pub(crate) value: f32,
    /// Σ cⱼ t³ nⱼ. It is as long as `confidence` where the normals agree.
    pub(crate) normal: Vec3,
    pub(crate) confidence: f32,
    /// The weighted harmonic mean of the supports, or 0 where the field is undefined.
    pub(crate) support: f32,
}

/// A few points that lie close together, with the terms that reach them. One thread reuses it from group to group.
#[derive(Default)]
pub(crate) struct Probe {
    points: Columns,
    count: usize,
    solved: bool,
    /// The first `reaching` are in use.
    terms: Vec<Term>,
    reaching: usize,
    /// One for each term, if colours are wanted.
    colors: Option<Vec<[f32; 3]>>,
    search: Search,
}

impl Probe {
    /// Groups the points, and calls `visit` with each group's probe and indices. See [`Self::place`] for `fringe`.
    pub(crate) fn visit(field: &Field, points: &[Vec3], fringe: f32, mut visit: impl FnMut(&Self, &[usize])) {
        if points.is_empty() {
            return;
        }
        let mut items: Vec<_> =
            (0..).zip(points).map(|(source, at)| Item { position: at.to_array(), source }).collect();
        split_into_leaves(&mut items);
        let layers = field.layers_near(Bounds::around(items.iter().map(Item::place)));
        let (solved, colors) = (field.method == Method::Exact, field.has_colors().then(Vec::new));
        let mut probe = Self { solved, colors, ..Self::default() };
        for group in items.chunks(LEAF) {
            probe.place(layers.iter().copied(), group.iter().map(Item::place), fringe);
            let members: [usize; LEAF] = std::array::from_fn(|at| group.get(at).map_or(0, |item| item.source as usize));
            visit(&probe, &members[..group.len()]);
        }
    }

    /// Moves the probe to from 1 to [`LEAF`] points. It may leave out a support that reaches them by less than `fringe`.
    pub(crate) fn place<'a>(
        &mut self,
        layers: impl Iterator<Item = &'a Layer>,
        points: impl ExactSizeIterator<Item = Vec3A> + Clone,
        fringe: f32,
    ) {
        let bounds = Bounds::around(points.clone());
        (self.count, self.reaching) = (points.len(), 0);
        self.points = crate::index::columns(points.map(Vec3::from));
        self.colors.iter_mut().for_each(Vec::clear);
        for layer in layers {
            let near = self.search.gather(&layer.tree, &layer.balls, bounds, -fringe);
            let (start, end) = (self.reaching, self.reaching + near.len());
            self.terms.resize(end.max(self.terms.len()), Term::default());
            widest!(fill_terms(&mut self.terms[start..end], layer, near, &self.points));
            self.reaching = end;
            if let Some(colors) = &mut self.colors {
                let color = |&at: &u32| layer.colors.as_ref().map_or(GREY, |colors| colors[at as usize]);
                colors.extend(near.iter().map(|at| color(at).map(f32::from)));
            }
        }
    }

    #[inline(always)]
    pub(crate) fn terms(&self) -> &[Term] {
        &self.terms[..self.reaching]
    }

    /// The first lane of each vector that holds a point.
    #[inline(always)]
    pub(crate) fn vectors<L: Lanes>(&self) -> impl Iterator<Item = usize> {
        (0..self.count.min(LEAF).div_ceil(L::COUNT)).map(|vector| vector * L::COUNT)
    }

    /// The points from `lane` on, relative to the first.
    #[inline(always)]
    pub(crate) fn steps<L: Lanes>(&self, lane: usize) -> Triple<L> {
        Triple::load(&self.points, lane).minus(Triple::splat(row(&self.points, 0).as_ref()))
    }

    pub(crate) fn samples(&self) -> [Sample; LEAF] {
        if self.solved { widest!(samples::<true>(self)) } else { widest!(samples::<false>(self)) }
    }

    pub(crate) fn blends(&self) -> [Blend; LEAF] {
        widest!(blends(self))
    }

    /// The colour at each point, from the nearest centres that face the way of its normal.
    pub(crate) fn colors(&self, normals: &Columns) -> [[u8; 3]; LEAF] {
        widest!(colors(self, normals))
    }
}

#[inline(always)]
fn fill_terms<L: Lanes>(terms: &mut [Term], layer: &Layer, near: &[u32], points: &Columns) {
    let (one, first) = (L::held(1.0), row(points, 0));
    for (term, &at) in terms.iter_mut().zip(near) {
        let (ball, plane) = (layer.balls[at as usize], layer.planes[at as usize]);
        (term.position, term.inverse_support) = (ball.truncate().into(), 1.0 / ball.radius());
        (term.normal, term.constant, term.weight) = (plane.truncate().into(), plane.w, layer.weights[at as usize]);
        term.height = plane.truncate().dot(first - ball.truncate());
        term.corrected_height = term.height - plane.w;
        let (center, inverse) = (Triple::<L>::splat(&term.position), L::splat(term.inverse_support));
        let weight = L::splat(term.weight);
        for vector in 0..LEAF / L::COUNT {
            let offset = Triple::load(points, vector * L::COUNT).minus(center);
            let t = one - (offset.dot(offset).sqrt() * inverse).min(one);
            (t * t * (t * weight)).store(&mut term.shares[vector * L::COUNT..]);
        }
    }
}

#[inline(always)]
fn blends<L: Lanes>(probe: &Probe) -> [Blend; LEAF] {
    let (mut normals, mut sums) = (Columns::default(), Columns::default());
    let zero = L::splat(0.0);
    for lane in probe.vectors::<L>() {
        let (mut normal, mut value, mut confidence, mut inverse) = (Triple([zero; 3]), zero, zero, zero);
        for term in probe.terms() {
            let share = L::load(&term.shares[lane..]);
            value = value + share * L::splat(term.corrected_height);
            normal = normal.plus_scaled(Triple::splat(&term.normal), share);
            confidence = confidence + share;
            inverse = inverse + share * L::splat(term.inverse_support);
        }
        normal.store(&mut normals, lane);
        let support = confidence / (inverse + L::splat(f32::MIN_POSITIVE));
        Triple([value + normal.dot(probe.steps(lane)), confidence, support]).store(&mut sums, lane);
    }
    std::array::from_fn(|lane| {
        let (value, confidence, support) = row(&sums, lane).into();
        Blend { value, normal: row(&normals, lane), confidence, support }
    })
}

/// ∇(t³ h) = t³ ∇h − 3 t² h Δ / (|Δ| ρ), and ∇φ = −20 t³ Δ / ρ².
#[inline(always)]
fn samples<L: Lanes, const SOLVED: bool>(probe: &Probe) -> [Sample; LEAF] {
    let (mut gradients, mut sums) = (Columns::default(), Columns::default());
    let zero = L::splat(0.0);
    for lane in probe.vectors::<L>() {
        let points = Triple::<L>::load(&probe.points, lane);
        let (mut gradient, mut value, mut confidence) = (Triple([zero; 3]), zero, zero);
        for term in probe.terms() {
            let offset = points.minus(Triple::splat(&term.position));
            let (inverse, constant) = (L::splat(term.inverse_support), L::splat(term.constant));
            let distance = offset.dot(offset).sqrt().max(L::splat(1e-20));
            let t = (L::splat(1.0) - distance * inverse).max(zero);
            let (square, direction) = (t * t * L::splat(term.weight), Triple::splat(&term.normal));
            let height = if SOLVED { offset.dot(direction) } else { offset.dot(direction) - constant };
            let mut radial = L::splat(-3.0) * square * inverse * (height / distance);
            value = value + square * t * height;
            if SOLVED {
                value = value + square * t * t * constant * (L::splat(5.0) - L::splat(4.0) * t);
                radial = radial - L::splat(20.0) * square * t * constant * inverse * inverse;
            }
            gradient = gradient.plus_scaled(direction, square * t).plus_scaled(offset, radial);
            confidence = confidence + square * t;
        }
        gradient.store(&mut gradients, lane);
        Triple([value, confidence, zero]).store(&mut sums, lane);
    }
    std::array::from_fn(|lane| Sample {
        value: sums[0][lane],
        gradient: row(&gradients, lane),
        confidence: sums[1][lane],
    })
}

/// Weighs by t¹², which blurs over half a point spacing where t³ would over more than one.
#[inline(always)]
fn colors<L: Lanes>(probe: &Probe, normals: &Columns) -> [[u8; 3]; LEAF] {
    let mut means = Columns::default();
    let (zero, one, least_cube, least_facing) = (L::splat(0.0), L::held(1.0), L::held(1e-5), L::held(1e-9));
    for lane in probe.vectors::<L>() {
        let normals = Triple::<L>::load(normals, lane);
        let (mut sum, mut total) = (Triple([zero; 3]), L::splat(1e-36));
        for (term, color) in probe.terms().iter().zip(probe.colors.as_deref().unwrap_or_default()) {
            let share = L::load(&term.shares[lane..]);
            // The least keeps the power clear of subnormal floats, which are slow.
            let cube =
                (share * L::splat(1.0 / (term.weight + f32::MIN_POSITIVE))).max(least_cube).and(zero.less(share));
            let sixth = cube * cube;
            // A centre that faces away counts only if no other does.
            let facing = one.and(zero.less(normals.dot(Triple::splat(&term.normal)))).max(least_facing);
            let weight = sixth * sixth * facing;
            sum = sum.plus_scaled(Triple::splat(color), weight);
            total = total + weight;
        }
        Triple([sum.0[0] / total, sum.0[1] / total, sum.0[2] / total]).store(&mut means, lane);
    }
    std::array::from_fn(|lane| row(&means, lane).to_array().map(|channel| (channel + 0.5) as u8))
}
