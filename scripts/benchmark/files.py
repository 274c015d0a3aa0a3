"""Writes a coloured tripod scan as PLY and as LAZ. Usage: files.py POINTS FOLDER"""

import sys
from pathlib import Path

import laspy
import numpy as np
import open3d

from rig import cloud_of, prepare_open3d
from scenes import room, with_points


def main(count: str, folder: str) -> None:
    prepare_open3d()
    points = with_points(room, int(count)).scan.points
    # Plain paint, with a change of colour every metre.
    colors = 0.5 + 0.3 * np.sin(2.4 * np.floor(points + 0.5))
    cloud = cloud_of(points)
    cloud.colors = open3d.utility.Vector3dVector(colors)
    open3d.io.write_point_cloud(Path(folder, "scan.ply"), cloud)
    file = laspy.create(point_format=2)
    file.header.scales = np.full(3, 1e-4)
    file.x, file.y, file.z = points.T
    file.red, file.green, file.blue = (65535 * colors).astype(np.uint16).T
    file.write(Path(folder, "scan.laz"))


if __name__ == "__main__":
    main(*sys.argv[1:])
