//! The door for JavaScript. The package in `www/package` is its only caller, so it is no stable interface.
//!
//! Every function runs to its end on the calling thread, which must be a worker. Errors are thrown as plain
//! `{ code, message }` objects, which tells them from traps.

mod files;
mod model;
mod shape;
mod signals;
mod values;

use js_sys::Object;
use wasm_bindgen::prelude::*;
#[cfg(feature = "wasm-threads")]
pub use wasm_bindgen_rayon::init_thread_pool;

pub use self::shape::Shape;
use self::signals::Signals;
use self::values::{Record, ToJs, parse};
use crate::{Alignment, Comparison, Geometry, Result};

/// Meshes a cloud.
#[wasm_bindgen]
pub fn reconstruct(cloud: Shape, options: &Object) -> Result<JsValue> {
    Ok(crate::reconstruct(cloud.into_cloud(), &parse(options)?, &Signals)?.into())
}

/// Brings the clouds' scans into one frame.
#[wasm_bindgen]
pub fn align(clouds: Vec<Shape>, options: &Object) -> Result<JsValue> {
    let clouds = Vec::from_iter(clouds.into_iter().map(Shape::into_cloud));
    let Alignment { cloud, scans, warnings } = crate::align(&clouds, &parse(options)?, &Signals)?;
    let alignment = Record::new().with("cloud", Record::from(cloud)).with("scans", Record::of(&scans));
    Ok(alignment.with("warnings", Record::of(&warnings)).into())
}

/// A cloud's most likely up axis.
#[wasm_bindgen(js_name = guessUp)]
pub fn guess_up(cloud: Shape) -> JsValue {
    Record::of(&crate::guess_up(&cloud.into_cloud())).into()
}

/// Holds the closed form against the exact solution.
#[wasm_bindgen]
pub fn verify(cloud: Shape, options: &Object) -> Result<JsValue> {
    Ok(Record::of(&crate::verify(cloud.into_cloud(), &parse(options)?, &Signals)?).into())
}

/// How far `from` lies from `to`.
#[wasm_bindgen]
pub fn distances(from: Shape, to: Shape) -> Result<JsValue> {
    Ok(Record::from(with(from, |from| with(to, |to| crate::distances(from, to, &Signals)))?).into())
}

/// The distances both ways.
#[wasm_bindgen]
pub fn compare(a: Shape, b: Shape, options: &Object) -> Result<JsValue> {
    let options = parse(options)?;
    let Comparison { forward, backward, pose, warnings } =
        with(a, |a| with(b, |b| crate::compare_with(a, b, &options, &Signals)))?;
    let both = Record::new().with("forward", Record::from(forward)).with("backward", Record::from(backward));
    Ok(both.with("pose", Record::of(&pose)).with("warnings", Record::of(&pose.map(|_| warnings))).into())
}

fn with<T>(shape: Shape, work: impl FnOnce(Geometry) -> T) -> T {
    if shape.is_mesh() { work((&shape.into_mesh()).into()) } else { work((&shape.into_cloud()).into()) }
}

/// A mesh's area, volume and boundary, and its heaps and pits.
#[wasm_bindgen]
pub fn measure(mesh: Shape, options: &Object) -> Result<JsValue> {
    let measures = crate::measure_with(&mesh.into_mesh(), &parse(options)?, &Signals)?;
    let ground = measures.ground.as_ref().map(|it| JsValue::from(Record::of(it).with("heights", it.heights.to_js())));
    let edges = measures.boundary_edges.as_flattened().to_js();
    Ok(Record::of(&measures).with("boundaryEdges", edges).with("ground", ground).into())
}
