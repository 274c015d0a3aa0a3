//! Gathers the points that a reader finds into a cloud, holding little more than the cloud itself.

mod colors;
mod faces;
mod finish;
pub mod origin;
mod sample;
mod scanner;
mod share;
mod spill;
mod splats;
mod thin;
mod units;

pub use colors::ColorRange;
pub use scanner::Claim;
pub use share::{Lines, Share, Tally, irregular};
pub use spill::{Batch, Member, Reading, Sink, Spilled, spill};
pub use splats::Splat;
pub use units::{Conversion, Declared, unit_size};

use glam::Vec3;

use super::{Class, ReadOptions, Skipped, limits};
use crate::vocabulary::cloud::GREY;
use crate::{CoordinateSystem, Error, ErrorCode, Result};
use colors::Depth;
use faces::Faces;
use origin::Bulk;
use spill::Spill;
use thin::Thinner;

/// Beyond this a coordinate counts as infinite. Programs write the largest float for a missing return.
const LARGEST_COORDINATE: f64 = 1e37;

/// What a reader gives for a point without a colour, among others that have one.
pub const NO_COLOR: [f64; 3] = [f64::NAN; 3];

/// Metres from zero beyond which a place is on a map, and out of any scanner's range.
pub const MAP_COORDINATE: f64 = 1e5;

/// More warnings than this say nothing new.
pub const MAX_WARNINGS: usize = 16;

/// A world position, and how firmly the file says that the scanner stood there.
type Scanner = ([f64; 3], Claim);

/// What the caller wants of the file.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Goal {
    #[default]
    Cloud,
    Mesh,
}

#[derive(Default)]
pub struct Collector {
    goal: Goal,
    origin: [f64; 3],
    /// The first points other than 0, 0, 0, in full precision, until there are enough to choose the origin.
    early: Option<Vec<[f64; 3]>>,
    positions: Vec<[f32; 3]>,
    normals: Option<Vec<[f32; 3]>>,
    colors: Option<Vec<[u8; 3]>>,
    depth: Depth,
    /// For each splat, its thickness over its opacity, and its width.
    splats: Vec<[f32; 2]>,
    /// Some point has a colour other than black. LAS and others have room for colours whether or not any were taken.
    is_colored: bool,
    /// Where each scan starts in `positions`, and its scanner's world position if the file gives it.
    scans: Vec<(usize, Option<Scanner>)>,
    /// Present while faces may come and can be used.
    faces: Option<Faces>,
    /// Large faces are left empty, or have been covered with points.
    vertices_only: bool,
    is_sampled: bool,
    /// The reading is given up unless faces may come.
    needs_faces: bool,
    thinner: Option<Thinner>,
    /// Takes every point, while the collector keeps a sample to judge the file by.
    spill: Option<Box<Spill>>,
    dropped: Skipped,
    conversion: Option<Conversion>,
    declared: Option<Declared>,
    plane: Option<[f64; 2]>,
    system: Option<CoordinateSystem>,
    /// The LAS classes that the caller wants, and those that the file has.
    pub wanted_classes: Option<Vec<u8>>,
    pub classes: Vec<Class>,
    warnings: Vec<String>,
}

impl Collector {
    pub fn new(goal: Goal, options: &ReadOptions) -> Self {
        let (thinner, wanted_classes) = (options.max_points.map(Thinner::new), options.classes.clone());
        Self {
            goal,
            early: Some(Vec::new()),
            thinner,
            wanted_classes,
            vertices_only: options.vertices_only,
            ..Self::default()
        }
    }

    pub fn warn(&mut self, sentence: String) {
        if self.warnings.len() < MAX_WARNINGS && !self.warnings.contains(&sentence) {
            self.warnings.push(sentence);
        }
    }

    /// From here on, keeps normals and colours too. Earlier points get zeros and grey.
    pub fn expect_attributes(&mut self, normals: bool, colors: Option<ColorRange>) {
        if normals && self.normals.is_none() {
            self.normals = Some(vec![[0.0; 3]; self.positions.len()]);
        }
        if let Some(range) = colors.filter(|_| self.colors.is_none()) {
            self.colors = Some(vec![GREY; self.positions.len()]);
            self.restart_colors(range);
        }
    }

    /// The colours that follow are of another scan, whose range is `range` or a wider one.
    pub fn restart_colors(&mut self, range: ColorRange) {
        self.colors.iter_mut().for_each(|colors| self.depth.restart(range, colors));
        self.spill.iter_mut().for_each(|spill| spill.restart_colors(range));
    }

