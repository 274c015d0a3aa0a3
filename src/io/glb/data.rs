//! The numbers of a glTF file: its buffers, and the accessors into them.

use std::io::SeekFrom;
use std::ops::Range;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use glam::DVec3;
use serde_json::Value;

use super::{item, list};
use crate::Result;
use crate::io::fault::{cut_short, malformed, quote, too_large, unknown_format, unreadable};
use crate::io::limits;
use crate::io::number::Scalar;
use crate::io::stream::Source;

pub struct Data<'a> {
    source: &'a mut dyn Source,
    pub length: u64,
    /// Where the binary chunk's content starts.
    pub chunk: u64,
    /// The content of the buffers that are data URIs, once they have been needed.
    embedded: Vec<Option<Vec<u8>>>,
    /// Bytes that may still be read. Nodes can show one mesh any number of times.
    allowance: u64,
}

/// Some elements of an accessor, under their indices in the whole.
pub struct Elements {
    bytes: Vec<u8>,
    first: usize,
    /// The elements in the whole.
    pub count: usize,
    stride: usize,
    scalar: Scalar,
    /// Takes normalised integers to 1.
    factor: f64,
}

impl Elements {
    pub fn get(&self, index: usize, component: usize) -> f64 {
        let start = (index - self.first) * self.stride + component * self.scalar.size();
        self.scalar.decode(&self.bytes[start..], false) * self.factor
    }

    pub fn array<const N: usize>(&self, index: usize) -> [f64; N] {
        std::array::from_fn(|component| self.get(index, component))
    }

    pub fn vector(&self, index: usize) -> DVec3 {
        self.array(index).into()
    }
}

fn whole(value: &Value) -> Option<u64> {
    value.as_u64().map(|number| number.min(u32::MAX.into()))
}

/// A type, and the value that stands for 1 where it is normalised.
fn scalar_of(owner: &Value) -> Option<(Scalar, f64)> {
    Some(match owner["componentType"].as_u64()? {
        5120 => (Scalar::I8, 127.0),
        5121 => (Scalar::U8, 255.0),
        5122 => (Scalar::I16, 32767.0),
        5123 => (Scalar::U16, 65535.0),
        5125 => (Scalar::U32, 1.0),
        5126 => (Scalar::F32, 1.0),
        _ => return None,
    })
}

impl<'a> Data<'a> {
    pub fn new(source: &'a mut dyn Source) -> Result<Self> {
        let length = source.seek(SeekFrom::End(0)).map_err(unreadable)?;
        let allowance = limits::INFLATION_ALLOWANCE + limits::INFLATION * length;
        Ok(Self { source, length, chunk: length, embedded: Vec::new(), allowance })
    }

    /// Counts the work of `count` bytes against the limit.
    pub fn spend(&mut self, count: u64) -> Result<()> {
        let left = self.allowance.checked_sub(count);
        self.allowance = left.ok_or_else(|| too_large("its meshes, as often as its nodes show them, are too large"))?;
        Ok(())
    }

    fn zeros(&mut self, count: u64) -> Result<Vec<u8>> {
        self.spend(count)?;
        let (mut bytes, count) = (Vec::new(), count.try_into().unwrap_or(usize::MAX));
        bytes.try_reserve_exact(count).map_err(|_| too_large("its meshes are too large for memory"))?;
        bytes.resize(count, 0);
        Ok(bytes)
    }

    pub fn bytes(&mut self, start: u64, count: u64) -> Result<Vec<u8>> {
        let end = start.saturating_add(count);
        if end > self.length {
            return Err(cut_short(format!("it has {} of at least {end} bytes", self.length)));
        }
        let mut bytes = self.zeros(count)?;
        self.source.seek(SeekFrom::Start(start)).map_err(unreadable)?;
        self.source.read_exact(&mut bytes).map_err(unreadable)?;
        Ok(bytes)
    }

