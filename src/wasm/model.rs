//! [`crate::Model`] for JavaScript.

use js_sys::Object;
use wasm_bindgen::prelude::*;

use super::values::{Record, ToJs, parse};
use super::{Shape, Signals};
use crate::Result;

#[wasm_bindgen]
pub struct Model(crate::Model);

#[wasm_bindgen]
impl Model {
    /// Joins the clouds as a model does that was given them one by one.
    #[wasm_bindgen(constructor)]
    pub fn new(clouds: Vec<Shape>) -> Self {
        let joined = clouds.into_iter().map(Shape::into_cloud).reduce(|mut all, next| {
            all.append_scans(&next);
            all
        });
        Self(crate::Model::new(joined.unwrap_or_default()))
    }

    pub fn reconstruct(&mut self, options: &Object) -> Result<JsValue> {
        Ok(self.0.reconstruct(&parse(options)?, &Signals)?.into())
    }

    #[wasm_bindgen(js_name = addPoints)]
    pub fn add_points(&mut self, cloud: Shape) -> Result<JsValue> {
        Ok(Record::of(&self.0.add_points(cloud.into_cloud(), &Signals)?).into())
    }

    pub fn mesh(&self) -> Result<JsValue> {
        Ok(self.0.mesh(&Signals)?.into())
    }

    pub fn centers(&self) -> Result<JsValue> {
        Ok(Record::from(self.0.centers()?).into())
    }

    #[wasm_bindgen(js_name = fieldAt)]
    pub fn field_at(&self, points: Shape) -> Result<JsValue> {
        Ok(self.0.field_at(&points.into_cloud().positions)?.to_js())
    }
}
