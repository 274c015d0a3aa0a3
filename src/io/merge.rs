//! Joins several clouds into one.

use super::{Skipped, limits};
use crate::vocabulary::coordinates::clash;
use crate::{Cloud, Error, ErrorCode, Result};

/// All the points of `clouds`, in order, about the origin of the largest.
///
/// Where only some have normals, the others get zeros, which count as missing. Where only some have colours, the
/// others are grey. Scans and viewpoints stay with their points. Clouds that were in degrees come onto one local plane.
/// Other coordinate systems are not converted: [`clash_of_systems`] tells whether they differ.
pub fn merge(mut clouds: Vec<Cloud>) -> Cloud {
    if clouds.len() <= 1 {
        return clouds.pop().unwrap_or_default();
    }
    let total = clouds.iter().map(|cloud| cloud.positions.len()).sum();
    let largest = clouds.iter().rev().max_by_key(|cloud| cloud.positions.len()).unwrap_or(&clouds[0]);
    let mut all = Cloud {
        origin: largest.origin,
        coordinate_system: largest.coordinate_system.clone(),
        up: largest.up,
        positions: Vec::with_capacity(total),
        normals: clouds.iter().any(|cloud| cloud.normals.is_some()).then(|| Vec::with_capacity(total)),
        colors: clouds.iter().any(|cloud| cloud.colors.is_some()).then(|| Vec::with_capacity(total)),
        viewpoints: Vec::new(),
        scans: Vec::new(),
    };
    clouds.into_iter().for_each(|cloud| all.append_scans(&cloud));
    all
}

/// A warning that names the first two of `clouds` whose coordinate systems cannot be mixed, by their first scans. Clouds
/// that will be `aligned` need only one unit.
pub fn clash_of_systems<'a>(clouds: impl IntoIterator<Item = &'a Cloud>, aligned: bool) -> Option<String> {
    let stated = |(cloud, number): (&Cloud, usize)| {
        let name = cloud.scans.first().map(|scan| scan.name.trim_end_matches(" (scan 1)")).filter(|it| !it.is_empty());
        (name.map_or_else(|| format!("Cloud {number}"), str::to_owned), cloud.coordinate_system.clone())
    };
    clash(&Vec::from_iter(clouds.into_iter().zip(1..).map(stated)), aligned)
}

/// The clouds of several files as they are read, held together to one limit.
pub(crate) struct Pile {
    /// Under this, each file keeps the same share of its points.
    max_points: Option<usize>,
    pub clouds: Vec<Cloud>,
    /// The usable points of each file, before any thinning.
    counts: Vec<u64>,
    dropped: Skipped,
}

impl Pile {
    pub fn new(max_points: Option<usize>) -> Self {
        Self { max_points, clouds: Vec::new(), counts: Vec::new(), dropped: Skipped::default() }
    }

    pub fn add(&mut self, cloud: Cloud, dropped: Skipped) -> Result<()> {
        self.dropped = self.dropped.plus(dropped);
        self.counts.push(cloud.positions.len() as u64 + dropped.thinned);
        self.clouds.push(cloud);
        let held: usize = self.clouds.iter().map(|cloud| cloud.positions.len()).sum();
        match self.max_points {
            // The slack keeps many small files from being thinned once for each.
            Some(most) if held > most + most / 4 => self.share_out(most),
            None if held > limits::POINTS => {
                let cause = format!("it brings the points to {held}, over the limit of {}", limits::POINTS);
                return Err(Error::new(ErrorCode::TooManyPoints, format!("{cause}; thin them with maxPoints")));
            }
            _ => {}
        }
        Ok(())
    }

    /// The merged cloud, and what was left out of it.
    pub fn finish(mut self) -> (Cloud, Skipped) {
        self.max_points.into_iter().for_each(|most| self.share_out(most));
        let cloud = merge(self.clouds);
        let thinned = self.counts.iter().sum::<u64>() - cloud.positions.len() as u64;
        (cloud, Skipped { thinned, ..self.dropped })
    }

    fn share_out(&mut self, most: usize) {
        let (total, mut seen, mut allotted) = (self.counts.iter().sum::<u64>(), 0, 0);
        for (cloud, count) in self.clouds.iter_mut().zip(&self.counts) {
            seen += count;
            let (held, share) = (cloud.positions.len(), (seen * most as u64 / total) as usize - allotted);
            if held > share {
                *cloud =
                    cloud.subset(&Vec::from_iter((0..share as u64).map(|at| (at * held as u64 / share as u64) as u32)));
            }
            allotted += cloud.positions.len();
        }
    }
}
