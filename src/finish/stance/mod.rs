//! How a mesh stands: which way is up, how its walls run, and what stands on what.
//!
//! ```text
//! up       sketch → planes → support, with its things → the evidence of a scene, or of an object at rest → weigh
//! isolate  cut the support and its walls away → keep the pieces of the thing
//! ```

mod cut;
mod floor;
mod isolate;
mod planes;
mod rest;
mod scene;
mod sketch;
mod support;
mod thing;
mod weigh;

use glam::Vec3;

pub(crate) use self::isolate::Isolated;
pub(crate) use self::planes::Plane;
use self::planes::{ALONG, Face};
pub(crate) use self::sketch::Pool;
use self::sketch::Sketch;
use self::support::{LEAST_FLOOR, Support};
use crate::mesh::Unsure;
use crate::prepare::Axis;
use crate::{Options, Result, Subject};

/// Land is levelled only by a plane with this share of its area.
const PLAIN: f32 = 0.3;
/// Ground often slopes by one in ten, which is this cosine, and seldom by more over a whole plane. A slope within the
/// second, which is 1.5°, is not worth a word.
const SLOPES: [f32; 2] = [0.995, 0.999_66];

/// A flat underside within this cosine of level is what a solid stands on. It is 30°, well short of the next axis.
const STANDS: f32 = 0.87;

/// What is known beside the surface. Places are in the mesh's frame.
#[derive(Clone, Copy)]
pub(crate) struct Known<'a> {
    axis: Axis,
    is_up_given: bool,
    subject: Subject,
    floor: &'a [Vec3],
}

impl<'a> Known<'a> {
    /// `floor` has that option's places.
    pub(crate) fn new(options: &Options, axis: Axis, subject: Subject, floor: &'a [Vec3]) -> Self {
        Self { axis: axis.overruled(options.up), is_up_given: options.up.is_some(), subject, floor }
    }

    /// Whether it is land whose up nothing on its surface can change.
    pub(crate) fn is_level_land(self) -> bool {
        self.subject == Subject::Land && self.floor.is_empty() && (self.is_up_given || self.axis.is_declared())
    }
}

pub(crate) struct Stance {
    pub(crate) up: Vec3,
    /// Whether the caller has settled that, and whether the map has. Then no underside may tilt it.
    is_told: bool,
    is_mapped: bool,
    pub(crate) unsure: Option<Unsure>,
    /// The level direction that a room's main wall faces.
    pub(crate) wall: Option<Vec3>,
    support: Option<Support>,
}

impl Stance {
    pub(crate) fn of(pool: &Pool, known: Known) -> Result<Self> {
        let sketch = &Sketch::of(pool);
        let (faces, axis) = (&planes::faces(sketch), known.axis.up.vector());
        let (is_told, is_mapped) = (known.is_up_given || !known.floor.is_empty(), known.is_level_land());
        let supports = Support::all(sketch, faces);
        let (up, unsure) =
            if known.is_up_given || is_mapped { (axis, None) } else { find_up(sketch, faces, &supports, known) };
        let (up, unsure, support) = if known.floor.is_empty() {
            let level = supports.into_iter().filter(|it| it.plane.normal.dot(up) > ALONG);
            (up, unsure, level.max_by(|a, b| a.claim().total_cmp(&b.claim())))
        } else {
            let (plane, is_doubtful) = floor::named(sketch, faces, known.floor, &pool.near, known.subject, up)?;
            let support = Support::on(sketch, faces, &Face::on(sketch, plane), 0);
            (plane.normal, is_doubtful.then_some(Unsure::NotFlat), support)
        };
        let wall = scene::wall(faces, up).filter(|_| known.subject == Subject::Room);
        Ok(Self { up, is_told, is_mapped, unsure, wall, support })
    }

    /// Stands it on the flat underside that closing gave it, if that is about level. `base` points into the body.
    pub(crate) fn rest_on(&mut self, base: Option<Vec3>) {
        self.up = base.filter(|base| !self.is_told && !self.is_mapped && base.dot(self.up) > STANDS).unwrap_or(self.up);
    }

    /// Whether the scan was taken of something that stands on a table or a floor.
    pub(crate) fn is_standing(&self) -> bool {
        self.support.as_ref().is_some_and(Support::is_featured)
    }
}

#[inline(never)]
fn find_up(sketch: &Sketch, faces: &[Face], supports: &[Support], known: Known) -> (Vec3, Option<Unsure>) {
    let axis = known.axis.up.vector();
    if known.subject == Subject::Land && !supports.iter().any(Support::is_featured) {
        let Some(plain) = faces.first().filter(|it| it.area > PLAIN && it.plane.normal.dot(axis) > 0.5) else {
            return (axis, None);
        };
        // Level roofs show that the slope is real.
        let has_roofs = faces[1..].iter().any(|face| face.plane.normal.dot(axis) > SLOPES[1]);
        return match plain.plane.normal.dot(axis) {
            cosine if cosine > SLOPES[1] || has_roofs => (axis, None),
            cosine if cosine > SLOPES[0] => (axis, Some(Unsure::Slope(cosine.acos().to_degrees()))),
            _ => (plain.plane.normal, None),
        };
    }
    let is_floor =
        |face: &Face| face.area > 4.0 * LEAST_FLOOR && support::is_bare(sketch, face) && support::is_open(sketch, face);
    let is_scene = known.subject != Subject::Object
        || !supports.is_empty()
        || faces.iter().any(|it| is_floor(it) && it.before > it.behind);
    let ways = match is_scene {
        true => scene::ways(sketch, faces, supports, &weigh::USUAL),
        false => rest::ways(sketch, faces, &weigh::USUAL),
    };
    let (up, is_doubtful) = weigh::weigh(&ways, known.axis);
    (up, is_doubtful.then_some(Unsure::Guess))
}
