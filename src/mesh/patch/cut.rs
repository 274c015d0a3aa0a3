//! Cuts a loop that has no simple outline into shorter loops.

use std::ops::Range;

use glam::DVec3;

use super::Disc;

/// Chords are tried from this many places around a loop.
const NECK_STARTS: usize = 48;
/// A chord is a neck when its square is below this share of the area on both sides. A round hole's diameter has 1.3.
const NECK_SHARE: f64 = 0.25;

/// The ends of a short chord across the middle of a long, narrow loop, such as a crack around a limb.
///
/// It minimises its own square plus the areas of the two sides. A chord outside the hole would add to those.
pub(super) fn neck(points: &[DVec3]) -> Option<Range<usize>> {
    let count = points.len();
    let point = |index: usize| points[index % count] - points[0];
    let whole: DVec3 = (0..count).map(|i| point(i).cross(point(i + 1))).sum();
    let (mut least, mut best) = (f64::INFINITY, None);
    for start in (0..count).step_by(count.div_ceil(NECK_STARTS)) {
        let mut swept = DVec3::ZERO;
        for end in start + 1..=start + count * 3 / 4 {
            swept += point(end - 1).cross(point(end));
            if end - start >= count / 4 {
                let side = swept + point(end).cross(point(start));
                let area = (side.length() + (whole - side).length()) / 2.0;
                let square = point(start).distance_squared(point(end));
                if area + square < least {
                    (least, best) = (area + square, (square < NECK_SHARE * area).then_some(start..end));
                }
            }
        }
    }
    best
}

impl Disc<'_> {
    /// Cuts each span off `ring` by a chord between its ends, and returns those loops and the rest of the ring.
    /// Spans ascend, do not overlap, and may run on past the ring's last vertex. `None` if too little would be left.
    pub(super) fn cut(&mut self, ring: &[u32], spans: &[Range<usize>]) -> Option<Vec<Vec<u32>>> {
        let vertex = |index: usize| ring[index % ring.len()];
        let mut left = ring.len();
        let (mut loops, mut rest) = (Vec::new(), Vec::new());
        let mut next = spans[0].start;
        for span in spans {
            let inner = span.len() - 1;
            if left < inner + 3 {
                continue;
            }
            left -= inner;
            // Fewer vertices on the chord than on either side of it make both loops shorter than the ring.
            let chord = self.chord(vertex(span.start), vertex(span.end), inner.min(left - 2) * 2 / 3);
            rest.extend((next..=span.start).map(vertex).chain(chord.iter().copied()));
            loops.push((span.start..=span.end).map(vertex).chain(chord.into_iter().rev()).collect());
            next = span.end;
        }
        rest.extend((next..spans[0].start + ring.len()).map(vertex));
        (!loops.is_empty()).then(|| [vec![rest], loops].concat())
    }

    /// New vertices on the straight line between `from` and `to`: up to `most`, but one if that edge is taken.
    fn chord(&mut self, from: u32, to: u32, most: usize) -> Vec<u32> {
        let (a, b) = (from as usize, to as usize);
        let wanted = (self.points[a].distance(self.points[b]) / 1.5) as usize;
        let count = wanted.min(most).max(self.is_taken(from, to).into());
        let mut vertices = Vec::with_capacity(count);
        for step in 1..=count {
            let share = step as f64 / (count + 1) as f64;
            let normal = self.normals[a].lerp(self.normals[b], share).normalize_or_zero();
            vertices.push(self.push(self.points[a].lerp(self.points[b], share), normal));
        }
        let path = [&[from], &vertices[..], &[to]].concat();
        self.chords.extend(path.windows(2).map(|ends| [ends[0].min(ends[1]), ends[0].max(ends[1])]));
        vertices
    }
}
