//! The winding number of an open surface: the share of all directions in which a place sees its back.
//!
//! It is 1 inside a closed surface and 0 outside, and passes ½ on a smooth film over each hole (Jacobson, Kavan and
//! Sorkine-Hornung, 2013). Far surface is summed as the dipoles of an octree (Barill et al., 2018):
//!
//! ```text
//! w(x) = Σ aᵢ·(pᵢ − x) / (4π (|pᵢ − x|² + s²)^1.5)      aᵢ: outward area vector, s: softening
//! ```

use std::f32::consts::PI;

use glam::Vec3;
use wide::f32x8;

use crate::finish::samples::Sample;
use crate::mesh::{Draft, area_vector};
use crate::tools::bits::set_bits;
use crate::tools::sorting::sort_by_key;
use crate::tools::statistics::spread;

/// A group gives way to its members between these distances, in its cube's widths. A sudden change would leave
/// steps in the films.
const OPENING: [f32; 2] = [1.3, 1.9];
/// Two rims belong together if each fills this share of all directions from the other's middle. Equal round rims do
/// when they are under 0.75 radii apart.
const FACING: f32 = 0.2;
/// Or if one fills this share, as a hole does around an island.
const AROUND: f32 = 0.4;
/// A rim of fewer edges is as small as the sampling, and says nothing of the shape.
const LEAST_RIM: usize = 24;
/// Edges that stand for a rim, and rims that are tried, at most.
const RIM_EDGES: usize = 32;
const RIMS: usize = 400;

/// Whether any two loops see so much of each other that patching each alone would be wrong.
pub(super) fn belong_together(draft: &Draft, loops: &[Vec<u32>]) -> bool {
    let outline = |ring: &Vec<u32>| {
        let corners: Vec<Vec3> = spread(ring.len(), RIM_EDGES).map(|at| draft.position(ring[at])).collect();
        (corners.iter().sum::<Vec3>() / corners.len() as f32, corners, area_vector(draft, ring).length())
    };
    let mut rims: Vec<_> = loops.iter().filter(|ring| ring.len() >= LEAST_RIM).map(outline).collect();
    sort_by_key(&mut rims, |rim| u64::from(!rim.2.to_bits()));
    rims.truncate(RIMS);
    let seen = |from: Vec3, (middle, corners, _): &(Vec3, Vec<Vec3>, f32)| -> f32 {
        let edges = corners.iter().zip(corners.iter().cycle().skip(1));
        edges.map(|(&a, &b)| share_of_directions([a, b, *middle].map(|at| (at - from).normalize_or_zero()))).sum()
    };
    (0..rims.len()).flat_map(|one| (0..one).map(move |other| (one, other))).any(|(one, other)| {
        let [there, back] = [(one, other), (other, one)].map(|(from, to)| seen(rims[from].0, &rims[to]).abs());
        there.min(back) > FACING || there.max(back) > AROUND
    })
}

/// The share of all directions that a triangle of unit directions fills, with its sign.
fn share_of_directions([a, b, c]: [Vec3; 3]) -> f32 {
    a.dot(b.cross(c)).atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a)) / (2.0 * PI)
}

#[derive(Clone, Copy, Default)]
struct Dipole {
    key: u64,
    position: Vec3,
    vector: Vec3,
    area: f32,
}

impl Dipole {
    fn merged(members: &[Self], key: u64) -> Self {
        let area: f32 = members.iter().map(|member| member.area).sum();
        let first = members[0].position;
        let offset: Vec3 = members.iter().map(|member| (member.position - first) * member.area).sum();
        let position = first + offset / area.max(f32::MIN_POSITIVE);
        Self { key, position, vector: members.iter().map(|member| member.vector).sum(), area }
    }
}

/// Up to eight dipoles, one in each lane. Lane k's members are node `first + k` of the level below.
struct Node {
    position: [f32x8; 3],
    vector: [f32x8; 3],
    first: usize,
    lanes: u64,
}

pub(super) struct Winding {
    /// From the finest.
    levels: Vec<Vec<Node>>,
    /// The width of the finest cubes.
    width: f32,
}

