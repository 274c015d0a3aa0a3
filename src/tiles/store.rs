//! A task's file: sections of bytes, a checksum, then where each section begins and the last ends, the task's seconds,
//! the count of sections and a mark. The last section is the file's head, which says what the task found.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use bytemuck::Pod;
use flate2::Crc;
use serde::Serialize;
use serde::de::DeserializeOwned;
use tempfile::NamedTempFile;

use crate::{Cloud, Error, ErrorCode, Result, Viewpoint};

const MARK: u64 = u64::from_le_bytes(*b"HermTile");
/// Written or checked at a time.
const PIECE_BYTES: usize = 1 << 16;
/// Sections that a cloud takes.
pub(super) const CLOUD: usize = 4;

pub(super) fn unwritable(path: &Path, error: impl std::fmt::Display) -> Error {
    Error::new(ErrorCode::Io, format!("the scratch folder cannot be written: {error}"))
        .in_file(&path.display().to_string())
}

/// A file's checksum starts from its own name and its folder's, so that it is sound in no other place.
fn begin_checksum(path: &Path) -> Crc {
    let mut checksum = Crc::new();
    path.iter().rev().take(2).for_each(|name| checksum.update(name.as_encoded_bytes()));
    checksum
}

/// The file appears under its name when it is finished. Dropped, it leaves nothing.
pub(super) struct Writer {
    draft: BufWriter<NamedTempFile>,
    folder: PathBuf,
    path: PathBuf,
    marks: Vec<u64>,
    checksum: Crc,
}

impl Writer {
    pub(super) fn create(folder: &Path, name: &str) -> Result<Self> {
        // The library's own way of opening would keep the file from workers of the user's group.
        let draft = tempfile::Builder::new().suffix(".part").make_in(folder, |path| File::create_new(path));
        let draft = BufWriter::with_capacity(PIECE_BYTES, draft.map_err(|error| unwritable(folder, error))?);
        let path = folder.join(name);
        Ok(Self { draft, folder: folder.to_owned(), checksum: begin_checksum(&path), path, marks: vec![0] })
    }

    pub(super) fn array<T: Pod>(&mut self, items: &[T]) -> Result<()> {
        self.marks.push(self.marks[self.marks.len() - 1] + size_of_val(items) as u64);
        self.checksum.update(bytemuck::cast_slice(items));
        self.draft.write_all(bytemuck::cast_slice(items)).map_err(|error| self.failure(&error))
    }

    pub(super) fn value(&mut self, value: &impl Serialize) -> Result<()> {
        self.array(&postcard::to_allocvec(value).map_err(|error| unwritable(&self.folder, error))?)
    }

    /// Without its origin and its coordinate system.
    pub(super) fn cloud(&mut self, cloud: &Cloud) -> Result<()> {
        self.array(&cloud.positions)?;
        self.array(cloud.normals.as_deref().unwrap_or_default())?;
        self.array(cloud.colors.as_deref().unwrap_or_default())?;
        let views = cloud.viewpoints.iter().filter(|view| !view.points.is_empty());
        self.value(&views.map(|view| (view.points.clone(), view.position)).collect::<Vec<_>>())
    }

    pub(super) fn finish(mut self, seconds: f64) -> Result<()> {
        let end = [seconds.to_bits(), self.marks.len() as u64 - 1, MARK];
        let table = [&self.marks[..], &end].concat();
        self.checksum.update(bytemuck::cast_slice(&table));
        let written = self.draft.write_all(bytemuck::cast_slice(&[&[self.checksum.sum().into()], &table[..]].concat()));
        written.and_then(|()| self.draft.flush()).map_err(|error| self.failure(&error))?;
        self.draft.into_parts().0.persist(&self.path).map(drop).map_err(|it| unwritable(&self.folder, it.error))
    }

    /// The library adds the draft's name to the system's error, which says nothing.
    fn failure(&self, error: &io::Error) -> Error {
        unwritable(&self.folder, error.to_string().split(" at path").next().unwrap_or_default())
    }
}

pub(super) struct Reader {
    file: File,
    path: PathBuf,
    /// Where the marks begin.
    table: u64,
    sections: usize,
    pub(super) seconds: f64,
}

