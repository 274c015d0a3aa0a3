//! Reads the inputs into batches of points, and brings those into one frame when they are loaded again.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::aligning::{self, Aligned};
use super::step::Step;
use super::store::{CLOUD, Writer};
use super::{Stamp, Tiling, folder};
use crate::io::{Batch, ColorRange, Conversion, Member, Share, Skipped, Spilled, Tally, localized, read_share};
use crate::tools::bits::mix;
use crate::tools::statistics::spread;
use crate::vocabulary::progress::{Progress, check_cancelled};
use crate::{Cloud, CoordinateSystem, Error, ErrorCode, Result, Up, Viewpoint};

/// Places that are remembered to find repeats. Scanners write one place for every missing return, and no tile could
/// hold all those.
const RECENT: usize = 1024;

/// Where a batch is, and what is still to be done to it.
#[derive(Clone, Deserialize, Serialize)]
pub(super) struct Slice {
    step: Step,
    task: usize,
    batch: usize,
    input: usize,
    /// The points at its start that are wanted.
    pub(super) count: usize,
    origin: [f64; 3],
    scan: usize,
    pub(super) scanner: Option<[f64; 3]>,
    color_run: usize,
    /// The range that its colours were taken from, and the true one. There is none if they are all black.
    ranges: Option<[ColorRange; 2]>,
}

impl Slice {
    /// The number of its input, and of its scan in that.
    pub(super) fn scan_key(&self) -> [usize; 2] {
        [self.input, self.scan]
    }

    pub(super) fn has_normals(&self, tiling: &Tiling) -> Result<bool> {
        Ok(self.stored(tiling, 1)?.normals.is_some())
    }

    fn stored(&self, tiling: &Tiling, count: usize) -> Result<Cloud> {
        tiling.folder.reader(self.step, self.task)?.cloud(CLOUD * self.batch, count, self.origin)
    }
}

/// What an input's coordinates mean.
#[derive(Deserialize, Serialize)]
struct Meaning {
    conversion: Option<Conversion>,
    system: Option<String>,
    up: Option<Up>,
    has_several_scans: bool,
    /// For each scan, if it is an archive.
    members: Vec<Member>,
}

/// The inputs together.
#[derive(Default, Deserialize, Serialize)]
pub(super) struct Inputs {
    meanings: Vec<Meaning>,
    /// The one with the most points, whose local plane all are brought onto.
    largest: usize,
    /// With `align`, once the poses are known.
    aligned: Option<Aligned>,
    pub(super) colored: bool,
    pub(super) dropped: Skipped,
    /// Each with the number of its input.
    pub(super) warnings: Vec<(usize, String)>,
}

/// A file that reports how much of a share is read, and stops being readable when the job is cancelled.
struct Watched<'a> {
    file: &'a File,
    progress: Progress<'a>,
    /// The bytes so far, and about how many the share has.
    bytes: [u64; 2],
}

impl Read for Watched<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        self.progress.reached((self.bytes[0] as f32 / self.bytes[1] as f32).min(1.0)).map_err(io::Error::other)?;
        self.file.read(into).inspect(|&count| self.bytes[0] += count as u64)
    }
}

impl Seek for Watched<'_> {
    fn seek(&mut self, place: SeekFrom) -> io::Result<u64> {
        self.file.seek(place)
    }
}

/// What a task of reading leaves at the head of its file.
type Head = (Spilled, Vec<Slice>);

/// Visits the heads of each input's shares.
fn for_each_input(tiling: &Tiling, mut visit: impl FnMut(usize, Vec<Head>) -> Result<()>) -> Result<()> {
    let mut tasks = 0..;
    tiling.folder.shares()?.chunk_by(|a, b| a.0 == b.0).try_for_each(|shares| {
        let heads = tasks.by_ref().take(shares.len()).map(|task| tiling.folder.reader(Step::Read, task)?.head());
        visit(shares[0].0, heads.collect::<Result<_>>()?)
    })
}

fn is_irregular(heads: &[Head]) -> bool {
    Tally::is_amiss(&Vec::from_iter(heads.iter().map(|head| head.0.tally)))
}

