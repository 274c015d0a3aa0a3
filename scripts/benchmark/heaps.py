"""Measures heaps and pits of known volume on random sites, and prints a Markdown table of the errors.

Usage: heaps.py HERMESH SEED SITES

Each row has SITES sites. A site is a cloud with noise and uneven density, which is meshed and then measured.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Array = NDArray[np.float64]
Field = Callable[[Array], Array]

POINTS = 40_000
#: Heights over the distance from a heap's middle or crest line, where its toe is at 1.
PROFILES: list[Field] = [
    lambda r: np.clip(1 - r, 0, 1),
    lambda r: np.clip(2 - 2 * r, 0, 1),
    lambda r: np.exp(-4.5 * r * r),
    lambda r: np.cos(np.pi / 2 * np.minimum(r, 1)) ** 2,
]
ROWS = {
    "plane": "Sloping ground",
    "curved": "Curved ground",
    "rolling": "Rolling ground",
    "several": "Two to four heaps and pits",
    "large": "A heap that nearly fills the scan",
    "small": "A heap on about 1% of the scan",
    "outline": "An outline around one of several",
    "shadow": "Holes in the heap",
    "solid": "Closed by `--solid`",
    "simple": "Simplified to 1,000 triangles",
    "tilted": "Turned at random",
    "edge": "A heap that the scan's edge cuts",
    "wall": "A heap against a wall",
    "cut": "An outline that cuts the heap",
}


@dataclass
class Heap:
    middle: Array
    radius: float
    height: Field


def heap(random: Generator, middle: Array, radius: float, sign: float) -> Heap:
    """A cone, a flat top or a bell, drawn out to a ridge or not, with lobes. Its flanks are 17° to 37° steep."""
    profile, turn = PROFILES[random.integers(len(PROFILES))], np.exp(2j * np.pi * random.random())
    crest = radius * random.choice([0, 0, 0.5])
    width, lobes = radius - crest, random.integers(2, 6)
    steepest = np.abs(np.diff(profile(np.linspace(0, 1, 101)))).max() * 100
    top = sign * random.uniform(0.3, 0.75) * width / steepest

    def height(places: Array) -> Array:
        offset = (places - middle) @ [1, 1j] * turn
        offset = offset - np.clip(offset.real, -crest, crest)
        return float(top) * profile(np.abs(offset) / width / (0.95 + 0.05 * np.cos(lobes * np.angle(offset))))

    return Heap(middle, radius, height)


def heaps(random: Generator, row: str) -> list[Heap]:
    """On a site that reaches from -1 to 1."""
    if row in ("edge", "wall"):
        return [heap(random, np.array([random.uniform(0.7, 0.95), 0]), random.uniform(0.4, 0.6), 1)]
    count = int(random.integers(2, 5)) if row in ("several", "outline") else 1
    sizes = {"large": (0.8, 0.88), "small": (0.1, 0.15)}.get(row, (0.15, 0.3) if count > 1 else (0.3, 0.6))
    while True:
        radii = random.uniform(*sizes, count)
        middles = (0.88 - radii) * random.random(count) ** 0.5 * np.exp(2j * np.pi * random.random(count))
        gaps = np.abs(middles - middles[:, None]) - 1.2 * (radii + radii[:, None]) + 9 * np.eye(count)
        if gaps.min() > 0:
            signs = [1, *random.choice([1, -1], count - 1)]
            places = np.c_[middles.real, middles.imag]
            return [heap(random, *each) for each in zip(places, radii, signs, strict=True)]


def ground(random: Generator, row: str) -> Field:
    """It slopes by up to 11°. A curve or a roll is up to 1.5% of the site's width from its crest to its trough."""
    kind = row if row in ("plane", "curved", "rolling") else random.choice(["plane", "curved", "rolling"])
    slope, bend = random.uniform(-0.14, 0.14, 2), random.uniform(-0.015, 0.015, (2, 2)) * (kind == "curved")
    ways = 2 * np.pi / random.uniform(1, 3, 3) * np.exp(2j * np.pi * random.random(3))
    phases, rolls = random.uniform(0, 7, 3), random.uniform(0.001, 0.005, 3) * (kind == "rolling")
    return lambda at: at @ slope + (at @ bend * at).sum(1) + np.sin(at @ [ways.real, ways.imag] + phases) @ rolls


def inside(places: Array, corners: Array) -> NDArray[np.bool_]:
    turns = (corners @ [1, 1j])[:, None] - places @ [1, 1j]
    return np.asarray(np.abs(np.angle(np.roll(turns, 1, 0) / turns).sum(0)) > np.pi)


