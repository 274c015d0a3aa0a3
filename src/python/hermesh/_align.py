"""Brings scans into one frame."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from numpy.typing import ArrayLike

from . import _native
from ._errors import EmptyError, InvalidOptionError
from ._inputs import Input, listed, loaded
from ._names import sentence
from ._options import Progress
from ._report import ScanFit, parsed
from ._requests import as_json, plain
from ._shapes import Cloud, as_cloud


class Pair(NamedTuple):
    """One spot, at `from_` in the scan that is placed by hand and at `to` in another.

    Scans count from 0 through all the clouds, and places are in their world coordinates as given.
    """

    scan: int
    from_: ArrayLike
    onto: int
    to: ArrayLike


@dataclass(eq=False, frozen=True)
class Alignment:
    #: The placed scans in the common frame, in the order given.
    cloud: Cloud
    #: Every scan, in the order given.
    scans: list[ScanFit]
    #: What reading assumed, and which scans were left out and why, a sentence each.
    warnings: list[str]


def align(
    clouds: Input | Sequence[Input],
    *,
    pairs: Sequence[tuple[int, ArrayLike, int, ArrayLike]] | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Alignment:
    """Brings all the scans of some clouds, files or (n, 3) arrays into one frame, from wherever they lie.

    A scan with three `pairs` or more, not in one line, starts from where they put it, and is only refined.
    """
    if isinstance(clouds, Sequence) and not isinstance(clouds, str) and not clouds:
        raise EmptyError("no cloud was given")
    try:
        spots = [Pair(*pair) for pair in ([] if pairs is None else pairs)]
    except TypeError:
        raise InvalidOptionError("pairs must each be a scan, a place in it, another scan and a place in that") from None
    given = [dict(zip(("scan", "from", "onto", "to"), plain({"pairs": it})["pairs"], strict=True)) for it in spots]
    options = as_json(plain({"threads": threads}) | {"pairs": given})
    all_fields, warnings = loaded(listed(clouds))
    fields, scans, later = _native.align(all_fields, options, progress)
    return Alignment(as_cloud(fields), parsed(scans), [*warnings, *map(sentence, later)])
