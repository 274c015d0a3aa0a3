//! Joins several clouds into one.

use super::collect::{UNCOLORED, origin};
use crate::{Cloud, Viewpoint};

/// All the points of `clouds`, in order, about the origin of the largest.
///
/// Where only some have normals, the others get zeros, which count as missing. Where only some have colours, the
/// others are light grey. Viewpoints stay with their points.
pub fn merge(mut clouds: Vec<Cloud>) -> Cloud {
    if clouds.len() <= 1 {
        return clouds.pop().unwrap_or_default();
    }
    let total = clouds.iter().map(|cloud| cloud.positions.len()).sum();
    let mut all = Cloud {
        origin: clouds.iter().rev().max_by_key(|cloud| cloud.positions.len()).map_or([0.0; 3], |cloud| cloud.origin),
        positions: Vec::with_capacity(total),
        normals: clouds.iter().any(|cloud| cloud.normals.is_some()).then(|| Vec::with_capacity(total)),
        colors: clouds.iter().any(|cloud| cloud.colors.is_some()).then(|| Vec::with_capacity(total)),
        viewpoints: Vec::new(),
    };
    for mut cloud in clouds {
        let start = all.positions.len();
        origin::rebase(&mut cloud.positions, cloud.origin, all.origin);
        all.positions.append(&mut cloud.positions);
        if let Some(normals) = &mut all.normals {
            normals.extend(cloud.normals.unwrap_or_default());
            normals.resize(all.positions.len(), [0.0; 3]);
        }
        if let Some(colors) = &mut all.colors {
            colors.extend(cloud.colors.unwrap_or_default());
            colors.resize(all.positions.len(), UNCOLORED);
        }
        for Viewpoint { points, position } in cloud.viewpoints {
            let position = origin::relative(origin::world(position, cloud.origin), all.origin);
            all.viewpoints.push(Viewpoint::new(start + points.start..start + points.end, position));
        }
    }
    all
}