/// The inputs that must be read again as a whole.
pub(super) fn irregular_inputs(tiling: &Tiling) -> Result<Vec<usize>> {
    let mut inputs = Vec::new();
    for_each_input(tiling, |input, heads| {
        inputs.extend(is_irregular(&heads).then_some(input));
        Ok(())
    })?;
    Ok(inputs)
}

pub(super) fn read(tiling: &Tiling, step: Step, task: usize, file: Writer, progress: Progress) -> Result<Writer> {
    let (input, share) = if step == Step::Read {
        tiling.folder.shares()?[task]
    } else {
        (irregular_inputs(tiling)?[task], Share::WHOLE)
    };
    let (path, state) = (&tiling.request.inputs[input], Rc::new(RefCell::new((file, Vec::new()))));
    let shared = Rc::clone(&state);
    let keep = move |Batch { cloud, scan, colors: (color_run, range) }| {
        let (file, slices) = &mut *shared.borrow_mut();
        let (batch, count, origin) = (slices.len(), cloud.positions.len(), cloud.origin);
        slices.push(Slice {
            step,
            task,
            batch,
            input,
            count,
            origin,
            scan,
            scanner: None,
            color_run,
            ranges: Some([range; 2]),
        });
        file.cloud(&cloud)
    };
    let (opened, name) = (folder::open(path)?, path.display().to_string());
    let (stamp, length) = (Stamp::of(&opened), opened.metadata().map_or(0, |metadata| metadata.len()));
    let mut source = Watched { file: &opened, progress, bytes: [0, 1 + length / share.count] };
    let spilled = read_share(&mut source, &name, &tiling.request.reading, share, Some(tiling.folder()), Box::new(keep));
    check_cancelled(progress.monitor())?;
    stamp.check(&opened, &name)?;
    let (mut file, slices) = Rc::into_inner(state).expect("the reader is gone").into_inner();
    file.value(&(spilled?, slices)).map(|()| file)
}

/// Takes the first `wanted` of every `total` points, dealt exactly over the slices.
pub(super) fn shares_of(slices: &[Slice], wanted: usize) -> Vec<usize> {
    let (total, mut passed) = (slices.iter().map(|slice| slice.count as u128).sum::<u128>().max(1), 0);
    let mark = |passed: u128| (passed * (wanted as u128).min(total) / total) as usize;
    let share = |slice: &Slice| {
        passed += slice.count as u128;
        mark(passed) - mark(passed - slice.count as u128)
    };
    slices.iter().map(share).collect()
}

impl Inputs {
    /// In one frame, with the batches of the scans that have a place in it.
    pub(super) fn of(tiling: &Tiling) -> Result<(Self, Vec<Slice>)> {
        let (mut inputs, mut slices) = Self::as_read(tiling)?;
        if tiling.request.options.align {
            let aligned = inputs.aligned.insert(tiling.aligned()?);
            slices.retain(|slice| aligned.fit_of(slice).is_some_and(|fit| fit.placed));
            inputs.colored = slices.iter().any(|slice| slice.ranges.is_some());
        }
        Ok((inputs, slices))
    }

    /// Before any pose, with all their batches.
    pub(super) fn as_read(tiling: &Tiling) -> Result<(Self, Vec<Slice>)> {
        let (mut inputs, mut all, mut most, mut reread) = (Self::default(), Vec::new(), 0, 0);
        for_each_input(tiling, |input, mut heads| {
            if is_irregular(&heads) {
                heads = vec![tiling.folder.reader(Step::Reread, reread)?.head()?];
                reread += 1;
            }
            let mut slices = inputs.add(heads, tiling)?;
            let count: usize = slices.iter().map(|slice| slice.count).sum();
            let kept = tiling.request.reading.max_points.map_or(count, |most| most.min(count));
            shares_of(&slices, kept).into_iter().zip(&mut slices).for_each(|(count, slice)| slice.count = count);
            inputs.dropped.thinned += (count - kept) as u64;
            if kept > most {
                (inputs.largest, most) = (input, kept);
            }
            all.extend(slices.into_iter().filter(|slice| slice.count > 0));
            Ok(())
        })?;
        Ok((inputs, all))
    }

