//! The rows of a PLY element, in text or in binary.

use super::header::{Element, Encoding, Property};
use crate::io::fault::{cut_after, malformed, quote};
use crate::io::number::{self, Scalar};
use crate::io::stream::Input;
use crate::{Error, Result};

pub struct Body<'a, 'b> {
    pub input: &'a mut Input<'b>,
    pub encoding: Encoding,
    /// Whether rows of text end where lines do. The first row decides, and then a missing or extra value shows.
    pub rows_end_lines: Option<bool>,
}

impl Body<'_, '_> {
    /// Reads row `index` of `element`, and gives each value to `visit` with the number of its property.
    #[inline]
    pub fn row(&mut self, element: &Element, index: u64, mut visit: impl FnMut(usize, f64)) -> Result<()> {
        for (column, Property { scalar, list, .. }) in element.properties.iter().enumerate() {
            let length = match list {
                Some(list) => self.value(*list)?.ok_or_else(|| self.cut_short(element, index))?,
                None => 1.0,
            };
            if f64::from(length as u32) != length {
                return Err(malformed(format!("{} gives a list the length {length}", self.place())));
            }
            for _ in 0..length as u32 {
                visit(column, self.value(*scalar)?.ok_or_else(|| self.cut_short(element, index))?);
            }
        }
        if self.encoding == Encoding::Ascii {
            let ends_line = self.input.at_line_end()?;
            if *self.rows_end_lines.get_or_insert(ends_line) && !ends_line {
                let (place, name) = (self.place(), quote(&element.name));
                return Err(malformed(format!("{place} or the one before lacks the values of one {name} row")));
            }
        }
        Ok(())
    }

    /// Passes over all of `element`.
    pub fn skip(&mut self, element: &Element) -> Result<()> {
        match self.fixed_size(element) {
            _ if element.properties.is_empty() => Ok(()),
            Some(size) => match self.input.skip(element.count.saturating_mul(size as u64))? / size as u64 {
                rows if rows < element.count => Err(self.cut_short(element, rows)),
                _ => Ok(()),
            },
            None => (0..element.count).try_for_each(|index| self.row(element, index, |_, _| {})),
        }
    }

    /// The bytes in each row of `element`, where they are all alike.
    pub fn fixed_size(&self, element: &Element) -> Option<usize> {
        let fixed = self.encoding != Encoding::Ascii && element.properties.iter().all(|it| it.list.is_none());
        fixed.then(|| element.properties.iter().map(|property| property.scalar.size()).sum())
    }

    /// `None` at the end of the file. Digits are read in full, whatever type the header gives them.
    #[inline]
    fn value(&mut self, scalar: Scalar) -> Result<Option<f64>> {
        if let Encoding::Binary { big_endian } = self.encoding {
            return Ok(self.input.take_bytes(scalar.size())?.map(|bytes| scalar.decode(bytes, big_endian)));
        }
        let Some(word) = self.input.word()? else { return Ok(None) };
        if let Some(value) = number::parse(word) {
            return Ok(Some(value));
        }
        let word = quote(word);
        // The file may end in the middle of a number.
        if self.input.peek(1)?.is_empty() {
            return Ok(None);
        }
        Err(malformed(format!("{} has {word} in place of a number", self.place())))
    }

    pub fn place(&self) -> String {
        match self.encoding {
            Encoding::Ascii => format!("line {}", self.input.line_number() + 1),
            Encoding::Binary { .. } => format!("byte {}", self.input.offset()),
        }
    }

    #[cold]
    pub fn cut_short(&self, element: &Element, found: u64) -> Error {
        let things = match &element.name[..] {
            _ if element.is_vertices() => "points".to_owned(),
            b"face" => "faces".to_owned(),
            name => format!("{} rows", quote(name)),
        };
        let place = if self.encoding == Encoding::Ascii { self.place() } else { self.input.end_place() };
        cut_after(found, element.count, &things, &place)
    }
}

impl Element {
    pub fn is_vertices(&self) -> bool {
        matches!(&self.name[..], b"vertex" | b"vertices" | b"point" | b"points")
    }

    pub fn column(&self, names: &[&[u8]]) -> Option<usize> {
        self.properties.iter().position(|property| names.contains(&&property.name[..]))
    }
}
