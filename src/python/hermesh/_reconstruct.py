"""From arrays of points to a mesh."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import Unpack

from . import _native, _tiles
from ._errors import FileError
from ._options import AnyPath, NormalChoice, Options, Progress
from ._report import as_report, parsed
from ._requests import as_json, checked
from ._shapes import Cloud, Mesh, as_mesh, cloud_fields

#: Points that are saved at a time.
_ROWS = 1 << 16


def reconstruct(
    points: Cloud | ArrayLike,
    normals: ArrayLike | NormalChoice | None = None,
    colors: ArrayLike | None = None,
    *,
    memory: str | int | None = None,
    scratch: AnyPath | None = None,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> Mesh:
    """Meshes a cloud, or (n, 3) arrays of any number type.

    `normals` is an array, or for a `Cloud` that has its own, the choice "auto", "given" or "estimate". With `memory`,
    such as "2G", the work is done in tiles in `scratch`, and takes no more than that beside the arrays.
    """
    chosen = checked(options, normals if isinstance(normals, str) else None)
    arrays: dict[str, Any] = {"normals": None if isinstance(normals, str) else normals, "colors": colors}
    arrays = {name: array for name, array in arrays.items() if array is not None}
    cloud = replace(points if isinstance(points, Cloud) else Cloud(cast(Any, points)), **arrays)
    if memory is not None:
        return _in_tiles(cloud_fields(cloud), chosen, memory, scratch, progress)
    fields, report = _native.reconstruct(cloud_fields(cloud), as_json(chosen), progress)
    return as_mesh(fields, as_report(parsed(report)))


def _in_tiles(
    cloud: dict[str, Any],
    options: dict[str, Any],
    memory: str | int,
    scratch: AnyPath | None,
    progress: Progress | None,
) -> Mesh:
    with tempfile.TemporaryDirectory(prefix="hermesh-", dir=scratch) as folder:
        inputs = _save_scans(cloud, Path(folder))
        request = _tiles.request(
            inputs, Path(folder, "mesh.ply"), memory, None, format="ply", options=options, reading={}
        )
        with _tiles.begun(as_json(request)) as tiling:
            _tiles.run_rounds(
                tiling, lambda step, tasks, tell: tiling.run(step, tasks, lambda _, share: tell(share)), progress
            )
            fields, account = tiling.mesh()
    return as_mesh(fields, _tiles.full_report(account, ["points"] * len(inputs)))


def _save_scans(cloud: dict[str, Any], folder: Path) -> list[Path]:
    """One PLY file for each run of points with one scanner."""
    scanners = {view.start: view.position for view in cloud["viewpoints"]}
    ends = sorted({0, *scanners, *(view.stop for view in cloud["viewpoints"])} - {len(cloud["points"])}) or [0]
    paths = [folder / f"scan-{start}.ply" for start in ends]
    for path, start, stop in zip(paths, ends, [*ends[1:], len(cloud["points"])], strict=True):
        try:
            _save(cloud, range(start, stop), scanners.get(start), path)
        except OSError as error:
            raise FileError(f"{folder}: the scratch folder cannot be written: {error.strerror}") from None
    return paths


def _save(cloud: dict[str, Any], rows: range, scanner: tuple[float, float, float] | None, path: Path) -> None:
    layouts = [("points", "<f8", "double", "x y z"), ("normals", "<f4", "float", "nx ny nz")]
    layouts = [it for it in [*layouts, ("colors", "u1", "uchar", "red green blue")] if cloud[it[0]] is not None]
    header = ["ply", "format binary_little_endian 1.0", f"comment coordinateSystem {cloud['coordinate_system']}"]
    header += [f"element vertex {len(rows)}"]
    header += [f"property {kind} {name}" for _, _, kind, names in layouts for name in names.split()]
    # A camera at zero counts only if it took a grid of points.
    camera = ["view_px", "view_py", "view_pz", "viewportx", "viewporty"]
    header += ["element camera 1", *(f"property double {name}" for name in camera)] if scanner else []
    with path.open("wb") as file:
        file.write("\n".join([*header, "end_header\n"]).encode())
        for start in rows[::_ROWS]:
            records = np.empty(min(_ROWS, rows.stop - start), [(name, dtype, 3) for name, dtype, _, _ in layouts])
            for name, *_ in layouts:
                records[name] = cloud[name][start : start + len(records)]
            file.write(records.tobytes())
        file.write(np.array([*scanner, 2, 2] if scanner else [], "<f8").tobytes())
