"""Times Open3D's Screened Poisson on all cores, without reading or writing. Usage: poisson.py CLOUD DEPTH MESH"""

import json
import sys
import time
from pathlib import Path

import open3d


def main(cloud_path: str, depth: str, mesh_path: str) -> None:
    cloud = open3d.io.read_point_cloud(Path(cloud_path))
    # The benchmark's cell size is that of the cube [-1, 1]³ with Poisson's usual margin of a tenth.
    scale = 2.2 / cloud.get_axis_aligned_bounding_box().get_max_extent()
    started = time.perf_counter()
    mesh, _ = open3d.geometry.TriangleMesh.create_from_point_cloud_poisson(cloud, depth=int(depth), scale=scale)
    seconds = time.perf_counter() - started
    open3d.io.write_triangle_mesh(Path(mesh_path), mesh)
    print(json.dumps({"seconds": seconds, "triangles": len(mesh.triangles)}))


if __name__ == "__main__":
    main(*sys.argv[1:])
