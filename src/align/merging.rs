//! Moves the placed scans' points into one cloud.

use glam::{DAffine3, DVec3, Vec3};

use super::placing::{Outcome, Place};
use crate::tools::parallel::update;
use crate::vocabulary::cloud::GREY;
use crate::{Cloud, Error, ErrorCode, Result, Scan, ScanFit, Viewpoint};

/// The `scans` that were placed, by the names in their `fits`, with the origin, the coordinate system and the up axis of
/// `frame`.
pub(super) fn merged(scans: &[(&Cloud, Scan)], outcomes: &[Outcome], fits: &[ScanFit], frame: &Cloud) -> Result<Cloud> {
    let place =
        |at: usize| if let Outcome::Placed(place) = outcomes[at] { Some((place, &fits[at].name)) } else { None };
    let placed = || scans.iter().enumerate().filter_map(|(at, scan)| Some((scan, place(at)?)));
    let count = placed().map(|((_, scan), _)| scan.points.len()).sum();
    let has = |test: fn(&Cloud) -> bool| placed().any(|((cloud, _), _)| test(cloud));
    let mut all = Cloud {
        origin: frame.origin,
        positions: room(count)?,
        normals: has(|cloud| cloud.normals.is_some()).then(|| room(count)).transpose()?,
        colors: has(|cloud| cloud.colors.is_some()).then(|| room(count)).transpose()?,
        coordinate_system: frame.coordinate_system.clone(),
        up: frame.up,
        ..Cloud::default()
    };
    for ((cloud, Scan { points, .. }), (Place { pose, eye, .. }, name)) in placed() {
        let motion =
            DAffine3 { translation: pose.transform_point3(cloud.origin.into()) - DVec3::from(all.origin), ..pose };
        let moved = |place: [f32; 3]| motion.transform_point3(Vec3::from(place).as_dvec3()).as_vec3().to_array();
        let (start, end) = (all.positions.len(), all.positions.len() + points.len());
        all.positions.extend_from_slice(&cloud.positions[points.clone()]);
        update(&mut all.positions[start..], |_, place| *place = moved(*place));
        if let Some(normals) = &mut all.normals {
            normals.extend_from_slice(cloud.normals.as_ref().map_or(&[], |own| &own[points.clone()]));
            let turn = pose.matrix3.as_mat3();
            update(&mut normals[start..], |_, normal| *normal = (turn * Vec3::from(*normal)).into());
            normals.resize(end, [0.0; 3]);
        }
        if let Some(colors) = &mut all.colors {
            colors.extend_from_slice(cloud.colors.as_ref().map_or(&[], |own| &own[points.clone()]));
            colors.resize(end, GREY);
        }
        let index = |at: usize| at.clamp(points.start, points.end) - points.start + start;
        let view =
            |view: &Viewpoint| Viewpoint::new(index(view.points.start)..index(view.points.end), moved(view.position));
        let stated = Vec::from_iter(cloud.viewpoints.iter().map(view).filter(|view| !view.points.is_empty()));
        let found = eye.filter(|_| stated.is_empty()).map(|eye| pose.transform_point3(eye) - DVec3::from(all.origin));
        all.viewpoints
            .extend(stated.into_iter().chain(found.map(|eye| Viewpoint::new(start..end, eye.as_vec3().into()))));
        all.scans.push(Scan::new(start..end, name));
    }
    Ok(all)
}

fn room<T>(count: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    let cause = || format!("the {count} aligned points do not fit in the memory that is left");
    items.try_reserve_exact(count).map_err(|_| Error::new(ErrorCode::TooLarge, cause()))?;
    Ok(items)
}
