//! Rows of a table whose quoted cells may hold line breaks.

use super::Input;
use crate::{Error, ErrorCode, Result};

/// A quoted cell that has not closed within this many bytes is a stray quote.
const LONGEST_CELL: usize = 1 << 16;

const SEPARATORS: &[u8] = b",;\t|";

/// Whether `line` ends inside a cell that starts with a quote.
#[inline]
fn ends_inside_quotes(line: &[u8]) -> bool {
    let mut inside = false;
    for at in memchr::memchr_iter(b'"', line) {
        let before = line[..at].iter().rfind(|&&byte| byte != b' ');
        // Two quotes in a row close the cell and open it again.
        inside = !inside && before.is_none_or(|byte| SEPARATORS.contains(byte) || line[at - 1] == b'"');
    }
    inside
}

/// Where the quoted cell that runs into `text` closes.
fn closing(text: &[u8]) -> Option<usize> {
    let mut at = 0;
    loop {
        at += memchr::memchr(b'"', text.get(at..)?)?;
        match text.get(at + 1) {
            Some(b'"') => at += 2,
            Some(next) if !SEPARATORS.contains(next) && *next > b' ' => return None,
            _ => return Some(at),
        }
    }
}

impl Input<'_> {
    /// Adds the likely cause to an error of a table.
    pub fn blame_quote(&self, error: Error) -> Error {
        match self.open_quote.filter(|_| !matches!(error.code(), ErrorCode::Io | ErrorCode::TooManyPoints)) {
            Some(start) => Error::new(
                error.code(),
                format!(
                    "{error}; the row at byte {start} has a quoted cell that does not close within the limit of 64 KiB"
                ),
            ),
            None => error,
        }
    }

    /// The next row, with blanks for the line breaks inside its quotes, and the count of those.
    #[inline]
    pub fn row(&mut self) -> Result<Option<(&[u8], u64)>> {
        let mut breaks = 0;
        loop {
            let Some(line) = self.next_line()? else { return Ok(None) };
            if !ends_inside_quotes(&self.buffer[line.clone()]) {
                return Ok(Some((&self.buffer[line], breaks)));
            }
            (self.start, self.after_cr, self.lines) = (line.start, false, self.lines - 1);
            let rest = &self.peek(line.len() + LONGEST_CELL)?[line.len()..];
            let is_long = line.len() + rest.len() >= LONGEST_CELL;
            let Some(end) = closing(&rest[..rest.len().min(LONGEST_CELL)]).filter(|_| line.len() < LONGEST_CELL) else {
                self.open_quote = is_long.then(|| self.offset()).or(self.open_quote);
                return Ok(self.line()?.map(|line| (line, breaks)));
            };
            let cell = &mut self.buffer[self.start + line.len()..][..end];
            for at in 0..end {
                if b"\r\n".contains(&cell[at]) {
                    breaks += u64::from(!cell[at..].starts_with(b"\r\n"));
                    cell[at] = b' ';
                }
            }
        }
    }
}
