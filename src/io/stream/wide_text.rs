//! Turns UTF-16 and UTF-32 into UTF-8.

use std::io::{self, Read};

use super::Input;

#[derive(Clone, Copy)]
pub struct Encoding {
    /// Bytes in a code unit.
    width: usize,
    big_endian: bool,
}

impl Encoding {
    /// The wide encoding of the text that starts with `head`: by its byte-order mark, or by ASCII between zeros.
    pub fn of(head: &[u8]) -> Option<Self> {
        let encodings = [(4, false), (4, true), (2, false), (2, true)];
        encodings.into_iter().map(|(width, big_endian)| Self { width, big_endian }).find(|encoding| {
            let units = || head.chunks_exact(encoding.width).take(16).map(|unit| encoding.decode(unit));
            let ascii = units().filter(|unit| matches!(unit, 9 | 10 | 13 | 32..127)).count();
            units().next() == Some(0xfeff) || (ascii >= 12 && units().all(|unit| (9..0x2100).contains(&unit)))
        })
    }

    fn decode(self, unit: &[u8]) -> u32 {
        let append = |value: u32, &byte: &u8| value << 8 | u32::from(byte);
        if self.big_endian { unit.iter().fold(0, append) } else { unit.iter().rfold(0, append) }
    }
}

pub struct Narrower<'a> {
    input: Input<'a>,
    encoding: Encoding,
    text: io::Cursor<String>,
}

impl<'a> Narrower<'a> {
    pub fn new(input: Input<'a>, encoding: Encoding) -> Self {
        Self { input, encoding, text: io::Cursor::default() }
    }
}

impl Read for Narrower<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        if self.text.position() == self.text.get_ref().len() as u64 {
            let Self { encoding, .. } = *self;
            let units = self.input.records(encoding.width, u64::MAX).map_err(io::Error::other)?;
            // Surrogate pairs can only be in titles and comments, so they need not survive.
            let characters = units.chunks_exact(encoding.width).map(|unit| char::from_u32(encoding.decode(unit)));
            self.text = io::Cursor::new(characters.map(|found| found.unwrap_or(char::REPLACEMENT_CHARACTER)).collect());
            if self.text.get_ref().is_empty() {
                self.input.check_whole().map_err(io::Error::other)?;
            }
        }
        self.text.read(into)
    }
}
