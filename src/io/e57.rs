//! Reads ASTM E57: every scan, each moved by its pose into the file's frame.

use std::io::{self, BufReader, Read, Seek, SeekFrom};

use ::e57::{E57Reader, Header, PointCloud, RecordDataType, RecordName as Name, RecordValue};
use glam::{DQuat, DVec3};

use super::collect::{Collector, ColorRange, MAP_COORDINATE, NO_COLOR};
use super::fault::{cut_short, malformed, quote, unreadable};
use super::fields::{self, NORMAL};
use super::stream::Source;
use crate::{Error, ErrorCode, Result};

const HEADER_BYTES: u64 = 48;

pub fn read(source: &mut dyn Source, points: &mut Collector) -> Result<()> {
    let length = source.seek(SeekFrom::End(0)).map_err(unreadable)?;
    let mut pages = Pages { reader: BufReader::with_capacity(1 << 20, source), position: length, length };
    pages.rewind().map_err(unreadable)?;
    let announced =
        if length < HEADER_BYTES { HEADER_BYTES } else { Header::read(&mut pages).map_err(fault)?.phys_length };
    if length < announced {
        return Err(cut_short(format!("it has {length} of {announced} bytes, and E57 lists its points at the end")));
    }
    pages.length = announced;
    pages.rewind().map_err(unreadable)?;
    let mut file = E57Reader::new(pages).map_err(fault)?;
    let clouds = file.pointclouds();
    let scans: Vec<Scan<'_>> = clouds.iter().filter(|it| it.records > 0).map(Scan::new).collect::<Result<_>>()?;
    let has_colors = scans.iter().any(|scan| scan.color.is_some());
    points.expect_attributes(scans.iter().any(|scan| scan.normal.is_some()), has_colors.then_some(ColorRange::Byte));
    let total = clouds.iter().fold(0_u64, |total, cloud| total.saturating_add(cloud.records));
    // Real points take several bytes each. More than one for each byte must first be seen.
    if total <= length {
        points.check_count(total)?;
        points.reserve(total)?;
    }
    for scan in &scans {
        points.begin_scan(scan.scanner());
        for values in file.pointcloud_raw(scan.cloud).map_err(fault)? {
            scan.push(&values.map_err(fault)?, points)?;
        }
    }
    Ok(())
}

fn fault(error: ::e57::Error) -> Error {
    let cause = std::error::Error::source(&error).and_then(|cause| cause.downcast_ref::<io::Error>());
    if let Some(own) = cause.and_then(|cause| cause.get_ref()?.downcast_ref::<Error>()) {
        return own.clone();
    }
    let message = error.to_string();
    match message.rsplit_once("for page ").and_then(|(_, page)| page.parse::<u64>().ok()) {
        Some(page) => malformed(format!("the page at byte {} is damaged: its checksum is wrong", page * 1024)),
        None => malformed(message.chars().filter(|character| !character.is_control()).take(300).collect::<String>()),
    }
}

/// A scan, and where each thing is among a point's values.
struct Scan<'a> {
    cloud: &'a PointCloud,
    /// x, y and z; or range, azimuth and elevation.
    position: [usize; 3],
    spherical: bool,
    invalid: Option<usize>,
    normal: Option<[usize; 3]>,
    color: Option<[usize; 3]>,
    color_invalid: Option<usize>,
    /// The darkest and the brightest value.
    color_limits: (f64, f64),
    rotation: DQuat,
    translation: DVec3,
}

