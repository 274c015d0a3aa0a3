//! A scan's surface as small discs, and how a disc of one scan lies on another.

use glam::{Affine3A, Vec3A, Vec4};

use super::sample::Cell;
use crate::index::{Ball, Extent, Item, LEAF, NEIGHBORS, Nearest, Tree, split_into_leaves, with_neighbors};
use crate::prepare::{Discs, Facet};
use crate::tools::geometry::{Moments, Plane};
use crate::vocabulary::progress::Progress;
use crate::{Result, Stage};

/// Points are a plane if they are thinner than this share of their width.
const THIN: f32 = 0.3;
/// Where the nearest points are no plane, as on one line of a lidar or in noise, this many are tried.
const MORE_NEIGHBORS: usize = 28;
/// A disc's radius over the distance to its eighth neighbour. The discs then just cover their surface.
const DISC: f32 = 0.55;
/// Wider discs than this many voxels would be guesses.
const WIDEST: f32 = 2.0;
/// A disc is inner if its neighbours' mean lies within this share of their reach. At a straight rim it is 0.4.
const INNER: f32 = 0.15;
/// A place is over a disc within this many of its radii. Beyond that, it is past the scan's rim.
const OVER: f32 = 1.2;

/// A disc, in voxels.
#[derive(Clone, Copy, Default)]
pub(super) struct Surfel {
    pub(super) place: Vec3A,
    /// Of unit length. It is on the side that was seen if `is_sided`.
    pub(super) normal: Vec3A,
    pub(super) radius: f32,
    /// How far the points around scatter from its plane, by noise and by bending.
    pub(super) blur: f32,
    /// How many of the sample's points it holds.
    pub(super) points: f32,
    /// Which scan it is of.
    pub(super) scan: u16,
    pub(super) is_flat: bool,
    pub(super) is_sided: bool,
    /// Whether it has neighbours all round.
    pub(super) is_inner: bool,
}

impl Surfel {
    /// `is_flipped` says that its sides are the other way round.
    #[inline]
    pub(super) fn moved(&self, motion: &Affine3A, is_flipped: bool) -> Self {
        let normal = motion.matrix3 * self.normal;
        Self { place: motion.transform_point3a(self.place), normal: if is_flipped { -normal } else { normal }, ..*self }
    }
}

/// How a disc lies over the nearest one of another surface.
#[derive(Clone, Copy)]
pub(super) struct Contact<'a> {
    pub(super) other: &'a Surfel,
    /// The other's normal, on the side of its own.
    pub(super) other_normal: Vec3A,
    /// The mean of the two. Along it, two points of one circle are level (Rusinkiewicz, "A symmetric objective function
    /// for ICP", 2019).
    pub(super) normal: Vec3A,
    pub(super) height: f32,
    /// Of the angle between their planes.
    pub(super) cosine: f32,
}

#[derive(Clone)]
pub(super) struct Surfels {
    /// In the tree's order.
    pub(super) all: Vec<Surfel>,
    pub(super) tree: Tree,
    pub(super) balls: Vec<Vec4>,
}

impl Surfels {
    pub(super) fn new(surfels: &[Surfel]) -> Self {
        let item = |(surfel, source): (&Surfel, u32)| Item { position: surfel.place.into(), source };
        let mut items = Vec::from_iter(surfels.iter().zip(0..).map(item));
        split_into_leaves(&mut items);
        let all = Vec::from_iter(items.iter().map(|item| surfels[item.source as usize]));
        let balls = Vec::from_iter(all.iter().map(|surfel| surfel.place.extend(surfel.radius)));
        let starts = (0..all.len()).step_by(LEAF).chain([all.len()]).map(|at| at as u32).collect();
        Self { tree: Tree::new(starts, &balls, Extent::Centers), all, balls }
    }

