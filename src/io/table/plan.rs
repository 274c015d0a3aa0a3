//! Works out from a table's first lines how to read all of it.

use std::ops::RangeInclusive;

use super::cells::{self, Cell, Separator};
use super::guess::guess;
use crate::io::collect::Collector;
use crate::io::fault::{malformed, quote, unknown_format};
use crate::io::fields::{self, POSITION, Role};
use crate::io::number::{self, words};
use crate::{Error, Result};

pub struct Plan {
    pub separator: Separator,
    pub roles: Vec<Role>,
    /// A row has at least the start's cells, and no number past the end's.
    pub widths: RangeInclusive<usize>,
    /// The first of the lines that is a point.
    pub first_row: usize,
}

/// The first lines, split by one separator.
struct Sample<'a> {
    lines: &'a [Vec<u8>],
    separator: Separator,
    /// For each line its cells, if it could be a point.
    rows: Vec<Option<Vec<Cell>>>,
    /// The commonest width of those.
    width: usize,
}

impl<'a> Sample<'a> {
    fn new(lines: &'a [Vec<u8>], separator: Separator) -> Self {
        let holds_numbers = |cell: &[u8]| {
            let parts = || Separator::Any.split(cell);
            Cell::of(cell) == Cell::Text && words(cell).count() > 1 && parts().all(|part| number::parse(part).is_some())
        };
        let row = |line: &Vec<u8>| {
            let mut cells = Vec::new();
            separator.read(line, &mut cells);
            let is_row = cells::comment(line).is_none() && cells::numbers(&cells) >= 3;
            (is_row && !separator.split(line).any(holds_numbers)).then_some(cells)
        };
        let rows: Vec<_> = lines.iter().map(row).collect();
        let mut widths: Vec<usize> = rows.iter().flatten().map(|cells| cells::width(cells)).collect();
        crate::tools::sorting::sort_by_key(&mut widths, |&width| width as u64);
        let width = widths.chunk_by(|a, b| a == b).max_by_key(|run| run.len()).map_or(0, |run| run[0]);
        Self { lines, separator, rows, width }
    }

    /// The first separator that makes about as many rows as any.
    fn best(lines: &'a [Vec<u8>]) -> Option<Self> {
        let samples = Separator::ALL.map(|separator| Self::new(lines, separator));
        let score = |sample: &Self| sample.rows.iter().flatten().count();
        let best = samples.iter().map(score).max()?;
        // Tabs that only pad the columns leave empty cells in changing places.
        let is_steady =
            |sample: &Self| sample.separator != Separator::Byte(b'\t') || 10 * sample.usual().count() >= 9 * best;
        let at = |steady: bool| samples.iter().position(|it| 2 * score(it) > best && (!steady || is_steady(it)));
        let blanks_agree = samples.iter().any(|it| it.separator == Separator::Blanks && it.usual().count() == best);
        let chosen = at(blanks_agree)?;
        samples.into_iter().nth(chosen)
    }

    /// The rows of the commonest width, with their indices.
    fn usual(&self) -> impl Iterator<Item = (usize, &[Cell])> {
        let rows = self.rows.iter().enumerate().filter_map(|(index, row)| Some((index, row.as_deref()?)));
        rows.filter(|(_, cells)| cells::width(cells) == self.width)
    }

    fn plan(&self, roles: Vec<Role>, widths: RangeInclusive<usize>) -> Plan {
        let mut plan = Plan { separator: self.separator, roles, widths, first_row: 0 };
        let mut cells = Vec::new();
        let is_point = |line: &Vec<u8>| {
            self.separator.read(line, &mut cells);
            cells::comment(line).is_none() && cells::numbers(&cells) >= 2 && plan.fits(&cells)
        };
        // If nothing fits, reading stops at the first row and says why.
        let first_row = self.lines.iter().position(is_point).or(self.rows.iter().position(Option::is_some));
        plan.first_row = first_row.unwrap_or(0);
        plan
    }

