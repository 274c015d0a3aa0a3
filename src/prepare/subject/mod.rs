//! Decides once what was scanned: an object, a room or land. That says which side of the surface is the open one.
//!
//! The surface is first given sides that agree with each other, with the front that an object would have. `signs`
//! measures it, `odds` weighs the figures, and this module takes the likeliest subject and names its rival.

mod eye;
mod focus;
mod odds;
mod signs;
#[cfg(test)]
mod tests;
pub(super) mod up;

use glam::Vec3;
use serde::{Deserialize, Serialize};

pub(super) use self::eye::MOST_HIDDEN;
pub(crate) use self::eye::{Eye, Spot};
use self::focus::Focus;
use self::signs::Signs;
pub(super) use self::signs::{LEVEL, Scene};
use super::Survey;
use crate::{Subject, Up};

/// Places that the signs are measured at: where the side rests on them, and where only the name does.
const PLACES: [usize; 2] = [768, 128];
/// If the shares of the rays that escape from its two sides differ by less than this, a surface shows no side.
const NO_SIDE: f32 = 0.05;
/// If they differ by more than this, it is nearly closed. A hemisphere gives 0.5.
const CLOSED: f32 = 0.6;

/// What was scanned, and so which side of it is the open one.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub(crate) struct Verdict {
    pub(crate) subject: Subject,
    /// Where the open space is, if the cloud lies on the ground or on some other plane.
    pub(super) sky: Option<Vec3>,
    /// Where it was seen from, if the spacing shows that.
    pub(super) eye: Option<Vec3>,
    /// The thing that its surroundings face, if it is one with a table or a wall.
    pub(super) focus: Option<Focus>,
    pub(crate) doubt: Option<Doubt>,
}

/// Why the side may be wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub(crate) enum Doubt {
    /// It may be this other subject, which faces the other way.
    MayBe(Subject),
    /// Nothing tells its two sides apart.
    NoSide,
}

impl Verdict {
    pub(super) const fn sure(subject: Subject) -> Self {
        Self { subject, sky: None, eye: None, focus: None, doubt: None }
    }

    /// The up axis of land, if it is one that the subject may have chosen.
    pub(crate) fn up(&self) -> Option<Up> {
        [Up::Y, Up::Z].into_iter().find(|up| self.subject == Subject::Land && self.sky == Some(up.vector()))
    }

    /// How surely a ray that leaves the cloud in this direction set out from an open side. One that `crosses` a room
    /// first has left by a part that was not scanned, as much of a ceiling mostly is.
    pub(super) fn openness(&self, ray: Vec3, crosses: bool) -> f32 {
        match self.sky {
            // A ray that rises by one in three is certain to see the sky, and outweighs four that meet foliage.
            Some(sky) => 4.0 * (3.0 * sky.dot(ray)).clamp(-1.0, 1.0),
            None if self.eye.is_some() => 0.0,
            None if self.subject == Subject::Room && !crosses => -1.0,
            None => 1.0,
        }
    }
}

/// The verdict on a scene whose sides nothing states.
pub(super) fn guess(scene: &Scene, survey: &Survey) -> Verdict {
    let signs = Signs::of(scene, PLACES[0], survey);
    weigh(&signs, survey.eye.place, survey.stance.subject, survey.stance.is_mapped)
}

/// A subject that the caller has `told` is taken as it is, and only its side may stay in doubt.
fn weigh(signs: &Signs, eye: Vec3, told: Option<Subject>, is_mapped: bool) -> Verdict {
    if let Some(focus) = signs.focus.filter(|_| !is_mapped && told.is_none_or(|told| told == Subject::Object)) {
        return Verdict { focus: Some(focus), sky: Some(focus.sky), ..Verdict::sure(Subject::Object) };
    }
    let (room, land) = (signs.room(), signs.land(is_mapped));
    // The spacing on a plane is the same from either side of it.
    let is_view = signs.view() > 0.0 && land.max(signs.plane()) < 0.0;
    let subject = told.unwrap_or(match () {
        _ if room > 0.0 || is_view => Subject::Room,
        _ if land > 0.0 => Subject::Land,
        _ => Subject::Object,
    });
    // Land and a room without a ceiling face alike. So do land and an object, if the object's front is up.
    let is_hollow = signs.faces_down();
    let may_be = |rival: Subject, is_close: bool| (is_close && told.is_none()).then_some(Doubt::MayBe(rival));
    // An eye that sees nearly all of the open side also settles the pieces that nothing else does.
    let watching = |from_back: bool| {
        (signs.eye_explains > eye::LIKELY && signs.in_view[usize::from(from_back)] > 0.75).then_some(eye)
    };
    let verdict = Verdict::sure(subject);
    match subject {
        Subject::Land => {
            let is_close = land < 1.0 || signs.enclosed > signs.ground / 2.0;
            Verdict {
                sky: Some(signs.up),
                eye: watching(is_hollow),
                doubt: may_be(Subject::Object, is_hollow && is_close && !is_mapped),
                ..verdict
            }
        }
        Subject::Room if is_view => Verdict { eye: Some(eye), ..verdict },
        _ if signs.plane() > 0.0 && signs.enclosed < 1.0 - signs.flat / 2.0 => {
            let sky = signs.axis * signs.raised().signum();
            Verdict {
                sky: Some(sky),
                eye: watching(signs.lean.dot(sky) < 0.0),
                doubt: may_be(Subject::Land, land > -1.0 && sky.dot(signs.up) < 0.0),
                ..verdict
            }
        }
        _ if signs.escapes[0] - signs.escapes[1] < NO_SIDE => Verdict { doubt: Some(Doubt::NoSide), ..verdict },
        Subject::Room => Verdict { eye: watching(true), doubt: may_be(Subject::Object, room < 1.0), ..verdict },
        Subject::Object => {
            let may_be_room = may_be(Subject::Room, room.max(signs.view()) > -1.0);
            Verdict { doubt: may_be_room.or(may_be(Subject::Land, land > -1.0 && is_hollow)), ..verdict }
        }
    }
}

/// The verdict on a scene whose front is known to be the open side, and whether the subject that the caller gave says
/// plainly that it is not.
pub(super) fn name(scene: &Scene, survey: &Survey) -> (Verdict, bool) {
    let signs = Signs::of(scene, PLACES[1], survey);
    let margin = signs.escapes[0] - signs.escapes[1];
    let subject = survey.stance.subject.unwrap_or(match () {
        _ if signs.land(survey.stance.is_mapped) > 0.0 && !signs.faces_down() && margin > -CLOSED => Subject::Land,
        _ if margin < -NO_SIDE || signs.view() > 0.0 => Subject::Room,
        _ => Subject::Object,
    });
    let is_inside_out = match subject {
        Subject::Object => margin < -CLOSED,
        Subject::Room => margin > CLOSED,
        Subject::Land => signs.land(true) > 1.0 && signs.faces_down(),
    };
    (Verdict { sky: (subject == Subject::Land).then_some(signs.up), ..Verdict::sure(subject) }, is_inside_out)
}
