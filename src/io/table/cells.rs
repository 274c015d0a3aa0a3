//! Splits a line of a table into cells.

use crate::io::number;

/// What spreadsheets and statistics programs write for no value, in lower case.
const NO_VALUE: [&[u8]; 9] = [b"", b"-", b"?", b"na", b"n/a", b"#n/a", b"null", b"none", b"missing"];

/// No-break and thin spaces, and the byte-order marks of files that were joined.
const WIDE_BLANKS: [&[u8]; 5] = [b"\xc2\xa0", b"\xe2\x80\xaf", b"\xe2\x80\x89", b"\xe3\x80\x80", b"\xef\xbb\xbf"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell {
    Number(f64),
    Empty,
    Text,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    /// Each one ends a cell, so cells may be empty.
    Byte(u8),
    /// Runs of spaces and tabs.
    Blanks,
    /// Runs of blanks, punctuation and brackets, as in `(1.0, 2.0, 3.0) 255 0 0`.
    Any,
}

impl Separator {
    /// The separators that leave commas to be decimal marks come before those that do not.
    pub const ALL: [Self; 6] =
        [Self::Byte(b';'), Self::Byte(b'\t'), Self::Byte(b'|'), Self::Byte(b','), Self::Blanks, Self::Any];

    #[inline]
    fn matches(self, byte: u8) -> bool {
        match self {
            Self::Byte(separator) => byte == separator,
            Self::Blanks => byte <= b' ',
            Self::Any => byte <= b' ' || b",;|:()[]".contains(&byte),
        }
    }

    /// The cells of `line`, without their quotes and the blanks around them.
    #[inline]
    pub fn split(self, line: &[u8]) -> impl Iterator<Item = &[u8]> {
        let mut rest = Some(line);
        std::iter::from_fn(move || {
            let mut text = rest?;
            if !matches!(self, Self::Byte(_)) {
                text = &text[text.iter().position(|&byte| !self.matches(byte))?..];
            }
            let opening = text.iter().position(|&byte| byte != b' ').filter(|&at| text[at] == b'"');
            let quoted = opening.map_or(0, |opening| closing_quote(text, opening));
            let end = text[quoted..].iter().position(|&byte| self.matches(byte)).map_or(text.len(), |at| quoted + at);
            rest = text.get(end + 1..);
            Some(match text[..end].trim_ascii() {
                [b'"', inside @ .., b'"'] | [b'\'', inside @ .., b'\''] => inside.trim_ascii(),
                cell => cell,
            })
        })
    }

    /// Fills `cells` from `line`.
    #[inline]
    pub fn read(self, line: &[u8], cells: &mut Vec<Cell>) {
        cells.clear();
        cells.extend(self.split(line).map(Cell::of));
    }
}

/// Where the quote at `opening` closes, or 0 if it never does. Two quotes in a row stand for one.
fn closing_quote(text: &[u8], opening: usize) -> usize {
    let mut at = opening + 1;
    while at < text.len() {
        match text[at..] {
            [b'"', b'"', ..] => at += 2,
            [b'"', ..] => return at,
            _ => at += 1,
        }
    }
    0
}

impl Cell {
    #[inline]
    pub fn of(text: &[u8]) -> Self {
        number::parse(text).map_or_else(|| Self::unusual(text), Self::Number)
    }

    fn unusual(text: &[u8]) -> Self {
        if NO_VALUE.iter().any(|word| text.eq_ignore_ascii_case(word)) {
            return Self::Empty;
        }
        if let Some(bare) = WIDE_BLANKS.iter().find_map(|it| text.strip_prefix(*it).or(text.strip_suffix(*it))) {
            return if bare.len() < 64 { Self::of(bare) } else { Self::Text };
        }
        parse_grouped(text).map_or(Self::Text, Self::Number)
    }

    pub fn number(self) -> Option<f64> {
        if let Self::Number(value) = self { Some(value) } else { None }
    }
}

/// A number with its thousands marked, where the marks cannot be decimal: `1,234.5`, `1.234.567` or `1'234,5`.
fn parse_grouped(text: &[u8]) -> Option<f64> {
    let text = str::from_utf8(text).ok()?;
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let mark =
        unsigned.chars().find(|it| !it.is_ascii_digit()).filter(|&it| ",.'’\u{a0}\u{202f}\u{2009}".contains(it))?;
    let whole = unsigned.split(|it| it != mark && (it == '.' || it == ',')).next()?;
    let mut groups = whole.split(mark);
    let is_grouped = (1..=3).contains(&groups.next()?.len()) && groups.all(|group| group.len() == 3);
    if is_grouped && !unsigned[whole.len()..].contains(mark) {
        number::parse(text.replace(mark, "").as_bytes())
    } else {
        None
    }
}

/// How many of `cells` are numbers.
pub fn numbers(cells: &[Cell]) -> usize {
    cells.iter().filter(|cell| cell.number().is_some()).count()
}

/// The cells up to the last number.
#[inline]
pub fn width(cells: &[Cell]) -> usize {
    cells.iter().rposition(|cell| cell.number().is_some()).map_or(0, |last| last + 1)
}

/// `line` without its comment mark, if it starts with one.
#[inline]
pub fn comment(line: &[u8]) -> Option<&[u8]> {
    let line = line.trim_ascii_start();
    let marks = line.iter().take_while(|byte| b"#%/!".contains(byte)).count();
    (marks > 0 && !line.starts_with(b"#N/A")).then(|| &line[marks..])
}