    /// Refuses at once a file that is known to hold too many points.
    pub fn check_count(&self, count: u64) -> Result<()> {
        if self.thinner.is_none() && count > limits::POINTS as u64 {
            return Err(too_many(&format!("its {count} points are over the limit of {}", limits::POINTS)));
        }
        Ok(())
    }

    /// Makes room for the points that the file's length suggests, and refuses at once if they are far too many.
    pub fn expect_about(&mut self, count: u64) -> Result<()> {
        if self.thinner.is_none() && count / 3 * 2 > limits::POINTS as u64 {
            return Err(too_many(&format!("its {count} or so points are over the limit of {}", limits::POINTS)));
        }
        self.reserve(count + count / 32)
    }

    /// Makes room for `count` points in all. The caller has held the count against the bytes that the file really has.
    pub fn reserve(&mut self, count: u64) -> Result<()> {
        if self.needs_faces && self.faces.is_none() {
            return Err(Error::new(ErrorCode::Cancelled, "the file has no faces"));
        }
        let most = self.thinner.as_ref().map_or(limits::POINTS, Thinner::capacity);
        let more = (count.min(most as u64) as usize).saturating_sub(self.positions.len());
        let fits = self.positions.try_reserve_exact(more).is_ok()
            && self.normals.as_mut().is_none_or(|normals| normals.try_reserve_exact(more).is_ok())
            && self.colors.as_mut().is_none_or(|colors| colors.try_reserve_exact(more).is_ok());
        if fits { Ok(()) } else { Err(too_many(&format!("{count} points do not fit in memory"))) }
    }

    /// The points that follow are one scan, seen from `scanner` if the file says so.
    pub fn begin_scan(&mut self, scanner: Option<Scanner>) {
        self.scans.push((self.positions.len(), scanner.filter(|(place, _)| is_usable(*place))));
    }

    /// All of the file's points were seen from `scanner`.
    pub fn set_scanner(&mut self, scanner: [f64; 3]) {
        self.scans = vec![(0, is_usable(scanner).then_some((scanner, Claim::Stated)))];
    }

    /// Adds a point. `normal` and `color` count only where they are expected.
    #[inline]
    pub fn push(&mut self, position: [f64; 3], normal: [f64; 3], color: [f64; 3]) -> Result<()> {
        if !is_usable(position) {
            self.skip().not_finite += 1;
            return Ok(());
        }
        if self.is_spilling() {
            self.push_spilled(position, normal, color)?;
        }
        if self.thinner.as_mut().is_some_and(|thinner| !thinner.admits()) {
            self.dropped.thinned += 1;
            return Ok(());
        }
        if self.positions.len() == self.positions.capacity() {
            self.make_room()?;
        }
        self.positions.push(origin::relative(position, self.origin));
        if let Some(normals) = &mut self.normals {
            normals.push(single_normal(normal));
        }
        if let Some(colors) = &mut self.colors {
            let sum = color[0] + color[1] + color[2];
            self.is_colored |= sum > 0.0;
            if sum.is_finite() { self.depth.push(color, colors) } else { colors.push(GREY) }
        }
        if self.early.is_some() {
            self.note_early(position);
        }
        Ok(())
    }

    /// Passes over a point, which the caller counts under its reason.
    pub fn skip(&mut self) -> &mut Skipped {
        if let Some(faces) = &mut self.faces {
            faces.gaps.push((self.positions.len() + faces.gaps.len()) as u32);
        }
        &mut self.dropped
    }

    /// Called before the first point of a file that may have faces, or normals apart from its points.
    pub fn expect_faces(&mut self) {
        self.faces = (!self.is_spilling()).then(Faces::default);
    }

    /// Whether the file's own vertex indices can still be used.
    pub fn tracks_vertices(&self) -> bool {
        self.faces.is_some()
    }

    /// Whether faces would add anything.
    pub fn wants_faces(&self) -> bool {
        self.tracks_vertices() && (self.goal == Goal::Mesh || self.may_sample() || !self.has_normals())
    }

    /// A scanner's own mesh has long faces only where it saw nothing.
    fn may_sample(&self) -> bool {
        let is_measured = !self.scans.is_empty() || !self.splats.is_empty();
        self.goal == Goal::Cloud && !self.vertices_only && !is_measured && self.positions.len() <= sample::MOST_VERTICES
    }

    /// Adds a polygon over the file's own vertex indices, which count from zero.
    pub fn push_face(&mut self, corners: &[u32]) -> Result<()> {
        self.faces.as_mut().map_or(Ok(()), |faces| faces.push(corners))
    }

