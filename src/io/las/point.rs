//! One LAS point record.

use ::las::raw::Header;
use glam::DVec3;

use super::classes::{NOISE, present};
use crate::Result;
use crate::io::collect::{Collector, ColorRange};
use crate::io::fault::malformed;
use crate::io::fields::{self, NORMAL};
use crate::io::number::Scalar::{self, F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};

/// For each point format: its bytes, and where its colour is.
const FORMATS: [(usize, Option<usize>); 11] = [
    (20, None),
    (28, None),
    (26, Some(20)),
    (34, Some(28)),
    (57, None),
    (63, Some(28)),
    (30, None),
    (36, Some(30)),
    (38, Some(30)),
    (59, None),
    (67, Some(30)),
];

/// The types of extra bytes, from number 1. Numbers 11 to 30 are pairs and triples of the same.
const EXTRA_TYPES: [Scalar; 10] = [U8, I8, U16, I16, U32, I32, U64, I64, F32, F64];

/// Bytes that describe one value among the extra bytes.
const DESCRIPTOR_BYTES: usize = 192;

/// A stored value and the way to its meaning.
#[derive(Clone, Copy)]
struct Scaled {
    at: usize,
    scalar: Scalar,
    scale: f64,
    offset: f64,
}

pub struct Decoder<'a> {
    pub points: &'a mut Collector,
    /// Records so far.
    pub done: u64,
    scale: DVec3,
    offset: DVec3,
    /// The bit of byte 15 that marks a point as deleted.
    withheld: u8,
    /// The byte that holds the class, and its bits there.
    class: (usize, u8),
    /// For each class, whether it is read and how many points it has.
    wanted: [bool; 256],
    counts: [u64; 256],
    color_at: Option<usize>,
    normal: Option<[Scaled; 3]>,
    /// The header's bounds, widened by their own size, and how many points fell outside.
    bounds: [DVec3; 2],
    outside: u64,
}

impl<'a> Decoder<'a> {
    pub fn new(header: &Header, extra_bytes: &[u8], points: &'a mut Collector) -> Result<Self> {
        let (format, size) = (header.point_data_record_format & 63, usize::from(header.point_data_record_length));
        let Some(&(needed, color_at)) = FORMATS.get(usize::from(format)).filter(|(needed, _)| *needed <= size) else {
            return Err(malformed(format!("LAS has no point format {format} of {size} bytes, as byte 104 says")));
        };
        let scale = DVec3::new(header.x_scale_factor, header.y_scale_factor, header.z_scale_factor);
        if !scale.recip().is_finite() {
            return Err(malformed("a scale factor in the header, from byte 131, is zero or not a number"));
        }
        let normal = find_normal(extra_bytes, needed, size);
        points.expect_attributes(normal.is_some(), color_at.map(|_| ColorRange::Byte));
        let min = DVec3::new(header.min_x, header.min_y, header.min_z);
        let max = DVec3::new(header.max_x, header.max_y, header.max_z);
        let margin = if min == max { f64::INFINITY } else { (max - min).max_element() };
        let chosen = points.wanted_classes.as_deref();
        let is_wanted = |class: u8| chosen.map_or(!NOISE.contains(&class), |chosen| chosen.contains(&class));
        Ok(Self {
            class: if format < 6 { (15, 31) } else { (16, 255) },
            wanted: std::array::from_fn(|class| is_wanted(class as u8)),
            counts: [0; 256],
            points,
            done: 0,
            scale,
            offset: DVec3::new(header.x_offset, header.y_offset, header.z_offset),
            withheld: if format < 6 { 0x80 } else { 0x04 },
            color_at,
            normal,
            bounds: [min - margin, max + margin],
            outside: 0,
        })
    }

    #[inline]
    pub fn push(&mut self, record: &[u8]) -> Result<()> {
        self.done += 1;
        if record[15] & self.withheld != 0 {
            self.points.skip().invalid += 1;
            return Ok(());
        }
        let class = record[self.class.0] & self.class.1;
        self.counts[usize::from(class)] += 1;
        if !self.wanted[usize::from(class)] {
            let dropped = self.points.skip();
            *(if NOISE.contains(&class) { &mut dropped.noise } else { &mut dropped.other_class }) += 1;
            return Ok(());
        }
        let position = DVec3::from([0, 4, 8].map(|at| I32.decode(&record[at..], false))) * self.scale + self.offset;
        self.outside += u64::from(position.cmplt(self.bounds[0]).any() || position.cmpgt(self.bounds[1]).any());
        let color = self.color_at.map(|start| [0, 2, 4].map(|at| U16.decode(&record[start + at..], false)));
        let value = |value: Scaled| value.scalar.decode(&record[value.at..], false) * value.scale + value.offset;
        let normal = self.normal.map(|values| values.map(value));
        self.points.push(position.into(), normal.unwrap_or_default(), color.unwrap_or_default())
    }

    pub fn finish(self) {
        self.points.classes = present(&self.counts);
        if self.outside > 0 {
            let outside = self.outside;
            self.points.warn(format!("{outside} points lie far outside the header's bounds: the file may be damaged."));
        }
    }
}

/// Normals among the extra bytes, which run from `start` to `size`. PDAL and CloudCompare put them there.
fn find_normal(descriptors: &[u8], start: usize, size: usize) -> Option<[Scaled; 3]> {
    let (mut names, mut values, mut at) = (Vec::new(), Vec::new(), start);
    for descriptor in descriptors.chunks_exact(DESCRIPTOR_BYTES) {
        let (kind, options) = (usize::from(descriptor[2]), descriptor[3]);
        let Some(kind) = kind.checked_sub(1) else {
            at += usize::from(options);
            continue;
        };
        let scalar = EXTRA_TYPES[kind % 10];
        let given = |bit: u8, at: usize| (options & bit != 0).then(|| F64.decode(&descriptor[at..], false));
        if at + scalar.size() <= size {
            names.push(descriptor[4..36].split(|&byte| byte == 0).next()?);
            values.push(Scaled {
                at,
                scalar,
                scale: given(8, 112).unwrap_or(1.0),
                offset: given(16, 136).unwrap_or(0.0),
            });
        }
        at += scalar.size() * (kind / 10 + 1);
    }
    let roles = fields::roles(&names);
    let [x, y, z] = NORMAL.map(|wanted| roles.iter().position(|&role| role == wanted));
    Some([values[x?], values[y?], values[z?]])
}
