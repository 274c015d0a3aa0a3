"""One input or several, each a cloud, a file or an array."""

import os
from collections.abc import Sequence
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from ._files import read_cloud
from ._foreign import is_cloud
from ._options import AnyPath
from ._shapes import Cloud, cloud_fields, cloud_of

Input: TypeAlias = Cloud | AnyPath | ArrayLike
#: A cloud, or the name of a file that is yet to be read.
Source: TypeAlias = Cloud | str


def listed(inputs: Input | Sequence[Input]) -> list[Source]:
    """A list of rows is one cloud."""
    if isinstance(inputs, Sequence) and not isinstance(inputs, str | memoryview) and inputs and _is_whole(inputs[0]):
        return [_source(item) for item in inputs]
    return [_source(inputs)]


def _is_whole(item: object) -> bool:
    return isinstance(item, Cloud | str | os.PathLike) or is_cloud(item)


def _source(item: object) -> Source:
    if isinstance(item, str | os.PathLike):
        return os.fsdecode(item)
    return cloud_of(item)


def loaded(sources: Sequence[Source]) -> tuple[list[dict[str, Any]], list[str]]:
    """Each one's fields, and the warnings of reading, which name their files."""
    all_fields, warnings = [], []
    for source in sources:
        cloud = read_cloud(source) if isinstance(source, str) else source
        all_fields.append(cloud_fields(cloud))
        if isinstance(source, str):
            warnings += [f"{source}: {warning}" for warning in cloud.warnings]
    return all_fields, warnings
