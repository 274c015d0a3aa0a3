//! The evidence for each way up in a scene: a room, a street, or things on a table.
//!
//! A floor faces up, and so do the tops of what stands on it, whose undersides are not seen. Those things stay near the
//! floor, while they spread far from any one wall.

use glam::Vec3;

use super::planes::{ALONG, Face};
use super::sketch::{Facet, Sketch};
use super::support::Support;
use super::weigh::Way;
use crate::tools::statistics::{quantile, spread};

/// Directions within this cosine, which is 8°, are one. Ways that close are not worth weighing apart.
const SAME: f32 = 0.99;
/// A face bounds the scene if under this share of the area lies behind it.
const OUTER: f32 = 0.1;
/// One with over this share of the area is no furniture, wherever it is.
const LARGE: f32 = 0.04;
/// Any other place bounds the scene unless two of so many others lie behind it, by more than this sine, which allows for
/// the error of its normal.
const PROBES: usize = 48;
const BEHIND: f32 = 0.15;
/// Contents with under this share of the area say little. That much is taken to be spread evenly, so that an empty room
/// is likeliest to be wider than it is high.
const FEW: f32 = 0.01;
/// Surfaces are parallel, or square to each other, within this sine, which is 3°.
pub(super) const TRUE_TO: f32 = 0.05;

// The odds that each sign gives at its fullest, as natural logarithms.
const FLOOR: f32 = 3.0;
const TOPS: f32 = 2.0;
const NEAR: f32 = 5.0;
const SQUARE: f32 = 4.0;
const STANDING: f32 = 7.0;

/// `axes` are weighed too, in case no level surface was scanned.
pub(super) fn ways(sketch: &Sketch, faces: &[Face], supports: &[Support], axes: &[Vec3]) -> Vec<Way> {
    let contents = contents(sketch, faces);
    let held = contents.iter().map(|it| it.area).sum::<f32>();
    let flat: f32 = faces.iter().map(|face| face.area).sum();
    let square = |up: Vec3| {
        let is_square = |normal: Vec3| normal.dot(up).abs().min(normal.cross(up).length()) < TRUE_TO;
        faces.iter().filter(|face| is_square(face.plane.normal)).map(|face| face.area).sum::<f32>() / flat.max(0.1)
    };

    let normals = || faces.iter().map(|face| face.plane.normal);
    let edge = normals().find_map(|other| Some(other.cross(faces[0].plane.normal)).filter(|it| it.length() > 0.5));
    let mut directions: Vec<Vec3> = Vec::new();
    let lines = normals().chain(edge.map(Vec3::normalize)).flat_map(|line| [line, -line]);
    for up in lines.chain(axes.iter().copied().filter(|&axis| square(axis) > 0.5)) {
        directions.extend(directions.iter().all(|known| known.dot(up) < SAME).then_some(up));
    }

    // Parallel faces show their direction best together.
    for up in &mut directions {
        let along = faces.iter().filter(|face| face.plane.normal.cross(*up).length() < TRUE_TO);
        *up = along
            .map(|face| face.plane.normal * face.plane.normal.dot(*up) * face.area.powi(2))
            .sum::<Vec3>()
            .normalize_or(*up);
    }

    let mean_height = |up: Vec3| {
        let heights = &mut Vec::from_iter(sketch.facets.iter().map(|it| it.position.dot(up)));
        let [low, high] = [0.02, 0.98].map(|share| quantile(heights, share));
        let own = contents.iter().map(|it| it.area * (it.position.dot(up) - low).abs()).sum::<f32>();
        (own + FEW * (high - low) / 2.0).max(f32::MIN_POSITIVE)
    };
    let heights: Vec<f32> = directions.iter().map(|&up| mean_height(up)).collect();
    let least = heights.iter().copied().fold(f32::MAX, f32::min);
    // Around one object, the rest is a mere background, of which any part may have been scanned.
    let furnished = if supports.iter().any(Support::is_featured) { 0.4 } else { 1.0 };
    let way = |(&up, height): (&Vec3, &f32)| {
        let facing = |side: f32| contents.iter().filter(move |it| side * it.normal.dot(up) > ALONG).map(|it| it.area);
        let tops = (facing(1.0).sum::<f32>() - facing(-1.0).sum::<f32>()) / (held + FEW);
        let floor: f32 = faces.iter().filter(|face| face.plane.normal.dot(up) > SAME).map(|face| face.area).sum();
        let stands = supports.iter().any(|it| it.plane.normal.dot(up) > SAME && it.is_featured());
        let signs = [
            FLOOR * (floor / 0.05).min(1.0),
            furnished * TOPS * (2.0 * tops).clamp(-1.0, 1.0),
            -furnished * NEAR * (height / least).ln().min(1.0),
            SQUARE * (square(up) - 1.0),
            STANDING * f32::from(stands),
        ];
        Way { up, odds: 2.0 + signs.iter().sum::<f32>(), is_exact: true }
    };
    directions.iter().zip(&heights).map(way).collect()
}

/// What is no part of the scene's shell: of its outer or large faces, or of a round wall or a vault.
fn contents<'a>(sketch: &'a Sketch, faces: &[Face]) -> Vec<&'a Facet> {
    let shell = Vec::from_iter(faces.iter().filter(|face| face.behind < OUTER || face.area > LARGE));
    let probes = Vec::from_iter(spread(sketch.facets.len(), PROBES).map(|at| sketch.facets[at].position));
    let hides = |facet: &Facet| {
        let is_behind = |probe: &&Vec3| (facet.position - **probe).normalize_or_zero().dot(facet.normal) > BEHIND;
        probes.iter().filter(is_behind).nth(1).is_some()
    };
    sketch.facets.iter().filter(|it| !shell.iter().any(|face| face.plane.holds(it)) && hides(it)).collect()
}

/// The direction of one of the walls that most others are parallel or square to.
pub(super) fn wall(faces: &[Face], up: Vec3) -> Option<Vec3> {
    let walls = || faces.iter().filter(|face| face.plane.normal.dot(up).abs() < 4.0 * TRUE_TO);
    let level = |face: &Face| face.plane.normal.reject_from_normalized(up).normalize();
    let sum = |first: &Face| {
        let (x, y) = (level(first), up.cross(level(first)));
        // Each wall is turned by quarters until it faces as the first does.
        let turned = |face: &Face| {
            let (along, across) = (level(face).dot(x), level(face).dot(y));
            let (along, across) = if along.abs() > across.abs() { (along, across) } else { (across, -along) };
            (x * along.abs() + y * across * along.signum()) * face.area * f32::from(across.abs() < TRUE_TO)
        };
        walls().map(turned).sum::<Vec3>()
    };
    walls().map(sum).max_by(|a, b| a.length().total_cmp(&b.length()))?.try_normalize()
}
