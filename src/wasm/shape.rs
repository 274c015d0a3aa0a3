//! The way in for clouds and meshes: JavaScript writes their arrays straight into the vectors that the core will own.

use bytemuck::Pod;
use serde::Deserialize;
use wasm_bindgen::prelude::*;

use crate::{Cloud, CoordinateSystem, Error, ErrorCode, Mesh, Result, Scan, Up, Viewpoint};

/// `Layout` in www/package/protocol.ts. The counts are of triples.
#[derive(Deserialize)]
struct Layout {
    origin: [f64; 3],
    viewpoints: Vec<Run>,
    /// Each one's start, end and name.
    scans: Vec<(usize, usize, String)>,
    /// As JSON.
    system: Option<String>,
    up: Option<Up>,
    positions: usize,
    normals: Option<usize>,
    colors: Option<usize>,
    indices: Option<usize>,
    /// Single bytes.
    #[serde(rename = "madeUp")]
    made_up: Option<usize>,
}

#[derive(Deserialize)]
struct Run {
    start: usize,
    end: usize,
    position: [f32; 3],
}

/// Room for a cloud or a mesh. The caller must fill every array before it passes the shape on.
#[wasm_bindgen]
pub struct Shape {
    origin: [f64; 3],
    viewpoints: Vec<Viewpoint>,
    scans: Vec<Scan>,
    system: Option<CoordinateSystem>,
    up: Option<Up>,
    positions: Room<[f32; 3]>,
    normals: Option<Room<[f32; 3]>>,
    colors: Option<Room<[u8; 3]>>,
    triangles: Option<Room<[u32; 3]>>,
    made_up: Option<Room<u8>>,
}

#[wasm_bindgen]
impl Shape {
    /// Reserves the arrays, or says that they do not fit.
    #[wasm_bindgen(constructor)]
    pub fn new(layout: JsValue) -> Result<Shape> {
        let layout: Layout = serde_wasm_bindgen::from_value(layout)
            .map_err(|_| Error::new(ErrorCode::Malformed, "a viewpoint's start and end must be indices of points"))?;
        Ok(Self {
            origin: layout.origin,
            viewpoints: layout.viewpoints.iter().map(|run| Viewpoint::new(run.start..run.end, run.position)).collect(),
            scans: layout.scans.iter().map(|(start, end, name)| Scan::new(*start..*end, name)).collect(),
            system: layout
                .system
                .and_then(|text| CoordinateSystem::from_json(&serde_json::from_slice(text.as_bytes()).ok()?)),
            up: layout.up,
            positions: Room::new(layout.positions)?,
            normals: layout.normals.map(Room::new).transpose()?,
            colors: layout.colors.map(Room::new).transpose()?,
            triangles: layout.indices.map(Room::new).transpose()?,
            made_up: layout.made_up.map(Room::new).transpose()?,
        })
    }

    /// Where to write the positions, normals, colours, indices and marks; 0 for an array that the shape lacks.
    pub fn addresses(&mut self) -> Vec<usize> {
        vec![
            self.positions.address(),
            self.normals.as_mut().map_or(0, Room::address),
            self.colors.as_mut().map_or(0, Room::address),
            self.triangles.as_mut().map_or(0, Room::address),
            self.made_up.as_mut().map_or(0, Room::address),
        ]
    }
}

impl Shape {
    pub(super) fn is_mesh(&self) -> bool {
        self.triangles.is_some()
    }

    pub(super) fn into_cloud(self) -> Cloud {
        Cloud {
            origin: self.origin,
            positions: self.positions.filled(),
            normals: self.normals.map(Room::filled),
            colors: self.colors.map(Room::filled),
            viewpoints: self.viewpoints,
            coordinate_system: self.system,
            up: self.up,
            scans: self.scans,
        }
    }

    pub(super) fn into_mesh(mut self) -> Mesh {
        let triangles = self.triangles.take().map(Room::filled).unwrap_or_default();
        let made_up = self.made_up.take().map(|room| room.filled().into_iter().map(|mark| mark != 0).collect());
        let Cloud { origin, positions, normals, colors, coordinate_system, .. } = self.into_cloud();
        Mesh {
            origin,
            positions,
            normals: normals.unwrap_or_default(),
            colors,
            triangles,
            made_up,
            coordinate_system,
            ..Mesh::default()
        }
    }
}

/// An array that is allocated but not cleared, since clearing would cost a serial pass over the whole input.
struct Room<T> {
    items: Vec<T>,
    count: usize,
}

impl<T: Pod> Room<T> {
    fn new(count: usize) -> Result<Self> {
        let mut items = Vec::new();
        items.try_reserve_exact(count).map_err(|_| {
            Error::new(
                ErrorCode::TooLarge,
                format!("{count} points or triangles do not fit in the memory that is left"),
            )
        })?;
        Ok(Self { items, count })
    }

    fn address(&mut self) -> usize {
        self.items.as_mut_ptr().expose_provenance()
    }

    fn filled(mut self) -> Vec<T> {
        // SAFETY: `count` items were reserved, JavaScript wrote them through `address`, and any bits are a valid `T`.
        unsafe { self.items.set_len(self.count) };
        self.items
    }
}
