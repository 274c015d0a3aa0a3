"""Clouds and meshes, and their way to and from the crate."""

import operator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypedDict

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._errors import MalformedError
from ._foreign import as_array, parts
from ._options import Up
from ._report import Report, parsed
from ._requests import as_json, plain

Place = tuple[float, float, float]


class CoordinateSystem(TypedDict, total=False):
    """What the coordinates mean. Degrees have become metres on a plane at the longitude and latitude `plane_origin`."""

    name: str
    epsg: int
    unit: str
    plane_origin: list[float]


class Viewpoint(NamedTuple):
    """The points from `start` up to `stop` were scanned from `position`."""

    start: int
    stop: int
    position: Place


class Scan(NamedTuple):
    """The points from `start` up to `stop` were measured in one frame: a file, or one scan of an E57 or a PTX."""

    start: int
    stop: int
    name: str = ""


@dataclass(eq=False)
class Cloud:
    """Points in world coordinates, as (n, 3) arrays, and the account of the file that they came from."""

    points: NDArray[np.float64]
    normals: NDArray[np.float32] | None = None
    colors: NDArray[np.uint8] | None = None
    viewpoints: list[Viewpoint] = field(default_factory=list)
    coordinate_system: CoordinateSystem | None = None
    format: str | None = None
    #: The file's points that were left out, by reason.
    dropped: dict[str, int] = field(default_factory=dict)
    #: The count of each LAS class in the file.
    classes: dict[int, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    #: What the crate's single-precision positions were relative to, so that they go back the same way.
    _origin: Place = field(default=(0.0, 0.0, 0.0), repr=False)
    #: The up axis that the file's format declares or mostly has. It is evidence, where the option `up` is an order.
    up: Up | None = field(default=None, kw_only=True)
    #: The scans that the points come from, in their order. Unless they cover the points exactly, these are one scan.
    scans: list[Scan] = field(default_factory=list, kw_only=True)


@dataclass(eq=False)
class Texture:
    """`uvs` is (t, 3, 2), from the images' top left corner. The images are JPEG files."""

    uvs: NDArray[np.float32]
    color: bytes | None = field(repr=False)
    normal: bytes = field(repr=False)


@dataclass(eq=False)
class Mesh:
    """`vertices` is (v, 3) in world coordinates. `triangles` is (t, 3), anticlockwise as seen from outside."""

    vertices: NDArray[np.float64]
    triangles: NDArray[np.uint32]
    normals: NDArray[np.float32] | None = None
    colors: NDArray[np.uint8] | None = None
    texture: Texture | None = None
    #: It stands with Z up, and is turned when it is written as GLB or OBJ.
    upright: bool = False
    coordinate_system: CoordinateSystem | None = None
    report: Report | None = field(default=None, repr=False)
    _origin: Place = field(default=(0.0, 0.0, 0.0), repr=False)
    #: For each vertex, whether it was made up to close the mesh. None if none was.
    made_up: NDArray[np.bool_] | None = field(default=None, repr=False, kw_only=True)


def _array(values: ArrayLike, name: str) -> NDArray[Any]:
    try:
        return as_array(values, name)
    except (TypeError, ValueError) as error:
        raise MalformedError(f"{name} must be an (n, 3) array of numbers: {error}") from None


def _numbers(values: ArrayLike, name: str, count: int | None = None) -> NDArray[Any]:
    array = _array(values, name)
    if array.ndim != 2 or array.shape[1] != 3 or array.dtype.kind not in "fiu":
        raise MalformedError(f"{name} must be an (n, 3) array of numbers, not {array.shape} of {array.dtype}")
    if count not in (None, len(array)):
        raise MalformedError(f"there are {count} positions but {len(array)} {name}")
    return array


def _given(values: ArrayLike | None, name: str, count: int) -> NDArray[Any] | None:
    """Open3D has an empty array where a cloud has no normals or no colours."""
    array = None if values is None else _array(values, name)
    return None if array is None or array.size == 0 else _numbers(array, name, count)


def _packed(array: ArrayLike, dtype: DTypeLike) -> NDArray[Any]:
    with np.errstate(over="ignore"):
        return np.require(array, dtype, ["C", "A"])


def _colors(array: NDArray[Any]) -> NDArray[np.uint8]:
    """From 0 to 1 as Open3D has them, to 255, or to 65535 as LAS does."""
    if array.dtype != np.uint8:
        array, is_float = np.nan_to_num(array, posinf=0), array.dtype.kind == "f"
        top = array.max(initial=0)
        scaled = array * 255.0 if is_float and top < 2 else array // 256 if top > 256 else array
        array = np.clip(np.rint(scaled.astype(np.float32)), 0, 255)
    return _packed(array, np.uint8)


def _common(shape: Cloud | Mesh, count: int) -> dict[str, Any]:
    normals, colors = _given(shape.normals, "normals", count), _given(shape.colors, "colors", count)
    return {
        "origin": shape._origin,
        "normals": None if normals is None else _packed(normals, np.float32),
        "colors": None if colors is None else _colors(colors),
        "coordinate_system": as_json(shape.coordinate_system and plain(shape.coordinate_system)),
    }


def cloud_of(item: object) -> Cloud:
    return item if isinstance(item, Cloud) else Cloud(*parts(item))


def cloud_fields(cloud: Cloud) -> dict[str, Any]:
    points = _packed(_numbers(cloud.points, "points"), np.float64)
    own = {"points": points, "viewpoints": cloud.viewpoints, "up": cloud.up, "scans": _scans(cloud, len(points))}
    return _common(cloud, len(points)) | own


def _scans(cloud: Cloud, count: int) -> list[Scan]:
    """Programs may keep anything of their own under this name, so only runs that cover the points count."""
    given = getattr(cloud, "scans", None)
    try:
        scans = [Scan(*scan) for scan in given] if isinstance(given, list | tuple) else []
        scans = [Scan(operator.index(start), operator.index(stop), str(name)) for start, stop, name in scans]
    except TypeError:
        return []
    ends = [0, *(scan.stop for scan in scans)]
    return scans if ends == sorted(ends) == [*(scan.start for scan in scans), count] else []


def mesh_fields(mesh: Mesh) -> dict[str, Any]:
    vertices, triangles = (
        _packed(_numbers(mesh.vertices, "vertices"), np.float64),
        _numbers(mesh.triangles, "triangles"),
    )
    if triangles.dtype.kind == "f" or triangles.size and not 0 <= triangles.min() <= triangles.max() < len(vertices):
        raise MalformedError(f"triangles must be whole numbers that index the {len(vertices)} vertices")
    return _common(mesh, len(vertices)) | {
        "vertices": vertices,
        "triangles": _packed(triangles, np.uint32),
        "upright": bool(mesh.upright),
        "made_up": None if mesh.made_up is None else _packed(mesh.made_up, np.bool_),
        "uvs": mesh.texture and _packed(mesh.texture.uvs, np.float32),
        "images": mesh.texture and (mesh.texture.color, mesh.texture.normal),
    }


def as_cloud(fields: dict[str, Any]) -> Cloud:
    views = [Viewpoint(start, stop, (x, y, z)) for start, stop, (x, y, z) in fields["viewpoints"]]
    system = parsed(fields["coordinate_system"])
    arrays = fields["points"], fields["normals"], fields["colors"]
    scans = [Scan(*scan) for scan in fields["scans"]]
    return Cloud(*arrays, views, system, _origin=fields["origin"], up=fields["up"], scans=scans)


def as_mesh(fields: dict[str, Any], report: Report) -> Mesh:
    return Mesh(
        fields["vertices"],
        fields["triangles"],
        fields["normals"],
        fields["colors"],
        Texture(fields["uvs"].reshape(-1, 3, 2), *fields["images"]) if "uvs" in fields else None,
        fields["upright"],
        parsed(fields["coordinate_system"]),
        report,
        fields["origin"],
        made_up=fields["made_up"],
    )