    fn by_header(&self, points: &mut Collector) -> Result<Option<Plan>> {
        let Some((first, row)) = self.usual().next() else { return Ok(None) };
        let mut headers = (0..first).rev().filter_map(|at| Some((at, header(&self.lines[at], self.separator)?)));
        let Some((at, roles)) = headers.next() else { return Ok(None) };
        let (needed, names) = (needed(&roles), roles.len());
        let is_positional = matches!(self.separator, Separator::Byte(_));
        let widths = match names {
            // A list such as COLMAP's `TRACK[]` makes rows of any length.
            _ if self.lines[at].windows(2).any(|pair| pair == b"[]") => needed..=usize::MAX,
            _ if is_positional && names >= self.width => needed..=names,
            _ if (self.width..=row.len()).contains(&names) => self.width..=names,
            _ if self.separator == Separator::Byte(b',') && !self.lines[first].contains(&b'.') => {
                let cause = format!("line {} names {names} columns, but line {} has {}", at + 1, first + 1, self.width);
                return Err(malformed(format!("{cause}; commas cannot mark both the decimals and the columns")));
            }
            _ => {
                points.warn(format!("The names on line {} do not match the columns, and were not used.", at + 1));
                return Ok(None);
            }
        };
        Ok(Some(self.plan(roles, widths)))
    }

    fn by_values(&self, extension: &str, points: &mut Collector) -> Option<Plan> {
        let rows: Vec<&[Cell]> = self.usual().map(|(_, cells)| cells).collect();
        let guess = guess(&rows, self.width, extension)?;
        if !guess.is_sure {
            let names: Vec<_> = guess.roles[..needed(&guess.roles)].iter().map(|role| role.name()).collect();
            let (width, names) = (self.width, names.join(","));
            points.warn(format!("The {width} columns were read as {names}. If that is wrong, use the columns option."));
        }
        let widest = if matches!(self.separator, Separator::Byte(_)) { rows[rows.len() / 2].len() } else { self.width };
        Some(self.plan(guess.roles, self.width..=widest))
    }

    /// A header that names x and y but no z is not used, and the values may not be read against it.
    fn check_partial_header(&self, plan: &Plan) -> Result<()> {
        let mut above = self.lines[..plan.first_row].iter().enumerate();
        let Some((at, line)) = above.rfind(|(_, line)| !line.trim_ascii().is_empty()) else { return Ok(()) };
        let named = fields::roles(&self.separator.split(cells::comment(line).unwrap_or(line)).collect::<Vec<_>>());
        let [x, y, z] = POSITION.map(|role| named.iter().position(|&it| it == role));
        let read = [0, 1].map(|axis| plan.roles.iter().position(|&it| it == POSITION[axis]));
        if named.len() == self.width && x.is_some() && y.is_some() && z.is_none() && read != [x, y] {
            return Err(malformed(format!("line {} names x and y but no z; use the columns option", at + 1)));
        }
        Ok(())
    }

    /// Brackets around a point are punctuation. Around one fraction, they are a spreadsheet's minus sign.
    fn check_brackets(&self) -> Result<()> {
        for (at, _) in self.usual().filter(|_| self.separator == Separator::Any) {
            let opened = self.lines[at].split(|&byte| byte == b'(').skip(1);
            let mut insides = opened.filter_map(|rest| Some(&rest[..rest.iter().position(|&byte| byte == b')')?]));
            if let Some(inside) = insides.find(|inside| inside.contains(&b'.') && number::parse(inside).is_some()) {
                let cause = format!("{} on line {} is in brackets, which may mean negative", quote(inside), at + 1);
                return Err(malformed(format!("{cause}; save the table with minus signs")));
            }
        }
        Ok(())
    }

