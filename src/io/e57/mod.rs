//! Reads ASTM E57: every scan, each moved by its pose into the file's frame.
//!
//! The `e57` crate refuses a whole file for one field, packet or tiny scan that it does not know, so this is by hand.

mod pages;
mod points;
mod scan;
mod xml;

use self::pages::Pages;
use self::scan::Scan;
use super::collect::{Collector, ColorRange};
use super::fault::{malformed, quote};
use super::stream::Source;
use super::wkt;
use crate::{ErrorCode, Result};

pub fn read(source: &mut dyn Source, points: &mut Collector) -> Result<()> {
    let (mut pages, text) = Pages::open(source)?;
    let text = String::from_utf8_lossy(&text);
    let document = xml::parse(&text)?;
    let root = document.root_element();
    let nodes = || xml::find(root, "data3D").into_iter().flat_map(|list| list.children()).filter(|it| it.is_element());
    let scans: Vec<_> = nodes().map(Scan::new).collect();
    let sound = || scans.iter().flatten().map(|(scan, _)| scan);
    let colors = sound().any(|scan| scan.color.is_some()).then_some(ColorRange::Unit);
    points.expect_attributes(sound().any(|scan| scan.normal.is_some()), colors);
    let total = sound().fold(0_u64, |total, scan| total.saturating_add(scan.section.1));
    // Real points take several bytes each. More than one for each byte must first be seen.
    if total <= pages.length {
        points.check_count(total)?;
        points.reserve(total)?;
    }
    let (mut allowance, mut faults, mut any_read) = (2 * pages.length, Vec::new(), false);
    // A scan is in the share that has its first point.
    let (own, mut passed) = (points.claim_on_trial(total), 0_u64);
    for (number, (node, scan)) in (1..).zip(nodes().zip(scans)) {
        let outcome = scan.and_then(|(scan, mut fields)| {
            if scan.section.1 > 0 {
                points.begin_scan(scan.scanner());
                points.restart_colors(ColorRange::Unit);
                let first = passed;
                passed = first.saturating_add(scan.section.1);
                if own.contains(&first) || !points.is_shared() {
                    points::read(&mut pages, scan.section, &mut fields, &mut allowance, &mut |it| {
                        scan.push(it, points)
                    })?;
                }
                any_read = true;
            }
            Ok(())
        });
        match outcome {
            Err(error) if error.code() == ErrorCode::Malformed && !points.is_shared() => {
                let name = xml::find(node, "name").and_then(|name| name.text());
                let name = name.map_or_else(|| format!("{number}"), |name| quote(name.as_bytes()));
                faults.push(format!("{name} cannot be read whole: {error}"));
            }
            other => other?,
        }
    }
    if let Some(fault) = faults.first().filter(|_| !any_read) {
        return Err(malformed(format!("scan {fault}")));
    }
    faults.iter().for_each(|fault| points.warn(format!("Scan {fault}. The others were read.")));
    // The standard has every length in metres, whatever unit the system names.
    if let Some(mut declared) = xml::find(root, "coordinateMetadata").and_then(|it| wkt::read(it.text()?.as_bytes())) {
        if declared.horizontal_unit().is_some_and(|metres| metres != 1.0) {
            points.warn(
                "The coordinate system has another unit, but an E57 is always in metres, and was read so.".into(),
            );
        }
        (declared.horizontal, declared.vertical) = (Some(1.0), Some(1.0));
        declared.in_degrees = false;
        points.declare(declared);
    }
    Ok(())
}