    /// A range of the bytes that `owner` points to in its view, unless it reaches beyond that or its buffer.
    fn in_view(&mut self, json: &Value, owner: &Value, bytes: Range<u64>) -> Result<Option<Vec<u8>>> {
        let Some(view) = item(&json["bufferViews"], &owner["bufferView"]) else { return Ok(None) };
        let Some(buffer) = item(&json["buffers"], &view["buffer"]) else { return Ok(None) };
        let (within, count) =
            (whole(&owner["byteOffset"]).unwrap_or(0).saturating_add(bytes.start), bytes.end - bytes.start);
        let start = within.saturating_add(whole(&view["byteOffset"]).unwrap_or(0));
        let holds =
            |part: &Value, start: u64| whole(&part["byteLength"]).is_none_or(|it| count <= it && start <= it - count);
        if !holds(view, within) || !holds(buffer, start) {
            return Ok(None);
        }
        let Some(uri) = buffer["uri"].as_str() else { return self.bytes(self.chunk + start, count).map(Some) };
        let Some((_, text)) = uri.split_once(";base64,").filter(|_| uri.starts_with("data:")) else {
            let name = quote(uri.as_bytes());
            return Err(unknown_format(format!("its points are in another file, {name}; export it as one GLB")));
        };
        self.spend(count)?;
        self.embedded.resize(list(&json["buffers"]).len(), None);
        let content = &mut self.embedded[view["buffer"].as_u64().unwrap_or(0) as usize];
        if content.is_none() {
            let decoded = STANDARD_NO_PAD.decode(text.trim_end_matches('='));
            *content = Some(decoded.map_err(|_| malformed("a buffer's data URI is not base64"))?);
        }
        let content = content.as_deref().filter(|content| start + count <= content.len() as u64);
        Ok(content.map(|content| content[start as usize..][..count as usize].to_vec()))
    }

    /// The accessor `index`, unless that is absent. Each element has at least `components`.
    pub fn accessor(&mut self, json: &Value, index: &Value, components: usize) -> Result<Option<Elements>> {
        self.window(json, index, components, 0..u64::MAX)
    }

    /// Only those of its elements that are in `window`, or else its last.
    pub fn window(
        &mut self,
        json: &Value,
        index: &Value,
        components: usize,
        window: Range<u64>,
    ) -> Result<Option<Elements>> {
        let Some(number) = index.as_u64() else { return Ok(None) };
        let bad = || malformed(format!("accessor {number} is incomplete, or reaches beyond its data"));
        let accessor = item(&json["accessors"], index).ok_or_else(bad)?;
        let (scalar, largest) = scalar_of(accessor).ok_or_else(bad)?;
        let size = components.max(if accessor["type"] == "VEC4" { 4 } else { 0 }) * scalar.size();
        let view = item(&json["bufferViews"], &accessor["bufferView"]);
        let stride = view.and_then(|view| whole(&view["byteStride"])).unwrap_or(size as u64);
        let count = whole(&accessor["count"]).filter(|&count| count > 0 && stride >= size as u64).ok_or_else(bad)?;
        let (first, last) = (window.start.min(count - 1), window.end.min(count) - 1);
        let span = first * stride..last * stride + size as u64;
        let mut bytes = match &accessor["sparse"] {
            Value::Null => self.in_view(json, accessor, span)?.ok_or_else(bad)?,
            _ if view.is_some() => self.in_view(json, accessor, span)?.ok_or_else(bad)?,
            _ => self.zeros(span.end - span.start)?,
        };
        if let sparse @ Value::Object(_) = &accessor["sparse"] {
            let (changes, (kind, _)) = whole(&sparse["count"]).zip(scalar_of(&sparse["indices"])).ok_or_else(bad)?;
            let indices = self.in_view(json, &sparse["indices"], 0..changes * kind.size() as u64)?.ok_or_else(bad)?;
            let values = self.in_view(json, &sparse["values"], 0..changes * size as u64)?.ok_or_else(bad)?;
            for (index, value) in indices.chunks_exact(kind.size()).zip(values.chunks_exact(size)) {
                let index = Some(kind.decode(index, false) as u64).filter(|&index| index < count).ok_or_else(bad)?;
                if (first..=last).contains(&index) {
                    bytes[((index - first) * stride) as usize..][..size].copy_from_slice(value);
                }
            }
        }
        let factor = if accessor["normalized"] == true { 1.0 / largest } else { 1.0 };
        Ok(Some(Elements {
            bytes,
            first: first as usize,
            count: count as usize,
            stride: stride as usize,
            scalar,
            factor,
        }))
    }
}