    /// `1,234` is a fraction to some and thousands to others. Beside `1.5`, nothing tells which.
    fn check_decimal_marks(&self, plan: &Plan) -> Result<()> {
        let coordinates = || {
            let cells = self.usual().flat_map(|(at, _)| {
                self.separator.split(&self.lines[at]).zip(&plan.roles).map(move |(cell, role)| (at, cell, role))
            });
            cells.filter(|(_, _, role)| POSITION.contains(role)).map(|(at, cell, _)| (at, cell))
        };
        let last_mark =
            |cell: &[u8]| cell.iter().rposition(|byte| b",.".contains(byte)).map(|at| (cell[at], cell.len() - at));
        for (mark, other) in [(b',', b'.'), (b'.', b',')] {
            let is_decimal = |cell: &[u8]| last_mark(cell).is_some_and(|(found, tail)| found == other && tail != 4);
            let is_unclear = |cell: &[u8]| last_mark(cell) == Some((mark, 4)) && number::parse(cell).is_some();
            let unclear = coordinates().find(|(_, cell)| is_unclear(cell));
            if let Some((at, cell)) = unclear.filter(|_| coordinates().any(|(_, cell)| is_decimal(cell))) {
                let cause = format!("{} on line {} could be a fraction or thousands", quote(cell), at + 1);
                return Err(malformed(format!("{cause}; save the table without separators of thousands")));
            }
        }
        Ok(())
    }
}

impl Plan {
    pub fn new(lines: &[Vec<u8>], extension: &str, columns: Option<&str>, points: &mut Collector) -> Result<Self> {
        let sample = Sample::best(lines).ok_or_else(|| no_table(lines))?;
        let plan = match columns.map(fields::from_option).transpose()? {
            Some(roles) => sample.plan(roles.clone(), needed(&roles)..=usize::MAX),
            None => match sample.by_header(points)? {
                Some(plan) => plan,
                None => sample.by_values(extension, points).ok_or_else(|| no_table(lines))?,
            },
        };
        if columns.is_none() {
            sample.check_partial_header(&plan)?;
        }
        sample.check_brackets()?;
        sample.check_decimal_marks(&plan)?;
        Ok(plan)
    }

    /// Whether `cells` have this table's width, and no text where a value is wanted.
    #[inline]
    pub fn fits(&self, cells: &[Cell]) -> bool {
        cells.len() >= *self.widths.start()
            && cells::width(cells) <= *self.widths.end()
            && cells.iter().zip(&self.roles).all(|(&cell, &role)| cell != Cell::Text || role == Role::Ignored)
    }
}

/// The columns up to the last that has a role.
fn needed(roles: &[Role]) -> usize {
    roles.iter().rposition(|&role| role != Role::Ignored).map_or(0, |last| last + 1)
}

/// The roles that `line` names, if it names x, y and z. A header in a comment may have a separator of its own.
pub fn header(line: &[u8], separator: Separator) -> Option<Vec<Role>> {
    let line = cells::comment(line).unwrap_or(line);
    let after_label = line.windows(2).position(|pair| pair == b": ").map(|colon| &line[colon + 1..]);
    let separators = [separator, Separator::Byte(b','), Separator::Blanks];
    let mut readings =
        separators.into_iter().flat_map(|it| after_label.into_iter().chain([line]).map(move |line| (it, line)));
    readings.find_map(|(separator, line)| {
        let is_unit = |name: &[u8]| separator == Separator::Blanks && matches!(name, [b'(' | b'[', ..]);
        let roles = fields::roles(&separator.split(line).filter(|name| !is_unit(name)).collect::<Vec<_>>());
        POSITION.iter().all(|role| roles.contains(role)).then_some(roles)
    })
}

fn no_table(lines: &[Vec<u8>]) -> Error {
    let (at, last) = lines.iter().enumerate().rfind(|(_, line)| !line.trim_ascii().is_empty()).unzip();
    let example = format!("line {} is {}", at.unwrap_or(0) + 1, quote(last.map_or(&[], |line| line)));
    unknown_format(format!("no points were found: this is text, but without three columns of numbers ({example})"))
}
