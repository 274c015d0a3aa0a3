//! From welded blocks to the caller's mesh, and the end of its report.

use super::explain::rounded;
use super::{Job, Reconstruction, closing, doubts, explain};
use crate::contour::Blocks;
use crate::finish::{Finished, Finishing, Paint, Scene, place};
use crate::mesh::{Cleaning, Condition, Draft, Vertex};
use crate::prepare::Frame;
use crate::tools::parallel::tabulate;
use crate::vocabulary::cloud::GREY;
use crate::vocabulary::progress::Progress;
use crate::{AddedError, CloseHoles, Cloud, Mesh, Method, NormalSource, Options, Report, Result, Stage, Subject};

/// The share of cleaning that welding takes.
const WELDING: f32 = 0.4;

pub(crate) struct Recipe {
    pub(crate) origin: [f64; 3],
    pub(crate) frame: Frame,
    pub(crate) options: Options,
    pub(crate) colored: bool,
    /// See [`Cleaning`]. There is none if the mesh comes from tiles, and so is clean already.
    pub(crate) widening: Option<f32>,
    /// See [`Scene`] for these two.
    pub(crate) room: f32,
    pub(crate) sights: Vec<[glam::Vec3; 2]>,
    pub(crate) apart: Option<f64>,
    /// What would help if the mesh were in tatters.
    pub(crate) remedy: &'static str,
    /// Complete but for the mesh's counts and the times.
    pub(crate) report: Report,
}

/// Its arrays, out of the working frame.
pub(crate) fn mesh_of(Draft { vertices, triangles }: Draft, frame: Frame, colored: bool) -> Mesh {
    Mesh {
        positions: tabulate(vertices.len(), |at| frame.point_out(vertices[at].position)),
        normals: tabulate(vertices.len(), |at| vertices[at].normal.to_array()),
        colors: colored.then(|| tabulate(vertices.len(), |at| vertices[at].color)),
        made_up: vertices
            .iter()
            .any(Vertex::is_made_up)
            .then(|| tabulate(vertices.len(), |at| vertices[at].is_made_up())),
        triangles,
        ..Mesh::default()
    }
}

