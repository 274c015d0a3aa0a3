"""Writes a scene's scan as float32 positions, and times Poisson on it. Usage: clouds.py SCENE POINTS FILE [DEPTH]"""

import json
import sys
import time
from pathlib import Path

import numpy as np

from rig import Mesh, prepare_open3d
from scans import facing_the_scanner
from scenes import room, street, walk, with_points

SCENES = {"phone": walk, "tripod": room, "vehicle": street}


def main(name: str, points: str, path: str, depth: str | None = None) -> None:
    prepare_open3d()
    scene = with_points(SCENES[name], int(points))
    scene.scan.points.astype(np.float32).tofile(Path(path))
    figures: dict[str, float] = {"points": len(scene.scan.points)}
    if depth:
        started = time.perf_counter()
        cloud = facing_the_scanner(scene)
        fitted = time.perf_counter()
        Mesh.create_from_point_cloud_poisson(cloud, depth=int(depth))
        figures |= {"normals": fitted - started, "solve": time.perf_counter() - fitted}
    print(json.dumps(figures))


if __name__ == "__main__":
    main(*sys.argv[1:])
