//! Solids as signed distances, positive in the open. `min` joins two, and `a.max(-b)` cuts one from another.

use glam::Vec3;

/// A function that is zero on a surface, and at most 1.6 times the distance to it elsewhere.
pub type Solid = fn(Vec3) -> f32;

pub fn ball(at: Vec3, center: [f32; 3], radius: f32) -> f32 {
    at.distance(center.into()) - radius
}

pub fn block(at: Vec3, low: [f32; 3], high: [f32; 3]) -> f32 {
    let beyond = (Vec3::from(low) - at).max(at - Vec3::from(high));
    beyond.max(Vec3::ZERO).length() + beyond.max_element().min(0.0)
}

/// Upright, from far below up to `top`, which is the middle of its round end.
pub fn post(at: Vec3, top: [f32; 3], radius: f32) -> f32 {
    ball(at.with_z(at.z.max(top[2])), top, radius)
}

/// With round ends.
pub fn rod(at: Vec3, from: Vec3, to: Vec3, radius: f32) -> f32 {
    let along = (at - from).dot(to - from) / from.distance_squared(to);
    at.distance(from.lerp(to, along.clamp(0.0, 1.0))) - radius
}

fn gradient(solid: impl Fn(Vec3) -> f32, at: Vec3) -> Vec3 {
    let step = 1e-3 + 1e-5 * at.length();
    Vec3::from(Vec3::AXES.map(|axis| solid(at + step * axis) - solid(at - step * axis))) / (2.0 * step)
}

pub fn normal(solid: impl Fn(Vec3) -> f32, at: Vec3) -> Vec3 {
    gradient(solid, at).normalize_or_zero()
}

/// The distance to the surface, from nearby.
pub fn gap(solid: impl Fn(Vec3) -> f32, at: Vec3) -> f32 {
    solid(at).abs() / gradient(solid, at).length().max(1.0)
}

/// How far a ray goes before it meets the solid, by sphere tracing and then bisection.
pub fn trace(solid: impl Fn(Vec3) -> f32, eye: Vec3, ray: Vec3, reach: f32) -> Option<f32> {
    let (mut near, mut far) = (0.0, 0.0);
    loop {
        let clearance = solid(eye + far * ray);
        if clearance <= 0.0 {
            break;
        }
        if far > reach {
            return None;
        }
        // The least step ends the slow approach of a grazing ray.
        (near, far) = (far, far + (0.6 * clearance).max(1e-3 * far));
    }
    assert!(far > 0.0, "the eye at {eye} is inside the solid");
    for _ in 0..14 {
        let middle = (near + far) / 2.0;
        if solid(eye + middle * ray) > 0.0 { near = middle } else { far = middle }
    }
    Some(far)
}
