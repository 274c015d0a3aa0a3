//! Collapses the cheap edges of one small mesh, on one thread, without changing its topology.

use glam::{Vec3, Vec3A};

use super::state::{Node, State, others};
use super::witness::{Blade, Watch, to_triangle};
use crate::tools::groups::Groups;

/// Each sweep merges a vertex once at most. After this many, the vertices held at the mesh's border are in the way.
const SWEEPS: usize = 5;
/// They also end with one that removes under one triangle in this many. The next round does better.
const SLOW: usize = 16;
/// A triangle may turn only so far that the cosine is this.
const LEAST_COSINE: f32 = 0.3;
/// A triangle may not become thinner than this share of its length.
const SLIVER: f32 = 0.004;
/// Nor may a vertex gain triangles beyond this many, which bounds the work for an edge.
const MOST_BLADES: usize = 20;
/// A collapse is not tried if its root mean square error is over this share of the distance that is allowed.
const HOPELESS: f32 = 0.7;

#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub(super) cost: f32,
    /// Triangles to remove.
    pub(super) quota: usize,
    /// From the witnesses.
    pub(super) distance: Option<f32>,
}

impl Limits {
    #[inline]
    pub(super) fn allow(&self, node: &Node, cost: f32) -> bool {
        cost <= self.cost && self.distance.is_none_or(|distance| cost <= node.area * (HOPELESS * distance).powi(2))
    }
}

/// Leaves the `held` vertices alone, which must include all whose triangles are not all here. Returns what is left,
/// and where each vertex went in it.
pub(super) fn collapse(mesh: State, held: &[bool], limits: Limits) -> (State, Vec<u32>) {
    let count = mesh.nodes.len();
    let mut work = Work {
        watch: limits.distance.map(|distance| Watch::new(&mesh.witnesses, mesh.triangles.len(), distance)),
        heirs: (0..count as u32).collect(),
        stamps: vec![0; count],
        mesh,
        stamp: 0,
        blades: Vec::new(),
        lost: Vec::new(),
    };
    let (mut is_new, mut edges, mut removed) = (vec![true; count], Vec::new(), 0);
    for _ in 0..SWEEPS {
        // A triangle that is gone points to a vertex past the last.
        let fans = Groups::new(count + 1, work.mesh.triangles.as_flattened());
        edges.clear();
        for a in (0..count as u32).filter(|&a| is_new[a as usize] && !held[a as usize]) {
            work.stamp += 1;
            for b in fans.of(a as usize).iter().flat_map(|&corner| others(&work.mesh.triangles, corner)) {
                let is_first = std::mem::replace(&mut work.stamps[b as usize], work.stamp) != work.stamp;
                if is_first && !held[b as usize] && (a < b || !is_new[b as usize]) {
                    let (node, cost) = work.mesh.merged(a, b);
                    edges.extend(limits.allow(&node, cost).then_some((cost, a, b)));
                }
            }
        }
        is_new.fill(false);
        let before = removed;
        for (_, a, b) in cheapest_first(&edges) {
            let is_free = |at: u32| !is_new[at as usize] && work.heirs[at as usize] == at;
            if removed < limits.quota && is_free(a) && is_free(b) && work.try_edge(a, b, &fans, limits.distance) {
                is_new[a as usize] = true;
                removed += work.lost.len();
            }
        }
        if (removed - before) * SLOW < work.mesh.triangles.len() || removed >= limits.quota {
            break;
        }
    }
    work.compact()
}

/// To within a sixteenth of a cost, by a counting sort on its leading bits.
fn cheapest_first(edges: &[(f32, u32, u32)]) -> impl Iterator<Item = (f32, u32, u32)> {
    let keys: Vec<u32> = edges.iter().map(|edge| edge.0.to_bits() >> 19 & 0xfff).collect();
    Groups::new(1 << 12, &keys).into_members().into_iter().map(|at| edges[at as usize])
}

struct Work {
    mesh: State,
    watch: Option<Watch>,
    /// The vertex that each was merged into, or itself.
    heirs: Vec<u32>,
    /// A vertex is marked if it has the current stamp.
    stamps: Vec<u32>,
    stamp: u32,
    /// The triangles that the last edge tried would keep, and lose.
    blades: Vec<Blade>,
    lost: Vec<u32>,
}

