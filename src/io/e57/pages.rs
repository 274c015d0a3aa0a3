//! An E57 file as its content: pages of 1 kB, each without the checksum that ends it.

use std::io::SeekFrom;

use crc::{CRC_32_ISCSI, Crc};

use crate::Result;
use crate::io::fault::{cut_short, malformed, too_large, unreadable};
use crate::io::number::array;
use crate::io::stream::Source;

const PAGE_BYTES: u64 = 1024;
const CONTENT_BYTES: u64 = 1020;
const HEADER_BYTES: u64 = 48;
/// Asked of the source at a time.
const WINDOW_BYTES: u64 = 256 * PAGE_BYTES;
/// Its tree takes some times as much memory.
const MAX_XML_BYTES: u64 = 50 << 20;

static CHECKSUM: Crc<u32> = Crc::<u32>::new(&CRC_32_ISCSI);

pub struct Pages<'a> {
    source: &'a mut dyn Source,
    pub length: u64,
    /// Whole pages from `window_start`.
    window: Vec<u8>,
    window_start: u64,
    /// The next byte to read, counted in the file.
    pub position: u64,
}

pub fn whole(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(array(&bytes[at..]))
}

impl<'a> Pages<'a> {
    /// Returns the XML too.
    pub fn open(source: &'a mut dyn Source) -> Result<(Self, Vec<u8>)> {
        let length = source.seek(SeekFrom::End(0)).map_err(unreadable)?;
        let mut header = [0; HEADER_BYTES as usize];
        if length >= HEADER_BYTES {
            source.rewind().and_then(|()| source.read_exact(&mut header)).map_err(unreadable)?;
        }
        let announced = whole(&header, 16).max(HEADER_BYTES);
        if length < announced {
            return Err(cut_short(format!(
                "it has {length} of {announced} bytes, and E57 lists its points at the end"
            )));
        } else if whole(&header, 40) != PAGE_BYTES {
            return Err(malformed("its pages are not of 1024 bytes, as byte 40 says"));
        } else if whole(&header, 32) > MAX_XML_BYTES {
            return Err(too_large("its XML is over the limit of 50 MiB"));
        }
        let (length, position) = (length / PAGE_BYTES * PAGE_BYTES, whole(&header, 24));
        let mut pages = Self { source, length, window: Vec::new(), window_start: 0, position };
        let xml = pages.take(whole(&header, 32))?;
        Ok((pages, xml))
    }

    /// The next `count` bytes of content.
    pub fn take(&mut self, count: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(count.min(self.length) as usize);
        while (bytes.len() as u64) < count {
            let within = (self.position % PAGE_BYTES).min(CONTENT_BYTES);
            let (start, taken) = (self.position / PAGE_BYTES, (CONTENT_BYTES - within).min(count - bytes.len() as u64));
            bytes.extend_from_slice(&self.page(start * PAGE_BYTES)?[within as usize..][..taken as usize]);
            self.position =
                start * PAGE_BYTES + if within + taken == CONTENT_BYTES { PAGE_BYTES } else { within + taken };
        }
        Ok(bytes)
    }

    fn page(&mut self, start: u64) -> Result<&[u8]> {
        if start >= self.length {
            return Err(malformed(format!("it points to byte {start}, beyond its end")));
        }
        if !(self.window_start..self.window_start + self.window.len() as u64).contains(&start) {
            let mut window = std::mem::take(&mut self.window);
            window.resize((self.length - start).min(WINDOW_BYTES) as usize, 0);
            self.source.seek(SeekFrom::Start(start)).map_err(unreadable)?;
            self.source.read_exact(&mut window).map_err(unreadable)?;
            (self.window, self.window_start) = (window, start);
        }
        let (content, sum) = self.window[(start - self.window_start) as usize..].split_at(CONTENT_BYTES as usize);
        // Fuzzing would never get past this.
        if !cfg!(fuzzing) && CHECKSUM.checksum(content) != u32::from_be_bytes(array(sum)) {
            return Err(malformed(format!("the page at byte {start} is damaged: its checksum is wrong")));
        }
        Ok(content)
    }
}