    /// Adds the shares of the next input. The one with the most points speaks for it, and likewise for each scan.
    fn add(&mut self, heads: Vec<Head>, tiling: &Tiling) -> Result<Vec<Slice>> {
        let (input, is_colored) = (self.meanings.len(), heads.iter().any(|head| head.0.is_colored));
        let size = |head: &&Head| head.1.iter().map(|slice| slice.count).sum::<usize>();
        let (facts, _) = heads.iter().rev().max_by_key(size).expect("an input has a share");
        if let Some(lack) = &facts.lack {
            return Err(Error::new(ErrorCode::Empty, lack).in_file(&tiling.request.inputs[input].display().to_string()));
        }
        // A share may know nothing of the scans that come after it.
        let (&Spilled { conversion, up, .. }, has_several_scans) =
            (facts, heads.iter().any(|it| it.0.scanners.len() > 1));
        let (system, members) = (facts.system.clone(), facts.members.clone());
        self.meanings.push(Meaning { conversion, system, up, has_several_scans, members });
        self.warnings.extend(facts.warnings.iter().map(|warning| (input, warning.clone())));
        self.dropped = heads.iter().fold(self.dropped, |sum, head| sum.plus(head.0.dropped));
        self.colored |= is_colored;
        let mut scanners = BTreeMap::new();
        for (facts, slices) in &heads {
            for scan in slices.chunk_by(|a, b| a.scan == b.scan) {
                let count: usize = scan.iter().map(|slice| slice.count).sum();
                let known = scanners.entry(scan[0].scan).or_insert((0, None));
                if count > known.0 {
                    *known = (count, facts.scanners.get(scan[0].scan).copied().flatten());
                }
            }
        }
        let mut slices: Vec<Slice> = heads.iter().flat_map(|head| head.1.clone()).collect();
        for run in slices.chunk_by_mut(|a, b| a.color_run == b.color_run) {
            let is_colored = facts.members.get(run[0].scan).map_or(is_colored, |member| member.is_colored);
            let widest = run.iter().filter_map(|slice| slice.ranges).flatten().max().filter(|_| is_colored);
            for slice in run {
                slice.ranges = slice.ranges.zip(widest).map(|([own, _], widest)| [own, widest]);
                slice.scanner = scanners[&slice.scan].1;
            }
        }
        Ok(slices)
    }

    /// What a batch's scan is called in memory.
    pub(super) fn scan_name(&self, tiling: &Tiling, slice: &Slice) -> String {
        if let Some(member) = self.meanings[slice.input].members.get(slice.scan) {
            return member.name.clone();
        }
        let (file, number) = (tiling.request.inputs[slice.input].display(), slice.scan + 1);
        if self.meanings[slice.input].has_several_scans { format!("{file} (scan {number})") } else { file.to_string() }
    }

    pub(super) fn system_of(&self, input: usize) -> Option<CoordinateSystem> {
        CoordinateSystem::from_text(self.meanings[input].system.as_ref()?)
    }

    /// What an input's format says of up.
    pub(super) fn up_of(&self, input: usize) -> Option<Up> {
        self.meanings[input].up
    }

    /// The up axis of the merged cloud.
    pub(super) fn up(&self) -> Option<Up> {
        self.aligned.as_ref().map_or(self.up_of(self.largest), |aligned| aligned.up)
    }

    /// The coordinate system of the merged cloud.
    pub(super) fn system(&self) -> Option<CoordinateSystem> {
        if let Some(aligned) = &self.aligned {
            return CoordinateSystem::from_text(aligned.system.as_ref()?);
        }
        let own = self.system_of(self.largest)?;
        let on_plane =
            |it: CoordinateSystem| CoordinateSystem { plane_origin: it.plane_origin.and(own.plane_origin), ..it };
        let mut others = (0..self.meanings.len()).filter_map(|input| self.system_of(input));
        others.all(|other| own.agrees_with(&on_plane(other))).then_some(own)
    }

