//! Tells the columns of a table without a header by their values.

use std::ops::Range;

use super::cells::Cell;
use crate::io::fields::{COLOR, NORMAL, POSITION, Role};

/// The share of rows that must fit a meaning. The rest may be gaps and slips.
const MOST: f64 = 0.9;

/// How far a normal's length may be from 1 after rounding to two decimals.
const UNIT_TOLERANCE: f64 = 0.02;

pub struct Guess {
    pub roles: Vec<Role>,
    /// No other reading of the values is likely.
    pub is_sure: bool,
}

pub fn is_unit([x, y, z]: [f64; 3]) -> bool {
    ((x * x + y * y + z * z).sqrt() - 1.0).abs() < UNIT_TOLERANCE
}

/// The numeric columns of some rows, with NaN where a row has no number.
struct Columns(Vec<Vec<f64>>);

/// `rows` all have at least `width` cells. `None` if fewer than three columns hold numbers.
pub fn guess(rows: &[&[Cell]], width: usize, extension: &str) -> Option<Guess> {
    let is_numeric = |&at: &usize| {
        let texts = rows.iter().filter(|row| row[at] == Cell::Text).count();
        2 * texts <= rows.len() && rows.iter().any(|row| row[at].number().is_some())
    };
    let places: Vec<usize> = (0..width).filter(is_numeric).collect();
    let values = |&at: &usize| rows.iter().map(|row| row[at].number().unwrap_or(f64::NAN)).collect();
    let columns = Columns(places.iter().map(values).collect());
    let count = places.len();
    let first = columns.leading_indices();
    let after = first + 3;
    let starts = || after..count.saturating_sub(2);
    let only = (count == after + 3).then_some(after);
    let unit = starts().find(|&start| columns.are_normals(start));
    let normal = match extension {
        "xyzrgb" => unit.filter(|_| only.is_none()),
        "xyzn" | "pwn" => unit.or(only),
        _ => unit.or(starts().find(|&start| columns.are_signed(start) && (only.is_some() || count == after + 6))),
    };
    let free = starts().filter(|&start| normal.is_none_or(|normal| start.abs_diff(normal) >= 3));
    let color = columns.choose_color(&free.filter(|&start| columns.are_colors(start)).collect::<Vec<_>>(), extension);
    let mut roles = vec![Role::Ignored; width];
    for (start, group) in [(Some(first), POSITION), (normal, NORMAL), (color, COLOR)] {
        for (index, role) in start.into_iter().flat_map(|start| (start..).zip(group)) {
            roles[*places.get(index)?] = role;
        }
    }
    let plain_normals = count == 6 && unit.is_some_and(|start| !columns.are_colors(start));
    Some(Guess { roles, is_sure: count == width && (count == 3 || plain_normals) })
}

/// The roles of the columns of bare numbers, and whether they are sure.
pub fn guess_numbers(rows: &[Vec<f64>], width: usize) -> Option<(Vec<Role>, bool)> {
    let cells: Vec<Vec<Cell>> = rows.iter().map(|row| row.iter().copied().map(Cell::Number).collect()).collect();
    guess(&Vec::from_iter(cells.iter().map(Vec::as_slice)), width, "").map(|guess| (guess.roles, guess.is_sure))
}

impl Columns {
    fn values(&self, columns: Range<usize>) -> impl Iterator<Item = f64> {
        self.0[columns].iter().flatten().copied().filter(|value| value.is_finite())
    }

    fn triples(&self, start: usize) -> impl Iterator<Item = [f64; 3]> {
        (0..self.0[start].len()).map(move |row| [0, 1, 2].map(|axis| self.0[start + axis][row]))
    }

    fn is_whole(&self, column: usize) -> bool {
        self.values(column..column + 1).all(|value| value.fract() == 0.0)
    }

    /// Columns before the position: a running number, or the row and column of a scan.
    fn leading_indices(&self) -> usize {
        let count = self.0.len();
        let whole = (0..count).take_while(|&column| self.is_whole(column)).count();
        if count < 4 || whole == 0 {
            return 0;
        }
        let has_normals_at = |start: usize| start + 3 <= count && self.are_normals(start);
        let varies = self.0[..whole].iter().any(|column| column.iter().any(|&value| value != column[0]));
        let fractions_follow = whole + 3 <= count && !(whole..whole + 3).any(|column| self.is_whole(column));
        let counts_up = self.0[0].len() > 1 && self.0[0].windows(2).all(|pair| pair[0] < pair[1]);
        if has_normals_at(3) {
            0
        } else if whole <= 2 && varies && fractions_follow {
            whole
        } else {
            usize::from(counts_up && (count != 6 || !self.are_colors(3)))
        }
    }

    /// Whether the three columns from `start` are of unit length wherever they hold a vector.
    fn are_normals(&self, start: usize) -> bool {
        let given = || self.triples(start).filter(|triple| triple.iter().map(|value| value.abs()).sum::<f64>() > 0.0);
        let units = given().filter(|&triple| is_unit(triple)).count();
        units > 0 && units as f64 >= MOST * given().count() as f64
    }

    /// Like normals of any length: fractions, with both signs in at least two columns.
    fn are_signed(&self, start: usize) -> bool {
        let is_signed = |&at: &usize| !self.is_whole(at) && self.values(at..at + 1).any(|value| value < 0.0);
        is_signed(&start) as usize + (start + 1..start + 3).filter(is_signed).count() >= 2
            && !(start..start + 3).any(|at| self.is_whole(at) && self.values(at..at + 1).any(|value| value.abs() > 1.0))
    }

    /// Whole numbers of up to 16 bits, or fractions of 1.
    fn are_colors(&self, start: usize) -> bool {
        let top = if (start..start + 3).all(|column| self.is_whole(column)) { 65535.0 } else { 1.0 };
        self.values(start..start + 3).all(|value| (0.0..=top).contains(&value))
    }

    /// Where several places could hold the colour, takes the last, as scanners put the intensity first, unless the
    /// channels of an earlier one are far more alike, or the last ends in a constant such as alpha.
    fn choose_color(&self, starts: &[usize], extension: &str) -> Option<usize> {
        let unlikeness = |start: usize| -> f64 {
            self.triples(start).map(|[r, g, b]| (r - g).abs() + (g - b).abs()).filter(|sum| sum.is_finite()).sum()
        };
        let is_constant = |at: usize| self.0[at].iter().all(|&value| value == self.0[at][0]);
        let prefer_earlier = |later: usize, earlier: usize| {
            extension != "pts"
                && ((is_constant(later + 2) && !is_constant(earlier))
                    || (2.0 * unlikeness(earlier) < unlikeness(later) && !is_constant(earlier)))
        };
        starts
            .iter()
            .copied()
            .rev()
            .reduce(|later, earlier| if prefer_earlier(later, earlier) { earlier } else { later })
    }
}
