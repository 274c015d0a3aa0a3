use std::io::Cursor;
use std::sync::mpsc;

use super::*;
use crate::io::collect::{Batch, origin};
use crate::io::{ReadOptions, read_share};
use crate::{Cloud, Error};

const COUNT: u32 = 120_000;

/// The X of each share's points, unless the file must be read as a whole.
fn shares(file: &[u8], count: u64) -> Option<Vec<Vec<u32>>> {
    let share = |index: u64| {
        let (sender, receiver) = mpsc::channel();
        let sink = Box::new(move |batch: Batch| sender.send(batch.cloud).or(Err(Error::new(ErrorCode::Io, "gone"))));
        let spilled =
            read_share(&mut Cursor::new(file), "a", &ReadOptions::default(), Share { index, count }, None, sink);
        let places = |cloud: Cloud| cloud.positions.into_iter().map(move |at| origin::world(at, cloud.origin));
        (spilled.unwrap().tally, receiver.try_iter().flat_map(places).map(|place| place[0].round() as u32).collect())
    };
    let (tallies, points): (Vec<Tally>, _) = (0..count).map(share).unzip();
    (!Tally::is_amiss(&tallies)).then_some(points)
}

fn holds_each_once(shares: &[Vec<u32>], count: u32) -> bool {
    let mut all = shares.concat();
    all.sort_unstable();
    all.into_iter().eq(0..count)
}

fn las(format: u8, is_compressed: bool) -> Vec<u8> {
    let mut builder = ::las::Builder::from((1, 4));
    builder.point_format = ::las::point::Format { is_compressed, ..::las::point::Format::new(format).unwrap() };
    let mut writer = ::las::Writer::new(Cursor::new(Vec::new()), builder.into_header().unwrap()).unwrap();
    let point =
        |at: u32| ::las::Point { x: at.into(), y: f64::from(at % 300), gps_time: Some(0.0), ..Default::default() };
    (0..COUNT).for_each(|at| writer.write_point(point(at)).unwrap());
    writer.into_inner().unwrap().into_inner()
}

/// A file of equal scans.
fn e57(scans: u32) -> Vec<u8> {
    use ::e57::{E57Writer, Record, RecordValue};
    let mut file = Cursor::new(Vec::new());
    let mut writer = E57Writer::new(&mut file, "file").unwrap();
    for first in (0..COUNT).step_by((COUNT / scans) as usize) {
        let records = vec![Record::CARTESIAN_X_F64, Record::CARTESIAN_Y_F64, Record::CARTESIAN_Z_F64];
        let mut scan = writer.add_pointcloud("scan", records).unwrap();
        for at in first..first + COUNT / scans {
            scan.add_point([at, at % 300, 1].map(|value| RecordValue::Double(value.into())).into()).unwrap();
        }
        scan.finalize().unwrap();
    }
    writer.finalize().unwrap();
    drop(writer);
    file.into_inner()
}

fn ply(format: &str, count: u32, more: &str) -> String {
    let properties = "property float x\nproperty float y\nproperty float z";
    format!("ply\nformat {format} 1.0\nelement vertex {count}\n{properties}\n{more}end_header\n")
}

fn pcd(count: u32) -> String {
    format!("FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH {count}\nHEIGHT 1\nPOINTS {count}\nDATA ascii\n")
}

/// All of one length.
fn rows(range: Range<u32>) -> String {
    range.map(|at| format!("{at:06}.1 {:03}.5 1.5\n", at * 7 % 300)).collect()
}

#[test]
fn the_shares_of_a_file_hold_each_point_once() {
    let binary = (0..COUNT).flat_map(|at| [at, at % 300, 1]).flat_map(|value| (value as f32).to_le_bytes());
    let (text, faces) = (rows(0..COUNT), "element face 1\nproperty list uchar int vertex_indices\n");
    let files = [
        (ply("binary_little_endian", COUNT, "").bytes().chain(binary).collect(), [40_000; 3]),
        (las(1, false), [40_000; 3]),
        (las(1, true), [50_000, 50_000, 20_000]),
        (las(6, true), [50_000, 50_000, 20_000]),
        (e57(4), [60_000, 30_000, 30_000]),
        (e57(1), [120_000, 0, 0]),
        ((ply("ascii", COUNT, "") + &text).into(), [40_000; 3]),
        ((ply("ascii", COUNT, faces) + &text + "3 0 1 2\n").into(), [120_000, 0, 0]),
        ((pcd(COUNT) + &text).into(), [40_000; 3]),
        (format!("x y z\n{text}").into(), [40_667, 39_667, 39_666]),
        (format!("{COUNT}\n{text}").into(), [40_667, 39_667, 39_666]),
    ];
    for (case, (file, counts)) in files.into_iter().enumerate() {
        let shares = shares(&file, 3).unwrap();
        assert_eq!(Vec::from_iter(shares.iter().map(Vec::len)), counts, "{case}");
        assert!(holds_each_once(&shares, COUNT), "{case}");
    }
}

#[test]
fn a_share_of_text_may_begin_at_any_byte_of_any_line_end() {
    for ending in ["\n", "\r\n", "\r", "\r\n\r\n"] {
        let file = (pcd(5) + rows(0..5).trim_end()).replace('\n', ending);
        assert!((2..120).all(|count| holds_each_once(&shares(file.as_bytes(), count).unwrap(), 5)), "{ending:?}");
    }
}

#[test]
fn text_that_shares_cannot_judge_is_left_to_one_reader() {
    let (before, after) = (rows(0..2000), rows(2000..4000));
    let files = [
        format!("{before}second scan\n{after}"),
        format!("{before}1.5 2.5\n{after}"),
        format!("2000\n{before}2000\n{after}"),
        format!("4001\n{before}{after}"),
        format!("x,y,z,note\n{before}1.5,2.5,3.5,\"a\nb\"\n{after}").replace("1.5\n", "1.5 a\n").replace(' ', ","),
        ply("ascii", 3999, "") + &before + &after,
        ply("ascii", 4000, "") + &before + &after.replace(' ', "\n"),
        pcd(4001) + &before + &after,
    ];
    for (case, file) in files.into_iter().enumerate() {
        assert!(shares(file.as_bytes(), 3).is_none(), "{case}");
    }
}

#[test]
fn an_array_is_divided_in_either_order() {
    for (order, shape) in [("False", format!("{COUNT}, 3")), ("True", format!("3, {COUNT}"))] {
        let header = format!("{{'descr': '<u4', 'fortran_order': {order}, 'shape': ({shape})}}");
        let mut file = [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes()].concat();
        file.extend((0..COUNT).flat_map(|at| [at, at % 300, 1]).flat_map(u32::to_le_bytes));
        let shares = shares(&file, 3).unwrap();
        assert!(holds_each_once(&shares, COUNT) && shares.iter().all(|share| !share.is_empty()));
    }
}
