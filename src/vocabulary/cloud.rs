//! The input: points, with whatever else the scanner recorded about them.

use std::borrow::Cow;
use std::ops::Range;

use glam::DVec2;

use crate::tools::parallel::{pick, positions_where};
use crate::vocabulary::coordinates::Plane;
use crate::{CoordinateSystem, Error, ErrorCode, Result, Up};

/// The colour of points that have none, among points that have.
pub(crate) const GREY: [u8; 3] = [180; 3];

/// A point cloud. A point's world position is `origin` plus its entry in `positions`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Cloud {
    /// Keeps large coordinates (UTM, say) out of the single-precision positions.
    pub origin: [f64; 3],
    /// Relative to `origin`.
    pub positions: Vec<[f32; 3]>,
    /// One for each position, of any length. A zero or non-finite normal counts as missing.
    pub normals: Option<Vec<[f32; 3]>>,
    /// RGB, one for each position.
    pub colors: Option<Vec<[u8; 3]>>,
    /// Where the scanner stood, for the points whose file says so.
    pub viewpoints: Vec<Viewpoint>,
    /// What the world coordinates mean, if that is known.
    pub coordinate_system: Option<CoordinateSystem>,
    /// The up axis that the file's format declares, or for [`Up::MinusY`] mostly has. It is evidence, and no order.
    pub up: Option<Up>,
    /// The scans that the points come from, in their order. Unless they cover the points exactly, these are one scan.
    pub scans: Vec<Scan>,
}

impl Cloud {
    /// A cloud of bare positions, with its origin at zero.
    pub fn new(positions: Vec<[f32; 3]>) -> Self {
        Self { positions, ..Self::default() }
    }

