//! From a block's corner signs to its sheets and quads. There is no geometry here.
//!
//! Cells are numbered from the block's grid: its own run from 1 to [`BLOCK`] on each axis.

use super::borders::Neighbors;
use super::cases::{CASES, Case, SWAPPED};
use crate::field::{BLOCK, CORNERS};
use crate::tools::bits::set_bits;

/// For each z and y, a bit for each x.
pub(super) type Bits = [[u64; CORNERS]; CORNERS];

/// A cell's coordinates, six bits each, with z highest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cell(u32);

impl Cell {
    #[inline]
    pub(super) fn new([x, y, z]: [usize; 3]) -> Self {
        Self((x | y << 6 | z << 12) as u32)
    }

    /// Orders as the cells do.
    pub(super) fn number(self) -> u32 {
        self.0
    }

    #[inline]
    pub(super) fn coordinates(self) -> [usize; 3] {
        [0, 6, 12].map(|shift| self.0 as usize >> shift & 63)
    }
}

/// One piece of surface in one cell, which becomes a vertex.
#[derive(Clone, Copy)]
pub(super) struct Sheet {
    pub(super) cell: Cell,
    /// A bit for each edge that it crosses.
    pub(super) edges: u16,
}

/// A crossed cell's first vertex and its case, in one word.
#[derive(Clone, Copy)]
pub(super) struct Slot(u32);

impl Slot {
    /// The vertex whose sheet crosses the edge.
    #[inline]
    pub(super) fn vertex(self, edge: usize, cases: &[Case; 512]) -> u32 {
        (self.0 >> 9) + u32::from(self.case(cases).sheet_of_edge[edge])
    }

    #[inline]
    pub(super) fn case(self, cases: &[Case; 512]) -> &Case {
        &cases[self.0 as usize % 512]
    }

    pub(super) fn is_inside(self, corner: usize) -> bool {
        self.0 >> corner & 1 == 1
    }
}

/// A crossed cell on one of the block's sides.
pub(super) type Seam = (Cell, Slot);

/// A quad corner that belongs to a lower neighbour: the sheet at some edge of a cell with a coordinate of 0.
pub(super) struct Foreign(pub(super) Cell, pub(super) usize);

impl Foreign {
    const FLAG: u32 = 1 << 31;

    fn encode(self) -> u32 {
        Self::FLAG | self.0.0 << 4 | self.1 as u32
    }

    #[inline]
    pub(super) fn decode(corner: u32) -> Option<Self> {
        (corner & Self::FLAG != 0).then_some(Self(Cell((corner & !Self::FLAG) >> 4), corner as usize % 16))
    }
}

/// The result for one block. One thread reuses it from block to block.
pub(super) struct Cells {
    pub(super) sheets: Vec<Sheet>,
    pub(super) quads: Vec<[u32; 4]>,
    pub(super) seam: Vec<Seam>,
    /// By z's parity, y and x. Only the entries of crossed cells mean anything.
    slots: Vec<Slot>,
}

impl Cells {
    pub(super) fn new() -> Self {
        Self { sheets: Vec::new(), quads: Vec::new(), seam: Vec::new(), slots: vec![Slot(0); 2 << 12] }
    }

    /// It leaves out the quads that would reach into a block of another level.
    pub(super) fn find(&mut self, defined: &Bits, inside: &Bits, neighbors: Neighbors) {
        const OWN: u64 = ((1 << BLOCK) - 1) << 1;
        self.sheets.clear();
        self.quads.clear();
        self.seam.clear();
        let cases = &*CASES;
        let rows = |bits: &Bits, y: usize, z: usize| [bits[z][y], bits[z][y + 1], bits[z + 1][y], bits[z + 1][y + 1]];
        let all = |[a, b, c, d]: [u64; 4]| (a & b & c & d) & (a & b & c & d) >> 1;
        let mask = |[a, b, c, d]: [u64; 4], x: usize| {
            (a >> x & 3 | (b >> x & 3) << 2 | (c >> x & 3) << 4 | (d >> x & 3) << 6) as usize
        };
        let whole = |y: usize, z: usize| all(rows(defined, y, z)) & neighbors.level_cells(y, z);
        for (z, slice) in (1..=BLOCK).zip(&defined[1..]) {
            for y in (1..=BLOCK).filter(|&y| slice[y] != 0) {
                let (signs, here) = (rows(inside, y, z), whole(y, z));
                let crossed = here & OWN & !all(signs) & !all(signs.map(|row| !row));
                if crossed == 0 {
                    continue;
                }
                // The crossed edges at each cell's lowest corner that have four whole cells around them.
                let (before, below) = (here & whole(y - 1, z), here & whole(y, z - 1));
                let quads = [
                    (signs[0] ^ signs[0] >> 1) & before & below & whole(y - 1, z - 1),
                    (signs[0] ^ signs[1]) & below & below << 1,
                    (signs[0] ^ signs[2]) & before & before << 1,
                ];
                for x in set_bits(crossed) {
                    let mut case = mask(signs, x);
                    if let Some(face) = cases[case].twice_crossed.map(usize::from) {
                        let mut next = [x, y, z];
                        next[face / 2] = next[face / 2] + 2 * (face % 2) - 1;
                        let [x, y, z] = next;
                        if whole(y, z) >> x & 1 == 1 && cases[mask(rows(inside, y, z), x)].twice_crossed.is_some() {
                            case += SWAPPED;
                        }
                    }
                    let axes = quads[0] >> x & 1 | (quads[1] >> x & 1) << 1 | (quads[2] >> x & 1) << 2;
                    self.add([x, y, z], case, axes, cases);
                }
            }
        }
    }

    /// Adds a cell's sheets, and a quad around its lowest corner's edge along each axis in `axes`.
    #[inline(always)]
    fn add(&mut self, at: [usize; 3], case: usize, axes: u64, cases: &[Case; 512]) {
        let (cell, slot) = (Cell::new(at), Slot((self.sheets.len() << 9 | case) as u32));
        self.slots[cell.0 as usize % (2 << 12)] = slot;
        for &edges in &cases[case].edges[..usize::from(cases[case].sheets)] {
            self.sheets.push(Sheet { cell, edges });
        }
        let near_seam = at.contains(&1);
        if near_seam || at.contains(&BLOCK) {
            self.seam.push((cell, slot));
        }
        for axis in set_bits(axes) {
            let (back_u, back_v) = [(1 << 6, 1 << 12), (1 << 12, 1), (1, 1 << 6)][axis];
            let corner = |back: u32, edge: usize| {
                let (cell, edge) = (Cell(cell.0 - back), 4 * axis + edge);
                if near_seam && cell.coordinates().contains(&0) {
                    Foreign(cell, edge).encode()
                } else {
                    self.slots[cell.0 as usize % (2 << 12)].vertex(edge, cases)
                }
            };
            let [a, b, c, d] = [corner(0, 0), corner(back_u, 1), corner(back_u + back_v, 3), corner(back_v, 2)];
            // That order is anticlockwise seen from along the axis, which is outside if the lowest corner is inside.
            self.quads.push(if case & 1 == 1 { [a, b, c, d] } else { [a, d, c, b] });
        }
    }
}
