//! Clips a mesh to the cells that are kept.

use glam::{DVec3, IVec3, Vec3};
use rustc_hash::FxHashMap;

use super::{Cells, Scan};
use crate::finish::close::around;
use crate::finish::close::lattice::{Edge, Hit, Hits, Key, cells_around, span};
use crate::mesh::{Draft, Vertex};
use crate::tools::parallel::{pick, positions_where, tabulate};
use crate::tools::sorting::{pair_key, sort_by_key};

/// Where the clipped mesh ends.
pub(super) struct Seam {
    /// Its open edges, each with the remade cell that it borders, and turned as that cell needs it. Sorted by cell.
    pub(super) sides: Vec<(Key, [u32; 2])>,
    /// Its vertices on the lattice's edges.
    pub(super) ends: Hits,
    /// The vertices that clipping added.
    pub(super) added: std::ops::Range<u32>,
    /// The triangles before this one are whole.
    pub(super) first_triangle: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Kept,
    Dropped,
    Cut,
}

pub(super) fn clip(scan: &Scan, remade: &Cells) -> (Draft, Seam) {
    let triangles = &scan.draft.triangles;
    let fates = tabulate(triangles.len(), |at| fate(triangles[at].map(|vertex| scan.places[vertex as usize]), remade));
    let mut knife = Knife {
        scan,
        remade,
        vertices: Vec::new(),
        places: Vec::new(),
        middles: FxHashMap::default(),
        triangles: Vec::new(),
        sides: Vec::new(),
        ends: Vec::new(),
    };
    let mut is_near = vec![false; scan.places.len()];
    for triangle in pick(triangles, &positions_where(fates.len(), |at| fates[at] == Fate::Cut)) {
        triangle.iter().for_each(|&vertex| is_near[vertex as usize] = true);
        let [a, b, c] = triangle.map(|vertex| knife.place(vertex));
        let [low, high] = cells_around(triangle.map(|vertex| scan.places[vertex as usize]));
        knife.cut(triangle.to_vec(), low, high, (b - a).cross(c - a));
    }
    let is_beside = |at: usize| triangles[at].iter().filter(|&&vertex| is_near[vertex as usize]).count() > 1;
    for at in positions_where(fates.len(), |at| fates[at] == Fate::Kept && is_beside(at)) {
        knife.add_with_middles(triangles[at as usize]);
    }
    let mut whole = pick(triangles, &positions_where(fates.len(), |at| fates[at] == Fate::Kept && !is_beside(at)));
    let Knife { vertices, triangles, mut sides, mut ends, .. } = knife;
    sort_by_key(&mut sides, |side| side.0.0);
    sort_by_key(&mut ends, |end| end.source.into());
    ends.dedup_by_key(|end| end.source);
    let (first, first_triangle) = (scan.places.len() as u32, whole.len());
    let seam = Seam { sides, ends: Hits::sorted(ends), added: first..first + vertices.len() as u32, first_triangle };
    whole.extend(triangles);
    (Draft { vertices: [&scan.draft.vertices[..], &vertices].concat(), triangles: whole }, seam)
}

fn fate([a, b, c]: [Vec3; 3], remade: &Cells) -> Fate {
    let ([low, high], normal) = (cells_around([a, b, c]), (b - a).cross(c - a));
    let is_small = (high - low).max_element() < 2;
    let meets_plane = |cell: &IVec3| (cell.as_vec3() + 0.5 - a).dot(normal).abs() <= 0.6 * normal.abs().element_sum();
    let mut each = span(low, high).filter(|cell| is_small || meets_plane(cell)).map(|cell| remade.has(cell));
    match each.next() {
        Some(true) if each.all(|is_remade| is_remade) => Fate::Dropped,
        Some(false) if each.all(|is_remade| !is_remade) => Fate::Kept,
        _ => Fate::Cut,
    }
}

struct Knife<'a> {
    scan: &'a Scan<'a>,
    remade: &'a Cells,
    /// The new ones. A coordinate of a place is a whole number just if it was cut by that plane.
    vertices: Vec<Vertex>,
    places: Vec<DVec3>,
    /// The vertex that splits a segment, by its ends.
    middles: FxHashMap<u64, u32>,
    triangles: Vec<[u32; 3]>,
    sides: Vec<(Key, [u32; 2])>,
    ends: Vec<Hit>,
}

