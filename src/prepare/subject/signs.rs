//! Measures what tells an object from a room and from land, by rays from both sides of the surface.
//!
//! No figure has a unit, and only the last three depend on where the cloud lies and how it is turned.

use glam::Vec3;

use super::eye::MOST_HIDDEN;
use super::focus::Focus;
use crate::prepare::discs::{Discs, direction_from};
use crate::prepare::fit::Kind;
use crate::prepare::{PARALLEL, Points, Survey};
use crate::tools::parallel::tabulate_in_runs;
use crate::tools::statistics::{by_weight, median, spread};

/// Rays from each side of a place.
pub(super) const RAYS: usize = 8;
/// Surfaces are parallel, or square to each other, within this sine, which is 12°.
const TRUE_TO: f32 = 0.2;
/// Ground is no steeper than this cosine, which is 35°.
pub(in crate::prepare) const LEVEL: f32 = 0.82;

/// What the rays from one side of a place met. All but `length` are counts.
#[derive(Clone, Copy, Default)]
pub(super) struct Outlook {
    pub(super) escaped: f32,
    /// The rays that ended beyond their own surface's roughness, and the sum of their lengths.
    far: f32,
    length: f32,
    /// Those of them that met a back, having left a front, or the other way round.
    crossed: f32,
}

/// One of the places, which each stand for as much area.
pub(super) struct Place {
    pub(super) position: Vec3,
    pub(super) normal: Vec3,
    /// The cloud's points for each unit of area.
    pub(super) density: f32,
    /// From the front and from the back.
    pub(super) outlooks: [Outlook; 2],
    /// Whether it faces as the whole surface does, with nothing straight before it or nothing straight behind it.
    is_ground: bool,
    /// Whether its back is truly level and sees the sky, with nothing under it.
    is_floor: bool,
    /// Positive if the eye sees its front, negative if it sees its back, and else 0.
    faces_eye: f32,
}

/// Shares are of the surface's area. Pairs are for the front and for the back.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Signs {
    /// The share of the rays that leave the cloud.
    pub(super) escapes: [f32; 2],
    /// The share with a side from which none does.
    pub(super) enclosed: f32,
    /// The share with a side that sees the other side of other surface, as the open back of furniture sees the walls.
    pub(super) exposed: f32,
    /// The mean length of the rays that end, over the root of the area.
    pub(super) lengths: [f32; 2],
    /// The mean normal. Its length is 0 if the surface is closed, or open at opposite ends, and 1 for a plane.
    pub(super) lean: Vec3,
    /// The normal that the most surface has, of either sign, and the share that has it.
    pub(super) axis: Vec3,
    pub(super) flat: f32,
    /// The share that is parallel or square to that, or to one edge along it.
    pub(super) square: f32,
    /// The mean height along `axis` over the middle of the flat part, over the root of the area.
    pub(super) height: f32,
    /// The same for the sides of things alone, so that the floor beyond a table does not count.
    pub(super) sides_height: f32,
    /// How much denser than the whole the points are off that flat part.
    pub(super) attention: f32,
    /// The share that may be ground, if up is along `lean` or against it.
    pub(super) ground: f32,
    /// The same, with each place counted by the share of the rays from its back that leave the cloud.
    pub(super) open_ground: f32,
    /// The one thing that the scan was taken of, if it has surroundings.
    pub(super) focus: Option<Focus>,
    /// The share that the likeliest eye can see, and how much of the spacing that eye explains.
    pub(super) in_view: [f32; 2],
    pub(super) eye_explains: f32,
    /// The share that is a level floor with its front down, for the cloud's given or guessed up axis.
    pub(super) floor: f32,
    /// The axis that would be up if this were land.
    pub(super) up: Vec3,
    /// Whether the front faces the coordinates' zero from afar, as a single view in its scanner's frame does.
    pub(super) faces_zero: bool,
}

/// A surface whose sides agree with each other.
pub(in crate::prepare) struct Scene<'a> {
    pub(in crate::prepare) points: &'a Points,
    pub(in crate::prepare) discs: &'a Discs<'a>,
    /// One for each point, or none if nothing was fitted.
    pub(in crate::prepare) kinds: &'a [Kind],
    /// A point's normal on the front.
    pub(in crate::prepare) front: &'a (dyn Fn(usize) -> Vec3 + Sync),
    /// The share of the points that are hidden from the place that explains their spacing, if one does.
    pub(in crate::prepare) hidden: f32,
}

