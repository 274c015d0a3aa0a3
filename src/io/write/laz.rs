//! Writes a cloud as LAZ: LAS 1.2 with point format 0, or 2 for colours, and any normals in extra bytes.
//!
//! From version 1.4 on, a coordinate system must be spelt out in WKT, where GeoTIFF's keys need only its code.

use std::io;
use std::ops::Range;

use ::las::raw::Header;
use ::laz::las::v2::{LasExtraByteCompressor, LasPoint0Compressor, LasRGBCompressor};
use ::laz::laszip::{ChunkTable, ChunkTableEntry};
use ::laz::record::{RecordCompressor, SequentialPointRecordCompressor};
use ::laz::{LazItemRecordBuilder, LazItemType, LazVlr};
use glam::Vec3;

use super::grid::Grid;
use super::output::{Output, unwritable};
use crate::io::fault::too_large;
use crate::io::las::geokeys;
use crate::tools::parallel::tabulate_in_runs;
use crate::{Cloud, Result, Scan};

/// Chunks that are compressed between two calls of the sink, which may fail to end the work.
const CHUNKS_AT_ONCE: usize = 64;
/// LASzip sets this bit of the point format.
const COMPRESSED: u8 = 128;
/// The byte that makes a point the first of one return.
const ONLY_RETURN: u8 = 0b1001;
/// A normal is three 16-bit integers, and this is its length.
const NORMAL_LENGTH: f32 = i16::MAX as f32;
const NORMAL_BYTES: u16 = 6;

/// Returns the warnings.
pub fn write(cloud: &Cloud, output: &mut Output<'_>) -> Result<Vec<String>> {
    let total = cloud.positions.len();
    let kept: Vec<u32> = (0..u32::try_from(total).map_err(|_| too_large("LAZ is written with under 2³² points"))?)
        .filter(|&at| Vec3::from(cloud.positions[at as usize]).is_finite())
        .collect();
    let (points, vlr) = (Points { cloud, scans: &cloud.each_scan(), grid: Grid::over(cloud, &kept) }, laszip(cloud));
    let mut warnings = points.losses(total - kept.len());

    let mut content = Vec::new();
    vlr.write_to(&mut content).map_err(unwritable)?;
    let mut records = vec![record("laszip encoded", 22204, &content)];
    records.extend(cloud.normals.is_some().then(|| record("LASF_Spec", 4, &normal_descriptors())));
    if let Some(system) = &cloud.coordinate_system {
        let (contents, warning) = geokeys::write(system);
        let filled = geokeys::RECORDS.into_iter().zip(contents).filter(|(_, content)| !content.is_empty());
        records.extend(filled.map(|(id, content)| record("LASF_Projection", id, &content)));
        warnings.extend(warning);
    }

    // The place of the table of chunks comes before them, and the sink cannot seek, so they are all held.
    let (runs, mut chunks) = (Vec::from_iter(kept.chunks(vlr.chunk_size() as usize)), Vec::new());
    let mut table = ChunkTable::with_capacity(runs.len());
    for runs in runs.chunks(CHUNKS_AT_ONCE) {
        output.sink().flush().map_err(unwritable)?;
        for (chunk, run) in tabulate_in_runs(runs.len(), 1, |at| points.compress(runs[at])).into_iter().zip(runs) {
            let chunk = chunk.map_err(unwritable)?;
            table.push(ChunkTableEntry { point_count: run.len() as u64, byte_count: chunk.len() as u64 });
            chunks.push(chunk);
        }
    }
    let (mut head, mut tail) = (Vec::new(), Vec::new());
    points.header(kept.len() as u32, &vlr, &records).write_to(&mut head).map_err(unwritable)?;
    head.extend(records.concat());
    let table_start = head.len() as u64 + 8 + chunks.iter().map(|chunk| chunk.len() as u64).sum::<u64>();
    head.extend(table_start.to_le_bytes());
    table.write_to(&mut tail, &vlr).map_err(unwritable)?;
    for bytes in [head].into_iter().chain(chunks).chain([tail]) {
        output.bytes(&bytes);
        output.end_row()?;
    }
    Ok(warnings)
}

struct Points<'a> {
    cloud: &'a Cloud,
    scans: &'a [Scan],
    grid: Grid,
}

