//! The WebAssembly door, in a browser, on a real thread pool.

#![cfg(all(target_arch = "wasm32", test))]

use std::sync::atomic::{AtomicU32, Ordering};

use hermesh::wasm::{Shape, init_thread_pool, reconstruct};
use hermesh::{Cloud, ErrorCode, Monitor, Options, Stage};
use js_sys::{Float32Array, JSON, Reflect, Uint32Array};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use wasm_bindgen_test::{wasm_bindgen_test, wasm_bindgen_test_configure};

wasm_bindgen_test_configure!(run_in_dedicated_worker);

const POINTS: usize = 8_000;

thread_local! {
    static POOL: js_sys::Promise = init_thread_pool(2);
}

async fn pool() {
    JsFuture::from(POOL.with(Clone::clone)).await.unwrap();
}

/// A Fibonacci spiral on the unit sphere.
fn sphere() -> Vec<[f32; 3]> {
    let point = |at: usize| {
        let (z, turn) = (1.0 - (2 * at + 1) as f64 / POINTS as f64, at as f64 * 2.399_963_229_728_653);
        let ring = (1.0 - z * z).sqrt();
        [ring * turn.cos(), ring * turn.sin(), z].map(|coordinate| coordinate as f32)
    };
    (0..POINTS).map(point).collect()
}

/// Fills a shape as the package does, by its address.
fn shape(points: &[[f32; 3]]) -> Shape {
    let layout = format!(r#"{{"origin": [5, 0, 0], "viewpoints": [], "scans": [], "positions": {}}}"#, points.len());
    let mut shape = Shape::new(JSON::parse(&layout).unwrap()).unwrap();
    let memory = wasm_bindgen::memory().unchecked_into::<js_sys::WebAssembly::Memory>();
    let (address, length) = (shape.addresses()[0] as u32, 3 * points.len() as u32);
    Float32Array::new_with_byte_offset_and_length(&memory.buffer(), address, length).copy_from(points.as_flattened());
    shape
}

fn get(object: &JsValue, key: &str) -> JsValue {
    Reflect::get(object, &key.into()).unwrap()
}

#[wasm_bindgen_test]
async fn the_export_meshes_a_sphere_on_two_threads_with_simd() {
    pool().await;
    let mesh = reconstruct(shape(&sphere()), &js_sys::Object::new()).unwrap();
    let positions = Float32Array::from(get(&mesh, "positions")).to_vec();
    let triangles = Uint32Array::from(get(&mesh, "indices")).length() as usize / 3;

    assert_eq!(get(&get(&mesh, "report"), "threads"), 2);
    assert_eq!(get(&get(&mesh, "report"), "simd"), "simd128");
    assert_eq!(get(&get(&mesh, "origin"), "0"), 5);
    assert_eq!(positions.len() / 3 - triangles / 2, 2, "the Euler number");
    assert!(positions.chunks(3).all(|at| (at[0].hypot(at[1]).hypot(at[2]) - 1.0).abs() < 1e-3));
}

#[wasm_bindgen_test]
async fn both_threads_work_and_either_can_be_cancelled() {
    /// Notes who contours, and cancels once both threads have.
    struct Witness(AtomicU32);
    impl Monitor for Witness {
        fn progress(&self, stage: Stage, _: f32) {
            if let (Stage::Contour, Some(thread)) = (stage, rayon::current_thread_index()) {
                self.0.fetch_or(1 << thread, Ordering::Relaxed);
            }
        }
        fn cancelled(&self) -> bool {
            self.0.load(Ordering::Relaxed) == 0b11
        }
    }
    pool().await;
    let mut options = Options::default();
    options.detail = Some(3.0);
    let outcome = hermesh::reconstruct(Cloud::new(sphere()), &options, &Witness(AtomicU32::new(0)));
    assert_eq!(outcome.err().map(|error| error.code()), Some(ErrorCode::Cancelled));
}

#[wasm_bindgen_test]
fn a_wrong_option_is_named() {
    for (options, name) in [(r#"{"cellsize": 1}"#, "cellsize"), (r#"{"flip": true, "eta": "low"}"#, "eta")] {
        let error = reconstruct(shape(&[]), &JSON::parse(options).unwrap().into()).unwrap_err();
        assert_eq!(error.code(), ErrorCode::InvalidOption);
        assert!(error.to_string().starts_with(name), "{error}");
    }
}