    /// The cloud's scans, or else one without a name.
    pub(crate) fn each_scan(&self) -> Cow<'_, [Scan]> {
        let next =
            |start, scan: &Scan| (scan.points.start == start && scan.points.end >= start).then_some(scan.points.end);
        match self.scans.iter().try_fold(0, next) {
            Some(end) if end == self.positions.len() && !self.scans.is_empty() => Cow::Borrowed(&self.scans),
            _ => Cow::Owned(vec![Scan::new(0..self.positions.len(), "")]),
        }
    }

    /// [`Self::append`], where the other cloud's points stay scans of their own.
    pub(crate) fn append_scans(&mut self, other: &Self) {
        let count = self.positions.len();
        if let (1.., Cow::Owned(whole)) = (count, self.each_scan()) {
            self.scans = whole;
        }
        let later = |scan: &Scan| Scan::new(count + scan.points.start..count + scan.points.end, &scan.name);
        self.scans.extend(other.each_scan().iter().map(later));
        self.append(other);
    }

    /// Adds another cloud's points at the end. Points without a normal get zero, and those without a colour grey.
    pub(crate) fn append(&mut self, other: &Self) {
        fn join<T: Copy>(own: &mut Option<Vec<T>>, theirs: &Option<Vec<T>>, counts: [usize; 2], absent: T) {
            if own.is_some() || theirs.is_some() {
                let own = own.get_or_insert_with(|| vec![absent; counts[0]]);
                own.reserve_exact(counts[1]);
                own.extend(theirs.iter().flatten());
                own.resize(counts[0] + counts[1], absent);
            }
        }
        let other = other.on_plane_of(self.coordinate_system.as_ref());
        let systems = self.coordinate_system.as_ref().zip(other.coordinate_system.as_ref());
        if systems.is_some_and(|(own, theirs)| !own.agrees_with(theirs)) {
            self.coordinate_system = None;
        }
        let counts = [self.positions.len(), other.positions.len()];
        let shift = [0, 1, 2].map(|axis| other.origin[axis] - self.origin[axis]);
        let moved = |at: [f32; 3]| [0, 1, 2].map(|axis| (f64::from(at[axis]) + shift[axis]) as f32);
        self.positions.reserve_exact(counts[1]);
        self.positions.extend(other.positions.iter().copied().map(moved));
        join(&mut self.normals, &other.normals, counts, [0.0; 3]);
        join(&mut self.colors, &other.colors, counts, GREY);
        let run = |view: &Viewpoint| counts[0] + view.points.start..counts[0] + view.points.end;
        self.viewpoints.extend(other.viewpoints.iter().map(|view| Viewpoint::new(run(view), moved(view.position))));
    }

    /// This cloud on the local plane of `system`, if it is on another.
    pub(crate) fn on_plane_of(&self, system: Option<&CoordinateSystem>) -> Cow<'_, Self> {
        let planes = [self.coordinate_system.as_ref(), system].map(|system| system?.plane_origin);
        let (from, to) = match planes {
            [Some(from), Some(to)] if from != to => (Plane::at(from), Plane::at(to)),
            _ => return Cow::Borrowed(self),
        };
        let mut cloud = Self { coordinate_system: system.cloned(), ..self.clone() };
        let old = DVec2::from_slice(&self.origin);
        let new = to.place_from(&from, old).round();
        new.write_to_slice(&mut cloud.origin);
        for at in cloud.positions.iter_mut().chain(cloud.viewpoints.iter_mut().map(|view| &mut view.position)) {
            let place = to.place_from(&from, old + DVec2::new(at[0].into(), at[1].into()));
            (place - new).as_vec2().write_to_slice(at);
        }
        Cow::Owned(cloud)
    }

    /// Whether a point lies in a box of the world: the least X, Y and Z, then the greatest.
    pub(crate) fn is_within(&self, at: usize, crop: &[f64; 6]) -> bool {
        // Rounded as the positions were, so that a point on a face is in.
        let face = |side: usize| (crop[side] - self.origin[side % 3]) as f32;
        (0..3).all(|axis| (face(axis)..=face(axis + 3)).contains(&self.positions[at][axis]))
    }

    /// The points in such a box. It is an error if there are none.
    pub(crate) fn cropped(&self, crop: &[f64; 6]) -> Result<Self> {
        self.check()?;
        let kept = positions_where(self.positions.len(), |at| self.is_within(at, crop));
        if kept.is_empty() {
            return Err(Error::new(ErrorCode::NoSurface, "no point lies inside the crop box"));
        }
        Ok(self.subset(&kept))
    }

    /// The points at some ascending indices.
    pub(crate) fn subset(&self, kept: &[u32]) -> Self {
        let place = |index: usize| kept.partition_point(|&at| (at as usize) < index);
        let view = |view: &Viewpoint| Viewpoint::new(place(view.points.start)..place(view.points.end), view.position);
        let scan = |scan: &Scan| Scan::new(place(scan.points.start)..place(scan.points.end), &scan.name);
        Self {
            scans: self.each_scan().iter().map(scan).collect(),
            origin: self.origin,
            positions: pick(&self.positions, kept),
            normals: self.normals.as_ref().map(|normals| pick(normals, kept)),
            colors: self.colors.as_ref().map(|colors| pick(colors, kept)),
            viewpoints: self.viewpoints.iter().map(view).collect(),
            coordinate_system: self.coordinate_system.clone(),
            up: self.up,
        }
    }

    /// Refuses arrays that disagree.
    pub(crate) fn check(&self) -> Result<()> {
        let count = self.positions.len();
        let malformed = |cause: String| Err(Error::new(ErrorCode::Malformed, cause));
        let lengths =
            [("normals", self.normals.as_ref().map(Vec::len)), ("colors", self.colors.as_ref().map(Vec::len))];
        for (name, length) in lengths {
            if let Some(length) = length.filter(|&length| length != count) {
                return malformed(format!("the cloud has {count} positions but {length} {name}"));
            }
        }
        if !self.origin.iter().all(|coordinate| coordinate.is_finite()) {
            return malformed("the cloud's origin is not finite".into());
        }
        let ends = self.viewpoints.iter().flat_map(|view| [view.points.start, view.points.end]);
        if !ends.chain([count]).is_sorted() {
            return malformed(format!("the viewpoints' runs must ascend within the cloud's {count} points"));
        }
        Ok(())
    }
}

/// A run of points that were measured in one frame: a file, or one scan of an E57 or a PTX.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scan {
    /// Indices into the cloud's positions.
    pub points: Range<usize>,
    /// For reports and warnings. A scan without one is called by its number, from 1.
    pub name: String,
}

impl Scan {
    /// Says that `points` are one scan.
    pub fn new(points: Range<usize>, name: &str) -> Self {
        Self { points, name: name.to_owned() }
    }
}

/// The place from which a run of points was scanned.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Viewpoint {
    /// Indices into the cloud's positions. The runs of one cloud ascend and do not overlap.
    pub points: Range<usize>,
    /// Relative to the cloud's origin.
    pub position: [f32; 3],
}

impl Viewpoint {
    /// Says that `points` were seen from `position`.
    pub fn new(points: Range<usize>, position: [f32; 3]) -> Self {
        Self { points, position }
    }
}
