//! Evens out points that crowd on lines or in spots, with gaps between them.
//!
//! A line scanner's points form no sheet until a ball reaches the next profiles, and those of a scanner that stood
//! still form none until it reaches the next places. Their nearest neighbours then say nothing of the surface, which is
//! only known as finely as the gaps are wide. So they are averaged to about that width.
//!
//! ```text
//! ················      ·    ·    ·    ·
//!                   →
//! ················      ·    ·    ·    ·
//! ```

use glam::{Vec2, Vec3, Vec4};

use super::{GROWTH, Sites};
use crate::Result;
use crate::index::{Ball, Nearest, Search};
use crate::prepare::pyramid::Pyramid;
use crate::prepare::{PARALLEL, Points, SHEET, merge};
use crate::tools::geometry::Plane;
use crate::tools::statistics::quantile;
use crate::vocabulary::progress::Progress;

/// Points span their ball along an axis if they spread over this share of its radius. A whole disc gives 0.5, and
/// half of one 0.26.
const SPANS: f32 = 0.2;
/// A gap of this many supports puts the next line at the edge of a support. Random samples leave 0.2.
const UNEVEN: f32 = 0.27;
/// Lines make a sheet if the gap is this many times their width. Legs, slats and balusters stand closer.
const LINES_APART: f32 = 7.5;
/// Places on a sheet that are tried for a gap.
const TRIALS: usize = 9;

/// Returns the share of the cloud that it averaged.
pub(in crate::prepare) fn even_out(
    points: &mut Points,
    pyramid: &Pyramid,
    sites: &Sites,
    progress: Progress,
) -> Result<f32> {
    let measure = |scratch: &mut _, site: usize| gap(points, pyramid, sites.balls[site], scratch).unwrap_or(0.0);
    // Most clouds have no gaps, so one site in three looks first, and the others only where it found one.
    let first = sites.map_with(|scratch, site| if site % 3 == 0 { measure(scratch, site) } else { 0.0 });
    let is_near = |site: usize| sites.around(site, &first).any(|&gap| gap > 0.0);
    let gaps = sites
        .map_with(|scratch, site| if site % 3 != 0 && is_near(site) { measure(scratch, site) } else { first[site] });
    // A hole is worse than a little averaging, so two sites in five are enough.
    let widths =
        sites.map(|site| merge::on_grid(quantile(&mut Vec::from_iter(sites.around(site, &gaps).copied()), 0.6)));
    let share = widths.iter().filter(|&&width| width > 0.0).count() as f32 / widths.len() as f32;
    if share > 0.0 {
        merge::merge(points, &|place, nearest| widths[sites.nearest(place, nearest)], progress)?;
        points.forget_counts();
    }
    Ok(share)
}

/// The gap at a place, if a support is too narrow to bridge it. Three quarters of the sheet lie within that distance of
/// a point: it is 3/8 of the way from line to line, and 2/3 of the way from spot to spot.
fn gap(points: &Points, pyramid: &Pyramid, site: Vec4, (search, nearest): &mut (Search, Nearest)) -> Option<f32> {
    let (place, support) = (site.center(), site.radius());
    let (mut radius, mut lines, mut last) = (support / GROWTH, Vec::new(), None::<Plane>);
    // Two spots or two short lines also span a plane, and two spots a line, so either must hold in two balls.
    let sheet = loop {
        radius *= GROWTH;
        let ball = pyramid.ball(points, place, radius);
        let plane @ Plane { spread: [thickness, width, length], .. } = ball.plane();
        // Beyond this the ball would measure the shape.
        if 2.0 * ball.weight > points.len() as f32 {
            return None;
        }
        let is_sheet = width > SPANS * radius && thickness < SHEET * width;
        // A noisy line is a ribbon, which is flat too but does not widen with the ball.
        let goes_on =
            |last: Plane| last.normal.dot(plane.normal).abs() > PARALLEL && width > 0.9 * GROWTH * last.spread[1];
        if is_sheet && last.is_some_and(goes_on) {
            break plane;
        }
        last = is_sheet.then_some(plane);
        lines.extend((width < SPANS * radius && length > 2.0 * SPANS * radius).then_some(plane));
    };
    let (across, along) = sheet.normal.any_orthonormal_pair();
    // On a sunflower's spiral, which lines up with no pattern.
    let trials = (0..TRIALS as u8).map(|step| {
        let way =
            Vec2::from_angle(2.4 * f32::from(step)) * sheet.spread[1] * (f32::from(step) / (TRIALS - 1) as f32).sqrt();
        place + sheet.mean + across * way.x + along * way.y
    });
    // A groove is far from every point too, but is no gap when seen along the normal.
    let is_bare = |from: &Vec3| {
        search.along(&points.tree, &points.balls, *from, sheet.normal * radius, UNEVEN * support).next().is_none()
    };
    let to_nearest = |from: Vec3| {
        let found = nearest.find_about(&points.tree, &points.balls, from, 1, support)[0].1 as usize;
        (points.position(found) - from).reject_from_normalized(sheet.normal).length()
    };
    let mut gaps = [0.0; TRIALS];
    let bare = gaps.iter_mut().zip(trials.filter(is_bare).map(to_nearest)).map(|(gap, found)| *gap = found).count();
    let gap = (4 * bare > TRIALS).then(|| quantile(&mut gaps, 0.75))?;
    // Noise along the rays makes a line a ribbon that stands on its edge, so only its breadth within the sheet counts.
    let is_apart =
        |line: &Plane| gap > LINES_APART * line.spread[0].max(line.spread[1] * line.normal.dot(sheet.normal).abs());
    lines.get(1).is_none_or(is_apart).then_some(gap)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::prepare::testing::{progress, sheet, sorted};

    /// The share that was averaged, and the points that are left.
    fn evened(places: &[Vec3]) -> (f32, usize) {
        let mut points = sorted(places);
        let (pyramid, sites) = (Pyramid::of(&points), Sites::of(&points, progress()).unwrap());
        let share = even_out(&mut points, &pyramid, &sites, progress()).unwrap();
        assert_eq!(points.used() + points.dropped.repeated, places.len());
        (share, points.len())
    }

    #[test]
    fn lines_and_spots_are_averaged_to_about_their_gaps() {
        let lines: Vec<Vec3> =
            sheet(20_000, |_, _, _| 0.0).into_iter().map(|at| at.with_y((20.0 * at.y).round() / 20.0)).collect();
        let jitter = sheet(20_000, |_, _, random| random.f32());
        let spots: Vec<Vec3> =
            sheet(1000, |_, _, _| 0.0).iter().cycle().zip(jitter).map(|(&at, by)| at + 1e-4 * by).collect();
        for (share, left) in [evened(&lines), evened(&spots)] {
            assert!(share > 0.9 && (600..3000).contains(&left), "{share} was averaged, to {left} points");
        }
    }

    #[test]
    fn random_samples_and_most_narrow_slats_are_left_alone() {
        let even = sheet(20_000, |_, _, _| 0.0);
        let slats: Vec<Vec3> = even.iter().copied().filter(|at| (at.y * 12.0).rem_euclid(1.0) < 0.3).collect();
        assert_eq!(evened(&even), (0.0, even.len()));
        assert!(evened(&slats).0 < 0.2, "{:?}", evened(&slats));
    }
}
