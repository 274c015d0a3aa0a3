"""Four generated scenes, each with the scan that its usual instrument would make. Lengths are in metres.

A scan that is `finer` has that many times the rays in each of two directions.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import open3d

from accuracy import rippled_ball
from rig import Mesh
from scanner import Flaws, Scan, camera, lidar, scan

Place = tuple[float, float, float]


@dataclass(frozen=True)
class Scene:
    name: str
    truth: Mesh
    scan: Scan
    #: Surface further than this from all that was seen is invented. It spans the usual gaps between rays.
    reach: float
    #: The depths that Poisson tries.
    depths: tuple[int, ...]


def placed(mesh: Mesh, offset: Place, scale: float = 1) -> Mesh:
    mesh.scale(scale, np.zeros(3)).translate(offset)
    return mesh


def box(low: Place, high: Place) -> Mesh:
    return placed(Mesh.create_box(*np.subtract(high, low)), low)


def post(x: float, y: float, height: float, radius: float) -> Mesh:
    return placed(Mesh.create_cylinder(radius, height, resolution=48, split=1), (x, y, height / 2))


def ball(center: Place, radius: float) -> Mesh:
    return placed(Mesh.create_sphere(radius, resolution=60), center)


def table(x: float, y: float, length: float, width: float, height: float) -> list[Mesh]:
    legs = [post(x + u, y + v, height - 0.01, 0.025) for u in (0.06, length - 0.06) for v in (0.06, width - 0.06)]
    return [box((x, y, height - 0.04), (x + length, y + width, height)), *legs]


def joined(*parts: Mesh) -> Mesh:
    return sum(parts, Mesh())


def furnished_room() -> Mesh:
    walls = box((10, 7, 0), (16, 11.5, 2.7))
    walls.triangles = open3d.utility.Vector3iVector(np.asarray(walls.triangles)[:, ::-1].copy())
    chair = [*table(12.6, 9.0, 0.45, 0.45, 0.46), box((12.6, 9.41, 0.44), (13.05, 9.45, 0.92))]
    sofa = [box((9.9, 8.6, -0.1), (10.9, 10.6, 0.45)), box((9.9, 8.5, -0.1), (10.25, 10.7, 0.85))]
    cupboard, column = box((15.4, 9.8, -0.1), (16.1, 11.2, 2.0)), post(14.6, 8.0, 2.8, 0.16)
    return joined(
        walls, *table(12.2, 8.0, 1.4, 0.8, 0.75), ball((12.6, 8.4, 0.86), 0.12), *chair, *sofa, cupboard, column
    )


def ornament() -> Scene:
    """A rippled ball 8 cm across, with a handle and a fin 1.5 mm thick, from 14 sides."""
    handle = placed(Mesh.create_torus(0.02, 0.004, 120, 48), (0.048, 0, 0))
    fin = box((-0.065, -0.00075, -0.018), (-0.02, 0.00075, 0.018))
    truth = joined(placed(rippled_ball(), (0, 0, 0), 0.05), handle, fin)
    heights, turns = 1 - (2 * np.arange(14) + 1) / 14, 2.399963 * np.arange(14)
    sides = np.stack([np.sqrt(1 - heights**2) * np.cos(turns), np.sqrt(1 - heights**2) * np.sin(turns), heights], 1)
    stations = [camera(0.4 * side, (0, 0, 0), 21, 240, 240) for side in sides]
    flaws = Flaws(noise=8e-5, mixed=0.1, misalignment=4e-5)
    return Scene("An object, by structured light", truth, scan(truth, stations, flaws), 0.0015, (7, 8, 9))


def room(finer: float = 1) -> Scene:
    truth = furnished_room()
    stations = [
        lidar(eye, -60, 89, round(480 * finer), round(200 * finer)) for eye in [(11.6, 9.9, 1.5), (14.3, 9.3, 1.6)]
    ]
    flaws = Flaws(noise=0.002, mixed=0.3, misalignment=0.001)
    return Scene("A room, from a tripod", truth, scan(truth, stations, flaws), 0.1, (7, 8, 9))


def walk(finer: float = 1) -> Scene:
    """A table and a chair, from 24 places on a circle around them."""
    truth = furnished_room()
    turns = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    eyes = [(12.9 + 1.3 * np.cos(turn), 8.7 + 1.3 * np.sin(turn), 1.3 + 0.2 * np.sin(3 * turn)) for turn in turns]
    stations = [camera(eye, (12.9, 8.7, 0.5), 58, round(128 * finer), round(96 * finer)) for eye in eyes]
    flaws = Flaws(noise=0.001, noise_growth=0.0015, step=0.001, mixed=0.3, misalignment=0.002, reach=2.5)
    return Scene("Furniture, by a handheld depth camera", truth, scan(truth, stations, flaws), 0.04, (7, 8, 9))


def street(finer: float = 1) -> Scene:
    """Houses, kerbs, parked cars and lamp posts, from 16 turns of a 32-ring scanner."""
    parts = [box((0, 30, -1), (120, 70, 0)), box((0, 30, -1), (120, 45.5, 0.14)), box((0, 54.5, -1), (120, 70, 0.14))]
    for index, x in enumerate(range(20, 100, 8)):
        setback, height = 0.6 * (index % 3), 6 + index % 4
        parts += [box((x, 32, -1), (x + 8, 43 - setback, height)), box((x, 57 + setback, -1), (x + 8, 68, height))]
        y = 45.8 if index % 2 else 52.5
        parts += [box((x, y, 0.25), (x + 4.2, y + 1.7, 0.9)), box((x + 1, y + 0.1, 0.8), (x + 3.3, y + 1.6, 1.45))]
        parts.append(post(x + 6, 44.9, 5, 0.1))
    truth = joined(*parts)
    turns = np.arange(round(16 * finer)) / finer
    stations = [lidar((48 + 1.3 * at, 50 + 0.3 * np.sin(at), 1.9), -25, 15, round(600 * finer), 32) for at in turns]
    flaws = Flaws(noise=0.015, step=0.002, mixed=0.1, misalignment=0.005, reach=14)
    return Scene("A street, by a vehicle's lidar", truth, scan(truth, stations, flaws), 0.3, (8, 9, 10))


def with_points(make: Callable[[float], Scene], count: int) -> Scene:
    """The scene, scanned so finely that it has about this many points."""
    return make((count / len(make(1).scan.points)) ** 0.5)


SCENES = (ornament, room, walk, street)