impl Work {
    fn try_edge(&mut self, a: u32, b: u32, fans: &Groups, distance: Option<f32>) -> bool {
        let Some((of_a, on_rim)) = self.gather(a, b, fans) else { return false };
        let mut node = self.mesh.merged(a, b).0;
        // Nothing would see the rim creep outward at a corner, so under a distance its vertices stay on the full rim.
        let ends = [a, b].into_iter().zip(on_rim).filter(|end| end.1 && distance.is_some());
        let gap = |end: &Vec3| end.distance_squared(node.position);
        if let Some(end) = ends.map(|end| self.mesh.position(end.0)).min_by(|a, b| gap(a).total_cmp(&gap(b))) {
            node = node.moved_to(end);
        }
        let (hub, old) = (Vec3A::from(node.position), [a, b].map(|at| Vec3A::from(self.mesh.position(at))));
        let was = |at: usize| old[usize::from(at >= of_a)];
        if !self.blades.iter().enumerate().all(|(at, blade)| stays_sound(blade.ends, was(at), hub)) {
            return false;
        }
        if let Some((watch, distance)) = self.watch.as_mut().zip(distance) {
            // The witnesses see a surface that has moved away from them, but not one that has grown a spike.
            let is_near = |corners: [Vec3A; 3]| 4.0 * to_triangle(hub, corners) <= distance * distance;
            let mut lost =
                self.lost.iter().map(|&at| self.mesh.triangles[at as usize].map(|at| self.mesh.position(at).into()));
            let mut kept = self.blades.iter().enumerate().map(|(at, blade)| [was(at), blade.ends[0], blade.ends[1]]);
            if !(lost.any(is_near) || kept.any(is_near))
                || !watch.admit(&mut self.mesh.witnesses, hub, &self.blades, &self.lost)
            {
                return false;
            }
        }
        self.mesh.merge(a, b, node);
        self.heirs[b as usize] = a;
        let gone = self.mesh.nodes.len() as u32;
        self.lost.iter().for_each(|&at| self.mesh.triangles[at as usize] = [gone; 3]);
        for blade in &self.blades[of_a..] {
            self.mesh.triangles[blade.triangle as usize].iter_mut().filter(|at| **at == b).for_each(|at| *at = a);
        }
        true
    }

    /// Finds the blades, those of `a` first, and returns how many are its and which ends are on the rim. `None` if the
    /// topology would change.
    fn gather(&mut self, a: u32, b: u32, fans: &Groups) -> Option<(usize, [bool; 2])> {
        let Self { mesh, stamps, blades, lost, .. } = self;
        let (gone, marks) = (mesh.nodes.len() as u32, [self.stamp + 1, self.stamp + 2]);
        self.stamp += 2;
        blades.clear();
        lost.clear();
        let (mut common, mut of_a, mut on_rim) = (0, 0, [false; 2]);
        for (side, (vertex, other)) in [(a, b), (b, a)].into_iter().enumerate() {
            of_a = blades.len();
            let mut balance = 0;
            for &corner in fans.of(vertex as usize) {
                let indices = others(&mesh.triangles, corner);
                if indices[0] == gone {
                    continue;
                }
                balance ^= indices[0] ^ indices[1];
                for index in indices {
                    common += usize::from(side == 1 && stamps[index as usize] == marks[0]);
                    stamps[index as usize] = marks[side];
                }
                if !indices.contains(&other) {
                    let ends = [mesh.position(indices[0]).into(), mesh.position(indices[1]).into()];
                    blades.push(Blade { triangle: corner / 3, indices, ends });
                } else if side == 0 {
                    lost.push(corner / 3);
                }
            }
            on_rim[side] = balance != 0;
        }
        // The link condition: the ends share no neighbour but those of the edge's own triangles.
        let is_linked = common == lost.len() && !(on_rim == [true; 2] && lost.len() == 2);
        let least = if on_rim == [false; 2] { 3 } else { 1 };
        let most = MOST_BLADES.max(of_a.max(blades.len() - of_a) + lost.len());
        (is_linked && !lost.is_empty() && (least..=most).contains(&blades.len())).then_some((of_a, on_rim))
    }

    fn compact(self) -> (State, Vec<u32>) {
        let (Self { mut mesh, heirs, .. }, mut kept) = (self, 0);
        let mut indices = vec![0; heirs.len()];
        for at in (0..heirs.len()).filter(|&at| heirs[at] as usize == at) {
            (mesh.nodes[kept], indices[at]) = (mesh.nodes[at], kept as u32);
            if !mesh.tints.is_empty() {
                mesh.tints[kept] = mesh.tints[at];
            }
            kept += 1;
        }
        mesh.nodes.truncate(kept);
        mesh.tints.truncate(kept);
        for at in 0..heirs.len() {
            let mut heir = at;
            while heirs[heir] as usize != heir {
                heir = heirs[heir] as usize;
            }
            indices[at] = indices[heir];
        }
        let (mut places, mut triangles) = (Vec::with_capacity(mesh.triangles.len()), Vec::new());
        for triangle in &mesh.triangles {
            places.push(triangles.len() as u32);
            triangles.extend((triangle[0] as usize != heirs.len()).then(|| triangle.map(|at| indices[at as usize])));
        }
        mesh.witnesses.iter_mut().for_each(|witness| witness.triangle = places[witness.triangle as usize]);
        mesh.nodes.shrink_to_fit();
        mesh.tints.shrink_to_fit();
        (State { triangles, ..mesh }, indices)
    }
}

/// Whether a triangle neither turns far nor becomes a sliver when its corner moves.
#[inline]
fn stays_sound([a, b]: [Vec3A; 2], from: Vec3A, to: Vec3A) -> bool {
    // As long as the triangle is wide for its length.
    let shape = |hub: Vec3A| {
        let squares = Vec3A::new(a.distance_squared(hub), b.distance_squared(hub), a.distance_squared(b));
        (a - hub).cross(b - hub) / (squares.max_element() + 1e-35)
    };
    let (before, after) = (shape(from), shape(to));
    let (was, is, cosine) = (before.length_squared(), after.length_squared(), before.dot(after));
    // The direction of a sliver means nothing.
    let is_turned = cosine * cosine.abs() < LEAST_COSINE * LEAST_COSINE * was * is && was > SLIVER * SLIVER / 4.0;
    !is_turned && (is > SLIVER * SLIVER || is > was)
}
