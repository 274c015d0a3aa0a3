//! Reads and writes files through callbacks, so that no whole file is ever in the instance's memory.

use std::io::{self, Read, Seek, SeekFrom, Write};

use js_sys::{Function, Object, Uint8Array};
use wasm_bindgen::prelude::*;

use super::values::{Record, invalid, parse};
use super::{Shape, Signals};
use crate::io::{Pile, ReadOptions, clash_of_systems};
use crate::{Centers, Cloud, Error, ErrorCode, Mesh, Monitor, Result, Texture};

/// Merges files into one cloud.
#[wasm_bindgen]
pub struct Reader {
    options: ReadOptions,
    pile: Pile,
    /// A warning has said that the coordinate systems differ.
    has_clashed: bool,
}

#[wasm_bindgen]
impl Reader {
    #[wasm_bindgen(constructor)]
    pub fn new(options: &Object) -> Result<Reader> {
        let options: ReadOptions = parse(options)?;
        Ok(Self { pile: Pile::new(options.max_points), options, has_clashed: false })
    }

    /// Reads one more file, and returns its format, classes and warnings.
    pub fn add(&mut self, name: &str, length: f64, read: Function) -> Result<JsValue> {
        let mut loaded = crate::io::read_cloud(Source::new(length, read), name, &self.options)?;
        self.pile.add(loaded.cloud, loaded.dropped).map_err(|error| error.in_file(name))?;
        if let Some(warning) = clash_of_systems(&self.pile.clouds, false).filter(|_| !self.has_clashed) {
            self.has_clashed = true;
            loaded.warnings.insert(0, warning);
        }
        let account = Record::new().with("format", loaded.format).with("classes", Record::of(&loaded.classes));
        Ok(account.with("warnings", Record::of(&loaded.warnings)).into())
    }

    pub fn finish(self) -> JsValue {
        let (cloud, dropped) = self.pile.finish();
        Record::from(cloud).with("dropped", Record::of(&dropped)).into()
    }
}

#[wasm_bindgen(js_name = readMesh)]
pub fn read_mesh(name: &str, length: f64, read: Function) -> Result<JsValue> {
    let mesh = crate::io::read_mesh(Source::new(length, read), name)?;
    if mesh.triangles.is_empty() {
        return Err(Error::new(ErrorCode::Empty, "it has points but no triangles").in_file(name));
    }
    Ok(Record::from(mesh).into())
}

/// Returns the warnings. A texture is there if `uvs` is.
#[wasm_bindgen(js_name = writeMesh)]
pub fn write_mesh(
    mesh: Shape,
    upright: bool,
    uvs: Option<Vec<f32>>,
    color: Option<Vec<u8>>,
    normal: Option<Vec<u8>>,
    format: JsValue,
    write: Function,
) -> Result<JsValue> {
    let format = serde_wasm_bindgen::from_value(format).map_err(|error| invalid("format", error))?;
    let texture = uvs.map(|uvs| {
        let uvs = bytemuck::try_cast_slice(&uvs).unwrap_or_default().to_vec();
        Texture { uvs, color, normal: normal.unwrap_or_default() }
    });
    Ok(Record::of(&crate::io::write_mesh(&Mesh { texture, upright, ..mesh.into_mesh() }, format, Sink(write))?).into())
}

/// Returns the warnings.
#[wasm_bindgen(js_name = writeCloud)]
pub fn write_cloud(cloud: Shape, format: JsValue, write: Function) -> Result<JsValue> {
    let format = serde_wasm_bindgen::from_value(format).map_err(|error| invalid("format", error))?;
    Ok(Record::of(&crate::io::write_cloud(&cloud.into_cloud(), format, Sink(write))?).into())
}

#[wasm_bindgen(js_name = writeCenters)]
pub fn write_centers(centers: Shape, radii: Vec<f32>, write: Function) -> Result<()> {
    let Cloud { origin, positions, normals, .. } = centers.into_cloud();
    crate::io::write_centers(&Centers { origin, positions, normals: normals.unwrap_or_default(), radii }, Sink(write))
}

/// A file behind `read(start, length)`, which gives some of those bytes, or a message.
struct Source {
    read: Function,
    length: u64,
    position: u64,
}

impl Source {
    fn new(length: f64, read: Function) -> Self {
        Self { read, length: length as u64, position: 0 }
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        check_cancelled()?;
        if self.position >= self.length {
            return Ok(0);
        }
        let answer = self.read.call2(&JsValue::NULL, &(self.position as f64).into(), &buffer.len().into());
        let bytes = answer.and_then(JsValue::dyn_into::<Uint8Array>).map_err(failure)?;
        let count = bytes.length() as usize;
        bytes.copy_to(&mut buffer[..count]);
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Source {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.length.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

/// Hands each piece to a callback, as a copy.
struct Sink(Function);

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        check_cancelled()?;
        self.0.call1(&JsValue::NULL, &Uint8Array::from(bytes)).map_err(failure)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        check_cancelled()
    }
}

fn check_cancelled() -> io::Result<()> {
    if Signals.cancelled() { Err(io::Error::other("cancelled")) } else { Ok(()) }
}

fn failure(cause: JsValue) -> io::Error {
    io::Error::other(cause.as_string().unwrap_or_else(|| "the browser refused".into()))
}
