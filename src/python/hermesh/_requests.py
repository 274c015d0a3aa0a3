"""Puts a caller's choices into the form that the crate takes."""

import json
import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ._errors import InvalidOptionError
from ._names import camel
from ._options import AnyPath, Options


def _plain(name: str, value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, str | int):
        return value
    if isinstance(value, Sequence):
        return [_plain(name, item) for item in value]
    if not isinstance(value, float) or math.isnan(value):
        raise InvalidOptionError(f"{name} cannot be {value!r}")
    # JSON has no infinity, and a count may be written as 1e5.
    value = max(-1e308, min(value, 1e308))
    return int(value) if value.is_integer() and 0 < value < 2**53 else value


def plain(options: Mapping[str, Any]) -> dict[str, Any]:
    """As the crate takes them."""
    return {camel(name): _plain(name, value) for name, value in options.items() if value is not None}


def checked(options: Mapping[str, Any], normals: str | None) -> dict[str, Any]:
    if unknown := options.keys() - Options.__annotations__.keys():
        raise InvalidOptionError(f"there is no option {min(unknown)}; there are {', '.join(Options.__annotations__)}")
    return plain({**options, "normals": normals})


def format_of(path: AnyPath, ascii: bool) -> str:
    """The crate's name for the format that a file's name asks for."""
    formats = {".ply": "ply-ascii" if ascii else "ply", ".obj": "obj"}
    formats |= {} if ascii else {".stl": "stl", ".glb": "glb", ".3mf": "3mf", ".zip": "obj-zip"}
    if format := formats.get(os.path.splitext(path)[1].lower()):
        return format
    raise InvalidOptionError(f"{os.fspath(path)}: the name must end in one of {', '.join(formats)}")


def as_json(value: object) -> str:
    return json.dumps(value, allow_nan=False)
