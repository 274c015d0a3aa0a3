//! Numbers as text, with the digits that they hold and no more.

use super::output::Output;

impl Output<'_> {
    #[inline]
    pub fn integer_text(&mut self, value: u64) {
        self.text(itoa::Buffer::new().format(value));
    }

    /// Up to three floats with blanks between, each in the fewest digits that read back the same.
    pub fn floats_text<const N: usize>(&mut self, values: [f32; N]) {
        for (gap, value) in ["", " ", " "].into_iter().zip(values) {
            self.text(gap);
            self.text(ryu::Buffer::new().format_finite(value));
        }
    }

    /// The world coordinates of `position` with blanks between, to the last digit that its floats hold.
    pub fn position_text(&mut self, position: [f32; 3], origin: [f64; 3]) {
        if origin == [0.0; 3] {
            return self.floats_text(position);
        }
        let largest = position.iter().fold(0.0, |largest: f32, value| largest.max(value.abs()));
        let spacing = f64::from(largest.next_up() - largest);
        let mut steps_in_one = 1.0;
        while steps_in_one * spacing < 1.0 && steps_in_one < 1e22 {
            steps_in_one *= 10.0;
        }
        for ((gap, value), origin) in ["", " ", " "].into_iter().zip(position).zip(origin) {
            let world = origin + f64::from(value);
            let rounded = (world * steps_in_one).round() / steps_in_one;
            self.text(gap);
            self.text(ryu::Buffer::new().format(if (rounded - world).abs() <= spacing { rounded } else { world }));
        }
    }
}
