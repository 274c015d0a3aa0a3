//! The scenes that several tests scan. They are in metres, with Z up, and no scanner stands at zero.

use glam::Vec3;

use crate::scanner::{Flaws, Scan, Station};
use crate::solids::{Solid, ball, block, post};

/// A smooth lump about 2 across, around zero.
pub fn pebble(at: Vec3) -> f32 {
    at.length() - 1.0 + 0.08 * (3.0 * at.x + 1.0).sin() * (2.5 * at.y).cos() + 0.04 * (4.0 * at.z).sin()
}

/// 42,000 points, about 0.018 apart, from ten sides.
pub fn pebble_scan(flaws: Flaws) -> Scan {
    Scan::new(pebble, Station::all_round(10, 2.5, 92), flaws)
}

/// 5 by 4 by 2.6, with a table, a cupboard, a sofa and a column.
pub fn room(at: Vec3) -> f32 {
    let table = block(at, [12.6, 7.6, 0.68], [13.8, 8.4, 0.76]).min(post(at, [13.2, 8.0, 0.6], 0.1));
    let cupboard = block(at, [14.4, 9.4, -1.0], [16.0, 10.6, 1.9]);
    let sofa = block(at, [9.0, 9.0, -1.0], [10.8, 10.7, 0.45]);
    let walls = -block(at, [10.0, 7.0, 0.0], [15.0, 11.0, 2.6]);
    walls.min(table).min(cupboard).min(sofa).min(post(at, [11.0, 7.9, 3.0], 0.15))
}

/// One turn of a tripod's scanner, which cannot see under itself.
pub fn room_scan(solid: Solid) -> Scan {
    Scan::new(solid, [Station::lidar([12.2, 9.2, 1.5], [-65.0, 90.0], [450, 190], 20.0)], Flaws::noise(0.002))
}

/// The crowns of four trees, and then three shrubs.
const FOLIAGE: [([f32; 3], f32); 7] = [
    ([22.0, 32.0, 5.0], 1.9),
    ([26.0, 32.5, 5.6], 2.1),
    ([22.5, 36.0, 5.4], 2.0),
    ([26.2, 36.3, 4.9], 1.8),
    ([23.0, 33.6, 0.7], 0.8),
    ([26.4, 34.2, 0.8], 0.8),
    ([25.2, 31.2, 0.7], 0.8),
];

pub fn forest_floor(at: Vec3) -> f32 {
    at.z - 0.15 * (0.9 * at.x).sin() * (0.7 * at.y).cos()
}

pub fn stems(at: Vec3) -> f32 {
    FOLIAGE[..4].iter().map(|&(top, _)| post(at, top, 0.22)).fold(f32::MAX, f32::min)
}

/// Trees, shrubs and a boulder, from four tripods. About a third of the points are leaves.
pub fn forest_scan() -> Scan {
    let eyes = [[24.1, 34.2, 1.6], [20.6, 33.8, 1.6], [27.6, 34.6, 1.6], [24.2, 30.6, 1.6]];
    let stations = eyes.map(|eye| Station::lidar(eye, [-70.0, 80.0], [330, 140], 12.0));
    let solid = |at| forest_floor(at).min(stems(at)).min(ball(at, [24.3, 36.6, 0.2], 0.6));
    Scan::new(solid, stations, Flaws { crowns: &FOLIAGE, ..Flaws::noise(0.004) })
        .within(|at| (at.x - 24.0).abs() < 4.5 && (at.y - 34.0).abs() < 4.5)
}

/// A flat, upright sheet in the plane x = 3, with nothing to tell its sides apart.
pub fn sheet_scan() -> Scan {
    let camera = Station::camera([-40.0, 5.0, 1.0], [3.0, 5.0, 1.0], [2.0; 2], [130; 2]);
    Scan::new(|at| 3.0 - at.x, [camera], Flaws::noise(0.001))
}