    /// Adds to the normal of the file's vertex `index`. Once points have been thinned, it cannot be found any more.
    pub fn add_normal(&mut self, index: u32, normal: [f64; 3]) {
        let Some(kept) = self.faces.as_ref().and_then(|faces| faces.kept_index(index)) else { return };
        self.expect_attributes(true, None);
        if let Some(sum) = self.normals.as_mut().and_then(|normals| normals.get_mut(kept as usize)) {
            *sum = (Vec3::from(*sum) + Vec3::from(single_normal(normal))).into();
        }
    }

    /// The faces cannot be read. That is the end of a mesh, but a cloud can do without them.
    pub fn give_up_faces(&mut self, error: Error) -> Result<()> {
        if self.goal == Goal::Mesh || error.code() == ErrorCode::Io {
            return Err(error);
        }
        self.faces = None;
        self.warn(format!("The points were read without the faces: {error}."));
        Ok(())
    }

    fn has_normals(&self) -> bool {
        self.normals.as_ref().is_some_and(|normals| normals.iter().any(|&normal| normal != [0.0; 3]))
    }

    /// Thins, or grows by a quarter: doubling would waste WebAssembly's memory, which never shrinks.
    #[cold]
    fn make_room(&mut self) -> Result<()> {
        let held = self.positions.len();
        if self.thinner.as_ref().is_some_and(|thinner| held >= thinner.capacity()) {
            self.thin();
            return Ok(());
        }
        if self.thinner.is_none() && held >= limits::POINTS {
            return Err(too_many(&format!("it has more points than the limit of {}", limits::POINTS)));
        }
        self.reserve((held + held / 4 + origin::SAMPLE) as u64)
    }

    fn thin(&mut self) {
        let held = self.positions.len();
        let Some(thinner) = self.thinner.as_mut().filter(|thinner| held > thinner.target) else { return };
        let stays = thinner.choose(held);
        self.dropped.thinned += self.retain(&stays);
    }

    /// Keeps the points that `stays` marks, and counts the others.
    fn retain(&mut self, stays: &[bool]) -> u64 {
        self.settle_origin();
        if let Some(colors) = &mut self.colors {
            self.depth.settle(colors);
            self.depth.thinned(stays);
        }
        thin::retain(&mut self.splats, stays);
        thin::retain(&mut self.positions, stays);
        self.normals.iter_mut().for_each(|normals| thin::retain(normals, stays));
        self.colors.iter_mut().for_each(|colors| thin::retain(colors, stays));
        let (mut passed, mut kept) = (0, 0);
        for (start, _) in &mut self.scans {
            kept += stays[passed..*start].iter().filter(|&&stays| stays).count();
            passed = std::mem::replace(start, kept);
        }
        self.faces = None;
        (stays.len() - self.positions.len()) as u64
    }

    /// Scanners write 0, 0, 0 for a missing return, often in long runs, so those have no say in the origin.
    #[cold]
    fn note_early(&mut self, position: [f64; 3]) {
        if let Some(early) = self.early.as_mut().filter(|_| position.map(|value| value as f32) != [0.0; 3]) {
            early.push(position);
            if early.len() == origin::SAMPLE {
                self.settle_origin();
            }
        }
    }

    /// Chooses the origin from the early points, and places them again with all their digits.
    fn settle_origin(&mut self) {
        let Some(early) = self.early.take_if(|early| !early.is_empty()) else { return };
        let bulk = Bulk::of(&early);
        self.origin = bulk.origin([0.0; 3]);
        if bulk.may_be_degrees() {
            self.origin[..2].copy_from_slice(&bulk.round_middle(bulk.width())[..2]);
        }
        // Single-precision input is exact as it stands, and stays so until all of it is there to choose from.
        if early.as_flattened().iter().all(|&value| f64::from(value as f32) == value && value.abs() < 4096.0) {
            self.origin = [0.0; 3];
        }
        let mut early = early.into_iter();
        for position in &mut self.positions {
            let world = if *position == [0.0; 3] { None } else { early.next() };
            *position = origin::relative(world.unwrap_or_default(), self.origin);
        }
    }
}

#[inline]
fn is_usable(position: [f64; 3]) -> bool {
    position.iter().all(|value| value.abs() < LARGEST_COORDINATE)
}

/// A normal as the cloud holds it: zero where it is missing.
#[inline]
fn single_normal(normal: [f64; 3]) -> [f32; 3] {
    if is_usable(normal) { normal.map(|value| value as f32) } else { [0.0; 3] }
}

fn too_many(cause: &str) -> Error {
    Error::new(ErrorCode::TooManyPoints, format!("{cause}; thin it while loading, with maxPoints"))
}
