"""A simulated scanner: rays cast at a mesh from stations, with the flaws of real range measurements."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rig import Floats, Mesh, Surface, surface_of, tensor_of

#: Neighbouring ranges that differ by this share lie across a depth jump.
JUMP = 0.05


@dataclass(frozen=True)
class Station:
    eye: Floats
    #: Rows by columns by 3. A camera's have a depth of 1 and a lidar's a length of 1, so each measures its own range.
    rays: Floats
    #: Surface that is more oblique than this cosine returns nothing.
    least_cosine: float


@dataclass(frozen=True)
class Flaws:
    #: The standard deviation of a range r is `noise + noise_growth * r²`.
    noise: float
    noise_growth: float = 0.0
    #: Ranges are whole multiples of this.
    step: float = 1e-9
    #: The chance that a ray beside a depth jump returns a range between its two sides.
    mixed: float = 0.0
    #: The standard deviation, on each axis, of each station's misplacement.
    misalignment: float = 0.0
    reach: float = np.inf


@dataclass(frozen=True)
class Scan:
    points: Floats
    #: For each point, where its scanner stood, and where its ray truly met the scene.
    eyes: Floats
    hits: Floats


def unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def camera(eye: ArrayLike, target: ArrayLike, degrees_wide: float, columns: int, rows: int) -> Station:
    place = np.asarray(eye, float)
    sight = unit(np.asarray(target, float) - place)
    right = unit(np.cross(sight, (0.0, 0.0, 1.0)))
    pixel = 2 * np.tan(np.radians(degrees_wide / 2)) / columns
    across, down = np.meshgrid(np.arange(columns) - columns / 2, np.arange(rows) - rows / 2)
    return Station(place, sight + pixel * (across[..., None] * right + down[..., None] * np.cross(sight, right)), 0.25)


def lidar(eye: ArrayLike, lowest_degrees: float, highest_degrees: float, columns: int, rings: int) -> Station:
    elevations = np.radians(np.linspace(lowest_degrees, highest_degrees, rings))
    turn, tilt = np.meshgrid(np.linspace(0, 2 * np.pi, columns, endpoint=False), elevations)
    rays = np.stack([np.cos(turn) * np.cos(tilt), np.sin(turn) * np.cos(tilt), np.sin(tilt)], axis=-1)
    return Station(np.asarray(eye, float), rays, 0.05)


def sweep(surface: Surface, station: Station, flaws: Flaws, random: np.random.Generator) -> Floats:
    """The points, eyes and hits of one station."""
    eyes = np.broadcast_to(station.eye, station.rays.shape)
    cast = surface.cast_rays(tensor_of(np.concatenate([eyes, station.rays], axis=-1)))
    ranges = cast["t_hit"].numpy().astype(float)
    cosines = -(cast["primitive_normals"].numpy() * unit(station.rays)).sum(-1)
    seen = (ranges < flaws.reach) & (cosines > station.least_cosine)
    true, beside = ranges[seen], np.concatenate([ranges[:, 1:], ranges[:, -1:]], axis=1)[seen]
    jumps = np.where(beside < flaws.reach, beside - true, 0)
    mixed = (np.abs(jumps) > JUMP * true) & (random.random(len(true)) < flaws.mixed)
    measured = random.normal(
        true + mixed * jumps * random.random(len(true)), flaws.noise + flaws.noise_growth * true**2
    )
    measured = np.round(measured / flaws.step) * flaws.step
    points = station.eye + random.normal(0, flaws.misalignment, 3) + measured[:, None] * station.rays[seen]
    return np.stack([points, eyes[seen], station.eye + true[:, None] * station.rays[seen]])


def scan(scene: Mesh, stations: Iterable[Station], flaws: Flaws) -> Scan:
    surface, random = surface_of(scene), np.random.default_rng(1)
    return Scan(*np.concatenate([sweep(surface, station, flaws, random) for station in stations], axis=1))