impl<'a> Scan<'a> {
    fn new(cloud: &'a PointCloud) -> Result<Self> {
        let find = |name: Name| cloud.prototype.iter().position(|record| record.name == name);
        let all = |[x, y, z]: [Option<usize>; 3]| Some([x?, y?, z?]);
        let cartesian = all([Name::CartesianX, Name::CartesianY, Name::CartesianZ].map(find));
        let spherical = all([Name::SphericalRange, Name::SphericalAzimuth, Name::SphericalElevation].map(find));
        let name = quote(cloud.name.as_deref().unwrap_or_default().as_bytes());
        let position = cartesian.or(spherical).ok_or_else(|| malformed(format!("the scan {name} has no positions")))?;
        // Such points take no bits, and the library would make them up without end.
        if position.iter().all(|&at| limits(&cloud.prototype[at].data_type).is_some_and(|(min, max)| min == max)) {
            return Err(Error::new(ErrorCode::NoSurface, format!("all points of the scan {name} are in one place")));
        }
        let extensions = cloud.prototype.iter().map(|record| match &record.name {
            Name::Unknown { name, .. } => name.as_bytes(),
            _ => &[],
        });
        let roles = fields::roles(&extensions.collect::<Vec<_>>());
        let color = all([Name::ColorRed, Name::ColorGreen, Name::ColorBlue].map(find));
        let color_limits = color.and_then(|[red, ..]| {
            let kind = &cloud.prototype[red].data_type;
            let stated = cloud.color_limits.as_ref().and_then(|it| it.red_min.as_ref().zip(it.red_max.as_ref()));
            let stated = stated.map(|(min, max)| (number(min, kind), number(max, kind)));
            stated.into_iter().chain(limits(kind)).find(|&(min, max)| min < max && max < 65536.0)
        });
        let pose = cloud.transform.clone().unwrap_or_default();
        let rotation = DQuat::from_xyzw(pose.rotation.x, pose.rotation.y, pose.rotation.z, pose.rotation.w);
        Ok(Self {
            cloud,
            position,
            spherical: cartesian.is_none(),
            invalid: find(if cartesian.is_some() { Name::CartesianInvalidState } else { Name::SphericalInvalidState }),
            normal: all(NORMAL.map(|wanted| roles.iter().position(|&role| role == wanted))),
            color,
            color_invalid: find(Name::IsColorInvalid),
            color_limits: color_limits.unwrap_or((0.0, 255.0)),
            // Some writers leave a rotation that they do not use at all zeros.
            rotation: if rotation.length() > 0.0 { rotation.normalize() } else { DQuat::IDENTITY },
            translation: DVec3::new(pose.translation.x, pose.translation.y, pose.translation.z),
        })
    }

    /// A scan's frame is its scanner's only if it was measured in it. A merged cloud has no pose, or one that just
    /// holds a map offset.
    fn scanner(&self) -> Option<[f64; 3]> {
        let measured = self.cloud.has_spherical() || self.cloud.has_row_column();
        let moved = self.translation != DVec3::ZERO && self.translation.length() < MAP_COORDINATE;
        (measured || moved || self.rotation.xyz() != DVec3::ZERO).then_some(self.translation.into())
    }

    fn push(&self, values: &[RecordValue], points: &mut Collector) -> Result<()> {
        let value = |at: usize| number(&values[at], &self.cloud.prototype[at].data_type);
        let is_set = |flag: Option<usize>| flag.is_some_and(|at| value(at) != 0.0);
        if is_set(self.invalid) {
            points.skip().invalid += 1;
            return Ok(());
        }
        let local = match self.position.map(value) {
            [range, azimuth, elevation] if self.spherical => {
                range * DVec3::new(elevation.cos() * azimuth.cos(), elevation.cos() * azimuth.sin(), elevation.sin())
            }
            cartesian => cartesian.into(),
        };
        let normal = self.normal.map_or(DVec3::ZERO, |at| self.rotation * DVec3::from(at.map(value)));
        let (darkest, brightest) = self.color_limits;
        let level = |at: usize| ((value(at) - darkest) / (brightest - darkest)).clamp(0.0, 1.0) * 255.0;
        let color = self.color.filter(|_| !is_set(self.color_invalid)).map(|at| at.map(level));
        let position = self.rotation * local + self.translation;
        points.push(position.into(), normal.into(), color.unwrap_or(NO_COLOR))
    }
}

fn number(value: &RecordValue, kind: &RecordDataType) -> f64 {
    value.to_f64(kind).unwrap_or(f64::NAN)
}

/// The smallest and largest value of a type, where it states them.
fn limits(kind: &RecordDataType) -> Option<(f64, f64)> {
    match *kind {
        RecordDataType::Single { min, max } => Some((min?.into(), max?.into())),
        RecordDataType::Double { min, max } => min.zip(max),
        RecordDataType::Integer { min, max } => Some((min as f64, max as f64)),
        RecordDataType::ScaledInteger { min, max, scale, offset } => {
            Some((min as f64 * scale + offset, max as f64 * scale + offset))
        }
    }
}

/// Keeps its buffer across seeks, since the library seeks before each page of 1 kB.
struct Pages<'a> {
    reader: BufReader<&'a mut dyn Source>,
    position: u64,
    length: u64,
}

impl Read for Pages<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(into).map_err(|error| match error.kind() {
            io::ErrorKind::Interrupted => error,
            _ => io::Error::other(unreadable(error)),
        })?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Pages<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let target = match to {
            SeekFrom::Start(offset) => offset,
            SeekFrom::End(offset) => self.length.saturating_add_signed(offset),
            SeekFrom::Current(offset) => self.position.saturating_add_signed(offset),
        };
        self.reader.seek_relative(target.wrapping_sub(self.position) as i64)?;
        self.position = target;
        Ok(target)
    }
}
