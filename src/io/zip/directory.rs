//! The files of a ZIP archive, each checked against its checksum and the limit on inflated size before it is believed.

use std::cell::Cell;
use std::io::{self, Read, Seek, SeekFrom};

use flate2::CrcReader;
use flate2::read::MultiGzDecoder;
use rawzip::{CompressionMethod, ReaderAt, ZipArchive, ZipArchiveEntryWayfinder, ZipLocator};

use crate::io::fault::{cut_short, harmless, malformed, too_large, unknown_format, unreadable};
use crate::io::limits::{INFLATION, INFLATION_ALLOWANCE};
use crate::io::stream::{Extent, Part, Shared, Source};
use crate::{Error, Result};

/// The most characters that are kept from the end of a file's path.
const PATH_CHARACTERS: usize = 200;

pub struct Entry {
    /// Safe to show.
    pub path: String,
    place: ZipArchiveEntryWayfinder,
    method: CompressionMethod,
    is_encrypted: bool,
    checksum: u32,
}

impl Entry {
    /// Names this file in an error about it.
    pub fn blame(&self, error: Error) -> Error {
        if error.file().is_some() { error } else { Error::new(error.code(), format!("in \"{}\", {error}", self.path)) }
    }
}

pub struct Directory<'a> {
    archive: ZipArchive<Shared<'a>>,
    /// Without folders and hidden files.
    pub entries: Vec<Entry>,
    /// Bytes that may still be inflated. Entries can share their data, so there is one allowance for all.
    allowance: Cell<u64>,
}

fn damaged(error: rawzip::Error) -> Error {
    match error.into_kind() {
        rawzip::ErrorKind::IO(error) if error.kind() != io::ErrorKind::UnexpectedEof => unreadable(error),
        rawzip::ErrorKind::MissingEndOfCentralDirectory => cut_short("this ZIP archive lacks the directory at its end"),
        other => malformed(format!("the directory of this ZIP archive is damaged: {other}")),
    }
}

fn undecodable(error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof => {
            malformed(format!("the compressed data are damaged: {error}"))
        }
        _ => unreadable(error),
    }
}

impl<'a> Directory<'a> {
    pub fn open(source: &'a mut dyn Source) -> Result<Self> {
        let length = source.seek(SeekFrom::End(0)).map_err(unreadable)?;
        let mut buffer = vec![0; rawzip::MAX_CENTRAL_DIRECTORY_RECORD_SIZE];
        let archive = ZipLocator::new()
            .locate_in_reader(Shared::new(source), &mut buffer, length)
            .map_err(|(_, error)| damaged(error))?;
        let (mut records, mut entries) = (archive.entries(&mut buffer), Vec::new());
        while let Some(record) = records.next_entry().map_err(damaged)? {
            let path = String::from_utf8_lossy(record.file_path().as_bytes()).replace('\\', "/");
            let is_hidden = |name: &str| name == "__MACOSX" || (name.starts_with('.') && name != "." && name != "..");
            if !record.is_dir() && !path.split('/').any(is_hidden) {
                entries.push(Entry {
                    path: path
                        .chars()
                        .skip(path.chars().count().saturating_sub(PATH_CHARACTERS))
                        .map(harmless)
                        .collect(),
                    place: record.wayfinder(),
                    method: record.compression_method(),
                    is_encrypted: record.flags().is_encrypted(),
                    checksum: record.crc32(),
                });
            }
        }
        Ok(Self { archive, entries, allowance: Cell::new(INFLATION_ALLOWANCE + INFLATION * length) })
    }

    pub fn file(&self) -> &dyn ReaderAt {
        self.archive.get_ref()
    }

    /// Where an entry says that it is. Its length is only a claim until [`Self::check`].
    pub fn extent(&self, entry: &Entry) -> Result<Extent> {
        if entry.is_encrypted {
            return Err(unknown_format("the data are encrypted; unpack the archive first"));
        }
        let is_deflated = entry.method == CompressionMethod::DEFLATE;
        if !is_deflated && entry.method != CompressionMethod::STORE {
            let method = entry.method.name().unwrap_or("an unknown method");
            return Err(unknown_format(format!("the data are compressed with {method}; unpack the archive first")));
        }
        let (start, end) = self.archive.get_entry(entry.place).map_err(damaged)?.compressed_data_range();
        Ok(Extent { bytes: start..end, is_deflated, length: entry.place.uncompressed_size_hint() })
    }

    /// Counts `count` bytes against the limit.
    pub fn spend(&self, count: u64) -> Result<()> {
        let bomb = || too_large(format!("the archive inflates past the limit of {INFLATION} times its size"));
        self.allowance.get().checked_sub(count).map(|left| self.allowance.set(left)).ok_or_else(bomb)
    }

    /// Reads an entry through, so that its length and its content can be trusted.
    pub fn check(&self, entry: &Entry) -> Result<Extent> {
        let extent = self.extent(entry)?;
        self.spend(extent.length.max(extent.bytes.end - extent.bytes.start))?;
        let mut content = CrcReader::new(Part::new(self.file(), &extent));
        let mut buffer = vec![0; extent.length.clamp(1, 1 << 20) as usize];
        let mut length = 0;
        while let count @ 1.. = content.read(&mut buffer).map_err(undecodable)? {
            length += count as u64;
        }
        if length != extent.length || content.crc().sum() != entry.checksum {
            return Err(malformed("the data are damaged: they do not match their checksum"));
        }
        // Gzip inside would multiply the limit. Its damage is left to its reader.
        let mut part = content.into_inner();
        part.rewind().map_err(unreadable)?;
        let mut inner = MultiGzDecoder::new(part);
        while let Ok(count @ 1..) = inner.read(&mut buffer) {
            self.spend(count as u64)?;
        }
        Ok(extent)
    }
}
