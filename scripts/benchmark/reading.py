"""Times reading beside Open3D, and prints a Markdown table. Usage: reading.py HERMESH [POINTS]

Hermesh's time is that of a whole `hermesh info` process, with its start-up and its summary. Open3D's is that of
`read_point_cloud` alone. Both read the same file from the page cache, and the best of three runs counts.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import open3d as o3d

RUNS = 3

# Each file's label and name, and how Open3D is to write it. PLY and PCD hold normals and colours too.
FILES: list[tuple[str, str, dict[str, Any]]] = [
    ("Binary PLY", "binary.ply", {}),
    ("ASCII PLY", "ascii.ply", {"write_ascii": True}),
    ("XYZ", "plain.xyz", {}),
    ("Binary PCD", "binary.pcd", {}),
    ("Compressed PCD", "compressed.pcd", {"compressed": True}),
]


def sphere(count: int) -> o3d.geometry.PointCloud:
    directions = np.random.default_rng(1).normal(size=(count, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    cloud = o3d.geometry.PointCloud(o3d.utility.Vector3dVector(directions * 12.5))
    cloud.normals = o3d.utility.Vector3dVector(directions)
    cloud.colors = o3d.utility.Vector3dVector(directions / 2 + 0.5)
    return cloud


def hermesh_points(hermesh: str, path: Path) -> int:
    done = subprocess.run([hermesh, "info", path, "--json"], check=True, capture_output=True)
    return int(json.loads(done.stdout)["points"])


def open3d_points(path: Path) -> int:
    return len(o3d.io.read_point_cloud(path).points)


def rate(read: Callable[[], int], count: int) -> float:
    """Millions of points a second."""
    seconds = []
    for _ in range(RUNS):
        start = time.perf_counter()
        found = read()
        seconds.append(time.perf_counter() - start)
        if found != count:
            sys.exit(f"{found} of {count} points were read")
    return count / min(seconds) / 1e6


def main(hermesh: str, points: str = "1000000") -> None:
    count = int(points)
    cloud = sphere(count)
    print(f"| File of {count:,} points | MB | Hermesh, M points/s | Open3D {o3d.__version__}, M points/s | Ratio |")
    print("|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for label, name, settings in FILES:
            path = Path(folder) / name
            o3d.io.write_point_cloud(path, cloud, **settings)
            ours = rate(partial(hermesh_points, hermesh, path), count)
            theirs = rate(partial(open3d_points, path), count)
            print(f"| {label} | {path.stat().st_size / 1e6:.0f} | {ours:.1f} | {theirs:.1f} | {ours / theirs:.1f}× |")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])
