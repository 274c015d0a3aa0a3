"""A mesh's size and topology, its heaps and pits, and the distances between two shapes."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._names import sentence
from ._report import parsed
from ._requests import as_json, plain
from ._shapes import Cloud, Mesh, cloud_fields, cloud_of, mesh_fields


@dataclass(eq=False, frozen=True)
class Ground:
    """Heaps and pits."""

    #: The volume between the ground and the surface over it.
    above: float
    #: The volume between the ground and the surface under it.
    below: float
    #: The area in plan that was measured.
    area: float
    #: What was taken for the ground, in a sentence.
    basis: str
    #: Each vertex's height over the ground, or NaN if it was not measured.
    heights: NDArray[np.float32] = field(repr=False)


@dataclass(eq=False, frozen=True)
class Measures:
    area: float
    #: None if the mesh is open, crosses itself, or has pieces that disagree on what is inside.
    volume: float | None
    watertight: bool
    #: Triangles that cross or touch another.
    crossings: int
    holes: int
    pieces: int
    #: (e, 2) indices of vertices.
    boundary_edges: NDArray[np.uint32] = field(repr=False)
    #: Pieces, other than cavities, that do not reach down to the lowest Z.
    floating: int = 0
    #: The area in plan of the faces at the lowest Z.
    footprint: float = 0.0
    #: It is there with the option `ground`, `outline` or `base`.
    ground: Ground | None = None
    #: Why a figure may mislead, a sentence each.
    warnings: list[str] = field(default_factory=list)


@dataclass(eq=False, frozen=True)
class Distances:
    """How far one shape lies from another. A mesh is averaged by area, and a cloud by point."""

    mean: float
    rms: float
    max: float
    #: For each vertex or point.
    each: NDArray[np.float32] = field(repr=False)
    #: `each`, negative inside the other shape. Only distances to a mesh have it.
    signed: NDArray[np.float32] | None = field(default=None, repr=False)


@dataclass(eq=False, frozen=True)
class Comparison:
    forward: Distances
    backward: Distances
    #: With `align`: the 4 × 4 matrix, by columns, that moved the first shape's world coordinates.
    pose: list[float] | None = None
    #: Why that fit may be wrong, a sentence each.
    warnings: list[str] = field(default_factory=list)


def measure(
    mesh: Mesh, *, ground: bool = False, outline: ArrayLike | None = None, base: float | None = None
) -> Measures:
    """Triangles are joined where they share vertex indices, whatever the positions.

    `ground` adds the volumes of heaps and pits. `outline` keeps them within a polygon: X and Y of its corners, as pairs
    or in one list. `base` measures them against a level of Z. Each of the two implies `ground`.
    """
    options = plain({"ground": ground, "outline": outline, "base": base})
    text, edges, heights = _native.measure(mesh_fields(mesh), as_json(options))
    figures = parsed(text)
    if "ground" in figures:
        figures["ground"] = Ground(**figures["ground"], heights=heights)
    return Measures(**figures, boundary_edges=edges)


def _fields(shape: Mesh | Cloud | ArrayLike) -> dict[str, Any]:
    if isinstance(shape, Mesh):
        return mesh_fields(shape)
    return cloud_fields(cloud_of(shape))


def compare(a: Mesh | Cloud | ArrayLike, b: Mesh | Cloud | ArrayLike, *, align: bool = False) -> Comparison:
    """The distances from `a` to `b`, and back. An (n, 3) array is a cloud.

    With `align`, they are those after `a` was moved onto `b`, from wherever it lies.
    """
    text, arrays = _native.compare(_fields(a), _fields(b), as_json(plain({"align": align})))
    found = parsed(text)
    forward, backward = (
        Distances(**found[way], each=each, signed=signed)
        for way, (each, signed) in zip(("forward", "backward"), arrays, strict=True)
    )
    return Comparison(forward, backward, found.get("pose"), [sentence(it) for it in found.get("warnings", [])])
