//! Reads a ZIP archive: NumPy's arrays as one cloud, or else each cloud in it as scans of their own.

mod choice;
mod directory;

use std::cell::RefCell;
use std::io::{Read, SeekFrom};
use std::path::Path;
use std::rc::Rc;

use self::directory::{Directory, Entry};
use super::collect::{Batch, Collector, Goal, MAX_WARNINGS, Member, Reading, Share, Sink, Spilled, spill};
use super::fault::{unknown_format, unreadable};
use super::merge::Pile;
use super::stream::{Part, Source};
use super::{Class, Loaded, ReadOptions, detect, numpy, stl};
use crate::vocabulary::coordinates::clash;
use crate::{CoordinateSystem, Error, ErrorCode, Mesh, Result};

pub struct Archive<'a> {
    directory: Directory<'a>,
    name: &'a str,
    options: &'a ReadOptions,
}

/// What reading one file of an archive came to.
struct Visit {
    points: u64,
    system: Option<CoordinateSystem>,
    warnings: Vec<String>,
}

/// Reads one file. It is given its name, its length, and the local plane that earlier ones in degrees were put on.
type Visitor<'a> = &'a mut dyn FnMut(Reading, &str, u64, Option<[f64; 2]>) -> Result<Visit>;

pub fn is_archive(source: &mut dyn Source) -> Result<bool> {
    let (length, mut head) = (source.seek(SeekFrom::End(0)).map_err(unreadable)?, Vec::new());
    source.rewind().and_then(|()| source.take(stl::HEADER_BYTES as u64).read_to_end(&mut head)).map_err(unreadable)?;
    Ok(matches!(head[..], [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..]) && !stl::has_binary_length(&head, length))
}

impl<'a> Archive<'a> {
    pub fn open(source: &'a mut dyn Source, name: &'a str, options: &'a ReadOptions) -> Result<Self> {
        Ok(Self { directory: Directory::open(source)?, name, options })
    }

    /// Whether it is NumPy's, and no folder of clouds that are each an array.
    fn is_npz(&self) -> bool {
        let stems = || self.directory.entries.iter().map(|entry| entry.path.strip_suffix(".npy"));
        stems().all(|stem| stem.is_some())
            && (self.name.to_ascii_lowercase().ends_with(".npz") || stems().flatten().any(numpy::is_usual_name))
    }