def site(random: Generator, row: str) -> tuple[Array, list[str], Array]:
    """The points, the flags that measure them, and the true volumes above and below."""
    piles, level, rim = heaps(random, row), ground(random, row), random.choice(["square", "round", "ragged"])
    first, (across, along) = piles[0], np.meshgrid(*[np.linspace(-1, 1, 801)[:-1] + 1 / 800] * 2)

    def is_scanned(places: Array) -> NDArray[np.bool_]:
        angle = np.angle(places @ [1, 1j])
        ragged = 0.96 + 0.02 * np.sin(7 * angle) + 0.02 * np.sin(23 * angle)
        reach = 2 if rim == "square" or row == "wall" else 1 if rim == "round" else ragged
        return np.asarray(np.hypot(*places.T) < reach)

    def relief(places: Array) -> Array:
        return np.asarray(sum(pile.height(places) for pile in piles))

    places = random.uniform(-1, 1, (2 * POINTS, 2))
    places = places[is_scanned(places) & (random.random(len(places)) < 0.55 + 0.35 * places[:, 1])]
    for _ in range(3 * (row == "shadow")):
        hole = first.middle + random.uniform(-0.5, 0.5, 2) * first.radius
        places = places[np.hypot(*(places - hole).T) > random.uniform(0.1, 0.25) * first.radius]
    points = np.c_[places, level(places) + relief(places)]
    if row == "wall":
        foot = np.c_[np.ones(POINTS // 5), random.uniform(-1, 1, POINTS // 5)]
        wall = np.c_[foot, level(foot) + random.uniform(0, 0.5, len(foot))]
        points = np.r_[points, wall[wall[:, 2] > level(foot) + relief(foot)]]
    points += random.normal(0, random.uniform(0.0001, 0.001), points.shape)

    scale, cells = random.choice([0.3, 25, 80, 25_000]), np.c_[across.ravel(), along.ravel()]
    origin = np.array([500_000, 4_100_000, 120]) * (scale == 25)
    cells, flags = cells[is_scanned(cells)], ["--ground"]
    if row in ("outline", "cut"):
        angles, reach = (np.arange(12) + random.random()) * np.pi / 6, random.uniform(1.1, 1.3, 12)
        corners = first.middle + first.radius * reach[:, None] * np.c_[np.cos(angles), np.sin(angles)]
        if row == "cut":
            corners = corners[corners[:, 0] < first.middle[0] + 0.6 * first.radius]
        cells, flags = (
            cells[inside(cells, corners)],
            ["--outline", ",".join(map(str, (scale * corners + origin[:2]).flat))],
        )
    if row == "tilted":
        turn = np.linalg.qr(random.normal(size=(3, 3)))[0]
        points = points @ turn * np.linalg.det(turn)
    heights = relief(cells) * scale**3 / 400**2
    return scale * points + origin, flags, np.array([heights.clip(0).sum(), -heights.clip(None, 0).sum()])


def meshed(hermesh: str, points: Array, row: str, mesh: Path) -> None:
    cloud = mesh.with_suffix(".cloud.ply")
    properties = "".join(f"property double {axis}\n" for axis in "xyz")
    header = f"ply\nformat binary_little_endian 1.0\nelement vertex {len(points)}\n{properties}end_header\n"
    cloud.write_bytes(header.encode() + points.astype("<f8").tobytes())
    flags = {"solid": ["--solid"], "simple": ["--max-triangles", "1000"]}.get(row, [])
    subprocess.run([hermesh, "reconstruct", cloud, "-o", mesh, *flags], check=True, capture_output=True)
    cloud.unlink()


def judged(hermesh: str, mesh: Path, flags: list[str], true: Array) -> tuple[float, bool]:
    """The larger error of the two volumes over their sum, and whether the ground got a warning."""
    call = subprocess.run([hermesh, "measure", mesh, "--json", *flags], check=True, capture_output=True)
    found = json.loads(call.stdout)
    errors = np.abs(true - [found["ground"]["above"], found["ground"]["below"]])
    return errors.max() / true.sum(), any("block of land" not in warning for warning in found["warnings"])


def main(hermesh: str, seed: str, count: str) -> None:
    print("| Site | Median error | Worst | Within 2% | Of those, warned | Beyond 2% with no warning |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for number, (row, label) in enumerate(ROWS.items()):
            outcomes, mesh = [], Path(folder, "mesh.ply")
            for at in range(int(count)):
                points, flags, true = site(np.random.default_rng([int(seed), number, at]), row)
                meshed(hermesh, points, row, mesh)
                outcomes.append(judged(hermesh, mesh, flags, true))
            errors, warned = np.array(outcomes).T
            right = errors <= 0.02
            counts = f"{right.sum()} | {warned[right].sum():.0f} | {(1 - warned[~right]).sum():.0f}"
            print(f"| {label} | {np.median(errors):.2%} | {errors.max():.1%} | {counts} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
