"""What a reconstruction found, chose and took."""

import json
from typing import Any, Literal, TypedDict, cast

from typing_extensions import NotRequired

from ._names import sentence, snake_keys
from ._options import Subject, Up


class AddedError(TypedDict):
    mean: float
    max: float
    from_triangles: int


class ScanFit(TypedDict):
    """What aligning made of one scan."""

    name: str
    #: Whether it found a sure place. If not, it is left out, and its pose moves nothing.
    placed: bool
    #: The share of its surface that other placed scans cover too, from 0 to 1.
    overlap: float
    #: The root of its mean squared distance from them there.
    residual: float
    #: The 4 × 4 matrix, by columns, from its world coordinates as given to the common ones.
    pose: list[float]


class Report(TypedDict):
    """Lengths are in the cloud's own units."""

    method: Literal["auto", "paper", "exact"]
    points: int
    dropped: dict[str, int]
    strays: dict[str, int]
    centers: int
    vertices: int
    triangles: int
    scraps: int
    made_up: float
    added_error: NotRequired[AddedError]
    placement: NotRequired[list[float]]
    scans: NotRequired[list[ScanFit]]
    coordinate_system: NotRequired[dict[str, Any]]
    spacing: float
    noise: float
    normals: Literal["kept", "repaired", "refitted", "estimated"]
    up: Up
    vertical: list[float]
    standing: bool
    subject: Subject
    cell_size: float
    support_scale: float
    support_min: float
    support_max: float
    m: int
    eta: float
    threads: int
    simd: str
    seconds: dict[str, float]
    serial_seconds: dict[str, float]
    decisions: list[str]
    warnings: list[str]


def parsed(text: str) -> Any:
    return json.loads(text, object_hook=snake_keys)


def as_report(fields: dict[str, Any]) -> Report:
    sentences = {name: [sentence(text) for text in fields[name]] for name in ("decisions", "warnings")}
    return cast(Report, fields | sentences)
