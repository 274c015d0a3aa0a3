//! Options from JavaScript, and results and errors for it.

use std::cell::RefCell;

use js_sys::{Array, Float32Array, Object, Reflect, Uint8Array, Uint32Array};
use serde::Serialize;
use serde::de::{DeserializeOwned, value::MapDeserializer};
use serde_wasm_bindgen::Deserializer;
use wasm_bindgen::prelude::*;

use crate::{Centers, Cloud, Distances, Error, ErrorCode, Mesh, Reconstruction, Result, Texture};

/// Reads an object of options. An entry that is `undefined` or `null` counts as absent.
///
/// It goes entry by entry, since serde-wasm-bindgen alone passes over unknown keys and names none in its errors.
pub(super) fn parse<T: DeserializeOwned>(options: &Object) -> Result<T> {
    let current = RefCell::new(String::new());
    let entries = Object::entries(options).into_iter().map(JsCast::unchecked_into::<Array>);
    let given = entries.filter(|entry| !entry.get(1).is_null_or_undefined()).map(|entry| {
        let name = entry.get(0).as_string().unwrap_or_default();
        current.replace(name.clone());
        (name, Deserializer::from(entry.get(1)))
    });
    T::deserialize(MapDeserializer::new(given)).map_err(|error| invalid(&current.borrow(), error))
}

pub(super) fn invalid(name: &str, error: serde_wasm_bindgen::Error) -> Error {
    let cause = String::from(JsValue::from(error).unchecked_into::<js_sys::Error>().message());
    let message = match cause.strip_prefix("unknown field") {
        Some(_) => format!("{name} is not an option"),
        None if cause.starts_with(name) => cause,
        None => format!("{name}: {}", cause.replace("variant", "value").replace("f64", "a number")),
    };
    Error::new(ErrorCode::InvalidOption, message)
}

/// A plain object under construction.
pub(super) struct Record(JsValue);

impl Record {
    pub(super) fn new() -> Self {
        Self(Object::new().into())
    }

    pub(super) fn of(value: &impl Serialize) -> Self {
        Self(serde_wasm_bindgen::to_value(value).expect("results hold only plain values"))
    }

    pub(super) fn with(self, key: &str, value: impl Into<JsValue>) -> Self {
        let value = value.into();
        if !value.is_undefined() {
            Reflect::set(&self.0, &key.into(), &value).expect("a plain object takes any key");
        }
        self
    }

    fn points(origin: [f64; 3], positions: &[[f32; 3]], normals: Option<&[[f32; 3]]>) -> Self {
        Self::new()
            .with("origin", Self::of(&origin))
            .with("positions", positions.as_flattened().to_js())
            .with("normals", normals.map(|normals| normals.as_flattened().to_js()))
    }

    fn with_colors(self, colors: Option<&[[u8; 3]]>) -> Self {
        self.with("colors", colors.map(|colors| Uint8Array::from(colors.as_flattened())))
    }
}

/// A copy in a typed array of its own, outside the instance's memory.
pub(super) trait ToJs {
    fn to_js(&self) -> JsValue;
}

impl ToJs for [f32] {
    fn to_js(&self) -> JsValue {
        Float32Array::from(self).into()
    }
}

impl ToJs for [u32] {
    fn to_js(&self) -> JsValue {
        Uint32Array::from(self).into()
    }
}

impl From<Cloud> for Record {
    fn from(cloud: Cloud) -> Self {
        let viewpoints = cloud.viewpoints.iter().map(|view| {
            let run = Self::new().with("start", view.points.start).with("end", view.points.end);
            JsValue::from(run.with("position", Self::of(&view.position)))
        });
        let scans = cloud.scans.iter().map(|scan| {
            let run = Self::new().with("start", scan.points.start).with("end", scan.points.end);
            JsValue::from(run.with("name", &scan.name))
        });
        Self::points(cloud.origin, &cloud.positions, cloud.normals.as_deref())
            .with_colors(cloud.colors.as_deref())
            .with("coordinateSystem", Self::of(&cloud.coordinate_system))
            .with("up", Self::of(&cloud.up))
            .with("viewpoints", viewpoints.collect::<Array>())
            .with("scans", scans.collect::<Array>())
    }
}

impl From<Mesh> for Record {
    fn from(mesh: Mesh) -> Self {
        Self::points(mesh.origin, &mesh.positions, Some(&mesh.normals))
            .with_colors(mesh.colors.as_deref())
            .with("indices", mesh.triangles.as_flattened().to_js())
            .with("madeUp", mesh.made_up.map(|marks| Uint8Array::from(bytemuck::cast_slice::<bool, u8>(&marks))))
            .with("texture", mesh.texture.map(|texture| JsValue::from(Self::from(texture))))
            .with("coordinateSystem", Self::of(&mesh.coordinate_system))
            .with("upright", mesh.upright.then_some(true))
    }
}

impl From<Texture> for Record {
    fn from(texture: Texture) -> Self {
        Self::new()
            .with("uvs", texture.uvs.as_flattened().as_flattened().to_js())
            .with("color", texture.color.as_deref().map(Uint8Array::from))
            .with("normal", Uint8Array::from(texture.normal.as_slice()))
    }
}

impl From<Centers> for Record {
    fn from(centers: Centers) -> Self {
        Self::points(centers.origin, &centers.positions, Some(&centers.normals)).with("radii", centers.radii.to_js())
    }
}

impl From<Distances> for Record {
    fn from(distances: Distances) -> Self {
        Self::of(&distances).with("each", distances.each.to_js()).with("signed", distances.signed.map(|it| it.to_js()))
    }
}

impl From<Record> for JsValue {
    fn from(record: Record) -> Self {
        record.0
    }
}

impl From<Reconstruction> for JsValue {
    fn from(Reconstruction { mesh, report }: Reconstruction) -> Self {
        Record::from(mesh).with("report", Record::of(&report)).into()
    }
}

impl From<Error> for JsValue {
    fn from(error: Error) -> Self {
        Record::new().with("code", error.code().as_str()).with("message", error.to_string()).into()
    }
}
