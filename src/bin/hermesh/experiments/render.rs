//! A small orthographic renderer, for the pictures and for simulated range scans.

use glam::{Mat3, Vec2, Vec3, Vec3Swizzles};
use hermesh::Mesh;

use super::clouds::Sample;
use super::shape::corners;

/// A square camera that looks at the origin.
#[derive(Clone, Copy)]
pub struct View {
    /// Into a frame with x to the right, y up and z toward the camera.
    rotation: Mat3,
    pixels_per_unit: f32,
    size: usize,
}

impl View {
    /// From the direction `toward`, which is not vertical, with `reach` from the middle of the image to its side.
    pub fn new(toward: Vec3, reach: f32, size: usize) -> Self {
        let right = Vec3::Y.cross(toward).normalize();
        let rotation = Mat3::from_cols(right, toward.cross(right), toward).transpose();
        Self { rotation, pixels_per_unit: size as f32 / (2.0 * reach), size }
    }

    fn project(self, point: Vec3) -> Vec3 {
        self.rotation * point * self.pixels_per_unit + self.size as f32 / 2.0
    }
}

/// For each pixel, by rows from the bottom, the depth and the unit normal of what is nearest.
pub struct Raster {
    view: View,
    pub pixels: Vec<(f32, Vec3)>,
}

impl Raster {
    fn empty(view: View) -> Self {
        Self { view, pixels: vec![(f32::NEG_INFINITY, Vec3::ZERO); view.size * view.size] }
    }

    /// Calls `depth_at` with the whole-numbered pixels from `low` to `high`, and keeps the nearest answers.
    fn draw(&mut self, low: Vec2, high: Vec2, normal: Vec3, depth_at: impl Fn(Vec2) -> Option<f32>) {
        let range = |low: f32, high: f32| low.ceil() as usize..((high + 1.0) as usize).min(self.view.size);
        for y in range(low.y, high.y) {
            for x in range(low.x, high.x) {
                let pixel = &mut self.pixels[y * self.view.size + x];
                if let Some(depth) = depth_at(Vec2::new(x as f32, y as f32)).filter(|&depth| depth > pixel.0) {
                    *pixel = (depth, normal);
                }
            }
        }
    }

    pub fn of_mesh(mesh: &Mesh, view: View) -> Self {
        let mut raster = Self::empty(view);
        for &triangle in &mesh.triangles {
            let [a, b, c] = corners(mesh, triangle).map(|corner| view.project(corner));
            let face = (b - a).cross(c - a);
            raster.draw(a.min(b).min(c).xy(), a.max(b).max(c).xy(), face.normalize_or_zero(), |pixel| {
                let share = |from: Vec3, to: Vec3| (from.xy() - pixel).perp_dot(to.xy() - pixel) / face.z;
                let shares = Vec3::new(share(b, c), share(c, a), share(a, b));
                (shares.is_finite() && shares.min_element() >= 0.0).then(|| shares.dot(Vec3::new(a.z, b.z, c.z)))
            });
        }
        raster
    }

    pub fn of_points(samples: &[Sample], view: View) -> Self {
        let mut raster = Self::empty(view);
        for &(position, normal) in samples {
            let at = view.project(position);
            raster.draw(at.xy() - 1.0, at.xy() + 1.0, view.rotation * normal, |_| Some(at.z));
        }
        raster
    }

    /// What each pixel sees, back in the scene's own frame.
    pub fn hits(&self) -> Vec<Sample> {
        let View { rotation, pixels_per_unit, size } = self.view;
        let hit = |(index, &(depth, normal)): (usize, &(f32, Vec3))| {
            let place =
                (Vec3::new((index % size) as f32, (index / size) as f32, depth) - size as f32 / 2.0) / pixels_per_unit;
            depth.is_finite().then(|| (rotation.transpose() * place, rotation.transpose() * normal))
        };
        self.pixels.iter().enumerate().filter_map(hit).collect()
    }
}