impl Winding {
    /// The samples' coordinates must be positive, and under 2²¹ widths.
    pub(super) fn new(samples: &[Sample], width: f32) -> Self {
        let key = |position: Vec3| {
            let cube = (position / width).as_u64vec3().to_array();
            spaced(cube[0]) | spaced(cube[1]) << 1 | spaced(cube[2]) << 2
        };
        let dipole = |it: &Sample| Dipole {
            key: key(it.position),
            position: it.position,
            vector: it.normal * it.area,
            area: it.area,
        };
        let mut dipoles: Vec<Dipole> = crate::tools::parallel::tabulate(samples.len(), |at| dipole(&samples[at]));
        sort_by_key(&mut dipoles, |dipole| dipole.key);
        dipoles = dipoles.chunk_by(|a, b| a.key == b.key).map(|run| Dipole::merged(run, run[0].key)).collect();
        let mut levels = Vec::new();
        while levels.is_empty() || dipoles.len() > 1 {
            let (mut nodes, mut parents, mut first) = (Vec::new(), Vec::new(), 0);
            for run in dipoles.chunk_by(|a, b| a.key >> 3 == b.key >> 3) {
                let lanes = |part: &dyn Fn(&Dipole) -> Vec3| {
                    [0, 1, 2].map(|axis| {
                        f32x8::from(std::array::from_fn(|lane| run.get(lane).map_or(0.0, |it| part(it)[axis])))
                    })
                };
                let (position, vector) = (lanes(&|it| it.position), lanes(&|it| it.vector));
                nodes.push(Node { position, vector, first, lanes: (1 << run.len()) - 1 });
                parents.push(Dipole::merged(run, run[0].key >> 3));
                first += run.len();
            }
            levels.push(nodes);
            dipoles = parents;
        }
        Self { levels, width }
    }

    pub(super) fn at(&self, place: Vec3) -> f32 {
        if self.levels[0].is_empty() {
            return 0.0;
        }
        let mut sums = f32x8::ZERO;
        self.add(self.levels.len() - 1, 0, &place.to_array().map(f32x8::splat), 1.0, &mut sums);
        sums.to_array().iter().sum::<f32>() / (4.0 * PI)
    }

    fn add(&self, level: usize, index: usize, place: &[f32x8; 3], weight: f32, sums: &mut f32x8) {
        let node = &self.levels[level][index];
        let (x, y, z) = (node.position[0] - place[0], node.position[1] - place[1], node.position[2] - place[2]);
        let square = x * x + y * y + z * z + f32x8::splat(self.width * self.width / 2.0);
        let distance = square.sqrt();
        let terms = (x * node.vector[0] + y * node.vector[1] + z * node.vector[2]) / (square * distance);
        if level == 0 {
            *sums += terms * f32x8::splat(weight);
            return;
        }
        let widths = distance * f32x8::splat(1.0 / (self.width * (1_u32 << level) as f32));
        let opened = (f32x8::splat(OPENING[1]) - widths) * f32x8::splat(1.0 / (OPENING[1] - OPENING[0]));
        let opened = opened.fast_max(f32x8::ZERO).fast_min(f32x8::ONE);
        *sums += terms * (f32x8::ONE - opened) * f32x8::splat(weight);
        for lane in set_bits(u64::from(f32x8::ZERO.simd_lt(opened).to_bitmask()) & node.lanes) {
            self.add(level - 1, node.first + lane, place, weight * opened.as_array()[lane], sums);
        }
    }
}

/// The lowest 21 bits, with two zeros after each.
fn spaced(bits: u64) -> u64 {
    const STEPS: [(u32, u64); 5] = [
        (32, 0x001f_0000_0000_ffff),
        (16, 0x001f_0000_ff00_00ff),
        (8, 0x100f_00f0_0f00_f00f),
        (4, 0x10c3_0c30_c30c_30c3),
        (2, 0x1249_2492_4924_9249),
    ];
    STEPS.iter().fold(bits & 0x1f_ffff, |bits, (shift, mask)| (bits | bits << shift) & mask)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dome_winds_half_a_time_around_its_middle_and_a_ball_once() {
        let sample = |at: u16| {
            let (z, turn) = (1.0 - (f32::from(at) + 0.5) / 20_000.0, f32::from(at) * 2.399_963);
            let normal = Vec3::new(turn.cos(), turn.sin(), 0.0) * (1.0 - z * z).sqrt() + Vec3::Z * z;
            Sample { position: 100.0 + 50.0 * normal, normal, area: 4.0 * PI * 2500.0 / 40_000.0, vertex: 0 }
        };
        let ball: Vec<Sample> = (0..40_000).map(sample).collect();
        let (dome, ball) = (Winding::new(&ball[..20_000], 2.0), Winding::new(&ball, 2.0));
        for (winding, x, expected) in
            [(&dome, 100.0, 0.5), (&ball, 100.0, 1.0), (&ball, 130.0, 1.0), (&ball, 170.0, 0.0)]
        {
            let found = winding.at(Vec3::new(x, 100.0, 100.0));
            assert!((found - expected).abs() < 0.06, "{found} at {x}");
        }
    }
}
