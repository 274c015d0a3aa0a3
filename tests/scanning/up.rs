//! The guess at a cloud's up axis.

use glam::Vec3;
use hermesh::{Cloud, Up, guess_up};

use crate::scanner::{Flaws, Scan, Station};
use crate::scenes::*;
use crate::shapes::bare;

fn mapped(cloud: &Cloud, map: impl Fn(Vec3) -> Vec3) -> Cloud {
    bare(cloud.positions.iter().map(|&at| map(at.into())))
}

#[test]
fn a_scene_stands_on_its_floor_along_z_or_y() {
    let camera = Station::camera([0.0, 0.0, 50.0], [0.0; 3], [20.0; 2], [100; 2]);
    let terrain = Scan::new(forest_floor, [camera], Flaws::default());
    for (name, scan) in [("room", room_scan(room)), ("forest", forest_scan()), ("terrain", terrain)] {
        let cloud = scan.cloud();
        assert_eq!(guess_up(&cloud), Up::Z, "the {name}");
        assert_eq!(guess_up(&mapped(&cloud, |at| Vec3::new(at.x, at.z, -at.y))), Up::Y, "the {name}, turned");
    }
}

#[test]
fn a_depth_frame_has_y_down() {
    let camera = Station::camera([0.0; 3], [0.0, 0.0, 2.0], [2.2, 1.65], [160, 120]);
    let scan = Scan::new(|at| (3.0 - at.z).min(0.6 - at.y), [camera], Flaws::noise(0.003));
    assert_eq!(guess_up(&scan.cloud()), Up::MinusY);
}

#[test]
fn an_object_has_y_up_unless_it_is_tall_along_z_or_on_a_map() {
    let mut cloud = pebble_scan(Flaws::default()).cloud();
    assert_eq!(guess_up(&cloud), Up::Y);
    assert_eq!(guess_up(&mapped(&cloud, |at| at.with_z(2.0 * at.z))), Up::Z);
    cloud.origin = [5e5, 4e6, 0.0];
    assert_eq!(guess_up(&cloud), Up::Z);
}

#[test]
fn unusable_points_are_passed_over() {
    assert_eq!([guess_up(&Cloud::default()), guess_up(&bare([Vec3::NAN, Vec3::INFINITY]))], [Up::Z; 2]);
    let cloud = pebble_scan(Flaws::default()).cloud();
    assert_eq!(guess_up(&mapped(&cloud, |at| if at.x.to_bits() % 3 == 0 { Vec3::NAN } else { at })), Up::Y);
}