    /// Fits a disc at each of more than [`NEIGHBORS`] cells. Where its neighbours are no plane, it takes the normal of
    /// the `coarser` discs if there are any. It is sided if the file's normals there agree.
    pub(super) fn fitted(cells: &[Cell], scan: u16, coarser: Option<&Self>) -> Result<Self> {
        debug_assert!(cells.len() > NEIGHBORS);
        let unfitted = |cell: &Cell| Surfel {
            place: cell.place,
            normal: cell.normal.into(),
            points: cell.points,
            scan,
            ..Surfel::default()
        };
        let Self { all, tree, mut balls } = Self::new(&Vec::from_iter(cells.iter().map(unfitted)));
        let offset = |from: usize, to: u32| all[to as usize].place - all[from].place;
        let found = with_neighbors(&tree, &balls, &|_| true, Progress::new(&(), Stage::Index), |at, near| {
            (
                Some(Moments::of(near.indices.map(|to| offset(at, to)).into_iter().chain([Vec3A::ZERO])).plane()),
                near.radius,
            )
        })?;
        let is_flat =
            |plane: &Plane| plane.spread[0] < THIN * plane.spread[1] && 3.0 * plane.spread[1] > plane.spread[2];
        let mut nearest = Nearest::default();
        let fit = |(at, (plane, reach)): (usize, (Option<Plane>, f32))| {
            let (surfel, mut plane) = (all[at], plane?);
            let (mut flat, is_inner) = (is_flat(&plane), plane.mean.length() < INNER * reach);
            match coarser.filter(|_| !flat).and_then(|coarser| coarser.closest(surfel.place, WIDEST)) {
                Some(coarse) => {
                    (plane.normal, plane.spread[0]) = (coarse.normal.into(), coarse.blur.max(plane.spread[0]))
                }
                None if flat => (),
                None => {
                    let near = nearest.find_about(&tree, &balls, surfel.place.into(), MORE_NEIGHBORS, 2.2 * reach);
                    plane = Moments::of(near.iter().map(|&(_, to)| offset(at, to))).plane();
                    flat = is_flat(&plane);
                }
            }
            let (normal, facing) = (Vec3A::from(plane.normal), surfel.normal.dot(plane.normal.into()));
            // Strays are far apart and on no plane, and cover nothing.
            let radius = if flat || DISC * reach < WIDEST { WIDEST.min(DISC * reach) } else { 0.0 };
            let (blur, is_sided) = (plane.spread[0], facing.abs() > 0.5);
            Some(Surfel { normal: normal * facing.signum(), radius, blur, is_flat: flat, is_sided, is_inner, ..surfel })
        };
        let all = Vec::from_iter(found.into_iter().enumerate().filter_map(fit));
        balls.iter_mut().zip(&all).for_each(|(ball, surfel)| *ball = ball.with_radius(surfel.radius));
        Ok(Self { all, tree, balls })
    }

    #[inline]
    pub(super) fn closest(&self, place: Vec3A, reach: f32) -> Option<&Surfel> {
        self.tree.closest(&self.balls, place, reach).map(|at| &self.all[at])
    }

    /// There is none beyond `reach`, past this surface's rim, or between the two sides of a wall.
    #[inline]
    pub(super) fn contact(&self, surfel: &Surfel, reach: f32) -> Option<Contact<'_>> {
        let other = self.closest(surfel.place, reach)?;
        let (offset, cosine) = (surfel.place - other.place, surfel.normal.dot(other.normal));
        let is_over = offset.length_squared() - offset.dot(other.normal).powi(2) < (OVER * other.radius).powi(2);
        let is_behind = surfel.is_sided && other.is_sided && cosine < -0.3;
        (is_over && !is_behind && surfel.radius > 0.0).then(|| {
            let other_normal = other.normal * cosine.signum();
            let normal = (surfel.normal + other_normal).normalize();
            Contact { other, other_normal, normal, height: offset.dot(normal), cosine: cosine.abs() }
        })
    }

    /// Runs `work` with a test of where this surface blocks the way from a disc to an eye, if its own discs were
    /// `width` times as wide.
    pub(super) fn blocking<T>(
        &self,
        width: f32,
        work: impl FnOnce(&dyn Fn(&Surfel, Vec3A) -> Option<Vec3A>) -> T,
    ) -> T {
        let facets = Vec::from_iter(self.all.iter().map(|it| Facet { normal: it.normal.into(), area: 0.0 }));
        let discs = Discs::new(
            &self.tree,
            self.balls.iter().map(|ball| ball.with_radius(width * ball.radius())).collect(),
            &facets,
        );
        work(&|surfel, eye| {
            // The way starts clear of the disc's own surface.
            let lift = (0.5 + 2.0 * surfel.blur).copysign(surfel.normal.dot(eye - surfel.place));
            let start = surfel.place + surfel.normal * lift;
            let (ray, range) = (eye - start).normalize_and_length();
            let (distance, _) = (range > 1.0).then(|| discs.cast((start + ray).into(), ray.into(), range - 1.0))??;
            Some(start + ray * (1.0 + distance))
        })
    }
}
