//! From welded blocks to the caller's mesh, and the end of its report.

use glam::Vec3;

use super::explain::rounded;
use super::{Job, Reconstruction, budget, closing, doubts, explain, standing};
use crate::contour::Blocks;
use crate::finish::{Finished, Finishing, Isolated, Known, Paint, Pool, Scene, Stance, place};
use crate::mesh::{Cleaning, Condition, Draft, Edge, Rim};
use crate::prepare::{Axis, Frame};
use crate::tools::parallel::{count_where, tabulate};
use crate::vocabulary::cloud::GREY;
use crate::vocabulary::progress::Progress;
use crate::{AddedError, CloseHoles, Cloud, Mesh, Method, NormalSource, Options, Report, Result, Stage, Subject};

/// The share of cleaning that welding takes.
const WELDING: f32 = 0.4;

pub(crate) struct Recipe {
    pub(crate) origin: [f64; 3],
    pub(crate) frame: Frame,
    pub(crate) options: Options,
    pub(crate) axis: Axis,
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
#[inline(never)]
pub(crate) fn mesh_of(Draft { vertices, triangles }: Draft, frame: Frame, colored: bool) -> Mesh {
    Mesh {
        positions: tabulate(vertices.len(), |at| frame.point_out(vertices[at].position)),
        normals: tabulate(vertices.len(), |at| vertices[at].normal.to_array()),
        colors: colored.then(|| tabulate(vertices.len(), |at| vertices[at].color)),
        made_up: (count_where(vertices.len(), |at| vertices[at].is_made_up()) > 0)
            .then(|| tabulate(vertices.len(), |at| vertices[at].is_made_up())),
        triangles,
        ..Mesh::default()
    }
}

impl Recipe {
    /// For a mesh with this `up`, that may have been `isolated`.
    fn finishing<'a>(&'a self, up: Vec3, isolated: Option<&'a Isolated>, condition: Condition) -> Finishing<'a> {
        let subject = if isolated.is_some() { Subject::Object } else { self.report.subject };
        let spent = self.report.added_error.map_or(0.0, |by_tiles| by_tiles.max);
        let max_error = self.options.max_error.map(|length| self.frame.length_in(length - spent));
        Finishing {
            options: &self.options,
            scene: Scene {
                subject,
                up,
                floor: isolated.map(|it| it.floor),
                bare: isolated.map_or(&[], |it| &it.bare),
                sights: if self.options.flip { &[] } else { &self.sights },
                is_subject_guessed: self.options.subject.is_none(),
                is_side_guessed: self.report.normals == NormalSource::Estimated,
                points: self.report.points,
                room: self.room,
                unit: self.frame.length_out(1.0),
            },
            thickness: self.options.thickness.map(|length| self.frame.length_in(length)),
            gap: self.diameter().filter(|&width| width > 0.0 && subject == Subject::Land),
            max_error,
            colored: self.colored,
            condition,
        }
    }

    /// That of `close_holes`, in the frame.
    fn diameter(&self) -> Option<f32> {
        let Some(CloseHoles::UpTo(diameter)) = self.options.close_holes else { return None };
        Some(self.frame.length_in(diameter))
    }

    pub(crate) fn weld(&self, blocks: &Blocks, job: &mut Job) -> Result<Draft> {
        job.stage(Stage::Clean, |progress| {
            blocks.weld(progress.part(0.0, WELDING * Finishing::start(&self.options, self.report.subject)))
        })
    }