impl Knife<'_> {
    fn place(&self, vertex: u32) -> DVec3 {
        let own = &self.scan.places;
        own.get(vertex as usize).map_or_else(|| self.places[vertex as usize - own.len()], |place| place.as_dvec3())
    }

    /// Cuts a convex polygon that lies in the cells from `low` to `high`. Planes come in one order for all polygons,
    /// so that neighbours split their shared side alike.
    fn cut(&mut self, mut polygon: Vec<u32>, low: IVec3, high: IVec3, normal: DVec3) {
        let Some(axis) = (0..3).find(|&axis| low[axis] < high[axis]) else { return self.add(&polygon, low, normal) };
        for layer in low[axis]..=high[axis] {
            let (plane, mut parts) = (f64::from(layer + 1), [Vec::new(), Vec::new()]);
            for [from, to] in around(&polygon) {
                let [is_past, is_next_past] = [from, to].map(|vertex| self.place(vertex)[axis] > plane);
                parts[usize::from(is_past)].push(from);
                if is_past != is_next_past {
                    let middle = self.split(from.min(to), from.max(to), axis, plane);
                    parts.iter_mut().for_each(|part| part.push(middle));
                }
            }
            let ([before, past], mut ends) = (parts, [low, high]);
            (ends[0][axis], ends[1][axis], polygon) = (layer, layer, past);
            if !before.is_empty() {
                self.cut(before, ends[0], ends[1], normal);
            }
        }
    }

    fn split(&mut self, from: u32, to: u32, axis: usize, plane: f64) -> u32 {
        let (own, ends) = (&self.scan.draft.vertices, [self.place(from), self.place(to)]);
        *self.middles.entry(pair_key(from, to)).or_insert_with(|| {
            let share = (plane - ends[0][axis]) / (ends[1][axis] - ends[0][axis]);
            let mut place = ends[0] + (ends[1] - ends[0]) * share;
            place[axis] = plane;
            let [from, to] =
                [from, to].map(|at| *own.get(at as usize).unwrap_or_else(|| &self.vertices[at as usize - own.len()]));
            let position = from.position.lerp(to.position, share as f32);
            let mut vertex = if share < 0.5 { from } else { to };
            vertex.position = position;
            self.vertices.push(vertex);
            self.places.push(place);
            (own.len() + self.places.len() - 1) as u32
        })
    }

    /// Adds a polygon, if its cell is kept.
    fn add(&mut self, polygon: &[u32], cell: IVec3, normal: DVec3) {
        if self.remade.has(cell) {
            return;
        }
        self.triangles.extend(polygon[1..].windows(2).map(|side| [polygon[0], side[0], side[1]]));
        for [from, to] in around(polygon) {
            let (start, end) = (self.place(from), self.place(to));
            let Some(axis) = (0..3).find(|&axis| start[axis] == end[axis] && start[axis].fract() == 0.0) else {
                continue;
            };
            let across = cell + IVec3::AXES[axis] * (2 * (start[axis] as i32 - cell[axis]) - 1);
            if !self.remade.has(across) {
                continue;
            }
            self.sides.push((Key::of(across), [to, from]));
            for (vertex, place) in [(from, start), (to, end)] {
                let along = place - place.floor();
                if along.cmpeq(DVec3::ZERO).bitmask().count_ones() == 2 {
                    let axis = along.max_position();
                    let edge = Edge::new(place.floor().as_ivec3(), axis);
                    self.ends.push(Hit { edge, along: along[axis] as f32, enters: normal[axis] < 0.0, source: vertex });
                }
            }
        }
    }

    /// Adds a kept triangle, split where its neighbours were.
    fn add_with_middles(&mut self, [a, b, c]: [u32; 3]) {
        let split =
            |[a, b, c]: [u32; 3]| self.middles.get(&pair_key(a.min(b), a.max(b))).map(|&m| [[a, m, c], [m, b, c]]);
        match [[a, b, c], [b, c, a], [c, a, b]].into_iter().find_map(split) {
            Some(halves) => halves.into_iter().for_each(|half| self.add_with_middles(half)),
            None => self.triangles.push([a, b, c]),
        }
    }
}
