"""What a caller may choose."""

import os
from collections.abc import Callable
from typing import Literal, TypeAlias, TypedDict

from numpy.typing import ArrayLike

AnyPath: TypeAlias = str | os.PathLike[str]
#: Hears what is being done, and the share of it that is done. An exception that it raises stops the job.
Progress: TypeAlias = Callable[[str, float], object]
NormalChoice: TypeAlias = Literal["auto", "given", "estimate"]
#: The axis that points at the sky.
Up: TypeAlias = Literal["y", "z", "-y"]
#: A thing seen from outside, a space seen from within, or ground under the open sky.
Subject: TypeAlias = Literal["object", "room", "land"]


class Options(TypedDict, total=False):
    """The options of a reconstruction. Lengths are in the cloud's own units, and None leaves the choice open."""

    method: Literal["auto", "paper", "exact"] | None
    cell_size: float | None
    detail: float | None
    support_scale: float | None
    support: float | None
    eta: float | None
    centers: Literal["auto", "all", "select"] | None
    viewpoint: ArrayLike | None
    up: Up | None
    floor: ArrayLike | None
    subject: Subject | None
    align: bool | None
    flip: bool | None
    close_holes: float | Literal["all"] | None
    crop: ArrayLike | None
    isolate: bool | None
    min_piece: float | None
    solid: bool | None
    thickness: float | None
    max_triangles: int | None
    max_error: float | None
    texture: int | None
    upright: bool | None
    size: float | None
    scale: float | None
    threads: int | None
