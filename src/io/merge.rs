//! Joins several clouds into one.

use crate::Cloud;

/// All the points of `clouds`, in order, about the origin of the largest.
///
/// Where only some have normals, the others get zeros, which count as missing. Where only some have colours, the
/// others are grey. Scans and viewpoints stay with their points. Clouds that were in degrees come onto one local plane.
pub fn merge(mut clouds: Vec<Cloud>) -> Cloud {
    if clouds.len() <= 1 {
        return clouds.pop().unwrap_or_default();
    }
    let total = clouds.iter().map(|cloud| cloud.positions.len()).sum();
    let largest = clouds.iter().rev().max_by_key(|cloud| cloud.positions.len()).unwrap_or(&clouds[0]);
    let mut all = Cloud {
        origin: largest.origin,
        coordinate_system: largest.coordinate_system.clone(),
        up: largest.up,
        positions: Vec::with_capacity(total),
        normals: clouds.iter().any(|cloud| cloud.normals.is_some()).then(|| Vec::with_capacity(total)),
        colors: clouds.iter().any(|cloud| cloud.colors.is_some()).then(|| Vec::with_capacity(total)),
        viewpoints: Vec::new(),
        scans: Vec::new(),
    };
    clouds.into_iter().for_each(|cloud| all.append_scans(&cloud));
    all
}