impl Points<'_> {
    fn losses(&self, not_finite: usize) -> Vec<String> {
        let mut warnings = Vec::from_iter(self.grid.warning());
        if not_finite > 0 {
            warnings.push(format!("LAZ cannot hold points that are not finite, so {not_finite} were left out."));
        }
        if self.scans.len() > u16::MAX.into() {
            warnings.push("LAZ numbers scans up to 65535, so the later ones share that number.".into());
        }
        if !self.cloud.viewpoints.is_empty() {
            let warning = "LAZ cannot say where the scanner stood, so that was lost. \
                           If the file meshes inside out, save it as PLY or give `viewpoint`.";
            warnings.push(warning.into());
        }
        warnings
    }

    fn header(&self, count: u32, vlr: &LazVlr, records: &[Vec<u8>]) -> Header {
        let (plain, Grid { step, offset, .. }) = (Header::default(), self.grid);
        let Range { start: low, end: high } = self.grid.bounds();
        Header {
            system_identifier: padded("OTHER"),
            generating_software: padded("Hermesh"),
            offset_to_point_data: plain.offset_to_point_data + records.iter().map(Vec::len).sum::<usize>() as u32,
            number_of_variable_length_records: records.len() as u32,
            point_data_record_format: COMPRESSED | if self.cloud.colors.is_some() { 2 } else { 0 },
            point_data_record_length: vlr.items_size() as u16,
            number_of_point_records: count,
            number_of_points_by_return: [count, 0, 0, 0, 0],
            x_scale_factor: step,
            y_scale_factor: step,
            z_scale_factor: step,
            x_offset: offset.x,
            y_offset: offset.y,
            z_offset: offset.z,
            min_x: low.x,
            min_y: low.y,
            min_z: low.z,
            max_x: high.x,
            max_y: high.y,
            max_z: high.z,
            ..plain
        }
    }

    /// The parts are named one by one, which keeps the library's other compressors out of the WebAssembly.
    fn compress(&self, indices: &[u32]) -> io::Result<Vec<u8>> {
        let Cloud { positions, normals, colors, .. } = self.cloud;
        let mut chunk = SequentialPointRecordCompressor::new(Vec::new());
        chunk.add_field_compressor(LasPoint0Compressor::default());
        if colors.is_some() {
            chunk.add_field_compressor(LasRGBCompressor::default());
        }
        if normals.is_some() {
            chunk.add_field_compressor(LasExtraByteCompressor::new(NORMAL_BYTES.into()));
        }
        let mut point = Vec::new();
        for at in indices.iter().map(|&at| at as usize) {
            let scan = self.scans.partition_point(|scan| scan.points.end <= at) + 1;
            point.clear();
            point.extend(self.grid.steps(positions[at]).to_array().map(i32::to_le_bytes).as_flattened());
            // The intensity, the return, the class, the scan angle and the user's byte, and then the point source ID.
            point.extend([0, 0, ONLY_RETURN, 0, 0, 0]);
            point.extend(u16::try_from(scan).unwrap_or(u16::MAX).to_le_bytes());
            if let Some(colors) = colors {
                point.extend(colors[at].map(|value| [value; 2]).as_flattened());
            }
            if let Some(normals) = normals {
                let normal = Vec3::from(normals[at]).as_dvec3().normalize_or_zero().as_vec3() * NORMAL_LENGTH;
                point.extend(normal.round().to_array().map(|value| (value as i16).to_le_bytes()).as_flattened());
            }
            chunk.compress_next(&point)?;
        }
        chunk.done()?;
        Ok(chunk.into_inner())
    }
}

/// What the LASzip record says of the parts of a point.
fn laszip(cloud: &Cloud) -> LazVlr {
    let mut items = LazItemRecordBuilder::new();
    items.add_item(LazItemType::Point10);
    if cloud.colors.is_some() {
        items.add_item(LazItemType::RGB12);
    }
    if cloud.normals.is_some() {
        items.add_item(LazItemType::Byte(NORMAL_BYTES));
    }
    LazVlr::from_laz_items(items.build())
}

/// A variable-length record with no description.
fn record(user: &str, id: u16, content: &[u8]) -> Vec<u8> {
    let length = content.len() as u16;
    [&[0; 2][..], &padded::<16>(user), &id.to_le_bytes(), &length.to_le_bytes(), &[0; 32], content].concat()
}

/// Three values of type 4, a signed 16-bit integer, with option 8, a scale. The names are PDAL's.
fn normal_descriptors() -> Vec<u8> {
    let scale = f64::from(NORMAL_LENGTH).recip().to_le_bytes();
    let descriptor = |name| [&[0, 0, 4, 8][..], &padded::<108>(name), &scale, &[0; 72]].concat();
    ["NormalX", "NormalY", "NormalZ"].map(descriptor).concat()
}

fn padded<const BYTES: usize>(text: &str) -> [u8; BYTES] {
    let mut bytes = [0; BYTES];
    bytes[..text.len()].copy_from_slice(text.as_bytes());
    bytes
}
