//! Colours made-up surface from the scan around it.

use glam::Vec3;

use crate::mesh::Draft;
use crate::tools::groups::Groups;
use crate::tools::parallel::pick;

/// With each ring of vertices away from the scan, a colour moves this share of the way to the mean of the rims', so
/// that their details fade and do not run on as stripes.
const FADING: f32 = 0.15;

/// Colours the made-up vertices from `first` on.
pub(super) fn paint(draft: &mut Draft, first: u32) {
    let is_blank = |vertex: u32| vertex >= first && draft.vertices[vertex as usize].is_made_up();
    let new = pick(&draft.triangles, &draft.triangles_with(is_blank));
    let fans = Groups::new(draft.vertices.len(), new.as_flattened());
    let around = |vertex: u32| fans.of(vertex as usize).iter().map(|&at| new[at as usize / 3][(at as usize + 1) % 3]);
    let mut is_reached: Vec<bool> = (0..draft.vertices.len() as u32).map(|vertex| !is_blank(vertex)).collect();
    let color =
        |vertex: u32| is_reached[vertex as usize].then(|| draft.vertices[vertex as usize].color.map(f32::from).into());
    let mut colors: Vec<Option<Vec3>> = (0..is_reached.len() as u32).map(color).collect();
    let mut ring: Vec<u32> = new.as_flattened().iter().copied().filter(|&vertex| !is_blank(vertex)).collect();
    let mean = |colors: &mut dyn Iterator<Item = Vec3>| {
        let sum: glam::DVec4 = colors.map(|color| color.as_dvec3().extend(1.0)).sum();
        (sum.truncate() / sum.w.max(1.0)).as_vec3()
    };
    // The inner side of a hollow has no rim.
    let sources = if ring.is_empty() { draft.triangles.as_flattened() } else { &ring };
    let overall = mean(&mut sources.iter().filter_map(|&vertex| colors[vertex as usize]));
    while !ring.is_empty() {
        let next = ring.iter().flat_map(|&vertex| around(vertex));
        ring = next.filter(|&vertex| !std::mem::replace(&mut is_reached[vertex as usize], true)).collect();
        let blend =
            |&vertex: &u32| mean(&mut around(vertex).filter_map(|at| colors[at as usize])).lerp(overall, FADING);
        let blended: Vec<Vec3> = ring.iter().map(blend).collect();
        ring.iter().zip(blended).for_each(|(&vertex, color)| colors[vertex as usize] = Some(color));
    }
    for (vertex, color) in draft.vertices.iter_mut().zip(colors).skip(first as usize) {
        vertex.color = color.unwrap_or(overall).to_array().map(|channel| channel.round() as u8);
    }
}