impl Signs {
    /// From about `count` places.
    pub(super) fn of(scene: &Scene, count: usize, survey: &Survey) -> Self {
        let pool = spread(scene.points.len(), 8 * count);
        let each = scene.points.len() as f32 / pool.clone().count() as f32;
        let (chosen, area) = by_weight(
            pool.map(|at| (at, each * scene.points.area(at), scene.points.count(at) as f32)).collect(),
            count,
        );
        let lean = chosen.iter().map(|&at| (scene.front)(at)).sum::<Vec3>() / chosen.len().max(1) as f32;
        let places =
            tabulate_in_runs(chosen.len(), 32, |at| scene.look(chosen[at], lean.normalize_or(Vec3::Z), survey));
        let (size, share) = (area.sqrt().max(f32::MIN_POSITIVE), 1.0 / places.len().max(1) as f32);
        let mean = |term: &dyn Fn(&Place) -> f32| places.iter().map(term).sum::<f32>() * share;
        let share_of = |test: &dyn Fn(&Place) -> bool| mean(&|place| f32::from(test(place)));
        let sides = |term: fn(Outlook) -> f32| [0, 1].map(|side| mean(&|it| term(it.outlooks[side])));

        let is_along = |place: &Place, axis: Vec3| place.normal.cross(axis).length_squared() < TRUE_TO * TRUE_TO;
        let axes =
            spread(places.len(), 64).map(|at| places[at].normal).map(|axis| (share_of(&|it| is_along(it, axis)), axis));
        let (_, rough) = axes.fold((0.0, Vec3::Z), |best, next| if next.0 > best.0 { next } else { best });
        let along = || places.iter().filter(|place| is_along(place, rough));
        let axis = along().map(|place| place.normal * place.normal.dot(rough)).sum::<Vec3>().normalize_or(rough);
        let (flat, level) = (share_of(&|it| is_along(it, axis)), median(along().map(|it| it.position.dot(axis))));
        let square_to = |edge: Vec3| share_of(&|it| is_along(it, edge) || it.normal.dot(edge).abs() < TRUE_TO);
        // Under a gable or a vault, all is square to the ridge. A pipe is too, but has no floor.
        let edges = spread(places.len(), 16)
            .filter_map(|at| axis.cross(places[at].normal).try_normalize())
            .filter(|_| flat > 0.2);
        let height = |place: &Place| (place.position.dot(axis) - level) / size;
        let is_raised = |place: &Place| f32::from(!is_along(place, axis) || height(place).abs() > 0.02);

        // Steep land has no floor and is not low, so its bare points do not show its up axis. Its normals do.
        let guessed = survey.stance.axis.up.vector();
        let ups = [Vec3::Y, Vec3::Z].into_iter().filter(|_| !survey.stance.is_up_given);
        let (to_zero, range) =
            (survey.stance.zero - places.iter().map(|it| it.position).sum::<Vec3>() * share).normalize_and_length();
        let (lengths, far) = (sides(|it| it.length), sides(|it| it.far));
        let signs = Self {
            escapes: sides(|it| it.escaped / (it.escaped + it.far).max(1.0)),
            enclosed: share_of(&|it| it.outlooks.iter().any(|outlook| outlook.escaped == 0.0)),
            exposed: share_of(&|it| it.outlooks.iter().any(|outlook| 3.0 * outlook.crossed > RAYS as f32)),
            lengths: [0, 1].map(|side| lengths[side] / far[side].max(1e-6) / size),
            lean,
            axis,
            flat,
            square: edges.map(square_to).fold(square_to(axis), f32::max),
            height: mean(&height),
            sides_height: mean(&|it| f32::from(!is_along(it, axis)) * height(it)),
            attention: mean(&|it| is_raised(it) * it.density)
                / (mean(&is_raised) * mean(&|it| it.density)).max(f32::MIN_POSITIVE),
            ground: share_of(&|it| it.is_ground),
            open_ground: mean(&|it| f32::from(it.is_ground) * it.outlooks[1].escaped / RAYS as f32),
            // A scanner that sees nearly all from one place is nearer to some things than to others, and went round none.
            focus: Focus::of(&places, size).filter(|_| !survey.eye.is_likely() || scene.hidden > MOST_HIDDEN / 2.0),
            in_view: [1.0, -1.0].map(|side| share_of(&|it| it.faces_eye * side > 0.0)),
            faces_zero: range > size && to_zero.dot(lean.normalize_or_zero()) > PARALLEL,
            eye_explains: if scene.hidden < MOST_HIDDEN { survey.eye.explains } else { 0.0 },
            floor: share_of(&|it| it.is_floor),
            up: ups.fold(guessed, |best, up| if lean.dot(up).abs() > lean.dot(best).abs() { up } else { best }),
        };
        Self { up: if signs.has_floor() > 0.0 { guessed } else { signs.up }, ..signs }
    }
}

impl Scene<'_> {
    fn look(&self, at: usize, lean: Vec3, survey: &Survey) -> Place {
        let (position, normal) = (self.points.position(at), (self.front)(at));
        // A surfel's support is as wide as three of its points' were, and its plain is no rougher for that.
        let near = self.points.support(at) * if self.kinds.get(at) == Some(&Kind::Surfel) { 1.0 } else { 3.0 };
        let outlook = |side: f32| {
            let mut outlook = Outlook::default();
            for ray in (0..RAYS).map(|ray| direction_from(normal, RAYS * at + ray) * side) {
                match self.discs.cast(position, ray, f32::MAX) {
                    None => outlook.escaped += 1.0,
                    Some((length, met)) if length > near => {
                        (outlook.far, outlook.length) = (outlook.far + 1.0, outlook.length + length);
                        outlook.crossed += f32::from((self.front)(met).dot(ray) * side > 0.0);
                    }
                    Some(_) => (),
                }
            }
            outlook
        };
        let outlooks = [1.0, -1.0].map(outlook);
        let is_ground_for =
            |(outlook, down): (&Outlook, Vec3)| outlook.escaped > 0.0 && self.discs.escapes(position, down);
        let is_ground = normal.dot(lean) > LEVEL && outlooks.iter().zip([-lean, lean]).any(is_ground_for);
        let (up, eye) = (survey.stance.axis.up.vector(), survey.eye.place);
        let is_floor = normal.distance(-up) < TRUE_TO && is_ground_for((&outlooks[1], -up));
        let density = self.points.count(at) as f32 / self.points.area(at);
        Place {
            position,
            normal,
            density,
            outlooks,
            is_ground,
            is_floor,
            faces_eye: self.discs.facing(position, normal, eye),
        }
    }
}
