//! The scans of a merged cloud, which Hermesh keeps in the header: a comment for each run of points, in their order.

use crate::io::collect::{Claim, Collector};
use crate::io::number::{self, words};

/// Starts such a line. The count of points follows, and then the scanner's place in the world if it is known.
pub const SCAN_COMMENT: &str = "comment scanPoints ";

#[derive(Default)]
pub struct Runs {
    /// Each one's first row, and its scanner.
    runs: Vec<(u64, Option<[f64; 3]>)>,
    /// The rows of all of them.
    rows: u64,
    /// How many the reader has come to.
    begun: usize,
}

impl Runs {
    /// Takes what follows [`SCAN_COMMENT`] on a line.
    pub fn add(&mut self, text: &[u8]) {
        let mut words = words(text);
        let Some(count) = words.next().and_then(number::parse_count) else { return };
        let place = words.map(number::parse).collect::<Option<Vec<f64>>>().and_then(|all| all.try_into().ok());
        self.runs.push((self.rows, place));
        self.rows = self.rows.saturating_add(count);
    }

    /// Another program may have kept the comments and changed the points.
    pub fn check(&mut self, rows: u64, points: &mut Collector) {
        if !self.is_empty() && self.rows != rows {
            points.warn(format!("The header's scans have {} points, not {rows}, so they were passed over.", self.rows));
            self.runs.clear();
        }
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// Begins the scans that start up to `row`, and returns the row at which the next one does.
    pub fn reach(&mut self, row: u64, points: &mut Collector) -> u64 {
        while let Some(&(start, place)) = self.runs.get(self.begun) {
            if start > row {
                return start;
            }
            points.begin_scan(place.map(|place| (place, Claim::Stated)));
            self.begun += 1;
        }
        u64::MAX
    }
}