    /// All but the placing. A texture takes its colours from `clouds`.
    pub(crate) fn finish(&self, mut draft: Draft, clouds: &[&Cloud], job: &mut Job) -> Result<Reconstruction> {
        let (start, mut report) = (Finishing::start(&self.options, self.report.subject), self.report.clone());
        let mesh = job.stage(Stage::Clean, |progress| {
            let (condition, mut stance, isolated) = self.clean(&mut draft, progress.part(WELDING * start, start))?;
            let isolated = isolated.as_ref();
            let mut finishing = self.finishing(stance.up, isolated, condition);
            let point = |at: usize| self.colored_point(clouds, at);
            let count = clouds.iter().map(|cloud| cloud.positions.len()).sum();
            // Tiles have their own memory, and have held the mesh against it.
            if self.widening.is_some() {
                let need = finishing.need(&draft, if self.colored { count } else { 0 });
                budget::admit_finishing(need, draft.triangles.len(), count)?;
                finishing.scene.room = budget::room_to_close(count);
            }
            let paint = self.colored.then_some(Paint { count, point: &point });
            let finished = finishing.run(&mut draft, paint, progress.part(start, 1.0))?;
            stance.rest_on(finished.closed.base);
            standing::record(&mut report, &stance);
            if self.options.isolate {
                standing::explain_isolated(&mut report, isolated);
            }
            (report.vertices, report.triangles) = (draft.vertices.len(), draft.triangles.len());
            explain::add_pieces(&mut report, finished.condition, finished.closed.small, &self.options, self.remedy);
            closing::explain(&mut report, finished.closed, finished.made_up, finishing.scene.subject, &self.options);
            self.explain(&finished, &mut report);
            let (texture, coordinate_system) = (finished.texture, report.coordinate_system.clone());
            Ok(Mesh {
                origin: self.origin,
                texture,
                coordinate_system,
                wall: stance.wall.filter(|_| isolated.is_none()),
                unsure: stance.unsure,
                ..mesh_of(draft, self.frame, self.colored)
            })
        })?;
        Ok(Reconstruction { mesh, report })
    }

    /// The last step, which also stops the clock.
    pub(crate) fn place(&self, Reconstruction { mut mesh, mut report }: Reconstruction, job: &Job) -> Reconstruction {
        standing::explain_upright(&mut report, mesh.unsure.take(), &self.options);
        let placement = place(&mut mesh, &self.options, report.vertical.into());
        let (threads, seconds, serial_seconds) = (rayon::current_num_threads(), job.seconds(), job.serial_seconds());
        Reconstruction { mesh, report: Report { placement, threads, seconds, serial_seconds, ..report } }
    }

    /// Also finds how it stands, and cuts it free if that is asked.
    fn clean(&self, draft: &mut Draft, progress: Progress) -> Result<(Condition, Stance, Option<Isolated>)> {
        let Self { options, report, .. } = self;
        let (diameter, is_land) = (self.diameter().unwrap_or(0.0), report.subject == Subject::Land);
        let close_holes = if is_land || options.isolate { 0.0 } else { diameter };
        let (tidy, widening) = (options.method == Method::Auto, self.widening);
        let (condition, rim) = match widening {
            Some(widening) => draft.clean(Cleaning { tidy, close_holes, widening }, progress.part(0.0, 0.9))?,
            None => {
                draft.close_holes(close_holes, progress.part(0.0, 0.9))?;
                let boundary = Rim::of(draft).loops.concat();
                (Condition::default(), Edge::some_of(draft, &boundary))
            }
        };
        if draft.triangles.is_empty() {
            return Err(doubts::nothing_found(self.apart));
        }
        if self.options.flip {
            draft.flip();
        }
        let (floor, mut pool) = (&standing::floor_in(options, self.frame, self.origin), Pool::default());
        pool.add(draft, &rim, 1.0, floor);
        let mut stance = Stance::of(&pool, Known::new(options, self.axis, report.subject, floor))?;
        let may_turn = report.normals == NormalSource::Estimated && !options.flip;
        let isolated = options.isolate.then(|| stance.isolate(draft, may_turn)).flatten();
        if options.isolate && (isolated.is_some() || !is_land) {
            draft.close_holes(diameter, progress.part(0.9, 1.0))?;
        }
        // What was dropped may have been in tatters.
        Ok((if isolated.is_some() { Condition::default() } else { condition }, stance, isolated))
    }

    /// By its index among all the clouds' points. One outside the crop box is not finite.
    fn colored_point(&self, clouds: &[&Cloud], mut at: usize) -> (Vec3, [u8; 3]) {
        for cloud in clouds {
            if let Some(&position) = cloud.positions.get(at) {
                let is_in = self.options.crop.is_none_or(|crop| cloud.is_within(at, &crop));
                let world = (Vec3::from(position).as_dvec3() + glam::DVec3::from(cloud.origin)).into();
                let position = if is_in { self.frame.world_in(world, self.origin) } else { Vec3::NAN };
                return (position, cloud.colors.as_ref().map_or(GREY, |colors| colors[at]));
            }
            at -= cloud.positions.len();
        }
        (Vec3::NAN, GREY)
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
