"""What the accuracy tables share: Open3D's types, and a run of the command line."""

import subprocess
import tempfile
from pathlib import Path
from typing import TypeAlias

import numpy as np
import open3d
from numpy.typing import NDArray

Mesh: TypeAlias = open3d.geometry.TriangleMesh
Cloud: TypeAlias = open3d.geometry.PointCloud
Surface: TypeAlias = open3d.t.geometry.RaycastingScene
Floats = NDArray[np.floating]


def prepare_open3d() -> None:
    """Makes it quiet and repeatable."""
    open3d.utility.random.seed(1)
    open3d.utility.set_verbosity_level(open3d.utility.VerbosityLevel.Error)


def tensor_of(values: Floats) -> open3d.core.Tensor:
    return open3d.core.Tensor.from_numpy(np.ascontiguousarray(values, np.float32))


def cloud_of(points: Floats, normals: Floats | None = None) -> Cloud:
    cloud = Cloud(open3d.utility.Vector3dVector(points))
    if normals is not None:
        cloud.normals = open3d.utility.Vector3dVector(normals)
    return cloud


def surface_of(mesh: Mesh) -> Surface:
    """The mesh, ready for rays and distances."""
    surface = Surface()
    surface.add_triangles(open3d.t.geometry.TriangleMesh.from_legacy(mesh))
    return surface


def distances(points: Floats, surface: Surface) -> Floats:
    return np.asarray(surface.compute_distance(tensor_of(points)).numpy())


def reconstruct(hermesh: str, cloud: Cloud, *flags: str) -> Mesh:
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "cloud.ply"), Path(folder, "mesh.ply")
        open3d.io.write_point_cloud(source, cloud)
        subprocess.run([hermesh, "reconstruct", source, "-o", target, *flags], check=True, capture_output=True)
        return open3d.io.read_triangle_mesh(target)
