//! Reads tables of points in text: XYZ, TXT, CSV, ASC, PTS and PWN.

mod cells;
mod guess;
mod plan;

pub use self::guess::guess_numbers;
use super::collect::{Collector, ColorRange, Declared, Lines, irregular};
use super::fault::{cut_after, cut_short, malformed, quote};
use super::fields::{self, Layout, Role, Row};
use super::stream::Input;
use super::{limits, number};
use crate::{Error, Result};
use cells::{Cell, Separator};
use plan::Plan;

/// Lines that start with a number, from which the separator and the columns are told.
const SAMPLE_ROWS: usize = 1000;

/// Lines that are not points, one after the other. Past this the rest of the file is something else.
const MAX_TEXT_LINES: u64 = 10_000;

/// Labels of the rows that spreadsheets add below a table.
const SUMMARIES: [&str; 8] = ["total", "totals", "subtotal", "grand total", "sum", "summe", "mean", "average"];

/// A run of rows under a line that counts them.
#[derive(Clone, Copy)]
struct Block {
    line: u64,
    count: u64,
    rows: u64,
}

struct Table<'a> {
    plan: Plan,
    layout: Layout,
    points: &'a mut Collector,
    extension: &'a str,
    /// The caller has not named the columns, so each scan may have its own.
    may_vary: bool,
    cells: Vec<Cell>,
    block: Option<Block>,
    rows: u64,
    /// The rows after the counted ones are their normals, as in PWN.
    in_normals: bool,
    /// Lines of text among the points: how many, how many in a row, and the first.
    passed: u64,
    passed_in_a_row: u64,
    first_passed: String,
}

pub fn read(input: &mut Input<'_>, extension: &str, columns: Option<&str>, points: &mut Collector) -> Result<()> {
    let lines = first_lines(input)?;
    let plan = Plan::new(first_block(&lines), extension, columns, points)?;
    let layout = Layout::new(&plan.roles, None, points)?;
    let (preamble, rows) = lines.split_at(plan.first_row);
    if let Some(remaining) = input.remaining() {
        let bytes: u64 = rows.iter().map(|line| line.len() as u64 + 1).sum();
        let count = rows.iter().filter(|line| line.len() >= 5).count() as u64;
        points.expect_about(count + remaining.saturating_mul(count) / bytes)?;
    }
    let mut table = Table {
        plan,
        layout,
        points,
        extension,
        may_vary: columns.is_none(),
        cells: Vec::new(),
        block: None,
        rows: 0,
        in_normals: false,
        passed: 0,
        passed_in_a_row: 0,
        first_passed: String::new(),
    };
    let skipped = table.preamble(preamble, rows)?;
    if let Some(share) = table.points.claim_lines(input)? {
        return table.read_share(&rows[skipped..], &share, input);
    }
    let mut at = (preamble.len() + skipped) as u64;
    for line in &rows[skipped..] {
        at += 1;
        let is_last = at == lines.len() as u64 && input.peek(1)?.is_empty();
        table.line(line, at).map_err(|error| if is_last { table.last_line_error(error, at) } else { error })?;
    }
    while let Some((line, breaks)) = input.row()? {
        at += 1;
        if let Err(error) = table.line(line, at) {
            return Err(if input.peek(1)?.is_empty() { table.last_line_error(error, at) } else { error });
        }
        at += breaks;
    }
    table.finish(at)
}

fn first_lines(input: &mut Input<'_>) -> Result<Vec<Vec<u8>>> {
    let (mut lines, mut rows) = (Vec::new(), 0);
    while rows < SAMPLE_ROWS && input.offset() < limits::HEADER_BYTES {
        let Some((line, breaks)) = input.row()? else { break };
        rows += usize::from(
            cells::comment(line).is_none() && Separator::Any.split(line).filter_map(number::parse).count() >= 3,
        );
        lines.push(without_padding(line).to_vec());
        lines.extend((0..breaks).map(|_| Vec::new()));
    }
    Ok(lines)
}