    fn read_npz(&self, points: &mut Collector) -> Result<&'static str> {
        let (directory, mut arrays) = (&self.directory, Vec::new());
        for entry in &directory.entries {
            let extent = directory.extent(entry).map_err(|error| entry.blame(error))?;
            arrays.push((entry.path.trim_end_matches(".npy"), extent));
        }
        let check = |at: usize| directory.check(&directory.entries[at]).map(drop);
        numpy::read(directory.file(), &arrays, &check, self.options.columns.as_deref(), points).map(|()| "npz")
    }

    fn read_entry<T>(&self, entry: &Entry, take: impl FnOnce(Reading, u64) -> Result<T>) -> Result<T> {
        let extent = self.directory.check(entry)?;
        let mut part = Part::new(self.directory.file(), &extent);
        take(
            &mut |points| detect::read(&mut part, &entry.path, extent.is_deflated, self.options, points),
            extent.length,
        )
    }

    /// Visits each cloud, and returns the warnings.
    fn each_cloud(&self, visit: Visitor) -> Result<Vec<String>> {
        let (entries, passed) = choice::choose(&self.directory, Goal::Cloud)?;
        let (mut warnings, mut said) = (Vec::from_iter(passed), Vec::new());
        let (mut systems, mut plane, mut refusal) = (Vec::new(), None, None);
        for entry in entries {
            let name = format!("{}/{}", self.name, entry.path);
            let sentences = match self.read_entry(entry, |reading, length| visit(reading, &name, length, plane)) {
                Ok(Visit { points, system, warnings }) => {
                    // Formats with compression of their own have limits of their own, which must not add up.
                    self.directory.spend(points)?;
                    plane = plane.or(system.as_ref().and_then(|system| system.plane_origin));
                    systems.push((format!("\"{}\"", entry.path), system));
                    warnings
                }
                Err(error) if error.file().is_none() && is_no_cloud(&error) => {
                    refusal.get_or_insert(entry.blame(error.clone()));
                    vec![format!("Nothing was read: {error}.")]
                }
                Err(error) => return Err(entry.blame(error)),
            };
            for sentence in sentences {
                if warnings.len() < MAX_WARNINGS && !said.contains(&sentence) {
                    warnings.push(format!("In \"{}\": {sentence}", entry.path));
                    said.push(sentence);
                }
            }
        }
        warnings.splice(..0, clash(&systems, false));
        refusal.filter(|_| systems.is_empty()).map_or(Ok(warnings), Err)
    }

    pub fn cloud(&self) -> Result<Loaded> {
        if self.is_npz() {
            let mut points = Collector::new(Goal::Cloud, self.options);
            return self.read_npz(&mut points).and_then(|format| points.into_cloud(format, self.name));
        }
        let (mut pile, mut classes) = (Pile::new(self.options.max_points), Vec::<Class>::new());
        let warnings = self.each_cloud(&mut |reading, name, _, plane| {
            let mut points = Collector::new(Goal::Cloud, self.options).on_plane(plane);
            let loaded = reading(&mut points).and_then(|format| points.into_cloud(format, name))?;
            for class in loaded.classes {
                let at = classes.partition_point(|known| known.class < class.class);
                match classes.get_mut(at).filter(|known| known.class == class.class) {
                    Some(known) => known.points += class.points,
                    None => classes.insert(at, class),
                }
            }
            let points = loaded.cloud.positions.len() as u64 + loaded.dropped.thinned;
            let visit = Visit { points, system: loaded.cloud.coordinate_system.clone(), warnings: loaded.warnings };
            pile.add(loaded.cloud, loaded.dropped).map(|()| visit)
        })?;
        let (mut cloud, dropped) = pile.finish();
        cloud.scans.retain(|scan| !scan.points.is_empty());
        Ok(Loaded { cloud, format: "zip", dropped, classes, warnings })
    }

    pub fn mesh(&self) -> Result<Mesh> {
        let read = |reading: Reading, _| {
            let mut points = Collector::new(Goal::Mesh, self.options);
            reading(&mut points).and_then(|_| points.into_mesh())
        };
        if self.is_npz() {
            return read(&mut |points| self.read_npz(points), 0);
        }
        match choice::choose(&self.directory, Goal::Mesh)?.0[..] {
            [entry] => self.read_entry(entry, read).map_err(|error| entry.blame(error)),
            ref all => Err(unknown_format(format!("it holds {} meshes or clouds; unpack the one to read", all.len()))),
        }
    }

    /// All of its points in batches, with the scans and the runs of colours numbered through.
    pub fn spilled(&self, scratch: Option<&Path>, sink: Sink) -> Result<Spilled> {
        if self.is_npz() {
            let points = Collector::spilling(self.options, Share::WHOLE, scratch, sink);
            return spill(&mut |points| self.read_npz(points), u64::MAX, points);
        }
        // With the sink go the points so far, and the last run of colours.
        let shared = Rc::new(RefCell::new((sink, 0, 0)));
        let (mut all, mut most, mut systems) = (Spilled::default(), 0, Vec::new());
        let warnings = self.each_cloud(&mut |reading, name, length, plane| {
            let (first_scan, own) = (all.scanners.len(), Rc::clone(&shared));
            let (before, first_run) = (shared.borrow().1, shared.borrow().2 + 1);
            let renumbered = move |Batch { cloud, scan, colors: (run, range) }| {
                let (sink, points, last_run) = &mut *own.borrow_mut();
                (*points, *last_run) = (*points + cloud.positions.len() as u64, first_run + run);
                sink(Batch { cloud, scan: first_scan + scan, colors: (*last_run, range) })
            };
            let points = Collector::spilling(self.options, Share::WHOLE, scratch, Box::new(renumbered));
            let outcome = spill(reading, length, points.on_plane(plane));
            let points = shared.borrow().1 - before;
            // Batches cannot be taken back, so a file that has given some cannot be passed over.
            let mut one = outcome.map_err(|error| if points > 0 { error.in_file(name) } else { error })?;
            if let Some(lack) = one.lack {
                return Err(Error::new(ErrorCode::Empty, lack));
            }
            let (scans, system) =
                (one.scanners.len().max(1), one.system.as_deref().and_then(CoordinateSystem::from_text));
            one.scanners.resize(scans, None);
            all.scanners.extend(one.scanners);
            all.members.extend((1..=scans).map(|number| Member {
                name: if scans > 1 { format!("{name} (scan {number})") } else { name.to_owned() },
                conversion: one.conversion,
                is_colored: one.is_colored,
            }));
            (all.dropped, all.is_colored) = (all.dropped.plus(one.dropped), all.is_colored || one.is_colored);
            if points > most {
                (most, all.up, all.system) = (points, one.up, one.system);
            }
            systems.extend(system.clone());
            Ok(Visit { points, system, warnings: one.warnings })
        })?;
        let is_common = |own: CoordinateSystem| systems.iter().all(|other| own.agrees_with(other));
        all.system.take_if(|text| !CoordinateSystem::from_text(text).is_some_and(is_common));
        Ok(Spilled { warnings, ..all })
    }
}

fn is_no_cloud(error: &Error) -> bool {
    matches!(error.code(), ErrorCode::Empty | ErrorCode::UnknownFormat)
}
