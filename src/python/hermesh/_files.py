"""Reads clouds, and writes meshes and clouds."""

from collections.abc import Sequence
from pathlib import Path

from . import _native
from ._drafts import write_whole
from ._errors import InvalidOptionError
from ._names import sentence
from ._options import AnyPath
from ._report import parsed
from ._requests import as_json, format_of, plain
from ._shapes import Cloud, Mesh, as_cloud, cloud_fields, cloud_of, mesh_fields


def read_cloud(
    path: AnyPath, *, columns: str | None = None, max_points: int | None = None, classes: Sequence[int] | None = None
) -> Cloud:
    """Reads PLY, LAS, LAZ, E57, PCD, PTX, splats, meshes and text tables. The content tells the format."""
    options = plain({"columns": columns, "max_points": max_points, "classes": classes})
    fields, account = _native.read_cloud(Path(path), as_json(options))
    cloud, found = as_cloud(fields), parsed(account)
    cloud.format, cloud.dropped = found["format"], found["dropped"]
    cloud.classes = {entry["class"]: entry["points"] for entry in found["classes"]}
    cloud.warnings = [sentence(warning) for warning in found["warnings"]]
    return cloud


def write_cloud(cloud: Cloud, path: AnyPath) -> list[str]:
    """Writes .ply or .laz, whole or not at all. Returns warnings."""
    target, fields = Path(path), cloud_fields(cloud_of(cloud))
    if (format := target.suffix.lower()[1:]) not in ("ply", "laz"):
        raise InvalidOptionError(f"{target}: the name must end in .ply or .laz")
    warnings = write_whole(target, lambda draft: (_native.write_cloud(fields, draft, target, as_json(format)), []))
    return [sentence(warning) for warning in warnings]


def write_mesh(mesh: Mesh, path: AnyPath, *, ascii: bool = False) -> list[str]:
    """Writes .ply, .obj, .stl, .glb, .3mf or .zip, whole or not at all. Returns warnings."""
    target, format, fields = Path(path), as_json(format_of(path, ascii)), mesh_fields(mesh)
    warnings = write_whole(target, lambda draft: _native.write_mesh(fields, draft, target, format))
    return [sentence(warning) for warning in warnings]
