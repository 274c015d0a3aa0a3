//! The door from Python to the crate. Options and reports cross it as JSON, and geometry as NumPy arrays.

mod call;
mod shapes;
mod tiling;

use std::fs::File;
use std::path::PathBuf;

use hermesh::io::{self, CloudFormat, Format, ReadOptions};
use hermesh::tiles::Stamp;
use hermesh::{AlignOptions, CompareOptions, Distances, ErrorCode, MeasureOptions, Options};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::json;

use self::call::{Listener, Watch, failure, parsed, watched};
use self::shapes::{Shape, cloud_in, cloud_out, mesh_in, mesh_out};

/// The names and contents of the files that go beside a mesh.
type Beside = Vec<(String, Vec<u8>)>;
/// Distances, and the signed ones if there are any.
type Each<'py> = (Bound<'py, PyArray1<f32>>, Option<Bound<'py, PyArray1<f32>>>);

#[pyfunction]
fn read_cloud<'py>(py: Python<'py>, path: PathBuf, options: &str) -> PyResult<(Bound<'py, PyDict>, String)> {
    let (options, name): (ReadOptions, _) = (parsed(options)?, path.display().to_string());
    let is_file = |it: std::fs::Metadata| it.is_file().then_some(()).ok_or(std::io::Error::other("it is not a file"));
    let file = path.metadata().and_then(is_file).and_then(|()| File::open(&path));
    let file = file.map_err(|error| failure(ErrorCode::Io, Some(&name), &format!("cannot be opened: {error}")))?;
    let loaded = watched(py, None, |watch| {
        Stamp::unchanged(&file, &name, || io::read_cloud(watch.over(&file), &name, &options))
    })?;
    let io::Loaded { cloud, format, dropped, classes, warnings, .. } = loaded;
    let account = json!({"format": format, "dropped": dropped, "classes": classes, "warnings": warnings});
    Ok((cloud_out(py, cloud)?, account.to_string()))
}

#[pyfunction]
fn reconstruct<'py>(
    py: Python<'py>,
    clouds: Vec<Bound<'py, PyAny>>,
    options: &str,
    listener: Listener<'py>,
) -> PyResult<(Bound<'py, PyDict>, String)> {
    let options: Options = parsed(options)?;
    let clouds = clouds.iter().map(cloud_in).collect::<PyResult<Vec<_>>>()?;
    let clash = io::clash_of_systems(&clouds, options.align);
    let mut made = watched(py, listener, |watch| hermesh::reconstruct_scans(clouds, &options, watch))?;
    made.report.warnings.splice(..0, clash);
    Ok((mesh_out(py, made.mesh)?, json!(made.report).to_string()))
}

/// The merged cloud, what became of each scan, and the warnings.
#[pyfunction]
fn align<'py>(
    py: Python<'py>,
    clouds: Vec<Bound<'py, PyAny>>,
    options: &str,
    listener: Listener<'py>,
) -> PyResult<(Bound<'py, PyDict>, String, Vec<String>)> {
    let options: AlignOptions = parsed(options)?;
    let clouds = clouds.iter().map(cloud_in).collect::<PyResult<Vec<_>>>()?;
    let mut aligned = watched(py, listener, |watch| hermesh::align(&clouds, &options, watch))?;
    aligned.warnings.splice(..0, io::clash_of_systems(&clouds, true));
    Ok((cloud_out(py, aligned.cloud)?, json!(aligned.scans).to_string(), aligned.warnings))
}

/// Writes to `draft` what will be called `path`. Returns the warnings too.
#[pyfunction]
fn write_mesh(mesh: &Bound<PyAny>, draft: PathBuf, path: PathBuf, format: &str) -> PyResult<(Vec<String>, Beside)> {
    let (py, format, mesh): (_, Format, _) = (mesh.py(), parsed(format)?, mesh_in(mesh)?);
    let (name, file) = (path.display().to_string(), call::create(&draft, &path)?);
    let write = |watch: &Watch| match format {
        Format::Obj => {
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            io::write_obj(&mesh, &stem, watch.over(file)).map(|beside| (Vec::new(), beside))
        }
        _ => io::write_mesh(&mesh, format, watch.over(file)).map(|warnings| (warnings, Vec::new())),
    };
    watched(py, None, |watch| write(watch).map_err(|error| error.in_file(&name)))
}

/// Writes to `draft` what will be called `path`, and returns the warnings.
#[pyfunction]
fn write_cloud(cloud: &Bound<PyAny>, draft: PathBuf, path: PathBuf, format: &str) -> PyResult<Vec<String>> {
    let (py, format, cloud): (_, CloudFormat, _) = (cloud.py(), parsed(format)?, cloud_in(cloud)?);
    let (name, file) = (path.display().to_string(), call::create(&draft, &path)?);
    watched(py, None, |watch| io::write_cloud(&cloud, format, watch.over(file)).map_err(|error| error.in_file(&name)))
}

/// With the boundary's edges, and the vertices' heights over any ground.
#[pyfunction]
fn measure<'py>(mesh: &Bound<'py, PyAny>, options: &str) -> PyResult<(String, Bound<'py, PyAny>, Bound<'py, PyAny>)> {
    let (py, options, mesh): (_, MeasureOptions, _) = (mesh.py(), parsed(options)?, mesh_in(mesh)?);
    let measures = watched(py, None, |watch| hermesh::measure_with(&mesh, &options, watch))?;
    let (figures, heights) = (json!(measures).to_string(), measures.ground.unwrap_or_default().heights);
    Ok((figures, shapes::rows(py, measures.boundary_edges)?, heights.into_pyarray(py).into_any()))
}

/// With each vertex's or point's own distance, forward and backward.
#[pyfunction]
fn compare<'py>(a: &Bound<'py, PyAny>, b: &Bound<'py, PyAny>, options: &str) -> PyResult<(String, [Each<'py>; 2])> {
    let (py, options, a, b): (_, CompareOptions, _, _) = (a.py(), parsed(options)?, Shape::of(a)?, Shape::of(b)?);
    let found = watched(py, None, |watch| hermesh::compare_with(a.geometry(), b.geometry(), &options, watch))?;
    let each = |way: Distances| (way.each.into_pyarray(py), way.signed.map(|signed| signed.into_pyarray(py)));
    Ok((json!(found).to_string(), [found.forward, found.backward].map(each)))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::tiling::{Tiling, parse_size};
    #[pymodule_export]
    use super::{align, compare, measure, read_cloud, reconstruct, write_cloud, write_mesh};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
