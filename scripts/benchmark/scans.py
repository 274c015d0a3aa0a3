"""Prints the errors on simulated scans, beside those of Screened Poisson in skilled hands. Usage: scans.py HERMESH"""

import sys
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import open3d

from rig import Cloud, Floats, Mesh, cloud_of, distances, prepare_open3d, reconstruct, surface_of, tensor_of
from scenes import SCENES, Scene

SAMPLES = 50_000
NEIGHBOURS = 30
#: Poisson's mesh is trimmed in each of these ways: the share of its vertices with the least density, or those
#: further from the points than a share of the scene's reach.
DENSITY_TRIMS = (0.02, 0.1)
DISTANCE_TRIMS = (0.3, 0.7)


@dataclass(frozen=True, order=True)
class Score:
    """The mean error both ways, and two shares of the mesh's area."""

    error: float
    inside_out: float
    invented: float


class Points:
    """Points that tell how far other places lie from them."""

    def __init__(self, points: Floats) -> None:
        self.search = open3d.core.nns.NearestNeighborSearch(tensor_of(points))
        self.search.knn_index()

    def distances(self, places: Floats) -> Floats:
        return np.asarray(np.sqrt(self.search.knn_search(tensor_of(places), 1)[1].numpy()[:, 0]))


class Judge:
    def __init__(self, scene: Scene) -> None:
        self.truth, self.seen, self.reach = surface_of(scene.truth), Points(scene.scan.hits), scene.reach
        self.seen_samples = np.random.default_rng(1).choice(scene.scan.hits, SAMPLES)

    def score(self, mesh: Mesh) -> Score:
        samples = mesh.sample_points_uniformly(SAMPLES, use_triangle_normal=True)
        places, normals = np.asarray(samples.points), np.asarray(samples.normals)
        nearest = self.truth.compute_closest_points(tensor_of(places))
        astray = np.linalg.norm(places - nearest["points"].numpy(), axis=1).mean()
        missed = distances(self.seen_samples, surface_of(mesh)).mean()
        invented = self.seen.distances(places) > self.reach
        inside_out = ((normals * nearest["primitive_normals"].numpy()).sum(1) < 0) & ~invented
        return Score(float(astray + missed) / 2, float(inside_out.mean()), float(invented.mean()))


def facing_the_scanner(scene: Scene) -> Cloud:
    # Open3D turns each fitted normal to the side of the one that it replaces.
    cloud = cloud_of(scene.scan.points, scene.scan.eyes - scene.scan.points)
    cloud.estimate_normals(open3d.geometry.KDTreeSearchParamKNN(NEIGHBOURS))
    return cloud


def poisson_meshes(scene: Scene) -> Iterator[tuple[int, Mesh]]:
    """At each depth, trimmed in each way."""
    cloud, points = facing_the_scanner(scene), Points(scene.scan.points)
    for depth in scene.depths:
        whole, density = Mesh.create_from_point_cloud_poisson(cloud, depth=depth)
        densities, gaps = np.asarray(density), points.distances(np.asarray(whole.vertices))
        trims = [densities < np.quantile(densities, share) for share in DENSITY_TRIMS]
        trims += [gaps > share * scene.reach for share in DISTANCE_TRIMS]
        triangles = np.asarray(whole.triangles)
        for trim in trims:
            yield depth, Mesh(whole.vertices, open3d.utility.Vector3iVector(triangles[~trim[triangles].any(1)]))


def main(hermesh: str) -> None:
    prepare_open3d()
    print("| Scan | Points | Error, mm | Poisson's | Inside out | Poisson's | Invented | Poisson's | Its depth |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|--:|")
    for make in SCENES:
        scene = make()
        judge = Judge(scene)
        ours = judge.score(reconstruct(hermesh, cloud_of(scene.scan.points)))
        theirs, depth = min((judge.score(mesh), depth) for depth, mesh in poisson_meshes(scene))
        errors = f"{1000 * ours.error:.3g} | {1000 * theirs.error:.3g}"
        shares = f"{ours.inside_out:.1%} | {theirs.inside_out:.1%} | {ours.invented:.1%} | {theirs.invented:.1%}"
        print(f"| {scene.name} | {len(scene.scan.points):,} | {errors} | {shares} | {depth} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