impl Recipe {
    fn finishing(&self) -> Finishing<'_> {
        let spent = self.report.added_error.map_or(0.0, |by_tiles| by_tiles.max);
        let max_error = self.options.max_error.map(|length| self.frame.length_in(length - spent));
        Finishing {
            options: &self.options,
            scene: Scene {
                subject: self.report.subject,
                up: self.report.up.vector(),
                sights: if self.options.flip { &[] } else { &self.sights },
                is_subject_guessed: self.options.subject.is_none(),
                is_side_guessed: self.report.normals == NormalSource::Estimated,
                points: self.report.points,
                room: self.room,
                unit: self.frame.length_out(1.0),
            },
            thickness: self.options.thickness.map(|length| self.frame.length_in(length)),
            gap: self.diameter().filter(|&width| width > 0.0 && self.report.subject == Subject::Land),
            max_error,
            colored: self.colored,
        }
    }

    /// That of `close_holes`, in the frame.
    fn diameter(&self) -> Option<f32> {
        let Some(CloseHoles::UpTo(diameter)) = self.options.close_holes else { return None };
        Some(self.frame.length_in(diameter))
    }

    pub(crate) fn weld(&self, blocks: &Blocks, job: &mut Job) -> Result<Draft> {
        job.stage(Stage::Clean, |progress| blocks.weld(progress.part(0.0, WELDING * self.finishing().start())))
    }

    /// All but the placing. A texture takes its colours from `clouds`.
    pub(crate) fn finish(&self, mut draft: Draft, clouds: &[&Cloud], job: &mut Job) -> Result<Reconstruction> {
        let (finishing, mut report) = (self.finishing(), self.report.clone());
        let mesh = job.stage(Stage::Clean, |progress| {
            let condition = self.clean(&mut draft, progress.part(WELDING * finishing.start(), finishing.start()))?;
            let point = |at: usize| self.colored_point(clouds, at);
            let count = clouds.iter().map(|cloud| cloud.positions.len()).sum();
            let paint = self.colored.then_some(Paint { count, point: &point });
            let finished = finishing.run(&mut draft, paint, progress.part(finishing.start(), 1.0))?;
            (report.vertices, report.triangles) = (draft.vertices.len(), draft.triangles.len());
            explain::add_pieces(&mut report, condition, finished.closed.small, &self.options, self.remedy);
            closing::explain(&mut report, finished.closed, finished.made_up, &self.options);
            self.explain(&finished, &mut report);
            let (texture, coordinate_system) = (finished.texture, report.coordinate_system.clone());
            Ok(Mesh {
                origin: self.origin,
                texture,
                coordinate_system,
                base: finished.closed.base,
                ..mesh_of(draft, self.frame, self.colored)
            })
        })?;
        Ok(Reconstruction { mesh, report })
    }

    /// The last step, which also stops the clock.
    pub(crate) fn place(&self, Reconstruction { mut mesh, report }: Reconstruction, job: &Job) -> Reconstruction {
        let placement = place(&mut mesh, &self.options, report.up);
        let (threads, seconds, serial_seconds) = (rayon::current_num_threads(), job.seconds(), job.serial_seconds());
        Reconstruction { mesh, report: Report { placement, threads, seconds, serial_seconds, ..report } }
    }

    fn clean(&self, draft: &mut Draft, progress: Progress) -> Result<Condition> {
        let close_holes = self.diameter().filter(|_| self.report.subject != Subject::Land).unwrap_or(0.0);
        let (tidy, widening) = (self.options.method == Method::Auto, self.widening);
        let condition = match widening {
            Some(widening) => draft.clean(Cleaning { tidy, close_holes, widening }, progress.part(0.0, 0.9))?,
            None => draft.close_holes(close_holes, progress.part(0.0, 0.9)).map(|()| Condition::default())?,
        };
        if draft.triangles.is_empty() {
            return Err(doubts::nothing_found(self.apart));
        }
        if self.options.flip {
            draft.flip();
        }
        Ok(condition)
    }

    /// By its index among all the clouds' points. One outside the crop box is not finite.
    fn colored_point(&self, clouds: &[&Cloud], mut at: usize) -> (glam::Vec3, [u8; 3]) {
        for cloud in clouds {
            if let Some(&position) = cloud.positions.get(at) {
                let is_in = self.options.crop.is_none_or(|crop| cloud.is_within(at, &crop));
                let world = (glam::Vec3::from(position).as_dvec3() + glam::DVec3::from(cloud.origin)).into();
                let position = if is_in { self.frame.world_in(world, self.origin) } else { glam::Vec3::NAN };
                return (position, cloud.colors.as_ref().map_or(GREY, |colors| colors[at]));
            }
            at -= cloud.positions.len();
        }
        (glam::Vec3::NAN, GREY)
    }

    fn explain(&self, finished: &Finished, report: &mut Report) {
        let Report { decisions, warnings, .. } = report;
        if let Some((from_triangles, error)) = finished.simplified {
            let [mean, max] = error.map(|length| self.frame.length_out(length));
            // Tiles may have simplified it before.
            let before = report.added_error.unwrap_or(AddedError { from_triangles, ..AddedError::default() });
            report.added_error = Some(AddedError { mean: before.mean + mean, max: before.max + max, ..before });
            if self.options.max_triangles.is_some_and(|budget| report.triangles > budget) {
                warnings.push(format!("Simplifying stopped at {} triangles, which the mesh's holes and pieces need. Raise `maxTriangles`, or set `minPiece` and `closeHoles`.", report.triangles));
            }
        }
        if let Some(added) = report.added_error {
            decisions.push(explain::simplified(added));
            if self.options.max_error.is_some_and(|limit| added.max > limit) {
                let max = rounded(added.max);
                warnings.push(format!("Meeting `maxTriangles` took an error of {max}, which is over `maxError`."));
            }
        }
        if finished.texture.as_ref().is_some_and(|texture| texture.color.is_none()) {
            decisions.push("The cloud has no colours, so the texture is a normal map alone.".into());
        }
    }

    /// −1 if the result is turned inside out.
    pub(crate) fn side(&self) -> f32 {
        if self.options.flip { -1.0 } else { 1.0 }
    }
}
