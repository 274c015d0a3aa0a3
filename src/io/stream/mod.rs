//! A file as a stream of bytes, lines or words, through one buffer, with gzip and wide text decoded on the way.

mod gzip;
mod part;
mod quoted;
mod stash;
mod wide_text;

use std::io::{self, Read, Seek};
use std::ops::Range;

pub use self::part::{Extent, Part, Shared};
pub use self::stash::Stash;
use super::fault::{too_large, unreadable};
use super::limits;
use crate::{Error, ErrorCode, Result};

/// Bytes asked of the source at a time. In a browser each read is a call into the file system.
const BUFFER_BYTES: usize = 1 << 20;

/// Where a file's bytes come from.
pub trait Source: Read + Seek {}

impl<T: Read + Seek> Source for T {}

enum Reader<'a> {
    /// A file as it is, in which bytes can be passed over without reading them.
    Plain(&'a mut dyn Source),
    Decoded(Box<dyn Read + 'a>),
}

/// A stream that knows its place.
pub struct Input<'a> {
    reader: Reader<'a>,
    /// `buffer[start..end]` is read and not yet consumed.
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// Bytes of the stream before `buffer[0]`.
    passed: u64,
    /// The stream's length, where no decoder hides it.
    length: Option<u64>,
    /// Line ends consumed.
    lines: u64,
    /// The last line ended in CR, so an LF that follows belongs to it.
    after_cr: bool,
    /// A decoder's input was cut short. The stream ends there, so that its reader can say how far it got.
    cut: Option<Error>,
    /// Where the last row starts whose quote did not close within the limit.
    open_quote: Option<u64>,
}

impl<'a> Input<'a> {
    /// The source must be at its start.
    pub fn new(source: &'a mut dyn Source, length: u64) -> Self {
        Self::of(Reader::Plain(source), Some(length))
    }

    fn decoded(reader: impl Read + 'a) -> Self {
        Self::of(Reader::Decoded(Box::new(reader)), None)
    }

    fn of(reader: Reader<'a>, length: Option<u64>) -> Self {
        let size = length.map_or(BUFFER_BYTES, |length| length.min(BUFFER_BYTES as u64) as usize + 1);
        Self {
            reader,
            buffer: vec![0; size],
            start: 0,
            end: 0,
            passed: 0,
            length,
            lines: 0,
            after_cr: false,
            cut: None,
            open_quote: None,
        }
    }

    /// The stream inside a gzip wrapper, if this is one, and whether it was.
    pub fn unzipped(mut self) -> Result<(Self, bool)> {
        let zipped = self.peek(3)?.starts_with(&[0x1f, 0x8b, 8]);
        Ok((if zipped { Self::decoded(gzip::Inflater::new(self)) } else { self }, zipped))
    }

    /// The stream without a byte-order mark, and in UTF-8 if it was in UTF-16 or UTF-32.
    pub fn narrowed(mut self) -> Result<Self> {
        if let Some(encoding) = wide_text::Encoding::of(self.peek(64)?) {
            self = Self::decoded(wide_text::Narrower::new(self, encoding));
        }
        while self.peek(3)?.starts_with("\u{feff}".as_bytes()) {
            self.start += 3;
        }
        Ok(self)
    }

    /// Bytes consumed.
    pub fn offset(&self) -> u64 {
        self.passed + self.start as u64
    }

    /// Bytes left, where that is known.
    pub fn remaining(&self) -> Option<u64> {
        self.length.map(|length| length.saturating_sub(self.offset()))
    }

    /// The number of the line that [`Self::line`] gave last. [`Self::word`] gives words of the next.
    pub fn line_number(&self) -> u64 {
        self.lines
    }

    /// The place of the stream's end, once a read has met it.
    pub fn end_place(&self) -> String {
        format!("byte {}", self.passed + self.end as u64)
    }

    /// Fails if the stream has ended early. Its reader may not have noticed.
    pub fn check_whole(&self) -> Result<()> {
        self.cut.clone().map_or(Ok(()), Err)
    }

    /// Appends the next `count` bytes to `bytes`, which grows only as they arrive. False if the stream ends sooner.
    pub fn append_to(&mut self, bytes: &mut Vec<u8>, mut count: u64) -> Result<bool> {
        while let piece @ [_, ..] = self.records(1, count)? {
            bytes.try_reserve(piece.len()).map_err(|_| too_large("a part of the file does not fit in memory"))?;
            bytes.extend_from_slice(piece);
            count -= piece.len() as u64;
        }
        Ok(count == 0)
    }

