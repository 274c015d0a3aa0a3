//! Shades meshes and points, and lays them out as a PNG file. A palette of a few ramps keeps the file small.

use glam::Vec3;
use hermesh::Mesh;

use super::clouds::Sample;
use super::render::{Raster, View};

/// The side of one panel, in pixels. It is drawn twice as large, and averaged.
const PANEL: usize = 280;
/// Each ramp runs from black through its tint to white.
const TINTS: [[f32; 3]; 3] = [[226.0, 209.0, 182.0], [215.0, 75.0, 65.0], [125.0, 170.0, 228.0]];
const CLAY: u8 = 0;
const RED: u8 = 1;
const BLUE: u8 = 2;
/// Steps in a ramp, and the one that is the pure tint.
const STEPS: u8 = 32;
const PURE: f32 = 25.0;
const WHITE: u8 = STEPS - 1;

/// Indices into the palette, by rows from the top.
pub struct Panel(Vec<u8>);

fn view() -> View {
    View::new(Vec3::new(0.15, 0.2, 1.0).normalize(), 1.12, 2 * PANEL)
}

impl Panel {
    /// Flat-shaded clay, and red where the back shows.
    pub fn of_mesh(mesh: &Mesh) -> Self {
        Self::shaded(&Raster::of_mesh(mesh, view()), CLAY, (RED, 0.9))
    }

    /// Blue, and pale where a point faces away.
    pub fn of_points(samples: &[Sample]) -> Self {
        Self::shaded(&Raster::of_points(samples, view()), BLUE, (BLUE, 1.12))
    }

    fn shaded(raster: &Raster, front: u8, back: (u8, f32)) -> Self {
        let light = Vec3::new(-0.4, 0.5, 0.77);
        let shade = |(x, y): (usize, usize)| match raster.pixels[y * 2 * PANEL + x] {
            (depth, _) if !depth.is_finite() => (CLAY, f32::from(WHITE) / PURE),
            (_, normal) if normal.z < 0.0 => back,
            (_, normal) => (front, 0.22 + 0.2 * normal.z + 0.62 * normal.dot(light).max(0.0)),
        };
        let pixel = |index: usize| {
            let (x, y) = (2 * (index % PANEL), 2 * (PANEL - 1 - index / PANEL));
            let four = [(x, y), (x + 1, y), (x, y + 1), (x + 1, y + 1)].map(shade);
            let (tint, sum) = four.iter().fold((CLAY, 0.0), |all, one| (all.0.max(one.0), all.1 + one.1));
            tint * STEPS + (sum / 4.0 * PURE).round() as u8
        };
        Self((0..PANEL * PANEL).map(pixel).collect())
    }
}

fn palette() -> Vec<u8> {
    let color = |tint: Vec3, step: f32| {
        let paleness = (step - PURE).max(0.0) / (f32::from(WHITE) - PURE);
        (tint * step.min(PURE) / PURE).lerp(Vec3::splat(255.0), paleness).to_array().map(|channel| channel as u8)
    };
    TINTS.into_iter().flat_map(|tint| (0..STEPS).flat_map(move |step| color(tint.into(), step.into()))).collect()
}

/// The panels, `columns` to a row.
pub fn png(panels: &[Panel], columns: usize) -> Result<Vec<u8>, png::EncodingError> {
    let (width, height) = (columns * PANEL, panels.len().div_ceil(columns) * PANEL);
    let pixel = |index: usize| {
        let (x, y) = (index % width, index / width);
        panels.get(y / PANEL * columns + x / PANEL).map_or(WHITE, |panel| panel.0[y % PANEL * PANEL + x % PANEL])
    };
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width as u32, height as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette());
    encoder.set_compression(png::Compression::High);
    encoder.set_filter(png::Filter::NoFilter);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&(0..width * height).map(pixel).collect::<Vec<u8>>())?;
    writer.finish()?;
    Ok(file)
}
