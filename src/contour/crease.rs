//! A vertex where the centres' normals disagree: at a crease, a corner, a thin wall or a tight bend.
//!
//! Blending planes rounds a crease and swells a thin wall. So centres that face the other way are left out, and the
//! rest are grouped by normal. If the groups are tight they are faces: each edge crossing belongs to one of them,
//! and the vertex goes where the faces that own a crossing meet.

use glam::{Vec3, Vec3A, Vec4};

use super::cells::Sheet;
use super::place::Corners;
use super::qef::Qef;
use crate::field::Term;
use crate::index::LEAF;
use crate::tools::sorting::pair_key;

/// The most faces that may meet in one support.
const MAX_FACES: usize = 5;
/// A centre is on the other side of a thin wall if its normal's cosine with the sheet's is below this.
const OPPOSED: f32 = -0.6;
/// Centres are on one face if their normals' cosine with the heaviest's is at least this, which is 16°.
const SAME_FACE: f32 = 0.96;
/// The groups are faces if they leave at most this share of the normals' scatter within them. From about twice
/// this, sparse points on a curved surface pass for faces, and pit it.
const TIGHT: f32 = 0.03;
/// With less than this they are true planes, and can be followed far.
const CRISP: f32 = 0.01;
/// How far the field bulges at a crease, in supports.
const BULGE: f32 = 0.2;
/// How far a vertex may always leave its cell, in cells.
const MARGIN: f32 = 0.5;

/// A weighted sum of centres, relative to the vertex's starting point, laid out as vectors.
#[derive(Clone, Copy, Default)]
struct Sum {
    /// With the weight as its `w`.
    normal: Vec4,
    /// With the starting point's height above the planes.
    middle: Vec4,
}

impl Sum {
    #[inline(always)]
    fn plus(self, other: &Self) -> Self {
        Self { normal: self.normal + other.normal, middle: self.middle + other.middle }
    }

    /// How far the normals are from agreeing, in weight.
    fn scatter(&self) -> f32 {
        self.normal.w - self.normal.truncate().length()
    }

    fn face(self) -> Face {
        let length = self.normal.truncate().length().max(f32::MIN_POSITIVE);
        let (normal, middle) = (self.normal.truncate() / length, self.middle.truncate() / self.normal.w);
        Face { normal, height: self.middle.w / length, middle }
    }
}

#[derive(Clone, Copy)]
struct Face {
    normal: Vec3,
    /// The starting point's.
    height: f32,
    middle: Vec3,
}

impl Face {
    /// Positive where this face rather than the other is the surface. Their bisector is the border.
    fn claim(&self, other: &Self, at: Vec3) -> f32 {
        let across = self.normal - other.normal;
        (self.height - other.height + across.dot(at)) * across.dot(self.middle - other.middle).signum()
    }
}

/// Buffers that one thread reuses from vertex to vertex.
#[derive(Default)]
pub(super) struct Scratch {
    reaching: Vec<u32>,
    members: Vec<Sum>,
    faces: Vec<Face>,
}

impl Scratch {
    /// The vertex's position and normal, unless the faces are too far from the cell for it to follow them.
    /// `terms` are a probe's, with the vertex's lane.
    pub(super) fn place(
        &mut self,
        terms: (&[Term], usize),
        start: Vec3,
        support: f32,
        corners: &Corners,
        sheet: Sheet,
    ) -> Option<(Vec3, Vec3)> {
        let outward = corners.outward(sheet);
        let count = self.collect(terms, start, outward);
        let all = self.members[..count].iter().fold(Sum::default(), Sum::plus);
        all.normal.truncate().try_normalize()?;
        let mut owners = [false; MAX_FACES];
        let looseness = self.group(count, all);
        if looseness.is_some() {
            for (within, _) in corners.crossings(sheet) {
                owners[self.owner(corners.position(sheet.cell, within) - start)] = true;
            }
        } else {
            self.faces.clear();
            self.faces.push(all.face());
            owners[0] = true;
        }
        // The field bulges in proportion to the support, so on a fine lattice the faces lie cells away from it.
        let bulge = if looseness.is_some_and(|looseness| looseness < CRISP) { BULGE * support } else { 0.0 };
        let reach = (MARGIN * corners.lattice.cell).max(bulge);
        let (mut qef, mut normal) = (Qef::new(start), Vec3::ZERO);
        for (face, _) in self.faces.iter().zip(owners).filter(|(_, owns)| *owns) {
            if face.height.abs() > 2.0 * reach {
                return None;
            }
            qef.add(face.normal, start - face.normal * face.height);
            normal += face.normal;
        }
        Some((qef.solve(corners.bounds(sheet.cell).grown(reach), 0.01), normal.normalize_or(outward)))
    }

    /// Returns how many members there are. No branch here or in [`Self::group`] depends on one of them.
    fn collect(&mut self, (terms, lane): (&[Term], usize), start: Vec3, outward: Vec3) -> usize {
        self.members.resize(self.members.len().max(terms.len()), Sum::default());
        let (start, outward, mut count, mut reaching) = (Vec3A::from(start), Vec3A::from(outward), 0, 0);
        self.reaching.resize(self.members.len(), 0);
        for (term, at) in terms.iter().zip(0..) {
            self.reaching[reaching] = at;
            reaching += usize::from(term.shares[lane % LEAF] > 1e-6 * term.weight);
        }
        for term in self.reaching[..reaching].iter().map(|&at| &terms[at as usize]) {
            let (offset, normal) = (Vec3A::from(term.position) - start, Vec3A::from(term.normal));
            let (height, weight) = (-(normal.dot(offset) + term.constant), term.shares[lane % LEAF]);
            self.members[count] = Sum { normal: normal.extend(1.0) * weight, middle: offset.extend(height) * weight };
            count += usize::from(normal.dot(outward) > OPPOSED);
        }
        count
    }

    /// Groups the members into faces around the heaviest, and returns the share of the normals' scatter that is left
    /// within the faces, if that is small.
    fn group(&mut self, mut count: usize, all: Sum) -> Option<f32> {
        self.faces.clear();
        let (mut within, total) = (0.0, all.scatter());
        let key = |(member, at): (&Sum, u32)| pair_key(member.normal.w.to_bits(), at);
        while let Some(heaviest) = self.members[..count].iter().zip(0..).map(key).max() {
            if self.faces.len() == MAX_FACES {
                return None;
            }
            let seed = self.members[heaviest as u32 as usize].normal;
            let (test, mut face) = ((seed / seed.w).with_w(-SAME_FACE), Sum::default());
            for at in 0..std::mem::take(&mut count) {
                let member = self.members[at];
                let apart = member.normal.dot_into_vec(test).cmplt(Vec4::ZERO);
                let own = |sum: Vec4| Vec4::select(apart, Vec4::ZERO, sum);
                face = face.plus(&Sum { normal: own(member.normal), middle: own(member.middle) });
                self.members[count] = member;
                count += apart.bitmask() as usize & 1;
            }
            within += face.scatter();
            if within > TIGHT * total || face.normal.w == 0.0 {
                return None;
            }
            self.faces.push(face.face());
        }
        (self.faces.len() > 1).then_some(within / total)
    }

    /// The face whose weakest claim to a point is the strongest.
    fn owner(&self, at: Vec3) -> usize {
        let weakest = |index: usize| {
            let others = self.faces.iter().enumerate().filter(|(other, _)| *other != index);
            others.map(|(_, other)| self.faces[index].claim(other, at)).fold(f32::INFINITY, f32::min)
        };
        (0..self.faces.len())
            .map(|index| (index, weakest(index)))
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(0, |best| best.0)
    }
}