/// Where one counted block follows another, as in PTS, each may have columns of its own.
fn first_block(lines: &[Vec<u8>]) -> &[Vec<u8>] {
    let count = |at: usize| usize::try_from(number::parse_count(lines.get(at)?.trim_ascii())?).ok();
    let end = count(0).filter(|&count| count > 0).and_then(|count| count.checked_add(1));
    &lines[..end.filter(|&end| count(end).is_some()).unwrap_or(lines.len())]
}

/// `line` without the zeros or DOS's end-of-file mark that may end a file.
#[inline]
fn without_padding(line: &[u8]) -> &[u8] {
    &line[..line.iter().rposition(|byte| !matches!(byte, 0 | 0x1a)).map_or(0, |last| last + 1)]
}

impl Table<'_> {
    /// Looks through the lines before the first of `rows`, and says how many of `rows` are really a header.
    fn preamble(&mut self, lines: &[Vec<u8>], rows: &[Vec<u8>]) -> Result<usize> {
        for (at, line) in (1..).zip(lines) {
            let names = self.plan.separator.split(cells::comment(line).unwrap_or(line));
            if fields::are_degrees(names, &self.plan.roles) {
                self.points.declare(Declared { in_degrees: true, ..Declared::default() });
            }
            self.plan.separator.read(line, &mut self.cells);
            let numbers = cells::numbers(&self.cells);
            if cells::comment(line).is_some() || self.cells.iter().all(|&cell| cell == Cell::Empty) {
                continue;
            } else if let Some(count) = self.count() {
                self.block = Some(Block { line: at, count, rows: 0 });
            } else if (numbers >= 3 && !self.cells.contains(&Cell::Text)) || self.is_spoiled_row() {
                return Err(self.misfit(line, at));
            } else if numbers >= 2 && self.cells[0] != Cell::Text || numbers + 1 >= *self.plan.widths.start() {
                self.pass(line, at)?;
            } else {
                // A number above a title is part of the title.
                self.block = self.block.filter(|_| plan::header(line, self.plan.separator).is_some());
            }
        }
        if self.block.is_some() && self.plan.roles.len() == 3 {
            self.points.expect_faces();
        }
        // pandas calls unnamed columns 0, 1, 2.
        let is_numbered =
            |line: &[u8]| line.strip_prefix(b",").unwrap_or(line).starts_with(b"0,1,2") && !line.contains(&b'.');
        let numbered = lines.is_empty() && is_numbered(&rows[0]) && rows.get(1).is_some_and(|row| row.contains(&b'.'));
        if numbered {
            self.pass(&rows[0], 1)?;
        }
        Ok(usize::from(numbered))
    }

    /// The first share has the rows that all were planned from. A count below those, or a line that is passed over, is
    /// irregular.
    fn read_share(mut self, first_rows: &[Vec<u8>], share: &Lines, input: &mut Input<'_>) -> Result<()> {
        let (announced, passed) = (self.block.take().map(|block| block.count), self.passed);
        let mut visit =
            |line: &[u8]| self.line(line, 0).and(if self.passed == passed { Ok(()) } else { Err(irregular()) });
        first_rows.iter().filter(|_| share.is_first).try_for_each(|line| visit(line))?;
        share.each(input, visit)?;
        self.points.count_rows(self.rows, announced);
        self.finish(0)
    }

    /// Whether the cells are those of a row but for one slip. A title may have numbers too, but seldom fractions.
    fn is_spoiled_row(&self) -> bool {
        let fractions = self.cells.iter().filter_map(|cell| cell.number()).filter(|value| value.fract() != 0.0);
        self.plan.widths.contains(&self.cells.len()) && fractions.count() >= 2
    }

    /// The line's one cell, if that is a whole number.
    fn count(&self) -> Option<u64> {
        let (first, rest) = self.cells.split_first()?;
        let count = first.number().filter(|&count| count as u64 as f64 == count)?;
        rest.iter().all(|&cell| cell == Cell::Empty).then_some(count as u64)
    }

    #[inline]
    fn line(&mut self, line: &[u8], at: u64) -> Result<()> {
        if line.is_empty() {
            return Ok(());
        } else if cells::comment(line).is_some() {
            return self.check_header(line, at).map(drop);
        }
        let line = without_padding(line);
        self.plan.separator.read(line, &mut self.cells);
        if cells::width(&self.cells) < 2 || !self.plan.fits(&self.cells) {
            return self.other_line(line, at);
        }
        if self.cells[0] == Cell::Text && self.is_summary(line) {
            return self.pass(line, at);
        }
        let mut row = Row::default();
        for (cell, &role) in self.cells.iter().zip(&self.plan.roles) {
            row[role as usize] = cell.number().unwrap_or(f64::NAN);
        }
        (self.rows, self.passed_in_a_row) = (self.rows + 1, 0);
        if let Some(block) = &mut self.block {
            let triple = [row[0], row[1], row[2]];
            if block.rows == block.count && self.rows == block.count + 1 && self.plan.roles.len() == 3 {
                self.in_normals = block.count > 0 && (self.extension == "pwn" || guess::is_unit(triple));
            }
            block.rows += 1;
            if self.in_normals {
                self.points.add_normal((block.rows - block.count - 1) as u32, triple);
                return Ok(());
            }
        }
        if row[Role::Packed as usize] != 0.0 {
            row[Role::Packed as usize] = fields::packed_from_text(row[Role::Packed as usize]);
        }
        self.layout.push(&row, self.points)
    }

    fn is_summary(&self, line: &[u8]) -> bool {
        let label = self.plan.separator.split(line).next().unwrap_or_default();
        SUMMARIES
            .iter()
            .any(|summary| label.strip_suffix(b":").unwrap_or(label).eq_ignore_ascii_case(summary.as_bytes()))
    }

    /// A line that is not a point: blank, a count, the header again, a title, or a fault.
    #[cold]
    fn other_line(&mut self, line: &[u8], at: u64) -> Result<()> {
        if self.cells.iter().all(|&cell| cell == Cell::Empty) || self.check_header(line, at)? {
            return Ok(());
        }
        if let Some(count) = self.count().filter(|_| self.block.is_some() && !self.in_normals) {
            self.close_block();
            self.block = Some(Block { line: at, count, rows: 0 });
            return Ok(());
        }
        if self.count() == Some(self.rows) {
            return self.pass(line, at);
        }
        let starts_with_text = self.cells.iter().find(|&&cell| cell != Cell::Empty) == Some(&Cell::Text);
        let is_other_shape = self.plan.roles[0] != Role::Ignored && self.cells.len() != *self.plan.widths.start();
        if starts_with_text && (cells::numbers(&self.cells) < 2 || is_other_shape) {
            return self.pass(line, at);
        }
        let starts_scan = self.rows > 0 && self.block.is_some_and(|block| block.rows == 0);
        if starts_scan && self.may_vary && cells::numbers(&self.cells) == self.cells.len() {
            return self.change_columns(line, at);
        }
        Err(self.misfit(line, at))
    }

    /// Reads on from the first row of a scan that has other columns of PTS than the one before.
    fn change_columns(&mut self, line: &[u8], at: u64) -> Result<()> {
        let values: Vec<f64> = self.cells.iter().filter_map(|cell| cell.number()).collect();
        let names = match values[..] {
            [_, _, _] => "x,y,z",
            [_, _, _, _] => "x,y,z,_",
            [_, _, _, x, y, z] if guess::is_unit([x, y, z]) => "x,y,z,nx,ny,nz",
            [_, _, _, _, _, _] => "x,y,z,r,g,b",
            [_, _, _, _, _, _, _] => "x,y,z,_,r,g,b",
            _ => return Err(self.misfit(line, at)),
        };
        self.points.warn(format!("From line {at} on, the columns were read as {names}."));
        (self.plan.roles, self.plan.widths) = (fields::from_option(names)?, values.len()..=values.len());
        self.layout = Layout::new(&self.plan.roles, None, self.points)?;
        self.points.restart_colors(ColorRange::Unit);
        self.line(line, at)
    }

    /// Whether `line` repeats the header. Other columns from here on would be misread, and are refused.
    fn check_header(&self, line: &[u8], at: u64) -> Result<bool> {
        let Some(roles) = plan::header(line, self.plan.separator) else { return Ok(false) };
        let agree = roles.iter().zip(&self.plan.roles).all(|(new, old)| new == old || *old == Role::Ignored);
        if agree || roles.len() != self.plan.roles.len() || *self.plan.widths.end() == usize::MAX {
            return Ok(true);
        }
        Err(malformed(format!("line {at}, {}, names other columns than those above it", quote(line))))
    }

    fn pass(&mut self, line: &[u8], at: u64) -> Result<()> {
        if self.passed == 0 {
            self.first_passed = format!("line {at}, {}", quote(line));
        }
        (self.passed, self.passed_in_a_row) = (self.passed + 1, self.passed_in_a_row + 1);
        if self.passed_in_a_row > MAX_TEXT_LINES {
            return Err(malformed(format!("the {MAX_TEXT_LINES} lines up to line {at} are not points")));
        }
        Ok(())
    }

    /// Why the cells of `line` are not a row.
    fn misfit(&self, line: &[u8], at: u64) -> Error {
        let mut cells = self.plan.separator.split(line).zip(&self.plan.roles);
        if let Some((cell, role)) = cells.find(|&(cell, &role)| role != Role::Ignored && Cell::of(cell) == Cell::Text) {
            return malformed(format!("line {at} has {} in place of a number for {}", quote(cell), role.name()));
        }
        let (found, least) = (self.cells.len(), *self.plan.widths.start());
        let wanted = if found < least { least } else { *self.plan.widths.end() };
        let advice = if found >= 3 { "; to read only the first few, name them with the columns option" } else { "" };
        malformed(format!("line {at}, {}, has {found} columns in place of {wanted}{advice}", quote(line)))
    }

    /// A last line that lacks cells means that the file was cut there.
    fn last_line_error(&self, error: Error, at: u64) -> Error {
        match self.block {
            _ if self.cells.len() >= *self.plan.widths.start() => error,
            Some(block) if block.rows < block.count => self.cut_block(block, at),
            _ => cut_short(format!("it ends inside line {at}, after {} points", self.rows)),
        }
    }

    fn cut_block(&self, block: Block, at: u64) -> Error {
        let announced = (self.rows - block.rows).saturating_add(block.count);
        cut_after(self.rows, announced, &format!("points, by the count on line {}", block.line), &format!("line {at}"))
    }

    fn close_block(&mut self) {
        if let Some(Block { line, count, rows }) = self.block.filter(|block| block.rows != block.count) {
            self.points.warn(format!("Line {line} counts {count} points, but {rows} follow it. They were all read."));
        }
    }

    fn finish(mut self, at: u64) -> Result<()> {
        match self.block {
            Some(Block { count, rows, .. }) if self.in_normals && rows < 2 * count => {
                return Err(cut_after(rows - count, count, "normals", &format!("line {at}")));
            }
            Some(Block { line, count, rows }) if self.in_normals && rows > 2 * count => {
                return Err(malformed(format!(
                    "line {line} counts {count} points and normals, but {rows} rows follow"
                )));
            }
            Some(block) if block.rows < block.count => return Err(self.cut_block(block, at)),
            _ if self.in_normals => {}
            _ => self.close_block(),
        }
        match self.passed {
            0 => {}
            1 => self.points.warn(format!("One line is not a point, and was skipped: {}.", self.first_passed)),
            count => {
                self.points.warn(format!("{count} lines are not points, and were skipped, from {}.", self.first_passed))
            }
        }
        Ok(())
    }
}
