//! A vertex where the centres' normals disagree: at a crease, a corner, a thin wall or a tight bend.
//!
//! Blending planes rounds a crease and swells a thin wall. So centres that face the other way are left out, and the
//! rest are grouped by normal. If the groups are tight they are faces: each edge crossing belongs to one of them,
//! and the vertex goes where the faces that own a crossing meet.

use glam::Vec3;

use super::cells::Sheet;
use super::place::Corners;
use super::qef::Qef;
use crate::field::Term;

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

/// A weighted sum of centres, relative to the vertex's starting point.
#[derive(Clone, Copy, Default)]
struct Face {
    weight: f32,
    normal: Vec3,
    /// The starting point's height above the planes.
    height: f32,
    middle: Vec3,
}

impl Face {
    fn plus(self, other: &Self) -> Self {
        Self {
            weight: self.weight + other.weight,
            normal: self.normal + other.normal,
            height: self.height + other.height,
            middle: self.middle + other.middle,
        }
    }

    /// How far the normals are from agreeing, in weight.
    fn scatter(&self) -> f32 {
        self.weight - self.normal.length()
    }

    /// With a unit normal and a true middle.
    fn averaged(self) -> Self {
        let length = self.normal.length().max(f32::MIN_POSITIVE);
        Self { normal: self.normal / length, height: self.height / length, middle: self.middle / self.weight, ..self }
    }

    /// Positive where this face rather than the other is the surface. Their bisector is the border.
    fn claim(&self, other: &Self, at: Vec3) -> f32 {
        let across = self.normal - other.normal;
        (self.height - other.height + across.dot(at)) * across.dot(self.middle - other.middle).signum()
    }
}

/// Buffers that one thread reuses from vertex to vertex.
#[derive(Default)]
pub(super) struct Scratch {
    members: Vec<Face>,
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
        self.collect(terms, start, outward);
        let all = self.members.iter().fold(Face::default(), Face::plus);
        all.normal.try_normalize()?;
        let mut owners = [false; MAX_FACES];
        let looseness = self.group(all);
        if looseness.is_some() {
            for (within, _) in corners.crossings(sheet) {
                owners[self.owner(corners.position(sheet.cell, within) - start)] = true;
            }
        } else {
            self.faces.clear();
            self.faces.push(all.averaged());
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

    fn collect(&mut self, (terms, lane): (&[Term], usize), start: Vec3, outward: Vec3) {
        self.members.clear();
        for term in terms.iter().filter(|term| term.shares[lane] > 1e-6 * term.weight) {
            let (offset, normal) = (Vec3::from(term.position) - start, Vec3::from(term.normal));
            if normal.dot(outward) > OPPOSED {
                let weight = term.shares[lane];
                let height = -(normal.dot(offset) + term.constant) * weight;
                self.members.push(Face { weight, normal: normal * weight, height, middle: offset * weight });
            }
        }
    }

    /// Groups the members into faces around the heaviest, and returns the share of the normals' scatter that is left
    /// within the faces, if that is small.
    fn group(&mut self, all: Face) -> Option<f32> {
        self.faces.clear();
        let (mut within, total) = (0.0, all.scatter());
        while let Some(seed) = self.members.iter().max_by(|a, b| a.weight.total_cmp(&b.weight)) {
            if self.faces.len() == MAX_FACES {
                return None;
            }
            let (direction, mut face) = (seed.normal / seed.weight, Face::default());
            self.members.retain(|member| {
                let apart = member.normal.dot(direction) < SAME_FACE * member.weight;
                face = if apart { face } else { face.plus(member) };
                apart
            });
            within += face.scatter();
            if within > TIGHT * total || face.weight == 0.0 {
                return None;
            }
            self.faces.push(face.averaged());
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
