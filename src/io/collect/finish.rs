//! Turns what was gathered into a cloud or a mesh.

use glam::Vec3;

use super::origin::{self, Bulk};
use super::scanner::is_borne_out;
use super::{Collector, Goal, MAP_COORDINATE, Scanner, faces};
use crate::io::Loaded;
use crate::io::fault::malformed;
use crate::{Cloud, Error, ErrorCode, Mesh, Result, Scan, Up, Viewpoint};

impl Collector {
    pub fn into_cloud(mut self, format: &'static str, name: &str) -> Result<Loaded> {
        self.finish()?;
        let viewpoints = self.viewpoints().into_iter().flatten().collect();
        let (up, scans) = (self.up_of(format), self.named_scans(name));
        let Self { origin, positions, normals, colors, system, dropped, classes, warnings, .. } = self;
        let cloud = Cloud { origin, positions, normals, colors, viewpoints, coordinate_system: system, up, scans };
        Ok(Loaded { cloud, format, dropped, classes, warnings })
    }

    /// The scans that have points. Among several, each has its number in the file after the file's `name`.
    fn named_scans(&self, name: &str) -> Vec<Scan> {
        let Some(later @ [_, ..]) = self.scans.get(1..) else { return vec![Scan::new(0..self.positions.len(), name)] };
        let starts = || later.iter().map(|&(start, _)| start);
        let runs = [0].into_iter().chain(starts()).zip(starts().chain([self.positions.len()]));
        let scan = |((start, end), number)| Scan::new(start..end, &format!("{name} (scan {number})"));
        runs.zip(1..).map(scan).filter(|scan| !scan.points.is_empty()).collect()
    }

    /// The up axis of a format. Splats and COLMAP's models mostly keep the frame of a camera that was held upright.
    pub(super) fn up_of(&self, format: &str) -> Option<Up> {
        match format {
            "las" | "laz" | "e57" | "ptx" | "kitti" => Some(Up::Z),
            "glb" | "spz" => Some(Up::Y),
            _ => (format == "colmap" || !self.splats.is_empty()).then_some(Up::MinusY),
        }
    }

    /// The viewpoint of each scan, if it has one.
    pub(super) fn viewpoints(&self) -> Vec<Option<Viewpoint>> {
        let ends = self.scans.iter().skip(1).map(|&(start, _)| start).chain([self.positions.len()]);
        // Programs that move a scan into map coordinates often leave its scanner at zero.
        let is_on_map = self.origin.iter().any(|value| value.abs() > MAP_COORDINATE);
        let viewpoint = |(&(start, scanner), end): (&(usize, Option<Scanner>), usize)| {
            let (place, claim) = scanner.filter(|&(place, _)| start < end && !(is_on_map && place == [0.0; 3]))?;
            let place = origin::relative(place, self.origin);
            is_borne_out(claim, place, &self.positions[start..end]).then(|| Viewpoint::new(start..end, place))
        };
        self.scans.iter().zip(ends).map(viewpoint).collect()
    }

    pub fn into_mesh(mut self) -> Result<Mesh> {
        let triangles = self.finish()?;
        let Self { origin, positions, normals, colors, system: coordinate_system, .. } = self;
        let mut normals = normals.unwrap_or_else(|| vec![[0.0; 3]; positions.len()]);
        normals.iter_mut().for_each(|normal| *normal = Vec3::from(*normal).normalize_or_zero().into());
        Ok(Mesh { origin, positions, normals, colors, triangles, coordinate_system, ..Mesh::default() })
    }

    /// Makes the points final, and returns the triangles, which are over them unless they were sampled.
    pub(super) fn finish(&mut self) -> Result<Vec<[u32; 3]>> {
        if self.positions.is_empty() {
            return Err(Error::new(ErrorCode::Empty, self.why_empty()));
        }
        self.settle_origin();
        self.check_plausible()?;
        if self.goal == Goal::Cloud {
            self.settle_units();
        }
        self.drop_haze();
        self.settle_colors();
        if self.wanted_classes.is_some() && self.classes.is_empty() {
            self.warn("The points have no LAS classes, so all were read.".into());
        }
        let triangles = match self.faces.take().map(|faces| faces.resolve(self.positions.len())) {
            Some(Ok(triangles)) => triangles,
            Some(Err(error)) => self.give_up_faces(error).map(|()| Vec::new())?,
            None => Vec::new(),
        };
        if !triangles.is_empty() && self.may_sample() {
            self.sample_faces(&triangles);
        }
        self.settle_normals(&triangles);
        self.thin();
        self.review_origin();
        self.positions.shrink_to_fit();
        self.normals.iter_mut().for_each(Vec::shrink_to_fit);
        self.colors.iter_mut().for_each(Vec::shrink_to_fit);
        Ok(triangles)
    }

    /// Where the file has no normals, its faces give them.
    pub(super) fn settle_normals(&mut self, triangles: &[[u32; 3]]) {
        if !self.is_sampled && !self.has_normals() {
            self.normals = None;
            self.normals = (!triangles.is_empty()).then(|| faces::vertex_normals(&self.positions, triangles));
        }
    }

    /// Bytes that are read out of step or in the wrong order give numbers of every size at once, or all but zero.
    fn check_plausible(&self) -> Result<()> {
        let sizes = || self.spread().flatten().map(|value| value.abs()).filter(|&size| size > 0.0);
        let total = sizes().count();
        let [huge, tiny, vanishing] =
            [1e20..f32::MAX, 0.0..1e-20, 0.0..1e-35].map(|range| sizes().filter(|size| range.contains(size)).count());
        if total >= 64 && (20 * huge.min(tiny) > total || 10 * vanishing > 9 * total) {
            return Err(malformed("the coordinates are noise: the header has the byte order or the types wrong"));
        }
        Ok(())
    }

    /// A sample of positions from all parts of the file.
    fn spread(&self) -> impl Iterator<Item = &[f32; 3]> {
        self.positions.iter().step_by(self.positions.len().div_ceil(origin::SAMPLE))
    }

    /// The bulk of the points, other than missing returns.
    pub(super) fn bulk(&self) -> Option<Bulk> {
        let missing_return = origin::relative([0.0; 3], self.origin);
        let sample: Vec<[f64; 3]> = self
            .spread()
            .filter(|&&position| position != missing_return)
            .map(|&position| origin::world(position, self.origin))
            .collect();
        (!sample.is_empty()).then(|| Bulk::of(&sample))
    }

    /// The origin came from the first points, which may be a small corner of the whole.
    fn review_origin(&mut self) {
        if let Some(better) = self.bulk().map(|bulk| bulk.origin(self.origin)) {
            origin::rebase(&mut self.positions, self.origin, better);
            self.origin = better;
        }
    }

    fn settle_colors(&mut self) {
        self.colors.take_if(|_| !self.is_colored);
        self.colors.iter_mut().for_each(|colors| self.depth.settle(colors));
        if let count @ 1.. = self.depth.clipped {
            self.warn(format!("Colours far past the range of the others were cut to full brightness: {count} in all."));
        }
    }

    fn why_empty(&self) -> String {
        let classes: Vec<String> = self.classes.iter().map(|class| class.class.to_string()).collect();
        match self.dropped.to_string() {
            reasons if reasons.is_empty() => "the file holds no points".to_owned(),
            reasons if classes.is_empty() => format!("the file holds no usable points ({reasons})"),
            reasons => format!("the file holds no usable points ({reasons}); its classes are {}", classes.join(", ")),
        }
    }
}
