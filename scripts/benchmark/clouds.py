"""Writes a scene's scan as float32 positions, and times Poisson on it. Usage: clouds.py SCENE POINTS FILE [DEPTH]"""

import json
import sys
import time
from pathlib import Path

import numpy as np

from rig import Mesh, prepare_open3d
from scans import facing_the_scanner
from scenes import room, street, walk

SCENES = {"phone": walk, "tripod": room, "vehicle": street}


def main(name: str, points: str, path: str, depth: str | None = None) -> None:
    prepare_open3d()
    make = SCENES[name]
    scene = make((int(points) / len(make(1).scan.points)) ** 0.5)
    scene.scan.points.astype(np.float32).tofile(Path(path))
    started = time.perf_counter()
    if depth:
        Mesh.create_from_point_cloud_poisson(facing_the_scanner(scene), depth=int(depth))
    print(json.dumps({"points": len(scene.scan.points), "seconds": time.perf_counter() - started}))


if __name__ == "__main__":
    main(*sys.argv[1:])
