"""A mesh's size and topology, and the distances between two shapes."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._report import parsed
from ._shapes import Cloud, Mesh, cloud_fields, mesh_fields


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


@dataclass(eq=False, frozen=True)
class Distances:
    """How far one shape lies from another. A mesh is averaged by area, and a cloud by point."""

    mean: float
    rms: float
    max: float
    #: For each vertex or point.
    each: NDArray[np.float32] = field(repr=False)


@dataclass(eq=False, frozen=True)
class Comparison:
    forward: Distances
    backward: Distances


def measure(mesh: Mesh) -> Measures:
    """Triangles are joined where they share vertex indices, whatever the positions."""
    figures, edges = _native.measure(mesh_fields(mesh))
    return Measures(**parsed(figures), boundary_edges=edges)


def _fields(shape: Mesh | Cloud | ArrayLike) -> dict[str, Any]:
    if isinstance(shape, Mesh):
        return mesh_fields(shape)
    return cloud_fields(shape if isinstance(shape, Cloud) else Cloud(np.asarray(shape)))


def compare(a: Mesh | Cloud | ArrayLike, b: Mesh | Cloud | ArrayLike) -> Comparison:
    """The distances from `a` to `b`, and back. An (n, 3) array is a cloud."""
    one, other = _fields(a), _fields(b)
    ways = (_native.distances(one, other), _native.distances(other, one))
    return Comparison(*(Distances(**parsed(figures), each=each) for figures, each in ways))
