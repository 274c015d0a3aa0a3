//! Packs charts into a square, largest first, by dropping each one's outline onto the skyline of those before it
//! (Lévy et al., 2002).

use glam::Vec2;

use super::charts::Chart;
use crate::Result;
use crate::tools::sorting::sort_by_key;
use crate::vocabulary::progress::Progress;

/// Outlines are taken in at most this many columns across the atlas.
const COLUMNS: usize = 512;
/// Scales that are tried side by side, and how often that range is narrowed.
const TRIES: [usize; 2] = [4, 3];

pub(super) struct Layout {
    /// Texels in a unit of length.
    pub(super) scale: f32,
    /// The place of each chart's zero, in texels.
    pub(super) offsets: Vec<Vec2>,
}

/// The largest layout found with `padding` texels around each chart. `None` if even the paddings do not fit.
pub(super) fn pack(charts: &[Chart], pixels: usize, padding: f32, progress: Progress) -> Result<Option<Layout>> {
    let mut order: Vec<usize> = (0..charts.len()).collect();
    sort_by_key(&mut order, |&at| u64::from(!charts[at].size.element_sum().to_bits()));
    let corners = charts.iter().flat_map(|chart| &chart.corners);
    let area: f32 = corners.map(|&[a, b, c]| (b - a).perp_dot(c - a).abs() / 2.0).sum();
    let (mut low, mut high, mut best) = (0.0, pixels as f32 / area.sqrt(), None);
    for pass in 0..TRIES[1] {
        let step = (high - low) / (TRIES[0] + 1) as f32;
        let scales = (1..=TRIES[0]).map(|at| low + step * at as f32).collect();
        let progress = progress.part(pass as f32 / TRIES[1] as f32, (pass + 1) as f32 / TRIES[1] as f32);
        let layouts = progress.map(scales, |scale| lay_out(charts, &order, pixels, padding, scale))?;
        best = layouts.into_iter().flatten().next_back().or(best);
        low = best.as_ref().map_or(0.0, |best| best.scale);
        high = low + step;
    }
    Ok(best)
}

fn lay_out(charts: &[Chart], order: &[usize], pixels: usize, padding: f32, scale: f32) -> Option<Layout> {
    let width = pixels.div_ceil(COLUMNS);
    let (mut skyline, mut offsets) = (vec![0; pixels / width], vec![Vec2::ZERO; charts.len()]);
    let mut rests = Vec::new();
    for &at in order {
        let outline = outline(&charts[at], scale, padding, width as f32);
        rests.clear();
        rests.resize((skyline.len() + 1).checked_sub(outline.len())?, 0);
        for (column, &[top, _]) in outline.iter().enumerate() {
            rests.iter_mut().zip(&skyline[column..]).for_each(|(rest, &level)| *rest = (level - top).max(*rest));
        }
        let y: i32 = *rests.iter().min()?;
        let x = rests.iter().position(|&rest| rest == y)?;
        for (level, &[_, bottom]) in skyline[x..].iter_mut().zip(&outline) {
            *level = Some((y + bottom).max(*level)).filter(|&level| level <= pixels as i32)?;
        }
        offsets[at] = Vec2::new((x * width) as f32, y as f32) + padding;
    }
    Some(Layout { scale, offsets })
}

/// For each column of this width, the rows of texels from and up to which a padded chart reaches.
fn outline(chart: &Chart, scale: f32, padding: f32, width: f32) -> Vec<[i32; 2]> {
    let last = ((chart.size.x * scale + 2.0 * padding) / width) as usize;
    let mut outline = vec![[1 << 20, -(1 << 20)]; last + 1];
    for [a, b, c] in &chart.corners {
        for (from, to) in [(a, b), (b, c), (c, a)].map(|(from, to)| (*from * scale + padding, *to * scale + padding)) {
            let (from, to) = if from.x < to.x { (from, to) } else { (to, from) };
            let [first, last] = [from.x - padding, to.x + padding].map(|x| (x / width) as usize);
            for (column, span) in outline.iter_mut().enumerate().take(last + 1).skip(first) {
                let y = |x: f32| from.y + (to.y - from.y) * ((x - from.x) / (to.x - from.x + 1e-9)).clamp(0.0, 1.0);
                let ends = (y(column as f32 * width - padding - 0.01), y((column + 1) as f32 * width + padding + 0.01));
                let [top, bottom] = span;
                *top = (*top).min((crate::tools::bits::smaller(ends.0, ends.1) - padding) as i32);
                *bottom = (*bottom).max((crate::tools::bits::larger(ends.0, ends.1) + padding) as i32 + 1);
            }
        }
    }
    outline
}