impl Reader {
    pub(super) fn open(path: PathBuf) -> Result<Self> {
        let opened = File::open(&path).and_then(|file| Ok((file.metadata()?.len(), file)));
        let (length, file) = opened.map_err(|error| unreadable(&path, &error))?;
        let mut reader = Self { file, path, table: 0, sections: 0, seconds: 0.0 };
        let mut end = [0_u64; 3];
        reader.read_at(length.saturating_sub(24), &mut end)?;
        let table = length.checked_sub(end[1].saturating_add(4).saturating_mul(8)).filter(|_| end[2] == MARK);
        let table = table.ok_or_else(|| reader.damaged())?;
        (reader.table, reader.sections, reader.seconds) = (table, end[1] as usize, f64::from_bits(end[0]));
        Ok(reader)
    }

    /// Whether all its bytes are as they were written. That takes reading them.
    pub(super) fn is_sound(&self) -> bool {
        let Some(place) = self.table.checked_sub(8) else { return false };
        let (mut checksum, mut stored) = (begin_checksum(&self.path), [0_u64]);
        let mut add = |bytes: Range<u64>| {
            let mut piece = vec![0; PIECE_BYTES];
            bytes.clone().step_by(PIECE_BYTES).all(|start| {
                let piece = &mut piece[..(bytes.end - start).min(PIECE_BYTES as u64) as usize];
                self.read_at(start, piece).map(|()| checksum.update(piece)).is_ok()
            })
        };
        let is_read = add(0..place) && add(self.table..self.table + 8 * (self.sections as u64 + 4));
        is_read && self.read_at(place, &mut stored).is_ok() && stored == [u64::from(checksum.sum())]
    }

    fn damaged(&self) -> Error {
        let cause = "this scratch file is damaged, so the job must start anew: run it again";
        Error::new(ErrorCode::Malformed, cause).in_file(&self.path.display().to_string())
    }

    fn read_at<T: Pod>(&self, offset: u64, into: &mut [T]) -> Result<()> {
        let mut file = &self.file;
        let outcome = file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(bytemuck::cast_slice_mut(into)));
        outcome.map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => self.damaged(),
            _ => unreadable(&self.path, &error),
        })
    }

    /// Where a section starts, and how many items it has.
    fn locate<T>(&self, section: usize) -> Result<(u64, usize)> {
        let mut ends = [0_u64; 2];
        self.read_at(self.table + 8 * section as u64, &mut ends)?;
        let is_sound = section < self.sections && ends[0] <= ends[1] && ends[1] <= self.table;
        if is_sound { Ok((ends[0], (ends[1] - ends[0]) as usize / size_of::<T>())) } else { Err(self.damaged()) }
    }

    pub(super) fn count<T>(&self, section: usize) -> Result<usize> {
        Ok(self.locate::<T>(section)?.1)
    }

    /// The items within a range, as far as the section has them.
    pub(super) fn part<T: Pod>(&self, section: usize, range: Range<usize>) -> Result<Vec<T>> {
        let (start, count) = self.locate::<T>(section)?;
        let mut items = bytemuck::zeroed_vec(range.end.min(count).saturating_sub(range.start));
        self.read_at(start + (range.start * size_of::<T>()) as u64, &mut items).map(|()| items)
    }

    pub(super) fn array<T: Pod>(&self, section: usize) -> Result<Vec<T>> {
        self.part(section, 0..usize::MAX)
    }

    pub(super) fn value<T: DeserializeOwned>(&self, section: usize) -> Result<T> {
        postcard::from_bytes(&self.array(section)?).map_err(|_| self.damaged())
    }

    pub(super) fn head<T: DeserializeOwned>(&self) -> Result<T> {
        self.value(self.sections.saturating_sub(1))
    }

    /// The first `count` points of the cloud that starts at a section.
    pub(super) fn cloud(&self, section: usize, count: usize, origin: [f64; 3]) -> Result<Cloud> {
        let views: Vec<(Range<usize>, [f32; 3])> = self.value(section + 3)?;
        Ok(Cloud {
            origin,
            positions: self.part(section, 0..count)?,
            normals: Some(self.part(section + 1, 0..count)?).filter(|normals| !normals.is_empty()),
            colors: Some(self.part(section + 2, 0..count)?).filter(|colors| !colors.is_empty()),
            viewpoints: views.into_iter().map(|(points, position)| Viewpoint::new(points, position)).collect(),
            coordinate_system: None,
            up: None,
            scans: Vec::new(),
        })
    }
}

fn unreadable(path: &Path, error: &io::Error) -> Error {
    let advice = "Delete its folder to start anew";
    let cause = format!("this scratch file cannot be read: {error}. {advice}");
    Error::new(ErrorCode::Io, cause).in_file(&path.display().to_string())
}
