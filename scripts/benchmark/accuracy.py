"""Prints the error beside Screened Poisson's, on clean and spoiled samples. Usage: accuracy.py HERMESH [MESH...]"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import open3d

from rig import Cloud, Mesh, cloud_of, distances, prepare_open3d, reconstruct, surface_of

POINTS = 300_000
SAMPLES = 200_000
DEPTHS = (7, 8)
#: Poisson's cell at the greater depth, for a shape that spans [-1, 1] and its usual margin of a tenth.
CELL = 2.2 / 2 ** DEPTHS[-1]


def rippled_ball() -> Mesh:
    ball = Mesh.create_icosahedron().subdivide_midpoint(7)
    corners = np.asarray(ball.vertices)
    directions = corners / np.linalg.norm(corners, axis=1, keepdims=True)
    waves = {(4, 3, -2): 0.06, (-3, 5, 4): 0.05, (23, 11, -17): 0.008, (-13, 29, 7): 0.008, (31, -37, 41): 0.003}
    radii = 0.8 + np.sum([height * np.sin(directions @ wave) for wave, height in waves.items()], axis=0)
    return Mesh(open3d.utility.Vector3dVector(directions * radii[:, None]), ball.triangles)


def nut() -> Mesh:
    """A ring with six flat sides and a square section, turned off the axes."""
    ring = Mesh.create_torus(1.0, 0.45, radial_resolution=6, tubular_resolution=4)
    ring.rotate(ring.get_rotation_matrix_from_xyz((0.4, 0.7, 0.2)))
    return ring


def in_unit_box(mesh: Mesh) -> Mesh:
    box = mesh.get_axis_aligned_bounding_box()
    mesh.translate(-box.get_center()).scale(2 / box.get_max_extent(), np.zeros(3))
    return mesh


def cases(truth: Mesh) -> Iterator[tuple[Cloud, dict[str, Cloud]]]:
    """Each cloud that Poisson gets, with the clouds that Hermesh gets in its place."""
    random = np.random.default_rng(1)
    clean = truth.sample_points_uniformly(POINTS, use_triangle_normal=True)
    points, normals = np.asarray(clean.points), np.asarray(clean.normals)
    strays = random.uniform(points.min(0), points.max(0), (POINTS // 50, 3))
    yield (
        clean,
        {
            "clean": clean,
            "no normals": cloud_of(points),
            "half the normals flipped": cloud_of(points, normals * random.choice([-1, 1], (POINTS, 1))),
            "2% outliers": clean + cloud_of(strays, random.normal(size=strays.shape)),
        },
    )
    for sigma in (0.002, 0.005):
        noisy = cloud_of(points + random.normal(0, sigma, points.shape), normals)
        noisy.estimate_normals(open3d.geometry.KDTreeSearchParamKNN(30))
        yield noisy, {f"noise of {sigma}": noisy}
    kept = (points[:, 0] < 0) | (random.random(POINTS) < 1 / 20)
    uneven = cloud_of(points[kept], normals[kept])
    yield uneven, {"one half 20 times sparser": uneven}


def error(mesh: Mesh, truth: Mesh) -> float:
    def one_way(start: Mesh, end: Mesh) -> float:
        return float(distances(np.asarray(start.sample_points_uniformly(SAMPLES).points), surface_of(end)).mean())

    return (one_way(mesh, truth) + one_way(truth, mesh)) / 2


def main(hermesh: str, *paths: str) -> None:
    prepare_open3d()
    named = {Path(path).stem: open3d.io.read_triangle_mesh(Path(path)) for path in paths}
    print("| Shape | Cloud | Hermesh | Poisson | Its depth | Ratio | Triangles | Poisson's |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    for name, truth in (named or {"rippled ball": rippled_ball(), "nut": nut()}).items():
        if not truth.has_triangles():
            sys.exit(f"{name}: the file has no triangles that Open3D can read")
        truth = in_unit_box(truth)
        for fair, given in cases(truth):
            peers = {depth: Mesh.create_from_point_cloud_poisson(fair, depth=depth)[0] for depth in DEPTHS}
            theirs, depth = min((error(peer, truth), depth) for depth, peer in peers.items())
            for case, cloud in given.items():
                mesh = reconstruct(hermesh, cloud, *(("--cell-size", str(CELL)) if case == "clean" else ()))
                ours = error(mesh, truth)
                figures = f"{ours * 1e6:.0f} | {theirs * 1e6:.0f} | {depth} | {ours / theirs:.2f}"
                print(f"| {name} | {case} | {figures} | {len(mesh.triangles):,} | {len(peers[depth].triangles):,} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
