use glam::Vec3;

use super::signs::Signs;
use super::{Doubt, weigh};
use crate::Subject::{self, Land, Object, Room};

fn verdict(signs: Signs, told: Option<Subject>) -> (Subject, Option<Doubt>) {
    let verdict = weigh(&signs, Vec3::ZERO, told, false);
    (verdict.subject, verdict.doubt)
}

fn empty_box() -> Signs {
    Signs {
        escapes: [1.0, 0.0],
        enclosed: 1.0,
        lengths: [0.0, 0.25],
        flat: 0.4,
        square: 1.0,
        up: Vec3::Z,
        ..Signs::default()
    }
}

#[test]
fn an_empty_box_is_in_doubt_until_it_is_furnished_or_the_caller_says() {
    assert_eq!(verdict(empty_box(), None), (Object, Some(Doubt::MayBe(Room))));
    assert_eq!(verdict(Signs { exposed: 0.05, escapes: [0.95, 0.02], ..empty_box() }, None), (Room, None));
    assert_eq!([Object, Room].map(|told| verdict(empty_box(), Some(told))), [(Object, None), (Room, None)]);
}

#[test]
fn a_cup_is_no_room_since_its_wall_is_thinner_than_its_hollow() {
    let cup = Signs { escapes: [0.7, 0.0], lengths: [0.3, 0.06], exposed: 0.02, ..empty_box() };
    assert_eq!(verdict(cup, None), (Object, None));
}

#[test]
fn a_hollow_is_land_only_while_it_is_level() {
    let hollow =
        |lean| Signs { escapes: [1.0, 0.85], lean, ground: 0.8, open_ground: 0.7, up: Vec3::Z, ..Signs::default() };
    assert_eq!(verdict(hollow(-0.9 * Vec3::Z), None), (Land, None));
    assert_eq!(verdict(hollow(0.9 * Vec3::X), None).0, Object);
}
