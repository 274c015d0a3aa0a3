"""Other libraries' containers, by stand-ins that behave as they do."""

from types import SimpleNamespace

import hermesh
import numpy as np
import pytest
from conftest import MIDDLE, ball

POINTS, INWARD, COLORS = ball(2000) + MIDDLE, -ball(2000), np.tile([200, 100, 50], (2000, 1))


class Tensor:
    """As one on a graphics card, which NumPy cannot read."""

    def __init__(self, values):
        self.values, self.shape = values, values.shape

    def cpu(self):
        return SimpleNamespace(numpy=lambda: self.values)

    def numpy(self):
        raise RuntimeError("it is on another device")


def stand_in(module, name, **attributes):
    return type(name, (), {"__module__": module, **attributes})()


def table(names, *arrays):
    columns = [column for array in arrays for column in array.T]
    return np.rec.fromarrays([np.arange(len(columns[0])), *columns], names=f"Intensity,{names}").view(np.ndarray)


def open3d(**arrays):
    return stand_in("open3d.cpu.pybind.geometry", "PointCloud", **arrays)


def open3d_tensors(**arrays):
    tensors = {name: Tensor(array) for name, array in arrays.items()}
    return stand_in("open3d.cpu.pybind.t.geometry", "PointCloud", point=tensors)


def laspy(colors):
    columns = dict(zip(["x", "y", "z", "red", "green", "blue"], [*POINTS.T, *colors.T], strict=True))
    return stand_in("laspy.lasdata", "LasData", point_format=SimpleNamespace(dimension_names=[*columns]), **columns)


def assert_same(mesh, *arrays):
    right = hermesh.reconstruct(*arrays)
    assert np.array_equal(mesh.vertices, right.vertices) and np.array_equal(mesh.triangles, right.triangles)
    assert np.array_equal(mesh.colors, right.colors)


@pytest.mark.parametrize(
    "cloud",
    [
        table("X,Y,Z,NormalX,NormalY,NormalZ,Red,Green,Blue", POINTS, INWARD, 256 * COLORS),
        [table("r,g,b,x,y,z,normal_x,normal_y,normal_z", COLORS, POINTS, INWARD)],
        open3d(points=POINTS, normals=INWARD, colors=COLORS / 255),
        [open3d_tensors(positions=POINTS, normals=INWARD, colors=COLORS)],
    ],
)
def test_a_whole_cloud_brings_its_normals_and_colours(cloud):
    assert_same(hermesh.reconstruct(cloud), POINTS, INWARD, COLORS)


@pytest.mark.parametrize(
    "arguments",
    [
        [table("X,Y,Z,Red,Green,Blue", POINTS, 0 * COLORS)],
        [open3d(points=POINTS, normals=np.empty((0, 3)), colors=np.empty((0, 3)))],
        [open3d_tensors(positions=POINTS)],
        [laspy(0 * COLORS)],
        [Tensor(POINTS), Tensor(np.empty((0, 3))), []],
    ],
)
def test_what_is_empty_counts_as_not_given(arguments):
    assert_same(hermesh.reconstruct(*arguments), POINTS)


def test_they_serve_for_a_mesh_and_a_comparison_too():
    mesh = hermesh.reconstruct(laspy(256 * COLORS))
    assert_same(mesh, POINTS, None, COLORS)
    copy = hermesh.Mesh(Tensor(mesh.vertices), Tensor(mesh.triangles), np.empty((0, 3)))
    assert hermesh.compare(table("X,Y,Z", POINTS), copy).forward.max < 0.02


def test_a_table_without_positions_is_refused_with_its_fields():
    with pytest.raises(hermesh.MalformedError, match="Easting"):
        hermesh.reconstruct(table("Easting,Northing,Z", POINTS))
