"""From points to a mesh."""

import os
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import Unpack

from . import _native, _tiles
from ._errors import FileError, InvalidOptionError
from ._inputs import Input, Source, listed, loaded
from ._options import AnyPath, NormalChoice, Options, Progress
from ._report import as_report, parsed
from ._requests import as_json, checked
from ._shapes import Mesh, as_mesh, cloud_fields

#: Points that are saved at a time.
_ROWS = 1 << 16


def reconstruct(
    points: Input | Sequence[Input],
    normals: ArrayLike | NormalChoice | None = None,
    colors: ArrayLike | None = None,
    *,
    memory: str | int | None = None,
    scratch: AnyPath | None = None,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> Mesh:
    """Meshes a cloud, a file, or (n, 3) arrays of any number type. A list of clouds, files or arrays gives one mesh.

    `normals` is an array, or for a `Cloud` that has its own, the choice "auto", "given" or "estimate". With `memory`,
    such as "2G", the work is done in tiles in `scratch`, and takes no more than that beside the arrays.
    """
    chosen = checked(options, normals if isinstance(normals, str) else None)
    arrays: dict[str, Any] = {"normals": None if isinstance(normals, str) else normals, "colors": colors}
    arrays = {name: array for name, array in arrays.items() if array is not None}
    sources = listed(points)
    if arrays:
        if len(sources) > 1 or isinstance(sources[0], str):
            raise InvalidOptionError(f"{min(arrays)} can be an array only beside one cloud or one array of points")
        sources = [replace(sources[0], **arrays)]
    if memory is not None:
        return _in_tiles(sources, chosen, memory, scratch, progress)
    clouds, warnings = loaded(sources)
    fields, account = _native.reconstruct(clouds, as_json(chosen), progress)
    report = as_report(parsed(account))
    report["warnings"][:0] = warnings
    return as_mesh(fields, report)


def _in_tiles(
    sources: Sequence[Source],
    options: dict[str, Any],
    memory: str | int,
    scratch: AnyPath | None,
    progress: Progress | None,
) -> Mesh:
    with tempfile.TemporaryDirectory(prefix="hermesh-", dir=scratch) as folder:
        # Each file, and what the caller knows it as.
        inputs: list[tuple[str, str]] = []
        for source in sources:
            if isinstance(source, str):
                inputs.append((source, source))
            else:
                inputs += _save_scans(cloud_fields(source), folder, len(inputs))
        paths = [path for path, _ in inputs]
        request = _tiles.request(
            paths, Path(folder, "mesh.ply"), memory, None, format="ply", options=options, reading={}
        )
        with _tiles.begun(as_json(request)) as tiling:
            _tiles.run_rounds(
                tiling, lambda step, tasks, tell: tiling.run(step, tasks, lambda _, share: tell(share)), progress
            )
            fields, account = tiling.mesh()
    return as_mesh(fields, _tiles.full_report(account, [name for _, name in inputs]))


def _save_scans(cloud: dict[str, Any], folder: str, earlier: int) -> list[tuple[str, str]]:
    """One PLY file for each run of points with one scan and one scanner. Returns their paths and their scans' names."""
    count, views, scans = len(cloud["points"]), cloud["viewpoints"], cloud["scans"]
    starts = sorted({0, *(end for run in (*views, *scans) for end in (run.start, run.stop))} - {count}) or [0]
    saved = []
    for number, (start, stop) in enumerate(zip(starts, [*starts[1:], count], strict=True), earlier + 1):
        path = os.path.join(folder, f"scan-{number}.ply")
        scanner = next((view.position for view in views if view.start <= start < view.stop), None)
        name = next((scan.name for scan in scans if scan.start <= start < scan.stop), "")
        try:
            _save(cloud, range(start, stop), scanner, Path(path))
        except OSError as error:
            raise FileError(f"{folder}: the scratch folder cannot be written: {error.strerror}") from None
        saved.append((path, name or f"scan {number}"))
    return saved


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
