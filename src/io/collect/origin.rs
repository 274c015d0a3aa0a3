//! Chooses the origin that keeps a cloud's digits in single precision.

/// Points that the choice looks at. A few strays among them move neither the median nor the extent.
pub const SAMPLE: usize = 1024;

/// A cloud within this many extents of an origin is near it: that costs at most 4 of a float's 24 bits.
pub const NEAR: f64 = 16.0;

/// The bulk of a cloud.
pub struct Bulk {
    pub median: [f64; 3],
    /// The range of the middle nine tenths of the points, on each axis.
    pub extents: [f64; 3],
}

impl Bulk {
    /// `sample` is not empty, and is finite.
    pub fn of(sample: &[[f64; 3]]) -> Self {
        let mut extents = [0.0; 3];
        let median = [0, 1, 2].map(|axis| {
            let mut values: Vec<f64> = sample.iter().map(|point| point[axis]).collect();
            crate::tools::sorting::sort_by_key(&mut values, |&value| crate::tools::sorting::float_key(value));
            let tail = values.len() / 20;
            extents[axis] = values[values.len() - 1 - tail] - values[tail];
            values[values.len() / 2]
        });
        Self { median, extents }
    }

    /// The larger extent of X and Y.
    pub fn width(&self) -> f64 {
        self.extents[0].max(self.extents[1])
    }

    /// Zero if that is near; else `current` if that is; else the median, rounded to a figure that people can type.
    pub fn origin(&self, current: [f64; 3]) -> [f64; 3] {
        let extent = self.width().max(self.extents[2]);
        let is_near = |origin: &[f64; 3]| (0..3).all(|k| (self.median[k] - origin[k]).abs() <= NEAR * extent);
        [[0.0; 3], current].into_iter().find(is_near).unwrap_or_else(|| self.round_middle(extent))
    }

    /// The median, at a multiple of the largest power of ten within `extent`.
    pub fn round_middle(&self, extent: f64) -> [f64; 3] {
        let (mut step, mut steps_in_one) = (1.0, 1.0);
        while step * 10.0 <= extent {
            step *= 10.0;
        }
        while steps_in_one * extent < 1.0 && steps_in_one < 1e60 {
            steps_in_one *= 10.0;
        }
        // Adding zero turns -0 into 0.
        self.median.map(|value| (value * steps_in_one / step).round() * step / steps_in_one + 0.0)
    }
}

/// An origin for world positions, which is `likely` if that will do, and the positions relative to it.
pub fn localized(places: &[[f64; 3]], likely: [f64; 3]) -> ([f64; 3], Vec<[f32; 3]>) {
    let sampled = places.iter().step_by(places.len().div_ceil(SAMPLE).max(1)).copied();
    let sample: Vec<_> = sampled.filter(|place| *place != [0.0; 3] && place.iter().all(|it| it.is_finite())).collect();
    let origin = if sample.is_empty() { likely } else { Bulk::of(&sample).origin(likely) };
    (origin, places.iter().map(|&place| relative(place, origin)).collect())
}

/// `world` as a position relative to `origin`.
#[inline]
pub fn relative(world: [f64; 3], origin: [f64; 3]) -> [f32; 3] {
    [(world[0] - origin[0]) as f32, (world[1] - origin[1]) as f32, (world[2] - origin[2]) as f32]
}

/// The world position of `position`.
#[inline]
pub fn world(position: [f32; 3], origin: [f64; 3]) -> [f64; 3] {
    [origin[0] + f64::from(position[0]), origin[1] + f64::from(position[1]), origin[2] + f64::from(position[2])]
}

/// Makes `positions` relative to `to` in place of `from`.
pub fn rebase(positions: &mut [[f32; 3]], from: [f64; 3], to: [f64; 3]) {
    if from != to {
        positions.iter_mut().for_each(|position| *position = relative(world(*position, from), to));
    }
}
