//! Turns what was gathered into a cloud or a mesh.

use glam::Vec3;

use super::origin::{self, Bulk};
use super::{Collector, MAP_COORDINATE, faces};
use crate::io::fault::malformed;
use crate::io::{Loaded, Skipped};
use crate::{Cloud, Error, ErrorCode, Mesh, Result, Viewpoint};

impl Collector {
    pub fn into_cloud(mut self, format: &'static str) -> Result<Loaded> {
        self.finish()?;
        let Self { origin, positions, normals, colors, scans, dropped, warnings, .. } = self;
        let ends = scans.iter().skip(1).map(|&(start, _)| start).chain([positions.len()]);
        let seen = scans.iter().zip(ends).filter(|&(&(start, _), end)| start < end);
        // Programs that move a scan into map coordinates often leave its scanner at zero.
        let left_behind = origin.iter().any(|value| value.abs() > MAP_COORDINATE).then_some([0.0; 3]);
        let viewpoints = seen
            .filter(|&(&(_, scanner), _)| scanner != left_behind)
            .filter_map(|(&(start, scanner), end)| Some(Viewpoint::new(start..end, origin::relative(scanner?, origin))))
            .collect();
        Ok(Loaded { cloud: Cloud { origin, positions, normals, colors, viewpoints }, format, dropped, warnings })
    }

    pub fn into_mesh(mut self) -> Result<Mesh> {
        let triangles = self.finish()?;
        let Self { origin, positions, normals, colors, .. } = self;
        let mut normals = normals.unwrap_or_else(|| vec![[0.0; 3]; positions.len()]);
        normals.iter_mut().for_each(|normal| *normal = Vec3::from(*normal).normalize_or_zero().into());
        Ok(Mesh { origin, positions, normals, colors, triangles, ..Mesh::default() })
    }

    /// Makes the points final, and returns the triangles over them.
    fn finish(&mut self) -> Result<Vec<[u32; 3]>> {
        if self.positions.is_empty() {
            return Err(Error::new(ErrorCode::Empty, why_empty(self.dropped)));
        }
        self.settle_origin();
        self.check_plausible()?;
        let triangles = match self.faces.take().map(|faces| faces.resolve(self.positions.len())) {
            Some(Ok(triangles)) => triangles,
            Some(Err(error)) => self.give_up_faces(error).map(|()| Vec::new())?,
            None => Vec::new(),
        };
        if !self.has_normals() {
            self.normals = None;
            self.normals = (!triangles.is_empty()).then(|| faces::vertex_normals(&self.positions, &triangles));
        }
        self.colors.take_if(|_| !self.is_colored);
        self.thin();
        self.review_origin();
        self.positions.shrink_to_fit();
        self.normals.iter_mut().for_each(Vec::shrink_to_fit);
        self.colors.iter_mut().for_each(Vec::shrink_to_fit);
        Ok(triangles)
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

    /// The origin came from the first points, which may be a small corner of the whole.
    fn review_origin(&mut self) {
        let missing_return = origin::relative([0.0; 3], self.origin);
        let sample: Vec<[f64; 3]> = self
            .spread()
            .filter(|&&position| position != missing_return)
            .map(|&position| origin::world(position, self.origin))
            .collect();
        if !sample.is_empty() {
            let better = Bulk::of(&sample).origin(self.origin);
            origin::rebase(&mut self.positions, self.origin, better);
            self.origin = better;
        }
    }
}

fn why_empty(dropped: Skipped) -> String {
    let reasons =
        [(dropped.not_finite, "not finite"), (dropped.invalid, "marked invalid"), (dropped.transparent, "transparent")];
    let found = reasons.iter().filter(|(count, _)| *count > 0).map(|(count, reason)| format!("{count} {reason}"));
    match found.collect::<Vec<_>>().join(", ").as_str() {
        "" => "the file holds no points".to_owned(),
        reasons => format!("the file holds no usable points ({reasons})"),
    }
}
