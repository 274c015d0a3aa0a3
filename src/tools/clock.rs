//! The wall clock.

/// Seconds since some moment.
#[cfg(not(target_arch = "wasm32"))]
pub(crate) fn now() -> f64 {
    static EPOCH: std::sync::LazyLock<std::time::Instant> = std::sync::LazyLock::new(std::time::Instant::now);
    EPOCH.elapsed().as_secs_f64()
}

/// Seconds since some moment, which differs from worker to worker.
#[cfg(target_arch = "wasm32")]
pub(crate) fn now() -> f64 {
    use wasm_bindgen::JsCast;
    let clock = js_sys::Reflect::get(&js_sys::global(), &"performance".into()).ok().filter(|clock| clock.is_object());
    clock.map_or_else(js_sys::Date::now, |clock| clock.unchecked_into::<web_sys::Performance>().now()) / 1000.0
}