    /// Reads more behind what is buffered. False at the stream's end.
    #[cold]
    fn refill(&mut self) -> Result<bool> {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            self.passed += self.start as u64;
            (self.start, self.end) = (0, self.end - self.start);
        }
        if self.end == self.buffer.len() {
            self.buffer.resize(2 * self.end, 0);
        }
        loop {
            let outcome = match &mut self.reader {
                Reader::Plain(source) => source.read(&mut self.buffer[self.end..]),
                Reader::Decoded(reader) => reader.read(&mut self.buffer[self.end..]),
            };
            match outcome {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => {
                    let error = unreadable(error);
                    if error.code() != ErrorCode::Truncated {
                        return Err(error);
                    }
                    (self.cut, self.reader) = (Some(error), Reader::Decoded(Box::new(io::empty())));
                }
                Ok(count) => {
                    self.end += count;
                    return Ok(count > 0);
                }
            }
        }
    }

    /// The bytes ahead: at least `count`, unless the stream ends sooner.
    #[inline]
    pub fn peek(&mut self, count: usize) -> Result<&[u8]> {
        while self.end - self.start < count && self.refill()? {}
        Ok(&self.buffer[self.start..self.end])
    }

    /// The next `count` bytes, or `None` if the stream ends sooner.
    #[inline]
    pub fn take_bytes(&mut self, count: usize) -> Result<Option<&[u8]>> {
        if self.peek(count)?.len() < count {
            return Ok(None);
        }
        self.start += count;
        Ok(Some(&self.buffer[self.start - count..self.start]))
    }

    /// From one to `most` whole records of `size` bytes, or nothing if the stream ends first.
    pub fn records(&mut self, size: usize, most: u64) -> Result<&[u8]> {
        let count = ((self.peek(size)?.len() / size) as u64).min(most) as usize;
        Ok(self.take_bytes(count * size)?.unwrap_or_default())
    }

    /// Passes over up to `count` bytes, and says how many there were.
    pub fn skip(&mut self, count: u64) -> Result<u64> {
        let (within, buffered) = (count.min(self.remaining().unwrap_or(0)), (self.end - self.start) as u64);
        if let Reader::Plain(source) = &mut self.reader
            && within > buffered
        {
            self.passed += self.start as u64 + within;
            (self.start, self.end) = (0, 0);
            return source.seek(io::SeekFrom::Start(self.passed)).map(|_| within).map_err(unreadable);
        }
        let mut left = count;
        while left > 0 {
            match self.records(1, left)?.len() {
                0 => break,
                skipped => left -= skipped as u64,
            }
        }
        Ok(count - left)
    }

    /// Makes room to look further ahead in a line. False at the stream's end.
    fn extend_line(&mut self) -> Result<bool> {
        if self.end - self.start > limits::ROW_BYTES {
            return Err(too_large(format!("line {} is longer than the limit of 1 MiB", self.lines + 1)));
        }
        self.refill()
    }

    /// Consumes the LF of a CRLF whose CR ended the last line, and says whether there was one.
    #[inline]
    pub fn finish_line_end(&mut self) -> Result<bool> {
        let found = std::mem::take(&mut self.after_cr) && self.peek(1)?.first() == Some(&b'\n');
        self.start += usize::from(found);
        Ok(found)
    }

    /// Whether the last line ended in a CR that no LF has been seen to follow.
    pub fn is_after_cr(&self) -> bool {
        self.after_cr
    }

    /// The next line, without its LF, CR or CRLF.
    pub fn line(&mut self) -> Result<Option<&[u8]>> {
        Ok(self.next_line()?.map(|line| &self.buffer[line]))
    }

    /// Where that is in the buffer.
    #[inline]
    fn next_line(&mut self) -> Result<Option<Range<usize>>> {
        self.finish_line_end()?;
        let mut searched = 0;
        let (length, ending) = loop {
            if let Some(found) = memchr::memchr2(b'\n', b'\r', &self.buffer[self.start + searched..self.end]) {
                self.after_cr = self.buffer[self.start + searched + found] == b'\r';
                break (searched + found, 1);
            }
            searched = self.end - self.start;
            if !self.extend_line()? {
                if searched == 0 {
                    return Ok(None);
                }
                break (searched, 0);
            }
        };
        let first = self.start;
        self.start += length + ending;
        self.lines += 1;
        Ok(Some(first..first + length))
    }

    /// Passes over blanks, and says whether the line or the stream ends there.
    #[inline]
    pub fn at_line_end(&mut self) -> Result<bool> {
        loop {
            match self.peek(1)?.first() {
                None | Some(b'\n' | b'\r') => return Ok(true),
                Some(..=b' ') => (self.start, self.after_cr) = (self.start + 1, false),
                Some(_) => return Ok(false),
            }
        }
    }

    /// The next run of bytes between blanks or line ends.
    #[inline]
    pub fn word(&mut self) -> Result<Option<&[u8]>> {
        loop {
            let Some(&byte) = self.peek(1)?.first() else { return Ok(None) };
            if byte > b' ' {
                break;
            }
            self.lines += u64::from(byte == b'\r' || (byte == b'\n' && !self.after_cr));
            (self.start, self.after_cr) = (self.start + 1, byte == b'\r');
        }
        self.after_cr = false;
        let mut length = 0;
        loop {
            length += self.buffer[self.start + length..self.end].iter().take_while(|&&byte| byte > b' ').count();
            if self.start + length < self.end || !self.extend_line()? {
                return self.take_bytes(length);
            }
        }
    }
}

impl Read for Input<'_> {
    /// The LAZ decoder asks for one byte at a time.
    #[inline]
    fn read_exact(&mut self, into: &mut [u8]) -> io::Result<()> {
        let bytes = self.take_bytes(into.len()).map_err(io::Error::other)?;
        into.copy_from_slice(bytes.ok_or(io::ErrorKind::UnexpectedEof)?);
        Ok(())
    }

    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let bytes = self.records(1, into.len() as u64).map_err(io::Error::other)?;
        into[..bytes.len()].copy_from_slice(bytes);
        Ok(bytes.len())
    }
}
