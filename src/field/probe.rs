//! The field at arbitrary points, a leaf's worth at a time.

use glam::Vec3;

use super::Field;
use crate::Method;
use crate::cloud::GREY;
use crate::geometry::Bounds;
use crate::index::{Columns, Item, LEAF, Search, columns, row, split_into_leaves};
use crate::simd::{Lanes, Triple, widest};

/// One centre, laid out for the kernels.
#[derive(Clone, Copy)]
pub(crate) struct Term {
    pub(crate) position: [f32; 3],
    pub(crate) inverse_support: f32,
    pub(crate) normal: [f32; 3],
    /// dⱼ or aⱼ.
    pub(crate) constant: f32,
    pub(crate) weight: f32,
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

/// A few points that lie close together, with the terms that reach them.
#[derive(Default)]
pub(crate) struct Probe {
    points: Columns,
    count: usize,
    solved: bool,
    terms: Vec<Term>,
    colors: Vec<[f32; 3]>,
}

impl Probe {
    /// Groups the points, and calls `visit` with each group's probe and indices.
    pub(crate) fn visit(field: &Field, points: &[Vec3], mut visit: impl FnMut(&Self, &[usize])) {
        if points.is_empty() {
            return;
        }
        let mut items: Vec<_> =
            (0..).zip(points).map(|(source, at)| Item { position: at.to_array(), source }).collect();
        split_into_leaves(&mut items);
        let layers = field.layers_near(Bounds::around(points.iter().copied()));
        let (mut probe, mut search) =
            (Self { solved: field.method == Method::Exact, ..Self::default() }, Search::default());
        for group in items.chunks(LEAF) {
            let bounds = Bounds::around(group.iter().map(|item| item.position));
            (probe.points, probe.count) = (columns(group.iter().map(|item| item.position.into())), group.len());
            probe.terms.clear();
            probe.colors.clear();
            for layer in &layers {
                let near = search.gather(&layer.tree, &layer.balls, bounds, 0.0);
                probe.terms.extend(near.iter().map(|&at| layer.term(at as usize)));
                if field.has_colors() {
                    let color = |&at: &u32| layer.colors.as_ref().map_or(GREY, |colors| colors[at as usize]);
                    probe.colors.extend(near.iter().map(|at| color(at).map(f32::from)));
                }
            }
            let members: [usize; LEAF] = std::array::from_fn(|at| group.get(at).map_or(0, |item| item.source as usize));
            visit(&probe, &members[..group.len()]);
        }
    }

    pub(crate) fn terms(&self) -> &[Term] {
        &self.terms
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

impl super::Layer {
    #[inline(always)]
    pub(crate) fn term(&self, index: usize) -> Term {
        let (ball, plane) = (self.balls[index], self.planes[index]);
        Term {
            position: ball.truncate().into(),
            inverse_support: 1.0 / ball.w,
            normal: plane.truncate().into(),
            constant: plane.w,
            weight: self.weights[index],
        }
    }
}

impl Term {
    /// Δ and t, which is 0 outside the support.
    #[inline(always)]
    pub(crate) fn reach<L: Lanes>(&self, points: Triple<L>) -> (Triple<L>, L) {
        let offset = points.minus(Triple::splat(&self.position));
        let t = L::splat(1.0) - offset.dot(offset).sqrt() * L::splat(self.inverse_support);
        (offset, t.max(L::splat(0.0)))
    }
}

#[inline(always)]
fn blends<L: Lanes>(probe: &Probe) -> [Blend; LEAF] {
    let (mut normals, mut sums) = (Columns::default(), Columns::default());
    let zero = L::splat(0.0);
    for lane in (0..probe.count).step_by(L::COUNT) {
        let points = Triple::<L>::load(&probe.points, lane);
        let (mut normal, mut value, mut confidence, mut inverse) = (Triple([zero; 3]), zero, zero, zero);
        for term in &probe.terms {
            let ((offset, t), direction) = (term.reach(points), Triple::splat(&term.normal));
            let weight = t * t * (t * L::splat(term.weight));
            value = value + weight * (offset.dot(direction) - L::splat(term.constant));
            normal = normal.plus_scaled(direction, weight);
            confidence = confidence + weight;
            inverse = inverse + weight * L::splat(term.inverse_support);
        }
        normal.store(&mut normals, lane);
        Triple([value, confidence, inverse]).store(&mut sums, lane);
    }
    std::array::from_fn(|lane| {
        let (value, confidence, inverse) = row(&sums, lane).into();
        Blend { value, normal: row(&normals, lane), confidence, support: confidence / (inverse + f32::MIN_POSITIVE) }
    })
}

/// ∇(t³ h) = t³ ∇h − 3 t² h Δ / (|Δ| ρ), and ∇φ = −20 t³ Δ / ρ².
#[inline(always)]
fn samples<L: Lanes, const SOLVED: bool>(probe: &Probe) -> [Sample; LEAF] {
    let (mut gradients, mut sums) = (Columns::default(), Columns::default());
    let zero = L::splat(0.0);
    for lane in (0..probe.count).step_by(L::COUNT) {
        let points = Triple::<L>::load(&probe.points, lane);
        let (mut gradient, mut value, mut confidence) = (Triple([zero; 3]), zero, zero);
        for term in &probe.terms {
            let ((offset, t), direction) = (term.reach(points), Triple::splat(&term.normal));
            let (inverse, constant) = (L::splat(term.inverse_support), L::splat(term.constant));
            let square = t * t * L::splat(term.weight);
            let height = if SOLVED { offset.dot(direction) } else { offset.dot(direction) - constant };
            let distance = offset.dot(offset).sqrt().max(L::splat(1e-20));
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
    let zero = L::splat(0.0);
    for lane in (0..probe.count).step_by(L::COUNT) {
        let (points, normals) = (Triple::<L>::load(&probe.points, lane), Triple::<L>::load(normals, lane));
        let (mut sum, mut total) = (Triple([zero; 3]), L::splat(1e-36));
        for (term, color) in probe.terms.iter().zip(&probe.colors) {
            let t = term.reach(points).1;
            // Keeps the power clear of subnormal floats, which are slow.
            let t = t.max(L::splat(0.02)).and(zero.less(t));
            let cube = t * t * t;
            // A centre that faces away counts only if no other does.
            let facing = L::splat(1.0).and(zero.less(normals.dot(Triple::splat(&term.normal)))).max(L::splat(1e-9));
            let weight = cube * cube * cube * cube * facing;
            sum = sum.plus_scaled(Triple::splat(color), weight);
            total = total + weight;
        }
        Triple([sum.0[0] / total, sum.0[1] / total, sum.0[2] / total]).store(&mut means, lane);
    }
    std::array::from_fn(|lane| row(&means, lane).to_array().map(|channel| (channel + 0.5) as u8))
}
