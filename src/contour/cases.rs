//! The sheets of surface that cross a cell, for each pattern of corner signs.
//!
//! ```text
//! corner = x + 2y + 4z
//! edge   = 4·axis + u + 2v, where u and v are its coordinates on the next two axes
//! face   = 2·axis + side
//! ```
//!
//! On each face, a segment joins two crossed edges. The segments close into loops, and each loop is a sheet with a
//! vertex of its own (Nielson's dual marching cubes). On a face with four crossed edges the segments cut off the
//! inside corners. If one loop holds both of them in both cells of that face, two mesh edges would coincide;
//! both cells then cut off the outside corners instead (Wenger, Isosurfaces, 3.3.5).

use std::sync::LazyLock;

use crate::tools::bits::set_bits;

/// Added to a corner mask for the case that cuts off outside corners.
pub(super) const SWAPPED: usize = 256;

#[derive(Clone, Copy, Default)]
pub(super) struct Case {
    pub(super) sheets: u8,
    /// For each sheet, a bit for each edge that it crosses.
    pub(super) edges: [u16; 4],
    pub(super) sheet_of_edge: [u8; 12],
    /// The face that one sheet crosses twice.
    pub(super) twice_crossed: Option<u8>,
}

/// By the mask of inside corners, with or without [`SWAPPED`].
pub(super) static CASES: LazyLock<[Case; 512]> = LazyLock::new(|| {
    std::array::from_fn(|index| Case::new(if index < SWAPPED { index as u8 } else { !(index as u8) }))
});

/// The corners at the low and the high end of each edge.
pub(super) const ENDS: [[usize; 2]; 12] = {
    let mut ends = [[0; 2]; 12];
    let mut edge = 0;
    while edge < 12 {
        let axis = edge / 4;
        let low = (edge & 1) << ((axis + 1) % 3) | (edge >> 1 & 1) << ((axis + 2) % 3);
        ends[edge] = [low, low | 1 << axis];
        edge += 1;
    }
    ends
};

impl Case {
    /// A bit for each crossed edge.
    #[inline]
    pub(super) fn crossed(&self) -> u16 {
        self.edges.iter().sum()
    }

    /// `cut_off` marks the corners that ambiguous faces separate.
    fn new(cut_off: u8) -> Self {
        let marked = |corner: usize| cut_off >> corner & 1 == 1;
        let edges = |test: &dyn Fn([usize; 2]) -> bool| (0..12).filter(|&at| test(ENDS[at])).map(|at| 1 << at).sum();
        let crossed: u16 = edges(&|[low, high]| marked(low) != marked(high));
        let on_face = |face: usize, corner: usize| corner >> (face / 2) & 1 == face % 2;
        let faces = [0, 1, 2, 3, 4, 5].map(|face| crossed & edges(&|ends| ends.iter().all(|&end| on_face(face, end))));
        let mut segments = Vec::new();
        for (face, &crossed) in faces.iter().enumerate() {
            if crossed.count_ones() == 4 {
                let corners = (0..8).filter(|&corner| on_face(face, corner) && marked(corner));
                segments.extend(corners.map(|corner| crossed & edges(&|ends| ends.contains(&corner))));
            } else {
                segments.push(crossed);
            }
        }

        let (mut case, mut left) = (Self::default(), crossed);
        while left != 0 {
            let grow = |sheet: u16, segment: &u16| if sheet & segment != 0 { sheet | segment } else { sheet };
            let sheet = segments.iter().cycle().take(segments.len().pow(2)).fold(1 << left.trailing_zeros(), grow);
            set_bits(sheet.into()).for_each(|edge| case.sheet_of_edge[edge] = case.sheets);
            let twice = faces.iter().position(|&face| (face & sheet).count_ones() == 4);
            case.twice_crossed = case.twice_crossed.or(twice.map(|face| face as u8));
            case.edges[usize::from(case.sheets)] = sheet;
            case.sheets += 1;
            left &= !sheet;
        }
        case
    }
}
