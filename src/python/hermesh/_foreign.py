"""Other libraries' containers, as NumPy arrays. None of those libraries is imported."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

#: What tables call each array's columns, in lower case and without underscores.
_COLUMNS = {
    "points": [("x", "y", "z")],
    "normals": [("normalx", "normaly", "normalz"), ("nx", "ny", "nz")],
    "colors": [("red", "green", "blue"), ("r", "g", "b")],
}
_COLUMNS["vertices"] = _COLUMNS["points"]


def as_array(values: Any, name: str) -> NDArray[Any]:
    """A tensor leaves its device, and a structured array gives its columns for `name`, if it has them."""
    if _is_tensor(values):
        values = (values.detach() if hasattr(type(values), "detach") else values).cpu().numpy()
    array = np.asarray(values)
    columns = _columns(array, name)
    return array if columns is None else columns


def parts(item: Any) -> tuple[Any, Any, Any]:
    """The points, normals and colours of a table, or of Open3D's or laspy's cloud. Anything else is only points."""
    if _is_las(item):
        has_colors = "red" in item.point_format.dimension_names
        colors = np.stack([item.red, item.green, item.blue], axis=-1) if has_colors else None
        # Its X, Y and Z are the file's integers, before their scale and offset.
        return np.stack([item.x, item.y, item.z], axis=-1), None, _unless_zeros(colors)
    if _is_open3d_cloud(item):
        if not hasattr(type(item), "point"):
            return item.points, item.normals, item.colors
        arrays = dict(item.point.items())
        return arrays.get("positions", np.empty((0, 3))), arrays.get("normals"), arrays.get("colors")
    if not _is_table(item):
        return item, None, None
    return item, _unless_zeros(_columns(item, "normals")), _unless_zeros(_columns(item, "colors"))


def is_cloud(item: Any) -> bool:
    """Whether an item of a list is a cloud, and not one point."""
    if _is_tensor(item) or isinstance(item, np.ndarray):
        return len(item.shape) == 2 or _is_table(item)
    return _is_open3d_cloud(item) or _is_las(item) or type(item).__name__ == "Vector3dVector"


def _unless_zeros(values: NDArray[Any] | None) -> NDArray[Any] | None:
    """A LAS file may have room for values, and hold none."""
    return values if values is not None and values.any() else None


def _is_las(item: Any) -> bool:
    return type(item).__module__.startswith("laspy") and type(item).__name__ in ("LasData", "ScaleAwarePointRecord")


def _is_tensor(item: Any) -> bool:
    return hasattr(type(item), "cpu") and hasattr(type(item), "numpy")


def _is_open3d_cloud(item: Any) -> bool:
    return any(it.__module__.startswith("open3d") and it.__name__ == "PointCloud" for it in type(item).__mro__)


def _is_table(item: Any) -> bool:
    return isinstance(item, np.ndarray) and item.dtype.names is not None and item.ndim == 1


def _columns(array: NDArray[Any], name: str) -> NDArray[Any] | None:
    known = {field.lower().replace("_", ""): field for field in array.dtype.names or ()}
    for columns in _COLUMNS.get(name, []):
        if all(column in known for column in columns):
            return np.stack([array[known[column]] for column in columns], axis=-1)
    return None
