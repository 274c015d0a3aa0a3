//! Clouds and meshes from and to the fields of the package's classes. Python has checked the arrays' shapes and types.

use bytemuck::Pod;
use hermesh::io::localized;
use hermesh::{Cloud, CoordinateSystem, Geometry, Mesh, Scan, Texture, Viewpoint};
use numpy::{Element, IntoPyArray, PyArrayMethods, PyReadonlyArrayDyn};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

pub fn rows<T: Element + Pod, const N: usize>(py: Python, rows: Vec<[T; N]>) -> PyResult<Bound<PyAny>> {
    let shape = [rows.len(), N];
    Ok(rows.into_flattened().into_pyarray(py).reshape(shape)?.into_any())
}

fn world<'py>(py: Python<'py>, origin: [f64; 3], positions: Vec<[f32; 3]>) -> PyResult<Bound<'py, PyAny>> {
    let place = |at: [f32; 3]| [0, 1, 2].map(|axis| origin[axis] + f64::from(at[axis]));
    rows(py, py.detach(|| positions.into_iter().map(place).collect()))
}

fn field<T: Element + Pod, const N: usize>(fields: &Bound<PyAny>, name: &str) -> PyResult<Option<Vec<[T; N]>>> {
    let array: Option<PyReadonlyArrayDyn<T>> = fields.get_item(name)?.extract()?;
    let values = array.as_ref().map(|array| array.as_slice()).transpose()?;
    Ok(fields.py().detach(|| values.map(|values| values.as_chunks().0.to_vec())))
}

/// The origin and the positions of the world coordinates in a field.
fn placed(fields: &Bound<PyAny>, name: &str) -> PyResult<([f64; 3], Vec<[f32; 3]>)> {
    let array: PyReadonlyArrayDyn<f64> = fields.get_item(name)?.extract()?;
    let (places, origin) = (array.as_slice()?.as_chunks().0, fields.get_item("origin")?.extract()?);
    Ok(fields.py().detach(|| localized(places, origin)))
}

fn system_in(fields: &Bound<PyAny>) -> PyResult<Option<CoordinateSystem>> {
    Ok(CoordinateSystem::from_text(&fields.get_item("coordinate_system")?.extract::<String>()?))
}

pub fn cloud_in(fields: &Bound<PyAny>) -> PyResult<Cloud> {
    let (origin, positions) = placed(fields, "points")?;
    let mut cloud = Cloud::new(positions);
    let views: Vec<(usize, usize, [f64; 3])> = fields.get_item("viewpoints")?.extract()?;
    let relative = |place: [f64; 3]| [0, 1, 2].map(|axis| (place[axis] - origin[axis]) as f32);
    cloud.viewpoints =
        views.into_iter().map(|(start, end, place)| Viewpoint::new(start..end, relative(place))).collect();
    let scans: Vec<(usize, usize, Bound<PyString>)> = fields.get_item("scans")?.extract()?;
    cloud.scans = scans.iter().map(|(start, end, name)| Scan::new(*start..*end, &name.to_string_lossy())).collect();
    (cloud.origin, cloud.coordinate_system) = (origin, system_in(fields)?);
    (cloud.normals, cloud.colors) = (field(fields, "normals")?, field(fields, "colors")?);
    cloud.up = serde_json::from_value(fields.get_item("up")?.extract::<Option<String>>()?.into()).unwrap_or(None);
    Ok(cloud)
}

pub fn mesh_in(fields: &Bound<PyAny>) -> PyResult<Mesh> {
    let mut mesh = Mesh::default();
    (mesh.origin, mesh.positions) = placed(fields, "vertices")?;
    (mesh.normals, mesh.colors) = (field(fields, "normals")?.unwrap_or_default(), field(fields, "colors")?);
    (mesh.triangles, mesh.coordinate_system) = (field(fields, "triangles")?.unwrap_or_default(), system_in(fields)?);
    mesh.upright = fields.get_item("upright")?.extract()?;
    let marks: Option<PyReadonlyArrayDyn<bool>> = fields.get_item("made_up")?.extract()?;
    mesh.made_up = marks.map(|marks| marks.to_vec()).transpose()?;
    if let Some(uvs) = field::<f32, 6>(fields, "uvs")? {
        let mut texture = Texture::default();
        texture.uvs = bytemuck::cast_vec(uvs);
        (texture.color, texture.normal) = fields.get_item("images")?.extract()?;
        mesh.texture = Some(texture);
    }
    Ok(mesh)
}

fn common<'py>(
    py: Python<'py>,
    origin: [f64; 3],
    colors: Option<Vec<[u8; 3]>>,
    system: Option<CoordinateSystem>,
) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("origin", (origin[0], origin[1], origin[2]))?;
    fields.set_item("colors", colors.map(|colors| rows(py, colors)).transpose()?)?;
    fields.set_item("coordinate_system", serde_json::json!(system).to_string())?;
    Ok(fields)
}

pub fn cloud_out(py: Python, cloud: Cloud) -> PyResult<Bound<PyDict>> {
    let Cloud { origin, positions, normals, colors, viewpoints, coordinate_system, up, scans, .. } = cloud;
    let fields = common(py, origin, colors, coordinate_system)?;
    let place = |view: &Viewpoint| [0, 1, 2].map(|axis| origin[axis] + f64::from(view.position[axis]));
    let views: Vec<_> = viewpoints.iter().map(|view| (view.points.start, view.points.end, place(view))).collect();
    fields.set_item("viewpoints", views)?;
    let scans: Vec<_> = scans.iter().map(|scan| (scan.points.start, scan.points.end, &scan.name)).collect();
    fields.set_item("scans", scans)?;
    fields.set_item("up", serde_json::json!(up).as_str())?;
    fields.set_item("points", world(py, origin, positions)?)?;
    fields.set_item("normals", normals.map(|normals| rows(py, normals)).transpose()?)?;
    Ok(fields)
}

pub fn mesh_out(py: Python, mesh: Mesh) -> PyResult<Bound<PyDict>> {
    let Mesh { origin, positions, normals, colors, triangles, made_up, texture, upright, coordinate_system, .. } = mesh;
    let fields = common(py, origin, colors, coordinate_system)?;
    fields.set_item("vertices", world(py, origin, positions)?)?;
    fields.set_item("normals", rows(py, normals)?)?;
    fields.set_item("triangles", rows(py, triangles)?)?;
    fields.set_item("upright", upright)?;
    fields.set_item("made_up", made_up.map(|marks| marks.into_pyarray(py)))?;
    if let Some(Texture { uvs, color, normal, .. }) = texture {
        fields.set_item("uvs", rows(py, uvs.into_flattened())?)?;
        fields.set_item("images", (color, normal))?;
    }
    Ok(fields)
}

pub enum Shape {
    Cloud(Cloud),
    Mesh(Mesh),
}

impl Shape {
    pub fn of(fields: &Bound<PyAny>) -> PyResult<Self> {
        if fields.contains("vertices")? { mesh_in(fields).map(Self::Mesh) } else { cloud_in(fields).map(Self::Cloud) }
    }

    pub fn geometry(&self) -> Geometry<'_> {
        match self {
            Self::Cloud(cloud) => cloud.into(),
            Self::Mesh(mesh) => mesh.into(),
        }
    }
}