    /// An origin that keeps the digits of these batches.
    pub(super) fn origin(&self, tiling: &Tiling, slices: &[Slice]) -> Result<[f64; 3]> {
        let mut places = Vec::new();
        for slice in spread(slices.len(), 256).map(|at| &slices[at]) {
            let (Cloud { origin, positions, .. }, _) = self.load(tiling, slice, slice.count.min(16))?;
            places.extend(positions.iter().map(|at| std::array::from_fn(|axis| origin[axis] + f64::from(at[axis]))));
        }
        Ok(localized(&places, [0.0; 3]).0)
    }

    /// All of a batch, about an origin of its own.
    pub(super) fn load_with_repeats(&self, tiling: &Tiling, slice: &Slice) -> Result<Cloud> {
        Ok(self.settled(tiling, slice, slice.stored(tiling, slice.count)?))
    }

    /// The first `count` points of a batch, about an origin of their own, and how many repeats were left out.
    pub(super) fn load(&self, tiling: &Tiling, slice: &Slice, count: usize) -> Result<(Cloud, usize)> {
        let mut cloud = slice.stored(tiling, count)?;
        let mut recent = [[f32::NAN; 3]; RECENT];
        let mut is_new = |place: [f32; 3]| {
            let slot = place.iter().fold(0, |hash, value| mix(hash ^ value.to_bits()));
            std::mem::replace(&mut recent[slot as usize % RECENT], place) != place
        };
        let kept: Vec<u32> = (0..).zip(&cloud.positions).filter(|it| is_new(*it.1)).map(|it| it.0).collect();
        if kept.len() < count {
            cloud = cloud.subset(&kept);
        }
        Ok((self.settled(tiling, slice, cloud), count - kept.len()))
    }

    /// Does to a batch's points what was still to be done.
    fn settled(&self, tiling: &Tiling, slice: &Slice, mut cloud: Cloud) -> Cloud {
        match cloud.colors.as_mut().zip(slice.ranges) {
            Some((colors, [own, widest])) => own.widen(widest, colors),
            None => cloud.colors = None,
        }
        let meaning = &self.meanings[slice.input];
        if let Some(conversion) = meaning.members.get(slice.scan).map_or(meaning.conversion, |member| member.conversion)
        {
            let middle = std::array::from_fn(|axis| cloud.origin[axis] + f64::from(cloud.positions[0][axis]));
            cloud.origin = conversion.apply(&mut cloud.positions, cloud.origin, middle);
        }
        let relative = |place: [f64; 3]| std::array::from_fn(|axis| (place[axis] - cloud.origin[axis]) as f32);
        let all = 0..cloud.positions.len();
        cloud.viewpoints = Vec::from_iter(slice.scanner.map(|place| Viewpoint::new(all, relative(place))));
        if tiling.request.options.align {
            // A pose starts from the scan's own plane.
            let fit = self.aligned.as_ref().and_then(|aligned| aligned.fit_of(slice));
            fit.into_iter().for_each(|fit| aligning::apply(&fit.pose, &mut cloud));
            return cloud;
        }
        cloud.coordinate_system = self.system_of(slice.input);
        if let std::borrow::Cow::Owned(moved) = cloud.on_plane_of(self.system_of(self.largest).as_ref()) {
            cloud = moved;
        }
        Cloud { coordinate_system: None, ..cloud }
    }
}

/// Adds a part to a cloud, with its first run of points as part of the last if one scanner saw both.
pub(super) fn extend(cloud: &mut Cloud, part: &Cloud) {
    let known = cloud.viewpoints.len();
    cloud.append(part);
    // Each batch has rounded the scanner's place in its own way.
    let is_near = |a: f32, b: f32| (a - b).abs() <= 1e-5 * a.abs().max(b.abs());
    if let Some([last, next]) = cloud.viewpoints.get_mut(known.wrapping_sub(1)..known + 1)
        && last.points.end == next.points.start
        && (0..3).all(|axis| is_near(last.position[axis], next.position[axis]))
    {
        last.points.end = next.points.end;
        cloud.viewpoints.remove(known);
    }
}
